!> How a call of the library ended: a code for the program, and a message for its user.
module pyroche_library_statuses
  use pyroche_kinds, only: dp
  use pyroche_status_codes, only: success, inside_out, not_closed, not_resolved, out_of_memory
  implicit none
  private
  public :: pyroche_status, refuse, status_of, text_of

  integer, parameter, public :: pyroche_success = 0
  integer, parameter, public :: pyroche_bad_input = 1
  !> The spin is beyond the Roche limit, or beyond the end of a branch of the dumb-bells.
  integer, parameter, public :: pyroche_no_equilibrium = 2
  !> The accuracy was not reached. This says nothing about whether a solution exists.
  integer, parameter, public :: pyroche_not_converged = 3
  integer, parameter, public :: pyroche_out_of_memory = 4

  type :: pyroche_status
    integer :: code = pyroche_success
    character(256) :: message = ""
  contains
    procedure :: failed
  end type pyroche_status

contains

  elemental logical function failed(status)
    class(pyroche_status), intent(in) :: status

    failed = status%code /= pyroche_success
  end function failed

  !> Report bad input. The first fault is the one that is kept, so checks can follow one another.
  pure subroutine refuse(message, status)
    character(*), intent(in) :: message
    type(pyroche_status), intent(inout) :: status

    if (.not. status%failed()) status = pyroche_status(pyroche_bad_input, message)
  end subroutine refuse

  !> The status for a code of the core.
  pure type(pyroche_status) function status_of(code, subject) result(status)
    integer, intent(in) :: code
    character(*), intent(in) :: subject  !< what was being made, such as "the mesh"

    select case (code)
    case (success)
      status = pyroche_status()
    case (out_of_memory)
      status = pyroche_status(pyroche_out_of_memory, subject//" needs more memory than there is")
    case (not_closed)
      status = pyroche_status(pyroche_bad_input, subject//" is not closed: each edge must be "// &
                              "shared by two triangles, which run along it in opposite directions")
    case (inside_out)
      status = pyroche_status(pyroche_bad_input, subject//" faces inward or encloses nothing: "// &
                              "triangles must run anticlockwise as seen from outside")
    case (not_resolved)
      status = pyroche_status(pyroche_not_converged, subject//" could not be solved to the "// &
                              "accuracy that was asked for; a larger tolerance may do")
    case default
      status = pyroche_status(pyroche_not_converged, subject//" could not be solved: "// &
                              "Newton's method did not converge")
    end select
  end function status_of

  !> A number for a message, without trailing zeros. The length is fixed, because gfortran keeps
  !> that of a deferred-length result in static storage, which threads would share.
  pure function text_of(value) result(text)
    real(dp), intent(in) :: value
    character(24) :: text
    integer :: last

    write (text, "(es14.6e3)") value
    if (scan(text, "E") > 0) then  ! it is finite
      if (abs(value) < 1.0e10_dp .and. (abs(value) >= 1.0e-6_dp .or. abs(value) <= 0)) then
        write (text, "(f24.9)") value
        last = verify(text(:verify(text, "0", back=.true.)), ".", back=.true.)
        text(last + 1:) = ""
      end if
    end if
    text = adjustl(text)
  end function text_of
end module pyroche_library_statuses
