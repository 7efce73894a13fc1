"""The mutual events that a moon's fit foretells."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.moon import MoonValues
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.moons.light import light_of, orbital_phases, places_and_views
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.predictor import Predictor
from pyroche.light.mutual_events import contacts, under_way
from pyroche.light.views import Views

_KNOTS_A_DAY = 4  # at which the ephemeris is read
_DEPTH_SAMPLES = 25


@dataclass(frozen=True)
class MutualEvent:
    """One occultation or eclipse. Near opposition the two overlap, and are listed apart.

    Attributes
    ----------
    kind : str
        "primary occultation", "primary eclipse", "secondary occultation" or "secondary eclipse".
        In a primary event it is the primary that is hidden or shaded.
    start, end : float
        The Julian dates of first and last contact, as an observer would record them.
    depth : float
        The most that all events dim the system between those dates, in magnitudes.
    error : float
        Half the width of the 68 % interval of the middle's time, in minutes. It is at most a
        quarter of the orbital period, which means that the time is not known.
    """

    kind: str
    start: float
    end: float
    depth: float
    error: float

    @property
    def utc(self) -> str:
        """The start in ISO form, to the second; empty if the data's times are no Julian dates."""
        return calendar_date(self.start)


def coming_events(predictor: Predictor, first: float, last: float) -> tuple[MutualEvent, ...]:
    """Return the events that are under way at any time between two Julian dates."""
    model, margin = predictor.state.model(), predictor.days_a_turn
    parts = model.parts(predictor.vectors[0])
    count = 2 + int(_KNOTS_A_DAY * (last - first))
    knots = np.unique([first - margin, *np.linspace(first, last, count), last + margin])
    known = predictor.geometry(knots)[0]

    def seen_at(dates: Floats) -> ObservingGeometry:
        def between(values: Floats) -> Floats:
            return np.interp(dates, knots, values)

        def directions(vectors: Floats) -> Floats:
            found = np.column_stack([between(column) for column in vectors.T])
            return np.asarray(found / np.linalg.norm(found, axis=1, keepdims=True))

        return replace(
            known.select(np.zeros(len(dates), np.intp)),
            days=between(known.days),
            alpha=between(known.alpha),
            ecliptic=known.ecliptic and Views(*map(directions, known.ecliptic)),
        )

    def overlaps(dates: Floats) -> Floats:
        bodies = MoonValues(*parts.shape).bodies
        return under_way(bodies, *places_and_views(model, parts, seen_at(dates)))

    if not (found := contacts(overlaps, first, last, parts.period)):
        return ()
    dates = np.array([np.linspace(event.start, event.end, _DEPTH_SAMPLES) for event in found])
    depths = light_of(model, parts, seen_at(dates.ravel())).depth.reshape(dates.shape).max(axis=1)
    middles = seen_at(dates[:, _DEPTH_SAMPLES // 2])

    def true_phases(own: Parts) -> Floats:
        x, y, _ = places_and_views(model, own, middles)[0].T
        return np.asarray(orbital_phases(model, own, middles) + np.arctan2(y, x) / (2 * np.pi))

    # The bisector's longitude is known only to a whole turn, unlike the count of orbits.
    counted = middles.days * 24
    lags = []
    for vector in predictor.vectors:
        own = model.parts(vector)
        orbits = counted * (1 / own.period - 1 / parts.period)
        lags.append(orbits + (true_phases(own) - true_phases(parts) - orbits + 0.5) % 1 - 0.5)
    errors = np.minimum(np.ptp(predictor.interval(np.array(lags)), axis=0) / 2, 0.25)
    return tuple(
        MutualEvent(*event, depth=depth, error=60 * parts.period * error)
        for event, depth, error in zip(found, depths.tolist(), errors.tolist(), strict=True)
    )
