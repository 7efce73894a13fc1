"""The units in the names of columns. astropy is loaded only for an unusual one."""

import math
import re

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import AU_KM

_SECONDS = {"ms": 1e-3, "s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600}
_SECONDS |= {"d|days?": 86_400}
# For each unit that pyroche works in, the usual spellings of others, and their sizes.
_USUAL: dict[str, dict[str, float]] = {
    "AU": {r"a\.?u\.?": 1, "km": 1 / AU_KM, "m": 1e-3 / AU_KM},
    "deg": {r"d|deg\.?|degrees?|°": 1, "rad|radians?": 180 / math.pi, "h|hr|hours?": 15},
    "km": {"km": 1, "m": 1e-3},
    "m": {r"m|met(er|re)s?": 1, "km": 1e3, "ft|feet": 0.3048},
    "s": _SECONDS,
    "d": {spelling: size / 86_400 for spelling, size in _SECONDS.items()},
    "mag": {r"mags?|mag\(.*\)": 1, "mmag": 1e-3},
}
_SUBJECTS = {"AU": "distance", "deg": "angle", "s": "exposure", "mag": "brightness"}
_JANSKYS = {"Jy": 1.0, "mJy": 1e-3, "uJy": 1e-6, "μJy": 1e-6, "nJy": 1e-9}
_NO_UNITS = re.compile(r"(?i)|utc?|tai|tt|tdb|[hbm]?jd|j2000|icr[fs]|start|mid|end|ab|st")
_KINDS = ("m", "deg", "s", "kg", "m/s", "mag", "Jy")


def size(unit: str, target: str) -> float | None:
    """Return the size of a unit in `target`: NaN if of another kind, None if it is no unit."""
    if target == "Jy" and (unit := unit.replace("µ", "μ")) in _JANSKYS:
        return _JANSKYS[unit]
    for spelling, usual in _USUAL.get(target, {}).items():
        if unit != "Mm" and re.fullmatch(spelling, unit, re.IGNORECASE):
            return usual
    if _NO_UNITS.fullmatch(unit) or not re.match("[A-Za-zμ]{2}", unit):  # such as "V" or "1"
        return None
    from astropy import units

    try:
        parsed = units.Unit(unit)
        if parsed.is_equivalent(target):
            return float(parsed.to(target))
    except (ValueError, TypeError):
        return None
    # Many a remark in brackets, such as (Sun) or (PS), happens to spell some exotic unit.
    return math.nan if any(map(parsed.is_equivalent, _KINDS)) else None


def converted(table: Table, column: int, target: str, subject: str = "") -> Floats:
    """Return a column in the unit `target`, which it is taken to have if it states none."""
    return factor(table, column, target, subject) * table.numbers(column)


def factor(table: Table, column: int, target: str, subject: str = "") -> float:
    """Return the size in `target` of the unit that a column states, or 1 if it states none."""
    name = table.parsed(column, subject or _SUBJECTS[target])
    stated = size(name.unit or ("km" if name.stem.endswith("km") else ""), target)
    if stated is not None and math.isnan(stated):
        raise InputError(
            f"{table.source}: {table.title(column)} must be in a unit that converts to {target}; "
            f"convert it, or pass it over with --columns ignore={column + 1}"
        )
    return stated or 1.0
