"""From chords as a source gives them to an event: the one place that fills in what it left out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.occultations.events import Occultation
from pyroche.photometry.notes import Notes, listed

# With no error stated in an event, each end gets this fraction of the longest chord. It is about
# the relief of a large asteroid's limb.
_ASSUMED_ERROR = 0.02
# A miss with no span is taken to have been watched for this many times the extent of the chords,
# before and after its closest approach to them.
_ASSUMED_REACH = 2.0
# An end that is not to be used gets this many times the extent of the chords as its error.
_UNUSED_ERROR = 10.0


class Place(NamedTuple):
    """Where the body is: J2000 right ascension and declination in degrees, and distance in au."""

    ra: float
    dec: float
    delta: float


@dataclass(frozen=True)
class Chords:
    """The arrays of an `Occultation`, with gaps. At least one chord is no miss.

    An error is NaN or zero if it is not stated, and infinite if its end is not to be used. A miss
    whose span is not known has both ends at one point of its track.
    """

    sites: list[str]
    ends: Floats
    errors: Floats
    miss: Booleans
    times: Floats


def event(
    name: str, place: Place, chords: Chords, speed: float | None, notes: Notes
) -> Occultation:
    """Return the event of these chords, with a remark on all that had to be assumed."""
    sites = np.array([site or f"chord {n}" for n, site in enumerate(chords.sites, 1)])
    spanless = chords.miss & (chords.ends[:, 0] == chords.ends[:, 1]).all(axis=1)
    if spanless.any():
        notes.assume(
            f"in {name}, no span is given for the misses of {listed(sites[spanless])}, "
            "which are taken to have watched throughout"
        )
    unstated = ~chords.miss & ~(chords.errors > 0).all(axis=1)
    errors, assumed = _filled_errors(chords)
    if unstated.any():
        notes.warn(
            f"in {name}, errors are missing or zero for {listed(sites[unstated])}, "
            f"and are taken as {assumed:.3g} km"
        )
    ends = chords.ends.copy()
    ends[spanless] = _spans_through(ends[spanless, 0], ends[~chords.miss])
    time = float(chords.times[~chords.miss].mean())
    return Occultation(
        name, time, *place, tuple(sites), ends, errors, chords.miss, chords.times, speed
    )


def has_chords(name: str, miss: Booleans, notes: Notes) -> bool:
    """Say whether any site saw the star vanish, and warn if none did."""
    if miss.all():
        notes.warn(f"{name} is left out: with no chord across the body, nothing locates it")
    return not miss.all()


def mean_direction(ends: Floats) -> Floats:
    """Return the unit vector along which chords run, whichever end each gives first."""
    steps = ends[:, 1] - ends[:, 0]
    longest = steps[np.linalg.norm(steps, axis=1).argmax()]
    total = np.sign(steps @ longest) @ steps
    direction: Floats = total / np.linalg.norm(total)
    return direction


def _extent(ends: Floats) -> float:
    return float(np.linalg.norm(np.ptp(ends.reshape(-1, 2), axis=0)))


def _filled_errors(chords: Chords) -> tuple[Floats, float]:
    """Return positive, finite errors, and the one that stands in for those not stated."""
    ends, of_hits = chords.ends[~chords.miss], chords.errors[~chords.miss]
    stated = of_hits[(of_hits > 0) & np.isfinite(of_hits)]
    longest = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).max()
    assumed = float(stated.max() if len(stated) else _ASSUMED_ERROR * longest)
    typical = np.median(stated) if len(stated) else assumed
    filling = np.where(chords.miss, typical, assumed)[:, None]
    errors = np.where(chords.errors > 0, chords.errors, filling)
    return np.where(np.isinf(errors), _UNUSED_ERROR * _extent(ends), errors), assumed


def _spans_through(points: Floats, hits: Floats) -> Floats:
    """Return spans through these points, parallel to the chords and reaching well past them."""
    along = mean_direction(hits)
    nearest = points + np.outer((hits.mean(axis=(0, 1)) - points) @ along, along)
    reach = _ASSUMED_REACH * _extent(hits) * along
    return np.stack([nearest - reach, nearest + reach], axis=1)
