! A sequence of pairs up to its Roche limit, and what happens beyond it.
! Build it with: gfortran sequence.f90 $(pkg-config --cflags --libs pyroche)
program sequence
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_no_equilibrium, pyroche_pair, pyroche_roche_limit, pyroche_sequence, &
                     pyroche_solve, pyroche_status
  implicit none

  real(dp), parameter :: q = 0.6_dp
  type(pyroche_pair), allocatable :: pairs(:)
  type(pyroche_pair) :: pair
  type(pyroche_status) :: status
  integer :: i

  call pyroche_sequence(q, pairs, status, count=8)
  call stop_on_failure()
  print "(a1, a19, 2a20, 2x, a)", "#", "omega2", "separation", "angular_momentum", "landmark"
  do i = 1, size(pairs)
    print "(3f20.14, 2x, a)", pairs(i)%omega2, pairs(i)%separation, pairs(i)%angular_momentum, &
      trim(pairs(i)%landmark)
  end do

  call pyroche_roche_limit(q, pair, status, density_ratio=2.0_dp)
  call stop_on_failure()
  print "(a, f16.14, 2a)", "# With a secondary twice as dense, it ends at ", pair%omega2, " by ", &
    trim(pair%landmark)

  call pyroche_solve(q, 0.4_dp, pair, status)
  if (status%code == pyroche_no_equilibrium) print "(2a)", "# ", trim(status%message)

contains

  subroutine stop_on_failure()
    if (.not. status%failed()) return
    print "(a)", trim(status%message)
    error stop 1
  end subroutine stop_on_failure
end program sequence
