"""Least squares off the grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model import Model, Parts

_DIFFERENCE_STEP = 0.003  # of each parameter's scale
_FRESH_SLOPES = 0.1  # the move, in scales, after which the Jacobian is worth taking again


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


def polish(
    model: Model,
    start: Floats,
    precision: float = 0.01,
    most_steps: int = 40,
    pull: Callable[[Floats], float] | None = None,
    held: int = 0,
) -> Solution:
    """Descend from `start` until a step gains less than `precision` in χ².

    The square of `pull` is added to what is minimised, but not to the misfit that is returned.
    The first `held` parameters stay as they are.
    """
    from scipy.optimize import least_squares

    (low, high), scales = (bound[held:] for bound in model.bounds), model.scales[held:]
    # A parameter that starts on a bound is slow to leave it.
    origin = np.clip(start[held:], low + 0.01 * scales, high - 0.01 * scales)
    working = replace(model)  # with renderings of its own, so that threads share none
    last: list[Floats] = []

    def vector_at(offsets: Floats) -> Floats:
        return np.concatenate([start[:held], np.clip(origin + scales * (offsets - 1), low, high)])

    def deviates(vector: Floats) -> Floats:
        values = working.deviates(vector)
        return values if pull is None else np.append(values, pull(vector))

    def slopes(offsets: Floats) -> Floats:
        if not last or np.abs(offsets - last[0]).max() > min(precision, _FRESH_SLOPES):
            last[:] = offsets.copy(), jacobian(deviates, vector_at(offsets), model, held) * scales
        return last[1]

    ones = np.ones(len(origin))  # SciPy takes its first trust radius from the unknowns' size
    found = least_squares(
        lambda offsets: deviates(vector_at(offsets)),
        ones,
        slopes,
        bounds=(1 + (low - origin) / scales, 1 + (high - origin) / scales),
        ftol=precision / max(float(np.sum(deviates(vector_at(ones)) ** 2)) / 4, len(model.data)),
        xtol=1e-5,
        max_nfev=most_steps,
    )
    return Solution(model, vector_at(found.x), float(np.sum(found.fun[: len(model.data)] ** 2)))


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
