"""Fixed values and ranges, applied to a vector of parameters.

One on a parameter narrows its bounds. One on a derived quantity, such as the density, defines a
surface or a region, onto which vectors are moved by Newton's method. It binds only the shapes that
have that quantity.
"""

from collections.abc import Callable, Mapping

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.fitting.parameters import Parameter
from pyroche.fitting.priors import Prior

DIFFERENCE_STEP = 0.003  # of each parameter's scale

_TOLERANCE = 1e-7  # of a derived quantity's value
_NEWTON_STEPS = 30

Measure = Callable[[Floats], Mapping[str, float]]


class Constraints:
    """The vectors that a model may take.

    Attributes
    ----------
    low, high, scales : arrays
    free, reported : arrays of bool
    derived : dict of str to Prior
        The ranges that are no bound of a parameter.
    """

    def __init__(
        self, parameters: tuple[Parameter, ...], priors: Mapping[str, Prior], measure: Measure
    ) -> None:
        self._measure = measure
        self.low, self.high, self.scales = np.array(
            [(p.low, p.high, p.scale) for p in parameters], dtype=float
        ).T
        self._cycles: list[tuple[int, float, float]] = []
        self.derived: dict[str, Prior] = {}
        for name, prior in priors.items():
            self._add(name, prior, parameters)
        self.free = self.low < self.high
        self._steps = np.minimum(DIFFERENCE_STEP * self.scales, (self.high - self.low) / 2)
        self.reported = np.array([not parameter.nuisance for parameter in parameters])
        ends = np.array([(p.low, p.high) for p in self.derived.values()]).reshape(-1, 2).T
        self._least, self._most = ends

    def steps(self, vector: Floats) -> Floats:
        """Return the step in each parameter for a forward difference within the bounds."""
        return np.asarray(np.where(vector + self._steps > self.high, -self._steps, self._steps))

    def derivatives(
        self, function: Callable[[Floats], Floats], vector: Floats, free: Booleans | None = None
    ) -> Floats:
        """Return forward differences as (value, parameter), with zeros for those not `free`."""
        here, steps = function(vector), self.steps(vector)
        rows = np.zeros((len(here), len(vector)))
        for k in np.flatnonzero(self.free if free is None else free):
            moved = vector.copy()
            moved[k] += steps[k]
            rows[:, k] = (function(moved) - here) / steps[k]
        return rows

    def gradient(self, function: Callable[[Floats], float], vector: Floats) -> Floats:
        """Return the forward differences of a function that no nuisance parameter enters."""
        here, steps, slopes = function(vector), self.steps(vector), np.zeros(len(vector))
        for k in np.flatnonzero(self.free & self.reported):
            moved = vector.copy()
            moved[k] += steps[k]
            slopes[k] = (function(moved) - here) / steps[k]
        return slopes

    def derived_values(self, vector: Floats) -> Floats:
        """Return the quantities in `derived`. One that this shape lacks is put within its range."""
        values = self._measure(vector) if self.derived else {}
        return np.array([values.get(name, prior.centre) for name, prior in self.derived.items()])

    def excess(self, values: Floats) -> Floats:
        """Return how far each of the derived values lies outside its range."""
        return np.asarray(values - np.minimum(np.maximum(values, self._least), self._most))

    def fixed_gradients(self, vector: Floats, free: Booleans | None = None) -> Floats:
        """Return the `derivatives` of each derived quantity that is fixed."""
        if not (fixed := self._least == self._most).any():
            return np.zeros((0, len(vector)))
        return np.asarray(self.derivatives(self.derived_values, vector, free)[fixed])

    def dependent(self, vector: Floats) -> Booleans:
        """Mark, for each fixed derived quantity, the parameter that best serves to hold it."""
        marks, rows = np.full(len(vector), False), self.fixed_gradients(vector) * self.scales
        for k, row in enumerate(rows):  # Gaussian elimination
            if row[pivot := np.abs(row).argmax()]:
                marks[pivot] = True
                rows[k + 1 :] -= np.outer(rows[k + 1 :, pivot] / row[pivot], row)
        return marks

    def allows(self, vector: Floats) -> bool:
        """Return whether a vector meets every range."""
        if (vector < self.low).any() or (vector > self.high).any():
            return False
        if not self.derived:
            return True
        values = self.derived_values(vector)
        return bool((np.abs(self.excess(values)) <= _TOLERANCE * np.abs(values)).all())

    def nearest(self, vector: Floats, movable: Booleans | None = None) -> Floats:
        """Return a nearby vector that meets the ranges, or the closest miss that was found."""
        vector = vector.copy()
        for k, centre, cycle in self._cycles:
            vector[k] -= cycle * round((vector[k] - centre) / cycle)
        vector = np.minimum(np.maximum(vector, self.low), self.high)
        if not self.derived:
            return vector
        scales = self.scales if movable is None else self.scales * movable
        for _ in range(_NEWTON_STEPS):
            if self.allows(vector):
                break
            moved = self._newton_step(vector, scales)
            if (moved == vector).all():
                break
            vector = moved
        return vector

    def _newton_step(self, vector: Floats, scales: Floats) -> Floats:
        """Return the vector moved the least distance that would remove the excess."""
        excess = self.excess(self.derived_values(vector))
        active = (excess != 0) | (self._least == self._most)
        movable = self.free & (scales > 0)
        slopes = self.derivatives(self.derived_values, vector, movable)[active] * scales
        sizes = np.linalg.norm(slopes, axis=1) + 1e-300
        slopes, wanted = slopes / sizes[:, None], -excess[active] / sizes
        step = np.zeros(len(vector))
        for _ in vector:
            step = np.linalg.lstsq(slopes, wanted, rcond=1e-9)[0]
            blocked = np.where(step > 0, vector >= self.high, vector <= self.low) & slopes.any(
                axis=0
            )
            if not blocked.any():
                break
            slopes[:, blocked] = 0
        step *= min(1.0, 5 / (np.abs(step).max() + 1e-300))
        return np.asarray(np.clip(vector + scales * step, self.low, self.high))

    def _add(self, name: str, prior: Prior, parameters: tuple[Parameter, ...]) -> None:
        for k, parameter in enumerate(parameters):
            if name == parameter.name:
                self._narrow(k, parameter, prior.low, prior.high)
                if parameter.cycle:
                    self._cycles.append((k, prior.centre, parameter.cycle))
                return
            if parameter.equivalent and name == parameter.equivalent[0]:
                self._narrow(k, parameter, *map(parameter.equivalent[1], (prior.low, prior.high)))
                return
        if np.isfinite([prior.low, prior.high]).any():
            self.derived[name] = prior

    def _narrow(self, k: int, parameter: Parameter, low: float, high: float) -> None:
        slack = 1e-9 * parameter.scale  # an equivalent's own bound comes back with round-off
        if low > self.high[k] + slack or high < self.low[k] - slack:
            raise InputError(
                f"{parameter.name} must be from {self.low[k]:g} to {self.high[k]:g} in this fit"
            )
        self.low[k], self.high[k] = np.clip([low, high], self.low[k], self.high[k])
