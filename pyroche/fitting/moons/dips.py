"""Dips in what the primary's curve leaves, and the periods at which they repeat."""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.fitting.moons.linear_terms import LinearTerms
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.search.fourier import highest_peaks
from pyroche.native.forward import folded_dips

# Full widths at half depth, in days. A central event lasts 1.3 h at three radii from a primary of
# 2500 kg/m³, and 3.5 h at ten radii from one of 1000. Grazing events are shorter.
WIDTHS = np.array([0.9, 1.5, 2.4, 3.8]) / 24
# The orbital periods that are searched, in hours. The first is that at the Roche limit of a rock.
SHORTEST_ORBIT, LONGEST_ORBIT = 8.0, 150.0

_TRIALS_A_WIDTH = 6
_SLOPED = 0.7  # of the width: how long each side of a dip lasts
_MOST_DUTY = 0.5  # the share of the time that events can fill
_MOST_TRAINS = 10
_HOPEFUL = 0.6  # of the best train's fall in χ²
# Events a day. From one season to another, the Earth's motion changes their rate by this much.
_SYNODIC_SHIFT = 0.002
_MOST_SYNODIC = 0.01  # by which that rate differs from the sidereal one, at 1.8° a day
_NEGLIGIBLE_LAG = 0.02  # of the time between events


class Dips(NamedTuple):
    """A dip of one width, tried throughout the data.

    Attributes
    ----------
    days, nearest
        The middle of each trial, and the point that is nearest to it.
    signals, weights
        A trial's depth is the first over the second, and its variance is one over the second.
    """

    width: float
    days: Floats
    nearest: Integers
    signals: Floats
    weights: Floats

    @property
    def step(self) -> float:
        """The days between trials."""
        return self.width / _TRIALS_A_WIDTH

    @property
    def sigmas(self) -> Floats:
        """Each trial's depth over its error."""
        return np.asarray(self.signals / np.sqrt(self.weights))

    @property
    def redness(self) -> float:
        """How much the trials' variance exceeds that of white noise.

        This is β² of Pont, Zucker & Queloz (2006, MNRAS 373, 231), at the dips' own time scale.
        """
        return max(float(self.signals @ self.signals / self.weights.sum()), 1.0)

    def strongest(self, count: int) -> Integers:
        """Return the trials with the deepest dips, no two of which overlap."""
        sigmas, found = self.sigmas, []
        for _ in range(count):
            if sigmas.max() <= 0:
                break
            found.append(int(sigmas.argmax()))
            sigmas[np.abs(self.days - self.days[found[-1]]) < 1.5 * self.width] = 0
        return np.array(found, np.intp)

    def select(self, trials: Integers) -> "Dips":
        """Return some of the trials."""
        days, signals, weights = self.days[trials], self.signals[trials], self.weights[trials]
        return Dips(self.width, days, self.nearest[trials], signals, weights)


class Train(NamedTuple):
    """Dips that repeat, two to an orbit.

    Attributes
    ----------
    gain
        About the fall in χ² that they give.
    rate, day
        The dips a day in the season that shows them best, and the day of its middle.
    cycles
        At each point, the count of dips: it is whole at their middles.
    """

    gain: float
    width: float
    rate: float
    day: float
    cycles: Floats

    @property
    def orbital_period(self) -> float:
        """The synodic one, in hours."""
        return 48 / self.rate

    @property
    def profile(self) -> Floats:
        """At each point, the share of the full depth."""
        return dip_profile((self.cycles - np.rint(self.cycles)) / self.rate, self.width)


def dip_profile(days: Floats, width: float | Floats) -> Floats:
    """Return a trapezium of unit depth, at days from its middle."""
    return np.asarray(np.clip(0.5 + (0.5 - np.abs(days) / width) / _SLOPED, 0, 1))


def find_dips(terms: LinearTerms, values: Floats, widths: Floats = WIDTHS) -> list[Dips]:
    """Try a dip of each width at every time, fitted along with the linear terms."""
    nights, residuals = terms.nights, terms.solve(values).residuals
    found = []
    for night, points in enumerate(nights.by_night):
        days, steps = nights.days[points], widths / _TRIALS_A_WIDTH
        firsts, lasts = (days[0] - widths / 2) / steps, (days[-1] + widths / 2) / steps
        counts = [np.arange(np.ceil(a), b) for a, b in zip(firsts, lasts, strict=True)]
        kinds = np.repeat(np.arange(len(widths)), [len(count) for count in counts])
        middles = np.concatenate(counts) * steps[kinds]
        profiles = dip_profile(days - middles[:, None], widths[kinds, None])
        nearest = points.start + np.minimum(np.searchsorted(days, middles), len(days) - 1)
        found.append((kinds, middles, nearest, *terms.matched(profiles, residuals, night)))
    kinds, *columns = map(np.concatenate, zip(*found, strict=True))
    useful = columns[-1] > 1e-6 * columns[-1].max()
    return [
        Dips(width, *(column[useful & (kinds == k)] for column in columns))
        for k, width in enumerate(widths.tolist())
        if np.any(useful & (kinds == k))
    ]


