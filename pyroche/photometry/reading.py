"""From files, tables and arrays to one `Photometry`."""

import datetime
import os
from dataclasses import replace
from typing import Any

import numpy as np

from pyroche.base import files
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.photometry import corrections, points
from pyroche.photometry.columns import tabular
from pyroche.photometry.columns.read_options import Columns, ReadOptions
from pyroche.photometry.columns.read_options import parse as parse_options
from pyroche.photometry.data import Photometry
from pyroche.photometry.ephemeris.reading import read_ephemeris
from pyroche.photometry.formats import adapters, detection, text
from pyroche.photometry.geometry import Ephemeris
from pyroche.photometry.joining import joined
from pyroche.photometry.notes import Notes


@memory_for("read the photometry")
def read_photometry(
    source: Any,
    *,
    columns: Columns = None,
    ephemeris: Any = None,
    object_name: str | None = None,
) -> Photometry:
    """Read the photometry of one body.

    Parameters
    ----------
    source : path, table, arrays, Photometry or list
        A file in ALCDEF, DAMIT, MPC or ADES format, or any usual kind of table; an astropy
        table, sbpy's ``Obs``, lightkurve's ``LightCurve``, a data frame or a mapping of arrays;
        a tuple ``(time, mag)`` or ``(time, mag, error)``; or a list of any of these.
        Plain times are Julian dates; an astropy ``Time`` or ``Quantity`` is converted.
    columns : mapping or str, optional
        Columns by role, each a name or a number from one, as in "time=JD,mag=3,error=4".
        Needed only where the header does not settle it.
    ephemeris : path, table or Ephemeris, optional
        Geometry to use in place of any that the source has: whatever `read_ephemeris` takes.
    object_name : str, optional
        The object to read from a source that holds several.

    Returns
    -------
    Photometry
        The points in order of time, at mid-exposure, with no correction applied.

    Raises
    ------
    InputError
        If the source is damaged or ambiguous. The message says where, and what settles it.

    Warns
    -----
    PyrocheWarning
        If rows are left out or something is in doubt. The result keeps these in its ``warnings``.

    Examples
    --------
    >>> len(pyroche.read_photometry(pyroche.example_file()))
    113
    >>> table = {"mjd": [60000.1, 60000.2], "Rmag": [15.2, 15.6]}
    >>> data = pyroche.read_photometry(table)
    >>> data.time.tolist(), data.band.tolist()
    ([2460000.6, 2460000.7], ['R', 'R'])
    """
    options = parse_options(columns)
    wanted = None if object_name is None else str(object_name)
    orbit = None if ephemeris is None else read_ephemeris(ephemeris, object_name=wanted)
    several = isinstance(source, list | tuple) and not _is_arrays(source)
    sources = list(source) if several else [source]
    if not sources:
        raise InputError("there is nothing to read: the list of sources is empty")
    data = joined([_read_one(each, options, wanted, orbit) for each in sources])
    if orbit is not None:
        data = data.with_geometry(orbit)
    return data if isinstance(source, Photometry) else _checked_for_repeats(data)


def _is_arrays(source: list[Any] | tuple[Any, ...]) -> bool:
    """Tell (time, mag) from two sources."""

    def is_cell(item: Any) -> bool:
        scalar = np.isscalar(item) or getattr(item, "shape", None) == ()
        return scalar or item is None or isinstance(item, datetime.date)

    def is_column(item: Any) -> bool:
        if isinstance(item, list | tuple | range):
            return all(map(is_cell, item[:1]))
        return getattr(item, "ndim", 0) == 1 and not getattr(getattr(item, "dtype", 0), "names", 0)

    return len(source) > 1 and is_column(source[0]) and is_column(source[1])


def _read_one(
    source: Any, options: ReadOptions, wanted: str | None, ephemeris: Ephemeris | None
) -> Photometry:
    if isinstance(source, Photometry):
        return source
    if isinstance(source, str | os.PathLike):
        notes = Notes(str(files.as_path(source)))
        found = detection.read(text.load(source), options, wanted, notes)
    else:
        arrays = isinstance(source, list | tuple) and _is_arrays(source)
        table = adapters.from_arrays(source) if arrays else adapters.from_memory(source, "table")
        notes = Notes(table.source)
        found = tabular.read(table, options, wanted, notes)
    decided = corrections.decide(found, options, ephemeris, notes)
    origin = found.origin
    if "relative" not in found.fields:
        origin = replace(origin, calibrated_blocks=int(not decided["relative"].all()))
    elif (freed := decided["relative"] & ~np.asarray(found.fields["relative"])).any():
        left = origin.calibrated_blocks - len(np.unique(decided["curve"][freed]))
        origin = replace(origin, calibrated_blocks=max(left, 1))
    return Photometry(
        **found.fields | decided,
        name=found.name or wanted or "",
        sources=[notes.source],
        notes=notes.remarks,
        warnings=notes.warnings,
        origins=[replace(origin, session_column=notes.session_column)],
    )


def _checked_for_repeats(data: Photometry) -> Photometry:
    repeats = len(data) - 1 - points.groups(data.time, data.mag, data.band).max()
    if not repeats:
        return data
    notes = Notes(data.sources[0] if len(data.sources) == 1 else "the data")
    notes.warn(f"{repeats} of {len(data)} points repeat another exactly, and so count twice")
    return replace(data, warnings=(*data.warnings, *notes.warnings))
