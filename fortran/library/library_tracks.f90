!> One sequence of pairs at one accuracy: what the library's ways of solving for a pair share.
module pyroche_library_tracks
  use pyroche_kinds, only: dp
  use pyroche_continuation, only: distant_spheres, elasticity, full_lobe_gravity, reach_omega2, &
                                  reach_stretch
  use pyroche_equilibria, only: equilibrium
  use pyroche_figure_systems, only: condition, given_omega2
  use pyroche_grid_surfaces, only: grid_size
  use pyroche_jobs, only: job_control
  use pyroche_landmarks, only: landmark, reach_limit
  use pyroche_library_checks, only: require, take
  use pyroche_library_statuses, only: pyroche_status, refuse, text_of
  use pyroche_library_threads, only: start_job
  use pyroche_limits, only: default_tolerance
  use pyroche_pair_solver, only: solve_on_grid
  use pyroche_status_codes, only: success
  implicit none
  private
  public :: track, start_track, spheres_of, reach, find_limit, limit_name, name_of

  type :: track
    real(dp) :: q = 1, density_ratio = 1, tolerance = default_tolerance
    integer :: points = 0  !< of the paper's grid; zero for harmonics
    type(job_control) :: job
  end type track

contains

  !> Check the arguments that choose a sequence and its accuracy.
  subroutine start_track(q, density_ratio, tolerance, points, path, status)
    real(dp), intent(in) :: q
    real(dp), intent(in), optional :: density_ratio, tolerance
    integer, intent(in), optional :: points
    type(track), intent(out) :: path
    type(pyroche_status), intent(out) :: status

    path%q = q
    path%job = start_job()
    call require("q", q, status)
    call take("density_ratio", density_ratio, path%density_ratio, status)
    call take("tolerance", tolerance, path%tolerance, status)
    call take("points", points, path%points, status)
    if (present(tolerance) .and. present(points)) then
      call refuse("give tolerance for harmonics, or points for the grid, not both", status)
    end if
  end subroutine start_track

  pure type(equilibrium) function spheres_of(path)
    type(track), intent(in) :: path

    spheres_of = distant_spheres(path%q, path%density_ratio)
  end function spheres_of

  !> Move `seed`, which stays in harmonics, to the wanted member. `pair` is that member, solved
  !> again on the grid if the track has one.
  subroutine reach(path, wanted, seed, pair, code)
    type(track), intent(in) :: path
    type(condition), intent(in) :: wanted
    type(equilibrium), intent(inout) :: seed
    type(equilibrium), intent(out) :: pair
    integer, intent(out) :: code
    real(dp), allocatable :: radii(:, :)

    if (wanted%given == given_omega2) then
      call reach_omega2(seed, wanted%value, path%tolerance, path%job, code)
    else
      call reach_stretch(seed, wanted%value, path%tolerance, path%job, code)
    end if
    pair = seed
    if (code /= success .or. path%points == 0) return
    allocate (radii(product(grid_size(path%points)), 2))
    call solve_on_grid(pair, wanted, path%points, path%job, radii, code)
  end subroutine reach

  subroutine find_limit(path, limit, code)
    type(track), intent(in) :: path
    type(equilibrium), intent(out) :: limit
    integer, intent(out) :: code
    type(landmark) :: found

    call reach_limit(spheres_of(path), path%tolerance, path%points, path%job, found, code)
    limit = found%pair
  end subroutine find_limit

  !> Why the sequence ends here. Gravity is continuous, so the bodies touch only if both lobes are
  !> full.
  pure function limit_name(limit) result(name)
    type(equilibrium), intent(in) :: limit
    character(24) :: name
    real(dp) :: tip_gravity(2)

    tip_gravity = limit%survey%tip_gravity
    if (elasticity(limit) < minval(tip_gravity) - full_lobe_gravity) then
      name = "maximum_spin"
    else if (maxval(tip_gravity) < 2*full_lobe_gravity) then
      name = "contact"
    else if (tip_gravity(1) < tip_gravity(2)) then
      name = "primary_lobe_full"
    else
      name = "secondary_lobe_full"
    end if
  end function limit_name

  !> The sequence, for a message.
  pure function name_of(path) result(text)
    type(track), intent(in) :: path
    character(80) :: text

    text = "q = "//text_of(path%q)
    if (abs(path%density_ratio - 1) > 0) then
      text = trim(text)//" and density_ratio = "//text_of(path%density_ratio)
    end if
  end function name_of
end module pyroche_library_tracks
