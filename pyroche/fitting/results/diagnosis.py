"""Why a fit is poor. Each usual cause is tested by undoing it, and seeing whether that helps."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.measurements.photometry import LightCurves
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.model.sizes import Size
from pyroche.fitting.results import causes
from pyroche.fitting.results.causes import Cause
from pyroche.fitting.results.signal import FALSE_ALARM, rotation_alone
from pyroche.fitting.search import fourier
from pyroche.fitting.search.joint_fit import JointFit
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.periodogram import (
    about_seasons,
    candidate_periods,
    coherent_sets,
    harmonic_powers,
    periodogram,
)
from pyroche.fitting.search.quality import Quality
from pyroche.fitting.search.solutions import Solution
from pyroche.fitting.settings import REFINE_WITHIN
from pyroche.photometry.points import nights
from pyroche.photometry.reductions import distance_modulus

_CURED = 0.5  # a cure must leave at most this share of χ² for each degree of freedom
_OUTLIER_SIGMAS = 5.0  # which one point in two million exceeds by chance
_MOST_OUTLIERS = 0.1  # of the points
_LEAST_POINTS_A_NIGHT = 4  # on average; with fewer, free zero points would absorb any curve
_STRONG = 0.3  # the share of the variance in a sinusoid that is the curve's main term
_FAR_WORSE = 100.0  # in χ²: ten sigma
_SAME_PERIOD = 0.01
_FLUX_POINTS = 600
_SIGMAS_A_DEVIATION = 1.4826  # the standard deviation over the median absolute one


class _Trial(NamedTuple):
    period: float
    residuals: Floats
    chi2: float
    dof: int

    @property
    def variance(self) -> float:
        return self.chi2 / max(self.dof, 1)


def find_cause(best: Solution, quality: Quality, signal: bool, joint: JointFit) -> Cause | None:
    """Return what is wrong with a fit, if anything: the first cause whose cure fits far better."""
    # Where the errors come from the residuals, χ² cannot show that anything is wrong.
    if signal and not quality.poor and not best.model.data.scattered.any():
        return None
    case, better = _Case(best, quality, joint.setup), _better_family(best, joint)
    if found := case.outliers() or case.jumps():
        return better or found  # what looks like these may be part of another family's curve
    tests = case.period_in_days, case.factor_of_two, case.other_period, case.drift, case.fluxes
    if found := next(filter(None, (test() for test in tests)), None):
        return found
    if not signal:
        return causes.NoSignal()
    if quality.correlation:
        return causes.Correlated()
    if not quality.poor:
        return None
    if best.model.data.scattered.any():  # then only another family can have shown it to be poor
        return causes.OtherFamily(min(joint.qualities, key=lambda name: joint.qualities[name].bic))
    return better or causes.SmallErrors()


def _better_family(best: Solution, joint: JointFit) -> Cause | None:
    """Return the smooth family that fits within the stated errors, where this one is far worse."""
    if best.model.data.scattered.any():
        return None
    for other in sorted(joint.qualities, key=lambda name: joint.qualities[name].bic):
        family = FAMILIES[other]
        fits = not (family.free_form or family.approximate or joint.qualities[other].poor)
        if fits and joint.delta_chi2(best.model.family.name, other) > _FAR_WORSE:
            return causes.OtherFamily(other)
    return None


class _Case:
    """One fit, and the same data as each cause would have them.

    A cure is judged on the model's residuals. The cause may have spoilt the shape and the period
    too, so where one curve suits all the data it is also judged on a Fourier series.
    """

    def __init__(self, best: Solution, quality: Quality, setup: Setup) -> None:
        self._best, self._reduced, self._settings = best, setup.reduced, setup.settings
        self._data = data = replace(rotation_alone(best), robust=False)
        self._period, self._flat = best.parts.period, data.calibrate(0.0).residuals
        self._fitted = len(data) - quality.outliers - quality.dof
        chi2 = float(data.weights @ best.magnitude_residuals**2)
        self._model = _Trial(self._period, best.magnitude_residuals, chi2, len(data) - self._fitted)
        self._follows = _bulk(best.magnitude_residuals) < 0.5 * _bulk(self._flat)
        wrong = quality.poor or quality.correlation > 0 or not self._follows
        self._uses_series = wrong and data.geometry.ecliptic is None
        self._given = self._settings.period or self._period
        given = self._settings.period is not None or setup.period_range is None
        self._span = None if given else setup.period_range

    def period_in_days(self) -> Cause | None:
        """Test for a period that is 24 times too short."""
        if self._span or self._follows:
            return None
        hours, data = 24 * self._given, self._data
        span = hours / (1 + _SAME_PERIOD), hours * (1 + _SAME_PERIOD)
        power = periodogram(data, *span)[1].max()
        rival = _CURED * harmonic_powers(data, self._period).max()
        if power < rival or not self._is_strong(power, span):
            return None
        return causes.PeriodInDays(hours)

    def factor_of_two(self) -> Cause | None:
        """Test for a curve with one maximum a turn, or four."""
        period = self._given
        once, twice, four_times = harmonic_powers(self._data, period)
        if once > 2 * twice and self._is_strong(once):
            return causes.WrongCountOfMaxima(period, maxima=1)
        if four_times > 3 * twice and self._is_strong(four_times):
            return causes.WrongCountOfMaxima(period, maxima=4)
        return None

    def other_period(self) -> Cause | None:
        """Test for a given period that is simply wrong."""
        found, span = self._at_any_period, (self._settings.min_period, self._settings.max_period)
        if not found or not self._cures(found, fourier.independent_periods(self._data, span)):
            return None
        return causes.OtherPeriod(
            found.period, abs(found.period / self._period - 1) < REFINE_WITHIN
        )

    def drift(self) -> Cause | None:
        """Test for a given period that has too few digits, so that the phase drifts."""
        model, vector = self._best.model, self._best.vector
        if model.spin.period_range or not self._follows:
            return None
        slopes = model.magnitudes(model.turned(vector, 1e-3)) - model.magnitudes(vector)
        rows = np.array([self._best.magnitude_residuals, slopes, slopes * self._data.geometry.days])
        values, *terms = fourier.without_linear_terms(self._data, rows)
        left = values - np.linalg.lstsq(np.transpose(terms), values)[0] @ terms
        chi2, gain = float(left @ left), float(values @ values - left @ left)
        chance = fourier.false_alarm(gain, 1, chi2, self._model.dof)
        if gain < _STRONG * self._model.chi2 or chance > FALSE_ALARM:
            return None
        return causes.Drift()

    def outliers(self) -> Cause | None:
        """Test for a few points that lie far from the rest."""
        data, most = self._data, max(2, _MOST_OUTLIERS * len(self._data))
        if self._settings.loss == "robust":
            return None
        # An outlier with a small error draws the model to itself, and shows only in the data.
        far = _is_far(self._best.magnitude_residuals) | _is_far(
            self._best.magnitude_residuals * data.weights**0.5
        )
        if not self._follows:
            far |= _is_far(self._flat)
        if not 0 < far.sum() <= 2 * most:
            return None
        found = self._refit(replace(data, stated_variance=data.stated_variance + 1e6 * far))
        scaled = found.residuals * np.sqrt(data.weights)
        far &= np.abs(scaled) > _OUTLIER_SIGMAS * np.sqrt(found.variance)
        found = found._replace(chi2=float(np.sum(scaled[~far] ** 2)), dof=found.dof - far.sum())
        if not 0 < far.sum() <= most or not self._cures(
            found, float(len(data)) ** min(far.sum(), 3)
        ):
            return None
        farthest = float(np.abs(found.residuals[far]).max())
        return causes.Outliers(far, farthest, self._new_period(found))

    def jumps(self) -> Cause | None:
        """Test for zero points that differ from night to night."""
        labels = self._data.curve * len(self._data) + nights(self._reduced.time)
        curve = np.unique(labels, return_inverse=True)[1]
        if not self._data.curve.max() < curve.max() < len(curve) / _LEAST_POINTS_A_NIGHT:
            return None
        data = replace(self._data, curve=curve, slope=0.0)
        found = self._refit(data)
        trials = fourier.independent_periods(data, self._span if self._uses_series else None)
        # Free zero points also absorb much of a curve that is folded at the wrong period.
        within_nights = data.weights @ data.calibrate(0.0).residuals ** 2
        if not self._cures(found, trials) or found.chi2 > (1 - _STRONG) * within_nights:
            return None
        if self._at_any_period and self._at_any_period.variance < found.variance:
            return None
        return causes.Jumps(self._new_period(found))

    def fluxes(self) -> Cause | None:
        """Test for fluxes that were read as magnitudes, which turns the curve upside down."""
        reduced, best = self._reduced, self._best
        modulus = np.nan_to_num(distance_modulus(reduced)) * reduced.distance_corrected
        values = reduced.mag + modulus
        # A body's minima are sharper than its maxima, so that its magnitudes have a faint tail.
        if values.min() <= 0 or (self._flat @ self._flat**2 > 0 and np.ptp(self._flat) < 2):
            return None
        data, factor = best.model.data, 2.5 / np.log(10) / values
        converted = replace(
            data,
            mag=-2.5 * np.log10(values) - modulus,
            stated_variance=factor**2 / data.weights,
            scattered=np.full(len(data), False),
        )
        model = _photometry_alone(best.model, converted)
        vector = model.layout.vector(best.parts._replace(size=()))
        starts = (model.turned(vector, turn) for turn in (0.25, -0.25))
        found = min(least_squares(model, start, 1.0, 12).misfit for start in starts)
        before = _photometry_alone(best.model, data).misfit(vector)
        flat = model.data.normalised(model.data.calibrate(0.0).residuals)
        if found > _CURED * min(before, _CURED * float(flat @ flat)):
            return None
        return causes.Fluxes()

    @functools.cached_property
    def _at_any_period(self) -> _Trial | None:
        """The series at the best period, where one was given and the model does not follow it."""
        if self._span or self._follows or not self._uses_series:
            return None
        span = self._settings.min_period, self._settings.max_period
        try:
            return _series(self._data, candidate_periods(self._data, *span, 1)[0])
        except InputError:  # too many periods to search
            return None

    @functools.cached_property
    def _baseline(self) -> _Trial:
        """The best that can be done with no cure."""
        return self._refit(self._data)

    def _refit(self, data: Observations) -> _Trial:
        residuals = replace(data, mag=self._best.magnitude_residuals).calibrate(0.0).residuals
        dof = self._model.dof - int(data.curve.max() - self._data.curve.max())
        trials = [_Trial(self._period, residuals, float(data.weights @ residuals**2), dof)]
        if self._uses_series:
            periods = candidate_periods(data, *self._span, 1) if self._span else [self._period]
            trials.append(_series(data, periods[0]))
        return min(trials, key=lambda trial: trial.variance)

    def _cures(self, found: _Trial, trials: float) -> bool:
        before = self._baseline
        terms = max(before.dof - found.dof, 2)
        gain = before.variance * (found.dof + terms) - found.chi2
        chance = fourier.false_alarm(gain, terms, found.chi2, found.dof, trials)
        return found.variance < _CURED * before.variance and chance < FALSE_ALARM

    def _is_strong(self, power: float, span: tuple[float, float] | None = None) -> bool:
        data, terms = self._data, 2 * len(coherent_sets(self._data))
        total = float(data.weights @ about_seasons(data) ** 2)
        trials, dof = fourier.independent_periods(data, span), self._model.dof - terms
        chance = fourier.false_alarm(power, terms, total - power, dof, trials)
        return power > _STRONG * total and chance < FALSE_ALARM

    def _new_period(self, found: _Trial) -> float | None:
        return found.period if abs(found.period / self._period - 1) > _SAME_PERIOD else None


def _photometry_alone(model: Model, data: Observations) -> Model:
    """Return the same shapes with no size or priors, for a few of some other points."""
    photometry = LightCurves(data.thinned(_FLUX_POINTS), model.photometry.resolution)
    return Model(replace(model.system, size=Size()), photometry)


def _series(data: Observations, period: float) -> _Trial:
    count = np.clip((len(data) - data.linear_terms) // 8, 1, len(fourier.HARMONICS))
    found = fourier.SeriesFit(data, fourier.HARMONICS[:count]).at(period)
    return _Trial(period, found.residuals, found.chi2, found.dof)


def _spread(values: Floats) -> float:
    """Return a standard deviation that outliers do not affect."""
    return _SIGMAS_A_DEVIATION * float(np.median(np.abs(values - np.median(values))))


def _bulk(values: Floats) -> float:
    """Return the deviation that only outliers exceed."""
    return float(np.quantile(np.abs(values - np.median(values)), 1 - 1.5 * _MOST_OUTLIERS))


def _is_far(values: Floats) -> Booleans:
    return np.asarray(np.abs(values - np.median(values)) > _OUTLIER_SIGMAS * _spread(values))
