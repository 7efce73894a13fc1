"""A cheap model whose misfit has the gradient of a costly one's at some vector.

It has fewer points with more weight, and fewer tiles. Its magnitudes are shifted so that the two
gradients agree, which leaves an error of some per cent in the curvature alone.
"""

from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.light import ROUGH
from pyroche.fitting.model.model import Model
from pyroche.fitting.search.curvature import BARELY, normal_matrix
from pyroche.fitting.search.least_squares import PRECISION, least_squares, tolerance
from pyroche.fitting.search.solutions import Solution, by_misfit

_POINTS = 700
_MOST_ROUNDS = 6
_LAST_GAIN = 10  # times the precision: each round leaves about a tenth of what it gained


def is_costly(model: Model) -> bool:
    """Return whether a proxy would save much: many points, each with its own rendering."""
    many = len(model.data) > 2 * _POINTS and model.family.rigid
    return many and not model.light.shares_curve and not model.needs_zero_point


def proxy_of(solution: Solution) -> Solution:
    """Return the same vector in a proxy, whose misfit is off by a constant."""
    model, data, vector = solution.model, solution.model.data, solution.vector
    if not is_costly(model):
        return solution
    points = data.thinning(_POINTS)
    few, residuals = data.select(points), solution.magnitude_residuals[points]
    weights = few.weights * (few.robust_weights(residuals) if data.robust else 1)
    weights *= (len(data) - data.linear_terms) / (len(few) - few.linear_terms)
    few = replace(few, stated_variance=1 / weights, scatter=0.0, robust=False)
    rough = model.with_photometry(data=few, resolution=ROUGH)
    few = replace(few, mag=rough.magnitudes(vector) + residuals)

    near, name = Solution.at(rough.with_photometry(data=few), vector), model.photometry.name

    def gradient(at: Solution) -> Floats:
        return at.jacobians[name].T @ at.residuals[name]

    slopes = near.jacobians[name]
    step = np.linalg.solve(
        normal_matrix(model, slopes, BARELY), gradient(solution) - gradient(near)
    )
    shift = slopes @ step * np.sqrt(model.photometry.inflation / weights)
    return Solution.at(rough.with_photometry(data=replace(few, mag=few.mag + shift)), vector)


def refined(solution: Solution, precision: float = PRECISION) -> Solution:
    """Descend as `least_squares` does, but with few Jacobians of a costly model."""
    model = solution.model
    if not is_costly(model) or np.isinf(solution.misfit):
        return least_squares(model, solution.vector, precision)
    for _ in range(_MOST_ROUNDS):
        enough = tolerance(precision, solution.misfit, len(model.data))
        proxy = proxy_of(solution)
        lowest = least_squares(proxy.model, proxy.vector, enough, relative=False)
        if (promised := proxy.misfit - lowest.misfit) < enough:
            return solution
        trial = Solution.at(model, lowest.vector)
        if promised < _LAST_GAIN * enough:
            return min(solution, trial, key=by_misfit)
        if (gain := solution.misfit - trial.misfit) < promised / 4:
            break
        solution = trial
        if abs(gain - promised) * abs(gain / promised - 1) < enough / 4:  # what is left to gain
            return solution
    return least_squares(model, solution.vector, precision)
