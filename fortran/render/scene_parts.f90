!> The connected parts of a mesh, and the tests of their form that choose a way to render them.
module pyroche_scene_parts
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: previous_corner
  use pyroche_patches, only: patch, patch_bounds, patch_size
  implicit none
  private
  public :: scene_part, enclose, has_volume, is_convex, is_parted

  type :: scene_part
    integer :: first, last  !< its patches
    real(dp) :: centre(3), radius  !< a sphere that holds it
  end type scene_part

contains

  !> The centre is that of the part's surface, which a convex part holds well inside itself.
  pure subroutine enclose(part, bounds, groups)
    type(scene_part), intent(inout) :: part
    type(patch_bounds), intent(in) :: bounds(:)
    type(patch), intent(in) :: groups(:)
    real(dp) :: moments(patch_size, 3), areas(patch_size)
    integer :: p, k

    moments = 0
    areas = 0
    do p = part%first, part%last
      areas = areas + groups(p)%areas
      do k = 1, 3
        moments(:, k) = moments(:, k) + groups(p)%areas*sum(groups(p)%corners(:, k, :), 2)/3
      end do
    end do
    part%centre = sum(moments, 1)/max(sum(areas), tiny(1.0_dp))
    part%radius = 0
    do p = part%first, part%last
      part%radius = max(part%radius, &
                        bounds(p)%radius + sqrt(sum((bounds(p)%centre - part%centre)**2)))
    end do
  end subroutine enclose

  !> Whether the part encloses a volume, with its tiles facing out of it.
  pure logical function has_volume(part, groups)
    type(scene_part), intent(in) :: part
    type(patch), intent(in) :: groups(:)
    real(dp) :: volumes(patch_size)
    integer :: p, k

    volumes = 0
    do p = part%first, part%last
      do k = 1, 3
        volumes = volumes + groups(p)%areas*groups(p)%normals(:, k) &
                  *(groups(p)%corners(:, k, 1) - part%centre(k))/3
      end do
    end do
    has_volume = sum(volumes) > 1.0e-12_dp*part%radius**3
  end function has_volume

  !> Whether every tile has an area, and no neighbour that rises above its plane.
  pure logical function is_convex(vertices, triangles, twins, places, groups)
    real(dp), intent(in), contiguous :: vertices(:, :)
    integer, intent(in), contiguous :: triangles(:, :), twins(:, :), places(:)
    type(patch), intent(in) :: groups(:)
    real(dp) :: normal(3), across(3), area
    integer :: tile, corner, p, slot, neighbour, far_corner

    is_convex = .false.
    do tile = 1, size(places)
      p = (places(tile) - 1)/patch_size + 1
      slot = places(tile) - (p - 1)*patch_size
      normal = groups(p)%normals(slot, :)
      area = groups(p)%areas(slot)
      do corner = 1, 3
        neighbour = (twins(corner, tile) + 2)/3
        far_corner = previous_corner(twins(corner, tile) - 3*(neighbour - 1))
        across = vertices(:, triangles(far_corner, neighbour)) &
                 - vertices(:, triangles(corner, tile))
        if (dot_product(normal, across) > 1.0e-13_dp) return
        if (area <= 1.0e-9_dp*sum(across**2)) return
      end do
    end do
    is_convex = .true.
  end function is_convex

  !> Whether a plane square to `parting` lies between the two bodies.
  pure logical function is_parted(parts, groups, parting)
    type(scene_part), intent(in) :: parts(2)
    type(patch), intent(in) :: groups(:)
    real(dp), intent(in) :: parting(3)
    real(dp) :: reach(patch_size, 2)
    integer :: k, p, corner

    reach = -huge(1.0_dp)
    do k = 1, 2
      do p = parts(k)%first, parts(k)%last
        do corner = 1, 3
          reach(:, k) = max(reach(:, k), &
                            (3 - 2*k)*matmul(groups(p)%corners(:, :, corner), parting))
        end do
      end do
    end do
    is_parted = maxval(reach(:, 1)) < -maxval(reach(:, 2))
  end function is_parted
end module pyroche_scene_parts
