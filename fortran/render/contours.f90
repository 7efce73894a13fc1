!> The contour of a mesh as seen from one direction: the edges between tiles that face the viewer
!> and tiles that do not.
!>
!> The number of layers over a point of the screen is the contour's winding number about it. If
!> that is one at the screen's origin, layers can overlap only in those sectors about the origin in
!> which some edge runs backward. Edges in other sectors hide nothing, and are set aside.
module pyroche_contours
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner
  use pyroche_boxes, only: add_box, box_index, finish_index, reserve_index
  use pyroche_patches, only: patch, patch_size, slot_bits
  use pyroche_scenes, only: scene
  use pyroche_vectors, only: screen_axes
  implicit none
  private
  public :: contour, contour_edge, reserve_contour, find_contour, is_new_loop

  !> A tile seen more steeply than this covers too little to matter, and round-off could misplace
  !> it. It is left out of the tiles that face the viewer.
  real(dp), parameter :: steepest = 1.0e-9_dp
  !> Boxes on the screen are widened by this, which is above round-off.
  real(dp), parameter :: slack = 1.0e-13_dp
  integer, parameter :: sectors = 256

  !> The tile that faces the viewer is on its left.
  type :: contour_edge
    real(dp) :: ends(3, 2), x(2), y(2)
    integer :: number  !< as in the module `adjacency`
  end type contour_edge

  type :: contour
    real(dp) :: axes(3, 3)  !< the screen's x and y, and the direction to the viewer
    integer(int64), allocatable :: facing(:)  !< the set of each patch's tiles
    integer, allocatable :: mixed(:)  !< the patches that the contour may run through

    ! Every edge.
    integer :: count = 0
    integer, allocatable :: numbers(:)  !< as in the module `adjacency`
    real(dp), allocatable :: ends(:, :, :), on_screen(:, :, :)  !< (edge, coordinate, end)
    integer, allocatable :: spans(:, :)  !< (edge, :): its first and last sector, and 1 if backward

    ! The edges that may hide something.
    type(contour_edge), allocatable :: edges(:)
    type(box_index) :: index
    integer(int64), allocatable :: untraced(:, :)  !< (corner, patch)
    !> Every loop that may be wholly hidden has an edge among starts(:start_count).
    integer :: start_count = 0
    integer, allocatable :: starts(:)
  end type contour

