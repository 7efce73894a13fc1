!> The part of one tile that nothing covers, from the pieces of contour that pass in front of it.
!>
!> Points are in the tile's own coordinates, in which its corners are (0, 0), (1, 0) and (0, 1),
!> less those of its centre. The number of layers in front changes by one across a piece of contour.
!> So it is the number at the centre, plus one step for each piece that lies between the centre and
!> the point. The points beyond a piece, as seen from the centre, are its wedge.
module pyroche_wedges
  use pyroche_kinds, only: dp
  use pyroche_sorting, only: sort_by_key
  implicit none
  private
  public :: wedge, uncovered_share

  !> The weights of the corners at the centre. Being uneven, they keep it off lines of symmetry.
  real(dp), parameter, public :: centre_weights(3) = [0.3351_dp, 0.3183_dp, 0.3466_dp]

  type :: wedge
    real(dp) :: from(2), to(2)  !< the piece, running anticlockwise about the centre
    integer :: step  !< layers beyond it, less layers before it
    integer :: edge  !< that the piece is of, as in the module `adjacency`
    integer :: next  !< the tile's next wedge in a list, or zero
  end type wedge

  !> An overlap of two wedges that is shorter than this, as a fraction of a piece, is round-off.
  real(dp), parameter :: shortest = 1.0e-13_dp

contains

  !> The share of the tile that has no layer in front.
  !>
  !> Going out from the centre, the tile turns from covered to uncovered, or back, only at a piece
  !> of contour. Each stretch of a piece where it does so adds or removes the area of its wedge.
  pure subroutine uncovered_share(list, at_centre, places, steps, share, bounding)
    type(wedge), intent(in), contiguous :: list(:)
    integer, intent(in) :: at_centre  !< the number of layers there
    real(dp), intent(out) :: places(2*size(list))  !< scratch
    integer, intent(out) :: steps(2*size(list))  !< scratch
    real(dp), intent(out) :: share
    !> For each piece, weights on its two ends that integrate a linear function along the stretches
    !> where it bounds the uncovered part. They are positive if that part is on its left.
    real(dp), intent(out), optional :: bounding(2, size(list))
    real(dp) :: start, middle
    integer :: k, i, count, layers, gain

    if (present(bounding)) bounding = 0
    share = merge(1, 0, at_centre == 0)
    if (at_centre + sum(min(list%step, 0)) > 0) return
    do k = 1, size(list)
      call find_overlaps(list, k, places, steps, count)
      layers = at_centre
      start = 0
      do i = 1, count
        gain = merge(1, 0, layers + list(k)%step == 0) - merge(1, 0, layers == 0)
        if (gain /= 0 .and. places(i) > start) then
          share = share + gain*wedge_area(list(k), start, places(i))
          if (present(bounding)) then
            middle = (start + places(i))/2
            bounding(:, k) = bounding(:, k) - gain*(places(i) - start)*[1 - middle, middle]
          end if
        end if
        start = places(i)
        layers = layers + steps(i)
      end do
    end do
    share = max(share, 0.0_dp)
  end subroutine uncovered_share

  !> Where piece k enters and leaves the wedges of the others, in order, and last where it ends.
  pure subroutine find_overlaps(list, k, places, steps, count)
    type(wedge), intent(in), contiguous :: list(:)
    integer, intent(in) :: k
    real(dp), intent(out), contiguous :: places(:)
    integer, intent(out), contiguous :: steps(:)
    integer, intent(out) :: count
    real(dp) :: span(2), sides(2, 2), nearer(2)
    integer :: j

    count = 0
    do j = 1, size(list)
      associate (a => list(k)%from, b => list(k)%to)
        sides(:, 1) = [cross(list(j)%from, a), cross(list(j)%from, b)]
        sides(:, 2) = [cross(a, list(j)%to), cross(b, list(j)%to)]
        if (min(max(sides(1, 1), sides(2, 1)), max(sides(1, 2), sides(2, 2)), &
                real(abs(j - k), dp)) < epsilon(1.0_dp)) cycle
        ! This changes sign exactly when j and k change places, so two pieces that nearly coincide
        ! agree on which is nearer the centre. If they coincide, the earlier is.
        nearer = reciprocal(list(min(j, k))) - reciprocal(list(max(j, k)))
        if (.not. any(abs(nearer) > 0)) nearer = reciprocal(list(k))
        span = [0, 1]
        call narrow(span, sides(:, 1))
        call narrow(span, sides(:, 2))
        call narrow(span, sign(1, k - j)*[cross(a, nearer), cross(b, nearer)])
      end associate
      if (span(2) - span(1) < shortest) cycle
      places(count + 1:count + 2) = span
      steps(count + 1:count + 2) = [list(j)%step, -list(j)%step]
      count = count + 2
    end do
    if (count > 2) call sort_by_key(places(:count), steps(:count))
    count = count + 1
    places(count) = 1
    steps(count) = 0
  end subroutine find_overlaps

  !> The vector r for which cross(p, r) is one on the piece's line, and zero at the centre.
  pure function reciprocal(piece)
    type(wedge), intent(in) :: piece
    real(dp) :: reciprocal(2)

    reciprocal = (piece%to - piece%from)/cross(piece%from, piece%to)
  end function reciprocal

  !> Narrow a span of 0 to 1 to where a linear function, given at both ends, is positive.
  pure subroutine narrow(span, ends)
    real(dp), intent(inout) :: span(2)
    real(dp), intent(in) :: ends(2)

    if (ends(1) > 0 .neqv. ends(2) > 0) then
      if (ends(1) > 0) span(2) = min(span(2), ends(1)/(ends(1) - ends(2)))
      if (ends(2) > 0) span(1) = max(span(1), ends(1)/(ends(1) - ends(2)))
    else if (.not. ends(1) > 0) then
      span(2) = 0
    end if
  end subroutine narrow

  !> The share of the tile beyond a stretch of a piece.
  pure real(dp) function wedge_area(piece, start, finish) result(area)
    type(wedge), intent(in) :: piece
    real(dp), intent(in) :: start, finish
    real(dp) :: a(2), b(2)

    a = piece%from + start*(piece%to - piece%from)
    b = piece%from + finish*(piece%to - piece%from)
    area = swept_share(b) - swept_share(a)
    ! No sector holds 0.6 of the tile, so only one that passes the first corner comes out this low.
    area = area + merge(1, 0, area < -0.2_dp) - cross(a, b)
  end function wedge_area

  !> The share of the tile that a ray from the centre sweeps, from the first corner round to p.
  pure real(dp) function swept_share(p) result(share)
    real(dp), intent(in) :: p(2)
    real(dp), parameter :: c(3) = centre_weights
    !> The sector of the edge opposite each corner: the share before it, and the corner it runs to.
    real(dp), parameter :: before(3) = [c(3), c(3) + c(1), 0.0_dp]
    integer, parameter :: toward(3) = [3, 1, 2]
    real(dp) :: offsets(3), reach(3)
    integer :: k

    offsets = [-p(1) - p(2), p]
    reach = offsets*(-1/c)
    k = 1 + merge(1, 0, reach(2) > reach(1))
    k = k + (3 - k)*merge(1, 0, reach(3) > reach(k))
    share = before(k) + c(k)*(c(toward(k)) + offsets(toward(k))/reach(k))
  end function swept_share

  pure real(dp) function cross(a, b)
    real(dp), intent(in) :: a(2), b(2)

    cross = a(1)*b(2) - a(2)*b(1)
  end function cross
end module pyroche_wedges
