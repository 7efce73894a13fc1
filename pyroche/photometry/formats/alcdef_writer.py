"""Writing ALCDEF: a block for each night of each curve."""

import datetime
import re
from urllib.parse import quote

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.errors import InputError
from pyroche.photometry import points, reductions
from pyroche.photometry.bands import standard_band
from pyroche.photometry.data import Photometry
from pyroche.photometry.formats.alcdef_blocks import OWN_COMMENT, START, Block
from pyroche.photometry.notes import Notes

_J2000 = 2_451_545.0, datetime.datetime(2000, 1, 1, 12)
_PROVISIONAL = re.compile(r"\d{4} ([A-Z]{2}\d*|P-L|T-[123])")
# Keywords that the archive requires, and that only the observer can fill in.
_OBSERVERS_KEYWORDS = ("CONTACTNAME", "CONTACTINFO", "OBSERVERS")
_LONGEST_NAME, _LONGEST_LINE = 30, 255


def text(data: Photometry, notes: Notes) -> str:
    """Return the content of the file."""
    blocks = _blocks(data, notes)
    shared = points.shares_by_band(data)
    sizes = reductions.light_time(data), reductions.distance_modulus(data)
    first_times = data.time[np.unique(data.curve, return_index=True)[1]]
    curve_sizes = np.bincount(data.curve)
    identity = _identity(data.name)
    lines = []
    for rows in blocks:
        first = rows[0]
        curve, band, relative = data.curve[first], str(data.band[first]), data.relative[first]
        keywords = identity | _session(data, rows) | _photometry(band, bool(relative))
        keywords |= _corrections(data, rows, *sizes)
        comments = [] if _reads_back(identity, data.name) else [f"name {_quoted(data.name)}"]
        if keywords["MAGBAND"] != band:
            comments.append(f"band {_quoted(band)}".strip())
        if keywords["STANDARD"] == "NONE" and not relative:
            comments.append("calibrated")
        if not (len(rows) == curve_sizes[curve] if relative else shared[first]):
            # The date keeps curves apart if files are joined.
            comments.append(f"zero point {curve} from JD {first_times[curve]:.6f}")
        lines += [START, *(f"{key}={value}" for key, value in keywords.items())]
        lines += [f"COMMENT={OWN_COMMENT}{comment}"[:_LONGEST_LINE] for comment in comments]
        lines += ["DELIMITER=PIPE", "ENDMETADATA", *_data_lines(data, rows), "ENDDATA"]
    return "\n".join(lines) + "\n"


