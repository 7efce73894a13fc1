"""The values in a plain table of occultations, asked for by role."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.errors import InputError
from pyroche.occultations import dates
from pyroche.occultations.column_names import SUBSTITUTES, role_of
from pyroche.photometry import objects
from pyroche.photometry.columns import cells, names, times, units
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes, listed

_LABELS = ("event", "object", "site", "observer", "time", "day")  # of several, the first serves
_YES, _NO = r"y|yes|t|true|1|x", r"|n|no|f|false|0"
_MISS, _HIT = r"m|miss|missed|neg|negative", r"hit|pos|positive|chord|detection|detected"
# For each column that can mark misses: the words of a miss, those of a chord, and two to suggest.
_OUTCOMES = {
    "miss": (f"{_MISS}|{_YES}", f"{_HIT}|{_NO}", "yes nor no"),
    "hit": (f"{_MISS}|{_NO}", f"{_HIT}|{_YES}", "yes nor no"),
    "result": (_MISS, _HIT, "positive nor negative"),
}


@dataclass(frozen=True)
class Columns:
    """A table with at least one row, whose errors name the line and the column of a bad cell."""

    table: Table

    @cached_property
    def _roles(self) -> list[str | None]:
        return [
            "day" if role == "time" and dates.is_day(self._written(column)[0]) else role
            for column, role in enumerate(map(role_of, self.table.header))
        ]

    def find(self, role: str) -> int | None:
        """Return the column that has a role, or serves in its place, if there is one."""
        found = [column for column, own in enumerate(self._roles) if own == role]
        if len(found) > 1 and role not in _LABELS:
            raise InputError(
                f"{self.table.source}: the columns "
                f"{listed(repr(self.table.header[column]) for column in found)} all stand for "
                f"{role}; rename or remove all but one"
            )
        if not found and role in SUBSTITUTES:
            return self.find(SUBSTITUTES[role])
        return found[0] if found else None

    def __contains__(self, role: str) -> bool:
        return self.find(role) is not None

    def __getitem__(self, role: str) -> int:
        if (column := self.find(role)) is None:
            raise InputError(
                f"{self.table.source} has no column named {'jd' if role == 'time' else role}, "
                f"or the like; its columns are {listed(self.table.header, most=20)}"
            )
        return column

    def of_object(self, wanted: str | None) -> "Columns":
        """Return the rows of the one body in the table, or of the body wanted."""
        bodies = _filled_down(self.labels("object"))
        aliases = {body: re.sub(r"[()]", "", body).split(" ", 1) for body in bodies if body}
        if len(aliases) < 2:
            return self
        body = objects.pick(aliases, wanted, self.table.source)
        return Columns(self.table.where(np.array(bodies) == body))

    def refuse(self, role: str, bad: Booleans, problem: str) -> None:
        """Raise the error for the first bad cell of a column, if there is one."""
        for row in np.flatnonzero(bad)[:1]:
            raise self.table.fault(self[role], row, problem)

    def labels(self, role: str) -> list[str]:
        """Return a column as text, which is empty if there is no such column."""
        return self.table.labels(self[role]).tolist() if role in self else [""] * len(self.table)

    def measures(self, role: str, unit: str) -> Floats:
        """Return a column in `unit`, which it is taken to have if it states none."""
        column = self[role]
        name = names.parse(self.table.header[column])
        size = units.size(name.unit or ("km" if name.stem.endswith("km") else unit), unit)
        if size is not None and np.isnan(size):
            raise InputError(
                f"{self.table.source}: {self.table.title(column)} must be in a unit that "
                f"converts to {unit}"
            )
        if self.table.decimal == ",":
            grouped = [re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", c) for c in self._written(column)]
            problem = "may have a decimal point or a point between thousands"
            self.refuse(role, np.array(list(map(bool, grouped))), problem)
        return self.table.numbers(column) * (size or 1.0)

    def errors(self, unit: str) -> Floats:
        """Return the errors of both ends, from columns or from times ± errors; else NaN."""
        errors = np.full((len(self.table), 2), np.nan)
        for end, contact in enumerate(("disappearance", "reappearance")):
            role = f"error_{end + 1}"
            if role in self:
                errors[:, end] = self.measures(role, unit)
                self.refuse(role, errors[:, end] < 0, "is negative, which an error cannot be")
            elif unit == "s":
                written = [_split(cell)[1] for cell in self._written(self[contact])]
                errors[:, end] = cells.numbers(written, lenient=True)
        return errors

    def misses(self, notes: Notes) -> Booleans:
        """Return whether each row is a miss, by a column of misses, of detections or of results."""
        role = next((role for role in _OUTCOMES if role in self), "miss")
        words = [cells.tidy(word).lower() for word in self.labels(role)]
        if not any(words):
            notes.assume("no column says which rows are misses, so none is taken for one")
            return np.zeros(len(words), dtype=bool)
        *patterns, expected = _OUTCOMES[role]
        miss, hit = (np.array([bool(re.fullmatch(p, word)) for word in words]) for p in patterns)
        self.refuse(role, ~miss & ~hit, f"is neither {expected}")
        return miss

    def times(self, role: str) -> Floats:
        """Return Julian dates, with NaN for blanks, from dates or from times of a stated day."""
        column = self[role]
        name = names.parse(self.table.header[column])
        if scale := re.search(r"\b(TT|TDB|TAI)\b", name.unit.upper()):
            title = self.table.title(column)
            raise InputError(f"{self.table.source}: {title} must be in UTC, not {scale[0]}")
        written = [_split(cell)[0] for cell in self._written(column)]
        days = dates.midnights(_filled_down(self.labels("day" if "day" in self else "event")))
        order, is_mjd = times.date_order(written), "mjd" in (name.stem + name.unit).lower()
        found = np.empty(len(written))
        for row, cell in enumerate(written):
            try:
                found[row] = dates.julian_date(cell, days[row], order, is_mjd)
            except ValueError as error:
                raise self.table.fault(column, row, str(error)) from None
        return found

    def events(self, role: str, jd: Floats) -> Iterator[tuple[str, Integers]]:
        """Yield the name and the rows of each event. Unnamed ones are told apart by their dates."""
        named = self.labels("event")
        if not any(named):
            named = dates.event_names(jd)
            named[0] = next(filter(None, named), "the event")
        labels = np.array(_filled_down(named))
        self.refuse("event", labels == "", "names no event")
        for name in dict.fromkeys(labels.tolist()):
            rows = labels == name
            if not np.isnan(jd[rows]).all():
                typical = np.nanquantile(jd[rows], 0.5, method="lower")
                far = rows & (np.abs(jd - typical) > dates.LONGEST_EVENT)
                self.refuse(role, far, f"is many hours from the other times of {name}")
            yield name, np.flatnonzero(rows)

    def _written(self, column: int) -> list[str]:
        return [cells.tidy(cell) for cell in cells.texts(self.table.columns[column])]


def _filled_down(labels: list[str]) -> list[str]:
    """Repeat each label over the blanks beneath it, as a spreadsheet's merged cell means."""
    filled: list[str] = []
    for label in labels:
        filled.append(label or (filled[-1] if filled else ""))
    return filled


def _split(cell: str) -> tuple[str, str]:
    """Return the time and the error, if any, in a cell such as 03:08:26.79 ± 0.96."""
    time, *rest = re.split(cells.PLUS_OR_MINUS, cell, maxsplit=1)
    return time.strip(), "".join(rest).strip(" s")
