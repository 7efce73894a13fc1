"""Hamiltonian Monte Carlo on the model itself, for posteriors that no polynomial can follow.

Such a posterior is a thin, curved sheet in many dimensions, along which random steps make no
headway. The gradient comes from the fit's own Jacobian, and need not be exact, since each path's
end is accepted or refused on the true density (Neal 2011, Handbook of Markov Chain Monte Carlo).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats
from pyroche.fitting.inference.chains import CHAIN_LENGTH, pooled_autocorrelation
from pyroche.fitting.inference.target import State, Target
from pyroche.native.threads import parallel_map

CHAINS = 4

_WARM_UP = (8, 12, 20)  # paths of each chain, after which the metric is estimated again
_ROUND = 20  # paths between checks
_ACCEPTANCE = 0.75
_PATH_LENGTH = 2.7  # standard deviations: a curved sheet is longer than it is wide
_MOST_LEAPS = 40
_MOST_BOUNCES = 20
_DIVERGED = 30.0  # a rise of the energy from which no path comes back


@dataclass(frozen=True)
class _Metric:
    """A square root of a covariance, and the time that a path takes to cross the posterior."""

    root: Floats
    duration: float


class _Chain:
    """One chain, with its own random numbers and its own length of leap."""

    def __init__(self, target: Target, start: Floats, random: np.random.Generator) -> None:
        self._target, self._random = target, random
        self.state = target.state(start, turn=0.0)
        self.leap = 0.3

    def run(self, metric: _Metric, paths: int, adapt: bool) -> list[State]:
        """Return the state after each of so many paths."""
        states = []
        for k in range(paths):
            chance = self._follow_path(metric)
            if adapt:
                self.leap *= math.exp((chance - _ACCEPTANCE) * 2 / math.sqrt(k + 2))
            self.state = self._target.with_any_order(self.state, self._random)
            states.append(self.state)
        return states

    def _follow_path(self, metric: _Metric) -> float:
        """Move by leapfrog steps, and return the chance with which the end was accepted."""
        random, state = self._random, self.state
        # Leaps vary widely, or a chain would stick in a corner that is too tight for the usual one.
        leap = self.leap * 1.4 * 0.2 ** random.random()
        count = min(math.ceil(metric.duration * random.uniform(0.7, 1.3) / leap), _MOST_LEAPS)
        momentum = random.normal(size=len(state.point))
        first, kinetic = state, momentum @ momentum / 2
        kick = leap / 2 * state.gradient.dot(metric.root)
        for _ in range(count):
            point, momentum = self._drift(state.point, momentum + kick, metric.root, leap)
            state = self._target.state(point, state.turn)
            kick = leap / 2 * state.gradient.dot(metric.root)
            momentum = momentum + kick
            gained = momentum.dot(momentum) / 2 - kinetic
            if not gained + first.log_density - state.log_density < _DIVERGED:
                return 0.0
        before, after = (self._target.log_density(at.point, at.turn) for at in (first, state))
        chance = math.exp(min(after - before - gained, 0))
        if random.random() < chance:
            self.state = state
        return chance

    def _drift(
        self, point: Floats, momentum: Floats, root: Floats, time: float
    ) -> tuple[Floats, Floats]:
        """Move in a straight line, and bounce off the bounds. Too many bounces end outside them."""
        low, high = self._target.low, self._target.high
        for _ in range(_MOST_BOUNCES):
            velocity = root.dot(momentum)
            times = np.abs(np.where(velocity > 0, high, low) - point) / (np.abs(velocity) + 1e-100)
            if times[k := times.argmin()] >= time:
                break
            point, time = (point + times[k] * velocity).clip(low, high), time - times[k]
            momentum = momentum - 2 * velocity[k] / root[k].dot(root[k]) * root[k]
        return point + time * root.dot(momentum), momentum


def run_hamiltonian(
    target: Target, starts: Floats, most_leaps: int, random: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """Return the points as (step, chain, parameter), their turns, and the autocorrelation time.

    The chains stop once they have converged, or when they have made about so many leaps in all.
    """
    chains = [_Chain(target, *pair) for pair in zip(starts, random.spawn(len(starts)), strict=True)]

    def advance(metric: _Metric, paths: int, adapt: bool) -> Iterable[tuple[State, ...]]:
        # Only a view for each point makes a rendering long enough to be worth a thread.
        each = map if target.model.light.shares_curve else parallel_map
        return zip(*each(lambda chain: chain.run(metric, paths, adapt), chains), strict=True)

    metric, seen = _metric_of(target, [chain.state for chain in chains]), list[State]()
    for paths in progress.watched(_WARM_UP, len(_WARM_UP), "tuning the sampler"):
        seen = [*seen[len(seen) // 2 :], *(s for row in advance(metric, paths, True) for s in row)]
        metric = _metric_of(target, seen)
    advance(metric, _ROUND // 2, True)
    leap = float(np.median([chain.leap for chain in chains]))
    for chain in chains:
        chain.leap = leap

    rows: list[tuple[State, ...]] = []
    leaps_a_round = len(chains) * _ROUND * min(math.ceil(1.8 * metric.duration / leap), _MOST_LEAPS)
    rounds = range(max(most_leaps // leaps_a_round, 2))
    for _ in progress.watched(rounds, len(rounds), "sampling, until it converges"):
        rows += advance(metric, _ROUND, False)
        points = np.array([[state.point for state in row] for row in rows])
        if len(rows) > max(CHAIN_LENGTH * (time := pooled_autocorrelation(points)), 5 * _ROUND):
            break
    return points, np.array([[state.turn for state in row] for row in rows]), time


def _metric_of(target: Target, states: list[State]) -> _Metric:
    """Return the geometric mean of the states' covariance and the inverse of their curvature.

    The first suits the sheet's extent, and the second its thickness.
    """
    curvature = np.mean([target.curvature(state) for state in states[:: len(states) // 30 + 1]], 0)
    root = np.linalg.inv(np.linalg.cholesky(curvature)).T
    whitened = np.linalg.solve(root, np.array([state.point for state in states]).T)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(whitened)))
    # With few states for each dimension, noise alone spreads the variances this far above one.
    noise = (1 + math.sqrt(len(root) / len(states))) ** 2
    variances = np.where(variances > noise, variances, 1.0)
    return _Metric(root @ axes * variances**0.25, _PATH_LENGTH * variances.max() ** 0.25)
