"""Families of one or two ellipsoids, whose light and its derivatives need no mesh."""

import functools
import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Family, FluxDerivatives, Surface
from pyroche.fitting.parameters import Values
from pyroche.light.views import Views
from pyroche.native.forward import Quadrature, pair_derivatives, pair_fluxes

_WHOLE_LESS_LOST = np.array([1.0, 1.0, -1.0, -1.0])


class Ellipsoids(NamedTuple):
    """The semi-axes of each body, as rows, and the distance along x to the second's centre."""

    axes: Floats
    separation: float = 0.0

    @property
    def places(self) -> Floats:
        """The second's centre, as one row."""
        return np.array([[self.separation, 0.0, 0.0]])


class SlicedBody(NamedTuple):
    """Ellipsoids whose light is summed over slices, as accurately as so many tiles would give."""

    ellipsoids: Ellipsoids
    tiles: int

    def fluxes(self, views: Views, hapke: Values | None) -> Floats:
        """Return the fluxes of `Body`."""
        axes = self.ellipsoids.axes
        rule = _quadrature(self.tiles, len(axes), under_hapke=hapke is not None)
        parts = pair_fluxes(axes, self.ellipsoids.places, rule, *views, hapke)
        return np.asarray(_WHOLE_LESS_LOST @ parts)


class Ellipsoidal(Family):
    """A family whose shapes are one ellipsoid, or two that point at each other."""

    @abstractmethod
    def ellipsoids(self, values: Values) -> Ellipsoids:
        """Return the shape in its barest form."""

    def body(self, values: Values, tiles: int) -> SlicedBody:
        """Return the ellipsoids."""
        return SlicedBody(self.ellipsoids(values), tiles)

    def flux_derivatives(
        self, values: Values, tiles: int, views: Views, surface: Surface
    ) -> FluxDerivatives:
        """Return all the derivatives under the two simple laws, and none under Hapke's."""
        if surface.hapke is not None:
            return FluxDerivatives({})
        here = self.ellipsoids(values)
        weights = np.array([surface.weights] * len(here.axes))
        rule = _quadrature(tiles, len(here.axes), under_hapke=False)
        found = pair_derivatives(here.axes, here.places, rule, *views, weights)
        rows = self.differences(self._coordinates, values) @ found.reshape(-1, 12)[:, :7].T
        return FluxDerivatives(dict(enumerate(rows)), found[:, 3].T)

    def _coordinates(self, values: Values) -> Values:
        """Return the logs of the six semi-axes, and the separation."""
        axes, separation = self.ellipsoids(values)
        return *map(math.log, axes.ravel().tolist()), *(0.0,) * (6 - axes.size), separation


@functools.lru_cache(32)
def _quadrature(tiles: int, bodies: int, under_hapke: bool) -> Quadrature:
    """Return a rule whose error is about that of a mesh with so many tiles on each body, or less.

    A single body may be thirty times as long as it is thick, and so gets more slices.
    """
    across = math.sqrt(tiles)
    order = min(round((0.75 if bodies == 2 or under_hapke else 1.1) * across), 64)
    nodes = order if under_hapke else max(order // 2, 6)
    return Quadrature(order, slices=min(8 * round(across / 8), 128), nodes=nodes)
