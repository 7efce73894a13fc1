"""The primary's own curve: a Fourier series for each lunation, at one period."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.moons.dips import redness
from pyroche.fitting.moons.linear_terms import LinearTerms, Terms, series, waves
from pyroche.fitting.moons.nights import Nights

ORDER = 14  # of a primary's series; its priors switch off the harmonics that are not needed

_NEWTON_STEPS = 3
_SETTLED = 0.03  # of `reach_of_period`
# In −2 ln(evidence), over the noise's redness: what the longer of two periods must gain.
_LONGER = 25.0
_ONE_MAXIMUM = 2.0  # the first harmonic over all the rest
_IN_STEP = 0.15  # turns in a lunation, by which two periods that keep step may drift apart


class Rotation(NamedTuple):
    """A period in hours, and the linear terms whose first set is its series."""

    period: float
    terms: LinearTerms

    @property
    def amplitudes(self) -> Floats:
        """Each harmonic's, as the RMS over the lunations."""
        return np.sqrt(2 * self.terms.variances[:ORDER])

    @property
    def amplitude(self) -> float:
        """The range of a sinusoid with the same power, in magnitudes."""
        return 2 * float(np.linalg.norm(self.amplitudes))

    def error(self, values: Floats) -> float:
        """Return the error of the period, from magnitudes that hold no other curve."""
        slope = self.terms.normalised(period_slope(self.terms, values, self.period))
        error = (redness(self.terms, values) / (float(slope @ slope) + 1e-300)) ** 0.5
        return min(error, reach_of_period(self.terms.nights, self.period))


def primary_series(nights: Nights, period: float, lags: Floats | float, size: float) -> Terms:
    """Return a primary's series, with first guesses at its priors from the curve's RMS.

    `lags` are the turns by which the changing view delays the curve.
    """
    amplitudes = size * np.minimum(1, 3 / np.arange(1, ORDER + 1)) ** 2
    return series(24 / period * nights.days - lags, amplitudes, nights.degrees)


def primary_curve(coefficients: Floats, turns: Floats) -> Floats:
    """Return one lunation's curve, as it is in the middle of that lunation."""
    return np.asarray(coefficients[: 2 * ORDER] @ waves(turns, ORDER))


def fit_rotation(
    nights: Nights,
    values: Floats,
    weights: Floats,
    period: float,
    span: tuple[float, float],
    lags: Floats | float = 0.0,
) -> Rotation:
    """Return the series that suits some magnitudes, at the nearest best period within a span."""
    size = float(np.sqrt(np.average(nights.about_means(values, weights) ** 2, weights=weights)))
    terms = LinearTerms(nights, weights, [primary_series(nights, period, lags, size)])
    for _ in range(_NEWTON_STEPS):
        slope, left = terms.normalised(np.array([period_slope(terms, values, period), values]))
        change = float(slope @ left / (slope @ slope + 1e-300))
        reach = reach_of_period(nights, period)
        moved = float(np.clip(period + np.clip(change, -reach, reach), *span))
        if abs(moved - period) < _SETTLED * reach:
            break
        period = moved
        terms = LinearTerms(nights, weights, [primary_series(nights, period, lags, size)])
    return Rotation(period, terms.learnt(values))


def shortest_alike(rotation: Rotation, values: Floats, span: tuple[float, float]) -> Rotation:
    """Return the rotation at a half or a third of its period, if that fits as well.

    Correlated noise always gives the longer period something to fit. A curve that would have only
    one maximum is not shortened, since a shape gives two.
    """
    terms, amplitudes = rotation.terms, rotation.amplitudes
    for parts in 3, 2:
        first, *others = amplitudes[parts - 1 :: parts]
        if rotation.period / parts < span[0] or first > _ONE_MAXIMUM * np.linalg.norm(others):
            continue
        short = fit_rotation(terms.nights, values, terms.weights, rotation.period / parts, span)
        if short.terms.score(values) - terms.score(values) < _LONGER * redness(terms, values):
            return shortest_alike(short, values, span)
    return rotation


def no_rotation(nights: Nights, weights: Floats, period: float) -> Rotation:
    """Return a primary with no curve at all."""
    return Rotation(
        period, LinearTerms(nights, weights, [primary_series(nights, period, 0.0, 0.0)])
    )


def commensurate(nights: Nights, one: float, other: float, most: float) -> bool:
    """Return whether two periods keep step as harmonics of one would, at a ratio up to `most`."""
    span = max(float(np.ptp(nights.days[points])) for points in nights.by_lunation)
    slow, fast = sorted([24 / one, 24 / other])
    ratio = round(2 * fast / slow) / 2
    return ratio <= most and abs(fast - ratio * slow) < min(_IN_STEP / max(span, 1), slow / 20)


def period_slope(terms: LinearTerms, values: Floats, period: float) -> Floats:
    """Return the derivative by the period of the series that fits some magnitudes.

    The phase is held at the middle of each lunation.
    """
    nights, rows = terms.nights, terms.sets[0].rows[: 2 * ORDER]
    cosines, sines = (terms.solve(values).coefficients[0][:, k : 2 * ORDER : 2] for k in (0, 1))
    rates = 2 * np.pi * np.arange(1, ORDER + 1)
    turned = np.stack([rates * sines, -rates * cosines], axis=2).reshape(len(sines), -1)
    by_turn = np.einsum("pt,tp->p", turned[nights.lunation], rows)
    return np.asarray(-24 / period**2 * days_in_lunation(nights) * by_turn)


def reach_of_period(nights: Nights, period: float) -> float:
    """Return the change of period over which a series is about linear: 1/16 turn in a lunation."""
    return period**2 / (24 * 16 * max(float(np.abs(days_in_lunation(nights)).max()), 0.1))


def days_in_lunation(nights: Nights) -> Floats:
    """Return each point's days from the middle of its lunation."""
    middles = np.bincount(nights.lunation, nights.days) / np.bincount(nights.lunation)
    return np.asarray(nights.days - middles[nights.lunation])
