"""Roche's ellipsoids in a Kepler orbit."""

import functools
from dataclasses import replace

import numpy as np

from pyroche.classical.families import ROUNDEST
from pyroche.classical.roche import in_orbit, roche_family
from pyroche.fitting import cache
from pyroche.fitting.families.base import Estimates
from pyroche.fitting.families.figure_table import LEAST_SIZE_RATIO
from pyroche.fitting.families.pairs import FluidPairs
from pyroche.fitting.parameters import Values
from pyroche.shapes.ellipsoids import EllipsoidPair

_FASTEST_TRUE_PAIR = 0.3314  # omega2 at the Roche limit for q = 1
# Of the separation. A coarse mesh of the same volume reaches slightly past the smooth surface.
_LEAST_GAP = 0.015


class Roche(FluidPairs):
    """The Roche approximation, up to its limit or to contact, whichever comes first.

    The cube of the position is the secondary's flattening, over its flattening at that end.
    """

    name = "roche"
    approximate = True
    starts = replace(FluidPairs.starts, guides=("binary",))
    sequence_end = "Roche limit, or contact, of this approximation"

    def __init__(self) -> None:
        self._sizes = np.linspace(LEAST_SIZE_RATIO, 1, 46)
        sizes = self._sizes.tolist()

        def compute() -> cache.Arrays:
            return {"c_over_a": np.array([_last_ratio(size**3) for size in sizes])}

        self._ends = cache.cached("roche-ends", {"sizes": sizes}, compute)["c_over_a"]

    def shape(self, values: Values) -> EllipsoidPair:
        """Return the pair of Roche ellipsoids."""
        size_ratio, position = values
        end = float(np.interp(size_ratio, self._sizes, self._ends))
        return _roche_pair(size_ratio**3, 1 - (1 - end) * position**3)

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say also whether the approximation has gone where no true pair can."""
        found = super().warnings(estimates)
        if estimates["omega2"].value > _FASTEST_TRUE_PAIR:
            found.append(
                "these ellipsoids spin faster than any true pair of fluid bodies can: the shape is "
                "more like a contact binary's, and this model's density is no more than a guide"
            )
        return found


@functools.lru_cache(maxsize=64)
def _roche_pair(q: float, c_over_a: float) -> EllipsoidPair:
    """Return the pair whose secondary has this c/a. Its primary is always the rounder."""
    from scipy.optimize import brentq

    secondary, primaries = roche_family(q).at(c_over_a), roche_family(1 / q)
    omega2 = secondary.omega2
    assert omega2 is not None

    def excess(ratio: float) -> float:
        return primaries.shape_at(ratio)[1] - omega2

    ratio = brentq(excess, c_over_a, ROUNDEST, xtol=1e-12) if excess(c_over_a) > 0 else c_over_a
    return in_orbit(primaries.at(ratio), secondary, q, omega2)


def _last_ratio(q: float) -> float:
    """Return the secondary's c/a at the limit, or where the bodies all but touch."""
    from scipy.optimize import brentq

    def spare_gap(ratio: float) -> float:
        pair = _roche_pair(q, ratio)
        return pair.gap / pair.separation - _LEAST_GAP

    ratio = roche_family(q).limiting_ratio()
    return ratio if spare_gap(ratio) >= 0 else float(brentq(spare_gap, ratio, 0.9, xtol=1e-10))
