"""Views: unit vectors to the observer and to the Sun, in the body's frame."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats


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
    half = np.radians(phase_angle)[..., None] / 2
    return Views(
        np.cos(half) * toward - np.sin(half) * east, np.cos(half) * toward + np.sin(half) * east
    )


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
    cos, sin = _cos_sin(turns)

    def turned(directions: Floats) -> Floats:
        x, y, z = (directions @ frame).T
        return np.column_stack([cos * x + sin * y, cos * y - sin * x, z])

    return Views(turned(ecliptic.observers), turned(ecliptic.suns))


def _toward_and_east(phases: Floats, aspect: float | Floats) -> tuple[Floats, Floats]:
    cos, sin = _cos_sin(phases)
    across, up = np.sin(np.radians(aspect)), np.cos(np.radians(aspect))
    zero = np.zeros_like(cos)
    return np.column_stack([across * cos, -across * sin, up + zero]), np.column_stack([sin, cos, zero])


def _cos_sin(turns: Floats) -> tuple[Floats, Floats]:
    angle = 2 * np.pi * (turns - np.round(turns))
    return np.cos(angle), np.sin(angle)
