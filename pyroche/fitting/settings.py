"""The arguments of a fit, checked once."""

import functools
import reprlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyroche.base import checks
from pyroche.base.documents import Document
from pyroche.errors import InputError
from pyroche.fitting.chords.placement import POSITION_ANGLE
from pyroche.fitting.families import every_family
from pyroche.fitting.families.moon import ORBITAL_PERIOD
from pyroche.fitting.model.phase_laws import PHASE_LAWS, PHASE_SLOPE
from pyroche.fitting.model.scattering import HAPKE, LAMBERT_FRACTION, scattering_of
from pyroche.fitting.model.sizes import ALBEDO, SIZES
from pyroche.fitting.model.spin import ASPECT, POLE
from pyroche.fitting.parameters import DENSITY, PERIOD, Quantity
from pyroche.fitting.priors import Prior, read_prior
from pyroche.light.hapke import PUBLISHED, Hapke, parameters_of
from pyroche.occultations.events import Occultations
from pyroche.occultations.reading import read_occultations

LOSSES = ("squares", "robust")
# The laws that stand for a fixed value of the mix.
_PURE_LAWS = {"lommel-seeliger": 0.0, "lambert": 1.0}
LAWS = ("mixed", *_PURE_LAWS, "hapke", *(f"hapke-{name}" for name in PUBLISHED))

REFINE_WITHIN = 0.005  # of the period

_RANGES = {
    "period": (PERIOD.low, PERIOD.high, "h"),
    "orbital_period": (ORBITAL_PERIOD.low, ORBITAL_PERIOD.high, "h"),
    "min_period": (PERIOD.low, PERIOD.high, "h"),
    "max_period": (PERIOD.low, PERIOD.high, "h"),
    "error": (1e-6, 10, "mag"),
    "model_error": (0, 10, "mag"),
    "phase_slope": (PHASE_SLOPE.low, PHASE_SLOPE.high, "mag/deg"),
    "exposure": (0, 1e6, "s"),
    "albedo": (ALBEDO.low, ALBEDO.high, ""),
    "solar_magnitude": (-30, -20, "mag"),
    "friction_angle": (0, 45, "deg"),
}


