!> Where the circle of each slice enters and leaves another ellipsoid.
!>
!> The circle and the ellipsoid's section are two conics, which meet in up to four points. Some
!> conic of their pencil is a pair of real lines through those points. It is found by a fixed count
!> of bisections and Newton's steps, which vectorises, and each line is then cut with the circle.
module pyroche_creases
  use pyroche_kinds, only: dp
  use pyroche_lunes, only: most_slices
  implicit none
  private
  public :: find_crease

  integer, parameter :: bisections = 12, newton_steps = 2
  !> A section that is rounder than this is treated as if it were not quite a circle.
  real(dp), parameter :: least_flattening = 1.0e-9_dp
  real(dp), parameter :: small = 1.0e-100_dp

contains

  !> The point (r cos(theta), r sin(theta), y) is inside the ellipsoid if mapping it by `matrix`,
  !> and adding `shift`, puts it in the unit sphere. Four values of sin(theta) are given for each
  !> slice. They include every crossing with cos(theta) > 0, and the rest mean nothing.
  pure subroutine find_crease(matrix, shift, n, heights, radii, sines)
    real(dp), intent(in) :: matrix(3, 3), shift(3)
    integer, intent(in) :: n
    real(dp), intent(in) :: heights(n), radii(n)
    real(dp), intent(out) :: sines(most_slices, 4)
    real(dp), dimension(most_slices) :: p, q, c, w
    real(dp) :: turn(2), axes(3, 2), excess, least, along(2, 2), squares(3), scale
    integer :: i

    ! With X and Y on the unit circle, along the section's axes, the ellipsoid's inside is where
    ! X^2 + p X + q Y + c < 0.
    call principal_axes(matrix(:, :2), turn, axes)
    least = sum(axes(:, 2)**2)
    excess = max(sum(axes(:, 1)**2) - least, least_flattening*least)
    along(:, 1) = 2*matmul(shift, axes)
    along(:, 2) = 2*matmul(matrix(:, 3), axes)
    squares = [sum(shift**2) - 1, 2*dot_product(shift, matrix(:, 3)), sum(matrix(:, 3)**2)]
    do i = 1, n
      scale = 1/(excess*radii(i)**2)
      p(i) = (along(1, 1) + along(1, 2)*heights(i))*radii(i)*scale
      q(i) = (along(2, 1) + along(2, 2)*heights(i))*radii(i)*scale
      c(i) = (squares(1) + heights(i)*(squares(2) + heights(i)*squares(3)) &
              + least*radii(i)**2)*scale
    end do
    call degenerate_conics(n, p, q, c, w)
    call cut_lines(turn, n, p, q, c, w, sines)
  end subroutine find_crease

  !> The cosine and sine of the turn that makes two columns perpendicular, with the longer first.
  pure subroutine principal_axes(columns, turn, axes)
    real(dp), intent(in) :: columns(3, 2)
    real(dp), intent(out) :: turn(2), axes(3, 2)
    real(dp) :: difference, mixed, larger

    difference = (sum(columns(:, 1)**2) - sum(columns(:, 2)**2))/2
    mixed = dot_product(columns(:, 1), columns(:, 2))
    larger = sqrt(difference**2 + mixed**2) + abs(difference) + small
    turn = merge([larger, mixed], [mixed, larger], difference >= 0)
    turn = turn/sqrt(sum(turn**2))
    axes(:, 1) = turn(1)*columns(:, 1) + turn(2)*columns(:, 2)
    axes(:, 2) = turn(1)*columns(:, 2) - turn(2)*columns(:, 1)
  end subroutine principal_axes

  !> Taking away w (X^2 + Y^2 - 1) leaves a pair of real lines if w is between 0 and 1, and
  !> p^2 w - q^2 (1 - w) = 4 (c + w) w (1 - w). That cubic changes sign between those ends.
  pure subroutine degenerate_conics(n, p, q, c, w)
    integer, intent(in) :: n
    real(dp), intent(in) :: p(n), q(n), c(n)
    real(dp), intent(out) :: w(n)
    real(dp), dimension(most_slices) :: constant, linear, quadratic
    real(dp) :: step, value, slope
    integer :: i, k

    constant(:n) = -q**2/4
    linear(:n) = (p**2 + q**2)/4 - c
    quadratic(:n) = c - 1
    w = 0.5_dp
    step = 0.5_dp
    do k = 1, bisections
      step = step/2
      do i = 1, n
        w(i) = w(i) - sign(step, constant(i) + w(i)*(linear(i) + w(i)*(quadratic(i) + w(i))))
      end do
    end do
    do k = 1, newton_steps
      do i = 1, n
        value = constant(i) + w(i)*(linear(i) + w(i)*(quadratic(i) + w(i)))
        slope = max(linear(i) + w(i)*(2*quadratic(i) + 3*w(i)), small)
        w(i) = max(min(w(i) - max(min(value/slope, step), -step), 1.0_dp), 0.0_dp)
      end do
    end do
  end subroutine degenerate_conics

  !> The lines are a X + b Y + far = 0 and a X - b Y + near = 0, with a^2 = 1 - w and b^2 = w.
  pure subroutine cut_lines(turn, n, p, q, c, w, sines)
    real(dp), intent(in) :: turn(2)
    integer, intent(in) :: n
    real(dp), intent(in) :: p(n), q(n), c(n), w(n)
    real(dp), intent(out) :: sines(most_slices, 4)
    real(dp) :: a, b, both, known, far, near
    integer :: i

    do i = 1, n
      a = sign(sqrt(1 - w(i)), p(i))
      b = -sign(sqrt(w(i)), q(i))
      ! p/a is the sum of the two offsets, and -q/b their difference. The one with the larger
      ! divisor is used, with the offsets' product, so that nothing cancels.
      both = c(i) + w(i)
      known = merge(abs(p(i)), abs(q(i)), w(i) < 0.5_dp)/(2*max(abs(a), abs(b)))
      far = known + sqrt(max(known**2 - merge(both, -both, w(i) < 0.5_dp), small))
      near = both/far
      call cut_line(a*turn(1) - b*turn(2), a*turn(2) + b*turn(1), far, sines(i, 1), sines(i, 2))
      call cut_line(a*turn(1) + b*turn(2), a*turn(2) - b*turn(1), near, sines(i, 3), sines(i, 4))
    end do
  end subroutine cut_lines

  !> sin(theta) at the two points where a cos(theta) + b sin(theta) + offset = 0, for a unit (a, b).
  elemental subroutine cut_line(a, b, offset, one, other)
    real(dp), intent(in) :: a, b, offset
    real(dp), intent(out) :: one, other
    real(dp) :: half_chord

    half_chord = sqrt(max(1 - offset**2, 0.0_dp))
    one = -offset*b - half_chord*a
    other = -offset*b + half_chord*a
  end subroutine cut_line
end module pyroche_creases
