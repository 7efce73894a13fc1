"""From a table, wherever it came from, to the measurements of one object."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.photometry import objects
from pyroche.photometry.columns import (
    brightness,
    cells,
    exposures,
    geometry,
    identities,
    labels,
    magnitudes,
    profiles,
    statements,
    times,
)
from pyroche.photometry.columns.read_options import ReadOptions, find
from pyroche.photometry.columns.roles import assign
from pyroche.photometry.columns.table import Table, numbered
from pyroche.photometry.measurements import Measurements
from pyroche.photometry.notes import Notes, Origin

_SUMMARY = re.compile(r"(totals?|sum|mean|average|median|std|min|max|count)\b", re.IGNORECASE)
_SIZES = ("light_time", "distance_modulus")  # columns of pyroche's own tables


def read(table: Table, options: ReadOptions, wanted: str | None, notes: Notes) -> Measurements:
    """Return the measurements of one object in a table."""
    if not len(table):
        raise InputError(f"{table.source} has no rows of data")
    total = len(table)
    table = _with_errors_apart(_whole_rows(table, notes))
    incomplete = total - len(table)
    profile = profiles.match(table)
    if profile.name and not profile.verbatim:
        notes.assume(f"the columns are read as those of {profile.name}")
    name, table = _one_object(table, options, wanted, notes)
    roles = assign(table, profile, options, notes)
    flagged = magnitudes.flagged(table, roles, notes)
    table = table.where(~flagged)
    time = times.julian_dates(table, roles, profile, options, notes)
    time, exposure = exposures.at_middle(table, roles, time, profile, options, notes)
    mag, error = magnitudes.read(table, roles, profile, options)
    ignored = {find(table, column) for column in options.ignore}
    undetected = magnitudes.non_detections(table, profile, mag, ignored)
    keep = brightness.kept(time, mag, table.lines, notes, table.place, undetected)
    left_out = incomplete + int(flagged.sum() + (~keep).sum())
    if profile.transit:
        time, keep = _one_row_a_transit(time, mag, keep, profile.transit, notes)
    table, time, mag = table.where(keep), time[keep], mag[keep]
    fields: dict[str, Any] = {"time": time, "mag": mag, "exposure": exposure[keep]}
    if error is not None:
        fields["error"] = brightness.usable_errors(error[keep], notes)
    confirmed = set(roles if profile.verbatim else options.roles)
    fields |= geometry.read(table, roles, time, confirmed, options, notes)
    fields |= statements.zero_points(table, roles, time, mag, profile, options, notes)
    fields |= {n: table.numbers(table.header.index(n)) for n in _SIZES if n in table.header}
    origin = Origin(
        table.source,
        table.format,
        columns={role: table.header[column] for role, column in roles.items()},
        rows_left_out=left_out,
        calibrated_blocks=int(not np.all(fields.get("relative", False))),
    )
    stated = statements.light_time(table, roles), statements.distances(table, roles)
    sessions = None if profile.verbatim else labels.remark(table, roles, fields, options, notes)
    return Measurements(fields, origin, name, *stated, sessions)


def _with_errors_apart(table: Table) -> Table:
    """Move the errors in cells such as "16.20 ± 0.01" to new columns, after all the others."""
    header, columns = list(table.header), list(table.columns)
    for index, column in enumerate(table.columns):
        if any(cells.value_and_error(cell)[1] for cell in cells.texts(column[:20])):
            pairs = list(map(cells.value_and_error, cells.texts(column)))
            columns[index] = [value for value, _ in pairs]
            columns.append([error for _, error in pairs])
            header[index] = re.sub(rf" *{cells.PLUS_OR_MINUS}[^(\[]*", " ", header[index]).strip()
            header.append(f"e_{header[index]}")
    named = tuple(header) if table.has_header else numbered(len(header))
    return replace(table, header=named, columns=tuple(columns))


def _whole_rows(table: Table, notes: Notes) -> Table:
    """Leave out the rows whose cells cannot be placed, and remarks among or below the data."""
    if table.place != "line":
        return table
    drop = np.isin(table.lines, table.incomplete) | _remarks(table)
    if drop.all():
        raise InputError(
            f"{table.source}, line {table.lines[0]}: no row fills the {len(table.header)} "
            "columns of the header with data"
        )
    notes.left_out(table.lines[drop].tolist(), len(table), "they are not whole rows of data")
    return table.where(~drop)


def _remarks(table: Table) -> Booleans:
    """Mark the rows that begin with words and hold no number, or sum up the others."""
    marks = np.zeros(len(table), dtype=bool)
    if any(map(cells.is_value, table.columns[0][:20])):
        for row, cell in enumerate(table.columns[0]):
            if not cell[:1].isdigit() and not cells.is_missing(cell):
                valued = any(cells.is_value(column[row]) for column in table.columns)
                marks[row] = not valued or bool(_SUMMARY.match(cell))
    elif len(table) > 2:  # below a first column of names, only a last row can be told to sum up
        before, last = table.columns[0][-2:]
        marks[-1] = bool(_SUMMARY.fullmatch(last)) and last != before
    return marks


def _one_object(
    table: Table, options: ReadOptions, wanted: str | None, notes: Notes
) -> tuple[str, Table]:
    columns = identities.object_columns(table, options)
    found = identities.identify(table, columns) if columns else None
    if found is None or not found.aliases:
        return wanted or table.name, table
    name = objects.pick(found.aliases, wanted, table.source)
    if len(found.aliases) == 1:
        return name, table
    unnamed = table.lines[found.owner < 0].tolist()
    notes.left_out(unnamed, len(table), "they name no object", table.place)
    return name, table.where(found.owner == list(found.aliases).index(name))


def _one_row_a_transit(
    time: Floats, mag: Floats, keep: Booleans, seconds: float, notes: Notes
) -> tuple[Floats, Booleans]:
    """Keep one of the rows that repeat a magnitude within a transit, at their mean time."""
    rows = np.flatnonzero(keep)[np.argsort(time[keep], kind="stable")]
    repeats = (np.diff(time[rows]) < seconds / 86_400) & (np.diff(mag[rows]) == 0)
    if not repeats.any():
        return time, keep
    first = np.concatenate([[True], ~repeats])
    transit = np.cumsum(first) - 1
    merged = np.full(len(time), np.nan)
    merged[rows[first]] = np.bincount(transit, time[rows]) / np.bincount(transit)
    notes.assume(
        f"the {len(rows)} rows repeat the magnitudes of {first.sum()} transits, "
        "and each transit is taken once"
    )
    return merged, ~np.isnan(merged)
