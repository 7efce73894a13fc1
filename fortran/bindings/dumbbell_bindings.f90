!> Dumb-bells, in flat arrays for f2py.
!>
!> A figure travels as `numbers` and `coefficients`. The numbers are the half-length, the crowding,
!> the neck, omega2, the slope, the potential and its spread. A surface needs only the first two.
module pyroche_dumbbell_bindings
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: dumbbell_resolutions, solve_for, dumbbell_values, surface_points, mesh_layout
  public :: dumbbell_mesh, dumbbell_linearised

contains

  subroutine dumbbell_resolutions(table)
    use pyroche_dumbbell_sequences, only: resolutions
    integer, intent(out) :: table(2, 3)

    table = resolutions
  end subroutine dumbbell_resolutions

  !> The first `used` terms and orders of `coefficients` are set.
  subroutine solve_for(pick, goal, tolerance, terms, orders, control, numbers, coefficients, used, &
                       status)
    !f2py threadsafe
    use pyroche_dumbbell_sequences, only: solve_dumbbell
    use pyroche_dumbbells, only: dumbbell
    use pyroche_jobs, only: controlled_by
    use pyroche_status_codes, only: success, past_sequence_end
    integer, intent(in) :: pick, terms, orders
    real(dp), intent(in) :: goal, tolerance
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: numbers(7), coefficients(terms, orders)
    integer, intent(out) :: used(2), status
    type(dumbbell) :: figure

    call solve_dumbbell(pick, goal, tolerance, controlled_by(control), figure, status)
    numbers = [figure%surface%half_length, figure%surface%crowding, figure%neck, figure%omega2, &
               figure%slope, figure%potential, figure%spread]
    used = 0
    if (status /= success .and. status /= past_sequence_end) return
    used = shape(figure%surface%coefficients)
    coefficients(:used(1), :used(2)) = figure%surface%coefficients
  end subroutine solve_for

  subroutine dumbbell_values(numbers, coefficients, values, terms, orders)
    use pyroche_dumbbell_surfaces, only: dumbbell_surface
    use pyroche_dumbbells, only: dumbbell, dumbbell_properties, properties_of
    integer, intent(in) :: terms, orders
    real(dp), intent(in) :: numbers(7), coefficients(terms, orders)
    real(dp), intent(out) :: values(6)
    type(dumbbell_properties) :: found

    found = properties_of(dumbbell(dumbbell_surface(numbers(1), numbers(2), coefficients), &
                                   numbers(3), numbers(4), numbers(5), numbers(6), numbers(7)))
    values = [found%neck_z, found%widest, found%separation, found%angular_momentum, found%energy]
  end subroutine dumbbell_values

  subroutine surface_points(numbers, coefficients, theta, phi, points, terms, orders, n, m)
    use pyroche_dumbbell_surfaces, only: dumbbell_surface
    use pyroche_dumbbell_tilings, only: ring_points
    integer, intent(in) :: terms, orders, n, m
    real(dp), intent(in) :: numbers(2), coefficients(terms, orders), theta(n), phi(m)
    real(dp), intent(out) :: points(3, m, n)

    call ring_points(dumbbell_surface(numbers(1), numbers(2), coefficients), theta, phi, points)
  end subroutine surface_points

  subroutine mesh_layout(tiles, layout)
    use pyroche_dumbbell_tilings, only: ring_layout
    integer, intent(in) :: tiles
    integer, intent(out) :: layout(2)

    layout = ring_layout(tiles)
  end subroutine mesh_layout

  !> The triangles number their vertices from zero.
  subroutine dumbbell_mesh(numbers, coefficients, around, along, vertices, triangles, terms, orders)
    !f2py threadsafe
    use pyroche_dumbbell_surfaces, only: dumbbell_surface
    use pyroche_dumbbell_tilings, only: tile_dumbbell
    integer, intent(in) :: around, along, terms, orders
    real(dp), intent(in) :: numbers(2), coefficients(terms, orders)
    real(dp), intent(out) :: vertices(3, around*along + 2)
    integer, intent(out) :: triangles(3, 2*around*along)

    call tile_dumbbell(dumbbell_surface(numbers(1), numbers(2), coefficients), around, along, &
                       vertices, triangles)
    triangles = triangles - 1
  end subroutine dumbbell_mesh

  !> The equations at a given neck, open to tests.
  subroutine dumbbell_linearised(numbers, coefficients, residual, jacobian, status, terms, orders)
    use pyroche_dumbbell_equations, only: dumbbell_system, system_about
    use pyroche_dumbbell_surfaces, only: dumbbell_surface
    use pyroche_figure_systems, only: condition, given_position
    use pyroche_jobs, only: job_control
    integer, intent(in) :: terms, orders
    real(dp), intent(in) :: numbers(7), coefficients(terms, orders)
    real(dp), intent(out) :: residual(terms*orders + 4)
    real(dp), intent(out) :: jacobian(terms*orders + 4, terms*orders + 3)
    integer, intent(out) :: status
    type(dumbbell_system) :: system
    real(dp) :: unused(terms*orders + 3)

    system = system_about(dumbbell_surface(numbers(1), numbers(2), coefficients), numbers(6), &
                          numbers(4))
    call system%linearise(condition(given_position, numbers(3)), job_control(), residual, &
                          jacobian, unused, status)
  end subroutine dumbbell_linearised
end module pyroche_dumbbell_bindings