def redness(terms: LinearTerms, values: Floats, width: float = WIDTHS[0]) -> float:
    """Return `Dips.redness` of what some terms leave of some magnitudes."""
    return max((dips.redness for dips in find_dips(terms, values, np.array([width]))), default=1.0)


def find_trains(nights: Nights, every: list[Dips], span: tuple[float, float]) -> list[Train]:
    """Return the likeliest trains of dips, with orbital periods within a range in hours."""
    trains = [train for dips in every for train in _trains(nights, dips, span)]
    trains.sort(key=lambda train: -train.gain)
    longest = max(float(np.ptp(nights.days[points])) for points in nights.geometry.seasons)
    chosen: list[Train] = []
    for train in trains:
        resolution = train.width * train.rate / max(longest, 0.25)
        distinct = all(abs(train.rate - other.rate) > resolution for other in chosen)
        if distinct and train.gain > _HOPEFUL * trains[0].gain:
            chosen.append(train)
    return chosen[:_MOST_TRAINS]


def _trains(nights: Nights, dips: Dips, span: tuple[float, float]) -> list[Train]:
    """Fold each season by itself, as the count of turns between seasons is not yet known."""
    from scipy.ndimage import maximum_filter1d

    seasons = nights.geometry.seasons
    longest = max(float(np.ptp(nights.days[points])) for points in seasons)
    slowest = 48 / span[1] - _MOST_SYNODIC
    fastest = min(48 / span[0] + _MOST_SYNODIC, _MOST_DUTY / dips.width)
    slowest = max(slowest, 24 / span[1])
    if fastest <= slowest:
        return []
    # From one rate to the next, a dip at either end of a season moves by one trial.
    spacing = min(2 * dips.step / max(longest, 0.25), np.log(fastest / slowest) / 8)
    rates = np.exp(np.arange(np.log(slowest), np.log(fastest), spacing))
    reach = int(_SYNODIC_SHIFT / (spacing * np.sqrt(slowest * fastest))) * (len(seasons) > 1)
    folds = [_fold_season(nights, dips, points, rates) for points in seasons]
    each = np.array([fold.gains.max(axis=0) for fold in folds])
    # The small term gives each flat top of the filter a highest point.
    total = np.sum(maximum_filter1d(each, 2 * reach + 1) + 1e-6 * each, axis=0)

    trains = []
    for peak in highest_peaks(total, _MOST_TRAINS).tolist():
        near = slice(max(peak - reach, 0), peak + reach + 1)
        cycles, best = np.zeros(len(nights)), []
        for points, fold in zip(seasons, folds, strict=True):
            gains = fold.gains[:, near]
            sense, k = np.unravel_index(gains.argmax(), gains.shape)
            rate, phase = rates[near][k], fold.phases[sense, near][k]
            cycles[points] = rate * (nights.days[points] - fold.day) - fold.lags[sense] - phase
            best.append((float(gains.max()), float(rate), fold.day))
        trains.append(Train(float(total[peak]), dips.width, *max(best)[1:], cycles))
    return trains


class _Fold(NamedTuple):
    """One season, folded about a day: for each sense of the orbit, at each point or each rate."""

    day: float
    lags: Floats
    gains: Floats
    phases: Floats


def _fold_season(nights: Nights, dips: Dips, points: Integers, rates: Floats) -> _Fold:
    """Events follow the bisector, so they come late or early as it gains or loses speed."""
    day = float(nights.days[points].mean())
    days, path = nights.days[points] - day, 2 * nights.path[points]
    path = path - path.mean() - days * (days @ path) / (days @ days + 1e-300)
    senses = [-1, 1] if np.ptp(path) > _NEGLIGIBLE_LAG else [0]
    own = dips.select(np.flatnonzero(np.isin(dips.nearest, points)))
    lags = np.zeros((len(senses), len(nights)))
    lags[:, points] = np.outer(senses, path)
    gains, phases = np.zeros((2, len(senses), len(rates)))
    for k, lag in enumerate(lags if len(own.days) else []):
        gains[k], phases[k] = folded_dips(
            own.days - day, lag[own.nearest], own.signals, own.weights, rates, own.step
        )
    return _Fold(day, lags[:, points], gains, phases)
