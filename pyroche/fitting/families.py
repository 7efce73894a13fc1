"""Model families. Each maps a few bounded parameters to a shape."""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pyroche import classical
from pyroche.classical.families import ROUNDEST, unit_volume
from pyroche.classical.roche import in_orbit, roche_family
from pyroche.fitting import cache
from pyroche.fitting.figure_table import LEAST_POSITION, LEAST_SIZE_RATIO, FigureTable, TabledPair
from pyroche.shapes.ellipsoids import Ellipsoid, EllipsoidPair
from pyroche.shapes.equilibrium import Equilibrium, from_record
from pyroche.shapes.mesh import Shape
from pyroche.shapes.solving import new_track

Values = tuple[float, ...]


@dataclass(frozen=True)
class Parameter:
    """A parameter's bounds, and a change in it that alters a light curve by a few per cent."""

    name: str
    low: float
    high: float
    scale: float


class Family(ABC):
    """Shapes that are their own mirror images in y and in z, with the primary of unit volume.

    Attributes
    ----------
    bodies : int
        1 or 2, which is the side that the family takes in a verdict.
    parameters, nodes
        Priors are uniform between the bounds. The coarse library is computed at the nodes.
    """

    name: ClassVar[str]
    bodies: ClassVar[int]
    parameters: ClassVar[tuple[Parameter, ...]]
    nodes: ClassVar[tuple[Values, ...]]

    @abstractmethod
    def shape(self, values: Values) -> Shape:
        """Return the shape, which must change smoothly with the values."""

    @abstractmethod
    def quantities(self, values: Values) -> dict[str, float]:
        """Return what a fit reports of the shape. An `omega2` among them gives a density."""

    def exact_shape(self, values: Values) -> Shape:
        """Return the shape that is handed to the user."""
        return self.shape(values)

    def eclipse_width(self, values: Values) -> float:
        """Return about how far from conjunction, in turns, the curve has sharp features."""
        return 0.25


class _Pairs(Family):
    bodies = 2
    parameters = (
        Parameter("size_ratio", LEAST_SIZE_RATIO, 1, 0.05),
        Parameter("position", LEAST_POSITION, 1, 0.03),
    )
    nodes = (
        (LEAST_SIZE_RATIO, 0.2, 0.3, 0.4, 0.5, 0.58, 0.66, 0.74, 0.81, 0.88, 0.94, 1),
        (LEAST_POSITION, 0.22, 0.29, 0.37, 0.45, 0.53, 0.61, 0.69, 0.76, 0.82, 0.88, 0.94, 1),
    )

    @abstractmethod
    def shape(self, values: Values) -> TabledPair | EllipsoidPair: ...

    def quantities(self, values: Values) -> dict[str, float]:
        pair = self.shape(values)
        assert pair.omega2 is not None
        return {
            "q": values[0] ** 3,
            "omega2": pair.omega2,
            "position": values[1],
            "separation": pair.separation,
        }

    def eclipse_width(self, values: Values) -> float:
        return (1 + values[0]) / self.shape(values).separation / (2 * np.pi)


class Binary(_Pairs):
    """True equilibria of equal density."""

    name = "binary"

    def __init__(self) -> None:
        self._table = FigureTable()

    def shape(self, values: Values) -> TabledPair:
        """Return the interpolated equilibrium."""
        return self._table.at(*values)

    def exact_shape(self, values: Values) -> Equilibrium:
        """Solve for the equilibrium, which the table may have put a hair past the limit."""
        track = new_track(values[0] ** 3)
        return from_record(track.at(self.shape(values).stretch))


class Roche(_Pairs):
    """The Roche approximation, up to its limit or to contact, whichever comes first.

    The cube of the position is the secondary's flattening, over its flattening at that end.
    """

    name = "roche"

    def __init__(self) -> None:
        self._sizes = np.linspace(LEAST_SIZE_RATIO, 1, 46)

        def compute() -> cache.Arrays:
            return {"c_over_a": np.array([_last_roche_ratio(x**3) for x in self._sizes.tolist()])}

        self._ends = cache.cached("roche-ends", {"sizes": self._sizes.tolist()}, compute)[
            "c_over_a"
        ]

    def shape(self, values: Values) -> EllipsoidPair:
        """Return the pair of Roche ellipsoids."""
        end = float(np.interp(values[0], self._sizes, self._ends))
        return _roche_pair(values[0] ** 3, 1 - (1 - end) * values[1] ** 3)


class Jacobi(Family):
    """Jacobi's ellipsoids, as far as they are stable."""

    name = "jacobi"
    bodies = 1
    parameters = (Parameter("b_over_a", 0.432, 1, 0.03),)
    nodes = (tuple(np.geomspace(0.432, 1, 16).tolist()),)

    def shape(self, values: Values) -> Ellipsoid:
        """Return the ellipsoid."""
        return classical.jacobi(values[0])

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the axis ratios and omega2."""
        figure = self.shape(values)
        assert figure.omega2 is not None
        c_over_a = figure.axes[2] / figure.axes[0]
        return {"b_over_a": values[0], "c_over_a": c_over_a, "omega2": figure.omega2}


class FreeEllipsoid(Family):
    """Any ellipsoid that spins about its shortest axis. It says nothing of the density."""

    name = "ellipsoid"
    bodies = 1
    parameters = (Parameter("b_over_a", 0.1, 1, 0.03), Parameter("c_over_b", 0.3, 1, 0.1))
    nodes = (tuple(np.geomspace(0.1, 1, 28).tolist()), (0.3, 0.45, 0.6, 0.8, 1))

    def shape(self, values: Values) -> Ellipsoid:
        """Return the ellipsoid."""
        return unit_volume(values[0], values[0] * values[1], None)

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the axis ratios."""
        return {"b_over_a": values[0], "c_over_a": values[0] * values[1]}


FAMILIES: dict[str, type[Family]] = {f.name: f for f in (Binary, Roche, Jacobi, FreeEllipsoid)}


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


def _last_roche_ratio(q: float) -> float:
    """Return the secondary's c/a at the limit, or where the bodies all but touch."""
    from scipy.optimize import brentq

    def room(ratio: float) -> float:
        pair = _roche_pair(q, ratio)
        return pair.gap / pair.separation - 0.015  # coarse meshes stand a little proud

    ratio = roche_family(q).limiting_ratio()
    return ratio if room(ratio) >= 0 else float(brentq(room, ratio, 0.9, xtol=1e-10))
