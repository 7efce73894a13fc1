"""From rough orbits to a moon's solutions on all the data, under the noise that they leave."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base import progress
from pyroche.fitting.chords.search import with_chords
from pyroche.fitting.families.moon import ECCENTRIC, MoonValues
from pyroche.fitting.measurements.moon_photometry import (
    MoonLightCurves,
)
from pyroche.fitting.model.light import Resolution
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.moons.eccentricity import eccentric_start, large_eccentricities
from pyroche.fitting.moons.model import Nuisance, moon_model
from pyroche.fitting.moons.noise import learn_nuisance
from pyroche.fitting.moons.orbit_search import LAMBERT, Orbits, same_orbit, vector_of
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.solutions import Solution, distinct
from pyroche.native.threads import parallel_map

_RESOLUTION = Resolution(tiles=480, nodes=32)  # which is 24 slices
_PRECISION = 0.03
_MOST_REFINED = 10
_MOST_HALF_TURNS = 30
# In χ², over the noise's redness: a rough orbit that is further behind is not refined.
_HOPELESS = 60.0
# The same, for an eccentricity and its precession to be kept: 10³ rates, and odds of 1000.
_ECCENTRIC_GAIN = 30.0
# An outline that is no ellipse shifts events by about this, as an eccentricity would.
_LEAST_ECCENTRICITY = 0.01
# The redness above which large eccentricities are tried too. Real shapes leave under 3.
_MISSES_EVENTS = 3.0
_MULTIPLE, _LARGE_STARTS, _LARGE_ECCENTRICITY = 0.003, 4, 0.08


class Refined(NamedTuple):
    """Solutions, best first, and the linear terms that they share."""

    solutions: list[Solution]
    nuisance: Nuisance


def refine(setup: Setup, orbits: Orbits) -> Refined:
    """Fit every parameter of those orbits that might become the best."""
    found = _to_photometry(setup.without_chords(), orbits)
    if setup.chords is None:
        return found

    def completed(model: Model) -> Model:
        whole = moon_model(setup, model.spin.period, found.nuisance)
        return replace(whole, photometry=model.photometry)

    limit = found.solutions[0].misfit + _HOPELESS
    near = [solution for solution in found.solutions if solution.misfit < limit][:_MOST_REFINED]
    return found._replace(solutions=with_chords(near, completed))


def _to_photometry(setup: Setup, orbits: Orbits) -> Refined:
    rough = [solution.parts for solution in orbits.solutions]
    circular = _settled(setup, orbits.solutions[0], orbits.rotation.period, rough, eccentric=False)
    asked = any(parameter.name in setup.settings.constraints for parameter in ECCENTRIC)
    found = _eccentric_orbits(setup, circular, asked)
    if not found:
        return circular
    large = MoonValues(*found[0].parts.shape).eccentricity > _LEAST_ECCENTRICITY
    if not asked and not (
        large and circular.solutions[0].misfit - found[0].misfit > _ECCENTRIC_GAIN
    ):
        return circular
    starts = [solution.parts for solution in found]
    for other in circular.solutions[1:_MOST_REFINED]:
        starts.append(other.parts._replace(shape=tuple(eccentric_start(other)[1])))
    settled = _settled(setup, found[0], circular.nuisance.period, starts, eccentric=True)
    best = settled.solutions[0]
    if MoonValues(*best.parts.shape).eccentricity < _LARGE_ECCENTRICITY:
        return settled
    # The pole is now about right, which the first grid's may not have been.
    again = _descended(best.model, _large_starts(best.model, best))
    if not again or again[0].misfit > best.misfit - 1:
        return settled
    starts = [solution.parts for solution in (*again, *settled.solutions)]
    return _settled(setup, again[0], settled.nuisance.period, starts, eccentric=True)


def _eccentric_orbits(setup: Setup, circular: Refined, asked: bool) -> list[Solution]:
    """Return any eccentric orbits that promise to fit better, under the circular ones' noise."""
    best, nuisance = circular.solutions[0], replace(circular.nuisance, eccentric=True)
    noise = best.model.photometry
    model = moon_model(setup, best.parts.period, nuisance).with_photometry(
        data=noise.data, resolution=noise.resolution, inflation=noise.inflation
    )
    gain, shape = eccentric_start(best)
    starts = []
    if asked or gain > _ECCENTRIC_GAIN / 2:
        starts.append(best.parts._replace(shape=tuple(shape)))
    if noise.inflation > _MISSES_EVENTS:
        # A circular orbit may then have fitted every other event, at a multiple of the period.
        for parts in 1, 2, 3:
            period = best.parts.period / parts
            near = (s for s in circular.solutions if abs(s.parts.period / period - 1) < _MULTIPLE)
            if other := next(near, None):
                starts += _large_starts(model, other)
    return _descended(model, starts)


