!> The accuracy check: the potential at surface points that were not solved for, by a finer
!> quadrature than the solver's.
module pyroche_surveys
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi, unit_sphere_volume
  use pyroche_cones, only: cone_bundle, cone_potential, field_value
  use pyroche_equilibria, only: equilibrium, surface_survey
  use pyroche_crowding, only: uncrowded
  use pyroche_harmonics, only: ring_directions
  use pyroche_orbits, only: densities, field_from_outside, mean_radii, outside_field, &
                            seen_from_companion
  use pyroche_polar_cones, only: centre_on_ring, polar_layout, polar_layout_for, ring_field
  use pyroche_resolution, only: cone_counts
  use pyroche_shapes, only: body_cones, radii_along
  implicit none
  private
  public :: survey_surfaces

contains

  pure subroutine survey_surfaces(pair, tolerance)
    type(equilibrium), intent(inout) :: pair
    real(dp), intent(in) :: tolerance  !< the spread that the quadrature must be able to confirm
    integer :: k, counts(2)

    do k = 1, 2
      counts = cone_counts(pair, 3 - k, tolerance) + [3, 1]
      pair%survey(k) = survey_of(pair, k, body_cones(pair%body(3 - k), counts(1), counts(2)))
    end do
  end subroutine survey_surfaces

  !> The points lie between the nodes, where the first omitted harmonics are largest. They take in
  !> both ends of the body and both planes of symmetry.
  pure function survey_of(pair, k, companion) result(survey)
    type(equilibrium), intent(in) :: pair
    integer, intent(in) :: k
    type(cone_bundle), intent(in) :: companion
    type(surface_survey) :: survey
    real(dp), dimension(0:pair%body(k)%basis%degree + 1) :: polar
    real(dp), dimension(0:pair%body(k)%basis%order/2 + 1) :: azimuths, trapezoid, alternating
    real(dp), dimension(0:ubound(azimuths, 1), 0:ubound(polar, 1)) :: potential, inward
    real(dp) :: units(2)
    integer :: rings, spokes, i

    rings = ubound(polar, 1)
    spokes = ubound(azimuths, 1)
    polar = [(i*pi/rings, i=0, rings)]
    azimuths = [(i*pi/(2*spokes), i=0, spokes)]
    call surface_field(pair, k, companion, cos(polar), azimuths, potential, inward)

    trapezoid = [0.5_dp, spread(1.0_dp, 1, spokes - 1), 0.5_dp]/spokes
    alternating = trapezoid*[((-1)**i, i=0, spokes)]
    units = densities(pair%orbit)*mean_radii(pair%orbit)**2
    survey%potential = units(k)*sum(matmul(trapezoid, potential)*clenshaw_curtis(polar))
    survey%spread = (maxval(potential) - minval(potential))/unit_sphere_volume
    survey%azimuthal_spread = 2*maxval(abs(matmul(alternating, potential)))/unit_sphere_volume
    survey%tip_gravity = inward(0, 0)/unit_sphere_volume
    survey%far_gravity = inward(0, rings)/unit_sphere_volume
  end function survey_of

  !> Weights for the mean over a sphere, from rings at even steps in angle from pole to pole.
  pure function clenshaw_curtis(polar) result(weights)
    real(dp), intent(in) :: polar(0:)
    real(dp) :: weights(0:ubound(polar, 1))
    integer :: n, j

    n = ubound(polar, 1)
    weights = 1
    do j = 1, n/2
      weights = weights - merge(1, 2, 2*j == n)*cos(2*j*polar)/(4*j**2 - 1)
    end do
    weights([0, n]) = weights([0, n])/2
    weights = weights/n
  end function clenshaw_curtis

  !> The whole potential and the inward radial gravity, (azimuth, ring), in the body's own units.
  pure subroutine surface_field(pair, k, companion, rings, azimuths, potential, inward)
    type(equilibrium), intent(in) :: pair
    integer, intent(in) :: k
    type(cone_bundle), intent(in) :: companion
    real(dp), intent(in) :: rings(:), azimuths(:)
    real(dp), intent(out) :: potential(:, :), inward(:, :)
    type(polar_layout) :: layout
    type(field_value) :: own, pull
    type(outside_field) :: outside
    real(dp) :: directions(size(potential), 3), radii(size(potential)), point(3)
    real(dp) :: unused(size(companion%radii))
    integer :: ring, spoke, i

    associate (body => pair%body(k))
      layout = polar_layout_for(body%basis, body%basis%degree + 5)
      directions = uncrowded(body%basis%crowding, ring_directions(rings, azimuths))
      radii = radii_along(body, directions)
      do ring = 1, size(rings)
        call centre_on_ring(layout, body, rings(ring))
        do spoke = 1, size(azimuths)
          i = (ring - 1)*size(azimuths) + spoke
          point = radii(i)*directions(i, :)
          call ring_field(layout, azimuths(spoke), radii(i), radii(i), own)
          call cone_potential(companion, 1.0_dp, seen_from_companion(pair%orbit, k, point), pull, &
                              unused)
          outside = field_from_outside(pair%orbit, k, point, pull)
          potential(spoke, ring) = own%potential + outside%potential
          inward(spoke, ring) = -dot_product(own%gravity + outside%gravity, directions(i, :))
        end do
      end do
    end associate
  end subroutine surface_field
end module pyroche_surveys
