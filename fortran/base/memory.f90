!> Asking for memory ahead of a computation.
!>
!> `stat=` guards only an explicit allocation. An automatic array, a temporary, an OpenMP thread or
!> an OpenBLAS buffer that cannot be had ends the process. So a computation first checks that there
!> is room for all of those.
module pyroche_memory
  use, intrinsic :: iso_c_binding, only: c_double
  use pyroche_kinds, only: dp
  use pyroche_platform, only: can_allocate
  use pyroche_status_codes, only: success, out_of_memory
  implicit none
  private
  public :: room_for

  real(dp), parameter, public :: megabyte = 2.0_dp**20
  !> For each thread: the stack that OpenMP gives it, and the buffer that OpenBLAS does.
  real(dp), parameter, public :: thread_bytes = 10*megabyte, lapack_bytes = 34*megabyte

contains

  !> `success` if so many bytes can be allocated, and otherwise `out_of_memory`.
  pure integer function room_for(bytes) result(status)
    real(dp), intent(in) :: bytes

    status = merge(success, out_of_memory, can_allocate(real(bytes, c_double)) /= 0)
  end function room_for
end module pyroche_memory
