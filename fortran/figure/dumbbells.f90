!> A solved dumb-bell, and the properties that follow from its surface.
module pyroche_dumbbells
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi, unit_sphere_volume
  use pyroche_dumbbell_surfaces, only: cross_sections, dumbbell_surface, half_widths, ring_set, &
                                       rings_at, volume_rule, wave_numbers
  use pyroche_root_finding, only: bracket, root_search
  implicit none
  private
  public :: dumbbell, dumbbell_properties, properties_of

  type :: dumbbell
    type(dumbbell_surface) :: surface
    real(dp) :: neck = 0  !< the half-width along y at the waist
    real(dp) :: omega2 = 0
    real(dp) :: slope = 0  !< d omega2 / d neck
    real(dp) :: potential = 0  !< on the surface, with the centrifugal part
    real(dp) :: spread = 0  !< of the potential at points that were not solved for, over GM/R
  end type dumbbell

  !> In the units of the module `equilibria`.
  type :: dumbbell_properties
    real(dp) :: neck_z = 0  !< the half-width along z at the waist
    real(dp) :: widest(2) = 0  !< the greatest half-widths along y and z
    real(dp) :: separation = 0  !< of the two halves' centres of mass
    real(dp) :: angular_momentum = 0, energy = 0
  end type dumbbell_properties

contains

  pure function properties_of(figure) result(found)
    type(dumbbell), intent(in) :: figure
    type(dumbbell_properties) :: found
    real(dp), parameter :: volume_scale = unit_sphere_volume**(5.0_dp/3)
    type(ring_set) :: rings
    real(dp), allocatable :: weights(:)
    real(dp) :: inertia, waist(1, 2)

    rings = rings_at(figure%surface, [pi/2])
    waist = half_widths(rings%amplitude)
    found%neck_z = waist(1, 2)
    found%widest = [widest(figure%surface, 1), widest(figure%surface, 2)]

    call volume_rule(figure%surface, rings, weights)
    associate (areas => cross_sections(figure%surface, rings))
      found%separation = 2*sum(weights*rings%x*areas)/unit_sphere_volume
      inertia = sum(weights*(rings%x**2*areas + second_moments(figure%surface, rings)))
    end associate
    found%angular_momentum = inertia*sqrt(figure%omega2/(4*pi))/volume_scale
    ! By the virial theorem, as for a pair.
    found%energy = (inertia*figure%omega2 - 0.6_dp*unit_sphere_volume*figure%potential) &
                   /(4*pi*volume_scale)
  end function properties_of

  !> The integral of y^2 over the inside of each ring, as that of y^3/3 dz around it. The
  !> trapezium rule is exact for it.
  pure function second_moments(surface, rings) result(moments)
    type(dumbbell_surface), intent(in) :: surface
    type(ring_set), intent(in) :: rings
    real(dp) :: moments(size(rings%x))
    real(dp), dimension(size(surface%coefficients, 2)) :: k, cosines
    integer :: count, i

    k = wave_numbers(surface)
    count = 8*size(k)
    moments = 0
    do i = 1, count
      cosines = cos(2*pi*k*i/count)
      moments = moments + 2*pi/count*matmul(rings%amplitude, cosines)**3/3 &
                *matmul(rings%amplitude, k*cosines)
    end do
  end function second_moments

  !> The greatest half-width along y (axis 1) or z (2): at the lobes, or else at the waist.
  pure real(dp) function widest(surface, axis)
    type(dumbbell_surface), intent(in) :: surface
    integer, intent(in) :: axis
    real(dp), parameter :: by_the_waist = pi/2 - 1.0e-3_dp
    type(root_search) :: search
    type(ring_set) :: ring
    real(dp) :: theta, widths(1, 2)

    theta = pi/2
    if (slope_at(by_the_waist) < 0) then
      search = bracket(0.0_dp, slope_at(0.0_dp), by_the_waist, slope_at(by_the_waist), 1.0e-8_dp)
      do while (.not. search%is_narrow())
        theta = search%next()
        call search%update(theta, slope_at(theta))
      end do
      theta = search%best()
    end if
    ring = rings_at(surface, [theta])
    widths = half_widths(ring%amplitude)
    widest = widths(1, axis)

  contains

    pure real(dp) function slope_at(angle)
      real(dp), intent(in) :: angle
      type(ring_set) :: there
      real(dp) :: slopes(1, 2)

      there = rings_at(surface, [angle])
      slopes = half_widths(there%amplitude_slope)
      slope_at = slopes(1, axis)
    end function slope_at
  end function widest
end module pyroche_dumbbells
