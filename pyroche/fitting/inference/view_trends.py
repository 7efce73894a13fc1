"""Whether the light curve changes as the view swings, by a Fourier series and with no shape."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.fitting.families.ellipsoid import FreeEllipsoid
from pyroche.fitting.families.lobes import FreeLobes
from pyroche.fitting.model.geometry import bisectors, view_swing
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.spin import ASPECT
from pyroche.fitting.search.problem import Problem
from pyroche.light.views import Views

# Degrees. A smaller swing is taken to change nothing.
LEAST_SWING = 3.0

_SIGNIFICANT = 3.6  # standard deviations, which one of three trends passes once in a thousand
_MOST_HARMONICS, _POINTS_A_HARMONIC = 8, 8
# What is not told from other causes, across the swing: a change of the amplitude by 3 %, which
# lumps give; of the level by 0.03 mag, as between two calibrations; of the phase by half a degree.
_SYSTEMATIC = np.array([0.03, 0.03, 0.5 / 360])
# What the phase angle may do, where it changes along with the view: magnitudes a degree and a root
# degree, and the share of the amplitude a degree (0.01 to 0.03 in Zappalà et al. 1990).
_BY_PHASE_ANGLE = np.array([0.05, 0.1, 0.02])
_UNKNOWN = 10.0  # the width of a coefficient's prior


class Trend(NamedTuple):
    """A change from one end of the swing to the other, and its error."""

    change: float
    error: float


class ViewTrends(NamedTuple):
    """How the curve changes across the swing.

    Attributes
    ----------
    amplitude, level, phase
        As a fraction, in magnitudes and in turns.
    ends
        The first and the last line of sight along the swing, as rows.
    """

    amplitude: Trend
    level: Trend
    phase: Trend
    ends: Floats

    @property
    def are_significant(self) -> bool:
        """Whether one aspect will not do for all the data."""
        trends = self.amplitude, self.level, self.phase
        return any(abs(trend.change) > _SIGNIFICANT * trend.error for trend in trends)


def needs_pole(problem: Problem) -> bool:
    """Return whether the curve changes with the view, where nothing else asks for a pole."""
    setup, reduced = problem.setup, problem.setup.reduced
    asked = setup.settings.fit_pole is not None or ASPECT.name in setup.settings.constraints
    if setup.choices.pole or asked or (view_swing(reduced) or 0) <= LEAST_SWING:
        return False
    try:
        period = problem.search(FreeEllipsoid.name).best.parts.period
    except InputError:  # the constraints leave no ellipsoid
        period = problem.search(FreeLobes.name).best.parts.period
    assert reduced.observer is not None and reduced.sun is not None  # noqa: PT018
    sights = bisectors(Views(reduced.observer, reduced.sun))
    return view_trends(setup.data, sights, period).are_significant


def view_trends(data: Observations, lines_of_sight: Floats, period: float) -> ViewTrends:
    """Return the trends, besides any that the phase angle or another period would give."""
    centred = lines_of_sight - lines_of_sight.mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    ends = lines_of_sight[[along.argmin(), along.argmax()]]
    along = along / (np.ptp(along) + 1e-12)

    harmonics = np.arange(1, np.clip(len(data) // _POINTS_A_HARMONIC, 2, _MOST_HARMONICS) + 1)
    days, alpha = data.geometry.days, data.geometry.alpha
    waves = np.exp(2j * np.pi * np.outer(harmonics, days * 24 / period))
    series = np.concatenate([waves.real, waves.imag])
    real, imaginary = np.split(_regression(data, series)[0], 2)
    terms = (real - 1j * imaginary)[:, None] * waves
    curve, slope = terms.sum(axis=0).real, (2j * np.pi * harmonics @ terms).real

    by_alpha = _BY_PHASE_ANGLE[:, None] / _UNKNOWN * [alpha, np.sqrt(alpha), curve * alpha]
    others = [*by_alpha, slope * days / data.geometry.half_span]
    trends = [curve * along, along, slope * along]
    changes, errors = _regression(data, np.vstack([series, *others, *trends]))
    errors = np.hypot(errors[-len(trends) :], _SYSTEMATIC)
    amplitude, level, phase = map(Trend, changes[-len(trends) :].tolist(), errors.tolist())
    return ViewTrends(amplitude, level, phase, ends)


def _regression(data: Observations, terms: Floats) -> tuple[Floats, Floats]:
    """Return the coefficients of some terms beside the zero points, and their errors.

    The errors follow from the residuals, and from how alike neighbouring ones are. A term that
    the data do not settle is held near zero by its prior.
    """
    data = replace(data, robust=False)
    rows = data.normalised_derivatives(np.empty(0), -terms)
    values = data.normalised(data.calibrate(0.0).residuals)
    inverse = np.linalg.inv(rows @ rows.T + np.eye(len(rows)) / _UNKNOWN**2)
    coefficients = inverse @ rows @ values
    left = (values - coefficients @ rows)[np.lexsort((data.geometry.days, data.curve))]
    variance = float(left @ left) / max(len(data) - len(rows) - data.linear_terms, 1)
    correlation = np.clip(left[1:] @ left[:-1] / (left @ left + 1e-300), 0, 0.99)
    inflation = variance * (1 + correlation) / (1 - correlation)
    return coefficients, np.sqrt(inflation * np.diag(inverse))
