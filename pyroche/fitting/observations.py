"""Photometry as the fitter sees it: reduced, weighted, and with its zero points free."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.errors import InputError
from pyroche.fitting.settings import Settings
from pyroche.fitting.sky import NEGLIGIBLE_PHASE_ANGLE, Sky, bisectors
from pyroche.light.views import Views
from pyroche.photometry import Photometry

# Degrees that the view must swing before the pole is fitted unasked.
POLE_SWING = 20.0
# The robust loss is Student's t with so many degrees of freedom.
STUDENT_DEGREES = 4

_LEAST_ALPHA_SPREAD = 0.1  # degrees RMS within curves, for the phase slope to be fitted
_LEAST_SCATTER = 1e-4  # magnitudes: about the model's own error
_MEDIAN_OF_CHI2 = 0.4549  # with one degree of freedom


class Calibration(NamedTuple):
    """The linear part of a fit: observed − model = zero point + slope × alpha + residual."""

    zero_points: Floats
    slope: float
    residuals: Floats


@dataclass(frozen=True)
class Observations:
    """Points to fit.

    Attributes
    ----------
    epoch
        The Julian date from which `sky` counts days: the middle of the data.
    curve
        Points with the same number share a zero point.
    stated_variance
        From the errors and the model error.
    scattered, scatter
        The points that have extra scatter, which is found from the residuals, and its size.
    slope
        The phase slope in mag/deg, or None if it is fitted.
    """

    epoch: float
    sky: Sky
    mag: Floats
    curve: Integers
    stated_variance: Floats
    scattered: Booleans
    scatter: float
    slope: float | None
    robust: bool
    period_range: tuple[float, float]

    @classmethod
    def of(cls, reduced: Photometry, settings: Settings) -> "Observations":
        """Prepare reduced data. Any scatter starts as a guess."""
        error = reduced.error if settings.error is None else settings.error
        errors = np.full(len(reduced), np.nan if error is None else error)
        epoch = float(reduced.time.min() + reduced.time.max()) / 2
        sky = Sky.of(reduced, epoch, settings.exposure, _wants_pole(reduced, settings.fit_pole))
        curve = np.unique(reduced.curve, return_inverse=True)[1]
        slope = settings.phase_slope
        if slope is None and _about_means(sky.alpha, curve).std() < _LEAST_ALPHA_SPREAD:
            slope = 0.0
        return cls(
            epoch=epoch,
            sky=sky,
            mag=reduced.mag,
            curve=curve,
            stated_variance=np.nan_to_num(errors) ** 2 + settings.model_error**2,
            scattered=np.isnan(errors) | settings.scatter,
            scatter=max(float(_about_means(reduced.mag, curve).std()) / 4, _LEAST_SCATTER),
            slope=slope,
            robust=settings.loss == "robust",
            period_range=settings.period_range(sky.ecliptic is not None),
        )

    def __len__(self) -> int:
        return len(self.mag)

    @functools.cached_property
    def weights(self) -> Floats:
        """One over each point's whole variance."""
        return 1 / (self.stated_variance + self.scattered * self.scatter**2)

    @property
    def linear_terms(self) -> int:
        """How many zero points and slopes are fitted."""
        return int(self.curve.max()) + 1 + (self.slope is None)

    def select(self, points: Integers) -> "Observations":
        """Return some of the points."""
        return replace(
            self,
            sky=self.sky.select(points),
            mag=self.mag[points],
            curve=np.unique(self.curve[points], return_inverse=True)[1],
            stated_variance=self.stated_variance[points],
            scattered=self.scattered[points],
        )

    def thinned(self, most: int) -> "Observations":
        """Return at most so many points, spread evenly through the data."""
        if len(self) <= most:
            return self
        return self.select(np.linspace(0, len(self) - 1, most).astype(np.intp))

    def calibrate(self, model: Floats | float) -> Calibration:
        """Fit the zero points and the slope to a model's magnitudes."""
        found = self._linear_fit(self.mag - model, self.weights)
        for _ in range(6 if self.robust else 0):
            found = self._linear_fit(self.mag - model, self.weights * self.trust(found.residuals))
        return found

    def trust(self, residuals: Floats) -> Floats:
        """Return the factor by which the robust loss scales each point's weight."""
        return (STUDENT_DEGREES + 1) / (STUDENT_DEGREES + self.weights * residuals**2)

    def deviates(self, residuals: Floats) -> Floats:
        """Return numbers whose squares sum to −2 ln(likelihood), but for a constant."""
        scaled: Floats = residuals * np.sqrt(self.weights)
        if not self.robust:
            return scaled
        sizes = np.sqrt((STUDENT_DEGREES + 1) * np.log1p(scaled**2 / STUDENT_DEGREES))
        return np.asarray(np.copysign(sizes, scaled))

    def with_scatter_of(self, residuals: Floats, fitted: int) -> "Observations":
        """Set the scatter so that the residuals, after `fitted` parameters, are as expected."""
        from scipy.optimize import brentq

        if not self.scattered.any():
            return self
        squares = residuals[self.scattered] ** 2 * len(self) / (len(self) - fitted)
        stated = self.stated_variance[self.scattered]

        def excess(scatter: float) -> float:
            ratios = squares / (stated + scatter**2)
            return float(np.median(ratios) / _MEDIAN_OF_CHI2 if self.robust else ratios.mean()) - 1

        if excess(_LEAST_SCATTER) <= 0:
            return replace(self, scatter=_LEAST_SCATTER)
        return replace(self, scatter=brentq(excess, _LEAST_SCATTER, 2 * np.sqrt(squares.max())))

    def linear_basis(self, weights: Floats) -> list[tuple[Integers, Floats]]:
        """Return the linear terms, made orthonormal under `weights`, as (points, values)."""
        order = np.argsort(self.curve, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(self.curve[order])) + 1)
        basis: list[tuple[Integers, Floats]] = [
            (points, np.full(len(points), weights[points].sum() ** -0.5)) for points in groups
        ]
        if self.slope is None:
            alpha = _about_means(self.sky.alpha, self.curve, weights)
            basis.append((np.arange(len(self)), alpha / np.sqrt(weights @ alpha**2 + 1e-300)))
        return basis

    def linear_rows(self) -> Floats:
        """Return the linear terms as orthonormal rows, for values divided by their errors."""
        rows = np.zeros((self.linear_terms, len(self)))
        for row, (points, term) in zip(rows, self.linear_basis(self.weights), strict=True):
            row[points] = np.sqrt(self.weights[points]) * term
        return rows

    def _linear_fit(self, excess: Floats, weights: Floats) -> Calibration:
        slope = self.slope
        if slope is None:
            alpha = _about_means(self.sky.alpha, self.curve, weights)
            slope = float((weights * alpha) @ excess / (weights @ alpha**2 + 1e-300))
        excess = excess - slope * self.sky.alpha
        zero_points = _means(excess, self.curve, weights)
        return Calibration(zero_points, slope, excess - zero_points[self.curve])


