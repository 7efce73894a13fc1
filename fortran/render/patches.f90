!> Tiles in small compact groups. A group fills whole vector registers, and its bounds let a view
!> accept or dismiss all of its tiles at once.
module pyroche_patches
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_sorting, only: split_by_key
  implicit none
  private
  public :: patch, patch_bounds, make_patch, bounds_of, group_compactly, cosines, scatter_for

  integer, parameter, public :: patch_size = 32
  !> A set of a patch's tiles is an integer with these bits. It is as wide as a real, so that loops
  !> which compare reals and collect bits vectorise.
  integer(int64), parameter, public :: slot_bits(patch_size) = 2_int64**[ &
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, &
    16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31]
  !> A tile faces a direction if the cosine between them exceeds this. Above round-off, so that
  !> tiles seen exactly edge-on all fall on one side.
  real(dp), parameter, public :: least_cosine = 1.0e-11_dp

  !> A short patch is filled up with copies of its last tile that have no area and no normal.
  type :: patch
    real(dp) :: normals(patch_size, 3)
    real(dp) :: areas(patch_size)
    real(dp) :: corners(patch_size, 3, 3)  !< (tile, coordinate, corner)
  end type patch

  type :: patch_bounds
    real(dp) :: centre(3), radius  !< a sphere that holds the tiles
    !> Each tile's cosine with a direction is above zero if that of `axis` is above `scatter`, and
    !> below zero if that is below -`scatter`.
    real(dp) :: axis(3), scatter
    real(dp) :: wider_scatter = 2  !< the same for the tiles together with their neighbours
    integer(int64) :: tiles  !< the set of real tiles
  end type patch_bounds

contains

  !> Order `tiles` so that each run of patch_size lies close together, by halving along the
  !> longest side.
  pure recursive subroutine group_compactly(centres, tiles, keys)
    real(dp), intent(in), contiguous :: centres(:, :)  !< (3, tile)
    integer, intent(inout), contiguous :: tiles(:)
    real(dp), intent(out), contiguous :: keys(:)  !< scratch, one for each of `tiles`
    real(dp) :: low(3), high(3)
    integer :: i, axis, half

    if (size(tiles) <= patch_size) return
    low = centres(:, tiles(1))
    high = low
    do i = 2, size(tiles)
      low = min(low, centres(:, tiles(i)))
      high = max(high, centres(:, tiles(i)))
    end do
    axis = maxloc(high - low, 1)
    do i = 1, size(tiles)
      keys(i) = centres(axis, tiles(i))
    end do
    half = patch_size*((size(tiles) + patch_size - 1)/(2*patch_size))
    call split_by_key(keys, tiles, half)
    call group_compactly(centres, tiles(:half), keys(:half))
    call group_compactly(centres, tiles(half + 1:), keys(half + 1:))
  end subroutine group_compactly

  pure subroutine make_patch(vertices, triangles, tiles, made)
    real(dp), intent(in), contiguous :: vertices(:, :)
    integer, intent(in), contiguous :: triangles(:, :), tiles(:)
    type(patch), intent(out) :: made
    real(dp) :: u(patch_size, 3), v(patch_size, 3)
    integer :: i, corner

    do i = 1, patch_size
      do corner = 1, 3
        made%corners(i, :, corner) = vertices(:, triangles(corner, tiles(min(i, size(tiles)))))
      end do
    end do
    u = made%corners(:, :, 2) - made%corners(:, :, 1)
    v = made%corners(:, :, 3) - made%corners(:, :, 1)
    made%normals(:, 1) = u(:, 2)*v(:, 3) - u(:, 3)*v(:, 2)
    made%normals(:, 2) = u(:, 3)*v(:, 1) - u(:, 1)*v(:, 3)
    made%normals(:, 3) = u(:, 1)*v(:, 2) - u(:, 2)*v(:, 1)
    made%normals(size(tiles) + 1:, :) = 0
    made%areas = sqrt(made%normals(:, 1)**2 + made%normals(:, 2)**2 + made%normals(:, 3)**2)/2
    do i = 1, 3
      made%normals(:, i) = made%normals(:, i)/max(2*made%areas, sqrt(tiny(1.0_dp)))
    end do
  end subroutine make_patch

  !> The cosine between each tile's normal and a direction.
  pure function cosines(group, toward)
    type(patch), intent(in) :: group
    real(dp), intent(in) :: toward(3)
    real(dp) :: cosines(patch_size)

    cosines = group%normals(:, 1)*toward(1) + group%normals(:, 2)*toward(2) &
              + group%normals(:, 3)*toward(3)
  end function cosines

  pure function bounds_of(group, tiles) result(bounds)
    type(patch), intent(in) :: group
    integer, intent(in) :: tiles  !< how many are real
    type(patch_bounds) :: bounds
    real(dp), dimension(patch_size) :: farthest, alignment
    real(dp) :: low(patch_size), high(patch_size)
    integer :: k

    do k = 1, 3
      low = min(group%corners(:, k, 1), group%corners(:, k, 2), group%corners(:, k, 3))
      high = max(group%corners(:, k, 1), group%corners(:, k, 2), group%corners(:, k, 3))
      bounds%centre(k) = (minval(low) + maxval(high))/2
    end do
    farthest = 0
    do k = 1, 3
      farthest = max(farthest, (group%corners(:, 1, k) - bounds%centre(1))**2 &
                     + (group%corners(:, 2, k) - bounds%centre(2))**2 &
                     + (group%corners(:, 3, k) - bounds%centre(3))**2)
    end do
    bounds%radius = sqrt(maxval(farthest))

    bounds%axis = sum(group%normals, 1)
    bounds%axis = bounds%axis/max(sqrt(sum(bounds%axis**2)), 1.0e-3_dp)
    alignment = cosines(group, bounds%axis)
    bounds%tiles = shiftl(1_int64, tiles) - 1
    bounds%scatter = scatter_for(minval(alignment(:tiles)))
  end function bounds_of

  !> The scatter of normals whose least cosine with the axis is given.
  pure real(dp) function scatter_for(least)
    real(dp), intent(in) :: least

    scatter_for = 2
    if (least > 0) scatter_for = sqrt(max(1 - least**2, 0.0_dp)) + 1.0e-7_dp
  end function scatter_for
end module pyroche_patches
