!> The figures that a request asks for, pairs or dumb-bells: solved, described and tiled.
module pyroche_driver_figures
  use pyroche_kinds, only: dp
  use pyroche_continuation, only: distant_spheres, reach_omega2
  use pyroche_driver_input, only: request
  use pyroche_dumbbell_sequences, only: by_neck, solve_dumbbell
  use pyroche_dumbbell_tilings, only: ring_layout, tile_dumbbell
  use pyroche_dumbbells, only: dumbbell, dumbbell_properties, properties_of
  use pyroche_equilibria, only: energy, equilibrium, gap, orbital_angular_momentum, &
                                spin_angular_momentum
  use pyroche_figure_systems, only: condition, given_omega2
  use pyroche_geodesic, only: frequency_for
  use pyroche_grid_surfaces, only: grid_size
  use pyroche_jobs, only: job_control
  use pyroche_landmarks, only: landmark, reach_limit
  use pyroche_orbits, only: kepler_ratio, mean_radii
  use pyroche_pair_solver, only: solve_on_grid
  use pyroche_scenes, only: prepare_scene, scene
  use pyroche_shapes, only: principal_radii
  use pyroche_status_codes, only: success, out_of_memory, past_sequence_end
  use pyroche_terminal, only: text_of
  use pyroche_tilings, only: room_for_tiling, tile_body
  implicit none
  private
  public :: figure, solve, failure, property_names, properties, picked_by, scene_of

  !> One of the two is allocated.
  type :: figure
    type(equilibrium), allocatable :: pair
    type(dumbbell), allocatable :: bone
    real(dp) :: goal = 0  !< its omega2 or its neck, as it was asked for
    integer :: status = success
  end type figure

contains

  subroutine solve(wanted, goal, job, found)
    type(request), intent(in) :: wanted
    real(dp), intent(in) :: goal
    type(job_control), intent(in) :: job
    type(figure), intent(out) :: found
    real(dp), allocatable :: radii(:, :)

    found%goal = goal
    if (wanted%is_dumbbell) then
      allocate (found%bone)
      call solve_dumbbell(wanted%pick, goal, wanted%tolerance, job, found%bone, found%status)
      return
    end if
    allocate (found%pair, source=distant_spheres(wanted%q, wanted%density_ratio))
    call reach_omega2(found%pair, goal, wanted%tolerance, job, found%status)
    if (found%status /= success .or. wanted%points == 0) return
    allocate (radii(product(grid_size(wanted%points)), 2))
    call solve_on_grid(found%pair, condition(given_omega2, goal), wanted%points, job, radii, &
                       found%status)
  end subroutine solve

  !> The name of the quantity that picks each figure.
  pure function picked_by(wanted) result(name)
    type(request), intent(in) :: wanted
    character(:), allocatable :: name

    name = "omega2"
    if (wanted%is_dumbbell .and. wanted%pick == by_neck) name = "neck"
  end function picked_by

  !> Why a figure could not be solved.
  function failure(wanted, failed, job) result(message)
    type(request), intent(in) :: wanted
    type(figure), intent(in) :: failed
    type(job_control), intent(in) :: job
    character(:), allocatable :: message
    type(landmark) :: limit
    integer :: status

    message = picked_by(wanted)//" = "//text_of(failed%goal)
    if (failed%status == out_of_memory) then
      message = message//" needs more memory than there is"
    else if (failed%status /= past_sequence_end) then
      message = message//" could not be solved to the accuracy that was asked for"
    else if (wanted%is_dumbbell) then
      message = message//" is beyond this branch of the dumb-bells, which ends at "// &
                text_of(anint(1.0e7_dp*failed%bone%omega2)/1.0e7_dp)
    else
      message = message//" is beyond the Roche limit"
      call reach_limit(distant_spheres(wanted%q, wanted%density_ratio), wanted%tolerance, 0, job, &
                       limit, status)
      if (status /= success) return
      message = message//", which is about "// &
                text_of(anint(1.0e5_dp*limit%pair%orbit%omega2)/1.0e5_dp)
    end if
  end function failure

  pure function property_names(wanted) result(names)
    type(request), intent(in) :: wanted
    character(16), allocatable :: names(:)

    if (wanted%is_dumbbell) then
      names = [character(16) :: "neck", "omega2", "half_length", "neck_z", "widest_y", "widest_z", &
               "separation", "angular_momentum", "energy", "potential_spread"]
    else
      names = [character(16) :: "q", "density_ratio", "omega2", "separation", "gap", &
               "kepler_ratio", "angular_momentum", "energy", "potential_spread", "r1_inner", &
               "r1_outer", "r1_y", "r1_z", "r2_inner", "r2_outer", "r2_y", "r2_z"]
    end if
  end function property_names

  !> In the order of `property_names`.
  pure function properties(solved) result(values)
    type(figure), intent(in) :: solved
    real(dp), allocatable :: values(:)
    type(dumbbell_properties) :: found
    real(dp) :: radii(2)

    if (allocated(solved%bone)) then
      found = properties_of(solved%bone)
      values = [solved%bone%neck, solved%bone%omega2, solved%bone%surface%half_length, &
                found%neck_z, found%widest, found%separation, found%angular_momentum, &
                found%energy, solved%bone%spread]
      return
    end if
    associate (pair => solved%pair)
      radii = mean_radii(pair%orbit)
      values = [pair%orbit%q, pair%orbit%density_ratio, pair%orbit%omega2, pair%orbit%separation, &
                gap(pair), kepler_ratio(pair%orbit), &
                spin_angular_momentum(pair) + orbital_angular_momentum(pair), energy(pair), &
                maxval(pair%survey%spread), radii(1)*principal_radii(pair%body(1)), &
                radii(2)*principal_radii(pair%body(2))]
    end associate
  end function properties

  subroutine scene_of(solved, tiles, mesh, status)
    type(figure), intent(in) :: solved
    integer, intent(in) :: tiles
    type(scene), intent(out) :: mesh
    integer, intent(out) :: status
    real(dp), allocatable :: vertices(:, :)
    integer, allocatable :: triangles(:, :)
    integer :: layout(2), failed

    status = out_of_memory
    if (allocated(solved%bone)) then
      layout = ring_layout(tiles)
      allocate (vertices(3, product(layout) + 2), triangles(3, 2*product(layout)), stat=failed)
      if (failed /= 0) return
      call tile_dumbbell(solved%bone%surface, layout(1), layout(2), vertices, triangles)
    else
      associate (frequency => frequency_for(tiles))
        allocate (vertices(3, 20*frequency**2 + 4), triangles(3, 40*frequency**2), stat=failed)
        if (failed /= 0 .or. room_for_tiling(frequency) /= success) return
        call tile_pair(solved%pair, frequency, vertices, triangles)
      end associate
    end if
    call prepare_scene(vertices, triangles, mesh, status)
  end subroutine scene_of

  pure subroutine tile_pair(pair, frequency, vertices, triangles)
    type(equilibrium), intent(in) :: pair
    integer, intent(in) :: frequency
    real(dp), intent(out) :: vertices(3, 10*frequency**2 + 2, 2)
    integer, intent(out) :: triangles(3, 20*frequency**2, 2)
    real(dp) :: radii(2)
    integer :: k

    radii = mean_radii(pair%orbit)
    do k = 1, 2
      call tile_body(pair%body(k), radii(k), (k - 1)*pair%orbit%separation, frequency, &
                     vertices(:, :, k), triangles(:, :, k))
    end do
    triangles(:, :, 2) = triangles(:, :, 2) + size(vertices, 2)
  end subroutine tile_pair
end module pyroche_driver_figures
