"""Libraries of light curves on a grid, and the search through one (Gnat & Sari 2010, 6.2)."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats
from pyroche.fitting import cache
from pyroche.fitting.families import Family, Values
from pyroche.fitting.observations import Observations
from pyroche.light.fluxes import mixable_fluxes
from pyroche.light.views import about_bisector
from pyroche.native.threads import parallel_map

BINS = 128  # in a whole turn
COARSE_ASPECTS = (10, 22, 33, 43, 52, 60, 66, 71, 75.5, 79.5, 83, 85.5, 87.5, 89.3)

_COARSE_TILES = 320
_PHASES = np.arange(BINS // 2 + 1) / BINS
_LAMBERT_SPHERE = 2 / 3  # its flux over that of a Lommel-Seeliger one


@dataclass(frozen=True)
class Library:
    """Magnitudes over half a turn, as (*axes, law, phase).

    The axes are the family's parameters and then the aspect.
    """

    axes: tuple[Floats, ...]
    mags: Any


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
        """Return the best model in each of so many bands of the first parameter.

        A small body that is wholly eclipsed looks much like a large one that is only grazed.
        """
        found = []
        for rows in np.array_split(np.arange(len(self.chi2)), bands):
            first, *rest = np.unravel_index(self.chi2[rows].argmin(), self.chi2[rows].shape)
            found.append((int(rows[first]), *map(int, rest)))
        return found

    def leaders(self, most: int) -> list[tuple[int, ...]]:
        """Return the best models that are not near one another on the grid, best first."""
        found: list[tuple[int, ...]] = []
        chi2 = self.chi2.copy()
        while len(found) < most and np.isfinite(chi2.min()):
            index = tuple(map(int, np.unravel_index(chi2.argmin(), chi2.shape)))
            found.append(index)
            chi2[tuple(slice(max(i - 2, 0), i + 3) for i in index)] = np.inf
        return found


def coarse_library(family: Family) -> Library:
    """Return the library over a family's whole range, computed on first use and then cached."""
    axes = tuple(np.array(axis, dtype=float) for axis in (*family.nodes, COARSE_ASPECTS))

    def compute() -> cache.Arrays:
        task = f"rendering the {family.name} library (first use only)"
        return {"mags": build_library(family, axes, _COARSE_TILES, task=task).mags}

    recipe = {"axes": [axis.tolist() for axis in axes], "tiles": _COARSE_TILES, "bins": BINS}
    return Library(axes, cache.cached(family.name, recipe, compute)["mags"])


def build_library(
    family: Family,
    axes: tuple[Floats, ...],
    tiles: int,
    phase_angle: float = 0.0,
    task: str | None = None,
) -> Library:
    """Render every model of a grid, under a progress bar if there is a `task` to name."""
    phases, aspects = np.meshgrid(_PHASES, axes[-1])
    views = about_bisector(phases.ravel(), aspects.ravel(), phase_angle)

    def curves(values: Values) -> Floats:
        fluxes = mixable_fluxes(family.shape(values).mesh(tiles), views)
        mags = -2.5 * np.log10(np.maximum(fluxes, 1e-6)).reshape(*phases.shape, 2)
        return np.asarray(mags.transpose(0, 2, 1))

    shapes = list(itertools.product(*(axis.tolist() for axis in axes[:-1])))
    rows: Iterable[Floats] = parallel_map(curves, shapes)
    if task:
        rows = progress.watched(rows, len(shapes), task, announce=True)
    return Library(axes, np.array(list(rows), np.float32).reshape(*map(len, axes), 2, -1))


def scan(
    library: Library, data: Observations, period: float, weights: Floats | None = None
) -> Scan:
    """Fit the phase, the two laws' non-negative weights and the linear terms to every model.

    The data go into phase bins once, so that each model and shift costs the same however many
    points there are. A mixture's magnitude is taken as (1 − t) Lommel-Seeliger + t Lambert, which
    is close and makes χ² a quadratic in t.
    """
    weights = data.weights if weights is None else weights
    turns = data.sky.days * (24 / period)
    basis = data.linear_basis(weights)
    mag = data.mag - (data.slope or 0.0) * data.sky.alpha
    for points, values in basis:
        mag[points] -= values * ((weights[points] * values) @ mag[points])

    curves = library.mags.reshape(-1, 2, len(_PHASES)).astype(float)
    plain, change = curves[:, 0], curves[:, 1] - curves[:, 0]
    totals, moments = _binned(turns, weights), _binned(turns, weights * mag)
    constant = weights @ mag**2 + plain**2 @ totals - 2 * (plain @ moments)
    linear = (plain * change) @ totals - change @ moments
    quadratic = change**2 @ totals
    for points, values in basis:
        binned = _binned(turns[points], weights[points] * values)
        along_plain, along_change = plain @ binned, change @ binned
        constant -= along_plain**2
        linear -= along_plain * along_change
        quadratic -= along_change**2

    t = np.clip(-linear / np.maximum(quadratic, 1e-300), 0, 1)
    chi2, shift = _least_on_circle(constant + t * (2 * linear + t * quadratic))
    t = t[np.arange(len(t)), np.round(shift).astype(np.intp) % BINS]
    shape = library.mags.shape[:-2]
    return Scan(
        library.axes,
        chi2.reshape(shape),
        (shift / BINS).reshape(shape),
        (t / (t + (1 - t) * _LAMBERT_SPHERE)).reshape(shape),
    )


def _binned(turns: Floats, values: Floats) -> Floats:
    """Share each value between the two nearest library phases, as (phase, shift)."""
    places = turns % 1 * BINS
    below = places.astype(np.intp)
    above = values * (places - below)
    whole = np.bincount(below % BINS, values - above, BINS)
    whole += np.bincount((below + 1) % BINS, above, BINS)
    phase, shift = np.ogrid[: len(_PHASES), :BINS]
    mirrored = (phase % (BINS // 2) > 0) * whole[(-phase - shift) % BINS]
    return np.asarray(whole[(phase - shift) % BINS] + mirrored)


def _least_on_circle(values: Floats) -> tuple[Floats, Floats]:
    """Return each row's minimum and its place, from a parabola through the lowest three."""
    rows, lowest = np.arange(len(values)), values.argmin(axis=1)
    before, here, after = (values[rows, (lowest + k) % BINS] for k in (-1, 0, 1))
    offset = (before - after) / np.maximum(2 * (before - 2 * here + after), 1e-300)
    return here - offset * (before - after) / 4, lowest + offset
