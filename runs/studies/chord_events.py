"""Simulated occultations by any mesh, from the exact meeting of lines with its projected triangles.

The spin, the axes of the sky and the chords are all computed here, and share no code with the fit.
Points on the sky are in km east and north.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import pyroche

Random = np.random.Generator
LIGHT_DAYS_PER_AU = 499.004784 / 86_400
TO_EQUATOR = Rotation.from_euler("x", 84_381.448 / 3600, degrees=True)
LEAST_GAP = 1e-9  # of a chord's length; a smaller gap is round-off between two triangles


@dataclass(frozen=True)
class Body:
    """A spinning mesh of a given size. The spin is DAMIT's, as in `pyroche.body_frame`.

    `diameter` is that of equal volume in km, with any overlap of lobes counted once. `period` is
    in hours, and `rotation` is the angle in degrees at the Julian date `epoch`, at the body.
    """

    mesh: pyroche.Mesh
    diameter: float
    pole: tuple[float, float]
    period: float
    epoch: float
    rotation: float = 0.0
    vertices: np.ndarray = field(init=False, repr=False)  # km

    def __post_init__(self) -> None:
        scale = self.diameter / (6 / np.pi * filled_volume(self.mesh)) ** (1 / 3)
        object.__setattr__(self, "vertices", scale * self.mesh.vertices)

    def on_sky(self, points: np.ndarray, view: "View") -> np.ndarray:
        """Return where points of the body's frame are seen."""
        turns = 24 * (view.time - LIGHT_DAYS_PER_AU * view.delta - self.epoch) / self.period
        angles = [self.pole[0], 90 - self.pole[1], self.rotation + 360 * (turns % 1)]
        spin = Rotation.from_euler("ZYZ", angles, degrees=True)
        outward = view.outward()
        east = np.cross([0, 0, 1], outward)
        east /= np.linalg.norm(east)
        return (TO_EQUATOR * spin).apply(points) @ np.array([east, np.cross(outward, east)]).T

    def triangles(self, view: "View") -> np.ndarray:
        """Return the projected triangles, of shape (n, 3, 2)."""
        return self.on_sky(self.vertices, view)[self.mesh.triangles]


class View(NamedTuple):
    """A Julian date at the Earth, the ecliptic direction from body to observer, and their au."""

    time: float
    observer: np.ndarray
    delta: float

    def outward(self) -> np.ndarray:
        """Return the unit vector toward the body, in the equatorial frame."""
        return TO_EQUATOR.apply(-np.asarray(self.observer) / np.linalg.norm(self.observer))


def occultation(
    body: Body,
    view: View,
    random: Random,
    *,
    chords: int = 7,
    error: float = 0.01,
    clock_errors: tuple[float, ...] = (),
    misses: bool = True,
    across_neck: bool = False,
    speed: float = 12.0,
    name: str = "",
) -> pyroche.Occultation:
    """Return an event seen by `chords` sites, named "site 1" and so on, about a random origin.

    The shadow moves at `speed` km/s in a random direction, and the sites are spread over it, one
    at random in each of equal strips. Each has its own timing error, from half to twice `error`
    times the diameter. The clocks of the first sites are late by `clock_errors` seconds; the sites
    are numbered in random order. With `misses`, one more site on each side passes outside the limb
    by up to a strip. With `across_neck`, the tracks run within 30° of square to the long axis, and
    one passes through the neck; see `broadside` for a date at which that shows.
    """
    triangles = body.triangles(view)
    angle = random.uniform(0, 2 * np.pi)
    if across_neck:
        long_axis = body.on_sky(np.array([1.0, 0, 0]), view)
        angle = np.arctan2(*long_axis[::-1]) + np.radians(90 + random.uniform(-30, 30))
    along = np.array([np.cos(angle), np.sin(angle)])
    frame = np.array([along, [-along[1], along[0]]])  # along the tracks, and across them
    triangles = triangles @ frame.T
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    strip = (high[1] - low[1]) / chords
    tracks = low[1] + strip * (np.arange(chords) + random.uniform(0.1, 0.9, chords))
    if across_neck:
        waist = body.on_sky(neck(body.vertices, body.mesh.triangles), view) @ frame[1]
        tracks[np.abs(tracks - waist).argmin()] = waist
    tracks = list(random.permutation(tracks))
    if misses:
        beyond = min(strip, (high[1] - low[1]) / 3) * random.uniform(0.1, 1, 2)
        tracks += [low[1] - beyond[0], high[1] + beyond[1]]

    watched = np.array([low[0] - body.diameter, high[0] + body.diameter])
    rows = []
    for number, track in enumerate(tracks):
        sigma = error * body.diameter * 2 ** random.uniform(-1, 1)
        shift = speed * clock_errors[number] if number < len(clock_errors) else 0.0
        spans = [span + random.normal(0, sigma, 2) for span in covered(triangles, track)]
        spans = _resolved(spans)
        for span in spans or [watched]:
            rows.append((f"site {number + 1}", span + shift, track, sigma, not spans))
    sites, spans, across, sigmas, miss = map(np.array, zip(*rows, strict=True))
    ends = np.stack([spans, np.column_stack([across, across])], axis=2) @ frame
    x, y, z = view.outward()
    return pyroche.Occultation(
        name=name or f"JD {view.time:.2f}",
        time=view.time,
        ra=np.degrees(np.arctan2(y, x)),
        dec=np.degrees(np.arcsin(z)),
        delta=view.delta,
        sites=tuple(sites),
        ends=ends + random.normal(0, body.diameter, 2),
        errors=np.column_stack([sigmas, sigmas]),
        miss=miss,
        times=view.time + (spans - watched.mean()) / speed / 86_400,
        speed=speed,
    )


