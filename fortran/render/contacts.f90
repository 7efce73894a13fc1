!> Whether a mesh is embedded: its tiles meet only at the edges and corners that they share.
module pyroche_contacts
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner, previous_corner
  use pyroche_boxes, only: add_box, box_block, box_index, enclose_block, find_boxes, finish_index, &
                           overlapping, reserve_index
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_patches, only: patch, patch_size, slot_bits
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: is_embedded

  !> Tiles that come closer than this are taken to touch.
  real(dp), parameter :: clearance = 1.0e-10_dp
  !> A mesh of long thin tiles could need every pair tested. The search gives up at so many a tile.
  integer, parameter :: most_pairs = 200

  !> One tile, taken out of its patch.
  type :: triangle
    real(dp) :: corners(3, 3), normal(3)
    integer :: vertices(3)
  end type triangle

contains

  !> False also if the search was interrupted, gave up, or found no memory.
  logical function is_embedded(groups, numbers, vertex_count, job)
    type(patch), intent(in), contiguous :: groups(:)
    integer, intent(in) :: numbers(patch_size, 3, size(groups))  !< of vertices; zero for fillers
    integer, intent(in) :: vertex_count
    type(job_control), intent(in) :: job
    type(box_block), allocatable :: tiles(:)
    type(box_index) :: index
    logical, allocatable :: regular(:)
    integer, allocatable :: found(:)
    real(dp) :: low(3), high(3)
    integer(int64) :: budget
    integer :: p, k, count, failure

    is_embedded = .false.
    allocate (tiles(size(groups)), found(size(groups)), regular(0:vertex_count), stat=failure)
    if (failure == 0) call reserve_index(index, size(groups), failure)
    if (failure == 0) call find_regular_vertices(groups, numbers, regular, failure)
    if (failure /= 0) return
    do p = 1, size(groups)
      if (has_sliver(groups(p), numbers(:, 1, p) > 0)) return
      associate (c => groups(p)%corners)
        tiles(p)%low = min(c(:, :, 1), c(:, :, 2), c(:, :, 3)) - clearance
        tiles(p)%high = max(c(:, :, 1), c(:, :, 2), c(:, :, 3))
      end associate
      call enclose_block(tiles(p), low, high)
      call add_box(index, low, high)
    end do
    call finish_index(index)

    budget = most_pairs*patch_size*int(size(groups), int64)
    do p = 1, size(groups)
      call enclose_block(tiles(p), low, high)
      call find_boxes(index, low, high, found, count)
      do k = 1, count
        if (found(k) > p) exit
        call compare_patches(groups, numbers, tiles, regular, found(k), p, low, high, budget)
        if (budget < 0) return
      end do
      if (is_interrupted(job)) return
    end do
    is_embedded = .true.
  end function is_embedded

  !> Whether a tile is so thin that its normal cannot be trusted.
  pure logical function has_sliver(group, real_tiles)
    type(patch), intent(in) :: group
    logical, intent(in) :: real_tiles(patch_size)
    real(dp) :: squares(patch_size)
    integer :: k

    squares = 0
    do k = 1, 3
      squares = squares + (group%corners(:, k, 2) - group%corners(:, k, 1))**2 &
                + (group%corners(:, k, 3) - group%corners(:, k, 1))**2
    end do
    has_sliver = count(real_tiles .and. group%areas <= 1.0e-7_dp*squares) > 0
  end function has_sliver

  !> A vertex is regular if, seen along its mean normal, all its tiles face the viewer and go round
  !> it once. They then cannot cut one another.
  pure subroutine find_regular_vertices(groups, numbers, regular, failure)
    type(patch), intent(in), contiguous :: groups(:)
    integer, intent(in) :: numbers(patch_size, 3, size(groups))
    logical, intent(out) :: regular(0:)
    integer, intent(out) :: failure
    real(dp), allocatable :: normals(:, :), across(:, :)
    integer, allocatable :: turns(:)
    real(dp) :: sides(3)
    integer :: p, i, corner, v, k

    allocate (normals(3, 0:ubound(regular, 1)), across(3, 0:ubound(regular, 1)), &
              turns(0:ubound(regular, 1)), stat=failure)
    if (failure /= 0) return
    normals = 0
    do p = 1, size(groups)
      do corner = 1, 3
        do i = 1, patch_size
          v = numbers(i, corner, p)
          normals(:, v) = normals(:, v) + groups(p)%normals(i, :)
        end do
      end do
    end do
    ! Any direction square to the normal will do. An odd one lines up with no edge.
    do v = 0, ubound(regular, 1)
      across(:, v) = cross(normals(:, v), [0.3719_dp, -0.5913_dp, 0.7156_dp])
    end do
    turns = 0
    do p = 1, size(groups)
      do i = 1, patch_size
        do corner = 1, 3
          v = numbers(i, corner, p)
          do k = 1, 3
            sides(k) = dot_product(groups(p)%corners(i, :, k), across(:, v))
          end do
          turns(v) = turns(v) + merge(1, 0, min(sides(previous_corner(corner)) - sides(corner), &
                                                sides(corner) - sides(next_corner(corner))) >= 0) &
                     + merge(0, 2, dot_product(groups(p)%normals(i, :), normals(:, v)) > 1.0e-3_dp)
        end do
      end do
    end do
    regular = turns == 1
  end subroutine find_regular_vertices

  !> Test the tiles of patch p against those of q, whose box is given. `budget` goes down by the
  !> number of tests, and is set below zero if two tiles touch.
  pure subroutine compare_patches(groups, numbers, tiles, regular, p, q, low, high, budget)
    type(patch), intent(in), contiguous :: groups(:)
    integer, intent(in), contiguous :: numbers(:, :, :)
    integer, intent(in) :: p, q
    type(box_block), intent(in), contiguous :: tiles(:)
    logical, intent(in), contiguous :: regular(0:)
    real(dp), intent(in) :: low(3), high(3)
    integer(int64), intent(inout) :: budget
    integer(int64) :: ours, theirs
    integer :: i, j, own(3)

    ours = overlapping(tiles(p), low, high)
    do while (ours /= 0)
      i = trailz(ours) + 1
      ours = iand(ours, ours - 1)
      own = numbers(i, :, p)
      if (own(1) == 0) exit
      theirs = overlapping(tiles(q), tiles(p)%low(i, :) + 0, tiles(p)%high(i, :) + 0)
      if (p == q) theirs = iand(theirs, slot_bits(i) - 1)
      budget = budget - 1
      if (theirs == 0) cycle
      theirs = iand(theirs, without_vertices(numbers(:, :, q), merge(own, 0, regular(own))))
      do while (theirs /= 0)
        j = trailz(theirs) + 1
        theirs = iand(theirs, theirs - 1)
        budget = budget - 1
        if (touch(triangle_of(groups(p), numbers(:, :, p), i), &
                  triangle_of(groups(q), numbers(:, :, q), j))) budget = -1
      end do
    end do
  end subroutine compare_patches

  !> The set of a patch's real tiles that have none of three vertices.
  pure integer(int64) function without_vertices(numbers, vertices) result(set)
    integer, intent(in) :: numbers(patch_size, 3), vertices(3)
    integer :: i, least

    set = 0
    do i = 1, patch_size
      least = min(numbers(i, 1), minval(ieor(numbers(i, :), vertices(1))), &
                  minval(ieor(numbers(i, :), vertices(2))), &
                  minval(ieor(numbers(i, :), vertices(3))))
      set = ior(set, iand(slot_bits(i), merge(-1_int64, 0_int64, least > 0)))
    end do
  end function without_vertices

  pure type(triangle) function triangle_of(group, numbers, i)
    type(patch), intent(in) :: group
    integer, intent(in) :: numbers(patch_size, 3), i

    triangle_of%corners = group%corners(i, :, :)
    triangle_of%normal = group%normals(i, :)
    triangle_of%vertices = numbers(i, :)
  end function triangle_of

  !> Whether two tiles meet anywhere but at the edge or the corner that they share.
  pure logical function touch(a, b)
    type(triangle), intent(in) :: a, b
    integer :: shared, i, j, in_a, in_b

    shared = 0
    in_a = 1
    in_b = 1
    do i = 1, 3
      do j = 1, 3
        if (a%vertices(i) /= b%vertices(j)) cycle
        shared = shared + 1
        in_a = i
        in_b = j
      end do
    end do
    select case (shared)
    case (0)
      touch = .not. apart(a, b)
    case (1)
      touch = .not. (apart(opposite_edge(a, in_a), b) .and. apart(a, opposite_edge(b, in_b)))
    case (2)  ! sound if they run along the edge in opposite senses, and are not folded flat
      touch = dot_product(a%normal, b%normal) < clearance - 1 &
              .or. a%vertices(next_corner(in_a)) == b%vertices(next_corner(in_b)) &
              .or. a%vertices(previous_corner(in_a)) == b%vertices(previous_corner(in_b))
    case default
      touch = .true.
    end select
  end function touch

  !> The edge opposite a corner, as a triangle of no width.
  pure type(triangle) function opposite_edge(tile, corner)
    type(triangle), intent(in) :: tile
    integer, intent(in) :: corner

    opposite_edge = tile
    opposite_edge%corners(:, corner) = tile%corners(:, next_corner(corner))
  end function opposite_edge

  !> The theorem of the separating axis, with the likeliest axes first.
  pure logical function apart(a, b)
    type(triangle), intent(in) :: a, b
    real(dp) :: edges(3, 3, 2)
    integer :: i, j

    apart = .true.
    if (separates(sum(a%corners - b%corners, 2))) return
    if (separates(a%normal) .or. separates(b%normal)) return
    edges(:, :, 1) = a%corners(:, next_corner) - a%corners
    edges(:, :, 2) = b%corners(:, next_corner) - b%corners
    do i = 1, 3
      if (separates(cross(edges(:, i, 1), a%normal))) return
      if (separates(cross(edges(:, i, 2), b%normal))) return
    end do
    do i = 1, 3
      do j = 1, 3
        if (separates(cross(edges(:, i, 1), edges(:, j, 2)))) return
      end do
    end do
    apart = .false.
  contains
    pure logical function separates(axis)
      real(dp), intent(in) :: axis(3)
      real(dp) :: x(3), y(3)

      x = axis(1)*a%corners(1, :) + axis(2)*a%corners(2, :) + axis(3)*a%corners(3, :)
      y = axis(1)*b%corners(1, :) + axis(2)*b%corners(2, :) + axis(3)*b%corners(3, :)
      separates = max(min(x(1), x(2), x(3)) - max(y(1), y(2), y(3)), &
                      min(y(1), y(2), y(3)) - max(x(1), x(2), x(3))) > clearance*sum(abs(axis))
    end function separates
  end function apart
end module pyroche_contacts
