!> The gradient of one view's flux on the convex path, where only two outlines can cut a tile.
module pyroche_convex_gradients
  use pyroche_kinds, only: dp
  use pyroche_convex_views, only: cover_patch, is_dark, patch_cover, trace_blockers
  use pyroche_intersections, only: tile_plane
  use pyroche_outline_cuts, only: clip_to, cut_source, overlap
  use pyroche_outlines, only: crossed, outline
  use pyroche_patches, only: patch_size
  use pyroche_polygons, only: polygon, share_of_tile, start_whole
  use pyroche_scattering_slopes, only: light_and_slopes, surface_law
  use pyroche_scenes, only: scene
  use pyroche_tile_gradients, only: add_moving_edge, add_own_changes, triangle, triangle_of
  implicit none
  private
  public :: by_outlines

contains

  !> `done` is false if this view needs the general path after all.
  pure subroutine by_outlines(mesh, toward, law, rims, gradient, done)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(:, :)  !< the observer, and then the Sun if it is elsewhere
    type(surface_law), intent(in) :: law
    type(outline), intent(inout) :: rims(2)  !< scratch, kept from view to view
    real(dp), intent(out), contiguous :: gradient(:, 0:)
    logical, intent(out) :: done
    type(patch_cover) :: cover
    real(dp) :: observer(3), sun(3), s(patch_size), slopes(patch_size, 3), shares(patch_size)
    integer :: k, p, n, i, blockers

    gradient = 0
    observer = toward(:, 1)
    sun = toward(:, size(toward, 2))
    do k = 1, size(mesh%parts)
      call trace_blockers(mesh, k, toward, rims, blockers, done)
      do p = mesh%parts(k)%first, mesh%parts(k)%last
        if (.not. done) return
        if (is_dark(mesh%bounds(p), observer, sun)) cycle
        call cover_patch(mesh, p, rims(:blockers), observer, sun, cover)
        if (cover%whole) cycle
        call light_and_slopes(law, mesh%patches(p), observer, sun, s, slopes)
        shares = merge(1.0_dp, 0.0_dp, cover%areas > 0)
        do n = 1, cover%count
          i = cover%cut(n)
          call add_cuts(mesh, p, i, rims(:blockers), cover%overlaps, s(i)*cover%areas(i), &
                        shares(i), gradient, done)
        end do
        call add_own_changes(mesh%patches(p), mesh%vertices(:, :, p), shares, slopes, gradient)
      end do
      if (.not. done) return
    end do
  end subroutine by_outlines

  !> Find the clear share of tile i of patch p, 1 - |eclipse| - |shadow| + |both|, and add what the
  !> motion of the outlines does to its light.
  pure subroutine add_cuts(mesh, p, i, rims, overlaps, light, share, gradient, done)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: p, i
    type(outline), intent(in) :: rims(:)
    type(overlap), intent(in) :: overlaps(2)
    real(dp), intent(in) :: light  !< of the whole tile
    real(dp), intent(out) :: share
    real(dp), intent(inout), contiguous :: gradient(:, 0:)
    logical, intent(inout) :: done
    type(tile_plane) :: no_planes(0)
    type(polygon) :: pieces(0:1)
    type(triangle) :: far
    integer :: j, now

    far = triangle_of(mesh, (p - 1)*patch_size + i)
    share = 1
    do j = 1, size(rims)
      if (overlaps(j)%cover(i) /= crossed) cycle
      now = 0
      call start_whole(pieces(now))
      call clip_to(rims, overlaps, j, i, no_planes, pieces, now, done)
      share = share - share_of_tile(pieces(now))
      call add_edges(mesh, far, rims, pieces(now), -light, gradient)
      if (j == 2 .and. overlaps(1)%cover(i) == crossed) then
        call clip_to(rims, overlaps, 1, i, no_planes, pieces, now, done)
        share = share + share_of_tile(pieces(now))
        call add_edges(mesh, far, rims, pieces(now), light, gradient)
      end if
    end do
  end subroutine add_cuts

  !> Add the change of a piece's light as those of its edges move that lie on an outline.
  pure subroutine add_edges(mesh, far, rims, piece, light, gradient)
    type(scene), intent(in) :: mesh
    type(triangle), intent(in) :: far
    type(outline), intent(in) :: rims(:)
    type(polygon), intent(in) :: piece
    real(dp), intent(in) :: light
    real(dp), intent(inout), contiguous :: gradient(:, 0:)
    real(dp) :: from(2), to(2)
    integer :: i, before, j, edge, near

    do i = 1, piece%count
      if (piece%cuts(i) == 0) cycle
      call cut_source(rims, piece%cuts(i), j, edge)
      near = (edge + 2)/3
      before = merge(piece%count, i - 1, i == 1)
      from = [piece%u(before), piece%v(before)]
      to = [piece%u(i), piece%v(i)]
      call add_moving_edge(far, triangle_of(mesh, near), edge - 3*(near - 1), rims(j)%toward, &
                           (from + to)/2, to - from, light, gradient)
    end do
  end subroutine add_edges
end module pyroche_convex_gradients
