!> The map that crowds a sphere's angles toward +x, where a body's tip sharpens.
!>
!> With t = (1 - x)/2 on the true sphere and s the same on the crowded one,
!>
!>   t = (exp(lambda s) - 1)/(exp(lambda) - 1),
!>
!> and the azimuth is kept. A sharp tip is a singularity just beyond t = 0, which this map sends far
!> away. At the Roche limit it needs about half the degree that a conformal map would.
module pyroche_crowding
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  implicit none
  private
  public :: crowded, uncrowded, solid_angle_ratio, convergence_rate

  !> Lambda is zero, or lies between these.
  real(dp), parameter, public :: least_crowding = 0.05_dp, most_crowding = 12

contains

  !> The true directions of points, (n, 3), of the crowded sphere.
  pure function uncrowded(lambda, points) result(directions)
    real(dp), intent(in) :: lambda, points(:, :)
    real(dp) :: directions(size(points, 1), 3)

    call map_rings(lambda, (1 - points(:, 1))/2, directions(:, 1), directions(:, 3))
    directions(:, 1) = 1 - 2*directions(:, 1)
    directions(:, 2) = directions(:, 3)*points(:, 2)
    directions(:, 3) = directions(:, 3)*points(:, 3)
  end function uncrowded

  !> Where true directions, (n, 3), lie on the crowded sphere.
  pure function crowded(lambda, directions) result(points)
    real(dp), intent(in) :: lambda, directions(:, :)
    real(dp) :: points(size(directions, 1), 3)
    real(dp), dimension(size(directions, 1)) :: s, t, widening

    s = max(0.0_dp, 1 - directions(:, 1))/2
    if (lambda > 0) s = log(1 + s*(exp(lambda) - 1))/lambda
    call map_rings(lambda, s, t, widening)
    points(:, 1) = 1 - 2*s
    points(:, 2) = directions(:, 2)/widening
    points(:, 3) = directions(:, 3)/widening
  end function crowded

  !> True solid angle per unit solid angle of the crowded sphere, at points with these x.
  pure function solid_angle_ratio(lambda, x) result(ratio)
    real(dp), intent(in) :: lambda, x(:)
    real(dp) :: ratio(size(x))

    ratio = exp(-lambda*x/2)*(1/sinhc(lambda/2))
  end function solid_angle_ratio

  !> The e-foldings that each further degree gains, on the crowded sphere, for a function that is
  !> singular at t = -`beyond`: the logarithm of Bernstein's ellipse.
  pure real(dp) function convergence_rate(lambda, beyond)
    real(dp), intent(in) :: lambda, beyond
    real(dp) :: argument
    complex(dp) :: s

    s = -beyond
    if (lambda > 0) then
      argument = 1 - beyond*(exp(lambda) - 1)
      s = cmplx(log(max(abs(argument), tiny(1.0_dp))), merge(pi, 0.0_dp, argument < 0), dp)/lambda
    end if
    convergence_rate = acosh(abs(s) + abs(1 - s))
  end function convergence_rate

  !> For rings at s: their t, and their true radius over their crowded one. Written with sinh(z)/z,
  !> neither loses digits at the poles or as lambda goes to zero.
  pure subroutine map_rings(lambda, s, t, widening)
    real(dp), intent(in) :: lambda, s(:)
    real(dp), intent(out) :: t(:), widening(:)
    real(dp) :: scale, quarter, growth, near
    integer :: i

    scale = 1/sinhc(lambda/2)
    quarter = exp(lambda/4)
    do i = 1, size(s)
      growth = scale*exp(lambda*(s(i) - 1)/2)
      near = sinhc(lambda*s(i)/2)
      t(i) = growth*s(i)*near
      widening(i) = growth*quarter*sqrt(near*sinhc(lambda*(1 - s(i))/2))
    end do
  end subroutine map_rings

  !> sinh(z)/z by its series, which vectorises. It is good to round-off up to most_crowding/2.
  elemental real(dp) function sinhc(z)
    real(dp), intent(in) :: z
    integer :: k

    sinhc = 1
    !GCC$ unroll 18
    do k = 36, 2, -2
      sinhc = 1 + sinhc*(z**2*(1.0_dp/(k*(k + 1))))
    end do
  end function sinhc
end module pyroche_crowding
