"""Photometry as the fitter sees it: reduced, weighted, and with its zero points free."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.base.caching import cached_property
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.settings import Settings
from pyroche.photometry import Photometry

# The robust loss is Student's t with so many degrees of freedom.
STUDENT_DEGREES = 4

_LEAST_ALPHA_SPREAD = 0.1  # degrees RMS within curves, for the phase slope to be fitted
_LEAST_SCATTER = 1e-4  # magnitudes: about the model's own error
_LEAST_KEPT = 8  # points of a thinned curve, so that its zero point absorbs little
_MEDIAN_OF_CHI2 = 0.4549  # with one degree of freedom


class Calibration(NamedTuple):
    """The linear part of a fit: observed − model = zero point + slope × alpha + residual."""

    zero_points: Floats
    slope: float
    residuals: Floats


class _Weighting(NamedTuple):
    """What the fit of the zero points and the slope needs of some weights.

    Attributes
    ----------
    shares
        Each point's share of its curve's weight.
    alpha
        Each phase angle less its curve's mean.
    to_slope
        Its product with any magnitudes is their slope.
    """

    weights: Floats
    shares: Floats
    alpha: Floats
    to_slope: Floats


@dataclass(frozen=True, eq=False)
class Observations:
    """Points to fit.

    Attributes
    ----------
    epoch
        The Julian date from which `geometry` counts days: the middle of the data.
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
    geometry: ObservingGeometry
    mag: Floats
    curve: Integers
    stated_variance: Floats
    scattered: Booleans
    scatter: float
    slope: float | None
    robust: bool

    @classmethod
    def of(cls, reduced: Photometry, settings: Settings, pole: bool) -> "Observations":
        """Prepare reduced data. The slope is zero, and any scatter starts as a guess."""
        error = reduced.error if settings.error is None else settings.error
        errors = np.full(len(reduced), np.nan if error is None else error)
        epoch = float(reduced.time.min() + reduced.time.max()) / 2
        geometry = ObservingGeometry.of(reduced, epoch, settings.exposure, pole)
        curve = np.unique(reduced.curve, return_inverse=True)[1]
        return cls(
            epoch=epoch,
            geometry=geometry,
            mag=reduced.mag,
            curve=curve,
            stated_variance=np.nan_to_num(errors) ** 2 + settings.model_error**2,
            scattered=np.isnan(errors) | settings.scatter,
            scatter=max(float(_about_means(reduced.mag, curve).std()) / 4, _LEAST_SCATTER),
            slope=0.0,
            robust=settings.loss == "robust",
        )

    def __len__(self) -> int:
        return len(self.mag)

    @cached_property
    def weights(self) -> Floats:
        """One over each point's whole variance."""
        return 1 / (self.stated_variance + self.scattered * self.scatter**2)

    @cached_property
    def linear_terms(self) -> int:
        """How many zero points and slopes are fitted."""
        return int(self.curve.max()) + 1 + (self.slope is None)

    def select(self, points: Integers) -> "Observations":
        """Return some of the points."""
        return replace(
            self,
            geometry=self.geometry.thinned(points),
            mag=self.mag[points],
            curve=np.unique(self.curve[points], return_inverse=True)[1],
            stated_variance=self.stated_variance[points],
            scattered=self.scattered[points],
        )

    def thinned(self, most: int) -> "Observations":
        """Return about so many points, if there are more."""
        return self if len(self) <= most else self.select(self.thinning(most))

    def thinning(self, most: int) -> Integers:
        """Return about so many of the points, spread evenly through the data.

        A curve says nothing until it has more points than its zero point absorbs. So a curve whose
        share is only a few points is either left out or given more.
        """
        order, firsts = self._by_curve
        counts = np.bincount(self.curve)
        shares = (counts > 1) * counts * min(most / max(counts[counts > 1].sum(), 1), 1)
        sizes = np.maximum(np.rint(shares), np.minimum(counts, _LEAST_KEPT)).astype(np.intp)
        chances = np.minimum(shares / np.minimum(counts, _LEAST_KEPT), 1)
        chosen = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
        places = [
            first + (2 * np.arange(size) + 1) * count // (2 * size)
            for first, count, size in zip(
                firsts[chosen], counts[chosen], sizes[chosen], strict=True
            )
        ]
        return np.sort(order[np.concatenate(places)])

    def calibrate(self, model: Floats | float) -> Calibration:
        """Fit the zero points and the slope to a model's magnitudes."""
        found = self._linear_fit(self.mag - model, self._plain_weighting)
        for _ in range(6 if self.robust else 0):
            weights = self.weights * self.robust_weights(found.residuals)
            found = self._linear_fit(self.mag - model, self._weighting(weights))
        return found

    def robust_weights(self, residuals: Floats) -> Floats:
        """Return the factor by which the robust loss scales each point's weight."""
        return (STUDENT_DEGREES + 1) / (STUDENT_DEGREES + self.weights * residuals**2)

    def normalised(self, residuals: Floats) -> Floats:
        """Return numbers whose squares sum to −2 ln(likelihood), but for a constant."""
        scaled: Floats = residuals * self._roots
        if not self.robust:
            return scaled
        sizes = np.sqrt((STUDENT_DEGREES + 1) * np.log1p(scaled**2 / STUDENT_DEGREES))
        return np.asarray(np.copysign(sizes, scaled))

    def normalised_derivatives(self, residuals: Floats, derivatives: Floats) -> Floats:
        """Turn the model's derivatives, as (parameter, point), into those of `normalised`.

        The linear terms follow the model, so whatever they can absorb is taken out.
        """
        weighting, gain = self._plain_weighting, self._roots
        if self.robust:
            weighting = self._weighting(self.weights * self.robust_weights(residuals))
            safe = np.where(np.abs(residuals) > 1e-9, residuals, 1e-9)
            gain = weighting.weights * safe / self.normalised(safe)
        order, firsts = self._by_curve
        means = np.add.reduceat((derivatives * weighting.shares).take(order, 1), firsts, axis=1)
        absorbed = means.take(self.curve, 1)
        if self.slope is None:
            absorbed += derivatives.dot(weighting.to_slope)[:, None] * weighting.alpha
        absorbed -= derivatives
        absorbed *= gain
        return np.asarray(absorbed)

    @cached_property
    def _roots(self) -> Floats:
        return np.sqrt(self.weights)

    @cached_property
    def _plain_weighting(self) -> _Weighting:
        return self._weighting(self.weights)

    def _weighting(self, weights: Floats) -> _Weighting:
        shares = weights / np.bincount(self.curve, weights)[self.curve]
        alpha = _about_means(self.geometry.alpha, self.curve, weights)
        return _Weighting(weights, shares, alpha, weights * alpha / (weights @ alpha**2 + 1e-300))

    @cached_property
    def _by_curve(self) -> tuple[Integers, Integers]:
        """The points in the order of their curves, and where each curve starts."""
        order = np.argsort(self.curve, kind="stable")
        return order, np.flatnonzero(np.diff(self.curve[order], prepend=-1))

    @property
    def shows_slope(self) -> bool:
        """Whether the phase angle varies enough within curves for a slope to be fitted."""
        return bool(_about_means(self.geometry.alpha, self.curve).std() >= _LEAST_ALPHA_SPREAD)

    @property
    def phase_angle_span(self) -> float:
        """The widest range of phase angles that shares a zero point, in degrees."""
        order, firsts = self._by_curve
        alpha = self.geometry.alpha[order]
        return float(
            (np.maximum.reduceat(alpha, firsts) - np.minimum.reduceat(alpha, firsts)).max()
        )

    def with_scatter_of(self, residuals: Floats, fitted: float) -> "Observations":
        """Set the scatter so that the residuals, after `fitted` parameters, are as expected."""
        if not self.scattered.any():
            return self
        squares = residuals[self.scattered] ** 2 * len(self) / max(len(self) - fitted, 1)
        stated = self.stated_variance[self.scattered]

        def excess(scatter: float) -> float:
            ratios = squares / (stated + scatter**2)
            return float(np.median(ratios) / _MEDIAN_OF_CHI2 if self.robust else ratios.mean()) - 1

        if excess(_LEAST_SCATTER) <= 0:
            return replace(self, scatter=_LEAST_SCATTER)
        if not stated.any():  # the usual case, which spares a slow import
            return replace(self, scatter=(excess(1.0) + 1) ** 0.5)
        from scipy.optimize import brentq

        return replace(self, scatter=brentq(excess, _LEAST_SCATTER, 2 * np.sqrt(squares.max())))

    def linear_basis(self, weights: Floats) -> list[tuple[Integers, Floats]]:
        """Return the linear terms, made orthonormal under `weights`, as (points, values)."""
        order, firsts = self._by_curve
        groups = np.split(order, firsts[1:])
        basis: list[tuple[Integers, Floats]] = [
            (points, np.full(len(points), weights[points].sum() ** -0.5)) for points in groups
        ]
        if self.slope is None:
            alpha = _about_means(self.geometry.alpha, self.curve, weights)
            basis.append((np.arange(len(self)), alpha / np.sqrt(weights @ alpha**2 + 1e-300)))
        return basis

    def linear_rows(self) -> Floats:
        """Return the linear terms as orthonormal rows, for values divided by their errors."""
        rows = np.zeros((self.linear_terms, len(self)))
        for row, (points, term) in zip(rows, self.linear_basis(self.weights), strict=True):
            row[points] = np.sqrt(self.weights[points]) * term
        return rows

    def _linear_fit(self, excess: Floats, weighting: _Weighting) -> Calibration:
        slope = float(excess.dot(weighting.to_slope)) if self.slope is None else self.slope
        excess = excess - slope * self.geometry.alpha
        zero_points = np.asarray(np.bincount(self.curve, weighting.shares * excess), dtype=float)
        return Calibration(zero_points, slope, excess - zero_points[self.curve])


def _means(values: Floats, groups: Integers, weights: Floats) -> Floats:
    return np.bincount(groups, weights * values) / np.bincount(groups, weights)


def _about_means(values: Floats, groups: Integers, weights: Floats | None = None) -> Floats:
    weights = np.ones(len(values)) if weights is None else weights
    return values - _means(values, groups, weights)[groups]
