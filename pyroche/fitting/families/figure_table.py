"""Equilibria of equal density, interpolated, so that a fit can try thousands of them.

The two coordinates are the ratio of the bodies' sizes, q^(1/3), and the position along the
sequence, (stretch / stretch at the Roche limit)^(1/3). Every pair of them is a valid model, and
the shapes are smooth in both, even at the limit, where they are not smooth in omega2.
"""

import functools
from dataclasses import dataclass

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats, Integers
from pyroche.fitting import cache
from pyroche.fitting.interpolation import chebyshev_nodes, chebyshev_weights
from pyroche.native.figure import Basis, Series
from pyroche.native.render import tile_body
from pyroche.native.threads import parallel_map
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, joined
from pyroche.shapes.tracks import Track

LEAST_SIZE_RATIO = 0.1  # q = 0.001
LEAST_POSITION = 0.16  # about fifteen radii apart

_TOLERANCE = 5e-5
_BASIS = Basis(degree=20, order=4, crowding=4.0)
# The limit moves fastest as q nears 1, so the first coordinate's nodes are laid out in
# ln(_BEYOND_ONE − size ratio).
_BEYOND_ONE = 1.15
_SIZE_NODES = chebyshev_nodes(np.log(_BEYOND_ONE - 1), np.log(_BEYOND_ONE - LEAST_SIZE_RATIO), 12)
_POSITION_NODES = chebyshev_nodes(LEAST_POSITION, 1, 13)


@dataclass(frozen=True, eq=False)
class TabledPair:
    """An interpolated equilibrium: a shape, with the numbers that a fit reports."""

    size_ratio: float
    omega2: float
    separation: float
    stretch: float
    coefficients: Floats  # (body, term)

    def mesh(self, tiles: int = DEFAULT_TILES) -> Mesh:
        """Return a mesh as `Equilibrium.mesh` would."""
        return _mesh(self, tiles)

    def vertices(self, tiles: int) -> Floats:
        """Return that mesh's vertices, which are smooth in the two coordinates."""
        return np.concatenate([points for points, _ in _tiled(self, tiles)])


@functools.lru_cache(4)
def _mesh(pair: TabledPair, tiles: int) -> Mesh:
    return joined(_tiled(pair, tiles))


@functools.lru_cache(4)
def _tiled(pair: TabledPair, tiles: int) -> list[tuple[Floats, Integers]]:
    primary, secondary = (Series(_BASIS, row) for row in pair.coefficients)
    return [
        tile_body(primary, tiles),
        tile_body(secondary, tiles, pair.size_ratio, pair.separation),
    ]


class FigureTable:
    """The table, computed on first use and then cached. `at` takes the two coordinates."""

    def __init__(self) -> None:
        recipe = {"sizes": _SIZE_NODES.tolist(), "positions": _POSITION_NODES.tolist()}
        rows = cache.cached("figures", recipe, _compute)["rows"]
        self.at = functools.lru_cache(32)(functools.partial(_interpolated, rows))


def _interpolated(rows: Floats, size_ratio: float, position: float) -> TabledPair:
    across = chebyshev_weights(_SIZE_NODES, np.log(_BEYOND_ONE - size_ratio))
    row = across @ (chebyshev_weights(_POSITION_NODES, position) @ rows)
    omega2, separation, stretch = (row[:3] * _scales(position)).tolist()
    return TabledPair(size_ratio, omega2, separation, stretch, row[3:].reshape(2, -1))


def _scales(position: float) -> Floats:
    """Return how omega2, the separation and the stretch go when the pair is wide."""
    return np.array([position**3, 1 / position, position**3])


def _compute() -> cache.Arrays:
    sizes = np.clip(_BEYOND_ONE - np.exp(_SIZE_NODES), LEAST_SIZE_RATIO, 1).tolist()
    task = "solving the library's equilibria (first use only)"
    rows = progress.watched(parallel_map(_sequence, sizes), len(sizes), task, announce=True)
    return {"rows": np.array(list(rows))}


def _sequence(size_ratio: float) -> Floats:
    track = Track(size_ratio**3, 1.0, _TOLERANCE)
    limit = track.limit()[0]
    rows = []
    for position in _POSITION_NODES.tolist():
        pair = limit if position == 1 else track.at(limit.stretch * position**3)
        numbers = np.array([pair.omega2, pair.separation, pair.stretch]) / _scales(position)
        shapes = (series.resampled(_BASIS).coefficients for series in pair.series)
        rows.append(np.concatenate([numbers, *shapes]))
    return np.array(rows)
