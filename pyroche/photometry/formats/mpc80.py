"""Optical observations in the 80-column format of the Minor Planet Center."""

import re
from collections.abc import Sequence

import numpy as np

from pyroche.photometry import objects
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes

_RECORD = re.compile(r"[^\t]{14}[A-Za-z ]\d{4} \d\d [ \d]\d\.\d[\d ]{5}[ \d]\d[ \d].{30,}")
_DATE = re.compile(r"\d{4} \d\d [ \d]\d\.\d")
_SECOND_LINES = "svr"  # in column 15: the place of a satellite, a roving observer or a radar
_NOT_OPTICAL = "RXx"  # radar, and observations that were replaced or deleted
_HEADER = (
    "permID",
    "provID",
    "trkSub",
    "obsTime",
    "mag",
    "band",
    "stn",
)  # as ADES names the same fields


def recognises(lines: Sequence[str]) -> bool:
    """Say whether a record stands near the top, below at most the header of a report."""
    return any(_is_record(line) and len(line.rstrip()) == 80 for line in lines[:100])


def table(lines: Sequence[str], notes: Notes) -> Table:
    """Return the records as a table."""
    numbers, rows, damaged = [], [], []
    for number, line in enumerate(lines, 1):
        if _DATE.match(line, 15) and line[14] in _SECOND_LINES + _NOT_OPTICAL:
            continue
        if _is_record(line):
            numbers.append(number)
            rows.append(_fields(line))
        elif _DATE.search(line[:40]):
            damaged.append(number)
    notes.left_out(damaged, len(rows) + len(damaged), "they are not in the MPC's 80 columns")
    columns = tuple([row[column] for row in rows] for column in range(len(_HEADER)))
    return Table(notes.source, "MPC 80-column", _HEADER, columns, np.array(numbers, int), "line")


def _is_record(line: str) -> bool:
    return bool(_RECORD.fullmatch(line[:200]))


def _fields(line: str) -> list[str]:
    number, designation = line[:5].strip(), line[5:12].strip()
    if re.fullmatch(r"\d{4}[PDI]", number):  # a numbered comet
        number = number.lstrip("0")
    elif len(number) == 1:  # the type of a comet's orbit, and no number
        number = ""
    else:
        number = objects.unpacked(number)
    provisional = objects.unpacked(designation) if len(designation) == 7 else designation
    designations = ["", designation] if provisional == designation else [provisional, ""]
    rest = (line[15:32], line[65:70], line[70:71], line[77:80])
    return [number, *designations, *map(str.strip, rest)]
