"""Distances from the Sun and the observer: their units, and whether a body could be there."""

import itertools

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.photometry.columns import units
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.read_options import AU_IN, ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes

_FARTHEST = 10_000  # au
_NEAREST = {"r": 0.004, "delta": 1e-7}  # the Sun's radius, and 15 km
_EARTH_ORBIT = (0.9, 1.1)  # au, wide enough for rounded columns and telescopes at L2


def read(
    table: Table, roles: Roles, confirmed: set[str], options: ReadOptions, notes: Notes
) -> dict[str, Floats]:
    """Return r and delta in au, of those that have a column."""
    found = {}
    for role in roles.keys() & {"r", "delta"}:
        if options.distance_unit is None:
            values = units.converted(table, roles[role], "AU")
        else:
            values = table.numbers(roles[role]) * options.distance_unit
        found[role] = np.where((values > 0) & (values != 99.99), values, np.nan)
    if len(found) == 2 and options.distance_unit is None:
        _find_units(table, roles, found, notes)
    for role, values in sorted(found.items(), reverse=True):
        for row in np.flatnonzero((values > _FARTHEST) | (values < _NEAREST[role]))[:1]:
            raise InputError(
                f"{table.source}, {table.place} {table.lines[row]}, {table.title(roles[role])}: "
                f"no body is {values[row]:.4g} au away; give the unit with --columns "
                "distance_unit=au, km or m"
            )
    if len(found) == 2 and not {"r", "delta"} <= confirmed:
        r, delta = found["r"], found["delta"]
        for row in np.flatnonzero(is_impossible(r, delta))[:1]:
            raise InputError(
                f"{table.source}, {table.place} {table.lines[row]}: no body is {r[row]:g} au from "
                f"the Sun and {delta[row]:g} au from the Earth; confirm the columns with --columns "
                f"r={roles['r'] + 1},delta={roles['delta'] + 1}, or drop them with "
                "r=none,delta=none"
            )
    return found


def is_impossible(r: Floats, delta: Floats) -> Booleans:
    """Mark the distances that make no triangle with the Earth's from the Sun."""
    marked: Booleans = np.abs(r - delta) > _EARTH_ORBIT[1] + 0.002 * r
    return marked | (r + delta < _EARTH_ORBIT[0])


def earth_distance(r: Floats, delta: Floats, alpha: Floats) -> Floats:
    """Return the observer's distance from the Sun that a phase angle in degrees implies."""
    squared = r**2 + delta**2 - 2 * r * delta * np.cos(np.radians(alpha))
    distance: Floats = np.sqrt(np.abs(squared))
    return distance


def _find_units(table: Table, roles: Roles, found: dict[str, Floats], notes: Notes) -> None:
    """Convert distances that are too large for au, if just one other unit suits the Earth."""
    choices = [
        ("km", "m")
        if (found[role] > _FARTHEST).any() and not table.parsed(roles[role], "distance").unit
        else ("au",)
        for role in ("r", "delta")
    ]
    suited = []
    for pair in itertools.product(*choices):
        r, delta = found["r"] * AU_IN[pair[0]], found["delta"] * AU_IN[pair[1]]
        if not (is_impossible(r, delta) | (r > _FARTHEST / 10)).any():
            suited.append(pair)
    for role, unit in zip(("r", "delta"), suited[0], strict=True) if len(suited) == 1 else ():
        if unit != "au":
            found[role] = found[role] * AU_IN[unit]
            notes.assume(f"{table.title(roles[role])} is taken to be in {unit}, by its values")
