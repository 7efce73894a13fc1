!> The solver, in flat arrays for f2py. Pairs travel as the records of `pair_records`.
module pyroche_figure_bindings
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: solver_settings, first_pair, reach, reach_end, regrid, grid_layout, grid_axes
  public :: properties, field_at, shape_radii, resample, tiling_room, system_unknowns, linearised
  public :: step_from

contains

  subroutine solver_settings(tolerance, points, full_lobe, degree, order, ranges)
    use pyroche_continuation, only: full_lobe_gravity
    use pyroche_crowding, only: most_crowding
    use pyroche_limits, only: default_points, default_tolerance, density_ratio_range, &
                              omega2_range, points_range, q_range, tolerance_range
    use pyroche_resolution, only: largest_degree, largest_order
    real(dp), intent(out) :: tolerance, full_lobe, ranges(12)
    integer, intent(out) :: points, degree, order

    tolerance = default_tolerance
    points = default_points
    full_lobe = full_lobe_gravity
    degree = largest_degree
    order = largest_order
    ranges = [real(dp) :: q_range, density_ratio_range, omega2_range, tolerance_range, &
              points_range, 0, most_crowding]
  end subroutine solver_settings

  subroutine first_pair(q, density_ratio, record, n)
    use pyroche_continuation, only: distant_spheres
    use pyroche_pair_records, only: pack_into
    integer, intent(in) :: n
    real(dp), intent(in) :: q, density_ratio
    real(dp), intent(inout) :: record(n)

    call pack_into(record, distant_spheres(q, density_ratio))
  end subroutine first_pair

  subroutine reach(record, given, goal, tolerance, control, status, n)
    !f2py threadsafe
    use pyroche_continuation, only: reach_omega2, reach_stretch
    use pyroche_figure_systems, only: given_omega2
    use pyroche_equilibria, only: equilibrium
    use pyroche_jobs, only: controlled_by
    use pyroche_pair_records, only: pack_into, unpacked
    integer, intent(in) :: n, given
    real(dp), intent(inout) :: record(n)
    real(dp), intent(in) :: goal, tolerance
    integer, intent(inout), target :: control(2)
    integer, intent(out) :: status
    type(equilibrium) :: pair

    pair = unpacked(record)
    if (given == given_omega2) then
      call reach_omega2(pair, goal, tolerance, controlled_by(control), status)
    else
      call reach_stretch(pair, goal, tolerance, controlled_by(control), status)
    end if
    call pack_into(record, pair)
  end subroutine reach

  !> From distant spheres to the limit; or, if `far`, from the limit to the far branch's end.
  !> `record` becomes that member in harmonics, and `solved` the same on the grid, if there is one.
  subroutine reach_end(record, far, least_omega2, tolerance, points, cells, control, solved, &
                       radii, status, n)
    !f2py threadsafe
    use pyroche_jobs, only: controlled_by
    use pyroche_landmarks, only: landmark, reach_far_end, reach_limit
    use pyroche_pair_records, only: pack_into, unpacked
    use pyroche_status_codes, only: success
    integer, intent(in) :: n, points, cells
    real(dp), intent(inout) :: record(n)
    logical, intent(in) :: far
    real(dp), intent(in) :: least_omega2, tolerance
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: solved(n), radii(cells, 2)
    integer, intent(out) :: status
    type(landmark) :: found

    if (far) then
      call reach_far_end(unpacked(record), least_omega2, tolerance, points, &
                         controlled_by(control), found, status)
    else
      call reach_limit(unpacked(record), tolerance, points, controlled_by(control), found, status)
    end if
    if (status /= success) return
    call pack_into(record, found%harmonic)
    call pack_into(solved, found%pair)
    if (points > 0) radii = found%radii
  end subroutine reach_end

  subroutine regrid(record, given, goal, points, cells, control, radii, status, n)
    !f2py threadsafe
    use pyroche_figure_systems, only: condition
    use pyroche_equilibria, only: equilibrium
    use pyroche_jobs, only: controlled_by
    use pyroche_pair_records, only: pack_into, unpacked
    use pyroche_pair_solver, only: solve_on_grid
    integer, intent(in) :: n, given, points, cells
    real(dp), intent(inout) :: record(n)
    real(dp), intent(in) :: goal
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: radii(cells, 2)
    integer, intent(out) :: status
    type(equilibrium) :: pair

    pair = unpacked(record)
    call solve_on_grid(pair, condition(given, goal), points, controlled_by(control), radii, status)
    call pack_into(record, pair)
  end subroutine regrid

  subroutine grid_layout(points, layout)
    use pyroche_grid_surfaces, only: grid_size
    integer, intent(in) :: points
    integer, intent(out) :: layout(2)

    layout = grid_size(points)
  end subroutine grid_layout

  subroutine grid_axes(points, cells, directions)
    use pyroche_grid_surfaces, only: grid_directions
    integer, intent(in) :: points, cells
    real(dp), intent(out) :: directions(cells, 3)

    directions = grid_directions(points)
  end subroutine grid_axes

  subroutine properties(record, values, n)
    !f2py threadsafe
    use pyroche_equilibria, only: energy, equilibrium, gap, orbital_angular_momentum, &
                                  spin_angular_momentum
    use pyroche_orbits, only: kepler_ratio
    use pyroche_pair_records, only: unpacked
    integer, intent(in) :: n
    real(dp), intent(in) :: record(n)
    real(dp), intent(out) :: values(5)
    type(equilibrium) :: pair

    pair = unpacked(record)
    values = [gap(pair), kepler_ratio(pair%orbit), spin_angular_momentum(pair), &
              orbital_angular_momentum(pair), energy(pair)]
  end subroutine properties

  subroutine field_at(record, points, control, potential, gravity, status, n, m)
    !f2py threadsafe
    use pyroche_fields, only: pair_field
    use pyroche_jobs, only: controlled_by
    use pyroche_pair_records, only: unpacked
    integer, intent(in) :: n, m
    real(dp), intent(in) :: record(n), points(3, m)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: potential(m), gravity(3, m)
    integer, intent(out) :: status

    call pair_field(unpacked(record), points, controlled_by(control), potential, gravity, status)
  end subroutine field_at

  subroutine shape_radii(degree, order, crowding, coefficients, directions, radii, n, m)
    !f2py threadsafe
    use pyroche_harmonics, only: harmonic_basis
    use pyroche_shapes, only: body_shape, radii_along
    integer, intent(in) :: n, m, degree, order
    real(dp), intent(in) :: crowding, coefficients(n), directions(3, m)
    real(dp), intent(out) :: radii(m)

    radii = radii_along(body_shape(harmonic_basis(degree, order, crowding), coefficients), &
                        transpose(directions))
  end subroutine shape_radii

  subroutine resample(degree, order, crowding, coefficients, new_degree, new_order, new_crowding, &
                      m, new_coefficients, n)
    !f2py threadsafe
    use pyroche_harmonics, only: harmonic_basis
    use pyroche_shapes, only: body_shape, resampled
    integer, intent(in) :: n, m, degree, order, new_degree, new_order
    real(dp), intent(in) :: crowding, new_crowding, coefficients(n)
    real(dp), intent(out) :: new_coefficients(m)
    type(body_shape) :: copy

    copy = resampled(body_shape(harmonic_basis(degree, order, crowding), coefficients), &
                     harmonic_basis(new_degree, new_order, new_crowding))
    new_coefficients = copy%coefficients
  end subroutine resample

  subroutine tiling_room(tiles, status)
    use pyroche_geodesic, only: frequency_for
    use pyroche_tilings, only: room_for_tiling
    integer, intent(in) :: tiles
    integer, intent(out) :: status

    status = room_for_tiling(frequency_for(tiles))
  end subroutine tiling_room

  !> The last three procedures open the Newton iteration to tests and benchmarks.
  subroutine system_unknowns(record, points, m, unknowns, n)
    use pyroche_equations, only: pair_system
    use pyroche_pair_records, only: unpacked
    use pyroche_limits, only: default_tolerance
    use pyroche_pair_solver, only: system_from
    integer, intent(in) :: n, m, points
    real(dp), intent(in) :: record(n)
    real(dp), intent(out) :: unknowns(m)
    type(pair_system) :: system

    call system_from(unpacked(record), points, default_tolerance, system)
    unknowns = system%unknowns()
  end subroutine system_unknowns

  subroutine linearised(record, points, given, goal, unknowns, residual, jacobian, status, n, m)
    use pyroche_equations, only: pair_system
    use pyroche_figure_systems, only: condition
    use pyroche_jobs, only: job_control
    use pyroche_pair_records, only: unpacked
    use pyroche_limits, only: default_tolerance
    use pyroche_pair_solver, only: system_from
    integer, intent(in) :: n, m, points, given
    real(dp), intent(in) :: record(n), goal, unknowns(m)
    real(dp), intent(out) :: residual(m + 1), jacobian(m + 1, m)
    integer, intent(out) :: status
    type(pair_system) :: system
    real(dp) :: unused(m)

    call system_from(unpacked(record), points, default_tolerance, system)
    call system%set_unknowns(unknowns)
    call system%linearise(condition(given, goal), job_control(), residual, jacobian, unused, status)
  end subroutine linearised

  subroutine step_from(record, points, given, goal, unknowns, control, change, status, n, m)
    !f2py threadsafe
    use pyroche_equations, only: pair_system
    use pyroche_figure_systems, only: condition
    use pyroche_jobs, only: controlled_by
    use pyroche_newton, only: find_step, newton_step
    use pyroche_pair_records, only: unpacked
    use pyroche_limits, only: default_tolerance
    use pyroche_pair_solver, only: system_from
    integer, intent(in) :: n, m, points, given
    real(dp), intent(in) :: record(n), goal, unknowns(m)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: change(m)
    integer, intent(out) :: status
    type(pair_system) :: system
    type(newton_step) :: step

    call system_from(unpacked(record), points, default_tolerance, system)
    call system%set_unknowns(unknowns)
    call find_step(system, condition(given, goal), controlled_by(control), step, status)
    change = 0
    if (allocated(step%change)) change = step%change
  end subroutine step_from
end module pyroche_figure_bindings
