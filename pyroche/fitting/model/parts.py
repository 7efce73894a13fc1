"""A vector of parameters, taken apart."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from pyroche.fitting.parameters import Values


class Parts(NamedTuple):
    """A model's parameters, by the component that declares them.

    Attributes
    ----------
    phase
        At the epoch, in turns.
    own
        The measurements' own parameters, by each measurement's name.
    """

    shape: Values
    orientation: Values
    phase: float
    period: float
    scattering: Values
    phase_law: Values
    size: Values = ()
    own: Mapping[str, Values] = MappingProxyType({})


class Step(NamedTuple):
    """One parameter moved a little, for a derivative.

    Attributes
    ----------
    name, block, place
        The parameter, the component that declares it, and its place in that component.
    size, column, moved
        By how much it was moved, its place in the vector, and what gives the result from those
        two, which few steps are asked for.
    """

    name: str
    block: str
    place: int
    size: float
    column: int
    moved: Callable[[int, float], Parts]

    @property
    def parts(self) -> Parts:
        """The parameters after the step."""
        return self.moved(self.column, self.size)
