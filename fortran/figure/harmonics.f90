!> Spherical harmonics about the x axis, on a sphere whose angles are crowded toward +x.
!>
!> A body that is mirrored in y and in z needs only cos(m phi) with even m, where phi runs from y
!> to z. The terms are ordered by m, then by degree, and each has a mean square of one on the
!> crowded sphere.
module pyroche_harmonics
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_gauss_legendre, only: gauss_rule
  implicit none
  private
  public :: harmonic_basis, term_count, first_term
  public :: legendre_table, azimuth_table, harmonic_table, ring_directions
  public :: midpoint_azimuths, quarter_rule

  type :: harmonic_basis
    integer :: degree = 0
    integer :: order = 0  !< the largest m: even, and no more than the degree
    real(dp) :: crowding = 0  !< lambda of the module `crowding`
  end type harmonic_basis

contains

  elemental integer function term_count(basis)
    type(harmonic_basis), intent(in) :: basis

    term_count = first_term(basis, basis%order + 2) - 1
  end function term_count

  !> The index of the term of degree and order m.
  pure integer function first_term(basis, m)
    type(harmonic_basis), intent(in) :: basis
    integer, intent(in) :: m

    first_term = 1 + (m/2)*(basis%degree + 2 - m/2)
  end function first_term

  !> The polar factor of each term: its Legendre function, less the sin^m that azimuth_table holds.
  pure subroutine legendre_table(basis, x, table)
    type(harmonic_basis), intent(in) :: basis
    real(dp), intent(in), contiguous :: x(:)
    real(dp), intent(out), contiguous :: table(:, :)  !< (point, term)
    real(dp) :: seed_squared, rise, last_rise
    integer :: m, degree, term

    seed_squared = 2
    do m = 0, basis%order, 2
      term = first_term(basis, m)
      if (m > 0) seed_squared = seed_squared*(4*m**2 - 1)/(4*m*(m - 1))
      table(:, term) = merge(1.0_dp, sqrt(seed_squared), m == 0)
      last_rise = 1
      do degree = m + 1, basis%degree
        term = term + 1
        rise = sqrt(real(4*degree**2 - 1, dp)/(degree**2 - m**2))
        if (degree == m + 1) then
          table(:, term) = rise*x*table(:, term - 1)
        else
          table(:, term) = rise*x*table(:, term - 1) - (rise/last_rise)*table(:, term - 2)
        end if
        last_rise = rise
      end do
    end do
  end subroutine legendre_table

  !> The real and imaginary parts of (y + i z)^m, for m = 0, 2, 4, ...
  pure subroutine azimuth_table(y, z, cosines, sines)
    real(dp), intent(in), contiguous :: y(:), z(:)
    real(dp), intent(out), contiguous :: cosines(:, 0:), sines(:, 0:)  !< (point, m/2)
    integer :: k

    cosines(:, 0) = 1
    sines(:, 0) = 0
    do k = 1, ubound(cosines, 2)
      cosines(:, k) = cosines(:, k - 1)*(y**2 - z**2) - sines(:, k - 1)*2*y*z
      sines(:, k) = sines(:, k - 1)*(y**2 - z**2) + cosines(:, k - 1)*2*y*z
    end do
  end subroutine azimuth_table

  !> Every term at every point, (n, 3), of the crowded sphere.
  pure function harmonic_table(basis, points) result(table)
    type(harmonic_basis), intent(in) :: basis
    real(dp), intent(in), contiguous :: points(:, :)
    real(dp) :: table(size(points, 1), term_count(basis))
    real(dp), dimension(size(points, 1), 0:basis%order/2) :: cosines, sines
    integer :: m, term

    call legendre_table(basis, points(:, 1), table)
    call azimuth_table(points(:, 2), points(:, 3), cosines, sines)
    do m = 2, basis%order, 2
      do term = first_term(basis, m), first_term(basis, m + 2) - 1
        table(:, term) = table(:, term)*cosines(:, m/2)
      end do
    end do
  end function harmonic_table

  !> Unit vectors on rings about the x axis, ring after ring.
  pure function ring_directions(x, azimuths) result(points)
    real(dp), intent(in) :: x(:), azimuths(:)
    real(dp) :: points(size(x)*size(azimuths), 3)
    real(dp), dimension(size(azimuths)) :: cosines, sines
    integer :: ring, n

    n = size(azimuths)
    cosines = cos(azimuths)
    sines = sin(azimuths)
    do ring = 1, size(x)
      points((ring - 1)*n + 1:ring*n, 1) = x(ring)
      points((ring - 1)*n + 1:ring*n, 2) = sqrt(max(1 - x(ring)**2, 0.0_dp))*cosines
      points((ring - 1)*n + 1:ring*n, 3) = sqrt(max(1 - x(ring)**2, 0.0_dp))*sines
    end do
  end function ring_directions

  !> The middles of so many equal parts of the angle from y to z.
  pure function midpoint_azimuths(spokes) result(azimuths)
    integer, intent(in) :: spokes
    real(dp) :: azimuths(spokes)
    integer :: spoke

    azimuths = [((spoke - 0.5_dp)*pi/(2*spokes), spoke=1, spokes)]
  end function midpoint_azimuths

  !> Quadrature on the quarter sphere: Gauss in x, midpoints in azimuth. The weights sum to one.
  pure subroutine quarter_rule(rings, spokes, points, weights)
    integer, intent(in) :: rings, spokes
    real(dp), allocatable, intent(out) :: points(:, :), weights(:)
    real(dp) :: x(rings), ring_weights(rings)
    integer :: ring, spoke

    call gauss_rule(x, ring_weights)
    points = ring_directions(x, midpoint_azimuths(spokes))
    weights = [((ring_weights(ring)/(2*spokes), spoke=1, spokes), ring=1, rings)]
  end subroutine quarter_rule
end module pyroche_harmonics
