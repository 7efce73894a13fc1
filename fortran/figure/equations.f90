!> The equations of equilibrium and their analytic Jacobian (Gnat & Sari 2010, A.3 to A.5).
!>
!> The unknowns are those of the two surfaces, the separation and omega2. Each body gives one
!> equation for each of its unknowns, which makes its surface an equipotential, and one that keeps
!> its centre of mass at its origin. A last equation picks the member of the sequence. That is one
!> more equation than there are unknowns, since action and reaction make one of them redundant.
module pyroche_equations
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_cones, only: cone_bundle, cone_potential, field_value, fold_mirrors, mirrored_bundle
  use pyroche_figure_systems, only: condition, figure_system, given_omega2
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_orbits, only: field_from_outside, mean_radii, orbit, outside_field, &
                            seen_from_companion
  use pyroche_shapes, only: largest_radius
  use pyroche_status_codes, only: success, interrupted, out_of_memory
  use pyroche_surfaces, only: any_surface, surface
  implicit none
  private
  public :: pair_system

  type, extends(figure_system) :: pair_system
    type(orbit) :: orbit
    type(any_surface) :: body(2)
  contains
    procedure :: unknowns => unknowns_of
    procedure :: position => stretch_of
    procedure :: lengths, is_physical, set_unknowns, linearise
  end type pair_system

  !> Fewer cone potentials than this take too little time to share among threads.
  integer, parameter :: threaded_work = 100000

