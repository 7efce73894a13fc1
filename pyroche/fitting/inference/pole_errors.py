"""Intervals on the pole that allow for the shape's being wrong.

A wrong shape biases each season in its own way, which a jackknife over the seasons measures. What
they have in common shows as the distance to the pole of the best other family.
"""

from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.inference.verdict import DECISIVE, Comparison
from pyroche.fitting.model.model import stacked
from pyroche.fitting.model.spin import POLE, Pole
from pyroche.fitting.search.curvature import normal_matrix
from pyroche.fitting.search.solutions import Solution

_SAME_SIDE = 45.0  # degrees: a pole that is farther off is a rival, and no measure of this one


def with_shape_error(
    estimates: dict[str, Estimate], best: Solution, comparison: Comparison
) -> dict[str, Estimate]:
    """Return the estimates, with the pole's widened if the residuals show the shape to be wrong."""
    model = best.model
    if not isinstance(model.spin, Pole) or not _is_wrong(best, comparison):
        return estimates
    pole = np.array([estimates[parameter.name].value for parameter in POLE])
    errors = jackknife_errors(best)
    if other := _best_other(best, comparison):
        offset = (np.array(other.parts.orientation) - pole + 180) % 360 - 180
        errors = np.minimum(np.hypot(errors, offset), 180)

    block, widened = model.layout.slices["orientation"], dict(estimates)
    shift = pole - best.parts.orientation  # by whole turns of longitude
    bounds = (model.constraints.low[block] + shift, model.constraints.high[block] + shift)
    ends = np.clip([pole - errors, pole + errors], *bounds)
    for parameter, low, high in zip(POLE, *ends, strict=True):
        own = estimates[parameter.name]
        if parameter.name not in model.priors or not model.priors[parameter.name].soft:
            widened[parameter.name] = replace(own, low=min(own.low, low), high=max(own.high, high))
    return widened


def jackknife_errors(solution: Solution) -> Floats:
    """Return the errors of the longitude and the latitude, from one step without each season."""
    model, name = solution.model, solution.model.photometry.name
    slopes, residuals = solution.jacobians[name], solution.residuals[name]
    normal, seasons = normal_matrix(model, stacked(solution.jacobians)), model.data.geometry.seasons
    steps = np.zeros((len(seasons), len(solution.vector)))
    for step, points in zip(steps, seasons, strict=True):
        own = slopes[points]
        step[model.constraints.free] = np.linalg.solve(
            normal - own.T @ own, own.T @ residuals[points]
        )
    return np.asarray(np.sqrt((len(seasons) - 1) * steps.var(axis=0)))[
        model.layout.slices["orientation"]
    ]


def _is_wrong(best: Solution, comparison: Comparison) -> bool:
    own = comparison.scores.get(best.model.family.name, -np.inf)
    return best.model.photometry.inflation > 1 or own > min(comparison.scores.values()) + DECISIVE


def _best_other(best: Solution, comparison: Comparison) -> Solution | None:
    """Return the best other family's solution that has a pole on this side of the sky."""
    for name in sorted(comparison.scores, key=comparison.scores.__getitem__):
        if name == best.model.family.name:
            continue
        for other in comparison.joint.minima[name].solutions:
            axes = other.parts.orientation, best.parts.orientation
            if best.model.spin.angle_between(*axes) < _SAME_SIDE:
                return other
    return None
