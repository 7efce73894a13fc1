"""Numbers and labels from the text of cells, in any usual notation."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyroche.base.arrays import Floats

_LARGEST = 1e100  # anything larger stands for "no value"
_MAX_LABEL = 100
_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | {"’": "'"})
_MISSING = re.compile(
    r"|[-.?*_…]+|[-+]?(nan|inf(inity)?)|na[t]?|n[./]a\.?|n\.?d\.?|null|none|nil|indef|masked"
    r"|missing|<na>|\\(n|nodata|[lc]?dots)|#[a-z/0]+[!?]?|[<>≤≥]=? ?[-+]?[\d.,]+",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_UNSIGNED = r"\d*[.,]?\d+(?:[eE][-+]?\d+)?"
PLUS_OR_MINUS = r"(?:±|\+/?-|\\pm)"
_WITH_ERROR = re.compile(
    rf"([-+]?{_UNSIGNED}) *(?:{PLUS_OR_MINUS} *({_UNSIGNED})|\( *({_UNSIGNED}) *\)"
    rf"|[_^]\{{[-+]({_UNSIGNED})\}}[_^]\{{[-+]({_UNSIGNED})\}})"
)
_DATE = re.compile(
    r"\d{4}[-/. ]\w{1,9}[-/. ]\d|\d{1,2}[-/. ]\w{1,9}[-/. ]\d{2}|\d{1,2}:\d\d|\d{8}T"
)


class BadCell(Exception):
    """A cell cannot be read. The table that holds it makes the message for the user."""

    def __init__(self, row: int, problem: str) -> None:
        self.row, self.problem = row, problem


def tidy(cell: str) -> str:
    """Return a cell with plain signs and digits, and without a spreadsheet's marks of text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return cell.strip().lstrip("=").strip("'\"").strip()


def is_missing(cell: str) -> bool:
    """Say whether a cell marks the lack of a measurement, as a blank or a limit does."""
    return bool(_MISSING.fullmatch(tidy(cell)))


def is_value(cell: str) -> bool:
    """Say whether a cell looks like a number or a date."""
    cell = tidy(cell)[:100]
    return bool(
        _NUMBER.fullmatch(cell)
        or _GROUPED.fullmatch(cell)
        or _DATE.match(cell)
        or _WITH_ERROR.fullmatch(cell)
    )


def value_and_error(cell: str) -> tuple[str, str]:
    """Split 16.20 ± 0.01, 16.20(1) or 16.20^{+0.01}_{-0.01}. Any other cell has no error."""
    match = _WITH_ERROR.fullmatch(tidy(cell)[:100])
    if match is None:
        return cell, ""
    value, plain, bracketed, *ends = match.groups()
    if bracketed and bracketed.isdecimal():  # in units of the last digit
        decimals = re.search(r"[.,](\d*)", value)
        return value, f"{bracketed}e-{len(decimals[1]) if decimals else 0}"
    return value, plain or bracketed or repr(sum(map(number, ends)) / 2)


def is_julian_date(cell: str) -> bool:
    """Say whether a cell looks like a Julian date with a fraction."""
    return bool(re.fullmatch(r"24\d{5}[.,]\d+", cell))


def decimal_mark(sample: Sequence[str]) -> str:
    """Return the decimal mark that these cells prove, or nothing if they prove both or none."""
    sure = "".join(c for c in map(tidy, sample) if _NUMBER.fullmatch(c) and not _is_ambiguous(c))
    marks = [mark for mark in ".," if mark in sure]
    return marks[0] if len(marks) == 1 else ""


def number(cell: str, decimal: str = "") -> float:
    """Return the number in a cell, or NaN if it is missing. Raise ValueError for other text."""
    cell = tidy(cell)
    if _NUMBER.fullmatch(cell):
        if decimal == "." and "," in cell and _is_ambiguous(cell):
            raise ValueError("may have a decimal comma or a comma between thousands")
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    if _MISSING.fullmatch(cell):
        return math.nan
    raise ValueError("is not a number")


def numbers(
    column: Sequence[str] | NDArray[Any], decimal: str = "", lenient: bool = False
) -> Floats:
    """Return a column as floats, with NaN for the missing ones, and if `lenient` for any text."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "fiu":
        with np.errstate(invalid="ignore", over="ignore"):
            values = column.astype(np.float64)
    else:
        values = _parsed(texts(column), decimal, lenient)
    values[~(np.abs(values) < _LARGEST)] = np.nan
    return values


def texts(column: Sequence[str] | NDArray[Any]) -> Sequence[str]:
    """Return a column as strings."""
    if not isinstance(column, np.ndarray):
        return column
    items = column.astype(str).tolist() if column.dtype.kind == "M" else column.tolist()
    return [i.decode(errors="replace") if isinstance(i, bytes) else str(i) for i in items]


def labels(column: Sequence[str] | NDArray[Any]) -> NDArray[np.str_]:
    """Return a column as labels: empty where missing, and whole numbers without a fraction."""
    words = texts(column)
    clean = {word: _label(word) for word in set(words)}
    return np.array([clean[word] for word in words], dtype=str)


def _label(word: str) -> str:
    word = " ".join(word.split())[:_MAX_LABEL]
    if word.lower() in ("nan", "none", "null", "<na>", "n/a", "-", "--"):
        return ""
    return word.removesuffix(".0") if re.fullmatch(r"-?\d+\.0", word) else word


def _is_ambiguous(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell))


def _parsed(column: Sequence[str], decimal: str, lenient: bool) -> Floats:
    with suppress(ValueError):
        if "_" not in "".join(column):  # which Python takes for a mark between digits
            return np.fromiter(map(float, column), np.float64, len(column))
    values = np.full(len(column), np.nan)
    for row, cell in enumerate(column):
        try:
            values[row] = number(cell, decimal)
        except ValueError as error:
            if not lenient:
                raise BadCell(row, str(error)) from None
    return values
