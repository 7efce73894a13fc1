"""From a column of times, however written, to Julian dates."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry.columns import cells, day_numbers, names
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import FIRST_JD
from pyroche.photometry.notes import Notes

_ORDINAL_ZERO = 1_721_424.5  # the Julian date of day 0 of datetime's count
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_BARYCENTRIC = re.compile(
    r"(?<![a-z])[hb][mtk]?jd|(bary|helio)centric (julian|times?|dates?|m?jd)\b", re.IGNORECASE
)
_CLOCK = (
    r"(?:(?:T|,? +|_)(?P<hour>\d\d?):?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC?|GMT|(?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d)?)?)?"
)
_DAY = r"(?P<day>\d\d?)(?P<fraction>\.\d+)?"
_FORMS = [
    re.compile(form + _CLOCK, re.IGNORECASE)
    for form in (
        rf"(?P<year>\d{{4}})[-/. ]+(?P<month>\d\d?|[a-z]{{3,9}})[-/. ]+{_DAY}",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?P<fraction>\.\d+)?",
        r"(?P<day>\d\d?)[-/. ]+(?P<month>[a-z]{3,9})[-/., ]+(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})",
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark)(?P<year>\d{4})",
    )
]


def julian_dates(
    table: Table, roles: Roles, profile: Profile, options: ReadOptions, notes: Notes
) -> Floats:
    """Return the Julian date of each row, or NaN where it has none."""
    column = roles["time"]
    if options.light_time is None and _is_barycentric(table, column):
        notes.warn(
            f"{table.title(column)} is read as the time at the observer, but heliocentric and "
            "barycentric dates differ from that by up to 8 minutes"
        )
    scale = _scale(table, column) or profile.time_scale(table.header[column])
    if scale == "TCB":
        notes.assume("times are converted from TCB to UTC")
    elif scale:
        notes.assume(f"times stay in {scale}, which is up to 70 s ahead of UTC")
    sample = map(cells.tidy, cells.texts(table.columns[column][:200]))
    if "year" in roles or any(map(_calendar_match, sample)):
        dates = _from_calendar(table, roles, options, notes)
    else:
        known_zero = profile.time_zero if profile.declares("time", table.header[column]) else None
        dates = day_numbers.julian_dates(table, column, known_zero, options, notes)
        if not profile.verbatim:
            _require_times_of_day(table, column, dates)
    return _from_tcb(dates) if scale == "TCB" else dates


def _scale(table: Table, column: int) -> str:
    """Return the time scale that a column's name or explanation gives, if it is not UTC."""
    name = names.parse(table.header[column])
    if named := re.search("(tai|tdb|tcb|tt|utc?)$", name.stem + name.unit.lower()):
        scale = named[1].upper()
    else:
        said = re.search(r"\b(TAI|TDB|TCB|TT|UTC?)\b", table.explanation(column, "time"))
        scale = said[1] if said else ""
    return "" if scale.startswith("UT") else scale


def _from_tcb(dates: Floats) -> Floats:
    """Return dates in UTC, by ERFA's own table of leap seconds. TDB is TT to within 2 ms."""
    import erfa

    known = dates > FIRST_JD
    parts = erfa.ufunc.tcbtdb(dates[known], 0.0)[:2]
    parts = erfa.ufunc.taiutc(*erfa.ufunc.tttai(*parts)[:2])[:2]
    converted = dates.copy()
    converted[known] = parts[0] + parts[1]
    return converted


def _is_barycentric(table: Table, column: int) -> bool:
    """Say whether a column's name or explanation says so, or comments that suit no other column."""
    name = names.parse(table.header[column])
    if _BARYCENTRIC.search(f"{name.written} {name.unit} {table.explanation(column)}"):
        return True
    general = f"{table.explanation(column, 'time')} {table.explained.rest}"
    return not any(map(_BARYCENTRIC.search, table.header)) and bool(_BARYCENTRIC.search(general))


