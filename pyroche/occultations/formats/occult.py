"""The XML in which Occult and IOTA keep observed occultations, from version 2 of its format.

Each event gives the motion of the shadow, so no ephemeris is needed. Occult does not escape the
observers' comments, which XML parsers refuse, so the elements are found by their tags alone.
"""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.occultations import assembly, earth
from pyroche.occultations.assembly import Place
from pyroche.occultations.dates import calendar_day, time_of_day
from pyroche.occultations.events import Occultation, sky_axes
from pyroche.occultations.formats.tags import Element
from pyroche.occultations.timings import SECOND, Shadow, Timings, on_the_sky
from pyroche.photometry import objects
from pyroche.photometry.columns import angles, times
from pyroche.photometry.geometry import AU_KM
from pyroche.photometry.notes import Notes, listed

_EARTH_RADIUS = 6378.137  # km
# Aberration, which is all that should part the star's two places, is at most 0.006°.
_APPARENT_DEGREES = 0.05
# Why a record with one of these codes says nothing of the body's limb.
_OTHER_CODES = {
    "GBgb": "of a moon",
    "drm": "of the second star of a pair",
    "Nn": "of a ring",
    "C": "clouded out",
    "ef": "predicted and not observed",
}


class _Record(NamedTuple):
    """One row of `Timings`."""

    site: str
    position: Floats
    times: Floats
    errors: Floats
    miss: bool


@dataclass(frozen=True)
class _CubicShadow(Shadow):
    """A shadow that moves as a cubic in time, across the fundamental plane of the date."""

    place: Place
    epoch: float
    terms: Floats  # (3, 2): km east and north for the hours from the epoch, their square and cube
    axes: Floats  # (2, 3): the apparent east and north of the date, in the frame of J2000

    def offsets(self, sites: Floats, times: Floats) -> Floats:
        """Return km east and north of the shadow's axis, for celestial positions at some dates."""
        powers = (24 * (times - self.epoch))[..., None] ** np.arange(1, 4)
        of_date = sites @ self.axes.T - powers @ self.terms
        offsets: Floats = of_date @ self.axes @ sky_axes(self.place.ra, self.place.dec)[:2].T
        return offsets


def recognises(lines: Sequence[str]) -> bool:
    """Say whether the lines begin Occult's XML, of observations or of predictions."""
    start = "".join(line[:2000] for line in lines[:40])
    return bool(re.search(r"<AsteroidOccultations>|<Event>\s*<(Date|Elements)>", start))


def read(lines: Sequence[str], wanted: str | None, notes: Notes) -> list[Occultation]:
    """Return the events of the one body in the file, or of the body wanted."""
    root = Element.of(lines, notes.source)
    if root.first("Elements") is not None:
        raise InputError(f"{notes.source} holds Occult's predictions, not observed occultations")
    aliases: dict[str, list[str]] = {}
    by_body: dict[str, list[Element]] = {}
    for event in root.all("Event"):
        number, name = event.one("Asteroid").fields(2)[:2]
        body = f"({number}) {name}" if number.strip("0") else name
        aliases[body] = [number, name]
        by_body.setdefault(body, []).append(event)
    if not by_body:
        return []
    body = objects.pick(aliases, wanted, notes.source)
    return [found for event in by_body[body] if (found := _event(event, notes)) is not None]


def _event(event: Element, notes: Notes) -> Occultation | None:
    date = event.one("Date")
    try:
        midnight = times.calendar_date("-".join(date.fields(4)[:3]))
    except ValueError:
        raise date.fault("does not begin with a year, a month and a day") from None
    name = calendar_day(midnight)
    shadow = _shadow(event, midnight + date.number(3, "the hour", 0, 48) / 24)
    records = list(_records(event, name, midnight, notes))
    if not assembly.has_chords(name, np.array([record.miss for record in records]), notes):
        return None
    sites, *columns = zip(*records, strict=True)
    return on_the_sky(name, Timings(list(sites), *map(np.array, columns)), shadow, notes)


