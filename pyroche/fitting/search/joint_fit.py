"""Every family, fitted once to the same data under the same noise."""

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from pyroche.base import progress
from pyroche.base.caching import cached_property
from pyroche.errors import InputError
from pyroche.fitting.chords.search import with_chords
from pyroche.fitting.measurements.chords import chords_of
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.search.curvature import effective_parameters
from pyroche.fitting.search.noise_fits import with_fitted_noise
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.search.proxies import refined
from pyroche.fitting.search.quality import Noise, Quality, assess, by_variance
from pyroche.fitting.search.refinement import on_all_data, refit, restated, with_mirror
from pyroche.fitting.search.search import MOST_RIVALS, Minima, with_known_mirror
from pyroche.fitting.search.solutions import Solution, distinct
from pyroche.fitting.search.starts import RIVAL_MISFIT
from pyroche.native.threads import parallel_map

Result = TypeVar("Result")

# A change of the variance by this factor moves a best fit that has priors by about 0.1 in χ².
_SETTLED = 1.25
_MOST_ROUNDS = 4
# A rough solution that fits worse by this factor seldom takes the lead, even with chords.
_RICHER = 1.5


class FreeForm(NamedTuple):
    """A fit of the free shape, its −2 ln(marginal likelihood), and the kind of body it began as."""

    solution: Solution
    score: float
    two_lobed: bool


@dataclass(frozen=True)
class JointFit:
    """Each family's minima. All have the noise of the family that leaves the least.

    Attributes
    ----------
    failures
        Why each of the other families could not meet the constraints.
    free_forms
        Every fit of the free shape, best first.
    far_behind
        The families that keep their rough `minima` until they are asked for, with the noise that
        each one's residuals imply.
    """

    setup: Setup
    minima: dict[str, Minima]
    noise: Noise
    failures: dict[str, InputError]
    free_forms: tuple[FreeForm, ...] = ()
    far_behind: Mapping[str, Noise] = field(default_factory=dict)

    def finished(self, name: str) -> Minima:
        """Return a family's minima, fitted in full even if it is far behind."""
        if name not in self.far_behind:
            return self.minima[name]
        if name not in self._caught_up:
            fitted = refit(self.minima[name], self.noise, self.far_behind[name])
            self._caught_up[name] = _finished(fitted)
        return self._caught_up[name]

    @cached_property
    def _caught_up(self) -> dict[str, Minima]:
        return {}

    def best(self, name: str) -> Solution:
        """Return a family's best solution."""
        return self.minima[name].best

    @cached_property
    def qualities(self) -> dict[str, Quality]:
        """How well each family fits."""
        return {name: assess(self.best(name)) for name in self.minima}

    def delta_chi2(self, name: str, other: str) -> float:
        """Return by how much one family fits the photometry worse than another."""
        return self.best(name).photometric_misfit - self.best(other).photometric_misfit


def fit_families(problem: Problem, names: list[str]) -> JointFit:
    """Search each family, and fit them all under the noise that the best of them leaves."""
    failures: dict[str, InputError] = {}

    setup = problem.setup
    # Only a view for each point leaves Python's lock free for long enough to share out families.
    together = parallel_map if setup.data.geometry.shared_phase_angle is None else map

    def each(
        families: Collection[str], work: Callable[[str], Result], task: str, mapping: Any = together
    ) -> dict[str, Result]:
        def attempt(name: str) -> Result | InputError:
            try:
                return work(name)
            except InputError as error:
                return error

        done = progress.watched(mapping(attempt, families), len(families), task)
        outcomes = dict(zip(families, done, strict=True))
        failures.update(
            {n: error for n, error in outcomes.items() if isinstance(error, InputError)}
        )
        if not (found := {name: outcomes[name] for name in families if name not in failures}):
            raise failures.get(setup.settings.model, next(iter(failures.values())))
        return found

    rough = each(names, problem.search, "searching", map)  # each builds on the ones before
    if setup.chords:
        rough = each(rough, functools.partial(_with_chords, rough, problem), "placing the chords")
    minima = each(rough, lambda name: on_all_data(rough[name], setup, problem.noise), "fitting")
    own = {n: Noise.left_by(m.best, _fitted(rough[n], m)) for n, m in minima.items()}
    noise = min(own.values(), key=by_variance)
    behind = {} if setup.chords else {name: own[name] for name in _far_behind(minima)}
    ahead = {name: found for name, found in minima.items() if name not in behind}
    for _ in range(_MOST_ROUNDS):
        ahead = each(ahead, functools.partial(_refit, ahead, noise, own), "fitting")
        own = {name: Noise.left_by(found.best) for name, found in ahead.items()}
        before, noise = noise, min(own.values(), key=by_variance)
        if 1 / _SETTLED < noise.variance / before.variance < _SETTLED:
            break

    def last(name: str) -> Minima:
        if name in behind:
            return restated(minima[name], noise)
        return _finished(restated(ahead[name], noise))

    every = each([name for name in minima if name not in failures], last, "fitting")
    return JointFit(setup, every, noise, failures, far_behind=behind)


def _far_behind(minima: Mapping[str, Minima]) -> list[str]:
    """Return the smooth families that fit far worse than another with as many lobes."""
    smooth = {name: m.best for name, m in minima.items() if not m.best.model.family.free_form}

    def is_behind(own: Solution) -> bool:
        lobes = own.model.family.two_lobed
        alike = (s for s in smooth.values() if s.model.family.two_lobed == lobes)
        judges = (s.misfit for s in alike if not s.model.family.approximate)
        return own.misfit > _RICHER * min(judges, default=own.misfit) + RIVAL_MISFIT

    return [name for name, best in smooth.items() if is_behind(best)]


def _with_chords(rough: Mapping[str, Minima], problem: Problem, name: str) -> Minima:
    """Return a family's rough minima, with the mirror of the best, fitted to the chords too."""

    def completed(model: Model) -> Model:
        photometry = model.photometry
        whole = problem.setup.completed(model)
        return whole.with_photometry(data=photometry.data, inflation=photometry.inflation)

    found = with_mirror(restated(rough[name], problem.noise))
    limit = _RICHER * found.best.misfit + RIVAL_MISFIT
    hopeful = [s for s in found.solutions if s.misfit < limit][:MOST_RIVALS]
    if found.mirror and found.mirror not in hopeful:
        hopeful.append(found.mirror)
    return Minima(with_chords(hopeful, completed), found.pole_guesses)


def _finished(minima: Minima) -> Minima:
    """Return minima with their mirror pole, and with any chords' noise fitted on all the data."""
    if not chords_of(minima.best.model.others):
        return with_mirror(minima)
    best = with_fitted_noise(minima.best, refined, rounds=2)
    return with_known_mirror(replace(minima, solutions=distinct([best, *minima.solutions[1:]])))


def _refit(
    minima: Mapping[str, Minima], noise: Noise, own: Mapping[str, Noise], name: str
) -> Minima:
    return refit(minima[name], noise, own[name])


def _fitted(rough: Minima, whole: Minima) -> float:
    """Return the count of parameters on all the points, from the Jacobian on a few of them."""
    more_curves = whole.best.model.data.linear_terms - rough.best.model.data.linear_terms
    return effective_parameters(rough.best) + more_curves
