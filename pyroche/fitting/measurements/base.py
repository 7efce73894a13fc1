"""What a kind of measurement declares. A new one is a subclass in a file of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from pyroche.base.arrays import Floats
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.system import System
from pyroche.fitting.parameters import Parameter, Values


class Trial(NamedTuple):
    """A system at some values of its parameters.

    Attributes
    ----------
    values
        The same values as `parts`, by the parameters' names.
    quantities
        Returns the derived quantities that this shape has, such as its `diameter`.
    """

    system: System
    parts: Parts
    values: Mapping[str, float]
    quantities: Callable[[], Mapping[str, float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement(ABC):
    """Some data, and how a system is compared with them.

    Attributes
    ----------
    name
        Under which its residuals are kept, and its own values in `Parts.own`.
    parameters
        Its own, such as an offset of the instrument. They are fitted with the system's.
    needs_size
        Whether it depends on the size in km, which every family then gets as a parameter.
    is_prior
        Whether it is known before the data, and so belongs to the prior in a Bayes factor.
    inflation
        The noise scale: how much its χ² overstates the evidence. The model divides by it.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    needs_size: ClassVar[bool] = False
    is_prior: ClassVar[bool] = False
    inflation: float = 1.0

    @abstractmethod
    def residuals(self, trial: Trial) -> Floats:
        """Return numbers whose squares sum to −2 ln(likelihood), but for a constant."""

    def jacobian(self, trial: Trial, steps: Sequence[Step]) -> Floats | None:
        """Return the derivatives as (residual, step); or None, to have differences taken."""
        return None

    def start(self) -> Values:
        """Return the values of its own parameters from which a fit starts."""
        return (0.0,) * len(self.parameters)
