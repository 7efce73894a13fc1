! fpm cannot fill in base/build_settings.f90.in, so it compiles this copy. Meson does not.

!> Facts that only the build knows.
module pyroche_build_settings
  implicit none
  private

  !> scipy-openblas puts a prefix on every symbol; a system LAPACK has none.
  character(*), parameter, public :: lapack_prefix = ""
  character(*), parameter, public :: version = "1.2.0"
end module pyroche_build_settings
