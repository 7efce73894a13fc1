"""The plain table of timings: where each site is, and when it lost and regained the star."""

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.occultations import assembly, earth
from pyroche.occultations.column_names import is_westward
from pyroche.occultations.columns import Columns
from pyroche.occultations.dates import LONGEST_EVENT
from pyroche.occultations.events import Occultation
from pyroche.occultations.timings import ShadowFromEphemeris, Timings, check_ephemeris, on_the_sky
from pyroche.photometry.columns import angles
from pyroche.photometry.geometry import Ephemeris
from pyroche.photometry.notes import Notes


def read(columns: Columns, ephemeris: Ephemeris | None, notes: Notes) -> list[Occultation]:
    """Return the events of the table, as chords on the sky."""
    positions, miss = _positions(columns, notes), columns.misses(notes)
    times, errors, sites = _times(columns, miss), columns.errors("s"), columns.labels("site")
    if ephemeris is None:
        raise InputError(
            f"{notes.source} holds timings, which need the body's ephemeris: give one with "
            "--ephemeris or `ephemeris=`"
        )
    events = []
    for name, rows in columns.events("disappearance", times[:, 0]):
        if assembly.has_chords(name, miss[rows], notes):
            named = [sites[row] for row in rows]
            timings = Timings(named, positions[rows], times[rows], errors[rows], miss[rows])
            shadow = ShadowFromEphemeris(ephemeris, timings)
            events.append(on_the_sky(name, timings, shadow, notes))
            check_ephemeris(events[-1], ephemeris, notes)
    return events


def _positions(columns: Columns, notes: Notes) -> Floats:
    table = columns.table
    westward = is_westward(table.header[columns["longitude"]])
    longitude = angles.degrees(table, columns["longitude"], hemispheres="WE" if westward else "EW")
    latitude = angles.degrees(table, columns["latitude"], hemispheres="NS")
    columns.refuse("longitude", ~(np.abs(longitude) <= 360), "is not a longitude in degrees")
    columns.refuse("latitude", ~(np.abs(latitude) <= 90), "is not a latitude in degrees")
    altitude = np.full(len(table), np.nan)
    if "altitude" in columns:
        altitude = columns.measures("altitude", "m")
        outside = (altitude < earth.ALTITUDES[0]) | (altitude > earth.ALTITUDES[1])
        columns.refuse("altitude", outside, "is not an altitude in metres")
    if np.isnan(altitude).any():
        notes.warn(
            f"{np.isnan(altitude).sum()} of {len(table)} rows give no altitude, "
            "and are taken to be at sea level"
        )
    return earth.geocentric(
        -longitude if westward else longitude, latitude, np.nan_to_num(altitude)
    )


def _times(columns: Columns, miss: Booleans) -> Floats:
    roles = ("disappearance", "reappearance")
    times = np.column_stack([columns.times(role) for role in roles])
    if "start" in columns and "end" in columns:
        times[miss] = np.column_stack([columns.times("start"), columns.times("end")])[miss]
    for role, dates in zip(roles, times.T, strict=True):
        columns.refuse(
            role,
            ~miss & np.isnan(dates),
            "gives no time, and the row is not marked as a miss; for an end that was not timed, "
            "give an estimate with a large error",
        )
    duration = times[:, 1] - times[:, 0]
    backward = (duration < 0) | (~miss & (duration == 0))
    columns.refuse("reappearance", backward, "is not after the disappearance")
    columns.refuse(
        "reappearance", duration > LONGEST_EVENT, "is many hours after the disappearance"
    )
    return times
