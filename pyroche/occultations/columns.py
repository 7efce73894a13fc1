"""The columns of the two plain tables: their usual names, and the values in them."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.errors import InputError
from pyroche.photometry.columns import cells, names, times, units
from pyroche.photometry.columns.names import MJD_ZERO
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import FIRST_JD, LAST_JD
from pyroche.photometry.notes import listed

# The shadow of the slowest bodies crosses the Earth in less than this.
LONGEST_EVENT = 0.25  # days

_ERROR = r"(?:e|err|error|sig|sigma|unc|uncertainty|acc|accuracy|sd)"
_TIME = r"(?:t|time|utc?|m?jd)?"
_CONTACTS = (
    r"(?:d|dis|disap|disapp|disappearance|ing|ingress|imm|immersion|start)",
    r"(?:r|re|reap|reapp|reappearance|egr|egress|eme|emersion|end|stop)",
)
# For each role, the pattern of a name in lower case, without its punctuation or its unit.
_PATTERNS = {
    "event": r"(?:event|occultation|occ)(?:name|id|no|number)?",
    "site": r"(?:site|station|observer|observatory|location|chord)(?:name|id|no|number)?|name",
    "miss": r"(?:is)?(?:miss|missed|negative)",
    "hit": r"(?:is)?(?:hit|positive|detected|detection)",
    "result": r"result|status|outcome|type",
    "longitude": r"(?:site)?(?:e|east|w|west)?(?:lon|long|longitude|lng)(?:e|east|w|west)?(?:deg)?",
    "latitude": r"(?:site)?(?:n|north)?(?:lat|latitude)(?:n|north)?(?:deg)?",
    "altitude": r"(?:site)?(?:alt|altitude|elev|elevation|height|h)(?:k?m)?",
}
for _end, _role in enumerate(("disappearance", "reappearance"), 1):
    _contact = _CONTACTS[_end - 1]
    _timed = rf"(?:{_TIME}{_contact}{_TIME}|(?:t|time){_end})"
    _which = rf"(?:{_end}|{_contact})"
    _PATTERNS |= {
        f"east_{_end}": rf"(?:east{_which}|{_contact}east|[ef]{_end})(?:km)?",
        f"north_{_end}": rf"(?:north{_which}|{_contact}north|[ng]{_end})(?:km)?",
        _role: _timed,
        f"error_{_end}": rf"(?:{_ERROR}(?:{_end}|{_timed})|{_timed}{_ERROR})(?:s|sec|km)?",
    }
# These have the names that they have in photometry.
_SHARED_ROLES = ("time", "ra", "dec", "delta")
_YES = r"y|yes|t|true|1|x"
_NO = r"|n|no|f|false|0"
_MISS = r"m|miss|missed|neg|negative"
_HIT = r"hit|pos|positive|chord|detection|detected"
_CLOCK = re.compile(r"(\d\d?)[:h ] ?(\d\d?)[:m ] ?(\d\d?(?:[.,]\d*)?)s?(?: ?(?:UTC?|Z))?")


def role_of(name: str) -> str | None:
    """Return what a column of this name holds in a table of occultations, if anything."""
    stem = names.parse(name).stem
    own = (role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, stem))
    shared = (role for role in _SHARED_ROLES if names.rank(name, role) is not None)
    return next(own, None) or next(shared, "delta" if stem in ("dist", "distance") else None)


def is_header(header: Sequence[str]) -> bool:
    """Say whether these names are those of timings or of chords, though some may be missing."""
    roles = set(map(role_of, header))
    of_timings = roles & {"longitude", "latitude", "disappearance", "reappearance"}
    of_chords = roles & {"east_1", "north_1", "east_2", "north_2"}
    return max(len(of_timings), len(of_chords)) >= 3


@dataclass(frozen=True)
class Columns:
    """A table of occultations, whose columns are asked for by role."""

    table: Table

    def find(self, role: str) -> int | None:
        """Return the column that has a role, if any has."""
        header = self.table.header
        found = [column for column, name in enumerate(header) if role_of(name) == role]
        if len(found) > 1 and role not in ("site", "event", "time"):
            raise InputError(
                f"{self.table.source}: the columns {listed(repr(header[n]) for n in found)} "
                f"all stand for {role}; rename or remove all but one"
            )
        return found[0] if found else None

    def __getitem__(self, role: str) -> int:
        if (column := self.find(role)) is None:
            raise InputError(
                f"{self.table.source} has no column named {'jd' if role == 'time' else role}, "
                f"or the like; its columns are {listed(self.table.header, most=20)}"
            )
        return column

    def refuse(self, role: str, bad: Booleans, problem: str) -> None:
        """Raise the error for the first bad cell of a column, if there is one."""
        for row in np.flatnonzero(bad)[:1]:
            raise self.table.fault(self[role], row, problem)

    def labels(self, role: str) -> list[str]:
        """Return a column as text, which is empty if there is no such column."""
        column = self.find(role)
        return [""] * len(self.table) if column is None else self.table.labels(column).tolist()

    def measures(self, role: str, unit: str) -> Floats:
        """Return a column in `unit`, which it is taken to have if it states none."""
        name = names.parse(self.table.header[self[role]])
        size = units.size(name.unit or ("km" if name.stem.endswith("km") else unit), unit)
        if size is not None and np.isnan(size):
            title = self.table.title(self[role])
            raise InputError(
                f"{self.table.source}: {title} must be in a unit that converts to {unit}"
            )
        return self.table.numbers(self[role]) * (size or 1.0)

    def errors(self, unit: str) -> Floats:
        """Return the errors of both ends, with NaN where the table gives none."""
        errors = np.full((len(self.table), 2), np.nan)
        for end, role in enumerate(("error_1", "error_2")):
            if self.find(role) is not None:
                errors[:, end] = self.measures(role, unit)
                self.refuse(role, errors[:, end] < 0, "is negative, which an error cannot be")
        return errors

    def misses(self) -> Booleans:
        """Return whether each row is a miss, by a column of misses, of detections or of results."""
        meanings = {
            "miss": (f"{_MISS}|{_YES}", f"{_HIT}|{_NO}", "yes nor no"),
            "hit": (f"{_MISS}|{_NO}", f"{_HIT}|{_YES}", "yes nor no"),
            "result": (_MISS, _HIT, "positive nor negative"),
        }
        role = next((role for role in meanings if self.find(role) is not None), "miss")
        words = [cells.tidy(word).lower() for word in self.labels(role)]
        of_miss, of_hit, expected = meanings[role]
        miss = np.array([bool(re.fullmatch(of_miss, word)) for word in words])
        hit = np.array([bool(re.fullmatch(of_hit, word)) for word in words])
        self.refuse(role, ~miss & ~hit, f"is neither {expected}")
        return miss

    def dates(self, role: str) -> Floats:
        """Return Julian dates, with NaN for blanks, from dates or from times of a stated day."""
        column = self[role]
        written = [cells.tidy(cell) for cell in cells.texts(self.table.columns[column])]
        dates = np.full(len(written), np.nan)
        for row, cell in enumerate(written):
            try:
                dates[row] = self._date(cell, row, written)
            except ValueError as error:
                raise self.table.fault(column, row, str(error)) from None
        return dates

    def _date(self, cell: str, row: int, written: list[str]) -> float:
        if cells.is_missing(cell):
            return np.nan
        if clock := _CLOCK.fullmatch(cell):
            return self._day(row) + time_of_day(*clock.groups())
        try:
            number = cells.number(cell, self.table.decimal)
        except ValueError:
            return times.calendar_date(cell, _date_order(cell, written))
        date = number + MJD_ZERO if 15_020 < number < 100_000 else number  # from 1900, as MJD
        if not FIRST_JD < date < LAST_JD:
            raise ValueError("is neither a Julian date nor one such as 2017-01-21T03:08:26.79")
        return date

    def _day(self, row: int) -> float:
        """Return the Julian date at which the day of a row begins."""
        column = self.find("time") if self.find("time") is not None else self.find("event")
        days = [] if column is None else self.table.labels(column).tolist()
        try:
            date = times.calendar_date(days[row], _date_order(days[row], days))
        except (IndexError, ValueError):
            raise ValueError(
                "is a time with no day; add a column of dates such as 2017-01-21"
            ) from None
        return float(np.floor(date - 0.5) + 0.5)

    def events(self, role: str, dates: Floats) -> Iterator[tuple[str, Integers]]:
        """Yield the name and the rows of each event. Unnamed ones are told apart by their dates."""
        labels = np.array(self.labels("event"), dtype=object)
        if not any(labels):
            labels = _named_by_date(dates)
        for row in range(1, len(labels)):  # a spreadsheet names an event in its first row alone
            labels[row] = labels[row] or labels[row - 1]
        if not labels[0]:
            raise self.table.fault(self["event"], 0, "names no event")
        for name in dict.fromkeys(labels):
            rows = labels == name
            if not np.isnan(dates[rows]).all():
                typical = np.nanquantile(dates[rows], 0.5, method="lower")
                far = rows & (np.abs(dates - typical) > LONGEST_EVENT)
                self.refuse(role, far, f"is many hours from the other times of {name}")
            yield name, np.flatnonzero(rows)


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


def _date_order(cell: str, column: Sequence[str]) -> str | None:
    """Return whether the day or the month comes first, if that is in doubt for this cell."""
    if times.date_order([cell]) is not None:
        return times.date_order([cell])
    if (order := times.date_order(column)) is None:
        raise ValueError("may give the day or the month first; write it as in 2017-01-21")
    return order


def _named_by_date(dates: Floats) -> np.ndarray:
    """Return the day on which each row's event began; nothing for a row with no date."""
    labels = np.full(len(dates), "", dtype=object)
    name, last, used = "", -np.inf, []
    for row in np.argsort(dates)[: np.isfinite(dates).sum()]:
        if dates[row] - last > LONGEST_EVENT / 2:
            used.append(calendar_day(dates[row]))
            repeats = used.count(used[-1])
            name = used[-1] if repeats == 1 else f"{used[-1]} ({repeats})"
        labels[row], last = name, dates[row]
    labels[0] = next(filter(None, labels), "the event")
    return labels
