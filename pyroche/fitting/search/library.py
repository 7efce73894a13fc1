"""Libraries of light curves on a grid."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats
from pyroche.base.constants import density_from_period
from pyroche.fitting import cache
from pyroche.fitting.families.base import Family, FromLibrary
from pyroche.fitting.model.light import FAINTEST_FLUX
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.spin import ASPECT
from pyroche.fitting.parameters import DENSITY, Values
from pyroche.fitting.priors import Prior
from pyroche.light.views import about_bisector
from pyroche.native.threads import parallel_map

BINS = 128  # in a whole turn
COARSE_ASPECTS = (10, 22, 33, 43, 52, 60, 66, 71, 75.5, 79.5, 83, 85.5, 87.5, 89.3)

_COARSE_TILES = 320
_PHASES = np.arange(BINS // 2 + 1) / BINS


@dataclass(frozen=True)
class Library:
    """Magnitudes over half a turn, as (*axes, law, phase).

    The axes are the family's parameters and then the aspect. `excluded` marks the shapes that are
    far from meeting a constraint.
    """

    axes: tuple[Floats, ...]
    mags: Any
    excluded: Any = False

    def bands(self, count: int) -> list["Library"]:
        """Return the library cut along its first axis."""
        first, *rest = self.axes
        excluded = np.broadcast_to(self.excluded, self.mags.shape[:-3])
        return [
            Library((first[rows], *rest), self.mags[rows], excluded[rows])
            for rows in np.array_split(np.arange(len(first)), min(count, len(first)))
        ]


def coarse_library(family: Family) -> Library:
    """Return the library over a family's whole range, computed on first use and then cached."""
    assert isinstance(family.starts, FromLibrary)
    axes = tuple(np.array(axis, dtype=float) for axis in (*family.starts.nodes, COARSE_ASPECTS))

    def compute() -> cache.Arrays:
        task = f"rendering the {family.name} library (first use only)"
        return {"mags": build_library(family, axes, _COARSE_TILES, task=task).mags}

    recipe = {"axes": [axis.tolist() for axis in axes], "tiles": _COARSE_TILES, "bins": BINS}
    return Library(axes, cache.cached(family.name, recipe, compute)["mags"])


def allowed_library(model: Model) -> Library:
    """Return the coarse library, or one like it within the model's constraints."""
    library, constraints, names = (
        coarse_library(model.family),
        model.constraints,
        model.layout.names,
    )
    gridded = [*(parameter.name for parameter in model.family.parameters), ASPECT.name]
    axes = tuple(
        _within(axis, constraints.low[names.index(name)], constraints.high[names.index(name)])
        if name in names
        else axis
        for name, axis in zip(gridded, library.axes, strict=True)
    )
    if not all(map(np.array_equal, axes, library.axes)):
        library = build_library(model.family, axes, _COARSE_TILES)
    return replace(library, excluded=_excluded(model, axes[:-1]))


def _within(axis: Floats, low: float, high: float) -> Floats:
    return np.unique(np.clip(axis, low, high))


def _excluded(model: Model, axes: tuple[Floats, ...]) -> Any:
    """Mark the shapes that miss the range of a derived quantity, and do so by over half a cell."""
    names = {quantity.name for quantity in model.family.derived}
    ranges = {n: prior for n, prior in model.constraints.derived.items() if n in names}
    if density := model.constraints.derived.get(DENSITY.name):
        periods = np.array(model.spin.period_range or [model.spin.period] * 2)
        # The product of the density and omega2 depends on the period alone.
        least, most = (
            density_from_period(max(rho, 1e-9), p)
            for rho, p in zip((density.high, density.low), periods[::-1], strict=True)
        )
        ranges["omega2"] = Prior(least, most)
    excluded = np.full([len(axis) for axis in axes], False)
    if ranges:
        from scipy.ndimage import maximum_filter, minimum_filter

        shapes = list(itertools.product(*(axis.tolist() for axis in axes)))
        rows = [model.family.quantities(shape) for shape in shapes]
        dense = np.reshape([model.family.sets_density(s) for s in shapes], excluded.shape)
        for name, prior in ranges.items():
            values = np.reshape([row[name] for row in rows], excluded.shape)
            misses = (values + maximum_filter(values, 3, mode="nearest")) / 2 < prior.low
            misses |= (values + minimum_filter(values, 3, mode="nearest")) / 2 > prior.high
            excluded |= misses & dense if name == "omega2" else misses
    return excluded & ~excluded.all()


def build_library(
    family: Family,
    axes: tuple[Floats, ...],
    tiles: int,
    task: str | None = None,
) -> Library:
    """Render every model of a grid, under a progress bar if there is a `task` to name."""
    phases, aspects = np.meshgrid(_PHASES, axes[-1])
    views = about_bisector(phases.ravel(), aspects.ravel(), 0.0)

    def curves(values: Values) -> Floats:
        fluxes = family.body(values, tiles).fluxes(views, None)
        mags = -2.5 * np.log10(np.maximum(fluxes, FAINTEST_FLUX)).reshape(*phases.shape, 2)
        return np.asarray(mags.transpose(0, 2, 1))

    shapes = list(itertools.product(*(axis.tolist() for axis in axes[:-1])))
    rows: Iterable[Floats] = parallel_map(curves, shapes)
    if task:
        rows = progress.watched(rows, len(shapes), task, announce=True)
    return Library(axes, np.array(list(rows), np.float32).reshape(*map(len, axes), 2, -1))
