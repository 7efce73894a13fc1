"""Candidate periods, from the data alone: Lomb-Scargle peaks, ranked by a Fourier series."""

from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.errors import InputError
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.search.fourier import Frequencies, SeriesFit, Waves, highest_peaks
from pyroche.fitting.search.sidereal import sparse_periods

_SAMPLES_A_PEAK = 8
_MOST_FREQUENCIES = 20_000_000
_PEAKS = 40
_FEWEST_PERIODS = 4
_HOPEFUL = 4.0  # times the least χ² of the series: no model makes up for more
_MOST_POINTS = 2000  # for ranking the peaks
# The fewer the points, the farther down the true peak may be, and the less each peak costs.
_PEAKS_TIMES_POINTS = 20_000
_DIRECT_SUMS = 2e9  # points times frequencies, beyond which astropy's fast method is the quicker

# The series has the two maxima of every model: even harmonics, and the odd ones held small. These
# are each harmonic's expected squared size, over that of the second.
_RELATIVE_POWERS = {2: 100, 4: 1, 6: 0.5, 8: 0.3, 1: 0.05, 3: 0.05}


def candidate_periods(
    data: Observations, shortest: float, longest: float, most: int
) -> list[float]:
    """Return periods of a whole turn, in hours, likeliest first.

    Two maxima a turn put the strongest peak at twice the frequency of rotation. Narrow eclipses
    may put it at four times, and unequal minima at once, so all three readings compete.
    """
    if data.geometry.ecliptic is not None and (
        periods := sparse_periods(data, clipped_residuals(data), shortest, longest, most)
    ):
        return periods
    frequencies, power = periodogram(data, shortest, longest)
    strongest = frequencies[highest_peaks(power, max(_PEAKS, _PEAKS_TIMES_POINTS // len(data)))]
    leading = strongest[: len(strongest) // 8 + 1]
    rates = np.concatenate([strongest / 2, leading / 4, leading])
    rates = rates[(24 / longest <= rates * (1 + 1e-9)) & (rates <= 24 / shortest * (1 + 1e-9))]
    step = (frequencies[1] - frequencies[0]) / 2

    if data.geometry.ecliptic is not None:  # a changing view leaves no one curve to rank them by
        return [24 / rate for rate in rates[:most].tolist()]
    few = _with_values(data, clipped_residuals(data)).thinned(_MOST_POINTS)
    series = SeriesFit(few, list(_RELATIVE_POWERS), _RELATIVE_POWERS)
    if len(rates) > 2 * _PEAKS:
        rates = rates[np.argsort(series.chi2(rates))[: 2 * _PEAKS]]
    best, chi2 = series.best_near(rates, 2 * step, (shortest, longest))
    chosen: list[float] = []
    for least, rate in sorted(zip(chi2.tolist(), best.tolist(), strict=True)):
        hopeful = len(chosen) < _FEWEST_PERIODS or least < _HOPEFUL * chi2.min()
        if hopeful and all(abs(rate - other) > _SAMPLES_A_PEAK * step / 2 for other in chosen):
            chosen.append(rate)
    return [24 / rate for rate in chosen[:most]]


def periodogram(data: Observations, shortest: float, longest: float) -> tuple[Floats, Floats]:
    """Return frequencies of the maxima, per day, and the fall in χ² that a sinusoid at each gives.

    Where the view changes, the phase does not carry from season to season, so their powers add.
    """
    seasons = coherent_sets(data)
    span = max(np.ptp(data.geometry.days[points]) for points in seasons)
    count = (48 / shortest - 48 / longest) * span * _SAMPLES_A_PEAK
    if count > _MOST_FREQUENCIES:
        raise InputError(
            f"periods from {shortest:g} h over {span:.0f} days need {count:.2g} frequencies, and "
            f"the limit is {_MOST_FREQUENCIES:.2g}: raise min_period (--min-period)"
        )
    size = max(int(count), 16)
    grid = Frequencies(48 / longest, (48 / shortest - 48 / longest) / (size - 1), size)
    method = _direct_power if size * len(data) < _DIRECT_SUMS else _fast_power
    residuals, power = clipped_residuals(data), np.zeros(size)
    for points in seasons:
        power += method(data.geometry.days[points], residuals[points], data.weights[points], grid)
    return grid.values, power


def coherent_sets(data: Observations) -> list[Integers]:
    """Return the sets of points that one curve suits: the seasons, where the view changes."""
    return full_seasons(data) if data.geometry.ecliptic is not None else [np.arange(len(data))]


def harmonic_powers(data: Observations, period: float) -> Floats:
    """Return the fall in χ² from a sinusoid with one, two and four maxima in `period`."""
    flat, powers = replace(_with_values(data, about_seasons(data)), slope=0.0), np.zeros(3)
    for points in full_seasons(data):
        sinusoid = SeriesFit(flat.select(points), [1])
        powers += sinusoid.total - sinusoid.chi2(np.array([1, 2, 4]) * 24 / period)
    return powers


def clipped_residuals(data: Observations) -> Floats:
    """Return the magnitudes less their linear terms, clipped under the robust loss."""
    residuals = data.calibrate(0.0).residuals
    return np.clip(residuals, *np.quantile(residuals, [0.04, 0.96])) if data.robust else residuals


def about_seasons(data: Observations) -> Floats:
    """Return the clipped residuals less each season's mean, which changes with the aspect."""
    residuals = clipped_residuals(data)
    for points in full_seasons(data):
        residuals[points] -= np.average(residuals[points], weights=data.weights[points])
    return residuals


def full_seasons(data: Observations) -> list[Integers]:
    """Return the seasons that have enough points for a sinusoid, or else all the points."""
    return [points for points in data.geometry.seasons if len(points) >= 6] or [
        np.arange(len(data))
    ]


def _direct_power(days: Floats, values: Floats, weights: Floats, grid: Frequencies) -> Floats:
    """Return the periodogram with a free mean (Zechmeister & Kürster 2009, A&A 496, 577)."""
    shares = weights / weights.sum()
    signal, window = Waves(days, grid).sums(np.array([shares * (values - shares @ values), shares]))
    double = Waves(2 * days, grid).sums(shares) - window**2
    # The small term keeps the power finite where the sampling makes a frequency singular.
    single = 1 + 1e-4 - np.abs(window) ** 2
    gain = single * np.abs(signal) ** 2 - (double.conj() * signal**2).real
    return np.asarray(2 * weights.sum() * gain / (single**2 - np.abs(double) ** 2), float)


def _fast_power(days: Floats, values: Floats, weights: Floats, grid: Frequencies) -> Floats:
    from astropy.timeseries import LombScargle

    search = LombScargle(days, values, weights**-0.5, normalization="psd")
    with np.errstate(all="ignore"):
        power = 2 * search.power(grid.values, method="fast", assume_regular_frequency=True)
    # Where the sampling makes a frequency singular, the fast method can return anything.
    return np.where((power >= 0) & (power <= 1.01 * weights @ values**2), power, 0)


def _with_values(data: Observations, residuals: Floats) -> Observations:
    """Return the same points with residuals as their magnitudes, for plain least squares."""
    return replace(data, mag=residuals, slope=data.slope and 0.0, robust=False)
