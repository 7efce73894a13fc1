"""When each point was taken and from where, as far as the model is to take it into account."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.light.views import Views
from pyroche.photometry import Photometry

# Degrees. Up to this phase angle the Sun is put behind the observer, as in the paper.
NEGLIGIBLE_PHASE_ANGLE = 2.0
# Phase angles within this span of one another share one rendered curve.
_ONE_PHASE_ANGLE = 1.0


@dataclass(frozen=True)
class Sky:
    """The circumstances of some points.

    Attributes
    ----------
    days
        Since the fit's epoch, at the body.
    alpha
        Phase angles in degrees; zero where they are not known.
    exposure
        In days.
    ecliptic
        The directions to the observer and the Sun, if the pole is being fitted.
    """

    days: Floats
    alpha: Floats
    exposure: Floats
    ecliptic: Views | None

    @classmethod
    def of(cls, data: Photometry, epoch: float, exposure: float | None, pole: bool) -> "Sky":
        """Return the circumstances of reduced data."""
        zeros = np.zeros(len(data))
        seconds = zeros + exposure if exposure is not None else data.exposure
        alpha = zeros if data.alpha is None else np.abs(data.alpha)
        if np.isnan(alpha).any():
            known = ~np.isnan(alpha)
            alpha = np.interp(data.time, data.time[known], alpha[known])
        ecliptic = None
        if pole:
            assert data.observer is not None and data.sun is not None  # noqa: PT018
            ecliptic = Views(data.observer, data.sun)
        return cls(
            data.time - epoch,
            alpha,
            zeros if seconds is None else np.nan_to_num(seconds) / 86400,
            ecliptic,
        )

    @property
    def shared_phase_angle(self) -> float | None:
        """The phase angle of one curve that serves every point, if there is such a curve."""
        if self.ecliptic is not None:
            return None
        if self.alpha.max() <= NEGLIGIBLE_PHASE_ANGLE:
            return 0.0
        return float(self.alpha.mean()) if np.ptp(self.alpha) <= _ONE_PHASE_ANGLE else None

    @property
    def half_span(self) -> float:
        """The most days that any point lies from the epoch."""
        return float(np.abs(self.days).max())

    def select(self, points: Integers) -> "Sky":
        """Return the circumstances of some of the points."""
        ecliptic = self.ecliptic and Views(*(directions[points] for directions in self.ecliptic))
        return Sky(self.days[points], self.alpha[points], self.exposure[points], ecliptic)

    def through_exposures(self, period: float) -> tuple["Sky", Floats]:
        """Return instants that sample each exposure, point after point, and their weights."""
        turns = self.exposure.max() * 24 / period
        count = 1 if turns < 0.002 else min(2 + int(100 * turns), 16)
        offsets, weights = np.polynomial.legendre.leggauss(count)
        instants = self.select(np.repeat(np.arange(len(self.days)), count))
        days = (self.days[:, None] + self.exposure[:, None] * offsets / 2).ravel()
        return replace(instants, days=days), weights / 2


def bisectors(ecliptic: Views) -> Floats:
    """Return the unit vectors midway between the observer and the Sun."""
    middle = ecliptic.observers + ecliptic.suns
    return np.asarray(middle / np.maximum(np.linalg.norm(middle, axis=1, keepdims=True), 1e-12))
