!> A mesh as a distribution of mass, and its gravity at any distance.
module pyroche_library_solids
  use pyroche_kinds, only: dp
  use pyroche_adjacency, only: label_parts, twin_edges
  use pyroche_body_forces, only: mass_moments
  use pyroche_jobs, only: job_control
  use pyroche_library_statuses, only: pyroche_status, refuse, status_of
  use pyroche_library_threads, only: start_job
  use pyroche_memory, only: megabyte, room_for
  use pyroche_polyhedra, only: polyhedron_field
  use pyroche_status_codes, only: success
  use pyroche_surface_rules, only: vector_area
  use pyroche_unions, only: unite
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: solid, make_solid, solid_field

  !> The surfaces across which the density changes, in lengths of order one. A point x here is
  !> origin + scale x in the mesh's frame.
  type :: solid
    real(dp) :: origin(3) = 0, scale = 1
    real(dp), allocatable :: triangles(:, :, :)  !< (axis, corner, triangle)
    real(dp), allocatable :: density_steps(:)  !< inside each triangle, less that outside it
  end type solid

  !> Faces that coincide only to within rounding can leave holes in a union. The parts are then
  !> enlarged, each by its own share of about these sizes, so that no two faces nearly coincide.
  real(dp), parameter :: nudges(4) = [0.0_dp, 1.0e-7_dp, 1.0e-6_dp, 1.0e-5_dp]
  real(dp), parameter :: closed = 1.0e-8_dp, nearly_closed = 1.0e-4_dp  !< holes' share of the area
  !> The terms of the exact sum cancel more as the distance grows. Beyond this many times the
  !> solid's size, the monopole and quadrupole are the more accurate: both err by 1e-10 there.
  real(dp), parameter :: far = 500
  real(dp), parameter :: bytes_a_tile = 1000, bytes_a_point = 128  !< with every temporary

