!> The light of lobes, moons and convex bodies, in flat arrays for f2py.
!>
!> With `laws` = 2 the fluxes are Lommel-Seeliger's and Lambert's. With 1 they are Hapke's, and
!> `surface` holds w, g, b0, h and the roughness in degrees.
module pyroche_forward_bindings
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: lobe_fluxes, moon_fluxes, convex_fluxes, facet_fluxes, folded_dips

contains

  subroutine lobe_fluxes(axes, separation, cells, observers, suns, laws, surface, control, &
                         fluxes, n)
    !f2py threadsafe
    use pyroche_hapke, only: hapke_law, prepare_hapke
    use pyroche_jobs, only: controlled_by
    use pyroche_lobe_light, only: render_lobes
    integer, intent(in) :: n, cells, laws
    real(dp), intent(in) :: axes(3, 2), separation, observers(3, n), suns(3, n), surface(5)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: fluxes(laws, n)
    type(hapke_law), allocatable :: law

    if (laws == 1) law = prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5))
    call render_lobes(axes, separation, cells, observers, suns, controlled_by(control), fluxes, law)
  end subroutine lobe_fluxes

  subroutine moon_fluxes(axes, places, slices, observers, suns, laws, surface, control, fluxes, n)
    !f2py threadsafe
    use pyroche_hapke, only: hapke_law, prepare_hapke
    use pyroche_jobs, only: controlled_by
    use pyroche_moon_light, only: render_moon
    integer, intent(in) :: n, slices, laws
    real(dp), intent(in) :: axes(3, 2), places(3, n), observers(3, n), suns(3, n), surface(5)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: fluxes(laws, 4, n)
    type(hapke_law), allocatable :: law

    if (laws == 1) law = prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5))
    call render_moon(axes, places, slices, observers, suns, controlled_by(control), fluxes, law)
  end subroutine moon_fluxes

  subroutine convex_fluxes(normals, areas, observers, suns, laws, surface, control, fluxes, m, n)
    !f2py threadsafe
    use pyroche_convex_light, only: render_convex
    use pyroche_hapke, only: hapke_law, prepare_hapke
    use pyroche_jobs, only: controlled_by
    integer, intent(in) :: m, n, laws
    real(dp), intent(in) :: normals(m, 3), areas(m), observers(3, n), suns(3, n), surface(5)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: fluxes(laws, n)
    type(hapke_law), allocatable :: law

    if (laws == 1) law = prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5))
    call render_convex(normals, areas, observers, suns, controlled_by(control), fluxes, law)
  end subroutine convex_fluxes

  !> The flux of a unit area of each facet, under one mix of the simple laws or under Hapke's.
  subroutine facet_fluxes(normals, observers, suns, laws, surface, lambert_fraction, light, m, n)
    !f2py threadsafe
    use pyroche_convex_light, only: facet_light
    use pyroche_hapke, only: hapke_law, prepare_hapke
    integer, intent(in) :: m, n, laws
    real(dp), intent(in) :: normals(m, 3), observers(3, n), suns(3, n), surface(5), lambert_fraction
    real(dp), intent(out) :: light(m, n)
    type(hapke_law), allocatable :: law
    integer :: view

    if (laws == 1) law = prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5))
    do view = 1, n
      call facet_light(normals, observers(:, view), suns(:, view), lambert_fraction, &
                       light(:, view), law)
    end do
  end subroutine facet_fluxes

  subroutine folded_dips(days, lags, signals, weights, frequencies, step, control, gains, phases, &
                         m, n)
    !f2py threadsafe
    use pyroche_event_folds, only: fold_dips
    use pyroche_jobs, only: controlled_by
    integer, intent(in) :: m, n
    real(dp), intent(in) :: days(m), lags(m), signals(m), weights(m), frequencies(n), step
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: gains(n), phases(n)

    call fold_dips(days, lags, signals, weights, frequencies, step, controlled_by(control), gains, &
                   phases)
  end subroutine folded_dips
end module pyroche_forward_bindings
