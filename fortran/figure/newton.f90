!> The safeguarded least-squares Newton method, for either kind of surface.
module newton
  use kinds, only: dp
  use equations, only: condition, given_omega2, is_physical, linearise, pair_system, &
                       set_unknowns, stretch_of, unknowns_of
  use jobs, only: job_control
  use least_squares, only: solve_one_over
  use status_codes, only: success, not_converged, out_of_memory
  implicit none
  private
  public :: newton_step, find_step, converge

  type :: newton_step
    real(dp), allocatable :: change(:)  !< of the unknowns
    real(dp) :: residual = 0  !< the norm of the residual where the step starts
    real(dp) :: slope = 0  !< d omega2 / d stretch along the sequence; zero at the Roche limit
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
    type(pair_system), intent(inout) :: system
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
    if (.not. is_physical(system)) return
    length = 0
    fraction = 1
    allocate (start, source=unknowns_of(system))
    do evaluation = 1, most_evaluations
      status = not_converged
      if (is_physical(system)) call find_step(system, wanted, job, trial, status)
      if (status /= success .and. (status /= not_converged .or. evaluation == 1)) return

      if (status == success .and. (length < trusted_step .or. trial%residual < step%residual)) then
        step = trial
        start = unknowns_of(system)
        call try_step(system, start, step%change, length)
        slope = step%slope
        if (length**2 < accuracy*sharpness(system, slope)) exit
        fraction = longest_step/max(length, longest_step)
      else
        fraction = fraction/2
        if (fraction < 0.01_dp) exit
      end if
      status = not_converged
      if (fraction < 1) call set_unknowns(system, start + fraction*step%change)
    end do
    if (fraction < 0.01_dp .or. .not. is_physical(system)) status = not_converged
    if (wanted%given == given_omega2) system%orbit%omega2 = wanted%value
  end subroutine converge

  !> Linearise the equations, and solve them by least squares (Gnat & Sari 2010, A.5).
  subroutine find_step(system, wanted, job, step, status)
    type(pair_system), intent(in) :: system
    type(condition), intent(in) :: wanted
    type(job_control), intent(in) :: job
    type(newton_step), intent(out) :: step
    integer, intent(out) :: status
    real(dp), allocatable :: jacobian(:, :), sides(:, :), stretch_gradient(:)
    integer :: n, failure

    n = size(unknowns_of(system))
    status = out_of_memory
    allocate (jacobian(n + 1, n), sides(n + 1, 2), stretch_gradient(n), stat=failure)
    if (failure /= 0) return
    call linearise(system, wanted, job, sides(:, 1), jacobian, stretch_gradient, status)
    if (status /= success) return
    step%residual = norm2(sides(:, 1))

    ! The second right-hand side moves the condition alone, and so gives the sequence's tangent.
    sides(:, 2) = 0
    sides(n + 1, 2) = 1
    call solve_one_over(n, 2, jacobian, sides, job, status)
    if (status == success .and. .not. all(abs(sides) < sqrt(huge(1.0_dp)))) status = not_converged
    if (status /= success) return
    step%change = -sides(:n, 1)
    step%slope = sides(n, 2)/dot_product(stretch_gradient, sides(:n, 2))
  end subroutine find_step

  !> Take a whole step from `start`; its `length` is the largest relative change that it makes.
  subroutine try_step(system, start, change, length)
    type(pair_system), intent(inout) :: system
    real(dp), intent(in) :: start(:), change(:)
    real(dp), intent(out) :: length
    real(dp), allocatable :: before(:)

    allocate (before, source=lengths(system))
    call set_unknowns(system, start + change)
    length = min(maxval(abs(lengths(system)/before - 1)), 10*longest_step)
  end subroutine try_step

  pure function lengths(system)
    type(pair_system), intent(in) :: system
    real(dp), allocatable :: lengths(:)

    lengths = [system%body(1)%it%cone_radii, system%body(2)%it%cone_radii, system%orbit%separation]
  end function lengths

  !> This falls from one to near zero at the Roche limit, where the last step must be shorter: at a
  !> given omega2 a step h leaves an error of h^2/sharpness; and the slope, which is taken before
  !> that step, is what locates the limit.
  pure real(dp) function sharpness(system, slope)
    type(pair_system), intent(in) :: system
    real(dp), intent(in) :: slope

    sharpness = min(1.0_dp, max(1.0e-3_dp, abs(slope*stretch_of(system)/system%orbit%omega2)))
  end function sharpness
end module newton
