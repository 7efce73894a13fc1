"""First guesses at where a shape lies under an event's chords, at what size, and how turned."""

import math
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.fitting.chords.placement import Event, Placement
from pyroche.fitting.model.parts import Parts
from pyroche.native.limbs import Limb
from pyroche.shapes.tilings import Tiling

_ANGLES, _PHASES = 12, 12
# Chords may cover only a part of the body, so it is tried at several sizes and places across them.
_SIZES, _ACROSS = (1.0, 1.6), (-0.6, -0.1, 0.6)
_KEPT = (None, None, 12, 12, 4, 4, 4)  # of the starts, at each step
_RELIEF = 0.03  # of the chords' extent
_MOST_CHORDS = 16


class Alignment(NamedTuple):
    """A placement, the log of the radius in km that goes with it, and about its χ²."""

    misfit: float
    placement: Placement
    log_radius: float


def align(event: Event, tiling: Tiling, parts: Parts, extent: float) -> Alignment:
    """Return the best alignment over whatever the photometry leaves open."""
    turns = np.arange(_PHASES) / _PHASES if event.phase_is_lost else [0.0]
    found = []
    for turn in turns:
        placement = Placement(turn=float(turn))
        points = tiling.vertices @ event.projection(parts, placement).T
        misfit, (east, north, log_radius, angle) = _best_fit(event, points, tiling, extent)
        placement = placement._replace(east=east, north=north, position_angle=math.degrees(angle))
        found.append(Alignment(misfit, placement, log_radius))
    return min(found)


def _best_fit(
    event: Event, points: Floats, tiling: Tiling, extent: float
) -> tuple[float, list[float]]:
    """Move, scale and perhaps turn a limb onto the chords, from many starts at once."""
    seen, limb = event.occultation, Limb.of(points, tiling.triangles)
    chosen = np.flatnonzero(~seen.miss)
    chosen = chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), _MOST_CHORDS)).astype(int)]
    chosen = np.append(chosen, np.flatnonzero(seen.miss))
    ends, miss = seen.ends[chosen] - event.middle, seen.miss[chosen]
    errors = np.hypot(np.pad(seen.errors[chosen], ((0, 0), (0, 1))), _RELIEF * extent)
    turnable = event.swing is not None
    trials = _starts(event, limb, np.arange(_ANGLES) * 2 * np.pi / _ANGLES if turnable else [0.0])
    damping = np.diag([1 / extent**2, 1 / extent**2, 4, 4 if turnable else 1e12])

    for kept in _KEPT:
        lengths, slopes = _linearised(limb, ends, miss, trials)
        sigmas, slopes = (lengths / errors).reshape(len(trials), -1), slopes / errors[..., None]
        slopes = slopes.reshape(len(trials), -1, 4)
        misfits = 5 * np.log1p(sigmas**2 / 4).sum(axis=1)  # Student's t, since a clock may be bad
        weighted = slopes.transpose(0, 2, 1) * (5 / (4 + sigmas**2))[:, None]
        steps = np.linalg.solve(weighted @ slopes + damping, weighted @ sigmas[..., None])
        best = np.argsort(misfits)[:kept]
        trials, least = (trials - steps[..., 0])[best], float(misfits[best[0]])
    return least, trials[0].tolist()


def _starts(event: Event, limb: Limb, angles: Floats | list[float]) -> Floats:
    """Return rows of the centre's east and north, the log of the radius, and the angle."""
    seen = event.occultation
    longest = int(np.argmax(seen.lengths * ~seen.miss))
    along = seen.directions[longest]
    axes = np.array([along, [-along[1], along[0]]])
    observed = np.ptp(seen.ends[~seen.miss].reshape(-1, 2) @ axes.T, axis=0)
    rows = []
    for angle in angles:
        corners = limb.segments[:, 0] @ _rotations(np.array(angle)).T @ axes.T
        low, high = corners.min(axis=0), corners.max(axis=0)
        least = max(seen.lengths[longest] / (high - low)[0], observed[1] / (high - low)[1])
        for size in _SIZES:
            for across in _ACROSS:
                middle = (low + high) / 2 + [0, across * (high - low)[1] * (1 - 0.8 / size) / 1.2]
                rows.append([*(-least * size * middle @ axes), math.log(least * size), angle])
    return np.array(rows)


def _linearised(limb: Limb, ends: Floats, miss: Booleans, trials: Floats) -> tuple[Floats, Floats]:
    """Return the distances in km, as (trial, chord, 3), and their derivatives on a last axis."""
    radii, rotations = np.exp(trials[:, 2, None, None]), _rotations(trials[:, 3])
    relative = ends - trials[:, None, None, :2]
    within = (relative @ rotations[:, None] / radii[..., None]).reshape(-1, 2, 2)
    found = limb.distances(within, np.ones((len(within), 2)), np.tile(miss, len(trials)))
    lengths = found.lengths.reshape(len(trials), -1, 3)
    counts = ~miss[:, None] | (lengths < 0)  # a miss counts only if it is crossed

    nearest = limb.nearest(found).reshape(*lengths.shape, 2)
    normals = found.gradients.reshape(*lengths.shape, 2)
    by_centre = normals @ rotations.transpose(0, 2, 1)[:, None]
    by_size = radii * np.sum(normals * nearest, axis=-1)
    by_angle = radii * (normals[..., 0] * nearest[..., 1] - normals[..., 1] * nearest[..., 0])
    slopes = np.concatenate([by_centre, by_size[..., None], by_angle[..., None]], axis=-1)
    return radii * lengths * counts, -slopes * counts[..., None]


def _rotations(angles: Floats) -> Floats:
    """Return the matrices that add to a position angle, for columns of east and north."""
    cos, sin = np.cos(angles), np.sin(angles)
    return np.stack([np.stack([cos, sin], axis=-1), np.stack([-sin, cos], axis=-1)], axis=-2)
