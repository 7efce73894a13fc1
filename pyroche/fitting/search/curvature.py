"""The curvature of the misfit about a solution, and what follows from it to first order."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.model import Model, stacked
from pyroche.fitting.search.solutions import Solution

# A weight for the bounds that only keeps the matrix regular, and shortens no step that counts.
BARELY = 1e-3

_WIDEST = 100  # scales, for a parameter with no bounds


def normal_matrix(model: Model, slopes: Floats, bounds: float = 1.0) -> Floats:
    """Return the normal matrix of some rows of a Jacobian.

    Where those rows say nothing, the bounds do: each parameter has the variance of a uniform
    distribution between them, a twelfth of their distance squared. `bounds` is their weight.
    """
    constraints = model.constraints
    spans = np.minimum(constraints.high - constraints.low, _WIDEST * constraints.scales)
    return np.asarray(slopes.T @ slopes + np.diag(bounds * 12 / spans[constraints.free] ** 2))


def covariance(solution: Solution) -> Floats:
    """Return the covariance of the whole vector, along the surface of any fixed quantity."""
    constraints = solution.model.constraints
    free = constraints.free
    inverse = np.linalg.inv(normal_matrix(solution.model, stacked(solution.jacobians)))
    if len(normals := constraints.fixed_gradients(solution.vector)[:, free]):
        along = inverse @ normals.T
        inverse -= along @ np.linalg.pinv(normals @ along) @ along.T
    whole = np.zeros((len(free), len(free)))
    whole[np.ix_(free, free)] = inverse
    return whole


def effective_parameters(solution: Solution) -> float:
    """Return how many numbers the photometry settles, with its zero points and its slope.

    That is the count of the free ones that its model has, less the leverage of all other residuals.
    """
    model, constraints = solution.model, solution.model.constraints
    lit = np.array([block in model.light.BLOCKS for block, _ in model.layout.owners])
    free = lit & constraints.free
    count = float(np.sum(free & ~constraints.dependent(solution.vector)))
    count += model.photometry.linear_terms
    if not any(r.any() for name, r in solution.residuals.items() if name != model.photometry.name):
        return count
    slopes = {name: rows * lit[constraints.free] for name, rows in solution.jacobians.items()}
    inverse = np.linalg.inv(normal_matrix(model, stacked(slopes), BARELY))
    del slopes[model.photometry.name]
    others = stacked(slopes)
    return count - float(np.sum((others @ inverse) * others))
