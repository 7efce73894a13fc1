"""Model families, one to a file. Each maps bounded parameters to a shape."""

from pyroche.fitting.families.base import Family
from pyroche.fitting.families.binary import Binary
from pyroche.fitting.families.convex import Convex
from pyroche.fitting.families.dumbbell import Dumbbells
from pyroche.fitting.families.ellipsoid import FreeEllipsoid
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.families.jacobi import Jacobi
from pyroche.fitting.families.lobes import FreeLobes
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.families.roche import Roche

# The rigid families, which are compared with one another.
FAMILIES: dict[str, type[Family]] = {
    family.name: family
    for family in (Binary, Roche, Jacobi, FreeEllipsoid, Dumbbells, FreeLobes, Convex, FreeShape)
}


def every_family() -> dict[str, type[Family]]:
    """Return the rigid families and the moon, which is fitted where there are events."""
    return FAMILIES | {Moon.name: Moon}
