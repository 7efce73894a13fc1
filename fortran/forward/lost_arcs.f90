!> The arcs of a lune that another ellipsoid hides, shades or contains.
!>
!> No ray leaves its slice, so the ends of those arcs are known exactly. They lie on the other's
!> outline from the observer or from the Sun, or on the crease where the two surfaces meet.
module pyroche_lost_arcs
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_creases, only: find_crease
  use pyroche_lunes, only: arc_list, fill_last_block, lanes, lune, most_slices
  implicit none
  private
  public :: band_rule, blocker, prepare_band_rule, may_block, blocker_of, set_lost_arcs

  integer, parameter :: most_bounds = 8
  real(dp), parameter :: small = 1.0e-100_dp

  !> Slices of the band of heights that the two bodies share, from -1 to 1.
  type :: band_rule
    integer :: slices
    real(dp), dimension(most_slices) :: heights, weights
  end type band_rule

  !> The other body, as one lune meets it.
  type :: blocker
    real(dp) :: axes(3), place(3)  !< the true ones
    !> They take a point from the lune's frame to the space where this body is the unit sphere.
    real(dp) :: matrix(3, 3), shift(3)
    real(dp) :: toward(3, 2)  !< unit vectors there, to the observer and to the Sun
    logical :: blocks(2), touches  !< whether it may hide, shade and overlap the lune
  end type blocker

