!> The fast path for two convex bodies that may cut through each other.
!>
!> A point is hidden by the other body if it is inside that body's outline, and below every plane
!> of it that faces the viewer. Of those planes, only the few that `intersections` gave to the
!> point's tile can matter.
module pyroche_lobe_views
  use pyroche_kinds, only: dp
  use pyroche_intersections, only: intersection
  use pyroche_outline_cuts, only: clear_share, overlap, sort_tiles
  use pyroche_outlines, only: outline, trace_outline, cover_of, uncovered, crossed, covered
  use pyroche_patches, only: cosines, least_cosine, patch, patch_bounds, patch_size
  use pyroche_scattering, only: add_light, flux_sum
  use pyroche_scenes, only: scene
  implicit none
  private
  public :: lobe_view

contains

  !> `rendered` is false if this view needs the general path after all.
  pure subroutine lobe_view(mesh, rims, light, rendered)
    type(scene), intent(in) :: mesh
    type(outline), intent(inout) :: rims(2)  !< scratch, kept from view to view
    type(flux_sum), intent(inout) :: light  !< started for this view
    logical, intent(out) :: rendered
    integer :: k, p, last

    last = merge(2, 1, any(abs(light%sun - light%observer) > 0))
    do k = 1, 2
      call trace_outline(mesh, mesh%parts(3 - k), light%observer, rims(1), rendered)
      if (rendered .and. last == 2) then
        call trace_outline(mesh, mesh%parts(3 - k), light%sun, rims(2), rendered)
      end if
      do p = mesh%parts(k)%first, mesh%parts(k)%last
        if (.not. rendered) return
        associate (bounds => mesh%bounds(p))
          if (min(dot_product(bounds%axis, light%observer), dot_product(bounds%axis, light%sun)) &
              < -bounds%scatter) cycle
          call add_unblocked(mesh%patches(p), bounds, mesh%crease, p, rims(:last), light, rendered)
        end associate
      end do
      if (.not. rendered) return
    end do
  end subroutine lobe_view

  !> Add the light of what the other body leaves of patch p.
  pure subroutine add_unblocked(group, bounds, crease, p, rims, light, rendered)
    type(patch), intent(in) :: group
    type(patch_bounds), intent(in) :: bounds
    type(intersection), intent(in) :: crease
    integer, intent(in) :: p
    type(outline), intent(in) :: rims(:)
    type(flux_sum), intent(inout) :: light
    logical, intent(inout) :: rendered
    type(overlap) :: overlaps(2)
    real(dp) :: areas(patch_size), share
    integer :: cut(patch_size), count, j, i

    associate (own => crease%patches(p))
      areas = merge(own%areas, 0.0_dp, &
                    min(cosines(group, light%observer), cosines(group, light%sun)) > least_cosine)
      overlaps(2)%cover = uncovered
      do j = 1, size(rims)
        call cover_tiles(group, bounds, own%normals, own%starts, rims(j), areas, overlaps(j))
      end do
      count = 0
      if (sum(overlaps(1)%cover + overlaps(2)%cover) > 0) then
        do i = 1, patch_size  ! without a branch, which no processor could predict
          cut(count + 1) = i
          count = count + merge(1, 0, areas(i)*(overlaps(1)%cover(i) + overlaps(2)%cover(i)) > 0)
        end do
      end if
      do j = 1, count
        i = cut(j)
        call clear_share(rims, overlaps, i, crease%list(own%starts(i):own%starts(i + 1) - 1), &
                         share, rendered)
        areas(i) = share*areas(i)
      end do
    end associate
    call add_light(light, group, areas)
  end subroutine add_unblocked

  !> Find the tiles that the other body may hide in part, and take the area from those it hides.
  pure subroutine cover_tiles(group, bounds, normals, starts, rim, areas, against)
    type(patch), intent(in) :: group
    type(patch_bounds), intent(in) :: bounds
    real(dp), intent(in) :: normals(patch_size, 3)
    integer, intent(in) :: starts(patch_size + 1)
    type(outline), intent(in) :: rim
    real(dp), intent(inout) :: areas(patch_size)
    type(overlap), intent(inout) :: against
    integer :: behind(patch_size), cover

    against%cover = uncovered
    behind = merge(1, 0, min(areas, tiny(1.0_dp) - normals(:, 1)*rim%toward(1) &
                             - normals(:, 2)*rim%toward(2) - normals(:, 3)*rim%toward(3)) > 0)
    if (sum(behind) == 0) return
    call cover_of(rim, bounds, cover, against%edges)
    select case (cover)
    case (uncovered)
      return
    case (covered)
      against%cover = covered
      against%edges = [1, 0]
    case default
      call sort_tiles(group, rim, against)
    end select
    against%cover = behind*merge(min(against%cover, crossed), against%cover, &
                                 starts(2:) > starts(:patch_size))
    areas = merge(0.0_dp, areas, against%cover == covered)
  end subroutine cover_tiles
end module pyroche_lobe_views