def broadside(body: Body, view: View) -> View:
    """Return the view within the next half turn in which the x axis is seen at its longest."""
    views = [view._replace(time=view.time + body.period / 24 * t) for t in np.arange(0, 0.5, 0.005)]
    return max(views, key=lambda later: np.linalg.norm(body.on_sky(np.array([1.0, 0, 0]), later)))


def covered(triangles: np.ndarray, height: float) -> list[np.ndarray]:
    """Return the spans of x, in order, over which the line y = `height` lies in some triangle."""
    pieces = np.sort(_sliced(triangles, 1, height)[0][..., 0], axis=1)
    if not len(pieces):
        return []
    pieces = pieces[pieces[:, 0].argsort()]
    reached = np.maximum.accumulate(pieces[:, 1])
    gaps = np.flatnonzero(pieces[1:, 0] - reached[:-1] > LEAST_GAP * np.ptp(pieces))
    return list(np.column_stack([pieces[np.append(0, gaps + 1), 0], reached[np.append(gaps, -1)]]))


def neck(vertices: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Return the middle of the section across x that is narrowest beside the lobes around it."""
    places = np.linspace(vertices[:, 0].min(), vertices[:, 0].max(), 82)[1:-1]
    sections = [_sliced(vertices[triangles], 0, x)[0].reshape(-1, 3) for x in places]
    widths = np.array([np.sqrt(np.ptp(s[:, 1:], axis=0).prod()) if len(s) else 0 for s in sections])
    lobes = np.minimum(np.maximum.accumulate(widths), np.maximum.accumulate(widths[::-1])[::-1])
    if not (lobes > widths).any():  # a convex body has no neck, so its middle serves
        return (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    narrowest = (lobes - widths).argmax()
    points = sections[narrowest]
    if not len(points):  # the lobes are apart
        return np.array([places[(widths == 0)].mean(), 0, 0])
    return (points.min(axis=0) + points.max(axis=0)) / 2


def filled_volume(mesh: pyroche.Mesh, lines: int = 60) -> float:
    """Return the volume with any overlap counted once, from a square grid of lines along z."""
    corners = mesh.vertices[mesh.triangles]
    upward = np.sign(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2])
    fractions = (np.arange(lines)[:, None] + 0.4321) / lines  # off any plane of symmetry
    grid = mesh.vertices.min(axis=0) + fractions * np.ptp(mesh.vertices, axis=0)
    once = each = 0.0
    for y in grid[:, 1]:
        segments, cut = _sliced(corners, 1, y)
        for x in grid[:, 0]:
            met = (segments[:, 0, 0] > x) != (segments[:, 1, 0] > x)
            start, end = segments[met, 0], segments[met, 1]
            z = start[:, 2] + (x - start[:, 0]) * (end - start)[:, 2] / (end - start)[:, 0]
            order = z.argsort()
            bodies, lengths = np.cumsum(-upward[cut][met][order])[:-1], np.diff(z[order])
            once, each = once + lengths @ (bodies > 0), each + lengths @ bodies
    return mesh.volume * once / each


def _sliced(triangles: np.ndarray, axis: int, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the segments in which a plane or a line cuts triangles, and which it cuts."""
    above = triangles[..., axis] > level
    crossed = above != np.roll(above, -1, axis=1)  # two edges of a triangle, or none
    start, end = triangles[crossed], np.roll(triangles, -1, axis=1)[crossed]
    points = start + ((level - start[:, axis]) / (end - start)[:, axis])[:, None] * (end - start)
    return points.reshape(-1, 2, triangles.shape[2]), crossed.any(axis=1)


def _resolved(spans: list[np.ndarray]) -> list[np.ndarray]:
    """Return noisy spans as a site would report them: those that touch are one, in time order."""
    joined: list[np.ndarray] = []
    for span in map(np.sort, spans):
        if joined and span[0] <= joined[-1][1]:
            joined[-1] = np.array([min(joined[-1][0], span[0]), max(joined[-1][1], span[1])])
        else:
            joined.append(span)
    return joined
