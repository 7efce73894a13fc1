!> The fast path for a concave mesh that neither touches nor cuts through itself.
!>
!> Only the tiles that the contour passes in front of are partly hidden, and they are few.
module pyroche_contour_views
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_coverage, only: cover_map, cover_scratch, map_cover, reserve_coverage
  use pyroche_patches, only: patch_size, slot_bits
  use pyroche_scattering, only: add_light, flux_sum
  use pyroche_scenes, only: scene
  use pyroche_wedges, only: uncovered_share, wedge
  implicit none
  private
  public :: contour_scratch, contour_view, map_views, sort_patch, gather_wedges

  !> A tile's cost grows as the square of its wedges. One with more goes to the general path.
  integer, parameter :: most_wedges = 4096

  type :: contour_scratch
    logical :: reserved = .false.
    type(cover_scratch) :: work
    type(cover_map) :: maps(2)  !< from the observer, and from the Sun
    integer :: last = 1  !< the Sun's map, which is the first if it is behind the observer
    type(wedge), allocatable :: list(:)
    real(dp), allocatable :: places(:), bounding(:, :)
    integer, allocatable :: steps(:)
  end type contour_scratch

contains

  !> `rendered` is false if this view needs the general path after all.
  pure subroutine contour_view(mesh, scratch, light, rendered)
    type(scene), intent(in) :: mesh
    type(contour_scratch), intent(inout) :: scratch  !< kept from view to view
    type(flux_sum), intent(inout) :: light  !< started for this view
    logical, intent(out) :: rendered
    integer :: p

    call map_views(mesh, light%observer, light%sun, scratch, rendered)
    do p = 1, size(mesh%patches)
      if (rendered) call add_uncovered(mesh, p, scratch, light, rendered)
    end do
  end subroutine contour_view

  !> Find what is covered from the observer and from the Sun.
  pure subroutine map_views(mesh, observer, sun, scratch, sure)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: observer(3), sun(3)
    type(contour_scratch), intent(inout) :: scratch
    logical, intent(out) :: sure

    if (.not. scratch%reserved) call reserve(mesh, scratch)
    sure = scratch%reserved
    if (.not. sure) return
    scratch%last = merge(2, 1, any(abs(sun - observer) > 0))
    call map_cover(mesh, observer, scratch%work, scratch%maps(1))
    if (scratch%last == 2) call map_cover(mesh, sun, scratch%work, scratch%maps(2))
    sure = scratch%maps(1)%sure .and. scratch%maps(scratch%last)%sure
  end subroutine map_views

  !> The tiles of patch p that may send light, and those of them that the contour crosses.
  pure subroutine sort_patch(scratch, p, bright, crossed)
    type(contour_scratch), intent(in) :: scratch
    integer, intent(in) :: p
    integer(int64), intent(out) :: bright, crossed

    associate (seen => scratch%maps(1), lit => scratch%maps(scratch%last))
      bright = iand(iand(seen%facing(p), lit%facing(p)), not(ior(seen%covered(p), lit%covered(p))))
      crossed = iand(bright, ior(seen%crossed(p), lit%crossed(p)))
    end associate
  end subroutine sort_patch

  pure subroutine reserve(mesh, scratch)
    type(scene), intent(in) :: mesh
    type(contour_scratch), intent(out) :: scratch
    integer :: failure, n

    n = min(most_wedges, 3*size(mesh%twins, 2))
    allocate (scratch%list(n), scratch%places(2*n), scratch%steps(2*n), scratch%bounding(2, n), &
              stat=failure)
    if (failure == 0) call reserve_coverage(mesh, scratch%maps, scratch%work, failure)
    scratch%reserved = failure == 0
  end subroutine reserve

  !> Add the light of what is seen and lit of patch p.
  pure subroutine add_uncovered(mesh, p, scratch, light, rendered)
    type(scene), intent(in) :: mesh
    integer, intent(in) :: p
    type(contour_scratch), intent(inout) :: scratch
    type(flux_sum), intent(inout) :: light
    logical, intent(inout) :: rendered
    integer(int64) :: bright, crossed
    real(dp) :: areas(patch_size), share
    integer :: i, layers, counts(2)

    call sort_patch(scratch, p, bright, crossed)
    if (bright == 0) return
    areas = mesh%patches(p)%areas
    do i = 1, patch_size
      areas(i) = merge(areas(i), 0.0_dp, iand(bright, slot_bits(i)) /= 0)
    end do
    do while (crossed /= 0)
      i = trailz(crossed) + 1
      crossed = iand(crossed, crossed - 1)
      call gather_wedges(p, i, scratch, layers, counts, rendered)
      call uncovered_share(scratch%list(:counts(2)), layers, scratch%places, scratch%steps, share)
      areas(i) = share*areas(i)
    end do
    call add_light(light, mesh%patches(p), areas)
  end subroutine add_uncovered

  !> List the wedges of tile i of patch p, and count the layers at its centre. A point is seen and
  !> lit where the layers toward the observer and toward the Sun add up to none.
  pure subroutine gather_wedges(p, i, scratch, layers, counts, whole)
    integer, intent(in) :: p, i
    type(contour_scratch), intent(inout) :: scratch
    integer, intent(out) :: layers
    integer, intent(out) :: counts(2)  !< the observer's wedges, and all of them
    logical, intent(inout) :: whole  !< made false if there is no room for them all
    integer :: count, k, next

    layers = 0
    count = 0
    counts = 0
    do k = 1, scratch%last
      if (.not. btest(scratch%maps(k)%crossed(p), i - 1)) cycle
      associate (cover => scratch%maps(k)%tiles((p - 1)*patch_size + i))
        layers = layers + cover%layers
        next = cover%first_wedge
      end associate
      do while (next /= 0 .and. count < size(scratch%list))
        count = count + 1
        scratch%list(count) = scratch%maps(k)%wedges(next)
        next = scratch%list(count)%next
      end do
      counts(k:) = count
      if (next /= 0) whole = .false.
    end do
  end subroutine gather_wedges
end module pyroche_contour_views
