!> The scattering laws, and the sum of their light over the tiles of one view.
!>
!> A view gives the flux under all three simple laws, as that costs next to nothing, or else under
!> Hapke's law alone.
module pyroche_scattering
  use pyroche_kinds, only: dp
  use pyroche_hapke, only: hapke_law, hapke_scattering
  use pyroche_patches, only: cosines, least_cosine, patch, patch_size
  implicit none
  private
  public :: flux_sum, start_sum, add_light, finish_sum

  integer, parameter, public :: backscatter = 1, lambert = 2, lommel_seeliger = 3, law_count = 3
  character(*), parameter, public :: law_names(law_count) = &
    [character(15) :: "backscatter", "lambert", "lommel-seeliger"]

  !> Sums are kept in so many parts, which fills a vector register.
  integer, parameter :: lanes = 8
  !> Hapke's law is costly, so only the tiles that send light are queued for it, so many at a time.
  integer, parameter :: queue_size = 512

  type :: flux_sum
    real(dp) :: parts(lanes, law_count)
    real(dp), dimension(queue_size + patch_size) :: mu, mu0, areas
    integer :: queued
    real(dp) :: observer(3), sun(3), phase_angle
    logical :: under_hapke
    type(hapke_law) :: surface
  end type flux_sum

contains

  pure subroutine start_sum(light, observer, sun, surface)
    type(flux_sum), intent(inout) :: light
    real(dp), intent(in) :: observer(3), sun(3)
    type(hapke_law), intent(in), optional :: surface

    light%parts = 0
    light%queued = 0
    light%observer = observer
    light%sun = sun
    light%under_hapke = present(surface)
    if (.not. present(surface)) return
    light%surface = surface
    light%phase_angle = 2*atan2(sqrt(sum((sun - observer)**2)), sqrt(sum((sun + observer)**2)))
  end subroutine start_sum

  !> Add the light of a patch.
  pure subroutine add_light(light, group, areas)
    type(flux_sum), intent(inout) :: light
    type(patch), intent(in) :: group
    real(dp), intent(in) :: areas(patch_size)  !< of each tile, that nothing hides or shades

    if (light%under_hapke) then
      call queue_tiles(light, cosines(group, light%observer), cosines(group, light%sun), areas)
    else
      call add_simple_laws(group, areas, light%observer, light%sun, light%parts)
    end if
  end subroutine add_light

  pure subroutine finish_sum(light, fluxes)
    type(flux_sum), intent(inout) :: light
    real(dp), intent(out) :: fluxes(:)  !< one for each simple law, or one for Hapke's

    if (light%queued > 0) call add_queued(light, light%queued)
    fluxes = sum(light%parts(:, :size(fluxes)), 1)
  end subroutine finish_sum

  pure subroutine add_simple_laws(group, areas, observer, sun, parts)
    type(patch), intent(in) :: group
    real(dp), intent(in) :: areas(patch_size), observer(3), sun(3)
    real(dp), intent(inout) :: parts(lanes, law_count)
    real(dp) :: mu, mu0, projected, light(patch_size, law_count)
    integer :: i

    do i = 1, patch_size
      mu = group%normals(i, 1)*observer(1) + group%normals(i, 2)*observer(2) &
           + group%normals(i, 3)*observer(3)
      mu0 = group%normals(i, 1)*sun(1) + group%normals(i, 2)*sun(2) + group%normals(i, 3)*sun(3)
      projected = merge(mu*areas(i), 0.0_dp, min(mu, mu0) > least_cosine)
      light(i, backscatter) = projected
      light(i, lambert) = projected*mu0
      light(i, lommel_seeliger) = projected*2*mu0/max(mu + mu0, least_cosine)
    end do
    do i = 0, patch_size - lanes, lanes
      parts = parts + light(i + 1:i + lanes, :)
    end do
  end subroutine add_simple_laws

  pure subroutine queue_tiles(light, mu, mu0, areas)
    type(flux_sum), intent(inout) :: light
    real(dp), intent(in), dimension(patch_size) :: mu, mu0, areas
    integer :: bright(patch_size), n, i

    bright = merge(1, 0, min(min(mu, mu0) - least_cosine, areas) > 0)
    n = light%queued
    if (sum(bright) > 3*patch_size/4) then
      light%mu(n + 1:n + patch_size) = mu
      light%mu0(n + 1:n + patch_size) = mu0
      light%areas(n + 1:n + patch_size) = bright*areas
      n = n + patch_size
    else if (sum(bright) > 0) then
      do i = 1, patch_size  ! without a branch, which no processor could predict
        light%mu(n + 1) = mu(i)
        light%mu0(n + 1) = mu0(i)
        light%areas(n + 1) = areas(i)
        n = n + bright(i)
      end do
    end if
    light%queued = n
    if (n >= queue_size) call add_queued(light, queue_size)
  end subroutine queue_tiles

  !> Take the first n tiles off the queue, and add their light.
  pure subroutine add_queued(light, n)
    type(flux_sum), intent(inout) :: light
    integer, value :: n
    real(dp) :: s(queue_size + lanes)
    integer :: i

    call hapke_scattering(light%surface, light%phase_angle, light%mu(:n), light%mu0(:n), s(:n))
    s(:n) = s(:n)*light%areas(:n)
    s(n + 1:n + lanes) = 0
    do i = 0, n - 1, lanes
      light%parts(:, 1) = light%parts(:, 1) + s(i + 1:i + lanes)
    end do
    light%queued = light%queued - n
    do i = 1, light%queued
      light%mu(i) = light%mu(n + i)
      light%mu0(i) = light%mu0(n + i)
      light%areas(i) = light%areas(n + i)
    end do
  end subroutine add_queued
end module pyroche_scattering
