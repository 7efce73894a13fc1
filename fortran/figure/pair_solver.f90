!> Newton's method from a nearby pair, on either surface.
module pyroche_pair_solver
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_equations, only: pair_system
  use pyroche_equilibria, only: equilibrium
  use pyroche_figure_systems, only: condition, given_omega2
  use pyroche_grid_surfaces, only: fit_shape_to_grid, make_grid_surface
  use pyroche_harmonic_surfaces, only: make_harmonic_surface
  use pyroche_harmonics, only: harmonic_basis, term_count
  use pyroche_jobs, only: job_control
  use pyroche_limits, only: default_tolerance
  use pyroche_memory, only: lapack_bytes, megabyte, room_for, thread_bytes
  use pyroche_newton, only: converge
  use pyroche_orbits, only: densities
  use pyroche_resolution, only: cone_counts, next_basis
  use pyroche_shapes, only: principal_radii, resampled
  use pyroche_status_codes, only: success, not_converged, not_resolved
  use pyroche_surveys, only: survey_surfaces
  implicit none
  private
  public :: system_from, solve_in_harmonics, solve_on_grid

contains

  !> The equations about `pair`: on a grid of so many points, or in its harmonics if that is zero.
  subroutine system_from(pair, points, tolerance, system)
    type(equilibrium), intent(in) :: pair
    integer, intent(in) :: points
    real(dp), intent(in) :: tolerance
    type(pair_system), intent(out) :: system
    integer :: k, counts(2)

    system%orbit = pair%orbit
    do k = 1, 2
      if (points > 0) then
        call make_grid_surface(pair%body(k), points, system%body(k)%it)
      else
        counts = cone_counts(pair, k, tolerance)
        call make_harmonic_surface(pair%body(k), counts(1), counts(2), system%body(k)%it)
      end if
    end do
  end subroutine system_from

  !> Solve, adding harmonics until the potential's spread over each surface is within `tolerance`.
  !> On `not_resolved` the pair is the best that could be had; on any other failure it is spoilt.
  subroutine solve_in_harmonics(pair, wanted, tolerance, job, status)
    type(equilibrium), intent(inout) :: pair
    type(condition), intent(in) :: wanted
    real(dp), intent(in) :: tolerance
    type(job_control), intent(in) :: job
    integer, intent(out) :: status
    type(harmonic_basis) :: bases(2)
    type(pair_system) :: system
    integer :: k

    bases = next_basis(pair%body%basis, pair%survey, tolerance)
    do
      status = room_to_solve(sum(term_count(bases)), 12, job)
      if (status /= success) return
      do k = 1, 2
        pair%body(k) = resampled(pair%body(k), bases(k))
      end do
      call system_from(pair, 0, tolerance, system)
      call converge(system, wanted, tolerance/100, job, pair%slope, status)
      if (status /= success) return
      call take_orbit(system, wanted, pair)
      do k = 1, 2
        pair%body(k)%coefficients = system%body(k)%it%unknowns
      end do

      call survey_surfaces(pair, tolerance)
      if (has_strayed(pair, tolerance)) status = not_converged
      if (status /= success .or. all(pair%survey%spread <= tolerance)) return
      bases = next_basis(pair%body%basis, pair%survey, tolerance)
      status = not_resolved
      if (all(term_count(bases) == term_count(pair%body%basis))) return
    end do
  end subroutine solve_in_harmonics

  !> Whether Newton's method has found a solution that is not on the sequence: a body that spills
  !> out of its lobe, lies across the line of centres, or has passed Jacobi's bifurcation. The last
  !> two lie close by when a small dense satellite lets the primary spin that fast.
  pure logical function has_strayed(pair, tolerance)
    type(equilibrium), intent(in) :: pair
    real(dp), intent(in) :: tolerance
    real(dp), parameter :: jacobi_bifurcation = 0.37423_dp*pi
    real(dp) :: extents(4)
    integer :: k

    has_strayed = any(pair%survey%tip_gravity <= 0) .or. &
                  any(pair%orbit%omega2 > jacobi_bifurcation*densities(pair%orbit))
    do k = 1, 2
      extents = principal_radii(pair%body(k))
      has_strayed = has_strayed .or. &
                    sum(extents(:2))/2 < extents(3) - 3*max(tolerance, pair%survey(k)%spread)
    end do
  end function has_strayed

  !> Solve again on the paper's grid, from a pair that was solved in harmonics.
  subroutine solve_on_grid(pair, wanted, points, job, radii, status)
    type(equilibrium), intent(inout) :: pair
    type(condition), intent(in) :: wanted
    integer, intent(in) :: points
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: radii(:, :)  !< (direction, body), along grid_directions(points)
    integer, intent(out) :: status
    type(pair_system) :: system
    integer :: k

    radii = 0
    status = room_to_solve(size(radii), 2, job)
    if (status /= success) return
    call system_from(pair, points, default_tolerance, system)
    call converge(system, wanted, default_tolerance/100, job, pair%slope, status)
    call take_orbit(system, wanted, pair)
    do k = 1, 2
      if (status /= success) return
      radii(:, k) = system%body(k)%it%unknowns
      call fit_shape_to_grid(system%body(k)%it, pair%body(k), status)
    end do
    if (status == success) call survey_surfaces(pair, default_tolerance)
  end subroutine solve_on_grid

  !> Whether there is memory for so many matrices of the Jacobian's size, and for the threads.
  pure integer function room_to_solve(unknowns, matrices, job) result(status)
    integer, intent(in) :: unknowns, matrices
    type(job_control), intent(in) :: job

    status = room_for(8*matrices*real(unknowns, dp)**2 &
                      + job%threads*(thread_bytes + lapack_bytes + 4*megabyte))
  end function room_to_solve

  pure subroutine take_orbit(system, wanted, pair)
    type(pair_system), intent(in) :: system
    type(condition), intent(in) :: wanted
    type(equilibrium), intent(inout) :: pair

    pair%orbit = system%orbit
    pair%stretch = system%position()
    if (wanted%given == given_omega2) pair%orbit%omega2 = wanted%value
  end subroutine take_orbit
end module pyroche_pair_solver
