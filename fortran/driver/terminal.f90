!> Messages and exit statuses: 0 done, 1 no result, 2 bad input.
module pyroche_terminal
  use, intrinsic :: iso_c_binding, only: c_int
  use, intrinsic :: iso_fortran_env, only: error_unit, output_unit
  implicit none
  private
  public :: tell, quit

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
    character(*), intent(in), optional :: message

    if (present(message)) call tell(message)
    call c_exit(status)
  end subroutine quit
end module pyroche_terminal
