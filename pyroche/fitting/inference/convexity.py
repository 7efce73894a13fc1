"""The best that any convex body can do.

Its flux is linear in the areas of its facets, so at a given spin the best of all convex bodies is
found by non-negative least squares, with no local minima.
"""

import numpy as np

from pyroche.fitting.families.base import Surface
from pyroche.fitting.families.convex import Facets
from pyroche.fitting.model.light import MAGNITUDES_AN_E_FOLD
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.solutions import Solution
from pyroche.shapes.harmonics import even_directions

FACETS = 240
_CONSTRAINT_WEIGHT = 1e3  # over that of all the data


def least_convex_misfit(convex: Solution, orientation: Values) -> float:
    """Return the least photometric misfit of a convex body with this axis, to first order.

    `convex` gives the period and the phase curve. Each facet may have its own mix of the two simple
    laws, which can only help the body.
    """
    from scipy.optimize import nnls

    model, data, parts = convex.model, convex.model.data, convex.parts
    facets = Facets(even_directions(FACETS), np.ones(FACETS))
    own = model.system.scattering.surface(parts.scattering)
    surfaces = [own] if own.hapke else [Surface(None, (1, 0)), Surface(None, (0, 1))]
    tilted = parts._replace(orientation=orientation)
    light = np.concatenate(
        [model.light.at_points(tilted, lambda v, s=s: facets.light(v, s).T) for s in surfaces]  # type: ignore[misc]
    )
    observed = (
        model.magnitudes(convex.vector)
        - model.light.phase_terms(parts)
        + convex.magnitude_residuals
    )
    ratios = light * 10 ** (0.4 * observed)

    # The zero points take up the ratio's mean, so that is set to one. And the surface must close.
    rows = data.normalised_derivatives(convex.magnitude_residuals, MAGNITUDES_AN_E_FOLD * ratios).T
    weight = _CONSTRAINT_WEIGHT * np.sqrt(data.weights.sum())
    constraints = np.vstack([np.tile(facets.normals.T, len(surfaces)), ratios.mean(axis=1)])
    if len(rows) > rows.shape[1]:
        rows = np.asarray(np.linalg.qr(rows, mode="r"))
    wanted = np.append(np.zeros(len(rows) + 3), weight)
    areas, _ = nnls(np.vstack([rows, weight * constraints]), wanted, maxiter=50 * len(light))
    return float(np.sum((rows @ areas) ** 2)) / model.photometry.inflation
