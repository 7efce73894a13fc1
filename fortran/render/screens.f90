!> Any closed mesh as seen from one direction: the tiles that may overlap, sorted by depth into
!> square bins.
module pyroche_screens
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: next_corner
  use pyroche_buffers, only: reserve
  use pyroche_layers, only: mark_contested
  use pyroche_patches, only: cosines, least_cosine, patch_size
  use pyroche_scenes, only: scene
  use pyroche_sorting, only: sort_by_key
  use pyroche_vectors, only: screen_axes
  implicit none
  private
  public :: screen, screen_tile, project_scene

  real(dp), parameter, public :: undivided = huge(1.0_dp)

  !> A tile that faces the viewer and touches a bin where layers may overlap.
  type :: screen_tile
    real(dp) :: low(3), high(3)  !< its box; z grows toward the viewer
    real(dp) :: x(3), y(3), z(3)
    real(dp) :: normal(3)
    integer :: tile
  end type screen_tile

  type :: screen
    !> A point p is at matmul(p, axes) + offset, in bin widths.
    real(dp) :: axes(3, 3), offset(3)
    logical, allocatable :: facing(:)  !< of each tile of the scene
    integer, allocatable :: place(:)  !< where each is in `tiles`; zero if nothing can hide it
    integer :: count = 0
    type(screen_tile), allocatable :: tiles(:)
    !> Bin b = 1 + i + j columns holds members(starts(b):starts(b + 1) - 1), nearest first.
    integer :: columns = 0, rows = 0
    integer, allocatable :: starts(:), members(:)
    !> In a bin that whole layers cover, tiles in front of this depth are seen and those behind it
    !> are hidden. In other bins it is `undivided`.
    real(dp), allocatable :: divide(:)
  end type screen

