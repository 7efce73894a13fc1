!> The default surface: its unknowns are the coefficients of a harmonic shape.
module pyroche_harmonic_surfaces
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_cones, only: field_value
  use pyroche_crowding, only: solid_angle_ratio, uncrowded
  use pyroche_harmonics, only: harmonic_basis, harmonic_table, midpoint_azimuths, quarter_rule
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_lapack, only: multiply
  use pyroche_polar_cones, only: centre_on_ring, polar_layout, polar_layout_for, ring_field, &
                                 ring_jacobian
  use pyroche_shapes, only: body_shape, radii_from_series
  use pyroche_surfaces, only: surface
  implicit none
  private
  public :: harmonic_surface, make_harmonic_surface

  type, extends(surface) :: harmonic_surface
    type(harmonic_basis) :: basis
    real(dp), allocatable :: rings(:), azimuths(:)  !< of the nodes, on the crowded sphere
    real(dp), allocatable :: node_terms(:, :), cone_terms(:, :)  !< (node or cone, term)
  contains
    procedure :: set_unknowns, own_potential, chain, project
  end type harmonic_surface

  !> Below this degree a body takes too little time to share among threads.
  integer, parameter :: threaded_degree = 32

contains

  !> The surface of `body`, with its cones on so many rings and spokes.
  subroutine make_harmonic_surface(body, rings, spokes, made)
    type(body_shape), intent(in) :: body
    integer, intent(in) :: rings, spokes
    class(surface), allocatable, intent(out) :: made
    type(harmonic_surface), allocatable :: self
    real(dp), allocatable :: points(:, :), weights(:), with_tip(:, :)
    integer :: node_spokes

    allocate (self)
    self%basis = body%basis
    node_spokes = body%basis%order/2 + 1
    call quarter_rule(body%basis%degree + 1, node_spokes, points, self%node_weights)
    self%rings = points(::node_spokes, 1)
    self%azimuths = midpoint_azimuths(node_spokes)
    self%nodes = uncrowded(body%basis%crowding, points)
    self%node_terms = harmonic_table(body%basis, points)

    ! One more cone, of no width, gives the radius at the tip.
    call quarter_rule(rings, spokes, points, weights)
    self%tip_cone = size(weights) + 1
    allocate (with_tip(self%tip_cone, 3))
    with_tip(:size(weights), :) = points
    with_tip(self%tip_cone, :) = [1, 0, 0]
    self%axes = uncrowded(body%basis%crowding, with_tip)
    self%solid_angles = [pi*weights*solid_angle_ratio(body%basis%crowding, points(:, 1)), 0.0_dp]
    self%cone_terms = harmonic_table(body%basis, with_tip)

    call self%set_unknowns(body%coefficients)
    call move_alloc(self, made)
  end subroutine make_harmonic_surface

  subroutine set_unknowns(self, unknowns)
    class(harmonic_surface), intent(inout) :: self
    real(dp), intent(in) :: unknowns(:)

    self%unknowns = unknowns
    self%node_radii = radii_from_series(matmul(self%node_terms, unknowns))
    self%cone_radii = radii_from_series(matmul(self%cone_terms, unknowns))
  end subroutine set_unknowns

  subroutine own_potential(self, outside_slope, job, potential, jacobian)
    class(harmonic_surface), intent(in) :: self
    real(dp), intent(in) :: outside_slope(:)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: potential(:), jacobian(:, :)

    potential = 0
    jacobian = 0
    !$omp parallel num_threads(job%threads) if(self%basis%degree >= threaded_degree)
    call share_rings(self, outside_slope, job, potential, jacobian)
    !$omp end parallel
  end subroutine own_potential

  !> One thread's part of own_potential.
  subroutine share_rings(self, outside_slope, job, potential, jacobian)
    type(harmonic_surface), intent(in) :: self
    real(dp), intent(in) :: outside_slope(:)
    type(job_control), intent(in) :: job
    real(dp), intent(inout) :: potential(:), jacobian(:, :)
    type(body_shape) :: body
    type(polar_layout) :: layout
    type(field_value) :: field
    real(dp), allocatable :: by_series(:, :)
    real(dp) :: radius, slope, through_cones(size(self%unknowns), size(self%azimuths))
    integer :: ring, spoke, node, spokes, before

    body = body_shape(self%basis, self%unknowns)
    layout = polar_layout_for(self%basis, self%basis%degree)
    spokes = size(self%azimuths)
    allocate (by_series(layout%cone_count, spokes))
    !$omp do schedule(dynamic)
    do ring = 1, size(self%rings)
      if (is_interrupted(job)) cycle
      call centre_on_ring(layout, body, self%rings(ring))
      before = (ring - 1)*spokes
      do spoke = 1, spokes
        node = before + spoke
        radius = self%node_radii(node)
        call ring_field(layout, self%azimuths(spoke), radius, radius, field, by_series(:, spoke))
        potential(node) = field%potential
        slope = dot_product(field%gravity, self%nodes(node, :)) + field%by_sphere
        jacobian(:, node) = -(slope + outside_slope(node))*radius**3/2*self%node_terms(node, :)
      end do
      call ring_jacobian(layout, self%basis, self%azimuths, by_series, through_cones)
      jacobian(:, before + 1:before + spokes) = &
        jacobian(:, before + 1:before + spokes) + through_cones
    end do
  end subroutine share_rings

  subroutine chain(self, by_radius, by_unknown)
    class(harmonic_surface), intent(in) :: self
    real(dp), intent(in) :: by_radius(:, :)
    real(dp), intent(out) :: by_unknown(:, :)
    real(dp) :: by_series(size(by_radius, 1), size(by_radius, 2))
    integer :: j

    do j = 1, size(by_radius, 2)
      by_series(:, j) = -by_radius(:, j)*self%cone_radii**3/2
    end do
    call multiply("TN", self%cone_terms, by_series, by_unknown)
  end subroutine chain

  !> Galerkin's method: each equation is one harmonic of the values.
  subroutine project(self, at_nodes, equations)
    class(harmonic_surface), intent(in) :: self
    real(dp), intent(in), contiguous :: at_nodes(:, :)
    real(dp), intent(out) :: equations(:, :)
    real(dp) :: weighted(size(self%node_terms, 1), size(self%node_terms, 2))
    integer :: term

    do term = 1, size(weighted, 2)
      weighted(:, term) = self%node_weights*self%node_terms(:, term)
    end do
    call multiply("TT", weighted, at_nodes, equations)
  end subroutine project
end module pyroche_harmonic_surfaces
