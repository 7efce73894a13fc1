"""First guesses at the pole and the sidereal period, from no guess at all.

Seen from afar, a curve depends mostly on the line midway between the Sun and the observer. Each
trial pole gives that line an aspect and a longitude for every point. The phase of the curve's
second harmonic then picks the period, and the coarse library picks the shape.
"""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families import Values
from pyroche.fitting.library import BINS, Library
from pyroche.fitting.observations import Observations
from pyroche.fitting.periodogram import about_seasons, tamed_residuals
from pyroche.fitting.settings import sidereal_reach
from pyroche.fitting.sky import bisectors
from pyroche.light.views import pole_frame
from pyroche.native.threads import parallel_map

_POLES = 400  # about ten degrees apart
_PERIODS = 3  # that are tried with all of them
_MOST_POINTS = 3000
_SHAPE_POINTS = 800
_STEPS_A_BEAT = 10  # trial rates within a change of one turn over the whole span
_RATES_AT_ONCE = 256


class PoleGuess(NamedTuple):
    """The best that the library can do with one pole."""

    chi2: float
    period: float
    shape: Values
    pole: Values
    phase: float


def guess_poles(
    library: Library, data: Observations, periods: list[float]
) -> list[list[PoleGuess]]:
    """Return, for each of the likeliest periods, guesses all over the sky; the best come first."""
    data = data.thinned(_MOST_POINTS)
    if len(periods) > _PERIODS:
        least = {period: _guesses(library, data, period, _POLES // 5)[0].chi2 for period in periods}
        periods = sorted(periods, key=least.__getitem__)[:_PERIODS]
    return sorted(_guesses(library, data, period, _POLES) for period in periods)


def _guesses(library: Library, data: Observations, period: float, count: int) -> list[PoleGuess]:
    assert data.sky.ecliptic is not None
    poles = _even_poles(count)
    local = np.array([bisectors(data.sky.ecliptic) @ pole_frame(*pole) for pole in poles])
    longitudes = np.arctan2(local[..., 1], local[..., 0]) / (2 * np.pi)
    aspects = np.degrees(np.arccos(np.minimum(np.abs(local[..., 2]), 1)))
    rates, phases = _spins(data, longitudes, _trial_rates(data, period))

    chosen = np.linspace(0, len(data) - 1, min(len(data), _SHAPE_POINTS)).astype(np.intp)
    shapes = _ShapeSearch(library, data.select(chosen))

    def guess(k: int) -> PoleGuess:
        turns = phases[k] + rates[k] * data.sky.days[chosen] - longitudes[k, chosen]
        (chi2, shape), flip = min((shapes.best(turns + f, aspects[k, chosen]), f) for f in (0, 0.5))
        return PoleGuess(chi2, float(24 / rates[k]), shape, poles[k], float(phases[k] + flip))

    return sorted(parallel_map(guess, range(len(poles))))


def angle_between(pole: Values, other: Values) -> float:
    """Return the angle between two poles, in degrees."""
    cosine = pole_frame(*pole)[:, 2] @ pole_frame(*other)[:, 2]
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def _even_poles(count: int) -> list[Values]:
    """Return a Fibonacci lattice."""
    numbers = np.arange(count)
    longitudes = numbers * 180 * (3 - np.sqrt(5)) % 360
    latitudes = np.degrees(np.arcsin((2 * numbers + 1) / count - 1))
    return list(zip(longitudes.tolist(), latitudes.tolist(), strict=True))


def _trial_rates(data: Observations, period: float) -> Floats:
    """Return turns a day around a period."""
    reach = 24 / period * sidereal_reach(period)
    count = 2 + int(2 * reach * _STEPS_A_BEAT * 2 * data.sky.half_span)
    rates = 24 / period + np.linspace(-reach, reach, count)
    return np.unique(np.clip(rates, 24 / data.period_range[1], 24 / data.period_range[0]))


def _spins(data: Observations, longitudes: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Return each pole's best rate, and the phase that puts the faintest points at conjunction."""
    signal = data.weights * about_seasons(data) * np.exp(4j * np.pi * longitudes)
    strongest = np.zeros(len(longitudes), dtype=complex)
    best_rates = np.full(len(longitudes), rates[0])
    for first in range(0, len(rates), _RATES_AT_ONCE):
        some = rates[first : first + _RATES_AT_ONCE]
        sums = signal @ np.exp(-4j * np.pi * np.outer(data.sky.days, some))
        columns = np.abs(sums).argmax(axis=1)
        peaks = sums[np.arange(len(sums)), columns]
        better = np.abs(peaks) > np.abs(strongest)
        strongest[better], best_rates[better] = peaks[better], some[columns[better]]
    return best_rates, np.angle(strongest) / (4 * np.pi)


class _ShapeSearch:
    """The library's shapes, under an even mix of the laws, against points of any aspect."""

    def __init__(self, library: Library, data: Observations) -> None:
        *self._axes, self._aspects = library.axes
        mags = library.mags.mean(axis=-2).reshape(-1, len(self._aspects), BINS // 2 + 1)
        self._mags = np.ascontiguousarray(mags.transpose(1, 2, 0))  # (aspect, phase, shape)
        self._root = np.sqrt(data.weights)
        self._values = self._root * tamed_residuals(data)
        self._basis = data.linear_rows()

    def best(self, turns: Floats, aspects: Floats) -> tuple[float, Values]:
        """Return the least χ², and the shape that gives it."""
        phase = np.round(np.abs(turns - np.round(turns)) * BINS).astype(np.intp)
        place = np.interp(aspects, self._aspects, np.arange(len(self._aspects)))
        below = np.minimum(place.astype(np.intp), len(self._aspects) - 2)
        share = (place - below)[:, None]
        mags = (1 - share) * self._mags[below, phase] + share * self._mags[below + 1, phase]
        misses = self._values[:, None] - self._root[:, None] * mags
        chi2 = np.sum(misses**2, axis=0) - np.sum((self._basis @ misses) ** 2, axis=0)
        index = np.unravel_index(chi2.argmin(), [len(axis) for axis in self._axes])
        return float(chi2.min()), tuple(float(a[i]) for a, i in zip(self._axes, index, strict=True))
