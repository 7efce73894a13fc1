!> Vectors in three dimensions.
module pyroche_vectors
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: angle_between, cross, screen_axes

contains

  pure function cross(a, b)
    real(dp), intent(in) :: a(3), b(3)
    real(dp) :: cross(3)

    cross = [a(2)*b(3) - a(3)*b(2), a(3)*b(1) - a(1)*b(3), a(1)*b(2) - a(2)*b(1)]
  end function cross

  !> In radians, between unit vectors. It is accurate near zero and near pi too.
  pure real(dp) function angle_between(a, b)
    real(dp), intent(in) :: a(3), b(3)

    angle_between = 2*atan2(sqrt(sum((a - b)**2)), sqrt(sum((a + b)**2)))
  end function angle_between

  !> A right-handed set of unit vectors, as columns, of which the third is `toward`.
  pure function screen_axes(toward) result(axes)
    real(dp), intent(in) :: toward(3)
    real(dp) :: axes(3, 3)

    axes(:, 2) = 0
    axes(minloc(abs(toward), 1), 2) = 1
    axes(:, 1) = cross(axes(:, 2), toward)
    axes(:, 1) = axes(:, 1)/sqrt(sum(axes(:, 1)**2))
    axes(:, 2) = cross(toward, axes(:, 1))
    axes(:, 3) = toward
  end function screen_axes
end module pyroche_vectors
