"""When each point was taken and from where, as far as the model is to take it into account."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.base.caching import cached_property
from pyroche.fitting.recent import Recent
from pyroche.light.views import Views
from pyroche.photometry import Photometry

# Degrees. Up to this phase angle the Sun is put behind the observer, as in the paper.
NEGLIGIBLE_PHASE_ANGLE = 2.0
# Phase angles within this span of one another share one rendered curve.
_ONE_PHASE_ANGLE = 1.0
_SEASON_GAP, _LONGEST_SEASON = 45.0, 180.0  # days


@dataclass(frozen=True, eq=False)
class ObservingGeometry:
    """The times and directions of some points.

    Attributes
    ----------
    days
        Since the fit's epoch, at the body.
    alpha
        Phase angles in degrees; zero where they are not known.
    exposure
        In days.
    band
        Each point's filter, as an index into the data's sorted filters.
    ecliptic
        The directions to the observer and the Sun, if the pole is being fitted.
    """

    days: Floats
    alpha: Floats
    exposure: Floats
    band: Integers
    ecliptic: Views | None

    @classmethod
    def of(
        cls, data: Photometry, epoch: float, exposure: float | None, pole: bool
    ) -> "ObservingGeometry":
        """Return the geometry of reduced data."""
        zeros = np.zeros(len(data))
        seconds = zeros + exposure if exposure is not None else data.exposure
        alpha = zeros if data.alpha is None else np.abs(data.alpha)
        if np.isnan(alpha).any():
            known = ~np.isnan(alpha)
            alpha = np.asarray(np.interp(data.time, data.time[known], alpha[known]))
        ecliptic = None
        if pole:
            assert data.observer is not None and data.sun is not None  # noqa: PT018
            ecliptic = Views(data.observer, data.sun)
        return cls(
            data.time - epoch,
            alpha,
            zeros if seconds is None else np.nan_to_num(seconds) / 86400,
            np.unique(data.band, return_inverse=True)[1],
            ecliptic,
        )

    @cached_property
    def shared_phase_angle(self) -> float | None:
        """The phase angle of one curve that serves every point, if there is such a curve."""
        if self.ecliptic is not None:
            return None
        if self.alpha.max() <= NEGLIGIBLE_PHASE_ANGLE:
            return 0.0
        return float(self.alpha.mean()) if np.ptp(self.alpha) <= _ONE_PHASE_ANGLE else None

    @cached_property
    def seasons(self) -> list[Integers]:
        """The points, split at long gaps, and again where they run on for long."""
        order = np.argsort(self.days)
        seasons: list[Integers] = []
        for run in np.split(order, np.flatnonzero(np.diff(self.days[order]) > _SEASON_GAP) + 1):
            seasons += np.array_split(run, 1 + int(np.ptp(self.days[run]) / _LONGEST_SEASON))
        return seasons

    @cached_property
    def half_span(self) -> float:
        """The most days that any point lies from the epoch."""
        return float(np.abs(self.days).max())

    def phase_gaps(self, period: float) -> Floats:
        """Return the turns between neighbouring points, once they are folded."""
        phases = np.sort(self.days * 24 / period % 1)
        return np.diff(phases, append=phases[0] + 1)

    def select(self, points: Integers) -> "ObservingGeometry":
        """Return the geometry of some of the points."""
        ecliptic = self.ecliptic and Views(*(directions[points] for directions in self.ecliptic))
        days, alpha, exposure = (x[points] for x in (self.days, self.alpha, self.exposure))
        return ObservingGeometry(days, alpha, exposure, self.band[points], ecliptic)

    def thinned(self, points: Integers) -> "ObservingGeometry":
        """Return what `select` does, but as one object each time, so that its light is kept."""
        return self._thinned.get(points.tobytes(), lambda: self.select(points))

    @cached_property
    def _thinned(self) -> "Recent[ObservingGeometry]":
        return Recent(4)

    def through_exposures(self, period: float) -> tuple["ObservingGeometry", Floats]:
        """Return instants that sample each exposure, point after point, and their weights."""
        turns = self.exposure.max() * 24 / period
        if turns < 0.002:
            return self, np.ones(1)
        count = min(2 + int(100 * turns), 16)
        offsets, weights = np.polynomial.legendre.leggauss(count)
        instants = self.select(np.repeat(np.arange(len(self.days)), count))
        days = (self.days[:, None] + self.exposure[:, None] * offsets / 2).ravel()
        return replace(instants, days=days), weights / 2


def bisectors(ecliptic: Views) -> Floats:
    """Return the unit vectors midway between the observer and the Sun."""
    middle = ecliptic.observers + ecliptic.suns
    return np.asarray(middle / np.maximum(np.linalg.norm(middle, axis=1, keepdims=True), 1e-12))


def view_swing(data: Photometry) -> float | None:
    """Return about the largest angle between two views, in degrees; None without directions."""
    if data.sun is None or data.observer is None or np.isnan(data.sun + data.observer).any():
        return None
    middle = bisectors(Views(data.observer, data.sun))
    farthest = middle[np.argmin(middle @ middle[0])]
    return float(np.degrees(np.arccos(np.clip(np.min(middle @ farthest), -1, 1))))