contains

  pure subroutine project_scene(mesh, toward, view, failed)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(3)
    type(screen), intent(inout) :: view  !< its arrays are kept from view to view
    logical, intent(out) :: failed  !< for want of memory; the screen is then of no further use
    logical, allocatable :: marked(:, :)
    integer, allocatable :: totals(:, :)
    real(dp), allocatable :: contour(:, :)
    integer :: p, n, failure

    n = size(mesh%twins, 2)
    failed = .true.
    if (.not. allocated(view%facing)) then
      allocate (view%facing(n), view%place(n), view%tiles(256), stat=failure)
      if (failure /= 0) return
    end if
    call frame(mesh, toward, view)
    do p = 1, size(mesh%patches)
      view%facing((p - 1)*patch_size + 1:p*patch_size) = &
        cosines(mesh%patches(p), toward) > least_cosine
    end do
    allocate (marked(0:view%columns - 1, 0:view%rows - 1), totals(0:view%columns, 0:view%rows), &
              stat=failure)
    if (failure /= 0) return
    call trace_contour(mesh, view, contour)
    if (.not. allocated(contour)) return
    call mark_contested(contour, marked, failed)
    if (failed) return
    call add_up(marked, totals)
    call collect_tiles(mesh, toward, totals, view, failed)
    if (.not. failed) call fill_bins(marked, view, failed)
    call reserve(view%divide, size(marked), failed)
    if (.not. failed) call divide_bins(contour, marked, view)
  end subroutine project_scene

  !> Lay a grid of about one bin for every four tiles over the mesh.
  pure subroutine frame(mesh, toward, view)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(3)
    type(screen), intent(inout) :: view
    real(dp) :: low(2), high(2), centre(2), width
    integer :: p

    view%axes = screen_axes(toward)
    low = huge(1.0_dp)
    high = -low
    do p = 1, size(mesh%bounds)
      centre = matmul(mesh%bounds(p)%centre, view%axes(:, :2))
      low = min(low, centre - mesh%bounds(p)%radius)
      high = max(high, centre + mesh%bounds(p)%radius)
    end do
    width = max(2*sqrt(product(high - low)/size(view%facing)), maxval(high - low)/size(view%facing))
    view%axes = view%axes/width
    view%offset = [0.5_dp - low/width, 0.0_dp]
    view%columns = int((high(1) - low(1))/width) + 2
    view%rows = int((high(2) - low(2))/width) + 2
  end subroutine frame

  !> The edges between tiles that face the viewer and tiles that do not, as `layers` takes them.
  pure subroutine trace_contour(mesh, view, contour)
    type(scene), intent(in) :: mesh
    type(screen), intent(in) :: view
    real(dp), allocatable, intent(out) :: contour(:, :)  !< not allocated, for want of memory
    integer, allocatable :: edges(:)
    integer :: count, tile, corner, p, k, side, failure

    allocate (edges(size(mesh%twins)/2), stat=failure)
    if (failure /= 0) return
    count = 0
    do tile = 1, size(view%facing)
      if (.not. view%facing(tile)) cycle
      do corner = 1, 3
        if (view%facing((mesh%twins(corner, tile) + 2)/3)) cycle
        count = count + 1
        edges(count) = 3*(tile - 1) + corner
      end do
    end do
    allocate (contour(4, count), stat=failure)
    if (failure /= 0) return
    do k = 1, count
      tile = (edges(k) + 2)/3
      corner = edges(k) - 3*(tile - 1)
      p = (tile - 1)/patch_size + 1
      do side = 0, 2, 2
        contour(side + 1:side + 2, k) = view%offset(:2) &
          + matmul(mesh%patches(p)%corners(tile - (p - 1)*patch_size, :, corner), view%axes(:, :2))
        corner = next_corner(corner)
      end do
    end do
  end subroutine trace_contour

  !> totals(i, j) counts the marked bins to the left of i and below j.
  pure subroutine add_up(marked, totals)
    logical, intent(in) :: marked(:, :)
    integer, intent(out) :: totals(0:size(marked, 1), 0:size(marked, 2))
    integer :: i, j, in_row

    totals = 0
    do j = 1, size(marked, 2)
      in_row = 0
      do i = 1, size(marked, 1)
        in_row = in_row + merge(1, 0, marked(i, j))
        totals(i, j) = totals(i, j - 1) + in_row
      end do
    end do
  end subroutine add_up

  pure logical function touches(totals, low, high)
    integer, intent(in), contiguous :: totals(0:, 0:)
    real(dp), intent(in) :: low(2), high(2)
    integer :: from(2), to(2)

    from = int(low)
    to = int(high) + 1
    touches = totals(to(1), to(2)) + totals(from(1), from(2)) &
              > totals(from(1), to(2)) + totals(to(1), from(2))
  end function touches

  pure subroutine collect_tiles(mesh, toward, totals, view, failed)
    type(scene), intent(in) :: mesh
    real(dp), intent(in) :: toward(3)
    integer, intent(in), contiguous :: totals(0:, 0:)
    type(screen), intent(inout) :: view
    logical, intent(inout) :: failed
    type(screen_tile), allocatable :: more(:)
    real(dp) :: at(patch_size, 3, 3), low(patch_size, 3), high(patch_size, 3), centre(2), radius
    real(dp) :: bins_per_length
    integer :: p, i, k, tile, failure

    view%count = 0
    view%place = 0
    bins_per_length = norm2(view%axes(:, 1))
    do p = 1, size(mesh%patches)
      if (dot_product(mesh%bounds(p)%axis, toward) < -mesh%bounds(p)%scatter) cycle
      centre = matmul(mesh%bounds(p)%centre, view%axes(:, :2)) + view%offset(:2)
      radius = mesh%bounds(p)%radius*bins_per_length
      if (.not. touches(totals, centre - radius, centre + radius)) cycle

      do k = 1, 3
        do i = 1, 3
          at(:, i, k) = matmul(mesh%patches(p)%corners(:, :, i), view%axes(:, k)) + view%offset(k)
        end do
        low(:, k) = min(at(:, 1, k), at(:, 2, k), at(:, 3, k))
        high(:, k) = max(at(:, 1, k), at(:, 2, k), at(:, 3, k))
      end do
      if (view%count + patch_size > size(view%tiles)) then
        allocate (more(2*size(view%tiles)), stat=failure)
        failed = failure /= 0
        if (failed) return
        more(:view%count) = view%tiles(:view%count)
        call move_alloc(more, view%tiles)
      end if
      do i = 1, patch_size
        tile = (p - 1)*patch_size + i
        if (.not. view%facing(tile)) cycle
        if (.not. touches(totals, [low(i, 1), low(i, 2)], [high(i, 1), high(i, 2)])) cycle
        view%count = view%count + 1
        view%place(tile) = view%count
        view%tiles(view%count) = screen_tile( &
          low(i, :), high(i, :), at(i, :, 1), at(i, :, 2), at(i, :, 3), &
          matmul(mesh%patches(p)%normals(i, :), view%axes)/bins_per_length, tile)
      end do
    end do
  end subroutine collect_tiles

  !> Sort the tiles by depth, and list them in each contested bin that their box touches.
  pure subroutine fill_bins(contested, view, failed)
    logical, intent(in), contiguous :: contested(0:, 0:)
    type(screen), intent(inout) :: view
    logical, intent(out) :: failed
    real(dp), allocatable :: nearness(:)
    integer, allocatable :: order(:), starts(:)
    integer :: pass, k, i, j, bin, failure

    allocate (nearness(view%count), order(view%count), starts(size(contested) + 1), stat=failure)
    failed = failure /= 0
    if (failed) return
    do k = 1, view%count
      nearness(k) = view%tiles(k)%high(3)
      order(k) = k
    end do
    call sort_by_key(nearness, order)

    ! The first pass counts. The second fills each bin from its end, farthest tile first.
    starts = 0
    do pass = 1, 2
      do k = 1, view%count
        associate (tile => view%tiles(order(k)))
          do j = int(tile%low(2)), int(tile%high(2))
            do i = int(tile%low(1)), int(tile%high(1))
              if (.not. contested(i, j)) cycle
              bin = 1 + i + j*view%columns
              starts(bin) = starts(bin) + merge(1, -1, pass == 1)
              if (pass == 2) view%members(starts(bin)) = order(k)
            end do
          end do
        end associate
      end do
      if (pass == 2) exit
      failed = sum(real(starts, dp)) >= huge(1)
      if (failed) return
      starts(1) = starts(1) + 1
      do bin = 2, size(starts)
        starts(bin) = starts(bin) + starts(bin - 1)
      end do
      call reserve(view%members, starts(size(starts)), failed)
      if (failed) return
    end do
    call move_alloc(starts, view%starts)
  end subroutine fill_bins

  !> No layer ends within a bin that the contour misses, so each covers it. If a gap in depth parts
  !> the nearest layer from the next, that settles every tile there without any clipping.
  pure subroutine divide_bins(contour, crossed, view)
    real(dp), intent(in), contiguous :: contour(:, :)
    logical, intent(out), contiguous :: crossed(0:, 0:)  !< scratch, one for each bin
    type(screen), intent(inout) :: view
    integer :: k, i, j, bin

    crossed = .false.
    do k = 1, size(contour, 2)
      associate (x => contour(1::2, k), y => contour(2::2, k))
        crossed(int(minval(x)):int(maxval(x)), int(minval(y)):int(maxval(y))) = .true.
      end associate
    end do
    view%divide(:) = undivided
    do j = 0, view%rows - 1
      do i = 0, view%columns - 1
        bin = 1 + i + j*view%columns
        if (crossed(i, j) .or. view%starts(bin) == view%starts(bin + 1)) cycle
        view%divide(bin) = gap_behind_first_layer( &
          view%tiles, view%members(view%starts(bin):view%starts(bin + 1) - 1), i + 0.5_dp, &
            j + 0.5_dp)
      end do
    end do
  end subroutine divide_bins

  !> Each layer has one tile over the bin's centre (x, y), and its tiles overlap in depth.
  pure real(dp) function gap_behind_first_layer(tiles, members, x, y) result(depth)
    type(screen_tile), intent(in), contiguous :: tiles(:)
    integer, intent(in), contiguous :: members(:)
    real(dp), intent(in) :: x, y
    real(dp) :: back, dx(3), dy(3)
    integer :: k, layers

    depth = undivided
    back = huge(1.0_dp)
    layers = 0
    do k = 1, size(members)
      associate (tile => tiles(members(k)))
        if (layers == 1 .and. tile%high(3) < back - 1.0e-6_dp) then
          depth = (tile%high(3) + back)/2
          return
        end if
        back = min(back, tile%low(3))
        dx = tile%x - x
        dy = tile%y - y
        ! A centre on an edge counts for both its tiles, which only sends the bin the long way.
        layers = layers + merge(1, 0, min(dx(1)*dy(2) - dy(1)*dx(2), dx(2)*dy(3) - dy(2)*dx(3), &
                                          dx(3)*dy(1) - dy(3)*dx(1)) > -1.0e-9_dp)
      end associate
      if (layers > 1) return
    end do
  end function gap_behind_first_layer
end module pyroche_screens
