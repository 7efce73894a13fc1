"""Starts for an orbit, from poles over the whole sky and every count of turns between seasons.

For each pole the dips are folded in one piece, with the delays that the changing view then gives
and with no weight where that orbit would show no events. The best folds are then rendered.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.base.constants import density_from_period
from pyroche.fitting.families.moon import MoonValues
from pyroche.fitting.model.geometry import NEGLIGIBLE_PHASE_ANGLE
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.moons.dips import Dips, Train
from pyroche.fitting.moons.linear_terms import LinearTerms
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.fourier import highest_peaks
from pyroche.light.mutual_events import COARSE_SLICES, system_light
from pyroche.light.views import Views, turned
from pyroche.native.forward import folded_dips
from pyroche.native.threads import parallel_map

_POLES = 640  # which are 8° apart; events are seen within 8° to 25° of the orbit's plane
_ASPECTS = (89.0, 86.0, 83.0, 80.0, 76.0, 72.0)
_DENSITIES = (1300.0, 2800.0)  # in kg/m³, which set the separations that are tried
_TYPICAL = MoonValues(size_ratio=0.3, separation=4.0)
_SURFACE = np.array([0.85, 0.15])  # of the Lommel-Seeliger and Lambert laws
_HOPEFUL = 0.45  # of the best fold's gain
_WINDOW = 2.5  # on each side of a train's rate, in widths of its peak
# On each side. A train that was seen too briefly for this cannot be linked to other seasons anyway.
_MOST_RATES = 1500


class Effort(NamedTuple):
    """How many peaks each fold gives, and how many are rendered: in all, and of each train."""

    peaks: int
    folds: int
    folds_a_train: int


class Start(NamedTuple):
    """A guess at an orbit. `gain` is about the fall in χ² that it gives."""

    gain: float
    train: int
    orientation: Values
    period: float
    phase: float
    shape: MoonValues = _TYPICAL


def orientations(model: Model) -> list[Values]:
    """Return poles spread evenly over what the constraints leave of the sky, or some aspects."""
    if isinstance(model.spin, Pole):
        steps = np.arange(_POLES) + 0.5
        latitudes = np.degrees(np.arcsin(2 * steps / _POLES - 1))
        grid = np.column_stack([steps * 180 * (3 - 5**0.5) % 360, latitudes])
    else:
        grid = np.array(_ASPECTS)[:, None]
    place, constraints = model.layout.slices["orientation"], model.constraints
    low, high = constraints.low[place].copy(), constraints.high[place].copy()
    for k, name in enumerate(model.layout.names[place]):
        if (prior := model.priors.get(name)) and prior.soft:
            low[k], high[k] = np.clip(prior.central_span(2), low[k], high[k])
    if isinstance(model.spin, Pole) and np.isfinite(middle := low[0] / 2 + min(high[0], 1e300) / 2):
        grid[:, 0] += 360 * np.rint((middle - grid[:, 0]) / 360) * np.isfinite(high[0])
    return list(map(tuple, np.unique(np.clip(grid, low, high).round(), axis=0).tolist()))


def separation_for(period: float, density: float) -> float:
    """Return about the separation at which a system of this density has an orbital period."""
    own = density_from_period(_TYPICAL.bodies.omega2, period)
    return max(_TYPICAL.separation * float(np.cbrt(density / own)), 2.2)


class OrbitGrid:
    """The dips of some magnitudes, and the starts that they give."""

    def __init__(
        self,
        model: Model,
        terms: LinearTerms,
        values: Floats,
        every: list[Dips],
        trains: list[Train],
    ) -> None:
        self._spin, self._terms, self._trains = model.spin, terms, trains
        self._left = terms.normalised(values)
        self._dips = {dips.width: dips for dips in every}
        self._seasons = [_season_around(terms.nights, train.day) for train in trains]

    def starts(self, tried: Sequence[Values], effort: Effort) -> list[Start]:
        """Return starts at some orientations, best first."""
        found = parallel_map(lambda orientation: self._folded(orientation, effort.peaks), tried)
        # A fold's gain tells well which count of turns suits a pole, but poorly which pole is best.
        # So every hopeful pole's best comes before any pole's second best.
        ranked = [pair for some in found for pair in enumerate(sorted(some, key=_by_gain))]
        least = _HOPEFUL * max((start.gain for _, start in ranked), default=0)
        ranked.sort(key=lambda pair: (pair[1].gain < least, pair[0], -pair[1].gain))
        folds = [start for _, start in ranked]
        chosen, counts = [], np.zeros(len(self._trains))
        for place, start in enumerate(folds):
            counts[start.train] += 1
            if place < effort.folds or counts[start.train] <= effort.folds_a_train:
                chosen.append(start)
        return sorted(parallel_map(self._rendered, chosen), key=_by_gain)

    def _views(self, orientation: Values) -> Views:
        nights = self._terms.nights
        return self._spin.views(nights.geometry, orientation, np.zeros(len(nights)))

    def _folded(self, orientation: Values, peaks: int) -> list[Start]:
        nights, views = self._terms.nights, self._views(orientation)
        middle = views.observers + views.suns
        lag = np.arctan2(middle[:, 1], middle[:, 0]) / np.pi
        # Where the Sun and the observer are far apart, each has its own events.
        apart = nights.geometry.alpha.max() > 6 * NEGLIGIBLE_PHASE_ANGLE
        lags = [np.arctan2(v[:, 1], v[:, 0]) / np.pi for v in views] if apart else [lag]
        heights = [np.abs(v[:, 2]) for v in views]
        heights = heights if apart else [np.minimum(*heights)]

        starts = []
        for index, (train, season) in enumerate(zip(self._trains, self._seasons, strict=True)):
            dips = self._dips[train.width]
            separation = separation_for(train.orbital_period, min(_DENSITIES))
            shares = np.concatenate([_in_view(z[dips.nearest] * separation) for z in heights])
            if not len(seen := np.flatnonzero(shares)):
                continue
            own = dips.select(seen % len(dips.days))
            own_lags = np.concatenate([x[dips.nearest] for x in lags])[seen]
            rates = self._rates(train, dips, nights.days[season], lag[season])
            signals, weights = own.signals * shares[seen], own.weights * shares[seen] ** 2
            gains, phases = folded_dips(own.days, own_lags, signals, weights, rates, dips.step)
            for k in highest_peaks(gains, peaks if len(nights.geometry.seasons) > 1 else 1):
                starts.append(Start(gains[k], index, orientation, 48 / rates[k], -phases[k] / 2))
        return starts

    def _rates(self, train: Train, dips: Dips, days: Floats, lags: Floats) -> Floats:
        """Return the sidereal rates that could give a train, if it is delayed by these lags."""
        if self._spin.period_range is None:
            return np.array([48 / self._spin.period])
        centred = days - days.mean()
        centre = train.rate + centred @ np.unwrap(lags, period=1) / (centred @ centred + 1e-300)
        reach = _WINDOW * train.width * train.rate / max(float(np.ptp(days)), 0.25)
        step = dips.step * train.rate / max(self._spin.half_span, 0.125)
        step = max(step, reach / _MOST_RATES)
        count = int(reach / step) + 1
        shortest, longest = self._spin.period_range
        ends = (np.array([48 / longest, 48 / shortest]) - centre) / step
        first, last = np.clip([np.floor(ends[0]), np.ceil(ends[1])], -count, count)
        return np.asarray(
            np.clip(centre + step * np.arange(first, last + 1), 48 / longest, 48 / shortest)
        )

    def _rendered(self, start: Start) -> Start:
        """Try each separation, with either body in front, and scale the moon to fit."""
        days, trials, rows = self._terms.nights.days, [], []
        views = turned(self._views(start.orientation), start.phase + 24 / start.period * days)
        for density in _DENSITIES:
            shape = _TYPICAL._replace(separation=separation_for(start.period, density))
            for side in 0.0, 0.5:
                places = np.tile([1 - 4 * side, 0, 0], (len(days), 1))
                light = system_light(shape.bodies, places, views, _SURFACE, slices=COARSE_SLICES)
                trials.append(start._replace(phase=start.phase + side, shape=shape))
                rows.append(light.depth)
        rows.append(-2.5 * np.log10(np.maximum(1 + light.moon / (light.primary + 1e-9), 1e-9)))
        *events, moon = self._terms.normalised(np.array(rows))
        scaled = [self._scaled(trial, row, moon) for trial, row in zip(trials, events, strict=True)]
        return min(scaled, key=_by_gain)

    def _scaled(self, start: Start, events: Floats, moon: Floats) -> Start:
        """Fit the events' depth and the moon's amplitude, of which neither can be negative."""
        rows = np.array([events, moon])
        normal, right = rows @ rows.T + 1e-9 * np.eye(2), rows @ self._left
        options = [np.linalg.solve(normal, right), *np.diag(right / np.diag(normal))]
        options = [np.clip(x, 0, 1 / _TYPICAL.size_ratio**2) for x in options]
        gain, (depth, amplitude) = max(
            (float(x @ (2 * right - normal @ x)), x.tolist()) for x in options
        )
        depth = max(depth, 0.1)
        shape = start.shape._replace(
            size_ratio=min(_TYPICAL.size_ratio * depth**0.5, 0.9),
            secondary_b_over_a=max(_TYPICAL.secondary_b_over_a ** (amplitude / depth + 0.1), 0.5),
        )
        return start._replace(gain=gain, shape=shape)


def _by_gain(start: Start) -> float:
    return -start.gain


def _in_view(height: Floats) -> Floats:
    """Return about the depth of events whose middles pass so many radii from the primary's."""
    return np.asarray(np.clip((1.3 - height) / 0.6, 0, 1))


def _season_around(nights: Nights, day: float) -> Integers:
    seasons = nights.geometry.seasons
    return min(seasons, key=lambda points: abs(nights.days[points].mean() - day))
