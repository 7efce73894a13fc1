!> The LAPACK and BLAS routines in use.
!>
!> They are bound by symbol name because of the prefix, so the length that Fortran passes unseen
!> after each character argument is spelt out: pass `one_letter` for each.
module pyroche_lapack
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_int, c_size_t
  use pyroche_build_settings, only: lapack_prefix
  implicit none
  private
  public :: dgels, dgemm, dgetrf, dlaswp, dtrsm, multiply

  integer(c_size_t), parameter, public :: one_letter = 1

  ! allow(assumed-size)
  abstract interface
    subroutine dgels_(trans, m, n, nrhs, a, lda, b, ldb, work, lwork, info, trans_length) bind(c)
      import :: c_char, c_double, c_int, c_size_t
      implicit none
      character(kind=c_char), intent(in) :: trans
      integer(c_int), intent(in) :: m, n, nrhs, lda, ldb, lwork
      real(c_double), intent(inout) :: a(lda, *), b(ldb, *)
      real(c_double), intent(out) :: work(*)
      integer(c_int), intent(out) :: info
      integer(c_size_t), intent(in), value :: trans_length
    end subroutine dgels_

    subroutine dgemm_(transa, transb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, &
                      transa_length, transb_length) bind(c)
      import :: c_char, c_double, c_int, c_size_t
      implicit none
      character(kind=c_char), intent(in) :: transa, transb
      integer(c_int), intent(in) :: m, n, k, lda, ldb, ldc
      real(c_double), intent(in) :: alpha, beta, a(lda, *), b(ldb, *)
      real(c_double), intent(inout) :: c(ldc, *)
      integer(c_size_t), intent(in), value :: transa_length, transb_length
    end subroutine dgemm_

    subroutine dgetrf_(m, n, a, lda, ipiv, info) bind(c)
      import :: c_double, c_int
      implicit none
      integer(c_int), intent(in) :: m, n, lda
      real(c_double), intent(inout) :: a(lda, *)
      integer(c_int), intent(out) :: ipiv(*), info
    end subroutine dgetrf_

    subroutine dlaswp_(n, a, lda, k1, k2, ipiv, incx) bind(c)
      import :: c_double, c_int
      implicit none
      integer(c_int), intent(in) :: n, lda, k1, k2, ipiv(*), incx
      real(c_double), intent(inout) :: a(lda, *)
    end subroutine dlaswp_

    subroutine dtrsm_(side, uplo, transa, diag, m, n, alpha, a, lda, b, ldb, side_length, &
                      uplo_length, transa_length, diag_length) bind(c)
      import :: c_char, c_double, c_int, c_size_t
      implicit none
      character(kind=c_char), intent(in) :: side, uplo, transa, diag
      integer(c_int), intent(in) :: m, n, lda, ldb
      real(c_double), intent(in) :: alpha, a(lda, *)
      real(c_double), intent(inout) :: b(ldb, *)
      integer(c_size_t), intent(in), value :: side_length, uplo_length, transa_length, diag_length
    end subroutine dtrsm_
  end interface

  procedure(dgels_), bind(c, name=lapack_prefix//"dgels_") :: dgels
  procedure(dgemm_), bind(c, name=lapack_prefix//"dgemm_") :: dgemm
  procedure(dgetrf_), bind(c, name=lapack_prefix//"dgetrf_") :: dgetrf
  procedure(dlaswp_), bind(c, name=lapack_prefix//"dlaswp_") :: dlaswp
  procedure(dtrsm_), bind(c, name=lapack_prefix//"dtrsm_") :: dtrsm

contains

  !> product = op(a) op(b), where `ops` holds "N" for each matrix as it is, or "T" to transpose it.
  subroutine multiply(ops, a, b, product)
    character(2), intent(in) :: ops
    real(c_double), intent(in), contiguous :: a(:, :), b(:, :)
    real(c_double), intent(out), contiguous :: product(:, :)

    call dgemm(ops(1:1), ops(2:2), size(product, 1), size(product, 2), &
               size(a, merge(2, 1, ops(1:1) == "N")), 1.0_c_double, a, size(a, 1), b, size(b, 1), &
               0.0_c_double, product, size(product, 1), one_letter, one_letter)
  end subroutine multiply
end module pyroche_lapack
