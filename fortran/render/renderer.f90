!> The flux of a scene, exact for its tiles, in any number of views.
module pyroche_renderer
  use pyroche_kinds, only: dp
  use pyroche_contour_views, only: contour_scratch, contour_view
  use pyroche_convex_views, only: convex_view
  use pyroche_hapke, only: hapke_law
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_lobe_views, only: lobe_view
  use pyroche_memory, only: megabyte, room_for, thread_bytes
  use pyroche_occlusion, only: blocker_list, blockers_of, clear_share
  use pyroche_outlines, only: outline
  use pyroche_patches, only: patch_size
  use pyroche_scattering, only: add_light, finish_sum, flux_sum, start_sum
  use pyroche_scenes, only: scene, convex_path, lobe_path, contour_path, general_path
  use pyroche_screens, only: project_scene, screen
  use pyroche_status_codes, only: success, interrupted, out_of_memory
  implicit none
  private
  public :: render

contains

  !> The sum of S dA over the surface that is both seen and lit, for each scattering law S.
  subroutine render(mesh, observers, suns, job, fluxes, status, shortcuts, surface, general_views)
    type(scene), intent(in) :: mesh
    real(dp), intent(in), contiguous :: observers(:, :), suns(:, :)  !< (3, view), unit vectors
    type(job_control), intent(in) :: job
    real(dp), intent(out), contiguous :: fluxes(:, :)  !< (law, view)
    integer, intent(out) :: status
    logical, intent(in), optional :: shortcuts  !< false sends even convex bodies the general way
    type(hapke_law), intent(in), optional :: surface  !< if given, the only law
    integer, intent(out), optional :: general_views  !< how many took the general path
    integer :: path, general
    logical :: failed

    path = mesh%path
    if (present(shortcuts)) path = merge(path, general_path, shortcuts)
    fluxes = 0
    general = 0
    failed = job%threads > 1
    if (failed) failed = room_for(job%threads*thread_bytes + megabyte) /= success
    if (.not. failed) then
      !$omp parallel num_threads(job%threads) reduction(+:general) reduction(.or.:failed)
      call share_views(mesh, observers, suns, path, job, fluxes, general, failed, surface)
      !$omp end parallel
    end if
    fluxes = mesh%scale**2*fluxes
    if (present(general_views)) general_views = general
    status = merge(interrupted, merge(out_of_memory, success, failed), is_interrupted(job))
  end subroutine render

  !> One thread's part of `render`.
  subroutine share_views(mesh, observers, suns, path, job, fluxes, general, failed, surface)
    type(scene), intent(in) :: mesh
    real(dp), intent(in), contiguous :: observers(:, :), suns(:, :)
    integer, intent(in) :: path
    type(job_control), intent(in) :: job
    real(dp), intent(inout), contiguous :: fluxes(:, :)
    integer, intent(inout) :: general  !< counts the views that take the general path
    logical, intent(inout) :: failed  !< for want of memory
    type(hapke_law), intent(in), optional :: surface
    type(flux_sum) :: light
    type(outline) :: rims(2)
    type(contour_scratch) :: scratch
    type(screen) :: screens(2)
    type(blocker_list) :: list
    logical :: rendered
    integer :: view

    !$omp do schedule(dynamic, merge(1, 8, path == general_path))
    do view = 1, size(observers, 2)
      if (is_interrupted(job) .or. failed) cycle
      call start_sum(light, observers(:, view), suns(:, view), surface)
      select case (path)
      case (convex_path)
        call convex_view(mesh, rims, light, rendered)
      case (lobe_path)
        call lobe_view(mesh, rims, light, rendered)
      case (contour_path)
        call contour_view(mesh, scratch, light, rendered)
      case default
        rendered = .false.
      end select
      if (.not. rendered) then
        general = general + 1
        call start_sum(light, observers(:, view), suns(:, view), surface)
        call general_view(mesh, observers(:, view), suns(:, view), screens, list, light, failed)
      end if
      call finish_sum(light, fluxes(:, view))
    end do
  end subroutine share_views

  pure subroutine general_view(mesh, observer, sun, screens, list, light, failed)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: observer(3), sun(3)
    type(screen), intent(inout) :: screens(2)
    type(blocker_list), intent(inout) :: list
    type(flux_sum), intent(inout) :: light
    logical, intent(out) :: failed
    real(dp) :: areas(patch_size), share
    integer :: last, p, i, tile, before

    last = merge(2, 1, any(abs(sun - observer) > 0))
    call project_scene(mesh, observer, screens(1), failed)
    if (last == 2 .and. .not. failed) call project_scene(mesh, sun, screens(2), failed)
    if (failed) return
    do p = 1, size(mesh%patches)
      if (dot_product(mesh%bounds(p)%axis, observer) < -mesh%bounds(p)%scatter) cycle
      areas = mesh%patches(p)%areas
      before = (p - 1)*patch_size
      if (sum(screens(1)%place(before + 1:before + patch_size) &
              + screens(last)%place(before + 1:before + patch_size)) > 0) then
        do i = 1, patch_size
          tile = before + i
          if (.not. (screens(1)%facing(tile) .and. screens(last)%facing(tile))) cycle
          call blockers_of(screens(:last), tile, list)
          call clear_share(list, share)
          failed = list%failed
          if (failed) return
          areas(i) = share*areas(i)
        end do
      end if
      call add_light(light, mesh%patches(p), areas)
    end do
  end subroutine general_view
end module pyroche_renderer
