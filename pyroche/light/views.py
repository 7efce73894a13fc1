"""Views: unit vectors to the observer and to the Sun, in the body's frame."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks, units
from pyroche.base.arrays import Floats
from pyroche.errors import InputError


class Views(NamedTuple):
    """Two arrays of shape (n, 3)."""

    observers: Floats
    suns: Floats


def along_orbit(phases: Floats, aspect: float | Floats, phase_angle: float | Floats = 0.0) -> Views:
    """Return the views at phases in turns, with the Sun `phase_angle` degrees to the east."""
    toward, east = _toward_and_east(phases, aspect)
    angle = np.radians(phase_angle)[..., None]
    return Views(toward, np.cos(angle) * toward + np.sin(angle) * east)


def about_bisector(phases: Floats, aspect: float | Floats, phase_angle: float | Floats) -> Views:
    """Return views whose phase and aspect are those of the line midway between Sun and observer.

    Under a reciprocal law, the light curve of a mirror-symmetric body is then even in phase.
    """
    toward, east = _toward_and_east(phases, aspect)
    if not np.any(phase_angle):
        return Views(toward, toward)
    half = np.radians(phase_angle)[..., None] / 2
    return Views(
        np.cos(half) * toward - np.sin(half) * east, np.cos(half) * toward + np.sin(half) * east
    )


def body_frame(
    directions: ArrayLike,
    times: ArrayLike,
    *,
    pole: tuple[float, float],
    period: float,
    epoch: float,
    rotation: float = 0.0,
) -> Floats:
    """Return ecliptic directions in the frame of a spinning body, ready for `flux`.

    The spin is DAMIT's: r(ecliptic) = Rz(λ) Ry(90° − β) Rz(φ₀ + 2π(t − t₀)/P) r(body).

    Parameters
    ----------
    directions : array of shape (n, 3) or (3,)
        Ecliptic vectors from the body, of any length.
    times : array of shape (n,), or Time
        Julian dates at the body, that is, corrected for light time.
    pole : (float, float) or Quantity
        λ and β, in degrees.
    period : float or Quantity
        P, in hours.
    epoch : float or Time
        t₀, as a Julian date. A Time is taken in UTC, here and in ``times``.
    rotation : float or Quantity
        φ₀, in degrees.

    Returns
    -------
    array of shape (n, 3)
        Unit vectors.

    Examples
    --------
    >>> pyroche.body_frame([3, 4, 0], [0, 0.25], pole=(0, 90), period=24, epoch=0).round(2) + 0
    array([[ 0.6,  0.8,  0. ],
           [ 0.8, -0.6,  0. ]])
    """
    unit = checks.directions("directions", directions)
    dates = checks.finite_array("times", units.julian_dates("times", times))
    if len(unit) not in (1, dates.size):
        raise InputError(f"there are {dates.size} times, but {len(unit)} directions")
    if (angles := checks.finite_array("pole", pole, unit="deg")).shape != (2,):
        raise InputError(f"pole must be a longitude and a latitude, not {pole}")
    frame = pole_frame(angles[0], checks.number("the pole's latitude", angles[1], -90, 90))
    days = dates.ravel() - checks.number("epoch", units.julian_dates("epoch", epoch))
    turns = 24 * days / checks.positive("period", period, unit="h")
    turns += checks.number("rotation", rotation, unit="deg") / 360
    return _turned(np.broadcast_to(unit @ frame, (dates.size, 3)), *_cos_sin(turns))


def pole_frame(longitude: float, latitude: float) -> Floats:
    """Return Rz(λ) Ry(90° − β), which takes the frame of a spin axis to the ecliptic."""
    cos_l, sin_l = np.cos(np.radians(longitude)), np.sin(np.radians(longitude))
    cos_b, sin_b = np.cos(np.radians(latitude)), np.sin(np.radians(latitude))
    return np.array(
        [
            [cos_l * sin_b, -sin_l, cos_l * cos_b],
            [sin_l * sin_b, cos_l, sin_l * cos_b],
            [-cos_b, 0, sin_b],
        ]
    )


def from_spin(ecliptic: Views, longitude: float, latitude: float, turns: Floats) -> Views:
    """Return ecliptic directions as seen by a body that has made `turns` about its pole."""
    frame = pole_frame(longitude, latitude)
    return turned(Views(*(directions @ frame for directions in ecliptic)), turns)


def turned(views: Views, turns: Floats) -> Views:
    """Return views as a body sees them once it has made `turns` more about its z axis."""
    cos, sin = _cos_sin(turns)
    return Views(*(_turned(directions, cos, sin) for directions in views))


def unturned(vectors: Floats, turns: Floats) -> Floats:
    """Return vectors of a body that has made `turns`, as (axis, view), in the frame before them."""
    (cos, sin), (x, y, z) = _cos_sin(turns), vectors
    return np.array([cos * x - sin * y, sin * x + cos * y, z])


def _turned(directions: Floats, cos: Floats, sin: Floats) -> Floats:
    x, y, z = directions.T
    return np.column_stack([cos * x + sin * y, cos * y - sin * x, z])


def _toward_and_east(phases: Floats, aspect: float | Floats) -> tuple[Floats, Floats]:
    cos, sin = _cos_sin(phases)
    across, up = np.sin(np.radians(aspect)), np.cos(np.radians(aspect))
    zero = np.zeros_like(cos)
    return np.column_stack([across * cos, -across * sin, up + zero]), np.column_stack(
        [sin, cos, zero]
    )


def _cos_sin(turns: Floats) -> tuple[Floats, Floats]:
    angle = 2 * np.pi * (turns - np.rint(turns))
    return np.cos(angle), np.sin(angle)
