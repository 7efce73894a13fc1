!> The gravity of polyhedra, in flat arrays for f2py. Tiles and parts count from zero here.
module pyroche_gravity_bindings
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: part_labels, union_surface, field_at_points, moments_of_mass, moments_of_gravity

contains

  subroutine part_labels(triangles, vertex_count, labels, m)
    !f2py threadsafe
    use pyroche_adjacency, only: label_parts, twin_edges
    integer, intent(in) :: m, vertex_count
    integer, intent(in) :: triangles(3, m)
    integer, intent(out) :: labels(m)

    labels = label_parts(twin_edges(triangles + 1, vertex_count)) - 1
  end subroutine part_labels

  subroutine union_surface(triangles, labels, parts, room, control, fragments, sources, total, &
                           bodies, status, m)
    !f2py threadsafe
    use pyroche_jobs, only: controlled_by
    use pyroche_unions, only: unite
    integer, intent(in) :: m, parts, room
    real(dp), intent(in) :: triangles(3, 3, m)
    integer, intent(in) :: labels(m)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: fragments(3, 3, room)
    integer, intent(out) :: sources(2, room), total, bodies(parts), status

    call unite(triangles, labels + 1, controlled_by(control), fragments, sources, total, bodies, &
               status)
    sources(:, :min(total, room)) = sources(:, :min(total, room)) - 1
    bodies = bodies - 1
  end subroutine union_surface

  subroutine field_at_points(triangles, density_steps, points, control, field, status, m, n)
    !f2py threadsafe
    use pyroche_jobs, only: controlled_by
    use pyroche_polyhedra, only: polyhedron_field
    integer, intent(in) :: m, n
    real(dp), intent(in) :: triangles(3, 3, m), density_steps(m), points(3, n)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: field(4, n)
    integer, intent(out) :: status

    call polyhedron_field(triangles, density_steps, points, controlled_by(control), field, status)
  end subroutine field_at_points

  subroutine moments_of_mass(triangles, density_steps, moments, m)
    !f2py threadsafe
    use pyroche_body_forces, only: mass_moments
    integer, intent(in) :: m
    real(dp), intent(in) :: triangles(3, 3, m), density_steps(m)
    real(dp), intent(out) :: moments(4, 4)

    moments = mass_moments(triangles, density_steps)
  end subroutine moments_of_mass

  subroutine moments_of_gravity(triangles, density_steps, spacings, exposed, own, cuts, control, &
                                virial, force, portions, status, m, n)
    !f2py threadsafe
    use pyroche_body_forces, only: gravity_moments
    use pyroche_jobs, only: controlled_by
    integer, intent(in) :: m, n
    real(dp), intent(in) :: triangles(3, 3, m), density_steps(m), spacings(m), cuts(n)
    logical, intent(in) :: exposed(m), own(m)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: virial(3, 3), force(3), portions(4, n)
    integer, intent(out) :: status

    call gravity_moments(triangles, density_steps, spacings, exposed, own, cuts, &
                         controlled_by(control), virial, force, portions, status)
  end subroutine moments_of_gravity
end module pyroche_gravity_bindings
