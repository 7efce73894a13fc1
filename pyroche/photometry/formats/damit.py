"""Light curves in the plain format of DAMIT (Ďurech et al. 2010, A&A 513, A46)."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.errors import InputError
from pyroche.photometry import geometry, points
from pyroche.photometry.columns import brightness, cells
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table, numbered
from pyroche.photometry.data import Photometry
from pyroche.photometry.formats import delimiters
from pyroche.photometry.formats.delimiters import Row
from pyroche.photometry.measurements import Measurements, Statement
from pyroche.photometry.notes import Notes, Origin, counted

WIDTH = 8  # date, intensity, and the vectors to the Sun and the Earth
_COUNT = re.compile(r"\d{1,9}")
_CURVE_HEADER = re.compile(r"\d{1,9} [01]")
_MOST_SETTINGS = 40
_LONGEST_RELATIVE_DAYS = 30  # a zero point that holds for longer amounts to a calibration
_MOST_POINTS, _MOST_CURVES, _MOST_POINTS_IN_ALL = 1000, 100, 10_000  # as convexinv is distributed


class Curve(NamedTuple):
    """One light curve. Its rows have `WIDTH` cells each."""

    rows: list[Row]
    calibrated: bool
    band: str = ""


def recognises(lines: Sequence[str]) -> bool:
    """Say whether a count of curves, the header of the first and a point stand near the top."""
    return _start(lines) is not None


def read(
    lines: Sequence[str], options: ReadOptions, wanted: str | None, notes: Notes
) -> Measurements:
    """Return the curves of the plain format."""
    return from_curves(_curves(lines, notes), "DAMIT", "line", options, notes)


def from_curves(
    curves: Sequence[Curve], kind: str, place: str, options: ReadOptions, notes: Notes
) -> Measurements:
    """Return curves as measurements. The calibrated ones of a band share a zero point."""
    rows = [row for curve in curves for row in curve.rows]
    sizes = [len(curve.rows) for curve in curves]
    calibrated = [c.calibrated and not (options.relative or options.by_night) for c in curves]
    columns = tuple([row[column] for _, row in rows] for column in range(WIDTH))
    table = Table(
        notes.source, kind, numbered(WIDTH), columns, np.array([n for n, _ in rows]), place
    )
    values = np.column_stack([table.numbers(column) for column in range(WIDTH)])
    time, mag = values[:, 0], brightness.from_fluxes(values[:, 1])
    for row in np.flatnonzero((time < geometry.FIRST_JD) | (time > geometry.LAST_JD))[:1]:
        raise table.fault(0, row, "is not a Julian date")
    keep = brightness.kept(time, mag, table.lines, notes, place)
    seen = geometry.from_vectors(values[keep, 2:5], values[keep, 5:])
    for row in np.flatnonzero(~((seen.r > 0) & (seen.delta > 0)))[:1]:
        raise InputError(f"{notes.source}, {place} {table.lines[keep][row]}: a vector is missing")
    if any(calibrated):
        notes.assume(
            f"{sum(calibrated)} calibrated curves share a zero point, which gives no absolute "
            "magnitude since the unit of intensity is not stated"
        )
    band = np.repeat([curve.band for curve in curves], sizes)[keep]
    own = np.repeat(np.where(calibrated, -1, np.arange(len(sizes))), sizes)[keep]
    fields = {"time": time[keep], "mag": mag[keep], "band": band, "curve": points.groups(own, band)}
    origin = Origin(notes.source, kind, {}, int((~keep).sum()), len(sizes), sum(calibrated))
    sessions = np.repeat(range(len(sizes)), sizes)[keep]
    stated = Statement(True), Statement(True)
    return Measurements(fields | vars(seen) | {"relative": True}, origin, "", *stated, sessions)


def text(data: Photometry, notes: Notes) -> str:
    """Return the content of a file: one curve for each zero point, reduced as DAMIT's are."""
    data = data.reduced()
    if data.sun is None or data.observer is None or data.r is None or data.delta is None:
        vectors = np.full((len(data), 6), np.nan)
    else:
        vectors = np.hstack([data.sun * data.r[:, None], data.observer * data.delta[:, None]])
    if lacking := np.isnan(vectors).any(axis=1).sum():
        raise InputError(
            f"DAMIT's format needs vectors to the Sun and the observer, which {lacking} of "
            f"{len(data)} points lack; an ephemeris supplies them, as in data.with_geometry(...)"
        )
    curves = np.split(
        np.argsort(data.curve, kind="stable"), np.cumsum(np.bincount(data.curve))[:-1]
    )
    # All calibrated curves of a file share one zero point, so only one of ours can be marked so.
    eligible = [
        number
        for number, rows in enumerate(curves)
        if not data.relative[rows].any() or np.ptp(data.time[rows]) > _LONGEST_RELATIVE_DAYS
    ]
    calibrated = max(eligible, key=lambda number: len(curves[number]), default=None)
    pieces = [(n, piece) for n, rows in enumerate(curves) for piece in _pieces(rows, data.time)]
    if split := sum(len(rows) > _MOST_POINTS for n, rows in enumerate(curves) if n != calibrated):
        notes.warn(
            f"DAMIT's programs take {_MOST_POINTS:,} points a curve, so {counted(split, 'curve')} "
            "had to be split into pieces that each have a zero point"
        )
    if len(pieces) > _MOST_CURVES or len(data) > _MOST_POINTS_IN_ALL:
        notes.warn(
            f"DAMIT's programs take {_MOST_CURVES} curves and {_MOST_POINTS_IN_ALL:,} points "
            f"unless MAX_LC and MAX_N_OBS are raised; here are {len(pieces)} and {len(data):,}"
        )
    lines = [str(len(pieces))]
    for number, rows in pieces:
        lines.append(f"{len(rows)} {int(number == calibrated)}")
        for row in rows:
            ends = " ".join(f"{value:15.10f}" for value in vectors[row])
            lines.append(f"{data.time[row]:.9f} {10 ** (-0.4 * data.mag[row]):.10e} {ends}")
    return "\n".join(lines) + "\n"


