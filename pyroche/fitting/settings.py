"""The choices that shape a fit, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyroche.base import checks
from pyroche.errors import InputError
from pyroche.fitting.families import FAMILIES

MODELS = (*FAMILIES, "all")
LOSSES = ("squares", "robust")

REFINE_WITHIN = 0.005  # of the period

_RANGES = {
    "period": (0.01, 1e6),
    "min_period": (0.01, 1e6),
    "max_period": (0.01, 1e6),
    "error": (1e-6, 10),
    "model_error": (0, 10),
    "phase_slope": (-1, 1),
    "exposure": (0, 1e6),
    "albedo": (1e-3, 2),
    "solar_magnitude": (-30, -20),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `pyroche.fit`, which describes them."""

    period: float | None = None
    model: str = "binary"
    error: float | None = None
    model_error: float = 0.0
    scatter: bool = False
    loss: str = "squares"
    phase_slope: float | None = None
    exposure: float | None = None
    refine_period: bool = False
    min_period: float = 2.0
    max_period: float = 200.0
    fit_pole: bool | None = None
    albedo: float | None = None
    solar_magnitude: float | None = None
    sample: bool = False
    seed: int = 0

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Settings":
        """Return the settings that these keywords give, or say which is not one."""
        if unknown := set(options) - set(cls.__dataclass_fields__):
            raise InputError(f"fit has no option {', '.join(sorted(unknown))}")
        return cls(**options)

    def period_range(self, pole: bool) -> tuple[float, float]:
        """Return the least and the most that a free period may be."""
        if self.period is None:
            return self.min_period, self.max_period
        within = max(REFINE_WITHIN * self.refine_period, pole * sidereal_reach(self.period))
        return self.period / (1 + within), self.period / (1 - within)

    def __post_init__(self) -> None:
        for name, span in _RANGES.items():
            if getattr(self, name) is not None or getattr(Settings, name) is not None:
                object.__setattr__(self, name, checks.number(name, getattr(self, name), *span))
        for name in "scatter", "refine_period", "sample":
            object.__setattr__(self, name, checks.flag(name, getattr(self, name)))
        if self.fit_pole is not None:
            object.__setattr__(self, "fit_pole", checks.flag("fit_pole", self.fit_pole))
        object.__setattr__(self, "seed", checks.integer("seed", self.seed, 0, 2**32 - 1))
        checks.choice("model", self.model, MODELS)
        checks.choice("loss", self.loss, LOSSES)
        if self.min_period >= self.max_period:
            raise InputError(
                f"min_period ({self.min_period:g}) must be below max_period ({self.max_period:g})"
            )


def sidereal_reach(period: float) -> float:
    """Return the fraction by which the sidereal rate may differ from that of a given period.

    That period may be synodic, or known to few digits.
    """
    return min(0.004 * period / 24 + 3e-4, 0.2)
