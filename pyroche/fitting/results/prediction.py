"""What `Fit.predict` gives back."""

import functools
from dataclasses import dataclass, field

import numpy as np

from pyroche.base import checks, notebook, progress
from pyroche.base.arrays import Floats, frozen
from pyroche.errors import InputError
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.events import MutualEvent, coming_events
from pyroche.fitting.results.observables import middle_of_minimum
from pyroche.fitting.results.outlines import Outline, outline_at
from pyroche.fitting.results.predictor import Predictor
from pyroche.fitting.results.state import FitState
from pyroche.native.blas import serial_blas

MOST_TURNS = 100  # whose minima are listed

_SAMPLES = 200  # in a turn
_CURVE_TURNS, _CURVE_SAMPLES = 20, 1500  # at most
_LEAST_DEPTH = 0.1  # of the range, for a dip to count as a minimum
_TIMING_SAMPLES = np.arange(-40, 41, 4)  # about a minimum, from which its shift is found
_ROWS_SHOWN = 6


@dataclass(frozen=True)
class Minimum:
    """One minimum of a predicted light curve.

    Attributes
    ----------
    time : float
        The Julian date of its middle, as an observer would record it.
    error : float
        Half the width of the 68 % interval of that time, in minutes. It is at most a quarter of a
        turn, which means that the time is not known.
    mag : float
        The faintest magnitude.
    """

    time: float
    error: float
    mag: float

    @property
    def utc(self) -> str:
        """The time in ISO form, to the second; empty if the data's times are no Julian dates."""
        return calendar_date(self.time)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Magnitudes to come, and their 68 % interval.

    Attributes
    ----------
    time, mag, low, high : arrays
        A moon's fit leaves out the primary's own curve, whose phase is not known.
    range, range_low, range_high : arrays
        Faintest less brightest over one turn, as the body is seen at each time.
    band : str
        The filter; empty if the data name none. The zero point is that of its longest curve.
    interval : str
        "forecast" where a view is new and the pole is not settled: all the values then cover
        every shape and pole that the data allow. Otherwise they are the fit's own model's, and this
        is "posterior" if it was sampled; or else "profile", or "covariance" for a convex body.
    """

    time: Floats
    mag: Floats
    low: Floats = field(repr=False)
    high: Floats = field(repr=False)
    range: Floats = field(repr=False)
    range_low: Floats = field(repr=False)
    range_high: Floats = field(repr=False)
    band: str
    interval: str
    _predictor: Predictor = field(repr=False)
    # The model whose outline is given, and its diameter.
    _outlined: tuple[FitState, Estimate | None] | None = field(default=None, repr=False)

    @functools.cached_property
    def amplitude(self) -> Estimate:
        """Faintest less brightest over one turn, as the body is seen at the median of the times.

        It is the median and the 68 % interval over every shape and pole that the data allow,
        whichever model was reported. For a moon it is that of the orbit's curve.
        """
        with progress.working("forecasting"):
            return self._predictor.amplitude(float(np.sort(self.time)[len(self.time) // 2]))

    @functools.cached_property
    def minima(self) -> tuple[Minimum, ...]:
        """The minima from the first time to the last, in at most 100 turns.

        For a single time they are those of the turn that follows.
        """
        from scipy.signal import find_peaks

        predictor, (first, last) = self._predictor, self._window
        step, margin = predictor.days_a_turn / _SAMPLES, _SAMPLES // 2
        last = min(last, first + MOST_TURNS * predictor.days_a_turn)
        dates = first + step * np.arange(-margin, (last - first) / step + margin)
        mags = predictor.magnitudes(dates, predictor.members[:1])[0]
        least = max(_LEAST_DEPTH * self.range.min(), 1e-3)
        peaks, found = find_peaks(mags, distance=0.3 * _SAMPLES, prominence=least, wlen=_SAMPLES)
        times, reach = np.empty(len(peaks)), _TIMING_SAMPLES[-1]
        for k, (peak, depth) in enumerate(zip(peaks, found["prominences"], strict=True)):
            start = max(peak - reach, 0)
            middle = middle_of_minimum(mags[start : peak + reach + 1], mags[peak] - 0.3 * depth)
            times[k] = dates[start] + step * middle
        inside = (first <= times) & (times <= last)
        if not inside.any():
            return ()
        errors = _timing_errors(predictor, dates, mags, peaks[inside])
        columns = times[inside], 1440 * errors, mags[peaks[inside]]
        return tuple(map(Minimum, *(column.tolist() for column in columns)))

    @functools.cached_property
    def events(self) -> tuple[MutualEvent, ...]:
        """A moon's events from the first time to the last, in at most 100 orbits; else none.

        For a single time they are those of the orbit that follows.
        """
        if self._predictor.state.nuisance is None:
            return ()
        first, last = self._window
        last = min(last, first + MOST_TURNS * self._predictor.days_a_turn)
        return coming_events(self._predictor, first, last)

    @progress.working("finding the outline")
    def outline(self, index: int = 0) -> Outline:
        """Return the body's limb on the sky at one of the times, with its uncertainty.

        It is that of the preferred model, if none was named. The fit must have a size, and a pole
        or chords. The ephemeris must give directions.

        Parameters
        ----------
        index : int
            Into `time`.

        Returns
        -------
        Outline
        """
        time = float(self.time[checks.integer("index", index, -len(self.time), len(self.time) - 1)])
        state, diameter = self._outlined or (self._predictor.state, None)
        with serial_blas():
            return outline_at(state, diameter, time, *self._predictor.view(time))

    @functools.cached_property
    def _curve(self) -> "Prediction | None":
        """The same, at times close enough to draw as a line; None if that cannot be done."""
        first, last = self._window
        if (turns := (last - first) / self._predictor.days_a_turn) > _CURVE_TURNS:
            return None
        count = int(np.clip(turns * _SAMPLES, 2 * _SAMPLES, _CURVE_SAMPLES))
        try:
            return predict(self._predictor, np.linspace(first, last, count))
        except InputError:  # the geometry between the times is not known
            return None

    @property
    def _window(self) -> tuple[float, float]:
        first, last = self._predictor.span
        return first, last if last > first else first + self._predictor.days_a_turn

    def _repr_html_(self) -> str:
        title = f"Prediction for {len(self.time)} times" + f" in {self.band}" * bool(self.band)
        title += f": the first {_ROWS_SHOWN}" * (len(self.time) > _ROWS_SHOWN)
        columns = self.time, self.mag, self.low, self.high, self.range
        rows = [
            (f"{t:.5f}", calendar_date(t), f"{mag:.3f}", f"{low:.3f} to {high:.3f}", f"{size:.3f}")
            for t, mag, low, high, size in zip(*(c[:_ROWS_SHOWN] for c in columns), strict=True)
        ]
        return notebook.html_table(title, rows, ("JD", "UTC", "mag", "68 % interval", "range"))


def predict(predictor: Predictor, times: Floats) -> Prediction:
    """Return the prediction at Julian dates in any order."""
    mags = predictor.magnitudes(times)
    time, mag, low, high, swing, least, most = map(
        frozen, (times, mags[0], *predictor.interval(mags), *predictor.ranges(times))
    )
    band = str(predictor.state.data.band[predictor.example])
    return Prediction(time, mag, low, high, swing, least, most, band, predictor.kind, predictor)


def _timing_errors(predictor: Predictor, dates: Floats, mags: Floats, peaks: Floats) -> Floats:
    """Return the errors of the minima's times, in days, from each member's shift of each one.

    Another period or pole shifts distant minima by more than their width, so that part is worked
    out from the spin, and the curves are compared only for the rest.
    """
    model, step = predictor.state.model(), dates[1] - dates[0]
    places = np.clip(peaks[:, None] + _TIMING_SAMPLES, 0, len(dates) - 1).astype(np.intp)
    slopes, best = np.gradient(mags, step)[places], predictor.members[0]
    middles, shifts = dates[places[:, len(_TIMING_SAMPLES) // 2]], []
    seen = predictor.geometry(middles)[0].ecliptic
    for member in predictor.members:
        lags = (middles - model.data.epoch) * (member.parts.period / best.parts.period - 1)
        if predictor.kind == "forecast":
            turns = member.turns_to_minimum(seen) - best.turns_to_minimum(seen)
            lags += ((turns + 0.25) % 0.5 - 0.25) * predictor.days_a_turn
        own = predictor.magnitudes((dates[places] + lags[:, None]).ravel(), [member])
        changes = own.reshape(places.shape) - mags[places]
        changes -= changes.mean(axis=1, keepdims=True)
        shifts.append(lags - np.sum(changes * slopes, axis=1) / np.sum(slopes**2, axis=1))
    widths = np.ptp(predictor.interval(np.array(shifts)), axis=0)
    return np.asarray(np.minimum(widths / 2, predictor.days_a_turn / 4))
