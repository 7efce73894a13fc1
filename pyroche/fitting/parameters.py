"""Named quantities. The family, the spin, the surface and the phase law each declare their own."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from pyroche.fitting.priors import Prior

Values = tuple[float, ...]

_UNIFORM = Prior()


@dataclass(frozen=True)
class Quantity:
    """Something that a fit reports.

    Attributes
    ----------
    low, high
        The values that it can have.
    meaning
        A phrase for the report.
    profiled
        Whether its interval needs a profile of its own, since no one parameter settles it.
    """

    name: str
    low: float = -math.inf
    high: float = math.inf
    _: KW_ONLY
    unit: str = ""
    meaning: str = ""
    profiled: bool = False

    @property
    def unit_code(self) -> str:
        """The unit as astropy writes it."""
        return unit_code(self.unit)


@dataclass(frozen=True)
class Parameter(Quantity):
    """A quantity that is fitted, between its bounds.

    Attributes
    ----------
    scale
        A change that alters a light curve by a few per cent.
    nuisance
        Whether it is left out of the result, and gets no interval.
    cycle
        For an angle, the change that leads back to the same model.
    equivalent
        The name of a reported quantity that rises with this one alone, and the function from that
        to this. A constraint on that quantity then becomes a bound.
    """

    scale: float = 1.0
    _: KW_ONLY
    prior: Prior = _UNIFORM
    nuisance: bool = False
    cycle: float | None = None
    equivalent: tuple[str, Callable[[float], float]] | None = None


def unit_code(unit: str) -> str:
    """Return a unit as astropy writes it. A length in radii of the body is a pure number."""
    return "" if unit.endswith("radii") else {"JD": "d"}.get(unit, unit.replace("³", "3"))


def named(parameters: tuple[Parameter, ...], values: Values) -> dict[str, float]:
    """Return the values by name, without the nuisance parameters."""
    return {p.name: x for p, x in zip(parameters, values, strict=True) if not p.nuisance}


PERIOD = Quantity("period", 0.01, 1e6, unit="h", meaning="of a full turn, with two maxima")
DENSITY = Quantity("density", 1, 1e6, unit="kg/m³", meaning="if this model is exactly true")
OMEGA2 = Quantity("omega2", 1e-6, 4.2, meaning="the spin against gravity, ω²/(Gρ)", profiled=True)
