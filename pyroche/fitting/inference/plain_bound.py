"""The bound on the density that a period and an amplitude give by themselves."""

import numpy as np

from pyroche.base.constants import density_from_period
from pyroche.fitting.search.solutions import Solution
from pyroche.geophysics.stability import ellipsoid_stability

_HEIGHTS = np.linspace(0.3, 1, 15)  # c/b, of which an amplitude says nothing
_PHASES = np.arange(48) / 48


def greatest_amplitude(solution: Solution) -> float:
    """Return the amplitude of a solution's curve, in the season in which that is greatest."""
    geometry = solution.model.data.geometry
    middles = np.array([points[len(points) // 2] for points in geometry.seasons])
    curves = solution.model.curves(solution.vector, geometry.select(middles), _PHASES)
    return float(np.ptp(curves, axis=1).max())


def ellipsoid_bound(period: float, amplitude: float, friction_angle: float) -> float | None:
    """Return the least density of an ellipsoid whose area, seen edge-on, has that amplitude.

    It is None if no such ellipsoid stands with that friction.
    """
    b_over_a = 10 ** (-0.4 * amplitude)
    shapes = (ellipsoid_stability((1, b_over_a, b_over_a * height)) for height in _HEIGHTS)
    spins = filter(None, (shape.spins(friction_angle) for shape in shapes))
    fastest = max((fastest for _, fastest in spins), default=0)
    return density_from_period(fastest, period) if fastest > 0 else None
