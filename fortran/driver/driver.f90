!> pyroche-driver FILE.nml: equilibria and light curves with no Python.
program driver
  !$ use omp_lib, only: omp_get_max_threads
  use pyroche_kinds, only: dp
  use pyroche_build_settings, only: version
  use pyroche_driver_curves, only: write_curves
  use pyroche_driver_figures, only: failure, figure, properties, property_names, solve
  use pyroche_driver_input, only: read_request, request
  use pyroche_driver_output, only: end_table, start_table, write_named, write_rows
  use pyroche_jobs, only: job_control
  use pyroche_memory, only: room_for, thread_bytes
  use pyroche_output_files, only: commit_outputs
  use pyroche_platform, only: make_lapack_serial
  use pyroche_status_codes, only: success, past_sequence_end
  use pyroche_terminal, only: bad_input, no_result, quit, tell
  implicit none

  character(*), parameter :: usage = "usage: pyroche-driver FILE.nml, where the file holds at "// &
                                     "least: &equilibrium q=0.6, omega2=0.30 /"
  character(4096) :: argument

  if (command_argument_count() /= 1) call quit(bad_input, usage)
  call get_command_argument(1, argument)
  select case (argument)
  case ("--version")
    print "(2a)", "pyroche-driver ", version
  case ("-h", "--help")
    print "(a)", usage
  case default
    call run(read_request(trim(argument)))
  end select

contains

  subroutine run(wanted)
    type(request), intent(in) :: wanted
    type(job_control) :: job
    type(figure) :: figures(size(wanted%goals))
    integer :: solved, i

    call make_lapack_serial()
    !$ job%threads = omp_get_max_threads()
    if (room_for(job%threads*thread_bytes) /= success) then
      call quit(no_result, "the threads need more memory than there is")
    end if
    ! A grid shares each solve among the threads; harmonics share out the sequence.
    !$omp parallel do schedule(dynamic) if(wanted%points == 0 .and. size(figures) > 1)
    do i = 1, size(figures)
      call solve(wanted, wanted%goals(i), job, figures(i))
    end do
    solved = minloc(merge(1, 0, [figures%status == success, .false.]), 1) - 1

    if (solved > 0) call write_results(wanted, figures(:solved), job)
    if (solved == size(figures)) return
    if (solved > 0 .and. figures(solved + 1)%status == past_sequence_end) then
      call tell("the sequence ends: "//failure(wanted, figures(solved + 1), job))
    else
      call quit(no_result, failure(wanted, figures(solved + 1), job))
    end if
  end subroutine run

  subroutine write_results(wanted, figures, job)
    type(request), intent(in) :: wanted
    type(figure), intent(in) :: figures(:)
    type(job_control), intent(in) :: job
    real(dp), allocatable :: table(:, :)
    integer :: i

    allocate (table(size(property_names(wanted)), size(figures)))
    do i = 1, size(figures)
      table(:, i) = properties(figures(i))
    end do
    if (.not. wanted%is_sequence) call write_named(property_names(wanted), table(:, 1))
    if (wanted%is_sequence .or. wanted%table /= "") then
      call start_table(wanted%table, property_names(wanted))
      call write_rows(table)
      call end_table()
    end if
    if (wanted%curve%phases > 0) call write_curves(wanted, figures, job)
    call commit_outputs()
  end subroutine write_results
end program driver
