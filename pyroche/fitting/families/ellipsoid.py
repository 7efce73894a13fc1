"""Any ellipsoid that spins about its shortest axis."""

import math
from types import MappingProxyType

import numpy as np

from pyroche.fitting.families.base import FromLibrary, Symmetry
from pyroche.fitting.families.ellipsoidal import Ellipsoidal, Ellipsoids
from pyroche.fitting.parameters import Parameter, Quantity, Values
from pyroche.geophysics.stability import Stability, ellipsoid_stability
from pyroche.shapes.ellipsoids import Ellipsoid

ELLIPSOIDAL = Symmetry(mirror_y=True, mirror_z=True, half_turn=True)
B_OVER_A = Parameter("b_over_a", 0.1, 1, 0.03, meaning="the middle axis over the longest")
C_OVER_B = Parameter("c_over_b", 0.3, 1, 0.1, meaning="the spin axis over the middle axis")
C_OVER_A = Quantity("c_over_a", 0, 1, meaning="the spin axis over the longest", profiled=True)


class FreeEllipsoid(Ellipsoidal):
    """Ellipsoids with no fluid assumed, and so with no density of their own."""

    name = "ellipsoid"
    two_lobed = False
    symmetry = ELLIPSOIDAL
    parameters = (B_OVER_A, C_OVER_B)
    derived = (C_OVER_A,)
    map_axes = MappingProxyType({"c_over_b": "c_over_a"})
    starts = FromLibrary((tuple(np.geomspace(0.1, 1, 28).tolist()), (0.3, 0.45, 0.6, 0.8, 1)))

    def shape(self, values: Values) -> Ellipsoid:
        """Return the ellipsoid."""
        return Ellipsoid(semi_axes(1, *values))

    def ellipsoids(self, values: Values) -> Ellipsoids:
        """Return its semi-axes."""
        return Ellipsoids(np.array([semi_axes(1, *values)]))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the axis ratios."""
        return axis_ratios(values)

    def volume(self, values: Values) -> float:
        """Return that of the unit sphere."""
        return 1.0

    def proportions(self, values: Values) -> Values:
        """Return how wide the body is, and how tall."""
        return math.log(values[0]), math.log(values[1])

    def stability(self, values: Values) -> Stability:
        """Return the closed form."""
        return ellipsoid_stability(self.shape(values).axes)


def semi_axes(radius: float, b_over_a: float, c_over_b: float) -> tuple[float, float, float]:
    """Return those of an ellipsoid with the volume of a sphere of this radius."""
    a = radius / math.cbrt(b_over_a**2 * c_over_b)
    return a, a * b_over_a, a * b_over_a * c_over_b


def axis_ratios(values: Values) -> dict[str, float]:
    """Return what is reported of values that start with b/a and c/b."""
    b_over_a, c_over_b = values[:2]
    return {"b_over_a": b_over_a, "c_over_a": b_over_a * c_over_b}
