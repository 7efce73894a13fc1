"""Roche's ellipsoids in a Kepler orbit, interpolated between solved pairs."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.constants import UNIT_SPHERE_VOLUME
from pyroche.classical.families import ROUNDEST
from pyroche.classical.roche import in_orbit, roche_family
from pyroche.fitting import cache
from pyroche.fitting.families.base import Estimates
from pyroche.fitting.families.ellipsoidal import Ellipsoidal, Ellipsoids
from pyroche.fitting.families.figure_table import LEAST_POSITION, LEAST_SIZE_RATIO
from pyroche.fitting.families.pairs import FluidPairs
from pyroche.fitting.interpolation import chebyshev_nodes, cubic_weights
from pyroche.fitting.parameters import Values
from pyroche.shapes.ellipsoids import Ellipsoid, EllipsoidPair
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh

_FASTEST_TRUE_PAIR = 0.3314  # omega2 at the Roche limit for q = 1
# Of the separation. A coarse mesh of the same volume reaches slightly past the smooth surface.
_LEAST_GAP = 0.015

# At each of these sizes, the pair is a polynomial in the secondary's flattening.
_SIZES, _TERMS = np.linspace(LEAST_SIZE_RATIO, 1, 46), 10


class TabledRochePair(NamedTuple):
    """An interpolated pair: a shape, with the numbers that a fit reports."""

    axes: Floats
    separation: float
    omega2: float

    def mesh(self, tiles: int = DEFAULT_TILES) -> Mesh:
        """Return a mesh as `EllipsoidPair.mesh` would."""
        primary, secondary = (Ellipsoid(tuple(row)) for row in self.axes.tolist())
        return EllipsoidPair(primary, secondary, self.separation).mesh(tiles)


class Roche(FluidPairs, Ellipsoidal):
    """The Roche approximation, up to its limit or to contact, whichever comes first.

    The cube of the position is the secondary's flattening, over its flattening at that end.
    """

    name = "roche"
    approximate = True
    starts = replace(FluidPairs.starts, guides=("binary",))
    sequence_end = "Roche limit, or contact, of this approximation"

    def __init__(self) -> None:
        recipe = {"sizes": _SIZES.tolist(), "terms": _TERMS}
        self._table = cache.cached("roche-pairs", recipe, _compute)
        self._at = functools.lru_cache(32)(functools.partial(_interpolated, self._table))

    def shape(self, values: Values) -> TabledRochePair:
        """Return the interpolated pair."""
        return self._at(*values)

    def exact_shape(self, values: Values) -> EllipsoidPair:
        """Solve for the pair."""
        return _roche_pair(values[0] ** 3, 1 - _flattening(self._table, *values))

    def ellipsoids(self, values: Values) -> Ellipsoids:
        """Return the interpolated pair."""
        pair = self.shape(values)
        return Ellipsoids(pair.axes, pair.separation)

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say also whether the approximation has gone where no true pair can."""
        found = super().warnings(estimates)
        if estimates["omega2"].value > _FASTEST_TRUE_PAIR:
            found.append(
                "these ellipsoids spin faster than any true pair of fluid bodies can: the shape is "
                "more like a contact binary's, and this model's density is no more than a guide"
            )
        return found


def _flattening(table: cache.Arrays, size_ratio: float, position: float) -> float:
    return float(np.interp(size_ratio, _SIZES, table["ends"])) * position**3


def _interpolated(table: cache.Arrays, size_ratio: float, position: float) -> TabledRochePair:
    flattening = _flattening(table, size_ratio, position)
    first, across = cubic_weights((size_ratio - _SIZES[0]) / (_SIZES[1] - _SIZES[0]), len(_SIZES))
    row = across @ (flattening ** np.arange(_TERMS) @ table["terms"][first : first + 4])
    omega2 = float(row[0]) * flattening
    separation = math.cbrt(UNIT_SPHERE_VOLUME * (1 + size_ratio**3) / omega2)
    return TabledRochePair(row[1:].reshape(2, 3) * [[1], [size_ratio]], separation, omega2)


def _compute() -> cache.Arrays:
    sizes = _SIZES.tolist()
    ends = [1 - _last_ratio(size**3) for size in sizes]
    return {"ends": np.array(ends), "terms": np.array(list(map(_polynomials, sizes, ends)))}


def _polynomials(size_ratio: float, end: float) -> Floats:
    """Return those of omega2 over the flattening, and of the axes for a unit volume."""
    rows, flattenings = [], chebyshev_nodes(LEAST_POSITION**3 * end, end, _TERMS)
    for flattening in flattenings.tolist():
        pair = _roche_pair(size_ratio**3, 1 - flattening)
        assert pair.omega2 is not None
        secondary = (axis / size_ratio for axis in pair.secondary.axes)
        rows.append([pair.omega2 / flattening, *pair.primary.axes, *secondary])
    return np.asarray(np.polynomial.polynomial.polyfit(flattenings, rows, _TERMS - 1))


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
