! The gravity of a dumb-bell and of a mesh of one's own, along a line from inside to far away.
! Build it with: gfortran gravity.f90 $(pkg-config --cflags --libs pyroche)
program gravity
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_dumbbell, pyroche_make_mesh, pyroche_mesh, pyroche_solve_dumbbell, &
                     pyroche_status
  implicit none

  ! A tetrahedron. Its triangles run anticlockwise as seen from outside.
  real(dp), parameter :: vertices(3, 4) = reshape([0, 0, 0, 3, 0, 0, 0, 2, 0, 0, 0, 1], [3, 4])
  integer, parameter :: triangles(3, 4) = reshape([1, 3, 2, 1, 2, 4, 1, 4, 3, 2, 3, 4], [3, 4])
  type(pyroche_dumbbell) :: bone
  type(pyroche_mesh) :: mesh
  type(pyroche_status) :: status

  call pyroche_solve_dumbbell(bone, status, neck=0.4_dp)
  call stop_on_failure()
  call bone%mesh(mesh, status, tiles=2000)
  call stop_on_failure()
  call print_field("a dumb-bell")

  call pyroche_make_mesh(vertices, triangles, mesh, status)
  call stop_on_failure()
  call print_field("a tetrahedron")

contains

  subroutine print_field(name)
    character(*), intent(in) :: name
    real(dp) :: points(3, 6), potential(6), acceleration(3, 6)
    integer :: i

    do i = 1, size(points, 2)
      points(:, i) = 10.0_dp**(i - 2)*[1.0_dp, 0.3_dp, 0.2_dp]
    end do
    call mesh%gravity(points, potential, acceleration, status)
    call stop_on_failure()
    print "(2a)", "# x, y, z, the potential and the acceleration of ", name
    do i = 1, size(points, 2)
      print "(3f10.2, 4es21.12)", points(:, i), potential(i), acceleration(:, i)
    end do
  end subroutine print_field

  subroutine stop_on_failure()
    if (.not. status%failed()) return
    print "(a)", trim(status%message)
    error stop 1
  end subroutine stop_on_failure
end program gravity
