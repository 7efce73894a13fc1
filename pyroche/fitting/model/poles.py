"""The poles that give a body one aspect, and the spin about each that keeps its light curve."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.geometry import ObservingGeometry, bisectors
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.parameters import Values
from pyroche.light.views import Views, pole_frame
from pyroche.photometry.geometry import longitude_and_latitude

# Fewer views leave the pole on one or more arcs, of which a search finds only parts.
_VIEWS_FOR_A_POLE, _VIEWS_APART = 3, 20.0  # degrees
_LEAST_ARC = 1.0  # degrees of the orbit
_MOST_TILT = 0.02  # out of its plane, as a share of that arc


def can_settle_pole(ecliptic: Views) -> bool:
    """Return whether some directions hold three lines of sight that are well apart."""
    sights = bisectors(ecliptic)
    for _ in range(_VIEWS_FOR_A_POLE - 1):
        if len(sights):
            sights = sights[sights @ sights[0] < np.cos(np.radians(_VIEWS_APART))]
    return len(sights) > 0


def mean_line_of_sight(ecliptic: Views) -> Floats:
    """Return the mean of the directions midway between the observer and the Sun."""
    mean = bisectors(ecliptic).mean(axis=0)
    return np.asarray(mean / max(np.linalg.norm(mean), 1e-12))


def pole_about(sight: Floats, aspect: float, azimuth: float) -> Values:
    """Return the pole that is `aspect` degrees from a line of sight, and some turns around it."""
    tilt, turn = np.radians(aspect), 2 * np.pi * azimuth
    local = [np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)]
    return longitude_and_latitude(pole_frame(*longitude_and_latitude(sight)) @ local)


def aspects(pole: Values, lines_of_sight: Floats) -> Floats:
    """Return the degrees between a pole and some lines of sight."""
    cosines = lines_of_sight @ pole_frame(*pole)[:, 2]
    return np.asarray(np.degrees(np.arccos(np.clip(cosines, -1, 1))))


def longitudes(pole: Values, lines_of_sight: Floats) -> Floats:
    """Return the turns about a pole at which some lines of sight lie."""
    x, y, _ = (lines_of_sight @ pole_frame(*pole)).T
    return np.asarray(np.arctan2(y, x) / (2 * np.pi))


def with_pole(parts: Parts, pole: Values, geometry: ObservingGeometry, had_pole: bool) -> Parts:
    """Return the spin about a new pole that shows the data the same sides of the body.

    The line of sight turns about each pole at its own rate, so each has its own sidereal period.
    """
    assert geometry.ecliptic is not None
    sights = bisectors(geometry.ecliptic)
    turns = longitudes(pole, sights)
    if had_pole:
        turns = turns - longitudes(parts.orientation, sights)
    offset, rate = np.polynomial.polynomial.polyfit(geometry.days, np.unwrap(turns, period=1), 1)
    period = 24 / (24 / parts.period + rate)
    return parts._replace(orientation=pole, phase=parts.phase + float(offset), period=float(period))


def orbit_normal(times: Floats, suns: Floats) -> Floats | None:
    """Return the normal of the orbit about the Sun, if the directions to the Sun settle it."""
    normal = np.linalg.eigh(suns.T @ suns)[1][:, 0]
    arc = np.linalg.norm(np.cross(suns, suns[0]), axis=1).max()
    if arc < np.radians(_LEAST_ARC) or np.abs(suns @ normal).max() > _MOST_TILT * arc:
        return None
    # Across a long gap the body may have gone either way round, so short ones weigh more.
    rates = np.cross(suns[:-1], suns[1:]) @ normal / np.maximum(np.diff(times), 1) ** 2
    return np.asarray(normal * np.sign(rates.sum()))
