!> Solving for pairs at given spins, and for the Roche limit. Neither needs an initial guess.
module pyroche_library_solving
  use pyroche_kinds, only: dp
  use pyroche_equilibria, only: equilibrium
  use pyroche_figure_systems, only: condition, given_omega2
  use pyroche_library_checks, only: require
  use pyroche_library_pairs, only: pair_from, pyroche_pair
  use pyroche_library_statuses, only: pyroche_no_equilibrium, pyroche_status, status_of, text_of
  use pyroche_library_tracks, only: find_limit, limit_name, name_of, reach, spheres_of, &
                                    start_track, track
  use pyroche_status_codes, only: success, out_of_memory
  implicit none
  private
  public :: pyroche_solve, pyroche_roche_limit

  interface pyroche_solve
    module procedure solve_one, solve_many
  end interface pyroche_solve

contains

  subroutine solve_one(q, omega2, pair, status, density_ratio, tolerance, points)
    real(dp), intent(in) :: q  !< M2/M1
    real(dp), intent(in) :: omega2  !< omega^2/(G rho1)
    type(pyroche_pair), intent(out) :: pair
    type(pyroche_status), intent(out) :: status
    real(dp), intent(in), optional :: density_ratio  !< rho2/rho1; 1 unless given
    real(dp), intent(in), optional :: tolerance  !< the largest potential_spread to leave
    integer, intent(in), optional :: points  !< asks for the grid of Gnat & Sari (2010)
    type(track) :: path

    call start_track(q, density_ratio, tolerance, points, path, status)
    call require("omega2", omega2, status)
    if (.not. status%failed()) call solve_at(path, omega2, pair, status)
  end subroutine solve_one

  !> The pairs are those before the first failure, which the status describes.
  subroutine solve_many(q, omega2, pairs, status, density_ratio, tolerance, points)
    real(dp), intent(in) :: q, omega2(:)
    type(pyroche_pair), allocatable, intent(out) :: pairs(:)
    type(pyroche_status), intent(out) :: status
    real(dp), intent(in), optional :: density_ratio, tolerance
    integer, intent(in), optional :: points
    type(pyroche_pair), allocatable :: found(:)
    type(pyroche_status) :: outcome
    type(track) :: path
    integer :: i, solved, needed, threads

    call start_track(q, density_ratio, tolerance, points, path, status)
    do i = 1, size(omega2)
      call require("omega2", omega2(i), status)
    end do
    solved = merge(0, size(omega2), status%failed())
    allocate (found(solved))
    ! A grid shares each solve among the threads; harmonics share out the list.
    threads = 1
    if (path%points == 0) threads = max(1, min(path%job%threads, solved))
    if (threads > 1) path%job%threads = 1

    !$omp parallel do schedule(dynamic) num_threads(threads) private(outcome, needed)
    do i = 1, size(found)
      !$omp atomic read
      needed = solved
      if (i > needed) cycle
      call solve_at(path, omega2(i), found(i), outcome)
      if (.not. outcome%failed()) cycle
      !$omp critical (pyroche_first_failed_pair)
      if (i <= solved) then
        status = outcome
        !$omp atomic write
        solved = i - 1
      end if
      !$omp end critical (pyroche_first_failed_pair)
    end do
    pairs = found(:solved)
  end subroutine solve_many

  !> The pair with the largest omega2.
  subroutine pyroche_roche_limit(q, pair, status, density_ratio, tolerance, points)
    real(dp), intent(in) :: q
    type(pyroche_pair), intent(out) :: pair
    type(pyroche_status), intent(out) :: status
    real(dp), intent(in), optional :: density_ratio, tolerance
    integer, intent(in), optional :: points
    type(track) :: path
    type(equilibrium) :: limit
    integer :: code

    call start_track(q, density_ratio, tolerance, points, path, status)
    if (status%failed()) return
    call find_limit(path, limit, code)
    status = status_of(code, "the Roche limit of "//trim(name_of(path)))
    if (code == success) pair = pair_from(limit, limit_name(limit))
  end subroutine pyroche_roche_limit

  subroutine solve_at(path, omega2, pair, status)
    type(track), intent(in) :: path
    real(dp), intent(in) :: omega2
    type(pyroche_pair), intent(out) :: pair
    type(pyroche_status), intent(out) :: status
    type(equilibrium) :: seed, solved
    integer :: code

    seed = spheres_of(path)
    call reach(path, condition(given_omega2, omega2), seed, solved, code)
    status = status_of(code, "the pair of "//trim(name_of(path))//" at omega2 = "// &
                       trim(text_of(omega2)))
    if (code == success) then
      pair = pair_from(solved)
    else if (code /= out_of_memory) then
      call compare_with_limit(path, omega2, pair, status)
    end if
  end subroutine solve_at

  !> After a failed solve, only the limit itself can show that there is no such pair. If `omega2`
  !> is the limit's, the limit is the answer. If it is lower, the failure stands.
  subroutine compare_with_limit(path, omega2, pair, status)
    type(track), intent(in) :: path
    real(dp), intent(in) :: omega2
    type(pyroche_pair), intent(inout) :: pair
    type(pyroche_status), intent(inout) :: status
    type(equilibrium) :: limit
    integer :: code

    ! The limit in harmonics is quick to find, and most often settles the matter for a grid too.
    call find_limit(track(path%q, path%density_ratio, path%tolerance, 0, path%job), limit, code)
    if (code == success .and. path%points > 0 .and. omega2 <= limit%orbit%omega2) then
      call find_limit(path, limit, code)
    end if
    if (code /= success) return

    ! Two ways to the limit differ by far less than the tolerance, but not by nothing.
    if (omega2 > limit%orbit%omega2*(1 + path%tolerance/50)) then
      status = pyroche_status(pyroche_no_equilibrium, "omega2 = "//trim(text_of(omega2))// &
                              " is beyond the Roche limit of "//trim(name_of(path))// &
                              ", which is about "// &
                              text_of(anint(1.0e5_dp*limit%orbit%omega2)/1.0e5_dp))
    else if (omega2 >= limit%orbit%omega2*(1 - path%tolerance)) then
      limit%orbit%omega2 = omega2
      pair = pair_from(limit, limit_name(limit))
      status = pyroche_status()
    end if
  end subroutine compare_with_limit
end module pyroche_library_solving
