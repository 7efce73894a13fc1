!> The equations of equilibrium of a dumb-bell, and their analytic Jacobian.
!>
!> The unknowns are the surface's coefficients, its half-length, the level of its potential, and
!> omega2. The potential's departure from that level is projected onto the harmonic by which each
!> coefficient moves the surface, and onto a constant. The volume and the condition make up the
!> count. Symmetry holds the centre of mass, so Newton's spare equation is left empty.
module pyroche_dumbbell_equations
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi, unit_sphere_volume
  use pyroche_dumbbell_potentials, only: ring_potentials, rule_for, surface_rule
  use pyroche_dumbbell_surfaces, only: cross_sections, dumbbell_surface, half_widths, ring_set, &
                                       rings_at, volume_rule, wave_numbers
  use pyroche_figure_systems, only: condition, figure_system, given_omega2
  use pyroche_jobs, only: job_control, is_interrupted
  use pyroche_lapack, only: multiply
  use pyroche_status_codes, only: success, interrupted, out_of_memory
  implicit none
  private
  public :: dumbbell_system, system_about, quarter_turn_midpoints

  type, extends(figure_system) :: dumbbell_system
    type(dumbbell_surface) :: surface
    real(dp) :: level = 0, omega2 = 0
    real(dp), allocatable :: theta(:)  !< of the nodes; their phi is in the rule
    type(surface_rule) :: rule
    real(dp), allocatable :: projection(:, :)  !< (equation, node)
  contains
    procedure :: unknowns => unknowns_of
    procedure :: position => neck_of
    procedure :: lengths, is_physical, set_unknowns, linearise
  end type dumbbell_system

contains

  pure function system_about(surface, level, omega2) result(system)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(in) :: level, omega2
    type(dumbbell_system) :: system
    type(ring_set) :: rings
    real(dp) :: weight
    integer :: terms, orders, ring, point, j

    terms = size(surface%coefficients, 1)
    orders = size(surface%coefficients, 2)
    system%surface = surface
    system%level = level
    system%omega2 = omega2
    allocate (system%theta, source=quarter_turn_midpoints(terms + orders + 1))
    system%rule = rule_for(surface, quarter_turn_midpoints(orders), terms + 8)

    rings = rings_at(surface, system%theta)
    allocate (system%projection(terms*orders + 1, size(system%theta)*orders))
    do ring = 1, size(system%theta)
      weight = sin(system%theta(ring))/size(system%projection, 2)
      do point = 1, orders
        system%projection(:, (ring - 1)*orders + point) = weight*[ &
          (sin(system%theta(ring))*cos(2*(j - 1)*system%rule%phi(point))*rings%basis(ring, :, j), &
           j=1, orders), 1.0_dp]
      end do
    end do
  end function system_about

  pure function quarter_turn_midpoints(count) result(angles)
    integer, intent(in) :: count
    real(dp) :: angles(count)
    integer :: i

    angles = [(pi*(i - 0.5_dp)/(2*count), i=1, count)]
  end function quarter_turn_midpoints

  pure function unknowns_of(system) result(values)
    class(dumbbell_system), intent(in) :: system
    real(dp), allocatable :: values(:)

    values = [system%surface%coefficients, system%surface%half_length, system%level, system%omega2]
  end function unknowns_of

  subroutine set_unknowns(system, unknowns)
    class(dumbbell_system), intent(inout) :: system
    real(dp), intent(in) :: unknowns(:)

    associate (c => system%surface%coefficients, n => size(unknowns))
      c = reshape(unknowns(:size(c)), shape(c))
      system%surface%half_length = unknowns(n - 2)
      system%level = unknowns(n - 1)
      system%omega2 = unknowns(n)
    end associate
  end subroutine set_unknowns

  !> The half-widths at the nodes, and the half-length.
  pure function lengths(system) result(values)
    class(dumbbell_system), intent(in) :: system
    real(dp), allocatable :: values(:)
    type(ring_set) :: rings

    rings = rings_at(system%surface, system%theta)
    values = [half_widths(rings%amplitude), system%surface%half_length]
  end function lengths

  pure logical function is_physical(system)
    class(dumbbell_system), intent(in) :: system

    is_physical = system%omega2 > 0 .and. all(lengths(system) > 0)
  end function is_physical

  pure real(dp) function neck_of(system)
    class(dumbbell_system), intent(in) :: system
    type(ring_set) :: waist

    waist = rings_at(system%surface, [pi/2])
    neck_of = sum(waist%amplitude)
  end function neck_of

  subroutine linearise(system, wanted, job, residual, jacobian, position_gradient, status)
    class(dumbbell_system), intent(in) :: system
    type(condition), intent(in) :: wanted
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: residual(:), jacobian(:, :), position_gradient(:)
    integer, intent(out) :: status
    type(ring_set) :: waist
    integer :: n

    n = size(jacobian, 2)
    residual = 0
    jacobian = 0
    waist = rings_at(system%surface, [pi/2])
    position_gradient = [waist%basis, 0.0_dp, 0.0_dp, 0.0_dp]
    call equipotential(system, job, residual(:n - 2), jacobian(:n - 2, :), status)
    call volume_excess(system%surface, residual(n - 1), jacobian(n - 1, :n - 2))
    if (wanted%given == given_omega2) then
      residual(n + 1) = system%omega2 - wanted%value
      jacobian(n + 1, n) = 1
    else
      residual(n + 1) = sum(waist%amplitude) - wanted%value
      jacobian(n + 1, :) = position_gradient
    end if
  end subroutine linearise

  subroutine equipotential(system, job, residual, jacobian, status)
    type(dumbbell_system), intent(in) :: system
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: residual(:), jacobian(:, :)
    integer, intent(out) :: status
    real(dp), allocatable :: derivatives(:, :), projected(:, :)
    real(dp) :: potentials(size(system%projection, 2))
    integer :: n, ring, first, last, failure

    n = size(jacobian, 2)
    status = out_of_memory
    allocate (derivatives(n - 1, size(potentials)), projected(size(residual), n - 1), stat=failure)
    if (failure /= 0) return
    do ring = 1, size(system%theta)
      last = ring*size(system%rule%phi)
      first = last - size(system%rule%phi) + 1
      call ring_potentials(system%surface, system%omega2, system%rule, system%theta(ring), &
                           potentials(first:last), derivatives(:, first:last))
    end do
    residual = matmul(system%projection, potentials - system%level)
    call multiply("NT", system%projection, derivatives, projected)
    jacobian(:, :n - 2) = projected(:, :n - 2)
    jacobian(:, n - 1) = -sum(system%projection, 2)
    jacobian(:, n) = projected(:, n - 1)
    status = merge(interrupted, success, is_interrupted(job))
  end subroutine equipotential

  !> The volume over the unit sphere's, less one; and its gradient by the coefficients and the
  !> half-length.
  pure subroutine volume_excess(surface, excess, gradient)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(out) :: excess, gradient(:)
    type(ring_set) :: rings
    real(dp), allocatable :: weights(:)
    real(dp) :: k(size(surface%coefficients, 2))
    integer :: j

    call volume_rule(surface, rings, weights)
    weights = weights/unit_sphere_volume
    k = wave_numbers(surface)
    excess = dot_product(weights, cross_sections(surface, rings)) - 1
    gradient = [(2*pi*k(j)*matmul(weights*rings%amplitude(:, j), rings%basis(:, :, j)), &
                 j=1, size(k)), (1 + excess)/surface%half_length]
  end subroutine volume_excess
end module pyroche_dumbbell_equations
