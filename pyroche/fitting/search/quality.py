"""How well a solution fits the photometry, and the noise that its residuals imply."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.search.curvature import effective_parameters
from pyroche.fitting.search.solutions import Solution

_POOR_PROBABILITY = 1e-3
_OUTLIER_SIGMAS = 4  # which one point in 16,000 exceeds by chance
_CLOSE = 0.1  # turns between points whose residuals are compared
_SIGNIFICANT = 3  # standard deviations of a correlation, which are 1/√points


@dataclass(frozen=True)
class Quality:
    """The figures of `Fit` that describe the residuals.

    Attributes
    ----------
    correlation
        Of neighbouring residuals; zero where the stated errors pass the test of χ².
    inflation
        The factor by which a difference in χ² overstates the evidence, because the errors are too
        small or neighbouring residuals are alike.
    """

    chi2: float
    dof: int
    poor: bool
    rms: float
    outliers: int
    bic: float
    correlation: float
    inflation: float


@dataclass(frozen=True)
class Noise:
    """The photometry's noise beyond its stated errors: a scatter in magnitudes, and a scale.

    Attributes
    ----------
    variance
        What the two amount to for a typical point, in magnitudes squared.
    """

    scatter: float
    inflation: float
    variance: float

    @classmethod
    def left_by(cls, solution: Solution, fitted: float | None = None) -> "Noise":
        """Return the noise if this solution is the truth. `fitted` spares a Jacobian."""
        fitted = effective_parameters(solution) if fitted is None else fitted
        residuals = solution.magnitude_residuals
        data = solution.model.data.with_scatter_of(residuals, fitted)
        inflation = _quality(data, residuals, fitted, solution.parts.period).inflation
        return cls(data.scatter, inflation, inflation / float(data.weights.mean()))

    def applied(self, model: Model) -> Model:
        """Return a model with this noise."""
        if (model.data.scatter, model.photometry.inflation) == (self.scatter, self.inflation):
            return model
        data = replace(model.data, scatter=self.scatter)
        return model.with_photometry(data=data, inflation=self.inflation)


def by_variance(noise: Noise) -> float:
    """Return the key that finds the least noise."""
    return noise.variance


def assess(solution: Solution) -> Quality:
    """Return the quality of a solution."""
    residuals, fitted = solution.magnitude_residuals, effective_parameters(solution)
    return _quality(solution.model.data, residuals, fitted, solution.parts.period)


def _quality(data: Observations, residuals: Floats, fitted: float, period: float) -> Quality:
    from scipy.special import chdtrc

    scaled = residuals * np.sqrt(data.weights)
    kept = np.abs(scaled) < _OUTLIER_SIGMAS if data.robust else np.full(len(data), True)
    if kept.sum() < len(data) / 2:  # then it is the errors or the model that are off
        kept[:] = True
    chi2 = float(np.sum(scaled[kept] ** 2))
    dof = max(int(kept.sum()) - round(fitted) - bool(data.scattered.any()), 1)
    poor = bool(chdtrc(dof, chi2) < _POOR_PROBABILITY)

    # Errors that pass the test of χ² are taken at their word, whatever they are meant to cover.
    normalised, correlation = data.normalised(residuals), 0.0
    if poor or data.scattered.any():
        correlation = _correlation(data, normalised, period)
    bic = normalised @ normalised - np.log(data.weights).sum() + fitted * np.log(len(data))
    return Quality(
        chi2=chi2,
        dof=dof,
        poor=poor,
        rms=float(np.sqrt(np.mean(residuals[kept] ** 2))),
        outliers=int(np.sum(~kept)),
        bic=float(bic),
        correlation=correlation,
        inflation=(chi2 / dof if poor else 1.0) * (1 + correlation) / (1 - correlation),
    )


def _correlation(data: Observations, normalised: Floats, period: float) -> float:
    """Return the correlation of residuals that follow closely in a curve, if significant."""
    order = np.lexsort((data.geometry.days, data.curve))
    same_curve = np.diff(data.curve[order]) == 0
    close = same_curve & (np.diff(data.geometry.days[order]) < _CLOSE * period / 24)
    products = (normalised[order][1:] * normalised[order][:-1])[close]
    correlation = float(products.sum() / max(normalised @ normalised, 1e-300))
    return min(correlation, 0.99) if correlation > _SIGNIFICANT / np.sqrt(len(data)) else 0.0
