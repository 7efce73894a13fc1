!> Hapke's law, as S = pi r mu, with r the bidirectional reflectance.
!>
!> It has one Henyey-Greenstein term, the shadow-hiding opposition effect, the H function of Hapke
!> (2002) and the roughness of Hapke (1984). S is written in the larger and the smaller of mu and
!> mu0, so it is exactly reciprocal.
module pyroche_hapke
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  implicit none
  private
  public :: hapke_law, prepare_hapke, hapke_scattering

  type :: hapke_law
    real(dp) :: w = 0, g = 0, b0 = 0, h = 1
    real(dp) :: r0 = 0  !< the diffusive reflectance
    real(dp) :: slope = 0  !< the tangent of the roughness angle
    real(dp) :: chi = 1  !< 1/sqrt(1 + pi slope^2)
  end type hapke_law

  !> Elements are evaluated so many at a time, in loops that vectorise.
  integer, parameter :: block_size = 64
  !> A floor on divisors, whose fourth power is still a normal number.
  real(dp), parameter :: small = 1.0e-30_dp

contains

  pure function prepare_hapke(w, g, b0, h, roughness) result(law)
    real(dp), intent(in) :: w  !< the single-scattering albedo, 0 to 1
    real(dp), intent(in) :: g  !< the asymmetry, between -1 and 1; negative scatters backward
    real(dp), intent(in) :: b0, h  !< the opposition effect's amplitude, and its width above zero
    real(dp), intent(in) :: roughness  !< in degrees, from 0 to under 90
    type(hapke_law) :: law

    law = hapke_law(w, g, b0, h)
    law%r0 = w/(1 + sqrt(1 - w))**2
    law%slope = tan(roughness*pi/180)
    law%chi = 1/sqrt(1 + pi*law%slope**2)
  end function prepare_hapke

  !> S for each element at one phase angle. It is zero where mu or mu0 is not positive.
  pure subroutine hapke_scattering(law, phase_angle, mu, mu0, s)
    type(hapke_law), intent(in) :: law
    real(dp), intent(in) :: phase_angle  !< in radians, 0 to pi
    real(dp), intent(in), contiguous :: mu(:), mu0(:)
    real(dp), intent(out), contiguous :: s(:)
    real(dp), dimension(block_size) :: high, low, light
    real(dp) :: cos_phase, single
    integer :: first, last, n

    cos_phase = cos(phase_angle)
    single = (1 + law%b0*law%h/(law%h + tan(phase_angle/2))) &
             *(1 - law%g**2)/sqrt((1 + law%g)**2 - 2*law%g*(1 - cos_phase))**3
    high = 1
    low = 1
    do first = 1, size(s), block_size
      last = min(first + block_size - 1, size(s))
      n = last - first + 1
      high(:n) = max(mu(first:last), mu0(first:last), small)
      low(:n) = max(min(mu(first:last), mu0(first:last)), small)
      if (law%slope < small) then
        light = law%w/4*high*low
        call apply_scattering(law, single, high, low, light)
      else if (phase_angle > 0) then
        call rough_surface(law, single, cos_phase, high, low, light)
      else
        call rough_at_opposition(law, single, low, light)
      end if
      s(first:last) = merge(light(:n), 0.0_dp, low(:n) > small)
    end do
  end subroutine hapke_scattering

  !> Index 1 is for the smaller of the angles of incidence and emission, and 2 for the larger.
  pure subroutine rough_surface(law, single, cos_phase, mu1, mu2, light)
    type(hapke_law), intent(in) :: law
    real(dp), intent(in) :: single, cos_phase, mu1(block_size), mu2(block_size)
    real(dp), intent(out) :: light(block_size)
    real(dp), dimension(block_size, 2) :: sine, e1, e2, effective
    real(dp), dimension(block_size) :: cos_psi, psi_over_pi, f
    real(dp) :: inverse, tilt, sin2_half, eta1, eta2
    integer :: i

    do i = 1, block_size
      sine(i, 1) = sqrt(max(1 - mu1(i)**2, small))
      sine(i, 2) = sqrt(max(1 - mu2(i)**2, small))
      inverse = 1/(sine(i, 1)*sine(i, 2))
      cos_psi(i) = max(min((cos_phase - mu1(i)*mu2(i))*inverse, 1.0_dp), epsilon(1.0_dp) - 1)
      e1(i, 1) = mu1(i)*sine(i, 2)*inverse
      e1(i, 2) = mu2(i)*sine(i, 1)*inverse
    end do
    call slope_terms(law, e1(:, 1), e2(:, 1))
    call slope_terms(law, e1(:, 2), e2(:, 2))
    call azimuth_terms(cos_psi, psi_over_pi, f)

    do i = 1, block_size
      tilt = law%slope/max(2 - e1(i, 2) - psi_over_pi(i)*e1(i, 1), epsilon(1.0_dp))
      sin2_half = (1 - cos_psi(i))/2
      effective(i, 1) = mu1(i) + sine(i, 1)*tilt*(cos_psi(i)*e2(i, 2) + sin2_half*e2(i, 1))
      effective(i, 2) = mu2(i) + sine(i, 2)*tilt*(e2(i, 2) - sin2_half*e2(i, 1))
      effective(i, 1) = max(law%chi*effective(i, 1), small)
      effective(i, 2) = max(law%chi*effective(i, 2), small)
      ! Hapke's eta, times (2 - E1)/chi, so that the shadowing function needs one division.
      eta1 = mu1(i)*(2 - e1(i, 1)) + sine(i, 1)*law%slope*e2(i, 1)
      eta2 = mu2(i)*(2 - e1(i, 2)) + sine(i, 2)*law%slope*e2(i, 2)
      light(i) = law%w/(4*law%chi)*effective(i, 1)*effective(i, 2) &
                 *(mu1(i)*(2 - e1(i, 1)))*(mu2(i)*(2 - e1(i, 2))) &
                 /(eta2*(eta1 + f(i)*(mu1(i)*(2 - e1(i, 1)) - eta1)) + small**2)
    end do
    call apply_scattering(law, single, effective(:, 1), effective(:, 2), light)
  end subroutine rough_surface

  !> At zero phase angle no shadow is seen, and both effective cosines are Hapke's eta.
  pure subroutine rough_at_opposition(law, single, mu, light)
    type(hapke_law), intent(in) :: law
    real(dp), intent(in) :: single, mu(block_size)
    real(dp), intent(out) :: light(block_size)
    real(dp), dimension(block_size) :: sine, e1, e2, inverse

    sine = sqrt(max(1 - mu**2, small))
    e1 = mu/sine
    call slope_terms(law, e1, e2)
    call inverse_h(law, law%chi*(mu + sine*law%slope*e2/(2 - e1)), inverse)
    light = law%w/8*mu*(single - 1 + 1/inverse**2)
  end subroutine rough_at_opposition

  !> Multiply `light` by [(1 + B) p + H(x) H(y) - 1]/(x + y), where `single` is (1 + B) p.
  pure subroutine apply_scattering(law, single, x, y, light)
    type(hapke_law), intent(in) :: law
    real(dp), intent(in) :: single, x(block_size), y(block_size)
    real(dp), intent(inout) :: light(block_size)
    real(dp), dimension(block_size) :: of_x, of_y

    call inverse_h(law, x, of_x)
    call inverse_h(law, y, of_y)
    light = light*(1 + (single - 1)*(of_x*of_y))/((of_x*of_y)*(x + y))
  end subroutine apply_scattering

  !> Hapke's E1 and E2 of an angle.
  pure subroutine slope_terms(law, e1, e2)
    type(hapke_law), intent(in) :: law
    real(dp), intent(inout) :: e1(block_size)  !< on entry, the angle's cotangent
    real(dp), intent(out) :: e2(block_size)

    e2 = decay(e1**2*(1/(pi*law%slope**2)))
    e1 = decay(e1*(2/(pi*law%slope)))
  end subroutine slope_terms

  !> The azimuth psi between the planes of incidence and emission, and f = exp(-2 tan(psi/2)).
  pure subroutine azimuth_terms(cos_psi, psi_over_pi, f)
    real(dp), intent(in) :: cos_psi(block_size)
    real(dp), intent(out) :: psi_over_pi(block_size), f(block_size)
    real(dp) :: sine, inverse
    integer :: i

    do i = 1, block_size
      sine = sqrt((1 - cos_psi(i))*(1 + cos_psi(i)))
      inverse = 1/((1 + cos_psi(i))*(1 + sine))
      f(i) = 2*sine*(1 + sine)*inverse
      psi_over_pi(i) = cos_psi(i)*(1 + cos_psi(i))*inverse  ! tan(pi/4 - psi/2)
    end do
    f = decay(f)
    psi_over_pi = 0.5_dp - 2/pi*arctangent(psi_over_pi)
  end subroutine azimuth_terms

  pure subroutine inverse_h(law, x, inverse)
    type(hapke_law), intent(in) :: law
    real(dp), intent(in) :: x(block_size)
    real(dp), intent(out) :: inverse(block_size)

    inverse = 1 - law%w*x*(law%r0 + (0.5_dp - law%r0*x)*log_ratio(1 + x, x))
  end subroutine inverse_h

  ! The three functions below are good to 1e-9, and several times faster than the intrinsics. They
  ! are in this module so that the compiler can inline them into its loops.

  !> exp(-x) for x >= 0, as the 64th power of a Taylor series.
  elemental real(dp) function decay(x)
    real(dp), intent(in) :: x
    real(dp), parameter :: c(5) = (-1.0_dp/64)**[1, 2, 3, 4, 5]/[1, 2, 6, 24, 120]
    real(dp) :: y

    y = min(x, 40.0_dp)
    decay = (1 + y*(c(1) + y*(c(2) + y*(c(3) + y*(c(4) + y*c(5))))))**64
  end function decay

  !> atan(x) for |x| <= 1: its Chebyshev series up to degree 21, as a polynomial.
  elemental real(dp) function arctangent(x)
    real(dp), intent(in) :: x
    real(dp), parameter :: c(0:10) = [ &
      0.999999996207_dp, -0.333332986802_dp, 0.199990561684_dp, -0.142737029580_dp, &
      0.110246816990_dp, -0.087008711977_dp, 0.065147368401_dp, -0.041743068998_dp, &
      0.020193861367_dp, -0.006273012205_dp, 0.000914368428_dp]
    real(dp) :: y, z

    y = x**2
    z = y**2
    arctangent = x*(c(0) + z*(c(2) + z*(c(4) + z*(c(6) + z*(c(8) + z*c(10))))) &
                    + y*(c(1) + z*(c(3) + z*(c(5) + z*(c(7) + z*c(9))))))
  end function arctangent

  !> log(a/b) for a >= b > 0. Adding k to b's binary exponent brings the ratio near one, where the
  !> series of 2 atanh converges fast.
  elemental real(dp) function log_ratio(a, b)
    real(dp), intent(in) :: a, b
    integer, parameter :: mantissa = digits(1.0_dp) - 1
    real(dp), parameter :: c(0:5) = 2.0_dp/[1, 3, 5, 7, 9, 11]
    integer(int64) :: k
    real(dp) :: scaled, z, y

    k = shiftr(transfer(a, k) - transfer(b, k) + 2_int64**(mantissa - 1), mantissa)
    scaled = transfer(transfer(b, k) + shiftl(k, mantissa), b)
    z = (a - scaled)/(a + scaled)
    y = z**2
    log_ratio = int(k)*log(2.0_dp) + z*(c(0) + y*(c(1) + y*(c(2) + y*(c(3) + y*(c(4) + y*c(5))))))
  end function log_ratio
end module pyroche_hapke
