!> The surface of Gnat & Sari (2010): its unknowns are the radii along equal-area directions,
!> which serve both as the nodes and as the cones.
module pyroche_grid_surfaces
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_cones, only: cone_bundle, cone_potential, field_value, fold_mirrors, mirrored_bundle
  use pyroche_crowding, only: crowded, solid_angle_ratio
  use pyroche_harmonics, only: first_term, harmonic_basis, harmonic_table, term_count
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_least_squares, only: solve_tall
  use pyroche_shapes, only: body_shape, radii_along, series_along, tip_radius
  use pyroche_surfaces, only: surface
  implicit none
  private
  public :: grid_size, grid_directions, make_grid_surface, fit_shape_to_grid

  type, extends(surface) :: grid_surface
  contains
    procedure :: set_unknowns, own_potential, chain, project
  end type grid_surface

contains

  !> Rows in z and columns in longitude: exactly `points` cells if a fair layout has that many.
  pure function grid_size(points) result(layout)
    integer, intent(in) :: points
    integer :: layout(2)
    integer :: ideal, rows

    ideal = nint(sqrt(points/2.0_dp))
    layout = [ideal, nint(real(points, dp)/ideal)]
    do rows = nint(1.25_dp*ideal), ideal, -1
      if (mod(points, rows) == 0) layout = [rows, points/rows]
    end do
  end function grid_size

  !> The middles of cells that are even in z and in longitude, on the quarter sphere (their A.1).
  pure function grid_directions(points) result(directions)
    integer, intent(in) :: points
    real(dp), allocatable :: directions(:, :)
    real(dp) :: z, longitude
    integer :: layout(2), row, column

    layout = grid_size(points)
    allocate (directions(product(layout), 3))
    do row = 1, layout(1)
      z = (row - 0.5_dp)/layout(1)
      do column = 1, layout(2)
        longitude = pi*(column - 0.5_dp)/layout(2)
        directions((row - 1)*layout(2) + column, :) = &
          [sqrt(1 - z**2)*cos(longitude), sqrt(1 - z**2)*sin(longitude), z]
      end do
    end do
  end function grid_directions

  !> A grid of about `points` directions, with the radii of `body` as its first guess.
  subroutine make_grid_surface(body, points, made)
    type(body_shape), intent(in) :: body
    integer, intent(in) :: points
    class(surface), allocatable, intent(out) :: made
    integer :: n

    allocate (grid_surface :: made)
    made%nodes = grid_directions(points)
    made%axes = made%nodes
    n = size(made%nodes, 1)
    made%node_weights = spread(1.0_dp/n, 1, n)
    made%solid_angles = pi*made%node_weights
    call made%set_unknowns(radii_along(body, made%nodes))
    made%tip_cone = 1
    made%tip_ratio = tip_radius(body)/made%cone_radii(1)
  end subroutine make_grid_surface

  !> Correct `body` by the harmonics that the grid resolves, so that it follows the grid's radii.
  subroutine fit_shape_to_grid(grid, body, status)
    class(surface), intent(in) :: grid
    type(body_shape), intent(inout) :: body
    integer, intent(out) :: status
    type(harmonic_basis) :: coarse
    real(dp), allocatable :: table(:, :), correction(:)
    integer :: m, terms, from, to

    ! On the crowded sphere the grid is thinnest at the tip.
    coarse = body%basis
    coarse%degree = min(coarse%degree, max(2, int(sqrt( &
                        size(grid%unknowns)*sum(solid_angle_ratio(coarse%crowding, [1.0_dp]))))))
    coarse%order = min(coarse%order, 2*(coarse%degree/2))
    allocate (table(size(grid%unknowns), term_count(coarse)))
    table(:, :) = harmonic_table(coarse, crowded(coarse%crowding, grid%nodes))
    correction = 1/grid%unknowns**2 - series_along(body, grid%nodes)
    call solve_tall(table, correction, status)
    do m = 0, coarse%order, 2
      terms = coarse%degree - m + 1
      from = first_term(coarse, m)
      to = first_term(body%basis, m)
      body%coefficients(to:to + terms - 1) = body%coefficients(to:to + terms - 1) &
                                             + correction(from:from + terms - 1)
    end do
  end subroutine fit_shape_to_grid

  subroutine set_unknowns(self, unknowns)
    class(grid_surface), intent(inout) :: self
    real(dp), intent(in) :: unknowns(:)

    self%unknowns = unknowns
    self%node_radii = unknowns
    self%cone_radii = unknowns
  end subroutine set_unknowns

  subroutine own_potential(self, outside_slope, job, potential, jacobian)
    class(grid_surface), intent(in) :: self
    real(dp), intent(in) :: outside_slope(:)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: potential(:), jacobian(:, :)

    potential = 0
    jacobian = 0
    !$omp parallel num_threads(job%threads)
    call share_nodes(self, outside_slope, job, potential, jacobian)
    !$omp end parallel
  end subroutine own_potential

  !> One thread's part of own_potential.
  subroutine share_nodes(self, outside_slope, job, potential, jacobian)
    type(grid_surface), intent(in) :: self
    real(dp), intent(in) :: outside_slope(:)
    type(job_control), intent(in) :: job
    real(dp), intent(inout) :: potential(:), jacobian(:, :)
    type(cone_bundle) :: bundle
    type(field_value) :: field
    real(dp) :: by_radius(4*size(potential)), direction(3)
    integer :: node

    bundle = mirrored_bundle(self%axes, self%solid_angles, self%cone_radii)
    !$omp do schedule(static)
    do node = 1, size(potential)
      if (is_interrupted(job)) cycle
      direction = self%nodes(node, :)
      ! The node's own cone has no length, but the kernel would divide zero by zero there.
      bundle%axes(node, :) = -direction
      bundle%solid_angles(node) = 0
      call cone_potential(bundle, self%node_radii(node), self%node_radii(node)*direction, field, &
                          by_radius)
      bundle%axes(node, :) = direction
      bundle%solid_angles(node) = self%solid_angles(node)

      potential(node) = field%potential
      call fold_mirrors(by_radius, jacobian(:, node))
      jacobian(node, node) = jacobian(node, node) + dot_product(field%gravity, direction) &
                             + field%by_sphere + outside_slope(node)
    end do
  end subroutine share_nodes

  subroutine chain(self, by_radius, by_unknown)
    class(grid_surface), intent(in) :: self
    real(dp), intent(in) :: by_radius(:, :)
    real(dp), intent(out) :: by_unknown(:, :)

    by_unknown = by_radius(:size(self%unknowns), :)
  end subroutine chain

  !> Collocation: each equation is the value at one node.
  subroutine project(self, at_nodes, equations)
    class(grid_surface), intent(in) :: self
    real(dp), intent(in), contiguous :: at_nodes(:, :)
    real(dp), intent(out) :: equations(:, :)
    integer, parameter :: batch = 64  ! a transpose in strips stays in cache
    integer :: first, last

    do first = 1, size(at_nodes, 2), batch
      last = min(first + batch - 1, size(at_nodes, 2))
      equations(first:last, :) = sqrt(self%node_weights(1))*transpose(at_nodes(:, first:last))
    end do
  end subroutine project
end module pyroche_grid_surfaces
