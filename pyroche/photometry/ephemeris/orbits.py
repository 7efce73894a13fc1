"""Geometry from osculating elements, by two-body motion about the Sun."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.errors import InputError
from pyroche.photometry import geometry
from pyroche.photometry.geometry import (
    FIRST_JD,
    LAST_JD,
    LIGHT_DAYS_PER_AU,
    SOLAR_GM,
    TDB_MINUS_UTC,
    Ephemeris,
    Geometry,
)

_YEAR = 365.25
# The planets move a main-belt asteroid by some 0.1° in two years, and a distant body far less.
_ACCURATE_YEARS = 2
_ACCURATE_YEARS_BEYOND_NEPTUNE = 10
_EARTH_GM = SOLAR_GM / 328_900.56  # with the Moon's
_NEAR_EARTH = 0.1  # au
_ACCURATE_DEGREES = 0.05
_SEARCHED_YEARS = 30  # for a close pass. Beyond them the drift is warned of in any case


@dataclass(frozen=True, repr=False, eq=False)
class Orbit(Ephemeris):
    """Heliocentric ecliptic elements at one epoch or several. Each date uses the nearest.

    Attributes
    ----------
    epoch : array
        Julian dates in TDB.
    perihelion, eccentricity : arrays
        The first in au.
    inclination, node, argument, mean_anomaly : arrays
        Degrees.
    """

    name: str
    epoch: Floats
    perihelion: Floats
    eccentricity: Floats
    inclination: Floats
    node: Floats
    argument: Floats
    mean_anomaly: Floats

    def __post_init__(self) -> None:
        angles = [self.inclination, self.node, self.argument, self.mean_anomaly]
        valid = (
            (np.abs(angles) < 1e9).all(axis=0)
            & (self.epoch > FIRST_JD)
            & (self.epoch < LAST_JD)
            & (self.perihelion > 1e-3)
            & (self.perihelion < 1e4)
            & (self.eccentricity >= 0)
            & (self.eccentricity < 1e3)
            & (self.eccentricity != 1)
        )
        if not valid.all():
            raise InputError(
                f"the elements of {self.name} are not those of an ellipse or hyperbola"
            )

    def _at(self, jd: Floats) -> Geometry:
        earth = geometry.earth_position(jd)
        nearest = self._nearest(jd)
        travel = np.zeros_like(jd)
        for _ in range(3):  # each pass gains four digits
            body = self._position(jd - travel, nearest)
            travel = LIGHT_DAYS_PER_AU * np.linalg.norm(earth - body, axis=1)
        return geometry.from_vectors(-body, earth - body)

    def _light_time(self, jd: Floats) -> Floats:
        dates = np.clip(jd, FIRST_JD, LAST_JD)
        return LIGHT_DAYS_PER_AU * self._at(dates + LIGHT_DAYS_PER_AU * self._at(dates).delta).delta

    def _warnings(self, jd: Floats) -> list[str]:
        return self._drift_warnings(jd) + self._encounter_warnings(jd)

    def _encounter_warnings(self, jd: Floats) -> list[str]:
        nearest = self._nearest(jd)
        encounters = [
            self._encounter(which, dates)
            for which in np.unique(nearest[self.perihelion[nearest] < 1.02 + _NEAR_EARTH])
            for side in (jd > self.epoch[which], jd < self.epoch[which])
            if len(dates := jd[side & (nearest == which)])
        ]
        degrees, distance, date = max(encounters, default=(0, 0, 0))
        if degrees < _ACCURATE_DEGREES:
            return []
        return [
            f"{self.name} comes within {distance:.2g} au of the Earth near JD {date:.0f}, between "
            "the epoch of its elements and the dates. Two-body motion leaves out the Earth's "
            f"pull, so directions may be wrong by some {min(degrees, 90):.2g}°; use a Horizons "
            "table, or elements of those dates"
        ]

    def _encounter(self, which: int, dates: Floats) -> tuple[float, float, float]:
        """Return the degrees by which the Earth deflects the body, its least distance, and when.

        The dates lie on one side of the epoch. Each day's path is taken as a straight line.
        """
        epoch, reach = self.epoch[which], _SEARCHED_YEARS * _YEAR
        elapsed = (dates - epoch).clip(-reach, reach)
        last = elapsed[np.abs(elapsed).argmax()]
        days, step = np.linspace(0, last, int(abs(last)) + 2, retstep=True)
        path = self._position(epoch + days, np.full(len(days), which))
        path -= geometry.earth_position(epoch + days)
        moves = np.diff(path, axis=0)
        along = -(path[:-1] * moves).sum(axis=1) / ((moves**2).sum(axis=1) + 1e-300)
        least = np.linalg.norm(path[:-1] + along.clip(0, 1)[:, None] * moves, axis=1)
        if least.min() > _NEAR_EARTH:
            return 0, 0, 0
        # Along a line, ∫ dt/r² is the angle swept over the angular momentum.
        swept = np.radians(geometry.angle_between(path[:-1], path[1:]))
        momentum = np.linalg.norm(np.cross(path[:-1], moves), axis=1) + 1e-300
        speeds = np.cumsum(_EARTH_GM * abs(step) * swept / momentum)
        shifts = abs(step) * (np.cumsum(speeds) - speeds / 2)
        angles = np.append(0, shifts / np.linalg.norm(path[1:], axis=1))
        worst = np.interp(np.abs(elapsed), np.abs(days), angles).max()
        return float(np.degrees(worst)), float(least.min()), float(epoch + days[least.argmin()])

    def _drift_warnings(self, jd: Floats) -> list[str]:
        years = np.abs(jd - self.epoch[self._nearest(jd)]).max(initial=0) / _YEAR
        if years <= (
            _ACCURATE_YEARS_BEYOND_NEPTUNE if self.perihelion[0] > 30 else _ACCURATE_YEARS
        ):
            return []
        return [
            f"the dates lie up to {years:.1f} years from the epoch of the elements of {self.name}, "
            "and two-body motion drifts; nearer elements or a Horizons table are more accurate"
        ]

    def _nearest(self, jd: Floats) -> Integers:
        order = np.argsort(self.epoch)
        epochs = self.epoch[order]
        return order[np.searchsorted((epochs[1:] + epochs[:-1]) / 2, jd)]

    def _position(self, jd: Floats, which: Integers) -> Floats:
        """Return heliocentric ecliptic positions in au, each from one set of elements."""
        e = self.eccentricity[which]
        axis = self.perihelion[which] / np.abs(1 - e)
        elapsed = jd + TDB_MINUS_UTC - self.epoch[which]
        mean = np.radians(self.mean_anomaly[which]) + np.sqrt(SOLAR_GM / axis**3) * elapsed
        plane = np.empty(len(jd), dtype=complex)
        plane[e < 1] = _on_ellipse(mean[e < 1], e[e < 1])
        plane[e > 1] = _on_hyperbola(mean[e > 1], e[e > 1])
        # Complex factors turn the plane: by the argument of perihelion, and then by the node.
        from_node = axis * plane * np.exp(1j * np.radians(self.argument[which]))
        tilt = np.radians(self.inclination[which])
        flat = from_node.real + 1j * from_node.imag * np.cos(tilt)
        flat *= np.exp(1j * np.radians(self.node[which]))
        return np.column_stack([flat.real, flat.imag, from_node.imag * np.sin(tilt)])


def _on_ellipse(mean: Floats, e: Floats) -> Any:
    """Return x + iy for a unit semi-major axis, by solving M = E − e sin E."""
    mean = (mean + np.pi) % (2 * np.pi) - np.pi
    anomaly = np.pi * np.sign(mean)  # from here Newton's method converges for every e
    for _ in range(100):
        step = (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
        anomaly -= step
        if (np.abs(step) < 1e-12).all():
            break
    return np.cos(anomaly) - e + 1j * np.sqrt(1 - e**2) * np.sin(anomaly)


def _on_hyperbola(mean: Floats, e: Floats) -> Any:
    """Return x + iy for a unit semi-major axis, by solving M = e sinh H − H."""
    anomaly = np.arcsinh(mean / (e - 1))  # beyond the root, so the approach is from one side
    for _ in range(100):
        step = (e * np.sinh(anomaly) - anomaly - mean) / (e * np.cosh(anomaly) - 1)
        anomaly -= step
        if (np.abs(step) < 1e-12).all():
            break
    return e - np.cosh(anomaly) + 1j * np.sqrt(e**2 - 1) * np.sinh(anomaly)
