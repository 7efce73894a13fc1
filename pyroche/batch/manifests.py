"""The objects of a batch: from a manifest of files, or from one long survey table."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyroche.base import checks, files
from pyroche.batch.ledger import key_of
from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import read_photometry, read_table, split_survey
from pyroche.photometry.columns import names
from pyroche.photometry.formats import detection, text

MAX_OBJECTS = 1_000_000

_HOURS = dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0)
_HOURS |= dict.fromkeys(("d", "day", "days"), 24.0) | {"min": 1 / 60, "s": 1 / 3600}
_MANIFEST_COLUMNS = {
    **dict.fromkeys(("file", "filename", "path"), "file"),
    **dict.fromkeys(("object", "name"), "object"),
    **dict.fromkeys(("period", *(f"period{unit}" for unit in _HOURS if unit != "s")), "period"),
    "ephemeris": "ephemeris",
    "columns": "columns",
}
_NO_PERIOD = ("", "nan", "na", "n/a", "none", "null", "-", "--", "?")
_SPARE_LINES = 1000  # for titles, comments and the header


@dataclass(frozen=True)
class Entry:
    """One object. Its methods may raise InputError, which is then that object's fault alone.

    Attributes
    ----------
    period
        Gives its own period in hours, if it has one.
    fingerprint
        Gives a digest of its input.
    load
        Gives something small that `read_photometry` takes, and that can be sent to a worker.
    """

    name: str
    file: str
    period: Callable[[], float | None]
    fingerprint: Callable[[], str]
    load: Callable[[], Any]


class Entries(NamedTuple):
    """How many objects there are, each in turn, and every file that they are read from."""

    total: int
    each: Iterator[Entry]
    inputs: list[Path]


def read_entries(source: Any, columns: Any, object_column: str | None) -> Entries:
    """Return the objects of a manifest or a survey."""
    inputs = [files.as_path(source)] if isinstance(source, str | os.PathLike) else []
    if object_column is None and (rows := _manifest_rows(source)) is not None:
        folder = inputs[0].parent
        count, entries = len(rows), _from_manifest(rows, folder, columns)
        named = (row.get(column, "") for row in rows for column in ("file", "ephemeris"))
        inputs += [_located(folder, name) for name in named if name and "\0" not in name]
    else:
        survey = split_survey(source, object_column, columns)
        count, entries = len(survey), (_from_survey(name, table) for name, table in survey)
    if not 1 <= count <= MAX_OBJECTS:
        raise InputError(f"a batch needs 1 to {MAX_OBJECTS:,} objects, and there are {count:,}")
    return Entries(count, entries, inputs)


def _located(folder: Path, name: str) -> Path:
    return folder / files.as_path(name.replace("\\", "/"))


def _manifest_rows(source: Any) -> list[dict[str, str]] | None:
    """Return the rows of a manifest, or None if this is a survey."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = files.as_path(source)
    try:
        if path.is_file() and not _is_manifest(detection.read_header(path)):
            return None
    except InputError:
        return None  # the survey's reader knows more formats, and will say what is wrong
    if path.is_file() and text.has_more(path, (b"\n", b"\r"), MAX_OBJECTS + _SPARE_LINES):
        raise InputError(f"a batch needs 1 to {MAX_OBJECTS:,} objects, and {path} lists more")
    table = read_table(path)
    if not _is_manifest(table.header):
        return None
    header = [_MANIFEST_COLUMNS.get(names.parse(name).stem) for name in table.header]
    if ignored := [name for name, known in zip(table.header, header, strict=True) if not known]:
        message = f"{path}: the manifest's columns {', '.join(ignored)} are not used"
        warnings.warn(message, PyrocheWarning, stacklevel=5)
    rows = [{key: cell for key, cell in zip(header, row, strict=True) if key} for row in table.rows]
    unit = _period_column(table.header)[1]
    return [row | {"unit": unit} for row in rows]


def _is_manifest(header: Sequence[str]) -> bool:
    """Say whether a table names files, and holds no photometry."""
    roles = {names.role_of(name) for name in header}
    has_files = any(_MANIFEST_COLUMNS.get(names.parse(name).stem) == "file" for name in header)
    return has_files and not ("time" in roles and roles & {"mag", "flux"})


def _period_column(header: Iterable[str]) -> tuple[str | None, str]:
    """Return the name of the column of periods, if there is one, and its unit."""
    for name in header:
        parts = names.parse(name)
        if _MANIFEST_COLUMNS.get(parts.stem) == "period":
            return name, parts.unit.lower() or parts.stem.removeprefix("period") or "h"
    return None, "h"


def _hours(cell: str, unit: str) -> float | None:
    if cell.strip().lower() in _NO_PERIOD:
        return None
    factor = _HOURS[checks.choice("the period's unit", unit, _HOURS)]
    try:
        return factor * float(cell.replace(",", "."))
    except ValueError:
        raise InputError(f"period must be a number, not {cell!r}") from None


def _from_manifest(rows: list[dict[str, str]], folder: Path, columns: Any) -> Iterator[Entry]:
    uses: dict[str, int] = {}
    for row in rows:
        name = row.get("object") or Path(row["file"]).stem or "unnamed"
        uses[name] = uses.get(name, 0) + 1
        while uses[name] > 1:  # a repeat gets a number, which must not be a name already
            name = f"{name} ({uses[name]})"
            uses[name] = uses.get(name, 0) + 1
        yield _listed_file(name, row, folder, columns)


def _listed_file(name: str, row: dict[str, str], folder: Path, columns: Any) -> Entry:
    def located(column: str) -> Path | None:
        return _located(folder, row[column]) if row.get(column) else None

    def fingerprint() -> str:
        if not row["file"]:
            raise InputError("its row names no file")
        contents = []
        for path in filter(None, (located("file"), located("ephemeris"))):
            contents.append(files.read_bytes(path))
            if not contents[-1]:  # as a file is while it is being copied or fetched
                raise InputError(f"{path} is empty")
        return key_of(*contents, row.get("columns"), row.get("object"))

    def load() -> Any:
        options: dict[str, Any] = {
            "columns": row.get("columns") or columns,
            "ephemeris": located("ephemeris"),
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PyrocheWarning)  # the data carry them, as notes
            try:
                return read_photometry(located("file"), **options)
            except InputError:
                if not row.get("object"):
                    raise
            # The row's name is only a label, unless the file holds several objects.
            return read_photometry(located("file"), **options, object_name=row["object"])

    return Entry(
        name, row["file"], lambda: _hours(row.get("period", ""), row["unit"]), fingerprint, load
    )


def _from_survey(name: str, table: Any) -> Entry:
    def period() -> float | None:
        column, unit = _period_column(table)
        cells = dict.fromkeys(map(str, table[column].tolist())) if column else {}
        periods = {_hours(cell, unit) for cell in cells} - {None}
        if len(periods) > 1:
            raise InputError(f"its rows give {len(periods)} different periods")
        return periods.pop() if periods else None

    def fingerprint() -> str:
        columns = (np.asarray(column) for column in table.values())
        contents = (
            repr(c.tolist()).encode() if c.dtype.hasobject else c.tobytes() for c in columns
        )
        return key_of(list(table), table.comments, table.profile, *contents)

    return Entry(name, "", period, fingerprint, lambda: table)
