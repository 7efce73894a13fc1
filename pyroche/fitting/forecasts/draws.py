"""Shapes that fit, drawn by randomised maximum likelihood (Oliver, He & Reynolds 1996).

Each draw is a fit to the data with fresh noise added, under priors whose centres are drawn too.
That samples the posterior exactly where the model is linear. Elsewhere it follows the curved valley
along which a longer body at a lower aspect fits as well, which a covariance does not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats
from pyroche.fitting.families.lobes import FreeLobes
from pyroche.fitting.measurements.priors import ParameterPriors
from pyroche.fitting.model import poles
from pyroche.fitting.model.model import ByMeasurement, Model
from pyroche.fitting.model.spin import ASPECT
from pyroche.fitting.priors import Normal, Prior
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.proxies import proxy_of
from pyroche.fitting.search.solutions import Solution
from pyroche.native.threads import parallel_map

_DRAWS = 48
_LEAST_DRAWS = 6  # of a family, so that its own spread can be shown
_PRECISION, _MOST_STEPS = 0.15, 12
_AS_GOOD = 4.0  # in χ²
_ASPECT_WIDTH = 21.6  # degrees: the standard deviation of an isotropic axis's, from 0 to 90
# A single body's axis ratios are drawn as a lobe's are, since real shapes are behind those priors.
_AXIS_RATIOS = {p.name: p.prior for p in FreeLobes.parameters if p.prior.soft}


class Draw(NamedTuple):
    """A vector of a model, and its share of the forecast."""

    model: Model
    vector: Floats
    weight: float


@dataclass(frozen=True, eq=False)
class _DrawnPriors(ParameterPriors):
    name = "drawn priors"


@dataclass(frozen=True, eq=False)
class _Perturbed(Model):
    """A model whose residuals have noise added."""

    noise: ByMeasurement = field(default_factory=dict)

    def residuals(self, vector: Floats) -> ByMeasurement:
        found = super().residuals(vector)
        return {name: values + self.noise.get(name, 0) for name, values in found.items()}


def drawn(solutions: Sequence[Solution], weights: Sequence[float]) -> list[Draw]:
    """Return draws about some weighted solutions. They are the same every time."""
    random, shares = np.random.default_rng(0), np.array(weights) / sum(weights)
    families = np.array([solution.model.family.name for solution in solutions])
    tasks = []
    for family in dict.fromkeys(families):
        own = shares * (families == family)
        count = max(round(_DRAWS * own.sum()), _LEAST_DRAWS)
        evenly = (np.arange(count) + 0.5) / count
        chosen = np.searchsorted(np.cumsum(own) / own.sum(), evenly).tolist()
        proxies = {k: proxy_of(solutions[k]) for k in set(chosen)}
        for k, quantile in zip(chosen, random.permutation(evenly), strict=True):
            tasks.append((solutions[k].model, proxies[k], quantile, own.sum() / count))

    def one(number: int) -> Draw:
        model, proxy, quantile, weight = tasks[number]
        return Draw(model, _refitted(proxy, quantile, np.random.default_rng(number)), weight)

    found = parallel_map(one, range(len(tasks)))
    return list(progress.watched(found, len(tasks), "drawing shapes that fit"))


def _refitted(solution: Solution, quantile: float, random: np.random.Generator) -> Floats:
    """Return one draw. `quantile` spreads a family's draws evenly over the spin axis's prior."""
    own = solution.model
    noise = {name: random.normal(size=len(values)) for name, values in solution.residuals.items()}
    priors = _DrawnPriors(_drawn_priors(own, quantile, random))
    model = _Perturbed(own.system, own.photometry, (*own.others, priors), own.priors, noise)
    found = least_squares(model, solution.vector, _PRECISION, _MOST_STEPS, relative=False)

    geometry = own.data.geometry
    if geometry.ecliptic is not None and not poles.can_settle_pole(geometry.ecliptic):
        sight, parts = poles.mean_line_of_sight(geometry.ecliptic), solution.parts
        pole = poles.pole_about(sight, float(poles.aspects(parts.orientation, sight)), quantile)
        start = own.layout.vector(poles.with_pole(parts, pole, geometry, had_pole=True))
        elsewhere = least_squares(model, start, _PRECISION, _MOST_STEPS, relative=False)
        if elsewhere.misfit < found.misfit + _AS_GOOD:
            return elsewhere.vector
    return found.vector if np.isfinite(found.misfit) else solution.vector


def _drawn_priors(model: Model, quantile: float, random: np.random.Generator) -> dict[str, Prior]:
    """Return a prior about a drawn value, for the aspect and axis ratios that have none."""
    found: dict[str, Prior] = {}
    for parameter in model.layout.parameters:
        name, ratio = parameter.name, _AXIS_RATIOS.get(parameter.name)
        if model.priors.get(name, parameter.prior).soft:
            continue
        if name == ASPECT.name:
            cosine = 1 - quantile * (1 - np.cos(np.radians(parameter.high)))
            found[name] = Normal(mean=float(np.degrees(np.arccos(cosine))), width=_ASPECT_WIDTH)
        elif isinstance(ratio, Normal):
            found[name] = replace(ratio, mean=random.normal(ratio.mean, ratio.width))
    return found
