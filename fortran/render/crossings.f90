!> The pieces of contour that pass in front of tiles, found for many pairs of edge and tile at once.
module pyroche_crossings
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_contours, only: contour_edge
  use pyroche_patches, only: patch, patch_size, slot_bits
  use pyroche_projections, only: projected_patch
  use pyroche_wedges, only: centre_weights
  implicit none
  private
  public :: crossing_batch, add_pair, find_wedges

  integer, parameter, public :: batch_size = patch_size

  !> The middle of each edge of a tile, in the coordinates of the module `wedges`.
  real(dp), parameter :: middle_u(3) = [0.5_dp, 0.5_dp, 0.0_dp] - centre_weights(2)
  real(dp), parameter :: middle_v(3) = [0.0_dp, 0.5_dp, 0.5_dp] - centre_weights(3)

  type :: crossing_batch
    integer :: count = 0
    integer :: tiles(batch_size) = 0, edges(batch_size) = 0
    !> On the screen, from the tile's first corner: its other two corners, and the edge's two ends.
    real(dp) :: x(batch_size, 4) = 0, y(batch_size, 4) = 0
    real(dp) :: heights(batch_size, 2) = 0  !< of those ends above the tile's plane

    ! What `find_wedges` gives.
    real(dp) :: u(batch_size, 2), v(batch_size, 2)  !< the piece, anticlockwise about the centre
    real(dp) :: step(batch_size)  !< as for a wedge, or zero if it is too narrow to matter
    real(dp) :: steps(batch_size, 3)  !< from the centre to the middle of each edge
    real(dp) :: margins(batch_size, 3)  !< negative if round-off could change that
  end type crossing_batch

contains

  !> Add tile i of patch p, and an edge that may pass in front of it.
  pure subroutine add_pair(group, flat, p, i, edge, batch)
    type(patch), intent(in) :: group
    type(projected_patch), intent(in) :: flat
    integer, intent(in) :: p, i
    type(contour_edge), intent(in) :: edge
    type(crossing_batch), intent(inout) :: batch
    integer :: n

    n = batch%count + 1
    batch%count = n
    batch%tiles(n) = (p - 1)*patch_size + i
    batch%edges(n) = edge%number
    batch%x(n, :) = [flat%x(i, 2), flat%x(i, 3), edge%x(1), edge%x(2)] - flat%x(i, 1)
    batch%y(n, :) = [flat%y(i, 2), flat%y(i, 3), edge%y(1), edge%y(2)] - flat%y(i, 1)
    batch%heights(n, :) = group%normals(i, 1)*edge%ends(1, :) &
                          + group%normals(i, 2)*edge%ends(2, :) &
                          + group%normals(i, 3)*edge%ends(3, :) - flat%offsets(i)
  end subroutine add_pair

  !> `set` holds the pairs whose edge does pass in front of the tile.
  pure subroutine find_wedges(batch, set)
    type(crossing_batch), intent(inout) :: batch
    integer(int64), intent(out) :: set
    real(dp) :: noise(batch_size)

    call clip_edges(batch, noise, set)
    call orient_pieces(batch, noise)
    set = iand(set, shiftl(1_int64, batch%count) - 1)
  end subroutine find_wedges

  !> Cut each edge down to the piece that is over its tile.
  pure subroutine clip_edges(batch, noise, set)
    type(crossing_batch), intent(inout) :: batch
    real(dp), intent(out) :: noise(batch_size)  !< the round-off in a coordinate
    integer(int64), intent(out) :: set
    real(dp) :: scale, u(2), v(2), weights(3), changes(3), at(3), first, last, height
    integer :: i

    set = 0
    associate (x => batch%x, y => batch%y)
      do i = 1, batch_size
        scale = 1/max(x(i, 1)*y(i, 2) - y(i, 1)*x(i, 2), 1.0e-30_dp)
        noise(i) = 2.0e-15_dp*scale*(abs(x(i, 1)) + abs(x(i, 2)) + abs(y(i, 1)) + abs(y(i, 2)))
        u = scale*(y(i, 2)*x(i, 3:) - x(i, 2)*y(i, 3:))
        v = scale*(x(i, 1)*y(i, 3:) - y(i, 1)*x(i, 3:))
        ! The tile is widened by the round-off, so that a piece along its edge is not lost.
        weights = [1 - u(1) - v(1), u(1), v(1)] + noise(i)
        changes = [(u(1) - u(2)) + (v(1) - v(2)), u(2) - u(1), v(2) - v(1)]
        at = -weights/sign(max(abs(changes), 1.0e-30_dp), changes)
        changes = sign(2.0_dp, changes)
        first = max(0.0_dp, min(at(1), changes(1)), min(at(2), changes(2)), min(at(3), changes(3)))
        last = min(1.0_dp, max(at(1), changes(1)), max(at(2), changes(2)), max(at(3), changes(3)))
        batch%u(i, 1) = u(1) + first*(u(2) - u(1)) - centre_weights(2)
        batch%v(i, 1) = v(1) + first*(v(2) - v(1)) - centre_weights(3)
        batch%u(i, 2) = u(2) + (last - 1)*(u(2) - u(1)) - centre_weights(2)
        batch%v(i, 2) = v(2) + (last - 1)*(v(2) - v(1)) - centre_weights(3)
        ! The edge does not pass through the tile, so all of the piece is on one side of it.
        height = batch%heights(i, 1) + (first + last)/2*(batch%heights(i, 2) - batch%heights(i, 1))
        set = ior(set, iand(slot_bits(i), merge(-1_int64, 0_int64, min(last - first, height) > 0)))
      end do
    end associate
  end subroutine clip_edges

  !> A piece comes with one more layer on its left, and leaves running anticlockwise.
  pure subroutine orient_pieces(batch, noise)
    type(crossing_batch), intent(inout) :: batch
    real(dp), intent(in) :: noise(batch_size)
    real(dp) :: u(2), v(2), turn, outward, step, inside, least, most
    integer :: i, k

    do i = 1, batch_size
      turn = batch%u(i, 1)*batch%v(i, 2) - batch%v(i, 1)*batch%u(i, 2)
      u = [batch%u(i, 1), batch%u(i, 2)]
      v = [batch%v(i, 1), batch%v(i, 2)]
      u = [merge(u(1), u(2), turn > 0), merge(u(2), u(1), turn > 0)]
      v = [merge(v(1), v(2), turn > 0), merge(v(2), v(1), turn > 0)]
      batch%u(i, :) = u
      batch%v(i, :) = v
      ! A piece along a radius has no wedge. One that may pass through the centre is in doubt.
      outward = u(1)*u(2) + v(1)*v(2) - 1.0e-6_dp
      step = merge(0.0_dp, -sign(1.0_dp, turn), min(10*noise(i) - abs(turn), outward) > 0)
      least = 1 - 2*abs(step)
      most = min(max(abs(turn) - 100*noise(i), outward), 1.0e-5_dp - noise(i))
      batch%step(i) = step
      do k = 1, 3
        associate (start => u(1)*middle_v(k) - v(1)*middle_u(k), &
                   finish => middle_u(k)*v(2) - middle_v(k)*u(2))
          inside = min(start, finish, start + finish - abs(turn))
        end associate
        batch%steps(i, k) = merge(step, 0.0_dp, inside > 0)
        batch%margins(i, k) = min(max(abs(inside) - 100*noise(i), least), most)
      end do
    end do
  end subroutine orient_pieces
end module pyroche_crossings
