"""A body that need not be convex, and may have a neck.

Each point of the surface lies on a ray from the long axis. The ray along the unit vector u starts
at x = (a − b) u_x, so that no two rays cross, and has the length b exp S(u), with S a series of
harmonics about that axis. The body is then flattened along z. With S = 0 it is an ellipsoid.
"""

import functools
import math
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Family, FromStarts, Symmetry
from pyroche.fitting.families.ellipsoid import B_OVER_A, C_OVER_A, C_OVER_B, axis_ratios
from pyroche.fitting.parameters import Parameter, Quantity, Values
from pyroche.fitting.priors import Normal
from pyroche.shapes.ellipsoids import unit_sphere
from pyroche.shapes.harmonics import all_terms, harmonics_at
from pyroche.shapes.mesh import Mesh, embedded_mesh
from pyroche.shapes.tilings import Tiling

# A neck is narrow along the axis, so the terms that are symmetric about it go to a higher degree.
TERMS = (*all_terms(1, 11), *((degree, 0) for degree in range(12, 15)))
FIRST_TERM = 2  # among the parameters

NECK_RATIO = Quantity(
    "neck_ratio", 0, 1, meaning="the waist's width over the smaller lobe's; 1 with no waist"
)

_TILES = 1280  # whatever is asked for: fewer could not follow the series
_THINNEST = 0.2  # of b, for the neck that stands in for a gap between two bodies
_SMOOTHING = 0.02  # of a shape that is copied, which halves its terms of the highest degree


class FreeShape(Family):
    """The prior on its series is `Roughness`. Whether it has two lobes is read from its shape."""

    name = "free"
    two_lobed = False
    free_form = True
    relief_length = 0.08
    symmetry = Symmetry(mirror_z=True)
    parameters = (
        B_OVER_A,
        # As for a lobe. It matters where the data see the body from one side only.
        replace(C_OVER_B, prior=Normal(mean=0.8, width=0.16)),
        *(Parameter(f"y{n}_{m}", -2, 2, 0.03, nuisance=True) for n, m in TERMS),
    )
    derived = (replace(C_OVER_A, profiled=False), NECK_RATIO)
    map_axes = MappingProxyType({"c_over_b": "c_over_a"})
    starts = FromStarts(
        lambda _: (), guides=()
    )  # pyroche/fitting/search/free_form.py has its search

    def shape(self, values: Values) -> Mesh:
        """Return the mesh."""
        return embedded_mesh(*self.tiling(values))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the axis ratios of the underlying ellipsoid."""
        return axis_ratios(values)

    def volume(self, values: Values) -> float:
        """Return that of the unit sphere."""
        return 1.0

    def mirrored(self, values: Values) -> Values:
        """Return the values with the sines reversed, which are the terms that are odd in z."""
        terms = zip(TERMS, values[FIRST_TERM:], strict=True)
        return *values[:FIRST_TERM], *(-x if m < 0 else x for (_, m), x in terms)

    def proportions(self, values: Values) -> Values:
        """Return how wide the body is, and how tall."""
        return math.log(values[0]), math.log(values[1])

    def tiling(self, values: Values) -> Tiling:
        """Return the surface."""
        return _unscaled(values)[0].with_unit_volume()

    def tiling_motions(self, values: Values) -> Floats:
        """Return the derivatives of its vertices."""
        (surface, rays), (sphere, harmonics) = _unscaled(values), _lattice()
        by_length = sphere.vertices * [-1 / values[0] ** 2, 0, 0]
        by_height = rays * [0, 0, 1 / values[1]]
        motions = np.concatenate([[by_length, by_height], harmonics.T[:, :, None] * rays])
        return surface.at_unit_volume(motions)

    def motions(self, values: Values, tiles: int) -> tuple[Mesh, Floats]:
        """Return the mesh and the derivatives of its vertices."""
        return self.shape(values), self.tiling_motions(values)


def resembling(other: Tiling) -> tuple[Values, Floats]:
    """Return the values of a like shape, and where its origin is in the other's frame."""
    low, high = other.vertices.min(axis=0), other.vertices.max(axis=0)
    a, b, c = (high - low) / 2
    b_over_a, c_over_b = (
        float(np.clip(ratio, parameter.low, parameter.high))
        for ratio, parameter in ((b / a, B_OVER_A), (c / b, C_OVER_B))
    )
    sphere, harmonics = _lattice()
    origins = (low + high) / 2 + sphere.vertices * [a * (1 - b_over_a), 0, 0]
    lengths = other.farthest_hits(origins, sphere.vertices * [1, 1, c_over_b]) / (a * b_over_a)
    logs = np.log(np.maximum(lengths, _THINNEST))

    # The series has no constant term: that is a change of b, with the rays' origins held.
    normal = harmonics.T @ harmonics + _SMOOTHING * np.diag([n**4.0 for n, _ in TERMS])
    series = np.linalg.solve(normal, harmonics.T @ (logs - logs.mean()))
    width = b_over_a * math.exp(logs.mean())
    b_over_a = max(width / (width + 1 - b_over_a), B_OVER_A.low)
    return (b_over_a, c_over_b, *series.tolist()), (low + high) / 2


def _unscaled(values: Values) -> tuple[Tiling, Floats]:
    """Return the surface for b = 1, and the ray to each of its vertices."""
    (b_over_a, c_over_b, *series), (sphere, harmonics) = values, _lattice()
    rays = np.exp(harmonics @ series)[:, None] * sphere.vertices * [1, 1, c_over_b]
    return sphere._replace(vertices=rays + sphere.vertices * [1 / b_over_a - 1, 0, 0]), rays


@functools.cache
def _lattice() -> tuple[Tiling, Floats]:
    """Return the unit sphere, and the harmonics about x at its vertices."""
    mesh = unit_sphere(_TILES)
    directions = mesh.vertices / np.linalg.norm(mesh.vertices, axis=1, keepdims=True)
    return Tiling(directions, mesh.triangles), harmonics_at(directions[:, [1, 2, 0]], TERMS)
