"""The columns that might hold the brightness, and what their numbers show of each."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.photometry.columns import cells, names, plausibility
from pyroche.photometry.columns.assignment import Assignment

Candidate = tuple[str, int]  # "mag" or "flux", and a column

SMOOTH = 0.02  # of a rival's steps from point to point
_SAME_CURVE = 0.01  # magnitudes RMS, within which two columns hold the same light curve


def named(found: Assignment) -> list[Candidate]:
    """Return the columns whose names or explanations are of brightness, the best named first."""
    suited = [(role, i) for role in ("mag", "flux") for i in found.suited(role)]
    return [(role, index) for role, index in suited if role not in found.declined]


def bands(found: Assignment) -> list[Candidate]:
    """Return the columns with the bare name of a band, but for a coordinate beside an x."""
    return [
        ("mag", index)
        for index, name in found.free().items()
        if names.is_band(name)
        and not _is_coordinate(found, name)
        and not found.is_overruled(index, "mag")
        and found.rank(index, "mag") is None
        and "mag" not in found.declined
    ]


def unnamed(found: Assignment) -> list[Candidate]:
    """Return the columns of no known meaning whose numbers could be the light curve."""
    known = {index for _, index in named(found)}
    guesses = (
        (plausibility.guessed_role(found.values(index)), index)
        for index, name in found.free().items()
        if index not in known and not found.described(index) and not _is_other(found, name)
    )
    return sorted(((role, i) for role, i in guesses if role), key=lambda each: each[0] != "mag")


def _is_other(found: Assignment, name: str) -> bool:
    """Say whether a name is of something else. With no x beside it, y may be anything."""
    if names.parse(name).stem == "y":
        return _is_coordinate(found, name)
    return names.is_of_something_else(name)


def _is_coordinate(found: Assignment, name: str) -> bool:
    partner = {"y": "x", "z": "x", "Y": "X", "Z": "X"}.get(names.parse(name).written)
    return any(names.parse(other).written == partner for other in found.table.header)


def has_numbers(found: Assignment, role: str, column: int) -> bool:
    """Say whether a column holds numbers."""
    return cells.is_value(found.first(column))


def varies(found: Assignment, role: str, column: int) -> bool:
    """Say whether a column holds more than one value."""
    return len(set(found.sample(column))) > 1


def is_in_range(found: Assignment, role: str, column: int) -> bool:
    """Say whether a column's values are possible for its role, or a unit explains them."""
    unit = found.table.parsed(column, "brightness").unit
    return bool(unit) or plausibility.is_in_range(found.values(column), role)


def is_no_error(found: Assignment, role: str, column: int) -> bool:
    """Tell a relative magnitude dm or dmag from an error of that name."""
    if names.parse(found.table.header[column]).stem not in ("dm", "dmag"):
        return True
    return found.described(column) == "mag" or not plausibility.could_be_errors(
        found.values(column)
    )


def has_own_errors(found: Assignment, column: int) -> bool:
    """Say whether another column is named as the errors of this one."""
    header = found.table.header
    own = (index for index, name in enumerate(header) if names.is_error_of(name, header[column]))
    return any((found.values(index) < 0).mean() < 0.25 for index in own)  # a residual has a sign


def differs(found: Assignment, chosen: Candidate, rival: Candidate) -> bool:
    """Say whether a rival holds another light curve, and not the same at another stage."""
    header = found.table.header
    staged = names.is_reduced(header[rival[1]]) or names.is_relative(header[rival[1]])
    trusted = names.rank(header[chosen[1]], "mag") == 0 or has_own_errors(found, chosen[1])
    if rival[0] == "mag" and staged and trusted and not is_smoother(found, chosen, rival):
        return False
    gap = _in_magnitudes(found, *chosen) - _in_magnitudes(found, *rival)
    gap = gap[np.isfinite(gap)]
    return not len(gap) or bool(gap.std() > _SAME_CURVE)


def is_smoother(found: Assignment, one: Candidate, other: Candidate) -> bool:
    """Say whether a column is as much smoother than another as a prediction would be."""
    return step(found, *one) < SMOOTH * step(found, *other)


def step(found: Assignment, role: str, column: int) -> float:
    """Return a column's usual change from one point to the next, in magnitudes."""
    return plausibility.step(_in_magnitudes(found, role, column))


def _in_magnitudes(found: Assignment, role: str, column: int) -> Floats:
    return plausibility.magnitudes(found.values(column), role)
