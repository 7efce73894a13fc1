!> The derivatives of a scene's flux along any motions of its vertices, in any number of views.
!>
!> One pass gives a view's gradient at every vertex, after which a motion costs only a dot product.
module pyroche_flux_derivatives
  use pyroche_kinds, only: dp
  use pyroche_flux_gradients, only: flux_gradient, gradient_scratch
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_memory, only: megabyte, room_for, thread_bytes
  use pyroche_scattering_slopes, only: surface_law
  use pyroche_scenes, only: scene
  use pyroche_status_codes, only: success, interrupted, out_of_memory
  implicit none
  private
  public :: differentiate

  !> So many views share one pass through the motions, and fill a vector register.
  integer, parameter :: lanes = 8
  !> So many motions are summed side by side, so that no addition waits for the one before.
  integer, parameter :: abreast = 4

contains

  subroutine differentiate(mesh, observers, suns, law, motions, job, derivatives, status)
    type(scene), intent(in) :: mesh
    real(dp), intent(in), contiguous :: observers(:, :), suns(:, :)  !< (3, view), unit vectors
    type(surface_law), intent(in) :: law
    real(dp), intent(in), contiguous :: motions(:, :)  !< (3 * vertex, motion)
    type(job_control), intent(in) :: job
    real(dp), intent(out), contiguous :: derivatives(:, :)  !< (motion, view)
    integer, intent(out) :: status
    logical :: failed

    derivatives = 0
    failed = job%threads > 1
    if (failed) failed = room_for(job%threads*thread_bytes + megabyte) /= success
    if (.not. failed) then
      !$omp parallel num_threads(job%threads) reduction(.or.:failed)
      call share_views(mesh, observers, suns, law, motions, job, derivatives, failed)
      !$omp end parallel
    end if
    derivatives = mesh%scale*derivatives
    status = merge(interrupted, merge(out_of_memory, success, failed), is_interrupted(job))
  end subroutine differentiate

  !> One thread's part of `differentiate`.
  subroutine share_views(mesh, observers, suns, law, motions, job, derivatives, failed)
    type(scene), intent(in) :: mesh
    real(dp), intent(in), contiguous :: observers(:, :), suns(:, :), motions(:, :)
    type(surface_law), intent(in) :: law
    type(job_control), intent(in) :: job
    real(dp), intent(inout), contiguous :: derivatives(:, :)
    logical, intent(inout) :: failed  !< for want of memory
    type(gradient_scratch) :: scratch
    real(dp), allocatable :: gradient(:, :), gradients(:, :, :)
    integer :: first, last, view, failure

    allocate (gradient(3, 0:size(motions, 1)/3), source=0.0_dp, stat=failure)
    if (failure /= 0) failed = .true.
    allocate (gradients(lanes, 3, size(motions, 1)/3), source=0.0_dp, stat=failure)
    if (failure /= 0) failed = .true.
    !$omp do schedule(dynamic)
    do first = 1, size(observers, 2), lanes
      last = min(first + lanes - 1, size(observers, 2))
      do view = first, last
        if (is_interrupted(job) .or. failed) exit
        call flux_gradient(mesh, observers(:, view), suns(:, view), law, scratch, gradient, failed)
        gradients(view - first + 1, :, :) = gradient(:, 1:)
      end do
      if (is_interrupted(job) .or. failed) cycle
      call along_motions(size(motions, 1), gradients, motions, derivatives(:, first:last))
    end do
  end subroutine share_views

  pure subroutine along_motions(length, gradients, motions, derivatives)
    integer, intent(in) :: length
    real(dp), intent(in) :: gradients(lanes, length)
    real(dp), intent(in), contiguous :: motions(:, :)
    real(dp), intent(out), contiguous :: derivatives(:, :)  !< (motion, view), for up to `lanes`
    real(dp) :: sums(lanes, abreast)
    integer :: chosen(abreast), first, j, k, lane

    do first = 1, size(motions, 2), abreast
      chosen = min([(first + k, k=0, abreast - 1)], size(motions, 2))
      sums = 0
      do j = 1, length
        do k = 1, abreast
          !$omp simd
          do lane = 1, lanes
            sums(lane, k) = sums(lane, k) + gradients(lane, j)*motions(j, chosen(k))
          end do
        end do
      end do
      do k = 1, abreast
        derivatives(chosen(k), :) = sums(:size(derivatives, 2), k)
      end do
    end do
  end subroutine along_motions
end module pyroche_flux_derivatives
