!> Checks on the library's arguments. The core takes its own as valid.
module pyroche_library_checks
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_quiet_nan, ieee_value
  use pyroche_kinds, only: dp
  use pyroche_library_statuses, only: pyroche_status, refuse, text_of
  use pyroche_limits, only: density_ratio_range, neck_range, omega2_range, points_range, q_range, &
                            tolerance_range
  implicit none
  private
  public :: pyroche_check, take, require, require_vectors, require_shape, not_a_number

  !> Copy an optional argument over its default, and check it.
  interface take
    module procedure take_real, take_integer
  end interface take

  type :: rule
    character(16) :: name
    real(dp) :: span(2)
    logical :: open_ends(2) = .false.  !< whether each end is itself left out
  end type rule

  !> The neck of the bifurcation may be given rounded up, to six decimals.
  real(dp), parameter :: thickest_neck = ceiling(1.0e6_dp*neck_range(2))/1.0e6_dp
  type(rule), parameter :: rules(16) = [ &
    rule("q", q_range), &
    rule("density_ratio", density_ratio_range), &
    rule("omega2", omega2_range), &
    rule("neck", [neck_range(1), thickest_neck]), &
    rule("tolerance", tolerance_range), &
    rule("points", real(points_range, dp)), &
    rule("count", [4.0_dp, 1.0e4_dp]), &
    rule("tiles", [20.0_dp, 2.0e6_dp]), &
    rule("aspect", [0.0_dp, 180.0_dp]), &
    rule("phase_angle", [-180.0_dp, 180.0_dp]), &
    rule("lambert_fraction", [0.0_dp, 1.0_dp]), &
    rule("w", [0.0_dp, 1.0_dp], [.true., .false.]), &
    rule("g", [-1.0_dp, 1.0_dp], [.true., .true.]), &
    rule("b0", [0.0_dp, 1.0e6_dp]), &
    rule("h", [0.0_dp, 1.0e6_dp], [.true., .false.]), &
    rule("roughness", [0.0_dp, 90.0_dp], [.false., .true.])]

  real(dp), parameter :: largest_coordinate = 1.0e100_dp  !< its cube is still finite

contains

  !> Whether a value is valid for the argument of this name, ahead of any long computation.
  pure subroutine pyroche_check(name, value, status)
    character(*), intent(in) :: name
    real(dp), intent(in) :: value
    type(pyroche_status), intent(out) :: status

    call require(trim(name), value, status)
  end subroutine pyroche_check

  pure subroutine require(name, value, status)
    character(*), intent(in) :: name
    real(dp), intent(in) :: value
    type(pyroche_status), intent(inout) :: status
    integer :: k

    do k = 1, size(rules)
      if (rules(k)%name /= name) cycle
      if (.not. obeys(value, rules(k))) then
        call refuse(name//" must "//trim(wording(rules(k)))//", not "//text_of(value), status)
      end if
      return
    end do
    call refuse("no argument with a range of values is called '"//name//"'", status)
  end subroutine require

  pure logical function obeys(value, limits)
    real(dp), intent(in) :: value
    type(rule), intent(in) :: limits

    obeys = ieee_is_finite(value)
    if (.not. obeys) return
    obeys = all(merge([value > limits%span(1), value < limits%span(2)], &
                      [value >= limits%span(1), value <= limits%span(2)], limits%open_ends))
  end function obeys

  pure function wording(limits) result(text)
    type(rule), intent(in) :: limits
    character(80) :: text
    character(24) :: low, high

    low = text_of(limits%span(1))
    high = text_of(limits%span(2))
    if (all(limits%open_ends)) then
      text = "lie between "//trim(low)//" and "//high
    else if (limits%open_ends(1)) then
      text = "be above "//trim(low)//" and at most "//high
    else if (limits%open_ends(2)) then
      text = "be at least "//trim(low)//" and under "//high
    else
      text = "be from "//trim(low)//" to "//high
    end if
  end function wording

  pure subroutine take_real(name, given, value, status)
    character(*), intent(in) :: name
    real(dp), intent(in), optional :: given
    real(dp), intent(inout) :: value
    type(pyroche_status), intent(inout) :: status

    if (.not. present(given)) return
    value = given
    call require(name, value, status)
  end subroutine take_real

  pure subroutine take_integer(name, given, value, status)
    character(*), intent(in) :: name
    integer, intent(in), optional :: given
    integer, intent(inout) :: value
    type(pyroche_status), intent(inout) :: status

    if (.not. present(given)) return
    value = given
    call require(name, real(value, dp), status)
  end subroutine take_integer

  !> Each column must be a finite vector in space.
  pure subroutine require_vectors(name, vectors, status)
    character(*), intent(in) :: name
    real(dp), intent(in) :: vectors(:, :)
    type(pyroche_status), intent(inout) :: status
    integer :: i

    call require_shape(name, shape(vectors), [3, size(vectors, 2)], status)
    if (status%failed()) return
    do i = 1, size(vectors, 2)
      if (all(ieee_is_finite(vectors(:, i)))) then
        if (all(abs(vectors(:, i)) <= largest_coordinate)) cycle
      end if
      call refuse(name//"(:, "//trim(text_of(real(i, dp)))//") must be finite, and within 1e100", &
                  status)
      return
    end do
  end subroutine require_vectors

  pure subroutine require_shape(name, actual, expected, status)
    character(*), intent(in) :: name
    integer, intent(in) :: actual(:), expected(:)
    type(pyroche_status), intent(inout) :: status

    if (all(actual == expected)) return
    call refuse(name//" must have the shape ("//trim(listed(expected))//"), not ("// &
                trim(listed(actual))//")", status)
  end subroutine require_shape

  pure function listed(extents) result(text)
    integer, intent(in) :: extents(:)
    character(32) :: text

    write (text, "(*(i0, :, ', '))") extents
  end function listed

  !> What an array of results holds after a failure, so that it cannot pass for an answer.
  pure real(dp) function not_a_number()
    not_a_number = ieee_value(0.0_dp, ieee_quiet_nan)
  end function not_a_number
end module pyroche_library_checks
