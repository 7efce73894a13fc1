"""Closed surfaces as bare arrays, for work that tries many shapes and renders none."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.base.constants import UNIT_SPHERE_VOLUME

_SECTIONS = 41
_LEAST_LOBE = 0.2  # of the greatest section: a smaller knob is no lobe


class Tiling(NamedTuple):
    """The vertices and the outward triangles of a mesh."""

    vertices: Floats
    triangles: Integers

    def volume_gradient(self) -> Floats:
        """Return the derivatives of the volume by the vertices, as (vertex, 3)."""
        thirds = np.repeat(self._vector_areas() / 3, 3, axis=0)
        count, corners = len(self.vertices), self.triangles.ravel()
        return np.column_stack([np.bincount(corners, column, count) for column in thirds.T])

    def centroid(self) -> Floats:
        """Return the centre of the volume. An overlap counts for each body."""
        corners = self.vertices[self.triangles]
        return np.asarray(np.average(corners.sum(axis=1) / 4, 0, np.linalg.det(corners)))

    def with_unit_volume(self) -> "Tiling":
        """Return the same shape with the unit sphere's volume."""
        volume = np.sum(self._vector_areas() * self.vertices[self.triangles[:, 0]]) / 3
        return self._replace(vertices=self.vertices * np.cbrt(UNIT_SPHERE_VOLUME / volume))

    def at_unit_volume(self, motions: Floats) -> Floats:
        """Turn motions, as (motion, vertex, 3), into those of `with_unit_volume`."""
        gradient = self.volume_gradient()
        volume = np.sum(gradient * self.vertices) / 3
        growth = np.tensordot(motions, gradient, 2) / (3 * volume)
        scale = np.cbrt(UNIT_SPHERE_VOLUME / volume)
        return np.asarray(scale * (motions - growth[:, None, None] * self.vertices))

    def neck_ratio(self) -> float:
        """Return the width of the deepest waist along x, over that of the smaller lobe beside it.

        A width is the root of a section's area. The ratio is one for a body with no waist.
        """
        x = self.vertices[self.triangles, 0]
        first, last = x.min(axis=1), x.max(axis=1)
        planes = np.linspace(first.min(), last.max(), _SECTIONS)[1:-1, None]
        # A section closes the part of the surface that lies beyond it.
        beyond = np.clip((last - planes) / np.maximum(last - first, 1e-300), 0, 1)
        areas = np.maximum(beyond @ self._vector_areas()[:, 0], 0)
        lobes = np.minimum(np.maximum.accumulate(areas), np.maximum.accumulate(areas[::-1])[::-1])
        between = lobes > _LEAST_LOBE * areas.max()
        return float(np.sqrt(np.min(areas[between] / lobes[between])))

    def farthest_hits(self, origins: Floats, directions: Floats) -> Floats:
        """Return how far along each ray it last leaves the surface; zero if it never does."""
        corners = self.vertices[self.triangles]
        rays = np.hstack([directions, np.cross(origins, directions)])
        leaves = np.full((len(rays), len(corners)), True)
        for k in range(3):  # by the Plücker coordinates of the rays and the edges
            start, end = corners[:, k], corners[:, (k + 1) % 3]
            leaves &= rays @ np.hstack([np.cross(start, end), end - start]).T >= -1e-12
        normals = self._vector_areas()
        heights = np.sum(normals * corners[:, 0], axis=1) - origins @ normals.T
        slopes = directions @ normals.T
        lengths = np.divide(
            heights, slopes, out=np.zeros_like(heights), where=leaves & (slopes > 0)
        )
        return np.asarray(lengths.max(axis=1, initial=0))

    def _vector_areas(self) -> Floats:
        a, b, c = self.vertices[self.triangles].transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2
