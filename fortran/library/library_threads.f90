!> The threads that a call of the library may use.
module pyroche_library_threads
  !$ use omp_lib, only: omp_get_max_threads, omp_in_parallel
  use pyroche_jobs, only: job_control
  use pyroche_memory, only: room_for, thread_bytes
  use pyroche_platform, only: make_lapack_serial
  use pyroche_status_codes, only: success
  implicit none
  private
  public :: start_job

contains

  !> As many threads as OpenMP offers; but one inside a parallel region, or if memory is short.
  type(job_control) function start_job() result(job)
    call make_lapack_serial()
    job = job_control(threads=1)
    !$ if (.not. omp_in_parallel()) job%threads = omp_get_max_threads()
    if (room_for(job%threads*thread_bytes) /= success) job%threads = 1
  end function start_job
end module pyroche_library_threads
