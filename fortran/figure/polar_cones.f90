!> The field of a harmonic shape at points on or near its own surface.
!>
!> The cones are laid out in polar coordinates about the field point, where the integrand is smooth
!> once the sphere through the surface beneath that point is taken out. Points on one ring about
!> the x axis see the same layout, turned, so they share one table of Legendre functions; and the
!> layout is its own mirror image, so the table covers half of it.
module pyroche_polar_cones
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_cones, only: cone_bundle, cone_potential, field_value
  use pyroche_gauss_legendre, only: gauss_rule
  use pyroche_crowding, only: solid_angle_ratio, uncrowded
  use pyroche_harmonics, only: azimuth_table, first_term, harmonic_basis, legendre_table, term_count
  use pyroche_lapack, only: multiply
  use pyroche_shapes, only: body_shape, radii_from_series
  implicit none
  private
  public :: polar_layout, polar_layout_for, centre_on_ring, ring_field, ring_jacobian

  type :: polar_layout
    private
    integer, public :: cone_count = 0
    !> Half of the cones about the pole (1, 0, 0), and their solid angles.
    real(dp), allocatable :: template(:, :), weights(:)
    !> The same about the ring's point at azimuth zero, whose true direction is `centre`.
    real(dp), allocatable :: legendre(:, :), cosines(:, :), sines(:, :)
    real(dp) :: centre(3) = 0
    !> The part of the series of each order at each cone, before its azimuthal factor.
    real(dp), allocatable :: by_order(:, :)
    type(cone_bundle) :: bundle
  end type polar_layout

contains

  !> A layout for `basis`, fine enough to integrate harmonics of the given degree.
  pure function polar_layout_for(basis, degree) result(layout)
    type(harmonic_basis), intent(in) :: basis
    integer, intent(in) :: degree
    type(polar_layout) :: layout
    real(dp), dimension(4*((4*degree/5 + 8)/4)) :: polar, polar_weights
    real(dp) :: around
    integer :: n, spokes, spoke, first, last

    call gauss_rule(polar, polar_weights)
    polar = pi*(1 - polar)/2
    spokes = degree/2 + 4
    n = spokes*size(polar)
    layout%cone_count = 2*n
    allocate (layout%template(n, 3), layout%weights(n), layout%legendre(n, term_count(basis)))
    allocate (layout%cosines(n, 0:basis%order/2), layout%sines(n, 0:basis%order/2))
    allocate (layout%by_order(n, 0:basis%order/2))
    allocate (layout%bundle%axes(2*n, 3), layout%bundle%solid_angles(2*n), layout%bundle%radii(2*n))
    do spoke = 1, spokes
      around = (spoke - 0.5_dp)*pi/spokes
      last = spoke*size(polar)
      first = last - size(polar) + 1
      layout%template(first:last, 1) = cos(polar)
      layout%template(first:last, 2) = sin(polar)*cos(around)
      layout%template(first:last, 3) = sin(polar)*sin(around)
      layout%weights(first:last) = polar_weights*sin(polar)*pi**2/(2*spokes)
    end do
  end function polar_layout_for

  !> Move the layout to the ring at `x` on the body's crowded sphere.
  pure subroutine centre_on_ring(layout, body, x)
    type(polar_layout), intent(inout) :: layout
    type(body_shape), intent(in) :: body
    real(dp), intent(in) :: x
    real(dp) :: points(size(layout%weights), 3), y
    integer :: n, m, term

    n = size(layout%weights)
    y = sqrt(max(1 - x**2, 0.0_dp))
    points(:, 1) = x*layout%template(:, 1) - y*layout%template(:, 2)
    points(:, 2) = y*layout%template(:, 1) + x*layout%template(:, 2)
    points(:, 3) = layout%template(:, 3)
    layout%centre = reshape(uncrowded(body%basis%crowding, reshape([x, y, 0.0_dp], [1, 3])), [3])

    layout%bundle%axes(:n, :) = uncrowded(body%basis%crowding, points)
    layout%bundle%axes(n + 1:, :2) = layout%bundle%axes(:n, :2)
    layout%bundle%axes(n + 1:, 3) = -layout%bundle%axes(:n, 3)
    layout%bundle%solid_angles(:n) = &
      layout%weights*solid_angle_ratio(body%basis%crowding, points(:, 1))
    layout%bundle%solid_angles(n + 1:) = layout%bundle%solid_angles(:n)

    call legendre_table(body%basis, points(:, 1), layout%legendre)
    call azimuth_table(points(:, 2), points(:, 3), layout%cosines, layout%sines)
    layout%by_order = 0
    do m = 0, body%basis%order, 2
      do term = first_term(body%basis, m), first_term(body%basis, m + 2) - 1
        layout%by_order(:, m/2) = layout%by_order(:, m/2) &
                                  + body%coefficients(term)*layout%legendre(:, term)
      end do
    end do
  end subroutine centre_on_ring

  !> The field at `distance` from the centre, at an azimuth of the present ring where the surface
  !> has the given `radius`.
  pure subroutine ring_field(layout, azimuth, radius, distance, field, by_series)
    type(polar_layout), intent(inout) :: layout
    real(dp), intent(in) :: azimuth, radius, distance
    type(field_value), intent(out) :: field
    real(dp), intent(out), contiguous, optional :: by_series(:)  !< d potential / d(1/r^2), a cone
    real(dp), dimension(size(layout%weights)) :: even, odd
    real(dp) :: by_radius(2*size(layout%weights))
    integer :: n, k

    n = size(layout%weights)
    even = layout%by_order(:, 0)
    odd = 0
    do k = 1, ubound(layout%by_order, 2)
      even = even + cos(2*k*azimuth)*layout%cosines(:, k)*layout%by_order(:, k)
      odd = odd + sin(2*k*azimuth)*layout%sines(:, k)*layout%by_order(:, k)
    end do
    layout%bundle%radii(:n) = radii_from_series(even - odd)
    layout%bundle%radii(n + 1:) = radii_from_series(even + odd)

    call cone_potential(layout%bundle, radius, distance*layout%centre, field, by_radius)
    field%gravity(2:) = field%gravity(2)*[cos(azimuth), sin(azimuth)] &
                        + field%gravity(3)*[-sin(azimuth), cos(azimuth)]
    if (present(by_series)) by_series = -by_radius*layout%bundle%radii**3/2
  end subroutine ring_field

  !> Derivatives of the potentials on the present ring by the coefficients, through the cones' ends.
  subroutine ring_jacobian(layout, basis, azimuths, by_series, jacobian)
    type(polar_layout), intent(in) :: layout
    type(harmonic_basis), intent(in) :: basis
    real(dp), intent(in) :: azimuths(:)
    real(dp), intent(in), contiguous :: by_series(:, :)  !< (cone, azimuth), from ring_field
    real(dp), intent(out) :: jacobian(:, :)  !< (term, azimuth)
    real(dp) :: by_order(size(layout%weights), size(azimuths))
    integer :: n, m, j, first, last

    n = size(layout%weights)
    do m = 0, basis%order, 2
      do j = 1, size(azimuths)
        by_order(:, j) = &
          cos(m*azimuths(j))*layout%cosines(:, m/2)*(by_series(n + 1:, j) + by_series(:n, j)) &
          + sin(m*azimuths(j))*layout%sines(:, m/2)*(by_series(n + 1:, j) - by_series(:n, j))
      end do
      first = first_term(basis, m)
      last = first_term(basis, m + 2) - 1
      call multiply("TN", layout%legendre(:, first:last), by_order, jacobian(first:last, :))
    end do
  end subroutine ring_jacobian
end module pyroche_polar_cones
