"""The plain table of chords that are already on the sky, in km east and north."""

import numpy as np

from pyroche.occultations import assembly
from pyroche.occultations.assembly import Chords, Place
from pyroche.occultations.column_names import ENDS
from pyroche.occultations.columns import Columns
from pyroche.occultations.events import Occultation
from pyroche.photometry import geometry
from pyroche.photometry.columns import angles
from pyroche.photometry.notes import Notes

# The rows of one event agree on the body's place to this, which allows for rounding and motion.
_PLACE_DEGREES, _DISTANCE_FRACTION = 1.0, 0.05


def recognises(columns: Columns) -> bool:
    """Say whether a table gives the ends of chords, and not only their times."""
    return sum(role in columns for role in ENDS) >= 3


def read(columns: Columns, notes: Notes) -> list[Occultation]:
    """Return the events of the table, each with the origin that it has there."""
    values = {role: columns.measures(role, "km") for role in ENDS}
    values["time"] = columns.times("time")
    values["ra"] = angles.degrees(columns.table, columns["ra"], in_hours=True)
    values["dec"] = angles.degrees(columns.table, columns["dec"], hemispheres="NS")
    values["delta"] = columns.measures("delta", "AU")
    for role, column in values.items():
        columns.refuse(role, np.isnan(column), "gives no value")
    dates, ra, dec, delta = (values[role] for role in ("time", "ra", "dec", "delta"))
    columns.refuse("ra", np.abs(ra) > 360, "is not a right ascension in degrees")
    columns.refuse("dec", np.abs(dec) > 90, "is not a declination in degrees")
    columns.refuse("delta", (delta <= 0) | (delta > 1e4), "is not a distance in au")
    ends = np.column_stack([values[role] for role in ENDS]).reshape(-1, 2, 2)
    miss, errors, sites = columns.misses(notes), columns.errors("km"), columns.labels("site")
    pointlike = ~miss & (ends[:, 0] == ends[:, 1]).all(axis=1)
    columns.refuse("east_2", pointlike, "puts both ends of a chord at one point")

    events, directions = [], geometry.direction(ra, dec)
    for name, rows in columns.events("time", dates):
        place = Place(ra[rows[0]], dec[rows[0]], delta[rows[0]])
        within = np.isin(np.arange(len(ra)), rows)
        moved = geometry.angle_between(directions, directions[rows[:1]]) > _PLACE_DEGREES
        columns.refuse("ra", within & moved, f"and its dec are not the place of the rest of {name}")
        receded = np.abs(delta / place.delta - 1) > _DISTANCE_FRACTION
        columns.refuse("delta", within & receded, f"is not the distance in the rest of {name}")
        if assembly.has_chords(name, miss[rows], notes):
            times = np.repeat(dates[rows, None], 2, axis=1)
            chords = Chords([sites[n] for n in rows], ends[rows], errors[rows], miss[rows], times)
            events.append(assembly.event(name, place, chords, None, notes))
    return events
