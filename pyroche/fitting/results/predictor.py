"""A fitted model at other dates, as an observer would record it."""

import functools
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyroche.base import checks, units
from pyroche.base.arrays import Floats
from pyroche.errors import InputError, PyrocheWarning
from pyroche.fitting.model.geometry import NEGLIGIBLE_PHASE_ANGLE, ObservingGeometry
from pyroche.fitting.model.model import Model
from pyroche.fitting.results.state import FitState
from pyroche.fitting.search.curvature import covariance
from pyroche.fitting.search.solutions import Solution
from pyroche.native.threads import parallel_map, serial_blas
from pyroche.photometry import Ephemeris, Photometry, read_ephemeris
from pyroche.photometry.reductions import light_time

_MOST_TIMES = 100_000
_FARTHEST_DAYS = 365_250
_DRAWS = 100
_SMALL_STEP = 0.02  # of a draw from the covariance, over which the model is linear
_NEAR_DAYS = 5.0  # so far from the data, their geometry still holds
_RANGE_DATES, _RANGE_PHASES = 60, 96


@dataclass(frozen=True, eq=False)
class Predictor:
    """A fit, and how it is to be observed.

    Attributes
    ----------
    vectors
        The best one, and then random draws or the boundary of the 68 % region.
    kind
        Which of these, as in `Prediction.interval`.
    example
        A point of the curve whose zero point and band are taken.
    span
        The first and the last date that were asked for. Beyond them the geometry is held.
    """

    state: FitState
    vectors: Floats
    kind: str
    ephemeris: Ephemeris | None
    example: int
    span: tuple[float, float]

    @classmethod
    def of(
        cls, state: FitState, draws: Floats | None, dates: Floats, ephemeris: Any, band: str | None
    ) -> "Predictor":
        """Check what was asked for, and warn of what the prediction has to assume."""
        data, usable = state.data, np.full(len(state.data), True)
        if band and not any(data.band):
            raise InputError(f"the data name no band, so there is no {band!r} to predict")
        if band is not None:
            usable = data.band == checks.choice("band", band, np.unique(data.band).tolist())
        if (calibrated := usable & ~data.relative).any():
            usable = calibrated
        example = int(np.argmax(data.curve == np.bincount(data.curve[usable]).argmax()))
        if draws is not None:
            kind, others = "posterior", draws[:: max(len(draws) // _DRAWS, 1)]
        elif any(parameter.nuisance for parameter in state.model().family.parameters):
            kind, others = "covariance", _normal_draws(state)
        else:
            kind, others = "profile", state.boundary
        predictor = cls(
            state=state,
            vectors=np.array([state.vector, *others]),
            kind=kind,
            ephemeris=None if ephemeris is None else read_ephemeris(ephemeris),
            example=example,
            span=(float(dates.min()), float(dates.max())),
        )
        for message in predictor._assumptions(np.unique(dates)):
            warnings.warn(message, PyrocheWarning, stacklevel=4)
        return predictor

    @functools.cached_property
    def _model(self) -> Model:
        return self.state.model()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_model"}

    @property
    def days_a_turn(self) -> float:
        """The period."""
        return self._model.parts(self.state.vector).period / 24

    def magnitudes(self, dates: Floats, vectors: Floats | None = None) -> Floats:
        """Return the model at some dates, as (vector, date), for every vector unless told."""
        dates, places = np.unique(dates, return_inverse=True)
        model, (wanted, modulus) = self._model, self.geometry(dates)
        light, curve = model.light_at(wanted), model.data.curve[self.example]

        def outcome(vector: Floats) -> Floats:
            linear = model.calibration(vector)
            level = linear.zero_points[curve] + linear.slope * wanted.alpha + modulus
            return np.asarray(light.magnitudes(model.parts(vector)) + level)

        with serial_blas():
            outcomes = list(parallel_map(outcome, self.vectors if vectors is None else vectors))
        return np.asarray(np.array(outcomes)[:, places])

    def ranges(self, dates: Floats) -> Floats:
        """Return the range over a turn, as seen at some dates, as (vector, date)."""
        count = 2 if self.span[1] - self.span[0] < 1 else _RANGE_DATES
        few = np.unique(np.quantile(dates, np.linspace(0, 1, count), method="nearest"))
        model, wanted = self._model, self.geometry(few)[0]
        phases = np.arange(_RANGE_PHASES) / _RANGE_PHASES

        def outcome(vector: Floats) -> Floats:
            ranges = np.ptp(model.curves(vector, wanted, phases), axis=1)
            return np.asarray(np.interp(dates, few, ranges))

        with serial_blas():
            return np.asarray(list(parallel_map(outcome, self.vectors)), float)

    def interval(self, outcomes: Floats) -> Floats:
        """Return the ends of the 68 % interval of values whose first axis is the vectors."""
        if self.kind == "covariance":
            error = np.sqrt(np.mean((outcomes[1:] - outcomes[0]) ** 2, axis=0)) / _SMALL_STEP
            return np.array([outcomes[0] - error, outcomes[0] + error])
        ends = [0, 100] if self.kind == "profile" else [15.87, 84.13]
        return np.asarray(np.percentile(outcomes, ends, axis=0))

    def geometry(self, dates: Floats) -> tuple[ObservingGeometry, Floats]:
        """Return the geometry, and the magnitudes that the distances add."""
        held, fitted = np.clip(dates, *self.span), self._model.data
        blank = self._blank_points(held).reduced()
        wanted = ObservingGeometry.of(blank, fitted.epoch, None, self.state.choices.pole)
        return replace(
            wanted,
            days=wanted.days + (dates - held),
            band=np.full(len(dates), fitted.geometry.band[self.example]),
            # A fit that knew no phase angle knows no slope.
            alpha=wanted.alpha * fitted.geometry.alpha.any(),
        ), -blank.mag

    def _blank_points(self, dates: Floats) -> Photometry:
        """Return points of magnitude zero, to be reduced in just the way that the example was."""
        data = self.state.data
        blank = Photometry(
            dates,
            np.zeros(len(dates)),
            light_time_corrected=not data.light_time_corrected[self.example],
            distance_corrected=not data.distance_corrected[self.example],
        )
        if self.ephemeris is not None:
            return blank.with_geometry(self.ephemeris)
        data, nearest, far = self._nearest_data(dates)
        if far > _NEAR_DAYS and self.state.choices.pole:
            raise InputError(
                f"a date is {far:.0f} days from any data, and with a fitted pole the curve depends "
                "on the geometry then: give an ephemeris (--ephemeris)"
            )
        geometry: dict[str, Any] = {
            name: getattr(data, name)[nearest]
            for name in ("r", "delta", "alpha", "sun", "observer", "light_time", "distance_modulus")
            if getattr(data, name) is not None
        }
        return replace(blank, **geometry)

    def _nearest_data(self, dates: Floats) -> tuple[Photometry, Any, float]:
        """Return the data that are like the example, each date's nearest, and the widest gap."""
        data = self.state.data
        data = data.select(data.distance_corrected == data.distance_corrected[self.example])
        arrivals = data.time + np.nan_to_num(light_time(data)) * data.light_time_corrected
        nearest = np.round(np.interp(dates, arrivals, np.arange(len(data)))).astype(np.intp)
        return data, nearest, float(np.abs(dates - arrivals[nearest]).max())

    def _assumptions(self, dates: Floats) -> Iterable[str]:
        model, wanted = self._model, self.geometry(dates)[0]
        fitted = model.data.geometry
        if self.ephemeris is None:
            data, _, far = self._nearest_data(dates)
            if far > _NEAR_DAYS and not np.isnan(light_time(data)).all():
                yield "with no ephemeris, the distances and phase angle are the nearest data's"
        if wanted.half_span > 3 * fitted.half_span + 1:
            if model.spin.period_range is None:
                yield (
                    "the period was held fixed, so the interval leaves out its error "
                    "(--refine-period)"
                )
            if fitted.ecliptic is None and wanted.half_span > 30:
                yield "no pole was fitted, so the aspect is taken to stay as it was"
        unseen = np.abs(wanted.alpha - fitted.alpha.mean()).max() > NEGLIGIBLE_PHASE_ANGLE
        if unseen and model.lacks_phase_curve and self.state.settings.phase_slope is None:
            yield "no phase slope could be fitted, so none is applied at these other phase angles"


def _normal_draws(state: FitState) -> Floats:
    """Return small steps along draws from the covariance, where there is too much to profile.

    A whole draw would leave the curved valley in which the shapes that fit lie.
    """
    model, best = state.model(), state.vector
    spread = covariance(Solution(model, best, np.nan))
    random, limits = np.random.default_rng(0), model.constraints
    steps = _SMALL_STEP * random.multivariate_normal(0 * best, spread, _DRAWS, check_valid="ignore")
    # Only the size of a step's effect counts, so one that would cross a bound is reversed.
    steps[((best + steps < limits.low) | (best + steps > limits.high)).any(axis=1)] *= -1
    return np.array([limits.nearest(best + step) for step in steps])


def checked_dates(times: Any, data: Photometry) -> Floats:
    """Return dates that are on the same count of days as the data's."""
    dates = checks.finite_array("times", units.julian_dates("times", times), _MOST_TIMES).ravel()
    if not len(dates):
        raise InputError("times must hold at least one Julian date")
    if (away := np.abs(dates - data.time[0])).max() > _FARTHEST_DAYS:
        date = dates[away.argmax()]
        hint = "; add 2400000.5 to a modified Julian date" * bool(date < 1e5 < data.time[0])
        raise InputError(
            f"times must be counted as the data's are, which start at {data.time[0]:.1f}, and "
            f"{date:.10g} is {away.max() / 365.25:,.0f} years from that{hint}"
        )
    return dates
