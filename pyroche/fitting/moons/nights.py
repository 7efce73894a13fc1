"""Dense photometry, as nights and lunations. Only these can show a second period or an event."""

from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.base.caching import cached_property
from pyroche.fitting.model.geometry import ObservingGeometry, bisectors
from pyroche.photometry.geometry import angle_between

_NIGHT_GAP, _LONGEST_NIGHT = 0.2, 0.6  # days
# A run of fewer points, or a shorter one in days, shows nothing once its zero point is fitted.
_LEAST_POINTS, _SHORTEST_RUN = 5, 0.02
# Degrees that the view may change within a lunation. The primary's curve may change in proportion.
_ONE_VIEW = 12.0
_LEAST_DEGREES_A_DAY = 0.7  # so that no lunation is longer than 17 days

# The scatter of a night is that of its own points, and of so many with the scatter of all nights.
_PRIOR_POINTS = 6
_OUTLIER = 4.0  # standard deviations from the median of five neighbours
_LEAST_ERROR = 3e-4  # magnitudes: about the error of the model's flux
_MEDIAN_OF_CHI2 = 0.4549  # with one degree of freedom


@dataclass(frozen=True, eq=False)
class Nights:
    """Some of the data's points, ordered by lunation, then by night, then by time.

    A night is one curve's unbroken run, and has its own zero point. Two telescopes make two nights.

    Attributes
    ----------
    points
        Their places in the data.
    night, lunation
        Each point's, counted from zero.
    degrees
        How far the view has changed since the middle of the point's lunation.
    """

    points: Integers
    geometry: ObservingGeometry
    night: Integers
    lunation: Integers
    degrees: Floats

    @classmethod
    def of(cls, geometry: ObservingGeometry, curve: Integers) -> "Nights | None":
        """Return the dense part of some data, if they have one."""
        days = geometry.days
        runs = [
            run
            for run in split_into_nights(days, curve, _LEAST_POINTS)
            if days[run[-1]] - days[run[0]] >= _SHORTEST_RUN
        ]
        if not runs:
            return None
        runs.sort(key=lambda run: days[run[len(run) // 2]])
        middles = geometry.select(np.array([run[len(run) // 2] for run in runs]))
        groups = _lunations(middles, np.arange(len(runs)))
        points, sizes = np.concatenate(runs), [len(run) for run in runs]
        lunation = np.repeat(np.repeat(np.arange(len(groups)), [len(g) for g in groups]), sizes)
        rates = np.array([_degrees_a_day(middles, group) for group in groups])
        centres = np.bincount(lunation, days[points]) / np.bincount(lunation)
        return cls(
            points=points,
            geometry=geometry.select(points),
            night=np.repeat(np.arange(len(runs)), sizes),
            lunation=lunation,
            degrees=rates[lunation] * (days[points] - centres[lunation]),
        )

    def __len__(self) -> int:
        return len(self.points)

    @property
    def days(self) -> Floats:
        """Each point's, since the fit's epoch."""
        return self.geometry.days

    @cached_property
    def firsts(self) -> Integers:
        """The first point of each night."""
        return np.flatnonzero(np.diff(self.night, prepend=-1))

    @cached_property
    def by_night(self) -> list[slice]:
        """The points of each night."""
        return _slices(self.night)

    @cached_property
    def by_lunation(self) -> list[slice]:
        """The points of each lunation."""
        return _slices(self.lunation)

    @cached_property
    def hours(self) -> Floats:
        """Each point's, from the middle of its night."""
        return 24 * self.about_means(self.days, np.ones(len(self)))

    @cached_property
    def lengths(self) -> Floats:
        """The days that each night lasts."""
        return np.array([np.ptp(self.days[points]) for points in self.by_night])

    @property
    def days_covered(self) -> float:
        """The sum of those."""
        return float(self.lengths.sum())

    def about_means(self, rows: Floats, weights: Floats) -> Floats:
        """Return values, with the points on the last axis, less each night's weighted mean."""
        means = np.add.reduceat(rows * weights, self.firsts, axis=-1)
        means /= np.add.reduceat(weights, self.firsts)
        return np.asarray(rows - np.repeat(means, np.bincount(self.night), axis=-1))

    @cached_property
    def path(self) -> Floats:
        """The turns that the phase-angle bisector has made along its great circle of best fit."""
        if self.geometry.ecliptic is None:
            return np.zeros(len(self))
        middle = bisectors(self.geometry.ecliptic)
        _, across, along = np.linalg.eigh(middle.T @ middle)[1].T
        return np.asarray(np.unwrap(np.arctan2(middle @ across, middle @ along)) / (2 * np.pi))

    def white_weights(self, residuals: Floats, relative: Floats) -> Floats:
        """Return one over each point's variance, from the scatter between neighbours.

        Events and trends hardly add to that. Within a night the weights keep the proportions of
        `relative`, but for a lone outlier, which is weighted as if it were one error out.
        """
        inner = np.flatnonzero(self.night[2:] == self.night[:-2]) + 1
        bends = residuals[inner] - (residuals[inner - 1] + residuals[inner + 1]) / 2
        variances = 1 / relative
        expected = variances[inner] + (variances[inner - 1] + variances[inner + 1]) / 4
        variances = variances * self.nightly_variances(bends**2 / expected, self.night[inner])
        variances = np.maximum(variances, _LEAST_ERROR**2)
        excess = (residuals - self._running_median(residuals)) ** 2
        return np.asarray(1 / np.where(excess > _OUTLIER**2 * variances, excess, variances))

    def nightly_variances(self, squares: Floats, night: Integers) -> Floats:
        """Return for every point its night's mean of some squared residuals, without outliers."""
        count = len(self.firsts)
        medians = [
            np.median(part) for part in np.split(squares, np.flatnonzero(np.diff(night)) + 1)
        ]
        typical = float(np.median(squares)) / _MEDIAN_OF_CHI2
        limits = _OUTLIER**2 * np.maximum(np.array(medians) / _MEDIAN_OF_CHI2, typical)
        kept: Booleans = squares <= limits[night]
        sums = np.bincount(night, squares * kept, count) + _PRIOR_POINTS * typical
        return np.asarray(sums / (np.bincount(night, kept, count) + _PRIOR_POINTS))[self.night]

    def _running_median(self, values: Floats) -> Floats:
        lasts = np.append(self.firsts[1:], len(self)) - 1
        start = np.clip(np.arange(len(self)) - 2, self.firsts[self.night], lasts[self.night] - 4)
        return np.asarray(np.sort(values[start[:, None] + np.arange(5)], axis=1)[:, 2])


def split_into_nights(days: Floats, curve: Integers, least: int = 1) -> list[Integers]:
    """Return the points of each curve's unbroken runs, of those with at least so many."""
    order = np.lexsort((days, curve))
    breaks = (np.diff(curve[order]) != 0) | (np.diff(days[order]) > _NIGHT_GAP)
    ends = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(order)]])
    nights: list[Integers] = []
    for k in np.flatnonzero(np.diff(ends) >= least):
        run = order[ends[k] : ends[k + 1]]
        pieces = 1 + int((days[run[-1]] - days[run[0]]) / _LONGEST_NIGHT)
        nights += np.array_split(run, min(pieces, len(run) // least))
    return nights


def _slices(labels: Integers) -> list[slice]:
    ends = [*np.flatnonzero(np.diff(labels, prepend=-1)).tolist(), len(labels)]
    return list(map(slice, ends, ends[1:]))


def _degrees_a_day(middles: ObservingGeometry, nights: Integers) -> float:
    """Return how fast the view changes between the first of some nights and the last."""
    ends = middles.select(nights[[0, -1]])
    change = float(np.ptp(ends.alpha))
    if ends.ecliptic is not None:
        change = max(float(angle_between(toward[:1], toward[1:])[0]) for toward in ends.ecliptic)
    return max(change / max(float(np.ptp(ends.days)), 1.0), _LEAST_DEGREES_A_DAY)


def _lunations(middles: ObservingGeometry, nights: Integers) -> list[Integers]:
    """Split nights at their longest gaps, preferring central ones, until each part has one view."""
    days = middles.days[nights]
    if np.ptp(days) < 1 or np.ptp(days) * _degrees_a_day(middles, nights) <= _ONE_VIEW:
        return [nights]
    share = (days[1:] + days[:-1] - 2 * days[0]) / (2 * np.ptp(days))
    cut = int(np.argmax(np.diff(days) * (0.5 + share * (1 - share)))) + 1
    return _lunations(middles, nights[:cut]) + _lunations(middles, nights[cut:])
