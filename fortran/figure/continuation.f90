!> Reaching any member of a sequence with no initial guess, by steps in the stretch.
module pyroche_continuation
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_equilibria, only: equilibrium
  use pyroche_figure_systems, only: condition, given_omega2, given_position
  use pyroche_jobs, only: job_control
  use pyroche_orbits, only: densities, kepler_separation, mass_fractions, orbit
  use pyroche_pair_solver, only: solve_in_harmonics
  use pyroche_shapes, only: unit_sphere
  use pyroche_status_codes, only: success, not_converged, not_resolved, past_sequence_end
  implicit none
  private
  public :: distant_spheres, reach_stretch, reach_omega2, safe_stride, elasticity

  !> A Roche lobe counts as full when the net gravity at the tip has fallen to this fraction of
  !> GM/R^2. At zero the tip is a cone, which no series of harmonics can follow.
  real(dp), parameter, public :: full_lobe_gravity = 0.02_dp

  real(dp), parameter, public :: rough_tolerance = 1.0e-3_dp  !< for the steps on the way
  real(dp), parameter, public :: shortest_stride = 1.0e-4_dp
  real(dp), parameter :: longest_stride = 0.25_dp

contains

  !> The start of every sequence.
  pure function distant_spheres(q, density_ratio) result(pair)
    real(dp), intent(in) :: q, density_ratio
    type(equilibrium) :: pair

    pair%orbit = orbit(q, density_ratio)
    pair%body = unit_sphere()
    ! A homogeneous fluid's tide is 5/2 of the forcing, which at the tip is omega2 (f + 1/6) R^2,
    ! with f the companion's share of the mass.
    pair%slope = 8*pi/(15*sum((1 - mass_fractions(pair%orbit) + 1.0_dp/6)/densities(pair%orbit)))
  end function distant_spheres

  !> The longest stride to take from `pair`. The tip's gravity falls at about the rate at which the
  !> stretch grows, so this goes little past a full lobe, where solutions are slow and then cease.
  pure real(dp) function safe_stride(pair)
    type(equilibrium), intent(in) :: pair

    associate (spare => minval(pair%survey%tip_gravity) - full_lobe_gravity)
      safe_stride = min(longest_stride, max(spare, 0.0_dp)/2 + full_lobe_gravity/8)
    end associate
  end function safe_stride

  !> Move `pair` along its sequence to the given stretch. If a lobe fills on the way, the status is
  !> `past_sequence_end`, and the pair is the first found with a full lobe.
  subroutine reach_stretch(pair, stretch, tolerance, job, status)
    type(equilibrium), intent(inout) :: pair
    real(dp), intent(in) :: stretch, tolerance
    type(job_control), intent(in) :: job
    integer, intent(out) :: status
    type(equilibrium) :: trial
    real(dp) :: stride, next, accuracy
    logical :: arriving

    stride = longest_stride
    do
      stride = min(stride, safe_stride(pair))
      arriving = abs(stretch - pair%stretch) <= stride + 4*spacing(stretch)
      next = merge(stretch, pair%stretch + sign(stride, stretch - pair%stretch), arriving)
      trial = guess_at(pair, next)
      accuracy = merge(tolerance, max(tolerance, rough_tolerance), arriving)
      call solve_in_harmonics(trial, condition(given_position, next), accuracy, job, status)

      if (status == not_converged) then
        stride = abs(next - pair%stretch)/2
        if (stride < shortest_stride) return
      else
        if (status == success .or. status == not_resolved) pair = trial
        if (status /= success .or. arriving) return
        if (next < stretch .and. has_full_lobe(pair)) status = past_sequence_end
        if (status /= success) return
        stride = 2*stride
      end if
    end do
  end subroutine reach_stretch

  !> Move `pair`, which is on the near branch, to the member of that branch with the given omega2.
  subroutine reach_omega2(pair, omega2, tolerance, job, status)
    type(equilibrium), intent(inout) :: pair
    real(dp), intent(in) :: omega2, tolerance
    type(job_control), intent(in) :: job
    integer, intent(out) :: status
    ! Rougher figures are quicker, but may mislead nearer to the end than this, in elasticity.
    real(dp), parameter :: tolerances(2) = [rough_tolerance, 1.0e-4_dp]
    real(dp), parameter :: margins(2) = [0.15_dp, 0.02_dp]
    type(equilibrium) :: trial
    integer :: tier

    do tier = 1, size(tolerances)
      call climb(pair, omega2, max(tolerance, tolerances(tier)), job, status)
      if (status == success .and. elasticity(pair) > margins(tier) .and. &
          all(pair%survey%tip_gravity > 3*full_lobe_gravity)) then
        trial = pair
        call solve_in_harmonics(trial, condition(given_omega2, omega2), tolerance, job, status)
        if (status == success .and. trial%slope <= 0) status = not_converged
        if (status == success) pair = trial
        if (status /= not_converged) return
      end if
      if (all(status /= [success, not_converged, past_sequence_end])) return
      call reach_stretch(pair, (1 - margins(tier)/3)*pair%stretch, &
                         merge(tolerance, max(tolerance, tolerances(2)), tier == 2), job, status)
      if (status /= success) return
    end do

    call climb(pair, omega2, tolerance, job, status)
    if (status /= success) return
    if (abs(pair%orbit%omega2/omega2 - 1) > 1.0e-9_dp) then
      call solve_in_harmonics(pair, condition(given_omega2, omega2), tolerance, job, status)
    end if
    pair%orbit%omega2 = omega2
    if (status == success .and. pair%slope <= 0) status = not_converged
    if (status == success .and. has_full_lobe(pair)) status = past_sequence_end
  end subroutine reach_omega2

  !> Newton's method on omega2(stretch), until a solve at the given omega2 is sure to converge.
  !>
  !> That curve is concave, so from below no Newton step passes the root: to land beyond the maximum
  !> shows that there is none. The pair is left at the last point before the maximum.
  subroutine climb(pair, omega2, tolerance, job, status)
    type(equilibrium), intent(inout) :: pair
    real(dp), intent(in) :: omega2, tolerance
    type(job_control), intent(in) :: job
    integer, intent(out) :: status
    type(equilibrium) :: trial
    real(dp) :: stride, bend
    integer :: step

    bend = 0
    do step = 1, 100
      stride = stride_toward(omega2 - pair%orbit%omega2, pair%slope, bend)
      stride = max(-pair%stretch/2, min(stride, safe_stride(pair)))
      trial = pair
      call reach_stretch(trial, pair%stretch + stride, tolerance, job, status)
      if (status == success .and. trial%slope <= 0) status = past_sequence_end
      if (status == past_sequence_end .and. bend > 0) then
        bend = 0  ! only a plain Newton step is proof
        cycle
      end if
      if (status /= success) return
      if (abs(stride) > 0) bend = max(0.0_dp, (pair%slope - trial%slope)/stride)
      pair = trial
      if (abs(pair%orbit%omega2/omega2 - 1) < max(0.03_dp*elasticity(pair)**2, 1.0e-9_dp)) return
      if (pair%orbit%omega2 < omega2 .and. has_full_lobe(pair)) status = past_sequence_end
      if (status /= success) return
    end do
    status = not_converged
  end subroutine climb

  !> Near the maximum a Newton step only halves the distance. This goes most of the further way to
  !> the root, or the vertex, of the parabola whose second derivative is -`bend`.
  pure real(dp) function stride_toward(rise, slope, bend) result(stride)
    real(dp), intent(in) :: rise, slope, bend

    stride = rise/slope
    if (rise <= 0 .or. 2*bend*rise > 1.5_dp*slope**2) return
    stride = stride*(0.2_dp + 1.6_dp/(1 + sqrt(max(0.0_dp, 1 - 2*bend*rise/slope**2))))
  end function stride_toward

  !> Newton's first step follows the tangent by itself. Only where the pair is so wide that the
  !> separation changes by a large factor does it need Kepler's law to bring it near.
  pure function guess_at(pair, stretch) result(guess)
    type(equilibrium), intent(in) :: pair
    real(dp), intent(in) :: stretch
    type(equilibrium) :: guess
    real(dp) :: omega2

    guess = pair
    omega2 = pair%orbit%omega2 + pair%slope*(stretch - pair%stretch)
    if (pair%stretch <= 0) then
      guess%orbit%omega2 = omega2/(1 + stretch)
      guess%orbit%separation = kepler_separation(guess%orbit)
    else if (elasticity(pair) > 0.7_dp) then
      guess%orbit%omega2 = pair%orbit%omega2*(stretch/pair%stretch)**elasticity(pair)
      guess%orbit%separation = pair%orbit%separation*kepler_separation(guess%orbit) &
                               /kepler_separation(pair%orbit)
    end if
  end function guess_at

  !> d ln omega2 / d ln stretch: one for distant bodies, zero at the Roche limit.
  pure real(dp) function elasticity(pair)
    type(equilibrium), intent(in) :: pair

    elasticity = 1
    if (pair%stretch > 0) elasticity = pair%slope*pair%stretch/pair%orbit%omega2
  end function elasticity

  pure logical function has_full_lobe(pair)
    type(equilibrium), intent(in) :: pair

    has_full_lobe = any(pair%survey%tip_gravity < full_lobe_gravity)
  end function has_full_lobe
end module pyroche_continuation
