!> Where on the screen a closed mesh may be more than one layer deep.
!>
!> The number of tiles that face the viewer and cover a point is the winding number, about that
!> point, of the contour: the edges between tiles that face the viewer and tiles that do not. That
!> holds for any closed mesh, even one that cuts through itself, and the contour is short.
module pyroche_layers
  use pyroche_kinds, only: dp
  use pyroche_sorting, only: sort_by_key
  implicit none
  private
  public :: mark_contested

contains

  !> Mark each bin that may have two layers or more, by a sweep up the screen. Bin (i, j) spans i to
  !> i + 1 in x, and j to j + 1 in y.
  pure subroutine mark_contested(contour, contested, failed)
    !> (4, edge): x and y of its start, then of its end, with the facing tile on its left.
    real(dp), intent(in), contiguous :: contour(:, :)
    logical, intent(out) :: contested(0:, 0:)
    logical, intent(out) :: failed  !< for want of memory
    real(dp), allocatable :: bottoms(:), places(:)
    integer, allocatable :: order(:), active(:)
    real(dp) :: floor, ceiling
    integer :: next, count, kept, i, failure

    contested = .false.
    count = size(contour, 2)
    allocate (bottoms(count), places(count), order(count), active(count), stat=failure)
    failed = failure /= 0
    if (failed) return
    do i = 1, count
      bottoms(i) = min(contour(2, i), contour(4, i))
      order(i) = i
    end do
    call sort_by_key(bottoms, order)
    next = 1
    count = 0
    floor = 0
    do while (next <= size(order) .or. count > 0)
      ! A slab reaches up to the next place where an edge starts or ends.
      if (count == 0) floor = bottoms(next)
      ceiling = huge(1.0_dp)
      do while (next <= size(order))
        ceiling = bottoms(next)
        if (ceiling > floor) exit
        ceiling = huge(1.0_dp)
        count = count + 1
        active(count) = order(next)
        next = next + 1
      end do
      kept = 0
      do i = 1, count
        if (max(contour(2, active(i)), contour(4, active(i))) <= floor) cycle
        kept = kept + 1
        active(kept) = active(i)
        ceiling = min(ceiling, max(contour(2, active(i)), contour(4, active(i))))
      end do
      count = kept
      if (count > 2) call mark_slab(contour, active(:count), floor, ceiling, places, contested)
      floor = ceiling
    end do
  end subroutine mark_contested

  !> Going right, a layer starts at an edge that runs down, and ends at one that runs up. To take
  !> each start at its leftmost and each end at its rightmost can only overcount.
  pure subroutine mark_slab(contour, edges, floor, ceiling, places, contested)
    real(dp), intent(in), contiguous :: contour(:, :)
    integer, intent(inout), contiguous :: edges(:)
    real(dp), intent(in) :: floor, ceiling
    real(dp), intent(out) :: places(size(edges))  !< scratch
    logical, intent(inout) :: contested(0:, 0:)
    real(dp) :: ends(2)
    integer :: i, depth, top(2)

    do i = 1, size(edges)
      associate (e => contour(:, edges(i)))
        ends = e(1) + (e(3) - e(1))*(([floor, ceiling] - e(2))/(e(4) - e(2)))
        places(i) = merge(min(ends(1), ends(2)), max(ends(1), ends(2)), e(4) < e(2))
      end associate
    end do
    call sort_by_key(places, edges)
    top = ubound(contested)
    depth = 0
    do i = 1, size(edges) - 1
      depth = depth + merge(1, -1, contour(4, edges(i)) < contour(2, edges(i)))
      if (depth < 2) cycle
      contested(int(places(i)):min(int(places(i + 1)), top(1)), &
                int(floor):min(int(ceiling), top(2))) = .true.
    end do
  end subroutine mark_slab
end module pyroche_layers
