!> The driver's table of light curves.
module pyroche_driver_curves
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_law, pyroche_law_names, pyroche_mesh, pyroche_status
  use pyroche_driver_figures, only: figure, mesh_of, properties, property_names, quit_on_failure
  use pyroche_driver_output, only: end_table, start_table, write_rows
  use pyroche_driver_requests, only: curve_request, request
  implicit none
  private
  public :: write_curves

  integer, parameter :: phases_at_once = 4096

contains

  !> A row holds what tells its curve from the others, the phase, and the flux under each law.
  !>
  !> In format 1 the first is the figure's omega2 or neck. Format 2 is for a list of mass ratios or
  !> of aspects: it has the aspect after that, and for pairs q before it.
  subroutine write_curves(wanted, figures)
    type(request), intent(in) :: wanted
    type(figure), intent(in) :: figures(:)
    character(16), allocatable :: labels(:), law_names(:)
    type(pyroche_law), allocatable :: laws(:)
    type(pyroche_mesh) :: mesh
    logical :: has_lists
    integer :: i, k

    has_lists = size(wanted%mass_ratios) > 1 .or. size(wanted%curve%aspects) > 1
    labels = [character(16) :: merge("neck  ", "omega2", allocated(wanted%necks))]
    if (has_lists .and. .not. wanted%is_dumbbell) labels = [character(16) :: "q", labels]
    if (has_lists) labels = [character(16) :: labels, "aspect"]
    law_names = [character(16) :: pyroche_law_names]
    laws = pyroche_law(law_names)
    if (allocated(wanted%curve%hapke)) then
      law_names = [character(16) :: law_names, "hapke"]
      laws = [laws, wanted%curve%hapke]
    end if

    call start_table(wanted%curves, [character(16) :: labels, "phase", law_names])
    do i = 1, size(figures)
      call mesh_of(figures(i), mesh, wanted%curve%tiles)
      do k = 1, size(wanted%curve%aspects)
        associate (aspect => wanted%curve%aspects(k))
          call write_curve(mesh, wanted%curve, aspect, laws, &
                           values_of(labels, [character(16) :: property_names(wanted), "aspect"], &
                                     [properties(figures(i)), aspect]))
        end associate
      end do
    end do
    call end_table(version=merge(2, 1, has_lists))
  end subroutine write_curves

  !> The values that have the chosen names.
  pure function values_of(chosen, names, values)
    character(*), intent(in) :: chosen(:), names(:)
    real(dp), intent(in) :: values(:)
    real(dp) :: values_of(size(chosen))
    integer :: k

    do k = 1, size(chosen)
      values_of(k) = sum(values, mask=names == chosen(k))
    end do
  end function values_of

  subroutine write_curve(mesh, curve, aspect, laws, labels)
    type(pyroche_mesh), intent(in) :: mesh
    type(curve_request), intent(in) :: curve
    real(dp), intent(in) :: aspect
    type(pyroche_law), intent(in) :: laws(:)
    real(dp), intent(in) :: labels(:)  !< the first values of every row
    real(dp), allocatable :: columns(:, :)
    type(pyroche_status) :: status
    integer :: phase, first, rows, i

    phase = size(labels) + 1
    allocate (columns(min(phases_at_once, curve%phases), phase + size(laws)))
    columns(:, :phase - 1) = spread(labels, 1, size(columns, 1))
    do first = 0, curve%phases - 1, phases_at_once
      rows = min(phases_at_once, curve%phases - first)
      columns(:rows, phase) = [(real(first + i, dp)/curve%phases, i=0, rows - 1)]
      call mesh%light_curve(columns(:rows, phase), columns(:rows, phase + 1:), status, laws, &
                            aspect, curve%phase_angle)
      call quit_on_failure(status)
      call write_rows(transpose(columns(:rows, :)))
    end do
  end subroutine write_curve
end module pyroche_driver_curves
