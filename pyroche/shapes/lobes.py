"""Roche lobes: the closed equipotentials that meet at the inner Lagrange point."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.native import figure

_RINGS, _SPOKES = 14, 3  # of the quadrature for a lobe's volume, on a quarter sphere
_RELATIVE_ERROR = 1e-6


def inner_lagrange_point(pair: figure.PairRecord) -> tuple[float, float]:
    """Return the x of the saddle between the bodies, and the potential there."""
    from scipy.optimize import brentq

    def field(x: float) -> tuple[float, float]:
        potential, gravity = figure.field_at(pair, np.array([[x, 0.0, 0.0]]))
        return float(potential[0]), float(gravity[0, 0])

    toward = np.array([[1.0, 0.0, 0.0]])
    tips = [r * s.radii(toward)[0] for r, s in zip(pair.mean_radii, pair.series, strict=True)]
    low, high = tips[0], pair.separation - tips[1]
    if field(low)[1] >= 0:
        x = low
    elif field(high)[1] <= 0:
        x = high
    else:
        x = brentq(lambda x: field(x)[1], low, high, xtol=_RELATIVE_ERROR * min(tips))
    return float(x), field(x)[0]


def lobe_fill(pair: figure.PairRecord) -> tuple[float, float]:
    """Return each body's volume over that of its lobe."""
    nodes, weights = np.polynomial.legendre.leggauss(_RINGS)
    # A lobe comes to a point, so it is smooth in the polar angle but not in that angle's cosine.
    polar, azimuth = np.meshgrid(
        np.pi * (nodes + 1) / 2, np.pi * (np.arange(_SPOKES) + 0.5) / (2 * _SPOKES)
    )
    weights = (weights * np.sin(polar)).ravel()
    directions = np.column_stack(
        [
            np.cos(polar).ravel(),
            (np.sin(polar) * np.cos(azimuth)).ravel(),
            (np.sin(polar) * np.sin(azimuth)).ravel(),
        ]
    )
    level = inner_lagrange_point(pair)[1]

    def fill(k: int) -> float:
        surface, lobe = _lobe_radii(pair, k, directions, level)
        return min(1.0, float(weights @ surface**3 / (weights @ lobe**3)))

    return fill(0), fill(1)


def lobe_outlines(pair: figure.PairRecord, directions: Floats) -> list[Floats]:
    """Return each lobe's radius along directions of the pair's frame."""
    level = inner_lagrange_point(pair)[1]
    return [_lobe_radii(pair, k, directions * [1 - 2 * k, 1, 1], level)[1] for k in (0, 1)]


def _lobe_radii(
    pair: figure.PairRecord, k: int, directions: Floats, level: float
) -> tuple[Floats, Floats]:
    """Return the radii of body k and of its lobe, along directions of its own frame."""
    surface = pair.mean_radii[k] * pair.series[k].radii(directions)
    outward = directions * [1 - 2 * k, 1, 1]
    return surface, _radii_at_level(pair, k * pair.separation, outward, surface, level)


def _radii_at_level(
    pair: figure.PairRecord, centre: float, directions: Floats, start: Floats, level: float
) -> Floats:
    """Go out along each ray until the potential falls to `level`.

    The potential is convex along a ray, so Newton's steps from inside never pass the first root.
    """
    radii, active = start.copy(), np.arange(len(start))
    for _ in range(60):
        points = radii[active, None] * directions[active] + [centre, 0, 0]
        potential, gravity = figure.field_at(pair, points)
        inward = -np.sum(gravity * directions[active], axis=1)
        step = np.divide(potential - level, inward, out=np.zeros(len(active)), where=inward > 0)
        radii[active] += np.clip(step, 0, radii[active])
        active = active[step > np.sqrt(_RELATIVE_ERROR) * radii[active]]
        if not len(active):
            break
    return radii