contains

  pure function unknowns_of(system) result(values)
    class(pair_system), intent(in) :: system
    real(dp), allocatable :: values(:)

    values = [system%body(1)%it%unknowns, system%body(2)%it%unknowns, &
              system%orbit%separation, system%orbit%omega2]
  end function unknowns_of

  pure function lengths(system) result(values)
    class(pair_system), intent(in) :: system
    real(dp), allocatable :: values(:)

    values = [system%body(1)%it%cone_radii, system%body(2)%it%cone_radii, system%orbit%separation]
  end function lengths

  subroutine set_unknowns(system, unknowns)
    class(pair_system), intent(inout) :: system
    real(dp), intent(in) :: unknowns(:)
    integer :: k, span(2)

    do k = 1, 2
      span = columns_of(system, k)
      call system%body(k)%it%set_unknowns(unknowns(span(1):span(2)))
    end do
    system%orbit%separation = unknowns(size(unknowns) - 1)
    system%orbit%omega2 = unknowns(size(unknowns))
  end subroutine set_unknowns

  !> Whether the system is two separate bodies in rotation, so that `linearise` has a meaning.
  pure logical function is_physical(system)
    class(pair_system), intent(in) :: system
    real(dp) :: reach(2)
    integer :: k

    is_physical = system%orbit%omega2 > 0
    do k = 1, 2
      associate (body => system%body(k)%it)
        is_physical = is_physical .and. all(body%cone_radii > 0) &
                      .and. all(body%cone_radii < largest_radius/2)
        reach(k) = max(1.0_dp, maxval(body%cone_radii*body%axes(:, 1)))
      end associate
    end do
    is_physical = is_physical .and. sum(reach*mean_radii(system%orbit)) < system%orbit%separation
  end function is_physical

  !> The stretch is the sum, over both bodies, of (tip radius)/(mean radius) - 1. It grows along the
  !> whole sequence, through the Roche limit, whichever body gives way.
  pure real(dp) function stretch_of(system)
    class(pair_system), intent(in) :: system
    integer :: k

    stretch_of = 0
    do k = 1, 2
      associate (body => system%body(k)%it)
        stretch_of = stretch_of + body%tip_ratio*body%cone_radii(body%tip_cone) - 1
      end associate
    end do
  end function stretch_of

  subroutine linearise(system, wanted, job, residual, jacobian, position_gradient, status)
    class(pair_system), intent(in) :: system
    type(condition), intent(in) :: wanted
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: residual(:), jacobian(:, :), position_gradient(:)
    integer, intent(out) :: status
    real(dp), allocatable :: gradients(:, :)
    real(dp) :: volume_error
    integer :: n, k, span(2), centre_row

    n = size(jacobian, 2)
    jacobian(n - 1:, :) = 0
    position_gradient = 0
    do k = 1, 2
      span = columns_of(system, k)
      centre_row = n - 2 + k
      call moments(system%body(k)%it, volume_error, residual(centre_row), gradients)
      jacobian(centre_row, span(1):span(2)) = gradients(:, 2)
      position_gradient(span(1):span(2)) = gradients(:, 3)
      call equipotential(system, k, volume_error, gradients(:, 1), job, &
                         residual(span(1):span(2)), jacobian(span(1):span(2), :), status)
      if (status /= success) return
    end do

    if (wanted%given == given_omega2) then
      residual(n + 1) = system%orbit%omega2 - wanted%value
      jacobian(n + 1, n) = 1
    else
      residual(n + 1) = stretch_of(system) - wanted%value
      jacobian(n + 1, :) = position_gradient
    end if
  end subroutine linearise

  !> The body's relative excess of volume and its first moment along x; and the gradients of those
  !> two and of its tip radius, as three columns.
  subroutine moments(body, volume_error, first_moment, gradients)
    class(surface), intent(in) :: body
    real(dp), intent(out) :: volume_error, first_moment
    real(dp), allocatable, intent(out) :: gradients(:, :)
    real(dp) :: by_radius(size(body%cone_radii), 3)

    associate (r => body%cone_radii, share => body%solid_angles/pi, x => body%axes(:, 1))
      volume_error = sum(share*r**3) - 1
      first_moment = sum(share*x*r**4)
      by_radius(:, 1) = 3*share*r**2
      by_radius(:, 2) = 4*share*x*r**3
    end associate
    by_radius(:, 3) = 0
    by_radius(body%tip_cone, 3) = body%tip_ratio
    allocate (gradients(size(body%unknowns), 3))
    call body%chain(by_radius, gradients)
  end subroutine moments

  !> The equations that make body k's surface an equipotential of the right volume.
  !>
  !> The level of the potential is free, so its mean over the nodes is taken out; the volume's error
  !> takes its place. This spares the unknown constants of the paper.
  subroutine equipotential(system, k, volume_error, volume_gradient, job, residual, jacobian, &
                           status)
    type(pair_system), intent(in) :: system
    integer, intent(in) :: k
    real(dp), intent(in) :: volume_error, volume_gradient(:)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: residual(:), jacobian(:, :)
    integer, intent(out) :: status
    real(dp), dimension(size(system%body(k)%it%node_radii)) :: own, outside, outside_slope
    real(dp), allocatable :: derivatives(:, :)
    real(dp) :: offset(size(jacobian, 2)), projected(size(residual), 1)
    integer :: span(2), node, failure

    status = out_of_memory
    allocate (derivatives(size(jacobian, 2), size(own)), stat=failure)
    if (failure /= 0) return
    call outside_potential(system, k, job, outside, outside_slope, derivatives, status)
    if (status /= success) return

    span = columns_of(system, k)
    associate (body => system%body(k)%it)
      call body%own_potential(outside_slope, job, own, derivatives(span(1):span(2), :))
      status = merge(interrupted, success, is_interrupted(job))
      offset = -matmul(derivatives, body%node_weights)
      offset(span(1):span(2)) = offset(span(1):span(2)) + volume_gradient
      do node = 1, size(own)
        derivatives(:, node) = derivatives(:, node) + offset
      end do
      call body%project(derivatives, jacobian)

      own = own + (outside - outside(1))  ! a small satellite's share is large and nearly constant
      own = own - dot_product(own, body%node_weights) + volume_error
      call body%project(reshape(own, [1, size(own)]), projected)
      residual = projected(:, 1)
    end associate
  end subroutine equipotential

  !> The companion's and the centrifugal potential at body k's nodes, its slope along each node's
  !> direction, and its derivatives by every unknown that is not body k's own.
  subroutine outside_potential(system, k, job, potential, slope, derivatives, status)
    type(pair_system), intent(in) :: system
    integer, intent(in) :: k
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: potential(:), slope(:)
    real(dp), intent(inout) :: derivatives(:, :)
    integer, intent(out) :: status
    type(cone_bundle) :: bundle
    type(outside_field) :: field
    real(dp), allocatable :: by_radius(:, :)
    integer :: n, node, span(2), failure

    associate (companion => system%body(3 - k)%it)
      bundle = mirrored_bundle(companion%axes, companion%solid_angles, companion%cone_radii)
    end associate
    status = out_of_memory
    allocate (by_radius(size(bundle%radii)/4, size(potential)), stat=failure)
    if (failure /= 0) return

    n = size(derivatives, 1)
    !$omp parallel do private(field) num_threads(job%threads) if(4*size(by_radius) > threaded_work)
    do node = 1, size(potential)
      if (is_interrupted(job)) cycle
      call node_field(system, k, node, bundle, field, by_radius(:, node))
      potential(node) = field%potential
      slope(node) = dot_product(field%gravity, system%body(k)%it%nodes(node, :))
      derivatives(n - 1:, node) = [field%by_separation, field%by_omega2]
    end do
    status = merge(interrupted, success, is_interrupted(job))
    if (status /= success) return
    span = columns_of(system, 3 - k)
    call system%body(3 - k)%it%chain(by_radius, derivatives(span(1):span(2), :))
  end subroutine outside_potential

  pure subroutine node_field(system, k, node, companion, field, by_radius)
    type(pair_system), intent(in) :: system
    integer, intent(in) :: k, node
    type(cone_bundle), intent(in) :: companion
    type(outside_field), intent(out) :: field
    real(dp), intent(out), contiguous :: by_radius(:)
    type(field_value) :: pull
    real(dp) :: point(3), by_image(size(companion%radii))

    point = system%body(k)%it%node_radii(node)*system%body(k)%it%nodes(node, :)
    call cone_potential(companion, 1.0_dp, seen_from_companion(system%orbit, k, point), pull, &
                        by_image)
    field = field_from_outside(system%orbit, k, point, pull)
    call fold_mirrors(by_image, by_radius)
    by_radius = field%by_companion*by_radius
  end subroutine node_field

  !> The first and last index of body k's unknowns, and of its equipotential equations.
  pure function columns_of(system, k) result(span)
    type(pair_system), intent(in) :: system
    integer, intent(in) :: k
    integer :: span(2)

    span = [1, size(system%body(k)%it%unknowns)]
    if (k == 2) span = span + size(system%body(1)%it%unknowns)
  end function columns_of
end module pyroche_equations
