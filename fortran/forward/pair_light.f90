!> The light of one ellipsoid, or of two with parallel axes, without a mesh. Two may overlap.
!>
!> Each body's flux is that of its whole lune, less that of the arcs that the other takes. Only the
!> sums over slices and along arcs are numerical, and the fluxes are continuous in the shapes, the
!> places and the view. The Sun is a point.
module pyroche_pair_light
  use pyroche_kinds, only: dp
  use pyroche_arc_gradients, only: add_moving_ends, add_surface_changes, lune_gradient
  use pyroche_arc_light, only: arc_rule, light_of_arcs, prepare_arc_rule
  use pyroche_crease_gradients, only: crease, crease_gradient, sample_crease
  use pyroche_ellipsoid_light, only: lune_rule, prepare_lune_rule, views_at_once, whole_fluxes
  use pyroche_hapke, only: hapke_law
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_lost_arcs, only: band_rule, blocker, blocker_of, may_block, prepare_band_rule, &
                               set_lost_arcs
  use pyroche_lunes, only: arc_list, lune, lune_of, set_whole_arcs
  implicit none
  private
  public :: pair_rule, prepare_pair_rule, render_pair, differentiate_pair

  type :: pair_rule
    type(lune_rule) :: whole
    type(band_rule) :: band
    type(arc_rule) :: arc
  end type pair_rule

