"""The period and the amplitude from a plain Fourier series (Harris et al. 1989, Icarus 77, 171)."""

from dataclasses import dataclass, field, replace

import numpy as np

from pyroche.base.arrays import Floats, frozen
from pyroche.base.documents import Document
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.search import fourier
from pyroche.fitting.search.fourier import Series, SeriesFit
from pyroche.fitting.search.periodogram import candidate_periods, coherent_sets

_LOWEST_ORDER, _HIGHEST_ORDER = 2, 10
_POINTS_A_TERM = 3  # at least
_LEAST_POINTS = 15  # beyond the zero points and the slope
_CANDIDATES = 6
_FIRST_REACH = 0.1  # turns through the data, of the scans that close in on a period
_SCANS = 6
_TURNS = np.arange(400) / 400


@dataclass(frozen=True)
class FourierSolution:
    """The Fourier series that observers quote, which assumes two maxima a turn but no shape.

    Its errors are scaled up where χ² exceeds the degrees of freedom. Where the view changes, it is
    that of the season with the most signal. It leaves out what the robust loss discounts.

    Attributes
    ----------
    period : Estimate
        The synodic period, in hours.
    amplitude : Estimate
        Faintest less brightest, in magnitudes.
    order : int
        The highest harmonic, from 2 to 10, as chosen by the Bayesian information criterion among
        those that the gaps in phase allow.
    epoch : float
        The Julian date of phase zero, at the body.
    cosines, sines : arrays
        The coefficients of harmonics 1 to `order`, in magnitudes.
    rms : float
        Of the residuals, in magnitudes.
    points : int
        How many were used.
    """

    period: Estimate
    amplitude: Estimate
    order: int
    epoch: float
    cosines: Floats = field(repr=False, compare=False)
    sines: Floats = field(repr=False, compare=False)
    rms: float
    points: int

    def _document(self) -> Document:
        estimates = {"period": self.period._document(), "amplitude": self.amplitude._document()}
        return (
            vars(self)
            | estimates
            | {"cosines": self.cosines.tolist(), "sines": self.sines.tolist()}
        )


def fourier_solution(data: Observations, span: tuple[float, float]) -> FourierSolution | None:
    """Return the best series with a period within `span`; None if the points are too few."""
    seasons = [data.select(points) for points in coherent_sets(data)]
    seasons = [some for some in seasons if len(some) - some.linear_terms >= _LEAST_POINTS]
    if not seasons:
        return None
    data = max(seasons, key=lambda some: float(some.weights @ some.calibrate(0.0).residuals ** 2))
    middle = float(np.average(data.geometry.days, weights=data.weights))
    geometry = replace(data.geometry, days=data.geometry.days - middle, ecliptic=None)
    data = replace(data, geometry=geometry, epoch=data.epoch + middle)
    periods = candidate_periods(data, *span, _CANDIDATES)
    first, *others = (_refined(data, p, _highest_order(data, p, 4), span)[0] for p in periods)
    period = min([first, *filter(_has_two_maxima, others)], key=lambda s: _bic(s, len(data))).period
    orders = range(_LOWEST_ORDER, _highest_order(data, period, _HIGHEST_ORDER) + 1)
    series, rate_variance = min(
        (_refined(data, period, order, span) for order in orders),
        key=lambda found: _bic(found[0], len(data)),
    )
    scale = series.chi2 / max(series.dof - 1, 1)
    scale = scale if data.scattered.all() else max(scale, 1.0)
    terms = fourier.terms_at(_TURNS, series.harmonics)
    curve = series.coefficients @ terms
    gradient = terms[:, curve.argmax()] - terms[:, curve.argmin()]
    cosines, sines = map(frozen, np.split(series.coefficients, 2))
    return FourierSolution(
        period=_estimate(series.period, scale * rate_variance * (series.period**2 / 24) ** 2, "h"),
        amplitude=_estimate(np.ptp(curve), scale * gradient @ series.covariance @ gradient, "mag"),
        order=len(series.harmonics),
        epoch=data.epoch,
        cosines=cosines,
        sines=sines,
        rms=float(np.sqrt(np.mean(series.residuals**2))),
        points=len(data),
    )


def _highest_order(data: Observations, period: float, most: int) -> int:
    """Return the order that the points can settle: no gap in phase may hide half a wave."""
    by_gap = 0.5 / data.geometry.phase_gaps(period).max()
    by_count = (len(data) - data.linear_terms) / (2 * _POINTS_A_TERM)
    return int(np.clip(min(by_gap, by_count), _LOWEST_ORDER, most))


def _has_two_maxima(series: Series) -> bool:
    return bool(np.hypot(*np.split(series.coefficients, 2)).argmax() == 1)


def _refined(
    data: Observations, period: float, order: int, span: tuple[float, float]
) -> tuple[Series, float]:
    """Return the series at the nearest minimum of χ², and the variance of its turns a day."""
    series, rates = SeriesFit(data, range(1, order + 1)), np.array([24 / period])
    reach = _FIRST_REACH / np.ptp(data.geometry.days)
    step = reach / 16  # well within the peak of the highest harmonic
    for _ in range(_SCANS):
        rates, reach = series.best_near(rates, reach, span)[0], reach / 4
    before, here, after = series.chi2(rates + step * np.array([-1, 0, 1]))
    return series.at(24 / float(rates[0])), 2 * step**2 / max(before - 2 * here + after, 1e-300)


def _bic(series: Series, points: int) -> float:
    """Return the criterion for errors of unknown size."""
    return float(points * np.log(series.chi2 + 1e-300) + len(series.coefficients) * np.log(points))


def _estimate(value: float, variance: float | Floats, unit: str) -> Estimate:
    error = min(max(float(variance), 0) ** 0.5, 1e9)
    return Estimate(float(value), float(value - error), float(value + error), unit)