contains

  pure subroutine reserve_contour(rim, patches, capacity, failure)
    type(contour), intent(out) :: rim
    integer, intent(in) :: patches, capacity
    integer, intent(out) :: failure

    allocate (rim%facing(patches), rim%untraced(3, patches), rim%numbers(capacity), &
              rim%ends(capacity, 3, 2), rim%on_screen(capacity, 3, 2), rim%spans(capacity, 3), &
              rim%edges(capacity), rim%starts(capacity + 1), rim%mixed(patches), stat=failure)
    if (failure == 0) call reserve_index(rim%index, capacity, failure)
  end subroutine reserve_contour

  !> `found` is false if the contour is too long for the room that was reserved.
  pure subroutine find_contour(mesh, toward, rim, found)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(3)
    type(contour), intent(inout) :: rim
    logical, intent(out) :: found
    real(dp) :: cosine
    integer :: p, k, corner, mixed, winding

    rim%axes = screen_axes(toward)
    ! Each step is done for all patches before the next, so that few branches wait on a result.
    mixed = 0
    do p = 1, size(mesh%patches)
      associate (bounds => mesh%bounds(p))
        cosine = dot_product(bounds%axis, toward)
        rim%facing(p) = iand(bounds%tiles, merge(-1_int64, 0_int64, cosine > 0))
        rim%mixed(mixed + 1) = p
        mixed = mixed + merge(1, 0, min(cosine + bounds%scatter, bounds%wider_scatter - cosine) > 0)
      end associate
    end do
    do k = 1, mixed
      p = rim%mixed(k)
      rim%facing(p) = facing_tiles(mesh%patches(p)%normals, toward)
      do corner = 1, 3
        rim%untraced(corner, p) = iand(rim%facing(p), &
                                       not(facing_tiles(mesh%beside(:, :, corner, p), toward)))
      end do
    end do
    rim%count = 0
    found = .false.
    do k = 1, mixed
      p = rim%mixed(k)
      if (rim%count + 3*patch_size > size(rim%numbers)) return
      call add_edges(mesh%patches(p), p, rim%untraced(:, p), size(rim%numbers), rim%numbers, &
                     rim%ends, rim%count)
    end do
    call project_edges(size(rim%numbers), rim%count, rim%ends, mesh%parts(1)%centre, rim%axes, &
                       rim%on_screen, rim%spans, winding)
    call select_edges(rim, winding)
    found = .true.
  end subroutine find_contour

  pure integer(int64) function facing_tiles(normals, toward) result(set)
    real(dp), intent(in) :: normals(patch_size, 3), toward(3)
    real(dp) :: cosine
    integer :: i

    set = 0
    do i = 1, patch_size
      cosine = (normals(i, 1)*toward(1) + normals(i, 2)*toward(2)) + normals(i, 3)*toward(3)
      set = ior(set, iand(slot_bits(i), merge(-1_int64, 0_int64, cosine > steepest)))
    end do
  end function facing_tiles

  !> List the edges of patch p that are on the contour.
  pure subroutine add_edges(group, p, on_contour, capacity, numbers, ends, count)
    type(patch), intent(in) :: group
    integer, intent(in) :: p, capacity
    integer(int64), intent(in) :: on_contour(3)  !< the set of tiles, for each of their edges
    integer, intent(inout) :: numbers(capacity), count
    real(dp), intent(inout) :: ends(capacity, 3, 2)
    integer(int64) :: sets(3), tiles
    integer :: corner, i

    sets = on_contour
    tiles = ior(ior(sets(1), sets(2)), sets(3))
    do while (tiles /= 0)
      i = trailz(tiles)
      corner = 1 + int(ibits(not(sets(1)), i, 1) + ibits(not(ior(sets(1), sets(2))), i, 1))
      sets(corner) = ibclr(sets(corner), i)
      tiles = ior(ior(sets(1), sets(2)), sets(3))
      count = count + 1
      numbers(count) = 3*((p - 1)*patch_size + i) + corner
      ends(count, :, 1) = group%corners(i + 1, :, corner)
      ends(count, :, 2) = group%corners(i + 1, :, next_corner(corner))
    end do
  end subroutine add_edges

  !> Also finds each edge's sectors about a centre, and the contour's winding number there.
  pure subroutine project_edges(capacity, count, ends, centre, axes, on_screen, spans, winding)
    integer, intent(in) :: capacity, count
    real(dp), intent(in) :: ends(capacity, 3, 2), centre(3), axes(3, 3)
    real(dp), intent(out) :: on_screen(capacity, 3, 2)
    integer, intent(out) :: spans(capacity, 3), winding
    real(dp) :: origin(3), x(2), y(2), angles(2), turn
    integer :: k, j

    ! The shift keeps the origin off any line of symmetry.
    origin = matmul(centre, axes) + [1.7e-4_dp, 1.1e-4_dp, 0.0_dp]
    do j = 1, 2
      do k = 1, 3
        on_screen(:count, k, j) = ends(:count, 1, j)*axes(1, k) + ends(:count, 2, j)*axes(2, k) &
                                  + ends(:count, 3, j)*axes(3, k)
      end do
    end do
    winding = 0
    do k = 1, count
      x = on_screen(k, 1, :) - origin(1)
      y = on_screen(k, 2, :) - origin(2)
      ! This grows with the angle from 0 to 1, and is cheaper.
      angles = 0.5_dp - sign(0.25_dp, y)*(1 + x/max(abs(x) + abs(y), slack))
      turn = x(1)*y(2) - y(1)*x(2)
      spans(k, 1) = int(merge(angles(1), angles(2), turn > 0)*(sectors - 0.5_dp))
      spans(k, 2) = int(merge(angles(2), angles(1), turn > 0)*(sectors - 0.5_dp))
      spans(k, 3) = int(0.5_dp - sign(0.5_dp, turn))
      winding = winding + merge(1 - 2*spans(k, 3), 0, spans(k, 2) < spans(k, 1) - sectors/4)
    end do
  end subroutine project_edges

  !> Keep and index the edges that reach into a sector in which an edge runs backward.
  pure subroutine select_edges(rim, winding)
    type(contour), intent(inout) :: rim
    integer, intent(in) :: winding
    integer :: marked(0:2*sectors), kept, k, tile

    rim%start_count = 0
    do k = 1, rim%count  ! here and below without a branch, which no processor could predict
      rim%starts(rim%start_count + 1) = k
      rim%start_count = rim%start_count + merge(1, rim%spans(k, 3), winding > 1)
    end do
    rim%index%count = 0
    if (rim%start_count == 0) return
    call mark_sectors(rim%spans, rim%starts(:rim%start_count), marked)
    do k = 1, rim%start_count
      rim%starts(k) = rim%numbers(rim%starts(k))
    end do

    kept = 0
    do k = 1, rim%count
      associate (first => rim%spans(k, 1), last => rim%spans(k, 2))
        tile = min(marked(first + modulo(last - first, sectors) + 1) - marked(first), 1)
      end associate
      rim%spans(kept + 1, 3) = k
      kept = kept + tile
    end do
    rim%untraced = 0
    do k = 1, kept
      call keep_edge(rim, rim%spans(k, 3))
    end do
    call finish_index(rim%index)
  end subroutine select_edges

  !> marked(s) counts the sectors before s that the listed edges reach, going twice round.
  pure subroutine mark_sectors(spans, edges, marked)
    integer, intent(in), contiguous :: spans(:, :), edges(:)
    integer, intent(out) :: marked(0:2*sectors)
    integer :: changes(0:sectors), depth, k

    changes = 0
    depth = 0
    do k = 1, size(edges)
      associate (first => spans(edges(k), 1), last => spans(edges(k), 2))
        changes(first) = changes(first) + 1
        changes(last + 1) = changes(last + 1) - 1
        depth = depth + merge(1, 0, last < first)
      end associate
    end do
    marked(0) = 0
    do k = 1, sectors
      depth = depth + changes(k - 1)
      marked(k) = marked(k - 1) + depth
    end do
    marked(sectors + 1:) = marked(1:sectors) + marked(sectors)
  end subroutine mark_sectors

  pure subroutine keep_edge(rim, k)
    type(contour), intent(inout) :: rim
    integer, value :: k
    real(dp) :: a(3), b(3)
    integer :: tile

    a = rim%on_screen(k, :3, 1)
    b = rim%on_screen(k, :3, 2)
    call add_box(rim%index, min(a, b) - slack, max(a, b) + slack)
    rim%edges(rim%index%count) = contour_edge(rim%ends(k, :3, :2), [a(1), b(1)], [a(2), b(2)], &
                                              rim%numbers(k))
    tile = (rim%numbers(k) - 1)/3
    associate (set => rim%untraced(rim%numbers(k) - 3*tile, tile/patch_size + 1))
      set = ibset(set, mod(tile, patch_size))
    end associate
  end subroutine keep_edge

  !> Follow the contour from an edge. The loop is new if it closes without meeting a tile in
  !> `known`, an edge that was set aside, or one that was followed before.
  pure subroutine is_new_loop(twins, rim, start, known, new)
    integer(int64), intent(in), contiguous :: known(:)
    integer, intent(in) :: twins(3*patch_size*size(known)), start
    type(contour), intent(inout) :: rim
    logical, intent(out) :: new
    integer :: edge, tile, p, bit

    new = .false.
    edge = start
    do
      tile = (edge - 1)/3
      p = tile/patch_size + 1
      bit = mod(tile, patch_size)
      associate (set => rim%untraced(edge - 3*tile, p))
        if (.not. btest(iand(set, not(known(p))), bit)) return
        set = ibclr(set, bit)
      end associate
      do  ! turn about the edge's end, through the tiles that face the viewer
        edge = edge + 1 - 3*merge(1, 0, mod(edge, 3) == 0)
        tile = (twins(edge) - 1)/3
        if (.not. btest(rim%facing(tile/patch_size + 1), mod(tile, patch_size))) exit
        edge = twins(edge)
      end do
      if (edge == start) exit
    end do
    new = .true.
  end subroutine is_new_loop
end module pyroche_contours
