!> One light curve, rendered at a few phases and read at any number.
!>
!> Within each quarter turn the nodes are evenly spaced in asinh(turns from conjunction / width).
!> No cubic reaches past a conjunction, so a kink there is safe.
module pyroche_curve_reading
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: read_curves

contains

  !> The nodes run from phase zero through one, two or four quarters. Symmetry gives the rest.
  pure subroutine read_curves(nodes, width, values, turns, found)
    integer, intent(in) :: nodes  !< in each quarter turn
    real(dp), intent(in) :: width
    real(dp), intent(in) :: values(0:, :)  !< (node, curve)
    real(dp), intent(in) :: turns(:)
    real(dp), intent(out) :: found(:, :)  !< (phase, curve)
    integer, parameter :: chunk = 256
    real(dp) :: weights(4, chunk), density
    integer :: places(4, chunk), before, i, k

    density = nodes/asinh(0.25_dp/width)
    do before = 0, size(turns) - 1, chunk
      associate (n => min(chunk, size(turns) - before))
        do i = 1, n
          call stencil(nodes, size(values, 1)/nodes, width, density, turns(before + i), &
                       places(:, i), weights(:, i))
        end do
        do k = 1, size(values, 2)
          do i = 1, n
            found(before + i, k) = sum(weights(:, i)*values(places(:, i), k))
          end do
        end do
      end associate
    end do
  end subroutine read_curves

  pure subroutine stencil(nodes, quarters, width, density, turns, places, weights)
    integer, intent(in) :: nodes, quarters
    real(dp), intent(in) :: width, density, turns
    integer, intent(out) :: places(4)
    real(dp), intent(out) :: weights(4)
    real(dp) :: centred, x, a
    integer :: first

    centred = turns - anint(turns)
    x = (0.25_dp - abs(abs(centred) - 0.25_dp))/width
    a = nodes + sign(nodes - density*log(x + sqrt(1 + x**2)), abs(centred) - 0.25_dp)
    first = min(max(int(a) - 1, 0), 2*nodes - 3)
    a = a - first
    weights = [-(a - 1)*(a - 2)*(a - 3), 3*a*(a - 2)*(a - 3), -3*a*(a - 1)*(a - 3), &
               a*(a - 1)*(a - 2)]*(1.0_dp/6)
    places = first + [0, 1, 2, 3]
    if (quarters == 1) then
      places = min(places, 2*nodes - places)
    else if (quarters == 4 .and. centred < 0) then
      places = merge(4*nodes - places, 0, places > 0)
    end if
  end subroutine stencil
end module pyroche_curve_reading
