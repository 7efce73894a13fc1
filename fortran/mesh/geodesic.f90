!> An even tiling of the sphere: an icosahedron with each face cut into frequency^2 tiles. It is its
!> own mirror image in x, y and z.
module pyroche_geodesic
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: frequency_for, geodesic_sphere

  real(dp), parameter :: g = (1 + sqrt(5.0_dp))/2
  real(dp), parameter :: corners(3, 12) = reshape([real(dp) :: &
    g, 1, 0, g, -1, 0, -g, 1, 0, -g, -1, 0, 0, g, 1, 0, g, -1, 0, -g, 1, 0, -g, -1, &
    1, 0, g, -1, 0, g, 1, 0, -g, -1, 0, -g], [3, 12])
  integer, parameter :: faces(3, 20) = reshape([ &
    1, 9, 2, 1, 2, 11, 3, 4, 10, 3, 12, 4, 5, 1, 6, 5, 6, 3, 7, 8, 2, 7, 4, 8, 9, 5, 10, 9, 10, 7, &
    11, 12, 6, 11, 8, 12, 1, 5, 9, 1, 11, 6, 2, 9, 7, 2, 8, 11, 3, 10, 5, 3, 6, 12, 4, 7, 10, &
    4, 12, 8], [3, 20])

contains

  !> The lowest frequency that gives at least so many tiles.
  pure integer function frequency_for(tiles)
    integer, intent(in) :: tiles

    frequency_for = max(1, ceiling(sqrt(tiles/20.0_dp)))
  end function frequency_for

  !> Unit vectors, and tiles whose corners run anticlockwise as seen from outside.
  pure subroutine geodesic_sphere(frequency, vertices, triangles)
    integer, intent(in) :: frequency
    real(dp), intent(out) :: vertices(3, 10*frequency**2 + 2)
    integer, intent(out) :: triangles(3, 20*frequency**2)
    integer :: lattice(0:frequency, 0:frequency), edge_start(12, 12)
    integer :: face, i, j, used, tile, weights(3)
    real(dp) :: point(3)

    edge_start = 0
    used = 12
    tile = 0
    do face = 1, 20
      do j = 0, frequency
        do i = 0, frequency - j
          weights = [frequency - i - j, i, j]
          call number_vertex(faces(:, face), weights, edge_start, used, lattice(i, j))
          point = weights(1)*corners(:, faces(1, face)) + i*corners(:, faces(2, face)) &
                  + j*corners(:, faces(3, face))
          vertices(:, lattice(i, j)) = point/sqrt(sum(point**2))
        end do
      end do
      do j = 0, frequency - 1
        do i = 0, frequency - j - 1
          tile = tile + 1
          triangles(:, tile) = [lattice(i, j), lattice(i + 1, j), lattice(i, j + 1)]
          if (i + j == frequency - 1) cycle
          tile = tile + 1
          triangles(:, tile) = [lattice(i + 1, j), lattice(i + 1, j + 1), lattice(i, j + 1)]
        end do
      end do
    end do
  end subroutine geodesic_sphere

  !> The number of a lattice point, which two faces share along an edge and five at a corner.
  pure subroutine number_vertex(face, weights, edge_start, used, vertex)
    integer, intent(in) :: face(3), weights(3)
    integer, intent(inout) :: edge_start(12, 12), used
    integer, intent(out) :: vertex
    integer :: low, high

    select case (count(weights > 0))
    case (1)
      vertex = face(maxloc(weights, 1))
    case (2)
      low = minloc(face, 1, weights > 0)
      high = maxloc(face, 1, weights > 0)
      if (edge_start(face(low), face(high)) == 0) then
        edge_start(face(low), face(high)) = used
        used = used + sum(weights) - 1
      end if
      vertex = edge_start(face(low), face(high)) + weights(high)
    case default
      used = used + 1
      vertex = used
    end select
  end subroutine number_vertex
end module pyroche_geodesic
