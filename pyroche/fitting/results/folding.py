"""A fit's data and model against rotational phase and against phase angle."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.fitting.model.geometry import bisectors
from pyroche.fitting.model.model import Model
from pyroche.fitting.results.signal import mean_phase_curve
from pyroche.fitting.results.state import FitState
from pyroche.light.views import pole_frame
from pyroche.photometry import Photometry

_WINDOW_DAYS = 5.0
_FULL_WINDOW = 30  # points, which make a curve by themselves
_PHASES = np.linspace(0, 1, 401)


@dataclass(frozen=True)
class Folded:
    """The model as seen at one point, and all the data as they would have been seen then.

    Attributes
    ----------
    phase, mag, error
        Of every point. Each keeps its residual, so that none lies nearer the model than it did.
    shown
        The points that belong with this view.
    point
        The one whose view it is.
    """

    phase: Floats
    mag: Floats
    error: Floats
    shown: Booleans
    model_phase: Floats
    model_mag: Floats
    point: int


class Folding:
    """One fit at zero phase angle, on the scale of its fullest calibrated curve, if any."""

    def __init__(self, state: FitState) -> None:
        self._model, self._vector = state.model(), state.vector
        self._parts = self._model.parts(state.vector)
        self._linear = self._model.calibration(state.vector)
        self._curve, self.label = scale_of(state.data)
        self._data = state.data

    def main_view(self) -> Folded:
        """Return the view that shows the curve best."""
        return self.seen_at(*reference_view(self._model, self._vector))

    def seasons(self) -> list[Folded]:
        """Return each season, as seen at its middle point."""
        everyone = np.arange(len(self._data))
        return [
            self.seen_at(int(points[len(points) // 2]), np.isin(everyone, points))
            for points in self._model.data.geometry.seasons
        ]

    def phase_curve(self, alpha: Floats, point: int) -> Floats:
        """Return the dimming from opposition at some phase angles, in the band of one point."""
        geometry = self._model.data.geometry.select(np.full(len(alpha), point))
        curve = mean_phase_curve(self._model, self._parts, replace(geometry, alpha=alpha))
        return curve + self._linear.slope * alpha

    def seen_at(self, point: int, shown: Booleans) -> Folded:
        """Return the view of one point."""
        model, data, parts = self._model, self._model.data, self._parts
        view = data.geometry.select(np.array([point]))
        level = self._linear.zero_points[self._curve] - mean_phase_curve(model, parts, view)
        curve = model.curves(self._vector, view, _PHASES)[0] + level
        phase = (parts.phase + data.geometry.days * 24 / parts.period) % 1
        mag = np.interp(phase, _PHASES, curve) + self._linear.residuals
        return Folded(phase, mag, data.weights**-0.5, shown, _PHASES, curve, point)


def reference_view(model: Model, vector: Floats) -> tuple[int, Booleans]:
    """Return the point whose view stands for the fit, and the points that are drawn with it.

    It is in the days with the most signal. Where the view changes, only those days are drawn; but
    if they hold few points, all are, at the view that is nearest the equator.
    """
    data, geometry = model.detrended, model.data.geometry
    everyone = np.arange(len(data))
    ends = np.searchsorted(geometry.days, geometry.days + _WINDOW_DAYS)
    signal = np.cumsum([0, *(data.weights * data.calibrate(0.0).residuals ** 2)])
    first = int(np.argmax(signal[ends] - signal[:-1]))
    middle, window = int(first + ends[first]) // 2, (first <= everyone) & (everyone < ends[first])
    if geometry.shared_phase_angle is None and window.sum() >= _FULL_WINDOW:
        return middle, window
    if geometry.ecliptic is not None:
        pole = pole_frame(*model.parts(vector).orientation)[:, 2]
        middle = int(np.abs(bisectors(geometry.ecliptic) @ pole).argmin())
    return middle, np.full(len(data), True)


def first_points(data: Photometry) -> Integers:
    """Return each curve's first point."""
    return np.unique(data.curve, return_index=True)[1]


def scale_of(data: Photometry) -> tuple[int, str]:
    """Return the curve whose scale a folded curve takes, and the name of that scale."""
    first = first_points(data)
    calibrated = ~data.relative[first]
    curve = int((np.bincount(data.curve) + len(data) * calibrated).argmax())
    if not calibrated[curve]:
        return curve, "relative magnitude"
    return curve, "reduced magnitude" if data.distance_corrected[first[curve]] else "magnitude"
