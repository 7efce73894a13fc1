"""The primary's period from the phase of its curve in one lunation and the next.

Each lunation has its own series, so the series alone know the period only from a few days.
"""

import itertools
import math

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.moons.rotation import ORDER, Rotation

_LONGEST_LINK = 45.0  # days
_SURE_COUNT = 0.07  # turns: the error of the foretold phase, below which no turn can be miscounted
_SHIFTS = np.linspace(-0.2, 0.2, 401)
_ALIKE = 0.7  # the least correlation of two curves whose phases are compared
_TERMS = 3  # about how many independent terms a change in the curve has
# Turns: a change of view moves a real shape's maxima by this much, even if the curves look alike.
_LEAST_ERROR = 0.01


def linked_period(rotation: Rotation, values: Floats) -> tuple[float, float] | None:
    """Return the period in hours that keeps the phase between lunations, and its error."""
    nights, period = rotation.terms.nights, rotation.period
    middles = np.bincount(nights.lunation, nights.days) / np.bincount(nights.lunation)
    coefficients = rotation.terms.solve(values).coefficients[0]
    curves = coefficients[:, : 2 * ORDER : 2] + 1j * coefficients[:, 1 : 2 * ORDER : 2]
    rate_error, harmonics = 24 * rotation.error(values) / period**2, np.arange(1, ORDER + 1)
    sums = np.zeros(2)
    for one, other in itertools.pairwise(range(len(middles))):
        days = middles[other] - middles[one]
        if days > _LONGEST_LINK or rate_error * days > _SURE_COUNT:
            continue
        cross = curves[other] * curves[one].conj()
        matches = (np.exp(2j * np.pi * np.outer(_SHIFTS, harmonics)) @ cross).real
        alike = matches.max() / (np.linalg.norm(curves[[one, other]], axis=1).prod() + 1e-300)
        if alike < _ALIKE:
            continue
        steepness = 2 * np.pi * math.sqrt(np.average(harmonics**2, weights=np.abs(cross)))
        error = math.hypot(math.sqrt(max(alike**-2 - 1, 0) / _TERMS) / steepness, _LEAST_ERROR)
        sums += np.array([days, _SHIFTS[matches.argmax()]]) * days / error**2
    if not sums[0]:
        return None
    return float(24 / (24 / period + sums[1] / sums[0])), float(period**2 / 24 / sums[0] ** 0.5)
