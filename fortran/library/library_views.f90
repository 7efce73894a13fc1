!> Fluxes in given directions and along a rotation, with their arguments checked.
module pyroche_library_views
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_library_checks, only: require_shape, require_vectors, take
  use pyroche_library_laws, only: pyroche_law, render_laws, require_laws
  use pyroche_library_statuses, only: pyroche_status, refuse, text_of
  use pyroche_scenes, only: scene
  implicit none
  private
  public :: render_directions, render_phases

  integer, parameter :: views_at_once = 4096  !< which bounds the memory for any number of them

contains

  subroutine render_directions(mesh, observers, suns, laws, fluxes, status)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: observers(:, :), suns(:, :)  !< (3, view), of any length
    type(pyroche_law), intent(in) :: laws(:)
    real(dp), intent(out) :: fluxes(:, :)  !< (view, law)
    type(pyroche_status), intent(inout) :: status
    integer :: first, last

    call require_directions("observers", observers, status)
    call require_shape("suns", shape(suns), shape(observers), status)
    call require_directions("suns", suns, status)
    call require_laws(laws, status)
    do first = 1, size(observers, 2), views_at_once
      if (status%failed()) return
      last = first - 1 + min(views_at_once, size(observers, 2) - first + 1)
      call render_laws(mesh, unit_vectors(observers(:, first:last)), &
                       unit_vectors(suns(:, first:last)), laws, fluxes(first:last, :), status)
    end do
  end subroutine render_directions

  subroutine render_phases(mesh, phases, laws, fluxes, status, aspect, phase_angle)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: phases(:)  !< in turns
    type(pyroche_law), intent(in) :: laws(:)
    real(dp), intent(out) :: fluxes(:, :)  !< (phase, law)
    type(pyroche_status), intent(inout) :: status
    real(dp), intent(in), optional :: aspect, phase_angle  !< in degrees
    real(dp), allocatable :: observers(:, :), suns(:, :)
    real(dp) :: from_axis, to_sun
    integer :: first, last

    from_axis = 90
    to_sun = 0
    call take("aspect", aspect, from_axis, status)
    call take("phase_angle", phase_angle, to_sun, status)
    if (.not. all(ieee_is_finite(phases))) call refuse("phases must be finite", status)
    call require_laws(laws, status)
    do first = 1, size(phases), views_at_once
      if (status%failed()) return
      last = first - 1 + min(views_at_once, size(phases) - first + 1)
      call views_along_orbit(phases(first:last), from_axis*pi/180, to_sun*pi/180, observers, suns)
      call render_laws(mesh, observers, suns, laws, fluxes(first:last, :), status)
    end do
  end subroutine render_phases

  pure subroutine views_along_orbit(phases, aspect, phase_angle, observers, suns)
    real(dp), intent(in) :: phases(:)
    real(dp), intent(in) :: aspect, phase_angle  !< in radians
    real(dp), allocatable, intent(out) :: observers(:, :), suns(:, :)
    real(dp) :: turn
    integer :: i

    allocate (observers(3, size(phases)), suns(3, size(phases)))
    do i = 1, size(phases)
      turn = 2*pi*modulo(phases(i), 1.0_dp)
      observers(:, i) = [sin(aspect)*cos(turn), -sin(aspect)*sin(turn), cos(aspect)]
      suns(:, i) = cos(phase_angle)*observers(:, i) &
                   + sin(phase_angle)*[sin(turn), cos(turn), 0.0_dp]
    end do
  end subroutine views_along_orbit

  pure subroutine require_directions(name, directions, status)
    character(*), intent(in) :: name
    real(dp), intent(in) :: directions(:, :)
    type(pyroche_status), intent(inout) :: status
    integer :: i

    call require_vectors(name, directions, status)
    do i = 1, size(directions, 2)
      if (status%failed()) return
      if (any(abs(directions(:, i)) > 0)) cycle
      call refuse(name//"(:, "//trim(text_of(real(i, dp)))//") is zero, so it has no direction", &
                  status)
    end do
  end subroutine require_directions

  pure function unit_vectors(directions) result(units)
    real(dp), intent(in) :: directions(:, :)
    real(dp) :: units(3, size(directions, 2))
    integer :: i

    do i = 1, size(directions, 2)
      units(:, i) = directions(:, i)/maxval(abs(directions(:, i)))  ! so that no square underflows
      units(:, i) = units(:, i)/norm2(units(:, i))
    end do
  end function unit_vectors
end module pyroche_library_views
