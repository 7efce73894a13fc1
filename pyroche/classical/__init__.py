"""The classical figures of equilibrium (Gnat & Sari 2010, section 3.1; Chandrasekhar 1969).

Each is a shape, so `pyroche.flux` and `pyroche.light_curve` take it as it is. A single figure has
the volume of the unit sphere, and omega2 is ω²/(Gρ), never divided by π.
"""

from pyroche.classical.roche import roche_ellipsoid, roche_ellipsoid_limit, roche_pair
from pyroche.classical.single import (
    jacobi,
    maclaurin,
    maclaurin_limit,
    satellite_spheroid,
    satellite_spheroid_limit,
)
from pyroche.classical.symbols import index_symbols
from pyroche.shapes.ellipsoids import Ellipsoid, EllipsoidPair

__all__ = [
    "Ellipsoid",
    "EllipsoidPair",
    "index_symbols",
    "jacobi",
    "maclaurin",
    "maclaurin_limit",
    "roche_ellipsoid",
    "roche_ellipsoid_limit",
    "roche_pair",
    "satellite_spheroid",
    "satellite_spheroid_limit",
]
