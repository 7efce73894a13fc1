"""Interpolation weights, for the small tables that a fit reads many thousands of times."""

import numpy as np

from pyroche.base.arrays import Floats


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


def cubic_weights(place: float, count: int) -> tuple[int, Floats]:
    """Return the first of four nodes, and their weights. The nodes are at 0, 1, ..., count − 1."""
    first = min(max(int(place) - 1, 0), count - 4)
    a = place - first
    b, c, d = a - 1, a - 2, a - 3
    return first, np.array([b * c * d / -6, a * c * d / 2, a * b * d / -2, a * b * c / 6])
