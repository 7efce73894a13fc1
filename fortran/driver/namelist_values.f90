!> Checks on the keys and values of a namelist group. A bad one ends the program.
module pyroche_namelist_values
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_check, pyroche_status
  use pyroche_namelist_files, only: unknown_key
  use pyroche_terminal, only: bad_input, quit
  implicit none
  private
  public :: check_read, given, checked, checked_list, room_for_list, whole

  !> What a key holds before it is read, if it has no default.
  real(dp), parameter, public :: missing = -huge(1.0_dp)
  integer, parameter, public :: missing_integer = -huge(1)

  interface checked
    module procedure checked_real, checked_integer
  end interface checked

contains

  !> The compiler's own message can blame the key before a misspelt one, or take the second value
  !> of a list for a key.
  subroutine check_read(status, message, text, keys)
    integer, intent(in) :: status
    character(*), intent(in) :: message
    character(*), intent(in) :: text  !< the group, in the form that `read_groups` gives
    character(*), intent(in) :: keys  !< parted by a comma and a blank
    character(:), allocatable :: group, stranger

    if (status == 0) return
    group = text(:index(text, " ") - 1)
    stranger = unknown_key(text, keys)
    if (stranger /= "") then
      call quit(bad_input, group//" has no key "//stranger//"; its keys are "//keys)
    end if
    call quit(bad_input, "in "//group//": "//trim(message)//"; its keys are "//keys// &
              ". Only q and aspect take a list, and text needs quotes")
  end subroutine check_read

  elemental logical function given(value)
    real(dp), intent(in) :: value

    given = .true.
    if (.not. ieee_is_nan(value)) given = value > missing .or. value < missing
  end function given

  !> The value of a key, which must suit the library's argument of that name, or of the name `as`.
  real(dp) function checked_real(key, value, as)
    character(*), intent(in) :: key
    real(dp), intent(in) :: value
    character(*), intent(in), optional :: as
    type(pyroche_status) :: status

    checked_real = value
    if (.not. given(value)) call quit(bad_input, key//" is missing")
    if (present(as)) then
      call pyroche_check(as, value, status)
      if (status%failed()) call quit(bad_input, "in "//key//": "//trim(status%message))
    else
      call pyroche_check(key, value, status)
      if (status%failed()) call quit(bad_input, trim(status%message))
    end if
  end function checked_real

  integer function checked_integer(key, value, as)
    character(*), intent(in) :: key
    integer, intent(in) :: value
    character(*), intent(in), optional :: as

    checked_integer = nint(checked_real(key, real(value, dp), as))
  end function checked_integer

  !> An array that is long enough for any list that is written out in this group.
  pure function room_for_list(text) result(values)
    character(*), intent(in) :: text
    real(dp), allocatable :: values(:)

    allocate (values(len(text)), source=missing)
  end function room_for_list

  !> The values up to the last that was given.
  function checked_list(key, values) result(list)
    character(*), intent(in) :: key
    real(dp), intent(in) :: values(:)
    real(dp), allocatable :: list(:)
    integer :: i

    allocate (list(max(1, count(given(values)))))
    if (any(given(values(size(list) + 1:)))) call quit(bad_input, "the list of "//key//" has a gap")
    do i = 1, size(list)
      list(i) = checked(key, values(i))
    end do
  end function checked_list

  !> A count that is the driver's own.
  integer function whole(key, value, span)
    character(*), intent(in) :: key
    integer, intent(in) :: value, span(2)
    character(80) :: rule

    whole = value
    if (value >= span(1) .and. value <= span(2)) return
    write (rule, "(' must be from ', i0, ' to ', i0, ', not ', i0)") span, value
    call quit(bad_input, key//trim(rule))
  end function whole
end module pyroche_namelist_values
