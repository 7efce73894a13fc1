!> The outline of a convex body as seen from one direction, and what it covers.
module pyroche_outlines
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner
  use pyroche_buffers, only: reserve
  use pyroche_patches, only: least_cosine, patch_bounds, patch_size
  use pyroche_scene_parts, only: scene_part
  use pyroche_scenes, only: scene
  use pyroche_vectors, only: screen_axes
  implicit none
  private
  public :: outline, trace_outline, cover_of

  integer, parameter, public :: uncovered = 0, crossed = 1, covered = 2
  integer, parameter :: most_sectors = 512

  type :: outline
    !> A point p is at matmul(p - origin, axes) on the screen; `origin` is inside the body.
    real(dp) :: origin(3), axes(3, 2), toward(3)
    real(dp) :: inner_radius, outer_radius
    integer :: count = 0
    !> Edge k is where a x + b y + c = 0, with that distance positive inside. The edges run
    !> anticlockwise, twice round, so that any arc is one range of them.
    real(dp), allocatable :: a(:), b(:), c(:)
    real(dp), allocatable :: x(:), y(:)  !< where each edge starts
    integer, allocatable :: starts(:)  !< the sector that it starts in
    integer, allocatable :: edges(:)  !< its number in the mesh
    !> The edge that is met where each sector about the origin starts.
    integer :: sectors, edge_at(0:most_sectors)
  end type outline

