!> The gradient of one view's flux at every vertex, exact for the mesh as it is rendered.
!>
!> Each path finds the edges of a tile's clear part.
module pyroche_flux_gradients
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_contour_views, only: contour_scratch, gather_wedges, map_views, sort_patch
  use pyroche_convex_gradients, only: by_outlines
  use pyroche_occlusion, only: blocker_list, blockers_of, cut_side, cut_source, next_clear_piece, &
                               plane_side, start_pieces
  use pyroche_outlines, only: outline
  use pyroche_patches, only: patch_size, slot_bits
  use pyroche_polygons, only: polygon, share_of_tile
  use pyroche_scattering_slopes, only: light_and_slopes, surface_law
  use pyroche_scenes, only: contour_path, convex_path, scene
  use pyroche_screens, only: project_scene, screen
  use pyroche_tile_gradients, only: add_moving_edge, add_own_changes, triangle_of
  use pyroche_wedges, only: centre_weights, uncovered_share
  implicit none
  private
  public :: gradient_scratch, flux_gradient

  type :: gradient_scratch
    type(outline) :: rims(2)
    type(contour_scratch) :: contours
    type(screen) :: screens(2)
    type(blocker_list) :: list
  end type gradient_scratch

contains

  !> The gradient is in the scene's scaled lengths.
  pure subroutine flux_gradient(mesh, observer, sun, law, scratch, gradient, failed)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: observer(3), sun(3)
    type(surface_law), intent(in) :: law
    type(gradient_scratch), intent(inout) :: scratch  !< kept from view to view
    real(dp), intent(out), contiguous :: gradient(:, 0:)  !< (coordinate, vertex)
    logical, intent(out) :: failed  !< for want of memory
    real(dp) :: toward(3, 2)
    logical :: done
    integer :: last

    toward(:, 1) = observer
    toward(:, 2) = sun
    last = merge(2, 1, any(abs(sun - observer) > 0))
    failed = .false.
    done = .false.
    if (mesh%path == convex_path) then
      call by_outlines(mesh, toward(:, :last), law, scratch%rims, gradient, done)
    else if (mesh%path == contour_path) then
      call by_contours(mesh, toward(:, :last), law, scratch%contours, gradient, done)
    end if
    if (.not. done) call by_blockers(mesh, toward(:, :last), law, scratch, gradient, failed)
  end subroutine flux_gradient

  !> `done` is false if this view needs the general path after all.
  pure subroutine by_contours(mesh, toward, law, scratch, gradient, done)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(:, :)  !< the observer, and then the Sun if it is elsewhere
    type(surface_law), intent(in) :: law
    type(contour_scratch), intent(inout) :: scratch
    real(dp), intent(out), contiguous :: gradient(:, 0:)
    logical, intent(out) :: done
    real(dp) :: s(patch_size), slopes(patch_size, 3), shares(patch_size)
    integer(int64) :: bright, crossed
    integer :: last, p, i

    gradient = 0
    last = size(toward, 2)
    call map_views(mesh, toward(:, 1), toward(:, last), scratch, done)
    do p = 1, size(mesh%patches)
      if (.not. done) return
      call sort_patch(scratch, p, bright, crossed)
      if (bright == 0) cycle
      call light_and_slopes(law, mesh%patches(p), toward(:, 1), toward(:, last), s, slopes)
      shares = merge(1.0_dp, 0.0_dp, iand(bright, slot_bits) /= 0)
      do while (crossed /= 0)
        i = trailz(crossed) + 1
        crossed = iand(crossed, crossed - 1)
        call add_wedges(mesh, p, i, toward, s(i)*mesh%patches(p)%areas(i), scratch, shares(i), &
                        gradient, done)
      end do
      call add_own_changes(mesh%patches(p), mesh%vertices(:, :, p), shares, slopes, gradient)
    end do
  end subroutine by_contours

  !> Find the clear share of tile i of patch p, and add what the contour's motion does to its light.
  pure subroutine add_wedges(mesh, p, i, toward, light, scratch, share, gradient, done)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: p, i
    real(dp), intent(in) :: toward(:, :), light  !< of the whole tile
    type(contour_scratch), intent(inout) :: scratch
    real(dp), intent(out) :: share
    real(dp), intent(inout), contiguous :: gradient(:, 0:)
    logical, intent(inout) :: done
    real(dp) :: ends(2, 2)
    integer :: layers, counts(2), k, j, near

    call gather_wedges(p, i, scratch, layers, counts, done)
    call uncovered_share(scratch%list(:counts(2)), layers, scratch%places, scratch%steps, share, &
                         scratch%bounding)
    do k = 1, counts(2)
      if (.not. any(abs(scratch%bounding(:, k)) > 0)) cycle
      associate (piece => scratch%list(k), view => merge(1, 2, k <= counts(1)))
        near = (piece%edge + 2)/3
        ends(:, 1) = piece%from + centre_weights(2:)
        ends(:, 2) = piece%to + centre_weights(2:)
        do j = 1, 2
          call add_moving_edge(triangle_of(mesh, (p - 1)*patch_size + i), triangle_of(mesh, near), &
                               piece%edge - 3*(near - 1), toward(:, view), ends(:, j), &
                               scratch%bounding(j, k)*(piece%to - piece%from), light, gradient)
        end do
      end associate
    end do
  end subroutine add_wedges

  pure subroutine by_blockers(mesh, toward, law, scratch, gradient, failed)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(:, :)
    type(surface_law), intent(in) :: law
    type(gradient_scratch), intent(inout) :: scratch
    real(dp), intent(out), contiguous :: gradient(:, 0:)
    logical, intent(out) :: failed
    real(dp) :: s(patch_size), slopes(patch_size, 3), shares(patch_size)
    integer :: last, p, i, tile

    gradient = 0
    last = size(toward, 2)
    do i = 1, last
      call project_scene(mesh, toward(:, i), scratch%screens(i), failed)
      if (failed) return
    end do
    do p = 1, size(mesh%patches)
      if (dot_product(mesh%bounds(p)%axis, toward(:, 1)) < -mesh%bounds(p)%scatter) cycle
      call light_and_slopes(law, mesh%patches(p), toward(:, 1), toward(:, last), s, slopes)
      do i = 1, patch_size
        tile = (p - 1)*patch_size + i
        shares(i) = 0
        if (.not. (scratch%screens(1)%facing(tile) .and. scratch%screens(last)%facing(tile))) cycle
        shares(i) = 1
        if (scratch%screens(1)%place(tile) + scratch%screens(last)%place(tile) == 0) cycle
        call blockers_of(scratch%screens(:last), tile, scratch%list)
        if (scratch%list%count > 0) then
          call add_cuts(mesh, tile, toward, s(i)*mesh%patches(p)%areas(i), scratch, shares(i), &
                        gradient)
        end if
        failed = scratch%list%failed
        if (failed) return
      end do
      call add_own_changes(mesh%patches(p), mesh%vertices(:, :, p), shares, slopes, gradient)
    end do
  end subroutine by_blockers

  !> Find a tile's clear share, and add what the motion of its blockers does to its light.
  !>
  !> The clear part comes in convex pieces. An edge between two of them counts for both, with
  !> opposite signs, so only the part's true boundary is left in the sum.
  pure subroutine add_cuts(mesh, tile, toward, light, scratch, share, gradient)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: tile
    real(dp), intent(in) :: toward(:, :), light  !< of the whole tile
    type(gradient_scratch), intent(inout) :: scratch
    real(dp), intent(out) :: share
    real(dp), intent(inout), contiguous :: gradient(:, 0:)
    type(polygon) :: piece
    real(dp) :: from(2), to(2)
    integer :: i, before, near, side, view
    logical :: found

    share = 0
    call start_pieces(scratch%list)
    do
      call next_clear_piece(scratch%list, piece, found)
      if (.not. found) exit
      share = share + share_of_tile(piece)
      do i = 1, piece%count
        if (piece%cuts(i) == 0) cycle
        call cut_source(scratch%list, piece%cuts(i), near, view)
        side = cut_side(scratch%list, piece%cuts(i))
        if (side /= plane_side) then  ! an edge that is not on the contour is no true boundary
          if (scratch%screens(view)%facing((mesh%twins(side, near) + 2)/3)) cycle
        end if
        before = merge(piece%count, i - 1, i == 1)
        from = [piece%u(before), piece%v(before)]
        to = [piece%u(i), piece%v(i)]
        call add_moving_edge(triangle_of(mesh, tile), triangle_of(mesh, near), side, &
                             toward(:, view), (from + to)/2, to - from, light, gradient)
      end do
    end do
  end subroutine add_cuts
end module pyroche_flux_gradients
