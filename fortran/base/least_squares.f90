!> Linear least squares through LAPACK.
module pyroche_least_squares
  use pyroche_kinds, only: dp
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_lapack, only: dgels, dgemm, dgetrf, dlaswp, dtrsm, one_letter
  use pyroche_status_codes, only: success, interrupted, not_converged
  implicit none
  private
  public :: solve_one_over, solve_tall

  !> Columns in a block of the factorisation. It is fixed, so round-off ignores the thread count.
  integer, parameter :: width = 256

contains

  !> Minimise |a x - b| where there is one equation more than there are unknowns.
  !>
  !> This is the method of Peters & Wilkinson (1970), at half the arithmetic of QR. With P a = L U
  !> and z = (the square part of L) U x, the first n equations read z = b, and the last w.z = b.
  !> That little problem has a closed form. `a` is destroyed, and x replaces the top of `b`.
  subroutine solve_one_over(n, sides, a, b, job, status)
    integer, intent(in) :: n, sides
    real(dp), intent(inout) :: a(n + 1, n), b(n + 1, sides)
    type(job_control), intent(in) :: job
    integer, intent(out) :: status
    real(dp) :: w(n)
    integer :: pivots(n), side

    call factorise(n + 1, n, a, pivots, job, status)
    if (status /= success) return
    call dlaswp(sides, b, n + 1, 1, n, pivots, 1)
    w = a(n + 1, :)
    call solve_triangle("L", "T", n, 1, a, n + 1, w, n)
    do side = 1, sides
      b(:n, side) = b(:n, side) + w*(b(n + 1, side) - dot_product(w, b(:n, side)))/(1 + sum(w**2))
    end do
    call solve_triangle("L", "N", n, sides, a, n + 1, b, n + 1)
    call solve_triangle("U", "N", n, sides, a, n + 1, b, n + 1)
  end subroutine solve_one_over

  !> Minimise |a x - b| for any tall matrix, by QR. `a` is destroyed, and x replaces the top of `b`.
  subroutine solve_tall(a, b, status)
    real(dp), intent(inout), contiguous :: a(:, :), b(:)
    integer, intent(out) :: status
    real(dp) :: work(65*size(a, 2))
    integer :: info

    call dgels("N", size(a, 1), size(a, 2), 1, a, size(a, 1), b, size(b), work, size(work), info, &
               one_letter)
    status = merge(success, not_converged, info == 0)
  end subroutine solve_tall

  !> What dgetrf does, in blocks that threads can share and an interrupt can come between.
  subroutine factorise(m, n, a, pivots, job, status)
    integer, intent(in) :: m, n
    real(dp), intent(inout) :: a(m, n)
    integer, intent(out) :: pivots(n)
    type(job_control), intent(in) :: job
    integer, intent(out) :: status
    integer :: first, last, column, columns, info

    do first = 1, n, width
      last = min(first + width - 1, n)
      call dgetrf(m - first + 1, last - first + 1, a(first, first), m, pivots(first), info)
      pivots(first:last) = pivots(first:last) + first - 1
      status = merge(success, not_converged, info == 0)
      if (is_interrupted(job)) status = interrupted
      if (status /= success) return

      !$omp parallel do schedule(dynamic) private(columns) num_threads(job%threads) if(n > 2*width)
      do column = 1, n, width
        if (column == first) cycle
        columns = min(width, n - column + 1)
        call dlaswp(columns, a(1, column), m, first, last, pivots, 1)
        if (column < first) cycle
        call solve_triangle("L", "N", width, columns, a(first, first), m, a(first, column), m)
        call dgemm("N", "N", m - last, columns, width, -1.0_dp, a(last + 1, first), m, &
                   a(first, column), m, 1.0_dp, a(last + 1, column), m, one_letter, one_letter)
      end do
    end do
  end subroutine factorise

  !> Divide `b` by the "L" (unit diagonal) or "U" factor held in `a`, transposed if "T".
  subroutine solve_triangle(factor, transposed, n, sides, a, a_rows, b, b_rows)
    character, intent(in) :: factor, transposed
    integer, intent(in) :: n, sides, a_rows, b_rows
    ! allow(assumed-size)
    real(dp), intent(in) :: a(a_rows, *)
    ! allow(assumed-size)
    real(dp), intent(inout) :: b(b_rows, *)

    call dtrsm("L", factor, transposed, merge("U", "N", factor == "L"), n, sides, 1.0_dp, a, &
               a_rows, b, b_rows, one_letter, one_letter, one_letter, one_letter)
  end subroutine solve_triangle
end module pyroche_least_squares
