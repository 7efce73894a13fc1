"""What the user says about the columns: the `columns` argument, or `--columns`."""

import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyroche.base import units
from pyroche.errors import InputError
from pyroche.photometry.columns import names
from pyroche.photometry.columns.names import MJD_ZERO
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import AU_KM
from pyroche.photometry.notes import listed

Columns = str | Mapping[str, Any] | None

DAYS_IN = {"d": 1.0, "h": 1 / 24, "min": 1 / 1440, "s": 1 / 86_400}
AU_IN = {"au": 1.0, "km": 1 / AU_KM, "m": 1e-3 / AU_KM}
_JANSKYS_IN = {"jy": 1.0, "mjy": 1e-3, "ujy": 1e-6, "njy": 1e-9, "none": 0.0}
_ROLES = (*(role for role in names.ROLES if role != "flux_error"), "clock", "flag")
_ALIASES = {"jd": "time", "magnitude": "mag", "err": "error", "filter": "band"}
_SETTINGS: dict[str, dict[str, Any]] = {
    "light_time": {"applied": True, "raw": False},
    "distances": {"applied": True, "raw": False},
    "relative": {"yes": True, "no": False, "true": True, "false": False},
    "time_unit": DAYS_IN,
    "distance_unit": AU_IN,
    "flux_unit": _JANSKYS_IN,
    "time_at": {"start": "start", "middle": "middle", "mid": "middle", "end": "end"},
    "date_order": {"dmy": "dmy", "mdy": "mdy"},
}
_NUMBERS = {
    "time_zero": (-1e7, 1e7, "a Julian date"),
    "exposure_seconds": (0, 1e6, "a positive number"),
}
_KEYS = (*_ROLES, "mjd", "ignore", "sheet", *_NUMBERS, *_SETTINGS)


@dataclass
class ReadOptions:
    """Columns by role, None for a role to be left empty, and settings, None where not given."""

    roles: dict[str, str | int | None] = field(default_factory=dict)
    ignore: list[str | int] = field(default_factory=list)
    by_night: bool = False
    light_time: bool | None = None
    distances: bool | None = None
    relative: bool | None = None
    time_zero: float | None = None
    time_unit: float | None = None
    distance_unit: float | None = None
    flux_unit: float | None = None
    time_at: str | None = None
    exposure_seconds: float | None = None
    date_order: str | None = None
    sheet: str | None = None


def parse(columns: Columns) -> ReadOptions:
    """Return the options in a mapping, or in a string such as "time=JD,mag=3"."""
    options = ReadOptions()
    for given, value in _pairs(columns):
        key = given.strip().lower().replace("-", "_")
        key = _ALIASES.get(key, key)
        word = str(value).strip().lower()
        if key in _SETTINGS or key in _NUMBERS or key == "sheet":
            setattr(options, key, _setting(key, value))
        elif key == "ignore":
            options.ignore += value if isinstance(value, list | tuple) else [value]
        elif key == "curve" and word == "nights":
            options.by_night = True
        elif key == "mjd":
            options.roles["time"], options.time_zero = value, MJD_ZERO
        elif key in _ROLES and key not in options.roles:
            options.roles[key] = None if word == "none" else value
        else:
            problem = "is given twice" if key in _ROLES else f"is none of {', '.join(_KEYS)}"
            raise InputError(f"--columns: {given!r} {problem}")
    if options.roles.get("mag") is not None and options.roles.get("flux") is not None:
        raise InputError("--columns: give mag or flux, not both")
    return options


def find(table: Table, wanted: str | int) -> int:
    """Return the index of a column given by name, or by its number from one."""
    word = str(wanted).strip()
    stem = names.parse(word).stem
    for matches in (
        [name == word and not isinstance(wanted, int) for name in table.header],
        [str(number + 1) == word for number in range(len(table.header))],
        [names.parse(name).written == word for name in table.header],
        [name.lower() == word.lower() for name in table.header],
        [bool(stem) and names.parse(name).stem == stem for name in table.header],
    ):
        found = [index for index, match in enumerate(matches) if match]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{table.source}: {word!r} could be any of columns "
                f"{listed(index + 1 for index in found)}; give its number in --columns"
            )
    raise InputError(
        f"{table.source} has no column {word[:60]!r}, which --columns asks for; "
        f"its columns are {listed(table.header, 20)}"
    )


def _pairs(columns: Columns) -> list[tuple[str, Any]]:
    if columns is None:
        return []
    if isinstance(columns, Mapping):
        return [(str(key), value) for key, value in columns.items()]
    if not isinstance(columns, str):
        raise InputError(f"columns must be a mapping or a string, not {reprlib.repr(columns)}")
    # A comma inside a name, as in m(1,1,0), has no role and equals sign after it.
    items = re.split(r",(?=\s*[\w-]+\s*=)", columns.strip(" ,")) if columns.strip(" ,") else []
    pairs = [item.partition("=") for item in items]
    for key, _, value in pairs:
        if not value.strip():
            raise InputError(f"--columns takes pairs such as time=JD,mag=3, not {key!r}")
    return [(key, value.strip()) for key, _, value in pairs]


def _setting(key: str, value: Any) -> Any:
    if key == "sheet":
        return str(value).strip()
    if key in _SETTINGS:
        result, rule = _SETTINGS[key].get(str(value).strip().lower()), " or ".join(_SETTINGS[key])
    else:
        low, high, rule = _NUMBERS[key]
        timed = key == "time_zero"
        plain = units.julian_dates(key, value) if timed else units.magnitude(key, value, "s")
        try:
            result = float(plain) if low < float(plain) < high else None
        except (TypeError, ValueError):
            result = None
    if result is None:
        raise InputError(f"--columns: {key} must be {rule}, not {reprlib.repr(value)}")
    return result