contains

  !> `traced` is false if round-off left no sound outline, or for want of memory.
  pure subroutine trace_outline(mesh, part, toward, rim, traced)
    type(scene), intent(in) :: mesh
    type(scene_part), intent(in) :: part
    real(dp), intent(in) :: toward(3)
    type(outline), intent(inout) :: rim
    logical, intent(out) :: traced
    real(dp) :: axes(3, 3)
    integer :: start, room
    logical :: failed

    axes = screen_axes(toward)
    rim%axes = axes(:, :2)
    rim%toward = toward
    rim%origin = part%centre
    start = an_edge_of_outline(mesh, part, toward)
    traced = .false.
    if (start == 0) return
    room = 256
    failed = .false.
    do
      call reserve(rim%x, room, failed)
      call reserve(rim%y, room, failed)
      call reserve(rim%edges, room, failed)
      if (failed) return
      room = min(size(rim%x), size(rim%y), size(rim%edges))
      call follow_outline(mesh, start, room, rim)
      if (rim%count < room) exit
      if (room > size(mesh%twins)) return
      room = 4*room
    end do
    call reserve(rim%a, 2*room, failed)
    call reserve(rim%b, 2*room, failed)
    call reserve(rim%c, 2*room, failed)
    call reserve(rim%starts, room, failed)
    if (failed) return
    call lay_out_edges(rim)
    if (rim%inner_radius > 0) call index_sectors(rim, traced)
  end subroutine trace_outline

  !> Each edge of the outline has a tile that faces us on its left, and one that does not on its
  !> right. The next is found by turning about its end, through the tiles that face us.
  pure subroutine follow_outline(mesh, start, room, rim)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: start, room  !< the first edge; the count at which to give up
    type(outline), intent(inout) :: rim
    real(dp) :: point(3)
    integer :: edge, tile, corner, p

    rim%count = 0
    edge = start
    do
      tile = (edge + 2)/3
      corner = edge - 3*(tile - 1)
      if (faces(mesh, (mesh%twins(corner, tile) + 2)/3, rim%toward)) then
        edge = mesh%twins(corner, tile)
        tile = (edge + 2)/3
        corner = edge - 3*(tile - 1)
      else
        rim%count = rim%count + 1
        rim%edges(rim%count) = edge
        p = (tile - 1)/patch_size + 1
        point = mesh%patches(p)%corners(tile - (p - 1)*patch_size, :, corner) - rim%origin
        rim%x(rim%count) = dot_product(point, rim%axes(:, 1))
        rim%y(rim%count) = dot_product(point, rim%axes(:, 2))
      end if
      edge = 3*(tile - 1) + next_corner(corner)
      if (edge == start .or. rim%count == room) exit
    end do
  end subroutine follow_outline

  !> Whether the outline covers a patch. If it may cross it, `edges` is the range that can.
  pure subroutine cover_of(rim, bounds, cover, edges)
    type(outline), intent(in) :: rim
    type(patch_bounds), intent(in) :: bounds
    integer, intent(out) :: cover, edges(2)
    real(dp) :: x, y, r, squared, tangent, depth
    integer :: from, to, k

    x = dot_product(bounds%centre - rim%origin, rim%axes(:, 1))
    y = dot_product(bounds%centre - rim%origin, rim%axes(:, 2))
    r = bounds%radius
    squared = x**2 + y**2
    edges = [1, rim%count]
    cover = uncovered
    if (squared > (rim%outer_radius + r)**2) return
    cover = covered
    if (squared < max(rim%inner_radius - r, 0.0_dp)**2) return

    ! Inside the wedge between the tangents to the patch's disc, only the wedge's edges matter.
    if (squared > 1.1_dp*r**2) then
      tangent = sqrt(squared - r**2)
      from = sector_of(tangent*x + r*y, tangent*y - r*x, rim%sectors)
      to = sector_of(tangent*x - r*y, tangent*y + r*x, rim%sectors)
      edges = [rim%edge_at(from), rim%edge_at(to + 1) + merge(rim%count, 0, to < from)]
      if (edges(1) > rim%count) edges = edges - rim%count
      edges(2) = min(edges(2), edges(1) + rim%count - 1)
    end if
    depth = huge(1.0_dp)
    do k = edges(1), edges(2)
      depth = min(depth, rim%a(k)*x + rim%b(k)*y + rim%c(k))
    end do
    if (depth < r) cover = merge(uncovered, crossed, depth < -r)
  end subroutine cover_of

  pure integer function an_edge_of_outline(mesh, part, toward) result(edge)
    type(scene), intent(in) :: mesh
    type(scene_part), intent(in) :: part
    real(dp), intent(in) :: toward(3)
    real(dp) :: cosine
    integer :: sweep, p, tile, corner

    ! Patches that straddle the limb come first; on a sharp-edged body there may be none.
    do sweep = 1, 2
      do p = part%first, part%last
        cosine = abs(dot_product(mesh%bounds(p)%axis, toward))
        if (sweep == 1 .and. cosine > mesh%bounds(p)%scatter/2) cycle
        do tile = (p - 1)*patch_size + 1, p*patch_size
          if (.not. faces(mesh, tile, toward)) cycle
          do corner = 1, 3
            edge = 3*(tile - 1) + corner
            if (.not. faces(mesh, (mesh%twins(corner, tile) + 2)/3, toward)) return
          end do
        end do
      end do
    end do
    edge = 0
  end function an_edge_of_outline

  pure logical function faces(mesh, tile, toward)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: tile
    real(dp), intent(in) :: toward(3)
    integer :: p, slot

    p = (tile - 1)/patch_size + 1
    slot = tile - (p - 1)*patch_size
    faces = dot_product(mesh%patches(p)%normals(slot, :), toward) > least_cosine
  end function faces

  pure subroutine lay_out_edges(rim)
    type(outline), intent(inout) :: rim
    real(dp) :: dx, dy, scale
    integer :: n, k, kept

    ! An edge that points at the viewer has no direction on the screen.
    kept = 1
    do k = 2, rim%count
      if (abs(rim%x(k) - rim%x(kept)) + abs(rim%y(k) - rim%y(kept)) >= 1.0e-11_dp) then
        kept = kept + 1
        rim%x(kept) = rim%x(k)
        rim%y(kept) = rim%y(k)
      end if
      rim%edges(kept) = rim%edges(k)
    end do
    if (abs(rim%x(1) - rim%x(kept)) + abs(rim%y(1) - rim%y(kept)) < 1.0e-11_dp) kept = kept - 1
    n = kept
    rim%count = n
    rim%x(n + 1) = rim%x(1)
    rim%y(n + 1) = rim%y(1)

    rim%inner_radius = merge(1, 0, n >= 3)
    rim%outer_radius = 0
    do k = 1, n
      dx = rim%x(k + 1) - rim%x(k)
      dy = rim%y(k + 1) - rim%y(k)
      scale = 1/sqrt(dx**2 + dy**2)
      rim%a(k) = -dy*scale
      rim%b(k) = dx*scale
      rim%c(k) = (dy*rim%x(k) - dx*rim%y(k))*scale
      rim%inner_radius = min(rim%inner_radius, rim%c(k))
      rim%outer_radius = max(rim%outer_radius, rim%x(k)**2 + rim%y(k)**2)
    end do
    rim%outer_radius = sqrt(rim%outer_radius)
    do k = 1, n
      rim%a(n + k) = rim%a(k)
      rim%b(n + k) = rim%b(k)
      rim%c(n + k) = rim%c(k)
    end do
  end subroutine lay_out_edges

  !> Find the edges that reach into each sector, counting from the one that enters sector zero.
  pure subroutine index_sectors(rim, sound)
    type(outline), intent(inout) :: rim
    logical, intent(out) :: sound
    integer :: n, k, sector, first

    n = rim%count
    rim%sectors = min(2*n, most_sectors)
    do k = 1, n + 1
      rim%starts(k) = sector_of(rim%x(k), rim%y(k), rim%sectors)
    end do
    sound = count(rim%starts(2:n + 1) < rim%starts(:n)) == 1
    if (.not. sound) return
    first = minloc(rim%starts(2:n + 1) - rim%starts(:n), 1)

    ! Each corner within a sector moves the last edge on by one.
    rim%edge_at(:rim%sectors) = 0
    do k = 1, n
      rim%edge_at(rim%starts(k) + 1) = rim%edge_at(rim%starts(k) + 1) + 1
    end do
    rim%edge_at(0) = first
    do sector = 1, rim%sectors
      rim%edge_at(sector) = rim%edge_at(sector) + rim%edge_at(sector - 1)
    end do
  end subroutine index_sectors

  !> Sectors are even in a function that grows with the angle, and is cheaper.
  elemental integer function sector_of(x, y, sectors)
    real(dp), intent(in) :: x, y
    integer, intent(in) :: sectors

    sector_of = min(int(sectors*(0.5_dp - sign(0.25_dp, y)*(1 + x/(abs(x) + abs(y))))), sectors - 1)
  end function sector_of
end module pyroche_outlines
