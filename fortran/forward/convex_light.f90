!> The light of a convex body, which needs only the normals and the areas of its facets.
module pyroche_convex_light
  use pyroche_kinds, only: dp
  use pyroche_hapke, only: hapke_law, hapke_scattering
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_vectors, only: angle_between, cross
  implicit none
  private
  public :: facet_light, render_convex, convex_gradient

  !> Facets come in multiples of this, so that sums vectorise.
  integer, parameter :: lanes = 8
  real(dp), parameter :: small = 1.0e-100_dp

contains

  !> The fluxes of `convex_flux` in many views, as (law, view).
  subroutine render_convex(normals, areas, observers, suns, job, fluxes, surface)
    real(dp), intent(in), contiguous :: normals(:, :), areas(:)
    real(dp), intent(in) :: observers(:, :), suns(:, :)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: fluxes(:, :)
    type(hapke_law), intent(in), optional :: surface
    integer :: view

    !$omp parallel do num_threads(job%threads) if(job%threads > 1) schedule(dynamic, 64)
    do view = 1, size(fluxes, 2)
      if (is_interrupted(job)) cycle
      call convex_flux(normals, areas, observers(:, view), suns(:, view), fluxes(:, view), surface)
    end do
  end subroutine render_convex

  !> The flux that a unit area of each facet sends in one view.
  pure subroutine facet_light(normals, observer, sun, lambert_fraction, light, surface)
    real(dp), intent(in), contiguous :: normals(:, :)  !< (facet, 3)
    real(dp), intent(in) :: observer(3), sun(3), lambert_fraction
    real(dp), intent(out), contiguous :: light(:)
    type(hapke_law), intent(in), optional :: surface  !< in place of the mix of simple laws
    real(dp), dimension(size(light)) :: mu, mu0

    mu = cosines(normals, observer)
    mu0 = cosines(normals, sun)
    if (present(surface)) then
      call hapke_scattering(surface, angle_between(observer, sun), mu, mu0, light)
    else
      light = mu*mu0*(lambert_fraction + 2*(1 - lambert_fraction)/(mu + mu0 + small))
    end if
  end subroutine facet_light

  !> One view's flux under the Lommel-Seeliger and Lambert laws, or under Hapke's alone.
  pure subroutine convex_flux(normals, areas, observer, sun, fluxes, surface)
    real(dp), intent(in), contiguous :: normals(:, :), areas(:)
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(out) :: fluxes(:)
    type(hapke_law), intent(in), optional :: surface
    real(dp), dimension(size(areas)) :: mu, mu0, light

    if (present(surface)) then
      call facet_light(normals, observer, sun, 0.0_dp, light, surface)
      light = light*areas
      fluxes(1) = total(light)
      return
    end if
    mu = cosines(normals, observer)
    mu0 = cosines(normals, sun)
    light = areas*mu*mu0
    fluxes(2) = total(light)
    light = light/(mu + mu0 + small)
    fluxes(1) = 2*total(light)
  end subroutine convex_flux

  !> The derivatives of one view's flux under a mix of the two simple laws: by a stretch along each
  !> axis, less a third of one along all three, and by a turn about each. The light of a facet is of
  !> the first degree in its vector area, as in the module `pyroche_arc_gradients`.
  pure function convex_gradient(normals, areas, observer, sun, lambert_fraction) result(gradient)
    real(dp), intent(in), contiguous :: normals(:, :), areas(:)
    real(dp), intent(in) :: observer(3), sun(3), lambert_fraction
    real(dp) :: gradient(3, 2)
    real(dp), dimension(lanes, 3) :: seen, lit, stretched
    real(dp) :: mu, mu0, area, mixed, by_mu, by_mu0, products(3)
    integer :: before, i, k, axis

    seen = 0
    lit = 0
    stretched = 0
    do before = 0, size(areas) - lanes, lanes
      !$omp simd private(k, mu, mu0, area, mixed, by_mu, by_mu0)
      do i = 1, lanes
        k = before + i
        mu = normals(k, 1)*observer(1) + normals(k, 2)*observer(2) + normals(k, 3)*observer(3)
        mu0 = normals(k, 1)*sun(1) + normals(k, 2)*sun(2) + normals(k, 3)*sun(3)
        area = areas(k)*merge(1.0_dp, 0.0_dp, min(mu, mu0) > 0)
        mixed = 2*(1 - lambert_fraction)/max((mu + mu0)**2, small)
        by_mu = area*mu0*(mixed*mu0 + lambert_fraction)
        by_mu0 = area*mu*(mixed*mu + lambert_fraction)
        do axis = 1, 3
          seen(i, axis) = seen(i, axis) + by_mu*normals(k, axis)
          lit(i, axis) = lit(i, axis) + by_mu0*normals(k, axis)
          stretched(i, axis) = stretched(i, axis) + area*mu*mu0*normals(k, axis)**2
        end do
      end do
    end do
    products = sum(seen, 1)*observer + sum(lit, 1)*sun - lambert_fraction*sum(stretched, 1)
    gradient(:, 1) = sum(products)/3 - products
    gradient(:, 2) = cross(sum(seen, 1), observer) + cross(sum(lit, 1), sun)
  end function convex_gradient

  !> The cosine of each normal with a direction, or zero if the facet faces away.
  pure function cosines(normals, toward)
    real(dp), intent(in), contiguous :: normals(:, :)
    real(dp), intent(in) :: toward(3)
    real(dp) :: cosines(size(normals, 1))

    cosines = max(normals(:, 1)*toward(1) + normals(:, 2)*toward(2) + normals(:, 3)*toward(3), &
                  0.0_dp)
  end function cosines

  pure real(dp) function total(values)
    real(dp), intent(in), contiguous :: values(:)
    real(dp) :: parts(lanes)
    integer :: i

    parts = 0
    do i = 0, size(values) - lanes, lanes
      parts = parts + values(i + 1:i + lanes)
    end do
    total = sum(parts)
  end function total
end module pyroche_convex_light
