!> The numbers that describe a pair, apart from its shapes.
!>
!> G = 1, the primary's density is 1, and its volume is that of the unit sphere. Each body has a
!> frame of its own, in units of its mean radius, with +x toward the other.
module pyroche_orbits
  use pyroche_kinds, only: dp
  use pyroche_constants, only: unit_sphere_volume
  use pyroche_cones, only: field_value
  implicit none
  private
  public :: orbit, densities, mean_radii, masses, mass_fractions, kepler_separation, kepler_ratio
  public :: outside_field, seen_from_companion, field_from_outside

  type :: orbit
    real(dp) :: q = 1
    real(dp) :: density_ratio = 1
    real(dp) :: omega2 = 0
    real(dp) :: separation = 0
  end type orbit

  !> The companion's and the centrifugal potential at a point of a body's frame, in that body's
  !> units (its density times its mean radius squared), with their derivatives.
  type :: outside_field
    real(dp) :: potential, gravity(3), by_separation, by_omega2
    real(dp) :: by_companion  !< by the companion's potential, in the companion's own units
  end type outside_field

contains

  pure function densities(pair)
    type(orbit), intent(in) :: pair
    real(dp) :: densities(2)

    densities = [1.0_dp, pair%density_ratio]
  end function densities

  pure function mean_radii(pair)
    type(orbit), intent(in) :: pair
    real(dp) :: mean_radii(2)

    mean_radii = [1.0_dp, (pair%q/pair%density_ratio)**(1.0_dp/3)]
  end function mean_radii

  pure function masses(pair)
    type(orbit), intent(in) :: pair
    real(dp) :: masses(2)

    masses = unit_sphere_volume*[1.0_dp, pair%q]
  end function masses

  pure function mass_fractions(pair)
    type(orbit), intent(in) :: pair
    real(dp) :: mass_fractions(2)

    mass_fractions = [1.0_dp, pair%q]/(1 + pair%q)
  end function mass_fractions

  pure real(dp) function kepler_separation(pair)
    type(orbit), intent(in) :: pair

    kepler_separation = (sum(masses(pair))/pair%omega2)**(1.0_dp/3)
  end function kepler_separation

  pure real(dp) function kepler_ratio(pair)
    type(orbit), intent(in) :: pair

    kepler_ratio = sum(masses(pair))/(pair%omega2*pair%separation**3)
  end function kepler_ratio

  !> A point of body k's frame, in its companion's frame.
  pure function seen_from_companion(pair, k, point) result(seen)
    type(orbit), intent(in) :: pair
    integer, intent(in) :: k
    real(dp), intent(in) :: point(3)
    real(dp) :: seen(3), radii(2)

    radii = mean_radii(pair)
    seen = [pair%separation - radii(k)*point(1), radii(k)*point(2), radii(k)*point(3)]/radii(3 - k)
  end function seen_from_companion

  !> The field at a point of body k's frame, given the companion's own field there.
  pure function field_from_outside(pair, k, point, companion) result(field)
    type(orbit), intent(in) :: pair
    integer, intent(in) :: k
    real(dp), intent(in) :: point(3)
    type(field_value), intent(in) :: companion
    type(outside_field) :: field
    real(dp) :: radii(2), density(2), fractions(2), axis_by_separation, from_axis(3)

    radii = mean_radii(pair)
    density = densities(pair)
    fractions = mass_fractions(pair)
    axis_by_separation = fractions(3 - k)/radii(k)
    from_axis = [point(1) - axis_by_separation*pair%separation, point(2), 0.0_dp]

    field%by_companion = density(3 - k)*radii(3 - k)**2/(density(k)*radii(k)**2)
    field%by_omega2 = sum(from_axis**2)/(2*density(k))
    field%potential = field%by_companion*companion%potential + pair%omega2*field%by_omega2
    field%gravity = field%by_companion*companion%gravity*[-1, 1, 1]*radii(k)/radii(3 - k) &
                    + pair%omega2*from_axis/density(k)
    field%by_separation = field%by_companion*companion%gravity(1)/radii(3 - k) &
                          - pair%omega2*from_axis(1)*axis_by_separation/density(k)
  end function field_from_outside
end module pyroche_orbits
