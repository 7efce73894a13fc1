!> A slanted box about each patch, which gives its place on the screen without projecting its tiles.
module pyroche_hulls
  use pyroche_kinds, only: dp
  use pyroche_boxes, only: box_block
  use pyroche_patches, only: patch, patch_size
  use pyroche_vectors, only: screen_axes
  implicit none
  private
  public :: hull_block, fit_hull, project_hulls

  !> Boxes are widened by this, which is above round-off.
  real(dp), parameter :: slack = 1.0e-12_dp

  !> The boxes of so many patches.
  type :: hull_block
    real(dp) :: centres(patch_size, 3) = 0
    real(dp) :: half_sides(patch_size, 3, 3) = 0  !< (patch, coordinate, side)
  end type hull_block

contains

  !> One side is along the patch's mean normal, and the others along its principal axes.
  pure subroutine fit_hull(group, normal, hulls, slot)
    type(patch), intent(in) :: group
    real(dp), intent(in) :: normal(3)  !< of unit length, or shorter if there is no mean normal
    type(hull_block), intent(inout) :: hulls
    integer, intent(in) :: slot
    real(dp) :: axes(3, 3), at(patch_size, 3), x(patch_size), y(patch_size), angle, low, high
    integer :: k, corner

    axes = screen_axes(merge(normal, [0.0_dp, 0.0_dp, 1.0_dp], sum(normal**2) > 1 - 1.0e-14_dp))
    x = along(group%corners(:, :, 1), axes(:, 1))
    y = along(group%corners(:, :, 1), axes(:, 2))
    x = x - sum(x)/patch_size
    y = y - sum(y)/patch_size
    angle = atan2(2*sum(x*y), sum(x**2 - y**2) + tiny(1.0_dp))/2
    axes(:, :2) = matmul(axes(:, :2), reshape([cos(angle), sin(angle), -sin(angle), cos(angle)], &
                                              [2, 2]))
    hulls%centres(slot, :) = 0
    do k = 1, 3
      do corner = 1, 3
        at(:, corner) = along(group%corners(:, :, corner), axes(:, k))
      end do
      low = minval(min(at(:, 1), at(:, 2), at(:, 3)))
      high = maxval(max(at(:, 1), at(:, 2), at(:, 3)))
      hulls%centres(slot, :) = hulls%centres(slot, :) + (low + high)/2*axes(:, k)
      hulls%half_sides(slot, :, k) = ((high - low)/2 + slack)*axes(:, k)
    end do
  end subroutine fit_hull

  !> The upright boxes that hold these on a screen.
  pure subroutine project_hulls(hulls, axes, upright)
    type(hull_block), intent(in) :: hulls
    real(dp), intent(in) :: axes(3, 3)
    type(box_block), intent(out) :: upright
    real(dp), dimension(patch_size) :: centre, reach
    integer :: k

    do k = 1, 3
      centre = along(hulls%centres, axes(:, k))
      reach = abs(along(hulls%half_sides(:, :, 1), axes(:, k))) &
              + abs(along(hulls%half_sides(:, :, 2), axes(:, k))) &
              + abs(along(hulls%half_sides(:, :, 3), axes(:, k)))
      upright%low(:, k) = centre - reach
      upright%high(:, k) = centre + reach
    end do
  end subroutine project_hulls

  pure function along(points, axis)
    real(dp), intent(in) :: points(patch_size, 3), axis(3)
    real(dp) :: along(patch_size)

    along = points(:, 1)*axis(1) + points(:, 2)*axis(2) + points(:, 3)*axis(3)
  end function along
end module pyroche_hulls
