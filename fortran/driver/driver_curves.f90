!> The driver's table of light curves.
module pyroche_driver_curves
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_driver_figures, only: figure, picked_by, scene_of
  use pyroche_driver_input, only: curve_request, request
  use pyroche_driver_output, only: end_table, start_table, write_rows
  use pyroche_hapke, only: prepare_hapke
  use pyroche_jobs, only: job_control
  use pyroche_renderer, only: render
  use pyroche_scattering, only: law_count, law_names
  use pyroche_scenes, only: scene
  use pyroche_status_codes, only: success
  use pyroche_terminal, only: no_result, quit
  implicit none
  private
  public :: write_curves

  integer, parameter :: phases_at_once = 4096

contains

  !> Rows of the figure's omega2 or neck, the phase, and the flux under each law.
  subroutine write_curves(wanted, figures, job)
    type(request), intent(in) :: wanted
    type(figure), intent(in) :: figures(:)
    type(job_control), intent(in) :: job
    character(15) :: names(law_count + 3)
    type(scene) :: mesh
    real(dp), allocatable :: rows(:, :)
    integer :: columns, i, first, status

    names(1) = picked_by(wanted)
    names(2:) = [character(15) :: "phase", law_names, "hapke"]
    columns = size(names) - merge(0, 1, allocated(wanted%curve%hapke))
    allocate (rows(columns, phases_at_once))
    call start_table(wanted%curves, names(:columns))
    do i = 1, size(figures)
      call scene_of(figures(i), wanted%curve%tiles, mesh, status)
      rows(1, :) = figures(i)%goal
      do first = 0, wanted%curve%phases - 1, phases_at_once
        associate (count => min(phases_at_once, wanted%curve%phases - first))
          if (status == success) then
            call render_phases(mesh, wanted%curve, first, job, rows(2:, :count), status)
          end if
          if (status /= success) call quit(no_result, "the mesh needs more memory than there is")
          call write_rows(rows(:, :count))
        end associate
      end do
    end do
    call end_table()
  end subroutine write_curves

  !> The phase and the fluxes, from the phase numbered `first` on.
  subroutine render_phases(mesh, curve, first, job, rows, status)
    type(scene), intent(in) :: mesh
    type(curve_request), intent(in) :: curve
    integer, intent(in) :: first
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: rows(:, :)
    integer, intent(out) :: status
    real(dp), dimension(3, size(rows, 2)) :: observers, suns
    real(dp) :: aspect, angle, turn
    integer :: i

    aspect = curve%aspect*pi/180
    angle = curve%phase_angle*pi/180
    do i = 1, size(rows, 2)
      rows(1, i) = real(first + i - 1, dp)/curve%phases
      turn = 2*pi*rows(1, i)
      observers(:, i) = [sin(aspect)*cos(turn), -sin(aspect)*sin(turn), cos(aspect)]
      suns(:, i) = cos(angle)*observers(:, i) + sin(angle)*[sin(turn), cos(turn), 0.0_dp]
    end do
    call render(mesh, observers, suns, job, rows(2:law_count + 1, :), status)
    if (status /= success .or. .not. allocated(curve%hapke)) return
    associate (p => curve%hapke)
      call render(mesh, observers, suns, job, rows(law_count + 2:, :), status, &
                  surface=prepare_hapke(p(1), p(2), p(3), p(4), p(5)))
    end associate
  end subroutine render_phases
end module pyroche_driver_curves
