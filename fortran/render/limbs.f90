!> The limb of a mesh: the boundary of all that it covers on the sky.
!>
!> The tiles that face one way cover the same region as the whole mesh. Their unshared edges wind
!> once around a point for each layer that covers it. The limb is the part of those edges that has
!> no layer on its right.
module pyroche_limbs
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner, twin_edges
  use pyroche_sorting, only: sort_by_key
  implicit none
  private
  public :: trace_limb, winding_number, wedge

  !> Of the mesh's extent: how far to the right of an edge its layers are counted.
  real(dp), parameter :: offset = 1e-9_dp

contains

  !> Pieces of edges, with the body on their left. Any beyond the room in `edges` are dropped.
  pure subroutine trace_limb(points, triangles, edges, spans, total)
    real(dp), intent(in) :: points(:, :)  !< (2, vertex), on the sky
    integer, intent(in) :: triangles(:, :)
    integer, intent(out) :: edges(:, :)  !< (2, piece): the vertices at the ends of its edge
    real(dp), intent(out) :: spans(:, :)  !< (2, piece): where it starts and ends along that edge
    integer, intent(out) :: total
    integer, allocatable :: contour(:, :)
    real(dp), allocatable :: segments(:, :, :), cuts(:)
    real(dp) :: along(2), right(2), middle(2), distance
    integer :: edge, piece, pieces

    call find_contour(points, triangles, contour)
    allocate (segments(2, 2, size(contour, 2)), cuts(size(contour, 2) + 2))
    do edge = 1, size(contour, 2)
      segments(:, :, edge) = points(:, contour(:, edge))
    end do
    distance = offset*(maxval(points) - minval(points))
    total = 0
    do edge = 1, size(contour, 2)
      along = segments(:, 2, edge) - segments(:, 1, edge)
      right = [along(2), -along(1)]*distance/sqrt(sum(along**2))
      call cut(segments, edge, cuts, pieces)
      do piece = 1, pieces
        if (cuts(piece + 1) - cuts(piece) < offset .or. total == size(edges, 2)) cycle
        middle = segments(:, 1, edge) + along*(cuts(piece) + cuts(piece + 1))/2
        if (winding_number(segments, middle + right) > 0) cycle
        total = total + 1
        edges(:, total) = contour(:, edge)
        spans(:, total) = cuts(piece:piece + 1)
      end do
    end do
  end subroutine trace_limb

  !> How many times some directed segments, (2, end, segment), go anticlockwise around a point.
  pure integer function winding_number(segments, point)
    real(dp), intent(in), contiguous :: segments(:, :, :)
    real(dp), intent(in) :: point(2)
    real(dp) :: first(2), second(2)
    integer :: k

    winding_number = 0
    do k = 1, size(segments, 3)
      if (segments(2, 1, k) > point(2) .eqv. segments(2, 2, k) > point(2)) cycle
      first = segments(:, 1, k) - point
      second = segments(:, 2, k) - point
      if (wedge(first, second) > 0 .eqv. second(2) > 0) then
        winding_number = winding_number + merge(1, -1, second(2) > 0)
      end if
    end do
  end function winding_number

  !> The cross product in a plane: positive if `b` points to the left of `a`.
  pure real(dp) function wedge(a, b)
    real(dp), intent(in) :: a(2), b(2)

    wedge = a(1)*b(2) - a(2)*b(1)
  end function wedge

  !> The edges, as (2, edge), that only one of the anticlockwise tiles has.
  pure subroutine find_contour(points, triangles, contour)
    real(dp), intent(in) :: points(:, :)
    integer, intent(in) :: triangles(:, :)
    integer, allocatable, intent(out) :: contour(:, :)
    integer, allocatable :: facing(:, :), twins(:, :)
    real(dp) :: first(2), second(2)
    integer :: tile, corner, used

    allocate (facing(3, size(triangles, 2)))
    used = 0
    do tile = 1, size(triangles, 2)
      first = points(:, triangles(2, tile)) - points(:, triangles(1, tile))
      second = points(:, triangles(3, tile)) - points(:, triangles(1, tile))
      if (wedge(first, second) <= 0) cycle
      used = used + 1
      facing(:, used) = triangles(:, tile)
    end do
    allocate (twins(3, used))
    twins = twin_edges(facing(:, :used), size(points, 2))

    allocate (contour(2, count(twins == 0)))
    used = 0
    do tile = 1, size(twins, 2)
      do corner = 1, 3
        if (twins(corner, tile) /= 0) cycle
        used = used + 1
        contour(:, used) = [facing(corner, tile), facing(next_corner(corner), tile)]
      end do
    end do
  end subroutine find_contour

  !> Where the other segments cross one, in order along it: `pieces` + 1 values from 0 to 1.
  pure subroutine cut(segments, own, cuts, pieces)
    real(dp), intent(in), contiguous :: segments(:, :, :)
    integer, intent(in) :: own
    real(dp), intent(out), contiguous :: cuts(:)
    integer, intent(out) :: pieces
    real(dp) :: along(2), first(2), second(2), sides(2), share
    integer :: others(size(cuts)), k

    along = segments(:, 2, own) - segments(:, 1, own)
    pieces = 1
    do k = 1, size(segments, 3)
      first = segments(:, 1, k) - segments(:, 1, own)
      second = segments(:, 2, k) - segments(:, 1, own)
      sides = [wedge(along, first), wedge(along, second)]
      if (k == own .or. (sides(1) > 0 .eqv. sides(2) > 0)) cycle
      share = dot_product(along, first*sides(2) - second*sides(1)) &
              /((sides(2) - sides(1))*sum(along**2))
      if (share < offset .or. share > 1 - offset) cycle
      pieces = pieces + 1
      cuts(pieces) = share
      others(pieces) = k
    end do
    call sort_by_key(cuts(2:pieces), others(2:pieces))
    cuts(1) = 0
    cuts(pieces + 1) = 1
  end subroutine cut
end module pyroche_limbs
