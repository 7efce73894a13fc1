"""Where the Sun and the observer are, as seen from the body."""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks, units
from pyroche.base.arrays import Floats, frozen
from pyroche.base.memory import memory_for
from pyroche.errors import InputError, PyrocheWarning

AU_KM = 149_597_870.7
LIGHT_DAYS_PER_AU = AU_KM / 299_792.458 / 86_400
SOLAR_GM = 0.01720209895**2  # au³/day², from Gauss's constant
# True since 2017, and within 75 s since 1800. The Earth moves 0.001° in that time.
TDB_MINUS_UTC = 69.184 / 86_400
FIRST_JD, LAST_JD = 2_305_447.5, 2_634_166.5  # the years 1600 and 2500
_OBLIQUITY = np.radians(84_381.448 / 3600)


@dataclass(frozen=True, repr=False, eq=False)
class Geometry:
    """The geometry of observations, one entry a date.

    Attributes
    ----------
    r, delta : arrays of shape (n,)
        Distances of the body from the Sun and from the observer, in au.
    alpha : array of shape (n,)
        Phase angle in degrees.
    sun, observer : arrays of shape (n, 3), or None
        Unit vectors from the body, in the ecliptic frame of J2000.
    """

    r: Floats
    delta: Floats
    alpha: Floats
    sun: Floats | None = None
    observer: Floats | None = None

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if values is not None:
                object.__setattr__(self, name, frozen(values))

    def __repr__(self) -> str:
        return f"<Geometry at {len(self.r)} dates>"


class Ephemeris(ABC):
    """A source of geometry for one body. `read_ephemeris` and `query_horizons` make them.

    Attributes
    ----------
    name : str
        The body.
    """

    name: str

    @memory_for("find the geometry")
    def at(self, jd: ArrayLike) -> Geometry:
        """Return the geometry for light that reaches the observer at some dates.

        Parameters
        ----------
        jd : array or astropy Time
            Julian dates in UTC.

        Returns
        -------
        Geometry
            One entry a date.
        """
        dates = checked_dates(jd)
        geometry = self._at(dates)
        for warning in self._warnings(dates):
            warnings.warn(warning, PyrocheWarning, stacklevel=3)
        return geometry

    @abstractmethod
    def _at(self, jd: Floats) -> Geometry:
        """Return the geometry at dates that have been checked."""

    @abstractmethod
    def _light_time(self, jd: Floats) -> Floats:
        """Return the days of travel for light that leaves the body at these dates."""

    @abstractmethod
    def _warnings(self, jd: Floats) -> list[str]:
        """Return the warnings, if any, on the accuracy of the geometry at these dates."""

    def _site(self) -> str:
        """Return where the observer is, if that is known not to be the Earth's centre."""
        return ""

    def _speed_error(self, jd: float) -> float:
        """Return the km/s by which rounding and interpolation may miss the motion on the sky."""
        return 0.0

    def __repr__(self) -> str:
        return f"<Ephemeris of {self.name}>"


def checked_dates(jd: ArrayLike) -> Floats:
    """Return a flat array of Julian dates for which there can be an ephemeris."""
    dates = checks.finite_array("jd", units.julian_dates("jd", jd)).ravel()
    outside = (dates < FIRST_JD) | (dates > LAST_JD)
    if outside.any():
        raise InputError(
            "an ephemeris needs full Julian dates in the years 1600 to 2500, "
            f"not {dates[outside][0]:.12g}"
        )
    return dates


def from_vectors(sun: Floats, observer: Floats) -> Geometry:
    """Return the geometry that vectors from the body, in au, amount to."""
    r, delta = np.linalg.norm(sun, axis=1), np.linalg.norm(observer, axis=1)
    r[r == 0] = delta[delta == 0] = np.nan  # a vector of no length is no geometry
    sun, observer = sun / r[:, None], observer / delta[:, None]
    return Geometry(r, delta, angle_between(sun, observer), sun, observer)


def from_sky(jd: Floats, ra: Floats, dec: Floats, delta: Floats) -> Geometry:
    """Return the geometry of a body seen from the Earth at a J2000 position and a distance."""
    observer = -delta[:, None] * to_ecliptic(direction(ra, dec))
    return from_vectors(observer - earth_position(jd), observer)


def agrees(found: Geometry, r: Floats | None, alpha: Floats | None) -> bool:
    """Say whether a geometry matches the distances and phase angles that a table gives, if any."""
    wrong_r = r is not None and (np.abs(found.r - r) > 0.02 + 0.002 * found.r).any()
    wrong_alpha = alpha is not None and (np.abs(found.alpha - alpha) > 0.1 + 0.02 * alpha).any()
    return not (wrong_r or wrong_alpha)


def angle_between(first: Floats, second: Floats) -> Floats:
    """Return the angles between vectors, in degrees."""
    sine = np.linalg.norm(np.cross(first, second), axis=1)
    angle: Floats = np.degrees(np.arctan2(sine, (first * second).sum(axis=1)))
    return angle


def direction(longitude: Floats, latitude: Floats) -> Floats:
    """Return unit vectors from angles in degrees."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def to_ecliptic(equatorial: Floats) -> Floats:
    """Turn vectors from the equator of J2000 to its ecliptic."""
    cosine, sine = np.cos(_OBLIQUITY), np.sin(_OBLIQUITY)
    ecliptic: Floats = equatorial @ np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]])
    return ecliptic


def to_equatorial(ecliptic: Floats) -> Floats:
    """Turn vectors from the ecliptic of J2000 to its equator."""
    equatorial: Floats = ecliptic @ to_ecliptic(np.eye(3)).T
    return equatorial


def longitude_and_latitude(vector: Floats) -> tuple[float, float]:
    """Return the angles of one vector in degrees, as `direction` takes them."""
    x, y, z = vector
    return math.degrees(math.atan2(y, x)) % 360, math.degrees(math.atan2(z, math.hypot(x, y)))


def earth_position(jd: Floats) -> Floats:
    """Return the Earth's heliocentric ecliptic position in au, at dates in UTC.

    This is astropy's built-in Earth, called beneath astropy.time, which may download tables.
    The long series is summed once a day. Cubics between the days are good to 0.2 km, and have
    no jump in position or velocity, which would shear the chords of an occultation.
    """
    import erfa

    tdb = jd + TDB_MINUS_UTC
    start = np.floor(tdb)
    days, day = np.unique(np.concatenate([start, start + 1]), return_inverse=True)
    before, after = np.split(erfa.ufunc.epv00(days, 0.0)[0][day], 2)
    t, change = (tdb - start)[:, None], after["p"] - before["p"]
    bend = (1 - t) * (before["v"] - change) - t * (after["v"] - change)
    return to_ecliptic(before["p"] + t * change + t * (1 - t) * bend)
