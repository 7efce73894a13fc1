"""Plain tables of text, as people and spreadsheets save them."""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from pyroche.errors import InputError
from pyroche.photometry.columns import cells
from pyroche.photometry.columns.table import Table, numbered
from pyroche.photometry.formats import delimiters
from pyroche.photometry.formats.delimiters import SPACES, Row
from pyroche.photometry.formats.layout import Layout, find_layout, is_header
from pyroche.photometry.points import MAX_POINTS

MAX_COLUMNS = 2000
_HEAD_ROWS = 300
_DECIMAL = re.compile(r"[.,:]\d")
_DELIMITER_NAMES = {
    SPACES: "spaces",
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    "&": "ampersands",
}


def parse(lines: Sequence[str], source: str, delimiter: str | None = None) -> Table:
    """Return the table in these lines, whose delimiter is found unless it is given."""
    if len(lines) > MAX_POINTS:
        raise InputError(f"{source} has more than the limit of {MAX_POINTS:,} rows")
    return next(pieces(lines, source, MAX_POINTS, delimiter=delimiter))


def pieces(
    lines: Sequence[str],
    source: str,
    size: int,
    lenient: bool = False,
    delimiter: str | None = None,
) -> Iterator[Table]:
    """Yield the table in these lines, `size` rows at a time; at least one piece.

    A row of data with too many cells is refused, or if `lenient` is marked as incomplete.
    """
    sample = list(itertools.islice(filter(delimiters.is_content, lines), _HEAD_ROWS))
    if not sample:
        raise InputError(f"{source} holds no table, only comments or empty rows")
    delimiter = delimiter or delimiters.find_delimiter([line[:20_000] for line in sample])
    rows = delimiters.rows(lines, delimiter, source, _joint(lines, sample, delimiter, source))
    head = list(itertools.islice(rows, _HEAD_ROWS))
    for number, row in head:
        if len(row) > MAX_COLUMNS:
            raise InputError(f"{source}, line {number}: over the limit of {MAX_COLUMNS} columns")
    layout = find_layout(lines, head, delimiter)
    head = [row for row in head if row[0] >= layout.first_line]
    decimal = cells.decimal_mark([cell for _, row in head[:20] for cell in row])
    comments = "\n".join(
        [
            *lines[: layout.first_line - 1],
            *_footnotes(lines[max(layout.first_line, len(lines) - 50) :]),
        ]
    )
    body = itertools.chain(head, rows)
    batch = list(itertools.islice(body, size))
    while True:
        kept, incomplete = _padded(batch, layout, delimiter, len(lines))
        if not lenient:
            _refuse_long_rows(kept, layout.width, delimiter, source)
        _refuse_new_header(kept, source)
        yield Table(
            source,
            f"text separated by {_DELIMITER_NAMES[delimiter]}",
            header=tuple(layout.header) or numbered(layout.width),
            columns=tuple([row[column] for _, row in kept] for column in range(layout.width)),
            lines=np.array([number for number, _ in kept], dtype=int),
            place="line",
            comments=comments,
            incomplete=np.array(incomplete, dtype=int),
            decimal=decimal,
        )
        if not (batch := list(itertools.islice(body, size))):
            return


def _joint(lines: Sequence[str], sample: Sequence[str], delimiter: str, source: str) -> str:
    """Return "±" if a header between spaces has one name for a value and its error."""
    if delimiter != SPACES or not delimiters.has_errors(sample[-1]):
        return " "
    head = list(itertools.islice(delimiters.rows(lines, SPACES, source, "±"), _HEAD_ROWS))
    header = find_layout(lines, head, SPACES).header
    return "±" if len(header) == len(delimiters.dates_joined(head[-1][1])) else " "


def _footnotes(lines: Sequence[str]) -> list[str]:
    """Return the last lines, if they are comments or words beneath the data."""

    def is_words(line: str) -> bool:
        return not delimiters.is_content(line) or len(re.findall(r"[a-z]{2} ", line[:500])) > 2

    return list(itertools.takewhile(is_words, reversed(lines)))[::-1]


def _padded(
    rows: Sequence[Row], layout: Layout, delimiter: str, last_line: int
) -> tuple[list[Row], list[int]]:
    """Return the rows at the width of the header, and the lines whose cells cannot be placed.

    Between spaces any cell may be the missing one, and a short last line may have been cut.
    """
    kept, incomplete = [], []
    width = layout.width
    for number, row in rows:
        if len(row) > width and delimiter == SPACES:
            row = delimiters.dates_joined(row)
        if row[:width] == layout.header:  # as where files were joined
            continue
        if len(row) > width and any(row[width:]):
            incomplete.append(number)
        elif len(row) < width:
            if (delimiter == SPACES and len(row) < width - layout.optional) or number == last_line:
                incomplete.append(number)
            row = row + [""] * (width - len(row))
        kept.append((number, row))
    return kept, incomplete


def _refuse_new_header(rows: Sequence[Row], source: str) -> None:
    for number, row in rows:
        if not _DECIMAL.search(" ".join(row)) and is_header(row):
            raise InputError(
                f"{source}, line {number}: a second table begins, with another header; "
                "save each table as a file of its own"
            )


def _refuse_long_rows(rows: Sequence[Row], width: int, delimiter: str, source: str) -> None:
    for number, row in rows:
        if (
            len(row) > width
            and any(row[width:])
            and (cells.is_value(row[0]) or sum(map(cells.is_value, row)) > 1)
        ):
            raise InputError(
                f"{source}, line {number}: {len(row)} cells separated by "
                f"{_DELIMITER_NAMES[delimiter]}, where the table has {width} columns; "
                "quote any cell that holds the separator, or begin the line with #"
            )
