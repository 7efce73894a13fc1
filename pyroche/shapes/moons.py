"""A flattened primary, a locked moon and their orbit. Arguments are taken as valid.

Lengths are in the primary's equal-volume radii. The moon's frame turns with the mean longitude: +z
is the orbit's pole and the primary's, and +x is the moon's long axis.
"""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats

MOST_ECCENTRICITY = 0.5

_NEWTON_STEPS = 5  # which solve Kepler's equation to round-off, up to that eccentricity
_DAYS_A_YEAR = 365.25


class Bodies(NamedTuple):
    """The two shapes, and the semi-major axis of the orbit."""

    size_ratio: float
    separation: float
    c_over_a: float = 1.0
    secondary_b_over_a: float = 1.0
    secondary_c_over_b: float = 1.0

    @property
    def axes(self) -> Floats:
        """The semi-axes of the primary and of the moon, as rows."""
        flat, middle = self.c_over_a, self.secondary_b_over_a
        least = middle * self.secondary_c_over_b
        radius, length = flat ** (-1 / 3), self.size_ratio * (middle * least) ** (-1 / 3)
        return np.array(
            [[radius, radius, radius * flat], [length, length * middle, length * least]]
        )

    @property
    def contact(self) -> float:
        """The distance at which the bodies can touch."""
        return float(self.axes[:, 0].sum())

    @property
    def j2(self) -> float:
        """That of a uniform primary, referred to its equatorial radius."""
        return (1 - self.c_over_a**2) / 5

    @property
    def omega2(self) -> float:
        """n²/(Gρ) by Kepler's law, with n the mean motion and ρ the system's density.

        Each body's quadrupole adds to the attraction. The primary's term is 1.5 J₂R²/a².
        """
        (radius, _, _), (a, b, c) = self.axes.tolist()
        quadrupoles = 1.5 * self.j2 * radius**2 + 0.3 * (2 * a**2 - b**2 - c**2)
        volume = 4 * np.pi / 3 * (1 + self.size_ratio**3)
        return float(volume * (1 + quadrupoles / self.separation**2) / self.separation**3)


class Orbit(NamedTuple):
    """The motion along the orbit. Angles are in turns, from the x axis of the pole's frame.

    Attributes
    ----------
    period
        Sidereal, in hours, at day zero.
    phase, pericentre
        The mean longitude and that of the pericentre, at day zero.
    precession
        Of the pericentre, in turns a day.
    period_drift
        In seconds a year.
    """

    period: float
    phase: float
    eccentricity: float = 0.0
    pericentre: float = 0.0
    precession: float = 0.0
    period_drift: float = 0.0

    def turns(self, days: Floats) -> Floats:
        """Return the mean longitude."""
        slowing = self.period_drift / (3600 * self.period * _DAYS_A_YEAR)
        return self.phase + 24 / self.period * days * (1 - slowing * days / 2)

    def places(self, days: Floats) -> Floats:
        """Return the moon's place in its own frame, in semi-major axes, as (day, 3).

        The moon spins evenly, so that it librates about the direction of the primary.
        """
        places, e = np.zeros((len(days), 3)), self.eccentricity
        if not e:
            places[:, 0] = 1
            return places
        mean = 2 * np.pi * ((self.turns(days) - self.pericentre - self.precession * days) % 1)
        cos, sin = np.cos(mean), np.sin(mean)
        anomaly = mean + e * sin
        for _ in range(_NEWTON_STEPS):
            anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
        x, y = np.cos(anomaly) - e, (1 - e**2) ** 0.5 * np.sin(anomaly)
        places[:, 0], places[:, 1] = cos * x + sin * y, cos * y - sin * x
        return places
