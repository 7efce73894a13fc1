!> How the light of an ellipsoid's arcs changes with the bodies' axes, their places and the view.
!>
!> There are two parts, as for a tile. The surface of each arc is stretched and turned, and the ends
!> of a lost arc move. The law is a mix of Lommel-Seeliger's and Lambert's, which both give no light
!> at the limb and the terminator, so the motion of the lune's own edges adds nothing.
module pyroche_arc_gradients
  use pyroche_kinds, only: dp
  use pyroche_arc_light, only: arc_nodes, arc_rule, place_nodes
  use pyroche_lost_arcs, only: blocker
  use pyroche_lunes, only: arc_list, lanes, lune
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: lune_gradient, add_surface_changes, add_moving_ends

  !> The derivatives of one body's light.
  type :: lune_gradient
    real(dp) :: own(3) = 0, other(3) = 0  !< by the logs of each body's semi-axes
    real(dp) :: place(3) = 0  !< by the other's place
    real(dp) :: turn(3) = 0  !< by a turn of both bodies about x, y and z, in radians
  end type lune_gradient

  !> Squared. It keeps a slice that only touches a boundary from giving an infinite derivative.
  real(dp), parameter :: least_crossing_angle = 1.0e-6_dp
  real(dp), parameter :: margin = 1.0e-7_dp  !< in u, within which an arc ends with the lune
  real(dp), parameter :: small = 1.0e-100_dp

