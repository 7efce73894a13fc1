"""From the times at which sites lost and regained the star to points on the body's limb.

Such a point is the site less the body, projected on the plane at right angles to the star.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.occultations import assembly, earth
from pyroche.occultations.assembly import Chords, Place
from pyroche.occultations.events import Occultation, sky_axes
from pyroche.photometry import geometry
from pyroche.photometry.geometry import AU_KM, Ephemeris
from pyroche.photometry.notes import Notes, listed

SECOND = 1 / 86_400  # days
_LIGHT_SPEED = 299_792.458  # km/s
# Refraction and a mountain's view show a star that is up to about this far below the horizon.
_LOWEST_STAR = -3.0  # degrees
_TOLERATED_SHIFT = 0.01  # of the longest chord, which is below the relief of a limb


@dataclass(frozen=True)
class Timings:
    """What the sites of one event recorded, one row a chord. At least one is no miss.

    Attributes
    ----------
    positions : array of shape (n, 3)
        As `earth.geocentric` gives them.
    times : array of shape (n, 2)
        Julian dates in UTC. For a miss whose span is not known they are NaN, or equal.
    errors : array of shape (n, 2)
        Seconds, with gaps as in `Chords`.
    """

    sites: list[str]
    positions: Floats
    times: Floats
    errors: Floats
    miss: Booleans


class Shadow(ABC):
    """The motion of the body's shadow during one event."""

    place: Place

    @abstractmethod
    def offsets(self, sites: Floats, times: Floats) -> Floats:
        """Return km east and north of the shadow's axis, for celestial positions at some dates."""


class ShadowFromEphemeris(Shadow):
    """The shadow of a body with a geocentric ephemeris. The star is where the sites see the body.

    Only the ephemeris's motion matters, since an error in its place moves all chords alike.
    """

    def __init__(self, ephemeris: Ephemeris, timings: Timings) -> None:
        if site := ephemeris._site():
            raise InputError(
                f"the ephemeris of {ephemeris.name} is seen from {site}, but timings need one "
                "from the Earth's centre, which Horizons calls 500"
            )
        times = timings.times[~timings.miss]
        if np.isinf(ephemeris._speed_error(times.mean())):
            raise InputError(f"the ephemeris of {ephemeris.name} has one row, and so no motion")
        sites = earth.celestial(timings.positions[~timings.miss], times)
        self._ephemeris = ephemeris
        self._earth_velocity = earth.velocity(float(times.mean()))
        outward = (self._body(times) - sites).mean(axis=(0, 1))
        distance = float(np.linalg.norm(outward)) / AU_KM
        self.place = Place(*geometry.longitude_and_latitude(outward), distance)

    def offsets(self, sites: Floats, times: Floats) -> Floats:
        """Return km east and north of the shadow's axis, for celestial positions at some dates."""
        axes = sky_axes(self.place.ra, self.place.dec)
        # The light that reaches a site passes the Earth's centre up to 21 ms later.
        delay = sites @ axes[2] / _LIGHT_SPEED
        body = self._body(times + delay * SECOND) + delay[..., None] * self._earth_velocity
        offsets: Floats = (sites - body) @ axes[:2].T
        return offsets

    def _body(self, times: Floats) -> Floats:
        """Return the body's astrometric position from the Earth's centre, in km."""
        seen = self._ephemeris._at(geometry.checked_dates(times))
        if seen.observer is None:
            raise InputError(
                f"the ephemeris of {self._ephemeris.name} gives no directions, which timings "
                "need: give one with RA, Dec and delta, or orbital elements"
            )
        position = geometry.to_equatorial(-AU_KM * seen.delta[:, None] * seen.observer)
        return position.reshape(*times.shape, 3)


def on_the_sky(name: str, timings: Timings, shadow: Shadow, notes: Notes) -> Occultation:
    """Return the event whose chords these timings trace, with its origin at their mean."""
    hit = ~timings.miss
    times = timings.times.copy()
    ends, velocities = np.empty((2, len(times), 2, 2))
    ends[hit], velocities[hit] = _track(timings.positions[hit], times[hit], shadow)
    centre = ends[hit].mean(axis=(0, 1))
    if not hit.all():
        times[~hit], ends[~hit], velocities[~hit] = _misses(timings, shadow, centre)
    speeds = np.linalg.norm(velocities, axis=2)
    _check_horizon(name, timings, times, shadow.place, notes)
    chords = Chords(timings.sites, ends - centre, timings.errors * speeds, timings.miss, times)
    return assembly.event(name, shadow.place, chords, float(speeds[hit].mean()), notes)


def check_ephemeris(event: Occultation, ephemeris: Ephemeris, notes: Notes) -> None:
    """Warn if errors in the body's motion may shift the chords against each other."""
    for warning in ephemeris._warnings(np.array([event.time])):
        notes.warn(warning)
    shift = ephemeris._speed_error(event.time) * np.ptp(event.times[~event.miss]) / SECOND
    if shift > _TOLERATED_SHIFT * event.lengths[~event.miss].max():
        notes.warn(
            f"the ephemeris is so coarse that the chords of {event.name} may be {shift:.2g} km out "
            "of place; ask Horizons for extra precision, and for four or more rows an hour apart"
        )


def _track(positions: Floats, times: Floats, shadow: Shadow) -> tuple[Floats, Floats]:
    """Return the offsets of the sites from the shadow's axis in km, and their rates in km/s."""
    later = times + SECOND
    now, then = (shadow.offsets(earth.celestial(positions, t), t) for t in (times, later))
    return now, (then - now) / ((later - times) / SECOND)[..., None]


def _misses(timings: Timings, shadow: Shadow, centre: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the times, the ends and the velocities of the misses.

    The Earth's rotation bends a track by several km in half an hour, so each is taken along its
    tangent where it comes nearest to `centre`. One with no span has both ends there.
    """
    positions, span = timings.positions[timings.miss], timings.times[timings.miss]
    known = span[:, 1:] > span[:, :1]
    limits = np.where(known, span, [-np.inf, np.inf])
    nearest = np.full((len(span), 1), timings.times[~timings.miss].mean())
    for _ in range(3):  # Newton's method on a track that is nearly straight
        nearest = nearest.clip(limits[:, :1], limits[:, 1:])
        touching, (point, velocity) = nearest, _track(positions, nearest, shadow)
        seconds = ((centre - point) * velocity).sum(axis=2) / (velocity**2).sum(axis=2)
        nearest = nearest + seconds * SECOND
    times = np.where(known, span, touching)
    return times, point + velocity * ((times - touching) / SECOND)[..., None], velocity


def _check_horizon(name: str, timings: Timings, times: Floats, place: Place, notes: Notes) -> None:
    """Warn of sites that could not have seen the star, as after a wrong sign or time zone."""
    zenith = earth.celestial(timings.positions, times.mean(axis=1, keepdims=True))[:, 0]
    sines = zenith @ sky_axes(place.ra, place.dec)[2] / np.linalg.norm(zenith, axis=1)
    below = np.flatnonzero(sines < np.sin(np.radians(_LOWEST_STAR)))
    if len(below):
        sites = listed(timings.sites[n] or f"chord {n + 1}" for n in below)
        notes.warn(
            f"in {name}, the star was below the horizon at {sites}; longitudes must be "
            "positive to the east, times in UTC, and the ephemeris that of this body"
        )
