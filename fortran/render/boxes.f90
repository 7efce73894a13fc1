!> Axis-aligned boxes in blocks that fill vector registers, and a two-level index of many.
module pyroche_boxes
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  use pyroche_patches, only: patch_size, slot_bits
  implicit none
  private
  public :: box_block, box_index, overlapping, enclose_block
  public :: reserve_index, add_box, finish_index, find_boxes, meets_any, blocks_for

  type :: box_block
    real(dp) :: low(patch_size, 3), high(patch_size, 3)
  end type box_block

  !> Searches are fast if boxes that were added one after another lie close together.
  type :: box_index
    integer :: count = 0
    type(box_block), allocatable :: leaves(:)
    type(box_block), allocatable :: roots(:)  !< the box of each leaf
  end type box_index

contains

  !> The set of the block's boxes that meet a box.
  pure integer(int64) function overlapping(block, low, high) result(set)
    type(box_block), intent(in) :: block
    real(dp), intent(in) :: low(3), high(3)
    real(dp) :: gap
    integer :: i

    set = 0
    do i = 1, patch_size
      gap = max(block%low(i, 1) - high(1), low(1) - block%high(i, 1), &
                block%low(i, 2) - high(2), low(2) - block%high(i, 2), &
                block%low(i, 3) - high(3), low(3) - block%high(i, 3))
      set = ior(set, iand(slot_bits(i), merge(-1_int64, 0_int64, gap <= 0)))
    end do
  end function overlapping

  !> The box that holds all of a block's.
  pure subroutine enclose_block(block, low, high)
    type(box_block), intent(in) :: block
    real(dp), intent(out) :: low(3), high(3)
    integer, parameter :: n = patch_size/4
    real(dp) :: a(n), b(n)
    integer :: k

    ! The compiler vectorises these comparisons of halves, but not minval.
    do k = 1, 3
      associate (x => block%low(:, k), y => block%high(:, k))
        a = min(x(:n), x(n + 1:2*n), x(2*n + 1:3*n), x(3*n + 1:))
        b = max(y(:n), y(n + 1:2*n), y(2*n + 1:3*n), y(3*n + 1:))
      end associate
      a(:4) = min(a(:4), a(5:))
      b(:4) = max(b(:4), b(5:))
      low(k) = min(a(1), a(2), a(3), a(4))
      high(k) = max(b(1), b(2), b(3), b(4))
    end do
  end subroutine enclose_block

  pure subroutine reserve_index(index, capacity, failure)
    type(box_index), intent(out) :: index
    integer, intent(in) :: capacity
    integer, intent(out) :: failure

    ! allow(unchecked-stat)
    allocate (index%leaves(blocks_for(capacity)), index%roots(blocks_for(blocks_for(capacity))), &
              stat=failure)
  end subroutine reserve_index

  !> Boxes are numbered from one, as they are added. Setting `count` to zero empties the index.
  pure subroutine add_box(index, low, high)
    type(box_index), intent(inout) :: index
    real(dp), intent(in) :: low(3), high(3)

    index%count = index%count + 1
    call put_box(index%leaves, index%count, low, high)
  end subroutine add_box

  !> Call this after the last `add_box`, and before `find_boxes`.
  pure subroutine finish_index(index)
    type(box_index), intent(inout) :: index
    real(dp) :: low(3), high(3)
    integer :: leaf

    call clear_rest(index%leaves, index%count)
    do leaf = 1, blocks_for(index%count)
      call enclose_block(index%leaves(leaf), low, high)
      call put_box(index%roots, leaf, low, high)
    end do
    call clear_rest(index%roots, blocks_for(index%count))
  end subroutine finish_index

  !> found(:count) are the boxes that meet a box, in order.
  pure subroutine find_boxes(index, low, high, found, count)
    type(box_index), intent(in) :: index
    real(dp), intent(in) :: low(3), high(3)
    integer, intent(out) :: found(index%count), count
    integer(int64) :: leaves, members
    integer :: root, leaf

    count = 0
    do root = 1, blocks_for(blocks_for(index%count))
      leaves = 1
      if (index%count > patch_size) leaves = overlapping(index%roots(root), low, high)
      do while (leaves /= 0)
        leaf = (root - 1)*patch_size + trailz(leaves) + 1
        leaves = iand(leaves, leaves - 1)
        members = overlapping(index%leaves(leaf), low, high)
        do while (members /= 0)
          count = count + 1
          found(count) = (leaf - 1)*patch_size + trailz(members) + 1
          members = iand(members, members - 1)
        end do
      end do
    end do
  end subroutine find_boxes

  pure logical function meets_any(index, low, high)
    type(box_index), intent(in) :: index
    real(dp), intent(in) :: low(3), high(3)
    integer(int64) :: leaves
    integer :: root, leaf

    meets_any = .true.
    do root = 1, blocks_for(blocks_for(index%count))
      leaves = 1
      if (index%count > patch_size) leaves = overlapping(index%roots(root), low, high)
      do while (leaves /= 0)
        leaf = (root - 1)*patch_size + trailz(leaves) + 1
        if (overlapping(index%leaves(leaf), low, high) /= 0) return
        leaves = iand(leaves, leaves - 1)
      end do
    end do
    meets_any = .false.
  end function meets_any

  pure subroutine put_box(blocks, number, low, high)
    type(box_block), intent(inout), contiguous :: blocks(:)
    integer, intent(in) :: number
    real(dp), intent(in) :: low(3), high(3)

    blocks(blocks_for(number))%low(modulo(number - 1, patch_size) + 1, :) = low
    blocks(blocks_for(number))%high(modulo(number - 1, patch_size) + 1, :) = high
  end subroutine put_box

  !> Fill up the last block with boxes that meet nothing.
  pure subroutine clear_rest(blocks, count)
    type(box_block), intent(inout), contiguous :: blocks(:)
    integer, intent(in) :: count
    real(dp), parameter :: far = 1.0e30_dp

    if (count == 0) return
    blocks(blocks_for(count))%low(modulo(count - 1, patch_size) + 2:, :) = far
    blocks(blocks_for(count))%high(modulo(count - 1, patch_size) + 2:, :) = -far
  end subroutine clear_rest

  pure integer function blocks_for(count)
    integer, intent(in) :: count

    blocks_for = (count + patch_size - 1)/patch_size
  end function blocks_for
end module pyroche_boxes
