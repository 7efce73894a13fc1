!> A closed triangle mesh, prepared once for any number of views.
!>
!> Tiles are numbered patch after patch, and lengths are scaled so that the mesh fits a unit cube
!> about the origin. The renderer's tolerances rely on that.
module pyroche_scenes
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: label_parts, twin_edges
  use pyroche_boxes, only: blocks_for
  use pyroche_contacts, only: is_embedded
  use pyroche_hulls, only: fit_hull, hull_block
  use pyroche_intersections, only: intersect, intersection
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_memory, only: room_for
  use pyroche_patches, only: bounds_of, group_compactly, make_patch, patch, patch_bounds, &
                             patch_size, scatter_for
  use pyroche_scene_parts, only: enclose, has_volume, is_convex, is_parted, scene_part
  use pyroche_status_codes, only: success, inside_out, interrupted, not_closed, out_of_memory
  implicit none
  private
  public :: scene, prepare_scene

  !> The fastest way to render a mesh. It is one convex body, or two with a plane between them; two
  !> convex bodies in any position; known neither to touch nor to cut itself; or none of these.
  integer, parameter, public :: convex_path = 1, lobe_path = 2, contour_path = 3, general_path = 4

  type :: scene
    real(dp) :: scale = 1  !< true length per unit length here
    type(patch), allocatable :: patches(:)
    type(patch_bounds), allocatable :: bounds(:)
    integer, allocatable :: twins(:, :)  !< as in the module `adjacency`; zero for filler tiles
    integer, allocatable :: vertices(:, :, :)  !< (tile, corner, patch); zero for filler tiles
    type(scene_part), allocatable :: parts(:)
    integer :: path = general_path
    !> On the convex path, the normal of the plane between the bodies, from the first to the second.
    real(dp) :: parting(3) = 0
    type(intersection) :: crease  !< on the lobe path
    !> On the contour path, the normal across each edge, as (tile, coordinate, edge, patch).
    real(dp), allocatable :: beside(:, :, :, :)
    type(hull_block), allocatable :: hulls(:)  !< on the contour path
  end type scene

