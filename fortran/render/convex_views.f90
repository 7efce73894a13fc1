!> The fast path: one convex body, or two with a plane between them.
!>
!> A convex body never hides or shades itself. So a tile that faces the observer and the Sun loses
!> only what lies inside the other body's outline from either, and few tiles straddle an outline.
module pyroche_convex_views
  use pyroche_kinds, only: dp
  use pyroche_intersections, only: tile_plane
  use pyroche_outline_cuts, only: clear_share, overlap, sort_tiles
  use pyroche_outlines, only: outline, trace_outline, cover_of, uncovered, crossed, covered
  use pyroche_patches, only: cosines, least_cosine, patch_bounds, patch_size
  use pyroche_scattering, only: add_light, flux_sum
  use pyroche_scenes, only: scene
  implicit none
  private
  public :: patch_cover, convex_view, trace_blockers, is_dark, cover_patch

  !> What the outlines cover of one patch.
  type :: patch_cover
    logical :: whole
    real(dp) :: areas(patch_size)  !< of each tile, or zero if an outline covers all of it
    integer :: count, cut(patch_size)  !< the tiles that an outline may cross
    type(overlap) :: overlaps(2)
  end type patch_cover

contains

  !> `rendered` is false if this view needs the general path after all.
  pure subroutine convex_view(mesh, rims, light, rendered)
    type(scene), intent(in) :: mesh
    type(outline), intent(inout) :: rims(2)  !< scratch, kept from view to view
    type(flux_sum), intent(inout) :: light  !< started for this view
    logical, intent(out) :: rendered
    type(patch_cover) :: cover
    type(tile_plane) :: no_planes(0)
    real(dp) :: toward(3, 2), share
    integer :: last, k, p, i, blockers

    toward(:, 1) = light%observer
    toward(:, 2) = light%sun
    last = merge(2, 1, any(abs(light%sun - light%observer) > 0))
    do k = 1, size(mesh%parts)
      call trace_blockers(mesh, k, toward(:, :last), rims, blockers, rendered)
      do p = mesh%parts(k)%first, mesh%parts(k)%last
        if (.not. rendered) return
        if (is_dark(mesh%bounds(p), toward(:, 1), toward(:, 2))) cycle
        if (blockers == 0) then
          call add_light(light, mesh%patches(p), mesh%patches(p)%areas)
          cycle
        end if
        call cover_patch(mesh, p, rims(:blockers), toward(:, 1), toward(:, 2), cover)
        if (cover%whole) cycle
        do i = 1, cover%count
          associate (tile => cover%cut(i))
            call clear_share(rims(:blockers), cover%overlaps, tile, no_planes, share, rendered)
            cover%areas(tile) = share*cover%areas(tile)
          end associate
        end do
        call add_light(light, mesh%patches(p), cover%areas)
      end do
      if (.not. rendered) return
    end do
  end subroutine convex_view

  !> Trace the other body's outline from each direction in which it may block body k.
  pure subroutine trace_blockers(mesh, k, toward, rims, blockers, traced)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: k
    real(dp), intent(in) :: toward(:, :)  !< the observer, and then the Sun if it is elsewhere
    type(outline), intent(inout) :: rims(2)
    integer, intent(out) :: blockers  !< how many of `rims` are set
    logical, intent(out) :: traced
    integer :: j

    blockers = 0
    traced = .true.
    do j = 1, size(toward, 2)
      if (.not. (traced .and. may_block(mesh, k, toward(:, j)))) cycle
      blockers = blockers + 1
      call trace_outline(mesh, mesh%parts(3 - k), toward(:, j), rims(blockers), traced)
    end do
  end subroutine trace_blockers

  !> Whether every tile of a patch faces away from the observer, or every one from the Sun.
  pure logical function is_dark(bounds, observer, sun)
    type(patch_bounds), intent(in) :: bounds
    real(dp), intent(in) :: observer(3), sun(3)

    is_dark = min(dot_product(bounds%axis, observer), dot_product(bounds%axis, sun)) &
              < -bounds%scatter
  end function is_dark

  !> Whether the other body may stand between body k and the direction `toward`.
  pure logical function may_block(mesh, k, toward)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: k
    real(dp), intent(in) :: toward(3)
    real(dp) :: along

    along = (3 - 2*k)*dot_product(mesh%parting, toward)
    may_block = along > 0 .and. sum(mesh%parting**2) - along**2 < sum(mesh%parts%radius)**2
  end function may_block

  pure subroutine cover_patch(mesh, p, rims, observer, sun, cover)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: p
    type(outline), intent(in) :: rims(:)
    real(dp), intent(in) :: observer(3), sun(3)
    type(patch_cover), intent(inout) :: cover
    integer :: covers(2), count, j, i

    covers = uncovered
    do j = 1, size(rims)
      call cover_of(rims(j), mesh%bounds(p), covers(j), cover%overlaps(j)%edges)
      if (covers(j) == covered) exit
    end do
    cover%whole = any(covers == covered)
    cover%count = 0
    cover%areas = mesh%patches(p)%areas
    if (cover%whole .or. all(covers == uncovered)) return

    associate (group => mesh%patches(p), areas => cover%areas, overlaps => cover%overlaps)
      areas = merge(areas, 0.0_dp, cosines(group, observer) > least_cosine)
      areas = merge(areas, 0.0_dp, cosines(group, sun) > least_cosine)
      do j = 1, 2
        overlaps(j)%cover = uncovered
        if (covers(j) == crossed) call sort_tiles(group, rims(j), overlaps(j))
        areas = merge(0.0_dp, areas, overlaps(j)%cover == covered)
      end do
      count = 0
      do i = 1, patch_size  ! without a branch, which no processor could predict
        cover%cut(count + 1) = i
        count = count + merge(1, 0, areas(i)*(overlaps(1)%cover(i) + overlaps(2)%cover(i)) > 0)
      end do
      cover%count = count
    end associate
  end subroutine cover_patch
end module pyroche_convex_views
