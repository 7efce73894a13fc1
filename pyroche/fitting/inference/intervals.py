"""Intervals from the profile likelihood.

Each quantity's extremes are found on the boundary of the 68 % region, where the misfit is one above
its least. Each interval is the span of its quantity over all the vectors found in this way.
"""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats
from pyroche.base.caching import cached_property
from pyroche.fitting.estimates import (
    Estimate,
    spanning,
    with_longitude_wrapped,
    without_round_off,
)
from pyroche.fitting.inference.linear_terms import linear_errors
from pyroche.fitting.inference.profiles import Profile
from pyroche.fitting.model.model import stacked
from pyroche.fitting.priors import Prior
from pyroche.fitting.search.proxies import proxy_of, refined
from pyroche.fitting.search.search import Minima
from pyroche.fitting.search.solutions import Solution, by_misfit, same_spin
from pyroche.native.threads import parallel_map

_LOWER = 0.3  # in χ²: a point that is so far under the best fit takes its place
_MOST_TRACES = 4
_SLIGHT = 1.5  # a rise of the noise scale that moves a fit by less than a linear interval shows
_ON_A_BOUND = 0.8  # of the rise that was wanted: an extreme that falls shorter has met a bound
_LINEAR = 0.3  # of that rise: a model that departs less from a quadratic needs no rendering


@dataclass(frozen=True)
class Region:
    """A family's best solution, its others, and vectors on the boundary of the 68 % region."""

    best: Solution
    others: list[Solution]
    boundary: list[Floats]
    mirror: Solution | None = None

    def excess(self, other: Solution) -> float:
        """Return by how much another solution fits worse than the best."""
        return max(other.misfit - self.best.misfit, 0)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """Each quantity that the best shape has, with its span over the boundary."""
        model = self.best.model
        values, *around = parallel_map(model.reported, [self.best.vector, *self.boundary])
        undefined, glossary = model.system.undefined(self.best.parts), model.layout.glossary
        found = {
            name: spanning(value, (row[name] for row in around), glossary[name].unit)
            for name, value in values.items()
            if name not in undefined
        }
        for name, error in linear_errors(model, self.best.vector).items():
            if name in found:
                found[name] = found[name]._widened(error)
        if model.constraints.derived:
            found = {name: without_round_off(estimate) for name, estimate in found.items()}
        for name, prior in model.priors.items():
            # A range does not bind the shapes on the boundary that lack its quantity.
            if name in found and (prior.low == prior.high or name in model.constraints.derived):
                found[name] = _clipped(found[name], prior)
        return with_longitude_wrapped(found)


def _clipped(estimate: Estimate, prior: Prior) -> Estimate:
    ends = estimate.value, estimate.low, estimate.high
    value, low, high = np.clip(ends, prior.low, prior.high).tolist()
    return replace(estimate, value=value, low=low, high=high)


def widened(minima: Minima, inflation: float) -> Minima:
    """Return a family's minima with the photometry's noise scale raised to `inflation`.

    The priors then weigh more against the photometry, which may move the best solution.
    """
    if inflation <= minima.best.model.photometry.inflation:
        return minima
    restated = parallel_map(lambda s: s.with_inflation(inflation), minima.solutions)
    best, *others = sorted(restated, key=by_misfit)
    slight = (
        best.model.is_linearised and inflation < _SLIGHT * minima.best.model.photometry.inflation
    )
    if best.misfit > best.photometric_misfit and not slight:
        best = refined(best)
    mirror = minima.mirror and minima.mirror.with_inflation(inflation)
    return replace(minima, solutions=[best, *others], mirror=mirror)


def confidence_region(minima: Minima) -> Region:
    """Trace the boundary about the best solution, and about any other that lies within it."""
    best, *others = minima.solutions
    for traces in range(1, _MOST_TRACES + 1):
        boundary, lowest = confidence_boundary(best, 1.0)
        if lowest.misfit > best.misfit - _LOWER or traces == _MOST_TRACES:
            break
        others, best = [best, *others], refined(lowest)

    model = best.model
    for other in others:
        room = best.misfit + 1 - other.misfit
        if room <= 0 or not same_spin(other, best):  # another spin is reported as a rival
            continue
        vector = model.unwrapped(model.layout.vector(other.parts), best.vector)
        inside = (np.min(boundary, axis=0) <= vector) & (vector <= np.max(boundary, axis=0))
        boundary.append(vector)
        if not inside[model.constraints.reported].all():
            boundary += confidence_boundary(Solution(model, vector, other.misfit), min(room, 1))[0]
    return Region(best, others, boundary, minima.mirror)


def confidence_boundary(best: Solution, delta_chi2: float) -> tuple[list[Floats], Solution]:
    """Return vectors where the misfit is `delta_chi2` above the best's, and the lowest one met."""
    model, constraints = best.model, best.model.constraints
    proxy = best if model.is_linearised else proxy_of(best)
    profile = Profile(proxy, delta_chi2)

    def along_parameter(task: tuple[int, int]) -> tuple[Floats, Solution]:
        index, sign = task
        limit = constraints.high[index] if sign > 0 else -constraints.low[index]
        return profile.extreme(lambda x: sign * x[index], [], limit)

    # The other vectors span the phase and the nuisance parameters well enough for a prediction.
    wanted = constraints.free & constraints.reported
    tasks = [(k, sign) for k in np.flatnonzero(wanted).tolist() for sign in (-1, 1)]
    ends = parallel_map(along_parameter, tasks)
    found = list(progress.watched(ends, len(tasks), f"tracing the {model.family.name} intervals"))
    found = found or [(best.vector, proxy)]
    known = [vector for vector, _ in found]

    def along_quantity(task: tuple[str, int]) -> tuple[Floats, Solution]:
        name, sign = task
        return profile.extreme(lambda x: sign * model.quantities(x)[name], known)

    fixed = [name for name, prior in model.priors.items() if prior.low == prior.high]
    shown = model.quantities(best.vector).keys() - {*fixed, *model.system.undefined(best.parts)}
    names = [name for name, q in model.layout.glossary.items() if q.profiled and name in shown]
    found += parallel_map(along_quantity, [(name, sign) for name in names for sign in (-1, 1)])
    if proxy is not best:
        found = list(parallel_map(lambda end: _corrected(end[0], best, proxy, delta_chi2), found))
    return [vector for vector, _ in found], min((low for _, low in found), key=by_misfit)


def _corrected(
    vector: Floats, best: Solution, proxy: Solution, delta_chi2: float
) -> tuple[Floats, Solution]:
    """Move a vector from a proxy's boundary to the model's, and return any solution that it met."""
    model, constraints = best.model, best.model.constraints
    expected, move = (
        proxy.model.misfit(vector) - proxy.misfit,
        (vector - best.vector)[constraints.free],
    )
    # The two have one gradient. So where they are nearly linear, only their curvatures differ.
    own, rough = (np.sum((stacked(at.jacobians) @ move) ** 2) for at in (best, proxy))
    if max(abs(rough - expected), abs(own - rough)) < _LINEAR * delta_chi2:
        true, rise = best, expected + own - rough
    else:
        true = Solution.at(model, vector)
        rise = true.misfit - best.misfit
    if rise <= 0 or max(rise, expected) < _ON_A_BOUND * delta_chi2:
        return vector, true
    share = min(np.sqrt(delta_chi2 / rise), 1.5)
    moved = constraints.nearest(best.vector + share * (vector - best.vector))
    return moved if constraints.allows(moved) else vector, true
