"""From files, tables and objects to `Occultations`. Formats are told apart by their content."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pyroche.base import files
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.occultations import column_names
from pyroche.occultations.columns import Columns
from pyroche.occultations.events import Occultation, Occultations
from pyroche.occultations.formats import koala, occult, sky_table, sora, timing_table
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.ephemeris.reading import read_ephemeris
from pyroche.photometry.formats import adapters, detection, layout, text
from pyroche.photometry.geometry import Ephemeris
from pyroche.photometry.notes import Notes

_SAME_EVENT = 10 / 1440  # days
_BINARY = (b"PK", b"PAR1", b"SIMPLE")  # how a workbook, Parquet and FITS begin


@memory_for("read the occultations")
def read_occultations(
    source: Any, *, ephemeris: Any = None, object_name: str | None = None
) -> Occultations:
    """Read the stellar occultations of one body, with no use of the network.

    Parameters
    ----------
    source : path, table, Occultations or list
        A plain table of timings, or of chords on the sky, in a file or in memory; a file in
        Occult's XML, or in the format of KOALA and ADAM; SORA's ``Occultation``; or a list of
        any of these.
    ephemeris : path, table or Ephemeris, optional
        The body as seen from the Earth's centre: whatever `read_ephemeris` takes. A table of
        timings needs it, and the other formats do not use it.
    object_name : str, optional
        The body to take from a source that holds several.

    Returns
    -------
    Occultations
        The events in the order of their sources, as chords on the sky.

    Raises
    ------
    InputError
        If a source is damaged or ambiguous. The message says where.

    Warns
    -----
    PyrocheWarning
        If something is left out or in doubt. The result keeps these in its ``warnings``.

    Examples
    --------
    >>> table = {"jd": 2460143.25, "ra": 325.3, "dec": -29.6, "delta": 1.14,
    ...          "east_1": [-9, -6], "north_1": [0, 5], "error_1": 0.2,
    ...          "east_2": [9, 7], "north_2": [0, 5], "error_2": 0.2}
    >>> (event,) = pyroche.read_occultations(table)
    >>> event, event.lengths
    (<Occultation 2023-07-17: 2 chords>, array([18., 13.]))
    """
    wanted = None if object_name is None else str(object_name)
    orbit = None if ephemeris is None else read_ephemeris(ephemeris, object_name=wanted)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("there is nothing to read: the list of occultations is empty")
    return _distinct(sum((_read_one(each, orbit, wanted) for each in sources), Occultations(())))


def holds_occultations(path: files.PathLike) -> bool:
    """Say whether a file is one of occultations, and not of photometry or anything else."""
    if not files.as_path(path).is_file():  # a pipe can be read only once
        return False
    notes = Notes(str(path), quiet=True)
    try:
        start = text.beginning(path)
        if start.startswith(_BINARY):
            table = detection.binary_table(text.load(path), ReadOptions(), notes)
            return table is not None and _is_surely_header(table.header)
        lines = text.lines_of(start, notes)
    except InputError:
        return False
    headers = (names for _, _, names in detection.possible_headers(lines))
    return (
        occult.recognises(lines) or koala.recognises(lines) or any(map(_is_surely_header, headers))
    )


def _is_surely_header(header: Sequence[str]) -> bool:
    """Photometry may have a longitude, a latitude, a start and an end too, but has no misses."""
    has_misses = "miss" in map(column_names.role_of, header)
    return column_names.is_header(header) and (has_misses or not layout.is_header(header))


def _read_one(source: Any, ephemeris: Ephemeris | None, wanted: str | None) -> Occultations:
    if isinstance(source, Occultations):
        return source
    if isinstance(source, Occultation):
        return Occultations((source,))
    if isinstance(source, str | os.PathLike):
        notes = Notes(str(files.as_path(source)))
        events = _from_content(text.load(source), ephemeris, wanted, notes)
    elif sora.recognises(source):
        notes = Notes("SORA's occultation")
        events = sora.read(source, notes)
    else:
        notes = Notes("the table of occultations")
        events = _from_table(adapters.from_memory(source, notes.source), ephemeris, wanted, notes)
    if not events:
        raise InputError(f"{notes.source} holds no chord across the body")
    return Occultations(tuple(events), tuple(notes.remarks), tuple(notes.warnings))


def _from_content(
    content: bytes, ephemeris: Ephemeris | None, wanted: str | None, notes: Notes
) -> Sequence[Occultation]:
    if (table := detection.binary_table(content, ReadOptions(), notes)) is None:
        lines = text.lines_of(content, notes)
        if occult.recognises(lines):
            return occult.read(lines, wanted, notes)
        if koala.recognises(lines):
            return koala.read(lines, notes)
        table = detection.named_table(lines, column_names.is_header, notes)
    return _from_table(table, ephemeris, wanted, notes)


def _from_table(
    table: Table | None, ephemeris: Ephemeris | None, wanted: str | None, notes: Notes
) -> Sequence[Occultation]:
    if table is None or not column_names.is_header(table.header):
        raise InputError(
            f"{notes.source} holds no occultations that pyroche reads. A table needs a header "
            "with longitude, latitude, disappearance and reappearance, or with jd, ra, dec, "
            "delta, east_1, north_1, east_2 and north_2. Occult's XML and the format of KOALA "
            "and ADAM are read too"
        )
    for line in table.incomplete[:1]:
        raise InputError(
            f"{table.source}, {table.place} {line}: the row does not have one cell for each of "
            f"the {len(table.header)} columns; write - for a value that is missing"
        )
    if not len(table):
        return []
    found = Columns(replace(table, advice="")).of_object(wanted)
    if sky_table.recognises(found):
        return sky_table.read(found, notes)
    return timing_table.read(found, ephemeris, notes)


def _distinct(read: Occultations) -> Occultations:
    """Give each event a name of its own, and warn of any that seems to be there twice."""
    notes = Notes("the occultations")
    events: dict[str, Occultation] = {}
    for event in read:
        names = (event.name, *(f"{event.name} ({n})" for n in range(2, len(events) + 2)))
        name = next(name for name in names if name not in events)
        for earlier in events.values():
            if abs(earlier.time - event.time) < _SAME_EVENT:
                notes.warn(
                    f"{earlier.name} and {name} are minutes apart, but each has its own centre; "
                    "if they are one event, give its chords once, in one table"
                )
        events[name] = replace(event, name=name)
    new = tuple(warning for warning in notes.warnings if warning not in read.warnings)
    return Occultations(tuple(events.values()), read.notes + new, read.warnings + new)
