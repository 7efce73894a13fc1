!> Tiles on a convex surface make a convex mesh only if each pair takes the right diagonal.
module pyroche_edge_flips
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner, previous_corner, twin_edges
  implicit none
  private
  public :: flip_concave_edges, six_volumes

contains

  !> Flip each concave edge of a closed mesh that is star-shaped about the origin. An edge flips as
  !> its two tiles pass through one plane, so the mesh changes continuously with its vertices.
  pure subroutine flip_concave_edges(vertices, triangles)
    real(dp), intent(in), contiguous :: vertices(:, :)
    integer, intent(inout), contiguous :: triangles(:, :)
    integer, parameter :: most_passes = 30  ! a surface that is not convex would go on for long
    integer :: twins(3, size(triangles, 2))
    logical, dimension(size(triangles, 2)) :: unsettled
    logical :: flipped
    integer :: pass, tile, corner, neighbour

    twins = twin_edges(triangles, size(vertices, 2))
    unsettled = .true.
    do pass = 1, most_passes
      do tile = 1, size(triangles, 2)
        if (.not. unsettled(tile)) cycle
        unsettled(tile) = .false.
        do corner = 1, 3
          neighbour = (twins(corner, tile) + 2)/3
          if (unsettled(neighbour)) cycle  ! the edge's turn will come from the other side
          call flip_if_concave(vertices, triangles, twins, tile, corner, flipped)
          if (flipped) unsettled([tile, neighbour]) = .true.
        end do
      end do
      if (.not. any(unsettled)) exit
    end do
  end subroutine flip_concave_edges

  !> Tiles (a, b, c) and (b, a, d) become (a, d, c) and (b, c, d).
  pure subroutine flip_if_concave(vertices, triangles, twins, tile, corner, flipped)
    real(dp), intent(in), contiguous :: vertices(:, :)
    integer, intent(inout), contiguous :: triangles(:, :), twins(:, :)
    integer, intent(in) :: tile, corner
    logical, intent(out) :: flipped
    integer :: other, facing, a, b, c, d, beyond_bc, beyond_ad
    real(dp) :: ab(3), ac(3), ad(3)

    other = (twins(corner, tile) + 2)/3
    facing = twins(corner, tile) - 3*(other - 1)
    a = triangles(corner, tile)
    b = triangles(next_corner(corner), tile)
    c = triangles(previous_corner(corner), tile)
    d = triangles(previous_corner(facing), other)
    ab = vertices(:, b) - vertices(:, a)
    ac = vertices(:, c) - vertices(:, a)
    ad = vertices(:, d) - vertices(:, a)
    flipped = six_volumes(ab, ac, ad) > 1.0e-14_dp*sum(ab**2)
    if (.not. flipped) return
    flipped = six_volumes(vertices(:, a), vertices(:, d), vertices(:, c)) > 0 .and. &
              six_volumes(vertices(:, b), vertices(:, c), vertices(:, d)) > 0
    if (.not. flipped) return

    triangles(next_corner(corner), tile) = d
    triangles(next_corner(facing), other) = c
    beyond_bc = twins(next_corner(corner), tile)
    beyond_ad = twins(next_corner(facing), other)
    call join(twins, 3*(tile - 1) + corner, beyond_ad)
    call join(twins, 3*(other - 1) + facing, beyond_bc)
    call join(twins, 3*(tile - 1) + next_corner(corner), 3*(other - 1) + next_corner(facing))
  end subroutine flip_if_concave

  pure subroutine join(twins, edge, twin)
    integer, intent(inout) :: twins(:, :)
    integer, intent(in) :: edge, twin

    twins(mod(edge - 1, 3) + 1, (edge + 2)/3) = twin
    twins(mod(twin - 1, 3) + 1, (twin + 2)/3) = edge
  end subroutine join

  !> Six times the signed volume between the origin and a tile.
  pure real(dp) function six_volumes(a, b, c)
    real(dp), intent(in) :: a(3), b(3), c(3)

    six_volumes = a(1)*(b(2)*c(3) - b(3)*c(2)) + a(2)*(b(3)*c(1) - b(1)*c(3)) &
                  + a(3)*(b(1)*c(2) - b(2)*c(1))
  end function six_volumes
end module pyroche_edge_flips
