"""Deciding which column has which role: by the user's options, then a profile, then by name."""

import re

import numpy as np

from pyroche.errors import InputError
from pyroche.photometry.columns import (
    cells,
    distances,
    exposures,
    identities,
    measured,
    names,
    plausibility,
    positions,
    profiles,
)
from pyroche.photometry.columns.assignment import Assignment, Roles
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes, listed

_SAME_TIMES = 0.01  # days, over which the difference of two forms of the same dates may range
_NOTED_ROLES = ("time", "band", "r", "delta", "alpha", "exposure")
_CLOCK = re.compile(r"\d\d?:\d\d")


def assign(table: Table, profile: Profile, options: ReadOptions, notes: Notes) -> Roles:
    """Return the column for each role that has one."""
    found = Assignment(table, options)
    named = found.roles or profile.name or any(map(found.suited, ("time", "mag", "flux")))
    named = named or any(map(names.is_band, table.header))
    if not table.has_header:
        for role in ("time", "mag", "flux", "error", "band", "r", "delta", "alpha", "exposure"):
            if role != "flux" or found.brightness() is None:
                found.take(role, found.suited(role)[:1])  # by the comments, if they explain it
        positions.assign(found, notes)
    elif named:
        _by_name(found, profile, options, notes)
    else:
        try:
            positions.assign(found, notes)
        except InputError:
            raise found.lacking("times", "time=NAME,mag=NAME") from None
    return found.roles


def _by_name(found: Assignment, profile: Profile, options: ReadOptions, notes: Notes) -> None:
    for role, stems in profile.columns.items():
        found.take(role, profiles.find(found.free(), stems)[:1])
    found.take("object", identities.object_columns(found.table, options)[:1])
    if profile.verbatim:
        measured.assign(found, profile, notes)
        return
    _take_time(found, notes)
    _take_distances(found)
    measured.assign(found, profile, notes)
    for role in ("band", "curve", "alpha", "exposure"):
        found.take(role, found.best(role))
    if found.is_open("band") and not profile.band:
        _take_band_by_values(found, notes)
    for role in names.ROLES:
        if role in ("ra", "dec") or role.endswith(("_x", "_y", "_z")):
            found.take(role, found.best(role)[:1])  # these are checked against the distances
    _note_unused(found, profile, options, notes)


def _take_time(found: Assignment, notes: Notes) -> None:
    header = found.table.header
    clocks = [index for index in found.suited("time") if _CLOCK.match(found.first(index))]
    if found.is_open("time"):
        dates = [i for i in found.suited("time") if i not in clocks]
        dates = found.best("time", [i for i in dates if _varies(found, i)] or dates)
        dates = dates or [i for i in found.free() if cells.is_julian_date(found.first(i))]
        dates.sort(key=lambda index: exposures.preference(header[index]))
        found.take("time", (dates or clocks)[:1])
        _warn_of_other_dates(found, dates, notes)
    if "time" not in found.roles:
        raise found.lacking("times", "time=NAME")
    if names.parse(header[found.roles["time"]]).stem in ("day", "obsd"):
        found.take("year", found.best("year"))
        found.take("month", found.best("month"))
    days_alone = re.fullmatch(r"\w+[-/. ]\w+[-/. ]\d+|\d{8}", found.first(found.roles["time"]))
    if ("year" in found.roles or days_alone) and clocks:
        first = min(exposures.preference(header[index]) for index in clocks)
        found.take("clock", [i for i in clocks if exposures.preference(header[i]) == first])


def _varies(found: Assignment, column: int) -> bool:
    """Tell the dates from an epoch that every row repeats. A calendar date may have a clock."""
    sample = found.sample(column)
    return len(set(sample)) >= min(len(sample), 2) or bool(np.isnan(found.values(column)).all())


def _warn_of_other_dates(found: Assignment, dates: list[int], notes: Notes) -> None:
    """Warn of an equally well named column that is not another form of the same dates."""
    for other in dates[1:]:
        try:
            gap = found.table.numbers(other) - found.table.numbers(dates[0])
        except InputError:
            continue
        gap = gap[~np.isnan(gap)]
        if len(gap) and np.ptp(gap) > _SAME_TIMES:
            notes.warn(
                f"time is from {found.table.title(dates[0])}, and {found.table.title(other)} "
                f"disagrees with it; to change that, use --columns time={other + 1}"
            )


def _take_distances(found: Assignment) -> None:
    """Fill r and delta. Alone, "r" may be a band and "delta" a difference of anything."""
    free = found.free()
    for role, partner in (("delta", "r"), ("r", "delta")):
        best = found.best(role)
        if best and names.parse(free[best[0]]).stem == role:
            units = {index: found.table.parsed(index, "distance").unit for index in best}
            best = [i for i in best if not units[i].startswith("mag")]
            stated = [i for i in best if re.fullmatch("(?i)au|k?m", units[i])]
            stated += [i for i in best if found.described(i) == role and i not in stated]
            partners = [found.roles[partner]] if partner in found.roles else found.suited(partner)
            fitting = [i for i in best if any(_is_triangle(found, i, j) for j in partners)]
            paired = bool(partners or found.suited("alpha"))
            if role == "r" and len(best) == 1 and not _has_brightness(found):
                paired = bool(fitting)
            best = fitting or [i for i in best if not plausibility.is_rough(found.values(i))]
            lower = [i for i in best if names.parse(free[i]).written == role]
            best = stated or ((lower or best) if paired else [])
        found.take(role, best)


def _is_triangle(found: Assignment, one: int, other: int) -> bool:
    """Say whether two columns could be the distances of one body from the Sun and the Earth."""
    r, delta = found.values(one), found.values(other)
    return bool((r + delta > 0).any() and not distances.is_impossible(r, delta).any())


def _has_brightness(found: Assignment) -> bool:
    bands = sum(map(names.is_band, found.free().values()))
    named = found.suited("mag") or found.suited("flux") or profiles.by_names(found.table.header)
    return bool(found.brightness() is not None or named or bands > 1)


def _take_band_by_values(found: Assignment, notes: Notes) -> None:
    """Take a column of any name that holds nothing but the names of several bands."""
    for column in found.free():
        if names.is_band(found.first(column)):
            labels = sorted(set(found.table.labels(column).tolist()) - {""})
            if len(labels) > 1 and all(map(names.is_band, labels)):
                found.take("band", [column])
                notes.warn(
                    f"{found.table.title(column)} is taken for the band, as it holds "
                    f"{listed(labels)}; if it is not, use --columns band=none"
                )
                return


def _note_unused(found: Assignment, profile: Profile, options: ReadOptions, notes: Notes) -> None:
    title = found.table.title
    for column in found.best("delta") if found.is_open("delta") else []:
        notes.assume(
            f"{title(column)} alone is not taken for a distance; "
            f"if it is one, use --columns delta={column + 1}"
        )
    for role in _NOTED_ROLES if profile.name else (*_NOTED_ROLES, "error"):
        if role in found.roles and role not in options.roles and (others := found.suited(role)):
            notes.assume(f"{role} is from {title(found.roles[role])}, not {found.titles(others)}")
