"""Reading the Asteroid Lightcurve Data Exchange Format (Warner, Stephens & Harris 2011)."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.photometry import objects, points
from pyroche.photometry.columns import brightness, cells
from pyroche.photometry.columns.exposures import TO_MIDDLE
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.formats import alcdef_blocks
from pyroche.photometry.formats.alcdef_blocks import COLUMNS, START, Block
from pyroche.photometry.geometry import FIRST_JD, LAST_JD
from pyroche.photometry.measurements import Measurements, Statement
from pyroche.photometry.notes import Notes, Origin

_APPLICATIONS = ("NONE", "AVERAGE", "POINT")  # of a correction
_STANDARDS = ("NONE", "INTERNAL", "TRANSFORMED")
_MOMENTS = {"START": "start", "MID": "middle", "END": "end", "NONE": "middle"}
_LARGEST_MAGNITUDES = 90  # of MAGADJUST and UCORMAG; more is a placeholder
_LONGEST_LIGHT_TIME = 9  # days


def recognises(lines: Sequence[str]) -> bool:
    """Say whether a block of metadata begins near the top."""
    return any(line.strip().upper() == START for line in lines[:1000])


def read(
    lines: Sequence[str], options: ReadOptions, wanted: str | None, notes: Notes
) -> Measurements:
    """Return the blocks of one object."""
    name, blocks = _one_object(alcdef_blocks.parse(lines, notes), wanted, notes.source)
    rows = [row for block in blocks for row in block.rows]
    columns = tuple([row[column] for _, row in rows] for column in range(len(COLUMNS)))
    table = Table(notes.source, "ALCDEF", COLUMNS, columns, np.array([n for n, _ in rows]), "line")
    sizes = [len(block.rows) for block in blocks]
    time, mag = table.numbers(0), _measured(table.numbers(1), sizes)
    for row in np.flatnonzero((time < FIRST_JD) | (time > LAST_JD))[:1]:
        raise table.fault(0, row, "is not a Julian date")
    keep = brightness.kept(time, mag, table.lines, notes)
    settings = [_settings(n, block, options, notes) for n, block in enumerate(blocks)]
    fields: dict[str, Any] = {
        key: np.repeat([each[key] for each in settings], sizes)[keep] for key in settings[0]
    }
    timed, reduced = fields.pop("light_time_corrected"), fields.pop("distance_corrected")
    fields |= {
        "time": time[keep] + fields.pop("time_shift"),
        "mag": mag[keep] + fields.pop("mag_shift"),
        "error": brightness.usable_errors(table.numbers(2)[keep], notes),
        "curve": points.groups(fields["curve"]),
    }
    calibrated = sum(not each["relative"] for each in settings)
    origin = Origin(notes.source, "ALCDEF", {}, int((~keep).sum()), len(blocks), calibrated)
    stated = _light_time(blocks, timed), _distances(blocks, reduced)
    return Measurements(fields, origin, name, *stated, np.repeat(range(len(sizes)), sizes)[keep])


def _measured(mag: Floats, sizes: list[int]) -> Floats:
    """Look for placeholders in the whole, and in each block, which may have its own zero point."""
    blocks = np.split(brightness.measured(mag), np.cumsum(sizes)[:-1])
    return np.concatenate([brightness.measured(block) for block in blocks])


def _one_object(blocks: list[Block], wanted: str | None, source: str) -> tuple[str, list[Block]]:
    """Return the name and the blocks of an object, which not every block need name in full."""
    if not blocks:
        raise InputError(f"{source} is ALCDEF, but has no DATA lines")
    titles: dict[str, str] = {}
    aliases: dict[str, list[str]] = {}
    for block in sorted(blocks, key=lambda block: -len(block.names())):
        names = block.names() or [""]
        title = titles.get(objects.key(names[0]), block.title())
        for name in names:
            titles.setdefault(objects.key(name), title)
        aliases.setdefault(title, []).extend(names)
    if list(aliases) == [""]:
        return wanted or "", blocks
    chosen = objects.pick(aliases, wanted, source)
    return chosen, [b for b in blocks if titles[objects.key((b.names() or [""])[0])] == chosen]


def _settings(number: int, block: Block, options: ReadOptions, notes: Notes) -> dict[str, Any]:
    """Return what the keywords of a block say of each of its points."""
    band = block.own.get("band", block.text("MAGBAND") or block.text("FILTER"))[:100]
    relative = options.by_night or (
        _is_relative(block) if options.relative is None else options.relative
    )
    curve = f"block {number}" if relative else f"band {band}"
    if options.relative is None and not options.by_night:
        curve = block.own.get("zero point", curve)
    exposure = _exposure(block, options)
    phase = abs(block.number("PHASE"))
    heliocentric = _is_heliocentric(block)
    light_time = math.nan if heliocentric else _size(block, "LTCDAYS", _LONGEST_LIGHT_TIME)
    return {
        "band": band,
        "relative": relative,
        "curve": curve,
        "exposure": exposure,
        "time_shift": _time_shift(block, exposure, options, notes),
        "mag_shift": _magnitude_shift(block),
        "alpha": phase if 0 < phase <= 180 else math.nan,
        "light_time_corrected": _is_applied(block, "LTCAPP") and not heliocentric,
        "distance_corrected": _is_applied(block, "REDUCEDMAGS"),
        "light_time": abs(light_time),
        "distance_modulus": -_size(block, "UCORMAG", _LARGEST_MAGNITUDES),
    }


def _is_relative(block: Block) -> bool:
    if "calibrated" in block.own:
        return False
    unplaced = _is_differential(block) and math.isnan(_comparison_magnitude(block))
    return unplaced or block.word("STANDARD", _STANDARDS) == "NONE"


def _is_differential(block: Block) -> bool:
    return block.word("DIFFERMAGS", ("TRUE", "FALSE")) == "TRUE"


def _comparison_magnitude(block: Block) -> float:
    """Return what puts a differential block on its standard, or NaN."""
    if _is_differential(block) and block.word("STANDARD", _STANDARDS) in _STANDARDS[1:]:
        return _size(block, "DIFFZEROMAG", _LARGEST_MAGNITUDES)
    return math.nan


def _magnitude_shift(block: Block) -> float:
    """Return the sum of DIFFZEROMAG and MAGADJUST. Where they are one number, it counts once."""
    shifts = {_comparison_magnitude(block), _size(block, "MAGADJUST", _LARGEST_MAGNITUDES)}
    return float(np.nansum(list(shifts)))


def _is_applied(block: Block, key: str) -> bool:
    return block.word(key, _APPLICATIONS) in ("AVERAGE", "POINT")


def _is_heliocentric(block: Block) -> bool:
    return block.text("LTCTYPE").upper().startswith(("H", "B"))


def _size(block: Block, key: str, limit: float) -> float:
    """Return a correction, or NaN. Programs write zero for those that they did not work out."""
    value = block.number(key)
    return value if 0 < abs(value) < limit else math.nan


def _exposure(block: Block, options: ReadOptions) -> float:
    """Return the seconds of EXPOSURE, which is free text in many files; NaN if there are none."""
    match = re.fullmatch(
        r"(\+?\d+(?:[.,]\d*)?) ?(?:s|secs?|seconds?)?", block.text("EXPOSURE").lower()
    )
    return (cells.number(match[1]) if match else 0) or options.exposure_seconds or math.nan


def _time_shift(block: Block, exposure: float, options: ReadOptions, notes: Notes) -> float:
    """Return the days from a block's times to the middles of its exposures."""
    moment = options.time_at or _MOMENTS[block.word("EXPJD", tuple(_MOMENTS)) or "MID"]
    if moment == "middle":
        return 0.0
    if math.isnan(exposure):
        notes.warn(
            f"times at the {moment} of each exposure cannot be moved to the middle where EXPOSURE "
            "gives no number; give one with --columns exposure_seconds=30"
        )
        return 0.0
    notes.assume(f"times at the {moment} of each exposure are moved to the middle")
    return TO_MIDDLE[moment] * exposure / 86_400


def _light_time(blocks: list[Block], applied: Booleans) -> Statement:
    if any(_is_heliocentric(block) and _is_applied(block, "LTCAPP") for block in blocks):
        return Statement(
            applied,
            warning="where LTCTYPE is heliocentric, times are read as those at the observer, "
            "but differ from them by up to 8 minutes",
        )
    silent = [b for b in blocks if not b.word("LTCAPP", _APPLICATIONS)]
    remark = "where LTCAPP is missing, times are taken as not corrected for light time"
    if any(block.text("LTCTYPE") for block in silent):
        return Statement(applied, warning=remark)
    return Statement(applied, remark if silent else "")


def _distances(blocks: list[Block], applied: Booleans) -> Statement:
    stated = all(block.word("REDUCEDMAGS", _APPLICATIONS) for block in blocks)
    remark = "where REDUCEDMAGS is missing, magnitudes are taken as not reduced"
    return Statement(applied, "" if stated else remark)