def _blocks(data: Photometry, notes: Notes) -> list[Integers]:
    """Return the rows of each block: one curve's points of one night and exposure.

    A block needs two points. Those that would be alone join others of their curve: of the same
    night if there are any, or else the nearest in time.
    """
    flags = (data.relative, data.light_time_corrected, data.distance_corrected)
    series = points.groups(data.curve, data.band, *flags)
    night = points.groups(series, points.nights(data.time))
    exposure = np.zeros(len(data)) if data.exposure is None else np.nan_to_num(data.exposure)
    block = points.groups(night, exposure)
    mixed = np.isin(night, night[np.bincount(block)[block] == 1])
    block = points.groups(night, np.where(mixed, -1, block))
    alone = np.bincount(block)[block] == 1
    for number in np.unique(series[alone]):
        lone, others = (np.flatnonzero((series == number) & which) for which in (alone, ~alone))
        if len(lone) > 1:  # in twos, and a last three
            block[lone] = block[lone[np.minimum(np.arange(len(lone)) // 2, len(lone) // 2 - 1) * 2]]
        elif len(others):
            block[lone] = block[others[np.abs(data.time[others] - data.time[lone]).argmin()]]
    order = np.argsort(block, kind="stable")
    blocks = np.split(order, np.flatnonzero(np.diff(block[order])) + 1)
    reason = "a block of ALCDEF needs two points of one band and zero point"
    if all(len(rows) == 1 for rows in blocks):
        raise InputError(f"{reason}, and the data have no such two")
    notes.left_out([rows[0] + 1 for rows in blocks if len(rows) == 1], len(data), reason, "point")
    return [rows for rows in blocks if len(rows) > 1]


def _identity(name: str) -> dict[str, str]:
    name = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    numbered = re.fullmatch(r"\(?([1-9]\d{0,8})\)?(?: (.+))?", name)
    number = "0"
    if numbered and not _PROVISIONAL.fullmatch(name):
        number, name = numbered[1], numbered[2] or numbered[1]
    return {
        "REVISEDDATA": "FALSE",
        "SUBMITPDS": "FALSE",
        "OBJECTNUMBER": number,
        "OBJECTNAME": name[:_LONGEST_NAME].strip() or "Unknown",
        "MPCDESIG": name if _PROVISIONAL.fullmatch(name) else "",
    } | dict.fromkeys(_OBSERVERS_KEYWORDS, "")


def _reads_back(identity: dict[str, str], name: str) -> bool:
    block = Block("")
    for key, value in identity.items():
        block.add(0, f"{key}={value}")
    return block.title() == name


def _quoted(label: str) -> str:
    return quote(label, errors="replace")


def _session(data: Photometry, rows: Integers) -> dict[str, str]:
    middle = _J2000[1] + datetime.timedelta(float((data.time[rows] - _J2000[0]).mean()))
    middle += datetime.timedelta(seconds=0.5)
    keywords = {"SESSIONDATE": f"{middle:%Y-%m-%d}", "SESSIONTIME": f"{middle:%H:%M:%S}"}
    if data.exposure is not None and np.ptp(data.exposure[rows]) == 0 and data.exposure[rows[0]]:
        keywords["EXPOSURE"] = _decimal(data.exposure[rows[0]], 0)
    keywords["EXPJD"] = "MID"
    return keywords | (_mean("PHASE", data.alpha, rows, 3) if _is_one_night(data, rows) else {})


def _photometry(band: str, relative: bool) -> dict[str, str]:
    """Return the band's code. One without a code is written as unfiltered and on no standard."""
    code = known.alcdef if (known := standard_band(band)) else ""
    standard = bool(code) and not relative
    return {
        "FILTER": code or "C",
        "MAGBAND": code or "V",
        "DIFFERMAGS": "FALSE" if standard else "TRUE",
        "STANDARD": "INTERNAL" if standard else "NONE",
        "CICORRECTION": "FALSE",
    }


def _corrections(
    data: Photometry, rows: Integers, light_time: Floats, modulus: Floats
) -> dict[str, str]:
    timed, reduced = data.light_time_corrected[rows[0]], data.distance_corrected[rows[0]]
    keywords = {
        "LTCAPP": "POINT" if timed else "NONE",
        "LTCTYPE": "LIGHTTIME" if timed else "NONE",
        "REDUCEDMAGS": "POINT" if reduced else "NONE",
    }
    for key, sizes, places, applied in (
        ("LTCDAYS", light_time, 8, timed),
        ("UCORMAG", modulus, 5, reduced),
    ):
        # A reader would apply the mean of several nights to each of them.
        if applied or _is_one_night(data, rows):
            keywords |= _mean(key, -sizes, rows, places)
        if applied and key not in keywords:
            raise InputError(
                f"ALCDEF needs the size of a correction that is applied ({key}), and these data "
                "have no distances; an ephemeris supplies them, as in data.with_geometry(...)"
            )
        if applied and float(keywords[key]) == 0:  # which would mean that it is not known
            keywords[key] = f"{10**-places:+.{places}f}"
    return keywords


def _is_one_night(data: Photometry, rows: Integers) -> bool:
    return bool(np.ptp(data.time[rows]) < 0.75)


def _mean(key: str, values: Floats | None, rows: Integers, places: int) -> dict[str, str]:
    """Return a keyword with the block's mean of some values, or none if they are not known."""
    if values is None or np.isnan(values[rows]).all():
        return {}
    return {key: f"{np.nanmean(values[rows]):+.{places}f}"}


def _data_lines(data: Photometry, rows: Integers) -> list[str]:
    lines = []
    for row in rows:
        cells = [_decimal(data.time[row], 6), _decimal(data.mag[row], 3, sign=True)]
        if data.error is not None and not np.isnan(data.error[row]):
            cells.append(_decimal(data.error[row], 3, sign=True))
        lines.append("DATA=" + "|".join(cells))
    return lines


def _decimal(value: float, least: int, sign: bool = False) -> str:
    """Return a number with as many decimals as it needs, from `least` to ten."""
    digits = np.format_float_positional(value, precision=10, min_digits=least, sign=sign)
    return digits.rstrip(".")
