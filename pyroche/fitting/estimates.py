"""The small values that a fit's result is made of."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

from pyroche.base import checks
from pyroche.base.arrays import Floats, frozen
from pyroche.base.documents import Document

# Each reported quantity, in the order of a table, with its unit.
UNITS = {
    "density": "kg/m³",
    "q": "",
    "omega2": "",
    "position": "",
    "separation": "primary radii",
    "b_over_a": "",
    "c_over_a": "",
    "aspect": "deg",
    "pole_longitude": "deg",
    "pole_latitude": "deg",
    "lambert_fraction": "",
    "period": "h",
    "phase_slope": "mag/deg",
    "primary_radius": "km",
    "secondary_radius": "km",
    "orbit_radius": "km",
    "primary_mass": "kg",
    "secondary_mass": "kg",
}


@dataclass(frozen=True)
class Estimate:
    """A value, and the bounds of its 68 % interval."""

    value: float
    low: float
    high: float

    def __post_init__(self) -> None:
        for name in "value", "low", "high":
            object.__setattr__(self, name, checks.number(name, getattr(self, name)))

    def texts(self) -> tuple[str, str, str]:
        """Return the three numbers, with as many digits as the interval supports."""
        width, size = self.high - self.low, max(abs(self.low), abs(self.high))
        if width <= 0:
            style = ".10g"
        elif size >= 1e7:
            style = f".{max(math.ceil(math.log10(size / width)), 1) + 1}e"
        else:
            style = f".{min(max(1 - math.floor(math.log10(width)), 0), 10)}f"
        return f"{self.value:{style}}", f"{self.low:{style}}", f"{self.high:{style}}"

    def __str__(self) -> str:
        value, low, high = self.texts()
        return value if self.low == self.high else f"{value} ({low} to {high})"


@dataclass(frozen=True)
class Alias:
    """Another period in hours, how much worse it fits, and whether the data fail to rule it out."""

    period: float
    delta_chi2: float
    rival: bool


@dataclass(frozen=True)
class ZeroPoint:
    """One curve's filter, and its magnitude for unit flux at zero phase angle."""

    band: str
    mag: float


@dataclass(frozen=True)
class MirrorPole:
    """The best pole on the other side of the sky, in degrees, and how much worse it fits."""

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
        parameters = {name: asdict(value) for name, value in self.parameters.items()}
        return {"parameters": parameters} | {name: getattr(self, name) for name in names}

    def _draws(self) -> Document:
        samples = {name: values.tolist() for name, values in self.samples.items()}
        return {"samples": samples, "vectors": self._vectors.tolist()}

    @classmethod
    def _read(cls, document: Document, vectors: Floats) -> "Posterior":
        return cls(
            parameters={name: Estimate(**value) for name, value in document["parameters"].items()},
            converged=bool(document["converged"]),
            steps=int(document["steps"]),
            walkers=int(document["walkers"]),
            autocorrelation=float(document["autocorrelation"]),
            priors=str(document["priors"]),
            samples={n: frozen(checks.finite_array(n, v)) for n, v in document["samples"].items()},
            _vectors=vectors,
        )


def in_table_order(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """Return estimates in the order of UNITS, with a pole's longitude from 0 to 360."""
    if pole := estimates.get("pole_longitude"):
        shift = pole.value % 360 - pole.value
        turned = Estimate(pole.value + shift, pole.low + shift, pole.high + shift)
        estimates = estimates | {"pole_longitude": turned}
    return {name: estimates[name] for name in UNITS if name in estimates}


def spanning(value: float, others: Iterable[float]) -> Estimate:
    """Return an estimate whose interval takes in `value` and all the others."""
    every = [value, *others]
    return Estimate(value, min(every), max(every))
