"""The dates and times of occultations, as tables write them, and the names of events."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.photometry.columns import cells, times
from pyroche.photometry.columns.names import MJD_ZERO
from pyroche.photometry.geometry import FIRST_JD, LAST_JD

# The shadow of the slowest bodies crosses the Earth in less than this.
LONGEST_EVENT = 0.25  # days

_CLOCK = re.compile(r"(\d\d?)[:h ] ?(\d\d?)[:m ] ?(\d\d?(?:[.,]\d*)?)s?(?: ?(?:UTC?|Z))?")
# A smaller number may be a spreadsheet's count of days, so it needs "MJD" in its column's name.
_PLAIN_MJD = (50_000, 100_000)


def julian_date(cell: str, day: float, order: str | None, is_mjd: bool) -> float:
    """Return the Julian date in a cell, or NaN if it is blank. Raise ValueError for other text.

    A bare time of day counts from the Julian date `day`. `order` is that of `times.date_order`.
    """
    if cells.is_missing(cell):
        return np.nan
    if clock := _CLOCK.fullmatch(cell):
        if np.isnan(day):
            raise ValueError("is a time with no day; add a column of dates such as 2017-01-21")
        return day + time_of_day(*clock.groups())
    (number,) = cells.numbers([cell], lenient=True)
    if np.isnan(number):
        if order is None and times.date_order([cell]) is None:
            raise ValueError("may give the day or the month first; write it as in 2017-01-21")
        if is_day(cell):
            raise ValueError("gives no time of day")
        return times.calendar_date(cell, order)
    if _PLAIN_MJD[0] < number < _PLAIN_MJD[1] or (is_mjd and number < FIRST_JD):
        number += MJD_ZERO
    if not FIRST_JD < number < LAST_JD:
        raise ValueError("is neither a Julian date nor one such as 2017-01-21T03:08:26.79")
    return float(number)


def is_day(cell: str) -> bool:
    """Say whether a cell is a day of the calendar, with no time."""
    try:
        date = times.calendar_date(cell, times.date_order([cell]))
    except ValueError:
        return False
    return ":" not in cell and date % 1 == 0.5


def midnights(days: Sequence[str]) -> Floats:
    """Return the Julian date at which each day begins, or NaN for any other text."""
    order = times.date_order(days)
    known = [is_day(day) and (order or times.date_order([day])) for day in days]
    pairs = zip(days, known, strict=True)
    return np.array([times.calendar_date(day, way) if way else np.nan for day, way in pairs])


def time_of_day(hours: str, minutes: str, seconds: str) -> float:
    """Return the days since midnight. The hours go on past 24 on the next day."""
    second = float(seconds.replace(",", "."))
    if not (0 <= int(hours) < 48 and 0 <= int(minutes) < 60 and 0 <= second < 61):
        raise ValueError("is not a time of day")
    return (int(hours) + (int(minutes) + second / 60) / 60) / 24


def calendar_day(jd: float) -> str:
    """Return the day of a Julian date, as in 2017-01-21."""
    first = datetime.date(1600, 1, 1)
    return (first + datetime.timedelta(int(jd - times.julian_date(first)))).isoformat()


def event_names(dates: Floats) -> list[str]:
    """Return a name for the event of each date: the day on which it began. NaN gets none."""
    names = [""] * len(dates)
    name, last, days = "", -np.inf, []
    for row in np.argsort(dates)[: np.isfinite(dates).sum()]:
        if dates[row] - last > LONGEST_EVENT / 2:
            days.append(calendar_day(dates[row]))
            repeats = days.count(days[-1])
            name = days[-1] if repeats == 1 else f"{days[-1]} ({repeats})"
        names[row], last = name, dates[row]
    return names
