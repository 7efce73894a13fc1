"""Minkowski's problem for a smooth body, with vertices that move smoothly with the areas.

The support function h(n) is a series of harmonics. Its matrix of radii of curvature, R, has the
area that faces each way as its determinant A. So tr R = √(4A + (R₁₁ − R₂₂)² + 4R₁₂²), which is
solved by Newton's method. Unlike det R = A, this has a solution however short the series is
(Benamou, Froese & Oberman 2010, ESAIM: M2AN 44, 737).
"""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.shapes.harmonics import all_terms, harmonics_at
from pyroche.shapes.tilings import Tiling

_TERMS = ((0, 0), *all_terms(2, 9))  # degree 1 would only move the body
_STEP = 1e-3  # radians, for the harmonics' derivatives
_MOST_STEPS, _TOLERANCE = 30, 1e-4  # of a step, whose square is then the error


class SupportSeries:
    """Convex bodies with one vertex for each of some evenly spread normals."""

    def __init__(self, normals: Floats) -> None:
        from scipy.spatial import ConvexHull

        triangles = ConvexHull(normals).simplices
        inward = np.linalg.det(normals[triangles]) < 0
        triangles[inward] = triangles[inward, ::-1]
        self._triangles = triangles

        one = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
        one /= np.linalg.norm(one, axis=1, keepdims=True)
        two = np.cross(normals, one)
        here = harmonics_at(normals, _TERMS)

        def along(tangent: Floats) -> tuple[Floats, Floats]:
            """Return h′ and h″ + h on the great circles that run this way."""
            ahead, behind = (
                harmonics_at(np.cos(_STEP) * normals + np.sin(step) * tangent, _TERMS)
                for step in (_STEP, -_STEP)
            )
            return (ahead - behind) / (2 * _STEP), (ahead + behind - 2 * here) / _STEP**2 + here

        (slope_one, r11), (slope_two, r22) = along(one), along(two)
        self._trace, self._difference = r11 + r22, r11 - r22
        self._cross = 2 * along((one + two) / np.sqrt(2))[1] - self._trace
        self._projection = np.linalg.pinv(here)
        pairs = (here, normals), (slope_one, one), (slope_two, two)
        self._vertices = sum(series.T[:, :, None] * vectors for series, vectors in pairs)

    def solve(self, areas: Floats) -> Floats:
        """Return the series of the body with these areas, whose mean is one for the unit sphere."""
        series = np.eye(len(_TERMS))[0]
        for _ in range(_MOST_STEPS):
            trace, jacobian = self._linearised(areas, series)
            step = np.linalg.solve(jacobian, self._projection @ (trace - self._trace @ series))
            series = series + step
            if np.abs(step).max() < _TOLERANCE:
                break
        return np.asarray(series)

    def tiling(self, series: Floats) -> Tiling:
        """Return the body."""
        return Tiling(np.tensordot(series, self._vertices, 1), self._triangles)

    def motions(self, areas: Floats, series: Floats, changes: Floats) -> Floats:
        """Return the motions of the vertices, for changes of the areas as (normal, change)."""
        trace, jacobian = self._linearised(areas, series)
        steps = np.linalg.solve(jacobian, self._projection @ (2 * changes / trace[:, None]))
        return np.tensordot(steps.T, self._vertices, 1)

    def _linearised(self, areas: Floats, series: Floats) -> tuple[Floats, Floats]:
        """Return the trace that the areas call for, and the Jacobian of the equations."""
        difference, cross = self._difference @ series, self._cross @ series
        trace = np.sqrt(4 * areas + difference**2 + cross**2)
        slopes = (difference / trace)[:, None] * self._difference
        slopes += (cross / trace)[:, None] * self._cross
        return trace, self._projection @ (self._trace - slopes)
