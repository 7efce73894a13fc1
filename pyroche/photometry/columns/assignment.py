"""The roles of a table's columns, while they are being filled."""

from collections.abc import Iterable

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry.columns import cells, explanations, names
from pyroche.photometry.columns.read_options import ReadOptions, find
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import listed

Roles = dict[str, int]

_SAMPLE_ROWS = 200
_ROWS_TO_JUDGE = 1000
_BY_EXPLANATION = 100  # the rank of a column that only its explanation suits to a role
# An explanation overrules a name for these roles, if it gives one of the others.
_OVERRULED = {
    **dict.fromkeys(("mag", "flux"), ("error", "r", "delta", "alpha", "other")),
    **dict.fromkeys(("r", "delta"), ("error", "r", "delta", "mag", "flux")),
}


class Assignment:
    """The roles that are filled so far, starting from the user's, and the columns still free."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.roles = {r: find(table, c) for r, c in options.roles.items() if c is not None}
        if len(set(self.roles.values())) < len(self.roles):
            raise InputError(f"{table.source}: --columns gives one column two roles")
        self.declined = {role for role, column in options.roles.items() if column is None}
        self.ignored = {find(table, column) for column in options.ignore}
        self._values: dict[int, Floats] = {}

    def free(self) -> dict[int, str]:
        """Return the names of the columns that have no role and are not ignored."""
        taken = self.ignored | set(self.roles.values())
        return {index: name for index, name in enumerate(self.table.header) if index not in taken}

    def is_open(self, role: str) -> bool:
        """Say whether a role is still to be filled."""
        return role not in self.roles and role not in self.declined

    def brightness(self) -> int | None:
        """Return the column of magnitudes or fluxes, once there is one."""
        return self.roles.get("mag", self.roles.get("flux"))

    def sample(self, column: int) -> list[str]:
        """Return the first cells of a column, without the missing ones."""
        first = cells.texts(self.table.columns[column][:_SAMPLE_ROWS])
        return [cell for cell in first if not cells.is_missing(cell)]

    def first(self, column: int) -> str:
        """Return the first cell of the sample, or nothing."""
        first = cells.texts(self.table.columns[column][:_SAMPLE_ROWS])
        return next((cell for cell in first if not cells.is_missing(cell)), "")

    def values(self, column: int) -> Floats:
        """Return the first numbers of a column in order of time, with NaN for any text."""
        if column not in self._values:
            head = self.table.columns[column][:_ROWS_TO_JUDGE]
            self._values[column] = cells.numbers(head, self.table.decimal, lenient=True)
        time = self.roles.get("time", column)
        if time == column:
            return self._values[column]
        self.values(time)
        return self._values[column][np.argsort(self._values[time], kind="stable")]

    def described(self, column: int) -> str | None:
        """Return the role that the comments give a column, if any."""
        return explanations.role(self.table.explanation(column))

    def is_overruled(self, column: int, role: str) -> bool:
        """Say whether the comments show that a column does not have a role."""
        return self.described(column) != role and self.described(column) in _OVERRULED.get(role, ())

    def rank(self, column: int, role: str) -> int | None:
        """Return how well a column's name or explanation suits a role, with 0 the best."""
        if self.is_overruled(column, role):
            return None
        name = self.table.header[column]
        rank = names.rank(name, role)
        if rank is None and self.described(column) == role:
            named = names.role_of(name)
            return _BY_EXPLANATION if named is None or self.is_overruled(column, named) else None
        return rank

    def suited(self, role: str) -> list[int]:
        """Return the free columns that suit a role, the best first."""
        ranks = ((self.rank(index, role), index) for index in self.free())
        return [index for _, index in sorted(pair for pair in ranks if pair[0] is not None)]

    def best(self, role: str, among: Iterable[int] | None = None) -> list[int]:
        """Return the columns that share the best rank for a role. Empty ones come last."""
        found = self.suited(role) if among is None else list(among)
        found = [index for index in found if self.first(index)] or found
        ranks = [self.rank(index, role) for index in found]
        return [index for index, rank in zip(found, ranks, strict=True) if rank == ranks[0]]

    def take(self, role: str, candidates: list[int]) -> None:
        """Fill an open role with the one candidate. Several must agree, or it is an error."""
        if not self.is_open(role) or not candidates:
            return
        if any(self.sample(other) != self.sample(candidates[0]) for other in candidates[1:]):
            raise InputError(
                f"{self.table.source}: {role} could be {self.titles(candidates, ' or ')}; "
                f"choose with --columns {role}={candidates[0] + 1} or the like"
            )
        self.roles[role] = candidates[0]

    def titles(self, columns: Iterable[int], joint: str = ", ") -> str:
        """Return the words by which messages refer to some columns."""
        return joint.join(self.table.title(column) for column in list(columns)[:6])

    def lacking(self, what: str, option: str) -> InputError:
        """Return the error for a role that no column fills."""
        return InputError(
            f"{self.table.source}: no column is known to hold {what}, among "
            f"{listed(map(repr, self.table.header), 20)}; name it with --columns {option}"
        )
