!> The surface of a dumb-bell, which need not be star-shaped about its centre.
!>
!> The point of the unit sphere at an angle theta from +x, and phi from y toward z, goes to
!>
!>     x = a sinh(lambda cos theta)/sinh(lambda),    y + i z = sum_j R_j(theta) exp(i k_j phi),
!>
!> with k = 1, -1, -3, -5, ... The first two orders make each cross-section an ellipse. R_j is
!> sin(theta)^|k_j| times a series of even Gegenbauer polynomials in cos(theta), so that the map is
!> smooth at the tips, and each term moves the surface by about one spherical harmonic. lambda
!> crowds the resolution toward the neck.
module pyroche_dumbbell_surfaces
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_gauss_legendre, only: gauss_rule
  implicit none
  private
  public :: dumbbell_surface, ring_set, rings_at, wave_numbers, axial_map, inverse_axial_map
  public :: cross_sections, volume_rule, half_widths

  type :: dumbbell_surface
    real(dp) :: half_length = 1  !< a
    real(dp) :: crowding = 0  !< lambda^2, which is smooth in the neck where lambda is not
    real(dp), allocatable :: coefficients(:, :)  !< (term, order)
  end type dumbbell_surface

  !> The surface's cross-sections at some values of theta. Slopes are by theta.
  type :: ring_set
    real(dp), allocatable :: x(:), x_slope(:)
    real(dp), allocatable :: amplitude(:, :), amplitude_slope(:, :)  !< R, as (ring, order)
    real(dp), allocatable :: basis(:, :, :)  !< dR/d(coefficient), as (ring, term, order)
  end type ring_set

contains

  !> k for each order.
  pure function wave_numbers(surface) result(k)
    type(dumbbell_surface), intent(in) :: surface
    real(dp) :: k(size(surface%coefficients, 2))
    integer :: j

    k = [(3 - 2*j, j=1, size(k))]
  end function wave_numbers

  !> x/a at u = cos(theta).
  elemental real(dp) function axial_map(crowding, u)
    real(dp), intent(in) :: crowding, u

    axial_map = sinh(lambda_of(crowding)*u)/sinh(lambda_of(crowding))
  end function axial_map

  !> cos(theta) where x/a = `fraction`.
  elemental real(dp) function inverse_axial_map(crowding, fraction)
    real(dp), intent(in) :: crowding, fraction

    inverse_axial_map = asinh(fraction*sinh(lambda_of(crowding)))/lambda_of(crowding)
  end function inverse_axial_map

  elemental real(dp) function lambda_of(crowding)
    real(dp), intent(in) :: crowding

    lambda_of = sqrt(max(crowding, epsilon(crowding)))
  end function lambda_of

  pure function rings_at(surface, theta) result(rings)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(in) :: theta(:)
    type(ring_set) :: rings
    real(dp) :: u(size(theta)), s(size(theta)), slopes(size(theta), size(surface%coefficients, 1))
    real(dp) :: lambda
    integer :: j

    u = cos(theta)
    s = sin(theta)
    lambda = lambda_of(surface%crowding)
    associate (c => surface%coefficients, n => size(theta))
      allocate (rings%x(n), rings%x_slope(n), rings%basis(n, size(c, 1), size(c, 2)))
      allocate (rings%amplitude(n, size(c, 2)), rings%amplitude_slope(n, size(c, 2)))
      rings%x = surface%half_length*axial_map(surface%crowding, u)
      rings%x_slope = -surface%half_length*lambda/sinh(lambda)*cosh(lambda*u)*s
      do j = 1, size(c, 2)
        call radial_basis(abs(3 - 2*j), u, s, rings%basis(:, :, j), slopes)
        rings%amplitude(:, j) = matmul(rings%basis(:, :, j), c(:, j))
        rings%amplitude_slope(:, j) = matmul(slopes, c(:, j))
      end do
    end associate
  end function rings_at

  !> s^k Q_n(u) for n = 0, 2, 4, ..., and its slope by theta. The Q are orthogonal with weight
  !> s^(2k + 2), all have the same norm, and Q_0 = 1.
  pure subroutine radial_basis(k, u, s, values, slopes)
    integer, intent(in) :: k
    real(dp), intent(in), contiguous :: u(:), s(:)
    real(dp), intent(out), contiguous :: values(:, :), slopes(:, :)
    real(dp), dimension(size(u)) :: odd, odd_slope
    real(dp) :: b(0:2*size(values, 2))
    integer :: n, term

    ! The recurrence is b_n Q_n = u Q_(n-1) - b_(n-1) Q_(n-2).
    b = [(sqrt(n*(n + 2*k + 2)/real((2*n + 2*k + 1)*(2*n + 2*k + 3), dp)), n=0, size(b) - 1)]
    values(:, 1) = s**k
    slopes(:, 1) = k*u*s**(k - 1)
    odd = 0
    odd_slope = 0
    do term = 2, size(values, 2)
      n = 2*term - 2
      associate (even => values(:, term - 1), even_slope => slopes(:, term - 1))
        odd_slope = (u*even_slope - s*even - b(n - 2)*odd_slope)*(1/b(n - 1))
        odd = (u*even - b(n - 2)*odd)*(1/b(n - 1))
        slopes(:, term) = (u*odd_slope - s*odd - b(n - 1)*even_slope)*(1/b(n))
        values(:, term) = (u*odd - b(n - 1)*even)*(1/b(n))
      end associate
    end do
  end subroutine radial_basis

  !> The area inside each ring.
  pure function cross_sections(surface, rings) result(areas)
    type(dumbbell_surface), intent(in) :: surface
    type(ring_set), intent(in) :: rings
    real(dp) :: areas(size(rings%x))

    areas = pi*sum(rings%amplitude**2*spread(wave_numbers(surface), 1, size(areas)), 2)
  end function cross_sections

  !> Half of each ring's extent along y and along z, as two columns; or the slopes of those.
  pure function half_widths(amplitude) result(widths)
    real(dp), intent(in) :: amplitude(:, :)
    real(dp) :: widths(size(amplitude, 1), 2)

    widths(:, 1) = sum(amplitude, 2)
    widths(:, 2) = sum(amplitude(:, 1::2), 2) - sum(amplitude(:, 2::2), 2)
  end function half_widths

  !> Rings, and the weights that integrate any even function of x over the whole length.
  pure subroutine volume_rule(surface, rings, weights)
    type(dumbbell_surface), intent(in) :: surface
    type(ring_set), intent(out) :: rings
    real(dp), allocatable, intent(out) :: weights(:)
    real(dp) :: nodes(2*size(surface%coefficients, 1) + 8)

    allocate (weights(size(nodes)))
    call gauss_rule(nodes, weights)
    rings = rings_at(surface, pi*(1 + nodes)/4)
    weights = -pi/2*weights*rings%x_slope
  end subroutine volume_rule
end module pyroche_dumbbell_surfaces
