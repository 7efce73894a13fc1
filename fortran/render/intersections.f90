!> Where the tiles of one convex body lie with respect to another, which it may cut through.
!>
!> Each tile gets a few of the other body's planes, which between them exclude all of the tile that
!> is outside that body. Nearly every tile needs only one.
module pyroche_intersections
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner
  use pyroche_patches, only: patch, patch_size
  use pyroche_polygons, only: keep_positive, most_corners, polygon, start_whole
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: intersection, patch_planes, tile_plane, intersect

  type :: tile_plane
    real(dp) :: normal(3)
    real(dp) :: depths(3)  !< of the tile's corners below it
  end type tile_plane

  type :: patch_planes
    real(dp) :: areas(patch_size)  !< zero for a tile that is wholly inside the other body
    real(dp) :: normals(patch_size, 3)  !< of a plane that excludes the whole tile, or else zero
    integer :: starts(patch_size + 1)  !< else tile i's are list(starts(i):starts(i + 1) - 1)
  end type patch_planes

  type :: intersection
    type(patch_planes), allocatable :: patches(:)
    integer :: count = 0
    type(tile_plane), allocatable :: list(:)
  end type intersection

  !> The other body, and the tile of it that was last found.
  type :: probe
    real(dp) :: centre(3)
    integer :: tile
    real(dp) :: normal(3), offset
  end type probe

  integer, parameter :: most_planes = most_corners - 4
  !> Round-off in a depth; and the depth within which two tiles are taken to share a plane.
  real(dp), parameter :: noise = 1.0e-14_dp, coplanar = 1.0e-7_dp

contains

  !> `sound` is false if the bodies share a plane, if a tile needs too many, or for want of memory.
  pure subroutine intersect(groups, twins, first_count, centres, found, sound)
    type(patch), intent(in), contiguous :: groups(:)
    integer, intent(in), contiguous :: twins(:, :)
    integer, intent(in) :: first_count  !< of patches, in the first body
    real(dp), intent(in) :: centres(3, 2)  !< a point well inside each body
    type(intersection), intent(out) :: found
    logical, intent(out) :: sound
    type(probe) :: other
    integer :: p, failure

    allocate (found%patches(size(groups)), &
              found%list(most_planes*(patch_size + 32*int(sqrt(real(size(twins, 2), dp))))), &
              stat=failure)
    sound = failure == 0
    do p = 1, size(groups)
      if (.not. sound) return
      if (p == 1) other = probe(centres(:, 2), first_count*patch_size + 1, 0, 0)
      if (p == first_count + 1) other = probe(centres(:, 1), 1, 0, 0)
      call place_patch(groups, twins, p, other, found, sound)
    end do
  end subroutine intersect

  pure subroutine place_patch(groups, twins, p, other, found, sound)
    type(patch), intent(in), contiguous :: groups(:)
    integer, intent(in), contiguous :: twins(:, :)
    integer, intent(in) :: p
    type(probe), intent(inout) :: other
    type(intersection), intent(inout) :: found
    logical, intent(inout) :: sound
    type(tile_plane) :: planes(most_planes)
    real(dp) :: corners(3, 3)
    integer :: i, n

    associate (made => found%patches(p))
      made%areas = groups(p)%areas
      made%normals = 0
      made%starts(1) = found%count + 1
      do i = 1, patch_size
        corners = groups(p)%corners(i, :, :)
        n = 1
        planes(1) = plane_over(corners, other)
        if (maxval(planes(1)%depths) > -coplanar) then
          call find_planes(groups, twins, corners, other, planes, n, sound)
        end if
        if (found%count + n > size(found%list)) sound = .false.
        if (.not. sound) return
        if (n == 0) then
          made%areas(i) = 0
        else if (maxval(planes(n)%depths) < 0) then
          made%normals(i, :) = planes(n)%normal
        else
          found%list(found%count + 1:found%count + n) = planes(:n)
          found%count = found%count + n
        end if
        made%starts(i + 1) = found%count + 1
      end do
    end associate
  end subroutine place_patch

  !> Cut the tile down until every corner of what is left is inside the other body.
  pure subroutine find_planes(groups, twins, corners, other, planes, n, sound)
    type(patch), intent(in), contiguous :: groups(:)
    integer, intent(in), contiguous :: twins(:, :)
    real(dp), intent(in) :: corners(3, 3)
    type(probe), intent(inout) :: other
    type(tile_plane), intent(inout) :: planes(most_planes)
    integer, intent(out) :: n
    logical, intent(inout) :: sound
    type(polygon) :: piece, whole
    type(tile_plane) :: middle
    real(dp) :: depth, deepest
    integer :: k

    call start_whole(piece)
    n = 0
    k = 0
    deepest = 0
    do while (k < piece%count .and. sound)
      k = k + 1
      call locate(groups, twins, point_of(corners, piece%u(k), piece%v(k)), other, depth, sound)
      deepest = max(deepest, depth)
      if (depth > -noise) cycle
      if (n == most_planes) sound = .false.
      n = min(n + 1, most_planes)
      planes(n) = plane_over(corners, other)
      whole = piece
      call keep_positive(whole, planes(n)%depths, 0, piece)
      k = 0
    end do
    if (piece%count == 0 .or. deepest > coplanar) return
    call locate(groups, twins, point_of(corners, sum(piece%u(:k))/k, sum(piece%v(:k))/k), other, &
                depth, sound)
    middle = plane_over(corners, other)
    if (maxval(abs(middle%depths)) < coplanar) sound = .false.
  end subroutine find_planes

  !> Walk to the other body's tile that lies in the direction of a point, as seen from its centre.
  pure subroutine locate(groups, twins, point, other, depth, sound)
    type(patch), intent(in), contiguous :: groups(:)
    integer, intent(in), contiguous :: twins(:, :)
    real(dp), intent(in) :: point(3)
    type(probe), intent(inout) :: other
    real(dp), intent(out) :: depth  !< of the point below that tile
    logical, intent(inout) :: sound
    real(dp) :: rays(3, 3), sides(3)
    integer :: step, p, i, k

    do step = 1, size(twins, 2)
      p = (other%tile - 1)/patch_size + 1
      i = other%tile - (p - 1)*patch_size
      do k = 1, 3
        rays(:, k) = groups(p)%corners(i, :, k) - other%centre
      end do
      do k = 1, 3
        sides(k) = dot_product(cross(rays(:, k), rays(:, next_corner(k))), point - other%centre)
      end do
      k = minloc(sides, 1)
      if (sides(k) > -1.0e-16_dp) then
        other%normal = groups(p)%normals(i, :)
        other%offset = dot_product(other%normal, groups(p)%corners(i, :, 1))
        depth = other%offset - dot_product(other%normal, point)
        return
      end if
      other%tile = (twins(k, other%tile) + 2)/3
    end do
    depth = 0
    sound = .false.
  end subroutine locate

  pure type(tile_plane) function plane_over(corners, other) result(plane)
    real(dp), intent(in) :: corners(3, 3)
    type(probe), intent(in) :: other

    plane = tile_plane(other%normal, other%offset - matmul(other%normal, corners))
  end function plane_over

  pure function point_of(corners, u, v) result(point)
    real(dp), intent(in) :: corners(3, 3), u, v
    real(dp) :: point(3)

    point = corners(:, 1) + u*(corners(:, 2) - corners(:, 1)) + v*(corners(:, 3) - corners(:, 1))
  end function point_of
end module pyroche_intersections
