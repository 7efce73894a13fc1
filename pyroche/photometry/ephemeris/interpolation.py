"""Geometry by interpolation in a table of dates."""

import math
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry import geometry
from pyroche.photometry.geometry import AU_KM, LIGHT_DAYS_PER_AU, Ephemeris, Geometry

_EXTRAPOLATION_DAYS = 1.0  # past either end of a table, though never more than its last step
_LEAST_EXTRAPOLATION_DAYS = 0.01
_ACCURATE_DAYS = 10.0  # from the nearest row, for a body at least 1 au away
_EARTH_MOTIONS = ((29.8, 365.25), (0.0124, 27.32))  # km/s and days, about the Sun and the Moon


@dataclass(frozen=True, repr=False, eq=False)
class TabulatedEphemeris(Ephemeris):
    """The geometry at increasing dates, joined by cubic splines.

    `rounding` is the last digit of the table's directions in degrees, and `site` is where they
    are seen from, if that is known not to be the Earth's centre.
    """

    name: str
    dates: Floats
    rows: Geometry
    rounding: float = 0.0
    site: str = ""

    def _at(self, jd: Floats) -> Geometry:
        rows = self.rows
        if rows.sun is not None and rows.observer is not None:
            sun = self._interpolated(jd, rows.sun * rows.r[:, None])
            return geometry.from_vectors(
                sun, self._interpolated(jd, rows.observer * rows.delta[:, None])
            )
        # The square of the phase angle is smooth through opposition, where the angle is not.
        r, delta, squared = self._interpolated(
            jd, np.column_stack([rows.r, rows.delta, rows.alpha**2])
        ).T
        return Geometry(r, delta, np.sqrt(np.clip(squared, 0, 180**2)))

    def _light_time(self, jd: Floats) -> Floats:
        travel = LIGHT_DAYS_PER_AU * self.rows.delta
        return np.interp(jd, self.dates - travel, travel)

    def _warnings(self, jd: Floats) -> list[str]:
        after = np.searchsorted(self.dates, jd).clip(max=len(self.dates) - 1)
        before = (after - 1).clip(min=0)
        away = np.minimum(np.abs(jd - self.dates[before]), np.abs(jd - self.dates[after]))
        far = away > _ACCURATE_DAYS * np.minimum(self.rows.delta[after], 1)
        if not far.any():
            return []
        return [
            f"some dates lie up to {away[far].max():.1f} days from any row of the table of "
            f"{self.name}, so their geometry is rough; a table with shorter steps is more accurate"
        ]

    def _site(self) -> str:
        return self.site

    def _speed_error(self, jd: float) -> float:
        if len(self.dates) == 1:
            return np.inf
        after = np.searchsorted(self.dates, jd).clip(1, len(self.dates) - 1)
        step = self.dates[after] - self.dates[after - 1]
        rounded = np.radians(self.rounding) * AU_KM * self.rows.delta[after] / (86_400 * step)
        # A spline of degree n misses a circular motion by about its speed times (ω step)ⁿ/(n + 1)!.
        degree = min(len(self.dates) - 1, 3)
        missed = (
            speed * min((2 * np.pi * step / period) ** degree / math.factorial(degree + 1), 1)
            for speed, period in _EARTH_MOTIONS
        )
        return float(rounded / 2 + sum(missed))

    def _interpolated(self, jd: Floats, values: Floats) -> Floats:
        from scipy.interpolate import CubicSpline

        first, last = self.dates[[0, -1]]
        steps = np.diff(self.dates)[[0, -1]] if len(self.dates) > 1 else np.zeros(2)
        reach = steps.clip(_LEAST_EXTRAPOLATION_DAYS, _EXTRAPOLATION_DAYS)
        for date in jd[(jd < first - reach[0]) | (jd > last + reach[1])][:1]:
            raise InputError(
                f"the table of {self.name} runs from JD {first:.2f} to {last:.2f}, and does not "
                f"cover JD {date:.2f}; save a longer one, or use orbital elements"
            )
        if len(self.dates) == 1:
            return np.repeat(values, len(jd), axis=0)
        return np.asarray(CubicSpline(self.dates, values)(jd))