def model_names() -> tuple[str, ...]:
    """Return what `model` may be."""
    return (*every_family(), "all")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `pyroche.fit`, which describes them.

    Once checked, `fix` holds numbers and `priors` holds `Prior`s; and `law` is "mixed" or "hapke",
    with any values that it stood for moved to `fix`. `occultations` is `Occultations` or None.
    """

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
    fix: Mapping[str, Any] = field(default_factory=dict)
    priors: Mapping[str, Any] = field(default_factory=dict)
    law: Any = "mixed"
    phase_law: str | None = None
    phase_law_by_band: bool = False
    friction_angle: float = 10.0
    orbital_period: float | None = None
    occultations: Any = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Settings":
        """Return the settings that these keywords give, or say which is not one."""
        if unknown := set(options) - set(cls.__dataclass_fields__):
            raise InputError(f"fit has no option {', '.join(sorted(unknown))}")
        return cls(**options)

    def to_document(self) -> Document:
        """Return the saved form, which `of` takes."""
        priors = {name: prior.to_document() for name, prior in self.priors.items()}
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        if occultations := fields.pop("occultations"):
            fields["occultations"] = occultations.to_document()
        return fields | {"fix": dict(self.fix), "priors": priors}

    @functools.cached_property
    def constraints(self) -> dict[str, Prior]:
        """The priors that exclude anything, and the fixed values as ranges of no width.

        A fixed albedo is in `albedo`. A range for the period always counts, since it frees that.
        """
        found = {name: Prior(x, x) for name, x in self.fix.items() if name != ALBEDO.name}
        known = self.constrainable("all") if self.priors else {}
        for name, prior in self.priors.items():
            whole = known.get(name)
            if name == PERIOD.name or not whole or not prior.allows_all(whole.low, whole.high):
                found[name] = prior
        return found

    def only_for(self, model: str, but: Collection[str] = ()) -> "Settings":
        """Return the settings of another model, with only those constraints whose names it has."""
        known, others = self.constrainable(model), self.constrainable("all")

        def kept(given: Mapping[str, Any]) -> dict[str, Any]:
            return {
                name: value
                for name, value in given.items()
                if name not in but and (name in known or name not in others)
            }

        return replace(self, model=model, fix=kept(self.fix), priors=kept(self.priors))

    def period_range(self, pole: bool) -> tuple[float, float] | None:
        """Return the least and the most that the period may be; None if it is held."""
        if prior := self.constraints.get("period"):
            low, high = prior.span
            if low == high:
                return None
            low, high = np.clip(
                np.nan_to_num([low, high], neginf=self.min_period, posinf=self.max_period),
                *(PERIOD.low, PERIOD.high),
            ).tolist()
            return low, high
        if self.period is None:
            return self.min_period, self.max_period
        within = max(REFINE_WITHIN * self.refine_period, pole * sidereal_reach(self.period))
        return (self.period / (1 + within), self.period / (1 - within)) if within else None

    def __post_init__(self) -> None:
        clean = vars(self)
        for name, (low, high, unit) in _RANGES.items():
            if clean[name] is not None or getattr(Settings, name) is not None:
                clean[name] = checks.number(name, clean[name], low, high, unit=unit)
        for name in "scatter", "refine_period", "sample", "phase_law_by_band":
            clean[name] = checks.flag(name, clean[name])
        if self.fit_pole is not None:
            clean["fit_pole"] = checks.flag("fit_pole", self.fit_pole)
        clean["seed"] = checks.integer("seed", self.seed, 0, 2**32 - 1)
        checks.choice("model", self.model, model_names())
        checks.choice("loss", self.loss, LOSSES)
        if self.phase_law is not None:
            checks.choice("phase_law", self.phase_law, PHASE_LAWS)
        if self.min_period >= self.max_period:
            raise InputError(
                f"min_period ({self.min_period:g}) must be below max_period ({self.max_period:g})"
            )
        clean["fix"], clean["priors"] = _by_name("fix", self.fix), _by_name("priors", self.priors)
        if self.occultations is not None:
            clean["occultations"] = _checked_occultations(self.occultations)
        self._take_fixed_albedo()
        if isinstance(self.law, str) and self.law in _PURE_LAWS:
            self._refuse_constraint(LAMBERT_FRACTION.name, f"the law {self.law}")
        clean["law"], values = _expanded_law(self.law, self.albedo)
        if self.law == "hapke" and self.albedo is not None and "hapke_w" in self.fix:
            self._refuse_constraint("hapke_w", "the albedo")
        clean["fix"] = {n: v for n, v in values.items() if n not in self.priors} | clean["fix"]
        self._check_constraints()
        self._check_agreement()

    def _take_fixed_albedo(self) -> None:
        """Make `fix={"albedo": p}` the same as `albedo=p`."""
        if ALBEDO.name in self.fix:
            value = checks.number(ALBEDO.name, self.fix[ALBEDO.name], ALBEDO.low, ALBEDO.high)
            if self.albedo not in (None, value):
                raise InputError(f"albedo is given as {self.albedo:g} and fixed at {value:g}")
            vars(self)["albedo"] = value
        if self.albedo is not None and ALBEDO.name in self.priors:
            raise InputError("albedo is fixed and has a prior too: give only one")

    def _refuse_constraint(self, name: str, cause: str) -> None:
        if name in self.fix or name in self.priors:
            raise InputError(f"{cause} sets {name}, so that cannot be fixed or constrained too")

    def _check_constraints(self) -> None:
        if both := set(self.fix) & set(self.priors):
            raise InputError(f"{min(both)} is fixed and has a prior too: give only one")
        known, clean = self.constrainable(self.model), vars(self)
        for name in (*self.fix, *self.priors):
            stem = next(
                (n for n in known if self.phase_law_by_band and name.startswith(f"{n}_")), ""
            )
            if (quantity := known.get(name) or known.get(stem)) is None:
                raise unknown_name(name, known, f"the {self.model} model")
            if name in self.fix:
                ends = (quantity.low, quantity.high)
                clean["fix"][name] = checks.number(
                    name, self.fix[name], *ends, unit=quantity.unit_code
                )
                continue
            prior = clean["priors"][name] = read_prior(name, self.priors[name], quantity.unit_code)
            if prior.span[0] > quantity.high or prior.span[1] < quantity.low:
                raise InputError(
                    f"the prior on {name}, {prior}, leaves out every value that it can have: "
                    f"{Prior(quantity.low, quantity.high)}"
                )

    def _check_agreement(self) -> None:
        """Refuse settings that contradict one another."""
        constraints = self.constraints
        for name in "period", "orbital_period", "phase_slope":
            given, prior = getattr(self, name), constraints.get(name)
            if given is not None and prior and not prior.span[0] <= given <= prior.span[1]:
                raise InputError(f"{name} is given as {given:g}, which contradicts {name} {prior}")
        if self.phase_slope is not None and "phase_slope" in self.priors:
            raise InputError("phase_slope is fixed and has a prior too: give only one")
        sloped = self.phase_slope is not None or "phase_slope" in constraints
        if sloped and self.phase_law not in (None, "linear"):
            raise InputError(f"phase_slope can be set only for a linear law, not {self.phase_law}")
        if (span := self.period_range(pole=False)) and span[0] >= span[1]:
            raise InputError("the prior on period lies outside min_period to max_period")

    def constrainable(self, model: str) -> dict[str, Quantity]:
        """Return what some fit with these settings would show, with its widest range."""
        scattering = scattering_of(self.law, self.albedo)
        laws = [law for name, law in PHASE_LAWS.items() if self.phase_law in (None, name)]
        families = [family for name, family in every_family().items() if model in ("all", name)]
        declared = [DENSITY, *(q for part in families for q in (*part.derived, *part.parameters))]
        declared += [family.spin_period for family in families]
        declared += [
            ASPECT,
            *POLE,
            *scattering.parameters,
            *scattering.derived,
            PERIOD,
            PHASE_SLOPE,
        ]
        declared += [POSITION_ANGLE] if self.occultations else []
        declared += [q for law in laws for q in (*law.parameters, *law.derived)]
        known: dict[str, Quantity] = {}
        for quantity in *declared, *SIZES:
            if not getattr(quantity, "nuisance", False):
                other = known.get(quantity.name, quantity)
                low, high = min(quantity.low, other.low), max(quantity.high, other.high)
                known[quantity.name] = Quantity(quantity.name, low, high, unit=quantity.unit)
        return known


def unknown_name(name: str, known: Mapping[str, Any], subject: str) -> InputError:
    """Return the error for a name that cannot be fixed or given a prior."""
    hint = ""
    if any(parameter.name == name for parameter in HAPKE):
        hint = " Hapke's parameters need law='hapke' (--law hapke)."
    elif name == ALBEDO.name:
        hint = " An albedo needs calibrated magnitudes, and distances (--ephemeris)."
    return InputError(
        f"{subject} has no {reprlib.repr(name)} to fix or constrain; it has {', '.join(known)}."
        + hint
    )


def sidereal_reach(period: float) -> float:
    """Return the fraction by which the sidereal rate may differ from that of a given period.

    That period may be synodic, or known to few digits.
    """
    return min(0.004 * period / 24 + 3e-4, 0.2)


def _by_name(argument: str, given: Any) -> dict[str, Any]:
    """Return a copy of a mapping, with a "pole" taken as its longitude and its latitude."""
    if given is not None and not (
        isinstance(given, Mapping) and all(isinstance(name, str) for name in given)
    ):
        raise InputError(f"{argument} must be a dict by name, not {reprlib.repr(given)}")
    values = dict(given or {})
    if "pole" in values:
        pole = values.pop("pole")
        try:
            longitude, latitude = pole.split(",") if isinstance(pole, str) else pole
        except (TypeError, ValueError):
            raise InputError(f"pole must be a longitude and a latitude, not {pole!r}") from None
        values |= {"pole_longitude": longitude, "pole_latitude": latitude}
    return values


def _checked_occultations(given: Any) -> Occultations:
    """Read occultations, or their saved form."""
    saved = isinstance(given, dict) and "events" in given
    found = Occultations.from_document(given) if saved else read_occultations(given)
    if all(event.miss.all() for event in found):
        raise InputError("the occultations hold no chord, and misses alone cannot place the body")
    return found


def _expanded_law(law: Any, albedo: float | None) -> tuple[str, dict[str, float]]:
    """Return the kind of a scattering law, and the values that it holds."""
    if not isinstance(law, Hapke):
        kind, _, published = checks.choice("law", law, LAWS).partition("hapke-")
        if law in _PURE_LAWS:
            return "mixed", {LAMBERT_FRACTION.name: _PURE_LAWS[law]}
        if not published:
            return kind, {}
        law = Hapke.published(published)
    values = {p.name: value for p, value in zip(HAPKE, parameters_of(law), strict=True)}
    return "hapke", {n: v for n, v in values.items() if albedo is None or n != "hapke_w"}