def _shadow(event: Element, epoch: float) -> _CubicShadow:
    star, body = event.one("Star"), event.one("Asteroid")
    (ra, dec), apparent = (
        (15 * star.number(n, "RA in hours", 0, 24), star.number(n + 1, "Dec", -90, 90))
        for n in (4, 10)
    )
    axes = earth.from_equator_of_date(sky_axes(*apparent), epoch)
    if axes[2] @ sky_axes(ra, dec)[2] < np.cos(np.radians(_APPARENT_DEGREES)):
        raise star.fault("has an apparent place that is not that of its J2000 place at this date")
    terms = np.reshape([body.number(n, "the shadow's motion") for n in range(2, 8)], (3, 2))
    if not terms[0].any():
        raise body.fault("gives the shadow no motion")
    parallax = np.radians(body.number(8, "the parallax", 1e-4, 1e5) / 3600)
    place = Place(ra, dec, _EARTH_RADIUS / np.sin(parallax) / AU_KM)
    return _CubicShadow(place, epoch, _EARTH_RADIUS * terms, axes[:2])


def _records(event: Element, name: str, midnight: float, notes: Notes) -> Iterator[_Record]:
    """Yield the records that bear on the body's limb, and remark on the others."""
    remarks: dict[str, list[str]] = {}
    for observer in event.all("Observer"):
        identity, contacts = observer.one("ID"), (observer.one("D"), observer.one("R"))
        number, person, *_ = fields = identity.fields(14)
        site = html.unescape(f"{number} {person}".strip())
        miss, unused = _use(contacts)
        if all(unused):
            remarks.setdefault(f"are left out as {unused[0]}", []).append(site)
            continue
        if any(unused):
            remarks.setdefault("count at one end only", []).append(site)
        if fields[9] in tuple("NETG"):
            remarks.setdefault("have an old datum, which is taken as WGS84", []).append(site)
        conditions = observer.first("Conditions")
        shift = conditions.number(3, "the time adjustment", blank=0) if conditions else 0
        if shift:
            remarks.setdefault("are shifted in time as the file says", []).append(site)
        dates = np.array([midnight + _time(contact) + shift * SECOND for contact in contacts])
        if not miss and dates[1] <= dates[0]:
            if not any(unused):
                raise contacts[1].fault("is not after the disappearance")
            # The end that is not used only has to give the chord its direction.
            dates = dates[0] + [0, SECOND] if unused[1] else dates[1] - [SECOND, 0]
        usual = _usual_accuracy(method=fields[12], clock=fields[13])
        stated = [contact.number(2, "the accuracy", 0, blank=0) or usual for contact in contacts]
        errors = np.where(list(map(bool, unused)), np.inf, stated)
        # The times of a miss are those predicted, and not the span that was watched.
        yield _Record(site, _position(identity), dates * (np.nan if miss else 1), errors, miss)
    for remark, sites in remarks.items():
        notes.assume(f"in {name}, the records of {listed(sites)} {remark}")


def _use(contacts: Sequence[Element]) -> tuple[bool, list[str]]:
    """Return whether a record is a miss, and for each end the reason, if any, not to use it."""
    codes = [contact.fields(2)[1] for contact in contacts]
    miss = codes == ["M", "M"]
    reasons = []
    for contact, code, own, excluding in zip(contacts, codes, "DR", ("xz", "xy"), strict=True):
        reason = next((why for group, why in _OTHER_CODES.items() if code in tuple(group)), "")
        if not reason and code not in (own, "M"):
            raise contact.fault(f"has the code {code!r}, which is not one of Occult's")
        weight, flag = contact.fields(2, padded=6)[4:6]
        if not reason and (flag in tuple(excluding) or weight == "0" or (code == "M") != miss):
            reason = "excluded in the file"
        reasons.append(reason)
    if miss and any(reasons):
        reasons = [max(reasons)] * 2
    return miss, reasons


def _time(contact: Element) -> float:
    try:
        hours, minutes, seconds = contact.fields(1)[0].split()
        return time_of_day(hours, minutes, seconds)
    except ValueError:
        raise contact.fault("does not begin with hours, minutes and seconds") from None


def _position(identity: Element) -> Floats:
    try:
        longitude, latitude = map(angles.parsed, identity.fields(9)[6:8])
    except ValueError:
        longitude = latitude = np.nan
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        raise identity.fault("does not give a longitude and a latitude in its fields 7 and 8")
    altitude = identity.number(8, "the altitude", *earth.ALTITUDES, blank=0)
    return earth.geocentric(*np.array([longitude, latitude, altitude]))


def _usual_accuracy(method: str, clock: str) -> float:
    """Return the seconds that Occult assumes where an observer states none."""
    if method not in tuple("abc"):  # not video or a photometer
        return 1.0
    return 1.5 if clock in tuple("bcg") else 0.5  # NTP, a telephone or the like
