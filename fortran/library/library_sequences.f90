!> A whole sequence of pairs, from wide separation up to the Roche limit.
module pyroche_library_sequences
  use pyroche_kinds, only: dp
  use pyroche_equilibria, only: equilibrium
  use pyroche_figure_systems, only: condition, given_omega2, given_position
  use pyroche_library_checks, only: take
  use pyroche_library_pairs, only: pair_from, pyroche_pair
  use pyroche_library_statuses, only: pyroche_status, status_of
  use pyroche_library_tracks, only: find_limit, limit_name, name_of, reach, spheres_of, &
                                    start_track, track
  use pyroche_status_codes, only: success
  implicit none
  private
  public :: pyroche_sequence

  integer, parameter :: default_count = 24
  !> Where a sequence starts, in units of the lighter fluid's density.
  real(dp), parameter :: widest_omega2 = 1.0e-4_dp
  !> Of the least angular momentum, in the logarithm of the stretch.
  real(dp), parameter :: precision = 1.0e-3_dp

contains

  !> The last member is the limit, and the one with the least angular momentum is among the others.
  !> After a failure there are none.
  subroutine pyroche_sequence(q, pairs, status, count, density_ratio, tolerance, points)
    real(dp), intent(in) :: q
    type(pyroche_pair), allocatable, intent(out) :: pairs(:)
    type(pyroche_status), intent(out) :: status
    integer, intent(in), optional :: count
    real(dp), intent(in), optional :: density_ratio, tolerance
    integer, intent(in), optional :: points
    type(pyroche_pair), allocatable :: members(:)
    type(track) :: path
    integer :: length, code

    allocate (pairs(0))
    length = default_count
    call start_track(q, density_ratio, tolerance, points, path, status)
    call take("count", count, length, status)
    if (status%failed()) return
    allocate (members(length))
    call space_members(path, members, code)
    if (code == success) call mark_least_momentum(path, members, code)
    status = status_of(code, "the sequence of "//trim(name_of(path)))
    if (code == success) call move_alloc(members, pairs)
  end subroutine pyroche_sequence

  !> Space them evenly in the stretch's cube root, which goes as 1/separation when they are wide.
  subroutine space_members(path, members, code)
    type(track), intent(in) :: path
    type(pyroche_pair), intent(out) :: members(:)
    integer, intent(out) :: code
    type(equilibrium) :: seed, solved
    real(dp) :: ends(2), root
    integer :: i, n

    n = size(members)
    call find_limit(path, solved, code)
    if (code /= success) return
    members(n) = pair_from(solved, limit_name(solved))
    seed = spheres_of(path)
    call reach(path, condition(given_omega2, widest_omega2*min(1.0_dp, path%density_ratio)), seed, &
               solved, code)
    if (code /= success) return
    members(1) = pair_from(solved)

    ends = [members(1)%stretch, members(n)%stretch]**(1.0_dp/3)
    do i = 2, n - 1
      root = ends(1) + (i - 1)*(ends(2) - ends(1))/(n - 1)
      call reach(path, condition(given_position, root**3), seed, solved, code)
      if (code /= success) return
      members(i) = pair_from(solved)
    end do
  end subroutine space_members

  !> Move the nearest member onto the minimum, where secular instability sets in, if there is one.
  subroutine mark_least_momentum(path, members, code)
    type(track), intent(in) :: path
    type(pyroche_pair), intent(inout) :: members(:)
    integer, intent(out) :: code
    type(pyroche_pair) :: least
    integer :: lowest, low, high

    lowest = minloc(members%angular_momentum, 1)
    low = max(lowest - 1, 1)
    high = min(lowest + 1, size(members))
    call find_least(path, log([members(low)%stretch, members(high)%stretch]), least, code)
    if (code /= success) return
    if (least%angular_momentum < &
        min(members(low)%angular_momentum, members(high)%angular_momentum)) then
      least%landmark = "least_angular_momentum"
      members(min(max(lowest, 2), size(members) - 1)) = least
    end if
  end subroutine mark_least_momentum

  !> A golden-section search, between two logarithms of the stretch.
  subroutine find_least(path, span, least, code)
    type(track), intent(in) :: path
    real(dp), intent(in) :: span(2)
    type(pyroche_pair), intent(out) :: least
    integer, intent(out) :: code
    real(dp), parameter :: golden = (3 - sqrt(5.0_dp))/2
    type(equilibrium) :: seed, solved
    type(pyroche_pair) :: trial
    real(dp) :: ends(2), best, next
    integer :: wider

    ends = span
    best = ends(1) + golden*(ends(2) - ends(1))
    seed = spheres_of(path)
    call reach(path, condition(given_position, exp(best)), seed, solved, code)
    if (code /= success) return
    least = pair_from(solved)
    do while (ends(2) - ends(1) > precision)
      wider = maxloc(abs(ends - best), 1)
      next = best + golden*(ends(wider) - best)
      call reach(path, condition(given_position, exp(next)), seed, solved, code)
      if (code /= success) return
      trial = pair_from(solved)
      if (trial%angular_momentum < least%angular_momentum) then
        ends(3 - wider) = best
        best = next
        least = trial
      else
        ends(wider) = next
      end if
    end do
  end subroutine find_least
end module pyroche_library_sequences
