!> The gravitational potential of a homogeneous body, as a sphere plus thin cones (G = density = 1).
!>
!> Each cone runs from the sphere out, or in, to the surface. When the sphere passes through the
!> field point, the point's own cone has no length, and the infinite potential of its tip drops out.
module pyroche_cones
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi, unit_sphere_volume
  implicit none
  private
  public :: cone_bundle, field_value, cone_potential, mirrored_bundle, fold_mirrors

  type :: cone_bundle
    real(dp), allocatable :: axes(:, :)  !< (cone, 3), unit vectors from the body's centre
    real(dp), allocatable :: solid_angles(:)
    real(dp), allocatable :: radii(:)  !< where each axis meets the surface
  end type cone_bundle

  type :: field_value
    real(dp) :: potential  !< positive, as in Gnat & Sari (2010)
    real(dp) :: gravity(3)  !< its gradient
    real(dp) :: by_sphere  !< its derivative by the sphere's radius, which only quadrature leaves
  end type field_value

contains

  !> The field at `point` of a sphere of radius `sphere` and the cones from there to the surface.
  !>
  !> With p the projection of the point on a cone's axis, b its distance from the centre, and
  !> D(r) = sqrt(r^2 - 2 r p + b^2), the cone contributes (their section A.2)
  !>
  !>   integral of r^2/D dr = [(r + 3 p) D/2] + (3 p^2 - b^2)/2 ln((S + l)/(S - l)),
  !>
  !> where l is its length and S the sum of D at its two ends. In this form the logarithm needs no
  !> special case for a point on the axis.
  pure subroutine cone_potential(bundle, sphere, point, field, by_radius)
    type(cone_bundle), intent(in) :: bundle
    real(dp), intent(in) :: sphere, point(3)
    type(field_value), intent(out) :: field
    real(dp), intent(out), contiguous :: by_radius(:)  !< d potential / d bundle%radii

    call sum_cones(size(by_radius), bundle%axes, bundle%solid_angles, bundle%radii, sphere, point, &
                   field, by_radius)
  end subroutine cone_potential

  !> The kernel. It takes plain arrays, since the compiler will not vectorise it on a bundle.
  pure subroutine sum_cones(n, axes, solid_angles, radii, sphere, point, field, by_radius)
    integer, intent(in) :: n
    real(dp), intent(in) :: axes(n, 3), solid_angles(n), radii(n), sphere, point(3)
    type(field_value), intent(out) :: field
    real(dp), intent(out) :: by_radius(n)
    real(dp) :: b2, p, r, d0, d1, s, length, ends, spans, reciprocal, over_spans, rise, excess
    real(dp) :: logarithm, factor, by_s, over_d0, over_d1, by_d0, by_d1, by_p, weight
    real(dp) :: potential, gx, gy, gz, by_b2, over_d0_sum
    integer :: i

    b2 = sum(point**2)
    potential = 0
    gx = 0
    gy = 0
    gz = 0
    by_b2 = 0
    over_d0_sum = 0
    !$omp simd reduction(+:potential, gx, gy, gz, by_b2, over_d0_sum) &
    !$omp private(p, r, d0, d1, s, length, ends, spans, reciprocal, over_spans, rise, excess) &
    !$omp private(logarithm, factor, by_s, over_d0, over_d1, by_d0, by_d1, by_p, weight)
    do i = 1, n
      p = point(1)*axes(i, 1) + point(2)*axes(i, 2) + point(3)*axes(i, 3)
      r = radii(i)
      d0 = sqrt(sphere*(sphere - 2*p) + b2)
      d1 = sqrt(r*(r - 2*p) + b2)
      s = d0 + d1
      length = r - sphere
      ends = d0*d1
      spans = (s - length)*(s + length)
      reciprocal = 1/(ends*spans*s)  ! one division serves for all
      over_spans = reciprocal*ends*s
      over_d0 = reciprocal*spans*s*d1
      over_d1 = reciprocal*spans*s*d0

      ! Far from the cone the two terms nearly cancel. So d1 - d0 is found without a subtraction,
      ! and the logarithm gets back what rounding 1 + excess took from it.
      rise = length*(r + sphere - 2*p)*reciprocal*ends*spans
      excess = 2*length*(s + length)*over_spans
      logarithm = log(1 + excess) + (excess - ((1 + excess) - 1))*(s - length)**2*over_spans
      factor = (3*p**2 - b2)/2
      weight = solid_angles(i)
      potential = potential + weight*((length*d1 + (sphere + 3*p)*rise)/2 + factor*logarithm)

      by_s = -2*factor*length*over_spans
      by_d0 = (by_s - (sphere + 3*p)/2)*over_d0
      by_d1 = (by_s + (r + 3*p)/2)*over_d1
      by_p = weight*(3*rise/2 + 3*p*logarithm - sphere*by_d0 - r*by_d1)
      gx = gx + by_p*axes(i, 1)
      gy = gy + by_p*axes(i, 2)
      gz = gz + by_p*axes(i, 3)
      by_b2 = by_b2 + weight*(by_d0 + by_d1 - logarithm)/2
      over_d0_sum = over_d0_sum + weight*over_d0
      by_radius(i) = weight*r**2*over_d1
    end do

    field = sphere_field(sphere, point)
    field%potential = field%potential + potential
    field%gravity = field%gravity + [gx, gy, gz] + 2*by_b2*point
    field%by_sphere = field%by_sphere - sphere**2*over_d0_sum
  end subroutine sum_cones

  pure function sphere_field(radius, point) result(field)
    real(dp), intent(in) :: radius, point(3)
    type(field_value) :: field
    real(dp) :: distance

    distance = sqrt(sum(point**2))
    if (distance > radius) then
      field%potential = unit_sphere_volume*radius**3/distance
    else
      field%potential = 2*pi*(radius**2 - distance**2/3)
    end if
    field%gravity = -unit_sphere_volume*point*(radius/max(radius, distance))**3
    field%by_sphere = 4*pi*radius**2/max(radius, distance)
  end function sphere_field

  !> A whole body from its quarter with y, z >= 0: the quarter, then its three mirror images.
  pure function mirrored_bundle(axes, solid_angles, radii) result(bundle)
    real(dp), intent(in) :: axes(:, :), solid_angles(:), radii(:)
    type(cone_bundle) :: bundle

    allocate (bundle%axes(4*size(radii), 3))
    bundle%axes(:, 1) = [axes(:, 1), axes(:, 1), axes(:, 1), axes(:, 1)]
    bundle%axes(:, 2) = [axes(:, 2), -axes(:, 2), axes(:, 2), -axes(:, 2)]
    bundle%axes(:, 3) = [axes(:, 3), axes(:, 3), -axes(:, 3), -axes(:, 3)]
    bundle%solid_angles = [solid_angles, solid_angles, solid_angles, solid_angles]
    bundle%radii = [radii, radii, radii, radii]
  end function mirrored_bundle

  !> Add up a quantity over the four images of each cone of a mirrored bundle.
  pure subroutine fold_mirrors(whole, quarter)
    real(dp), intent(in), contiguous :: whole(:)
    real(dp), intent(out), contiguous :: quarter(:)
    integer :: n

    n = size(quarter)
    quarter = whole(:n) + whole(n + 1:2*n) + whole(2*n + 1:3*n) + whole(3*n + 1:)
  end subroutine fold_mirrors
end module pyroche_cones
