"""χ² over a model's first two free parameters, with the rest fitted at every node."""

from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.model import Model
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.proxies import proxy_of
from pyroche.fitting.search.solutions import Solution
from pyroche.native.blas import serial_blas
from pyroche.native.threads import parallel_map

LEVELS = (2.30, 6.18, 11.83)  # Δχ² that holds 68, 95 and 99.7 % in two parameters

_NODES, _SMOOTH_NODES = 9, 49
_REACH = 4.5  # times the 68 % interval, on each side
_HIGHEST = 1e4  # Δχ², for nodes that break a constraint


@dataclass(frozen=True)
class ProfileMap:
    """Two reported quantities and the rise in χ², on a grid that may be curved."""

    names: tuple[str, str]
    x: Floats
    y: Floats
    delta_chi2: Floats
    reaches_bound: bool  # whether the grid's last column is the second parameter's own bound


def profile_map(model: Model, best: Floats, boundary: Floats) -> ProfileMap | None:
    """Return the map about the best vector; None if fewer than two parameters are left free."""
    from scipy.interpolate import RectBivariateSpline

    if len(axes := _axes(model, best)) < 2:
        return None
    model = proxy_of(Solution.at(model, best)).model
    constraints = model.constraints
    edges = np.array([boundary.min(axis=0), boundary.max(axis=0)])[:, axes] - best[axes]
    bounds = np.array([constraints.low, constraints.high])[:, axes]
    room = np.maximum(0.1 * np.ptp(edges, axis=0), 1e-3 * constraints.scales[axes])
    reach = _REACH * np.array([np.minimum(edges[0], -room), np.maximum(edges[1], room)])
    for _ in range(3):  # from a bound χ² rises only linearly, and the box must grow
        box = np.clip(best[axes] + reach, *bounds)
        nodes = np.linspace(box[0], box[1], _NODES).T
        vectors, misfits = _refitted(model, best, axes, nodes)
        rises = np.minimum(misfits - model.misfit(best), _HIGHEST)
        lowest = [[rises[side].min(), rises[:, side].min()] for side in (0, -1)]
        cut_short = (np.array(lowest) < LEVELS[-1]) & (box != bounds)
        if not cut_short.any():
            break
        reach[cut_short] *= 2.5

    def smooth(values: Floats | list[list[float]], degree: int = 3) -> Floats:
        spline = RectBivariateSpline(*nodes, values, kx=degree, ky=degree)
        return np.asarray(spline(*np.linspace(box[0], box[1], _SMOOTH_NODES).T))

    first, second = (model.layout.names[k] for k in axes)
    names = model.family.map_axes.get(first, first), model.family.map_axes.get(second, second)
    shown = [[model.layout.quantities(vector) for vector in row] for row in vectors]
    x, y = (smooth([[node[name] for node in row] for row in shown]) for name in names)
    at_bound = bool(box[1, 1] == model.layout.parameters[axes[1]].high)
    return ProfileMap(names, x, y, smooth(rises, 1 if rises.max() == _HIGHEST else 3), at_bound)


def _axes(model: Model, best: Floats) -> list[int]:
    """Return the first two parameters that are shown, and that no fixed quantity depends on."""
    shown, layout = model.layout.quantities(best), model.layout
    free = model.constraints.free & ~model.constraints.dependent(best)
    names = (model.family.map_axes.get(name, name) for name in layout.names)
    return [k for k, name in enumerate(names) if free[k] and name in shown][:2]


def _refitted(model: Model, best: Floats, axes: list[int], nodes: Floats) -> tuple[Floats, Floats]:
    """Return each node's vector and misfit, walking out along each row from near the best fit."""
    held, (firsts, seconds) = [model.layout.names[k] for k in axes], nodes

    def row(first: float) -> tuple[Floats, Floats]:
        vectors, misfits = np.empty((len(seconds), len(best))), np.empty(len(seconds))
        nearest = int(np.abs(seconds - best[axes[1]]).argmin())
        for walk in range(nearest, len(seconds)), range(nearest - 1, -1, -1):
            start = best.copy()
            for k in walk:
                start[axes] = first, seconds[k]
                found = least_squares(model, start, 0.1, most_steps=8, held=held, relative=False)
                vectors[k], misfits[k], start = found.vector, found.misfit, found.vector.copy()
        return vectors, misfits

    with serial_blas():
        vectors, misfits = zip(*parallel_map(row, firsts.tolist()), strict=True)
    return np.array(vectors), np.array(misfits)
