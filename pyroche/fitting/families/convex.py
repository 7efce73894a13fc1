"""Any smooth convex body (Kaasalainen & Torppa 2001, Icarus 153, 24).

The area that faces each way is the exponential of a series in spherical harmonics. The body is then
stretched along its axes, so that the series has only to describe the departure from an ellipsoid.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.fitting.families.base import Family, FluxDerivatives, FromStarts, Surface, Symmetry
from pyroche.fitting.families.ellipsoid import B_OVER_A, C_OVER_A, C_OVER_B, axis_ratios, semi_axes
from pyroche.fitting.parameters import Parameter, Values
from pyroche.fitting.priors import Normal
from pyroche.geophysics.stability import Stability, mesh_stability
from pyroche.light.views import Views
from pyroche.native import forward
from pyroche.shapes.harmonics import all_terms, even_directions, harmonics_at
from pyroche.shapes.mesh import Mesh
from pyroche.shapes.minkowski import convex_polyhedron
from pyroche.shapes.support import SupportSeries
from pyroche.shapes.tilings import Tiling

DEGREE = 6
# Of each coefficient, for harmonics of unit mean square.
PRIOR_WIDTH = 0.15

# As (degree, order), with sines at negative orders. Degree 1 is set by the surface's having to
# close. The stretch and the phase stand for all of degree 2 but the two tilts.
_TERMS = ((2, -1), (2, 1), *all_terms(3, DEGREE))
_MESH_FACETS, _STRESS_FACETS = 512, 96
_VIEWS_AT_ONCE = 256  # whose light stays in the processor's cache
_LONGEST = np.ones(3)  # of Newton's steps that close the surface


class Facets(NamedTuple):
    """The unit normals and the areas of a convex body."""

    normals: Floats
    areas: Floats

    def fluxes(self, views: Views, hapke: Values | None) -> Floats:
        """Return the fluxes of `Body`."""
        return forward.convex_fluxes(self.normals, self.areas, *views, hapke)

    def light(self, views: Views, surface: Surface) -> Floats:
        """Return the flux of a unit area of each facet, as (view, facet)."""
        return forward.facet_fluxes(self.normals, *views, surface.weights[-1], surface.hapke)


def _starting_shapes(guide: Mapping[str, float]) -> list[Values]:
    b_over_a = guide["b_over_a"]
    c_over_b = min(max(guide["c_over_a"] / b_over_a, 0.6), 0.95)
    return [(b_over_a, c_over_b, *[0.0] * len(_TERMS))]


class Convex(Family):
    """Single bodies with lumps. The volume is the unit sphere's to within some per cent."""

    name = "convex"
    two_lobed = False
    free_form = True
    symmetry = Symmetry(mirror_z=True)
    parameters = (
        replace(B_OVER_A, low=0.2),
        replace(C_OVER_B, low=0.4),
        *(
            Parameter(
                f"y{n}_{m}", -2, 2, 0.1, prior=Normal(mean=0, width=PRIOR_WIDTH), nuisance=True
            )
            for n, m in _TERMS
        ),
    )
    derived = (replace(C_OVER_A, profiled=False),)
    map_axes = MappingProxyType({"c_over_b": "c_over_a"})
    starts = FromStarts(_starting_shapes, guides=("ellipsoid",), aligned=True)

    def shape(self, values: Values) -> Mesh:
        """Return the polyhedron."""
        return Mesh(*_polyhedron(values, _MESH_FACETS, 1e-4))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the axis ratios of the underlying ellipsoid."""
        return axis_ratios(values)

    def volume(self, values: Values) -> float:
        """Return the volume to second order in the series, for a surface of the sphere's area."""
        deficit = sum(
            x**2 / ((n - 1) * (n + 2)) for (n, _), x in zip(_TERMS, values[2:], strict=True)
        )
        return math.exp(-0.75 * deficit)

    def mirrored(self, values: Values) -> Values:
        """Return the values with the harmonics that are odd in z reversed."""
        terms = zip(_TERMS, values[2:], strict=True)
        return *values[:2], *(-x if (n + m) % 2 else x for (n, m), x in terms)

    def tiling(self, values: Values) -> Tiling:
        """Return a smooth surface, which is far quicker to find than the polyhedron."""
        surface = _support().tiling(_support_series(values[2:]))
        return surface._replace(vertices=surface.vertices * _axes(values)).with_unit_volume()

    def tiling_motions(self, values: Values) -> Floats:
        """Return the derivatives of its vertices."""
        series, areas = _support_series(values[2:]), _curvature_function(values[2:])
        changes = _log_area_derivatives(values[2:], _MESH_FACETS) * areas[:, None]
        surface, axes = _support().tiling(series), _axes(values)
        stretches = np.array([[0, 1, 1], [0, 0, 1]]) / np.array(values[:2])[:, None]
        motions = [
            stretches[:, None] * surface.vertices,
            _support().motions(areas, series, changes),
        ]
        stretched = surface._replace(vertices=surface.vertices * axes)
        return stretched.at_unit_volume(np.concatenate(motions) * axes)

    def stability(self, values: Values) -> Stability:
        """Return the stability of a coarser polyhedron."""
        return mesh_stability(*_polyhedron(values, _STRESS_FACETS, 0.02))

    def proportions(self, values: Values) -> Values:
        """Return how wide the body is, and how tall."""
        return math.log(values[0]), math.log(values[1])

    def body(self, values: Values, tiles: int) -> Facets:
        """Return the facets, whose places do not matter to the light."""
        return _facets(values, _facet_count(tiles))

    def flux_derivatives(
        self, values: Values, tiles: int, views: Views, surface: Surface
    ) -> FluxDerivatives:
        """Return all the derivatives; under Hapke's law, those by the series' coefficients."""
        body, count = self.body(values, tiles), _facet_count(tiles)
        changes = _log_area_derivatives(values[2:], count)
        changes *= body.areas[:, None]
        rows = np.empty((len(views.observers), len(_TERMS)))
        for first in range(0, len(rows), _VIEWS_AT_ONCE):
            part = slice(first, first + _VIEWS_AT_ONCE)
            some = Views(views.observers[part], views.suns[part])
            rows[part] = body.light(some, surface) @ changes
        known = dict(enumerate(rows.T, 2))
        if surface.hapke is not None:
            return FluxDerivatives(known)
        found = forward.convex_derivatives(*body, *views, surface.weights[-1])
        known |= {0: -found[:, 0, 0] / values[0], 1: found[:, 0, 2] / values[1]}
        return FluxDerivatives(known, found[:, 1].T)


