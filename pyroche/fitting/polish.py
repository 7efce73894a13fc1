"""Least squares off the grid, by Levenberg-Marquardt within bounds.

Nearly all of a fit's time goes to the renderings behind each Jacobian. SciPy's bounded solvers
take one after every step and creep up on a bound. This one lands on bounds exactly, and stops as
soon as the Jacobian in hand promises no more.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model import Model, Parts

_DIFFERENCE_STEP = 0.003  # of each parameter's scale
_FIRST_DAMPING = 0.02  # in χ², for a step of one scale
_LINEAR = 0.1  # a step whose gain is within this fraction of the promised one


@dataclass(frozen=True)
class Solution:
    """A vector of a model's parameters, and its misfit."""

    model: Model
    vector: Floats
    misfit: float

    @property
    def parts(self) -> Parts:
        """The vector, taken apart."""
        return self.model.parts(self.vector)

    @property
    def residuals(self) -> Floats:
        """Observed less model, in magnitudes."""
        return self.model.calibration(self.vector).residuals


def polish(
    model: Model,
    start: Floats,
    precision: float = 0.01,
    most_steps: int = 40,
    pull: Callable[[Floats], float] | None = None,
    held: int = 0,
) -> Solution:
    """Descend from `start` until a step promises less than `precision` in χ².

    The square of `pull` is added to what is minimised, but not to the misfit that is returned.
    The first `held` parameters stay as they are.
    """
    working = replace(model)  # with renderings of its own, so that threads share none
    (low, high), scales = model.bounds, model.scales

    def deviates(vector: Floats) -> Floats:
        values = working.deviates(vector)
        return values if pull is None else np.append(values, pull(vector))

    def best_step(slopes: Floats, values: Floats, vector: Floats) -> tuple[Floats, float]:
        normal, gradient = slopes.T @ slopes, slopes.T @ values
        room = ((bound - vector)[held:] / scales[held:] for bound in (low, high))
        step = _least_in_box(normal + damping * np.eye(len(normal)), gradient, *room)
        moved = np.clip(vector + scales * np.append(np.zeros(held), step), low, high)
        return moved, float(-step @ (2 * gradient + normal @ step))

    vector, damping = np.clip(start, low, high), _FIRST_DAMPING * precision**0.5
    values, slopes = deviates(vector), None
    for _ in range(most_steps):
        if slopes is None:
            slopes = jacobian(deviates, vector, model, held) * scales[held:]
        trial, promised = best_step(slopes, values, vector)
        outcome = deviates(trial)
        gain = float(values @ values - outcome @ outcome)
        length = float(np.sum(((trial - vector) / scales) ** 2))
        if gain > 0:
            vector, values = trial, outcome
        if promised < precision:
            break
        damping = _next_damping(damping, gain, promised, length)
        if gain > 0:
            linear = abs(gain - promised) < max(precision, min(_LINEAR * promised, 10 * precision))
            if linear and best_step(slopes, values, vector)[1] < precision:
                break
            slopes = None
    return Solution(model, vector, float(np.sum(values[: len(model.data)] ** 2)))


def jacobian(
    function: Callable[[Floats], Floats], vector: Floats, model: Model, held: int = 0
) -> Floats:
    """Return forward differences of `function` that stay within the model's bounds."""
    steps = _DIFFERENCE_STEP * model.scales
    steps = np.where(vector + steps > model.bounds[1], -steps, steps)
    here = function(vector)
    # From the last parameter back, so that those that need no new rendering come first.
    columns = [(function(vector + row) - here) / row.sum() for row in np.diag(steps)[held:][::-1]]
    return np.column_stack(columns[::-1])


def _next_damping(damping: float, gain: float, promised: float, squared_length: float) -> float:
    if gain < promised / 4:  # enough to about halve such a step
        return max(4 * damping, promised / squared_length)
    return damping / 5 if gain > 3 * promised / 4 else damping


def _least_in_box(normal: Floats, gradient: Floats, low: Floats, high: Floats) -> Floats:
    """Return the x in a box about zero that minimises x·normal·x/2 + gradient·x."""
    x, free = np.zeros(len(gradient)), np.full(len(gradient), True)
    for _ in range(4 * len(x)):
        move = np.zeros(len(x))
        move[free] = np.linalg.solve(normal[free][:, free], -(gradient + normal @ x)[free])
        bound = np.where(move > 0, high, low)
        shares = np.divide(bound - x, move, out=np.full(len(x), np.inf), where=move != 0)
        first = shares.argmin()
        if shares[first] < 1:  # stop at the first bound in the way, and hold that parameter there
            x += shares[first] * move
            x[first], free[first] = bound[first], False
            continue
        x += move
        inward = np.where(x >= high, 1, -1) * (gradient + normal @ x) * ~free
        if inward.max() <= 0:
            break
        free[inward.argmax()] = True
    return x
