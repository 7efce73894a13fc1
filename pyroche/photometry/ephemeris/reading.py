"""Recognising a source of geometry by its content."""

import os
from typing import Any

from pyroche.base import files
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.ephemeris import horizons, mpcorb, observer_tables
from pyroche.photometry.formats import adapters, detection, text
from pyroche.photometry.geometry import Ephemeris
from pyroche.photometry.notes import Notes


@memory_for("read the ephemeris")
def read_ephemeris(source: Any, *, object_name: str | None = None) -> Ephemeris:
    """Read a source of geometry, with no use of the network.

    Parameters
    ----------
    source : path, str, table or Ephemeris
        An MPCORB line or a file of them; or a saved JPL Horizons table, either of osculating
        elements or for an observer; or sbpy's ``Ephem``, or any table, in a file or in memory,
        with dates and either ``ra``, ``dec`` and ``delta``, or ``r``, ``delta`` and ``alpha``.
        An `Ephemeris` is returned as it is.
    object_name : str, optional
        The body to take from a source that holds several.

    Returns
    -------
    Ephemeris
        Its method `at(jd)` gives distances, phase angles and directions.

    Examples
    --------
    >>> line = "00001  3.3 0.15 K2289 334.3 73.5 80.3 10.6 0.0786 0.21418 2.76662"
    >>> pyroche.read_ephemeris(line).at(2459800.5).r.round(2)
    array([2.57])
    """
    if isinstance(source, Ephemeris):
        return source
    wanted = None if object_name is None else str(object_name)
    if not isinstance(source, str | os.PathLike):
        return observer_tables.from_table(adapters.from_memory(source, "the ephemeris"), wanted)
    if isinstance(source, str) and mpcorb.recognises(source.splitlines()):
        return mpcorb.read(source.splitlines(), "the MPCORB text", wanted)
    notes = Notes(str(files.as_path(source)))
    content = text.load(source, files.MAX_FILE_BYTES)
    if (table := detection.binary_table(content, ReadOptions(), notes)) is not None:
        return observer_tables.from_table(table, wanted)
    lines = horizons.unwrapped(text.lines_of(content, notes))
    if mpcorb.recognises(lines):
        return mpcorb.read(lines, notes.source, wanted)
    if horizons.recognises(lines):
        return horizons.read(lines, notes.source)
    if (table := detection.named_table(lines, observer_tables.is_header, notes)) is not None:
        return observer_tables.from_table(table, wanted)
    if b"JPL" in content and b"Horizons" in content:
        said = horizons.explanation(lines)
        raise InputError(f"{notes.source} is a reply of Horizons with no table. It says:\n{said}")
    raise InputError(
        f"{notes.source} is not an ephemeris: it holds no MPCORB line, no Horizons table between "
        "$$SOE and $$EOE, and no plain table with the columns date, ra, dec and delta"
    )
