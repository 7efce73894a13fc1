!> What the outlines of a convex body, from the observer and from the Sun, cut from other tiles.
module pyroche_outline_cuts
  use pyroche_kinds, only: dp
  use pyroche_intersections, only: tile_plane
  use pyroche_outlines, only: outline, uncovered, crossed, covered
  use pyroche_patches, only: patch, patch_size
  use pyroche_polygons, only: keep_positive, most_corners, polygon, share_of_tile, start_whole
  implicit none
  private
  public :: overlap, sort_tiles, clear_share, clip_to, cut_source

  !> One patch against one outline.
  type :: overlap
    integer :: edges(2)
    real(dp) :: x(patch_size, 3), y(patch_size, 3)  !< the tiles' corners on the outline's screen
    integer :: cover(patch_size)
  end type overlap

contains

  !> A tile is covered if all its corners are inside every edge, and uncovered if all are outside
  !> any one.
  pure subroutine sort_tiles(group, rim, against)
    type(patch), intent(in) :: group
    type(outline), intent(in) :: rim
    type(overlap), intent(inout) :: against
    real(dp), dimension(patch_size) :: shallowest, deepest
    real(dp) :: x, y, z, f1, f2, f3
    integer :: corner, k, i

    do corner = 1, 3
      do i = 1, patch_size
        x = group%corners(i, 1, corner) - rim%origin(1)
        y = group%corners(i, 2, corner) - rim%origin(2)
        z = group%corners(i, 3, corner) - rim%origin(3)
        against%x(i, corner) = x*rim%axes(1, 1) + y*rim%axes(2, 1) + z*rim%axes(3, 1)
        against%y(i, corner) = x*rim%axes(1, 2) + y*rim%axes(2, 2) + z*rim%axes(3, 2)
      end do
    end do
    shallowest = 1
    deepest = 1
    do k = against%edges(1), against%edges(2)
      do i = 1, patch_size
        f1 = rim%a(k)*against%x(i, 1) + (rim%b(k)*against%y(i, 1) + rim%c(k))
        f2 = rim%a(k)*against%x(i, 2) + (rim%b(k)*against%y(i, 2) + rim%c(k))
        f3 = rim%a(k)*against%x(i, 3) + (rim%b(k)*against%y(i, 3) + rim%c(k))
        shallowest(i) = min(shallowest(i), f1, f2, f3)
        deepest(i) = min(deepest(i), max(f1, f2, f3))
      end do
    end do
    against%cover = merge(uncovered, merge(covered, crossed, shallowest >= 0), deepest <= 0)
  end subroutine sort_tiles

  !> The share of tile i outside both outlines: 1 - |eclipse| - |shadow| + |both|.
  pure subroutine clear_share(rims, overlaps, i, planes, share, rendered)
    type(outline), intent(in) :: rims(:)
    type(overlap), intent(in) :: overlaps(2)
    integer, intent(in) :: i
    type(tile_plane), intent(in), contiguous :: planes(:)  !< of the body, that cut the tile
    real(dp), intent(out) :: share
    logical, intent(inout) :: rendered
    type(polygon) :: pieces(0:1)
    integer :: j, now

    share = 1
    do j = 1, size(rims)
      if (overlaps(j)%cover(i) /= crossed) cycle
      now = 0
      call start_whole(pieces(now))
      call clip_to(rims, overlaps, j, i, planes, pieces, now, rendered)
      share = share - share_of_tile(pieces(now))
      if (j == 2 .and. overlaps(1)%cover(i) == crossed) then
        call clip_to(rims, overlaps, 1, i, planes, pieces, now, rendered)
        share = share + share_of_tile(pieces(now))
      end if
    end do
    share = max(share, 0.0_dp)
  end subroutine clear_share

  !> Cut pieces(now), a piece of tile i, down to what outline j covers. The two take turns.
  pure subroutine clip_to(rims, overlaps, j, i, planes, pieces, now, rendered)
    type(outline), intent(in) :: rims(:)
    type(overlap), intent(in) :: overlaps(2)
    integer, intent(in) :: j, i
    type(tile_plane), intent(in), contiguous :: planes(:)  !< of the body, that cut the tile
    type(polygon), intent(inout) :: pieces(0:1)
    integer, intent(inout) :: now
    logical, intent(inout) :: rendered
    real(dp) :: depths(3), x(3), y(3)
    integer :: k

    associate (rim => rims(j), against => overlaps(j))
      do k = 1, size(planes)
        if (dot_product(planes(k)%normal, rim%toward) > 0) then
          call cut(planes(k)%depths, 0, pieces, now, rendered)
        end if
      end do
      if (against%edges(2) < against%edges(1)) return
      x = against%x(i, :)
      y = against%y(i, :)
      do k = against%edges(1), against%edges(2)
        depths = rim%a(k)*x + (rim%b(k)*y + rim%c(k))
        if (min(depths(1), depths(2), depths(3)) < 0) then
          call cut(depths, 2*k + j - 1, pieces, now, rendered)
        end if
      end do
    end associate
  end subroutine clip_to

  !> The outline, and the edge of the mesh, that made the cut with a label above zero.
  pure subroutine cut_source(rims, label, j, edge)
    type(outline), intent(in) :: rims(:)
    integer, intent(in) :: label
    integer, intent(out) :: j, edge

    j = mod(label, 2) + 1
    edge = rims(j)%edges(mod(label/2 - 1, rims(j)%count) + 1)
  end subroutine cut_source

  pure subroutine cut(depths, label, pieces, now, rendered)
    real(dp), intent(in) :: depths(3)
    integer, intent(in) :: label
    type(polygon), intent(inout) :: pieces(0:1)
    integer, intent(inout) :: now
    logical, intent(inout) :: rendered

    if (pieces(now)%count == most_corners) rendered = .false.
    if (pieces(now)%count == 0 .or. .not. rendered) return
    call keep_positive(pieces(now), depths, label, pieces(1 - now))
    now = 1 - now
  end subroutine cut
end module pyroche_outline_cuts
