"""Raoul Behrend's format for the Geneva archive of light curves (CdR & CdL).

Lines that begin with a keyword of three letters hold for the rows beneath them.
"""

import re
from collections.abc import Sequence

import numpy as np

from pyroche.errors import InputError
from pyroche.photometry.columns import cells, times
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes

_FORMAT = re.compile(r"\s*FMT\s+([A-Za-z]+)\s*(;.*)?")
_KEYWORD = re.compile(r"([A-Z]{3})(?:\s+(.*))?")
_HEADER = ("object", "jd_mid", "mag", "error", "band", "exposure")
_MOMENTS = (-1, 0, 1)  # of POS: the start of the exposure, its middle and its end


def recognises(lines: Sequence[str]) -> bool:
    """Say whether a line that lists the columns stands near the top."""
    return any(_FORMAT.fullmatch(line[:200]) for line in lines[:200])


def table(lines: Sequence[str], notes: Notes) -> Table:
    """Return the target's measurements, at mid-exposure."""
    keys = {"FMT": "", "NOM": "", "FIL": "", "POS": ""}
    numbers, rows, damaged, comments = [], [], [], []
    for number, line in enumerate(lines, 1):
        line, _, comment = (part.strip() for part in line.partition(";"))
        keyword = _KEYWORD.fullmatch(line)
        if comment:
            comments.append(comment)
        if keyword and (keyword[1] in keys or not _has_date(line)):
            keys[keyword[1]] = (keyword[2] or "").strip()
        elif not line or line.startswith("#") or not keys["FMT"]:
            continue
        elif len(line.split()) < len(keys["FMT"].rstrip("x")):
            damaged.append(number)
        else:
            try:
                rows.append(_row(line.split(), keys))
            except ValueError as error:
                raise InputError(f"{notes.source}, line {number}: {error}") from None
            numbers.append(number)
    notes.left_out(damaged, len(rows) + len(damaged), "they have fewer values than FMT lists")
    columns = tuple([row[column] for row in rows] for column in range(len(_HEADER)))
    places = np.array(numbers, int)
    return Table(notes.source, "CdR", _HEADER, columns, places, "line", "\n".join(comments))


def _has_date(line: str) -> bool:
    words = line.split()
    return len(words) > 2 and cells.is_julian_date(words[1])


def _row(words: list[str], keys: dict[str, str]) -> list[str]:
    """Return a row's cells. In FMT, D or T is the date, V the magnitude and v its error."""
    values = dict(zip(keys["FMT"], words, strict=False))
    date = values.get("D") or values.get("T")
    if date is None or "V" not in values:
        raise ValueError(f"FMT must list a date (D) and a magnitude (V), but is {keys['FMT']!r}")
    try:
        moment, seconds, *_ = (*map(cells.number, keys["POS"].split()[:2]), 0.0, 0.0)
        if moment not in _MOMENTS:
            raise ValueError
    except ValueError:
        raise ValueError(f"POS must be -1, 0 or 1 and the seconds, not {keys['POS']!r}") from None
    try:
        calendar = re.fullmatch(r"(19|20)\d{6}\.\d*", date)
        jd = times.calendar_date(date) if calendar else cells.number(date)
    except ValueError as error:
        raise ValueError(f"the date {date[:30]!r} {error}") from None
    middle = jd - moment * seconds / 2 / 86_400
    exposure = str(seconds or "")
    return [keys["NOM"], repr(middle), values["V"], values.get("v", ""), keys["FIL"], exposure]
