"""The chords of KOALA and ADAM, which are already on the sky. Their x points west.

The file gives the number of events. Each has the vector from the body to the Earth (km, ecliptic),
the observer's velocity relative to the body (km/s), an unused number, the number of its chords, and
for each chord `JD error x y JD error x y type`. Errors are in seconds, and type −1 is a miss.
"""

import re
from collections.abc import Sequence

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.occultations import assembly
from pyroche.occultations.assembly import Chords, Place
from pyroche.occultations.dates import LONGEST_EVENT, calendar_day
from pyroche.occultations.events import Occultation, sky_axes
from pyroche.photometry import geometry
from pyroche.photometry.columns import cells
from pyroche.photometry.formats import delimiters
from pyroche.photometry.geometry import AU_KM, FIRST_JD, LAST_JD
from pyroche.photometry.notes import Notes

_CHORD = "a chord (JD error x y JD error x y type)"
# The Earth's rotation turns a site's track from the geocentric one by less than this, unless the
# shadow is slower than 2 km/s. A mirrored or ecliptic frame usually turns it by more.
_TRACK_DEGREES = 15.0


class _Rows:
    """The lines of numbers, taken one at a time."""

    def __init__(self, lines: Sequence[str], source: str) -> None:
        self.source, self.line = source, 0
        self._rows = delimiters.rows(lines, delimiters.SPACES, source)

    def take(self, count: int, meaning: str) -> Floats:
        """Return the next line, which must hold so many numbers."""
        self.line, words = next(self._rows, (0, []))
        if not words:
            raise InputError(f"{self.source} is cut short: it ends where {meaning} should be")
        values = cells.numbers(words, lenient=True)
        if len(values) != count or np.isnan(values).any():
            raise self.fault(f"expected {meaning}, not {' '.join(words)[:120]!r}")
        return values

    def count(self, things: str) -> int:
        """Return the whole number on the next line."""
        (value,) = self.take(1, f"the number of {things}")
        if value < 0 or value % 1:
            raise self.fault(f"{value:g} cannot be the number of {things}")
        return int(value)

    def finish(self) -> None:
        """Refuse any line that the counts leave unread."""
        self.line, words = next(self._rows, (0, []))
        if words:
            raise self.fault("there is more here than the counts of events and chords allow")

    def fault(self, problem: str) -> InputError:
        """Return the error for the last line taken."""
        return InputError(f"{self.source}, line {self.line}: {problem}")


def recognises(lines: Sequence[str]) -> bool:
    """Say whether the lines begin with a count and two vectors."""
    content = [
        line.partition("#")[0].split() for line in lines[:200] if delimiters.is_content(line)
    ]
    counted = [len(words) for words in content[:4]] == [1, 3, 3, 1]
    return counted and bool(re.fullmatch(r"\d+", content[0][0]))


def read(lines: Sequence[str], notes: Notes) -> list[Occultation]:
    """Return the events of the file, each with its origin at the mean of its chords."""
    rows = _Rows(lines, notes.source)
    events = [_event(rows, notes) for _ in range(rows.count("events"))]
    rows.finish()
    return [event for event in events if event is not None]


def _event(rows: _Rows, notes: Notes) -> Occultation | None:
    place = _place(rows)
    velocity = geometry.to_equatorial(rows.take(3, "the observer's velocity (x y z)"))
    rows.take(1, "one number")
    table = np.array([_chord(rows) for _ in range(rows.count("chords"))]).reshape(-1, 9)
    miss, contacts = table[:, 8] < 0, table[:, :8].reshape(-1, 2, 4)
    times, seconds, ends = contacts[..., 0], contacts[..., 1], contacts[..., 2:] * [-1, 1]
    name = calendar_day(times[0, 0]) if len(table) else f"the event at line {rows.line}"
    if not assembly.has_chords(name, miss, notes):
        return None
    if np.ptp(times[~miss]) > LONGEST_EVENT:
        raise rows.fault(f"the chords of {name}, which end here, are many hours apart")
    _check_track(name, ends[~miss], sky_axes(place.ra, place.dec)[:2] @ velocity, notes)
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    speed = lengths[~miss].sum() / (86_400 * np.diff(times[~miss]).sum())
    ends -= ends[~miss].mean(axis=(0, 1))
    chords = Chords([""] * len(table), ends, seconds * speed, miss, times)
    return assembly.event(name, place, chords, speed, notes)


def _place(rows: _Rows) -> Place:
    outward = -geometry.to_equatorial(rows.take(3, "the vector to the Earth (x y z)"))
    distance = float(np.linalg.norm(outward))
    if not 1e4 < distance < 1e4 * AU_KM:
        raise rows.fault(f"the vector to the Earth must be in km, but its length is {distance:.4g}")
    return Place(*geometry.longitude_and_latitude(outward), distance / AU_KM)


def _chord(rows: _Rows) -> Floats:
    values = rows.take(9, _CHORD)
    first, second, is_miss = values[:4], values[4:8], values[8] < 0
    if not (FIRST_JD < first[0] < LAST_JD and FIRST_JD < second[0] < LAST_JD):
        raise rows.fault("the first and fifth numbers of a chord must be Julian dates")
    if min(first[1], second[1]) < 0:
        raise rows.fault("an error cannot be negative")
    if not is_miss and (second[0] <= first[0] or (first[2:] == second[2:]).all()):
        raise rows.fault("the reappearance must come after the disappearance, and at another point")
    return values


def _check_track(name: str, ends: Floats, velocity: Floats, notes: Notes) -> None:
    """Warn if the chords do not run along the observer's motion, as in another frame."""
    along = assembly.mean_direction(ends)
    degrees = np.degrees(np.arctan2(abs(np.linalg.det([along, velocity])), abs(along @ velocity)))
    if degrees > _TRACK_DEGREES:
        notes.warn(
            f"the chords of {name} run {degrees:.0f}° from the stated velocity; x must point "
            "west and y north on the equator of J2000, and the vectors must be ecliptic"
        )
