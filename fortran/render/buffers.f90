!> Scratch arrays that are kept from view to view, and grow when a view needs more.
module pyroche_buffers
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: reserve

  !> Make an array at least so long, losing its contents. `failed` is set for want of memory, and
  !> never cleared, so that one test serves several calls.
  interface reserve
    module procedure reserve_reals, reserve_integers
  end interface reserve

contains

  pure subroutine reserve_reals(array, length, failed)
    real(dp), allocatable, intent(inout) :: array(:)
    integer, intent(in) :: length
    logical, intent(inout) :: failed
    integer :: failure

    if (allocated(array)) then
      if (size(array) >= length) return
      deallocate (array)
    end if
    allocate (array(with_margin(length)), stat=failure)
    if (failure /= 0) failed = .true.
  end subroutine reserve_reals

  pure subroutine reserve_integers(array, length, failed)
    integer, allocatable, intent(inout) :: array(:)
    integer, intent(in) :: length
    logical, intent(inout) :: failed
    integer :: failure

    if (allocated(array)) then
      if (size(array) >= length) return
      deallocate (array)
    end if
    allocate (array(with_margin(length)), source=0, stat=failure)
    if (failure /= 0) failed = .true.
  end subroutine reserve_integers

  pure integer function with_margin(length)
    integer, intent(in) :: length

    with_margin = length + min(length/4, huge(1) - length)
  end function with_margin
end module pyroche_buffers
