!> Triangle meshes of dumb-bells: rings of vertices about the long axis, each turned by half a step
!> from the last, with one ring at the waist and a vertex at each tip.
!>
!> The triangles depend on the number of tiles alone, the vertices are smooth in the surface, and
!> the mesh is its own mirror image in x, y and z.
module pyroche_dumbbell_tilings
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi, unit_sphere_volume
  use pyroche_dumbbell_surfaces, only: axial_map, dumbbell_surface, inverse_axial_map, ring_set, &
                                       rings_at, wave_numbers
  use pyroche_tilings, only: enclosed_volume
  implicit none
  private
  public :: ring_layout, tile_dumbbell, ring_points

contains

  !> The vertices on a ring, and the number of rings, for at least so many tiles. There are twice
  !> their product. Fluxes are most accurate when the two are about equal.
  pure function ring_layout(tiles) result(layout)
    integer, intent(in) :: tiles
    integer :: layout(2)

    layout(1) = 4*max(1, nint(sqrt(tiles/2.1_dp)/4))
    layout(2) = ior((tiles - 1)/(2*layout(1)) + 1, 1)
  end function ring_layout

  !> A mesh with the volume of the unit sphere.
  pure subroutine tile_dumbbell(surface, around, along, vertices, triangles)
    type(dumbbell_surface), intent(in) :: surface
    integer, intent(in) :: around, along  !< as from `ring_layout`
    real(dp), intent(out) :: vertices(3, around*along + 2)
    integer, intent(out) :: triangles(3, 2*around*along)
    real(dp) :: theta(along), phi(around), widening
    integer :: i, turned, ring

    ! The tiles need less crowding toward the neck than the solver does.
    theta = acos(inverse_axial_map(surface%crowding, &
                 axial_map(9*surface%crowding/(25 + surface%crowding), &
                           [(cos(pi*ring/(along + 1)), ring=1, along)])))
    do turned = 0, 1
      phi = [(pi*(2*i + turned)/around, i=0, around - 1)]
      ring = 1 + mod(along/2 + turned, 2)
      call place_rings(surface, theta, phi, ring, vertices(:, :around*along))
    end do
    ! Each polygon takes the area of its ring, and then the whole mesh the body's volume.
    widening = sqrt(2*pi/around/sin(2*pi/around))
    vertices(2:, :around*along) = widening*vertices(2:, :around*along)
    vertices(:, around*along + 1) = [surface%half_length, 0.0_dp, 0.0_dp]
    vertices(:, around*along + 2) = [-surface%half_length, 0.0_dp, 0.0_dp]
    call join_rings(around, along, triangles)
    vertices = (unit_sphere_volume/enclosed_volume(vertices, triangles))**(1.0_dp/3)*vertices
  end subroutine tile_dumbbell

  !> Place every second ring, from the `first`.
  pure subroutine place_rings(surface, theta, phi, first, vertices)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(in) :: theta(:), phi(:)
    integer, intent(in) :: first
    real(dp), intent(inout) :: vertices(3, size(phi), size(theta))

    call ring_points(surface, theta(first::2), phi, vertices(:, :, first::2))
  end subroutine place_rings

  !> The surface's points at each theta and phi, as (coordinate, phi, theta).
  pure subroutine ring_points(surface, theta, phi, points)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(in) :: theta(:), phi(:)
    real(dp), intent(out) :: points(:, :, :)
    type(ring_set) :: rings
    real(dp), dimension(size(surface%coefficients, 2)) :: cosines, sines
    integer :: i, ring

    rings = rings_at(surface, theta)
    do i = 1, size(phi)
      cosines = cos(wave_numbers(surface)*phi(i))
      sines = sin(wave_numbers(surface)*phi(i))
      do ring = 1, size(theta)
        points(:, i, ring) = [rings%x(ring), sum(rings%amplitude(ring, :)*cosines), &
                              sum(rings%amplitude(ring, :)*sines)]
      end do
    end do
  end subroutine ring_points

  !> Each edge of a ring is the base of two tiles: one toward each tip.
  pure subroutine join_rings(around, along, triangles)
    integer, intent(in) :: around, along
    integer, intent(out) :: triangles(3, 2, 0:around - 1, along)
    integer :: ring, i, first, apex, before, after

    do ring = 1, along
      first = (ring - 1)*around + 1
      do i = 0, around - 1
        apex = first + mod(i + modulo(ring - 1 - along/2, 2), around)
        before = merge(apex - around, around*along + 1, ring > 1)
        after = merge(apex + around, around*along + 2, ring < along)
        triangles(:, 1, i, ring) = [first + i, first + mod(i + 1, around), before]
        triangles(:, 2, i, ring) = [first + mod(i + 1, around), first + i, after]
      end do
    end do
  end subroutine join_rings
end module pyroche_dumbbell_tilings
