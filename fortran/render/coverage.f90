!> How many layers of an embedded mesh lie in front of each tile, as seen from one direction.
!>
!> That number changes only where the contour passes in front of the surface (Appel 1967). So the
!> tiles that the contour crosses are found first. One ray then gives the number at one of them, and
!> it is carried from tile to tile until the hidden region ends.
module pyroche_coverage
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_boxes, only: box_index, find_boxes, finish_index, meets_any, reserve_index
  use pyroche_contours, only: contour, find_contour, is_new_loop, reserve_contour
  use pyroche_crossings, only: add_pair, batch_size, crossing_batch, find_wedges
  use pyroche_hulls, only: project_hulls
  use pyroche_patches, only: patch_size
  use pyroche_projections, only: count_in_front, project_patch, projected_patch, tiles_behind
  use pyroche_scenes, only: scene
  use pyroche_wedges, only: centre_weights, wedge
  implicit none
  private
  public :: cover_map, cover_scratch, reserve_coverage, map_cover

  type :: tile_cover
    integer :: layers = 0  !< in front of its centre
    integer :: steps(3) = 0  !< from there to the middle of each edge
    integer :: first_wedge = 0
  end type tile_cover

  !> Sets are of each patch's tiles. A tile that is not in `counted` is wholly uncovered.
  type :: cover_map
    integer(int64), allocatable :: facing(:), crossed(:), counted(:), covered(:)
    type(tile_cover), allocatable :: tiles(:)  !< set for the tiles in `counted`
    integer :: count = 0
    type(wedge), allocatable :: wedges(:)
    !> False if round-off left a doubt, or there was no room. The general path must then serve.
    logical :: sure = .false.
  end type cover_map

  type :: cover_scratch
    type(contour) :: rim
    type(box_index) :: index  !< of the patches, on the screen
    integer, allocatable :: found(:), stack(:)
    integer(int64), allocatable :: behind(:)  !< a set of tiles for each edge in `found`
    !> Patches are projected as they are needed. Patch p is flat(places(p)), or has place zero.
    integer :: projected = 0
    integer, allocatable :: places(:)
    type(projected_patch), allocatable :: flat(:)
    type(crossing_batch) :: batch
  end type cover_scratch

