!> The light of two ellipsoids on the x axis, which may overlap, without a mesh.
!>
!> Each lobe is mapped to a unit sphere, whose disc is crossed by lines parallel to the line of
!> centres on the sky. Along such a line the other lobe's outline is known exactly. The edge of its
!> shadow, and the curve where the two surfaces meet, are interpolated between the ends of a cell.
!> The flux is thus continuous in the shape and the view, and its error is of second order.
module pyroche_lobe_light
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_gauss_legendre, only: gauss_rule
  use pyroche_hapke, only: hapke_law, hapke_scattering
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_vectors, only: angle_between, cross
  implicit none
  private
  public :: render_lobes

  integer, parameter :: most_cells = 40, most_lines = 88

  !> Lines and cells on the unit disc.
  type :: disc_rule
    !> The lines lie in three bands, cut at the top and the bottom of the other lobe.
    real(dp), allocatable :: inner(:), inner_weights(:), outer(:), outer_weights(:)
    !> On a line of half-length one: x and the depth z at the cells' ends, and within each cell.
    real(dp), allocatable :: x(:), z(:), cell_x(:), cell_z(:)
  end type disc_rule

  !> A quantity that is linear in position on the unit sphere, on each line: base + along*x + up*z.
  type :: linear_form
    real(dp), dimension(most_lines) :: base, along, up
  end type linear_form

  real(dp), parameter :: small = 1.0e-100_dp

