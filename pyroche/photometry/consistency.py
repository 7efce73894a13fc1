"""Testing what a source states, or was assumed to mean, against its own numbers."""

import itertools
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.photometry import points
from pyroche.photometry.notes import Notes, listed

BRIGHTEST_APPARENT = 4  # Vesta at its best is of magnitude 5
_FAINTEST = 34  # apparent or absolute; boulders a metre across have H = 33

# Days, from the coarsest. Single precision rounds Julian dates to 1/4, and modified ones to 1/256.
_GRIDS = (1, 1 / 2, 1 / 4, 0.1, 1 / 24, 0.01, 1 / 256)
# Magnitudes a degree. Data that are said to be reduced may also be corrected for phase angle.
_PHASE_SLOPES = {False: np.linspace(0.01, 0.06, 11), True: np.linspace(0, 0.06, 13)}
_SURGE, _SURGE_WIDTH = 0.4, 3.0  # magnitudes at most, and degrees
_ASPECT_SCATTER = 0.12  # magnitudes, by which the mean brightness changes with the aspect
_DECISIVE_CHI2 = 16
# Two sessions may differ by a large amplitude, and as the days pass by a change of distance. If
# that is known, what remains is the aspect and the phase angle.
_LARGEST_AMPLITUDE, _DRIFT_A_DAY, _MOST_DRIFT, _MOST_DRIFT_AT_KNOWN_DISTANCE = 1.5, 0.15, 8.5, 1.0
_LEAST_NIGHT, _LEAST_SESSION = 3, 2  # points; fewer may be outliers


class Observed(NamedTuple):
    """Points, with 5 log₁₀(rΔ) and the phase angle, which are NaN where they are not known."""

    time: Floats
    mag: Floats
    curve: Integers
    reduced: Booleans
    modulus: Floats
    alpha: Floats


def check_dates(time: Floats, band: Integers, notes: Notes) -> None:
    """Warn if the dates lie on a coarse grid, and not because they were sampled evenly."""
    order = np.lexsort((time, band))
    steps = np.diff(time[order])[np.diff(band[order]) == 0]
    for grid in _GRIDS if len(steps) >= 7 else ():
        counts = (time - time[0]) / grid
        if (np.abs(counts - np.round(counts)) * grid < 1e-6).all():
            sizes = np.round(steps / grid)
            uneven = len(np.unique(sizes if grid >= 0.1 else sizes[steps < 0.3])) > 2
            if uneven or 2 <= (sizes == 0).sum() < len(sizes):
                hours = 24 * grid
                size = f"{hours:.2g} h" if hours >= 1 else f"{60 * hours:.2g} min"
                notes.warn(
                    f"the dates seem to be rounded to {size}, which blurs the light curve; "
                    "if the source has better ones, choose them with --columns time=NAME"
                )
            return


def check_brightness(mag: Floats, relative: Booleans, notes: Notes) -> None:
    """Warn of calibrated magnitudes that no telescope reaches."""
    if not relative.all() and (typical := np.median(mag[~relative])) > _FAINTEST:
        notes.warn(
            f"no body is seen at magnitude {typical:.0f}; if the zero point is arbitrary, use "
            "--columns relative=yes, and if these are fluxes, flux=NAME"
        )


def check_distance_trend(seen: Observed, notes: Notes) -> None:
    """Warn if magnitudes lack the trend with distance that they should have, or the reverse."""
    for reduced in (False, True):
        rows = (seen.reduced == reduced) & ~np.isnan(seen.modulus)
        if rows.sum() < 3 or np.ptp(seen.modulus[rows]) < 2 * _ASPECT_SCATTER:
            continue
        night = points.groups(seen.curve[rows], points.nights(seen.time[rows]))
        mag = _medians(seen.mag[rows], night)
        modulus, alpha = (_means(np.nan_to_num(x[rows]), night) for x in (seen.modulus, seen.alpha))
        curves = points.groups(_means(seen.curve[rows], night))
        assumed, other = (
            _misfit(mag if state else mag - modulus, alpha, curves, _PHASE_SLOPES[state])
            for state in (reduced, not reduced)
        )
        variance = max(other / max(len(mag) - curves.max() - 1, 1), _ASPECT_SCATTER**2)
        if assumed - other > max(_DECISIVE_CHI2 * variance, len(mag) * _ASPECT_SCATTER**2):
            notes.warn(
                "the magnitudes are taken as reduced to unit distances, but they still follow the "
                "distances; settle it with --columns distances=raw or distances=applied"
                if reduced
                else "the magnitudes are taken as apparent, but do not follow the distances; if "
                "they are already reduced to unit distances, use --columns distances=applied"
            )


