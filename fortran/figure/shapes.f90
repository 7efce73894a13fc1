!> The shape of one body, in units of its mean radius, with +x toward its companion.
!>
!> The series is for 1/r^2, not r. An ellipsoid then ends at degree two, and the higher terms have
!> only the departure from it to describe.
module pyroche_shapes
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_cones, only: cone_bundle, mirrored_bundle
  use pyroche_crowding, only: crowded, solid_angle_ratio, uncrowded
  use pyroche_harmonics, only: harmonic_basis, harmonic_table, quarter_rule, term_count
  implicit none
  private
  public :: body_shape, unit_sphere, radii_from_series, series_along, radii_along, tip_radius
  public :: principal_radii, resampled, body_cones

  type :: body_shape
    type(harmonic_basis) :: basis
    real(dp), allocatable :: coefficients(:)
  end type body_shape

  !> A trial series may go negative. Its radius is cut off here, and Newton's method rejects it.
  real(dp), parameter, public :: largest_radius = 100

contains

  pure function unit_sphere() result(body)
    type(body_shape) :: body

    body = body_shape(harmonic_basis(), [1.0_dp])
  end function unit_sphere

  pure function radii_from_series(series) result(radii)
    real(dp), intent(in), contiguous :: series(:)
    real(dp) :: radii(size(series))

    radii = 1/sqrt(max(series, 1/largest_radius**2))
  end function radii_from_series

  !> 1/r^2 along unit vectors, (n, 3).
  pure function series_along(body, directions) result(series)
    type(body_shape), intent(in) :: body
    real(dp), intent(in) :: directions(:, :)
    real(dp) :: series(size(directions, 1))
    integer, parameter :: batch = 128  ! keeps the table in cache
    integer :: first, last

    do first = 1, size(series), batch
      last = min(first + batch - 1, size(series))
      associate (points => crowded(body%basis%crowding, directions(first:last, :)))
        series(first:last) = matmul(harmonic_table(body%basis, points), body%coefficients)
      end associate
    end do
  end function series_along

  pure function radii_along(body, directions) result(radii)
    type(body_shape), intent(in) :: body
    real(dp), intent(in) :: directions(:, :)
    real(dp) :: radii(size(directions, 1))

    radii = radii_from_series(series_along(body, directions))
  end function radii_along

  !> The radius toward the companion.
  elemental real(dp) function tip_radius(body)
    type(body_shape), intent(in) :: body

    tip_radius = sum(radii_along(body, reshape([1.0_dp, 0.0_dp, 0.0_dp], [1, 3])))
  end function tip_radius

  !> The radii toward the companion, away from it, along y and along z.
  pure function principal_radii(body) result(radii)
    type(body_shape), intent(in) :: body
    real(dp) :: radii(4)

    radii = radii_along(body, reshape([real(dp) :: 1, -1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1], [4, 3]))
  end function principal_radii

  !> The same shape, as nearly as another basis can hold it.
  pure function resampled(body, basis) result(copy)
    type(body_shape), intent(in) :: body
    type(harmonic_basis), intent(in) :: basis
    type(body_shape) :: copy
    real(dp), allocatable :: points(:, :), weights(:)

    call quarter_rule(max(basis%degree, body%basis%degree) + 1, &
                      max(basis%order, body%basis%order)/2 + 1, points, weights)
    copy%basis = basis
    allocate (copy%coefficients(term_count(basis)))
    copy%coefficients = matmul(weights*series_along(body, uncrowded(basis%crowding, points)), &
                               harmonic_table(basis, points))
  end function resampled

  !> The whole body as cones, laid out by quarter_rule on its crowded sphere.
  pure function body_cones(body, rings, spokes) result(bundle)
    type(body_shape), intent(in) :: body
    integer, intent(in) :: rings, spokes
    type(cone_bundle) :: bundle
    real(dp), allocatable :: points(:, :), weights(:)
    real(dp) :: axes(rings*spokes, 3)

    call quarter_rule(rings, spokes, points, weights)
    axes = uncrowded(body%basis%crowding, points)
    weights = pi*weights*solid_angle_ratio(body%basis%crowding, points(:, 1))
    bundle = mirrored_bundle(axes, weights, radii_along(body, axes))
  end function body_cones
end module pyroche_shapes
