"""Magnitudes and their errors from a table's columns, and the rows that are non-detections."""

import math
import re

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.photometry.columns import brightness, cells, names, plausibility, units
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes

_AB_OF_ONE_JANSKY = 8.9
_POSSIBLE_MAGNITUDES = (
    3,
    30,
)  # of a small body as it is seen: brighter than Vesta, to Webb's limit
# Columns that flag non-detections, and the values by which they do.
_FLAGS = {
    r"(is)?(upper|mag)?lim(it)?(flag)?|(is)?ul|nondet\w*|l\w?mag": r"t|true|y|yes|1|[<>]",
    r"(is)?detect(ed|ion)|isdiffpos": r"f|false|n|no|0|-1",
    r"tag|flags?|status": r"upper ?_?lim(it)?|limit|non-? ?_?detection",
    r"deprecated": r"x",
}


def read(
    table: Table, roles: Roles, profile: Profile, options: ReadOptions
) -> tuple[Floats, Floats | None]:
    """Return the magnitudes, NaN where there is none, and their errors."""
    if "flux" in roles:
        mag = brightness.from_fluxes(table.numbers(roles["flux"]))
        if (zero_point := ab_zero_point(table, roles, profile, options)) is not None:
            mag += zero_point
            if options.flux_unit is None:
                _check_flux_unit(table, roles["flux"], mag)
        return mag, _errors(table, roles, roles["flux"])
    column = roles["mag"]
    mag = _in_magnitudes(table, column, "brightness")
    if not profile.verbatim:
        beyond = np.unique(mag[np.abs(mag) >= brightness.MAG_LIMIT])
        if len(beyond) > 4 or (len(beyond) > 1 and not (np.abs(mag) < brightness.MAG_LIMIT).any()):
            advice = "name the column of brightness with --columns mag=NAME or flux=NAME"
            if plausibility.is_light_curve(mag, "flux"):
                advice = f"if they are fluxes, use --columns flux={column + 1}"
            raise InputError(
                f"{table.source}: {table.title(column)} holds values such as {beyond[0]:g}, which "
                f"are not magnitudes; {advice}"
            )
        mag = brightness.measured(mag)
    return mag, _errors(table, roles, roles.get("error_of"))


def _check_flux_unit(table: Table, column: int, mag: Floats) -> None:
    low, high = _POSSIBLE_MAGNITUDES
    if not np.isnan(mag).all() and not low < (typical := np.nanmedian(mag)) < high:
        raise InputError(
            f"{table.source}: the unit of {table.title(column)} gives magnitudes near "
            f"{typical:.0f}, which no small body has; give the unit with --columns flux_unit=Jy, "
            "mJy, uJy or nJy, or flux_unit=none for relative fluxes"
        )


def ab_zero_point(
    table: Table, roles: Roles, profile: Profile, options: ReadOptions
) -> float | None:
    """Return the AB magnitude of a unit of flux, if that is a known number of janskys."""
    name = table.header[roles["flux"]]
    parts = table.parsed(roles["flux"], "brightness")
    unit = parts.unit or (profile.flux_unit if profile.declares("flux", name) else "")
    in_name = re.search(r"(?:^|_)([munμ]?Jy)$", parts.written)
    janskys = units.size(unit or (in_name[1] if in_name else ""), "Jy")
    if options.flux_unit is not None:
        janskys = options.flux_unit
    if not janskys or math.isnan(janskys):
        return None
    return round(_AB_OF_ONE_JANSKY - 2.5 * math.log10(janskys), 12)


def non_detections(table: Table, profile: Profile, mag: Floats, ignored: set[int]) -> Booleans:
    """Mark the rows that a flag or the sign of the magnitude shows to be no detection."""
    if profile.verbatim:
        return np.zeros(len(table), dtype=bool)
    marked = brightness.of_negative_flux(mag) | (profile.forced & (mag < 0))
    for column, name in enumerate(table.header):
        for pattern, values in _FLAGS.items():
            if column not in ignored and re.fullmatch(pattern, names.parse(name).stem):
                labels = cells.labels(table.columns[column])
                flags = [x for x in np.unique(labels).tolist() if re.fullmatch(values, x.lower())]
                marked |= np.isin(labels, flags)
    return marked


def flagged(table: Table, roles: Roles, notes: Notes) -> Booleans:
    """Mark the rows whose flag is set, and warn of them."""
    if "flag" not in roles:
        return np.zeros(len(table), dtype=bool)
    marked = ~np.isin(
        np.char.lower(table.labels(roles["flag"])), ("", "0", "f", "false", "n", "no")
    )
    reason = f"{table.title(roles['flag'])} flags them; to keep them, use --columns flag=none"
    if marked.all():
        raise InputError(f"{table.source}: every row is left out, as {reason}")
    notes.left_out(table.lines[marked].tolist(), len(table), reason, table.place)
    return marked


def _in_magnitudes(table: Table, column: int, subject: str) -> Floats:
    if names.is_band(names.parse(table.header[column]).unit):
        return table.numbers(column)
    return units.converted(table, column, "mag", subject)


def _errors(table: Table, roles: Roles, flux_column: int | None) -> Floats | None:
    """Return errors in magnitudes, from a column that is in those, in per cent, or of a flux."""
    if "error" not in roles:
        return None
    column = roles["error"]
    name = table.parsed(column, "error")
    if name.unit == "%" and (flux_column is None or "%" not in table.header[flux_column]):
        return brightness.MAG_PER_FRACTION * table.numbers(column) / 100
    if flux_column is None or "mag" in (name.unit or name.stem):
        return _in_magnitudes(table, column, "error")
    unit = table.parsed(flux_column, "brightness").unit
    scale = units.size(name.unit, unit) if unit and name.unit not in ("", unit) else None
    if scale is not None and math.isnan(scale):
        raise InputError(
            f"{table.source}: {table.title(column)} is not in a unit of {table.title(flux_column)}"
        )
    flux = table.numbers(flux_column)
    error = table.numbers(column) * (scale or 1)
    return (
        brightness.MAG_PER_FRACTION * error / np.where(flux > brightness.LEAST_FLUX, flux, np.nan)
    )
