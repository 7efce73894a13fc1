"""What a fitted pole says of each season, and of the obliquity."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.documents import Document
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.model.geometry import bisectors
from pyroche.fitting.model.light import ROUGH
from pyroche.fitting.model.poles import aspects, orbit_normal
from pyroche.fitting.model.spin import POLE
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.state import FitState
from pyroche.photometry import Photometry

_SAMPLES = 192  # in a turn


@dataclass(frozen=True)
class Season:
    """One season of a fit with a pole, as the body is seen at its middle point.

    Attributes
    ----------
    time : float
        The Julian date of that point.
    points : int
    phase_angle : float
        In degrees.
    aspect : Estimate
        Degrees from the pole to the line midway between the Sun and the observer.
    amplitude : Estimate
        Faintest less brightest in the model's curve. Both errors take the model as exact.
    """

    time: float
    points: int
    phase_angle: float
    aspect: Estimate
    amplitude: Estimate

    @property
    def utc(self) -> str:
        """The time in ISO form; empty if the data's times are no Julian dates."""
        return calendar_date(self.time)

    def _document(self) -> Document:
        estimates = {"aspect": self.aspect._document(), "amplitude": self.amplitude._document()}
        return vars(self) | estimates


def seasons_of(state: FitState) -> tuple[Season, ...]:
    """Return the seasons of a rigid body with a pole, and otherwise none."""
    model = state.model()
    geometry, parts = model.data.geometry, model.parts(state.vector)
    if geometry.ecliptic is None or not model.family.rigid:
        return ()
    middles = np.array([points[len(points) // 2] for points in geometry.seasons])
    steps, sights = model.steps(state.vector), bisectors(geometry.ecliptic)[middles]

    def errors(slopes: Floats) -> Floats:
        return np.asarray(np.sqrt(np.abs(np.sum(slopes * (state.covariance @ slopes), axis=0))))

    angles = aspects(parts.orientation, sights)
    tilts = np.array([(aspects(s.parts.orientation, sights) - angles) / s.size for s in steps])

    turns = geometry.select(np.repeat(middles, _SAMPLES))
    days = turns.days + np.tile(np.arange(_SAMPLES) / _SAMPLES * parts.period / 24, len(middles))
    turns = replace(turns, days=days, exposure=0 * days)
    mags = model.light_at(turns).magnitudes(parts).reshape(-1, _SAMPLES)
    extremes = _SAMPLES * np.arange(len(middles)) + [mags.argmax(axis=1), mags.argmin(axis=1)]
    light = model.with_photometry(resolution=ROUGH).light_at(turns.select(extremes.ravel()))
    faintest, brightest = np.split(light.derivatives(parts, steps), 2, axis=1)

    columns = (
        state.data.time[middles].tolist(),
        map(len, geometry.seasons),
        geometry.alpha[middles].tolist(),
        _estimates(angles, errors(tilts), 180, "deg"),
        _estimates(np.ptp(mags, axis=1), errors(faintest - brightest), np.inf, "mag"),
    )
    return tuple(map(Season, *columns))


def _estimates(values: Floats, errors: Floats, most: float, unit: str) -> list[Estimate]:
    pairs = zip(values.tolist(), errors.tolist(), strict=True)
    return [Estimate(x, max(x - error, 0), min(x + error, most), unit) for x, error in pairs]


def obliquity_of(parameters: dict[str, Estimate], data: Photometry) -> Estimate | None:
    """Return the angle from the pole to the heliocentric orbit's normal, if both are known."""
    if POLE[0].name not in parameters or data.sun is None:
        return None
    if (normal := orbit_normal(data.time, data.sun)) is None:
        return None
    longitude, latitude = (parameters[parameter.name] for parameter in POLE)
    best = float(aspects((longitude.value, latitude.value), normal))
    along_each = (
        [(x, latitude.value) for x in np.linspace(longitude.low, longitude.high, 25)],
        [(longitude.value, y) for y in np.linspace(latitude.low, latitude.high, 25)],
    )
    changes = np.array([[aspects(pole, normal) for pole in own] for own in along_each]) - best
    below, above = (np.linalg.norm((sign * changes).max(axis=1).clip(0)) for sign in (-1, 1))
    return Estimate(best, max(best - float(below), 0), min(best + float(above), 180), "deg")
