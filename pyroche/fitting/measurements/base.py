"""What a kind of measurement declares. A new one is a subclass in a file of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.documents import Document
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
        Returns the derived quantities that this shape has, such as its `diameter`. Given
        other parts, it returns theirs.
    """

    system: System
    parts: Parts
    values: Mapping[str, float]
    quantities: Callable[..., Mapping[str, float]]


class OtherData(NamedTuple):
    """What all the other measurements say of a trial's free parameters, to first order.

    Attributes
    ----------
    change
        From the trial to their own best fit.
    """

    steps: Sequence[Step]
    change: Floats
    covariance: Floats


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
    fits_noise
        Whether it has a noise model of its own, which each solution fits by `with_noise_of`.
    inflation
        The noise scale: how much its χ² overstates the evidence. The model divides by it.
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    needs_size: ClassVar[bool] = False
    is_prior: ClassVar[bool] = False
    fits_noise: ClassVar[bool] = False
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

    def with_noise_of(self, trial: Trial, others: OtherData) -> Self:
        """Return the measurement with its likeliest noise near a trial; or itself, if settled."""
        return self

    def noise_document(self) -> Document:
        """Return the saved form of that noise."""
        return {}

    def with_saved_noise(self, saved: Document) -> Self:
        """Return the measurement with the noise that was saved."""
        return self


def gaussian_misfit(values: Floats, covariance: Floats) -> float:
    """Return −2 ln(likelihood) of values whose mean is zero, but for a constant."""
    return float(values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1])
