"""The marginal likelihood of a family, with an allowance for the lumps of a real body.

The lumps add a random Fourier series to each season's curve. Without it, enough data would always
favour whichever family can best imitate lumps, whether or not the body has two lobes.
"""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.model import stacked
from pyroche.fitting.search.curvature import normal_matrix
from pyroche.fitting.search.solutions import Solution

# Magnitudes: the standard deviation of the first harmonic, of which the k-th has 1/k. Each family
# takes the one that suits it, or none.
_LUMP_AMPLITUDES = (0.01, 0.03)
_HARMONICS = np.arange(1, 13)


def _lump_terms(solution: Solution) -> Floats:
    """Return the series' terms at the points, as (term, point), for a first harmonic of one."""
    geometry = solution.model.data.geometry
    waves = np.exp(2j * np.pi * np.outer(_HARMONICS, geometry.days * 24 / solution.parts.period))
    terms: Floats = np.concatenate([waves.real, waves.imag]) / np.tile(_HARMONICS, 2)[:, None]
    if geometry.ecliptic is None:
        return terms
    blocks = []
    for points in geometry.seasons:
        # A season of few points needs no more terms than that.
        _, sizes, rows = np.linalg.svd(terms[:, points], full_matrices=False)
        blocks.append(np.zeros((len(sizes), len(geometry.days))))
        blocks[-1][:, points] = sizes[:, None] * rows
    return np.concatenate(blocks)


def score(solution: Solution) -> float:
    """Return −2 ln(marginal likelihood) in Laplace's approximation, but for a constant."""
    model, photometry = solution.model, solution.model.photometry
    slopes, residuals = stacked(solution.jacobians), stacked(solution.residuals)
    priors = [solution.jacobians[m.name] for m in model.measurements if m.is_prior]
    before = normal_matrix(model, np.concatenate([np.empty((0, slopes.shape[1])), *priors]))
    after = normal_matrix(model, slopes)
    smooth = residuals @ residuals + np.linalg.slogdet(after)[1] - np.linalg.slogdet(before)[1]

    # What is left of the lumps, once the parameters have taken up what they can.
    terms = model.data.normalised_derivatives(solution.magnitude_residuals, _lump_terms(solution))
    terms /= np.sqrt(photometry.inflation)
    shared = terms @ solution.jacobians[photometry.name]
    taken = np.linalg.solve(after, shared.T).T
    normal = terms @ terms.T - taken @ shared.T
    gradient = terms @ solution.residuals[photometry.name] - taken @ (slopes.T @ residuals)

    def change(amplitude: float) -> float:
        whole = np.eye(len(normal)) + amplitude**2 * normal
        gain = amplitude**2 * gradient @ np.linalg.solve(whole, gradient)
        return float(np.linalg.slogdet(whole)[1] - gain)

    return float(smooth + min(0, *map(change, _LUMP_AMPLITUDES)))