def _large_starts(model: Model, near: Solution) -> list[Parts]:
    own, grid = vector_of(model, near.parts)[0], large_eccentricities(near)
    misfits = list(parallel_map(own.misfit, map(own.completed, grid)))
    return [grid[k] for k in np.argsort(misfits)[:_LARGE_STARTS]]


def _descended(model: Model, starts: list[Parts]) -> list[Solution]:
    def descend(parts: Parts) -> Solution:
        return least_squares(*vector_of(model, parts), 10 * _PRECISION, most_steps=15)

    return distinct(list(parallel_map(descend, starts)), same_orbit)


def _settled(
    setup: Setup, best: Solution, period: float, starts: list[Parts], eccentric: bool
) -> Refined:
    """Fit the best few, and then all, since the noise that is learnt rests on the best."""
    first = _fitted(setup, best, period, starts, 3, eccentric)
    starts, period = [solution.parts for solution in first.solutions], first.nuisance.period
    starts += _other_counts(first.solutions[0])
    return _fitted(setup, first.solutions[0], period, starts, _MOST_REFINED, eccentric)


def _other_counts(best: Solution) -> list[Parts]:
    """Return the orbits that fit nearly as well with more or fewer turns between the seasons.

    Each keeps the phase of the first season or of the last, and moves the other's by half turns.
    """
    model, parts, photometry = best.model, best.parts, best.model.photometry
    assert isinstance(photometry, MoonLightCurves)
    geometry = photometry.terms.nights.geometry
    if len(geometry.seasons) < 2 or model.spin.period_range is None:
        return []
    first, last = (float(geometry.days[geometry.seasons[k]].mean()) for k in (0, -1))
    shortest, longest = model.spin.period_range
    found = []
    for kept, sign in itertools.product((first, last), (-1, 1)):
        for halves in range(1, _MOST_HALF_TURNS):
            change = sign * halves / (2 * (last - first))
            if not 24 / longest < (rate := 24 / parts.period + change) < 24 / shortest:
                break
            other = parts._replace(period=24 / rate, phase=parts.phase - change * kept)
            if model.misfit(model.layout.vector(other)) < best.misfit + _HOPELESS:
                found.append(other)
    return found


def _fitted(
    setup: Setup,
    best: Solution,
    period: float,
    starts: list[Parts],
    most: int,
    eccentric: bool,
) -> Refined:
    """Learn the linear terms and the noise from one solution, and fit the likeliest starts."""
    nuisance, inflation = learn_nuisance(setup, best, period)
    nuisance = replace(nuisance, eccentric=eccentric)
    model = moon_model(setup, best.parts.period, nuisance)
    model = model.with_photometry(resolution=_RESOLUTION, inflation=inflation)

    fitted = model.photometry.linear_terms
    residuals = model.photometry.calibration(best.model.system, best.parts).residuals
    model = model.with_photometry(data=model.data.with_scatter_of(residuals, fitted))
    surface = model.system.scattering.start(LAMBERT)

    def placed(parts: Parts) -> Solution:
        shape = MoonValues(*parts.shape)._replace(period=nuisance.period)
        if len(parts.scattering) != len(surface):  # the search had a simpler law
            parts = parts._replace(scattering=surface)
        return Solution.at(*vector_of(model, parts._replace(shape=tuple(shape))))

    def descended(solution: Solution) -> Solution:
        return least_squares(solution.model, solution.vector, _PRECISION, most_steps=25)

    placed_all = distinct(list(parallel_map(placed, starts)), same_orbit)
    limit = placed_all[0].misfit + _HOPELESS
    near = [solution for solution in placed_all if solution.misfit <= limit][:most]
    found = progress.watched(parallel_map(descended, near), len(near), "fitting the moon")
    solutions = distinct([*found, *placed_all[len(near) :]], same_orbit)
    return Refined([s for s in solutions if np.isfinite(s.misfit)] or solutions, nuisance)
