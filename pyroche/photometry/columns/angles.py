"""Angles as numbers or in sexagesimal parts, perhaps with the letter of a hemisphere."""

import re

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.photometry.columns import cells, units
from pyroche.photometry.columns.table import Table

_PART = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])? *(?P<sign>[-+])? *(?P<whole>{_PART})(?P<mark>[hd°º:]|deg)? *"
    rf"(?:(?<![\d.,])(?P<minutes>{_PART})[m'′:]? *"
    rf"(?:(?<![\d.,])(?P<seconds>{_PART})(?:s|\"|''|′′)?)?)? *(?P<after>[NSEW])?"
)


def degrees(table: Table, column: int, in_hours: bool = False, hemispheres: str = "") -> Floats:
    """Return a column of angles in degrees, with NaN for the missing ones.

    With `in_hours`, a sexagesimal angle is in hours unless it is marked as degrees, as is usual
    for right ascension. `hemispheres` holds the letters of the positive and the negative side.
    """
    plain = cells.numbers(table.columns[column], table.decimal, lenient=True)
    values = plain * units.factor(table, column, "deg")
    written = cells.texts(table.columns[column])
    for row in np.flatnonzero(np.isnan(plain)).tolist():
        try:
            values[row] = parsed(written[row], in_hours, hemispheres)
        except ValueError as error:
            raise table.fault(column, row, str(error)) from None
    return values


def parsed(cell: str, in_hours: bool = False, hemispheres: str = "") -> float:
    """Return the degrees in a cell such as 12:34:56.7, -0 30 00 or 12°34'W, or raise ValueError."""
    if cells.is_missing(cell):
        return np.nan
    match = _ANGLE.fullmatch(cells.tidy(cell.replace("º", "°"))[:100])
    if match is None:
        raise ValueError("is not an angle")
    whole, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("whole", "minutes", "seconds")
    )
    side = (match["before"] or "") + (match["after"] or "")
    if minutes >= 60 or seconds > 60 or (whole % 1 and match["minutes"]):
        raise ValueError("is not an angle")
    if side and (side not in tuple(hemispheres) or match["sign"] == "-"):
        raise ValueError("has a hemisphere that does not suit the column or the sign")
    negative = match["sign"] == "-" or (side and side == hemispheres[1])
    hours = match["mark"] == "h" or (in_hours and match["mark"] in (":", None))
    return (-1 if negative else 1) * (15 if hours else 1) * (whole + minutes / 60 + seconds / 3600)
