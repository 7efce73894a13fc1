!> What a namelist file asks for, checked. docs/driver.md describes the groups and keys.
module driver_input
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use kinds, only: dp
  use limits, only: default_points, default_tolerance, density_ratio_range, omega2_range, &
                    points_range, q_range, tolerance_range
  use namelist_files, only: group_text, lower_case, read_groups
  use terminal, only: bad_input, quit, text_of
  implicit none
  private
  public :: request, curve_request, read_request

  type :: curve_request
    integer :: phases = 0  !< none, if there is no &light_curve
    integer :: tiles = 13000
    real(dp) :: aspect = 90, phase_angle = 0
  end type curve_request

  type :: request
    real(dp) :: q, density_ratio, tolerance
    integer :: points  !< of the paper's grid; zero for harmonics
    real(dp), allocatable :: omega2(:)
    logical :: is_sequence
    type(curve_request) :: curve
    character(:), allocatable :: table, curves  !< files; empty for standard output
  end type request

  character(*), parameter :: group_names(4) = &
    [character(11) :: "equilibrium", "sequence", "light_curve", "output"]
  real(dp), parameter :: missing = -huge(1.0_dp)

contains

  function read_request(path) result(wanted)
    character(*), intent(in) :: path
    type(request) :: wanted
    type(group_text) :: groups(4)

    groups = read_groups(path, group_names)
    if (groups(1)%text == "") call quit(bad_input, path//" has no &equilibrium group")
    wanted%is_sequence = groups(2)%text /= ""
    call read_equilibrium(groups(1)%text, wanted)
    if (wanted%is_sequence) call read_sequence(groups(2)%text, wanted%omega2)
    if (groups(3)%text /= "") call read_light_curve(groups(3)%text, wanted%curve)
    call read_output(groups(4)%text, path, wanted)
  end function read_request

  subroutine read_equilibrium(text, wanted)
    character(*), intent(in) :: text
    type(request), intent(inout) :: wanted
    real(dp) :: q, omega2, density_ratio, tolerance
    integer :: points, status
    character(64) :: method
    character(256) :: message
    namelist /equilibrium/ q, omega2, density_ratio, method, points, tolerance

    q = missing
    omega2 = missing
    density_ratio = 1
    method = "harmonic"
    points = -huge(1)
    tolerance = missing
    read (text, nml=equilibrium, iostat=status, iomsg=message)
    call check_read(status, message, "equilibrium", &
                    "q, omega2, density_ratio, method, points, tolerance")

    wanted%q = checked("q", q, q_range)
    wanted%density_ratio = checked("density_ratio", density_ratio, density_ratio_range)
    wanted%tolerance = default_tolerance
    wanted%points = 0
    select case (lower_case(method))
    case ("harmonic")
      if (points /= -huge(1)) call quit(bad_input, "points is for method = 'grid'")
      if (given(tolerance)) wanted%tolerance = checked("tolerance", tolerance, tolerance_range)
    case ("grid")
      if (given(tolerance)) call quit(bad_input, "tolerance is for method = 'harmonic'")
      wanted%points = whole("points", merge(default_points, points, points == -huge(1)), &
                            points_range)
    case default
      call quit(bad_input, "method must be 'harmonic' or 'grid', not '"//trim(method)//"'")
    end select
    if (.not. wanted%is_sequence) then
      wanted%omega2 = [checked("omega2", omega2, omega2_range)]
    else if (given(omega2)) then
      call quit(bad_input, "give omega2 in &equilibrium, or a run of values in &sequence, not both")
    end if
  end subroutine read_equilibrium

  subroutine read_sequence(text, omega2)
    character(*), intent(in) :: text
    real(dp), allocatable, intent(out) :: omega2(:)
    real(dp) :: omega2_first, omega2_last
    integer :: count, status, i
    character(256) :: message
    namelist /sequence/ omega2_first, omega2_last, count

    omega2_first = missing
    omega2_last = missing
    count = 20
    read (text, nml=sequence, iostat=status, iomsg=message)
    call check_read(status, message, "sequence", "omega2_first, omega2_last, count")
    omega2_first = checked("omega2_first", omega2_first, omega2_range)
    omega2_last = checked("omega2_last", omega2_last, [omega2_first, omega2_range(2)])
    count = whole("count", count, [2, 10000])
    omega2 = [(omega2_first + i*((omega2_last - omega2_first)/(count - 1)), i=0, count - 2), &
              omega2_last]
  end subroutine read_sequence

  subroutine read_light_curve(text, curve)
    character(*), intent(in) :: text
    type(curve_request), intent(inout) :: curve
    real(dp) :: aspect, phase_angle
    integer :: phases, tiles, status
    character(256) :: message
    namelist /light_curve/ aspect, phase_angle, phases, tiles

    aspect = curve%aspect
    phase_angle = curve%phase_angle
    phases = 100
    tiles = curve%tiles
    read (text, nml=light_curve, iostat=status, iomsg=message)
    call check_read(status, message, "light_curve", "aspect, phase_angle, phases, tiles")
    curve%aspect = checked("aspect", aspect, [0.0_dp, 180.0_dp])
    curve%phase_angle = checked("phase_angle", phase_angle, [-180.0_dp, 180.0_dp])
    curve%phases = whole("phases", phases, [1, 1000000])
    curve%tiles = whole("tiles", tiles, [20, 2000000])
  end subroutine read_light_curve

  subroutine read_output(text, path, wanted)
    character(*), intent(in) :: text, path
    type(request), intent(inout) :: wanted
    character(4096) :: table, curves
    integer :: status
    character(256) :: message
    namelist /output/ table, curves

    table = ""
    curves = ""
    if (text /= "") then
      read (text, nml=output, iostat=status, iomsg=message)
      call check_read(status, message, "output", "table, curves")
    end if
    if (table == path .or. curves == path) call quit(bad_input, "the output would overwrite "//path)
    if (table /= "" .and. table == curves) then
      call quit(bad_input, "table and curves must be two files")
    end if
    if (curves /= "" .and. wanted%curve%phases == 0) then
      call quit(bad_input, "curves needs a &light_curve group")
    end if
    wanted%table = trim(table)
    wanted%curves = trim(curves)
  end subroutine read_output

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
end module driver_input