contains

  !> Arcs vanish as a square root at both ends of the band, and their ends move as its inverse.
  !> Chebyshev's rule suits both.
  pure function prepare_band_rule(slices) result(rule)
    integer, intent(in) :: slices  !< up to most_slices; rounded up to whole blocks
    type(band_rule) :: rule
    integer :: j

    rule%slices = lanes*((slices + lanes - 1)/lanes)
    rule%heights = 0
    rule%weights = 0
    do j = 1, rule%slices
      rule%heights(j) = cos(pi*(j - 0.5_dp)/rule%slices)
      rule%weights(j) = pi/rule%slices*sqrt(1 - rule%heights(j)**2)
    end do
  end function prepare_band_rule

  !> Whether a body at `place` may stand in a direction, if `reach` is the sum of the radii of two
  !> spheres that hold the bodies.
  pure logical function may_block(place, reach, toward)
    real(dp), intent(in) :: place(3), reach, toward(3)
    real(dp) :: along

    along = max(dot_product(place, toward), 0.0_dp)
    may_block = sum(place**2) - along**2 < reach**2
  end function may_block

  pure function blocker_of(body, axes, place, reach) result(other)
    type(lune), intent(in) :: body
    real(dp), intent(in) :: axes(3), place(3), reach
    type(blocker) :: other
    real(dp) :: inverse(3)
    integer :: j

    other%axes = axes
    other%place = place
    inverse = 1/axes
    do j = 1, 3
      other%matrix(:, j) = body%frame(:, j)*body%axes*inverse
    end do
    other%shift = -place*inverse
    other%toward(:, 1) = body%observer*inverse
    other%toward(:, 2) = body%sun*inverse
    do j = 1, 2
      other%toward(:, j) = other%toward(:, j)*(1/sqrt(sum(other%toward(:, j)**2)))
    end do
    other%blocks(1) = may_block(place, reach, body%observer)
    other%blocks(2) = may_block(place, reach, body%sun) .and. any(abs(body%sun - body%observer) > 0)
    other%touches = sum(place**2) < reach**2
  end function blocker_of

  pure subroutine set_lost_arcs(rule, body, other, arcs)
    type(band_rule), intent(in) :: rule
    type(lune), intent(in) :: body
    type(blocker), intent(in) :: other
    type(arc_list), intent(inout) :: arcs
    real(dp), dimension(most_slices) :: heights, radii, weights
    !> sin(theta) at the lune's two ends, and at every place between where a boundary may be.
    real(dp) :: bounds(most_slices, 0:most_bounds + 1)
    real(dp) :: axes(3), centre(3), middle, reach, bottom, top
    integer :: n, count, j

    n = rule%slices
    arcs%count = 0
    axes = other%axes/body%axes
    centre = other%place/body%axes
    middle = dot_product(centre, body%frame(:, 3))
    reach = sqrt(sum((axes*body%frame(:, 3))**2))
    bottom = max(middle - reach, -1.0_dp)
    top = min(middle + reach, 1.0_dp)
    if (top <= bottom) return
    heights(:n) = (top + bottom)/2 + (top - bottom)/2*rule%heights(:n)
    radii(:n) = sqrt(max(1 - heights(:n)**2, 1.0e-20_dp))
    weights(:n) = (top - bottom)/2*rule%weights(:n)

    count = 0
    do j = 1, 2
      if (.not. other%blocks(j)) cycle
      call find_outline(body, 3 - 2*j, axes, centre, n, heights, radii, bounds(:, count + 1), &
                        bounds(:, count + 2))
      count = count + 2
    end do
    if (other%touches) then
      call find_crease(other%matrix, other%shift, n, heights, radii, bounds(:, count + 1:count + 4))
      call sort_bounds(body%cos_half, n, count + 4, bounds)
      call collect_arcs(other, n, count + 4, heights, radii, weights, bounds, arcs)
    else
      if (count == 4) then
        call make_disjoint(bounds(:n, 1), bounds(:n, 2), bounds(:n, 3), bounds(:n, 4))
      end if
      do j = 1, count, 2
        call add_arcs(body%cos_half, n, heights, radii, weights, bounds(:, j), bounds(:, j + 1), &
                      arcs)
      end do
    end if
    call fill_last_block(arcs)
    n = lanes*((arcs%count + lanes - 1)/lanes)
    arcs%first(:n) = from_sine(arcs%first(:n))
    arcs%last(:n) = from_sine(arcs%last(:n))
  end subroutine set_lost_arcs

  !> Give two intervals the same union and no overlap. If they overlap, the second becomes empty.
  elemental subroutine make_disjoint(first, last, from, to)
    real(dp), intent(inout) :: first, last, from, to
    logical :: apart

    apart = max(first, from) > min(last, to)
    first = merge(first, min(first, from), apart)
    last = merge(last, max(last, to), apart)
    to = merge(to, from, apart)
  end subroutine make_disjoint

  !> Add what lies within the lune of one arc on each slice, unless that is nothing at all.
  pure subroutine add_arcs(last_sine, n, heights, radii, weights, first, last, arcs)
    real(dp), intent(in) :: last_sine
    integer, intent(in) :: n
    real(dp), dimension(n), intent(in) :: heights, radii, weights, first, last
    type(arc_list), intent(inout) :: arcs

    associate (i => arcs%count + 1, j => arcs%count + n)
      arcs%heights(i:j) = heights
      arcs%radii(i:j) = radii
      arcs%first(i:j) = max(min(first, last_sine), -last_sine)
      arcs%last(i:j) = max(min(last, last_sine), -last_sine)
      arcs%weights(i:j) = merge(weights, 0.0_dp, arcs%last(i:j) > arcs%first(i:j))
      if (any(arcs%weights(i:j) > 0)) arcs%count = j
    end associate
  end subroutine add_arcs

  !> sin(theta) where each slice passes behind the other body's outline, and where it comes out.
  pure subroutine find_outline(body, side, axes, centre, n, heights, radii, first, last)
    type(lune), intent(in) :: body
    integer, intent(in) :: side  !< 1 as the observer sees it, and -1 as the Sun does
    integer, intent(in) :: n
    real(dp), intent(in) :: axes(3), centre(3)  !< of the other, in the body's space
    real(dp), intent(in) :: heights(n), radii(n)
    real(dp), intent(out) :: first(n), last(n)
    real(dp) :: across(3), height2, shear, width2, level, offset, up, middle, half, inverse
    integer :: i

    ! The outline is an ellipse, whose chords have their middles on a line.
    across = side*body%sin_half*body%frame(:, 1) + body%cos_half*body%frame(:, 2)
    height2 = sum((axes*body%frame(:, 3))**2)
    shear = sum(axes**2*across*body%frame(:, 3))/height2
    width2 = sum((axes*across)**2) - shear**2*height2
    level = dot_product(centre, body%frame(:, 3))
    offset = dot_product(centre, across)
    do i = 1, n
      up = heights(i) - level
      middle = offset + shear*up
      half = sqrt(max(width2 - up**2*(width2/height2), 0.0_dp))
      inverse = 1/radii(i)
      first(i) = turned_back((middle - half)*inverse, body%cos_half, side*body%sin_half)
      last(i) = turned_back((middle + half)*inverse, body%cos_half, side*body%sin_half)
    end do
  end subroutine find_outline

  !> sin(theta), where sin(theta + half) = x.
  elemental real(dp) function turned_back(x, cos_half, sin_half)
    real(dp), intent(in) :: x, cos_half, sin_half
    real(dp) :: sine

    sine = max(min(x, 1.0_dp), -1.0_dp)
    turned_back = sine*cos_half - sqrt(max(1 - sine**2, 0.0_dp))*sin_half
  end function turned_back

  !> Put each slice's bounds in order, between the lune's ends.
  pure subroutine sort_bounds(last_sine, n, count, bounds)
    real(dp), intent(in) :: last_sine
    integer, intent(in) :: n, count
    real(dp), intent(inout) :: bounds(most_slices, 0:most_bounds + 1)
    real(dp) :: lower
    integer :: i, j, k

    bounds(:n, 0) = -last_sine
    bounds(:n, count + 1) = last_sine
    do j = 1, count
      bounds(:n, j) = max(min(bounds(:n, j), last_sine), -last_sine)
      do k = j, 2, -1
        !$omp simd private(lower)
        do i = 1, n
          lower = min(bounds(i, k - 1), bounds(i, k))
          bounds(i, k) = max(bounds(i, k - 1), bounds(i, k))
          bounds(i, k - 1) = lower
        end do
      end do
    end do
  end subroutine sort_bounds

  !> Test the middle of each piece between two bounds, and join the lost pieces into arcs.
  pure subroutine collect_arcs(other, n, count, heights, radii, weights, bounds, arcs)
    type(blocker), intent(in) :: other
    integer, intent(in) :: n, count
    real(dp), intent(in) :: heights(n), radii(n), weights(n)
    real(dp), intent(in) :: bounds(most_slices, 0:most_bounds + 1)
    type(arc_list), intent(inout) :: arcs
    !> Bit j is set if the piece that starts at bound j is lost.
    integer :: lost(most_slices), changes, i, j, k
    real(dp) :: x1, x2, point(3), behind

    lost(:n) = 0
    do j = 0, count
      do i = 1, n
        x2 = (bounds(i, j) + bounds(i, j + 1))/2
        x1 = radii(i)*sqrt(max(1 - x2**2, 0.0_dp))
        point = other%matrix(:, 1)*x1 + other%matrix(:, 2)*(radii(i)*x2) &
                + other%matrix(:, 3)*heights(i) + other%shift
        behind = min(dot_product(point, other%toward(:, 1)), &
                     dot_product(point, other%toward(:, 2)), 0.0_dp)
        lost(i) = lost(i) + merge(shiftl(1, j), 0, sum(point**2) - behind**2 < 1)
      end do
    end do

    k = 0
    do i = 1, n
      changes = ieor(lost(i), shiftl(lost(i), 1))
      do while (changes /= 0)
        k = k + 1
        arcs%heights(k) = heights(i)
        arcs%radii(k) = radii(i)
        arcs%weights(k) = weights(i)
        arcs%first(k) = bounds(i, trailz(changes))
        changes = iand(changes, changes - 1)
        arcs%last(k) = bounds(i, trailz(changes))
        changes = iand(changes, changes - 1)
        if (arcs%last(k) <= arcs%first(k)) k = k - 1
      end do
    end do
    arcs%count = k
  end subroutine collect_arcs

  !> u = tan(theta/4), within a quarter turn of zero.
  elemental real(dp) function from_sine(sine)
    real(dp), intent(in) :: sine
    real(dp) :: turned

    turned = 1 + sqrt(max(1 - sine**2, small))
    from_sine = sine/(turned + sqrt(2*turned))
  end function from_sine
end module pyroche_lost_arcs
