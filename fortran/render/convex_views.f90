!> The fast path: one convex body, or two with a plane between them.
!>
!> A convex body never hides or shades itself. So a tile that faces the observer and the Sun loses
!> only what lies inside the other body's outline from either, and few tiles straddle an outline.
module pyroche_convex_views
  use pyroche_kinds, only: dp
  use pyroche_intersections, only: tile_plane
  use pyroche_outline_cuts, only: clear_share, overlap, sort_tiles
  use pyroche_outlines, only: outline, trace_outline, cover_of, uncovered, crossed, covered
  use pyroche_patches, only: cosines, least_cosine, patch_size
  use pyroche_scattering, only: add_light, flux_sum
  use pyroche_scenes, only: scene
  implicit none
  private
  public :: convex_view

contains

  !> `rendered` is false if this view needs the general path after all.
  pure subroutine convex_view(mesh, rims, light, rendered)
    type(scene), intent(in) :: mesh
    type(outline), intent(inout) :: rims(2)  !< scratch, kept from view to view
    type(flux_sum), intent(inout) :: light  !< started for this view
    logical, intent(out) :: rendered
    real(dp) :: toward(3, 2), facing
    integer :: k, j, p, blockers

    toward(:, 1) = light%observer
    toward(:, 2) = light%sun
    rendered = .true.
    do k = 1, size(mesh%parts)
      blockers = 0
      do j = 1, merge(2, 1, any(abs(light%sun - light%observer) > 0))
        if (.not. may_block(mesh, k, toward(:, j))) cycle
        blockers = blockers + 1
        call trace_outline(mesh, mesh%parts(3 - k), toward(:, j), rims(blockers), rendered)
        if (.not. rendered) return
      end do

      do p = mesh%parts(k)%first, mesh%parts(k)%last
        associate (axis => mesh%bounds(p)%axis, group => mesh%patches(p))
          facing = min(dot_product(axis, toward(:, 1)), dot_product(axis, toward(:, 2)))
          if (facing < -mesh%bounds(p)%scatter) cycle
          if (blockers == 0) then
            call add_light(light, group, group%areas)
          else
            call add_unblocked(mesh, p, rims(:blockers), light, rendered)
            if (.not. rendered) return
          end if
        end associate
      end do
    end do
  end subroutine convex_view

  !> Whether the other body may stand between body k and the direction `toward`.
  pure logical function may_block(mesh, k, toward)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: k
    real(dp), intent(in) :: toward(3)
    real(dp) :: along

    along = (3 - 2*k)*dot_product(mesh%parting, toward)
    may_block = along > 0 .and. sum(mesh%parting**2) - along**2 < sum(mesh%parts%radius)**2
  end function may_block

  !> Add the light of what the outlines leave of patch p.
  pure subroutine add_unblocked(mesh, p, rims, light, rendered)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: p
    type(outline), intent(in) :: rims(:)
    type(flux_sum), intent(inout) :: light
    logical, intent(inout) :: rendered
    type(overlap) :: overlaps(2)
    type(tile_plane) :: no_planes(0)
    real(dp) :: areas(patch_size), share
    integer :: covers(2), cut(patch_size), count, j, i

    covers = uncovered
    do j = 1, size(rims)
      call cover_of(rims(j), mesh%bounds(p), covers(j), overlaps(j)%edges)
      if (covers(j) == covered) return
    end do

    associate (group => mesh%patches(p))
      areas = group%areas
      if (any(covers == crossed)) then
        areas = merge(areas, 0.0_dp, cosines(group, light%observer) > least_cosine)
        areas = merge(areas, 0.0_dp, cosines(group, light%sun) > least_cosine)
        do j = 1, 2
          overlaps(j)%cover = uncovered
          if (covers(j) == crossed) call sort_tiles(group, rims(j), overlaps(j))
          areas = merge(0.0_dp, areas, overlaps(j)%cover == covered)
        end do
        count = 0
        do i = 1, patch_size  ! without a branch, which no processor could predict
          cut(count + 1) = i
          count = count + merge(1, 0, areas(i)*(overlaps(1)%cover(i) + overlaps(2)%cover(i)) > 0)
        end do
        do i = 1, count
          call clear_share(rims, overlaps, cut(i), no_planes, share, rendered)
          areas(cut(i)) = share*areas(cut(i))
        end do
      end if
      call add_light(light, group, areas)
    end associate
  end subroutine add_unblocked
end module pyroche_convex_views
