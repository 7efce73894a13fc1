!> The two ways in which moving the vertices changes a tile's light.
!>
!> A tile sends S A c, where c is the share of it that is seen and lit. S A depends on the tile's
!> corners. The share changes as the edges of that clear part move: they are the outlines of what
!> hides or shades the tile, and the creases where another tile cuts through it.
!>
!> A gradient is (coordinate, vertex), and vertex zero takes that of the filler tiles.
module pyroche_tile_gradients
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner
  use pyroche_occlusion, only: plane_side
  use pyroche_patches, only: patch, patch_size
  use pyroche_scenes, only: scene
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: triangle, triangle_of, add_own_changes, add_moving_edge

  !> One tile, taken out of its patch.
  type :: triangle
    real(dp) :: corners(3, 3), normal(3)  !< (coordinate, corner)
    integer :: vertices(3)
  end type triangle

contains

  !> The vector area is half the cross product of two edges, so moving one corner by d changes it by
  !> half of d x (the opposite edge).
  pure subroutine add_own_changes(group, vertices, shares, slopes, gradient)
    type(patch), intent(in) :: group
    integer, intent(in) :: vertices(patch_size, 3)
    real(dp), intent(in) :: shares(patch_size), slopes(patch_size, 3)
    real(dp), intent(inout), contiguous :: gradient(:, 0:)
    real(dp) :: edge(patch_size, 3), pull(patch_size, 3)
    integer :: corner, k, i

    do corner = 1, 3
      edge = group%corners(:, :, next_corner(corner)) &
             - group%corners(:, :, next_corner(next_corner(corner)))
      do k = 1, 3
        associate (j => next_corner(k), l => next_corner(next_corner(k)))
          pull(:, k) = shares/2*(edge(:, j)*slopes(:, l) - edge(:, l)*slopes(:, j))
        end associate
      end do
      do i = 1, patch_size
        gradient(:3, vertices(i, corner)) = gradient(:3, vertices(i, corner)) + pull(i, :)
      end do
    end do
  end subroutine add_own_changes

  !> An edge of the clear part lies where a function f of the point and of `near`'s corners is zero.
  !> If f changes by df, the part gains the edge's length times df/|grad f|. As df is linear along
  !> the edge, its value at the middle is exact.
  pure subroutine add_moving_edge(far, near, side, toward, middle, along, light, gradient)
    type(triangle), intent(in) :: far, near
    integer, intent(in) :: side  !< the edge of `near`, or `plane_side`
    real(dp), intent(in) :: toward(3)
    !> In the tile's own coordinates. The clear part is on the left of `along`, which is as long as
    !> the edge.
    real(dp), intent(in) :: middle(2), along(2)
    real(dp), intent(in) :: light  !< of the whole tile
    real(dp), intent(inout), contiguous :: gradient(:, 0:)
    real(dp) :: weights(3), point(3), by_point(3), by_near(3, 3), slope(2), gain
    integer :: k

    weights = [1 - sum(middle), middle]
    point = matmul(far%corners, weights)
    if (side == plane_side) then
      call depth_gradients(near, point, by_point, by_near)
    else
      call outline_gradients(near, side, toward, point, by_point, by_near)
    end if
    do k = 1, 2
      slope(k) = dot_product(by_point, far%corners(:, k + 1) - far%corners(:, 1))
    end do
    ! The tile's area in its own coordinates is a half.
    gain = 2*light*(along(1)*slope(2) - along(2)*slope(1))/max(sum(slope**2), 1.0e-200_dp)
    do k = 1, 3
      gradient(:3, far%vertices(k)) = gradient(:3, far%vertices(k)) + gain*weights(k)*by_point
      gradient(:3, near%vertices(k)) = gradient(:3, near%vertices(k)) + gain*by_near(:, k)
    end do
  end subroutine add_moving_edge

  !> Those of f = toward . (b - a) x (point - a), for the edge from a to b.
  pure subroutine outline_gradients(near, side, toward, point, by_point, by_near)
    type(triangle), intent(in) :: near
    integer, intent(in) :: side
    real(dp), intent(in) :: toward(3), point(3)
    real(dp), intent(out) :: by_point(3), by_near(3, 3)

    associate (a => near%corners(:, side), b => near%corners(:, next_corner(side)))
      by_point = cross(toward, b - a)
      by_near = 0
      by_near(:, next_corner(side)) = cross(point - a, toward)
    end associate
    by_near(:, side) = -by_point - by_near(:, next_corner(side))
  end subroutine outline_gradients

  !> Those of the height above the plane of `near`, at a point on that plane.
  pure subroutine depth_gradients(near, point, by_point, by_near)
    type(triangle), intent(in) :: near
    real(dp), intent(in) :: point(3)
    real(dp), intent(out) :: by_point(3), by_near(3, 3)
    real(dp) :: weights(3)
    integer :: k

    do k = 1, 3
      weights(k) = dot_product(near%normal, &
                               cross(near%corners(:, next_corner(k)) - point, &
                                     near%corners(:, next_corner(next_corner(k))) - point))
    end do
    weights = weights/max(sum(weights), 1.0e-200_dp)
    by_point = near%normal
    do k = 1, 3
      by_near(:, k) = -weights(k)*near%normal
    end do
  end subroutine depth_gradients

  pure function triangle_of(mesh, tile) result(taken)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: tile
    type(triangle) :: taken

    associate (p => (tile - 1)/patch_size + 1, i => mod(tile - 1, patch_size) + 1)
      taken = triangle(mesh%patches(p)%corners(i, :, :), mesh%patches(p)%normals(i, :), &
                       mesh%vertices(i, :, p))
    end associate
  end function triangle_of
end module pyroche_tile_gradients
