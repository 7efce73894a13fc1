! The light curve of a close pair, in a program that has its own modules `kinds` and `constants`.
! Build it with: gfortran light_curve.f90 $(pkg-config --cflags --libs pyroche)
module kinds
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  private

  integer, parameter, public :: dp = real64
end module kinds

module constants
  use kinds, only: dp
  implicit none
  private

  real(dp), parameter, public :: pi = acos(-1.0_dp)
  real(dp), parameter, public :: gravitational_constant = 6.6743e-11_dp
end module constants

program light_curve
  use constants, only: gravitational_constant, pi
  use kinds, only: dp
  use pyroche, only: pyroche_law, pyroche_mesh, pyroche_pair, pyroche_solve, pyroche_status
  implicit none

  real(dp), parameter :: period = 13.7744_dp*3600, density = 750  ! in seconds, and in kg/m^3
  type(pyroche_pair) :: pair
  type(pyroche_mesh) :: mesh
  type(pyroche_status) :: status
  real(dp) :: omega2, phases(12), fluxes(12)
  integer :: i

  omega2 = (2*pi/period)**2/(gravitational_constant*density)
  phases = [(i/12.0_dp, i=0, 11)]

  call pyroche_solve(0.9_dp, omega2, pair, status)
  if (.not. status%failed()) call pair%mesh(mesh, status, tiles=2000)
  if (.not. status%failed()) then
    call mesh%light_curve(phases, fluxes, status, pyroche_law(lambert_fraction=0.3_dp), &
                          aspect=87.0_dp, phase_angle=2.0_dp)
  end if
  if (status%failed()) then
    print "(a)", trim(status%message)
    error stop 1
  end if

  print "(a, f0.14)", "# separation = ", pair%separation
  print "(2f20.14)", (phases(i), fluxes(i), i=1, size(phases))
end program light_curve
