"""The limb of a mesh on the sky, and chords' distances from it. Arguments are taken as valid."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.native.core import core


class Distances(NamedTuple):
    """Three points of each chord against a limb, as in fortran/render/chord_distances.f90.

    Attributes
    ----------
    lengths
        As (chord, 3): positive outside the limb.
    gradients
        Of the lengths by the points' places, as (chord, 3, 2).
    segments, shares
        The nearest segment of the limb, and how far along it the nearest point is.
    """

    lengths: Floats
    gradients: Floats
    segments: Integers
    shares: Floats


class Limb(NamedTuple):
    """The boundary of all that a mesh covers.

    Attributes
    ----------
    segments
        As (segment, end, 2), in no order, with the body on their left.
    edges, spans
        For each, the two vertices of the edge that it is part of, and its ends along that edge.
    """

    segments: Floats
    edges: Integers
    spans: Floats

    @classmethod
    def of(cls, points: Floats, triangles: Integers) -> "Limb":
        """Return the limb of a closed mesh whose vertices are at these points, as (vertex, 2)."""
        edges, spans, total = core().limb_bindings.limb_pieces(points.T, triangles.T)
        edges, spans = edges.T[:total], spans.T[:total]
        first, second = points[edges[:, :1]], points[edges[:, 1:]]
        return cls(first + spans[..., None] * (second - first), edges, spans)

    def distances(self, ends: Floats, ratios: Floats, miss: Booleans) -> Distances:
        """Compare chords, as (chord, end, 2). `ratios` shrink lengths along them, at each end."""
        found = core().limb_bindings.chord_distances(self.segments.T, ends.T, ratios.T, miss)
        return Distances(*(values.T for values in found))

    def nearest(self, found: Distances) -> Floats:
        """Return the nearest points, as (chord, 3, 2)."""
        first, second = np.moveaxis(self.segments[found.segments], -2, 0)
        return np.asarray(first + found.shares[..., None] * (second - first))

    def at(self, found: Distances, values: Floats) -> Floats:
        """Interpolate values at the vertices, as (..., vertex, k), to the nearest points."""
        (first, second), (start, end) = (
            np.moveaxis(pairs[found.segments], -1, 0) for pairs in (self.edges, self.spans)
        )
        share = (start + found.shares * (end - start))[..., None]
        return np.asarray((1 - share) * values[..., first, :] + share * values[..., second, :])
