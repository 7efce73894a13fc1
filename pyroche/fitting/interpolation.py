"""Interpolation weights, for the small tables that a fit reads many thousands of times."""

import numpy as np

from pyroche.base.arrays import Floats, Integers


def chebyshev_nodes(low: float, high: float, count: int) -> Floats:
    """Return Chebyshev points that take in both ends, rising."""
    nodes: Floats = (low + high) / 2 - (high - low) / 2 * np.cos(np.linspace(0, np.pi, count))
    nodes[[0, -1]] = low, high
    return nodes


def chebyshev_weights(nodes: Floats, x: float) -> Floats:
    """Return the weights of the polynomial through values at `chebyshev_nodes` (barycentric)."""
    offsets = x - nodes
    if not offsets.all():
        return np.asarray(offsets == 0, dtype=float)
    weights = 1 / offsets
    weights[1::2] *= -1
    weights[:: len(nodes) - 1] /= 2
    return np.asarray(weights / weights.sum())


def cubic_weights(places: Floats, count: int) -> tuple[Integers, Floats]:
    """Return the first of four nodes, and their weights as (4, place).

    The nodes are at 0, 1, ..., count − 1. No stencil reaches past an end, so a kink there is safe.
    """
    first = np.minimum(np.maximum(places.astype(np.intp) - 1, 0), count - 4)
    a = places - first
    b, c, d = a - 1, a - 2, a - 3
    ab, cd = a * b, c * d
    return first, np.array([b * cd / -6, a * cd / 2, ab * d / -2, ab * c / 6])
