"""A point in a model's space, and how to tell such points apart."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.caching import cached_property
from pyroche.fitting.model.model import ByMeasurement, Model
from pyroche.fitting.model.parts import Parts

_SAME_TURNS = 0.25  # through all the data; beyond this, maxima fall on minima
_SAME_ORIENTATION = 2.0  # degrees
_SAME_PHASE = 0.1  # turns


@dataclass(frozen=True, eq=False)
class Solution:
    """A vector of a model's parameters, and its misfit: infinite if it breaks a constraint."""

    model: Model
    vector: Floats
    misfit: float

    @classmethod
    def at(cls, model: Model, vector: Floats) -> "Solution":
        """Return the solution with this vector."""
        allowed = model.constraints.allows(vector)
        return cls(model, vector, model.misfit(vector) if allowed else np.inf)

    @classmethod
    def near(cls, model: Model, vector: Floats) -> "Solution":
        """Return the solution with this vector, moved as little as the constraints need.

        A fixed size rests on the zero point, which shifts with the mesh and with the weights.
        """
        return cls.at(model, model.constraints.nearest(vector))

    @cached_property
    def parts(self) -> Parts:
        """The vector, taken apart."""
        return self.model.parts(self.vector)

    @cached_property
    def magnitude_residuals(self) -> Floats:
        """Observed less model, in magnitudes."""
        return self.model.calibration(self.vector).residuals

    @cached_property
    def residuals(self) -> ByMeasurement:
        """The model's residuals here."""
        return self.model.residuals(self.vector)

    @cached_property
    def jacobians(self) -> ByMeasurement:
        """The model's Jacobians here."""
        return self.model.jacobians(self.vector)

    @property
    def photometric_misfit(self) -> float:
        """The photometry's part of the misfit."""
        values = self.residuals[self.model.photometry.name]
        return float(values @ values)

    def with_inflation(self, inflation: float) -> "Solution":
        """Return the same vector, with another noise scale for the photometry."""
        if inflation == self.model.photometry.inflation:
            return self
        return Solution.at(self.model.with_photometry(inflation=inflation), self.vector)


def by_misfit(solution: Solution) -> float:
    """Return the key that sorts solutions, best first."""
    return solution.misfit


def same_period(one: Solution, other: Solution) -> bool:
    """Return whether two solutions count the same number of turns through the data."""
    rates = 24 / one.parts.period - 24 / other.parts.period
    return abs(rates) * 2 * one.model.spin.half_span < _SAME_TURNS


def same_spin(one: Solution, other: Solution) -> bool:
    """Return whether two solutions have one period and one axis, and so are no rivals."""
    axes = one.parts.orientation, other.parts.orientation
    return same_period(one, other) and one.model.spin.same_axis(*axes)


def is_mirror(one: Solution, other: Solution) -> bool:
    """Return whether two solutions have poles on opposite sides of the sky, in longitude."""
    return one.model.spin.are_mirrors(one.parts.orientation, other.parts.orientation)


def same_solution(one: Solution, other: Solution) -> bool:
    """Return whether two solutions of one family are at the same minimum."""
    a, b, family = one.parts, other.parts, one.model.family
    repeat = 0.5 if family.symmetry.half_turn else 1.0
    shifted = abs((a.phase - b.phase + repeat / 2) % repeat - repeat / 2)
    shapes = zip(family.parameters, a.shape, b.shape, strict=True)
    return (
        same_period(one, other)
        and all(p.nuisance or abs(x - y) < p.scale / 2 for p, x, y in shapes)
        and one.model.spin.angle_between(a.orientation, b.orientation) < _SAME_ORIENTATION
        and shifted < _SAME_PHASE
    )


def distinct(
    solutions: list[Solution], same: Callable[[Solution, Solution], bool] = same_solution
) -> list[Solution]:
    """Sort solutions, and drop each that only repeats a better one."""
    kept: list[Solution] = []
    for solution in sorted(solutions, key=by_misfit):
        if not any(same(solution, other) for other in kept):
            kept.append(solution)
    return kept
