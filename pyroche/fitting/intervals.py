"""Intervals from the profile likelihood.

A quantity is pulled away from its best value while the rest adjust, until χ² has risen by a set
amount. The vectors found in this way outline the confidence region, and each interval is the span
of its quantity over that outline.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.polish import Solution, jacobian, polish
from pyroche.native.threads import parallel_map

Quantity = Callable[[Floats], float]

_DERIVED = ("omega2", "c_over_a")  # which no single parameter settles
_STIFFNESS = 3  # of the pull, over that of the data
_MOST_PULLS = 7
_LINEAR = 1.1
_CLOSE = 1.2  # a rise within this factor of the one wanted is scaled to it


def outline(best: Solution, rise: float) -> tuple[list[Floats], Solution]:
    """Return vectors where the misfit is `rise` above the best's, and the lowest point met."""
    model, vector = best.model, best.vector
    slopes = jacobian(model.deviates, vector, model)
    # The bounds stand in for the data where those say nothing.
    spans = np.minimum(model.bounds[1] - model.bounds[0], 100 * model.scales)
    region = _Region(best, rise, np.linalg.inv(slopes.T @ slopes / rise + np.diag(12 / spans**2)))

    def along_parameter(task: tuple[int, int]) -> tuple[Floats, Solution]:
        index, sign = task
        limit = sign * model.bounds[sign > 0][index]
        return region.extreme(lambda x: sign * x[index], [], limit)

    # The phase is not reported, and the other vectors span it well enough for a prediction.
    indices = [k for k, parameter in enumerate(model.parameters) if parameter.name != "phase"]
    tasks = [(index, sign) for index in indices for sign in (-1, 1)]
    found = list(parallel_map(along_parameter, tasks))
    known = [edge for edge, _ in found]

    def along_quantity(task: tuple[str, int]) -> tuple[Floats, Solution]:
        name, sign = task
        return region.extreme(lambda x: sign * model.quantities(x)[name], known, np.inf)

    names = [n for n in _DERIVED if n in model.quantities(vector)] * (len(best.parts.shape) > 1)
    found += parallel_map(along_quantity, [(name, sign) for name in names for sign in (-1, 1)])
    return [edge for edge, _ in found], min((low for _, low in found), key=lambda s: s.misfit)


@dataclass(frozen=True)
class _Region:
    best: Solution
    rise: float
    covariance: Floats

    def extreme(
        self, quantity: Quantity, known: list[Floats], limit: float
    ) -> tuple[Floats, Solution]:
        """Return the vector of the region with the most of `quantity`, and the lowest point met."""
        best = lowest = inner = self.best
        origin = quantity(best.vector)
        start, width = self._first_guess(quantity, known)
        if width <= 0 or limit - origin < 0.01 * width:
            return self._to_limit(quantity, best.vector, limit), best

        if not known and (start == self._clipped(start)).all():
            # Where the problem is nearly linear, the first guess is the answer.
            depth = self._depth(Solution(best.model, start, replace(best.model).misfit(start)))
            if 1 / _LINEAR < depth**2 < _LINEAR:
                return self._clipped(best.vector + (start - best.vector) / depth), best

        outer: Solution | None = None
        reach, inner_reach, outer_reach = 1.1 * width, 0.0, np.inf
        for _ in range(_MOST_PULLS):
            trial = self._pulled(quantity, start, origin + reach, width)
            lowest = min(lowest, trial, key=lambda solution: solution.misfit)
            depth, gain = self._depth(trial), quantity(trial.vector) - quantity(inner.vector)
            if 1 / _CLOSE < depth**2 < _CLOSE:
                return self._clipped(best.vector + (trial.vector - best.vector) / depth), lowest
            if depth > 1:
                outer, outer_reach = trial, reach
            else:
                inner, inner_reach = trial, reach
                # A derived quantity has no known limit, so it is at one when it stops gaining.
                stuck = bool(known) and gain < 0.01 * width
                if stuck or limit - quantity(trial.vector) < 0.02 * width:
                    return self._to_limit(quantity, trial.vector, limit), lowest

            if outer is None:
                growth = min(1 / max(depth, 1e-3), 4.0)
                reach *= growth
                start = best.vector + (trial.vector - best.vector) * growth
            else:
                share = np.clip(self._share(inner, outer), 0.15, 0.85)
                reach = inner_reach + share * (outer_reach - inner_reach)
                start = inner.vector + share * (outer.vector - inner.vector)
        if outer is None:
            return inner.vector, lowest
        return inner.vector + self._share(inner, outer) * (outer.vector - inner.vector), lowest

    def _first_guess(self, quantity: Quantity, known: list[Floats]) -> tuple[Floats, float]:
        """Return the farthest vector that is expected, and how much it adds to the quantity."""
        vector, model = self.best.vector, self.best.model
        gradient = jacobian(lambda x: np.array([quantity(x)]), vector, model)[0]
        width = float(np.sqrt(gradient @ self.covariance @ gradient))
        if known:  # at the Roche limit omega2 has no gradient along the sequence
            farthest = max(known, key=quantity)
            return farthest, max(quantity(farthest) - quantity(vector), width / 4)
        return vector + self.covariance @ gradient / width, width

    def _pulled(self, quantity: Quantity, start: Floats, goal: float, width: float) -> Solution:
        strength = _STIFFNESS * np.sqrt(self.rise) / width
        return polish(
            self.best.model,
            start,
            precision=0.15 * self.rise,
            most_steps=8,
            pull=lambda x: strength * (quantity(x) - goal),
        )

    def _to_limit(self, quantity: Quantity, vector: Floats, limit: float) -> Floats:
        """Put a parameter that has all but reached its bound onto that bound."""
        model = self.best.model
        if not np.isfinite(limit):
            return vector
        gradient = jacobian(lambda x: np.array([quantity(x)]), vector, model)[0].round()
        short = limit - quantity(vector)
        return self._clipped(vector + gradient * short * (short < 0.1 * model.scales))

    def _depth(self, solution: Solution) -> float:
        """Return how far out a solution is: zero at the best, one on the outline."""
        return float(np.sqrt(max(solution.misfit - self.best.misfit, 0) / self.rise))

    def _share(self, inner: Solution, outer: Solution) -> float:
        return (1 - self._depth(inner)) / (self._depth(outer) - self._depth(inner))

    def _clipped(self, vector: Floats) -> Floats:
        return np.clip(vector, *self.best.model.bounds)
