"""The objects of a batch: from a manifest of files, or from one long survey table."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pyroche.base import files
from pyroche.batch.ledger import key_of
from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import read_photometry, read_table, split_survey

MAX_OBJECTS = 1_000_000

_LARGEST_MANIFEST = 64 << 20  # bytes; anything larger is taken for a survey


@dataclass(frozen=True)
class Entry:
    """One object. Its methods may raise InputError, which is then that object's fault alone.

    Attributes
    ----------
    fingerprint
        Gives a digest of its input.
    load
        Gives something small that `read_photometry` takes, and that can be sent to a worker.
    """

    name: str
    file: str
    period: str
    fingerprint: Callable[[], str]
    load: Callable[[], Any]


def read_entries(
    source: Any, columns: Any, object_column: str | None
) -> tuple[int, Iterator[Entry]]:
    """Return how many objects there are, and each in turn."""
    if object_column is None and (rows := _manifest_rows(source)) is not None:
        count, entries = len(rows), _from_manifest(rows, files.as_path(source).parent, columns)
    else:
        survey = split_survey(source, object_column, columns)
        count, entries = len(survey), (_from_survey(name, table) for name, table in survey)
    if not 1 <= count <= MAX_OBJECTS:
        raise InputError(f"a batch needs 1 to {MAX_OBJECTS:,} objects, and there are {count:,}")
    return count, entries


def _manifest_rows(source: Any) -> list[dict[str, str]] | None:
    """Return the rows of a manifest, or None if this is a survey."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = files.as_path(source)
    if path.suffix.lower() == ".parquet" or (
        path.is_file() and path.stat().st_size > _LARGEST_MANIFEST
    ):
        return None
    try:
        table = read_table(path)
    except InputError:
        return None  # the survey's reader knows more formats, and will say what is wrong
    header = [name.strip().lower() for name in table.header]
    if "file" not in header or {"mag", "flux", "jd", "mjd"} & set(header):
        return None
    return [dict(zip(header, row, strict=True)) for row in table.rows]


def _from_manifest(rows: list[dict[str, str]], folder: Path, columns: Any) -> Iterator[Entry]:
    uses: dict[str, int] = {}
    for row in rows:
        name = row.get("object") or row.get("name") or Path(row["file"]).stem or "unnamed"
        uses[name] = uses.get(name, 0) + 1
        while uses[name] > 1:  # a repeat gets a number, which must not be a name already
            name = f"{name} ({uses[name]})"
            uses[name] = uses.get(name, 0) + 1
        yield _listed_file(name, row, folder, columns)


def _listed_file(name: str, row: dict[str, str], folder: Path, columns: Any) -> Entry:
    def located(column: str) -> Path | None:
        text = row.get(column, "").replace("\\", "/")
        return folder / files.as_path(text) if text else None

    def fingerprint() -> str:
        if not row["file"]:
            raise InputError("its row names no file")
        paths = (located("file"), located("ephemeris"))
        return key_of(*(files.read_bytes(path) for path in paths if path), row.get("columns"))

    def load() -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PyrocheWarning)  # the data carry them, as notes
            chosen = row.get("columns") or columns
            return read_photometry(located("file"), columns=chosen, ephemeris=located("ephemeris"))

    return Entry(name, row["file"], row.get("period", ""), fingerprint, load)


def _from_survey(name: str, table: dict[str, Any]) -> Entry:
    period = next(
        (column for key, column in table.items() if key.strip().lower() == "period"), None
    )
    known = (
        []
        if period is None
        else [str(v) for v in period.tolist() if v is not None and v == v and v != ""]
    )

    def fingerprint() -> str:
        columns = (np.asarray(column) for column in table.values())
        contents = (
            repr(c.tolist()).encode() if c.dtype.hasobject else c.tobytes() for c in columns
        )
        return key_of(list(table), *contents)

    return Entry(name, "", known[0] if known else "", fingerprint, lambda: table)
