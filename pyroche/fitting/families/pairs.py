"""What the two families of separate fluid pairs have in common."""

import math
from abc import abstractmethod
from types import MappingProxyType
from typing import Protocol

import numpy as np

from pyroche.fitting.families.base import Estimates, Family, FromLibrary, Symmetry
from pyroche.fitting.families.figure_table import LEAST_POSITION, LEAST_SIZE_RATIO
from pyroche.fitting.parameters import OMEGA2, Parameter, Quantity, Values
from pyroche.geophysics.stability import Stability, in_orbit
from pyroche.shapes.mesh import Shape

SIZE_RATIO = Parameter(
    "size_ratio",
    low=LEAST_SIZE_RATIO,
    high=1,
    scale=0.05,
    meaning="the secondary's mean radius over the primary's",
    equivalent=("q", lambda q: max(q, 0) ** (1 / 3)),
)
MASS_RATIO = Quantity(
    "q", round(LEAST_SIZE_RATIO**3, 12), 1, meaning="the secondary's mass over the primary's"
)
SEPARATION = Quantity("separation", 0, unit="primary radii", meaning="between the two centres")

_AT_LIMIT = 0.998  # in position; omega2 is then within 1e-4 of the limit's


class Pair(Shape, Protocol):
    """Two bodies in orbit."""

    @property
    def omega2(self) -> float:
        """The spin."""

    @property
    def separation(self) -> float:
        """The distance between the centres."""


def companion_warnings(estimates: Estimates) -> list[str]:
    """Say whether a fit has lost its secondary."""
    if estimates["q"].low < 1.1 * MASS_RATIO.low:
        return ["q reaches 0.001, the least that is fitted: the data need no companion"]
    return []


def eclipse_width(size_ratio: float, separation: float) -> float:
    """Return about half the length of an eclipse, in turns."""
    return (1 + size_ratio) / separation / (2 * np.pi)


class FluidPairs(Family):
    """Pairs of equal density, by their sizes and their place along the sequence."""

    two_lobed = True
    fluid = True
    symmetry = Symmetry(mirror_y=True, mirror_z=True)
    parameters = (
        SIZE_RATIO,
        Parameter(
            "position",
            low=LEAST_POSITION,
            high=1,
            scale=0.03,
            meaning="how close the pair is: near 0 when far apart, and 1 at the Roche limit",
        ),
    )
    derived = (MASS_RATIO, OMEGA2, SEPARATION)
    map_axes = MappingProxyType({"size_ratio": "q", "position": "omega2"})
    # A small body that is wholly eclipsed looks much like a large one that is only grazed.
    starts = FromLibrary(
        nodes=(
            (LEAST_SIZE_RATIO, 0.2, 0.3, 0.4, 0.5, 0.58, 0.66, 0.74, 0.81, 0.88, 0.94, 1),
            (LEAST_POSITION, 0.22, 0.29, 0.37, 0.45, 0.53, 0.61, 0.69, 0.76, 0.82, 0.88, 0.94, 1),
        ),
        bands=4,
    )
    sequence_end = "Roche limit"

    @abstractmethod
    def shape(self, values: Values) -> Pair:
        """Return the pair."""

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the mass ratio, the spin and the separation."""
        size_ratio, position = values
        pair = self.shape(values)
        return {
            "q": size_ratio**3,
            "omega2": pair.omega2,
            "position": position,
            "separation": pair.separation,
        }

    def at_roche_limit(self, estimates: Estimates) -> bool:
        """Return whether the interval of the position reaches one."""
        return estimates["position"].high > _AT_LIMIT

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say whether the fit has met the limit, or lost its secondary."""
        found = []
        if self.at_roche_limit(estimates):
            found.append(
                f"the fit reaches the {self.sequence_end}: no such pair with this period can be "
                "less dense, so this model's density only restates the period"
            )
        return found + companion_warnings(estimates)

    def orbit(self, values: Values) -> float:
        """Return the pair's own spin."""
        return self.quantities(values)["omega2"]

    def volume(self, values: Values) -> float:
        """Return that of both bodies."""
        return 1 + values[0] ** 3

    def proportions(self, values: Values) -> Values:
        """Return how close the pair is. Its height follows from that."""
        return (math.log(self.orbit(values)),)

    def stability(self, values: Values) -> Stability:
        """Return that of fluid bodies, which need no friction in their own orbit."""
        return in_orbit(self.orbit(values))

    def eclipse_width(self, values: Values) -> float:
        """Return about half the length of an eclipse."""
        return eclipse_width(values[0], self.shape(values).separation)
