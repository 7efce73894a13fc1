!> The exact gravity of a polyhedron, with G = 1 (Werner & Scheeres 1997).
!>
!> With r from the field point to the surface, the acceleration is the sum over faces of n h omega
!> less the sum over edges of E r L. Here h = n.r, omega is the face's solid angle, L is the
!> potential of the edge as a wire, and E sums n m' over the edge's faces, with m the normal of
!> the edge in the face's plane. Each face counts in proportion to the step in density across it.
module pyroche_polyhedra
  use pyroche_adjacency, only: next_corner
  use pyroche_constants, only: pi
  use pyroche_duplicates, only: number_distinct
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_kinds, only: dp
  use pyroche_status_codes, only: interrupted, out_of_memory, success
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: polyhedron_field

  integer, parameter :: lanes = 32  !< field points that are taken together, as one vector
  !> Keeps L finite on an edge, where E r vanishes. Lengths are taken to be of order one.
  real(dp), parameter :: negligible = 1e-100_dp
  real(dp), parameter :: series_limit = 0.2_dp  !< up to this t, `odd_series` is exact to rounding

  type :: edge
    integer :: ends(2)
    real(dp) :: start(3), span(3), length, dyad(3, 3)
  end type edge

  type :: face
    integer :: corners(3)
    real(dp) :: normal(3), offset, twice_area, density_step
    real(dp) :: squared_sides(3)  !< side k runs from corner k to the next
  end type face

  type :: polyhedron
    real(dp), allocatable :: vertices(:, :)
    type(edge), allocatable :: edges(:)
    type(face), allocatable :: faces(:)
  end type polyhedron