@functools.lru_cache(16)
def _facets(values: Values, count: int) -> Facets:
    vectors = _lattice(count)[0] / _axes(values)
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return Facets(vectors / lengths[:, None], _areas(values[2:], count) * lengths)


def _facet_count(tiles: int) -> int:
    return forward.FACET_MULTIPLE * math.ceil(min(0.6 * tiles, 800) / forward.FACET_MULTIPLE)


def _axes(values: Values) -> Floats:
    return np.array(semi_axes(1, *values[:2]))


def _polyhedron(values: Values, count: int, tolerance: float) -> tuple[Floats, Integers]:
    areas = _areas(values[2:], count)
    vertices, triangles = convex_polyhedron(_lattice(count)[0], areas, tolerance)
    return vertices * _axes(values), triangles


@functools.lru_cache(16)
def _areas(coefficients: Values, count: int) -> Floats:
    """Return the facets' areas before the stretch, with the terms of degree 1 that close them."""
    normals, harmonics = _lattice(count)
    areas = np.exp(harmonics @ coefficients)
    for _ in range(50):
        weighted = normals.T * areas
        step = forward.least_in_box(weighted @ normals, areas @ normals, -_LONGEST, _LONGEST)
        areas *= np.exp(normals @ step)
        if step @ step < 1e-10:
            break
    return np.asarray(areas * (4 * np.pi / areas.sum()))


def _log_area_derivatives(coefficients: Values, count: int) -> Floats:
    """Return the derivatives of the logarithms of those areas, as (facet, coefficient)."""
    (normals, harmonics), areas = _lattice(count), _areas(coefficients, count)
    weighted = normals.T * areas
    logs = harmonics - normals @ (np.linalg.inv(weighted @ normals) @ (weighted @ harmonics))
    logs -= areas @ logs / areas.sum()
    return np.asarray(logs)


def _curvature_function(coefficients: Values) -> Floats:
    return _areas(coefficients, _MESH_FACETS) * (_MESH_FACETS / (4 * np.pi))


@functools.lru_cache(16)
def _support_series(coefficients: Values) -> Floats:
    return _support().solve(_curvature_function(coefficients))


@functools.cache
def _support() -> SupportSeries:
    return SupportSeries(_lattice(_MESH_FACETS)[0])


@functools.lru_cache(8)
def _lattice(count: int) -> tuple[Floats, Floats]:
    """Return evenly spread directions, and the harmonics there."""
    normals = np.asfortranarray(even_directions(count))
    return normals, harmonics_at(normals, _TERMS)
