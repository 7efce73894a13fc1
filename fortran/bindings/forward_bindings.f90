!> The light of ellipsoids and of convex bodies, and the other inner loops of a fit, in
!> flat arrays for f2py.
!>
!> With `laws` = 2 the fluxes are Lommel-Seeliger's and Lambert's. With 1 they are Hapke's, and
!> `surface` holds w, g, b0, h and the roughness in degrees.
module pyroche_forward_bindings
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: pair_fluxes, pair_derivatives, convex_fluxes, facet_fluxes, folded_dips
  public :: convex_derivatives, curves_at, bounded_step

contains

  subroutine pair_fluxes(axes, places, counts, observers, suns, laws, surface, control, fluxes, &
                         bodies, m, n)
    !f2py threadsafe
    use pyroche_hapke, only: hapke_law, prepare_hapke
    use pyroche_jobs, only: controlled_by
    use pyroche_pair_light, only: prepare_pair_rule, render_pair
    integer, intent(in) :: bodies, m, n, counts(3), laws
    real(dp), intent(in) :: axes(3, bodies), places(3, m), observers(3, n), suns(3, n), surface(5)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: fluxes(laws, 4, n)
    type(hapke_law), allocatable :: law

    if (laws == 1) law = prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5))
    call render_pair(prepare_pair_rule(counts), axes, places, observers, suns, &
                     controlled_by(control), fluxes, law)
  end subroutine pair_fluxes

  subroutine pair_derivatives(axes, places, counts, observers, suns, weights, control, &
                              derivatives, bodies, m, n)
    !f2py threadsafe
    use pyroche_jobs, only: controlled_by
    use pyroche_pair_light, only: differentiate_pair, prepare_pair_rule
    integer, intent(in) :: bodies, m, n, counts(3)
    real(dp), intent(in) :: axes(3, bodies), places(3, m), observers(3, n), suns(3, n)
    real(dp), intent(in) :: weights(2, bodies)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: derivatives(3, 4, n)

    call differentiate_pair(prepare_pair_rule(counts), axes, places, observers, suns, weights, &
                            controlled_by(control), derivatives)
  end subroutine pair_derivatives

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

  subroutine convex_derivatives(normals, areas, observers, suns, lambert_fraction, derivatives, &
                                m, n)
    !f2py threadsafe
    use pyroche_convex_light, only: convex_gradient
    integer, intent(in) :: m, n
    real(dp), intent(in) :: normals(m, 3), areas(m), observers(3, n), suns(3, n), lambert_fraction
    real(dp), intent(out) :: derivatives(3, 2, n)
    integer :: view

    do view = 1, n
      derivatives(:, :, view) = convex_gradient(normals, areas, observers(:, view), suns(:, view), &
                                                lambert_fraction)
    end do
  end subroutine convex_derivatives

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

  subroutine curves_at(nodes, width, values, turns, found, m, curves, n)
    !f2py threadsafe
    use pyroche_curve_reading, only: read_curves
    integer, intent(in) :: nodes, m, curves, n
    real(dp), intent(in) :: width, values(m, curves), turns(n)
    real(dp), intent(out) :: found(n, curves)

    call read_curves(nodes, width, values, turns, found)
  end subroutine curves_at

  subroutine bounded_step(normal, gradient, low, high, step, n)
    use pyroche_bounded_steps, only: least_in_box
    integer, intent(in) :: n
    real(dp), intent(in) :: normal(n, n), gradient(n), low(n), high(n)
    real(dp), intent(out) :: step(n)

    call least_in_box(normal, gradient, low, high, step)
  end subroutine bounded_step
end module pyroche_forward_bindings
