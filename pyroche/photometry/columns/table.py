"""Named columns from any source, before anything is known of their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.errors import InputError
from pyroche.photometry.columns import cells, explanations, names

Column = Sequence[str] | NDArray[Any]


@dataclass(frozen=True, repr=False, eq=False)
class Table:
    """Columns of equal length.

    Attributes
    ----------
    header : tuple of str
        Names, with any unit in brackets. Where the source has none they are "1", "2", …
    columns : tuple
        The cells, by column. Those of a plain table are strings, without padding or quotes.
    lines : array
        The number of each row in its source, from one.
    place : str
        What those numbers count: "line" or "row".
    comments : str
        The words around the data, as lines of text: see `explanations`.
    incomplete : array
        The lines that lack cells, where there is no telling which.
    decimal : str
        The decimal mark that the table is seen to use, if any.
    name : str
        The object that the table's metadata name, if any.
    profile : str or None
        The name of the table's profile, if it is part of a larger one that showed it.
    advice : str
        What the error for a bad cell tells the user to do, if anything.
    """

    source: str
    format: str
    header: tuple[str, ...]
    columns: tuple[Column, ...]
    lines: Integers
    place: str = "row"
    comments: str = ""
    incomplete: Integers = field(default_factory=lambda: np.empty(0, dtype=int))
    decimal: str = ""
    name: str = ""
    profile: str | None = None
    advice: str = "mend it, or choose the columns with --columns"

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"<Table {self.source}: {len(self)} rows of {len(self.header)} columns>"

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        """The cells, by row."""
        return list(zip(*self.columns, strict=True))

    @property
    def has_header(self) -> bool:
        """Whether the source names its columns."""
        return self.header != numbered(len(self.header))

    @cached_property
    def explained(self) -> explanations.Explanations:
        """The comments, sorted by what they speak of."""
        return explanations.sort(self.comments, self.header)

    def explanation(self, column: int, subject: str = "") -> str:
        """Return what is said of a column, and then of all those of a kind, such as "time"."""
        said = (self.explained.columns[column], self.explained.subjects.get(subject))
        return "; ".join(filter(None, said))

    def parsed(self, column: int, subject: str) -> names.Name:
        """Return a column's name, with the unit that the comments give if it has none."""
        name = names.parse(self.header[column])
        if name.unit or not self.comments:
            return name
        return replace(name, unit=explanations.unit(self.explanation(column, subject), subject))

    def numbers(self, column: int) -> Floats:
        """Return a column as numbers, with NaN for missing ones. Other text is refused."""
        try:
            return cells.numbers(self.columns[column], self.decimal)
        except cells.BadCell as error:
            raise self.fault(column, error.row, error.problem) from None

    def labels(self, column: int) -> NDArray[np.str_]:
        """Return a column as text, empty where it is missing."""
        return cells.labels(self.columns[column])

    def where(self, keep: Booleans) -> "Table":
        """Return the rows that a mask picks."""
        if keep.all():
            return self
        index = np.flatnonzero(keep).tolist()
        columns = tuple(
            column[index] if isinstance(column, np.ndarray) else [column[row] for row in index]
            for column in self.columns
        )
        return replace(self, columns=columns, lines=self.lines[index])

    def title(self, column: int) -> str:
        """Return the words by which messages refer to a column."""
        return f"column {self.header[column][:60]!r}" if self.has_header else f"column {column + 1}"

    def fault(self, column: int, row: int, problem: str) -> InputError:
        """Return the error for one cell."""
        return InputError(
            f"{self.source}, {self.place} {self.lines[row]}, {self.title(column)}: "
            f"{str(self.columns[column][row])[:60]!r} {problem}"
            + (f"; {self.advice}" if self.advice else "")
        )


def numbered(count: int) -> tuple[str, ...]:
    """Return the header of a table that has none."""
    return tuple(str(number) for number in range(1, count + 1))
