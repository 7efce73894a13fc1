"""Shapes that are given as grids of points: by latitude and longitude, or on a cube (ICQ)."""

import itertools

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.errors import InputError
from pyroche.shapes.mending import components

_SAME_ANGLE = 1e-3  # degrees


def from_cube(points: Floats) -> tuple[Floats, Integers]:
    """Return the mesh of Gaskell's implicitly connected quadrilaterals: six square grids.

    The points along a seam are listed for each of its faces, and may differ by rounding.
    """
    side = round(np.sqrt(len(points) / 6))
    faces = np.arange(len(points)).reshape(6, side, side)
    rims = np.concatenate([faces[:, 0], faces[:, -1], faces[:, :, 0], faces[:, :, -1]])
    either_way = np.concatenate([rims, rims[:, ::-1]])
    gaps = np.abs(points[rims][:, None] - points[either_way]).sum(axis=(2, 3))
    gaps[np.tile(np.eye(len(rims), dtype=bool), 2)] = np.inf
    labels = components(len(points), rims.ravel(), either_way[gaps.argmin(axis=1)].ravel())
    centred = points - points.mean(axis=0)
    triangles = np.concatenate([_outward(centred, _triangles(face)) for face in faces])
    return points[np.unique(labels, return_index=True)[1]], labels[triangles]


def from_angles(table: Floats, westward: bool) -> tuple[Floats, Integers]:
    """Return the mesh of rows of longitude, latitude and radius. The angles may be in any order."""
    longitude, latitude, radius = _spherical_columns(table)
    if latitude.max() > 90 + _SAME_ANGLE:  # a colatitude
        latitude = 90 - latitude
    longitudes, column = np.unique(longitude.round(6) % 360, return_inverse=True)
    latitudes, row = np.unique(latitude.round(6), return_inverse=True)
    radii = np.full((len(latitudes), len(longitudes)), np.nan)
    radii[row, column] = radius
    at_pole = np.abs(latitudes) > 90 - _SAME_ANGLE
    poles = [np.nanmean(radii[0]), np.nanmean(radii[-1])]
    latitudes, radii = latitudes[~at_pole], radii[~at_pole]
    if lacking := (~(radii > 0)).sum():
        raise InputError(
            f"its grid of {len(latitudes)} latitudes and {len(longitudes)} longitudes has no "
            f"positive radius at {lacking} points"
        )
    for name, angles, span in (("longitude", longitudes, 360), ("latitude", latitudes, 180)):
        if len(angles) < 2 or span - np.ptp(angles) > 2.5 * np.diff(angles).max():
            raise InputError(f"its grid does not cover every {name}")

    east, north = np.meshgrid(np.radians(longitudes), np.radians(latitudes))
    if westward:
        east = -east
    directions = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    points = (radii * directions).reshape(3, -1).T
    points = np.vstack([points, [0, 0, -poles[0]], [0, 0, poles[1]]])
    grid = np.arange(radii.size).reshape(radii.shape)
    grid = np.pad(grid, ((0, 0), (0, 1)), mode="wrap")
    grid = np.pad(grid, ((1, 1), (0, 0)), constant_values=((radii.size, radii.size + 1), (0, 0)))
    triangles = _triangles(grid)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return points, _outward(points, triangles)


def _spherical_columns(table: Floats) -> tuple[Floats, Floats, Floats]:
    """Tell the angles by their spans, and by repeating as those of a grid do."""
    columns = list(table.T[:6])
    counts = [len(np.unique(column)) for column in columns]
    for one, other in itertools.permutations(range(len(columns)), 2):
        longitude, latitude = columns[one], columns[other]
        spanning = 180 < np.ptp(longitude) <= 360 and 90 <= np.ptp(latitude) <= 180
        if spanning and counts[one] * counts[other] <= 2 * len(table):
            rest = [k for k in range(len(columns)) if k not in (one, other)]
            after = [k for k in rest if k > max(one, other)]
            return longitude, latitude, columns[(after or rest[::-1])[0]]
    raise InputError(
        "its numbers are not a plate model, an ICQ, or a grid of longitudes and latitudes in "
        "degrees with radii"
    )


def _triangles(grid: Integers) -> Integers:
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def _outward(points: Floats, triangles: Integers) -> Integers:
    return triangles if np.linalg.det(points[triangles]).sum() > 0 else triangles[:, ::-1]