contains

  !> The counts are of the slices of a whole lune, of those of a lost band, and of an arc's nodes.
  pure function prepare_pair_rule(counts) result(rule)
    integer, intent(in) :: counts(3)
    type(pair_rule) :: rule

    rule = pair_rule(prepare_lune_rule(counts(1)), prepare_band_rule(counts(2)), &
                     prepare_arc_rule(counts(3)))
  end function prepare_pair_rule

  !> The fluxes as (law, part, view), under the Lommel-Seeliger and Lambert laws or under Hapke's
  !> alone. The parts are those of the two bodies, each as if alone, and then what each loses.
  subroutine render_pair(rule, axes, places, observers, suns, job, fluxes, surface)
    type(pair_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(:, :)  !< (3, body)
    real(dp), intent(in) :: places(:, :)  !< of the second body: one, or one for each view
    real(dp), intent(in) :: observers(:, :), suns(:, :)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: fluxes(:, :, :)
    type(hapke_law), intent(in), optional :: surface
    integer :: first, last, view

    fluxes = 0
    !$omp parallel do num_threads(job%threads) if(job%threads > 1) schedule(dynamic, 2) &
    !$omp private(last, view)
    do first = 1, size(fluxes, 3), views_at_once
      if (is_interrupted(job)) cycle
      last = min(first + views_at_once - 1, size(fluxes, 3))
      call each_alone(rule, axes, observers(:, first:last), suns(:, first:last), &
                      fluxes(:, 1:2, first:last), surface)
      if (size(axes, 2) == 1) cycle
      do view = first, last
        call each_loss(rule, axes, places(:, min(view, size(places, 2))), observers(:, view), &
                       suns(:, view), fluxes(:, 3:4, view), surface)
      end do
    end do
  end subroutine render_pair

  pure subroutine each_alone(rule, axes, observers, suns, fluxes, surface)
    type(pair_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(:, :), observers(:, :), suns(:, :)
    real(dp), intent(inout) :: fluxes(:, :, :)
    type(hapke_law), intent(in), optional :: surface
    real(dp) :: seen(views_at_once, 3), lit(views_at_once, 3), simple(views_at_once, 2), light(2)
    type(lune) :: body
    type(arc_list) :: arcs
    integer :: n, k, view

    n = size(observers, 2)
    do view = 1, views_at_once
      seen(view, :) = observers(:, min(view, n))
      lit(view, :) = suns(:, min(view, n))
    end do
    do k = 1, size(axes, 2)
      if (.not. present(surface)) then
        call whole_fluxes(rule%whole, axes(:, k), seen, lit, simple)
        fluxes(:, k, :) = transpose(simple(:n, :))
        cycle
      end if
      do view = 1, n
        body = lune_of(axes(:, k), observers(:, view), suns(:, view))
        call set_whole_arcs(rule%whole, body, arcs)
        light = light_of_arcs(rule%arc, body, arcs, surface)
        fluxes(1, k, view) = light(1)
      end do
    end do
  end subroutine each_alone

  pure subroutine each_loss(rule, axes, place, observer, sun, fluxes, surface)
    type(pair_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(3, 2), place(3), observer(3), sun(3)
    real(dp), intent(inout) :: fluxes(:, :)
    type(hapke_law), intent(in), optional :: surface
    type(lune) :: body
    type(arc_list) :: arcs
    real(dp) :: other(3), reach, light(2)
    integer :: k

    reach = maxval(axes(:, 1)) + maxval(axes(:, 2))
    do k = 1, 2
      other = (3 - 2*k)*place
      if (.not. (may_block(other, reach, observer) .or. may_block(other, reach, sun))) cycle
      body = lune_of(axes(:, k), observer, sun)
      call set_lost_arcs(rule%band, body, blocker_of(body, axes(:, 3 - k), other, reach), arcs)
      light = light_of_arcs(rule%arc, body, arcs, surface)
      fluxes(:, k) = light(:size(fluxes, 1))
    end do
  end subroutine each_loss

  !> The derivatives of the whole flux, as (coordinate, kind, view). The kinds are the logs of the
  !> first body's semi-axes and of the second's, the second's place, and a turn of the two.
  !> Bodies that overlap must have one place, on the x axis, and it must move along that axis.
  subroutine differentiate_pair(rule, axes, places, observers, suns, weights, job, derivatives)
    type(pair_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(:, :), places(:, :), observers(:, :), suns(:, :)
    real(dp), intent(in) :: weights(:, :)  !< (law, body), of the Lommel-Seeliger and Lambert laws
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: derivatives(:, :, :)
    type(lune_gradient) :: found
    type(crease) :: points
    real(dp) :: moved(7)
    integer :: view, k

    if (size(axes, 2) == 2 .and. size(places, 2) == 1) then
      points = sample_crease(axes, places(1, 1), rule%band%slices)
    end if
    derivatives = 0
    !$omp parallel do num_threads(job%threads) if(job%threads > 1) schedule(dynamic, 64) &
    !$omp private(k, found, moved)
    do view = 1, size(derivatives, 3)
      if (is_interrupted(job)) cycle
      do k = 1, size(axes, 2)
        found = gradient_of(rule, axes, k, (3 - 2*k)*places(:, min(view, size(places, 2))), &
                            observers(:, view), suns(:, view), weights(:, k))
        derivatives(:, k, view) = derivatives(:, k, view) + found%own
        derivatives(:, 3 - k, view) = derivatives(:, 3 - k, view) + found%other
        derivatives(:, 3, view) = derivatives(:, 3, view) + (3 - 2*k)*found%place
        derivatives(:, 4, view) = derivatives(:, 4, view) + found%turn
      end do
      if (points%count == 0) cycle
      moved = crease_gradient(points, observers(:, view), suns(:, view), weights)
      derivatives(:, :2, view) = derivatives(:, :2, view) + reshape(moved, [3, 2])
      derivatives(1, 3, view) = derivatives(1, 3, view) + moved(7)
    end do
  end subroutine differentiate_pair

  !> That of the light of body k, from whose centre any other lies at `place`.
  pure function gradient_of(rule, axes, k, place, observer, sun, weights) result(gradient)
    type(pair_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(:, :), place(3), observer(3), sun(3), weights(2)
    integer, intent(in) :: k
    type(lune_gradient) :: gradient
    type(lune) :: body
    type(blocker) :: other
    type(arc_list) :: arcs
    real(dp) :: reach

    body = lune_of(axes(:, k), observer, sun)
    call set_whole_arcs(rule%whole, body, arcs)
    call add_surface_changes(rule%arc, body, arcs, weights, gradient)
    if (size(axes, 2) == 1) return
    reach = maxval(axes(:, 1)) + maxval(axes(:, 2))
    if (.not. (may_block(place, reach, observer) .or. may_block(place, reach, sun))) return
    other = blocker_of(body, axes(:, 3 - k), place, reach)
    call set_lost_arcs(rule%band, body, other, arcs)
    call add_surface_changes(rule%arc, body, arcs, -weights, gradient)
    call add_moving_ends(body, other, arcs, arcs%first, weights, gradient)
    call add_moving_ends(body, other, arcs, arcs%last, weights, gradient)
  end function gradient_of
end module pyroche_pair_light
