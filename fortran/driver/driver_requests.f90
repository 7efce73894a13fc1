!> What a namelist file asks for. docs/driver.md describes the groups and keys.
module pyroche_driver_requests
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_law
  implicit none
  private
  public :: request, curve_request, is_single, most_figures, mesh_file

  character(*), parameter, public :: mesh_suffix = ".obj"

  !> An allocatable scalar is not allocated unless its key is given. The library then takes it for
  !> an absent argument, and uses its own default.
  type :: curve_request
    integer :: phases = 0  !< none, if there is no &light_curve
    integer, allocatable :: tiles
    real(dp), allocatable :: aspects(:)
    real(dp) :: phase_angle = 0
    type(pyroche_law), allocatable :: hapke
  end type curve_request

  type :: request
    logical :: is_dumbbell = .false., is_sequence = .false.
    real(dp), allocatable :: spins(:), necks(:)  !< one of the two picks the figures
    real(dp), allocatable :: mass_ratios(:)  !< none for dumb-bells
    real(dp) :: density_ratio = 1
    real(dp), allocatable :: tolerance
    integer, allocatable :: points  !< of the paper's grid
    character(:), allocatable :: branch
    type(curve_request) :: curve
    character(:), allocatable :: table, curves  !< files; empty for standard output
    character(:), allocatable :: meshes  !< empty for none
    integer, allocatable :: mesh_tiles
  end type request

contains

  !> Whether it asks for one figure.
  pure logical function is_single(wanted)
    type(request), intent(in) :: wanted

    is_single = .not. wanted%is_sequence .and. size(wanted%mass_ratios) <= 1
  end function is_single

  !> How many figures there are if no sequence ends early.
  pure real(dp) function most_figures(wanted)
    type(request), intent(in) :: wanted

    if (allocated(wanted%necks)) then
      most_figures = size(wanted%necks)
    else
      most_figures = real(size(wanted%spins), dp)*max(1, size(wanted%mass_ratios))
    end if
  end function most_figures

  !> The file for the mesh of the figure in this row of the table.
  function mesh_file(wanted, row) result(path)
    type(request), intent(in) :: wanted
    integer, intent(in) :: row
    character(:), allocatable :: path
    character(16) :: number

    path = wanted%meshes
    if (is_single(wanted)) return
    write (number, "('-', i0.4)") row
    path = path(:len(path) - len(mesh_suffix))//trim(number)//mesh_suffix
  end function mesh_file
end module pyroche_driver_requests
