!> Any member of the dumb-bell sequence, to a given tolerance, with no initial guess.
!>
!> As the neck thins, omega2 falls to a minimum and then rises a little. The minimum divides the
!> thick branch from the thin one.
module pyroche_dumbbell_sequences
  use pyroche_kinds, only: dp
  use pyroche_dumbbell_solver, only: bifurcation_omega2, dumbbell_settings, move_to_neck, &
                                     potential_spread
  use pyroche_dumbbells, only: dumbbell
  use pyroche_jobs, only: job_control
  use pyroche_limits, only: neck_range
  use pyroche_memory, only: lapack_bytes, megabyte, room_for
  use pyroche_root_finding, only: bracket, root_search
  use pyroche_status_codes, only: success, not_resolved, past_sequence_end
  implicit none
  private
  public :: solve_dumbbell

  !> What picks the member. The last needs no value.
  integer, parameter, public :: by_neck = 1, by_omega2_thick = 2, by_omega2_thin = 3, &
                                by_minimum_spin = 4

  !> The terms and orders of the surface, from the coarsest to the finest.
  integer, parameter, public :: resolutions(2, 3) = reshape([16, 4, 22, 5, 30, 7], [2, 3])

  real(dp), parameter :: around_minimum(2) = [0.078_dp, 0.084_dp]  !< necks
  !> To find a neck well above the minimum of omega2, a rough value of that minimum will do.
  real(dp), parameter :: clear_of_minimum = 0.3306_dp, rough_minimum = 0.3305_dp

contains

  !> On `past_sequence_end`, the figure is the end of the branch that `value` lies beyond.
  subroutine solve_dumbbell(pick, value, tolerance, job, figure, status)
    integer, intent(in) :: pick
    real(dp), intent(in) :: value, tolerance
    type(job_control), intent(in) :: job
    type(dumbbell), intent(out) :: figure
    integer, intent(out) :: status
    type(dumbbell_settings) :: settings
    integer :: level

    status = room_for(lapack_bytes + 4*megabyte)
    if (status /= success) return
    do level = 1, size(resolutions, 2)
      settings = dumbbell_settings(resolutions(1, level), resolutions(2, level), tolerance, job)
      figure%neck = 0  ! no start is taken from another resolution
      select case (pick)
      case (by_neck)
        call move_to_neck(figure, value, settings, status)
      case (by_minimum_spin)
        call move_to_minimum(figure, settings, status)
      case default
        call move_to_omega2(figure, value, pick == by_omega2_thin, settings, status)
      end select
      if (status /= success .and. status /= past_sequence_end) return
      figure%spread = potential_spread(figure)
      if (figure%spread <= tolerance) return
    end do
    status = not_resolved
  end subroutine solve_dumbbell

  subroutine move_to_minimum(figure, settings, status)
    type(dumbbell), intent(inout) :: figure
    type(dumbbell_settings), intent(in) :: settings
    integer, intent(out) :: status
    real(dp), parameter :: flat = 1.0e-6_dp  ! a slope that is about 1e-6 in the neck from zero
    type(root_search) :: search
    real(dp) :: slopes(2)
    integer :: side

    do side = 1, 2
      call move_to_neck(figure, around_minimum(side), settings, status)
      if (status /= success) return
      slopes(side) = figure%slope
    end do
    search = bracket(around_minimum(1), slopes(1), around_minimum(2), slopes(2), 1.0e-6_dp)
    do while (status == success .and. abs(figure%slope) > flat .and. .not. search%is_narrow())
      call move_to_neck(figure, search%next(), settings, status)
      call search%update(figure%neck, figure%slope)
    end do
  end subroutine move_to_minimum

  !> Values of omega2 within a tenth of the tolerance beyond a branch's end count as that end, so
  !> that one can be given as it was printed.
  subroutine move_to_omega2(figure, omega2, thin, settings, status)
    type(dumbbell), intent(inout) :: figure
    real(dp), intent(in) :: omega2
    logical, intent(in) :: thin
    type(dumbbell_settings), intent(in) :: settings
    integer, intent(out) :: status
    type(dumbbell) :: slow, fast  ! the ends of the search

    status = success
    if (thin .or. omega2 >= bifurcation_omega2) then
      call move_to_neck(fast, neck_range(merge(1, 2, thin)), settings, status)
    else
      fast%neck = neck_range(2)
      fast%omega2 = bifurcation_omega2
    end if
    if (status /= success) return
    if (omega2 < clear_of_minimum) then
      call move_to_minimum(slow, settings, status)
    else
      slow%neck = sum(around_minimum)/2
      slow%omega2 = rough_minimum
    end if
    if (status /= success) return

    if (omega2 >= fast%omega2) then
      figure = fast
    else if (omega2 <= slow%omega2) then
      figure = slow
    else
      if (allocated(slow%surface%coefficients)) figure = slow
      call search_between(slow, fast, omega2, settings, figure, status)
    end if
    if (status /= success) return
    if (abs(figure%omega2 - omega2) > settings%tolerance/10) status = past_sequence_end
    if (status == success) figure%omega2 = omega2
  end subroutine move_to_omega2

  !> The square root of omega2's height above the minimum is nearly linear in the neck.
  subroutine search_between(slow, fast, omega2, settings, figure, status)
    type(dumbbell), intent(in) :: slow, fast
    real(dp), intent(in) :: omega2
    type(dumbbell_settings), intent(in) :: settings
    type(dumbbell), intent(inout) :: figure
    integer, intent(out) :: status
    type(root_search) :: search

    search = bracket(slow%neck, miss(slow), fast%neck, miss(fast), precision=0.0_dp)
    do
      call move_to_neck(figure, search%next(), settings, status)
      if (status /= success .or. abs(figure%omega2 - omega2) < settings%tolerance/1000) return
      call search%update(figure%neck, miss(figure))
      if (search%is_narrow()) return
    end do

  contains

    pure real(dp) function miss(trial)
      type(dumbbell), intent(in) :: trial

      miss = sqrt(max(0.0_dp, trial%omega2 - slow%omega2)) - sqrt(omega2 - slow%omega2)
    end function miss
  end subroutine search_between
end module pyroche_dumbbell_sequences
