"""A second period with no events: the rotation of a long moon, or a tumble."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.fitting.moons.dips import redness
from pyroche.fitting.moons.linear_terms import LinearTerms, Terms, waves
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.moons.period_scan import CLEAR
from pyroche.fitting.moons.rotation import Rotation, commensurate
from pyroche.fitting.moons.significance import with_moon_series
from pyroche.fitting.search.fourier import Frequencies, Waves, false_alarm, highest_peaks

_FALSE_ALARM = 1e-3  # for a whole search
_SAMPLES_A_PEAK = 6
_PEAKS = 6
_SLOWEST = 0.3  # maxima a day: slower ones are only a trend in each night
# The noise at a frequency is the mean power within so many cycles a day.
_BAND, _NOISE_SAMPLES = 1.5, 24
# A second period explains at least this share of the χ² that the first leaves beyond white noise.
# What a series misses of a long body's changing curve is spread over many frequencies.
_LEAST_SHARE = 0.2
_LEAST_EXCESS = 0.5  # of the white noise: correlated noise that may be there, unseen
# The airmass repeats with these cycles a day, so nothing is believed near them.
_DAILY = np.array([1.0, 2.0, 3.0, 4.0]) * 1.0014
_NEAR_DAILY = np.array([0.1, 0.0, 0.0, 0.0])  # at least; a night's trend is much like the first
# Two curves that add in flux leave cross terms in magnitudes, of 0.46 times their product.
_CROSS_TERMS = 3 * 0.46
_TUMBLE = 25.0  # what those terms must gain in −2 ln(evidence), over the noise's redness


class Beat(NamedTuple):
    """A sinusoid that keeps its phase through each season, beside a rotation.

    Attributes
    ----------
    period, error
        In hours, with two maxima.
    terms, score
        The rotation's terms and a series at that period, and their `LinearTerms.score`.
    tumbling
        Whether there are terms at the sums and differences of the two frequencies.
    """

    rotation: Rotation
    period: float
    error: float
    terms: LinearTerms
    score: float
    tumbling: bool


def find_beat(rotation: Rotation, values: Floats, span: tuple[float, float]) -> Beat | None:
    """Return the strongest second period within a span of hours, if noise could not give it."""
    terms, nights = rotation.terms.with_least_trends(), rotation.terms.nights
    seasons = nights.geometry.seasons
    longest = max(max(float(np.ptp(nights.days[points])) for points in seasons), 0.25)
    step = 1 / (_SAMPLES_A_PEAK * longest)
    slowest = max(48 / span[1], _SLOWEST, 2 / longest)
    grid = Frequencies(slowest, step, int((48 / span[0] - slowest) / step))
    if grid.size < _PEAKS:
        return None
    left = terms.normalised(values)
    power = _power(terms, left, grid)
    rates = [
        _refined(terms, left, rate, step)
        for rate in grid.values[highest_peaks(power, _PEAKS)].tolist()
    ]
    gain, rate, curvature, fitted = max(rates, key=lambda found: found[0])
    daily = (np.abs(rate - _DAILY) < np.maximum(_NEAR_DAILY, 1 / longest)).any()
    if daily or _is_harmonic(nights, rate, rotation.period):
        return None

    # Trends and other correlated noise are what the same periodogram shows once the peak is gone.
    count, trials = 2 * len(seasons), grid.size / 2
    excess = float(left @ left) - len(left) + len(nights.firsts)
    if gain < _LEAST_SHARE * excess or false_alarm(gain, count, 1e6, 10**6, trials) > _FALSE_ALARM:
        return None
    band = max(rate - _BAND, _SLOWEST) + np.linspace(0, 2 * _BAND, _NOISE_SAMPLES)
    noise = max(np.mean([_sinusoid(terms, left - fitted, x)[0] for x in band]).item() / count, 1.0)
    dof = max(int(2 * _BAND * nights.days_covered) - count, 1) + len(nights.firsts) // 2
    # Only the excess over white noise is in doubt (Satterthwaite 1946).
    dof = int(dof * (noise / max(noise - 1, _LEAST_EXCESS)) ** 2)
    if curvature <= 0 or false_alarm(gain, count, noise * dof, dof, trials) > _FALSE_ALARM:
        return None
    both = with_moon_series(rotation.terms, rate / 2 * nights.days, terms.rms(values))
    both = both.learnt(values)
    alone = both.variances.copy()
    alone[: len(rotation.terms.sets[0].variances)] = 0
    if both.with_variances(alone).score(values) < both.score(values) + CLEAR:
        return None  # the first period was only an alias of this one
    error = 48 / rate**2 * (2 * noise / curvature) ** 0.5
    tumbling = _tumbles(both, values, 24 / rotation.period, rate)
    return Beat(rotation, 48 / rate, error, both, both.score(values), tumbling)


def _is_harmonic(nights: Nights, rate: float, period: float) -> bool:
    """Return whether a rate is a multiple of half a rotation's, as far as a lunation can tell."""
    span = max(float(np.ptp(nights.days[points])) for points in nights.by_lunation)
    half = 12 / period
    near = abs(rate - half * max(round(rate / half), 1)) < min(1 / max(span, 1), half / 8)
    return near or commensurate(nights, 48 / rate, period, most=4)


