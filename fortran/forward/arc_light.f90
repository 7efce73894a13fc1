!> The light of some arcs of a lune, by Gauss's rule along each.
!>
!> The point p of the unit sphere has the normal n = p/axes, whose length is also the surface's area
!> over the sphere's, but for the volume. The cosines here are those of n, and so are stretched too.
module pyroche_arc_light
  use pyroche_kinds, only: dp
  use pyroche_gauss_legendre, only: gauss_rule
  use pyroche_hapke, only: hapke_law, hapke_scattering
  use pyroche_lunes, only: arc_list, lanes, lune
  use pyroche_vectors, only: angle_between
  implicit none
  private
  public :: arc_rule, arc_nodes, prepare_arc_rule, place_nodes, light_of_arcs

  integer, parameter :: most_nodes = 48
  real(dp), parameter :: small = 1.0e-100_dp

  type :: arc_rule
    integer :: nodes
    real(dp), dimension(most_nodes) :: along, weights
  end type arc_rule

  !> The nodes of one block of arcs, with the arcs running fastest.
  type :: arc_nodes
    real(dp), dimension(lanes*most_nodes) :: mu, mu0, stretch, areas
    real(dp) :: normals(lanes*most_nodes, 3)
  end type arc_nodes

contains

  pure function prepare_arc_rule(nodes) result(rule)
    integer, intent(in) :: nodes  !< no more than most_nodes are used
    type(arc_rule) :: rule

    rule%nodes = min(nodes, most_nodes)
    rule%along = 0
    rule%weights = 0
    call gauss_rule(rule%along(:rule%nodes), rule%weights(:rule%nodes))
  end function prepare_arc_rule

  !> The sum of S dA under the Lommel-Seeliger and Lambert laws, or under Hapke's and then zero.
  pure function light_of_arcs(rule, body, arcs, surface) result(light)
    type(arc_rule), intent(in) :: rule
    type(lune), intent(in) :: body
    type(arc_list), intent(in) :: arcs
    type(hapke_law), intent(in), optional :: surface
    real(dp) :: light(2)
    type(arc_nodes) :: nodes
    real(dp) :: sums(lanes, 2)
    integer :: before

    sums = 0
    do before = 0, arcs%count - 1, lanes
      call place_nodes(rule, body, arcs, before, nodes)
      if (present(surface)) then
        call add_hapke(surface, angle_between(body%observer, body%sun), lanes*rule%nodes, nodes, &
                       sums(:, 1))
      else
        call add_simple_laws(lanes*rule%nodes, nodes, sums)
      end if
    end do
    light = body%volume*sum(sums, 1)
  end function light_of_arcs

  !> The nodes of the block of arcs that follows arc `before`.
  pure subroutine place_nodes(rule, body, arcs, before, nodes)
    type(arc_rule), intent(in) :: rule
    type(lune), intent(in) :: body
    type(arc_list), intent(in) :: arcs
    integer, intent(in) :: before
    type(arc_nodes), intent(inout) :: nodes
    real(dp) :: normals(3, 3), length, u, scale, x1, x2, nx, ny, nz
    integer :: i, j, arc, k

    do j = 1, 3
      normals(:, j) = body%frame(:, j)/body%axes
    end do
    do j = 1, rule%nodes
      !$omp simd private(arc, k, length, u, scale, x1, x2, nx, ny, nz)
      do i = 1, lanes
        arc = before + i
        k = lanes*(j - 1) + i
        length = arcs%last(arc) - arcs%first(arc)
        u = arcs%first(arc) + length*(1 + rule%along(j))/2
        scale = 2/(1 + u**2)
        x1 = arcs%radii(arc)*(1 - 2*(u*scale)**2)
        x2 = arcs%radii(arc)*u*(1 - u**2)*scale**2
        nx = normals(1, 1)*x1 + normals(1, 2)*x2 + normals(1, 3)*arcs%heights(arc)
        ny = normals(2, 1)*x1 + normals(2, 2)*x2 + normals(2, 3)*arcs%heights(arc)
        nz = normals(3, 1)*x1 + normals(3, 2)*x2 + normals(3, 3)*arcs%heights(arc)
        nodes%normals(k, 1) = nx
        nodes%normals(k, 2) = ny
        nodes%normals(k, 3) = nz
        nodes%stretch(k) = sqrt(nx**2 + ny**2 + nz**2 + small)
        nodes%mu(k) = body%to_observer*(x1*body%cos_half - x2*body%sin_half)
        nodes%mu0(k) = body%to_sun*(x1*body%cos_half + x2*body%sin_half)
        nodes%areas(k) = arcs%weights(arc)*length*rule%weights(j)*scale
      end do
    end do
  end subroutine place_nodes

  pure subroutine add_simple_laws(n, nodes, sums)
    integer, intent(in) :: n
    type(arc_nodes), intent(in) :: nodes
    real(dp), intent(inout) :: sums(lanes, 2)
    real(dp) :: scale
    integer :: before, i, k

    do before = 0, n - 1, lanes
      !$omp simd private(k, scale)
      do i = 1, lanes
        k = before + i
        ! One division serves both laws.
        scale = nodes%areas(k)*nodes%mu(k)*nodes%mu0(k) &
                /max((nodes%mu(k) + nodes%mu0(k))*nodes%stretch(k), small)
        sums(i, 1) = sums(i, 1) + 2*scale*nodes%stretch(k)
        sums(i, 2) = sums(i, 2) + scale*(nodes%mu(k) + nodes%mu0(k))
      end do
    end do
  end subroutine add_simple_laws

  pure subroutine add_hapke(surface, phase_angle, n, nodes, sums)
    type(hapke_law), intent(in) :: surface
    real(dp), intent(in) :: phase_angle
    integer, intent(in) :: n
    type(arc_nodes), intent(in) :: nodes
    real(dp), intent(inout) :: sums(lanes)
    real(dp), dimension(lanes*most_nodes) :: mu, mu0, s
    integer :: before

    mu(:n) = nodes%mu(:n)/nodes%stretch(:n)
    mu0(:n) = nodes%mu0(:n)/nodes%stretch(:n)
    call hapke_scattering(surface, phase_angle, mu(:n), mu0(:n), s(:n))
    s(:n) = s(:n)*nodes%stretch(:n)*nodes%areas(:n)
    do before = 0, n - 1, lanes
      sums = sums + s(before + 1:before + lanes)
    end do
  end subroutine add_hapke
end module pyroche_arc_light
