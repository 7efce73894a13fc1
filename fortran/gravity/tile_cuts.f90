!> Cutting a tile into convex pieces along the lines where other tiles pass through it.
module pyroche_tile_cuts
  use pyroche_kinds, only: dp
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: piece, cut_pieces, unit_normal

  !> A point this near to a plane lies in it. Lengths are taken to be of order one.
  real(dp), parameter :: tolerance = 1e-12_dp

  type :: piece
    real(dp), allocatable :: corners(:, :)
  end type piece

contains

  !> Zero for a triangle with no area.
  pure function unit_normal(triangle) result(normal)
    real(dp), intent(in) :: triangle(3, 3)
    real(dp) :: normal(3)

    normal = cross(triangle(:, 2) - triangle(:, 1), triangle(:, 3) - triangle(:, 1))
    normal = normal/max(sqrt(sum(normal**2)), tiny(1.0_dp))
  end function unit_normal

  !> Split each of the first `n` pieces of a tile that the triangle `other` crosses or stands on.
  pure subroutine cut_pieces(pieces, n, normal, other)
    type(piece), allocatable, intent(inout) :: pieces(:)
    integer, intent(inout) :: n
    real(dp), intent(in) :: normal(3), other(3, 3)
    real(dp) :: other_normal(3), line(3), reach(2), chord(2), origin(3)
    integer :: i

    origin = pieces(1)%corners(:, 1)
    if (.not. meets_along_line(other, normal, origin)) return
    other_normal = unit_normal(other)
    line = cross(normal, other_normal)
    reach = extent_in_plane(other, normal, origin, line)
    do i = n, 1, -1
      if (.not. straddles(pieces(i)%corners, other_normal, other(:, 1))) cycle
      chord = extent_in_plane(pieces(i)%corners, other_normal, other(:, 1), line)
      if (min(chord(2), reach(2)) <= max(chord(1), reach(1))) cycle
      if (n == size(pieces)) call lengthen(pieces)
      n = n + 1
      pieces(n)%corners = clipped(pieces(i)%corners, -other_normal, other(:, 1))
      pieces(i)%corners = clipped(pieces(i)%corners, other_normal, other(:, 1))
    end do
  end subroutine cut_pieces

  pure subroutine lengthen(pieces)
    type(piece), allocatable, intent(inout) :: pieces(:)
    type(piece), allocatable :: longer(:)
    integer :: i

    allocate (longer(2*size(pieces)))
    do i = 1, size(pieces)
      call move_alloc(pieces(i)%corners, longer(i)%corners)
    end do
    call move_alloc(longer, pieces)
  end subroutine lengthen

  pure real(dp) function height(point, normal, origin)
    real(dp), intent(in) :: point(3), normal(3), origin(3)

    height = dot_product(point - origin, normal)
    if (abs(height) < tolerance) height = 0
  end function height

  !> Whether a triangle crosses a plane, or has exactly one edge in it.
  pure logical function meets_along_line(triangle, normal, origin)
    real(dp), intent(in) :: triangle(3, 3), normal(3), origin(3)
    real(dp) :: heights(3)
    integer :: k

    heights = [(height(triangle(:, k), normal, origin), k=1, 3)]
    meets_along_line = (any(heights > 0) .and. any(heights < 0)) .or. count(abs(heights) > 0) == 1
  end function meets_along_line

  pure logical function straddles(corners, normal, origin)
    real(dp), intent(in), contiguous :: corners(:, :)
    real(dp), intent(in) :: normal(3), origin(3)
    real(dp) :: h, lowest, highest
    integer :: k

    lowest = 0
    highest = 0
    do k = 1, size(corners, 2)
      h = height(corners(:, k), normal, origin)
      lowest = min(lowest, h)
      highest = max(highest, h)
    end do
    straddles = lowest < 0 .and. highest > 0
  end function straddles

  !> Where a convex polygon's intersection with a plane starts and ends, measured along `line`.
  pure function extent_in_plane(corners, normal, origin, line) result(extent)
    real(dp), intent(in), contiguous :: corners(:, :)
    real(dp), intent(in) :: normal(3), origin(3), line(3)
    real(dp) :: extent(2), from(3), h0, h1, along
    integer :: k

    extent = [huge(1.0_dp), -huge(1.0_dp)]
    from = corners(:, size(corners, 2))
    h0 = height(from, normal, origin)
    do k = 1, size(corners, 2)
      h1 = height(corners(:, k), normal, origin)
      if (h0*h1 <= 0 .and. abs(h0 - h1) > 0) then
        along = dot_product(from + h0/(h0 - h1)*(corners(:, k) - from), line)
        extent = [min(extent(1), along), max(extent(2), along)]
      end if
      from = corners(:, k)
      h0 = h1
    end do
  end function extent_in_plane

  !> The part of a convex polygon on the side of a plane to which `normal` points.
  pure function clipped(corners, normal, origin)
    real(dp), intent(in), contiguous :: corners(:, :)
    real(dp), intent(in) :: normal(3), origin(3)
    real(dp), allocatable :: clipped(:, :)
    real(dp) :: kept(3, 2*size(corners, 2)), from(3), h0, h1
    integer :: k, n

    n = 0
    from = corners(:, size(corners, 2))
    h0 = height(from, normal, origin)
    do k = 1, size(corners, 2)
      h1 = height(corners(:, k), normal, origin)
      if (h0*h1 < 0) then
        n = n + 1
        kept(:, n) = from + h0/(h0 - h1)*(corners(:, k) - from)
      end if
      if (h1 >= 0) then
        n = n + 1
        kept(:, n) = corners(:, k)
      end if
      from = corners(:, k)
      h0 = h1
    end do
    clipped = kept(:, :n)
  end function clipped
end module pyroche_tile_cuts
