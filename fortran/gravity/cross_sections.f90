!> Integrals over the portion of a body that lies beyond each of several planes x = constant.
!>
!> Each volume integral is written as the flux of a field that has no x component. The plane
!> itself then adds nothing, and only the body's own surface is needed.
module pyroche_cross_sections
  use pyroche_adjacency, only: next_corner, previous_corner
  use pyroche_kinds, only: dp
  use pyroche_surface_rules, only: surface_rule, vector_area
  implicit none
  private
  public :: integrate_beyond

contains

  !> For each of the ascending `cuts`, the rows of `portions` hold the area of the cross-section,
  !> and the mass, the integral of x dm and the force along x beyond it. `flow` is (node, y or z):
  !> a field whose divergence is gravity along x.
  pure subroutine integrate_beyond(rule, density_steps, exposed, flow, cuts, portions)
    type(surface_rule), intent(in) :: rule
    real(dp), intent(in) :: density_steps(:), flow(:, :), cuts(:)
    logical, intent(in) :: exposed(:)
    real(dp), intent(out) :: portions(4, size(cuts))
    real(dp) :: wholly_beyond(4, 0:size(cuts)), values(3, 3), area(3), factors(4)
    integer :: t, k, below

    portions = 0
    wholly_beyond = 0
    do t = 1, size(rule%parents)
      area = vector_area(rule%triangles(:, :, t))
      factors = density_steps(rule%parents(t))
      factors(1) = merge(area(1), 0.0_dp, exposed(rule%parents(t)))
      values = corner_values(rule%triangles(:, :, t), area, flow, rule%nodes(:, t))
      below = count(cuts <= minval(values(1, :)))
      wholly_beyond(:, below) = wholly_beyond(:, below) + factors*means(values)
      do k = below + 1, size(cuts)
        if (cuts(k) >= maxval(values(1, :))) exit
        portions(:, k) = portions(:, k) + factors*means_beyond(values, cuts(k))
      end do
    end do
    do k = size(cuts), 1, -1
      portions(:, k) = portions(:, k) + wholly_beyond(:, k)
      wholly_beyond(:, k - 1) = wholly_beyond(:, k - 1) + wholly_beyond(:, k)
    end do
  end subroutine integrate_beyond

  !> At each corner: x, the flux of (0, y, 0), and the flux of `flow`, taken as linear on the tile.
  pure function corner_values(triangle, area, flow, nodes) result(values)
    real(dp), intent(in) :: triangle(3, 3), area(3), flow(:, :)
    integer, intent(in) :: nodes(3)
    real(dp) :: values(3, 3), at_nodes(3)

    at_nodes = flow(nodes, 1)*area(2) + flow(nodes, 2)*area(3)
    values(1, :) = triangle(1, :)
    values(2, :) = triangle(2, :)*area(2)
    values(3, :) = sum(at_nodes) - 2*at_nodes(next_corner)
  end function corner_values

  !> The means over a triangle of 1, the second value, the first times the second, and the third.
  pure function means(values)
    real(dp), intent(in) :: values(3, 3)
    real(dp) :: means(4), totals(3)

    totals = values(:, 1) + values(:, 2) + values(:, 3)
    means = [1.0_dp, totals(2)/3, (totals(1)*totals(2) + sum(values(1, :)*values(2, :)))/12, &
             totals(3)/3]
  end function means

  !> The share of `means` from beyond a cut. One corner is alone on its side of the cut.
  pure function means_beyond(values, cut) result(share)
    real(dp), intent(in) :: values(3, 3), cut
    real(dp) :: share(4), tip(3, 3), fractions(2)
    logical :: beyond(3)
    integer :: lone, others(2), k

    beyond = values(1, :) > cut
    lone = 1
    if (beyond(1) .eqv. beyond(3)) lone = 2
    if (beyond(1) .eqv. beyond(2)) lone = 3
    others = [next_corner(lone), previous_corner(lone)]
    tip(:, 3) = values(:, lone)
    do k = 1, 2
      fractions(k) = (cut - tip(1, 3))/(values(1, others(k)) - tip(1, 3))
      tip(:, k) = tip(:, 3) + fractions(k)*(values(:, others(k)) - tip(:, 3))
    end do
    share = product(fractions)*means(tip)
    if (.not. beyond(lone)) share = means(values) - share
  end function means_beyond
end module pyroche_cross_sections
