"""SORA's `Occultation`, known by its attributes so that SORA is never imported.

Its sites, times and geocentric ephemeris are taken, and reduced as any timings are. Its own f and g
are not: with an ephemeris from a table, those of SORA 0.3.3 leave out the positions of the sites.
"""

from typing import Any

import numpy as np

from pyroche.base import units
from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.occultations import assembly, earth
from pyroche.occultations.dates import calendar_day
from pyroche.occultations.events import Occultation
from pyroche.occultations.timings import SECOND, ShadowFromEphemeris, Timings, on_the_sky
from pyroche.photometry import geometry
from pyroche.photometry.ephemeris.interpolation import TabulatedEphemeris
from pyroche.photometry.notes import Notes

_CONTACTS = ("immersion", "emersion")
_SPAN = ("initial_time", "end_time")
_EPHEMERIS_ROWS, _EPHEMERIS_MARGIN = 7, 30 * SECOND


def recognises(source: Any) -> bool:
    """Say whether an object is SORA's occultation. Refuse its chords alone, which lack the body."""
    if hasattr(type(source), "get_fg") or hasattr(type(source), "add_chord"):
        raise InputError("give SORA's Occultation itself, and not only its chords")
    return hasattr(type(source), "chords") and hasattr(source, "tca")


def read(source: Any, notes: Notes) -> list[Occultation]:
    """Return the event, without the chords that are disabled in it."""
    name = calendar_day(units.julian_dates("tca", source.tca))
    chords = [chord for _, chord in source.chords.items() if _is_usable(chord, notes)]
    miss = np.array([chord.status() == "negative" for chord in chords], dtype=bool)
    if not assembly.has_chords(name, miss, notes):
        return []
    positions = np.array([_position(chord.observer) for chord in chords])
    ends = np.array([[_end(chord, end) for end in (0, 1)] for chord in chords])
    timings = Timings([chord.name for chord in chords], positions, ends[..., 0], ends[..., 1], miss)
    shadow = ShadowFromEphemeris(_ephemeris(source.body, timings.times), timings)
    return [on_the_sky(name, timings, shadow, notes)]


def _is_usable(chord: Any, notes: Notes) -> bool:
    if not hasattr(chord.observer, "lon"):
        notes.warn(f"the chord {chord.name} is left out, since its observer is not on the Earth")
        return False
    if chord.is_able and not any(chord.is_able.values()):
        notes.assume(f"the chord {chord.name} is disabled, and is left out")
        return False
    return True


def _position(observer: Any) -> Floats:
    angles = [units.magnitude("the site", angle, "deg") for angle in (observer.lon, observer.lat)]
    return earth.geocentric(*np.array([*angles, units.magnitude("height", observer.height, "m")]))


def _end(chord: Any, end: int) -> tuple[float, float]:
    """Return the Julian date of an end and its error, which is infinite if it is not to be used."""
    curve, contact = chord.lightcurve, _CONTACTS[end]
    if chord.status() == "negative":
        return _date(curve, _SPAN[end]), np.nan
    if contact not in chord.is_able:  # a moment beside the other end gives the chord its direction
        return _date(curve, _CONTACTS[1 - end]) + (2 * end - 1) * SECOND, np.inf
    error = getattr(curve, f"{contact}_err", np.nan) if chord.is_able[contact] else np.inf
    return _date(curve, contact), error


def _date(curve: Any, name: str) -> float:
    return float(units.julian_dates(name, getattr(curve, name, np.nan)))


def _ephemeris(body: Any, times: Floats) -> TabulatedEphemeris:
    """Return a short table through the event, for which the body's ephemeris is asked once."""
    from astropy.time import Time

    limits = np.nanmin(times) - _EPHEMERIS_MARGIN, np.nanmax(times) + _EPHEMERIS_MARGIN
    dates = np.linspace(*limits, _EPHEMERIS_ROWS)
    with units.without_downloads():
        place = body.ephem.get_position(Time(dates, format="jd"), observer="geocenter")
    rows = geometry.from_sky(dates, place.ra.deg, place.dec.deg, place.distance.au)
    return TabulatedEphemeris(str(body.name), dates, rows)
