!> The driver's plain tables.
module driver_output
  use, intrinsic :: iso_fortran_env, only: output_unit
  use kinds, only: dp
  use equilibria, only: energy, equilibrium, gap, orbital_angular_momentum, spin_angular_momentum
  use orbits, only: kepler_ratio, mean_radii
  use shapes, only: principal_radii
  use terminal, only: no_result, quit
  implicit none
  private
  public :: property_names, properties_of, write_table, write_named

  character(*), parameter :: property_names(17) = [character(16) :: &
    "q", "density_ratio", "omega2", "separation", "gap", "kepler_ratio", "angular_momentum", &
    "energy", "potential_spread", "r1_inner", "r1_outer", "r1_y", "r1_z", "r2_inner", "r2_outer", &
    "r2_y", "r2_z"]

contains

  pure function properties_of(pair) result(values)
    type(equilibrium), intent(in) :: pair
    real(dp) :: values(size(property_names)), radii(2)

    radii = mean_radii(pair%orbit)
    values = [pair%orbit%q, pair%orbit%density_ratio, pair%orbit%omega2, pair%orbit%separation, &
              gap(pair), kepler_ratio(pair%orbit), &
              spin_angular_momentum(pair) + orbital_angular_momentum(pair), energy(pair), &
              maxval(pair%survey%spread), radii(1)*principal_radii(pair%body(1)), &
              radii(2)*principal_radii(pair%body(2))]
  end function properties_of

  !> One value a line, on standard output.
  subroutine write_named(names, values)
    character(*), intent(in) :: names(:)
    real(dp), intent(in) :: values(:)
    integer :: k

    write (output_unit, "(a, ' = ', g0.16)") (names(k), values(k), k=1, size(names))
  end subroutine write_named

  !> Values, (column, row), under a header; to standard output if `path` is empty.
  subroutine write_table(path, names, values)
    character(*), intent(in) :: path, names(:)
    real(dp), intent(in) :: values(:, :)
    character(256) :: message
    integer :: unit, status, row, k

    unit = output_unit
    status = 0
    if (path /= "") then
      open (newunit=unit, file=path, action="write", status="unknown", iostat=status, iomsg=message)
    end if
    if (status == 0) write (unit, "('#', a23, *(1x, a24), :)", iostat=status, iomsg=message) &
      (trim(names(k)), k=1, size(names))
    do row = 1, size(values, 2)
      if (status == 0) then
        write (unit, "(*(es24.16e3, :, 1x))", iostat=status, iomsg=message) values(:, row)
      end if
    end do
    if (status == 0) write (unit, "(a)", iostat=status, iomsg=message) "# pyroche table, format 1"
    if (status == 0) flush (unit, iostat=status, iomsg=message)
    if (status == 0 .and. path /= "") close (unit, iostat=status, iomsg=message)
    if (status /= 0) call quit(no_result, "cannot write "//path//": "//trim(message))
  end subroutine write_table
end module driver_output
