"""From the spins at which a shape stands to the densities, given its period."""

import warnings
from dataclasses import dataclass

from pyroche.base import notebook
from pyroche.base.constants import density_from_period
from pyroche.errors import PyrocheError, PyrocheWarning
from pyroche.geophysics.criterion import NEEDS_COHESION
from pyroche.geophysics.stability import FLOOR_FRICTION_ANGLE, Stability

DEFAULT_FRICTION_ANGLE = 10.0
# A lower end of omega2 below this is zero to within the accuracy of the stress.
NO_SPIN = 1e-6


@dataclass(frozen=True)
class DensityRange:
    """The bulk densities at which a shape can stand without cohesion.

    Attributes
    ----------
    low : float
        The least density that stands with `friction_angle`, in kg/m³.
    high : float or None
        The greatest, in kg/m³; None where nothing bounds it.
    floor : float
        The least density that stands with a friction angle of 35°, in kg/m³. It is never above
        `low`.
    friction_angle : float
        The friction angle for which `low` and `high` hold, in degrees.
    """

    low: float
    high: float | None
    floor: float
    friction_angle: float

    def __str__(self) -> str:
        return f"{span_text(self.low, self.high)} kg/m³"

    def _repr_html_(self) -> str:
        rows = [
            (f"with {self.friction_angle:.3g}° of friction", str(self)),
            ("floor", f"{density_text(self.floor)} kg/m³"),
        ]
        return notebook.html_table("Density range", rows)


def density_text(density: float) -> str:
    """Return a density to three digits, which is more than any range deserves."""
    return f"{float(f'{density:.3g}'):.12g}"


def bound_text(density: float) -> str:
    """Return a bound that rests on a light curve, which deserves two digits."""
    return f"{float(f'{density:.2g}'):.12g}"


def span_text(low: float, high: float | None) -> str:
    """Return a range of densities, whose upper end may be open."""
    if high is None:
        return f"at least {density_text(low)}"
    return " to ".join(dict.fromkeys(map(density_text, (low, high))))


def densities_of(stability: Stability, period: float, friction_angle: float) -> DensityRange:
    """Return the range for a valid period in hours and angle in degrees: see `density_range`."""
    if stability.orbit == 0:
        raise PyrocheError(
            "the shape's detached bodies cannot circle the z axis together at any density: "
            "their attraction does not point to it"
        )
    spins = stability.spins(friction_angle)
    if spins is None:
        least, omega2 = stability.least_friction()
        if omega2 < NO_SPIN and stability.orbit is None:
            raise PyrocheError(
                f"no density lets the shape stand with a friction angle of {friction_angle:g}°: "
                f"it needs {least:.3g}° at rest, and more as it spins about z"
            )
        warnings.warn(_shortfall(friction_angle, least), PyrocheWarning, stacklevel=4)
        spins, friction_angle = (omega2, omega2), least
    slowest, fastest = spins
    if fastest <= 0:
        raise PyrocheError(
            f"with a friction angle of {friction_angle:g}° the shape stands only at rest"
        )
    limit = max(fastest, (stability.spins(FLOOR_FRICTION_ANGLE) or spins)[1])
    unbounded = slowest < NO_SPIN and stability.orbit is None
    return DensityRange(
        low=density_from_period(fastest, period),
        high=None if unbounded else density_from_period(slowest, period),
        floor=density_from_period(limit, period),
        friction_angle=friction_angle,
    )


def _shortfall(asked: float, least: float) -> str:
    if least == NEEDS_COHESION:
        return "the shape cannot stand without cohesion: the density given is that of its orbit"
    return (
        f"no density lets the shape stand with a friction angle of {asked:g}°: "
        f"the density given is the one that needs least, {least:.3g}°"
    )
