"""Fitting the noise of those measurements that have one of their own, in turn with the model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyroche.fitting.measurements.base import Measurement, OtherData
from pyroche.fitting.search.curvature import normal_matrix
from pyroche.fitting.search.solutions import Solution


def with_fitted_noise(
    solution: Solution,
    descend: Callable[[Solution], Solution],
    rounds: int,
    only: str | None = None,
) -> Solution:
    """Fit the noise and then `descend`, so many times at most, until the noise settles.

    `only` names one measurement, if the others are to keep theirs.
    """
    for _ in range(rounds):
        if np.isinf(solution.misfit):
            break
        model = solution.model
        chosen = [m for m in model.others if m.fits_noise and only in (None, m.name)]
        others = tuple(_refitted(m, solution) if m in chosen else m for m in model.others)
        if others == model.others:
            break
        solution = descend(Solution.at(replace(model, others=others), solution.vector))
    return solution


def _refitted(measurement: Measurement, solution: Solution) -> Measurement:
    model, vector = solution.model, solution.vector
    rest = [name for name in solution.residuals if name != measurement.name]
    slopes, residuals = (
        np.concatenate([arrays[name] for name in rest])
        for arrays in (solution.jacobians, solution.residuals)
    )
    limits = model.constraints
    inside = ((limits.low < vector) & (vector < limits.high))[limits.free]
    covariance, moving = np.zeros((len(inside), len(inside))), np.ix_(inside, inside)
    covariance[moving] = np.linalg.inv(normal_matrix(model, slopes)[moving])
    others = OtherData(model.steps(vector), -covariance @ (slopes.T @ residuals), covariance)
    return measurement.with_noise_of(model.trial(vector), others)
