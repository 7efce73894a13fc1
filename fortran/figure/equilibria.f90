!> A solved pair, and the properties that follow from its shapes.
module pyroche_equilibria
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi, unit_sphere_volume
  use pyroche_cones, only: cone_bundle
  use pyroche_orbits, only: densities, masses, mean_radii, orbit
  use pyroche_shapes, only: body_cones, body_shape, tip_radius
  implicit none
  private
  public :: equilibrium, surface_survey
  public :: gap, spin_angular_momentum, orbital_angular_momentum, energy

  !> The potential over one body's surface, at points that were not solved for.
  type :: surface_survey
    real(dp) :: potential = 0  !< its mean, with the centrifugal part
    real(dp) :: spread = 0  !< largest less smallest, over GM/R of the body
    real(dp) :: azimuthal_spread = 0  !< how much of that a higher order would remove
    !> Net inward gravity at the tip and at the far end, over GM/R^2 of the body.
    real(dp) :: tip_gravity = 1, far_gravity = 1
  end type surface_survey

  type :: equilibrium
    type(orbit) :: orbit
    type(body_shape) :: body(2)
    type(surface_survey) :: survey(2)
    real(dp) :: stretch = 0  !< its place along the sequence: see the module `equations`
    real(dp) :: slope = 0  !< d omega2 / d stretch; negative past the Roche limit
  end type equilibrium

contains

  !> The distance between the two tips.
  pure real(dp) function gap(pair)
    type(equilibrium), intent(in) :: pair

    gap = pair%orbit%separation - sum(mean_radii(pair%orbit)*tip_radius(pair%body))
  end function gap

  !> Both bodies' spin about their own centres, over sqrt(4 pi) V^(5/3), with V the total volume.
  pure real(dp) function spin_angular_momentum(pair)
    type(equilibrium), intent(in) :: pair

    spin_angular_momentum = spin_inertia(pair)*sqrt(pair%orbit%omega2/(4*pi))/volume_scale(pair)
  end function spin_angular_momentum

  !> That of the two centres about the common one, in the same unit.
  pure real(dp) function orbital_angular_momentum(pair)
    type(equilibrium), intent(in) :: pair

    orbital_angular_momentum = orbital_inertia(pair)*sqrt(pair%orbit%omega2/(4*pi)) &
                               /volume_scale(pair)
  end function orbital_angular_momentum

  !> Kinetic plus gravitational energy, over 4 pi V^(5/3).
  !>
  !> The pressure inside a body is its density times the potential's excess over the surface value
  !> c. The virial theorem then gives the gravitational energy as W = T - 3/5 sum(M c).
  pure real(dp) function energy(pair)
    type(equilibrium), intent(in) :: pair
    real(dp) :: kinetic

    kinetic = (spin_inertia(pair) + orbital_inertia(pair))*pair%orbit%omega2/2
    energy = (2*kinetic - 0.6_dp*sum(masses(pair%orbit)*pair%survey%potential)) &
             /(4*pi*volume_scale(pair))
  end function energy

  pure real(dp) function spin_inertia(pair)
    type(equilibrium), intent(in) :: pair
    type(cone_bundle) :: bundle
    real(dp) :: unit_inertia(2)
    integer :: k

    do k = 1, 2
      associate (basis => pair%body(k)%basis)
        bundle = body_cones(pair%body(k), basis%degree + 16, basis%order/2 + 6)
      end associate
      unit_inertia(k) = sum(bundle%solid_angles*(1 - bundle%axes(:, 3)**2)*bundle%radii**5)/5
    end do
    spin_inertia = sum(densities(pair%orbit)*mean_radii(pair%orbit)**5*unit_inertia)
  end function spin_inertia

  pure real(dp) function orbital_inertia(pair)
    type(equilibrium), intent(in) :: pair
    real(dp) :: mass(2)

    mass = masses(pair%orbit)
    orbital_inertia = mass(1)*mass(2)/sum(mass)*pair%orbit%separation**2
  end function orbital_inertia

  pure real(dp) function volume_scale(pair)
    type(equilibrium), intent(in) :: pair

    volume_scale = (unit_sphere_volume*sum(mean_radii(pair%orbit)**3))**(5.0_dp/3)
  end function volume_scale
end module pyroche_equilibria