def _pieces(rows: Integers, time: Floats) -> Iterator[Integers]:
    """Yield a curve in pieces that are short enough, cut at the longest gaps that allow it."""
    while len(rows) > _MOST_POINTS:
        least, most = _MOST_POINTS // 2, min(_MOST_POINTS, len(rows) - _MOST_POINTS // 2)
        cut = least + int(np.diff(time[rows[least - 1 : most + 1]]).argmax())
        yield rows[:cut]
        rows = rows[cut:]
    yield rows


def _rows(lines: Sequence[str]) -> Iterator[Row]:
    return delimiters.rows(lines, delimiters.SPACES, "")


def _start(lines: Sequence[str]) -> int | None:
    """Return how many rows precede the count of curves, as Asteroids@home's settings do."""
    head = [row for _, row in itertools.islice(_rows(lines), _MOST_SETTINGS + 3)]
    for skipped, (count, header) in enumerate(itertools.pairwise(head)):
        if _COUNT.fullmatch(count[0]) and _is_curve_header(header):
            point = next(iter(head[skipped + 2 :]), [])
            bare = not skipped and (len(count), len(header)) == (1, 2)
            if bare or (
                len(point) == WIDTH and len(count) < WIDTH and cells.is_julian_date(point[0])
            ):
                return skipped
    return None


def _is_curve_header(row: Sequence[str]) -> bool:
    """Say whether a row begins with a number of points and 0 or 1. Remarks may follow."""
    return bool(_CURVE_HEADER.fullmatch(" ".join(row[:2])))


def _curves(lines: Sequence[str], notes: Notes) -> list[Curve]:
    source, skipped = notes.source, _start(lines)
    rows = itertools.islice(_rows(lines), skipped, None)
    if skipped:
        notes.assume(f"the {skipped} rows above the number of curves are taken as settings")
    promised = int(next(rows)[1][0])
    curves = []
    for start, header in rows:
        if not _is_curve_header(header):
            raise InputError(
                f"{source}, line {start}: a DAMIT curve must begin with its number of points "
                "and 0 or 1; is the count of the curve before it right?"
            )
        size = int(header[0])
        curve = list(itertools.islice(rows, size))
        for number, row in curve:
            if len(row) != WIDTH:
                raise InputError(
                    f"{source}, line {number}: {len(row)} values, where each of the {size} points "
                    f"of the DAMIT curve from line {start} must have {WIDTH}"
                )
        if len(curve) < size:
            raise InputError(
                f"{source} ends after {len(curve)} of the {size} points of line {start}"
            )
        curves.append(Curve(curve, header[1] == "1"))
    mismatch = f"promises {promised} DAMIT curves but holds {len(curves)}"
    if len(curves) < promised:
        raise InputError(f"{source} {mismatch}, so it may have been cut short")
    if len(curves) > promised:
        notes.warn(f"the first line {mismatch}; all are read")
    return curves
