"""Fluid dumb-bells, interpolated between solved figures."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats, Integers
from pyroche.fitting import cache
from pyroche.fitting.families.base import Estimates, Family, FromLibrary
from pyroche.fitting.families.ellipsoid import ELLIPSOIDAL
from pyroche.fitting.interpolation import chebyshev_nodes, chebyshev_weights
from pyroche.fitting.parameters import OMEGA2, Parameter, Quantity, Values
from pyroche.native.dumbbells import BIFURCATION_NECK, THINNEST_NECK
from pyroche.native.threads import parallel_map
from pyroche.shapes import dumbbells
from pyroche.shapes.dumbbells import Dumbbell
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, embedded_mesh

# The figures are smooth in the root of the neck.
_NODES = chebyshev_nodes(math.sqrt(THINNEST_NECK), math.sqrt(BIFURCATION_NECK), 16)
_AT_END = 0.005  # in the neck


@dataclass(frozen=True)
class TabledDumbbell:
    """An interpolated dumb-bell: a shape, with its spin."""

    omega2: float
    surface: Floats

    def mesh(self, tiles: int = DEFAULT_TILES) -> Mesh:
        """Return a mesh with about so many tiles on each lobe."""
        return embedded_mesh(*self.tiled(tiles))

    def tiled(self, tiles: int) -> tuple[Floats, Integers]:
        """Return that mesh's vertices, which are smooth in the neck, and its fixed triangles."""
        return dumbbells.tiled_vector(self.surface, max(2 * tiles, 700))


class Dumbbells(Family):
    """The equilibria between the touching pair of q = 1 and Jacobi's ellipsoids."""

    name = "dumbbell"
    two_lobed = True
    fluid = True
    symmetry = ELLIPSOIDAL
    parameters = (
        Parameter(
            "neck",
            low=THINNEST_NECK,
            high=BIFURCATION_NECK,
            scale=0.03,
            unit="mean radii",
            meaning="half the width of the waist: 0 where the lobes part, 0.7 with no waist",
        ),
    )
    derived = (
        replace(OMEGA2, profiled=False),
        Quantity("half_length", 2, 3, unit="mean radii", meaning="from the waist to either end"),
    )
    starts = FromLibrary(
        nodes=((THINNEST_NECK, 0.12, 0.22, 0.3, 0.38, 0.45, 0.52, 0.58, 0.64, BIFURCATION_NECK),),
        guides=("ellipsoid",),
    )

    def __init__(self) -> None:
        rows = cache.cached("dumbbells", {"roots": _NODES.tolist()}, _compute)["rows"]
        self._at = functools.lru_cache(32)(functools.partial(_interpolated, rows))

    def shape(self, values: Values) -> TabledDumbbell:
        """Return the interpolated figure."""
        return self._at(*values)

    def exact_shape(self, values: Values) -> Dumbbell:
        """Solve for the figure with this neck."""
        return dumbbells.dumbbell(*values)

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the neck, the spin and the length."""
        figure = self.shape(values)
        spin = {"omega2": figure.omega2, "half_length": float(figure.surface[0])}
        return super().quantities(values) | spin

    def motions(self, values: Values, tiles: int) -> tuple[Mesh, Floats]:
        """Return the mesh, and how it moves with the neck."""
        moved = self.differences(lambda at: self.shape(at).tiled(tiles)[0], values)
        return self.shape(values).mesh(tiles), moved

    def volume(self, values: Values) -> float:
        """Return that of the unit sphere."""
        return 1.0

    def proportions(self, values: Values) -> Values:
        """Return how compact the figure is. Its height follows from that."""
        return values

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say whether the fit has met either end of the sequence."""
        neck = estimates["neck"]
        thick, thin = neck.high > BIFURCATION_NECK - _AT_END, neck.low < THINNEST_NECK + _AT_END
        if thick and thin:
            return ["the fit reaches both ends of the sequence: the data say nothing of the neck"]
        if thick:
            return ["the fit reaches the Jacobi ellipsoids: the data need no neck"]
        if thin:
            return ["the fit reaches the thinnest neck: the lobes may be separate"]
        return []


def _interpolated(rows: Floats, neck: float) -> TabledDumbbell:
    row = chebyshev_weights(_NODES, math.sqrt(max(neck, 0))) @ rows
    return TabledDumbbell(float(row[0]), row[1:])


def _compute() -> cache.Arrays:
    def row(neck: float) -> Floats:
        figure = dumbbells.dumbbell(neck)
        return np.append(figure.omega2, dumbbells.surface_vector(figure))

    necks = np.clip(_NODES**2, THINNEST_NECK, BIFURCATION_NECK).tolist()
    task = "solving the library's dumb-bells (first use only)"
    rows = progress.watched(parallel_map(row, necks), len(necks), task, announce=True)
    return {"rows": np.array(list(rows))}
