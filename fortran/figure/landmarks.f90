!> The places where a sequence of pairs turns or ends.
!>
!> Each is the first zero of a margin, which is positive before it. A failure of Newton's method is
!> never taken for one.
module pyroche_landmarks
  use pyroche_kinds, only: dp
  use pyroche_continuation, only: elasticity, full_lobe_gravity, reach_stretch, rough_tolerance, &
                                  safe_stride, shortest_stride
  use pyroche_equilibria, only: equilibrium
  use pyroche_figure_systems, only: condition, given_position
  use pyroche_grid_surfaces, only: grid_size
  use pyroche_jobs, only: job_control
  use pyroche_pair_solver, only: solve_on_grid
  use pyroche_root_finding, only: bracket, root_search
  use pyroche_status_codes, only: success, interrupted, out_of_memory
  implicit none
  private
  public :: landmark, reach_limit, reach_far_end

  type :: landmark
    type(equilibrium) :: harmonic
    type(equilibrium) :: pair  !< solved again on the paper's grid, if that was asked for
    real(dp), allocatable :: radii(:, :)  !< on that grid
    real(dp) :: margin = 1
  end type landmark

  type :: search_settings
    real(dp) :: tolerance
    integer :: points  !< of the paper's grid; zero for harmonics
    type(job_control) :: job
    real(dp) :: precision  !< in the stretch
    logical :: far = .false.
    real(dp) :: least_omega2 = 0  !< where to end on the far branch, if no lobe fills first
  end type search_settings

  !> The limit of the rough figures is within about this much of the true one, in the stretch.
  real(dp), parameter :: rough_error = 0.01_dp

contains

  !> The Roche limit: the maximum of omega2, or a full lobe if that comes first.
  subroutine reach_limit(spheres, tolerance, points, job, limit, status)
    type(equilibrium), intent(in) :: spheres  !< the start of the sequence
    real(dp), intent(in) :: tolerance
    integer, intent(in) :: points
    type(job_control), intent(in) :: job
    type(landmark), intent(out) :: limit
    integer, intent(out) :: status
    type(search_settings) :: settings
    real(dp) :: stretch

    limit%harmonic = spheres
    limit%pair = spheres
    settings = search_settings(rough_tolerance, 0, job, precision=rough_error/4)
    call walk_to_zero(limit, huge(1.0_dp), settings, status)
    if (status /= success) return

    settings = search_settings(tolerance, points, job, precision=sqrt(tolerance)/100)
    stretch = max(limit%pair%stretch - rough_error, limit%pair%stretch/2)
    do
      call move(limit, stretch, settings, status)
      if (status /= success .or. limit%margin > 0) exit
      stretch = 0.9_dp*stretch
    end do
    if (status == success) call walk_to_zero(limit, 2*rough_error, settings, status)
  end subroutine reach_limit

  !> From the limit on, to where a lobe is full or omega2 has fallen to `least_omega2`.
  subroutine reach_far_end(limit, least_omega2, tolerance, points, job, last, status)
    type(equilibrium), intent(in) :: limit  !< in harmonics
    real(dp), intent(in) :: least_omega2, tolerance
    integer, intent(in) :: points
    type(job_control), intent(in) :: job
    type(landmark), intent(out) :: last
    integer, intent(out) :: status
    type(search_settings) :: settings

    settings = search_settings(tolerance, points, job, far=.true., least_omega2=least_omega2, &
                               precision=merge(1.0e-7_dp, 1.0e-4_dp, least_omega2 > 0))
    last%harmonic = limit
    call move(last, limit%stretch, settings, status)
    if (status == success .and. last%margin > 0) then
      call walk_to_zero(last, huge(1.0_dp), settings, status)
    end if
  end subroutine reach_far_end

  !> Stride on from `low`, whose margin is positive, until the zero is passed; then close in on it.
  subroutine walk_to_zero(low, first_stride, settings, status)
    type(landmark), intent(inout) :: low
    real(dp), intent(in) :: first_stride
    type(search_settings), intent(in) :: settings
    integer, intent(out) :: status
    type(landmark) :: high
    real(dp) :: stride

    stride = first_stride
    do
      stride = min(stride, safe_stride(low%harmonic))
      high = low
      call move(high, low%pair%stretch + stride, settings, status)
      if (status == interrupted .or. status == out_of_memory) return
      if (status /= success) then
        stride = stride/2
        if (stride < shortest_stride) return
      else if (high%margin > 0) then
        ! Aim a little past where the secant puts the zero.
        if (high%margin < low%margin/2) then
          stride = 1.2_dp*stride*high%margin/(low%margin - high%margin) + settings%precision/2
        end if
        low = high
      else
        exit
      end if
    end do
    call close_in(low, high, settings, status)
  end subroutine walk_to_zero

  !> On return `low` is the member nearest to the zero.
  subroutine close_in(low, high, settings, status)
    type(landmark), intent(inout) :: low, high
    type(search_settings), intent(in) :: settings
    integer, intent(out) :: status
    type(root_search) :: search
    type(landmark) :: trial
    real(dp) :: stretch

    status = success
    search = bracket(low%pair%stretch, low%margin, high%pair%stretch, high%margin, &
                     settings%precision)
    do while (.not. search%is_narrow())
      stretch = search%next()
      ! Harmonics are added but never dropped, so a start from below is the cheaper one.
      trial = low
      if (stretch - low%pair%stretch > 4*(high%pair%stretch - stretch)) trial = high
      call move(trial, stretch, settings, status)
      if (status /= success) return
      call search%update(stretch, trial%margin)
      if (trial%margin > 0) low = trial
      if (trial%margin <= 0) high = trial
    end do
    if (-high%margin < low%margin) low = high
  end subroutine close_in

  subroutine move(member, stretch, settings, status)
    type(landmark), intent(inout) :: member
    real(dp), intent(in) :: stretch
    type(search_settings), intent(in) :: settings
    integer, intent(out) :: status

    call reach_stretch(member%harmonic, stretch, settings%tolerance, settings%job, status)
    if (status /= success) return
    member%pair = member%harmonic
    if (settings%points > 0) then
      if (.not. allocated(member%radii)) then
        allocate (member%radii(product(grid_size(settings%points)), 2))
      end if
      call solve_on_grid(member%pair, condition(given_position, stretch), settings%points, &
                         settings%job, member%radii, status)
      if (status /= success) return
    end if

    member%margin = minval(member%pair%survey%tip_gravity) - full_lobe_gravity
    if (.not. settings%far) then
      member%margin = min(member%margin, elasticity(member%pair))
    else if (settings%least_omega2 > 0) then
      member%margin = min(member%margin, member%pair%orbit%omega2/settings%least_omega2 - 1)
    end if
  end subroutine move
end module pyroche_landmarks
