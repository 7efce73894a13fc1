"""Where a site is in space, by ERFA alone. Nothing is downloaded.

UT1 is taken as UTC, and the pole's wander is left out. UT1 differs by under 0.9 s, which moves all
sites together; two sites 1,000 km apart move against each other by under 0.07 km.
"""

import erfa
import numpy as np

from pyroche.base.arrays import Floats
from pyroche.photometry.geometry import AU_KM, TDB_MINUS_UTC

ALTITUDES = (-500, 50_000)  # metres, from the Dead Sea to a balloon
_WGS84 = 1  # ERFA's number for that ellipsoid


def geocentric(longitude: Floats, latitude: Floats, altitude: Floats) -> Floats:
    """Return positions in km that turn with the Earth, from degrees east and north, and metres."""
    metres: Floats = erfa.gd2gc(_WGS84, np.radians(longitude), np.radians(latitude), altitude)
    return metres / 1000


def celestial(positions: Floats, times: Floats) -> Floats:
    """Return where sites (n, 3) are at Julian dates (n, k), in the equatorial frame of J2000."""
    to_terrestrial = erfa.c2t00b(times, TDB_MINUS_UTC, times, 0.0, 0.0, 0.0)
    turned: Floats = np.einsum("nkij,ni->nkj", to_terrestrial, positions)
    return turned


def from_equator_of_date(vectors: Floats, time: float) -> Floats:
    """Turn vectors from the true equator and equinox of a date to those of J2000."""
    turned: Floats = vectors @ erfa.pnm00b(time, TDB_MINUS_UTC)
    return turned


def velocity(time: float) -> Floats:
    """Return the Earth's barycentric velocity in km/s, in the equatorial frame of J2000."""
    au_a_day: Floats = erfa.ufunc.epv00(time, TDB_MINUS_UTC)[1]["v"]
    return au_a_day * AU_KM / 86_400
