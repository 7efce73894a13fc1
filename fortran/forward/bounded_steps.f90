!> The least of a quadratic within a box, by an active-set method. It is each step of a fit.
module pyroche_bounded_steps
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: least_in_box

contains

  !> The x between `low` and `high`, which enclose zero, that minimises x.normal.x/2 + gradient.x.
  pure subroutine least_in_box(normal, gradient, low, high, x)
    real(dp), intent(in), contiguous :: normal(:, :)  !< symmetric, and positive but for round-off
    real(dp), intent(in) :: gradient(:), low(:), high(:)
    real(dp), intent(out) :: x(:)
    real(dp), dimension(size(x)) :: slope, move, bound, shares
    logical :: free(size(x))
    integer :: round, k

    x = 0
    slope = gradient
    free = .not. ((low >= 0 .and. slope > 0) .or. (high <= 0 .and. slope < 0))
    do round = 1, 4*size(x)
      call newton_step(normal, slope, pack([(k, k=1, size(x))], free), move)
      bound = merge(high, low, move > 0)
      shares = 1
      where (abs(move) > abs(bound - x)) shares = (bound - x)/move
      k = minloc(shares, 1)
      x = x + shares(k)*move
      if (shares(k) < 1) then  ! stop at the first bound in the way, and hold that parameter there
        x(k) = bound(k)
        free(k) = .false.
      end if
      slope = gradient + matmul(x, normal)
      if (shares(k) < 1) cycle
      move = merge(0.0_dp, merge(slope, -slope, x >= high), free)
      k = maxloc(move, 1)
      if (.not. move(k) > 0) exit
      free(k) = .true.
    end do
  end subroutine least_in_box

  !> The move of the `free` parameters to the least, by Cholesky's method. Where one stiff residual
  !> has rounded the others away, a pivot vanishes, and that parameter stays where it is.
  pure subroutine newton_step(normal, slope, free, move)
    real(dp), intent(in), contiguous :: normal(:, :)
    real(dp), intent(in) :: slope(:)
    integer, intent(in) :: free(:)
    real(dp), intent(out) :: move(:)
    real(dp) :: lower(size(free), size(free)), inverses(size(free)), y(size(free))
    integer :: j, k

    y = -slope(free)
    do j = 1, size(free)
      lower(j:, j) = normal(free(j:), free(j))
      do k = 1, j - 1
        lower(j:, j) = lower(j:, j) - lower(j, k)*lower(j:, k)
      end do
      inverses(j) = 0
      if (lower(j, j) > 4*epsilon(1.0_dp)*normal(free(j), free(j))) then
        inverses(j) = 1/sqrt(lower(j, j))
      end if
      lower(j:, j) = inverses(j)*lower(j:, j)
      y(j) = inverses(j)*y(j)
      y(j + 1:) = y(j + 1:) - y(j)*lower(j + 1:, j)
    end do
    do j = size(free), 1, -1
      y(j) = inverses(j)*(y(j) - dot_product(lower(j + 1:, j), y(j + 1:)))
    end do
    move = 0
    move(free) = y
  end subroutine newton_step
end module pyroche_bounded_steps
