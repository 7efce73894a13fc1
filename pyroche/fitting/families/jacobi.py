"""Jacobi's ellipsoids, as far as they are stable."""

import functools
import math
from dataclasses import replace

import numpy as np

from pyroche import classical
from pyroche.fitting.families.base import Estimates, FromLibrary
from pyroche.fitting.families.ellipsoid import B_OVER_A, C_OVER_A, ELLIPSOIDAL
from pyroche.fitting.families.ellipsoidal import Ellipsoidal, Ellipsoids
from pyroche.fitting.parameters import OMEGA2, Values
from pyroche.geophysics.stability import Stability, ellipsoid_stability
from pyroche.shapes.ellipsoids import Ellipsoid

_LAST_STABLE = 0.432  # b/a
_jacobi = functools.lru_cache(32)(classical.jacobi)


class Jacobi(Ellipsoidal):
    """Single fluid bodies."""

    name = "jacobi"
    two_lobed = False
    fluid = True
    symmetry = ELLIPSOIDAL
    parameters = (replace(B_OVER_A, low=_LAST_STABLE),)
    derived = (replace(C_OVER_A, profiled=False), replace(OMEGA2, profiled=False))
    starts = FromLibrary((tuple(np.geomspace(_LAST_STABLE, 1, 16).tolist()),))

    def shape(self, values: Values) -> Ellipsoid:
        """Return the ellipsoid."""
        return _jacobi(*values)

    def ellipsoids(self, values: Values) -> Ellipsoids:
        """Return its semi-axes."""
        return Ellipsoids(np.array([self.shape(values).axes]))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return omega2 and the axis ratios."""
        figure = self.shape(values)
        a, _, c = figure.axes
        assert figure.omega2 is not None
        return {"omega2": figure.omega2, **super().quantities(values), "c_over_a": c / a}

    def volume(self, values: Values) -> float:
        """Return that of the unit sphere."""
        return 1.0

    def proportions(self, values: Values) -> Values:
        """Return how wide the body is. Its height follows from that."""
        return (math.log(values[0]),)

    def stability(self, values: Values) -> Stability:
        """Return the closed form."""
        return ellipsoid_stability(self.shape(values).axes)

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say whether the fit has met the end of the stable sequence."""
        if estimates["b_over_a"].low < _LAST_STABLE + 0.001:
            return ["the fit reaches the most elongated Jacobi ellipsoid that is stable"]
        return []
