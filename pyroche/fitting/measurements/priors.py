"""Soft priors as measurements. Ranges and fixed values are in `model/constraints.py`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.caching import cached_property
from pyroche.fitting.measurements.base import Measurement, Trial
from pyroche.fitting.model.parts import Step
from pyroche.fitting.parameters import Parameter
from pyroche.fitting.priors import Prior


@dataclass(frozen=True, eq=False)
class ParameterPriors(Measurement):
    """Priors on parameters, by name."""

    name = "parameter priors"
    is_prior = True
    priors: Mapping[str, Prior]

    def residuals(self, trial: Trial) -> Floats:
        """Return one residual for each prior."""
        return np.array([prior.residual(trial.values[n]) for n, prior in self.priors.items()])

    def jacobian(self, trial: Trial, steps: Sequence[Step]) -> Floats:
        """Return the derivatives, of which each residual has only one."""
        slopes = np.zeros((len(self.priors), len(steps)))
        for column, step in enumerate(steps):
            if (row := self._rows.get(step.name)) is not None:
                prior, value = self.priors[step.name], trial.values[step.name]
                slopes[row, column] = prior.slope(value, step.size)
        return slopes

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.priors)}


@dataclass(frozen=True, eq=False)
class QuantityPriors(Measurement):
    """Priors on derived quantities, by name. One binds only the shapes that have its quantity."""

    name = "quantity priors"
    is_prior = True
    priors: Mapping[str, Prior]

    def residuals(self, trial: Trial) -> Floats:
        """Return one residual for each prior."""
        values = trial.quantities()
        return np.array(
            [prior.residual(values[n]) if n in values else 0.0 for n, prior in self.priors.items()]
        )


def soft_priors(parameters: Sequence[Parameter], given: Mapping[str, Prior]) -> list[Measurement]:
    """Return the user's soft priors, and those that the other parameters declare themselves."""
    soft = {name: prior for name, prior in given.items() if prior.soft}
    direct = {p.name: soft.get(p.name, p.prior) for p in parameters}
    found: list[Measurement] = []
    if on_parameters := {name: prior for name, prior in direct.items() if prior.soft}:
        found.append(ParameterPriors(on_parameters))
    if on_quantities := {name: prior for name, prior in soft.items() if name not in direct}:
        found.append(QuantityPriors(on_quantities))
    return found