def _power(terms: LinearTerms, left: Floats, grid: Frequencies) -> Floats:
    """Return about the fall in χ² from a sinusoid in each season, given the nights' zero points."""
    nights, power = terms.nights, np.zeros(grid.size)
    weighted = left * np.sqrt(terms.weights)
    totals = np.add.reduceat(terms.weights, nights.firsts)
    coarse = np.linspace(grid.first, grid.values[-1], 200)
    shares = 1 - np.sinc(np.outer(coarse, nights.lengths)) ** 2
    for points in nights.geometry.seasons:
        own = np.unique(nights.night[points])
        sums = Waves(nights.days[points] - nights.days[points[0]], grid).sums(weighted[points])
        power += (
            2 * np.abs(sums) ** 2 / np.interp(grid.values, coarse, shares[:, own] @ totals[own])
        )
    return power


def _refined(
    terms: LinearTerms, left: Floats, rate: float, step: float
) -> tuple[float, float, float, Floats]:
    """Return the fall in χ² at the top of a peak, its rate, χ²'s curvature, and the sinusoid."""
    below, middle, above = (_sinusoid(terms, left, rate + k * step)[0] for k in (-1, 0, 1))
    curvature = (2 * middle - below - above) / step**2
    if curvature > 0:
        rate += float(np.clip((above - below) / (2 * step * curvature), -step, step))
    gain, fitted = _sinusoid(terms, left, rate)
    return gain, rate, curvature, fitted


def _sinusoid(terms: LinearTerms, left: Floats, rate: float) -> tuple[float, Floats]:
    rows, fitted = terms.normalised(waves(rate * terms.nights.days, 1)), np.zeros(len(left))
    points: Integers
    for points in terms.nights.geometry.seasons:
        own = rows[:, points]
        fitted[points] = np.linalg.solve(own @ own.T + np.eye(2), own @ left[points]) @ own
    return float(fitted @ left), fitted


def _tumbles(both: LinearTerms, values: Floats, spin: float, rate: float) -> bool:
    """Return whether the two curves multiply, as those of one body with two periods do.

    Separate bodies only add (Pravec et al. 2005, Icarus 173, 108).
    """
    days, solved = both.nights.days, both.solve(values)
    first, second = (float(np.std(curve)) for curve in solved.curves)
    rates = [rate + k * spin for k in (-4, -2, -1, 1, 2, 4)]
    rows = np.concatenate([waves(own * days, 1) for own in rates])
    crossed = Terms(rows, np.arange(len(rows)) // 2, np.full(len(rates), second**2))
    more = both.with_sets(crossed).learnt(values)
    size = float(np.std(more.solve(values).curves[-1]))
    gain = both.score(values) - more.score(values)
    return size > _CROSS_TERMS * first * second and gain > _TUMBLE * redness(more, values)
