!> What a caller allows a long computation: how many threads, and for how long.
module pyroche_jobs
  implicit none
  private
  public :: job_control, controlled_by, is_interrupted

  type :: job_control
    integer :: threads = 1
    !> Another thread may set the target to non-zero; the computation then returns early.
    integer, pointer :: interrupt => null()
  end type job_control

contains

  !> The job described by a flat pair: the number of threads, and the interrupt flag.
  function controlled_by(control) result(job)
    integer, intent(inout), target :: control(2)
    type(job_control) :: job

    job%threads = control(1)
    job%interrupt => control(2)
  end function controlled_by

  logical function is_interrupted(job)
    type(job_control), intent(in) :: job
    integer :: flag

    flag = 0
    if (associated(job%interrupt)) then
      !$omp atomic read
      flag = job%interrupt
    end if
    is_interrupted = flag /= 0
  end function is_interrupted
end module pyroche_jobs