def view_swing(data: Photometry) -> float | None:
    """Return about the largest angle between two views, in degrees; None without directions."""
    if data.sun is None or data.observer is None or np.isnan(data.sun + data.observer).any():
        return None
    middle = bisectors(Views(data.observer, data.sun))
    farthest = middle[np.argmin(middle @ middle[0])]
    return float(np.degrees(np.arccos(np.clip(np.min(middle @ farthest), -1, 1))))


def assumptions(reduced: Photometry, observations: Observations) -> list[str]:
    """Say what had to be assumed about the geometry."""
    sky = observations.sky
    if sky.ecliptic is not None:
        return []
    notes = []
    if reduced.alpha is None:
        notes.append("the data have no phase angle: the Sun was taken to be behind the observer")
    elif sky.alpha.max() > NEGLIGIBLE_PHASE_ANGLE:
        notes.append(
            f"the phase angle reaches {sky.alpha.max():.1f}°: Sun and observer were taken to be "
            "equally far from the spin axis, and the aspect is that of the line midway between them"
        )
    swing = view_swing(reduced)
    if swing is not None and swing > POLE_SWING:
        notes.append(f"the view swings by {swing:.0f}°, but one aspect was fitted, as asked")
    elif swing is None and sky.half_span > 30 and not _is_distant(reduced):
        notes.append(
            f"one aspect was taken to hold for all {2 * sky.half_span:.0f} days of data; with an "
            "ephemeris (--ephemeris) the pole is fitted where the view changes"
        )
    return notes


def _is_distant(data: Photometry) -> bool:
    """Return whether the body moves too little along its orbit for the aspect to change much."""
    if data.r is None:
        return False
    degrees = 360 * np.ptp(data.time) / 365.25 / np.nanmin(data.r) ** 1.5
    return bool(degrees < POLE_SWING / 4)


def _wants_pole(data: Photometry, asked: bool | None) -> bool:
    swing = view_swing(data)
    if asked and swing is None:
        raise InputError(
            "to fit the pole, every point needs directions to the Sun and the observer: "
            "give an ephemeris (--ephemeris)"
        )
    return swing is not None and swing > POLE_SWING if asked is None else asked


def _means(values: Floats, groups: Integers, weights: Floats) -> Floats:
    return np.bincount(groups, weights * values) / np.bincount(groups, weights)


def _about_means(values: Floats, groups: Integers, weights: Floats | None = None) -> Floats:
    weights = np.ones(len(values)) if weights is None else weights
    return values - _means(values, groups, weights)[groups]
