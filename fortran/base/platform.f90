!> Interfaces to platform.c.
module pyroche_platform
  use, intrinsic :: iso_c_binding, only: c_double, c_int
  implicit none
  private
  public :: simd_level, can_allocate, make_lapack_serial

  interface
    !> The best instruction set of this processor: 0 baseline, 1 AVX2, 2 AVX-512.
    integer(c_int) function simd_level() bind(c, name="pyroche_simd_level")
      import :: c_int
      implicit none
    end function simd_level

    !> Not zero if a block of so many bytes can be had.
    pure integer(c_int) function can_allocate(bytes) bind(c, name="pyroche_can_allocate")
      import :: c_double, c_int
      implicit none
      real(c_double), intent(in), value :: bytes
    end function can_allocate

    !> The core shares out LAPACK's work itself, in pieces that do not depend on the thread count.
    subroutine make_lapack_serial() bind(c, name="pyroche_make_lapack_serial")
      implicit none
    end subroutine make_lapack_serial
  end interface
end module pyroche_platform
