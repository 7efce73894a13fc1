"""The small values that a fit's result is made of."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pyroche.base import checks
from pyroche.base.arrays import Floats, frozen
from pyroche.base.documents import Document
from pyroche.fitting.parameters import unit_code
from pyroche.geophysics.densities import density_text

HELD_WITHIN = 2e-6  # of its value, for a fixed derived quantity and what follows from it


@dataclass(frozen=True)
class Estimate:
    """A value, and the bounds of its 68 % interval.

    Attributes
    ----------
    value, low, high : float
    unit : str
        As it is printed; empty for a pure number.

    Notes
    -----
    A longitude's `low` and `high` run on past 0 and 360, so that they hold its `value`. They are
    printed within that circle.

    Examples
    --------
    >>> period = pyroche.Estimate(13.7744, 13.7740, 13.7748, "h")
    >>> print(period)
    13.77440 (13.77400 to 13.77480)
    >>> print(period.to_quantity().to("d").round(4))
    0.5739 d
    """

    value: float
    low: float
    high: float
    unit: str = field(default="", compare=False)
    _is_longitude: bool = field(default=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name in "value", "low", "high":
            object.__setattr__(self, name, checks.number(name, getattr(self, name)))

    def to_quantity(self, *, interval: bool = False) -> Any:
        """Return the value as an astropy Quantity.

        Parameters
        ----------
        interval : bool
            Give the value, the low end and the high end, in place of the value alone.

        Returns
        -------
        astropy.units.Quantity
        """
        from astropy.units import Quantity

        numbers = [self.value, self.low, self.high] if interval else self.value
        return Quantity(numbers, unit_code(self.unit))

    def _widened(self, error: float) -> "Estimate":
        """Return the estimate with an independent error added in quadrature on each side."""
        below, above = (math.hypot(end - self.value, error) for end in (self.low, self.high))
        return replace(self, low=self.value - below, high=self.value + above)

    def _document(self) -> Document:
        return {"value": self.value, "low": self.low, "high": self.high}

    def texts(self) -> tuple[str, str, str]:
        """Return the three numbers, with as many digits as the interval supports."""
        width, size = self.high - self.low, max(abs(self.low), abs(self.high))
        if width <= 0:
            style = ".10g"
        elif size >= 1e7:
            style = f".{max(math.ceil(math.log10(size / width)), 1) + 1}e"
        else:
            style = f".{min(max(1 - math.floor(math.log10(width)), 0), 10)}f"
        low, high = self.low, self.high
        if self._is_longitude:
            low, high = (low % 360, high % 360) if width < 360 else (0, 360)
        return f"{self.value:{style}}", f"{low:{style}}", f"{high:{style}}"

    def __str__(self) -> str:
        value, low, high = self.texts()
        return value if self.low == self.high else f"{value} ({low} to {high})"


@dataclass(frozen=True)
class MeasuredDensity:
    """A density that the data measure, with no friction or fluidity assumed.

    Attributes
    ----------
    value, low, high : float
        In kg/m³. The interval holds 68 %, over every shape that the data allow.
    basis : str
        "orbit" for two bodies that do not touch, or "mass" for a mass with a size.

    Examples
    --------
    >>> print(pyroche.MeasuredDensity(4357.3, 3902.1, 4881.6, "mass"))
    4360 (3900 to 4880) kg/m³
    """

    value: float
    low: float
    high: float
    basis: str

    def __post_init__(self) -> None:
        for name in "value", "low", "high":
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))
        checks.choice("basis", self.basis, BASES)

    def __str__(self) -> str:
        value, low, high = map(density_text, (self.value, self.low, self.high))
        return f"{value} kg/m³" if low == high else f"{value} ({low} to {high}) kg/m³"


@dataclass(frozen=True)
class DensityBound:
    """The least density for one friction angle, with and without the fit.

    Attributes
    ----------
    friction_angle : float
        In degrees.
    low : float
        The least density at which some shape that fits can stand, in kg/m³.
    from_amplitude : float or None
        The same from the period and the amplitude alone: for an ellipsoid of any height, seen
        edge-on, with b/a = 10^(−0.4 × amplitude). None if no such ellipsoid stands.
    """

    friction_angle: float
    low: float
    from_amplitude: float | None

    def __post_init__(self) -> None:
        checks.number("friction_angle", self.friction_angle, 0, 90)
        checks.positive("low", self.low)
        if self.from_amplitude is not None:
            checks.positive("from_amplitude", self.from_amplitude)


@dataclass(frozen=True)
class SecondPeriod:
    """A period that the data show besides that of the fit.

    Attributes
    ----------
    value, low, high : float
        In hours, with its 68 % interval. It is that of a moon's orbit, or of two maxima.
    events : bool
        Whether eclipses or occultations were found. If not, it is a moon's rotation or a tumble.

    Examples
    --------
    >>> print(pyroche.SecondPeriod(11.9212, 11.9195, 11.9229, events=True))
    11.9212 (11.9195 to 11.9229) h, with mutual events
    """

    value: float
    low: float
    high: float
    events: bool

    def __post_init__(self) -> None:
        for name in "value", "low", "high":
            object.__setattr__(self, name, checks.number(name, getattr(self, name)))
        object.__setattr__(self, "events", checks.flag("events", self.events))

    def __str__(self) -> str:
        events = "with mutual events" if self.events else "with no mutual events"
        return f"{Estimate(self.value, self.low, self.high)} h, {events}"


# `MeasuredDensity.basis` in words.
BASES = {"orbit": "the orbit", "mass": "the mass and the size"}
# `Alias.relation` in words.
RELATIONS = {"": "", "day": "an alias of a day", "half": "half of it", "double": "twice it"}


@dataclass(frozen=True)
class Alias:
    """Another period that was tried in full.

    Attributes
    ----------
    period : float
        In hours.
    delta_chi2 : float
        How much worse it fits, after the allowance that widens the intervals of a poor fit.
    rival : bool
        Whether the data fail to rule it out.
    relation : str
        To the best period: "half", "double", "day" if the two curves differ by a whole number of
        maxima a day, and otherwise empty.
    """

    period: float
    delta_chi2: float
    rival: bool
    relation: str = ""


@dataclass(frozen=True)
class ZeroPoint:
    """The scale of one curve.

    Attributes
    ----------
    band : str
    mag : float
        The magnitude for unit flux at zero phase angle.
    """

    band: str
    mag: float


@dataclass(frozen=True)
class MirrorPole:
    """The best pole on the other side of the sky.

    Attributes
    ----------
    longitude, latitude : float
        In degrees, in the ecliptic frame of J2000.
    delta_chi2 : float
        How much worse it fits.
    """

    longitude: float
    latitude: float
    delta_chi2: float


@dataclass(frozen=True)
class Posterior:
    """A sample of the posterior.

    Attributes
    ----------
    parameters : dict of str to Estimate
        Medians, with the 16th and 84th percentiles.
    samples : dict of str to array
    converged : bool
        Whether the chain is over 50 autocorrelation times long.
    steps, walkers : int
    autocorrelation : float
        The longest autocorrelation time, in steps.
    priors : str
    """

    parameters: dict[str, Estimate]
    converged: bool
    steps: int
    walkers: int
    autocorrelation: float
    priors: str
    samples: dict[str, Floats] = field(repr=False, compare=False)
    _vectors: Floats = field(repr=False, compare=False)

    def _summary(self) -> Document:
        names = ("converged", "steps", "walkers", "autocorrelation", "priors")
        parameters = {name: value._document() for name, value in self.parameters.items()}
        return {"parameters": parameters} | {name: getattr(self, name) for name in names}

    def _draws(self) -> Document:
        samples = {name: values.tolist() for name, values in self.samples.items()}
        return {"samples": samples, "vectors": self._vectors.tolist()}

    @classmethod
    def _read(cls, document: Document, vectors: Floats, units: Mapping[str, str]) -> "Posterior":
        return cls(
            parameters=read_estimates(document["parameters"], units),
            converged=bool(document["converged"]),
            steps=int(document["steps"]),
            walkers=int(document["walkers"]),
            autocorrelation=float(document["autocorrelation"]),
            priors=str(document["priors"]),
            samples={n: frozen(checks.finite_array(n, v)) for n, v in document["samples"].items()},
            _vectors=vectors,
        )


def with_longitude_wrapped(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """Return the estimates with a pole's longitude, and any position angles, from 0 to 360."""
    wrapped = dict(estimates)
    for name, angle in estimates.items():
        if name.startswith(("pole_longitude", "position_angle")):
            shift = angle.value % 360 - angle.value
            value, low, high = (x + shift for x in (angle.value, angle.low, angle.high))
            wrapped[name] = replace(angle, value=value, low=low, high=high, _is_longitude=True)
    return wrapped


def spanning(value: float, others: Iterable[float], unit: str = "") -> Estimate:
    """Return an estimate whose interval takes in `value` and all the others."""
    every = [value, *others]
    return Estimate(value, min(every), max(every), unit)


def read_estimates(
    documents: Mapping[str, Document], units: Mapping[str, str]
) -> dict[str, Estimate]:
    """Return estimates from their saved forms."""
    found = {name: Estimate(**value, unit=units.get(name, "")) for name, value in documents.items()}
    return with_longitude_wrapped(found)


def without_round_off(estimate: Estimate) -> Estimate:
    """Drop an interval that is only the tolerance to which a derived quantity is held.

    A period can really be known as well as that.
    """
    if estimate.unit == "h" or estimate.high - estimate.low > HELD_WITHIN * abs(estimate.value):
        return estimate
    return replace(estimate, low=estimate.value, high=estimate.value)
