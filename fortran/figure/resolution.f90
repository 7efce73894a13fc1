!> How finely each body is described: its harmonics, their crowding, and its cones.
module pyroche_resolution
  use pyroche_kinds, only: dp
  use pyroche_crowding, only: convergence_rate, least_crowding, most_crowding
  use pyroche_equilibria, only: equilibrium, gap, surface_survey
  use pyroche_harmonics, only: harmonic_basis
  use pyroche_orbits, only: densities, mean_radii
  use pyroche_shapes, only: principal_radii
  implicit none
  private
  public :: next_basis, cone_counts

  integer, parameter, public :: largest_degree = 96, largest_order = 16
  integer, parameter :: least_degree = 4, least_order = 2, most_rings = 240

contains

  !> The basis to try next, given the survey of a solution in the present one.
  elemental function next_basis(basis, survey, tolerance) result(next)
    type(harmonic_basis), intent(in) :: basis
    type(surface_survey), intent(in) :: survey
    real(dp), intent(in) :: tolerance
    type(harmonic_basis) :: next
    real(dp) :: polar_spread, weakening

    next%degree = max(basis%degree, least_degree)
    next%order = max(basis%order, least_order)
    if (survey%spread > tolerance) then
      polar_spread = survey%spread - survey%azimuthal_spread
      if (polar_spread > tolerance/2) then
        next%degree = enough(next%degree + 1, polar_spread, tolerance/3) - 1
      end if
      if (survey%azimuthal_spread > tolerance/2) then
        next%order = 2*(enough(next%order/2 + 1, survey%azimuthal_spread, tolerance/2) - 1)
      end if
    end if
    next%order = min(next%order, largest_order)
    next%degree = min(max(next%degree, next%order + 2), largest_degree)

    ! The tip sharpens as gravity there fails. This rule is a fit to the crowding that served
    ! best, for mass ratios from 0.01 to 1; a miss costs only a few more harmonics.
    weakening = log(max(survey%far_gravity, 1.0e-3_dp)/max(survey%tip_gravity, 1.0e-3_dp))
    weakening = max(weakening, 0.0_dp)
    next%crowding = min(max(5.6_dp*survey%far_gravity*weakening**0.6_dp, 1.9_dp*weakening), &
                        most_crowding)
    if (next%crowding < least_crowding) next%crowding = 0
  end function next_basis

  !> How many terms bring an error down to `wanted`, if it falls geometrically with their number.
  pure integer function enough(terms, error, wanted)
    integer, intent(in) :: terms
    real(dp), intent(in) :: error, wanted
    real(dp), parameter :: start = 0.3_dp  ! the error with no terms at all

    enough = ceiling(terms*min(3.0_dp, log(wanted/start)/log(min(error, start/2)/start)))
    enough = max(enough, terms + 1)
  end function enough

  !> Rings and spokes of cones that give body k's pull on its companion to well within `tolerance`.
  pure function cone_counts(pair, k, tolerance) result(counts)
    type(equilibrium), intent(in) :: pair
    integer, intent(in) :: k
    real(dp), intent(in) :: tolerance
    integer :: counts(2)
    real(dp) :: radii(2), weights(2), extents(4), nearest, digits, decay, flattening

    ! Gauss's rule converges as fast as the nearest field point, the companion's tip, allows.
    radii = mean_radii(pair%orbit)
    extents = principal_radii(pair%body(k))
    nearest = 1 + max(gap(pair), 1.0e-3_dp)/(radii(k)*extents(1))
    ! A small companion is held together by little, so an error in the pull weighs more on it.
    weights = densities(pair%orbit)*radii
    digits = log(max(1.0_dp, weights(k)/weights(3 - k))/tolerance)
    associate (basis => pair%body(k)%basis)
      decay = min(1.4_dp, convergence_rate(basis%crowding, (nearest - 1)**2/(4*nearest)))
      counts(1) = min(most_rings, max(basis%degree + 3, ceiling(digits/(2*decay)) + 3))
      ! Around the axis, the midpoint rule converges the more slowly the flatter the body is.
      flattening = min(max(2*(extents(3) - extents(4))/(extents(3) + extents(4)), 0.17_dp), 0.7_dp)
      counts(2) = max(basis%order/2 + 2, ceiling(-digits/(2*log(flattening))), basis%degree/6 + 2)
    end associate
  end function cone_counts
end module pyroche_resolution
