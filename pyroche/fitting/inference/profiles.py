"""The extremes of any quantity over the region within some Δχ² of a solution.

Where the model is nearly linear the extreme follows from the Jacobian, and is only checked.
Elsewhere a penalty drives the quantity outward while the other parameters adjust.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.model import stacked
from pyroche.fitting.search.curvature import BARELY, covariance, normal_matrix
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.solutions import Solution, by_misfit
from pyroche.native.forward import least_in_box

Quantity = Callable[[Floats], float]

_STIFFNESS = 3  # of the penalty, over that of the data
_LOST = 5  # times as far out as the boundary
_PINNED = 1e-5  # of its value: a quantity that can move less is held by a constraint
_STOPPED = 1e4  # a pull so many times the usual one has only the bounds against it


class Effort(NamedTuple):
    """How closely an extreme is found.

    Attributes
    ----------
    linear, close
        A rise in χ² within this factor of the one wanted is scaled to it: for the linear model's
        guess, and for a driven fit.
    precision
        Of each driven fit, as a share of Δχ².
    from_bounds
        Whether driven fits start from the linear model's extreme, even if it fails its check.
        That suits a region which is far from an ellipsoid, so the check is stricter too.
    """

    linear: float
    close: float
    precision: float
    most_steps: int
    most_trials: int
    from_bounds: bool


CAREFUL = Effort(
    linear=1.1, close=1.12, precision=0.15, most_steps=8, most_trials=7, from_bounds=False
)
QUICK = Effort(linear=1.4, close=1.7, precision=0.25, most_steps=5, most_trials=4, from_bounds=True)


class Profile:
    """The region within `delta_chi2` of a solution, and its extremes."""

    def __init__(self, best: Solution, delta_chi2: float, effort: Effort = CAREFUL) -> None:
        self._best, self._delta_chi2, self._effort = best, delta_chi2, effort
        self._constraints, self._covariance = best.model.constraints, delta_chi2 * covariance(best)
        self._slopes, self._residuals = stacked(best.jacobians), stacked(best.residuals)
        if best.model.is_linearised:  # what its descent has left to gain is no room for an extreme
            self._residuals = np.zeros_like(self._residuals)
        self._normal = normal_matrix(best.model, self._slopes, BARELY * delta_chi2)

    def extreme(
        self, quantity: Quantity, known: list[Floats], limit: float = np.inf
    ) -> tuple[Floats, Solution]:
        """Return the vector of the region with the most of `quantity`, and the lowest point met.

        `known` are vectors on the boundary, and `limit` is the quantity's bound, if it has one.
        """
        best = self._best
        origin, gradient = quantity(best.vector), self._gradient(quantity, best.vector)
        width = math.sqrt(max(float(gradient @ self._covariance @ gradient), 0))
        farthest = max(known, key=quantity) if known else None
        if farthest is not None:  # at the Roche limit omega2 has no gradient along the sequence
            width = max(quantity(farthest) - origin, width / 4)
        if (
            width <= (_PINNED if self._constraints.derived else 1e-9) * abs(origin)
            or limit - origin < 0.01 * width
        ):
            return self._to_limit(quantity, best.vector, limit), best

        if best.model.is_linearised:
            linear = self._linear_extreme(gradient, width, self._normal)
            return self._between(
                best.vector, best.vector + self._covariance @ gradient / width, 1
            ) if linear is None else linear, best

        plain = None if farthest is None else self._plain_extreme(gradient)
        if plain is not None and quantity(plain) > max(map(quantity, known)):
            return plain, best
        return self._from_linear_model(quantity, gradient, width, farthest, limit)

    def _from_linear_model(
        self,
        quantity: Quantity,
        gradient: Floats,
        width: float,
        farthest: Floats | None,
        limit: float,
    ) -> tuple[Floats, Solution]:
        """Return the linear model's extreme if that holds, and otherwise search from it."""
        best = self._best
        start = best.vector + self._covariance @ gradient / width if farthest is None else farthest
        inside = farthest is None and self._constraints.allows(start)
        bounded = None if inside else self._linear_extreme(gradient, width, self._normal)
        if bounded is not None:
            if self._effort.from_bounds and self._depth(Solution.at(best.model, bounded)) > _LOST:
                # Edge-on, χ² is stationary in the aspect, which the Jacobian then takes to be free.
                held = self._linear_extreme(gradient, width, self._with_axis_held())
                start = bounded if held is None else min(bounded, held, key=best.model.misfit)
                return self._search(quantity, start, width, limit)
            if quantity(bounded) >= quantity(best.vector if farthest is None else farthest):
                if self._is_linear(bounded):
                    return bounded, best
                start = bounded if self._effort.from_bounds else start
        elif inside and (not self._effort.from_bounds or self._is_linear(start)):
            depth = self._depth(Solution.at(best.model, start))
            if self._is_near_one(depth, self._effort.linear):
                return self._between(best.vector, start, 1 / depth), best
        return self._search(quantity, start, width, limit)

    def _plain_extreme(self, gradient: Floats) -> Floats | None:
        """Return the covariance's own extreme, if it is allowed and the model is linear there."""
        best, along = self._best, self._covariance @ gradient
        vector = best.vector + along / math.sqrt(max(float(gradient @ along), 1e-300))
        if not self._constraints.allows(vector) or not self._is_linear(vector):
            return None
        depth = self._depth(Solution.at(best.model, vector))
        if not self._is_near_one(depth, self._effort.linear):
            return None
        return self._between(best.vector, vector, 1 / depth)

    def _linear_extreme(self, gradient: Floats, width: float, normal: Floats) -> Floats | None:
        """Return the linear model's extreme within the bounds, by a Lagrange multiplier.

        None if that breaks the range of a derived quantity.
        """
        constraints, vector = self._constraints, self._best.vector.copy()
        free, slopes = constraints.free, self._slopes
        room = [(end - vector)[free] for end in (constraints.low, constraints.high)]
        pull, half_gradient = self._delta_chi2 / width, slopes.T @ self._residuals
        weak, strong = 0.0, np.inf
        for _ in range(30):
            step = least_in_box(normal, half_gradient - pull * gradient[free], *room)
            rise = step @ (2 * half_gradient + normal @ step) / self._delta_chi2
            if abs(rise - 1) < 0.02 or (rise < 1 and pull * width > _STOPPED * self._delta_chi2):
                break
            weak, strong = (pull, strong) if rise < 1 else (weak, pull)
            pull /= math.sqrt(np.clip(rise, 0.04, 25))
            if weak and np.isfinite(strong):
                pull = math.sqrt(weak * strong)
        vector[free] += step
        vector = np.clip(vector, constraints.low, constraints.high)
        return vector if constraints.allows(vector) else None

    def _with_axis_held(self) -> Floats:
        """Return the normal matrix, made so stiff in the spin axis that no step moves it."""
        constraints, stiffness = self._constraints, np.zeros(len(self._best.vector))
        stiffness[self._best.model.layout.slices["orientation"]] = _STOPPED * self._delta_chi2
        return np.asarray(
            self._normal + np.diag((stiffness / constraints.scales**2)[constraints.free])
        )

    def _is_linear(self, vector: Floats) -> bool:
        """Return whether the Jacobian foretells the residuals at a vector, and so its χ²."""
        best = self._best
        linear = self._residuals + self._slopes @ (vector - best.vector)[self._constraints.free]
        true = stacked(best.model.residuals(vector))
        errors = np.sum((true - linear) ** 2), abs(true @ true - linear @ linear)
        return bool(max(errors) < (self._effort.linear - 1) * self._delta_chi2)

    def _search(
        self, quantity: Quantity, start: Floats, width: float, limit: float
    ) -> tuple[Floats, Solution]:
        """Return the extreme by driving the quantity to goals that close in on the boundary."""
        best = lowest = inner = self._best
        outer: Solution | None = None
        origin, reach, inner_reach, outer_reach = quantity(best.vector), 1.1 * width, 0.0, np.inf
        for _ in range(self._effort.most_trials):
            trial = self._driven(quantity, start, origin + reach, width)
            lowest = min(lowest, trial, key=by_misfit)
            if np.isinf(trial.misfit):
                break
            depth, gain = self._depth(trial), quantity(trial.vector) - quantity(inner.vector)
            if self._is_near_one(depth, self._effort.close):
                return self._between(best.vector, trial.vector, 1 / depth), lowest
            if depth > 1:
                outer, outer_reach = trial, reach
            else:
                inner, inner_reach = trial, reach
                # A derived quantity has no known limit, so it is at one when it stops gaining.
                stuck = np.isinf(limit) and gain < 0.01 * width
                if stuck or limit - quantity(trial.vector) < 0.02 * width:
                    return self._to_limit(quantity, trial.vector, limit), lowest

            if outer is None:
                growth = min(1 / max(depth, 1e-3), 4.0)
                reach *= growth
                start = self._between(best.vector, trial.vector, growth)
            else:
                share = np.clip(self._share(inner, outer), 0.15, 0.85)
                reach = inner_reach + share * (outer_reach - inner_reach)
                start = self._between(inner.vector, outer.vector, share)
        if outer is None:
            return inner.vector, lowest
        return self._between(inner.vector, outer.vector, self._share(inner, outer)), lowest

    def _driven(self, quantity: Quantity, start: Floats, goal: float, width: float) -> Solution:
        strength = _STIFFNESS * np.sqrt(self._delta_chi2) / width
        return least_squares(
            self._best.model,
            start,
            precision=self._effort.precision * self._delta_chi2,
            most_steps=self._effort.most_steps,
            penalty=lambda x: strength * (quantity(x) - goal),
            relative=False,
        )

    @staticmethod
    def _is_near_one(depth: float, factor: float) -> bool:
        return 1 / factor < depth**2 < factor

    def _to_limit(self, quantity: Quantity, vector: Floats, limit: float) -> Floats:
        """Put a parameter that has all but reached its bound onto that bound."""
        if not np.isfinite(limit):
            return vector
        short, direction = limit - quantity(vector), self._gradient(quantity, vector).round()
        step = direction * short * (short < 0.1 * self._constraints.scales)
        return self._between(vector, vector + step, 1)

    def _gradient(self, quantity: Quantity, vector: Floats) -> Floats:
        return self._constraints.gradient(quantity, vector)

    def _depth(self, solution: Solution) -> float:
        """Return how far out a solution is: zero at the best, one on the boundary."""
        return float(np.sqrt(max(solution.misfit - self._best.misfit, 0) / self._delta_chi2))

    def _share(self, inner: Solution, outer: Solution) -> float:
        return (1 - self._depth(inner)) / (self._depth(outer) - self._depth(inner))

    def _between(self, first: Floats, second: Floats, share: float) -> Floats:
        """Return an allowed vector on or near the line through two, or else the first."""
        vector = self._constraints.nearest(first + share * (second - first))
        return vector if self._constraints.allows(vector) else first
