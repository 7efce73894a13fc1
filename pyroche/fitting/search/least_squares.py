"""Least squares by Levenberg-Marquardt, within bounds and other constraints.

Nearly all of a fit's time goes to the renderings behind each Jacobian. SciPy's bounded solvers
take one after every step and approach a bound slowly. This one lands on bounds exactly, and stops
as soon as the Jacobian in hand promises no more. A step that disappoints is corrected to second
order, as by geodesic acceleration (Transtrum & Sethna 2012, arXiv:1201.5885).
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.fitting.model.model import Model, stacked
from pyroche.fitting.search.solutions import Solution
from pyroche.native.forward import least_in_box

PRECISION = 0.01  # in χ², which is a tenth of a standard deviation

_FIRST_DAMPING = 0.02  # in χ², for a step of one scale
_LINEAR = 0.1  # a step whose gain is within this fraction of the promised one
_CONSTRAINT_WEIGHT = 1e6  # over the largest curvature of χ²


class _Residuals(NamedTuple):
    """The model's residuals, the penalty, and the sum of all their squares."""

    values: Floats
    penalty: float
    total: float

    @classmethod
    def of(cls, values: Floats, penalty: float) -> "_Residuals":
        return cls(values, penalty, float(values.dot(values)) + penalty**2)


def tolerance(precision: float, misfit: float, points: int) -> float:
    """Return the gain that is too small to seek. It grows where the fit is worse than its noise."""
    return precision * max(misfit / points, 1)


def least_squares(
    model: Model,
    start: Floats,
    precision: float = PRECISION,
    most_steps: int = 40,
    penalty: Callable[[Floats], float] | None = None,
    held: Collection[str] = (),
    relative: bool = True,
) -> Solution:
    """Descend from `start` until a step promises less than `precision` in χ².

    The square of `penalty` is added to what is minimised, but not to the misfit that is returned.
    The parameters named in `held` stay as they are. A `relative` precision is as in `tolerance`.
    """
    constraints = model.constraints
    free = constraints.free & [name not in held for name in model.layout.names]

    def residuals(vector: Floats) -> _Residuals:
        if constraints.derived and not constraints.allows(vector):
            return _Residuals.of(np.array([np.inf]), 0.0)
        return _Residuals.of(stacked(model.residuals(vector)), penalty(vector) if penalty else 0.0)

    vector, damping = constraints.nearest(start, free), _FIRST_DAMPING * precision**0.5
    here, local = residuals(vector), None
    for _ in range(most_steps if np.isfinite(here.total) and free.any() else 0):
        local = local or _LinearModel(model, vector, free, penalty)
        trial, promised = local.best_step(here, vector, damping)
        outcome = residuals(trial)
        second = local.corrected(vector, here, trial, outcome, damping, promised)
        if second is not None and (better := residuals(second)).total < outcome.total:
            trial, outcome = second, better
        gain = here.total - outcome.total
        move = (trial - vector) / constraints.scales
        length = float(move.dot(move))
        if gain > 0:
            vector, here = trial, outcome
        enough = tolerance(precision, here.total, len(model.data)) if relative else precision
        if promised < enough or not length:
            break
        damping = _next_damping(damping, gain, promised, length)
        if gain > 0:
            linear = abs(gain - promised) < max(enough, min(_LINEAR * promised, 10 * enough))
            if linear and local.best_step(here, vector, damping)[1] < enough:
                break
            local = None
    return Solution(model, vector, float(here.values @ here.values))


class _LinearModel:
    """The residuals and the derived constraints to first order, in units of the scales."""

    def __init__(
        self,
        model: Model,
        vector: Floats,
        free: Booleans,
        penalty: Callable[[Floats], float] | None,
    ) -> None:
        self._constraints = constraints = model.constraints
        self._free, self._scales = free, constraints.scales[free]
        self._slopes = stacked(model.jacobians(vector, free)) * self._scales
        count = len(self._scales)
        self._normal, self._pull = self._slopes.T.dot(self._slopes), np.zeros(count)
        if penalty:
            self._pull = constraints.gradient(penalty, vector)[free] * self._scales
            self._normal += self._pull[:, None] * self._pull
        self._limits = np.zeros((0, count))
        if constraints.derived:
            slopes = constraints.derivatives(constraints.derived_values, vector)
            self._limits = slopes[:, free] * self._scales

    def best_step(self, here: _Residuals, vector: Floats, damping: float) -> tuple[Floats, float]:
        """Return the next vector to try, and the fall in χ² that it promises."""
        constraints = self._constraints
        gradient = here.values.dot(self._slopes) + self._pull * here.penalty
        room = [
            (end - vector)[self._free] / self._scales for end in (constraints.low, constraints.high)
        ]
        damped = self._normal.copy()
        damped.flat[:: len(damped) + 1] += damping
        step = least_in_box(damped, gradient, *room)
        if constraints.derived:
            step = self._within_ranges(step, vector, damped, gradient, room)
        moved = vector.copy()
        moved[self._free] += self._scales * step
        promised = -float(step.dot(2 * gradient + self._normal.dot(step)))
        return constraints.nearest(moved, self._free), promised

    def corrected(
        self,
        vector: Floats,
        here: _Residuals,
        trial: Floats,
        outcome: _Residuals,
        damping: float,
        promised: float,
    ) -> Floats | None:
        """Return a better trial, if this one fell short only because the valley curves.

        The step is taken again, with what the Jacobian missed added to the residuals.
        """
        if not -np.inf < here.total - outcome.total < promised / 2:
            return None
        step = (trial - vector)[self._free] / self._scales
        bent = _Residuals.of(
            outcome.values - self._slopes @ step, outcome.penalty - self._pull @ step
        )
        second, gain = self.best_step(bent, vector, damping)
        return second if bent.total - gain < here.total - promised / 4 else None

    def _within_ranges(
        self, step: Floats, vector: Floats, damped: Floats, gradient: Floats, room: list[Floats]
    ) -> Floats:
        """Hold each derived quantity that the step would take out of its range at that end."""
        here = self._constraints.derived_values(vector)
        weights = _CONSTRAINT_WEIGHT * damped.max() / (np.sum(self._limits**2, axis=1) + 1e-100)
        active = np.full(len(here), False)
        for _ in here:
            change = self._limits @ step
            excess = self._constraints.excess(here + change)
            if not (new := (excess != 0) & ~active).any():
                break
            active |= new
            rows = self._limits[new].T * weights[new]
            damped = damped + rows @ self._limits[new]
            gradient = gradient - rows @ (change - excess)[new]
            step = least_in_box(damped, gradient, *room)
        return step


def _next_damping(damping: float, gain: float, promised: float, squared_length: float) -> float:
    if gain < promised / 4:  # enough to about halve such a step
        return max(4 * damping, promised / squared_length)
    return damping / 5 if gain > 3 * promised / 4 else damping
