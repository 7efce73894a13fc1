"""From times written as numbers to Julian dates: their unit, and the date that they count from."""

import math
import re

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry.columns import explanations, names, units
from pyroche.photometry.columns.names import MJD_ZERO
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import FIRST_JD, LAST_JD
from pyroche.photometry.notes import Notes

_USUAL_MJD = (33_282, 88_069)  # the years 1950 to 2100
_EARLIEST_MJD = 15_020  # the year 1900
_SPREADSHEET_DAYS = (36_526, 50_000)  # 2000 to 2036 there, but 1958 to 1995 as MJD
_PLACEHOLDERS = (0, -1, 99.99, -99, -99.9, -99.99, -999, -9999)
_MISSION_ZEROS = {"btjd": 2_457_000.0, "bkjd": 2_454_833.0}  # of TESS and Kepler
_MJD_NAME = re.compile("mjd|modified|midpointtai")


def julian_dates(
    table: Table, column: int, known_zero: float | None, options: ReadOptions, notes: Notes
) -> Floats:
    """Return Julian dates, or days from an unknown date if the column gives no more.

    `time_zero` and `time_unit` apply only to a column that needs them, since one set of options
    serves every file of a list.
    """
    values = table.numbers(column)
    if np.isnan(values).all():
        return values
    dtype = getattr(table.columns[column], "dtype", np.dtype(float))
    if dtype.kind == "f" and dtype.itemsize <= 4 and np.nanmax(values) > 1e4:
        notes.warn(f"{table.title(column)} is in single precision, which rounds dates badly")
    typical = float(np.nanmedian(values))
    unit = _stated_unit(table, column, typical)
    if options.time_zero is None:
        known_zero = _explained_zero(table, column, typical * (unit or 1)) or known_zero
    zero = _own_zero(table.header[column], typical, unit, known_zero, options)
    if zero is None:
        unit = options.time_unit or unit
        zero = options.time_zero
        if zero is None:
            zero = _implied_zero(table, column, typical * (unit or 1), unit, notes)
    elif options.time_zero not in (None, zero):
        notes.assume(f"{table.title(column)} gives whole dates, so time_zero is not applied to it")
    dates = values * (unit or 1) + zero
    if typical * (unit or 1) + zero > FIRST_JD:
        dates[np.isin(values, _PLACEHOLDERS) & (typical * (unit or 1) > 10_000)] = np.nan
        for row in np.flatnonzero((dates < FIRST_JD) | (dates > LAST_JD))[:1]:
            raise table.fault(column, row, "is not a date in the years 1600 to 2500")
    for row in np.flatnonzero((dates > FIRST_JD) & (np.nanmedian(dates) < FIRST_JD))[:1]:
        raise table.fault(column, row, "is a Julian date, among times that are not")
    return dates


def _explained_zero(table: Table, column: int, typical: float) -> float | None:
    """Return the date that the comments count the times from, if that makes them recent."""
    for zero in (
        explanations.time_zero(table.explanation(column)),
        explanations.time_zero(table.explanation(column, "time")),
        explanations.time_zero(table.explained.rest, anywhere=False),
    ):
        if zero is not None and _EARLIEST_MJD < zero + typical - MJD_ZERO < _USUAL_MJD[1]:
            return zero
    return None


def _stated_unit(table: Table, column: int, typical: float) -> float | None:
    """Return the days in the unit of a column, as in "t [h]", "hours" or "time_s"."""
    name = names.parse(table.header[column])
    if not (re.search("jd|julian", name.stem) or FIRST_JD < typical < LAST_JD):
        name = table.parsed(column, "time")
    suffix = re.fullmatch(
        "(?:time|epoch)?(days?|hours?)|(?:time|epoch)(d|h|hr|min|s|sec)", name.stem
    )
    unit = units.size(name.unit or (suffix[1] or suffix[2] if suffix else ""), "d")
    if unit is not None and math.isnan(unit):
        raise InputError(f"{table.source}: {table.title(column)} is not in a unit of time")
    return unit


def _own_zero(
    header: str, typical: float, unit: float | None, known: float | None, options: ReadOptions
) -> float | None:
    """Return the Julian date that a column counts from, if its name or values settle it."""
    name = names.parse(header)
    label = name.stem + name.unit.lower()
    in_days = (unit or options.time_unit or 1) == 1 or bool(re.search("jd|julian", label))
    if FIRST_JD < typical * (unit or 1) < LAST_JD and (in_days or typical % 1):
        return 0.0
    mission = next((zero for word, zero in _MISSION_ZEROS.items() if word in label), None)
    stated = next((zero for zero in (name.zero, mission, known) if zero is not None), None)
    if stated is not None:
        return stated if stated or options.time_zero is None else None
    chosen = options.time_zero
    if in_days and _USUAL_MJD[0] < typical < _USUAL_MJD[1] and chosen is not None:
        named = _MJD_NAME.search(label) and abs(chosen - MJD_ZERO) > 1
        if named or chosen + typical > MJD_ZERO + _USUAL_MJD[1]:
            return MJD_ZERO
    return None


def _implied_zero(
    table: Table, column: int, typical: float, unit: float | None, notes: Notes
) -> float:
    """Return the Julian date that times count from, where neither the table nor the user says."""
    name = names.parse(table.header[column])
    label = name.stem + name.unit.lower()
    if _MJD_NAME.search(label) and _EARLIEST_MJD < typical < LAST_JD - MJD_ZERO:
        return MJD_ZERO
    if not re.search("jd|julian", label):
        spreadsheet = "date" in label and _SPREADSHEET_DAYS[0] < typical < _SPREADSHEET_DAYS[1]
        if _USUAL_MJD[0] < typical < _USUAL_MJD[1] and not spreadsheet:
            notes.assume(f"{table.title(column)} is taken to hold modified Julian dates")
            return MJD_ZERO
        if unit and abs(typical) < _USUAL_MJD[0]:
            notes.assume("times count from an unknown date, so no ephemeris can be used")
            return 0.0
    raise InputError(
        f"{table.source}: {table.title(column)} holds times near {typical:.10g}, which are not "
        f"Julian dates; say what they are with --columns mjd={column + 1}, or with the date that "
        "they count from and their unit, as in time_zero=2450000,time_unit=d"
    )
