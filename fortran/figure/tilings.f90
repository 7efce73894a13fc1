!> Triangle meshes of equilibrium shapes.
module pyroche_tilings
  use pyroche_kinds, only: dp
  use pyroche_constants, only: unit_sphere_volume
  use pyroche_edge_flips, only: flip_concave_edges, six_volumes
  use pyroche_geodesic, only: geodesic_sphere
  use pyroche_memory, only: megabyte, room_for
  use pyroche_shapes, only: body_shape, principal_radii, radii_along
  implicit none
  private
  public :: tile_body, room_for_tiling, enclosed_volume

contains

  !> Whether there is memory for `tile_body`: 24 bytes a tile for the mesh, and 48 to work in.
  pure integer function room_for_tiling(frequency) result(status)
    integer, intent(in) :: frequency

    status = room_for(72*20*real(frequency, dp)**2 + 2*megabyte)
  end function room_for_tiling

  !> A mesh of 20 frequency^2 tiles, placed in the pair's frame.
  !>
  !> Tiles with their corners on a convex surface lie inside it. The mesh is scaled up to the body's
  !> true volume, which removes most of that bias from its fluxes.
  pure subroutine tile_body(body, mean_radius, centre, frequency, vertices, triangles)
    type(body_shape), intent(in) :: body
    real(dp), intent(in) :: mean_radius, centre  !< x of the centre: zero for the primary
    integer, intent(in) :: frequency
    real(dp), intent(out) :: vertices(3, 10*frequency**2 + 2)
    integer, intent(out) :: triangles(3, 20*frequency**2)
    real(dp) :: extents(4), semi_axes(3), radii(size(vertices, 2)), volume
    integer :: i

    ! Stretching the sphere's directions like the body puts more tiles where it curves most.
    call geodesic_sphere(frequency, vertices, triangles)
    extents = principal_radii(body)
    semi_axes = [sum(extents(:2))/2, extents(3), extents(4)]
    do i = 1, size(radii)
      vertices(:, i) = semi_axes*vertices(:, i)/sqrt(sum((semi_axes*vertices(:, i))**2))
    end do
    radii = radii_along(body, transpose(vertices))
    do i = 1, size(radii)
      vertices(:, i) = radii(i)*vertices(:, i)
    end do
    call flip_concave_edges(vertices, triangles)

    volume = enclosed_volume(vertices, triangles)
    vertices = mean_radius*(unit_sphere_volume/volume)**(1.0_dp/3)*vertices
    if (centre > 0) vertices(:2, :) = -vertices(:2, :)  ! the secondary's own +x is the pair's -x
    vertices(1, :) = centre + vertices(1, :)
  end subroutine tile_body

  pure real(dp) function enclosed_volume(vertices, triangles) result(volume)
    real(dp), intent(in), contiguous :: vertices(:, :)
    integer, intent(in), contiguous :: triangles(:, :)
    integer :: i

    volume = 0
    do i = 1, size(triangles, 2)
      volume = volume + six_volumes(vertices(:, triangles(1, i)), vertices(:, triangles(2, i)), &
                                    vertices(:, triangles(3, i)))/6
    end do
  end function enclosed_volume
end module pyroche_tilings