def _misfit(mag: Floats, alpha: Floats, curve: Integers, slopes: Floats) -> float:
    """Return the least sum of squares about each curve's mean, over the usual phase curves."""
    sums = []
    for slope, surge in itertools.product(slopes, np.linspace(0, _SURGE, 3)):
        left = mag - slope * alpha + surge * np.exp(-alpha / _SURGE_WIDTH)
        left -= _means(left, curve)[curve]
        sums.append(left @ left)
    return float(min(sums))


def misplaced_sessions(seen: Observed, sessions: Integers | None, notes: Notes) -> Integers:
    """Warn of sessions that lie too far from the rest of their curve to share its zero point.

    Return a number from one for the points of each, and zero for all others. Without `sessions`
    the nights are tested, and as they may hold more than one series, none is marked.
    """
    session = points.groups(seen.curve, points.nights(seen.time) if sessions is None else sessions)
    reduction = np.where(seen.reduced, 0, seen.modulus)
    mag = _medians(seen.mag, session)
    time, reduction, alpha, curve, reduced = (
        _means(values, session)
        for values in (seen.time, reduction, seen.alpha, seen.curve, seen.reduced)
    )
    # A differential magnitude is no apparent one, however many days lie between them.
    differential = (mag < BRIGHTEST_APPARENT) & (reduced == 0)

    def excess(one: int, other: int) -> float:
        gap = mag[one] - mag[other]
        drift = _DRIFT_A_DAY * abs(time[one] - time[other])
        if not np.isnan(change := reduction[one] - reduction[other]):
            gap -= change
            phase = np.nan_to_num(abs(alpha[one] - alpha[other]), nan=30.0)
            drift = min(drift, _MOST_DRIFT_AT_KNOWN_DISTANCE + _PHASE_SLOPES[True][-1] * phase)
        most = BRIGHTEST_APPARENT if differential[one] != differential[other] else _MOST_DRIFT
        return float(abs(gap) - _LARGEST_AMPLITUDE - min(drift, most))

    sizes = np.bincount(session)
    tested = np.flatnonzero(sizes >= (_LEAST_NIGHT if sessions is None else _LEAST_SESSION))
    levels: dict[float, list[list[int]]] = {}  # for each curve, the sessions that agree
    for number in tested[np.argsort(time[tested])].tolist():
        own = levels.setdefault(curve[number], [])
        nearest = min(own, key=lambda level: excess(number, level[-1]), default=None)
        if nearest is None or excess(number, nearest[-1]) > 0:
            own.append([number])
        else:
            nearest.append(number)
    apart = []
    for own in levels.values():
        main = max(own, key=lambda level: (not differential[level[0]], sizes[level].sum()))
        apart += [number for level in own if level is not main for number in level]
    if apart:
        dates = listed(f"{date:.1f}" for date in np.sort(time[apart]))
        subject = f"the points near JD {dates} lie magnitudes from others of the same zero point"
        notes.warn(
            f"{subject}; to give each night its own, use --columns curve=nights"
            if sessions is None
            else f"{subject}, so each such session gets its own; to undo that, use --columns "
            "relative=no"
        )
    return np.where(np.isin(session, apart) & (sessions is not None), session + 1, 0)


def _means(values: Floats | Integers | Booleans, group: Integers) -> Floats:
    means: Floats = np.bincount(group, values) / np.bincount(group)
    return means


def _medians(values: Floats, group: Integers) -> Floats:
    sizes = np.bincount(group)
    ordered, starts = values[np.lexsort((values, group))], np.cumsum(sizes) - sizes
    medians: Floats = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return medians
