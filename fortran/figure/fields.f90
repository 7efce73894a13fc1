!> The potential of a solved pair anywhere in space: inside, outside or on either body.
module pyroche_fields
  use pyroche_kinds, only: dp
  use pyroche_cones, only: field_value
  use pyroche_equilibria, only: equilibrium
  use pyroche_crowding, only: crowded
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_memory, only: lapack_bytes, megabyte, room_for, thread_bytes
  use pyroche_orbits, only: field_from_outside, outside_field, seen_from_companion
  use pyroche_polar_cones, only: centre_on_ring, polar_layout, polar_layout_for, ring_field
  use pyroche_shapes, only: body_shape, radii_along
  use pyroche_status_codes, only: success
  implicit none
  private
  public :: pair_field

contains

  !> The gravitational plus centrifugal potential, and its gradient, in the primary's frame.
  subroutine pair_field(pair, points, job, potential, gravity, status)
    type(equilibrium), intent(in) :: pair
    real(dp), intent(in) :: points(:, :)  !< (3, point)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: potential(:), gravity(:, :)
    integer, intent(out) :: status

    potential = 0
    gravity = 0
    status = room_for(job%threads*(thread_bytes + lapack_bytes + 16*megabyte))
    if (status /= success) return
    !$omp parallel num_threads(job%threads)
    call share_points(pair, points, job, potential, gravity)
    !$omp end parallel
  end subroutine pair_field

  !> One thread's part of pair_field.
  subroutine share_points(pair, points, job, potential, gravity)
    type(equilibrium), intent(in) :: pair
    real(dp), intent(in) :: points(:, :)
    type(job_control), intent(in) :: job
    real(dp), intent(inout) :: potential(:), gravity(:, :)
    type(polar_layout) :: layouts(2)
    type(field_value) :: primary, secondary
    type(outside_field) :: outside
    integer :: i, k

    do k = 1, 2
      layouts(k) = polar_layout_for(pair%body(k)%basis, max(pair%body(k)%basis%degree + 5, 16))
    end do
    !$omp do schedule(dynamic, 8)
    do i = 1, size(potential)
      if (is_interrupted(job)) cycle
      call body_field(pair%body(1), layouts(1), points(:, i), primary)
      call body_field(pair%body(2), layouts(2), seen_from_companion(pair%orbit, 1, points(:, i)), &
                      secondary)
      outside = field_from_outside(pair%orbit, 1, points(:, i), secondary)
      potential(i) = primary%potential + outside%potential
      gravity(:, i) = primary%gravity + outside%gravity
    end do
  end subroutine share_points

  !> One body's own field at a point of its frame.
  pure subroutine body_field(body, layout, point, field)
    type(body_shape), intent(in) :: body
    type(polar_layout), intent(inout) :: layout
    real(dp), intent(in) :: point(3)
    type(field_value), intent(out) :: field
    real(dp) :: direction(1, 3), on_ring(1, 3), radius(1), azimuth

    direction(1, :) = [1, 0, 0]
    if (norm2(point) > 0) direction(1, :) = point/norm2(point)
    azimuth = 0
    if (norm2(point(2:)) > 0) azimuth = atan2(point(3), point(2))
    on_ring = crowded(body%basis%crowding, direction)
    radius = radii_along(body, direction)
    call centre_on_ring(layout, body, on_ring(1, 1))
    call ring_field(layout, azimuth, radius(1), norm2(point), field)
  end subroutine body_field
end module pyroche_fields