def calendar_date(cell: str, order: str | None = None) -> float:
    """Return the Julian date of a calendar date. Raise ValueError if it is none."""
    match = _calendar_match(cell)
    if match is None:
        raise ValueError("is not a date such as 2002-09-12T07:48:30")
    part = match.groupdict()
    if "first" in part:
        part["day"], part["month"] = (part["first"], part["next"])[:: 1 if order == "dmy" else -1]
    try:
        month = part["month"].lower()
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        day = datetime.date(int(part["year"]), number, int(part["day"]))
    except ValueError:
        raise ValueError("is not a day of the calendar") from None
    return julian_date(day) + (float(part.get("fraction") or 0) + _time_of_day(part))


def julian_date(day: datetime.date) -> float:
    """Return the Julian date at which a day begins."""
    return day.toordinal() + _ORDINAL_ZERO


def _calendar_match(cell: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None)


def _time_of_day(part: dict[str, str]) -> float:
    hour, minute = int(part["hour"] or 0), int(part["minute"] or 0)
    second = float((part["second"] or "0").replace(",", "."))
    if hour > (12 if part["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError("is not a time of day")
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"].upper() == "PM")
    if zone := part["zone"]:
        hour -= int(zone)
        minute -= int(zone[0] + (part["zone_minute"] or "0"))
    return (hour + (minute + second / 60) / 60) / 24


def _from_calendar(table: Table, roles: Roles, options: ReadOptions, notes: Notes) -> Floats:
    column = roles["time"]
    written = [cells.tidy(cell) for cell in cells.texts(table.columns[column])]
    if "year" in roles:
        if "month" not in roles:
            raise InputError(f"{table.source}: a column of years needs --columns month=NAME too")
        parts = zip(
            table.labels(roles["year"]),
            table.labels(roles["month"]),
            table.labels(column),
            strict=True,
        )
        written = [" ".join(part).replace(",", ".") if all(part) else "" for part in parts]
    if "clock" in roles:
        clocks = map(cells.tidy, cells.texts(table.columns[roles["clock"]]))
        written = [
            "" if cells.is_missing(day) or cells.is_missing(clock) else f"{day} {clock}"
            for day, clock in zip(written, clocks, strict=True)
        ]
    order = options.date_order or _date_order(table, column, written)
    dates = np.full(len(table), np.nan)
    for row, cell in enumerate(written):
        try:
            dates[row] = math.nan if cells.is_missing(cell) else calendar_date(cell, order)
        except ValueError as error:
            raise table.fault(column, row, str(error)) from None
    _require_times_of_day(table, column, dates)
    if not (dates % 1 != 0.5)[~np.isnan(dates)].any():
        notes.warn(f"{table.title(column)} gives no time of day; see clock=NAME in --columns")
    notes.assume("calendar dates are taken as UTC unless they name a zone")
    return dates


def date_order(written: Sequence[str]) -> str | None:
    """Return whether the day or the month comes first, or None if the dates leave it in doubt."""
    matches = [match for cell in written if (match := _FORMS[-1].fullmatch(cell))]
    if not matches or any(int(m["first"]) > 12 or m["mark"] == "." for m in matches):
        return "dmy"
    return "mdy" if any(int(match["next"]) > 12 for match in matches) else None


def _date_order(table: Table, column: int, written: list[str]) -> str:
    if (order := date_order(written)) is not None:
        return order
    doubtful = next(filter(_FORMS[-1].fullmatch, written))
    raise InputError(
        f"{table.source}, {table.title(column)}: in {doubtful!r} the day or the month may "
        "come first; say which with --columns date_order=dmy or date_order=mdy"
    )


def _require_times_of_day(table: Table, column: int, dates: Floats) -> None:
    known = dates[~np.isnan(dates)]
    if len(np.unique(known)) < len(known) and (known % 0.5 == 0).all():
        raise InputError(
            f"{table.source}: {table.title(column)} gives days but no time of day; name a better "
            "column with --columns time=NAME, or add one of hours and minutes with clock=NAME"
        )
