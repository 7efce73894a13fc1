"""Finding the column that holds the errors of the brightness."""

import re

import numpy as np

from pyroche.photometry.columns import candidates, names, plausibility
from pyroche.photometry.columns.assignment import Assignment
from pyroche.photometry.notes import Notes


def take(found: Assignment, notes: Notes) -> None:
    """Fill the role of the errors, and warn if a column that may hold them is passed over."""
    role = "mag" if "mag" in found.roles else "flux"
    found.take("error", of(found, role, found.roles[role]))
    if found.is_open("error") and role == "mag":
        flux = _flux_of(found, found.roles["mag"])
        if flux is not None:
            found.take("error", of(found, "flux", flux))
            found.take("error_of", [flux])
    header = found.table.header
    hints = [
        index
        for index, name in (found.free() if found.is_open("error") else {}).items()
        if re.search("err|sig(?!nal)|unc", name.lower().replace("desig", ""))
        and not (role == "mag" and "flux" in name.lower())
        and not names.parse(name).has_word("ra|dec|3")  # of astrometry, or an ephemeris's 3σ
        and not any(names.is_error_of(name, other) for other in header)
        and (role == "flux" or plausibility.is_in_range(found.values(index), "flux"))
    ]
    if hints:
        notes.warn(
            f"no errors were read; if {found.titles(hints, ' or ')} holds them, "
            f"use --columns error={hints[0] + 1} or the like"
        )


def of(found: Assignment, role: str, column: int) -> list[int]:
    """Return the free columns that best suit the errors of another."""
    header, free = found.table.header, found.free()
    free = {i: name for i, name in free.items() if i != column and not _repeats(found, i, column)}
    own = [index for index, name in free.items() if names.is_error_of(name, header[column])]
    loose = [i for i in free if not any(names.is_error_of(free[i], other) for other in header)]
    general = [
        i
        for i in found.suited("error")
        if i in loose or (i in free and found.rank(i, "error") == 0)
    ]
    for columns in (
        own,
        found.best("flux_error") if role == "flux" else [],
        [index for index in loose if names.may_be_error_of(free[index], header[column])],
        # Of several that only their explanations call errors, a column's own are the next.
        [i for i in general if i == column + 1 and names.role_of(header[i]) is None],
        found.best("error", general) if general else [],
        [
            index
            for index in loose
            if role == "mag" and not candidates.is_no_error(found, role, index)
        ],
    ):
        if columns:
            return columns
    return []


def exist(found: Assignment, role: str, column: int) -> bool:
    """Say whether a column has errors named after it, or unnamed ones that are surely its own."""
    header = found.table.header
    unnamed = [i for i in found.suited("error") if role == "mag" or found.rank(i, "error")]
    return (
        candidates.has_own_errors(found, column)
        or column + 1 in unnamed
        or (bool(unnamed) and names.rank(header[column], "mag") == 0)
        or (role == "mag" and _flux_of(found, column) is not None)
    )


def _flux_of(found: Assignment, column: int) -> int | None:
    """Return a column of fluxes with errors from which some magnitudes were made, if any."""
    plain = names.rank(found.table.header[column], "mag") == 0
    for flux in found.suited("flux"):
        rough = not candidates.is_smoother(found, ("mag", column), ("flux", flux))
        same = (plain and rough) or not candidates.differs(found, ("mag", column), ("flux", flux))
        if same and of(found, "flux", flux):
            return flux
    return None


def _repeats(found: Assignment, column: int, measured: int) -> bool:
    """Say whether a column is the same light curve on another zero point, as dmag may be."""
    gap = found.values(column) - found.values(measured)
    mag, gap = found.values(measured)[~np.isnan(gap)], gap[~np.isnan(gap)]
    return len(gap) > 2 and bool(gap.std() < 0.1 * mag.std())
