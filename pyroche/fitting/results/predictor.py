"""A fitted model at other dates, as an observer would record it."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyroche.base import checks, units
from pyroche.base.arrays import Floats
from pyroche.base.constants import ONE_SIGMA
from pyroche.errors import InputError
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.forecasts import members as forecasts
from pyroche.fitting.forecasts.members import Member
from pyroche.fitting.model.geometry import NEGLIGIBLE_PHASE_ANGLE, ObservingGeometry, view_swing
from pyroche.fitting.model.model import Model
from pyroche.fitting.results.forecasting import (
    NO_RIVALS,
    directions_of,
    forecast_members,
    needs_forecast,
)
from pyroche.fitting.results.state import FitState
from pyroche.fitting.search.curvature import covariance
from pyroche.fitting.search.solutions import Solution
from pyroche.light.views import Views
from pyroche.native.blas import serial_blas
from pyroche.native.threads import parallel_map
from pyroche.photometry import Ephemeris, Photometry, read_ephemeris
from pyroche.photometry.reductions import light_time

_MOST_TIMES = 100_000
_FARTHEST_DAYS = 365_250
_DRAWS = 100
_SMALL_STEP = 0.02  # of a draw from the covariance, over which the model is linear
_NEAR_DAYS = 5.0  # so far from the data, their geometry still holds
_SAME_ASPECT_DAYS = 30.0
_RANGE_DATES, _RANGE_PHASES = 60, 96
_FORECAST_DAYS = 15.0  # between the dates at which a forecast's range is found


@dataclass(frozen=True, eq=False)
class Predictor:
    """A fit, and how it is to be observed.

    Attributes
    ----------
    vectors
        The best one, and then random draws or the boundary of the 68 % region.
    kind
        Which of these, as in `Prediction.interval`. A "forecast" has other `members` instead.
    example
        A point of the curve whose zero point and band are taken.
    span
        The first and the last date that were asked for. Beyond them the geometry is held.
    seen_from
        The directions in which the data were taken, if they and those of the dates are known.
    """

    state: FitState
    vectors: Floats
    kind: str
    ephemeris: Ephemeris | None
    example: int
    span: tuple[float, float]
    seen_from: Views | None = None

    @classmethod
    def of(
        cls, state: FitState, draws: Floats | None, dates: Floats, ephemeris: Any, band: str | None
    ) -> "Predictor":
        """Check what was asked for."""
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
        return cls(
            state=state,
            vectors=np.array([state.vector, *others]),
            kind=kind,
            ephemeris=None if ephemeris is None else read_ephemeris(ephemeris),
            example=example,
            span=(float(dates.min()), float(dates.max())),
        )._with_directions(np.unique(dates))

    def _with_directions(self, dates: Floats) -> "Predictor":
        """Return the predictor of a forecast, if the dates have views that the data do not."""
        blank = self._blank_points(dates)
        seen_from = directions_of(self.state, self.ephemeris)
        if seen_from is None or view_swing(blank) is None:
            return self
        predictor = replace(self, seen_from=seen_from)
        wanted = predictor._seen_at(dates).ecliptic
        if wanted and needs_forecast(self.state, seen_from, wanted):
            return replace(predictor, kind="forecast")
        return predictor

    @functools.cached_property
    def _model(self) -> Model:
        return self.state.model()

    @functools.cached_property
    def forecast(self) -> list[Member]:
        """Every shape and pole that the data allow, with their weights."""
        return forecast_members(self.state, self.seen_from)

    @functools.cached_property
    def members(self) -> list[Member]:
        """The one whose curve is given, and then those that give the interval.

        In a forecast, the first has the median amplitude in the middle of the span.
        """
        if self.kind != "forecast":
            return [Member.of(self._model, vector) for vector in self.vectors]
        few = forecasts.resampled(self.forecast, _DRAWS)
        amplitudes = forecasts.amplitudes(few, self._seen_at(np.array([sum(self.span) / 2])))[:, 0]
        return [few[np.argsort(amplitudes)[len(few) // 2]], *few]

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def days_a_turn(self) -> float:
        """The period."""
        return self._model.parts(self.state.vector).period / 24

    def magnitudes(self, dates: Floats, members: Sequence[Member] | None = None) -> Floats:
        """Return the model at some dates, as (member, date), for every member unless told."""
        dates, places = np.unique(dates, return_inverse=True)
        (wanted, modulus), curve = self.geometry(dates), self._model.data.curve[self.example]
        with serial_blas():
            found = parallel_map(lambda m: m.magnitudes(wanted, curve), members or self.members)
            return np.asarray((np.array(list(found)) + modulus)[:, places])

    def ranges(self, dates: Floats) -> Floats:
        """Return the range over a turn as seen at some dates, and the two ends of its interval."""
        days = self.span[1] - self.span[0]
        count = 2 if days < 1 else _RANGE_DATES
        if self.kind == "forecast":
            count = min(count, 2 + int(days / _FORECAST_DAYS))
        few = np.unique(np.quantile(dates, np.linspace(0, 1, count), method="nearest"))
        found = self._forecast_ranges(few) if self.kind == "forecast" else self._own_ranges(few)
        return np.array([np.interp(dates, few, values) for values in found])

    def amplitude(self, date: float) -> Estimate:
        """Return the range as seen at one date, over every shape and pole that the data allow."""
        ranges = self._forecast_ranges if self._model.family.rigid else self._own_ranges
        value, low, high = ranges(np.array([date]))[:, 0].tolist()
        return Estimate(value, low, high, "mag")

    def _own_ranges(self, dates: Floats) -> Floats:
        model, wanted = self._model, self.geometry(dates)[0]
        phases = np.arange(_RANGE_PHASES) / _RANGE_PHASES
        with serial_blas():
            curves = parallel_map(lambda x: model.curves(x, wanted, phases), self.vectors)
            ranges = np.ptp(list(curves), axis=2)
        return np.array([ranges[0], *self.interval(ranges)])

    def _forecast_ranges(self, dates: Floats) -> Floats:
        with serial_blas():
            ranges = forecasts.amplitudes(self.forecast, self._seen_at(dates))
        return forecasts.quantiles(ranges, forecasts.weights_of(self.forecast))

    def _seen_at(self, dates: Floats) -> ObservingGeometry:
        """Return a forecast's geometry. An ephemeris gives one warning, for the whole span."""
        every, places = np.unique([*dates, *self.span], return_inverse=True)
        found = self._geometry(every, with_directions=self.seen_from is not None)[0]
        return found.select(places[: len(dates)])

    def interval(self, outcomes: Floats) -> Floats:
        """Return the ends of the 68 % interval of values whose first axis is the members."""
        if self.kind == "covariance":
            error = np.sqrt(np.mean((outcomes[1:] - outcomes[0]) ** 2, axis=0)) / _SMALL_STEP
            return np.array([outcomes[0] - error, outcomes[0] + error])
        ends = (0, 1) if self.kind == "profile" else ONE_SIGMA
        return np.asarray(np.quantile(outcomes, ends, axis=0))

    def geometry(self, dates: Floats) -> tuple[ObservingGeometry, Floats]:
        """Return the geometry, and the magnitudes that the distances add."""
        return self._geometry(dates, self.state.choices.pole or self.kind == "forecast")

    def view(self, date: float) -> tuple[float, Floats]:
        """Return a date's days from the epoch at the body, and its ecliptic direction to us."""
        dates = np.array([date])
        if view_swing(self._blank_points(dates)) is None:
            raise InputError("an outline needs an ephemeris with directions (--ephemeris)")
        wanted = self._geometry(dates, with_directions=True)[0]
        assert wanted.ecliptic is not None
        return float(wanted.days[0]), wanted.ecliptic.observers[0]

    def _geometry(self, dates: Floats, with_directions: bool) -> tuple[ObservingGeometry, Floats]:
        held, fitted = np.clip(dates, *self.span), self._model.data
        blank = self._blank_points(held).reduced()
        wanted = ObservingGeometry.of(blank, fitted.epoch, None, with_directions)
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
            # The dates are at the Earth, even where no light time is to be taken off them.
            at_earth = replace(blank, light_time_corrected=np.full(len(dates), False))
            seen = at_earth.with_geometry(self.ephemeris)
            return replace(seen, light_time_corrected=blank.light_time_corrected)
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

    def assumptions(self, dates: Floats) -> Iterable[str]:
        """Yield a warning for each thing that a prediction at these sorted dates has to assume."""
        model, wanted = self._model, self.geometry(dates)[0]
        fitted = model.data.geometry
        if self.ephemeris is None:
            data, _, far = self._nearest_data(dates)
            if far > _NEAR_DAYS and not np.isnan(light_time(data)).all():
                yield "with no ephemeris, the distances and phase angle are the nearest data's"
        if wanted.half_span > 3 * fitted.half_span + 1 and model.spin.period_range is None:
            yield "the period was held fixed, so intervals leave out its error (--refine-period)"
        if self.ephemeris is None or self.seen_from is None:
            away = wanted.half_span - fitted.half_span
            if fitted.ecliptic is None and away > _SAME_ASPECT_DAYS:
                yield (
                    "the aspect is taken to stay as it was, though the amplitude changes with it: "
                    "give an ephemeris with directions for the data and the dates (--ephemeris)"
                )
        if self.kind == "forecast" and not self.state.rivals:
            yield NO_RIVALS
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
