"""The one place that decides which corrections a source's points already have.

The user's option comes first, and then the flags that pyroche saves. Otherwise magnitudes that no
small body could have at their distances count as reduced, and the source's statement settles
the rest. What is decided is then tested against the numbers.
"""

from typing import Any

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.photometry import consistency, points
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.geometry import Ephemeris, checked_dates
from pyroche.photometry.measurements import Measurements, Statement
from pyroche.photometry.notes import Notes

_BRIGHTEST_ABSOLUTE = -2  # Eris, the brightest small body, has H = −1.2


def decide(
    found: Measurements, options: ReadOptions, ephemeris: Ephemeris | None, notes: Notes
) -> dict[str, Any]:
    """Return the two flags of correction, `relative`, and the curves that follow from them."""
    fields = found.fields
    timed = _chosen_or_stated(options.light_time, found.light_time, notes)
    reduced = _chosen_or_stated(options.distances, found.distances, notes)
    relative = fields.get("relative")
    if relative is None:
        relative = bool(
            not np.all(reduced) and np.median(fields["mag"]) < consistency.BRIGHTEST_APPARENT
        )
        if relative:
            notes.assume(
                "magnitudes this bright are taken as relative, with one zero point a band; "
                "for one a night, use --columns curve=nights"
            )
    apparent = np.broadcast_to(~np.logical_or(relative, reduced), len(fields["mag"]))
    modulus, alpha = _geometry(fields, ephemeris)
    is_open = options.distances is None and not found.distances.certain
    if is_open and apparent.any():
        too_bright = _too_bright(fields, apparent, modulus)
        if too_bright.any():
            notes.warn(
                "the magnitudes are too bright for their distances, and are taken as already "
                "reduced to unit distances; if they are not, use --columns distances=raw"
            )
        reduced = reduced | too_bright
    reduced, relative = (np.broadcast_to(flag, apparent.shape) for flag in (reduced, relative))
    curve = points.groups(fields["curve"], reduced)
    seen = consistency.Observed(fields["time"], fields["mag"], curve, reduced, modulus, alpha)
    if not found.distances.certain:  # pyroche's own tables were tested when they were first read
        consistency.check_dates(seen.time, points.groups(fields["band"]), notes)
        if options.relative is None:
            misplaced = consistency.misplaced_sessions(seen, found.sessions, notes)
            seen = seen._replace(curve=points.groups(curve, misplaced))
            relative = relative | (misplaced > 0)
            consistency.check_brightness(seen.mag, relative, notes)
    if is_open:
        consistency.check_distance_trend(seen, notes)
    return {
        "light_time_corrected": timed,
        "distance_corrected": reduced,
        "relative": relative,
        "curve": seen.curve,
    }


def _chosen_or_stated(chosen: bool | None, statement: Statement, notes: Notes) -> Booleans | bool:
    if chosen is not None:
        return chosen
    if statement.note:
        notes.assume(statement.note)
    if statement.warning:
        notes.warn(statement.warning)
    return statement.applied


def _geometry(fields: dict[str, Any], ephemeris: Ephemeris | None) -> tuple[Floats, Floats]:
    """Return 5 log₁₀(rΔ) and the phase angle, or NaN. Failing its own, the distances give one."""
    unknown = np.full(len(fields["time"]), np.nan)
    r, delta, alpha = (fields.get(name, unknown) for name in ("r", "delta", "alpha"))
    if ephemeris is not None:
        seen = ephemeris._at(checked_dates(fields["time"]))
        r, delta, alpha = seen.r, seen.delta, seen.alpha
    modulus = 5 * (np.log10(r) + np.log10(delta))
    cosine = np.clip((r**2 + delta**2 - 1) / (2 * r * delta), -1, 1)
    return (
        np.where(np.isnan(modulus), fields.get("distance_modulus", unknown), modulus),
        np.where(np.isnan(alpha), np.degrees(np.arccos(cosine)), alpha),
    )


def _too_bright(fields: dict[str, Any], apparent: Booleans, modulus: Floats) -> Booleans:
    """Mark the curves in which most points would reduce to an impossible absolute magnitude."""
    impossible = apparent & (fields["mag"] - modulus < _BRIGHTEST_ABSOLUTE)
    curve = points.groups(fields["curve"], apparent)
    marked: Booleans = (np.bincount(curve, impossible) > np.bincount(curve) / 2)[curve]
    return marked
