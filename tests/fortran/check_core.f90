!> What the driver never reaches: the general renderer, and the field away from the surfaces.
program check_core
  use pyroche_kinds, only: dp
  use pyroche_continuation, only: distant_spheres, reach_omega2
  use pyroche_equilibria, only: equilibrium
  use pyroche_fields, only: pair_field
  use pyroche_flux_derivatives, only: differentiate
  use pyroche_geodesic, only: geodesic_sphere
  use pyroche_jobs, only: job_control
  use pyroche_renderer, only: render
  use pyroche_scattering, only: lambert, law_count
  use pyroche_scattering_slopes, only: surface_law
  use pyroche_scenes, only: prepare_scene, scene
  use pyroche_shapes, only: tip_radius
  use pyroche_status_codes, only: success
  implicit none

  integer, parameter :: frequency = 6, points = 10*frequency**2 + 2, tiles = 20*frequency**2
  real(dp) :: sphere(3, points)
  integer :: triangles(3, tiles)

  call geodesic_sphere(frequency, sphere, triangles)
  call check_pair(separation=3.0_dp, lumps=0.0_dp)
  call check_pair(separation=1.0_dp, lumps=0.0_dp)
  call check_pair(separation=0.0_dp, lumps=0.0_dp)
  call check_pair(separation=1.5_dp, lumps=0.3_dp)
  call check_field()

contains

  !> Lambert's law is reciprocal, whichever path renders each of the two views.
  subroutine check_pair(separation, lumps)
    real(dp), intent(in) :: separation, lumps
    type(scene) :: mesh
    real(dp) :: vertices(3, 2*points), suns(3, points)
    real(dp), dimension(law_count, points) :: forward, backward
    real(dp) :: slopes(1, points)
    type(surface_law) :: law
    integer :: i, status

    do i = 1, points
      vertices(:, i) = sphere(:, i)*(1 + lumps*sin(7*sphere(1, i))*cos(5*sphere(2, i)))
      vertices(:, points + i) = sphere(:, i) + [separation, 0.0_dp, 0.0_dp]
      suns(:, i) = sphere(:, min(i + mod(i, 3), points))
    end do
    call prepare_scene(vertices, reshape([triangles, triangles + points], [3, 2*tiles]), mesh, &
                       status)
    call require(status == success, "the scene is sound")
    call render(mesh, sphere, suns, job_control(threads=2), forward, status)
    call render(mesh, suns, sphere, job_control(threads=2), backward, status, shortcuts=.false.)
    call require(maxval(forward) > 2, "there is light")
    call require(all(abs(forward(lambert, :) - backward(lambert, :)) < 1.0e-9_dp), "reciprocity")

    law%weights(lambert) = 1
    call differentiate(mesh, sphere, suns, law, reshape(vertices, [size(vertices), 1]), &
                       job_control(threads=2), slopes, status)
    call require(all(abs(slopes(1, :) - 2*forward(lambert, :)) < 1.0e-7_dp), &
                 "the flux goes as the size squared")
  end subroutine check_pair

  subroutine check_field()
    type(equilibrium) :: pair
    real(dp) :: places(3, 3), potential(3), gravity(3, 3)
    integer :: status

    pair = distant_spheres(0.6_dp, 1.0_dp)
    call reach_omega2(pair, 0.3_dp, 1.0e-5_dp, job_control(), status)
    places = 0
    places(1, :) = [tip_radius(pair%body(1)), 0.0_dp, pair%orbit%separation]
    call pair_field(pair, places, job_control(), potential, gravity, status)
    call require(abs(potential(1) - pair%survey(1)%potential) < 1.0e-4_dp, "the tip is level")
    call require(potential(2) > potential(1), "the centre is deeper than the surface")
  end subroutine check_field

  subroutine require(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (holds) return
    print "(2a)", "failed: ", what
    error stop 1
  end subroutine require
end program check_core
