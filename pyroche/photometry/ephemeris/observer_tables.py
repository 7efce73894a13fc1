"""Ephemerides from the columns of an observer's table, whether Horizons's or a plain one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry import geometry, objects
from pyroche.photometry.columns import angles, identities, names, profiles, times, units
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.ephemeris.interpolation import TabulatedEphemeris
from pyroche.photometry.geometry import Geometry
from pyroche.photometry.notes import Notes

_SHORTEST_STEP = 1e-6  # days
_HELIOCENTRIC_ANGLES = ("hlon ecllon helecllon", "hlat ecllat helecllat")  # as sbpy names them


class ObserverColumns(NamedTuple):
    """What a table gives, in au and degrees. Any may be missing."""

    r: Floats | None
    delta: Floats | None
    alpha: Floats | None
    sky: tuple[Floats, Floats] | None  # J2000 right ascension and declination
    heliocentric: tuple[Floats, Floats] | None  # ecliptic longitude and latitude


def fullest_geometry(dates: Floats, given: ObserverColumns, from_earth: bool) -> Geometry | None:
    """Return the geometry, with directions if the columns give them; None if they give none."""
    r, delta, alpha, sky, heliocentric = given
    sun = observer = None
    if r is not None and heliocentric is not None:
        sun = -r[:, None] * geometry.direction(*heliocentric)
    if delta is not None and sky is not None:
        observer = -delta[:, None] * geometry.to_ecliptic(geometry.direction(*sky))
    if from_earth and sun is None and observer is not None:
        sun = observer - geometry.earth_position(dates)
    if from_earth and observer is None and sun is not None:
        observer = sun + geometry.earth_position(dates)
    if sun is not None and observer is not None:
        return geometry.from_vectors(sun, observer)
    return None if r is None or delta is None or alpha is None else Geometry(r, delta, alpha)


def tabulated(
    name: str, dates: Floats, rows: Geometry, given: ObserverColumns, site: str = ""
) -> TabulatedEphemeris:
    """Return the ephemeris of rows in any order, some of which may repeat."""
    order = np.argsort(dates)
    order = order[np.diff(dates[order], prepend=0) > _SHORTEST_STEP]
    columns = {key: values[order] for key, values in vars(rows).items() if values is not None}
    rounding = min(map(_last_digit, given.sky or given.heliocentric or ()), default=0.0)
    return TabulatedEphemeris(name, dates[order], Geometry(**columns), rounding, site)


def _last_digit(degrees: Floats) -> float:
    """Return the coarsest digit, of degrees, arcseconds or seconds of time, that gives them all."""
    digits = np.outer([1, 1 / 3600, 15 / 3600], 10.0 ** -np.arange(9)).ravel()
    counts = degrees[:50, None] / digits
    whole = (np.abs(counts - counts.round()) < 1e-3).all(axis=0)
    return float(digits[whole].max(initial=0))


def is_header(header: Sequence[str]) -> bool:
    """Say whether these names are those of an ephemeris, though some may be missing."""
    roles = set(map(names.role_of, header))
    return "time" in roles and len(roles & {"ra", "dec", "r", "delta", "alpha"}) >= 2


def from_table(table: Table, wanted: str | None) -> TabulatedEphemeris:
    """Return the ephemeris in sbpy's Ephem, or in any table with dates and distances."""
    name, table = _one_object(replace(table, advice=""), wanted)
    for line in table.incomplete[:1]:
        raise InputError(f"{table.source}, {table.place} {line}: the row does not match the header")
    column = _column(table, "time")
    if not len(table):
        raise InputError(f"{table.source} has no dates, since it has no rows")
    if column is None:
        raise InputError(f"{table.source} has no dates; name their column 'epoch' or 'jd'")
    unheard = Notes(table.source, quiet=True)
    dates = times.julian_dates(table, _time_roles(table, column), Profile(), ReadOptions(), unheard)
    _require_values(table, column, dates)
    dates = geometry.checked_dates(dates)
    header = dict(enumerate(table.header))
    given = ObserverColumns(
        _numbers(table, _column(table, "r"), "AU"),
        _numbers(table, _column(table, "delta"), "AU"),
        _numbers(table, _column(table, "alpha"), "deg"),
        _angles(table, _column(table, "ra"), _column(table, "dec"), in_hours=True),
        _angles(table, *(next(iter(profiles.find(header, s)), None) for s in _HELIOCENTRIC_ANGLES)),
    )
    # The table does not say where its observer is, so the Earth must agree with its columns.
    rows = fullest_geometry(dates, given, from_earth=True)
    if rows is not None and not geometry.agrees(rows, given.r, given.alpha):
        rows = fullest_geometry(dates, given, from_earth=False)
    if rows is None or not ((rows.r > 0) & (rows.delta > 0) & (rows.alpha <= 180)).all():
        raise InputError(
            f"{table.source} does not give the geometry: every row needs r, delta and alpha, "
            "or RA, Dec and delta"
        )
    return tabulated(name, dates, rows, given)


def _one_object(table: Table, wanted: str | None) -> tuple[str, Table]:
    columns = identities.object_columns(table, ReadOptions())
    found = identities.identify(table, columns) if columns and len(table) else None
    if found is None or not found.aliases:
        return wanted or table.name or table.source, table
    # Horizons writes names such as "433 Eros (A898 PA)".
    aliases = {
        name: [*others, *name.partition(" (")[0].split(" ", 1)]
        for name, others in found.aliases.items()
    }
    name = objects.pick(aliases, wanted if len(aliases) > 1 else None, table.source)
    return name, table.where(found.owner == list(aliases).index(name))


def _column(table: Table, role: str) -> int | None:
    ranks = ((names.rank(name, role), column) for column, name in enumerate(table.header))
    return min((pair for pair in ranks if pair[0] is not None), default=(0, None))[1]


def _time_roles(table: Table, column: int) -> dict[str, int]:
    """Return the column of dates, and that of the times of day if they stand apart."""
    for other, values in enumerate(table.columns):
        timed = other != column and names.role_of(table.header[other]) == "time"
        if timed and re.fullmatch(r"\d\d?:\d\d(:[\d.,]+)?", str(values[0])):
            return {"time": column, "clock": other}
    return {"time": column}


def _require_values(table: Table, column: int, values: Floats) -> None:
    for row in np.flatnonzero(np.isnan(values))[:1]:
        raise table.fault(column, row, "gives no value")


def _numbers(table: Table, column: int | None, unit: str) -> Floats | None:
    return None if column is None else units.converted(table, column, unit)


def _angles(
    table: Table, first: int | None, second: int | None, *, in_hours: bool = False
) -> tuple[Floats, Floats] | None:
    if first is None or second is None:
        return None
    longitude, latitude = angles.degrees(table, first, in_hours), angles.degrees(table, second)
    _require_values(table, first, longitude)
    for row in np.flatnonzero(~(np.abs(latitude) <= 90))[:1]:
        raise table.fault(second, row, "is not an angle from −90° to 90°")
    return longitude, latitude
