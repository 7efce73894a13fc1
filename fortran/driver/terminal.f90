!> Messages and exit statuses: 0 done, 1 no result, 2 bad input.
module pyroche_terminal
  use, intrinsic :: iso_c_binding, only: c_int
  use, intrinsic :: iso_fortran_env, only: error_unit, output_unit
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: tell, quit, text_of

  integer, parameter, public :: no_result = 1, bad_input = 2

  interface
    !> Unlike `stop`, this adds no words of its own.
    subroutine c_exit(status) bind(c, name="exit")
      import :: c_int
      implicit none
      integer(c_int), intent(in), value :: status
    end subroutine c_exit
  end interface

contains

  subroutine tell(message)
    character(*), intent(in) :: message

    flush (output_unit)
    write (error_unit, "(2a)") "pyroche-driver: ", message
  end subroutine tell

  subroutine quit(status, message)
    integer, intent(in) :: status
    character(*), intent(in) :: message

    call tell(message)
    call c_exit(status)
  end subroutine quit

  !> A number for a message, without trailing zeros.
  function text_of(value) result(text)
    real(dp), intent(in) :: value
    character(:), allocatable :: text
    character(32) :: buffer
    integer :: last

    write (buffer, "(es14.6e3)") value
    if (abs(value) < 1.0e8_dp) then
      if (abs(value) >= 1.0e-6_dp .or. abs(value) <= 0) write (buffer, "(f20.9)") value
    end if
    last = len_trim(buffer)
    if (scan(buffer, "EN") == 0) then
      last = verify(buffer(:verify(buffer, " 0", back=.true.)), ".", back=.true.)
    end if
    text = trim(adjustl(buffer(:last)))
  end function text_of
end module pyroche_terminal
