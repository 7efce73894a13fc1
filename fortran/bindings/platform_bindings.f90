!> What Python asks of the machine before it picks a build of the core.
module pyroche_platform_bindings
  implicit none
  private
  public :: best_level, start_up

contains

  subroutine best_level(level)
    use pyroche_platform, only: simd_level
    integer, intent(out) :: level

    level = simd_level()
  end subroutine best_level

  subroutine start_up()
    use pyroche_platform, only: make_lapack_serial

    call make_lapack_serial()
  end subroutine start_up
end module pyroche_platform_bindings
