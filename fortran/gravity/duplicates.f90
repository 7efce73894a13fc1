!> Finding the corners and edges that triangles share, from their coordinates alone.
module pyroche_duplicates
  use pyroche_kinds, only: dp
  use pyroche_sorting, only: sort_by_key
  implicit none
  private
  public :: number_distinct

  !> Irrational ratios, so that different columns seldom have one key.
  real(dp), parameter :: key_weights(3) = [1.0_dp, sqrt(0.1_dp), 1/acos(-1.0_dp)**2]

contains

  !> Number the distinct columns, of up to three rows, from one. `examples` lists a column for each
  !> number. Where keys collide, equal columns may get two numbers, which only costs time.
  pure subroutine number_distinct(columns, numbers, examples)
    real(dp), intent(in) :: columns(:, :)
    integer, intent(out) :: numbers(:)
    integer, allocatable, intent(out) :: examples(:)
    real(dp) :: keys(size(numbers))
    integer :: order(size(numbers)), i, column, distinct

    do i = 1, size(numbers)
      keys(i) = sum(columns(:, i)*key_weights(:size(columns, 1)))
      order(i) = i
    end do
    call sort_by_key(keys, order)
    distinct = min(1, size(numbers))
    do i = 1, size(numbers)
      column = order(i)
      if (any(abs(columns(:, column) - columns(:, order(distinct))) > 0)) distinct = distinct + 1
      order(distinct) = column
      numbers(column) = distinct
    end do
    examples = order(:distinct)
  end subroutine number_distinct
end module pyroche_duplicates
