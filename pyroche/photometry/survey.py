"""One long table of a survey, split into its objects."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyroche.base import files
from pyroche.base.arrays import Integers
from pyroche.errors import InputError
from pyroche.photometry.columns import cells, identities, names, profiles
from pyroche.photometry.columns.read_options import Columns, ReadOptions, find
from pyroche.photometry.columns.read_options import parse as parse_options
from pyroche.photometry.columns.table import Column, Table
from pyroche.photometry.formats import adapters, detection, plain, text
from pyroche.photometry.notes import Notes, listed

Rows = dict[str, NDArray[Any]]

MAX_ROWS = text.MAX_LINES
_ROWS_AT_ONCE = 2000  # cells are held as Python strings for only so many rows
_LABEL_ROLES = ("object", "band", "curve")


@dataclass(frozen=True, repr=False, eq=False)
class Survey:
    """The objects of a table in order of first appearance, each as its name and its rows."""

    _columns: Rows
    _rows_of: dict[str, Integers]
    _comments: str
    _profile: str

    def __len__(self) -> int:
        return len(self._rows_of)

    def __iter__(self) -> Iterator[tuple[str, Rows]]:
        for name, index in self._rows_of.items():
            rows = adapters.SurveyRows(
                {key: column[index] for key, column in self._columns.items()}
            )
            rows.comments, rows.profile = self._comments, self._profile
            yield name, rows

    def __repr__(self) -> str:
        return f"<Survey of {len(self)} objects>"


def split_survey(
    source: Any, object_column: str | int | None = None, columns: Columns = None
) -> Survey:
    """Read a table of many objects once, and return them one by one.

    Values are not judged here: `read_photometry(rows, columns=columns)` does that for each
    object, so that a bad one fails alone.

    Parameters
    ----------
    source
        A file of any kind of table, Parquet included, or a table in memory.
    object_column : str or int, optional
        The name or number of the column of objects, if its name is not a usual one.
    columns : mapping or str, optional
        As for `read_photometry`.

    Returns
    -------
    Survey
        It yields the name and the rows of each object.
    """
    options = parse_options(columns)
    asked = options
    if object_column is not None:
        asked = replace(options, roles={**options.roles, "object": object_column})
    table = _load(source, asked)
    if not 0 < len(table) <= MAX_ROWS:
        raise InputError(f"{table.source} must have 1 to {MAX_ROWS:,} rows, not {len(table):,}")
    naming = _object_columns(table, asked)
    rows = dict(zip(_distinct(table.header), map(np.asarray, table.columns), strict=True))
    if table.has_header and identities.object_columns(table, options) != naming:
        rows["object"] = np.asarray(table.columns[naming[0]])  # the name that outranks all others
    return Survey(rows, _grouped(table, naming), table.comments, profiles.match(table).name)


def _object_columns(table: Table, options: ReadOptions) -> list[int]:
    columns = identities.object_columns(table, options, expected=True)
    if not columns:
        raise InputError(
            f"{table.source}: no column is known to name the objects, among "
            f"{listed(map(repr, table.header), 20)}; name it with --columns object=NAME"
        )
    return columns


def _load(source: Any, options: ReadOptions) -> Table:
    if not isinstance(source, str | os.PathLike):
        return adapters.from_memory(source, "table")
    notes = Notes(str(files.as_path(source)))
    content = text.load(source, files.MAX_FILE_BYTES)
    if (table := detection.binary_table(content, options, notes)) is not None:
        return table
    lines = tuple(text.lines_of(content, notes))  # which the garbage collector need not visit
    del content
    if (table := detection.declared_table(lines, notes)) is not None:
        return table
    pieces = plain.pieces(lines, notes.source, _ROWS_AT_ONCE, lenient=True)
    packed = [_packed(piece, options) for piece in pieces]
    del lines, pieces
    table = replace(
        packed[0],
        columns=tuple(map(_joined, zip(*(piece.columns for piece in packed), strict=True))),
        lines=np.concatenate([piece.lines for piece in packed]),
    )
    broken = np.concatenate([piece.incomplete for piece in packed])
    notes.left_out(broken.tolist(), len(table), "they are not whole rows of data")
    return table.where(~np.isin(table.lines, broken))


def _packed(piece: Table, options: ReadOptions) -> Table:
    """Return a piece of text as arrays: of numbers where every cell is one and not a label."""
    given = [options.roles.get(role) for role in _LABEL_ROLES]
    labels = {find(piece, column) for column in given if column is not None}
    labels |= set(identities.object_columns(piece, options, expected=True))
    columns = []
    for index, (name, column) in enumerate(zip(piece.header, piece.columns, strict=True)):
        if index not in labels and names.role_of(name) not in _LABEL_ROLES:
            with suppress(cells.BadCell):
                columns.append(cells.numbers(column, piece.decimal))
                continue
        shared = {cell: cell for cell in column}
        columns.append(np.array([shared[cell] for cell in column], dtype=object))
    return replace(piece, columns=tuple(columns))


def _joined(pieces: Sequence[Column]) -> NDArray[Any]:
    return np.concatenate([np.asarray(piece) for piece in pieces])


def _distinct(header: Sequence[str]) -> list[str]:
    """Return the names with spaces after any repeats, so that each is a key of its own."""
    return [name + " " * header[:index].count(name) for index, name in enumerate(header)]


def _grouped(table: Table, columns: list[int]) -> dict[str, Integers]:
    found = identities.identify(table, columns)
    ends = np.cumsum(np.bincount(found.owner + 1))
    unnamed, *index = np.split(np.argsort(found.owner, kind="stable"), ends[:-1])
    lines = table.lines[unnamed].tolist()
    Notes(table.source).left_out(lines, len(table), "they name no object", table.place)
    return dict(zip(found.aliases, index, strict=True))
