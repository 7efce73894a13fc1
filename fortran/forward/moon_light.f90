!> The light of two separate ellipsoids with parallel axes, and what each takes from the other.
!>
!> Each body is mapped to a unit sphere, and cut into slices parallel to the plane that holds the
!> Sun and the observer. No ray leaves its slice, so the arcs of a slice that the other body hides
!> and shades are known exactly. Only the sum over slices and along arcs is numerical, and the
!> fluxes are continuous in the shapes, the places and the view. The Sun is a point.
!>
!> A point of an arc is given by u = tan(theta/4), with theta from the middle of the lune.
module pyroche_moon_light
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_ellipsoid_light, only: lune_rule, most_order, prepare_lune_rule, quarter_tangent, &
                                     sun_offset, views_at_once, whole_fluxes
  use pyroche_gauss_legendre, only: gauss_rule
  use pyroche_hapke, only: hapke_law, hapke_scattering
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_vectors, only: angle_between, cross
  implicit none
  private
  public :: render_moon

  integer, parameter :: most_slices = 64
  !> Nodes on an arc. Hapke's law has a kink where incidence equals emission, and needs more.
  integer, parameter :: simple_nodes = 6, hapke_nodes = 40
  real(dp), parameter :: small = 1.0e-100_dp

  type :: slice_rule
    type(lune_rule) :: whole
    integer :: slices, nodes
    real(dp), dimension(most_slices) :: heights, weights  !< in the band that the other body covers
    real(dp), dimension(hapke_nodes) :: along, along_weights
  end type slice_rule

  !> A body in one view, in the space where it is the unit sphere.
  type :: lune
    real(dp) :: inverse(3), volume  !< one over each semi-axis, and the product of the three
    !> Columns: midway between the observer and the Sun, toward the Sun's side, and across slices.
    real(dp) :: frame(3, 3)
    real(dp) :: cos_half, sin_half  !< of the angle between the observer and the Sun in that space
    real(dp) :: to_observer, to_sun  !< the lengths that the two unit vectors have there
    real(dp) :: edge  !< u at the limb, and -u at the terminator
    real(dp) :: phase_angle = 0  !< the true one, which only Hapke's law needs
  end type lune