contains

  !> The potential, which is negative, in row 1 of `field`, and the acceleration in rows 2 to 4.
  !> The triangles (axis, corner, triangle) must enclose a volume, but need not meet edge to edge.
  subroutine polyhedron_field(triangles, density_steps, points, job, field, status)
    real(dp), intent(in) :: triangles(:, :, :), density_steps(:), points(:, :)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: field(:, :)
    integer, intent(out) :: status
    type(polyhedron) :: body
    integer :: first, last, outcome

    call prepare(triangles, density_steps, body, status)
    if (status /= success) return
    !$omp parallel do num_threads(job%threads) schedule(dynamic) private(last, outcome) &
    !$omp reduction(max:status)
    do first = 1, size(points, 2), lanes
      last = min(first + lanes - 1, size(points, 2))
      outcome = interrupted
      if (.not. is_interrupted(job)) then
        call field_of_batch(body, points(:, first:last), field(:, first:last), outcome)
      end if
      status = max(status, outcome)
    end do
  end subroutine polyhedron_field

  pure subroutine prepare(triangles, density_steps, body, status)
    real(dp), intent(in) :: triangles(:, :, :), density_steps(:)
    type(polyhedron), intent(out) :: body
    integer, intent(out) :: status
    real(dp), allocatable :: corners(:, :), ends(:, :)
    integer, allocatable :: numbers(:), examples(:)
    integer :: n, t, k, failure

    n = size(density_steps)
    status = out_of_memory
    allocate (corners(3, 3*n), ends(2, 3*n), numbers(3*n), body%faces(n), stat=failure)
    if (failure /= 0) return
    corners = reshape(triangles, shape(corners))
    call number_distinct(corners, numbers, examples)
    body%vertices = corners(:, examples)
    do t = 1, n
      body%faces(t) = new_face(triangles(:, :, t), numbers(3*t - 2:3*t), density_steps(t))
      associate (from => body%faces(t)%corners, to => body%faces(t)%corners(next_corner))
        ends(1, 3*t - 2:3*t) = min(from, to)
        ends(2, 3*t - 2:3*t) = max(from, to)
      end associate
    end do

    call number_distinct(ends, numbers, examples)
    allocate (body%edges(size(examples)), stat=failure)
    if (failure /= 0) return
    do k = 1, size(examples)
      body%edges(k) = new_edge(nint(ends(:, examples(k))), body%vertices)
    end do
    do t = 1, n
      do k = 1, 3
        call add_to_dyad(body%edges(numbers(3*t - 3 + k)), body%faces(t), k)
      end do
    end do
    status = success
  end subroutine prepare

  pure type(face) function new_face(triangle, corners, density_step) result(made)
    real(dp), intent(in) :: triangle(3, 3), density_step
    integer, intent(in) :: corners(3)
    real(dp) :: sides(3, 3)

    sides = triangle(:, next_corner) - triangle
    made%corners = corners
    made%normal = cross(sides(:, 1), sides(:, 2))
    made%twice_area = norm2(made%normal)
    made%normal = made%normal/max(made%twice_area, negligible)
    made%offset = dot_product(made%normal, triangle(:, 1))
    made%density_step = density_step
    made%squared_sides = sum(sides**2, 1)
  end function new_face

  pure type(edge) function new_edge(ends, vertices) result(made)
    integer, intent(in) :: ends(2)
    real(dp), intent(in) :: vertices(:, :)

    made%ends = ends
    made%start = vertices(:, ends(1))
    made%span = vertices(:, ends(2)) - made%start
    made%length = max(norm2(made%span), negligible)
    made%dyad = 0
  end function new_edge

  pure subroutine add_to_dyad(side, owner, corner)
    type(edge), intent(inout) :: side
    type(face), intent(in) :: owner
    integer, intent(in) :: corner
    real(dp) :: outward(3)
    integer :: j

    outward = cross(side%span, owner%normal)/side%length
    if (side%ends(1) /= owner%corners(corner)) outward = -outward
    do j = 1, 3
      side%dyad(:, j) = side%dyad(:, j) + owner%density_step*owner%normal*outward(j)
    end do
  end subroutine add_to_dyad

  subroutine field_of_batch(body, points, field, status)
    type(polyhedron), intent(in) :: body
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: field(:, :)
    integer, intent(out) :: status
    real(dp), allocatable :: distances(:, :)
    real(dp) :: p(lanes, 3), sums(lanes, 4)
    integer :: i, failure

    status = out_of_memory
    allocate (distances(lanes, size(body%vertices, 2)), stat=failure)
    if (failure /= 0) return
    do i = 1, lanes
      p(i, :) = points(:, min(i, size(points, 2)))
    end do
    do i = 1, size(distances, 2)
      distances(:, i) = sqrt((body%vertices(1, i) - p(:, 1))**2 &
                             + (body%vertices(2, i) - p(:, 2))**2 &
                             + (body%vertices(3, i) - p(:, 3))**2)
    end do
    sums = 0
    do i = 1, size(body%edges)
      call add_edge(body%edges(i), p, distances, sums)
    end do
    do i = 1, size(body%faces)
      call add_face(body%faces(i), p, distances, sums)
    end do
    field = transpose(sums(:size(points, 2), :))
    status = success
  end subroutine field_of_batch

  !> L = 2 artanh(e/(a + b)), for an edge of length e whose ends are a and b away.
  subroutine add_edge(side, p, distances, sums)
    type(edge), intent(in) :: side
    real(dp), intent(in) :: p(lanes, 3)
    real(dp), intent(in), contiguous :: distances(:, :)
    real(dp), intent(inout) :: sums(lanes, 4)
    real(dp) :: wire(lanes), x, y, z, ex, ey, ez, nearest
    integer :: i

    nearest = huge(nearest)
    !$omp simd reduction(min:nearest) private(x)
    do i = 1, lanes
      x = distances(i, side%ends(1)) + distances(i, side%ends(2))
      nearest = min(nearest, x)
      x = side%length/max(x, side%length)
      wire(i) = 2*x*odd_series(x*x)
    end do
    if (side%length > series_limit*nearest) then
      wire = near_wire(side, p, distances(:, side%ends(1)), distances(:, side%ends(2)))
    end if
    !$omp simd private(x, y, z, ex, ey, ez)
    do i = 1, lanes
      x = side%start(1) - p(i, 1)
      y = side%start(2) - p(i, 2)
      z = side%start(3) - p(i, 3)
      ex = wire(i)*(side%dyad(1, 1)*x + side%dyad(1, 2)*y + side%dyad(1, 3)*z)
      ey = wire(i)*(side%dyad(2, 1)*x + side%dyad(2, 2)*y + side%dyad(2, 3)*z)
      ez = wire(i)*(side%dyad(3, 1)*x + side%dyad(3, 2)*y + side%dyad(3, 3)*z)
      sums(i, 1) = sums(i, 1) - (x*ex + y*ey + z*ez)/2
      sums(i, 2) = sums(i, 2) - ex
      sums(i, 3) = sums(i, 3) - ey
      sums(i, 4) = sums(i, 4) - ez
    end do
  end subroutine add_edge

  !> L at any distance, as ln(1 + excess) with excess = 2e/(a + b - e).
  function near_wire(side, p, a, b) result(wire)
    type(edge), intent(in) :: side
    real(dp), intent(in) :: p(lanes, 3), a(lanes), b(lanes)
    real(dp) :: wire(lanes), x, y, z, dot, cross2, excess
    integer :: i

    !$omp simd private(x, y, z, dot, cross2, excess)
    do i = 1, lanes
      x = side%start(1) - p(i, 1)
      y = side%start(2) - p(i, 2)
      z = side%start(3) - p(i, 3)
      ! Beside the edge a + b - e cancels, so it is found from the cross product there.
      dot = x*(x + side%span(1)) + y*(y + side%span(2)) + z*(z + side%span(3))
      cross2 = (y*side%span(3) - z*side%span(2))**2 + (z*side%span(1) - x*side%span(3))**2 &
               + (x*side%span(2) - y*side%span(1))**2
      excess = side%length*(a(i) + b(i) + side%length)*merge(a(i)*b(i) - dot, 1.0_dp, dot < 0) &
               /(merge(cross2, a(i)*b(i) + dot, dot < 0) + negligible)
      ! The logarithm gets back what rounding 1 + excess took from it.
      wire(i) = log(1 + excess) + (excess - ((1 + excess) - 1))*max(1 - excess, 0.0_dp)
    end do
  end function near_wire

  !> The solid angle is that of Van Oosterom & Strackee (1983), with dot products from the sides.
  subroutine add_face(tile, p, distances, sums)
    type(face), intent(in) :: tile
    real(dp), intent(in) :: p(lanes, 3)
    real(dp), intent(in), contiguous :: distances(:, :)
    real(dp), intent(inout) :: sums(lanes, 4)
    real(dp) :: a, b, c, height, twice_cosine, term
    integer :: i

    !$omp simd private(a, b, c, height, twice_cosine, term)
    do i = 1, lanes
      a = distances(i, tile%corners(1))
      b = distances(i, tile%corners(2))
      c = distances(i, tile%corners(3))
      height = tile%offset - tile%normal(1)*p(i, 1) - tile%normal(2)*p(i, 2) &
               - tile%normal(3)*p(i, 3)
      twice_cosine = (a + b)*(b + c)*(c + a) - c*tile%squared_sides(1) &
                     - a*tile%squared_sides(2) - b*tile%squared_sides(3)
      term = 2*tile%density_step*abs(height)*angle(2*tile%twice_area*abs(height), twice_cosine)
      sums(i, 1) = sums(i, 1) + term*height/2
      sums(i, 2) = sums(i, 2) + term*tile%normal(1)
      sums(i, 3) = sums(i, 3) + term*tile%normal(2)
      sums(i, 4) = sums(i, 4) + term*tile%normal(3)
    end do
  end subroutine add_face

  !> atan2 for y >= 0, in a form that vectorises; few C libraries have a vector atan2. The angle
  !> is measured from the nearest multiple of pi/8, so that the series reaches it.
  elemental real(dp) function angle(y, x)
    real(dp), intent(in) :: y, x
    real(dp) :: small, large, slope, base, t

    small = min(y, abs(x))
    large = max(y, abs(x), negligible)
    slope = merge(tan(pi/8), 0.0_dp, small > tan(pi/16)*large)
    slope = merge(1.0_dp, slope, small > tan(3*pi/16)*large)
    base = merge(pi/8, 0.0_dp, small > tan(pi/16)*large)
    base = merge(pi/4, base, small > tan(3*pi/16)*large)
    t = (small - slope*large)/(large + slope*small)
    angle = base + t*odd_series(-t*t)
    angle = merge(pi/2 - angle, angle, y > abs(x))
    angle = merge(pi - angle, angle, x < 0)
  end function angle

  !> The sum of s^k/(2k + 1): artanh(t)/t for s = t^2, and atan(t)/t for s = -t^2.
  elemental real(dp) function odd_series(s)
    real(dp), intent(in) :: s
    integer :: k
    real(dp), parameter :: c(0:10) = [(1/(2*k + 1.0_dp), k=0, 10)]
    real(dp) :: s2

    s2 = s*s
    odd_series = c(0) + s2*(c(2) + s2*(c(4) + s2*(c(6) + s2*(c(8) + s2*c(10))))) &
                 + s*(c(1) + s2*(c(3) + s2*(c(5) + s2*(c(7) + s2*c(9)))))
  end function odd_series
end module pyroche_polyhedra
