"""Files that describe their own columns, and that other libraries parse."""

import io
import json
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyroche.base.extras import require
from pyroche.errors import InputError, PyrocheError
from pyroche.photometry.columns.table import Table
from pyroche.photometry.formats import adapters, metadata
from pyroche.photometry.formats.text import MAX_LINES

_MAX_FITS_COLUMNS = 999  # by the standard
_TEXT_SIGNATURES = {
    "ECSV": r"\A\s*# %ECSV",
    "VOTable": r"(?is)\A\s*(?=<).*<(\w+:)?VOTABLE",
    "CDS": r"(?i)Byte-by-byte Description",
    "IPAC": r"\A(\\.*\n|\n)*(\|.*\|\n){1,4} ",
    "JSON": r'\A\s*(\[\s*)?\{\s*"',
}


def from_binary(content: bytes, source: str) -> Table | None:
    """Return the table in a FITS or Parquet file, or None if the content is neither."""
    if content.startswith(b"SIMPLE  ="):
        return _read("FITS", content, source)
    return _read("Parquet", content, source) if content.startswith(b"PAR1") else None


def from_text(lines: Sequence[str], source: str) -> Table | None:
    """Return the table in a text that declares its own format, or None if this does not."""
    head = "\n".join(line[:2000].rstrip() for line in lines[:500])
    for kind, signature in _TEXT_SIGNATURES.items():
        if re.search(signature, head):
            return _read(kind, "\n".join(lines).strip("\n").encode(), source)
    return None


def _read(kind: str, content: bytes, source: str) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # remarks on the standard, not on the values
            return adapters.from_memory(_parsed(kind, content), source, kind)
    except (PyrocheError, MemoryError):
        raise
    except Exception as error:  # these libraries raise all kinds for a damaged file
        raise InputError(f"{source} looks like {kind}, but cannot be read: {error}") from None


def _parsed(kind: str, content: bytes) -> Any:
    if kind == "Parquet":
        parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
        file = parquet.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows > MAX_LINES:
            raise ValueError(f"it has more than the limit of {MAX_LINES:,} rows")
        return file.read(use_threads=False)
    if kind == "JSON":
        return _from_json(json.loads(content))
    from astropy.table import Table as AstropyTable

    if kind == "FITS":
        for count in re.findall(rb"(?:TFIELDS|NAXIS  ) ?= *(\d+)", content[:1_000_000]):
            if int(count) > _MAX_FITS_COLUMNS:
                raise ValueError(f"its header counts {int(count)} columns or axes")
        return _from_fits(content)
    if kind == "VOTable":
        if re.search(rb"<(\w+:)?STREAM[^>]*href", content):
            raise ValueError("its rows are kept at another address, which pyroche does not fetch")
        content = re.sub(rb"\A\s*<\?xml[^>]*>", b'<?xml version="1.0"?>', content)  # now UTF-8
        return AstropyTable.read(io.BytesIO(content), format="votable", use_names_over_ids=True)
    from astropy.io import ascii as astropy_ascii

    lines = content.decode().split("\n")
    if kind != "CDS":
        return astropy_ascii.read(lines, format=kind.lower(), guess=False)
    table = astropy_ascii.read(_with_blanks(lines), format="cds", guess=False)
    metadata.add_journal_notes(table, lines)
    return table


def _from_fits(content: bytes) -> Any:
    from astropy.io import fits
    from astropy.table import Table as AstropyTable

    table = AstropyTable.read(io.BytesIO(content), format="fits")
    with fits.open(io.BytesIO(content)) as parts:
        first = next(part for part in parts if "TFIELDS" in part.header)
        metadata.add_fits_cards(table, parts[0].header, first.header)
    return table


def _with_blanks(lines: list[str]) -> list[str]:
    """Blank the dashes and dots that stand for no value in the rows of a journal's table."""
    start = (
        max((n for n, line in enumerate(lines) if re.match(r"-{20}|={20}", line)), default=0) + 1
    )
    blank = re.compile(r"(?<!\S)(-{2,}|\.{2,}|[-…—](?= {2}|$)|INDEF)(?!\S)")
    return lines[:start] + [blank.sub(lambda m: " " * len(m[0]), line) for line in lines[start:]]


def _from_json(document: Any) -> dict[str, Any]:
    """Return columns from a list of records, or from a mapping of columns."""
    if isinstance(document, list):
        keys = dict.fromkeys(key for record in document for key in record)
        document = {key: [record.get(key) for record in document] for key in keys}
    return {
        key: _json_column(v.values() if isinstance(v, dict) else v)
        for key, v in document.items()
        if isinstance(v, list | dict)
    }


def _json_column(values: Iterable[Any]) -> NDArray[Any]:
    """Return cells as text, in which long identifiers stay exact; and lists as lists of text."""
    cells = (list(map(str, cell)) if isinstance(cell, list) else str(cell) for cell in values)
    return np.fromiter(cells, object)
