"""The search through a library at one aspect and period (Gnat & Sari 2010, 6.2)."""

from typing import Any, NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.library import BINS, Library

_NODES = BINS // 2 + 1  # of a library's curve
_NEARBY = np.arange(-2, 3)  # bins
_LAMBERT_SPHERE = 2 / 3  # its flux over that of a Lommel-Seeliger one


class Scan(NamedTuple):
    """The best that each model of a library can do, in the library's shape."""

    axes: tuple[Floats, ...]
    chi2: Floats
    phase: Floats
    lambert_fraction: Floats

    def start(self, index: tuple[int, ...]) -> tuple[Values, Values, float, float]:
        """Return one model's shape, aspect, phase and Lambert fraction."""
        *shape, aspect = (float(axis[i]) for axis, i in zip(self.axes, index, strict=True))
        return tuple(shape), (aspect,), self.phase[index], self.lambert_fraction[index]

    def leaders_by_band(self, bands: int) -> list[tuple[int, ...]]:
        """Return the best model in each of so many bands of the first parameter."""
        found = []
        for rows in np.array_split(np.arange(len(self.chi2)), min(bands, len(self.chi2))):
            first, *rest = np.unravel_index(self.chi2[rows].argmin(), self.chi2[rows].shape)
            found.append((int(rows[first]), *map(int, rest)))
        return found

    def leaders_by_aspect(self, divide: float) -> list[tuple[int, ...]]:
        """Return the best model on each side of an aspect."""
        above = self.axes[-1] > divide
        sides = (np.where(side, self.chi2, np.inf) for side in (above, ~above))
        return [tuple(map(int, np.unravel_index(c.argmin(), c.shape))) for c in sides]

    def leaders(self, most: int) -> list[tuple[int, ...]]:
        """Return the best models that are not near one another on the grid, best first."""
        found: list[tuple[int, ...]] = []
        chi2 = self.chi2.copy()
        while len(found) < most and np.isfinite(chi2.min()):
            index = tuple(map(int, np.unravel_index(chi2.argmin(), chi2.shape)))
            found.append(index)
            chi2[tuple(slice(max(i - 2, 0), i + 3) for i in index)] = np.inf
        return found


def scan(
    library: Library,
    data: Observations,
    period: float,
    weights: Floats | None = None,
    fractions: tuple[float, float] = (0, 1),
    near: float | None = None,
) -> Scan:
    """Fit the phase, the two laws' non-negative weights and the linear terms to every model.

    The data go into phase bins once, so that each model and shift costs the same however many
    points there are. A mixture's magnitude is taken as (1 − t) Lommel-Seeliger + t Lambert, which
    is close and makes χ² a quadratic in t. `fractions` is the range of the Lambert fraction. If
    the phase is known to be `near` a value, or half a turn from it, only those shifts are tried.
    """
    weights = data.weights if weights is None else weights
    turns = data.geometry.days * (24 / period)
    basis = data.linear_basis(weights)
    mag = data.mag - (data.slope or 0.0) * data.geometry.alpha
    for points, values in basis:
        mag[points] -= values * ((weights[points] * values) @ mag[points])

    shifts = np.arange(BINS)
    if near is not None:
        shifts = (round(near * BINS) + np.add.outer([0, BINS // 2], _NEARBY).ravel()) % BINS
    # Single precision is twice as quick, and is enough once each curve's mean is taken out.
    curves = library.mags.reshape(-1, 2, _NODES)
    curves = curves - curves.mean(axis=2, keepdims=True)
    plain, change = curves[:, 0], curves[:, 1] - curves[:, 0]
    totals, moments = (_binned(turns, values, shifts) for values in (weights, weights * mag))
    constant = float(weights @ mag**2) + plain**2 @ totals - 2 * (plain @ moments)
    linear = (plain * change) @ totals - change @ moments
    quadratic = change**2 @ totals
    for points, values in basis:
        binned = _binned(turns[points], weights[points] * values, shifts)
        along_plain, along_change = plain @ binned, change @ binned
        constant -= along_plain**2
        linear -= along_plain * along_change
        quadratic -= along_change**2

    low, high = (w * _LAMBERT_SPHERE / (1 - w + w * _LAMBERT_SPHERE) for w in fractions)
    t = np.clip(-linear / np.maximum(quadratic, 1e-20), low, high)
    every = constant + t * (2 * linear + t * quadratic)
    rows, lowest = np.arange(len(t)), every.argmin(axis=1)
    chi2, shift = _least_on_circle(every) if near is None else (every[rows, lowest], shifts[lowest])
    t = t[rows, lowest].astype(float)
    shape = library.mags.shape[:-2]
    return Scan(
        library.axes,
        np.where(np.expand_dims(library.excluded, -1), np.inf, chi2.reshape(shape)),
        (shift / BINS).reshape(shape),
        (t / (t + (1 - t) * _LAMBERT_SPHERE)).reshape(shape),
    )


def _binned(turns: Floats, values: Floats, shifts: Integers) -> Any:
    """Share each value between the two nearest library phases, as (phase, shift)."""
    places = turns % 1 * BINS
    below = places.astype(np.intp)
    above = values * (places - below)
    whole = np.bincount(below % BINS, values - above, BINS)
    whole += np.bincount((below + 1) % BINS, above, BINS)
    phase = np.arange(_NODES)[:, None]
    mirrored = (phase % (BINS // 2) > 0) * whole[(-phase - shifts) % BINS]
    return np.asarray(whole[(phase - shifts) % BINS] + mirrored, np.float32)


def _least_on_circle(values: Floats) -> tuple[Floats, Floats]:
    """Return each row's minimum and its place, from a parabola through the lowest three."""
    rows, lowest = np.arange(len(values)), values.argmin(axis=1)
    before, here, after = (values[rows, (lowest + k) % BINS].astype(float) for k in (-1, 0, 1))
    offset = (before - after) / np.maximum(2 * (before - 2 * here + after), 1e-300)
    return here - offset * (before - after) / 4, lowest + offset
