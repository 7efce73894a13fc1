!> The boundary of the union of closed parts that may overlap or touch.
!>
!> Tiles are cut where other parts pass through them, so that each piece lies wholly inside or
!> outside each part. A point inside several parts belongs to the one with the lowest number.
module pyroche_unions
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_kinds, only: dp
  use pyroche_status_codes, only: interrupted, success
  use pyroche_tile_cuts, only: cut_pieces, piece, unit_normal
  use pyroche_vectors, only: screen_axes
  implicit none
  private
  public :: unite

  !> Surfaces this near to each other coincide. Lengths are taken to be of order one.
  real(dp), parameter :: skin = 1e-9_dp
  !> Rays run along a direction that no symmetric mesh favours, so that they miss its edges.
  real(dp), parameter :: skew(3) = sqrt([0.17_dp, 0.31_dp, 0.52_dp])

  type :: part
    integer, allocatable :: tiles(:)
    integer, allocatable :: near(:)  !< the tiles that reach into the box of another part
    real(dp) :: box(3, 2)
    real(dp), allocatable :: screen(:, :, :)  !< (tile, axis, corner), with the ray as third axis
  end type part

contains

  !> `labels` gives each triangle's part. Each of the `total` fragments is a triangle, with a column
  !> of `sources`: its tile, and the part just outside it, or zero where it is exposed. Fragments
  !> that do not fit are only counted. `bodies` names the lowest part that each is joined to.
  subroutine unite(triangles, labels, job, fragments, sources, total, bodies, status)
    real(dp), intent(in), contiguous :: triangles(:, :, :)
    integer, intent(in) :: labels(:)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: fragments(:, :, :)
    integer, intent(out) :: sources(:, :), total, bodies(:), status
    type(part) :: parts(size(bodies))
    type(piece), allocatable :: pieces(:)
    real(dp) :: boxes(3, 2, size(labels)), axes(3, 3), normal(3)
    integer :: t, i, k, n, outside

    axes = screen_axes(skew)
    boxes(:, 1, :) = minval(triangles, 2) - skin
    boxes(:, 2, :) = maxval(triangles, 2) + skin
    call gather_parts(triangles, labels, boxes, axes, parts)
    bodies = [(k, k=1, size(bodies))]
    allocate (pieces(16))
    total = 0
    status = interrupted
    do t = 1, size(labels)
      if (is_interrupted(job)) return
      normal = unit_normal(triangles(:, :, t))
      if (maxval(abs(normal)) < 0.5_dp) cycle  ! it has no area
      call cut_tile(t, normal, triangles, boxes, labels(t), parts, pieces, n)
      do i = 1, n
        call classify(pieces(i)%corners, normal, labels(t), parts, axes, bodies, outside)
        if (outside == labels(t)) cycle
        call add_fan(pieces(i)%corners, [t, outside], fragments, sources, total)
      end do
    end do
    status = success
  end subroutine unite

  pure subroutine gather_parts(triangles, labels, boxes, axes, parts)
    real(dp), intent(in), contiguous :: triangles(:, :, :), boxes(:, :, :)
    integer, intent(in) :: labels(:)
    real(dp), intent(in) :: axes(3, 3)
    type(part), intent(out) :: parts(:)
    logical :: near(size(labels))
    integer :: numbers(size(labels)), k, t, corner

    numbers = [(t, t=1, size(labels))]
    near = .false.
    do k = 1, size(parts)
      parts(k)%tiles = pack(numbers, labels == k)
      parts(k)%box(:, 1) = minval(boxes(:, 1, parts(k)%tiles), 2)
      parts(k)%box(:, 2) = maxval(boxes(:, 2, parts(k)%tiles), 2)
      allocate (parts(k)%screen(size(parts(k)%tiles), 3, 3))
      do t = 1, size(parts(k)%tiles)
        do corner = 1, 3
          parts(k)%screen(t, :, corner) = on_screen(triangles(:, corner, parts(k)%tiles(t)), axes)
        end do
      end do
      do t = 1, size(labels)
        if (labels(t) /= k .and. overlap(boxes(:, :, t), parts(k)%box)) near(t) = .true.
      end do
    end do
    do k = 1, size(parts)
      parts(k)%near = pack(parts(k)%tiles, near(parts(k)%tiles))
    end do
  end subroutine gather_parts

  pure function on_screen(point, axes)
    real(dp), intent(in) :: point(3), axes(3, 3)
    real(dp) :: on_screen(3)

    on_screen = point(1)*axes(1, :) + point(2)*axes(2, :) + point(3)*axes(3, :)
  end function on_screen

  pure logical function overlap(a, b)
    real(dp), intent(in) :: a(3, 2), b(3, 2)

    overlap = max(a(1, 1) - b(1, 2), a(2, 1) - b(2, 2), a(3, 1) - b(3, 2), &
                  b(1, 1) - a(1, 2), b(2, 1) - a(2, 2), b(3, 1) - a(3, 2)) <= 0
  end function overlap

  pure subroutine cut_tile(tile, normal, triangles, boxes, own, parts, pieces, n)
    integer, intent(in) :: tile, own
    real(dp), intent(in) :: normal(3)
    real(dp), intent(in), contiguous :: triangles(:, :, :), boxes(:, :, :)
    type(part), intent(in) :: parts(:)
    type(piece), allocatable, intent(inout) :: pieces(:)
    integer, intent(out) :: n
    integer :: k, i, other

    n = 1
    pieces(1)%corners = triangles(:, :, tile)
    do k = 1, size(parts)
      if (k == own .or. .not. overlap(boxes(:, :, tile), parts(k)%box)) cycle
      do i = 1, size(parts(k)%near)
        other = parts(k)%near(i)
        if (.not. overlap(boxes(:, :, tile), boxes(:, :, other))) cycle
        call cut_pieces(pieces, n, normal, triangles(:, :, other))
      end do
    end do
  end subroutine cut_tile

  !> Find the part just outside a piece of part `own`, and join the bodies that meet there.
  !> `outside` is `own` if a lower part holds either side, as the piece then bounds nothing new.
  subroutine classify(corners, normal, own, parts, axes, bodies, outside)
    real(dp), intent(in) :: corners(:, :), normal(3), axes(3, 3)
    integer, intent(in) :: own
    type(part), intent(in) :: parts(:)
    integer, intent(inout) :: bodies(:)
    integer, intent(out) :: outside
    real(dp) :: centre(3)
    logical :: inside(2)
    integer :: k, pair(2)

    centre = inner_point(corners)
    outside = 0
    do k = size(parts), 1, -1
      if (k == own .or. any(centre < parts(k)%box(:, 1) .or. centre > parts(k)%box(:, 2))) cycle
      inside = holds_sides(parts(k)%screen, on_screen(centre, axes))
      if (.not. any(inside)) cycle
      pair = bodies([own, k])
      where (bodies == maxval(pair)) bodies = minval(pair)
      if (k < own) then
        outside = own
      else if (inside(merge(1, 2, dot_product(normal, skew) > 0))) then
        outside = k
      end if
    end do
  end subroutine classify

  !> A point well inside a convex piece. The weights have no rational ratio, as the plain mean of
  !> the corners can lie on an edge of a coplanar tile, where a ray would miss both neighbours.
  pure function inner_point(corners) result(point)
    real(dp), intent(in) :: corners(:, :)
    real(dp) :: point(3), weights(size(corners, 2))
    integer :: k

    weights = [(2 + sin(real(k*k, dp)), k=1, size(weights))]
    point = matmul(corners, weights)/sum(weights)
  end function inner_point

  !> Whether a part holds the points just past and just short of `p` along the ray, by counting
  !> where the ray leaves it and enters it.
  function holds_sides(screen, p) result(inside)
    real(dp), intent(in), contiguous :: screen(:, :, :)
    real(dp), intent(in) :: p(3)
    logical :: inside(2)
    real(dp) :: x1, x2, x3, y1, y2, y3, a, b, c, crossing, depth, past, short
    integer :: t

    past = 0
    short = 0
    !$omp simd reduction(+:past, short) private(x1, x2, x3, y1, y2, y3, a, b, c, crossing, depth)
    do t = 1, size(screen, 1)
      x1 = screen(t, 1, 1) - p(1)
      x2 = screen(t, 1, 2) - p(1)
      x3 = screen(t, 1, 3) - p(1)
      y1 = screen(t, 2, 1) - p(2)
      y2 = screen(t, 2, 2) - p(2)
      y3 = screen(t, 2, 3) - p(2)
      a = x2*y3 - x3*y2
      b = x3*y1 - x1*y3
      c = x1*y2 - x2*y1
      crossing = merge(1.0_dp, 0.0_dp, min(a, b, c) > 0) - merge(1.0_dp, 0.0_dp, max(a, b, c) < 0)
      depth = crossing*(a*(screen(t, 3, 1) - p(3)) + b*(screen(t, 3, 2) - p(3)) &
                        + c*(screen(t, 3, 3) - p(3)))
      past = past + merge(crossing, 0.0_dp, depth > skin*abs(a + b + c))
      short = short + merge(crossing, 0.0_dp, depth > -skin*abs(a + b + c))
    end do
    inside = [past, short] > 0.5_dp
  end function holds_sides

  pure subroutine add_fan(corners, source, fragments, sources, total)
    real(dp), intent(in) :: corners(:, :)
    integer, intent(in) :: source(2)
    real(dp), intent(inout) :: fragments(:, :, :)
    integer, intent(inout) :: sources(:, :), total
    integer :: k

    do k = 3, size(corners, 2)
      total = total + 1
      if (total > size(sources, 2)) cycle
      fragments(:, 1, total) = corners(:, 1)
      fragments(:, 2:, total) = corners(:, k - 1:k)
      sources(:, total) = source
    end do
  end subroutine add_fan
end module pyroche_unions
