!> How much of one tile is left when every tile in front of it is cut away.
!>
!> What is cut is gone, so no area is lost twice. Depth is compared point by point, as a fourth
!> half-plane beside a blocker's three edges, which orders even tiles that pass through each other.
module pyroche_occlusion
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner
  use pyroche_buffers, only: reserve
  use pyroche_polygons, only: highest, keep_positive, most_corners, polygon, share_of_tile, &
                              start_whole
  use pyroche_screens, only: screen, screen_tile, undivided
  implicit none
  private
  public :: blocker_list, blockers_of, clear_share, start_pieces, next_clear_piece
  public :: cut_source, cut_side

  !> A blocker's functions are numbered as its edges are, and then comes that of its plane.
  integer, parameter, public :: plane_side = 4

  !> The region of the tile where all of a blocker's functions are positive is hidden.
  type :: blocker
    integer :: count
    real(dp) :: at_corners(3, 4)
    integer :: tile, sides(4)  !< which tile it is, and which of its functions these are
  end type blocker

  !> A piece of the tile, and the first blocker that it has yet to face.
  type :: pending_piece
    type(polygon) :: piece
    integer :: next
  end type pending_piece

  type :: blocker_list
    integer :: count = 0
    type(blocker), allocatable :: blockers(:)
    integer :: on_first = 0  !< how many of them are from the first screen
    integer :: top = 0
    type(pending_piece), allocatable :: stack(:)
    !> A tile may be in several bins. It has been met in this search if it is marked `search`.
    integer :: search = 0
    integer, allocatable :: last_met(:), nearby(:)
    logical :: failed = .false.  !< for want of memory; shares are then meaningless
  end type blocker_list

  !> Round-off in a distance, in bin widths, and in a share of a tile.
  real(dp), parameter :: noise = 1.0e-11_dp, sliver = 1.0e-14_dp

