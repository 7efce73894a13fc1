"""Markov chains from emcee, run until they converge."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats

ROUND = 250  # steps between checks
CHAIN_LENGTH = 50  # autocorrelation times

_CHECKED_AT = (6 * ROUND, 12 * ROUND, 24 * ROUND, 48 * ROUND)
_TAILS = 6  # the degrees of freedom of the independent proposals


def run_chain(
    target: Callable[[Floats], Floats],
    known: Floats,
    walkers: int,
    most_steps: int,
    random: np.random.Generator,
    is_sound: Callable[[Floats], bool] | None = None,
) -> tuple[Floats, float]:
    """Return the chain as (step, walker, parameter), and its longest autocorrelation time.

    `known` are points that are spread about as the posterior is. The last are the walkers' starts.
    A long chain is shown to `is_sound` whenever it has doubled, and ends if that refuses it.
    """
    import emcee

    small = 0.33 * 2.38 / np.sqrt(2 * known.shape[1])  # a third of the usual step
    moves = [
        (emcee.moves.MHMove(_independent_proposal(known)), 0.5),
        (emcee.moves.DEMove(), 0.35),
        (emcee.moves.DEMove(gamma0=small), 0.15),
    ]
    sampler = emcee.EnsembleSampler(walkers, known.shape[1], target, moves=moves, vectorize=True)
    generator = np.random.RandomState(random.integers(2**32))
    place: Any = emcee.State(known[-walkers:], random_state=generator.get_state())
    autocorrelation, rounds = 0.0, range(most_steps // ROUND)
    for _ in progress.watched(rounds, len(rounds), "sampling, until it converges"):
        place = sampler.run_mcmc(place, ROUND, skip_initial_state_check=True)
        if is_sound and sampler.iteration in _CHECKED_AT and not is_sound(sampler.get_chain()):
            break
        if sampler.iteration < 0.7 * CHAIN_LENGTH * autocorrelation:
            continue  # the estimate, which is costly and seldom falls, cannot yet be passed
        before, autocorrelation = autocorrelation, _autocorrelation(sampler)
        steady = abs(before / autocorrelation - 1) < 0.05
        if steady and sampler.iteration > CHAIN_LENGTH * autocorrelation:
            return sampler.get_chain(), autocorrelation
    return sampler.get_chain(), _autocorrelation(sampler)


def thinned(chain: Floats, autocorrelation: float, count: int) -> Floats:
    """Return so many points, evenly through what follows the burn-in."""
    burn_in = min(int(5 * autocorrelation) or len(chain), len(chain) // 2)
    settled = chain[burn_in:].reshape(-1, chain.shape[2])
    return settled[np.linspace(0, len(settled) - 1, count).astype(np.intp)]


def pooled_autocorrelation(chain: Floats) -> float:
    """Return the longest autocorrelation time of a few independent chains.

    It is taken about the mean of them all, so chains that have not mixed never seem to converge.
    The sum stops at the first pair of lags that is negative (Geyer 1992, Statist. Sci. 7, 473).
    """
    spectra = np.abs(np.fft.rfft(chain - chain.mean(axis=(0, 1)), 2 * len(chain), axis=0)) ** 2
    lagged = np.fft.irfft(spectra.sum(axis=1), axis=0)[: len(chain) // 2 * 2]
    if not lagged[0].all():
        return float(len(chain))
    pairs = (lagged[::2] + lagged[1::2]) / lagged[0]
    return max(float((2 * np.sum(pairs * np.cumprod(pairs > 0, axis=0), axis=0) - 1).max()), 1.0)


def _independent_proposal(known: Floats) -> Callable[[Floats, Any], tuple[Floats, Floats]]:
    """Return a proposal from Student's distribution with the mean and the spread of some points."""
    centre, dimensions = known.mean(axis=0), known.shape[1]
    _, sizes, axes = np.linalg.svd(known - centre, full_matrices=False)
    sizes = np.maximum(sizes, 1e-12 * sizes[0]) / np.sqrt(len(known))

    def log_density(points: Floats) -> Floats:
        squares = np.sum(((points - centre) @ axes.T / sizes) ** 2, axis=1)
        return np.asarray(-(_TAILS + dimensions) / 2 * np.log1p(squares / _TAILS))

    def propose(points: Floats, random: Any) -> tuple[Floats, Floats]:
        stretches = np.sqrt(_TAILS / random.chisquare(_TAILS, (len(points), 1)))
        new = centre + (random.normal(size=points.shape) * stretches * sizes) @ axes
        return new, log_density(points) - log_density(new)

    return propose


def _autocorrelation(sampler: Any) -> float:
    with np.errstate(all="ignore"):  # a walker that has yet to move has no autocorrelation
        times = sampler.get_autocorr_time(tol=0, thin=1 + sampler.iteration // 4000)
    return float(np.nan_to_num(times, nan=sampler.iteration).max())
