!> The dumb-bell with a given neck, at a given resolution, and the check of its accuracy.
module pyroche_dumbbell_solver
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi, unit_sphere_volume
  use pyroche_dumbbell_equations, only: dumbbell_system, quarter_turn_midpoints, system_about
  use pyroche_dumbbell_potentials, only: ring_potentials, rule_for, surface_rule
  use pyroche_dumbbell_surfaces, only: dumbbell_surface, ring_set, rings_at
  use pyroche_dumbbells, only: dumbbell
  use pyroche_figure_systems, only: condition, given_position
  use pyroche_jobs, only: job_control
  use pyroche_least_squares, only: solve_tall
  use pyroche_limits, only: neck_range
  use pyroche_newton, only: converge
  use pyroche_status_codes, only: success
  implicit none
  private
  public :: dumbbell_settings, move_to_neck, potential_spread

  type :: dumbbell_settings
    integer :: terms, orders  !< of the surface
    real(dp) :: tolerance
    type(job_control) :: job
  end type dumbbell_settings

  !> Jacobi's ellipsoid where the stability coefficient of the fourth zonal harmonic vanishes.
  !> Its b is the thickest neck. The tests derive these from Lame's functions.
  real(dp), parameter :: jacobi_axes(2) = [2.35553854820283_dp, neck_range(2)]
  real(dp), parameter, public :: bifurcation_omega2 = 0.66950266538799_dp

  !> The Jacobian is singular at the bifurcation. Figures closer to it than this are interpolated.
  real(dp), parameter :: closest_solve = 2.0e-3_dp

