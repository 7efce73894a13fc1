!> An ellipsoid in one view, in the space where it is the unit sphere.
!>
!> The part that is both seen and lit is then a lune. It is cut into slices parallel to the plane
!> that holds the Sun and the observer. In a slice, theta is the angle from the middle of the lune,
!> and a point is given by u = tan(theta/4).
module pyroche_lunes
  use pyroche_kinds, only: dp
  use pyroche_ellipsoid_light, only: lune_rule, quarter_tangent, sun_offset
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: lune, arc_list, lune_of, set_whole_arcs, fill_last_block

  !> Slices and arcs are taken so many at a time, which fills a vector register.
  integer, parameter, public :: lanes = 8
  !> Eight boundaries can cross a slice, and so leave five separate arcs of it.
  integer, parameter, public :: most_slices = 128, most_arcs = 5*most_slices
  real(dp), parameter :: small = 1.0e-100_dp

  type :: lune
    real(dp) :: axes(3), volume  !< the semi-axes, and their product
    real(dp) :: observer(3), sun(3)  !< the true unit vectors
    !> Columns: midway between the observer and the Sun, toward the Sun's side, and across slices.
    real(dp) :: frame(3, 3)
    real(dp) :: cos_half, sin_half  !< of the angle between the observer and the Sun in that space
    real(dp) :: to_observer, to_sun  !< the lengths that the two unit vectors have there
    real(dp) :: edge  !< u at the terminator or the limb, whichever ends the lune
  end type lune

  !> Arcs of slices, from u = first to u = last, with each slice's weight in the sum over heights.
  type :: arc_list
    integer :: count
    real(dp), dimension(most_arcs + lanes) :: heights, radii, weights, first, last
  end type arc_list

contains

  pure function lune_of(axes, observer, sun) result(body)
    real(dp), intent(in) :: axes(3), observer(3), sun(3)
    type(lune) :: body
    real(dp) :: inverse(3), seen(3), lit(3)

    body%axes = axes
    body%volume = product(axes)
    body%observer = observer
    body%sun = sun
    inverse = 1/axes
    seen = observer*inverse
    lit = (sun + sun_offset)*inverse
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

  !> The arcs that make up the whole lune.
  pure subroutine set_whole_arcs(rule, body, arcs)
    type(lune_rule), intent(in) :: rule
    type(lune), intent(in) :: body
    type(arc_list), intent(inout) :: arcs

    associate (n => rule%order)
      arcs%count = n
      arcs%heights(:n) = rule%heights(:n)
      arcs%radii(:n) = rule%radii(:n)
      arcs%weights(:n) = rule%weights(:n)
      arcs%first(:n) = -body%edge
      arcs%last(:n) = body%edge
    end associate
    call fill_last_block(arcs)
  end subroutine set_whole_arcs

  !> Add arcs of no weight, so that the list can be read in whole blocks.
  pure subroutine fill_last_block(arcs)
    type(arc_list), intent(inout) :: arcs

    associate (n => arcs%count)
      arcs%heights(n + 1:n + lanes) = 0
      arcs%radii(n + 1:n + lanes) = 1
      arcs%weights(n + 1:n + lanes) = 0
      arcs%first(n + 1:n + lanes) = 0
      arcs%last(n + 1:n + lanes) = 0
    end associate
  end subroutine fill_last_block
end module pyroche_lunes
