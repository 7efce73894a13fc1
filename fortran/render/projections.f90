!> The tiles that face the viewer, on the screen: which of them an edge may pass in front of, and
!> how many lie in front of a point.
module pyroche_projections
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_boxes, only: box_block, enclose_block
  use pyroche_contours, only: contour_edge
  use pyroche_patches, only: patch, patch_size, slot_bits
  implicit none
  private
  public :: projected_patch, project_patch, tiles_behind, count_in_front

  !> An edge is in the plane of a tile, such as a neighbour, unless it rises by more than this.
  real(dp), parameter, public :: least_height = 1.0e-14_dp

  type :: projected_patch
    real(dp) :: x(patch_size, 3), y(patch_size, 3)  !< (tile, corner)
    real(dp) :: offsets(patch_size)  !< of each tile's plane from the origin
    real(dp) :: low(3), high(3)  !< the box that holds the tiles that face the viewer
  end type projected_patch

contains

  pure subroutine project_patch(group, facing, axes, flat)
    type(patch), intent(in) :: group
    integer(int64), intent(in) :: facing
    real(dp), intent(in) :: axes(3, 3)
    type(projected_patch), intent(out) :: flat
    type(box_block) :: tiles
    real(dp) :: at(3, 3), away
    integer :: i, k, corner

    do i = 1, patch_size
      do corner = 1, 3
        at(corner, :) = group%corners(i, 1, corner)*axes(1, :) &
                        + group%corners(i, 2, corner)*axes(2, :) &
                        + group%corners(i, 3, corner)*axes(3, :)
      end do
      flat%x(i, :) = at(:, 1)
      flat%y(i, :) = at(:, 2)
      flat%offsets(i) = dot_product(group%normals(i, :), group%corners(i, :, 1))
      away = merge(0, 4, iand(facing, slot_bits(i)) /= 0)
      do k = 1, 3
        tiles%low(i, k) = min(at(1, k), at(2, k), at(3, k)) + away
        tiles%high(i, k) = max(at(1, k), at(2, k), at(3, k)) - away
      end do
    end do
    call enclose_block(tiles, flat%low, flat%high)
  end subroutine project_patch

  !> The set of tiles that an edge may cross on the screen, and whose planes it rises above.
  pure integer(int64) function tiles_behind(group, flat, edge) result(set)
    type(patch), intent(in) :: group
    type(projected_patch), intent(in) :: flat
    type(contour_edge), intent(in) :: edge
    real(dp) :: dx, dy, line, margin, span(2), side(3), along(3), heights(2), room
    real(dp) :: lowest, highest, graze
    integer :: i

    dx = edge%x(2) - edge%x(1)
    dy = edge%y(2) - edge%y(1)
    margin = 4.0e-15_dp*(abs(dx) + abs(dy))
    line = dx*edge%y(1) - dy*edge%x(1)
    span = dx*edge%x + dy*edge%y + [-margin, margin]
    set = 0
    do i = 1, patch_size
      side = dx*flat%y(i, :) - (dy*flat%x(i, :) + line)
      lowest = min(side(1), side(2), side(3))
      highest = max(side(1), side(2), side(3))
      ! A line that only grazes a corner does not count, but one that runs along an edge does.
      graze = 1.0e-7_dp*max(min(side(1), side(2)), min(max(side(1), side(2)), side(3)))
      along = dx*flat%x(i, :) + dy*flat%y(i, :)
      heights = group%normals(i, 1)*edge%ends(1, :) + group%normals(i, 2)*edge%ends(2, :) &
                + group%normals(i, 3)*edge%ends(3, :)
      room = min(min(highest + graze, -graze - lowest) + margin, &
                 max(along(1), along(2), along(3)) - span(1), &
                 span(2) - min(along(1), along(2), along(3)), &
                 max(heights(1), heights(2)) - flat%offsets(i) - least_height)
      set = ior(set, iand(slot_bits(i), merge(-1_int64, 0_int64, room > 0)))
    end do
  end function tiles_behind

  !> Add to `layers` the tiles of a set that lie in front of a point, which is at (x, y).
  pure subroutine count_in_front(group, flat, tiles, point, x, y, layers, sure)
    type(patch), intent(in) :: group
    type(projected_patch), intent(in) :: flat
    integer(int64), intent(in) :: tiles
    real(dp), intent(in) :: point(3), x, y
    integer, intent(inout) :: layers
    logical, intent(inout) :: sure  !< made false if the point is behind an edge
    real(dp), parameter :: noise = 1.0e-15_dp
    integer(int64) :: inside, nearly
    real(dp) :: dx(3), dy(3), depth
    integer :: i

    inside = 0
    nearly = 0
    do i = 1, patch_size
      dx = flat%x(i, :) - x
      dy = flat%y(i, :) - y
      depth = min(dx(1)*dy(2) - dy(1)*dx(2), dx(2)*dy(3) - dy(2)*dx(3), dx(3)*dy(1) - dy(3)*dx(1), &
                  flat%offsets(i) - dot_product(group%normals(i, :), point))
      inside = ior(inside, iand(slot_bits(i), merge(-1_int64, 0_int64, depth > noise)))
      nearly = ior(nearly, iand(slot_bits(i), merge(-1_int64, 0_int64, depth > -noise)))
    end do
    layers = layers + popcnt(iand(inside, tiles))
    if (iand(ieor(inside, nearly), tiles) /= 0) sure = .false.
  end subroutine count_in_front
end module pyroche_projections