contains

  !> Solve for this neck. If `figure` is a solution close by, it is the start.
  subroutine move_to_neck(figure, neck, settings, status)
    type(dumbbell), intent(inout) :: figure
    real(dp), intent(in) :: neck
    type(dumbbell_settings), intent(in) :: settings
    integer, intent(out) :: status

    if (neck > neck_range(2) - closest_solve) then
      call interpolate_to_bifurcation(neck, settings, figure, status)
      return
    end if
    status = success
    if (abs(neck - figure%neck) > min(neck, neck_range(2) - neck)/4) then
      call first_guess(neck, settings, figure, status)
    end if
    figure%neck = neck
    figure%surface%crowding = crowding_for(neck)
    if (status == success) call refine(figure, settings, status)
  end subroutine move_to_neck

  !> This keeps the neck's length a fixed span of theta, and is zero for the ellipsoid.
  pure real(dp) function crowding_for(neck)
    real(dp), intent(in) :: neck

    crowding_for = acosh(1 + 4*(neck_range(2)/neck - 1))**2
  end function crowding_for

  !> Elliptical cross-sections, whose width squared is (1 - x^2/a^2)(neck^2 + k x^2), with k set by
  !> the volume. This is exact at the bifurcation, and everywhere nearer to the dumb-bell than to
  !> Jacobi's ellipsoid with that neck, which solves the same equations.
  subroutine first_guess(neck, settings, figure, status)
    real(dp), intent(in) :: neck
    type(dumbbell_settings), intent(in) :: settings
    type(dumbbell), intent(out) :: figure
    integer, intent(out) :: status
    real(dp) :: width(2*settings%terms), depth, z_over_y
    type(ring_set) :: rings

    depth = 1 - neck/neck_range(2)
    figure%neck = neck
    figure%omega2 = 0.33_dp + (bifurcation_omega2 - 0.33_dp)*(1 - depth)**2.7_dp
    figure%potential = unit_sphere_volume
    z_over_y = 1/(jacobi_axes(1)*jacobi_axes(2)**2) + 0.06_dp*depth*(2 - depth)
    associate (surface => figure%surface, a => figure%surface%half_length)
      a = jacobi_axes(1) - 0.2_dp*depth**1.5_dp
      surface%crowding = crowding_for(neck)
      allocate (surface%coefficients(settings%terms, settings%orders), source=0.0_dp)
      rings = rings_at(surface, quarter_turn_midpoints(size(width)))
      width = sqrt((1 - (rings%x/a)**2)*(neck**2 + 5*(1/(a*z_over_y) - neck**2)*(rings%x/a)**2))
      call solve_tall(rings%basis(:, :, 1), width, status)
      surface%coefficients(:, 1) = (1 + z_over_y)/2*width(:settings%terms)
      surface%coefficients(:, 2) = (1 - z_over_y)/2*width(:settings%terms)
    end associate
  end subroutine first_guess

  subroutine refine(figure, settings, status)
    type(dumbbell), intent(inout) :: figure
    type(dumbbell_settings), intent(in) :: settings
    integer, intent(out) :: status
    type(dumbbell_system) :: system
    real(dp) :: accuracy

    ! Two roots merge at the bifurcation, so a step h leaves an error of h^2 over their distance.
    accuracy = settings%tolerance/100*(neck_range(2) - figure%neck)
    system = system_about(figure%surface, figure%potential, figure%omega2)
    call converge(system, condition(given_position, figure%neck), accuracy, settings%job, &
                  figure%slope, status)
    figure%surface = system%surface
    figure%omega2 = system%omega2
    figure%potential = system%level
  end subroutine refine

  !> A cubic in the neck, through the ellipsoid and three solved figures.
  subroutine interpolate_to_bifurcation(neck, settings, figure, status)
    real(dp), intent(in) :: neck
    type(dumbbell_settings), intent(in) :: settings
    type(dumbbell), intent(out) :: figure
    integer, intent(out) :: status
    type(dumbbell) :: known(0:3)
    real(dp) :: t, weights(0:3), level(1)
    integer :: i

    do i = 0, 3
      call first_guess(neck_range(2) - i*closest_solve, settings, known(i), status)
      if (status == success .and. i > 0) call refine(known(i), settings, status)
      if (status /= success) return
    end do
    call ring_potentials(known(0)%surface, known(0)%omega2, &
                         check_rule(known(0)%surface, [0.0_dp]), 0.0_dp, level)
    known(0)%potential = level(1)
    known(0)%slope = dot_product([3, -3, 1], known(1:)%slope)

    t = (neck_range(2) - neck)/closest_solve
    weights = [(1 - t)*(2 - t)*(3 - t), 3*t*(2 - t)*(3 - t), -3*t*(1 - t)*(3 - t), &
               t*(1 - t)*(2 - t)]/6
    figure = dumbbell(known(0)%surface, neck, sum(weights*known%omega2), sum(weights*known%slope), &
                      sum(weights*known%potential))
    figure%surface%half_length = sum(weights*known%surface%half_length)
    figure%surface%crowding = crowding_for(neck)
    figure%surface%coefficients = 0
    do i = 0, 3
      figure%surface%coefficients = figure%surface%coefficients &
                                    + weights(i)*known(i)%surface%coefficients
    end do
  end subroutine interpolate_to_bifurcation

  !> The range of the potential over GM/R, between the nodes and in the planes of symmetry.
  pure real(dp) function potential_spread(figure)
    type(dumbbell), intent(in) :: figure
    type(surface_rule) :: rule
    real(dp) :: potentials(0:size(figure%surface%coefficients, 2), &
                           0:2*size(figure%surface%coefficients, 1) + 1)
    integer :: i

    associate (last_point => ubound(potentials, 1), last_ring => ubound(potentials, 2))
      rule = check_rule(figure%surface, [(pi*i/(2*last_point), i=0, last_point)])
      do i = 0, last_ring
        call ring_potentials(figure%surface, figure%omega2, rule, pi*i/(2*last_ring), &
                             potentials(:, i))
      end do
    end associate
    potential_spread = (maxval(potentials) - minval(potentials))/unit_sphere_volume
  end function potential_spread

  !> A finer quadrature than that of the equations.
  pure function check_rule(surface, phi) result(rule)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(in) :: phi(:)
    type(surface_rule) :: rule

    rule = rule_for(surface, phi, size(surface%coefficients, 1) + 12)
  end function check_rule
end module pyroche_dumbbell_solver
