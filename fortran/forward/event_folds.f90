!> The search for a dip that repeats: a matched filter's output, folded at many frequencies.
!>
!> This is the box search of Kovacs, Zucker & Mazeh (2002, A&A 391, 369), on sums that already allow
!> for the dip's shape and for whatever else is fitted to the data.
module pyroche_event_folds
  use pyroche_kinds, only: dp
  use pyroche_jobs, only: is_interrupted, job_control
  implicit none
  private
  public :: fold_dips

  integer, parameter :: most_bins = 512

contains

  !> At each frequency, the most that dips of one depth lower chi-squared, and their phase.
  subroutine fold_dips(days, lags, signals, weights, frequencies, step, job, gains, phases)
    !> The middles of the trial dips, and the turns to take from their phases.
    real(dp), intent(in), contiguous :: days(:), lags(:)
    !> A trial dip alone has the depth signal/weight, and the variance 1/weight.
    real(dp), intent(in), contiguous :: signals(:), weights(:)
    real(dp), intent(in) :: frequencies(:)  !< of the dips, per day
    real(dp), intent(in) :: step  !< days between trial dips, and about the width of a bin
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: gains(:), phases(:)
    integer :: k

    !$omp parallel do num_threads(job%threads) if(job%threads > 1) schedule(dynamic, 64)
    do k = 1, size(frequencies)
      if (is_interrupted(job)) cycle
      call fold(days, lags, signals, weights, frequencies(k), step, gains(k), phases(k))
    end do
  end subroutine fold_dips

  pure subroutine fold(days, lags, signals, weights, frequency, step, gain, phase)
    real(dp), intent(in), contiguous :: days(:), lags(:), signals(:), weights(:)
    real(dp), intent(in) :: frequency, step
    real(dp), intent(out) :: gain, phase
    integer, parameter :: chunk = 256
    real(dp) :: sums(2, 0:most_bins), gains(0:most_bins - 1), turns, share
    integer :: places(chunk), bins, start, n, i, best

    bins = max(nint(min(1/(frequency*step), real(most_bins, dp))), 1)
    sums(:, :bins) = 0
    do start = 0, size(days) - 1, chunk
      n = min(chunk, size(days) - start)
      do i = 1, n
        turns = frequency*days(start + i) - lags(start + i)
        places(i) = int(bins*(turns - floor(turns)))
      end do
      do i = 1, n
        sums(1, places(i)) = sums(1, places(i)) + signals(start + i)
        sums(2, places(i)) = sums(2, places(i)) + weights(start + i)
      end do
    end do
    ! A bin that takes two neighbouring trials of one cycle would count that dip twice. The sum of
    ! two bins is nearly free of that.
    sums(:, 0) = sums(:, 0) + sums(:, bins)
    sums(:, bins) = sums(:, 0)
    do i = 0, bins - 1
      gains(i) = max(sums(1, i) + sums(1, i + 1), 0.0_dp)**2 &
                 /max(sums(2, i) + sums(2, i + 1), tiny(1.0_dp))
    end do
    best = maxloc(gains(:bins - 1), 1) - 1
    share = bins*frequency*step/2
    gain = gains(best)*share
    phase = (best + 1.0_dp)/bins
  end subroutine fold
end module pyroche_event_folds
