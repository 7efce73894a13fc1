"""A polynomial in place of the model, for a sampler's many trials."""

import functools
import itertools
import math

import numpy as np

from pyroche.base.arrays import Floats

MOST_TERMS = 1100


def term_count(dimensions: int, degree: int) -> int:
    """Return how many terms a polynomial has."""
    return math.comb(dimensions + degree, degree)


class Polynomial:
    """The least-squares polynomial through the residuals, and some other values, at some points.

    Of the residuals only the sum of squares is wanted, so their coefficients
    are reduced to a triangle, so that the cost does not grow with the data.
    """

    def __init__(self, points: Floats, residuals: Floats, others: Floats, degree: int) -> None:
        self._centre = points.mean(axis=0)
        _, sizes, axes = np.linalg.svd(points - self._centre, full_matrices=False)
        self._whitening = axes.T * np.sqrt(len(points)) / np.maximum(sizes, 1e-300)
        # Each term is a product of `degree` factors, of which the first is the constant one.
        factors = range(points.shape[1] + 1)
        self._factors = np.array(list(itertools.combinations_with_replacement(factors, degree))).T
        solver = np.linalg.pinv(self._terms(points), rcond=1e-13).astype(float)
        self._triangle = np.asarray(np.linalg.qr((solver @ residuals).T, mode="r")).T
        self._rest = solver @ others

    def sum_of_squares(self, points: Floats) -> Floats:
        """Return the sum of the squared residuals at each point."""
        return np.asarray(np.sum((self._terms(points) @ self._triangle) ** 2, axis=1))

    def rest(self, points: Floats) -> Floats:
        """Return the other values at each point."""
        return np.asarray(self._terms(points) @ self._rest)

    def _terms(self, points: Floats) -> Floats:
        whitened = np.insert((points - self._centre) @ self._whitening, 0, 1, axis=1)
        columns = np.ascontiguousarray(whitened.T)
        return np.asarray(functools.reduce(np.multiply, (columns[f] for f in self._factors)).T)
