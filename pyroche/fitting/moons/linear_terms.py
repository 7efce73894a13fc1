"""What is linear in a binary's curve: zero points, nightly trends and each lunation's series.

The zero points are free. Every other term has a normal prior about zero, so that a term which the
data do not need costs nothing, and no order has to be chosen. The terms of one kind share a prior
variance, which is learnt from the data by the evidence (MacKay 1992, Neural Computation 4, 415).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.base.caching import cached_property
from pyroche.fitting.moons.nights import Nights

# Priors on a night's slope and curvature, in magnitudes an hour and an hour squared: a start, and
# the least that they may become. The slope is that of a phase angle that changes by 1° a day.
_TRENDS, _LEAST_TRENDS = np.array([1.5e-3, 3e-4]) ** 2, np.array([5e-4, 1e-4]) ** 2
_SHORTEST_TREND = 1 / 24  # days: a shorter night has only its zero point
_CHANGE_A_DEGREE = 0.03  # of a harmonic, as a start
_ROUNDS = 5
_NEGLIGIBLE = 1e-3  # a term's prior variance over that which the data alone would give it


class Terms(NamedTuple):
    """Functions of time, each with a coefficient for each lunation.

    Attributes
    ----------
    rows
        As (term, point).
    kinds, variances
        Each term's kind, and the prior variance of each kind.
    """

    rows: Floats
    kinds: Integers
    variances: Floats


def waves(turns: Floats, order: int) -> Floats:
    """Return the cosine and the sine of each harmonic up to `order`, as (term, point)."""
    powers = np.cumprod(np.tile(np.exp(2j * np.pi * (turns % 1)), (order, 1)), axis=0)
    return np.stack([powers.real, powers.imag], axis=1).reshape(2 * order, -1)


def series(turns: Floats, amplitudes: Floats, degrees: Floats | None = None) -> Terms:
    """Return a Fourier series with about these amplitudes, which change with `degrees` if given."""
    rows, variances = waves(turns, len(amplitudes)), amplitudes**2 / 2
    if degrees is not None:
        rows = np.concatenate([rows, rows * degrees])
        variances = np.concatenate([variances, variances * _CHANGE_A_DEGREE**2])
    return Terms(rows, np.arange(len(rows)) // 2, variances)


class _Lunation(NamedTuple):
    points: slice
    design: Floats  # (term, point), over the errors: the given terms, then the nights' trends
    kinds: Integers
    normal: Floats


class Solved(NamedTuple):
    """The linear terms that fit some values.

    Attributes
    ----------
    coefficients, curves
        For each set of terms: (lunation, term), and their sum at each point.
    residuals
        In magnitudes, less the zero points and the trends too.
    chi2
        With the priors' part.
    """

    coefficients: list[Floats]
    curves: list[Floats]
    residuals: Floats
    chi2: float


class LinearTerms:
    """Sets of terms, and each night's zero point and trend, at points of known weights.

    Attributes
    ----------
    variances : array
        The prior variance of each kind of each set in turn, and then of the slopes and curvatures.
    """

    def __init__(
        self,
        nights: Nights,
        weights: Floats,
        sets: Sequence[Terms],
        variances: Floats | None = None,
    ) -> None:
        self.nights, self.weights, self.sets = nights, weights, tuple(sets)
        given = np.concatenate([*(terms.variances for terms in sets), _TRENDS])
        self.variances = given if variances is None else variances
        self._root = np.sqrt(weights)

    def with_variances(self, variances: Floats) -> "LinearTerms":
        """Return the same terms under other priors."""
        changed = LinearTerms(self.nights, self.weights, self.sets, variances)
        vars(changed)["_lunations"] = self._lunations
        return changed

    def with_least_trends(self) -> "LinearTerms":
        """Return the terms with trends that are too small to take up a slow curve."""
        return self.with_variances(np.concatenate([self.variances[:-2], _LEAST_TRENDS]))

    def with_sets(self, *more: Terms) -> "LinearTerms":
        """Return these terms, with their present priors, and more."""
        added = (terms.variances for terms in more)
        variances = np.concatenate([self.variances[:-2], *added, self.variances[-2:]])
        return LinearTerms(self.nights, self.weights, (*self.sets, *more), variances)

    def learnt(self, values: Floats, rounds: int = _ROUNDS) -> "LinearTerms":
        """Return the terms with the prior variances that suit some magnitudes.

        Whatever else the magnitudes hold counts as white noise, beyond that of the weights.
        """
        scaled, variances = self._scaled(values), self.variances
        sums = [part.design @ scaled[part.points] for part in self._lunations]
        dof, noise = len(scaled) - len(self.nights.firsts), 1.0
        for _ in range(rounds):
            squares, settled = np.zeros((2, len(variances)))
            left = float(scaled @ scaled)
            for part, right in zip(self._lunations, sums, strict=True):
                sigmas = np.sqrt(variances[part.kinds] / noise)
                inverse = np.linalg.inv(_with_prior(part.normal, sigmas))
                found = sigmas * (inverse @ (sigmas * right))
                left -= found @ (2 * right - part.normal @ found)
                squares += np.bincount(part.kinds, found**2, len(variances))
                settled += np.bincount(part.kinds, 1 - np.diag(inverse), len(variances))
            noise = max(left / max(dof - settled.sum(), 1), 1.0)
            variances = squares / np.maximum(settled, 1e-9)
            variances[-2:] = np.maximum(variances[-2:], _LEAST_TRENDS)
        return self.with_variances(variances)

    def solve(self, values: Floats) -> Solved:
        """Return the terms that fit some magnitudes."""
        scaled = self._scaled(values)
        left, found = scaled.copy(), []
        for part in self._lunations:
            sigmas = np.sqrt(self.variances[part.kinds])
            right = sigmas * (part.design @ scaled[part.points])
            found.append(sigmas * np.linalg.solve(_with_prior(part.normal, sigmas), right))
            left[part.points] -= found[-1] @ part.design
        coefficients, curves, start = [], [], 0
        for terms in self.sets:
            own = np.array([row[start : start + len(terms.rows)] for row in found])
            coefficients.append(own)
            curves.append(np.einsum("pt,tp->p", own[self.nights.lunation], terms.rows))
            start += len(terms.rows)
        return Solved(coefficients, curves, left / self._root, float(left @ scaled))

    def normalised(self, rows: Floats) -> Floats:
        """Return magnitudes, with the points on the last axis, as independent unit deviates.

        Their sum of squares is the least χ² over all the linear terms, with the priors' part.
        """
        scaled = self._scaled(rows)
        for part, (basis, _) in zip(self._lunations, self._modes, strict=True):
            scaled[..., part.points] -= (scaled[..., part.points] @ basis.T) @ basis
        return scaled

    def matched(self, rows: Floats, values: Floats, night: int) -> tuple[Floats, Floats]:
        """Return the sums that fit each row of one night to some residuals, along with all terms.

        A row's coefficient is the first sum over the second, and its variance one over the second.
        """
        points, lunation = self.nights.by_night[night], self.nights.lunation
        part, (basis, shares) = (x[lunation[points.start]] for x in (self._lunations, self._modes))
        weights, root = self.weights[points], self._root[points]
        rows = (rows - (rows @ weights)[:, None] / weights.sum()) * root
        within = slice(points.start - part.points.start, points.stop - part.points.start)
        absorbed = (rows @ basis[:, within].T) ** 2 @ (2 - shares)
        return rows @ (root * values[points]), np.maximum(np.sum(rows**2, axis=1) - absorbed, 0)

    @property
    def fitted(self) -> float:
        """How many parameters the terms amount to, with the zero points."""
        shares = np.concatenate([shares for _, shares in self._modes])
        return len(self.nights.firsts) + float(shares @ (2 - shares))

    def score(self, values: Floats) -> float:
        """Return −2 ln(evidence) of some magnitudes under noise of any size, less a constant."""
        dof = len(values) - len(self.nights.firsts)
        noise = max(float(np.sum(self.normalised(values) ** 2)) / dof, 1e-12)
        shares = np.concatenate([shares for _, shares in self._modes])
        freedom = np.log1p(((1 - shares) ** -2 - 1) / max(noise, 1)).sum()
        return float(dof * np.log(noise) + freedom)

    def rms(self, values: Floats) -> float:
        """Return the weighted RMS of what the terms leave of some magnitudes."""
        return float(np.sqrt(np.average(self.solve(values).residuals ** 2, weights=self.weights)))

    def _scaled(self, rows: Floats) -> Floats:
        return self.nights.about_means(rows, self.weights) * self._root

    @cached_property
    def _lunations(self) -> list[_Lunation]:
        nights, offsets = self.nights, np.cumsum([0, *(len(t.variances) for t in self.sets)])
        kinds = [terms.kinds + offset for terms, offset in zip(self.sets, offsets, strict=False)]
        rows = [terms.rows for terms in self.sets]
        scaled = self._scaled(np.vstack([*rows, nights.hours, nights.hours**2]))
        long = np.flatnonzero(nights.lengths > _SHORTEST_TREND)
        parts = []
        for points in nights.by_lunation:
            night = nights.night[points]
            own = np.intersect1d(night, long)[:, None] == night
            design = np.vstack([scaled[:-2, points], *(own * row for row in scaled[-2:, points])])
            trends = offsets[-1] + np.repeat([0, 1], len(own))
            parts.append(
                _Lunation(points, design, np.concatenate([*kinds, trends]), design @ design.T)
            )
        return parts

    @cached_property
    def _modes(self) -> list[tuple[Floats, Floats]]:
        """For each lunation, orthogonal rows, and the share of each that `normalised` removes.

        That share is also the row's squared length.
        """
        modes = []
        for part in self._lunations:
            sigmas = np.sqrt(self.variances[part.kinds])
            used = np.flatnonzero(sigmas**2 * np.diag(part.normal) > _NEGLIGIBLE**2)
            normal = part.normal[np.ix_(used, used)] * np.outer(sigmas[used], sigmas[used])
            sizes, axes = np.linalg.eigh(normal)
            sizes, axes = sizes[sizes > _NEGLIGIBLE], axes[:, sizes > _NEGLIGIBLE]
            shares = 1 - (1 + sizes) ** -0.5
            basis = (axes * sigmas[used, None] * np.sqrt(shares / sizes)).T @ part.design[used]
            modes.append((basis, shares))
        return modes


def _with_prior(normal: Floats, sigmas: Floats) -> Floats:
    """Return the normal matrix, with the prior's part, for terms in units of their priors."""
    return np.asarray(normal * np.outer(sigmas, sigmas) + np.eye(len(sigmas)))
