"""Sampling the posterior: with emcee on a polynomial, or else along the model's own gradient."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, frozen
from pyroche.base.constants import ONE_SIGMA
from pyroche.errors import InputError
from pyroche.fitting.estimates import Estimate, Posterior, with_longitude_wrapped, without_round_off
from pyroche.fitting.inference.chains import CHAIN_LENGTH, ROUND, run_chain, thinned
from pyroche.fitting.inference.hamiltonian import CHAINS, run_hamiltonian
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.linear_terms import linear_errors
from pyroche.fitting.inference.surrogates import MOST_TERMS, term_count
from pyroche.fitting.inference.target import Draw, Target
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.phase_laws import PHASE_SLOPE
from pyroche.fitting.search.curvature import covariance
from pyroche.native.threads import parallel_map

_LEAST_WALKERS = 24
_MOST_STEPS = 20_000
_MOST_VIEWS = 1.5e7  # where no polynomial will do, and each point has its own view
_MOST_COSTLY_LEAPS = 8000  # where each needs a limb, or the free shape's Jacobian
_KEPT = 2000
_DEGREES = (2, 3, 4, 4, 5)  # of the polynomials that are tried in turn
_CHEAP_TERMS = 500
# A polynomial's RMS error in χ², which is ignored, or else mended by importance resampling.
_NEGLIGIBLE_ERROR, _MENDABLE_ERROR = 0.3, 2.5
_HOPELESS_ERROR = 5.0  # of a cubic or beyond: each further degree at best halves it
_LEAST_DISTINCT = 300  # draws that must survive that
_CHECKS = 60
_MARGIN = 1.4  # how much wider than the posterior the polynomial's training points are spread


class _Sample(NamedTuple):
    """Draws, and the chain that they come from, as (step, walker, parameter)."""

    draws: list[Draw]
    chain: Floats
    autocorrelation: float


def sample_posterior(region: Region, shown: list[str], seed: int) -> Posterior:
    """Return a sample of the quantities in `shown`."""
    random, target = np.random.default_rng(seed), Target(region)
    if not target.sampled.any():
        raise InputError("there is nothing left to sample: every parameter is fixed")
    walkers = max(_LEAST_WALKERS, 3 * int(target.sampled.sum()))
    points = _first_points(target, region, 20 * walkers, random)
    sample = _on_polynomials(target, points, walkers, random) or _on_model(target, points, random)
    return _posterior(region, shown, sample, random)


def _on_polynomials(
    target: Target, points: Floats, walkers: int, random: np.random.Generator
) -> _Sample | None:
    """Sample with emcee on polynomials of rising degree; None if none follows the model."""
    known = points
    degrees = [d for d in _DEGREES if term_count(points.shape[1], d) <= MOST_TERMS] or [1]
    for degree, next_degree in zip(degrees, [*degrees[1:], None], strict=True):
        terms = term_count(points.shape[1], degree)
        target.approximate(_spread(target, points, 3 * terms + 20, random), degree)
        # Reweighting the draws costs about as much as a polynomial of many terms.
        cheap = next_degree and term_count(points.shape[1], next_degree) < _CHEAP_TERMS
        # A short chain shows whether the polynomial holds where the posterior lies.
        chain, _ = run_chain(target, known, walkers, min(2 * ROUND, _MOST_STEPS), random)
        error = _error(target, chain)
        if error < (_NEGLIGIBLE_ERROR if cheap else _MENDABLE_ERROR):
            chain, autocorrelation = run_chain(
                target,
                _settled(chain),
                walkers,
                _MOST_STEPS,
                random,
                # Walkers can stray to where the polynomial is false, and then never mix.
                is_sound=lambda chain: _error(target, chain) < _MENDABLE_ERROR,
            )
            if (error := _error(target, chain)) < _MENDABLE_ERROR:
                vectors = target.vectors(thinned(chain, autocorrelation, _KEPT))[0]
                if error > _NEGLIGIBLE_ERROR:
                    vectors = target.resampled(vectors, random)
                if len(np.unique(vectors, axis=0)) > _LEAST_DISTINCT:
                    return _Sample(target.draws(vectors, random), chain, autocorrelation)
        points = np.concatenate([points, _settled(chain)])
        if error < _HOPELESS_ERROR or degree == _DEGREES[0]:
            known = _settled(chain)
        elif _error(target, known[:, None]) > _NEGLIGIBLE_ERROR:
            break
        # Or else the walkers strayed to a false minimum. The next polynomial is fitted there too.
    return None


def _on_model(target: Target, points: Floats, random: np.random.Generator) -> _Sample:
    """Sample the model itself, from the likeliest of some points."""
    model, few = target.model, points[-_CHECKS:]
    vectors, measures = target.vectors(few)
    misfits = [
        model.misfit(x) if np.isfinite(m) else np.inf
        for x, m in zip(vectors, measures, strict=True)
    ]
    leaps = 2 * CHAINS * _MOST_STEPS
    if not model.light.shares_curve:
        leaps = min(leaps, int(_MOST_VIEWS / len(model.data)))
    if model.is_linearised:
        leaps = min(leaps, _MOST_COSTLY_LEAPS)
    chain, turns, autocorrelation = run_hamiltonian(
        target, few[np.argsort(misfits)[:CHAINS]], leaps, random
    )
    kept = np.linspace(0, turns.size - 1, min(turns.size, _KEPT)).astype(np.intp)
    vectors = target.vectors(chain.reshape(turns.size, -1)[kept])[0]
    return _Sample(
        [
            (model.turned(x, turn), None)
            for x, turn in zip(vectors, turns.ravel()[kept], strict=True)
        ],
        chain,
        autocorrelation,
    )


def _settled(chain: Floats) -> Floats:
    """Return points from a short chain's second half, which end with the walkers' last places."""
    return np.concatenate([thinned(chain, 0, 20 * chain.shape[1]), chain[-1]])


def _first_points(
    target: Target, region: Region, count: int, random: np.random.Generator
) -> Floats:
    """Return allowed points from the Gaussian approximation, drawn in if that is too wide."""
    best, model = region.best, target.model
    sampled = np.ix_(target.sampled, target.sampled)
    spread = covariance(best)[sampled]
    centre = best.vector[target.sampled]
    offsets = random.multivariate_normal(0 * centre, spread, count, check_valid="ignore")
    for _ in range(8):
        points = _reflected(target, centre + offsets)
        vectors, measures = target.vectors(points)
        if np.isfinite(measures).all():
            few = vectors[: 2 * len(centre)]
            rises = np.array(list(parallel_map(model.misfit, few))) - best.misfit
            if np.median(rises) < 3 * len(centre):
                break
            offsets /= 2
        offsets[~np.isfinite(measures)] *= -0.6
    return points[np.argsort(np.isfinite(target.vectors(points)[1]), kind="stable")]


def _spread(target: Target, points: Floats, count: int, random: np.random.Generator) -> Floats:
    """Return allowed vectors that cover a little more than these points do."""
    one, other, third = points[random.integers(len(points), size=(3, 2 * count))]
    # The difference of two points has twice their variance.
    wider = _reflected(target, one + np.sqrt((_MARGIN**2 - 1) / 2) * (other - third))
    vectors, measures = target.vectors(wider)
    return vectors[np.isfinite(measures)][:count]


def _reflected(target: Target, points: Floats) -> Floats:
    """Fold points back at the bounds."""
    inside = np.clip(points, target.low, target.high)
    return np.clip(2 * inside - points, target.low, target.high)


def _error(target: Target, chain: Floats) -> float:
    return target.error(target.vectors(thinned(chain, 0, _CHECKS))[0])


def _posterior(
    region: Region, shown: list[str], sample: _Sample, random: np.random.Generator
) -> Posterior:
    model, (draws, chain, autocorrelation) = region.best.model, sample
    rows = list(parallel_map(lambda draw: model.reported(*draw), draws))
    samples = {name: np.array([row[name] for row in rows]) for name in shown}
    # The linear terms were at their best for each vector, so they are drawn about those values.
    for_slope, for_size = random.normal(size=(2, len(rows)))
    for name, error in linear_errors(model, region.best.vector).items():
        if name in samples:
            samples[name] += error * (for_slope if name == PHASE_SLOPE.name else for_size)
    glossary = model.layout.glossary
    if model.constraints.derived:
        samples = {name: _without_round_off(model, name, x) for name, x in samples.items()}
    percentiles = {
        name: replace(Estimate(*np.quantile(values, [0.5, *ONE_SIGMA])), unit=glossary[name].unit)
        for name, values in samples.items()
    }
    return Posterior(
        parameters=with_longitude_wrapped(percentiles),
        converged=len(chain) > CHAIN_LENGTH * autocorrelation,
        steps=len(chain),
        walkers=chain.shape[1],
        autocorrelation=autocorrelation,
        priors=_priors(model),
        samples={name: frozen(values) for name, values in samples.items()},
        _vectors=frozen([vector for vector, _ in draws]),
    )


def _without_round_off(model: Model, name: str, values: Floats) -> Floats:
    """Return draws that are all alike, if they differ only by how closely a value is held."""
    unit, prior = model.layout.glossary[name].unit, model.priors.get(name)
    spread = without_round_off(Estimate(np.median(values), values.min(), values.max(), unit))
    if spread.low < spread.high:
        return values
    return np.full_like(values, prior.low if prior and prior.low == prior.high else spread.value)


def _priors(model: Model) -> str:
    blocks, constraints = model.layout.blocks, model.constraints
    spin = ("orientation", "phase", "period")
    bounded = {p.name for name, block in blocks.items() if name not in spin for p in block}
    uniform = [
        f"{p.name} from {low:g} to {high:g}" if np.isfinite(high - low) else p.name
        for p, low, high in zip(
            model.layout.parameters, constraints.low, constraints.high, strict=True
        )
        if p.name in bounded and low < high and not p.prior.soft
    ]
    uniform += ["phase", "frequency"] if blocks["period"] else ["phase"]
    clauses = [f"uniform in {', '.join(uniform)}, zero points and phase slope"]
    clauses.append("the spin axis isotropic")
    if any(parameter.prior.soft for parameter in blocks["shape"]):
        clauses.append("the shape's other terms normal")
    clauses += [f"{name} {prior}" for name, prior in model.priors.items()]
    return "; ".join([*clauses, "only the best period and pole are explored"])
