"""The moon's model of some data, and all that must be kept to make it again."""

from dataclasses import dataclass, field, replace

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.base.documents import Document
from pyroche.errors import InputError
from pyroche.fitting.families.moon import (
    ECCENTRIC,
    ORBITAL_PERIOD,
    PERIOD_DRIFT,
    PRIMARY_PERIOD,
    Moon,
)
from pyroche.fitting.measurements.moon_photometry import MoonLightCurves
from pyroche.fitting.model.geometry import view_swing
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.scattering import scattering_of
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.model.spin import ASPECT
from pyroche.fitting.moons.dips import LONGEST_ORBIT, SHORTEST_ORBIT
from pyroche.fitting.moons.linear_terms import LinearTerms
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.moons.rotation import primary_series, reach_of_period
from pyroche.fitting.moons.significance import with_moon_series
from pyroche.fitting.priors import Normal, Prior
from pyroche.fitting.settings import REFINE_WITHIN, Settings

# A given orbital period may be synodic, or known to three digits.
_ORBIT_WITHIN = 0.01
_FIRST_SIZE = 0.03  # magnitudes: a guess at the primary's curve, before its priors are learnt
_ARRAYS = ("weights", "lags", "gains", "period_slope", "variances")


@dataclass(frozen=True, eq=False)
class Nuisance:
    """The part of a moon's model that is learnt from the data, and then held.

    Attributes
    ----------
    period, orbital_period
        Those of the primary's series and of the moon's, in hours.
    weights, period_slope
        At each dense point, as in `MoonLightCurves`.
    lags
        The turns by which the changing view delays both series.
    gains
        The factor by which an event magnifies the primary's curve, since the two add in flux.
    variances
        As in `LinearTerms`.
    linked
        The primary's period and its error, from the phases of successive lunations.
    eccentric
        Whether the eccentricity and its precession are free.
    """

    period: float
    orbital_period: float
    weights: Floats = field(repr=False)
    lags: Floats = field(repr=False)
    gains: Floats = field(repr=False)
    period_slope: Floats = field(repr=False)
    variances: Floats = field(repr=False)
    night_scatter: float
    linked: tuple[float, float] | None = None
    eccentric: bool = False

    def terms(self, nights: Nights) -> LinearTerms:
        """Return the linear terms, with their first guesses if no variances are known."""
        own = primary_series(nights, self.period, self.lags, _FIRST_SIZE)
        terms = LinearTerms(nights, self.weights, [own._replace(rows=own.rows * self.gains)])
        turns = 24 / self.orbital_period * nights.days - self.lags
        terms = with_moon_series(terms, turns, _FIRST_SIZE / 10)
        if not len(self.variances):
            return terms
        if len(self.variances) != len(terms.variances):
            raise InputError(f"a moon's fit must hold {len(terms.variances)} variances")
        return terms.with_variances(self.variances)

    def to_document(self) -> Document:
        """Return the saved form."""
        return vars(self) | {name: getattr(self, name).tolist() for name in _ARRAYS}

    @classmethod
    def from_document(cls, saved: Document) -> "Nuisance":
        """Read the saved form."""
        arrays = {name: checks.finite_array(name, saved[name]).ravel() for name in _ARRAYS}
        if (arrays["weights"] <= 0).any() or (arrays["variances"] < 0).any():
            raise InputError("a moon's weights and variances cannot be negative")
        linked = saved["linked"]
        return cls(
            period=checks.positive("period", saved["period"]),
            orbital_period=checks.positive("orbital_period", saved["orbital_period"]),
            night_scatter=checks.positive("night_scatter", saved["night_scatter"]),
            linked=linked
            and (checks.positive("linked", linked[0]), checks.positive("linked", linked[1])),
            eccentric=checks.flag("eccentric", saved["eccentric"]),
            **arrays,
        )


def with_any_pole(setup: Setup, settings: Settings) -> Setup:
    """Return the setup of a moon's fit, for which even a small change of view tells of the pole."""
    wanted = settings.fit_pole is None and ASPECT.name not in settings.constraints
    pole = setup.choices.pole or (wanted and view_swing(setup.reduced) is not None)
    return Setup(setup.reduced, settings, setup.others, replace(setup.choices, pole=pole))


def rotation_range(settings: Settings) -> tuple[float, float]:
    """Return the least and the most that the primary's period may be."""
    if settings.period is not None and PRIMARY_PERIOD.name not in settings.constraints:
        return settings.period / (1 + REFINE_WITHIN), settings.period / (1 - REFINE_WITHIN)
    return settings.period_range(pole=False) or (settings.fix[PRIMARY_PERIOD.name],) * 2


def orbit_range(settings: Settings) -> tuple[float, float]:
    """Return the least and the most that the orbital period may be."""
    if prior := settings.constraints.get(ORBITAL_PERIOD.name):
        low, high = prior.span
        return (
            min(SHORTEST_ORBIT, high / 2) if np.isinf(low) else max(low, ORBITAL_PERIOD.low),
            max(LONGEST_ORBIT, 2 * low) if np.isinf(high) else high,
        )
    if (given := settings.orbital_period) is not None:
        return given / (1 + _ORBIT_WITHIN), given * (1 + _ORBIT_WITHIN)
    return SHORTEST_ORBIT, LONGEST_ORBIT


def moon_model(
    setup: Setup, period: float, nuisance: Nuisance, data: Observations | None = None
) -> Model:
    """Return the model, with its drift counted from an orbital period.

    With other `data`, such as binned ones, it is a search's model, with no size and a simple
    scattering law.
    """
    settings, model = setup.settings, setup.search_model(Moon.name, period)
    shortest, longest = orbit_range(settings)
    spin = replace(model.spin, period_range=(shortest, longest) if shortest < longest else None)
    system = replace(model.system, spin=spin)
    if data is None:
        model, data = setup.completed(replace(model, system=system)), setup.data
    else:
        simple = replace(system, scattering=scattering_of("mixed", None))
        model = setup.constrained(replace(model, system=simple))
    nights = Nights.of(data.geometry, data.curve)
    lengths = {len(getattr(nuisance, name)) for name in _ARRAYS[:-1]}
    if nights is None or lengths != {len(nights)}:
        raise InputError("a moon's weights must be one for each point of the dense nights")
    photometry = MoonLightCurves(
        data,
        terms=nuisance.terms(nights),
        period=nuisance.period,
        period_slope=nuisance.period_slope,
        night_scatter=nuisance.night_scatter,
    )

    # A range for the orbital period is in the spin already.
    priors = {n: p for n, p in model.priors.items() if p.soft or n != ORBITAL_PERIOD.name}
    held = [PERIOD_DRIFT] if nuisance.eccentric else [PERIOD_DRIFT, *ECCENTRIC]
    defaults = {p.name: Prior(0, 0) for p in held if p.name not in settings.priors}
    reach, (low, high) = reach_of_period(nights, nuisance.period), rotation_range(settings)
    low, high = max(nuisance.period - reach, low), min(nuisance.period + reach, high)
    defaults[PRIMARY_PERIOD.name] = Prior(low, high)
    if nuisance.linked and low < high:
        mean, width = nuisance.linked
        defaults[PRIMARY_PERIOD.name] = Normal(low, high, mean=mean, width=width)
    return replace(model, photometry=photometry, priors=defaults | priors)
