"""χ² over a model's first two parameters, with the rest fitted at every node."""

from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.polish import polish
from pyroche.fitting.state import FitState
from pyroche.native.threads import parallel_map, serial_blas

_NODES, _SMOOTH_NODES = 9, 49
_REACH = 4.0  # times the 68 % interval, on each side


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
    below, above = (extreme(state.outline, axis=0) - best for extreme in (np.min, np.max))
    room = np.maximum(0.1 * (above - below), 1e-3 * model.scales)
    low = np.maximum(best + _REACH * np.minimum(below, -room), model.bounds[0])[:2]
    high = np.minimum(best + _REACH * np.maximum(above, room), model.bounds[1])[:2]
    firsts, seconds = np.linspace(low, high, _NODES).T

    def row(first: float) -> Floats:
        misfits = np.empty(_NODES)
        nearest = int(np.abs(seconds - best[1]).argmin())
        for walk in range(nearest, _NODES), range(nearest - 1, -1, -1):
            vector = best
            for k in walk:
                start = np.array([first, seconds[k], *vector[2:]])
                found = polish(model, start, precision=0.1 * state.rise, most_steps=8, held=2)
                vector, misfits[k] = found.vector, found.misfit
        return misfits

    with serial_blas():
        misfits = np.array(list(parallel_map(row, firsts.tolist())))
    fine_firsts, fine_seconds = np.linspace(low, high, _SMOOTH_NODES).T
    rise = RectBivariateSpline(firsts, seconds, (misfits - model.misfit(best)) / state.rise)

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
