"""Sampling the posterior with emcee."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats, frozen
from pyroche.fitting.assembly import linear_errors, measures
from pyroche.fitting.estimates import Estimate, Posterior, in_table_order
from pyroche.fitting.model import Model
from pyroche.fitting.results import Fit
from pyroche.fitting.sizes import choose_yardstick
from pyroche.fitting.stand_in import CurveGrid
from pyroche.fitting.state import FitState

_WALKERS = 24
_ROUND = 250  # steps between checks
_MOST_STEPS = 20_000
_MOST_VIEWS = 3e8  # where each point is rendered afresh for each trial
_CHAIN_LENGTH = 50  # autocorrelation times
_KEPT = 2000
_REACH = {"phase": 0.25, "drift": 0.25, "pole_longitude": 180}  # from the best fit, on each side
_STAND_IN_ERROR = 0.3  # RMS, in χ²


def with_posterior(fit: Fit) -> Fit:
    """Return the fit with a sample of its posterior, and any warning about that sample."""
    state = fit._state
    random = np.random.default_rng(state.settings.seed)
    exact = model = state.model()
    most_steps = _MOST_STEPS
    if exact.data.sky.shared_phase_angle is not None:
        model = replace(exact, stand_in=CurveGrid(exact, state.vector, state.outline))
    else:
        most_steps = int(np.clip(_MOST_VIEWS / (_WALKERS * len(exact.data)), _ROUND, _MOST_STEPS))
    target = _Target.about(model, state)
    chain, autocorrelation = _run(target, _starts(target, state, random), most_steps, random)

    settled = chain[min(int(5 * autocorrelation), len(chain) // 2) :].reshape(-1, chain.shape[2])
    chosen = settled[np.linspace(0, len(settled) - 1, _KEPT).astype(np.intp)]
    vectors = np.array([target.with_bodies_placed(vector, random) for vector in chosen])
    samples = _samples(model, state, vectors, random)
    percentiles = {n: Estimate(*np.percentile(v, [50, 15.87, 84.13])) for n, v in samples.items()}
    posterior = Posterior(
        parameters=in_table_order(percentiles),
        converged=len(chain) > _CHAIN_LENGTH * autocorrelation,
        steps=len(chain),
        walkers=_WALKERS,
        autocorrelation=autocorrelation,
        priors=_priors(model),
        samples=samples,
        _vectors=frozen(vectors),
    )
    notes = []
    if not posterior.converged:
        notes.append(
            f"the posterior has not converged: {len(chain)} steps are only "
            f"{len(chain) / autocorrelation:.0f} autocorrelation times, not {_CHAIN_LENGTH}"
        )
    error = (
        np.std([model.misfit(x) - exact.misfit(x) for x in vectors[:: _KEPT // 40]]) / state.rise
    )
    if error > _STAND_IN_ERROR:
        notes.append(f"the posterior is rough: interpolation puts its χ² off by about {error:.1f}")
    return replace(fit, posterior=posterior, warnings=(*fit.warnings, *notes))


@dataclass(frozen=True)
class _Target:
    """The log posterior, about one period and one pole.

    Near q = 1 it matters little which body is in front, and walkers could not cross between the
    two. So both orders are summed, and one is drawn afterwards.
    """

    model: Model
    rise: float
    low: Floats
    high: Floats
    either_order: bool

    @classmethod
    def about(cls, model: Model, state: FitState) -> "_Target":
        best = state.vector
        reach = np.array([_REACH.get(parameter.name, np.inf) for parameter in model.parameters])
        low, high = np.clip([best - reach, best + reach], *model.bounds)
        # The other order can matter only if the region comes near q = 1, or the minima are alike.
        excess = min(model.misfit(model.half_turned(x)) for x in state.outline) - model.misfit(best)
        return cls(
            model, state.rise, low, high, model.family.bodies == 2 and excess < 200 * state.rise
        )

    def __call__(self, vector: Floats) -> float:
        if (vector < self.low).any() or (vector > self.high).any():
            return -np.inf
        parts = self.model.parts(vector)
        if len(parts.orientation) == 1:
            prior = np.sin(np.radians(parts.orientation[0]))
        else:
            prior = np.cos(np.radians(parts.orientation[1]))
        return float(np.logaddexp.reduce(self._log_likelihoods(vector)) + np.log(prior + 1e-300))

    def with_bodies_placed(self, vector: Floats, random: np.random.Generator) -> Floats:
        if not self.either_order:
            return vector
        logs = self._log_likelihoods(vector)
        swap = np.log(random.random()) < logs[1] - np.logaddexp.reduce(logs)
        return self.model.half_turned(vector) if swap else vector

    def _log_likelihoods(self, vector: Floats) -> list[float]:
        orders = [vector, self.model.half_turned(vector)] if self.either_order else [vector]
        return [-self.model.misfit(order) / (2 * self.rise) for order in orders]


def _starts(target: _Target, state: FitState, random: np.random.Generator) -> Floats:
    """Scatter the walkers within the part of the 68 % region that is around the best vector."""
    inside = ((state.outline >= target.low) & (state.outline <= target.high)).all(axis=1)
    corners = np.vstack([state.outline[inside], state.vector])
    starts = random.dirichlet(np.full(len(corners), 0.5), _WALKERS) @ corners
    jitter = 1e-3 * target.model.scales * random.random(starts.shape)
    return np.asarray(starts + np.where(starts + jitter > target.high, -jitter, jitter))


def _run(
    target: _Target, starts: Floats, most_steps: int, random: np.random.Generator
) -> tuple[Floats, float]:
    """Return the chain as (step, walker, parameter), and its longest autocorrelation time."""
    import emcee

    moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.DEMove(gamma0=0.25), 0.3)]
    sampler = emcee.EnsembleSampler(_WALKERS, starts.shape[1], target, moves=moves)
    generator = np.random.RandomState(random.integers(2**32))
    place: Any = emcee.State(starts, random_state=generator.get_state())
    autocorrelation = float(most_steps)
    rounds = range(most_steps // _ROUND)
    for _ in progress.watched(rounds, len(rounds), "sampling, until it converges"):
        place = sampler.run_mcmc(place, _ROUND, skip_initial_state_check=True)
        with np.errstate(all="ignore"):  # a walker that has yet to move has no autocorrelation
            times = sampler.get_autocorr_time(tol=0)
        before, autocorrelation = autocorrelation, float(np.nan_to_num(times, nan=most_steps).max())
        steady = abs(autocorrelation / before - 1) < 0.05
        if steady and sampler.iteration > _CHAIN_LENGTH * autocorrelation:
            break
    return sampler.get_chain(), autocorrelation


def _samples(
    model: Model, state: FitState, vectors: Floats, random: np.random.Generator
) -> dict[str, Floats]:
    """Return each reported quantity at each vector, with the linear terms drawn at random."""
    yardstick = choose_yardstick(state.data, state.settings)[0]
    rows = [measures(model, vector, yardstick) for vector in vectors]
    samples = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    for_slope, for_size = random.normal(size=(2, len(rows))) * np.sqrt(state.rise)
    best = measures(model, state.vector, yardstick)
    for name, error in linear_errors(model, best, yardstick).items():
        samples[name] += error * (for_slope if name == "phase_slope" else for_size)
    return {name: frozen(values) for name, values in samples.items()}


def _priors(model: Model) -> str:
    shape = ", ".join(f"{p.name} from {p.low:g} to {p.high:g}" for p in model.family.parameters)
    period = " and frequency" * model.free_period
    return (
        f"uniform in {shape}, lambert_fraction from 0 to 1, phase{period}, zero points and phase "
        "slope; the spin axis isotropic; only the best period and pole are explored"
    )
