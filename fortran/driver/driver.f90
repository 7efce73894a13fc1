!> pyroche-driver FILE.nml: equilibria, light curves and meshes with no Python.
!>
!> It reaches the library through the module `pyroche` alone, as any other program would.
program driver
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_no_equilibrium, pyroche_status, pyroche_version
  use pyroche_driver_curves, only: write_curves
  use pyroche_driver_figures, only: figure, properties, property_names, solve_all
  use pyroche_driver_input, only: read_request
  use pyroche_driver_meshes, only: write_meshes
  use pyroche_driver_output, only: end_table, start_table, write_named, write_rows
  use pyroche_driver_requests, only: is_single, request
  use pyroche_output_files, only: commit_outputs
  use pyroche_terminal, only: bad_input, no_result, quit, tell
  implicit none

  character(*), parameter :: usage = "usage: pyroche-driver FILE.nml, where the file holds at "// &
                                     "least: &equilibrium q=0.6, omega2=0.30 /"
  character(4096) :: argument

  if (command_argument_count() /= 1) call quit(bad_input, usage)
  call get_command_argument(1, argument)
  select case (argument)
  case ("--version")
    print "(2a)", "pyroche-driver ", pyroche_version
  case ("-h", "--help")
    print "(a)", usage
  case default
    call run(read_request(trim(argument)))
  end select

contains

  !> To pass the end of a sequence is no failure, unless that leaves no figure at all.
  subroutine run(wanted)
    type(request), intent(in) :: wanted
    type(figure), allocatable :: figures(:)
    type(pyroche_status), allocatable :: endings(:)
    integer :: k

    call solve_all(wanted, figures, endings)
    if (size(figures) > 0) call write_results(wanted, figures)
    endings = pack(endings, endings%failed())
    do k = 1, size(endings)
      if (endings(k)%code == pyroche_no_equilibrium .and. size(figures) > 0) then
        call tell("the sequence ends: "//trim(endings(k)%message))
      else
        call tell(trim(endings(k)%message))
      end if
    end do
    if (size(figures) == 0 .or. any(endings%code /= pyroche_no_equilibrium)) call quit(no_result)
  end subroutine run

  subroutine write_results(wanted, figures)
    type(request), intent(in) :: wanted
    type(figure), intent(in) :: figures(:)
    real(dp), allocatable :: table(:, :)
    integer :: i

    allocate (table(size(property_names(wanted)), size(figures)))
    do i = 1, size(figures)
      table(:, i) = properties(figures(i))
    end do
    if (is_single(wanted)) call write_named(property_names(wanted), table(:, 1))
    if (.not. is_single(wanted) .or. wanted%table /= "") then
      call start_table(wanted%table, property_names(wanted))
      call write_rows(table)
      call end_table(version=1)
    end if
    if (wanted%curve%phases > 0) call write_curves(wanted, figures)
    if (wanted%meshes /= "") call write_meshes(wanted, figures)
    call commit_outputs()
  end subroutine write_results
end program driver
