"""What `Fit.plan` gives back: the amplitudes of the coming seasons, and the one to observe."""

import time
import warnings
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pyroche.base import checks, notebook
from pyroche.base.arrays import Floats
from pyroche.base.documents import Document
from pyroche.errors import InputError, PyrocheWarning
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.forecasts import members as forecasts
from pyroche.fitting.model.geometry import bisectors
from pyroche.fitting.model.poles import aspects, orbit_normal
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.forecasting import NO_RIVALS
from pyroche.fitting.results.predictor import Predictor, checked_dates
from pyroche.fitting.results.state import FitState
from pyroche.native.blas import serial_blas
from pyroche.photometry import Ephemeris, read_ephemeris

SIGMAS = 3.0  # by which a measurement is to tell two amplitudes apart

_MOST_YEARS = 100
_STEP_DAYS, _LEAST_DAYS_APART = 2.0, 150.0
_LEAST_ELONGATION = 60.0  # degrees from the Sun


@dataclass(frozen=True)
class PlannedSeason:
    """A season to come, as the body is seen when it stands farthest from the Sun.

    Attributes
    ----------
    time : float
        That Julian date.
    phase_angle : float
        In degrees.
    swing : float
        Degrees from the nearest line of sight in the data.
    mag : float
        The mean apparent magnitude, on the scale of the data's fullest curve.
    amplitude : Estimate
        The median and the 68 % interval over every shape and pole that the data allow.
    models : dict of str to Estimate
        The same, for each family of shapes that has a part in it.
    """

    time: float
    phase_angle: float
    swing: float
    mag: float
    amplitude: Estimate
    models: dict[str, Estimate]

    @property
    def utc(self) -> str:
        """The time in ISO form."""
        return calendar_date(self.time)

    @property
    def precision(self) -> float:
        """The error of an amplitude that tells the two ends of `amplitude` apart at three sigma."""
        return (self.amplitude.high - self.amplitude.low) / SIGMAS

    def _document(self) -> Document:
        models = {name: estimate._document() for name, estimate in self.models.items()}
        added = {"utc": self.utc, "precision": self.precision}
        return vars(self) | {"amplitude": self.amplitude._document(), "models": models} | added


class Outcomes(NamedTuple):
    """What each shape and pole predicts.

    Attributes
    ----------
    tilts
        Degrees from the spin axis to the orbit's normal, whichever way the body turns.
    amplitudes
        As (member, season).
    """

    families: np.ndarray[Any, Any]
    weights: Floats
    tilts: Floats | None
    amplitudes: Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """The coming seasons of a fitted body. `pyroche.plot.plan` draws them.

    Attributes
    ----------
    name : str
        The body.
    seasons : tuple of PlannedSeason
    """

    name: str
    seasons: tuple[PlannedSeason, ...]
    _outcomes: Outcomes = field(repr=False)
    _observed: tuple[tuple[float, Estimate], ...] = field(repr=False)

    @property
    def best(self) -> PlannedSeason:
        """The season in which the allowed shapes and poles differ most."""
        return max(self.seasons, key=lambda season: season.precision)

    def to_dict(self) -> Document:
        """Return what ``pyroche plan --json`` prints.

        Returns
        -------
        dict
        """
        seasons = [season._document() for season in self.seasons]
        return {"format": 1, "best": self.best._document(), "seasons": seasons}

    def _repr_html_(self) -> str:
        rows = [(s.utc[:10], str(s.amplitude), f"{s.precision:.3f}") for s in self.seasons]
        title = f"The allowed shapes and poles differ most on {self.best.utc[:10]}"
        return notebook.html_table(title, rows, ("date", "amplitude, mag", "precision, mag"))


def plan(
    state: FitState,
    observed: tuple[tuple[float, Estimate], ...],
    source: Any,
    start: Any,
    years: float,
) -> Plan:
    """Return the plan. `observed` holds the dates and the amplitudes of the seasons so far."""
    ephemeris, years = read_ephemeris(source), checks.positive("years", years, _MOST_YEARS)
    if start is None:
        start = max(time.time() / 86400 + 2440587.5, state.data.time[-1])
    days = checked_dates(start, state.data)[0] + np.arange(0, 365.25 * years, _STEP_DAYS)
    dates = _best_placed(ephemeris, days)
    predictor = Predictor.of(state, None, dates, ephemeris, None)
    if (seen_from := predictor.seen_from) is None:
        raise InputError(
            "a plan needs directions to the Sun and the observer, for the data's dates as well as "
            "those to come: give an MPCORB line, or a Horizons table with RA and Dec for them all"
        )
    if not state.rivals:
        warnings.warn(NO_RIVALS, PyrocheWarning, stacklevel=4)

    predictor = replace(predictor, kind="forecast")
    members, geometry = predictor.forecast, predictor.geometry(dates)[0]
    with serial_blas():
        amplitudes = forecasts.amplitudes(members, geometry)
    assert geometry.ecliptic is not None
    normal, tilts = orbit_normal(days, np.asarray(ephemeris._at(days).sun)), None
    if normal is not None:
        tilts = 90 - np.abs([90 - aspects(member.parts.orientation, normal) for member in members])
    families = np.array([member.system.family.name for member in members])
    outcomes = Outcomes(families, forecasts.weights_of(members), tilts, amplitudes)

    nearest = (bisectors(geometry.ecliptic) @ bisectors(seen_from).T).max(axis=1)
    turns = np.add.outer(dates, np.arange(16) / 16 * predictor.days_a_turn)
    mags = predictor.magnitudes(turns.ravel(), predictor.members[:1]).reshape(turns.shape)
    columns = dates, geometry.alpha, np.degrees(np.arccos(nearest.clip(-1, 1))), mags.mean(axis=1)
    estimates = zip(*(_estimates(outcomes, season) for season in range(len(dates))), strict=True)
    seasons = map(PlannedSeason, *(column.tolist() for column in columns), *estimates)
    return Plan(state.data.name or ephemeris.name, tuple(seasons), outcomes, observed)


def _best_placed(ephemeris: Ephemeris, days: Floats) -> Floats:
    """Return those of some dates at which the elongation peaks, as it does at an opposition."""
    from scipy.signal import find_peaks

    seen = ephemeris._at(days)
    alpha = np.radians(seen.alpha)
    elongation = np.degrees(np.arctan2(seen.r * np.sin(alpha), seen.delta - seen.r * np.cos(alpha)))
    peaks, _ = find_peaks(elongation, _LEAST_ELONGATION, distance=_LEAST_DAYS_APART / _STEP_DAYS)
    if not len(peaks):
        raise InputError(
            f"{ephemeris.name} has no opposition, or other peak of elongation over "
            f"{_LEAST_ELONGATION:g}°, from {calendar_date(days[0])[:10]} to "
            f"{calendar_date(days[-1])[:10]}: take more years (--years)"
        )
    return np.asarray(days[peaks])


def _estimates(outcomes: Outcomes, season: int) -> tuple[Estimate, dict[str, Estimate]]:
    """Return one season's amplitude over all the members, and over each family's."""

    def over(chosen: Any) -> Estimate:
        found = forecasts.quantiles(outcomes.amplitudes[chosen, season], outcomes.weights[chosen])
        value, low, high = found.tolist()
        return Estimate(value, low, high, "mag")

    names = dict.fromkeys(outcomes.families.tolist())
    return over(slice(None)), {name: over(outcomes.families == name) for name in names}
