"""A fitted body's outline on the sky at any date, for placing the stations of an occultation."""

import math
from dataclasses import dataclass, field

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Floats, frozen
from pyroche.base.constants import ONE_SIGMA
from pyroche.errors import InputError
from pyroche.fitting.chords.placement import PHASE_ERROR, projection_from_pole
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.measurements.chords import chords_of, tiling_at
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.state import FitState
from pyroche.light.views import Views, turned
from pyroche.native.limbs import Limb
from pyroche.occultations.events import axes_toward

_DRAWS = 60


@dataclass(frozen=True, eq=False)
class Outline:
    """A body's limb as it is seen from the Earth, in km east and north of its centre of mass.

    Attributes
    ----------
    time : float
        The Julian date at the Earth.
    segments : array of shape (n, 2, 2)
        The best limb, as the two ends of each of its pieces, in no order.
    draws : tuple of arrays
        Limbs that are drawn from the errors of this model's shape, spin and size.
    """

    time: float
    segments: Floats = field(repr=False)
    draws: tuple[Floats, ...] = field(repr=False)

    @property
    def utc(self) -> str:
        """The time in ISO form, to the second."""
        return calendar_date(self.time)

    def edges(self, track: float) -> tuple[Estimate, Estimate]:
        """Return the two edges of the shadow, in km from the track of the centre of mass.

        Parameters
        ----------
        track : float
            The position angle of the body's motion on the sky, in degrees from north through east.

        Returns
        -------
        tuple of Estimate
            The least and the greatest offset toward the position angle ``track + 90``.
        """
        offsets = self._offsets(track)
        return _estimate(offsets[:, 0]), _estimate(offsets[:, 1])

    def width(self, track: float) -> Estimate:
        """Return the width of the shadow in km, across its track.

        Parameters
        ----------
        track : float
            As for `edges`.

        Returns
        -------
        Estimate
        """
        return _estimate(np.ptp(self._offsets(track), axis=1))

    def _offsets(self, track: float) -> Floats:
        angle = math.radians(checks.number("track", track, unit="deg"))
        across = [
            limb @ [math.cos(angle), -math.sin(angle)] for limb in (self.segments, *self.draws)
        ]
        return np.array([(offsets.min(), offsets.max()) for offsets in across])


def outline_at(
    state: FitState, diameter: Estimate | None, time: float, days: float, observer: Floats
) -> Outline:
    """Return the outline so many `days` from the epoch, for an ecliptic direction to us."""
    model, random = state.model(), np.random.default_rng(0)
    if not isinstance(model.spin, Pole) and not chords_of(model.others):
        raise InputError("an outline needs a fitted pole, or chords that give the position angle")
    if diameter is None:
        raise InputError(
            "an outline needs a size: fit with chords, a diameter, or calibrated magnitudes and an "
            "albedo (--occultations, --prior diameter=118+-4, --albedo)"
        )
    vectors = np.tile(state.vector, (_DRAWS + 1, 1))
    limits, sides = model.constraints, (diameter.low, diameter.high)
    vectors[1:, limits.free] = random.multivariate_normal(
        state.vector[limits.free], state.covariance, _DRAWS, check_valid="ignore"
    )
    # The size is drawn by itself, since its interval allows for more than the covariance does.
    sigmas, slips = np.pad(random.normal(size=(2, _DRAWS)), ((0, 0), (1, 0)))
    radii = diameter.value / 2 * (np.take(sides, sigmas > 0) / diameter.value) ** np.abs(sigmas)

    limbs = []
    for vector, radius, slip in zip(
        np.clip(vectors, limits.low, limits.high), radii, slips, strict=True
    ):
        parts = model.parts(vector)
        tiling = tiling_at(model.family, parts, days)
        projection = _projection(model, parts, days, axes_toward(observer), slip)
        points = radius * (tiling.vertices - tiling.centroid()) @ projection.T
        limbs.append(frozen(Limb.of(points, tiling.triangles).segments))
    return Outline(time, limbs[0], tuple(limbs[1:]))


def _projection(model: Model, parts: Parts, days: float, axes: Floats, slip: float) -> Floats:
    """Return east and north in the body's frame. A held period errs by `slip` sigma."""
    rate, chords = 24 / parts.period, chords_of(model.others)
    error = PHASE_ERROR / model.spin.half_span * (model.spin.period_range is None)
    if isinstance(model.spin, Pole) or chords is None:
        return projection_from_pole(axes, parts, parts.phase + (rate + slip * error) * days)

    # With one aspect, the nearest occultation is what ties the body's frame to the sky.
    events = zip(chords.events, chords.placements(parts), strict=True)
    event, placement = min(events, key=lambda pair: abs(pair[0].days - days))
    east, north = event.projection(parts, placement)
    then = axes[:2] @ event.occultation.axes.T @ np.array([east, north, np.cross(north, east)])
    turns = (rate + slip * error) * (days - event.days)
    return turned(Views(then, then), np.full(2, turns)).observers


def _estimate(values: Floats) -> Estimate:
    """Return the first value, with an interval that holds it and 68 % of the others."""
    low, high = np.quantile(values[1:], ONE_SIGMA).tolist()
    return Estimate(values[0], min(low, values[0]), max(high, values[0]), "km")