contains

  !> With `densities`, one a part, the parts lie apart. Otherwise the density is 1, and where parts
  !> overlap it is counted once.
  subroutine make_solid(vertices, triangles, body, status, densities)
    real(dp), intent(in) :: vertices(:, :)
    integer, intent(in) :: triangles(:, :)
    type(solid), intent(out) :: body
    type(pyroche_status), intent(out) :: status
    real(dp), intent(in), optional :: densities(:)
    integer, allocatable :: labels(:)
    integer :: tiles, t, corner

    tiles = size(triangles, 2)
    status = status_of(room_for(bytes_a_tile*tiles + megabyte), "the gravity of the mesh")
    if (status%failed()) return
    allocate (body%triangles(3, 3, tiles), body%density_steps(tiles), labels(tiles))
    labels(:) = label_parts(twin_edges(triangles, size(vertices, 2)))
    body%origin = sum(vertices(:, triangles(1, :)), 2)/tiles
    do t = 1, tiles
      do corner = 1, 3
        body%triangles(:, corner, t) = vertices(:, triangles(corner, t)) - body%origin
      end do
    end do
    body%scale = 2.0_dp**exponent(maxval(abs(body%triangles)))
    body%triangles(:, :, :) = body%triangles/body%scale
    body%density_steps(:) = 1
    if (present(densities)) then
      body%density_steps(:) = densities(labels)
    else if (maxval(labels) > 1) then
      call join_parts(body, labels, status)
    end if
  end subroutine make_solid

  !> Keep only the surface of the parts' union.
  subroutine join_parts(body, labels, status)
    type(solid), intent(inout) :: body
    integer, intent(in) :: labels(:)
    type(pyroche_status), intent(out) :: status
    real(dp), allocatable :: surface(:, :, :)
    integer :: attempt

    do attempt = 1, size(nudges)
      call find_exposed(enlarged(body%triangles, labels, nudges(attempt)), labels, surface, status)
      if (status%failed()) return
      if (share_of_holes(surface) < closed) exit
    end do
    if (share_of_holes(surface) > nearly_closed) then
      call refuse("the parts of the mesh do not join into a closed solid: "// &
                  "does one pass through itself?", status)
    end if
    body%density_steps = spread(1.0_dp, 1, size(surface, 3))
    call move_alloc(surface, body%triangles)
  end subroutine join_parts

  !> The fragments of tiles that have empty space outside them.
  subroutine find_exposed(triangles, labels, surface, status)
    real(dp), intent(in), contiguous :: triangles(:, :, :)
    integer, intent(in) :: labels(:)
    real(dp), allocatable, intent(out) :: surface(:, :, :)
    type(pyroche_status), intent(out) :: status
    real(dp), allocatable :: fragments(:, :, :)
    integer, allocatable :: sources(:, :)
    integer :: bodies(maxval(labels)), total, code, i

    total = 2*size(labels)
    do
      code = room_for(bytes_a_tile*total)
      if (code /= success) exit
      allocate (fragments(3, 3, total), sources(2, total))
      call unite(triangles, labels, job_control(), fragments, sources, total, bodies, code)
      if (total <= size(sources, 2)) then
        surface = fragments(:, :, pack([(i, i=1, total)], sources(2, :total) == 0))
        exit
      end if
      deallocate (fragments, sources)
    end do
    status = status_of(code, "joining the parts of the mesh")
  end subroutine find_exposed

  !> The tiles, with each part enlarged about the mean of its corners.
  pure function enlarged(triangles, labels, nudge) result(moved)
    real(dp), intent(in) :: triangles(:, :, :), nudge
    integer, intent(in) :: labels(:)
    real(dp), allocatable :: moved(:, :, :)
    real(dp) :: sums(4, maxval(labels)), centres(3, 3)
    integer :: t

    sums = 0
    do t = 1, size(labels)
      sums(:, labels(t)) = sums(:, labels(t)) + [sum(triangles(:, :, t), 2), 3.0_dp]
    end do
    moved = triangles
    do t = 1, size(labels)
      centres = spread(sums(:3, labels(t))/sums(4, labels(t)), 2, 3)
      moved(:, :, t) = moved(:, :, t) &
                       + nudge*(2 + sin(labels(t) - 1.0_dp))*(moved(:, :, t) - centres)
    end do
  end function enlarged

  !> The relative error in Gauss's theorem, by which a x (the integral of f(a.x) n dS) vanishes.
  !> With f a cube, and a in no special direction, no likely pattern of holes cancels.
  pure real(dp) function share_of_holes(triangles)
    real(dp), intent(in) :: triangles(:, :, :)
    real(dp), parameter :: skew(3) = sqrt([0.23_dp, 0.47_dp, 0.30_dp])
    real(dp) :: h(3), term(3), total(3), magnitude
    integer :: t

    total = 0
    magnitude = tiny(magnitude)
    do t = 1, size(triangles, 3)
      h = matmul(skew, triangles(:, :, t)) + 2
      ! The mean of a cube over a triangle goes as the sum of all cubic monomials of its corners.
      term = (sum(h)*sum(h**2) + product(h))*vector_area(triangles(:, :, t))
      total = total + term
      magnitude = magnitude + sum(abs(term))
    end do
    share_of_holes = maxval(abs(cross(skew, total)))/magnitude
  end function share_of_holes

  !> The potential, which is negative, and the acceleration, in the mesh's own frame and unit.
  subroutine solid_field(body, points, potential, acceleration, status)
    type(solid), intent(in) :: body
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: potential(:), acceleration(:, :)
    type(pyroche_status), intent(out) :: status
    real(dp), allocatable :: offsets(:, :), field(:, :)
    integer, allocatable :: near(:), distant(:)
    logical, allocatable :: is_far(:)
    integer :: i, code

    code = room_for(bytes_a_point*size(potential) + bytes_a_tile*size(body%density_steps))
    status = status_of(code, "the gravity of the mesh")
    if (status%failed()) return
    allocate (offsets(3, size(potential)), is_far(size(potential)))
    offsets(:, :) = points - spread(body%origin, 2, size(potential))
    is_far(:) = any(abs(offsets) > far*body%scale, 1)
    near = pack([(i, i=1, size(potential))], .not. is_far)
    distant = pack([(i, i=1, size(potential))], is_far)

    allocate (field(4, size(near)))
    call polyhedron_field(body%triangles, body%density_steps, offsets(:, near)/body%scale, &
                          start_job(), field, code)
    status = status_of(code, "the gravity of the mesh")
    if (status%failed()) return
    potential(near) = body%scale**2*field(1, :)
    acceleration(:, near) = body%scale*field(2:, :)
    if (size(distant) == 0) return
    field = far_field(body, offsets(:, distant))
    potential(distant) = field(1, :)
    acceleration(:, distant) = field(2:, :)
  end subroutine solid_field

  !> MacCullagh's formula, at offsets from the solid's origin, in the mesh's own unit.
  pure function far_field(body, offsets) result(field)
    type(solid), intent(in) :: body
    real(dp), intent(in) :: offsets(:, :)
    real(dp), allocatable :: field(:, :)
    real(dp) :: moments(4, 4), mass, centre(3), inertia(3, 3), trace
    real(dp) :: direction(3), inverse, turned(3), radial
    integer :: i

    moments = mass_moments(body%triangles, body%density_steps)
    mass = moments(4, 4)
    centre = moments(:3, 4)/mass
    inertia = moments(:3, :3) - mass*spread(centre, 2, 3)*spread(centre, 1, 3)
    trace = inertia(1, 1) + inertia(2, 2) + inertia(3, 3)
    allocate (field(4, size(offsets, 2)))
    do i = 1, size(offsets, 2)
      direction = offsets(:, i) - body%scale*centre
      inverse = body%scale/norm2(direction)
      direction = direction/norm2(direction)
      turned = (3*matmul(inertia, direction) - trace*direction)*inverse**2
      radial = dot_product(turned, direction)
      field(1, i) = -(mass + radial/2)*inverse*body%scale**2
      field(2:, i) = (turned - (mass + 2.5_dp*radial)*direction)*inverse**2*body%scale
    end do
  end function far_field
end module pyroche_library_solids
