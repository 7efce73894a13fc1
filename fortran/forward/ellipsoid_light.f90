!> The light of one whole ellipsoid under the Lommel-Seeliger and Lambert laws.
!>
!> The body is mapped to a unit sphere, and the lune that is both seen and lit is summed by Gauss's
!> rule in latitude and longitude. Longitude is measured by u = tan(theta/4), which is almost as
!> even as theta and needs no trigonometry. Views are taken many at a time, in loops that vectorise.
module pyroche_ellipsoid_light
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_gauss_legendre, only: gauss_rule
  implicit none
  private
  public :: lune_rule, prepare_lune_rule, whole_fluxes, quarter_tangent

  integer, parameter, public :: views_at_once = 64, most_order = 64
  real(dp), parameter :: small = 1.0e-100_dp
  !> Added to the Sun's direction, so that at opposition the two directions still span a plane.
  real(dp), parameter, public :: sun_offset(3) = 1.0e-9_dp*[0.3731_dp, 0.5419_dp, 0.7531_dp]

  type :: lune_rule
    integer :: order
    real(dp), dimension(most_order) :: heights, radii, weights, around, around_weights
  end type lune_rule

contains

  pure function prepare_lune_rule(order) result(rule)
    integer, intent(in) :: order  !< nodes in each direction, up to most_order
    type(lune_rule) :: rule

    rule%order = order
    rule%around = 0
    rule%around_weights = 0
    call gauss_rule(rule%around(:order), rule%around_weights(:order))
    rule%heights = sin(pi/2*rule%around)
    rule%radii = cos(pi/2*rule%around)
    rule%weights = pi/2*rule%around_weights*rule%radii
  end function prepare_lune_rule

  pure subroutine whole_fluxes(rule, axes, observers, suns, fluxes)
    type(lune_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(3), observers(views_at_once, 3), suns(views_at_once, 3)
    real(dp), intent(out) :: fluxes(views_at_once, 2)
    !> On the sphere: the middle of the lune, the way to the Sun's side, and the lune's pole.
    real(dp), dimension(views_at_once, 3) :: middle, side, pole
    real(dp), dimension(views_at_once) :: to_observer, to_sun, cos_half, sin_half, edge
    real(dp), dimension(views_at_once) :: x1, x2, rate, mu, mu0, level, mixed, polar, sums
    real(dp) :: r, y
    integer :: i, j

    do i = 1, 3
      middle(:, i) = observers(:, i)*(1/axes(i))
      side(:, i) = (suns(:, i) + sun_offset(i))*(1/axes(i))
    end do
    call normalise(middle, to_observer)
    call normalise(side, to_sun)
    middle = (side + middle)/2
    side = side - middle
    call normalise(middle, cos_half)
    call normalise(side, sin_half)
    pole(:, 1) = middle(:, 2)*side(:, 3) - middle(:, 3)*side(:, 2)
    pole(:, 2) = middle(:, 3)*side(:, 1) - middle(:, 1)*side(:, 3)
    pole(:, 3) = middle(:, 1)*side(:, 2) - middle(:, 2)*side(:, 1)
    edge = quarter_tangent(cos_half, sin_half)
    polar = (pole(:, 1)*(1/axes(1)))**2 + (pole(:, 2)*(1/axes(2)))**2 + (pole(:, 3)*(1/axes(3)))**2

    fluxes = 0
    do j = 1, rule%order
      call on_circle(edge*rule%around(j), x1, x2, rate)
      mu = to_observer*(x1*cos_half - x2*sin_half)
      mu0 = to_sun*(x1*cos_half + x2*sin_half)
      rate = rate*mu*mu0*edge*(rule%around_weights(j)*product(axes))
      ! Lambert's law needs the length of the normal, whose square is a quadratic form in r and y.
      level = 0
      mixed = 0
      do i = 1, 3
        level = level + (middle(:, i)*x1 + side(:, i)*x2)**2*(1/axes(i)**2)
        mixed = mixed + (middle(:, i)*x1 + side(:, i)*x2)*pole(:, i)*(2/axes(i)**2)
      end do
      sums = 0
      do i = 1, rule%order
        r = rule%radii(i)
        y = rule%heights(i)
        sums = sums + rule%weights(i)*r**2/sqrt(r**2*level + r*y*mixed + y**2*polar + small)
      end do
      fluxes(:, 1) = fluxes(:, 1) + pi*rate/max(mu + mu0, small)
      fluxes(:, 2) = fluxes(:, 2) + rate*sums
    end do
  end subroutine whole_fluxes

  pure subroutine normalise(vectors, lengths)
    real(dp), intent(inout) :: vectors(views_at_once, 3)
    real(dp), intent(out) :: lengths(views_at_once)
    real(dp) :: inverse(views_at_once)
    integer :: i

    lengths = sqrt(vectors(:, 1)**2 + vectors(:, 2)**2 + vectors(:, 3)**2 + small)
    inverse = 1/lengths
    do i = 1, 3
      vectors(:, i) = vectors(:, i)*inverse
    end do
  end subroutine normalise

  !> u = tan(theta/4).
  elemental real(dp) function quarter_tangent(sine, cosine)
    real(dp), intent(in) :: sine, cosine

    quarter_tangent = sine/(1 + cosine + sqrt(2*max(1 + cosine, 1.0e-12_dp)))
  end function quarter_tangent

  !> The inverse of `quarter_tangent`, and d(theta)/du.
  elemental subroutine on_circle(u, cosine, sine, rate)
    real(dp), intent(in) :: u
    real(dp), intent(out) :: cosine, sine, rate

    rate = 4/(1 + u**2)
    cosine = 1 - (u*rate)**2/2
    sine = u*(1 - u**2)*rate**2/4
  end subroutine on_circle
end module pyroche_ellipsoid_light