contains

  !> The light L of a node is of the first degree in its normal n. So with g = dL/dn, a stretch
  !> along axis i changes it by n.g - n(i) g(i), and a turn by n x g.
  pure subroutine add_surface_changes(rule, body, arcs, weights, gradient)
    type(arc_rule), intent(in) :: rule
    type(lune), intent(in) :: body
    type(arc_list), intent(in) :: arcs
    real(dp), intent(in) :: weights(2)  !< of the two laws; negative for arcs that are lost
    type(lune_gradient), intent(inout) :: gradient
    type(arc_nodes) :: nodes
    !> The sums of n dL/dmu, of n dL/dmu0, and of the part of n g that comes from the length of n.
    real(dp), dimension(lanes, 3) :: seen, lit, stretched
    real(dp) :: sum_mu, inverse, over_sum, lambert, by_mu, by_mu0, by_length, products(3)
    integer :: before, first, i, k, axis

    seen = 0
    lit = 0
    stretched = 0
    do before = 0, arcs%count - 1, lanes
      call place_nodes(rule, body, arcs, before, nodes)
      do first = 0, lanes*rule%nodes - 1, lanes
        !$omp simd private(k, sum_mu, inverse, over_sum, lambert, by_mu, by_mu0, by_length)
        do i = 1, lanes
          k = first + i
          sum_mu = max(nodes%mu(k) + nodes%mu0(k), small)
          inverse = 1/(sum_mu*nodes%stretch(k))
          over_sum = inverse*nodes%stretch(k)
          lambert = weights(2)*inverse*sum_mu
          by_mu = nodes%areas(k)*nodes%mu0(k)*(2*weights(1)*nodes%mu0(k)*over_sum**2 + lambert)
          by_mu0 = nodes%areas(k)*nodes%mu(k)*(2*weights(1)*nodes%mu(k)*over_sum**2 + lambert)
          by_length = -nodes%areas(k)*nodes%mu(k)*nodes%mu0(k)*lambert*(inverse*sum_mu)**2
          do axis = 1, 3
            seen(i, axis) = seen(i, axis) + by_mu*nodes%normals(k, axis)
            lit(i, axis) = lit(i, axis) + by_mu0*nodes%normals(k, axis)
            stretched(i, axis) = stretched(i, axis) + by_length*nodes%normals(k, axis)**2
          end do
        end do
      end do
    end do
    associate (a => body%volume*sum(seen, 1), b => body%volume*sum(lit, 1))
      products = a*body%observer + b*body%sun + body%volume*sum(stretched, 1)
      gradient%own = gradient%own + sum(products) - products
      gradient%turn = gradient%turn + cross(a, body%observer) + cross(b, body%sun)
    end associate
  end subroutine add_surface_changes

  !> At an end P of a lost arc, a ray touches the other body at a point Q with the normal v. The
  !> clear part gains v.(dP - dQ), over the rate at which v.P changes along the slice. Ends on the
  !> crease, where Q is P itself, are left to the module `pyroche_crease_gradients`.
  pure subroutine add_moving_ends(body, other, arcs, ends, weights, gradient)
    type(lune), intent(in) :: body
    type(blocker), intent(in) :: other
    type(arc_list), intent(in) :: arcs
    real(dp), intent(in), contiguous :: ends(:)  !< the arcs' `first` or their `last`
    real(dp), intent(in) :: weights(2)
    type(lune_gradient), intent(inout) :: gradient
    !> In the space where the other body is the unit sphere: P from the lune's centre, Q, P - Q.
    real(dp), dimension(lanes, 3) :: point, touch, apart
    real(dp) :: gains(lanes), sums(lanes, 3, 4), ratio
    integer :: before, axis, i, j, k

    sums = 0
    do before = 0, arcs%count - 1, lanes
      call find_touches(body, other, arcs, ends, before, weights, point, touch, apart, gains)
      do axis = 1, 3
        j = mod(axis, 3) + 1
        k = mod(axis + 1, 3) + 1
        ratio = other%axes(j)/other%axes(k)
        !$omp simd
        do i = 1, lanes
          sums(i, axis, 1) = sums(i, axis, 1) + gains(i)*touch(i, axis)*point(i, axis)
          sums(i, axis, 2) = sums(i, axis, 2) + gains(i)*touch(i, axis)**2
          sums(i, axis, 3) = sums(i, axis, 3) + gains(i)*touch(i, axis)
          sums(i, axis, 4) = sums(i, axis, 4) + gains(i)*(apart(i, j)*touch(i, k)*ratio &
                                                          - apart(i, k)*touch(i, j)*(1/ratio))
        end do
      end do
    end do
    gradient%own = gradient%own + sum(sums(:, :, 1), 1)
    gradient%other = gradient%other - sum(sums(:, :, 2), 1)
    gradient%place = gradient%place - sum(sums(:, :, 3), 1)/other%axes
    gradient%turn = gradient%turn + sum(sums(:, :, 4), 1)
  end subroutine add_moving_ends

  !> The points of `add_moving_ends` for the block of arcs that follows arc `before`, and the light
  !> that each end gains as v.(P - Q) grows.
  pure subroutine find_touches(body, other, arcs, ends, before, weights, point, touch, apart, gains)
    type(lune), intent(in) :: body
    type(blocker), intent(in) :: other
    type(arc_list), intent(in) :: arcs
    real(dp), intent(in), contiguous :: ends(:)
    integer, intent(in) :: before
    real(dp), intent(in) :: weights(2)
    real(dp), intent(out) :: point(lanes, 3), touch(lanes, 3), apart(lanes, 3), gains(lanes)
    real(dp) :: m(3, 3), shift(3), rays(3, 2), to_normal(3)
    real(dp) :: u, scale, x1, x2, seen, lit, tangent, rate, speed2, stretch2, mu, mu0
    integer :: i, k

    m = other%matrix
    shift = other%shift
    rays = other%toward
    to_normal = other%axes/body%axes**2
    !$omp simd private(u, scale, x1, x2, seen, lit, tangent, rate, speed2, stretch2, mu, mu0)
    do i = 1, lanes
      u = ends(before + i)
      scale = 2/(1 + u**2)
      x1 = arcs%radii(before + i)*(1 - 2*(u*scale)**2)
      x2 = arcs%radii(before + i)*u*(1 - u**2)*scale**2
      seen = 0
      lit = 0
      do k = 1, 3
        point(i, k) = m(k, 1)*x1 + m(k, 2)*x2 + m(k, 3)*arcs%heights(before + i)
        seen = seen + (point(i, k) + shift(k))*rays(k, 1)
        lit = lit + (point(i, k) + shift(k))*rays(k, 2)
      end do
      ! Of the two rays, the one that starts further behind the other's centre is the one that
      ! touches. On the crease both lead away from it.
      scale = merge(1.0_dp, 0.0_dp, seen <= lit)
      rate = 0
      speed2 = 0
      stretch2 = small
      do k = 1, 3
        apart(i, k) = scale*seen*rays(k, 1) + (1 - scale)*lit*rays(k, 2)
        touch(i, k) = point(i, k) + shift(k) - apart(i, k)
        tangent = m(k, 2)*x1 - m(k, 1)*x2
        rate = rate + touch(i, k)*tangent
        speed2 = speed2 + tangent**2
        stretch2 = stretch2 + (point(i, k)*to_normal(k))**2
      end do
      mu = body%to_observer*(x1*body%cos_half - x2*body%sin_half)
      mu0 = body%to_sun*(x1*body%cos_half + x2*body%sin_half)
      gains(i) = body%volume*arcs%weights(before + i)*mu*mu0 &
                 *(2*weights(1)/max(mu + mu0, small) + weights(2)/sqrt(stretch2)) &
                 /sqrt(rate**2 + least_crossing_angle*speed2 + small)
      gains(i) = merge(gains(i), 0.0_dp, max(min(seen, lit), abs(u) - body%edge + margin) < 0)
    end do
  end subroutine find_touches
end module pyroche_arc_gradients
