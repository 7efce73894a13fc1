"""What can be wrong with a fit, as values. `advice.py` puts them into words."""

from dataclasses import dataclass
from typing import ClassVar

from pyroche.base.arrays import Booleans


@dataclass(frozen=True, eq=False)
class Cause:
    """A cause of a bad fit. `diagnosis` is its word in `Fit.diagnosis`."""

    diagnosis: ClassVar[str]


@dataclass(frozen=True, eq=False)
class Outliers(Cause):
    """Some points, the farthest by so many magnitudes; and the period without them, if it moves."""

    diagnosis = "outliers"
    points: Booleans
    farthest: float
    period: float | None


@dataclass(frozen=True, eq=False)
class Jumps(Cause):
    """Zero points that differ between nights; and the period once they are free, if it moves."""

    diagnosis = "jumps"
    period: float | None


@dataclass(frozen=True, eq=False)
class PeriodInDays(Cause):
    """A period that was given in days, and is this one in hours."""

    diagnosis = "period in days"
    hours: float


@dataclass(frozen=True, eq=False)
class WrongCountOfMaxima(Cause):
    """One maximum, or four, in this period."""

    diagnosis = "period"
    period: float
    maxima: int


@dataclass(frozen=True, eq=False)
class OtherPeriod(Cause):
    """A far better period than the one given, which may be near enough to be found by refining."""

    diagnosis = "period"
    period: float
    is_near: bool


class Drift(Cause):
    """A given period with too few digits."""

    diagnosis = "period"


class Fluxes(Cause):
    """Fluxes that were read as magnitudes."""

    diagnosis = "fluxes"


class NoSignal(Cause):
    """Noise alone could fit as well."""

    diagnosis = "no signal"


@dataclass(frozen=True, eq=False)
class OtherFamily(Cause):
    """Another family fits within the errors."""

    diagnosis = "model"
    family: str


class Correlated(Cause):
    """Neighbouring residuals are alike."""

    diagnosis = "model"


class SmallErrors(Cause):
    """χ² is too large, for no other reason that was found."""

    diagnosis = "errors"
