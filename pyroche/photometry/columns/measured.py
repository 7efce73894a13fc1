"""Choosing the column of measured brightness among rivals.

A table may also hold magnitudes predicted by an ephemeris, and a short name such as r, y or dm may
stand for a distance, a position or an error. So the numbers check the names.
"""

import re

import numpy as np

from pyroche.errors import InputError
from pyroche.photometry.columns import (
    candidates,
    error_columns,
    names,
    plausibility,
    profiles,
    rivals,
)
from pyroche.photometry.columns.assignment import Assignment
from pyroche.photometry.columns.candidates import SMOOTH, Candidate
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.notes import Notes

_LEAST_NOISE = 0.002  # magnitudes from point to point; a column with more is no prediction
_FLUX_UNIT = re.compile(r".?Jy|(electron|ct|count|adu|ph|photon|erg|W)s?( ?/.*)?")


def assign(found: Assignment, profile: Profile, notes: Notes) -> None:
    """Fill mag or flux, and error."""
    chosen = found.brightness() is not None
    declared = _take_declared(found, profile)
    if found.brightness() is None:
        _take_by_name(found)
    _follow_unit(found)
    if not declared:
        error_columns.take(found, notes)
    if not chosen and not profile.verbatim:
        rivals.remark(found, declared, notes)
        if not declared:
            rivals.remark_on_name(found, notes)


def _take_declared(found: Assignment, profile: Profile) -> bool:
    """Take the profile's first brightness, or the user's if the profile knows it, with errors."""
    header = dict(enumerate(found.table.header))
    for each in profile.brightness:
        if found.brightness() is None:
            filled = [i for i in profiles.find(found.free(), each.column) if found.first(i)]
            found.take(each.role, filled[:1])
        if found.roles.get(each.role) in profiles.find(header, each.column):
            if not each.error_of or profiles.find(found.free(), each.error_of):
                found.take("error", profiles.find(found.free(), each.error)[:1])
            if found.roles.get("error") in profiles.find(header, each.error):
                found.take("error_of", profiles.find(found.free(), each.error_of)[:1])
            elif not each.error_of and not profile.verbatim:
                found.take("error", error_columns.of(found, each.role, found.roles[each.role]))
            return True
    return False


def _take_by_name(found: Assignment) -> None:
    left = candidates.named(found)
    bands = candidates.bands(found)
    if any(_is_convincing(found, *each) for each in left):
        bands = [each for each in bands if _is_supported(found, *each)]
    left = [each for each in left + bands if not _is_belied(found, *each)]
    if not left:
        raise _lacking(found)
    for test in (
        candidates.has_numbers,
        candidates.is_in_range,
        candidates.varies,
        candidates.is_no_error,
    ):
        left = [each for each in left if test(found, *each)] or left
    left = _not_smooth(found, left, _LEAST_NOISE)
    for test in (_is_usual, error_columns.exist):
        left = [each for each in left if test(found, *each)] or left
    left = _not_smooth(found, left, np.inf)
    role = left[0][0]
    found.take(role, found.best(role, [index for kind, index in left if kind == role]))


def _lacking(found: Assignment) -> InputError:
    error = found.lacking("magnitudes or fluxes", "mag=NAME or flux=NAME")
    for role, column in candidates.unnamed(found)[:1]:
        return InputError(
            f"{error}; by its values {found.table.title(column)} could be the light curve "
            f"({role}={column + 1})"
        )
    return error


def _not_smooth(found: Assignment, left: list[Candidate], enough: float) -> list[Candidate]:
    least = min(SMOOTH * max(candidates.step(found, *each) for each in left), enough)
    return [each for each in left if candidates.step(found, *each) >= least]


def _is_convincing(found: Assignment, role: str, column: int) -> bool:
    """Say whether a named column could be a measurement, so that a bare letter needs support."""
    possible = candidates.is_in_range(found, role, column)
    noisy = len(found.table) < 3 or candidates.step(found, role, column) >= _LEAST_NOISE
    return possible and noisy and candidates.is_no_error(found, role, column)


def _is_supported(found: Assignment, role: str, column: int) -> bool:
    if names.is_ambiguous(found.table.header[column]):
        return candidates.has_own_errors(found, column)
    return error_columns.exist(found, role, column)


def _is_usual(found: Assignment, role: str, column: int) -> bool:
    """Say whether a column is no bare letter, or holds the magnitudes that such a one should."""
    return not names.is_band(found.table.header[column]) or plausibility.is_apparent(
        found.values(column)
    )


def _is_belied(found: Assignment, role: str, column: int) -> bool:
    """Say whether a column has a weak name, and numbers that are no light curve's."""
    name, values = found.table.header[column], found.values(column)
    if not (names.is_band(name) or names.is_ambiguous(name)) or found.described(column) == role:
        return False
    if not plausibility.is_in_range(values, role):
        return True
    doubted = names.is_ambiguous(name) or not plausibility.is_apparent(values)
    return doubted and not plausibility.is_light_curve(values, role)


def _follow_unit(found: Assignment) -> None:
    """Let a unit overrule the name, as for a column "flux" in magnitudes."""
    roles = found.roles
    unit = found.table.parsed(roles.get("mag", roles.get("flux", 0)), "brightness").unit
    if "mag" in roles and _FLUX_UNIT.fullmatch(unit) and not names.is_band(unit):
        roles["flux"] = roles.pop("mag")
    elif "flux" in roles and re.match("m?mag", unit):
        roles["mag"] = roles.pop("flux")
