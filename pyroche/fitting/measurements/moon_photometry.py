"""The light curves of a binary, with the primary's own curve among their linear terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.base.caching import cached_property
from pyroche.fitting.families.moon import PRIMARY_PERIOD, MoonValues
from pyroche.fitting.measurements.base import Trial
from pyroche.fitting.measurements.photometry import LightCurves
from pyroche.fitting.model.observations import Calibration, Observations
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.system import System
from pyroche.fitting.moons.linear_terms import LinearTerms, Solved
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.moons.rotation import ORDER, primary_curve

_PHASES = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class MoonLightCurves(LightCurves):
    """Each dense night has its own zero point, so that only its shape is compared with the orbit.

    The means of the nights, and the points outside them, then give the curves' zero points and the
    phase curve.

    Attributes
    ----------
    terms
        The primary's series comes first.
    period, period_slope
        That of the series, and the series' derivative by it, which is all that a change needs.
    night_scatter
        Of the nights' means, in magnitudes.
    """

    terms: LinearTerms
    period: float
    period_slope: Floats = field(repr=False)
    night_scatter: float

    @property
    def linear_terms(self) -> float:
        """How many numbers the linear terms amount to."""
        dense = np.unique(self.data.curve[self.terms.nights.points])
        return self.data.linear_terms - len(dense) + self.terms.fitted

    def solved(self, system: System, parts: Parts) -> Solved:
        """Return the linear terms at the dense points."""
        return self.terms.solve(self._dense(self._excess(system, parts), parts))

    def primary_amplitude(self, system: System, parts: Parts) -> tuple[float, float]:
        """Return the range of the primary's curve in the fullest lunation, and about its error."""
        fullest = int(np.bincount(self.terms.nights.lunation).argmax())
        coefficients = self.solved(system, parts).coefficients[0][fullest]
        precision = self.terms.weights[self.terms.nights.by_lunation[fullest]].sum()
        # Each extreme has the variance of all the terms that count, and there are two of them.
        terms = self.terms.fitted / len(self.terms.nights.by_lunation)
        error = (2 * min(terms, 2 * ORDER) * self.inflation / precision) ** 0.5
        curve = primary_curve(coefficients, np.arange(_PHASES) / _PHASES)
        return float(np.ptp(curve)), float(error)

    def calibration(self, system: System, parts: Parts) -> Calibration:
        """Return the curves' zero points, the slope, and what all the linear terms leave."""
        linear = self._plain.calibrate(self.light(system).magnitudes(parts))
        dense = self.terms.solve(self._dense(linear.residuals, parts)).residuals
        linear.residuals[self.terms.nights.points] = dense
        return linear

    def residuals(self, trial: Trial) -> Floats:
        """Return one deviate for each dense point, and one for each night's mean."""
        excess = self._excess(trial.system, trial.parts)
        dense = self.terms.normalised(self._dense(excess, trial.parts))
        return np.concatenate([dense, self._means(excess)])

    def jacobian(self, trial: Trial, steps: Sequence[Step]) -> Floats:
        """Return the derivatives, less what the linear terms absorb."""
        rows = self.light(trial.system).derivatives(trial.parts, steps)
        rows = self._plain.normalised_derivatives(np.empty(0), rows) / np.sqrt(self._plain.weights)
        dense = rows[:, self.terms.nights.points]
        dense[[step.name == PRIMARY_PERIOD.name for step in steps]] = -self.period_slope
        return np.concatenate([self.terms.normalised(dense), self._means(rows)], axis=1).T

    @cached_property
    def _plain(self) -> Observations:
        """The terms' weights already discount the outliers."""
        return replace(self.data, robust=False)

    @cached_property
    def _groups(self) -> tuple[Integers, Integers]:
        return night_groups(self.terms.nights, len(self.data))

    def _excess(self, system: System, parts: Parts) -> Floats:
        return self._plain.calibrate(self.light(system).magnitudes(parts)).residuals

    def _dense(self, excess: Floats, parts: Parts) -> Floats:
        change = MoonValues(*parts.shape).period - self.period
        return np.asarray(excess[self.terms.nights.points] - change * self.period_slope)

    def _means(self, rows: Floats) -> Floats:
        return group_means(rows, self._plain.weights, *self._groups) / self.night_scatter


def night_groups(nights: Nights, count: int) -> tuple[Integers, Integers]:
    """Return all the points by night, each sparse one alone, and where each group starts."""
    sparse = np.setdiff1d(np.arange(count), nights.points)
    firsts = np.concatenate([nights.firsts, len(nights) + np.arange(len(sparse))])
    return np.concatenate([nights.points, sparse]), firsts


def group_means(rows: Floats, weights: Floats, order: Integers, firsts: Integers) -> Floats:
    """Return the weighted mean of each of `night_groups`, with the points on the last axis."""
    sums = np.add.reduceat((rows * weights)[..., order], firsts, axis=-1)
    return np.asarray(sums / np.add.reduceat(weights[order], firsts))
