"""Recognising a source of geometry by its content."""

from pyroche.base import files
from pyroche.errors import InputError
from pyroche.photometry import mpcorb, text
from pyroche.photometry.geometry import Ephemeris
from pyroche.photometry.notes import Notes


def read_ephemeris(source: files.PathLike | Ephemeris) -> Ephemeris:
    """Read a source of geometry, with no use of the network.

    Parameters
    ----------
    source : path, str or Ephemeris
        An MPCORB line or a file with one; or a saved JPL Horizons table, either of osculating
        elements or for an observer. An `Ephemeris` is returned as it is.
    """
    if isinstance(source, Ephemeris):
        return source
    if isinstance(source, str) and mpcorb.recognises(source.splitlines()):
        return mpcorb.read(source.splitlines(), "the MPCORB text")
    notes = Notes(str(files.as_path(source)))
    lines = text.lines_of(text.load(source), notes)
    if mpcorb.recognises(lines):
        return mpcorb.read(lines, notes.source)
    raise InputError(
        f"{notes.source} is not an ephemeris: it holds neither an MPCORB line nor a Horizons "
        "table between $$SOE and $$EOE"
    )
