"""The period of a small curve with many harmonics, from short runs that each have a zero point.

A moon's rotation and its events may be larger than the primary's curve, and a long period would
then fit best by following them. So all that does not repeat is taken as noise that is correlated
over a few hours, which leaves the sharper features to decide.
"""

from typing import Any, NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.search.fourier import Frequencies, Waves, highest_peaks, phasors

# 2 ln(Bayes factor) for a curve: odds of 1000 against noise, after a search of 10³ periods.
CLEAR = 28.0

# The amplitude that is expected of each harmonic, over that of the second.
_AMPLITUDES = np.array([0.35, 1, 0.4, 0.4, 0.2, 0.15, 0.08, 0.08])
_SCANNED = 4  # harmonics whose powers are added in the first scan
_SAMPLES_A_PEAK = 4  # of the highest of those
_PEAKS, _REFINED = 24, 6
_VALUES_AT_ONCE = 200_000
_CORRELATION_TIME = 3 / 24  # days: about the length of an event, or of a quarter of a moon's curve


class Peak(NamedTuple):
    """A period in hours, and twice the log of its Bayes factor against no curve."""

    period: float
    evidence: float


class PeriodScan:
    """Magnitudes under white noise, an Ornstein-Uhlenbeck process and a zero point each night."""

    def __init__(self, nights: Nights, values: Floats, weights: Floats) -> None:
        values = nights.about_means(values, weights)
        self._nights, self._weights = nights, weights
        self._variance = float(np.average(values**2, weights=weights))
        self._whiteners = [self._whitener(points) for points in nights.by_night]
        self._values = self._whitened(values.astype(np.float32))

    def periods(self, shortest: float, longest: float) -> list[Peak]:
        """Return periods within a range in hours, likeliest first.

        The powers of the first few harmonics are added, over all lunations. The highest peaks are
        then ranked by a full series for each lunation.
        """
        nights = self._nights
        if shortest == longest:
            return [Peak(shortest, float(self.evidence(np.array([24 / shortest]))[0]))]
        slowest, fastest = 24 / longest, 24 / shortest
        span = max(float(np.ptp(nights.days[points])) for points in nights.by_lunation)
        step = 1 / (_SAMPLES_A_PEAK * _SCANNED * max(span, 0.25))
        places = np.arange(int(slowest / step), int(fastest / step) + 2)
        power = self._power(Frequencies(0, step, _SCANNED * int(places[-1]) + 1))
        added = (
            np.sqrt(_AMPLITUDES[:_SCANNED]) @ power[np.outer(np.arange(1, _SCANNED + 1), places)]
        )
        rates = np.clip(step * places[highest_peaks(added, _PEAKS)], slowest, fastest)

        rates = rates[np.argsort(-self.evidence(rates))[:_REFINED]]
        rates = np.concatenate([rates, rates[:2] / 2, 2 * rates[:2], 3 * rates[:1]])
        rates = rates[(slowest <= rates) & (rates <= fastest)]
        trials = np.clip(rates[:, None] + step * np.array([-0.7, 0, 0.7]), slowest, fastest)
        scores = self.evidence(trials.ravel()).reshape(trials.shape)
        best = trials[np.arange(len(trials)), scores.argmax(axis=1)]
        chosen: list[Peak] = []
        for score, rate in sorted(zip(scores.max(axis=1).tolist(), best.tolist(), strict=True))[
            ::-1
        ]:
            if all(abs(rate - 24 / peak.period) > _SAMPLES_A_PEAK * step for peak in chosen):
                chosen.append(Peak(24 / rate, score))
        return chosen

    def _power(self, grid: Frequencies) -> Floats:
        """Return about the fall in χ² from a sinusoid of its own in each lunation."""
        nights, power = self._nights, np.zeros(grid.size)
        pairs = zip(nights.by_night, self._whiteners, strict=True)
        weighted = np.concatenate([matrix @ self._values[points] for points, matrix in pairs])
        angles = 2 * np.pi * _CORRELATION_TIME * grid.values
        red = 2 * self._variance * _CORRELATION_TIME / (1 + angles**2)
        covered = np.bincount(nights.lunation[nights.firsts], nights.lengths)
        for points, days in zip(nights.by_lunation, covered, strict=True):
            sums = Waves(nights.days[points] - nights.days[points.start], grid).sums(
                weighted[points]
            )
            power += 2 * np.abs(sums) ** 2 * (1 / self._weights[points].sum() + red / days)
        return power

    def evidence(self, rates: Floats) -> Floats:
        """Return twice the log of the Bayes factor of a series at each rate, in turns a day."""
        size = max(_VALUES_AT_ONCE // (len(self._nights) * len(_AMPLITUDES)), 1)
        pieces = [rates[k : k + size] for k in range(0, len(rates), size)]
        return np.concatenate([self._evidence(piece) for piece in pieces])

    def _evidence(self, rates: Floats) -> Floats:
        nights, order = self._nights, len(_AMPLITUDES)
        powers = np.empty((len(rates), order, len(nights)), np.complex64)
        powers[:, 0] = phasors(np.outer(rates, nights.days))
        for k in range(1, order):
            powers[:, k] = powers[:, k - 1] * powers[:, 0]
        design = np.concatenate([powers.real, powers.imag], axis=1)
        design = self._whitened(design.reshape(-1, len(nights))).reshape(design.shape)
        parts = [(design[..., points], self._values[points]) for points in nights.by_lunation]
        normals = np.array([rows @ rows.swapaxes(1, 2) for rows, _ in parts], float)
        rights = np.array([rows @ values for rows, values in parts], float)
        sigmas = np.tile(_AMPLITUDES, 2) * np.sqrt(self._variance / (_AMPLITUDES @ _AMPLITUDES))
        lower = np.linalg.cholesky(normals * np.outer(sigmas, sigmas) + np.eye(2 * order))
        gains = np.sum(np.linalg.solve(lower, (rights * sigmas)[..., None]) ** 2, axis=(0, 2, 3))
        occam = 2 * np.log(np.diagonal(lower, axis1=2, axis2=3)).sum(axis=(0, 2))
        # The noise is of unknown size, so it is the share of χ² that is removed that counts.
        left = np.maximum(1 - gains / (float(self._values @ self._values) + 1e-300), 1e-6)
        return np.asarray(-(len(nights) - len(nights.firsts)) * np.log(left) - occam)

    def _whitener(self, points: slice) -> Any:
        days = self._nights.days[points]
        # A constant term far above the rest stands for the free zero point.
        shared = np.exp(-np.abs(days[:, None] - days) / _CORRELATION_TIME) + 100
        covariance = np.diag(1 / self._weights[points]) + self._variance * shared
        return np.linalg.inv(np.linalg.cholesky(covariance)).T.astype(np.float32)

    def _whitened(self, rows: Any) -> Any:
        whitened = np.empty_like(rows)
        for points, matrix in zip(self._nights.by_night, self._whiteners, strict=True):
            whitened[..., points] = rows[..., points] @ matrix
        return whitened
