"""First guesses at the pole and the sidereal period, from no guess at all.

An ellipsoid's projected area settles the spins that are worth trying near each period, and the
family's coarse library then picks the shape.
"""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.fitting.model.geometry import bisectors
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.spin import POLE
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.fourier import Frequencies
from pyroche.fitting.search.library import BINS, Library
from pyroche.fitting.search.periodogram import clipped_residuals
from pyroche.fitting.search.sidereal import Spins, SpinSearch, pole_frames, rate_grid
from pyroche.fitting.settings import sidereal_reach
from pyroche.light.views import pole_frame
from pyroche.native.threads import parallel_map
from pyroche.shapes.harmonics import even_directions

_POLES = 400  # about ten degrees apart, for the best period
_FEW_POLES, _PEAKS_A_POLE = 96, 2  # for every period
_SPINS = 16  # that are refined, near each period
_STEPS = 10
_LEAST_PERIODS, _MOST_PERIODS = 3, 6
_MOST_POINTS = 1500
_HOPEFUL = 3  # times the least χ² of a periodogram, for a period to be followed up
_CLOSE_FACTOR, _CLOSE_CHI2 = 1.5, 25  # the same for the library, whose grid alone costs that much
_SAME_SKY = 0.1  # of the reach of the periods that a map of the sky tries
_SHAPE_POINTS = 800
_VALUES_AT_ONCE = 200_000


class PoleGuess(NamedTuple):
    """The best that the library can do with one pole."""

    chi2: float
    period: float
    shape: Values
    pole: Values
    phase: float


class PoleSearch:
    """The spins that are worth trying. They rest on no family, so one search serves them all."""

    def __init__(self, model: Model, periods: list[float]) -> None:
        self._model, data = model, model.detrended.thinned(_MOST_POINTS)
        self._search = search = SpinSearch(data, clipped_residuals(data))
        poles = _allowed(model, _FEW_POLES)
        peaks = parallel_map(
            lambda p: search.peaks(poles, _rates_near(model, p), _PEAKS_A_POLE), periods
        )
        sets = sorted((spins.best(_SPINS) for spins in peaks), key=lambda spins: spins.chi2[0])
        hopeful = sum(spins.chi2[0] < _HOPEFUL * sets[0].chi2[0] for spins in sets)
        spins = Spins.joined(sets[: max(hopeful, _LEAST_PERIODS)])

        rates = 24 / np.array(model.spin.period_range or periods[:1] * 2)
        free = not any(parameter.name in model.priors for parameter in POLE)
        self._spins = search.refined(spins, _STEPS, (rates[1], rates[0]), free)
        self._skies: dict[float, Spins] = {}

    def guesses(self, library: Library, model: Model) -> list[list[PoleGuess]]:
        """Return a family's guesses for each of the likeliest sidereal periods, best first.

        Those for the first period cover the whole sky, each pole with its own best period nearby.
        """
        shapes = _ShapeSearch(library, model)
        leaders, *others = _by_period(sorted(shapes.guesses(self._spins)), 2 * model.spin.half_span)
        best = leaders[0]

        # The library is coarse, so a period that it fits far worse may yet be the best.
        close = sum(some[0].chi2 < _CLOSE_FACTOR * best.chi2 + _CLOSE_CHI2 for some in others)
        chosen = others[: np.clip(close, _LEAST_PERIODS - 1, _MOST_PERIODS - 1)]
        reach = sidereal_reach(best.period)
        apart = [some for some in others if abs(some[0].period / best.period - 1) > reach]
        chosen += [some for some in apart[:1] if some not in chosen]
        return [sorted(leaders + shapes.guesses(self._sky(best.period))), *chosen]

    def _sky(self, period: float) -> Spins:
        """Return the best spin near a period at every pole. That near a like period will do."""
        for known, sky in self._skies.items():
            if abs(period / known - 1) < _SAME_SKY * sidereal_reach(period):
                return sky
        poles, rates = _allowed(self._model, _POLES), _rates_near(self._model, period)
        self._skies[period] = self._search.peaks(poles, rates, 1)
        return self._skies[period]


def guess_shapes(library: Library, model: Model, spins: list[Parts]) -> list[PoleGuess]:
    """Return the library's best shape at each of some known spins."""
    poles = np.array([pole_frame(*spin.orientation)[:, 2] for spin in spins])
    periods, phases = np.array([(spin.period, spin.phase) for spin in spins]).T
    zeros = np.zeros(len(spins))
    found = _ShapeSearch(library, model).guesses(Spins(zeros, poles, 24 / periods, phases, zeros))
    return [g._replace(pole=spin.orientation) for g, spin in zip(found, spins, strict=True)]


def _by_period(guesses: list[PoleGuess], span: float) -> list[list[PoleGuess]]:
    """Group the guesses that count the same number of turns through so many days."""
    groups: list[list[PoleGuess]] = []
    for guess in guesses:
        alike = (g for g in groups if abs(24 / g[0].period - 24 / guess.period) * span < 0.25)
        if group := next(alike, None):
            group.append(guess)
        else:
            groups.append([guess])
    return groups


