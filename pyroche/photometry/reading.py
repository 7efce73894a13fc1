"""The way in: recognising a source by its content, and handing it to its reader."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from pyroche.base import files
from pyroche.errors import InputError
from pyroche.photometry import alcdef, damit, foreign, plain, points, reductions, tabular, text
from pyroche.photometry.choices import Choices, Columns
from pyroche.photometry.choices import parse as parse_choices
from pyroche.photometry.data import Photometry, joined
from pyroche.photometry.ephemerides import read_ephemeris
from pyroche.photometry.geometry import Ephemeris
from pyroche.photometry.notes import Notes

_BRIGHTEST_ABSOLUTE = -2  # Eris, the brightest small body, has H = −1.2


def read_photometry(
    source: Any,
    *,
    columns: Columns = None,
    ephemeris: files.PathLike | Ephemeris | None = None,
    object_name: str | None = None,
) -> Photometry:
    """Read the photometry of one body. docs/formats.md describes the formats.

    Parameters
    ----------
    source
        A file in ALCDEF or DAMIT format, or any usual kind of table; an astropy table, a data
        frame or a mapping of arrays; a tuple `(time, mag)` or `(time, mag, error)`; a
        `Photometry`; or a list of any of these.
    columns : mapping or str, optional
        Columns by role, each a name or a number from one, as in "time=JD,mag=3,error=4".
        Needed only where the header does not settle it.
    ephemeris : path or Ephemeris, optional
        Geometry to use in place of any that the source has.
    object_name : str, optional
        The object to read from a source that holds several.

    Raises
    ------
    InputError
        If the source is damaged or ambiguous. The message says where, and what settles it.

    Warns
    -----
    PyrocheWarning
        If rows are left out or something is in doubt. The result keeps these in its `notes`.
    """
    choices = parse_choices(columns)
    wanted = None if object_name is None else str(object_name)
    orbit = None if ephemeris is None else read_ephemeris(ephemeris, object_name=wanted)
    several = isinstance(source, list | tuple) and not _is_arrays(source)
    sources = list(source) if several else [source]
    if not sources:
        raise InputError("there is nothing to read: the list of sources is empty")
    data = joined([_read_one(each, choices, wanted) for each in sources])
    if orbit is not None:
        data = data.with_geometry(orbit)
    return data if isinstance(source, Photometry) else _reviewed(data, choices)


def _is_arrays(source: list[Any] | tuple[Any, ...]) -> bool:
    """Tell (time, mag) from two sources."""

    def is_column(item: Any) -> bool:
        if isinstance(item, list | tuple | range):
            return all(np.isscalar(cell) or cell is None for cell in item[:1])
        return getattr(item, "ndim", 0) == 1 and not getattr(getattr(item, "dtype", 0), "names", 0)

    return len(source) > 1 and is_column(source[0]) and is_column(source[1])


def _read_one(source: Any, choices: Choices, wanted: str | None) -> Photometry:
    if isinstance(source, Photometry):
        return source
    if isinstance(source, str | os.PathLike):
        notes = Notes(str(files.as_path(source)))
        data = _read_file(text.load(source), choices, wanted, notes)
    elif isinstance(source, list | tuple) and _is_arrays(source):
        if len(source) > 3:
            raise InputError(f"arrays must be (time, mag) or (time, mag, error), not {len(source)}")
        notes = Notes("arrays")
        given = zip(("time [d]", "mag", "error"), source, strict=False)
        arrays = {name: array for name, array in given if array is not None}
        if getattr(source[0], "unit", None) is not None:
            arrays = {name.removesuffix(" [d]"): array for name, array in arrays.items()}
        data = tabular.read(foreign.from_memory(arrays, "arrays", "arrays"), choices, wanted, notes)
    else:
        notes = Notes("table")
        data = tabular.read(foreign.from_memory(source, notes.source), choices, wanted, notes)
    return replace(data, sources=(notes.source,), notes=tuple(notes.remarks))


def _read_file(content: bytes, choices: Choices, wanted: str | None, notes: Notes) -> Photometry:
    if (table := foreign.from_binary(content, notes.source)) is not None:
        return tabular.read(table, choices, wanted, notes)
    lines = text.lines_of(content, notes)
    if (choices.roles or choices.ignore) and (alcdef.recognises(lines) or damit.recognises(lines)):
        notes.assume("the format fixes its columns, so those of --columns are not used here")
    if alcdef.recognises(lines):
        return alcdef.read(lines, choices, wanted, notes)
    if damit.recognises(lines):
        return replace(damit.read(lines, choices, notes), name=wanted or "")
    if (table := foreign.from_text(lines, notes.source)) is None:
        table = plain.parse(lines, notes.source)
    return tabular.read(table, choices, wanted, notes)


def _reviewed(data: Photometry, choices: Choices) -> Photometry:
    """Look for what only shows in the whole: repeated points, and an unmarked reduction."""
    notes = Notes(data.sources[0] if len(data.sources) == 1 else "the data")
    repeats = len(data) - 1 - points.groups(data.time, data.mag, data.band).max()
    if repeats:
        notes.warn(f"{repeats} of {len(data)} points repeat another exactly, and so count twice")
    absolute = data.mag - reductions.distance_modulus(data)
    impossible = (absolute < _BRIGHTEST_ABSOLUTE) & ~data.relative & ~data.distance_corrected
    reduced = (np.bincount(data.curve, impossible) > np.bincount(data.curve) / 2)[data.curve]
    if reduced.any() and choices.distances is None:
        notes.warn(
            "the magnitudes are too bright for their distances, and are taken as already reduced "
            "to unit distances; if they are not, use --columns distances=raw"
        )
        data = replace(data, distance_corrected=data.distance_corrected | reduced)
    return replace(data, notes=(*data.notes, *notes.remarks)) if notes.remarks else data
