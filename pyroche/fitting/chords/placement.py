"""Where the body is on the sky at an occultation, and how it is turned."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.geometry import bisectors
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.parameters import Parameter
from pyroche.fitting.priors import Normal
from pyroche.light.views import Views, along_orbit, from_spin
from pyroche.occultations.events import Occultation
from pyroche.photometry import Photometry

POSITION_ANGLE = Parameter(
    "position_angle",
    scale=3,
    unit="deg",
    cycle=360,
    meaning="of the spin axis at the occultation, from north through east",
)

# In turns: how well a shape that is only nearly right keeps the phase at the ends of its data.
PHASE_ERROR = 0.01
_LOST = 0.1  # turns; an error of twice this confuses a long body's end with its side
_LEAST_SWING, _MOST_SWING = 2.0, 60.0  # degrees


class Placement(NamedTuple):
    """An event's own parameters.

    Attributes
    ----------
    east, north
        The origin of the body's frame, in km from the middle of the chords.
    turn, tilt
        What is added to the phase and to the aspect that the photometry gives.
    position_angle
        Of the spin axis. A pole gives this and the aspect, and they are then held at zero.
    """

    east: float = 0.0
    north: float = 0.0
    turn: float = 0.0
    tilt: float = 0.0
    position_angle: float = 0.0


@dataclass(frozen=True, eq=False)
class Event:
    """An occultation, and how much of the body's orientation the photometry leaves open then.

    Attributes
    ----------
    days
        Since the fit's epoch, at the body.
    swing
        About how far the view is from that of the photometry, in degrees; None with a pole.
    phase_error
        In turns: zero if the fitted spin gives the phase, and infinite if that is lost.
    """

    occultation: Occultation
    days: float
    swing: float | None
    phase_error: float

    @classmethod
    def of(
        cls, occultation: Occultation, data: Photometry, pole: bool, period_is_fitted: bool
    ) -> "Event":
        """Relate an occultation to reduced photometry."""
        first, last = float(data.time.min()), float(data.time.max())
        # With no distances, the photometry's times are still those at the Earth.
        at_body = data.light_time_corrected.any()
        days = (occultation.body_time if at_body else occultation.time) - (first + last) / 2
        drift = PHASE_ERROR * abs(days) / ((last - first) / 2)
        swing = None if pole else _swing(occultation, data)
        from_view = (swing or 0) / math.sqrt(2) / 360
        if math.hypot(drift, from_view) > _LOST:
            return cls(occultation, days, swing, math.inf)
        return cls(
            occultation, days, swing, math.hypot(0 if period_is_fitted else drift, from_view)
        )

    @property
    def phase_is_lost(self) -> bool:
        """Whether the event is so far from the photometry that its phase has to be fitted."""
        return math.isinf(self.phase_error)

    @property
    def middle(self) -> Floats:
        """The mean of the chords' ends, in the event's own coordinates."""
        return np.asarray(self.occultation.ends[~self.occultation.miss].mean(axis=(0, 1)))

    def parameters(self, number: int, extent: float) -> tuple[Parameter, ...]:
        """Return those of `Placement`, for the event with this number and chords so far apart."""

        def offset(name: str, scale: float, error: float) -> Parameter:
            free = Parameter(f"{name}_{number}", scale=scale, nuisance=True)
            if not error:
                return replace(free, low=0, high=0)
            return free if math.isinf(error) else replace(free, prior=Normal(mean=0, width=error))

        turn = offset("turn", 0.01, self.phase_error)
        angle = offset("position_angle", 3, 0)
        if self.swing is not None:
            angle = replace(POSITION_ANGLE, name=angle.name) if number > 1 else POSITION_ANGLE
        return (
            offset("east", extent / 20, math.inf),
            offset("north", extent / 20, math.inf),
            replace(turn, cycle=1) if self.phase_is_lost else turn,
            offset("tilt", 2, (self.swing or 0) / math.sqrt(2)),
            angle,
        )

    def projection(self, parts: Parts, placement: Placement) -> Floats:
        """Return the directions east and north in the body's frame, as rows."""
        turns = parts.phase + placement.turn + self.days * 24 / parts.period
        if self.swing is None:
            return projection_from_pole(self.occultation.axes, parts, turns)
        aspect = parts.orientation[0] + placement.tilt
        return projection_from_aspect(aspect, placement.position_angle, turns)


def projection_from_pole(axes: Floats, parts: Parts, turns: float) -> Floats:
    """Return the ecliptic directions of east and north, the first `axes`, in the body's frame."""
    longitude, latitude = parts.orientation
    return np.concatenate(
        from_spin(Views(axes[:1], axes[1:2]), longitude, latitude, np.array([turns]))
    )


def projection_from_aspect(aspect: float, position_angle: float, turns: float) -> Floats:
    """Return the same for a spin axis that is known by its angles at the observer."""
    # A quarter turn on, an observer in the equator lies where the sky's left side is now.
    views = along_orbit(np.array([turns, turns + 0.25]), np.array([aspect - 90, 90]))
    up, left = views.observers
    cos, sin = math.cos(math.radians(position_angle)), math.sin(math.radians(position_angle))
    return np.array([sin * up + cos * left, cos * up - sin * left])


def _swing(occultation: Occultation, data: Photometry) -> float:
    """Return the angle between an event's view and the photometry's, or a guess at it."""
    if data.sun is not None and data.observer is not None:
        middle = bisectors(Views(data.observer, data.sun))
        if (known := ~np.isnan(middle).any(axis=1)).any():
            cosine = np.mean(middle[known] @ occultation.axes[2])
            return float(np.clip(np.degrees(np.arccos(min(cosine, 1))), _LEAST_SWING, _MOST_SWING))
    # The body moves along its orbit, and the line of sight lies half a phase angle from the middle.
    from_sun = math.hypot(occultation.delta, 1)
    years = abs(occultation.time - float(np.median(data.time))) / 365.25
    swing = math.hypot(360 * years / from_sun**1.5, math.degrees(math.asin(1 / from_sun)) / 2)
    return float(np.clip(swing, _LEAST_SWING, _MOST_SWING))
