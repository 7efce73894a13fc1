"""Every family, fitted once to the same data under the same noise."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from pyroche.base import progress
from pyroche.errors import InputError
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.search.curvature import effective_parameters
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.search.quality import Noise, Quality, assess, by_variance
from pyroche.fitting.search.refinement import on_all_data, refit, restated, with_mirror
from pyroche.fitting.search.search import Minima
from pyroche.fitting.search.solutions import Solution

Result = TypeVar("Result")

# A change of the variance by this factor moves a best fit that has priors by about 0.1 in χ².
_SETTLED = 1.25
_MOST_ROUNDS = 4


@dataclass(frozen=True)
class JointFit:
    """Each family's minima. All have the noise of the family that leaves the least.

    Attributes
    ----------
    failures
        Why each of the other families could not meet the constraints.
    """

    setup: Setup
    minima: dict[str, Minima]
    noise: Noise
    failures: dict[str, InputError]

    def best(self, name: str) -> Solution:
        """Return a family's best solution."""
        return self.minima[name].best

    @functools.cached_property
    def qualities(self) -> dict[str, Quality]:
        """How well each family fits."""
        return {name: assess(self.best(name)) for name in self.minima}

    def delta_chi2(self, name: str, other: str) -> float:
        """Return by how much one family fits the photometry worse than another."""
        return self.best(name).photometric_misfit - self.best(other).photometric_misfit


def fit_families(problem: Problem, names: list[str]) -> JointFit:
    """Search each family, and fit them all under the noise that the best of them leaves."""
    failures: dict[str, InputError] = {}

    def each(families: Iterable[str], work: Callable[[str], Result]) -> dict[str, Result]:
        found = {}
        for name in families:
            try:
                found[name] = work(name)
            except InputError as error:
                failures[name] = error
        if not found:
            raise failures.get(problem.setup.settings.model, next(iter(failures.values())))
        return found

    rough = each(progress.watched(names, len(names), "searching"), problem.search)
    minima = each(rough, lambda name: on_all_data(rough[name], problem.setup, problem.noise))
    own = {n: Noise.left_by(m.best, _fitted(rough[n], m)) for n, m in minima.items()}
    noise = min(own.values(), key=by_variance)
    for _ in range(_MOST_ROUNDS):
        watched = progress.watched(minima, len(minima), "fitting")
        minima = each(watched, functools.partial(_refit, minima, noise, own))
        own = {name: Noise.left_by(found.best) for name, found in minima.items()}
        before, noise = noise, min(own.values(), key=by_variance)
        if 1 / _SETTLED < noise.variance / before.variance < _SETTLED:
            break
    minima = each(minima, lambda name: with_mirror(restated(minima[name], noise)))
    return JointFit(problem.setup, minima, noise, failures)


def _refit(
    minima: Mapping[str, Minima], noise: Noise, own: Mapping[str, Noise], name: str
) -> Minima:
    return refit(minima[name], noise, own[name])


def _fitted(rough: Minima, whole: Minima) -> float:
    """Return the count of parameters on all the points, from the Jacobian on a few of them."""
    more_curves = whole.best.model.data.linear_terms - rough.best.model.data.linear_terms
    return effective_parameters(rough.best) + more_curves
