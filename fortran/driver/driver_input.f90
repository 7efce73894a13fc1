!> What a namelist file asks for, checked. docs/driver.md describes the groups and keys.
module pyroche_driver_input
  use pyroche_kinds, only: dp
  use pyroche_dumbbell_sequences, only: by_neck, by_omega2_thick, by_omega2_thin
  use pyroche_limits, only: default_points, default_tolerance, density_ratio_range, neck_range, &
                            omega2_range, points_range, q_range, tolerance_range
  use pyroche_namelist_files, only: group_text, lower_case, read_groups
  use pyroche_namelist_values, only: check_read, checked, given, missing, whole
  use pyroche_output_files, only: is_same_file
  use pyroche_terminal, only: bad_input, quit
  implicit none
  private
  public :: request, curve_request, read_request

  type :: curve_request
    integer :: phases = 0  !< none, if there is no &light_curve
    integer :: tiles = 13000
    real(dp) :: aspect = 90, phase_angle = 0
    real(dp), allocatable :: hapke(:)  !< w, g, b0, h and the roughness, if there is a &hapke
  end type curve_request

  type :: request
    logical :: is_dumbbell = .false., is_sequence = .false.
    real(dp), allocatable :: goals(:)  !< the omega2 or the neck of each figure
    real(dp) :: tolerance = default_tolerance
    real(dp) :: q = 1, density_ratio = 1
    integer :: points = 0  !< of the paper's grid; zero for harmonics
    integer :: pick = by_omega2_thick  !< of a dumb-bell
    type(curve_request) :: curve
    character(:), allocatable :: table, curves  !< files; empty for standard output
  end type request

  character(*), parameter :: group_names(6) = &
    [character(11) :: "equilibrium", "dumbbell", "sequence", "light_curve", "hapke", "output"]