contains

  !> Vertices are (3, vertex); triangles (3, tile) count from one, anticlockwise from outside.
  subroutine prepare_scene(vertices, triangles, made, status, job, embedded)
    real(dp), intent(in), contiguous :: vertices(:, :)
    integer, intent(in), contiguous :: triangles(:, :)
    type(scene), intent(out) :: made
    integer, intent(out) :: status
    type(job_control), intent(in), optional :: job
    logical, intent(in), optional :: embedded  !< true if it is so by construction
    type(job_control) :: control
    real(dp), allocatable :: scaled(:, :)
    integer, allocatable :: twins(:, :), labels(:), places(:)
    logical :: simple
    integer :: tiles, failure, k

    if (present(job)) control = job
    tiles = size(triangles, 2)
    status = out_of_memory
    allocate (scaled(3, size(vertices, 2)), twins(3, tiles), labels(tiles), places(tiles), &
              stat=failure)
    if (failure == 0) status = room_for(36.0_dp*tiles + 4.0_dp*size(vertices, 2))
    if (status /= success) return
    twins(:, :) = twin_edges(triangles, size(vertices, 2))
    status = not_closed
    if (any(twins == 0)) return
    labels(:) = label_parts(twins)
    call fit_in_cube(vertices, scaled, made%scale)
    call fill_patches(scaled, triangles, labels, control, made, places, status)
    if (status /= success) return
    call renumber_twins(twins, places, made%twins)
    call place_vertices(triangles, places, made%vertices)

    do k = 1, size(made%parts)
      call enclose(made%parts(k), made%bounds, made%patches)
      if (.not. has_volume(made%parts(k), made%patches)) status = inside_out
    end do
    if (status /= success) return
    if (size(made%parts) <= 2) then
      if (is_convex(scaled, triangles, twins, places, made%patches)) call prepare_convex(made)
    end if
    if (made%path == general_path) then
      simple = .false.
      if (present(embedded)) simple = embedded
      if (.not. simple) then
        simple = is_embedded(made%patches, made%vertices, maxval(triangles), control)
      end if
      if (simple) call prepare_contours(made)
    end if
    if (is_interrupted(control)) status = interrupted
  end subroutine prepare_scene

  pure subroutine renumber_twins(twins, places, renumbered)
    integer, intent(in), contiguous :: twins(:, :), places(:)
    integer, intent(out), contiguous :: renumbered(:, :)
    integer :: tile, corner, twin

    renumbered = 0
    do tile = 1, size(places)
      do corner = 1, 3
        twin = twins(corner, tile)
        renumbered(corner, places(tile)) = 3*(places((twin + 2)/3) - 1) + mod(twin - 1, 3) + 1
      end do
    end do
  end subroutine renumber_twins

  pure subroutine prepare_convex(made)
    type(scene), intent(inout) :: made
    logical :: sound

    made%path = convex_path
    if (size(made%parts) == 1) return
    made%parting = made%parts(2)%centre - made%parts(1)%centre
    if (is_parted(made%parts, made%patches, made%parting)) return
    call intersect(made%patches, made%twins, made%parts(1)%last, &
                   [made%parts(1)%centre, made%parts(2)%centre], made%crease, sound)
    made%path = merge(lobe_path, general_path, sound)
  end subroutine prepare_convex

  pure subroutine place_vertices(triangles, places, placed)
    integer, intent(in), contiguous :: triangles(:, :), places(:)
    integer, intent(out), contiguous :: placed(:, :, :)
    integer :: tile

    placed = 0
    do tile = 1, size(places)
      placed(mod(places(tile) - 1, patch_size) + 1, :, (places(tile) - 1)/patch_size + 1) = &
        triangles(:, tile)
    end do
  end subroutine place_vertices

  pure subroutine prepare_contours(made)
    type(scene), intent(inout) :: made
    integer :: p, failure

    allocate (made%beside(patch_size, 3, 3, size(made%patches)), &
              made%hulls(blocks_for(size(made%patches))), stat=failure)
    if (failure /= 0) return
    do p = 1, size(made%patches)
      call gather_neighbours(made%patches, made%twins(:, (p - 1)*patch_size + 1:p*patch_size), &
                             made%beside(:, :, :, p), made%bounds(p))
      call fit_hull(made%patches(p), made%bounds(p)%axis, made%hulls(blocks_for(p)), &
                    mod(p - 1, patch_size) + 1)
    end do
    made%path = contour_path
  end subroutine prepare_contours

  pure subroutine gather_neighbours(groups, twins, beside, bounds)
    type(patch), intent(in), contiguous :: groups(0:)
    integer, intent(in) :: twins(3, patch_size)
    real(dp), intent(out) :: beside(patch_size, 3, 3)
    type(patch_bounds), intent(inout) :: bounds
    real(dp) :: least(patch_size)
    integer :: i, corner, other

    least = 1
    do corner = 1, 3
      do i = 1, patch_size
        other = (merge(twins(corner, i), twins(corner, 1), twins(corner, i) > 0) - 1)/3
        beside(i, :, corner) = groups(other/patch_size)%normals(mod(other, patch_size) + 1, :)
      end do
      least = min(least, beside(:, 1, corner)*bounds%axis(1) + beside(:, 2, corner)*bounds%axis(2) &
                  + beside(:, 3, corner)*bounds%axis(3))
    end do
    bounds%wider_scatter = max(scatter_for(minval(least)), bounds%scatter)
  end subroutine gather_neighbours

  pure subroutine fit_in_cube(vertices, scaled, scale)
    real(dp), intent(in), contiguous :: vertices(:, :)
    real(dp), intent(out) :: scaled(:, :), scale
    real(dp) :: low(3), high(3)
    integer :: i

    low = minval(vertices, 2)
    high = maxval(vertices, 2)
    scale = max(maxval(high - low), sqrt(tiny(1.0_dp)))
    do i = 1, size(vertices, 2)
      scaled(:, i) = (vertices(:, i) - (low + high)/2)*(1/scale)
    end do
  end subroutine fit_in_cube

  !> Group each part's tiles into patches; `places` tells where each tile went.
  subroutine fill_patches(vertices, triangles, labels, job, made, places, status)
    real(dp), intent(in), contiguous :: vertices(:, :)
    integer, intent(in), contiguous :: triangles(:, :), labels(:)
    type(job_control), intent(in) :: job
    type(scene), intent(inout) :: made
    integer, intent(out) :: places(:), status
    real(dp), allocatable :: centres(:, :), keys(:)
    integer, allocatable :: order(:), starts(:)
    integer :: p, k, first, last, i, failure

    status = out_of_memory
    allocate (centres(3, size(labels)), keys(size(labels)), order(size(labels)), &
              starts(maxval(labels) + 1), stat=failure)
    if (failure /= 0) return
    call order_by_label(labels, order, starts)
    p = sum((starts(2:) - starts(:size(starts) - 1) + patch_size - 1)/patch_size)
    allocate (made%patches(p), made%bounds(p), made%twins(3, p*patch_size), &
              made%vertices(patch_size, 3, p), made%parts(size(starts) - 1), stat=failure)
    if (failure /= 0) return
    status = interrupted

    do i = 1, size(labels)
      centres(:, i) = vertices(:, triangles(1, i)) + vertices(:, triangles(2, i)) &
                      + vertices(:, triangles(3, i))
    end do
    p = 0
    do k = 1, size(made%parts)
      call group_compactly(centres, order(starts(k):starts(k + 1) - 1), &
                           keys(starts(k):starts(k + 1) - 1))
      made%parts(k)%first = p + 1
      do first = starts(k), starts(k + 1) - 1, patch_size
        if (is_interrupted(job)) return
        last = min(first + patch_size, starts(k + 1)) - 1
        do i = first, last
          places(order(i)) = p*patch_size + i - first + 1
        end do
        p = p + 1
        call make_patch(vertices, triangles, order(first:last), made%patches(p))
        made%bounds(p) = bounds_of(made%patches(p), last - first + 1)
      end do
      made%parts(k)%last = p
    end do
    status = success
  end subroutine fill_patches

  !> A counting sort: the items labelled k are order(starts(k):starts(k + 1) - 1).
  pure subroutine order_by_label(labels, order, starts)
    integer, intent(in) :: labels(:)
    integer, intent(out) :: order(:), starts(:)
    integer :: i

    starts = 0
    do i = 1, size(labels)
      starts(labels(i)) = starts(labels(i)) + 1
    end do
    starts(1) = starts(1) + 1
    do i = 2, size(starts)
      starts(i) = starts(i) + starts(i - 1)
    end do
    do i = size(labels), 1, -1
      starts(labels(i)) = starts(labels(i)) - 1
      order(starts(labels(i))) = i
    end do
  end subroutine order_by_label
end module pyroche_scenes