def _allowed(model: Model, count: int) -> Floats:
    """Return poles all over the sky, moved into the ranges that the priors leave."""
    poles = even_directions(count)
    if not any(parameter.name in model.priors for parameter in POLE):
        return poles
    angles = _angles(poles)
    for column, parameter in zip(angles.T, POLE, strict=True):
        if prior := model.priors.get(parameter.name):
            if parameter.cycle:
                column -= parameter.cycle * np.rint((column - prior.centre) / parameter.cycle)
            column[:] = np.clip(column, *prior.span)
    return np.array([pole_frame(*pole)[:, 2] for pole in np.unique(angles, axis=0)])


def _angles(poles: Floats) -> Floats:
    """Return longitudes and latitudes, in degrees."""
    x, y, z = poles.T
    return np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))]).T


def _rates_near(model: Model, period: float) -> Frequencies:
    """Return the turns a day of the sidereal periods that a period may stand for."""
    shortest, longest = model.spin.period_range or (period, period)
    rates = 24 / period * (1 + sidereal_reach(period) * np.array([-1, 1]))
    slowest, fastest = np.clip(rates, 24 / longest, 24 / shortest)
    return rate_grid(slowest, fastest, 2 * model.spin.half_span)


class _ShapeSearch:
    """The library's shapes, under an even mix of the laws, against points of any aspect."""

    def __init__(self, library: Library, model: Model) -> None:
        self._data = data = model.detrended.thinned(_SHAPE_POINTS)
        self._flips = (0.0,) if model.family.symmetry.half_turn else (0.0, 0.5)
        *self._axes, self._aspects = library.axes
        self._excluded = np.ravel(library.excluded)
        mags = library.mags.mean(axis=-2).reshape(-1, len(self._aspects), BINS // 2 + 1)
        mags = mags - mags.mean(axis=(1, 2), keepdims=True)  # which single precision needs
        self._mags = np.ascontiguousarray(mags.transpose(1, 2, 0))  # (aspect, phase, shape)
        root = np.sqrt(data.weights)
        self._root, self._basis = root.astype(np.float32), data.linear_rows().astype(np.float32)
        self._values = (root * clipped_residuals(data)).astype(np.float32)

    def guesses(self, spins: Spins) -> list[PoleGuess]:
        """Return the best shape at each spin, with either end toward the observer at its phase."""
        geometry, count = self._data.geometry, len(spins.rates)
        assert geometry.ecliptic is not None
        x, y, z = pole_frames(spins.poles).transpose(1, 0, 2) @ bisectors(geometry.ecliptic).T
        turns = spins.phases[:, None] + np.outer(spins.rates, geometry.days)
        turns -= np.arctan2(y, x) / (2 * np.pi)
        aspects = np.degrees(np.arccos(np.minimum(np.abs(z), 1)))
        pieces = min(1 + turns.size * self._mags.shape[-1] // _VALUES_AT_ONCE, count)

        def of_piece(rows: Integers) -> Floats:
            return np.stack([self._chi2(turns[rows] + f, aspects[rows]) for f in self._flips], 1)

        found = parallel_map(of_piece, np.array_split(np.arange(count), pieces))
        chi2 = np.concatenate(list(found)).reshape(count, -1)
        flips, *nodes = np.unravel_index(
            chi2.argmin(axis=1), (len(self._flips), *map(len, self._axes))
        )
        shapes = np.column_stack([axis[k] for axis, k in zip(self._axes, nodes, strict=True)])
        columns = chi2.min(axis=1), 24 / spins.rates, shapes, _angles(spins.poles), spins.phases
        rows = zip(*(column.tolist() for column in columns), flips.tolist(), strict=True)
        return [
            PoleGuess(least, period, tuple(shape), tuple(pole), phase + flip / 2)
            for least, period, shape, pole, phase, flip in rows
        ]

    def _chi2(self, turns: Floats, aspects: Floats) -> Floats:
        """Return χ² as (spin, shape), from the turns and the aspects as (spin, point)."""
        phase = np.round(np.abs(turns - np.round(turns)) * BINS).astype(np.intp)
        place = np.interp(aspects, self._aspects, np.arange(len(self._aspects)))
        below = np.minimum(place.astype(np.intp), len(self._aspects) - 2)
        share = (place - below).astype(np.float32)
        misses = self._mags[below, phase] * ((1 - share) * self._root)[..., None]
        misses += self._mags[below + 1, phase] * (share * self._root)[..., None]
        misses -= self._values[:, None]
        whole, absorbed = (np.einsum("kps,kps->ks", x, x) for x in (misses, self._basis @ misses))
        return np.where(self._excluded, np.inf, np.maximum(whole - absorbed, 0))
