"""The ellipse that best fits the chords of one event.

Residuals are measured along the chords, where the timing errors lie. No limb is a true ellipse, so
a scatter is added to every error in quadrature, of the size that makes χ² equal to its degrees of
freedom. Otherwise the two best-timed chords would decide the result.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.occultations.events import Occultation

# The square root that gives a chord's length is rounded off within this of zero, where the chord
# grazes the limb. A chord of a fifth of the diameter is changed by 0.02 % of its length.
_GRAZING = 1e-3
_START_ANGLES = np.radians([0, 45, 90, 135])
_SCATTER_PASSES = 4
_SAME_TRACK = 0.05  # of the longest chord; between closer chords, relief hides the limb's curve
_CROSSING = 0.01  # of the mean radius; a miss that cuts in by less only touches the limb
_AXIS_RANGE = (1e-3, 1e2)  # times the extent of the chords


@dataclass(frozen=True)
class LimbEllipse:
    """An ellipse on the sky, in the km of its event. Each error is one standard deviation.

    Attributes
    ----------
    east, north : float
        The centre.
    major, minor : float
        The semi-axes.
    position_angle : float
        That of the major axis, in degrees east of north, from 0 to 180.
    circle : bool
        Whether the chords were too few for more than a circle.
    rms : float
        Of the residuals along the chords, weighted by their errors with the scatter.
    scatter : float
        What was added to every error in quadrature.
    misses_crossed : int
        The misses that pass inside the ellipse by more than 1 % of its mean radius.
    """

    east: float
    north: float
    major: float
    minor: float
    position_angle: float
    east_error: float
    north_error: float
    major_error: float
    minor_error: float
    position_angle_error: float
    circle: bool
    rms: float
    scatter: float
    misses_crossed: int

    def outline(self, count: int = 180) -> Floats:
        """Return the limb as line segments, of shape (count, 2, 2)."""
        turn = np.linspace(0, 2 * np.pi, count + 1)
        own = np.column_stack([self.major * np.cos(turn), self.minor * np.sin(turn)])
        points = [self.east, self.north] + own @ _principal_axes(np.radians(self.position_angle))
        return np.stack([points[:-1], points[1:]], axis=1)


def best_ellipse(event: Occultation) -> LimbEllipse | None:
    """Return the best ellipse; a circle if the chords fix no more; None if they fix neither."""
    tracks = distinct_tracks(event)
    for circle, least in ((False, 3), (True, 2)):
        if tracks >= least:
            found = _fitted(event, circle)
            if found.major_error < found.major and found.minor_error < found.minor:
                return found
    return None


def distinct_tracks(event: Occultation) -> int:
    """Count the chords, with those that nearly coincide as one."""
    hit = ~event.miss
    if not hit.any():
        return 0
    across = event.ends[hit].mean(axis=1) @ (event.directions[hit][0, ::-1] * [1, -1])
    count, last = 0, -np.inf
    for track in np.sort(across):
        if track - last > _SAME_TRACK * event.lengths[hit].max():
            count, last = count + 1, track
    return count


def _principal_axes(angle: float) -> Floats:
    return np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]])


def _expanded(values: Floats) -> Floats:
    """Return (east, north, a, b, angle) from those five, or from a circle's centre and radius."""
    return values if len(values) == 5 else np.array([*values, values[2], 0.0])


def _residuals(event: Occultation, values: Floats) -> tuple[Floats, Floats]:
    """Return km along the chords from the limb to each end, and the km that each miss cuts in."""
    east, north, a, b, angle = _expanded(values)
    to_unit_circle = _principal_axes(angle).T / [a, b]
    start = (event.ends[:, 0] - [east, north]) @ to_unit_circle
    step = event.directions @ to_unit_circle
    rate = np.linalg.norm(step, axis=1)
    middle = -(start * step).sum(axis=1) / rate**2
    inside = 1 - ((start + middle[:, None] * step) ** 2).sum(axis=1)
    # A chord that passes outside has a negative length, and so still pulls on the limb.
    half = inside / (inside**2 + _GRAZING**2) ** 0.25 / rate
    along = np.column_stack([half - middle, event.lengths - middle - half])
    nearest = start + middle.clip(0, event.lengths)[:, None] * step
    depth = np.sqrt(a * b) * np.maximum(1 - np.linalg.norm(nearest, axis=1), 0)
    return along[~event.miss], depth[event.miss]