contains

  function read_request(path) result(wanted)
    character(*), intent(in) :: path
    type(request) :: wanted
    type(group_text) :: groups(size(group_names))

    groups = read_groups(path, group_names)
    associate (pair => groups(1), dumbbell => groups(2), sequence => groups(3), &
               curve => groups(4), hapke => groups(5), output => groups(6))
      if (pair%text//dumbbell%text == "") then
        call quit(bad_input, path//" has no &equilibrium or &dumbbell group")
      else if (pair%text /= "" .and. dumbbell%text /= "") then
        call quit(bad_input, "give &equilibrium or &dumbbell, not both")
      end if
      wanted%is_dumbbell = dumbbell%text /= ""
      wanted%is_sequence = sequence%text /= ""
      if (wanted%is_sequence) call read_sequence(sequence%text, wanted)
      if (wanted%is_dumbbell) call read_dumbbell(dumbbell%text, wanted)
      if (.not. wanted%is_dumbbell) call read_equilibrium(pair%text, wanted)
      if (curve%text /= "") call read_light_curve(curve%text, wanted%curve)
      if (hapke%text /= "") call read_hapke(hapke%text, wanted%curve)
      call read_output(output%text, path, wanted)
    end associate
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
      wanted%goals = [checked("omega2", omega2, omega2_range)]
    else if (given(omega2)) then
      call quit(bad_input, "give omega2 in &equilibrium, or a run of values in &sequence, not both")
    end if
  end subroutine read_equilibrium

  subroutine read_dumbbell(text, wanted)
    character(*), intent(in) :: text
    type(request), intent(inout) :: wanted
    real(dp) :: neck, omega2, tolerance
    integer :: status
    character(64) :: branch
    character(256) :: message
    namelist /dumbbell/ neck, omega2, branch, tolerance

    neck = missing
    omega2 = missing
    branch = ""
    tolerance = default_tolerance
    read (text, nml=dumbbell, iostat=status, iomsg=message)
    call check_read(status, message, "dumbbell", "neck, omega2, branch, tolerance")
    wanted%tolerance = checked("tolerance", tolerance, tolerance_range)
    if (count([given(neck), given(omega2), wanted%is_sequence]) /= 1) then
      call quit(bad_input, "give one of neck and omega2 in &dumbbell, or a run in &sequence")
    end if
    if (given(omega2)) wanted%goals = [checked("omega2", omega2, omega2_range)]
    if (given(neck)) wanted%goals = [checked_neck("neck", neck)]
    if (given(neck)) wanted%pick = by_neck

    if (branch == "") return
    if (wanted%pick == by_neck) call quit(bad_input, "branch is for omega2: a neck has one figure")
    if (all(lower_case(branch) /= ["thick", "thin "])) then
      call quit(bad_input, "branch must be 'thick' or 'thin', not '"//trim(branch)//"'")
    end if
    if (lower_case(branch) == "thin") wanted%pick = by_omega2_thin
  end subroutine read_dumbbell

  !> The bifurcation's neck may be given rounded up, to six decimals.
  real(dp) function checked_neck(name, neck)
    character(*), intent(in) :: name
    real(dp), intent(in) :: neck
    real(dp), parameter :: thickest = ceiling(1.0e6_dp*neck_range(2))/1.0e6_dp

    checked_neck = min(checked(name, neck, [neck_range(1), thickest]), neck_range(2))
  end function checked_neck

  subroutine read_sequence(text, wanted)
    character(*), intent(in) :: text
    type(request), intent(inout) :: wanted
    real(dp) :: omega2_first, omega2_last, neck_first, neck_last, first, last
    integer :: count, status, i
    character(256) :: message
    namelist /sequence/ omega2_first, omega2_last, neck_first, neck_last, count

    omega2_first = missing
    omega2_last = missing
    neck_first = missing
    neck_last = missing
    count = 20
    read (text, nml=sequence, iostat=status, iomsg=message)
    call check_read(status, message, "sequence", &
                    "omega2_first, omega2_last, neck_first, neck_last, count")
    if (any([given(neck_first), given(neck_last)])) then
      if (.not. wanted%is_dumbbell) call quit(bad_input, "a run of necks is for &dumbbell")
      if (any([given(omega2_first), given(omega2_last)])) then
        call quit(bad_input, "give a run of omega2 or of necks in &sequence, not both")
      end if
      wanted%pick = by_neck
      first = checked_neck("neck_first", neck_first)
      last = checked_neck("neck_last", neck_last)
    else
      first = checked("omega2_first", omega2_first, omega2_range)
      last = checked("omega2_last", omega2_last, [first, omega2_range(2)])
    end if
    count = whole("count", count, [2, 10000])
    wanted%goals = [(first + i*((last - first)/(count - 1)), i=0, count - 2), last]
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

  subroutine read_hapke(text, curve)
    character(*), intent(in) :: text
    type(curve_request), intent(inout) :: curve
    real(dp) :: w, g, b0, h, roughness
    integer :: status
    character(256) :: message
    namelist /hapke/ w, g, b0, h, roughness

    if (curve%phases == 0) call quit(bad_input, "&hapke needs a &light_curve group")
    w = missing
    g = 0
    b0 = 0
    h = 0.05_dp
    roughness = 0
    read (text, nml=hapke, iostat=status, iomsg=message)
    call check_read(status, message, "hapke", "w, g, b0, h, roughness")
    curve%hapke = [checked("w", w, [0.0_dp, 1.0_dp]), checked("g", g, [-1.0_dp, 1.0_dp]), &
                   checked("b0", b0, [0.0_dp, 1.0e6_dp]), checked("h", h, [0.0_dp, 1.0e6_dp]), &
                   checked("roughness", roughness, [0.0_dp, 90.0_dp])]
    if (min(w, h) <= 0) call quit(bad_input, "w and h must be positive")
    if (abs(g) >= 1) call quit(bad_input, "g must lie between -1 and 1")
    if (roughness >= 90) call quit(bad_input, "roughness must be under 90 degrees")
  end subroutine read_hapke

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
    if (any([is_same_file(trim(table), path), is_same_file(trim(curves), path)])) then
      call quit(bad_input, "the output would overwrite "//path)
    end if
    if (is_same_file(trim(table), trim(curves))) then
      call quit(bad_input, "table and curves must be two files")
    end if
    if (curves /= "" .and. wanted%curve%phases == 0) then
      call quit(bad_input, "curves needs a &light_curve group")
    end if
    wanted%table = trim(table)
    wanted%curves = trim(curves)
  end subroutine read_output
end module pyroche_driver_input
