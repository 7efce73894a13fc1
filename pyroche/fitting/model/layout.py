"""Which parameter is where in a vector."""

from collections.abc import Iterable

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.caching import cached_property
from pyroche.fitting.measurements.base import Measurement
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.system import System
from pyroche.fitting.parameters import Quantity, named


class Layout:
    """The system's parameters, and then each measurement's own, as one vector."""

    def __init__(self, system: System, measurements: Iterable[Measurement]) -> None:
        self._system = system
        self._own = {m.name: m.parameters for m in measurements if m.parameters}
        self.blocks = system.blocks | self._own
        self.parameters = tuple(p for block in self.blocks.values() for p in block)
        self.names = [parameter.name for parameter in self.parameters]
        self.owners = [(name, k) for name, block in self.blocks.items() for k in range(len(block))]
        ends = np.cumsum([len(block) for block in self.blocks.values()]).tolist()
        self.slices = dict(zip(self.blocks, map(slice, [0, *ends], ends), strict=False))

    def parts(self, vector: Floats) -> Parts:
        """Take a vector apart."""
        values, at = tuple(vector.tolist()), self.slices
        return Parts(
            shape=values[at["shape"]],
            orientation=values[at["orientation"]],
            phase=values[at["phase"].start],
            period=self._system.spin.period_at(sum(values[at["period"]])),
            scattering=values[at["scattering"]],
            phase_law=values[at["phase_law"]],
            size=values[at["size"]],
            own={name: values[at[name]] for name in self._own},
        )

    def vector(self, parts: Parts) -> Floats:
        """Return the vector that `parts` would take apart. Only a free period can change."""
        drift = [self._system.spin.drift_to(parts.period) for _ in self.blocks["period"]]
        spin = (*parts.orientation, parts.phase, *drift)
        own = [value for name in self._own for value in parts.own[name]]
        return np.array(
            [*parts.shape, *spin, *parts.scattering, *parts.phase_law, *parts.size, *own]
        )

    def quantities(self, vector: Floats, zero_point: float | None = None) -> dict[str, float]:
        """Return the system's quantities, and the measurements' own parameters."""
        parts = self.parts(vector)
        values = self._system.quantities(parts, zero_point)
        for name, parameters in self._own.items():
            values |= named(parameters, parts.own[name])
        return values

    @cached_property
    def example(self) -> Floats:
        """Some vector within the bounds, from which to learn the names of the quantities."""
        return np.array([np.clip(0, p.low, p.high) for p in self.parameters])

    @cached_property
    def glossary(self) -> dict[str, Quantity]:
        """Every quantity that the model may report, by name."""
        # A family may report a quantity that it has not declared, which then has no unit.
        undeclared = {name: Quantity(name) for name in self.quantities(self.example)}
        return undeclared | {q.name: q for q in (*self.parameters, *self._system.derived)}
