!> Checks on the values of a namelist group. A bad one ends the program.
module pyroche_namelist_values
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use pyroche_kinds, only: dp
  use pyroche_terminal, only: bad_input, quit, text_of
  implicit none
  private
  public :: check_read, given, checked, whole

  !> What a key holds before it is read, if it has no default.
  real(dp), parameter, public :: missing = -huge(1.0_dp)

contains

  subroutine check_read(status, message, group, keys)
    integer, intent(in) :: status
    character(*), intent(in) :: message, group, keys

    if (status /= 0) then
      call quit(bad_input, "in &"//group//": "//trim(message)//"; its keys are "//keys)
    end if
  end subroutine check_read

  logical function given(value)
    real(dp), intent(in) :: value

    given = .true.
    if (.not. ieee_is_nan(value)) given = value > missing .or. value < missing
  end function given

  real(dp) function checked(name, value, span)
    character(*), intent(in) :: name
    real(dp), intent(in) :: value, span(2)

    checked = value
    if (ieee_is_nan(value)) call quit(bad_input, name//" must be a number, not NaN")
    if (.not. given(value)) call quit(bad_input, name//" is missing")
    if (value < span(1) .or. value > span(2)) then
      call quit(bad_input, name//" must be from "//text_of(span(1))//" to "//text_of(span(2))// &
                ", not "//text_of(value))
    end if
  end function checked

  integer function whole(name, value, span)
    character(*), intent(in) :: name
    integer, intent(in) :: value, span(2)

    whole = nint(checked(name, real(value, dp), real(span, dp)))
  end function whole
end module pyroche_namelist_values
