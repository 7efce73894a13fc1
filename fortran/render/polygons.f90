!> Convex pieces of one tile, in the tile's own coordinates: its corners are (0, 0), (1, 0), (0, 1).
!>
!> A half-plane is given by the values of a linear function at those three corners. Cuts seen from
!> the observer and from the Sun thus act on the same piece, however steeply either sees the tile.
module pyroche_polygons
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: polygon, start_whole, keep_positive, share_of_tile, highest

  integer, parameter, public :: most_corners = 16

  type :: polygon
    integer :: count
    real(dp) :: u(most_corners), v(most_corners)
    integer :: cuts(most_corners)  !< the label of the cut that made the edge up to each corner
  end type polygon

contains

  pure subroutine start_whole(piece)
    type(polygon), intent(out) :: piece

    piece%count = 3
    piece%u(:3) = [0, 1, 0]
    piece%v(:3) = [0, 0, 1]
    piece%cuts(:3) = 0
  end subroutine start_whole

  !> The part of `piece`, which must have room for one more corner, where the function is positive.
  pure subroutine keep_positive(piece, at_corners, label, kept)
    type(polygon), intent(in) :: piece
    real(dp), intent(in) :: at_corners(3)
    integer, value :: label  !< for the new edge
    type(polygon), intent(out) :: kept
    real(dp) :: by_u, by_v, here, before, along
    integer :: i, last, n

    by_u = at_corners(2) - at_corners(1)
    by_v = at_corners(3) - at_corners(1)
    n = 0
    last = piece%count
    before = at_corners(1) + by_u*piece%u(last) + by_v*piece%v(last)
    do i = 1, piece%count
      here = at_corners(1) + by_u*piece%u(i) + by_v*piece%v(i)
      ! Only round-off on a sliver can give more corners than there is room for.
      if (((here > 0) .neqv. (before > 0)) .and. n < most_corners) then
        n = n + 1
        along = before/(before - here)
        kept%u(n) = piece%u(last) + along*(piece%u(i) - piece%u(last))
        kept%v(n) = piece%v(last) + along*(piece%v(i) - piece%v(last))
        kept%cuts(n) = merge(label, piece%cuts(i), here > 0)
      end if
      if (here > 0 .and. n < most_corners) then
        n = n + 1
        kept%u(n) = piece%u(i)
        kept%v(n) = piece%v(i)
        kept%cuts(n) = piece%cuts(i)
      end if
      last = i
      before = here
    end do
    kept%count = n
  end subroutine keep_positive

  !> The largest value that the function takes on the piece.
  pure real(dp) function highest(piece, at_corners)
    type(polygon), intent(in) :: piece
    real(dp), intent(in) :: at_corners(3)
    integer :: i

    highest = -huge(1.0_dp)
    do i = 1, piece%count
      highest = max(highest, at_corners(1) + (at_corners(2) - at_corners(1))*piece%u(i) &
                    + (at_corners(3) - at_corners(1))*piece%v(i))
    end do
  end function highest

  pure real(dp) function share_of_tile(piece)
    type(polygon), intent(in) :: piece
    integer :: i

    share_of_tile = 0
    do i = 2, piece%count - 1
      share_of_tile = share_of_tile + (piece%u(i) - piece%u(1))*(piece%v(i + 1) - piece%v(1)) &
                      - (piece%v(i) - piece%v(1))*(piece%u(i + 1) - piece%u(1))
    end do
  end function share_of_tile
end module pyroche_polygons
