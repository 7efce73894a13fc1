"""The one place that tells the formats apart, by content and never by a file's name."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence

from pyroche.base import files
from pyroche.errors import PyrocheWarning
from pyroche.photometry.columns import cells, tabular
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.formats import (
    ades,
    alcdef,
    cdr,
    damit,
    damit_json,
    delimiters,
    excel,
    mpc80,
    plain,
    self_describing,
    text,
)
from pyroche.photometry.measurements import Measurements
from pyroche.photometry.notes import Notes

# Formats of blocks, which fix the meaning of their values. Each has `recognises` and `read`.
_BLOCK_FORMATS = (alcdef, damit, damit_json)
# Formats of records, which become tables. Each has `recognises` and `table`.
_RECORD_FORMATS = (ades, cdr, mpc80)
_HEADER_LINES = 200  # among which a header is sought


def read(content: bytes, options: ReadOptions, wanted: str | None, notes: Notes) -> Measurements:
    """Return the measurements of one object in the content of a file."""
    if (table := binary_table(content, options, notes)) is not None:
        return tabular.read(table, options, wanted, notes)
    lines = text.lines_of(content, notes)
    for module in _BLOCK_FORMATS:
        if module.recognises(lines):
            if options.roles or options.ignore:
                notes.assume(
                    "the format fixes its columns, so those of --columns are not used here"
                )
            found: Measurements = module.read(lines, options, wanted, notes)
            return found
    if (table := declared_table(lines, notes)) is None:
        table = plain.parse(lines, notes.source)
    return tabular.read(table, options, wanted, notes)


def binary_table(content: bytes, options: ReadOptions, notes: Notes) -> Table | None:
    """Return the table in a binary format, or None if the content is in none."""
    if excel.recognises(content):
        return excel.table(content, options.sheet, notes)
    return self_describing.from_binary(content, notes.source)


def declared_table(lines: Sequence[str], notes: Notes) -> Table | None:
    """Return the table in a text format with a layout of its own, or None for a plain table."""
    for module in _RECORD_FORMATS:
        if module.recognises(lines):
            table: Table = module.table(lines, notes)
            return table
    return self_describing.from_text(lines, notes.source)


def named_table(
    lines: Sequence[str], is_header: Callable[[Sequence[str]], bool], notes: Notes
) -> Table | None:
    """Return a table that is not of photometry, or None if no line is its header.

    The header may be a comment, and anything may stand above it.
    """
    if (table := self_describing.from_text(lines, notes.source)) is not None:
        return table
    for index, mark, names in possible_headers(lines):
        if is_header(names):
            below = [*[""] * index, _uncommented(lines[index]), *lines[index + 1 :]]
            table = plain.parse(below, notes.source, None if mark in "\t " else mark)
            if is_header(table.header):
                return table
    return None


def possible_headers(lines: Sequence[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Yield the index of each line near the top, a delimiter, and the names that it would give."""
    for index, line in enumerate(lines[:_HEADER_LINES]):
        bare = _uncommented(line)[:20_000]
        for mark in "\t;|&, ":
            if mark in bare:
                names = delimiters.split(bare, mark)
                if 2 * sum(map(cells.is_value, names)) < len(names):
                    yield index, mark, names


def _uncommented(line: str) -> str:
    return re.sub(r"^\s*[#%!/]+", "", line)


def read_table(path: files.PathLike) -> Table:
    """Read a plain table in any usual encoding and layout, or the first sheet of a workbook.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Table
        It has a `header`, `rows` of strings as long as the header, and the `lines` that they
        stand on. Titles, comments and empty rows are passed over.
    """
    notes = Notes(str(files.as_path(path)))
    content = text.load(path)
    if excel.recognises(content):
        return excel.table(content, None, notes)
    lines = text.lines_of(content, notes)
    for remark in notes.remarks:  # a guessed encoding matters more where the cells are text
        warnings.warn(remark, PyrocheWarning, stacklevel=2)
    return plain.parse(lines, notes.source)


def read_header(path: files.PathLike) -> tuple[str, ...]:
    """Return the header that `read_table` would, from no more than the start of a text."""
    start = text.beginning(path)
    if start.startswith(b"PK"):
        return read_table(path).header
    notes = Notes(str(path), quiet=True)
    lines = text.lines_of(start, notes)
    return next(plain.pieces(lines, notes.source, 1, lenient=True)).header
