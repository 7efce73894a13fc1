"""Photometry to a file."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks, files
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.photometry.columns.brightness import MAG_LIMIT
from pyroche.photometry.data import Photometry
from pyroche.photometry.formats import alcdef_writer, damit, ecsv
from pyroche.photometry.geometry import FIRST_JD, LAST_JD
from pyroche.photometry.notes import Notes

_TEXTS = {"alcdef": alcdef_writer.text, "damit": damit.text}
_SUFFIXES = {".ecsv": "ecsv", ".alcdef": "alcdef", ".damit": "damit", ".lc": "damit"}


@memory_for("write the photometry")
def write_photometry(
    data: Photometry,
    path: files.PathLike,
    *,
    format: str | None = None,
    extra_columns: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Write photometry in a form that `read_photometry` reads back.

    Parameters
    ----------
    data : Photometry
        The points to write.
    path : str or path
        The file. One that exists is replaced, once the new one is complete.
    format : {"ecsv", "alcdef", "damit"}, optional
        By default that of the suffix: ``.ecsv``, ``.alcdef``, or ``.lc`` or ``.damit``.
        ECSV keeps every array. ALCDEF keeps the geometry only as each night's mean phase angle,
        light time and distance modulus. DAMIT holds the reduced data with their vectors, and no
        errors, bands, exposures or name.
    extra_columns : mapping of arrays, optional
        More columns for ECSV, each with one entry a point, in the order of ``data.time``.

    Raises
    ------
    InputError
        If the format cannot hold the data: ALCDEF and DAMIT need Julian dates, and DAMIT needs
        the directions and distances of the Sun and the observer. ALCDEF needs the distances of
        data that are already reduced.

    Warns
    -----
    PyrocheWarning
        If a point cannot be written as ALCDEF, or DAMIT's programs need a curve to be split.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> data = pyroche.read_photometry(pyroche.example_file())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "qg298.txt")
    ...     pyroche.write_photometry(data, path, format="alcdef")
    ...     np.array_equal(pyroche.read_photometry(path).mag, data.mag)
    True
    """
    checks.instance("data", data, Photometry)
    path = files.as_path(path)
    if format is None:
        format = _SUFFIXES.get(path.suffix.lower())
        if format is None:
            raise InputError(f'{path} names no format; give format="ecsv", "alcdef" or "damit"')
    kind = checks.choice("format", str(format).lower(), ("ecsv", *_TEXTS))
    if kind == "ecsv":
        if extra_columns is not None:
            checks.instance("extra_columns", extra_columns, Mapping)
        ecsv.write(data, path, extra_columns or {})
        return
    if extra_columns:
        raise InputError("only ECSV can hold extra_columns")
    if data.time[0] < FIRST_JD or data.time[-1] > LAST_JD:
        raise InputError(f"{kind.upper()} needs Julian dates, not times such as {data.time[0]:g}")
    if np.abs(data.mag).max() >= MAG_LIMIT:
        raise InputError(f"{kind.upper()} needs magnitudes within ±{MAG_LIMIT}")
    files.write_text(path, _TEXTS[kind](data, Notes(str(path))))
