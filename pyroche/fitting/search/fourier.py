"""Fourier sums and series of unevenly spaced points. No shape is assumed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.observations import Observations

# The harmonics of a turn, in the order of their usual strength in an elongated body's curve.
HARMONICS = (2, 4, 1, 3, 6, 8)

_VALUES_AT_ONCE = 100_000
_SCAN = np.linspace(-1, 1, 9)  # about a rate, in units of the reach
_MISFIT_SHARE = 0.05  # of the variance, which a series of a few terms is taken to leave


class Frequencies(NamedTuple):
    """An even grid, in cycles a day."""

    first: float
    step: float
    size: int

    @property
    def values(self) -> Floats:
        """Every frequency."""
        return self.first + self.step * np.arange(self.size, dtype=float)


class Waves:
    """The sums Σ v exp(2πi f t) over a grid of f, exact to single precision.

    Each frequency is a coarse one plus a fine one, so that all the sums are one matrix product.
    For a few hundred points over years, that is quicker than a fast Fourier transform.
    """

    def __init__(self, days: Floats, grid: Frequencies) -> None:
        self._size, width = grid.size, math.isqrt(grid.size) + 1
        coarse = grid.first + grid.step * np.arange(0, grid.size, width)
        self._coarse = phasors(np.outer(coarse, days))
        self._fine = phasors(np.outer(days, grid.step * np.arange(width)))

    def sums(self, values: Any) -> Any:
        """Return the sum at each frequency, for values whose last axis is the points."""
        scaled = self._coarse * values.astype(np.complex64)[..., None, :]
        product = scaled.reshape(-1, scaled.shape[-1]) @ self._fine
        return product.reshape(*values.shape[:-1], -1)[..., : self._size]


def phasors(cycles: Floats) -> Any:
    """Return exp(2πi × cycles) in single precision, however many the cycles."""
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


def highest_peaks(power: Floats, most: int) -> Any:
    """Return the places of the highest local maxima along the last axis, highest first.

    Where there are too few, other places follow them.
    """
    heights = power.copy()
    heights[..., 1:] *= power[..., 1:] > power[..., :-1]
    heights[..., :-1] *= power[..., :-1] >= power[..., 1:]
    # Only one place in each short block is sorted, as there may be millions.
    block = max(power.shape[-1] // (100 * most), 1)
    filler = np.zeros((*power.shape[:-1], -power.shape[-1] % block), heights.dtype)
    blocks = np.concatenate([heights, filler], axis=-1).reshape(*power.shape[:-1], -1, block)
    places = blocks.argmax(axis=-1) + block * np.arange(blocks.shape[-2])
    order = np.argsort(-np.take_along_axis(heights, places, axis=-1), axis=-1)[..., :most]
    return np.take_along_axis(places, order, axis=-1)


class Series(NamedTuple):
    """A Fourier series, fitted along with the data's zero points and slope.

    Attributes
    ----------
    coefficients, covariance
        Of the cosines and then the sines, in magnitudes, with phase zero at the data's epoch.
    """

    period: float
    harmonics: tuple[int, ...]
    coefficients: Floats
    covariance: Floats
    residuals: Floats
    chi2: float
    dof: int


def terms_at(turns: Floats, harmonics: Sequence[int]) -> Floats:
    """Return the cosines and then the sines, as (term, point)."""
    angles = 2 * np.pi * np.outer(harmonics, turns % 1)
    return np.concatenate([np.cos(angles), np.sin(angles)])


def without_linear_terms(data: Observations, rows: Floats) -> Floats:
    """Return rows over their errors, less what the zero points and the slope can absorb."""
    plain = replace(data, robust=False) if data.robust else data
    return -plain.normalised_derivatives(np.empty(0), rows)


class SeriesFit:
    """Least-squares series of some harmonics, at any number of rates in turns a day.

    With `powers`, each harmonic is held to an expected squared size, relative to the second's. At
    twice the true period a series would otherwise fit as well, with the second harmonic absent.
    """

    def __init__(
        self,
        data: Observations,
        harmonics: Sequence[int],
        powers: Mapping[int, float] | None = None,
    ) -> None:
        self._data, self._harmonics, self._powers = data, tuple(harmonics), powers
        self._values = without_linear_terms(data, data.calibrate(0.0).residuals[None])[0]
        self.total = float(self._values @ self._values)  # χ² with no series

    def at(self, period: float) -> Series:
        """Return the series at a period in hours."""
        data = self._data
        (design,), (covariance,), (coefficients,) = self._solved(np.array([24 / period]))
        left = self._values - coefficients @ design
        dof = len(data) - data.linear_terms - len(design)
        residuals = left / np.sqrt(data.weights)
        return Series(
            period, self._harmonics, coefficients, covariance, residuals, float(left @ left), dof
        )

    def chi2(self, rates: Floats) -> Floats:
        """Return χ² at each rate."""

        def of_piece(some: Floats) -> Floats:
            design, _, coefficients = self._solved(some)
            return np.asarray(self.total - np.sum(design @ self._values * coefficients, axis=1))

        count = 1 + rates.size * len(self._data) * len(self._harmonics) // _VALUES_AT_ONCE
        pieces = np.array_split(rates.ravel(), min(count, rates.size))
        return np.concatenate([of_piece(some) for some in pieces]).reshape(rates.shape)

    def best_near(
        self, rates: Floats, reach: float, span: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        """Return the best of a scan within `reach` of each rate, and its χ².

        No rate leaves the `span` of periods. The scan's step is a quarter of the reach.
        """
        trials = np.clip(rates[:, None] + reach * _SCAN, 24 / span[1], 24 / span[0])
        chi2 = self.chi2(trials)
        return trials[np.arange(len(trials)), chi2.argmin(axis=1)], chi2.min(axis=1)

    def _solved(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the design matrices, the covariances and the coefficients, by rate."""
        data, count = self._data, len(self._harmonics)
        waves = phasors(rates[:, None, None] * np.outer(self._harmonics, data.geometry.days))
        terms = np.concatenate([waves.real, waves.imag], axis=1, dtype=float)
        design = without_linear_terms(data, terms.reshape(-1, len(data))).reshape(terms.shape)
        normal, right = design @ design.transpose(0, 2, 1), design @ self._values
        if self._powers is None:
            covariance = np.linalg.pinv(normal, rcond=1e-10, hermitian=True).astype(float)
        else:
            pair = np.array([0, count]) + self._harmonics.index(2)
            second = np.sum(right[:, pair] ** 2, axis=1)
            second /= np.sum(normal[:, pair, pair], axis=1) ** 2 + 1e-300
            relative = np.tile([self._powers[harmonic] for harmonic in self._harmonics], 2)
            sizes = np.outer(4 * second + 1e-12, relative)
            noise = max(1.0, _MISFIT_SHARE * self.total / len(data))
            covariance = np.linalg.inv(normal + noise / sizes[:, None] * np.eye(2 * count))
        return design, covariance, (covariance @ right[..., None])[..., 0]


def false_alarm(gain: float, terms: float, chi2: float, dof: int, trials: float = 1.0) -> float:
    """Return the chance that noise of unknown size lets so many terms remove `gain` from χ².

    This is the F test, repeated `trials` times. `chi2` and `dof` are those that remain.
    """
    from scipy.special import fdtrc

    if gain <= 0 or dof < 1:
        return 1.0
    return min(trials * float(fdtrc(terms, dof, gain / terms / max(chi2 / dof, 1e-300))), 1.0)


def independent_periods(data: Observations, span: tuple[float, float] | None) -> float:
    """Return about how many periods within a range, in hours, give unrelated curves."""
    if span is None:
        return 1.0
    # The highest of the peaks is found between independent frequencies too, which is worth a
    # factor of about three (Baluev 2008, MNRAS 385, 1279).
    return 1 + 3 * (48 / span[0] - 48 / span[1]) * 2 * data.geometry.half_span
