!> The gravitational potential on a dumb-bell's own surface, and its derivatives.
!>
!> With d = r - p, Gauss's theorem gives the potential at p, and its change when the surface moves:
!>
!>     U = 1/2 integral(n.d/|d| dS),    delta U = integral(n.(delta r - delta p)/|d| dS).
!>
!> Both integrands are bounded, and smooth except at p. The ranges of theta and phi are cut there,
!> and Gauss rules crowded toward the cuts. The rule is a product, so the series in theta is summed
!> once for each ring, and the rings serve every field point of one theta.
module pyroche_dumbbell_potentials
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_dumbbell_surfaces, only: dumbbell_surface, ring_set, rings_at, wave_numbers
  use pyroche_gauss_legendre, only: gauss_rule
  implicit none
  private
  public :: surface_rule, rule_for, ring_potentials

  !> Nodes on (0, 1) that are crowded toward zero.
  type :: graded_rule
    real(dp), allocatable :: nodes(:), weights(:)
  end type graded_rule

  !> A quadrature for field points at some values of phi, and any theta up to pi/2.
  type :: surface_rule
    real(dp), allocatable :: phi(:)
    type(graded_rule) :: to_near_tip, to_far_tip
    real(dp), allocatable :: phi_weights(:)
    real(dp), allocatable :: cosines(:, :, :), sines(:, :, :)  !< of k phi: (order, node, point)
  end type surface_rule

