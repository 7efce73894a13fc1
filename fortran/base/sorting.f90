!> Ordering items by a real key.
module pyroche_sorting
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: sort_by_key, split_by_key

contains

  !> Sort `keys` upward, and carry `items` along.
  pure recursive subroutine sort_by_key(keys, items)
    real(dp), intent(inout), contiguous :: keys(:)
    integer, intent(inout), contiguous :: items(:)
    integer :: first, last, low, high

    first = 1
    last = size(keys)
    do while (last - first > 16)
      call partition(keys, items, first, last, low, high)
      ! Recursing into the shorter side keeps the stack shallow.
      if (low - first < last - high) then
        call sort_by_key(keys(first:low), items(first:low))
        first = high
      else
        call sort_by_key(keys(high:last), items(high:last))
        last = low
      end if
    end do
    call insertion_sort(keys(first:last), items(first:last))
  end subroutine sort_by_key

  !> Bring the `count` smallest keys to the front, in any order, and carry `items` along.
  pure subroutine split_by_key(keys, items, count)
    real(dp), intent(inout), contiguous :: keys(:)
    integer, intent(inout), contiguous :: items(:)
    integer, intent(in) :: count
    integer :: first, last, low, high

    first = 1
    last = size(keys)
    do while (first < last)
      call partition(keys, items, first, last, low, high)
      if (count > low) first = high
      if (count < high) last = low
    end do
  end subroutine split_by_key

  !> Hoare's partition: afterwards keys(first:low) <= those between <= keys(high:last).
  pure subroutine partition(keys, items, first, last, low, high)
    real(dp), intent(inout), contiguous :: keys(:)
    integer, intent(inout), contiguous :: items(:)
    integer, intent(in) :: first, last
    integer, intent(out) :: low, high
    real(dp) :: pivot, samples(3), key
    integer :: item

    samples = keys(first + [1, 2, 3]*((last - first)/4))
    pivot = max(minval(samples(:2)), min(maxval(samples(:2)), samples(3)))
    high = first
    low = last
    do while (high <= low)
      do while (keys(high) < pivot)
        high = high + 1
      end do
      do while (keys(low) > pivot)
        low = low - 1
      end do
      if (high > low) exit
      key = keys(high)
      keys(high) = keys(low)
      keys(low) = key
      item = items(high)
      items(high) = items(low)
      items(low) = item
      high = high + 1
      low = low - 1
    end do
  end subroutine partition

  pure subroutine insertion_sort(keys, items)
    real(dp), intent(inout), contiguous :: keys(:)
    integer, intent(inout), contiguous :: items(:)
    real(dp) :: key
    integer :: item, i, j

    do i = 2, size(keys)
      key = keys(i)
      item = items(i)
      do j = i - 1, 1, -1
        if (keys(j) <= key) exit
        keys(j + 1) = keys(j)
        items(j + 1) = items(j)
      end do
      keys(j + 1) = key
      items(j + 1) = item
    end do
  end subroutine insertion_sort
end module pyroche_sorting
