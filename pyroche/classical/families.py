"""A family of figures along which omega2 rises to a limit and falls again."""

from collections.abc import Callable
from dataclasses import dataclass

from pyroche.base import checks
from pyroche.errors import BeyondRocheLimit, InputError
from pyroche.shapes.ellipsoids import Ellipsoid

FLATTEST, ROUNDEST = 1e-3, 1 - 1e-9  # c/a
LEAST_OMEGA2 = 1e-6


@dataclass(frozen=True)
class Family:
    """Figures by their c/a. `shape_at` gives b/a and omega2."""

    name: str
    shape_at: Callable[[float], tuple[float, float]]

    def at(self, c_over_a: float) -> Ellipsoid:
        """Return the member with this c/a."""
        b_over_a, omega2 = self.shape_at(c_over_a)
        return unit_volume(b_over_a, c_over_a, omega2)

    def limiting_ratio(self) -> float:
        """Return c/a where omega2 is largest."""
        from scipy.optimize import minimize_scalar

        found = minimize_scalar(
            lambda ratio: -self.shape_at(ratio)[1], bounds=(0.1, 0.9), options={"xatol": 1e-10}
        )
        return float(found.x)

    def spinning_at(self, omega2: float, branch: str) -> Ellipsoid:
        """Return the rounder ("near") or the flatter ("far") member with this omega2."""
        from scipy.optimize import brentq

        omega2 = checks.number("omega2", omega2, LEAST_OMEGA2)
        end = ROUNDEST if checks.choice("branch", branch, ("near", "far")) == "near" else FLATTEST
        turn = self.limiting_ratio()
        if omega2 > (limit := self.shape_at(turn)[1]):
            raise BeyondRocheLimit(omega2, limit, self.name)
        if omega2 < (least := self.shape_at(end)[1]):
            raise InputError(f"omega2 must be at least {least:.3g} on this branch, not {omega2:g}")
        ratio = brentq(lambda ratio: self.shape_at(ratio)[1] - omega2, turn, end, xtol=1e-15)
        return unit_volume(self.shape_at(ratio)[0], ratio, omega2)


def unit_volume(b_over_a: float, c_over_a: float, omega2: float | None) -> Ellipsoid:
    """Return the ellipsoid of these proportions with the volume of the unit sphere."""
    a = (b_over_a * c_over_a) ** (-1 / 3)
    return Ellipsoid((a, a * b_over_a, a * c_over_a), omega2)
