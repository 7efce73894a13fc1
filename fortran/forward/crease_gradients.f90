!> How the light of two ellipsoids on the x axis changes as the crease between them moves.
!>
!> A view's own slices would sum this badly wherever one of them only touches the crease. So the
!> crease is sampled once for all views, on planes of constant y and of constant z. Each set of
!> planes counts for the more, the more squarely the crease crosses it.
module pyroche_crease_gradients
  use pyroche_kinds, only: dp
  use pyroche_lunes, only: lanes
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: crease, sample_crease, crease_gradient

  !> They are the logs of the two bodies' semi-axes, and then the separation.
  integer, parameter :: coordinates = 7
  real(dp), parameter :: small = 1.0e-100_dp

  type :: crease
    integer :: count = 0
    real(dp), allocatable :: normals(:, :, :)  !< (point, axis, body)
    !> (point, coordinate, body): the area that each body gains, for a change of each coordinate.
    real(dp), allocatable :: gains(:, :, :)
  end type crease

contains

  pure function sample_crease(axes, separation, planes) result(found)
    real(dp), intent(in) :: axes(3, 2), separation
    integer, intent(in) :: planes  !< of each set, on each side of the x axis
    type(crease) :: found
    real(dp) :: spacing, point(3), x(2), squares(2)
    integer :: across, other, plane, root, side

    allocate (found%normals(16*planes, 3, 2), found%gains(16*planes, coordinates, 2), source=0.0_dp)
    do across = 2, 3
      other = 5 - across
      spacing = minval(axes(across, :))/planes
      do plane = 1, planes
        call cut_plane(axes, separation, across, (plane - 0.5_dp)*spacing, x, squares)
        do root = 1, 2
          if (squares(root) <= 0) cycle
          do side = 0, 3
            point(1) = x(root)
            point(across) = merge(1, -1, btest(side, 0))*(plane - 0.5_dp)*spacing
            point(other) = merge(1, -1, btest(side, 1))*sqrt(squares(root))
            call add_point(axes, separation, point, across, spacing, found)
          end do
        end do
      end do
    end do
  end function sample_crease

  !> Where the two surfaces meet in one plane: x, and the square of the third coordinate. That is
  !> not positive if there is no such point.
  pure subroutine cut_plane(axes, separation, across, level, x, squares)
    real(dp), intent(in) :: axes(3, 2), separation, level
    integer, intent(in) :: across
    real(dp), intent(out) :: x(2), squares(2)
    !> On each body that square is its top, less its rate times (x - centre)^2.
    real(dp) :: tops(2), rates(2), a, b, c, pivot

    tops = axes(5 - across, :)**2*(1 - (level/axes(across, :))**2)
    rates = (axes(5 - across, :)/axes(1, :))**2
    a = rates(2) - rates(1)
    b = rates(2)*separation
    c = tops(1) - tops(2) + b*separation
    x = 0
    squares = 0
    if (b**2 <= a*c) return
    pivot = b + sqrt(b**2 - a*c)
    x = [c/pivot, pivot/sign(max(abs(a), small), a)]
    squares = tops(1) - rates(1)*x**2
  end subroutine cut_plane

  !> A body gains v.(dP - dQ)/sin(angle) for each length of the crease. Here v is the other's unit
  !> normal, dP and dQ are the two surfaces' motions, and the angle is that between the normals.
  pure subroutine add_point(axes, separation, point, across, spacing, found)
    real(dp), intent(in) :: axes(3, 2), separation, point(3), spacing
    integer, intent(in) :: across
    type(crease), intent(inout) :: found
    real(dp) :: places(3, 2), normals(3, 2), along(3), weight
    integer :: k

    places(:, 1) = point
    places(:, 2) = point - [separation, 0.0_dp, 0.0_dp]
    normals = places/axes**2
    normals = normals/spread(sqrt(sum(normals**2, 1)), 1, 3)
    along = cross(normals(:, 1), normals(:, 2))
    weight = spacing*abs(along(across))/(sum(along(2:)**2) + small)
    found%count = found%count + 1
    found%normals(found%count, :, :) = normals
    do k = 1, 2
      associate (v => (3 - 2*k)*weight*normals(:, 3 - k))
        found%gains(found%count, :, k) = [v*places(:, 1), -v*places(:, 2), -v(1)]
      end associate
    end do
  end subroutine add_point

  !> The derivatives of one view's flux by the coordinates. A point of the crease is seen and lit if
  !> both bodies face the observer and the Sun there.
  pure function crease_gradient(points, observer, sun, weights) result(gradient)
    type(crease), intent(in) :: points
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(in) :: weights(2, 2)  !< (law, body), of the Lommel-Seeliger and Lambert laws
    real(dp) :: gradient(coordinates)
    real(dp) :: light(lanes, 2), least(lanes), sums(lanes, coordinates), mu, mu0
    integer :: before, i, j, k

    sums = 0
    do before = 0, points%count - 1, lanes
      least = 1
      do k = 1, 2
        !$omp simd private(mu, mu0)
        do i = 1, lanes
          mu = 0
          mu0 = 0
          do j = 1, 3
            mu = mu + points%normals(before + i, j, k)*observer(j)
            mu0 = mu0 + points%normals(before + i, j, k)*sun(j)
          end do
          least(i) = min(least(i), mu, mu0)
          light(i, k) = mu*mu0*(2*weights(1, k)/max(mu + mu0, small) + weights(2, k))
        end do
      end do
      do j = 1, coordinates
        !$omp simd
        do i = 1, lanes
          sums(i, j) = sums(i, j) + merge(1.0_dp, 0.0_dp, least(i) > 0) &
                       *(light(i, 1)*points%gains(before + i, j, 1) &
                         + light(i, 2)*points%gains(before + i, j, 2))
        end do
      end do
    end do
    gradient = sum(sums, 1)
  end function crease_gradient
end module pyroche_crease_gradients