def _errors(event: Occultation, scatter: float) -> tuple[Floats, Floats]:
    errors = np.hypot(event.errors, scatter)
    return errors[~event.miss], errors[event.miss].mean(axis=1)


def _normalised(values: Floats, event: Occultation, scatter: float) -> Floats:
    pairs = zip(_residuals(event, values), _errors(event, scatter), strict=True)
    return np.concatenate([(residuals / errors).ravel() for residuals, errors in pairs])


def _scatter(event: Occultation, values: Floats) -> float:
    """Return the scatter at which χ² equals its degrees of freedom, or zero if it is less."""
    from scipy.optimize import brentq

    freedom = 2 * (~event.miss).sum() - len(values)

    def excess(scatter: float) -> float:
        return float((_normalised(values, event, scatter) ** 2).sum() - freedom)

    if excess(0) <= 0:
        return 0.0
    ample = 2 * np.sqrt(sum((residuals**2).sum() for residuals in _residuals(event, values)))
    return float(brentq(excess, 0, ample))


def _solution(event: Occultation, circle: bool) -> tuple[Any, float]:
    """Return SciPy's result from the best of several starts, and the scatter that it used."""
    from scipy.optimize import least_squares

    points = event.ends[~event.miss].reshape(-1, 2)
    centre = points.mean(axis=0)
    radius = np.linalg.norm(points - centre, axis=1).max()
    across = radius * event.directions[~event.miss][0, ::-1] * [1, -1]
    starts = [[*(centre + shift * across), radius] for shift in (0, -0.5, 0.5)]
    if not circle:
        starts = [[*start, 0.7 * radius, angle] for start in starts for angle in _START_ANGLES]
    low, high = np.full((2, len(starts[0])), [[-np.inf], [np.inf]])
    low[2:4], high[2:4] = np.multiply(radius, _AXIS_RANGE)

    def descend(start: Any, scatter: float, tolerance: float = 1e-8) -> Any:
        options = {"ftol": tolerance, "bounds": (low, high), "x_scale": "jac", "max_nfev": 100}
        return least_squares(_normalised, start, args=(event, scatter), **options)

    scatter = 0.05 * radius  # which keeps the first descents out of narrow valleys
    best = min((descend(start, scatter, 1e-3) for start in starts), key=lambda result: result.cost)
    for _ in range(_SCATTER_PASSES):
        scatter = _scatter(event, best.x)
        best = descend(best.x, scatter)
    return best, scatter


def _standard_errors(jacobian: Floats) -> Floats:
    """Return the errors of the parameters, which are huge for any that the data leave free."""
    norms = np.linalg.norm(jacobian, axis=0) + 1e-100
    _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    errors: Floats = np.linalg.norm(directions / (singular[:, None] + 1e-16), axis=0) / norms
    return errors


def _fitted(event: Occultation, circle: bool) -> LimbEllipse:
    best, scatter = _solution(event, circle)
    values, errors = _expanded(best.x).copy(), _expanded(_standard_errors(best.jac))
    if values[2] < values[3]:
        values[2:], errors[2:4] = (values[3], values[2], values[4] + np.pi / 2), errors[[3, 2]]
    values[4], errors[4] = np.degrees(values[4]) % 180, min(np.degrees(errors[4]), 90)
    along, depth = _residuals(event, best.x)
    weights = _errors(event, scatter)[0] ** -2
    names = ("east", "north", "major", "minor", "position_angle")
    return LimbEllipse(
        **dict(zip(names, values.tolist(), strict=True)),
        **{f"{name}_error": error for name, error in zip(names, errors.tolist(), strict=True)},
        circle=circle,
        rms=float(np.sqrt(np.average(along**2, weights=weights))),
        scatter=scatter,
        misses_crossed=int((depth > _CROSSING * np.sqrt(values[2] * values[3])).sum()),
    )