contains

  !> The fluxes as (law, part, view), under the Lommel-Seeliger and Lambert laws or under Hapke's
  !> alone. The parts are those of the primary and the moon, each as if alone, then what each loses.
  subroutine render_moon(axes, places, slices, observers, suns, job, fluxes, surface)
    real(dp), intent(in) :: axes(3, 2), observers(:, :), suns(:, :)
    real(dp), intent(in) :: places(:, :)  !< of the moon: no nearer than the two longest semi-axes
    integer, intent(in) :: slices  !< up to most_slices
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: fluxes(:, :, :)
    type(hapke_law), intent(in), optional :: surface
    type(slice_rule) :: rule
    integer :: first, last, view

    rule = prepare_rule(slices, merge(hapke_nodes, simple_nodes, present(surface)))
    !$omp parallel do num_threads(job%threads) if(job%threads > 1) schedule(dynamic, 2) &
    !$omp private(last, view)
    do first = 1, size(fluxes, 3), views_at_once
      if (is_interrupted(job)) cycle
      last = min(first + views_at_once - 1, size(fluxes, 3))
      call each_alone(rule, axes, observers(:, first:last), suns(:, first:last), &
                      fluxes(:, 1:2, first:last), surface)
      do view = first, last
        call each_loss(rule, axes, places(:, view), observers(:, view), suns(:, view), &
                       fluxes(:, 3:4, view), surface)
      end do
    end do
  end subroutine render_moon

  pure function prepare_rule(slices, nodes) result(rule)
    integer, intent(in) :: slices, nodes
    type(slice_rule) :: rule
    real(dp) :: angles(slices)
    integer :: j

    rule%whole = prepare_lune_rule(max(slices/4, 8))
    rule%slices = slices
    rule%nodes = nodes
    ! Arcs vanish as a square root at both ends of the band, which is Chebyshev's second weight.
    angles = pi*[(j, j=1, slices)]/(slices + 1)
    rule%heights(:slices) = cos(angles)
    rule%weights(:slices) = pi/(slices + 1)*sin(angles)
    call gauss_rule(rule%along(:nodes), rule%along_weights(:nodes))
  end function prepare_rule

  pure subroutine each_alone(rule, axes, observers, suns, fluxes, surface)
    type(slice_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(3, 2), observers(:, :), suns(:, :)
    real(dp), intent(out) :: fluxes(:, :, :)
    type(hapke_law), intent(in), optional :: surface
    real(dp) :: seen(views_at_once, 3), lit(views_at_once, 3), simple(views_at_once, 2)
    real(dp) :: edges(most_order), light(2)
    type(lune) :: body
    integer :: n, k, view

    n = size(observers, 2)
    do view = 1, views_at_once
      seen(view, :) = observers(:, min(view, n))
      lit(view, :) = suns(:, min(view, n))
    end do
    do k = 1, 2
      if (.not. present(surface)) then
        call whole_fluxes(rule%whole, axes(:, k), seen, lit, simple)
        fluxes(:, k, :) = transpose(simple(:n, :))
        cycle
      end if
      do view = 1, n
        body = lune_of(axes(:, k), observers(:, view), suns(:, view), .true.)
        edges = body%edge
        light = arc_light(rule, body, rule%whole%order, rule%whole%heights, rule%whole%radii, &
                          rule%whole%weights, -edges, edges, surface)
        fluxes(1, k, view) = light(1)
      end do
    end do
  end subroutine each_alone

  pure subroutine each_loss(rule, axes, place, observer, sun, fluxes, surface)
    type(slice_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(3, 2), place(3), observer(3), sun(3)
    real(dp), intent(out) :: fluxes(:, :)
    type(hapke_law), intent(in), optional :: surface
    type(lune) :: body
    real(dp) :: other(3), least_depth, light(2)
    logical :: hidden, shaded
    integer :: k

    ! Two spheres that hold the bodies overlap on the sky if one is this far in front.
    least_depth = sqrt(max(sum(place**2) - (maxval(axes(:, 1)) + maxval(axes(:, 2)))**2, 0.0_dp))
    fluxes = 0
    do k = 1, 2
      other = (3 - 2*k)*place
      hidden = dot_product(other, observer) > least_depth
      shaded = dot_product(other, sun) > least_depth
      if (.not. (hidden .or. shaded)) cycle
      body = lune_of(axes(:, k), observer, sun, present(surface))
      light = lost_light(rule, body, axes(:, 3 - k)*body%inverse, other*body%inverse, hidden, &
                         shaded, surface)
      fluxes(:, k) = light(:size(fluxes, 1))
    end do
  end subroutine each_loss

  pure function lune_of(axes, observer, sun, with_angle) result(body)
    real(dp), intent(in) :: axes(3), observer(3), sun(3)
    logical, intent(in) :: with_angle
    type(lune) :: body
    real(dp) :: seen(3), lit(3)

    body%inverse = 1/axes
    body%volume = product(axes)
    if (with_angle) body%phase_angle = angle_between(observer, sun)
    seen = observer*body%inverse
    lit = (sun + sun_offset)*body%inverse
    body%to_observer = sqrt(sum(seen**2))
    body%to_sun = sqrt(sum(lit**2))
    seen = seen*(0.5_dp/body%to_observer)
    lit = lit*(0.5_dp/body%to_sun)
    body%cos_half = sqrt(sum((lit + seen)**2) + small)
    body%sin_half = sqrt(sum((lit - seen)**2) + small)
    body%frame(:, 1) = (lit + seen)*(1/body%cos_half)
    body%frame(:, 2) = (lit - seen)*(1/body%sin_half)
    body%frame(:, 3) = cross(body%frame(:, 1), body%frame(:, 2))
    body%edge = quarter_tangent(body%cos_half, body%sin_half)
  end function lune_of

  !> The light of the part of a body that the other hides or shades. What is both counts once.
  pure function lost_light(rule, body, other, centre, hidden, shaded, surface) result(light)
    type(slice_rule), intent(in) :: rule
    type(lune), intent(in) :: body
    real(dp), intent(in) :: other(3), centre(3)  !< its semi-axes and its place, in the body's space
    logical, intent(in) :: hidden, shaded
    type(hapke_law), intent(in), optional :: surface
    real(dp) :: light(2)
    real(dp), dimension(most_slices) :: y, radii, weights, first, last, from, to
    real(dp) :: middle, reach, bottom, top
    integer :: n

    n = rule%slices
    light = 0
    middle = dot_product(centre, body%frame(:, 3))
    reach = sqrt(sum((other*body%frame(:, 3))**2))
    bottom = max(middle - reach, -1.0_dp)
    top = min(middle + reach, 1.0_dp)
    if (top <= bottom) return
    y(:n) = (top + bottom)/2 + (top - bottom)/2*rule%heights(:n)
    radii(:n) = sqrt(max(1 - y(:n)**2, small))
    weights(:n) = (top - bottom)/2*rule%weights(:n)
    call covered_arcs(body, merge(1, -1, hidden), other, centre, n, y, radii, first, last)
    if (hidden .and. shaded) then
      call covered_arcs(body, -1, other, centre, n, y, radii, from, to)
      call make_disjoint(first(:n), last(:n), from(:n), to(:n))
      if (any(to(:n) > from(:n))) light = arc_light(rule, body, n, y, radii, weights, from, to, &
                                                    surface)
    end if
    if (any(last(:n) > first(:n))) then
      light = light + arc_light(rule, body, n, y, radii, weights, first, last, surface)
    end if
  end function lost_light

  !> Give two intervals the same union and no overlap. If they overlap, the second becomes empty.
  elemental subroutine make_disjoint(first, last, from, to)
    real(dp), intent(inout) :: first, last, from, to
    logical :: apart

    apart = max(first, from) > min(last, to)
    first = merge(first, min(first, from), apart)
    last = merge(last, max(last, to), apart)
    to = merge(to, from, apart)
  end subroutine make_disjoint

  !> The ends of the arc of each of n slices that lies behind the other body, and is seen and lit.
  pure subroutine covered_arcs(body, side, other, centre, n, y, radii, first, last)
    type(lune), intent(in) :: body
    integer, intent(in) :: side  !< 1 as the observer sees it, and -1 as the Sun does
    integer, intent(in) :: n
    real(dp), intent(in) :: other(3), centre(3), y(n), radii(n)
    real(dp), intent(out) :: first(n), last(n)
    real(dp) :: across(3), height2, shear, width2, up, middle, half
    integer :: i

    ! The other's outline is an ellipse, whose chords have their middles on a line.
    across = side*body%sin_half*body%frame(:, 1) + body%cos_half*body%frame(:, 2)
    height2 = sum((other*body%frame(:, 3))**2)
    shear = sum(other**2*across*body%frame(:, 3))/height2
    width2 = sum((other*across)**2) - shear**2*height2
    do i = 1, n
      up = y(i) - dot_product(centre, body%frame(:, 3))
      middle = dot_product(centre, across) + shear*up
      half = sqrt(max(width2 - up**2*(width2/height2), 0.0_dp))
      first(i) = (middle - half)*(1/radii(i))
      last(i) = (middle + half)*(1/radii(i))
    end do
    first = on_arc(first, body%cos_half, side*body%sin_half, body%edge)
    last = on_arc(last, body%cos_half, side*body%sin_half, body%edge)
  end subroutine covered_arcs

  !> u where sin(theta + half) = x, held within the lune.
  elemental real(dp) function on_arc(x, cos_half, sin_half, edge)
    real(dp), intent(in) :: x, cos_half, sin_half, edge
    real(dp) :: sine, cosine, turned

    sine = max(min(x, 1.0_dp), -1.0_dp)
    cosine = sqrt(1 - sine**2)
    turned = 1 + max(cosine*cos_half + sine*sin_half, 1.0e-12_dp - 1)
    on_arc = max(min((sine*cos_half - cosine*sin_half)/(turned + sqrt(2*turned)), edge), -edge)
  end function on_arc

  !> The sum of S dA over n arcs, under each law.
  pure function arc_light(rule, body, n, y, radii, weights, first, last, surface) result(light)
    type(slice_rule), intent(in) :: rule
    type(lune), intent(in) :: body
    integer, intent(in) :: n
    real(dp), dimension(n), intent(in) :: y, radii, weights, first, last
    type(hapke_law), intent(in), optional :: surface
    real(dp) :: light(2)
    !> The cosines are times `stretch`, which is also the surface's area over the sphere's.
    real(dp), dimension(most_slices*hapke_nodes) :: mu, mu0, stretch, areas, s
    real(dp) :: normals(3, 3), sums(most_slices, 2), u, scale, x1, x2
    integer :: i, j, k

    do j = 1, 3
      normals(:, j) = body%frame(:, j)*body%inverse
    end do
    do j = 1, rule%nodes
      k = n*(j - 1)
      do i = 1, n
        u = (last(i) + first(i) + (last(i) - first(i))*rule%along(j))/2
        scale = 2/(1 + u**2)
        x1 = radii(i)*(1 - 2*(u*scale)**2)
        x2 = radii(i)*u*(1 - u**2)*scale**2
        mu(k + i) = body%to_observer*(x1*body%cos_half - x2*body%sin_half)
        mu0(k + i) = body%to_sun*(x1*body%cos_half + x2*body%sin_half)
        stretch(k + i) = sqrt((normals(1, 1)*x1 + normals(1, 2)*x2 + normals(1, 3)*y(i))**2 &
                              + (normals(2, 1)*x1 + normals(2, 2)*x2 + normals(2, 3)*y(i))**2 &
                              + (normals(3, 1)*x1 + normals(3, 2)*x2 + normals(3, 3)*y(i))**2)
        areas(k + i) = weights(i)*(last(i) - first(i))*rule%along_weights(j)*scale
      end do
    end do

    k = n*rule%nodes
    light = 0
    if (present(surface)) then
      mu(:k) = mu(:k)/max(stretch(:k), small)
      mu0(:k) = mu0(:k)/max(stretch(:k), small)
      call hapke_scattering(surface, body%phase_angle, mu(:k), mu0(:k), s(:k))
      light(1) = body%volume*sum(s(:k)*stretch(:k)*areas(:k))
      return
    end if
    sums(:n, :) = 0
    do j = 1, rule%nodes
      k = n*(j - 1)
      do i = 1, n
        ! One division serves both laws.
        scale = areas(k + i)*mu(k + i)*mu0(k + i) &
                /max((mu(k + i) + mu0(k + i))*stretch(k + i), small)
        sums(i, 1) = sums(i, 1) + 2*scale*stretch(k + i)
        sums(i, 2) = sums(i, 2) + scale*(mu(k + i) + mu0(k + i))
      end do
    end do
    light = body%volume*[sum(sums(:n, 1)), sum(sums(:n, 2))]
  end function arc_light
end module pyroche_moon_light