contains

  !> List the tiles that may hide part of `tile`, on one screen or two.
  pure subroutine blockers_of(views, tile, list)
    type(screen), intent(in) :: views(:)
    integer, intent(in) :: tile
    type(blocker_list), intent(inout) :: list

    list%count = 0
    call find_blockers(views(1), tile, list)
    list%on_first = list%count
    if (size(views) > 1) call find_blockers(views(2), tile, list)
  end subroutine blockers_of

  !> The tile and the screen that a cut came from, by its label in a clear piece.
  pure subroutine cut_source(list, label, tile, view)
    type(blocker_list), intent(in) :: list
    integer, intent(in) :: label
    integer, intent(out) :: tile, view

    tile = list%blockers(label/plane_side)%tile
    view = merge(1, 2, label/plane_side <= list%on_first)
  end subroutine cut_source

  !> Which edge of that tile made the cut, or `plane_side`.
  pure integer function cut_side(list, label)
    type(blocker_list), intent(in) :: list
    integer, intent(in) :: label

    cut_side = list%blockers(label/plane_side)%sides(mod(label, plane_side) + 1)
  end function cut_side

  !> Add to `list` the tiles that may hide part of `tile` on this screen.
  pure subroutine find_blockers(view, tile, list)
    type(screen), intent(in) :: view
    integer, intent(in) :: tile
    type(blocker_list), intent(inout) :: list
    integer :: i, j, bin

    if (view%place(tile) == 0) return
    if (.not. allocated(list%blockers)) call grow_blockers(list)
    if (.not. allocated(list%stack)) call grow_stack(list)
    call next_search(list, view%count)
    if (list%failed) return
    associate (far => view%tiles(view%place(tile)))
      if (is_buried(view, far)) then
        list%count = 1
        list%blockers(1)%count = 0  ! with no edge, it hides everything
        return
      end if
      list%last_met(view%place(tile)) = list%search
      do j = int(far%low(2)), int(far%high(2))
        do i = int(far%low(1)), int(far%high(1))
          bin = 1 + i + j*view%columns
          if (far%low(3) > view%divide(bin)) cycle
          call search_bin(view%tiles, view%members(view%starts(bin):view%starts(bin + 1) - 1), &
                          far, list)
        end do
      end do
    end associate
  end subroutine find_blockers

  !> Whether the tile lies behind a whole layer in every bin that it touches.
  pure logical function is_buried(view, far)
    type(screen), intent(in) :: view
    type(screen_tile), intent(in) :: far
    real(dp) :: divide
    integer :: i, j

    is_buried = .false.
    do j = int(far%low(2)), int(far%high(2))
      do i = int(far%low(1)), int(far%high(1))
        divide = view%divide(1 + i + j*view%columns)
        if (divide >= undivided .or. far%high(3) > divide) return
      end do
    end do
    is_buried = .true.
  end function is_buried

  !> Start a search in which no tile has been met yet.
  pure subroutine next_search(list, tiles)
    type(blocker_list), intent(inout) :: list
    integer, intent(in) :: tiles

    call reserve(list%last_met, tiles, list%failed)
    call reserve(list%nearby, tiles + 1, list%failed)
    if (list%failed) return
    if (list%search == huge(1)) then
      list%search = 0
      list%last_met(:) = 0
    end if
    list%search = list%search + 1
  end subroutine next_search

  pure subroutine grow_blockers(list)
    type(blocker_list), intent(inout) :: list
    type(blocker), allocatable :: more(:)
    integer :: failure

    allocate (more(64 + 2*list%count), stat=failure)
    if (failure /= 0) list%failed = .true.
    if (list%failed) return
    if (list%count > 0) more(:list%count) = list%blockers(:list%count)
    call move_alloc(more, list%blockers)
  end subroutine grow_blockers

  pure subroutine grow_stack(list)
    type(blocker_list), intent(inout) :: list
    type(pending_piece), allocatable :: more(:)
    integer :: length, failure

    length = 0
    if (allocated(list%stack)) length = size(list%stack)
    allocate (more(64 + 2*length), stat=failure)
    if (failure /= 0) list%failed = .true.
    if (list%failed) return
    if (length > 0) more(:length) = list%stack
    call move_alloc(more, list%stack)
  end subroutine grow_stack

  pure subroutine search_bin(tiles, members, far, list)
    type(screen_tile), intent(in), contiguous :: tiles(:)
    integer, intent(in), contiguous :: members(:)
    type(screen_tile), intent(in) :: far
    type(blocker_list), intent(inout) :: list
    real(dp) :: overlap
    integer :: k, count
    logical :: blocks

    count = 0
    do k = 1, size(members)  ! gathered without a branch, which no processor could predict
      associate (near => tiles(members(k)))
        if (near%high(3) < far%low(3) - noise) exit
        overlap = min(near%high(1) - far%low(1), far%high(1) - near%low(1), &
                      near%high(2) - far%low(2), far%high(2) - near%low(2))
      end associate
      list%nearby(count + 1) = members(k)
      count = count + merge(1, 0, overlap > 0)*min(list%search - list%last_met(members(k)), 1)
      list%last_met(members(k)) = list%search
    end do
    do k = 1, count
      if (list%count == size(list%blockers)) call grow_blockers(list)
      if (list%failed) return
      call make_blocker(tiles(list%nearby(k)), far, list%blockers(list%count + 1), blocks)
      if (blocks) list%count = list%count + 1
    end do
  end subroutine search_bin

  pure subroutine make_blocker(near, far, made, blocks)
    type(screen_tile), intent(in) :: near, far
    type(blocker), intent(out) :: made
    logical, intent(out) :: blocks
    real(dp) :: values(3, 4), margins(4), highs(4), lows(4), dx, dy
    integer :: k

    do k = 1, 3
      dx = near%x(next_corner(k)) - near%x(k)
      dy = near%y(next_corner(k)) - near%y(k)
      values(:, k) = dx*(far%y - near%y(k)) - dy*(far%x - near%x(k))
      margins(k) = noise*(abs(dx) + abs(dy))
    end do
    values(:, 4) = near%normal(1)*(near%x(1) - far%x) + near%normal(2)*(near%y(1) - far%y) &
                   + near%normal(3)*(near%z(1) - far%z)
    margins(4) = noise
    highs = max(values(1, :), values(2, :), values(3, :)) - margins
    made%count = 0
    blocks = min(highs(1), highs(2), highs(3)) > 0
    if (.not. blocks) return

    made%tile = near%tile
    lows = min(values(1, :), values(2, :), values(3, :)) + margins
    ! Of two tiles in one plane, the earlier hides the later.
    blocks = highs(4) > 0 .or. (lows(4) >= 0 .and. near%tile < far%tile)
    do k = 1, 4
      made%at_corners(:, made%count + 1) = values(:, k)
      made%sides(made%count + 1) = k
      made%count = made%count + merge(1, 0, lows(k) < 0)
    end do
  end subroutine make_blocker

  !> The share of the tile that none of the listed blockers hides.
  pure subroutine clear_share(list, share)
    type(blocker_list), intent(inout) :: list
    real(dp), intent(out) :: share
    type(polygon) :: piece
    logical :: found

    share = 1
    if (list%count == 0) return
    share = 0
    call start_pieces(list)
    do
      call next_clear_piece(list, piece, found)
      if (.not. found) exit
      share = share + share_of_tile(piece)
    end do
  end subroutine clear_share

  !> Start on the convex pieces that a list of one blocker or more leaves of the tile.
  pure subroutine start_pieces(list)
    type(blocker_list), intent(inout) :: list

    list%top = 0
    if (list%failed) return
    list%top = merge(0, 1, list%blockers(1)%count == 0)
    call start_whole(list%stack(1)%piece)
    list%stack(1)%next = 1
  end subroutine start_pieces

  pure subroutine next_clear_piece(list, piece, found)
    type(blocker_list), intent(inout) :: list
    type(polygon), intent(out) :: piece
    logical, intent(out) :: found  !< false once there are no more
    integer :: next, k
    logical :: cut

    found = .false.
    do while (list%top > 0 .and. .not. found)
      if (list%top + 4 > size(list%stack)) call grow_stack(list)
      if (list%failed) return
      piece = list%stack(list%top)%piece
      next = list%stack(list%top)%next
      list%top = list%top - 1
      if (piece%count > most_corners - 5) then
        call halve(pending_piece(piece, next), list%stack(list%top + 1:list%top + 2))
        list%top = list%top + 2
        cycle
      end if
      cut = .false.
      do k = next, list%count
        call cut_away(list%blockers(k), k, piece, list%stack, list%top, cut)
        if (cut) exit
      end do
      found = .not. cut
    end do
  end subroutine next_clear_piece

  !> If the blocker hides any of `piece`, push what is left of it, as convex pieces.
  pure subroutine cut_away(hider, number, piece, stack, top, cut)
    type(blocker), intent(in) :: hider
    integer, intent(in) :: number  !< its place in the list
    type(polygon), intent(in) :: piece
    type(pending_piece), intent(inout) :: stack(:)
    integer, intent(inout) :: top
    logical, intent(out) :: cut
    type(polygon) :: inside(0:4)
    integer :: k

    cut = .false.
    do k = 1, hider%count
      if (highest(piece, hider%at_corners(:, k)) <= 0) return
    end do
    inside(0) = piece
    do k = 1, hider%count
      call keep_positive(inside(k - 1), hider%at_corners(:, k), plane_side*number + k - 1, &
                         inside(k))
      if (inside(k)%count < 3) return
    end do
    cut = share_of_tile(inside(hider%count)) > sliver
    if (.not. cut) return
    do k = 1, hider%count
      call keep_positive(inside(k - 1), -hider%at_corners(:, k), plane_side*number + k - 1, &
                         stack(top + 1)%piece)
      stack(top + 1)%next = number + 1
      if (share_of_tile(stack(top + 1)%piece) > sliver) top = top + 1
    end do
  end subroutine cut_away

  !> Split a piece with many corners along a diagonal, to make room for more.
  pure subroutine halve(whole, halves)
    type(pending_piece), intent(in) :: whole
    type(pending_piece), intent(out) :: halves(2)
    integer :: n, middle

    n = whole%piece%count
    middle = n/2 + 1
    halves = whole
    halves(1)%piece%count = middle
    halves(2)%piece%count = n - middle + 2
    halves(2)%piece%u(2:n - middle + 2) = whole%piece%u(middle:n)
    halves(2)%piece%v(2:n - middle + 2) = whole%piece%v(middle:n)
    halves(2)%piece%cuts(2:n - middle + 2) = whole%piece%cuts(middle:n)
    halves(1)%piece%cuts(1) = 0
    halves(2)%piece%cuts(2) = 0
  end subroutine halve
end module pyroche_occlusion