contains

  !> The fluxes of `lobes_flux` in many views, as (law, view).
  subroutine render_lobes(axes, separation, cells, observers, suns, job, fluxes, surface)
    real(dp), intent(in) :: axes(3, 2), separation, observers(:, :), suns(:, :)
    integer, intent(in) :: cells
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: fluxes(:, :)
    type(hapke_law), intent(in), optional :: surface
    type(disc_rule) :: rule
    integer :: view

    rule = prepare_rule(cells)
    !$omp parallel do num_threads(job%threads) if(job%threads > 1) schedule(dynamic, 16)
    do view = 1, size(fluxes, 2)
      if (is_interrupted(job)) cycle
      call lobes_flux(rule, axes, separation, observers(:, view), suns(:, view), &
                      fluxes(:, view), surface)
    end do
  end subroutine render_lobes

  pure function prepare_rule(cells) result(rule)
    integer, intent(in) :: cells  !< on each line, up to most_cells
    type(disc_rule) :: rule
    real(dp) :: angles(0:cells)
    integer :: lines, j

    lines = 8*max(2, nint(1.4_dp*cells/8))
    allocate (rule%inner(lines), rule%inner_weights(lines))
    allocate (rule%outer(4*nint(lines/16.0_dp)), rule%outer_weights(4*nint(lines/16.0_dp)))
    call gauss_rule(rule%inner, rule%inner_weights)
    call gauss_rule(rule%outer, rule%outer_weights)
    ! Chords vanish as a square root at the top of the disc, so this rule is taken in that root.
    rule%outer = (1 + rule%outer)/2
    rule%outer_weights = rule%outer_weights*rule%outer
    rule%outer = rule%outer**2

    angles = pi*([(j, j=0, cells)]/real(cells, dp) - 0.5_dp)
    allocate (rule%x(0:cells), rule%z(0:cells))
    rule%x = sin(angles)
    rule%z = cos(angles)
    ! The point of each cell that has its mean depth.
    angles = angles + rule%x*rule%z
    rule%cell_z = (angles(1:) - angles(:cells - 1))/(2*(rule%x(1:) - rule%x(:cells - 1)))
    rule%cell_x = sign(sqrt(1 - rule%cell_z**2), rule%x(1:) + rule%x(:cells - 1))
    where (abs(rule%x(1:) + rule%x(:cells - 1)) < 1.0e-9_dp) rule%cell_x = 0
  end function prepare_rule

  !> One view's flux under the Lommel-Seeliger and Lambert laws, or under Hapke's alone.
  pure subroutine lobes_flux(rule, axes, separation, observer, sun, fluxes, surface)
    type(disc_rule), intent(in) :: rule
    real(dp), intent(in) :: axes(3, 2)  !< of the lobe at the origin, and of the one along +x
    real(dp), intent(in) :: separation, observer(3), sun(3)
    real(dp), intent(out) :: fluxes(:)
    type(hapke_law), intent(in), optional :: surface
    real(dp) :: north(3)

    north = [0.0_dp, observer(3), -observer(2)]
    if (sum(north**2) < 1.0e-18_dp) north = [0, 1, 0]
    north = unit(north)
    fluxes = 0
    call add_lobe(rule, axes(:, 1), axes(:, 2), -separation, observer, sun, north, fluxes, surface)
    call add_lobe(rule, axes(:, 2), axes(:, 1), separation, observer, sun, north, fluxes, surface)
  end subroutine lobes_flux

  pure subroutine add_lobe(rule, own, other, offset, observer, sun, north, fluxes, surface)
    type(disc_rule), intent(in) :: rule
    real(dp), intent(in) :: own(3), other(3)
    real(dp), intent(in) :: offset  !< of this lobe's centre from the other's, along x
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(in) :: north(3)  !< on the sky, across the line of centres
    real(dp), intent(inout) :: fluxes(:)
    type(hapke_law), intent(in), optional :: surface
    real(dp), dimension(most_lines) :: y, half, weights
    real(dp) :: areas(most_lines, most_cells), frame(3, 3), mapped(3, 3), heights
    integer :: n, j

    frame = sphere_frame(own, observer, north)
    heights = sqrt(sum((own*north)**2)/sum((other*north)**2))
    call lay_lines(rule, min(1/heights, 1.0_dp), y, weights, n)
    half(:n) = sqrt(max(1 - y(:n)**2, small))
    weights(:n) = weights(:n)*half(:n)*(product(own)*sqrt(sum((observer/own)**2)))

    do j = 1, 3
      mapped(:, j) = frame(:, j)*own/other
      frame(:, j) = frame(:, j)/own
    end do
    call clear_shares(rule, mapped, offset/other(1), y(:n), half(:n), heights, &
                      sphere_frame(other, observer, north), unit(sun/other), &
                      any(abs(sun - observer) > 0), areas)
    do j = 1, size(rule%cell_x)
      areas(:n, j) = areas(:n, j)*weights(:n)*(rule%x(j) - rule%x(j - 1))
    end do
    call add_light(rule, frame, y(:n), half(:n), areas, observer, sun, fluxes, surface)
  end subroutine add_lobe

  !> The heights and the weights of n lines, with the inner band reaching `band` on each side.
  pure subroutine lay_lines(rule, band, y, weights, n)
    type(disc_rule), intent(in) :: rule
    real(dp), intent(in) :: band
    real(dp), intent(out) :: y(most_lines), weights(most_lines)
    integer, intent(out) :: n
    integer :: side

    n = size(rule%inner)
    y(:n) = band*rule%inner
    weights(:n) = band*rule%inner_weights
    if (band >= 1) return
    do side = -1, 1, 2
      y(n + 1:n + size(rule%outer)) = side*(1 - (1 - band)*rule%outer)
      weights(n + 1:n + size(rule%outer)) = (1 - band)*rule%outer_weights
      n = n + size(rule%outer)
    end do
  end subroutine lay_lines

  !> The share of each cell that the other lobe neither hides nor shades. All is in the space where
  !> that lobe is the unit sphere.
  pure subroutine clear_shares(rule, mapped, centre, y, half, heights, seen, sun, shadows, shares)
    type(disc_rule), intent(in) :: rule
    real(dp), intent(in) :: mapped(3, 3), centre  !< this lobe's frame, and its centre along x
    real(dp), intent(in), contiguous :: y(:), half(:)
    real(dp), intent(in) :: heights  !< this lobe's on the sky, over the other's
    real(dp), intent(in) :: seen(3, 3), sun(3)
    logical, intent(in) :: shadows
    real(dp), intent(out) :: shares(most_lines, most_cells)
    real(dp), dimension(most_lines) :: chord2, enters, leaves
    !> Positive where the other's surface is in front, and where it is toward the Sun.
    real(dp), dimension(most_lines, 0:most_cells) :: cover, shade
    type(linear_form) :: across, depth, sunward
    real(dp) :: thickness2, ahead, behind, first, last, from, to, per_width
    integer :: n, i, j

    n = size(y)
    call set_form(across, centre*seen(1, 1), matmul(seen(:, 1), mapped), y, half)
    call set_form(depth, centre*seen(1, 3), matmul(seen(:, 3), mapped), y, half)
    call set_form(sunward, centre*sun(1), matmul(sun, mapped), y, half)
    chord2(:n) = 1 - (heights*y)**2
    enters(:n) = (-sqrt(max(chord2(:n), 0.0_dp)) - across%base(:n))/across%along(:n)
    leaves(:n) = -2*across%base(:n)/across%along(:n) - enters(:n)
    do j = 0, size(rule%cell_x)
      do i = 1, n
        thickness2 = chord2(i) - (across%base(i) + across%along(i)*rule%x(j))**2
        ahead = depth%base(i) + depth%along(i)*rule%x(j) + depth%up(i)*rule%z(j)
        behind = min(sunward%base(i) + sunward%along(i)*rule%x(j) + sunward%up(i)*rule%z(j), 0.0_dp)
        cover(i, j) = sqrt(max(thickness2, 0.0_dp)) - ahead
        shade(i, j) = 1 - thickness2 + ahead**2 - behind**2
      end do
      if (shadows) shade(:n, j) = 1 - sqrt(max(shade(:n, j), 0.0_dp))
    end do

    do j = 1, size(rule%cell_x)
      per_width = 1/(rule%x(j) - rule%x(j - 1))
      do i = 1, n
        call where_positive(cover(i, j - 1), cover(i, j), first, last)
        first = max(first, (enters(i) - rule%x(j - 1))*per_width)
        last = min(last, (leaves(i) - rule%x(j - 1))*per_width)
        shares(i, j) = 1 - max(last - first, 0.0_dp)
        if (shadows) then
          call where_positive(shade(i, j - 1), shade(i, j), from, to)
          shares(i, j) = shares(i, j) - max(to - from, 0.0_dp) &
                         + max(min(to, last) - max(from, first), 0.0_dp)
        end if
      end do
    end do
  end subroutine clear_shares

  pure subroutine add_light(rule, normals, y, half, areas, observer, sun, fluxes, surface)
    type(disc_rule), intent(in) :: rule
    real(dp), intent(in) :: normals(3, 3)  !< turns a point of the unit sphere into its normal
    real(dp), intent(in), contiguous :: y(:), half(:)
    real(dp), intent(in) :: areas(most_lines, most_cells)  !< on the sky, of what is seen and lit
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(inout) :: fluxes(:)
    type(hapke_law), intent(in), optional :: surface
    real(dp), dimension(most_lines*most_cells) :: mu, mu0, light
    real(dp) :: sums(most_lines, 2), point(3), nx, ny, nz, inverse
    integer :: n, i, j, k

    n = size(y)
    do j = 1, size(rule%cell_x)
      point = normals(:, 1)*rule%cell_x(j) + normals(:, 3)*rule%cell_z(j)
      k = n*(j - 1)
      do i = 1, n
        nx = normals(1, 2)*y(i) + half(i)*point(1)
        ny = normals(2, 2)*y(i) + half(i)*point(2)
        nz = normals(3, 2)*y(i) + half(i)*point(3)
        inverse = 1/sqrt(nx**2 + ny**2 + nz**2)
        mu(k + i) = max(inverse*(nx*observer(1) + ny*observer(2) + nz*observer(3)), small)
        mu0(k + i) = max(inverse*(nx*sun(1) + ny*sun(2) + nz*sun(3)), 0.0_dp)
      end do
    end do
    k = n*size(rule%cell_x)
    if (present(surface)) then
      call hapke_scattering(surface, angle_between(observer, sun), mu(:k), mu0(:k), light(:k))
      light(:k) = light(:k)/mu(:k)
    else
      light(:k) = 2*mu0(:k)/(mu(:k) + mu0(:k))
    end if
    sums(:n, :) = 0
    do j = 1, size(rule%cell_x)
      sums(:n, 1) = sums(:n, 1) + areas(:n, j)*light(n*(j - 1) + 1:n*j)
      sums(:n, 2) = sums(:n, 2) + areas(:n, j)*mu0(n*(j - 1) + 1:n*j)
    end do
    fluxes = fluxes + sum(sums(:n, :size(fluxes)), 1)
  end subroutine add_light

  !> The part of the interval from 0 to 1 in which a linear function is positive.
  elemental subroutine where_positive(at_start, at_end, first, last)
    real(dp), intent(in) :: at_start, at_end
    real(dp), intent(out) :: first, last
    real(dp) :: root

    root = abs(at_start)/(abs(at_start) + abs(at_end) + small)
    first = merge(0.0_dp, root, at_start > 0)
    last = merge(1.0_dp, root, at_end > 0)
  end subroutine where_positive

  pure subroutine set_form(form, constant, gradient, y, half)
    type(linear_form), intent(inout) :: form
    real(dp), intent(in) :: constant, gradient(3)
    real(dp), intent(in), contiguous :: y(:), half(:)

    form%base(:size(y)) = constant + gradient(2)*y
    form%along(:size(y)) = gradient(1)*half
    form%up(:size(y)) = gradient(3)*half
  end subroutine set_form

  !> Where an ellipsoid is the unit sphere: the directions along the lines, across them, and toward
  !> the observer, as columns.
  pure function sphere_frame(axes, observer, north) result(frame)
    real(dp), intent(in) :: axes(3), observer(3), north(3)
    real(dp) :: frame(3, 3)

    frame(:, 2) = unit(axes*north)
    frame(:, 3) = unit(observer/axes)
    frame(:, 1) = cross(frame(:, 2), frame(:, 3))
  end function sphere_frame

  pure function unit(vector)
    real(dp), intent(in) :: vector(3)
    real(dp) :: unit(3)

    unit = vector*(1/sqrt(sum(vector**2)))
  end function unit
end module pyroche_lobe_light
