!> The safeguarded least-squares Newton method, for pairs and dumb-bells.
module pyroche_newton
  use pyroche_kinds, only: dp
  use pyroche_figure_systems, only: condition, figure_system
  use pyroche_jobs, only: job_control
  use pyroche_least_squares, only: solve_one_over
  use pyroche_status_codes, only: success, not_converged, out_of_memory
  implicit none
  private
  public :: newton_step, find_step, converge

  type :: newton_step
    real(dp), allocatable :: change(:)  !< of the unknowns
    real(dp) :: residual = 0  !< the norm of the residual where the step starts
    real(dp) :: slope = 0  !< d omega2 / d position along the sequence; zero at the Roche limit
  end type newton_step

  integer, parameter :: most_evaluations = 20
  !> No step changes a radius, or the separation, by more than about this fraction.
  real(dp), parameter :: longest_step = 0.25_dp
  !> A step shorter than this is in the linear range, where only round-off or the part of the
  !> residual that no step can remove would make it look like a bad one.
  real(dp), parameter :: trusted_step = 1.0e-3_dp

contains

  !> Iterate until the error left in the radii, and in the separation, is about `accuracy`.
  subroutine converge(system, wanted, accuracy, job, slope, status)
    class(figure_system), intent(inout) :: system
    type(condition), intent(in) :: wanted
    real(dp), intent(in) :: accuracy
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: slope
    integer, intent(out) :: status
    type(newton_step) :: step, trial
    real(dp), allocatable :: start(:)
    real(dp) :: length, fraction
    integer :: evaluation

    slope = 0
    status = not_converged
    if (.not. system%is_physical()) return
    length = 0
    fraction = 1
    allocate (start, source=system%unknowns())
    do evaluation = 1, most_evaluations
      status = not_converged
      if (system%is_physical()) call find_step(system, wanted, job, trial, status)
      if (status /= success .and. (status /= not_converged .or. evaluation == 1)) return

      if (status == success .and. (length < trusted_step .or. trial%residual < step%residual)) then
        step = trial
        start = system%unknowns()
        call try_step(system, start, step%change, length)
        slope = step%slope
        if (length**2 < accuracy*sharpness(slope*system%position()/start(size(start)))) exit
        fraction = longest_step/max(length, longest_step)
      else
        fraction = fraction/2
        if (fraction < 0.01_dp) exit
      end if
      status = not_converged
      if (fraction < 1) call system%set_unknowns(start + fraction*step%change)
    end do
    if (fraction < 0.01_dp .or. .not. system%is_physical()) status = not_converged
  end subroutine converge

  !> Linearise the equations, and solve them by least squares (Gnat & Sari 2010, A.5).
  subroutine find_step(system, wanted, job, step, status)
    class(figure_system), intent(in) :: system
    type(condition), intent(in) :: wanted
    type(job_control), intent(in) :: job
    type(newton_step), intent(out) :: step
    integer, intent(out) :: status
    real(dp), allocatable :: jacobian(:, :), sides(:, :), position_gradient(:)
    integer :: n, failure

    n = size(system%unknowns())
    status = out_of_memory
    allocate (jacobian(n + 1, n), sides(n + 1, 2), position_gradient(n), stat=failure)
    if (failure /= 0) return
    call system%linearise(wanted, job, sides(:, 1), jacobian, position_gradient, status)
    if (status /= success) return
    step%residual = norm2(sides(:, 1))

    ! The second right-hand side moves the condition alone, and so gives the sequence's tangent.
    sides(:, 2) = 0
    sides(n + 1, 2) = 1
    call solve_one_over(n, 2, jacobian, sides, job, status)
    if (status == success .and. .not. all(abs(sides) < sqrt(huge(1.0_dp)))) status = not_converged
    if (status /= success) return
    step%change = -sides(:n, 1)
    step%slope = sides(n, 2)/dot_product(position_gradient, sides(:n, 2))
  end subroutine find_step

  !> Take a whole step from `start`; its `length` is the largest relative change that it makes.
  subroutine try_step(system, start, change, length)
    class(figure_system), intent(inout) :: system
    real(dp), intent(in) :: start(:), change(:)
    real(dp), intent(out) :: length
    real(dp), allocatable :: before(:)

    allocate (before, source=system%lengths())
    call system%set_unknowns(start + change)
    length = min(maxval(abs(system%lengths()/before - 1)), 10*longest_step)
  end subroutine try_step

  !> This falls from one to near zero at the Roche limit, where the last step must be shorter: at a
  !> given omega2 a step h leaves an error of h^2/sharpness; and the slope, which is taken before
  !> that step, is what locates the limit.
  pure real(dp) function sharpness(elasticity)
    real(dp), intent(in) :: elasticity  !< d ln omega2 / d ln position

    sharpness = min(1.0_dp, max(1.0e-3_dp, abs(elasticity)))
  end function sharpness
end module pyroche_newton
