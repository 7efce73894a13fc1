"""From solutions of the photometry alone to solutions that fit the chords too."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pyroche.fitting.chords.alignment import align
from pyroche.fitting.measurements.chords import chords_of, tiling_at
from pyroche.fitting.model import poles
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.noise_fits import with_fitted_noise
from pyroche.fitting.search.search import MOST_RIVALS, ROUGH_PRECISION, allowed_solutions
from pyroche.fitting.search.solutions import Solution, distinct, same_spin
from pyroche.native.threads import parallel_map

_TURNED = 2  # of the best solutions, which are tried the other way round too
_HOPELESS = 60.0  # in χ²: an alignment that is so far behind the best gets a few steps only
_EARLY_STEPS = 5
_AZIMUTHS = 12
_MOST_SPINS = 6


def with_chords(solutions: list[Solution], completed: Callable[[Model], Model]) -> list[Solution]:
    """Return solutions of the `completed` models, best first, each under its own chords' noise."""
    starts = [
        (solution, parts)
        for rank, solution in enumerate(solutions)
        for parts in _same_light(solution, turned=rank < _TURNED)
    ]
    aligned = parallel_map(lambda start: _aligned(completed(start[0].model), start[1]), starts)
    ranked = allowed_solutions(list(aligned))
    # The best at each spin is kept, so that a rival pole or period is judged on the chords too.
    hopeful = [s for s in ranked if s.misfit < ranked[0].misfit + _HOPELESS][:MOST_RIVALS]
    chosen = list(dict.fromkeys([*hopeful, *distinct(ranked, same_spin)[:_MOST_SPINS]]))

    def descended(solution: Solution) -> Solution:
        return least_squares(solution.model, solution.vector, ROUGH_PRECISION)

    def fitted(solution: Solution) -> Solution:
        early = least_squares(solution.model, solution.vector, ROUGH_PRECISION, _EARLY_STEPS)
        return with_fitted_noise(early, descended, rounds=2 if solution in hopeful else 1)

    return distinct(allowed_solutions(list(parallel_map(fitted, chosen))))


def _same_light(solution: Solution, turned: bool) -> Iterator[Parts]:
    """Yield a solution, and the others whose limbs differ though their light is the same or close.

    With one aspect, the light does not tell which pole is toward us. And it hardly tells which end
    of a pair is which, or where a pole lies around the line of sight of one season.
    """
    parts, family = solution.parts, solution.model.family
    sides = [parts]
    if not isinstance(solution.model.spin, Pole) and family.symmetry.mirror_z:
        (aspect,) = parts.orientation
        sides.append(
            parts._replace(shape=family.mirrored(parts.shape), orientation=(180 - aspect,))
        )
    ecliptic = solution.model.data.geometry.ecliptic
    if turned and ecliptic is not None and family.rigid and not poles.can_settle_pole(ecliptic):
        sides += _about_line_of_sight(solution)
    yield from sides
    if turned and family.two_lobed and family.rigid and not family.symmetry.half_turn:
        yield from (side._replace(phase=side.phase + 0.5) for side in sides)


def _about_line_of_sight(solution: Solution) -> Iterator[Parts]:
    """Yield the same body about other poles that give it the same aspect, or its supplement."""
    parts, geometry = solution.parts, solution.model.data.geometry
    assert geometry.ecliptic is not None
    sight = poles.mean_line_of_sight(geometry.ecliptic)
    aspect = float(poles.aspects(parts.orientation, sight))
    mirrored = solution.model.family.mirrored(parts.shape)
    for shape, own in (parts.shape, aspect), (mirrored, 180 - aspect):
        for azimuth in np.arange(_AZIMUTHS) / _AZIMUTHS:
            pole = poles.pole_about(sight, own, azimuth)
            yield poles.with_pole(parts, pole, geometry, had_pole=True)._replace(shape=shape)


def _aligned(model: Model, parts: Parts) -> Solution:
    """Return the solution with this shape and spin, and with a size and places to suit them."""
    chords = chords_of(model.others)
    assert chords is not None
    extent = chords.noise.timings.extent
    found = [align(e, tiling_at(model.family, parts, e.days), parts, extent) for e in chords.events]
    weights = np.bincount(chords.noise.timings.events) ** 2  # one chord says little of the size
    log_radius = float(np.average([alignment.log_radius for alignment in found], weights=weights))
    size = model.system.size.with_diameter(2 * math.exp(log_radius))
    placed = chords.placed(parts._replace(size=size), [alignment.placement for alignment in found])
    return Solution.at(model, model.completed(placed))
