!> How far an occultation's chords are from agreeing with a limb.
!>
!> A timing's error moves its point along the chord, and relief moves the limb in any direction. So
!> the distance is measured after lengths along the chord are shrunk, by the ratio of the relief to
!> both errors together. With no relief that is the distance along the chord; and a chord that
!> passes outside the limb still has one, which changes continuously.
module pyroche_chord_distances
  use pyroche_kinds, only: dp
  use pyroche_limbs, only: wedge, winding_number
  use pyroche_sorting, only: sort_by_key
  implicit none
  private
  public :: compare_chord

  !> A point's distance from the limb, which is positive outside.
  type, public :: limb_distance
    real(dp) :: length = 0
    real(dp) :: gradient(2) = 0  !< by the point's place
    integer :: segment = 1  !< the nearest one
    real(dp) :: share = 0  !< of the way along that segment
  end type limb_distance

contains

  !> The distances of a chord's two ends, and of a third point.
  !>
  !> For a miss that is where it comes nearest the limb, or the middle of its longest stretch within
  !> it; its ends count for nothing. For a chord it is the middle of any gap between two lobes.
  pure function compare_chord(limb, ends, ratios, miss) result(found)
    real(dp), intent(in), contiguous :: limb(:, :, :)  !< (2, end, segment), the body on the left
    real(dp), intent(in) :: ends(2, 2), ratios(2)
    logical, intent(in) :: miss
    type(limb_distance) :: found(3)
    real(dp) :: along(2), direction(2), stretch(2)
    integer :: k

    along = ends(:, 2) - ends(:, 1)
    direction = [1, 0]
    if (sum(along**2) > 0) direction = along/sqrt(sum(along**2))
    stretch = longest_stretch(limb, ends(:, 1), direction, sqrt(sum(along**2)), covered=miss)
    if (stretch(2) > stretch(1)) then
      found(3) = distance_from(limb, ends(:, 1) + direction*sum(stretch)/2, direction, 1.0_dp)
    else if (miss) then
      found(3) = distance_from(limb, closest_approach(limb, ends), direction, 1.0_dp)
    end if
    if (miss) return
    do k = 1, 2
      found(k) = distance_from(limb, ends(:, k), direction, ratios(k))
    end do
  end function compare_chord

  !> A point's distance, with lengths along a unit vector multiplied by `ratio`.
  pure type(limb_distance) function distance_from(limb, point, direction, ratio) result(found)
    real(dp), intent(in), contiguous :: limb(:, :, :)
    real(dp), intent(in) :: point(2), direction(2), ratio
    real(dp) :: metric(2, 2), from(2), along(2), gap(2), normal(2), share, least
    integer :: k

    metric(1, :) = ratio*direction
    metric(2, :) = [-direction(2), direction(1)]
    least = huge(1.0_dp)
    do k = 1, size(limb, 3)
      from = times(metric, point - limb(:, 1, k))
      along = times(metric, limb(:, 2, k) - limb(:, 1, k))
      share = nearest_share(from, along)
      if (sum((from - share*along)**2) >= least) cycle
      least = sum((from - share*along)**2)
      found%segment = k
      found%share = share
    end do

    associate (segment => limb(:, :, found%segment))
      along = times(metric, segment(:, 2) - segment(:, 1))
      gap = times(metric, point - segment(:, 1)) - found%share*along
    end associate
    if (found%share > 0 .and. found%share < 1 .or. least <= 0) then
      normal = [along(2), -along(1)]/sqrt(max(sum(along**2), tiny(1.0_dp)))
    else  ! nearest to a corner
      normal = merge(-gap, gap, winding_number(limb, point) > 0)/sqrt(least)
    end if
    found%length = dot_product(gap, normal)
    found%gradient = matmul(normal, metric)
  end function distance_from

  !> The longest part of a path that the body covers, or else that lies between two such parts.
  pure function longest_stretch(limb, start, direction, length, covered) result(longest)
    real(dp), intent(in), contiguous :: limb(:, :, :)
    real(dp), intent(in) :: start(2), direction(2), length
    logical, intent(in) :: covered
    real(dp) :: longest(2)  !< distances from the start; equal if there is none
    real(dp) :: places(size(limb, 3)), first(2), second(2), sides(2), stretch(2)
    integer :: entries(size(limb, 3)), k, crossings, layers

    crossings = 0
    do k = 1, size(limb, 3)
      first = limb(:, 1, k) - start
      second = limb(:, 2, k) - start
      sides = [wedge(direction, first), wedge(direction, second)]
      if (sides(1) > 0 .eqv. sides(2) > 0) cycle
      crossings = crossings + 1
      places(crossings) = dot_product(direction, first*sides(2) - second*sides(1)) &
                          /(sides(2) - sides(1))
      entries(crossings) = merge(1, -1, sides(1) > 0)
    end do
    call sort_by_key(places(:crossings), entries(:crossings))

    longest = 0
    layers = 0
    do k = 1, crossings - 1
      layers = layers + entries(k)
      if (layers > 0 .neqv. covered) cycle
      stretch = min(max(places(k:k + 1), 0.0_dp), length)
      if (stretch(2) - stretch(1) > longest(2) - longest(1)) longest = stretch
    end do
  end function longest_stretch

  !> The point of a path that is nearest to any corner of the limb.
  pure function closest_approach(limb, ends) result(closest)
    real(dp), intent(in), contiguous :: limb(:, :, :)
    real(dp), intent(in) :: ends(2, 2)
    real(dp) :: closest(2)
    real(dp) :: along(2), point(2), least
    integer :: k

    along = ends(:, 2) - ends(:, 1)
    closest = ends(:, 1)
    least = huge(1.0_dp)
    do k = 1, size(limb, 3)
      point = ends(:, 1) + along*nearest_share(limb(:, 1, k) - ends(:, 1), along)
      if (sum((point - limb(:, 1, k))**2) >= least) cycle
      least = sum((point - limb(:, 1, k))**2)
      closest = point
    end do
  end function closest_approach

  !> How far along a segment from the origin a point is nearest, from 0 to 1.
  pure real(dp) function nearest_share(point, along)
    real(dp), intent(in) :: point(2), along(2)
    real(dp) :: squared

    squared = along(1)**2 + along(2)**2
    nearest_share = min(max(point(1)*along(1) + point(2)*along(2), 0.0_dp), squared) &
                    /max(squared, tiny(1.0_dp))
  end function nearest_share

  pure function times(matrix, vector)
    real(dp), intent(in) :: matrix(2, 2), vector(2)
    real(dp) :: times(2)

    times = matrix(:, 1)*vector(1) + matrix(:, 2)*vector(2)
  end function times
end module pyroche_chord_distances
