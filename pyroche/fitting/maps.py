"""χ² over a model's first two parameters, with the rest fitted at every node."""

from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model import Model
from pyroche.fitting.polish import polish
from pyroche.fitting.state import FitState
from pyroche.native.threads import parallel_map, serial_blas

LEVELS = (2.30, 6.18, 11.83)  # Δχ² that holds 68, 95 and 99.7 % in two parameters

_NODES, _SMOOTH_NODES = 9, 49
_REACH = 4.5  # times the 68 % interval, on each side


@dataclass(frozen=True)
class ProfileMap:
    """Two reported quantities and the rise in χ², on a grid that may be curved."""

    names: tuple[str, str]
    x: Floats
    y: Floats
    rise: Floats
    reaches_limit: bool  # whether the grid's last column is the end of the sequence


def profile_map(state: FitState) -> ProfileMap:
    """Return the map about the best fit."""
    from scipy.interpolate import RectBivariateSpline

    model, best = state.model(), state.vector
    edges = np.array([state.outline.min(axis=0), state.outline.max(axis=0)])[:, :2] - best[:2]
    bounds = np.array(model.bounds)[:, :2]
    room = np.maximum(0.1 * np.ptp(edges, axis=0), 1e-3 * model.scales[:2])
    reach = _REACH * np.array([np.minimum(edges[0], -room), np.maximum(edges[1], room)])
    for _ in range(3):  # from a bound χ² rises only linearly, and the box must grow
        low, high = box = np.clip(best[:2] + reach, *bounds)
        firsts, seconds = np.linspace(low, high, _NODES).T
        rises = _rises(model, state, firsts, seconds)
        lowest = [[rises[side].min(), rises[:, side].min()] for side in (0, -1)]
        cut_short = (np.array(lowest) < LEVELS[-1]) & (box != bounds)
        if not cut_short.any():
            break
        reach[cut_short] *= 2.5
    fine_firsts, fine_seconds = np.linspace(low, high, _SMOOTH_NODES).T
    rise = RectBivariateSpline(firsts, seconds, rises)

    reported = [n for n in ("q", "b_over_a", "omega2", "c_over_a") if n in model.quantities(best)]
    names = (reported[0], reported[1] if len(model.family.parameters) > 1 else "aspect")
    nodes = [[model.quantities(np.array([a, b, *best[2:]])) for b in seconds] for a in firsts]
    x, y = (
        RectBivariateSpline(firsts, seconds, [[node[name] for node in line] for line in nodes])(
            fine_firsts, fine_seconds
        )
        for name in names
    )
    at_end = model.family.bodies == 2 and bool(high[1] == 1)
    return ProfileMap(names, x, y, rise(fine_firsts, fine_seconds), at_end)


def _rises(model: Model, state: FitState, firsts: Floats, seconds: Floats) -> Floats:
    """Return the rise in χ² at each node, walking out along each row from near the best fit."""

    def row(first: float) -> Floats:
        misfits = np.empty(len(seconds))
        nearest = int(np.abs(seconds - state.vector[1]).argmin())
        for walk in range(nearest, len(seconds)), range(nearest - 1, -1, -1):
            vector = state.vector
            for k in walk:
                start = np.array([first, seconds[k], *vector[2:]])
                found = polish(model, start, precision=0.1 * state.rise, most_steps=8, held=2)
                vector, misfits[k] = found.vector, found.misfit
        return misfits

    with serial_blas():
        misfits = np.array(list(parallel_map(row, firsts.tolist())))
    return np.asarray((misfits - model.misfit(state.vector)) / state.rise)
