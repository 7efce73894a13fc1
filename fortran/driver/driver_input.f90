!> Reading a request from a namelist file. All of it is checked before any work starts.
module pyroche_driver_input
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_hapke_law
  use pyroche_driver_requests, only: curve_request, mesh_file, mesh_suffix, most_figures, request
  use pyroche_namelist_files, only: group_text, lower_case, read_groups
  use pyroche_namelist_values, only: check_read, checked, checked_list, given, missing, &
                                     missing_integer, room_for_list, whole
  use pyroche_output_files, only: is_same_file
  use pyroche_terminal, only: bad_input, quit
  implicit none
  private
  public :: read_request

  integer, parameter :: default_points = 1600  !< of the paper's fine grid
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
      if (most_figures(wanted) > 1.0e6_dp) call quit(bad_input, "that is over a million figures")
      if (curve%text /= "") call read_light_curve(curve%text, wanted%curve)
      if (hapke%text /= "") call read_hapke(hapke%text, wanted%curve)
      call read_output(output%text, wanted)
    end associate
    call check_files(path, wanted)
  end function read_request

  subroutine read_equilibrium(text, wanted)
    character(*), intent(in) :: text
    type(request), intent(inout) :: wanted
    real(dp), allocatable :: q(:)
    real(dp) :: omega2, density_ratio, tolerance
    integer :: points, status
    character(64) :: method
    character(256) :: message
    namelist /equilibrium/ q, omega2, density_ratio, method, points, tolerance

    allocate (q, source=room_for_list(text))
    omega2 = missing
    density_ratio = 1
    method = "harmonic"
    points = missing_integer
    tolerance = missing
    read (text, nml=equilibrium, iostat=status, iomsg=message)
    call check_read(status, message, text, "q, omega2, density_ratio, method, points, tolerance")

    wanted%mass_ratios = checked_list("q", q)
    wanted%density_ratio = checked("density_ratio", density_ratio)
    select case (lower_case(method))
    case ("harmonic")
      if (points /= missing_integer) call quit(bad_input, "points is for method = 'grid'")
      if (given(tolerance)) wanted%tolerance = checked("tolerance", tolerance)
    case ("grid")
      if (given(tolerance)) call quit(bad_input, "tolerance is for method = 'harmonic'")
      wanted%points = checked("points", merge(default_points, points, points == missing_integer))
    case default
      call quit(bad_input, "method must be 'harmonic' or 'grid', not '"//trim(method)//"'")
    end select
    if (.not. wanted%is_sequence) then
      wanted%spins = [checked("omega2", omega2)]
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
    tolerance = missing
    read (text, nml=dumbbell, iostat=status, iomsg=message)
    call check_read(status, message, text, "neck, omega2, branch, tolerance")
    allocate (wanted%mass_ratios(0))
    if (given(tolerance)) wanted%tolerance = checked("tolerance", tolerance)
    if (count([given(neck), given(omega2), wanted%is_sequence]) /= 1) then
      call quit(bad_input, "give one of neck and omega2 in &dumbbell, or a run in &sequence")
    end if
    if (given(omega2)) wanted%spins = [checked("omega2", omega2)]
    if (given(neck)) wanted%necks = [checked("neck", neck)]
    if (branch /= "") wanted%branch = trim(lower_case(branch))
  end subroutine read_dumbbell

  subroutine read_sequence(text, wanted)
    character(*), intent(in) :: text
    type(request), intent(inout) :: wanted
    real(dp) :: omega2_first, omega2_last, neck_first, neck_last
    integer :: count, status
    character(256) :: message
    namelist /sequence/ omega2_first, omega2_last, neck_first, neck_last, count

    omega2_first = missing
    omega2_last = missing
    neck_first = missing
    neck_last = missing
    count = 20
    read (text, nml=sequence, iostat=status, iomsg=message)
    call check_read(status, message, text, &
                    "omega2_first, omega2_last, neck_first, neck_last, count")
    count = whole("count", count, [2, 10000])
    if (any(given([neck_first, neck_last]))) then
      if (.not. wanted%is_dumbbell) call quit(bad_input, "a run of necks is for &dumbbell")
      if (any(given([omega2_first, omega2_last]))) then
        call quit(bad_input, "give a run of omega2 or of necks in &sequence, not both")
      end if
      wanted%necks = evenly_spaced(checked("neck_first", neck_first, as="neck"), &
                                   checked("neck_last", neck_last, as="neck"), count)
    else
      omega2_first = checked("omega2_first", omega2_first, as="omega2")
      omega2_last = checked("omega2_last", omega2_last, as="omega2")
      if (omega2_last < omega2_first) call quit(bad_input, "omega2_last is below omega2_first")
      wanted%spins = evenly_spaced(omega2_first, omega2_last, count)
    end if
  end subroutine read_sequence

  pure function evenly_spaced(first, last, count) result(values)
    real(dp), intent(in) :: first, last
    integer, intent(in) :: count
    real(dp) :: values(count)
    integer :: i

    values = [(first + i*((last - first)/(count - 1)), i=0, count - 2), last]
  end function evenly_spaced

  subroutine read_light_curve(text, curve)
    character(*), intent(in) :: text
    type(curve_request), intent(inout) :: curve
    real(dp), allocatable :: aspect(:)
    real(dp) :: phase_angle
    integer :: phases, tiles, status
    character(256) :: message
    namelist /light_curve/ aspect, phase_angle, phases, tiles

    allocate (aspect, source=room_for_list(text))
    phase_angle = 0
    phases = 100
    tiles = missing_integer
    read (text, nml=light_curve, iostat=status, iomsg=message)
    call check_read(status, message, text, "aspect, phase_angle, phases, tiles")
    if (.not. any(given(aspect))) aspect(1) = 90
    curve%aspects = checked_list("aspect", aspect)
    curve%phase_angle = checked("phase_angle", phase_angle)
    curve%phases = whole("phases", phases, [1, 1000000])
    if (tiles /= missing_integer) curve%tiles = checked("tiles", tiles)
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
    call check_read(status, message, text, "w, g, b0, h, roughness")
    curve%hapke = pyroche_hapke_law(checked("w", w), checked("g", g), checked("b0", b0), &
                                    checked("h", h), checked("roughness", roughness))
  end subroutine read_hapke

  subroutine read_output(text, wanted)
    character(*), intent(in) :: text
    type(request), intent(inout) :: wanted
    character(4096) :: table, curves, meshes
    character(len(mesh_suffix)) :: suffix
    integer :: mesh_tiles, status
    character(256) :: message
    namelist /output/ table, curves, meshes, mesh_tiles

    table = ""
    curves = ""
    meshes = ""
    mesh_tiles = missing_integer
    if (text /= "") then
      read (text, nml=output, iostat=status, iomsg=message)
      call check_read(status, message, text, "table, curves, meshes, mesh_tiles")
    end if
    wanted%table = trim(table)
    wanted%curves = trim(curves)
    wanted%meshes = trim(meshes)
    if (curves /= "" .and. wanted%curve%phases == 0) then
      call quit(bad_input, "curves needs a &light_curve group")
    end if
    suffix = wanted%meshes(max(1, len(wanted%meshes) - len(suffix) + 1):)
    if (meshes /= "" .and. suffix /= mesh_suffix) then
      call quit(bad_input, "meshes are OBJ files, so their name must end in "//mesh_suffix)
    end if
    if (mesh_tiles /= missing_integer) then
      if (meshes == "") call quit(bad_input, "mesh_tiles needs meshes, the name of a file")
      wanted%mesh_tiles = checked("mesh_tiles", mesh_tiles, as="tiles")
    else if (allocated(wanted%curve%tiles)) then
      wanted%mesh_tiles = wanted%curve%tiles
    end if
  end subroutine read_output

  !> No output may be the input file, and no table may be another output.
  subroutine check_files(path, wanted)
    character(*), intent(in) :: path
    type(request), intent(in) :: wanted
    character(:), allocatable :: mesh
    integer :: row

    if (any([is_same_file(wanted%table, path), is_same_file(wanted%curves, path)])) then
      call quit(bad_input, "the output would overwrite "//path)
    end if
    if (is_same_file(wanted%table, wanted%curves)) then
      call quit(bad_input, "table and curves must be two files")
    end if
    if (wanted%meshes == "") return
    do row = 1, nint(most_figures(wanted))
      mesh = mesh_file(wanted, row)
      if (is_same_file(mesh, path)) call quit(bad_input, "the output would overwrite "//path)
      if (any([is_same_file(mesh, wanted%table), is_same_file(mesh, wanted%curves)])) then
        call quit(bad_input, "a table and the mesh "//mesh//" must be two files")
      end if
    end do
  end subroutine check_files
end module pyroche_driver_input