contains

  !> The rule with so many nodes from the field point to the nearer tip.
  pure function rule_for(surface, phi, nodes) result(rule)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(in) :: phi(:)
    integer, intent(in) :: nodes
    type(surface_rule) :: rule
    type(graded_rule) :: half_turn
    real(dp), allocatable :: offsets(:)
    integer :: point, node

    allocate (rule%phi, source=phi)
    rule%to_near_tip = graded(nodes)
    rule%to_far_tip = graded(2*nodes)
    half_turn = graded(nodes/2 + 2)
    offsets = pi*[-half_turn%nodes, half_turn%nodes]
    rule%phi_weights = pi*[half_turn%weights, half_turn%weights]
    allocate (rule%cosines(size(surface%coefficients, 2), size(offsets), size(phi)))
    allocate (rule%sines, mold=rule%cosines)
    do point = 1, size(phi)
      do node = 1, size(offsets)
        rule%cosines(:, node, point) = cos(wave_numbers(surface)*(phi(point) + offsets(node)))
        rule%sines(:, node, point) = sin(wave_numbers(surface)*(phi(point) + offsets(node)))
      end do
    end do
  end function rule_for

  !> Gauss's rule in t, at t^2 (2 - t).
  pure function graded(count) result(rule)
    integer, intent(in) :: count
    type(graded_rule) :: rule
    real(dp) :: t(count), weights(count)

    call gauss_rule(t, weights)
    t = (1 + t)/2
    rule = graded_rule(t**2*(2 - t), weights*t*(4 - 3*t)/2)
  end function graded

  !> The gravitational plus centrifugal potential at the rule's field points on the ring at
  !> `theta`. The derivatives are by the coefficients, the half-length and omega2, in that order.
  pure subroutine ring_potentials(surface, omega2, rule, theta, potentials, derivatives)
    type(dumbbell_surface), intent(in) :: surface
    real(dp), intent(in) :: omega2, theta
    type(surface_rule), intent(in) :: rule
    real(dp), intent(out) :: potentials(:)
    real(dp), intent(out), optional :: derivatives(:, :)  !< (unknown, point)
    type(ring_set) :: own, rings
    real(dp) :: weights(3*size(rule%to_near_tip%nodes)), by_x(size(weights))
    real(dp) :: by_amplitude(size(weights), size(surface%coefficients, 2))
    real(dp) :: p(3), gravity(3), waves(size(surface%coefficients, 2), 2)
    integer :: point, j

    own = rings_at(surface, [theta])
    rings = rings_at(surface, theta + [-theta*rule%to_near_tip%nodes, &
                                       (pi - theta)*rule%to_far_tip%nodes])
    weights = [theta*rule%to_near_tip%weights, (pi - theta)*rule%to_far_tip%weights]
    do point = 1, size(rule%phi)
      waves(:, 1) = cos(wave_numbers(surface)*rule%phi(point))
      waves(:, 2) = sin(wave_numbers(surface)*rule%phi(point))
      p = [own%x, matmul(own%amplitude(1, :), waves)]
      call integrate(rings, weights, wave_numbers(surface), rule, point, p, potentials(point), &
                     gravity, by_x, by_amplitude)
      potentials(point) = potentials(point) + omega2*sum(p(:2)**2)/2
      if (.not. present(derivatives)) cycle

      gravity(:2) = gravity(:2) + omega2*p(:2)
      associate (terms => size(surface%coefficients, 1), n => size(surface%coefficients))
        do j = 1, size(waves, 1)
          derivatives((j - 1)*terms + 1:j*terms, point) = &
            matmul(by_amplitude(:, j), rings%basis(:, :, j)) &
            + dot_product(gravity(2:), waves(j, :))*own%basis(1, :, j)
        end do
        derivatives(n + 1, point) = (dot_product(by_x, rings%x) + gravity(1)*p(1)) &
                                    /surface%half_length
        derivatives(n + 2, point) = sum(p(:2)**2)/2
      end associate
    end do
  end subroutine ring_potentials

  !> The potential at p, its gradient, and its derivatives by each ring's x and amplitudes.
  pure subroutine integrate(rings, weights, k, rule, point, p, potential, gravity, by_x, &
                            by_amplitude)
    type(ring_set), intent(in) :: rings
    real(dp), intent(in), contiguous :: weights(:)
    real(dp), intent(in) :: k(:), p(3)
    type(surface_rule), intent(in) :: rule
    integer, intent(in) :: point
    real(dp), intent(out) :: potential, gravity(3)
    real(dp), intent(out), contiguous :: by_x(:), by_amplitude(:, :)
    real(dp), dimension(size(weights)) :: y, z, y_theta, z_theta, y_phi, z_phi
    real(dp), dimension(size(weights)) :: kernel, flux_x, flux_y, flux_z, by_y, by_z, total
    integer :: node, j

    by_x = 0
    by_y = 0
    by_z = 0
    by_amplitude = 0
    total = 0
    do node = 1, size(rule%phi_weights)
      associate (c => rule%cosines(:, node, point), s => rule%sines(:, node, point))
        y = -p(2)
        z = -p(3)
        y_theta = 0
        z_theta = 0
        y_phi = 0
        z_phi = 0
        do j = 1, size(k)
          y = y + c(j)*rings%amplitude(:, j)
          z = z + s(j)*rings%amplitude(:, j)
          y_theta = y_theta + c(j)*rings%amplitude_slope(:, j)
          z_theta = z_theta + s(j)*rings%amplitude_slope(:, j)
          y_phi = y_phi - (k(j)*s(j))*rings%amplitude(:, j)
          z_phi = z_phi + (k(j)*c(j))*rings%amplitude(:, j)
        end do
        ! The flux is n dS/|d|, where n dS is the cross product of the two tangents.
        kernel = rule%phi_weights(node)*weights/sqrt((rings%x - p(1))**2 + y**2 + z**2 + tiny(y))
        flux_x = kernel*(y_theta*z_phi - z_theta*y_phi)
        flux_y = -kernel*rings%x_slope*z_phi
        flux_z = kernel*rings%x_slope*y_phi
        total = total + flux_x*(rings%x - p(1)) + flux_y*y + flux_z*z
        by_x = by_x + flux_x
        by_y = by_y + flux_y
        by_z = by_z + flux_z
        do j = 1, size(k)
          by_amplitude(:, j) = by_amplitude(:, j) + c(j)*flux_y + s(j)*flux_z
        end do
      end associate
    end do
    potential = sum(total)/2
    gravity = -[sum(by_x), sum(by_y), sum(by_z)]
  end subroutine integrate
end module pyroche_dumbbell_potentials