contains

  pure subroutine reserve_coverage(mesh, maps, work, failure)
    type(scene), intent(in) :: mesh
    type(cover_map), intent(out) :: maps(:)
    type(cover_scratch), intent(out) :: work
    integer, intent(out) :: failure
    integer :: n, edges, k

    n = size(mesh%patches)
    edges = min(3*(n + 2)*patch_size/2, 4096 + n*patch_size/4) + 8
    allocate (work%places(n), work%flat(n), work%found(max(n, edges)), work%stack(n*patch_size), &
              work%behind(edges), stat=failure)
    if (failure == 0) call reserve_contour(work%rim, n, edges, failure)
    if (failure == 0) call reserve_index(work%index, n, failure)
    if (failure /= 0) return
    do k = 1, size(maps)
      allocate (maps(k)%facing(n), maps(k)%crossed(n), maps(k)%counted(n), maps(k)%covered(n), &
                maps(k)%tiles(n*patch_size), maps(k)%wedges(2*edges + batch_size), stat=failure)
      if (failure /= 0) return
    end do
  end subroutine reserve_coverage

  pure subroutine map_cover(mesh, toward, work, map)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(3)
    type(cover_scratch), intent(inout) :: work
    type(cover_map), intent(inout) :: map
    integer :: p, k
    logical :: fresh

    call find_contour(mesh, toward, work%rim, map%sure)
    if (.not. map%sure) return
    map%facing(:) = work%rim%facing
    map%crossed = 0
    map%counted = 0
    map%covered = 0
    map%count = 0
    if (work%rim%index%count == 0) return
    do k = 1, size(mesh%hulls)
      call project_hulls(mesh%hulls(k), work%rim%axes, work%index%leaves(k))
    end do
    work%index%count = size(mesh%patches)
    call finish_index(work%index)
    work%places = 0
    work%projected = 0
    do p = 1, size(mesh%patches)
      if (map%facing(p) /= 0) call cross_patch(mesh, p, work, map)
    end do
    if (work%batch%count > 0) call record_wedges(mesh, work%batch, map)

    do p = 1, size(mesh%patches)
      do while (iand(map%crossed(p), not(map%counted(p))) /= 0)
        k = trailz(iand(map%crossed(p), not(map%counted(p))))
        call count_from((p - 1)*patch_size + k + 1, mesh, work, map)
      end do
    end do
    ! A region that the contour nowhere crosses may still be hidden as a whole.
    do k = 1, work%rim%start_count
      call is_new_loop(mesh%twins, work%rim, work%rim%starts(k), map%counted, fresh)
      if (fresh) call count_from((work%rim%starts(k) + 2)/3, mesh, work, map)
    end do
  end subroutine map_cover

  !> Find the pieces of contour that may pass in front of the tiles of patch p.
  pure subroutine cross_patch(mesh, p, work, map)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: p
    type(cover_scratch), intent(inout) :: work
    type(cover_map), intent(inout) :: map
    real(dp) :: low(3), high(3)
    integer(int64) :: tiles
    integer :: count, kept, k

    associate (hulls => work%index%leaves((p - 1)/patch_size + 1), i => mod(p - 1, patch_size) + 1)
      low = hulls%low(i, :)
      high = [hulls%high(i, :2), 1.0_dp]
    end associate
    if (.not. meets_any(work%rim%index, low, high)) return
    call project(mesh, p, work)
    associate (group => mesh%patches(p), flat => work%flat(work%places(p)))
      call find_boxes(work%rim%index, flat%low, [flat%high(:2), 1.0_dp], work%found, count)
      ! Separate loops with few branches let the processor work on several edges at once.
      kept = 0
      do k = 1, count
        work%behind(k) = iand(tiles_behind(group, flat, work%rim%edges(work%found(k))), &
                              map%facing(p))
      end do
      do k = 1, count
        work%found(kept + 1) = work%found(k)
        work%behind(kept + 1) = work%behind(k)
        kept = kept + int(min(work%behind(k), 1_int64))
      end do
      k = 1
      do while (k <= kept)
        tiles = work%behind(k)
        call add_pair(group, flat, p, trailz(tiles) + 1, work%rim%edges(work%found(k)), work%batch)
        if (work%batch%count == batch_size) call record_wedges(mesh, work%batch, map)
        work%behind(k) = iand(tiles, tiles - 1)
        k = k + 1 - int(min(work%behind(k), 1_int64))
      end do
    end associate
  end subroutine cross_patch

  pure subroutine project(mesh, p, work)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: p
    type(cover_scratch), intent(inout) :: work

    work%projected = work%projected + 1
    work%places(p) = work%projected
    call project_patch(mesh%patches(p), work%rim%facing(p), work%rim%axes, &
                       work%flat(work%projected))
  end subroutine project

  !> Give each tile of the batch its wedge, if it has one, and empty the batch.
  pure subroutine record_wedges(mesh, batch, map)
    type(scene), intent(in) :: mesh
    type(crossing_batch), intent(inout) :: batch
    type(cover_map), intent(inout) :: map
    integer(int64) :: set
    integer :: n, tile, p, bit, k, known

    call find_wedges(batch, set)
    batch%count = 0
    if (map%count + batch_size > size(map%wedges)) map%sure = .false.
    do while (set /= 0 .and. map%sure)
      n = trailz(set) + 1
      set = iand(set, set - 1)
      tile = batch%tiles(n)
      if (min(batch%margins(n, 1), batch%margins(n, 2), batch%margins(n, 3)) < 0) then
        ! Nothing is carried across an edge of the contour, so a doubt there does no harm.
        do k = 1, 3
          if (batch%margins(n, k) >= 0) cycle
          if (holds(map%facing, (mesh%twins(k, tile) + 2)/3)) map%sure = .false.
        end do
        if (all(batch%margins(n, :) < 0)) map%sure = .false.
      end if
      if (int(batch%step(n)) == 0) cycle
      p = shiftr(tile - 1, trailz(patch_size)) + 1
      bit = iand(tile - 1, patch_size - 1)
      known = int(ibits(map%crossed(p), bit, 1))  ! if not, the tile holds what another view left
      map%crossed(p) = ibset(map%crossed(p), bit)
      map%count = map%count + 1
      associate (cover => map%tiles(tile), u => batch%u, v => batch%v)
        map%wedges(map%count) = wedge([u(n, 1), v(n, 1)], [u(n, 2), v(n, 2)], int(batch%step(n)), &
                                      batch%edges(n), known*cover%first_wedge)
        cover%first_wedge = map%count
        cover%steps = known*cover%steps + int(batch%steps(n, :))
      end associate
    end do
  end subroutine record_wedges

  !> Count the layers in front of one tile, and carry the count to every tile that is joined to it
  !> through tiles that are crossed or covered.
  pure subroutine count_from(seed, mesh, work, map)
    integer, intent(in) :: seed
    type(scene), intent(in) :: mesh
    type(cover_scratch), intent(inout) :: work
    type(cover_map), intent(inout) :: map
    integer :: top, tile, corner, twin, next, layers

    call cast_ray(mesh, seed, work, map, layers)
    call set_count(map, seed, layers)
    work%stack(1) = seed
    top = 1
    do while (top > 0)
      tile = work%stack(top)
      top = top - 1
      do corner = 1, 3
        twin = mesh%twins(corner, tile)
        next = (twin + 2)/3
        if (.not. holds(map%facing, next) .or. holds(map%counted, next)) cycle
        layers = map%tiles(tile)%layers + map%tiles(tile)%steps(corner)
        if (holds(map%crossed, next)) then
          layers = layers - map%tiles(next)%steps(twin - 3*(next - 1))
        else if (layers == 0) then
          cycle
        end if
        call set_count(map, next, layers)
        top = top + 1
        work%stack(top) = next
      end do
    end do
  end subroutine count_from

  pure subroutine set_count(map, tile, layers)
    type(cover_map), intent(inout) :: map
    integer, intent(in) :: tile, layers
    integer :: p, bit

    p = (tile - 1)/patch_size + 1
    bit = mod(tile - 1, patch_size)
    map%counted(p) = ibset(map%counted(p), bit)
    if (.not. btest(map%crossed(p), bit)) then
      map%tiles(tile) = tile_cover(0, 0, 0)
      if (layers > 0) map%covered(p) = ibset(map%covered(p), bit)
    end if
    map%tiles(tile)%layers = layers
    if (layers < 0) map%sure = .false.
  end subroutine set_count

  !> The number of tiles that face the viewer in front of one tile's centre.
  pure subroutine cast_ray(mesh, tile, work, map, layers)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: tile
    type(cover_scratch), intent(inout) :: work
    type(cover_map), intent(inout) :: map
    integer, intent(out) :: layers
    real(dp) :: point(3), at(3)
    integer(int64) :: tiles
    integer :: own, bit, count, k, p

    own = (tile - 1)/patch_size + 1
    bit = mod(tile - 1, patch_size)
    point = matmul(mesh%patches(own)%corners(bit + 1, :, :), centre_weights)
    at = matmul(point, work%rim%axes)
    call find_boxes(work%index, at, [at(:2), 1.0_dp], work%found, count)
    layers = 0
    do k = 1, count
      p = work%found(k)
      if (map%facing(p) == 0) cycle
      if (work%places(p) == 0) call project(mesh, p, work)
      associate (low => work%flat(work%places(p))%low, high => work%flat(work%places(p))%high)
        if (max(low(1) - at(1), low(2) - at(2), maxval(at - high)) > 0) cycle
      end associate
      tiles = merge(ibclr(map%facing(p), bit), map%facing(p), p == own)
      call count_in_front(mesh%patches(p), work%flat(work%places(p)), tiles, point, at(1), at(2), &
                          layers, map%sure)
    end do
  end subroutine cast_ray

  pure logical function holds(sets, tile)
    integer(int64), intent(in), contiguous :: sets(0:)
    integer, intent(in) :: tile

    holds = btest(sets(shiftr(tile - 1, trailz(patch_size))), iand(tile - 1, patch_size - 1))
  end function holds
end module pyroche_coverage
