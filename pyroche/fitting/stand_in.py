"""Curves interpolated from a small grid about the best fit, for a sampler's many trials."""

import itertools
from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.curves import Curve
from pyroche.fitting.families import Values
from pyroche.fitting.interpolation import cubic_weights
from pyroche.fitting.model import Model
from pyroche.native.threads import parallel_map

_NODES = 13  # along each parameter
_REACH = 5  # times the 68 % interval, on each side


class CurveGrid:
    """A model's `stand_in`. Outside its box it declines, and the curve is rendered."""

    def __init__(self, model: Model, best: Floats, outline: Floats) -> None:
        count = len(model.family.parameters) + 1
        below, above = outline.min(axis=0) - best, outline.max(axis=0) - best
        room = np.maximum(0.2 * (above - below), 0.01 * model.scales)
        self._low = np.maximum(best + _REACH * np.minimum(below, -room), model.bounds[0])[:count]
        self._high = np.minimum(best + _REACH * np.maximum(above, room), model.bounds[1])[:count]
        *shape_axes, aspects = np.linspace(self._low, self._high, _NODES).T.tolist()

        # Every curve is sampled at the best one's phases, so that they can be mixed node by node.
        self._best = model.curve(tuple(best[: count - 1].tolist()), float(best[count - 1]))
        eclipse = model.family.eclipse_width(model.parts(best).shape)
        angle = model.data.sky.shared_phase_angle or 0.0

        def curves(shape: Values) -> list[Floats]:
            mesh = model.family.shape(shape).mesh(model.detail.tiles)
            return [
                Curve.render(mesh, a, angle, eclipse, model.detail.nodes).fluxes for a in aspects
            ]

        rows = list(parallel_map(curves, itertools.product(*shape_axes)))
        self._fluxes = np.array(rows).reshape(*[_NODES] * count, -1)

    def __call__(self, shape: Values, aspect: float) -> Curve | None:
        """Return the curve at these values, if they are in the box."""
        places = (np.array([*shape, aspect]) - self._low) / (self._high - self._low) * (_NODES - 1)
        if places.min() < 0 or places.max() > _NODES - 1:
            return None
        first, weights = cubic_weights(places, _NODES)
        fluxes = self._fluxes[tuple(slice(i, i + 4) for i in first.tolist())]
        for along in weights.T:
            fluxes = along @ fluxes.reshape(4, -1)
        return replace(self._best, fluxes=fluxes.reshape(-1, 2))
