"""From a search's rough minima to a family's solutions on all the data."""

from dataclasses import replace

import numpy as np

from pyroche.fitting.model.light import ROUGH, Resolution
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.search.least_squares import PRECISION, least_squares
from pyroche.fitting.search.proxies import is_costly, refined
from pyroche.fitting.search.quality import Noise
from pyroche.fitting.search.search import (
    MOST_RIVALS,
    ROUGH_PRECISION,
    Minima,
    allowed_solutions,
    thinned_model,
)
from pyroche.fitting.search.solutions import Solution, by_misfit, distinct, is_mirror
from pyroche.fitting.search.starts import RIVAL_MISFIT
from pyroche.native.threads import parallel_map

_ROUGH_ERROR = 0.1  # of its misfit, by which a rough solution may be off
_RIVAL_PRECISION = 0.1  # in χ², for a solution that is not the best
_PRECISE = 1e-3  # magnitudes: a mean that is known better than this needs a finer rendering
FEWEST_TILES, _MOST_TILES = 720, 5120
_MOST_TILES_A_POINT = 1280  # where each point has its own view


def on_all_data(rough: Minima, setup: Setup, noise: Noise) -> Minima:
    """Return the same shapes and spins in the whole model: every point, and any size."""

    def completed(solution: Solution) -> Solution:
        model = noise.applied(setup.completed(solution.model))
        vector = model.completed(solution.parts)
        known = set(solution.model.layout.names)
        if known.issuperset(model.layout.names):
            return Solution.at(model, vector)
        return least_squares(model, vector, held=known)

    solutions = allowed_solutions(list(parallel_map(completed, rough.solutions)))
    return replace(rough, solutions=solutions)


def refit(minima: Minima, noise: Noise, own: Noise) -> Minima:
    """Fit those solutions that might become the best, under `noise`.

    They are rendered as finely as the family's `own` residuals call for.
    """
    resolution = _resolution_for(minima.best.model, own)

    def finely(solution: Solution) -> Solution:
        model = solution.model.with_photometry(resolution=resolution)
        return Solution.near(model, solution.vector)

    solutions = restated(minima, noise).solutions
    limit = (1 + _ROUGH_ERROR) * solutions[0].misfit + RIVAL_MISFIT
    # Where renderings are costly, a solution that is far behind is not rendered finely.
    far = [s for s in solutions if s.misfit > limit and is_costly(s.model)]
    near = allowed_solutions(list(parallel_map(finely, [s for s in solutions if s not in far])))

    # Another solution may gain about as much as the first does. One with the same misfit is the
    # same body, with its two halves swapped.
    first, *others = near
    best = refined(first)
    limit = first.misfit + 2 * (first.misfit - best.misfit) + RIVAL_MISFIT
    chosen = [s for s in others if first.misfit + PRECISION < s.misfit <= limit][: MOST_RIVALS - 1]
    rivals = list(parallel_map(lambda solution: refined(solution, _RIVAL_PRECISION), chosen))
    # One that runs into another's minimum was on a shelf, and still shows a shape that fits.
    minima_found = distinct([best, *rivals])
    lost = (start for start, end in zip(chosen, rivals, strict=True) if end not in minima_found)
    shelves = [start for start in lost if not is_costly(start.model)]
    if rivals and (leader := min(rivals, key=by_misfit)).misfit < best.misfit + _RIVAL_PRECISION:
        rivals.append(refined(leader))
    rest = [s for s in others if s not in chosen]
    return replace(minima, solutions=distinct([best, *rivals, *shelves, *rest, *far]))


def restated(minima: Minima, noise: Noise) -> Minima:
    """Return the same vectors, with their misfits under this noise."""

    def under_noise(solution: Solution) -> Solution:
        model = noise.applied(solution.model)
        return solution if model is solution.model else Solution.near(model, solution.vector)

    solutions = list(parallel_map(under_noise, minima.solutions))
    return replace(minima, solutions=allowed_solutions(solutions))


def with_mirror(minima: Minima) -> Minima:
    """Add the minimum that is nearest the best one's reflection in the ecliptic.

    Seen from the ecliptic, a body and its reflection have the same light. The reflection has the
    opposite longitude of the pole, and starts half a turn on.
    """
    best, model = minima.best, minima.best.model
    if not isinstance(model.spin, Pole):
        return minima
    parts = best.parts
    longitude, latitude = parts.orientation
    reflected = parts._replace(
        shape=model.family.mirrored(parts.shape),
        orientation=(longitude + 180, latitude),
        phase=parts.phase + 0.5,
    )
    vector = model.completed(reflected)
    if not model.needs_zero_point:
        few = thinned_model(model).with_photometry(resolution=ROUGH)
        vector = least_squares(few, vector, ROUGH_PRECISION).vector
    start = Solution.at(model, vector)
    if np.isinf(start.misfit) or not is_mirror(start, best):  # the constraints leave one side
        return minima
    # The worse it fits, the less exactly that need be known.
    mirror = refined(start, PRECISION * max(start.misfit - best.misfit, 1))
    if not is_mirror(mirror, best):
        return minima
    solutions = distinct([mirror, *minima.solutions])
    return replace(minima, solutions=solutions, mirror=best if solutions[0] is mirror else mirror)


def _resolution_for(model: Model, noise: Noise) -> Resolution:
    """Keep the mesh's error, about 0.3 mag over the number of tiles, a fifth of the data's."""
    precision = (noise.variance / len(model.data)) ** 0.5
    if not model.light.shares_curve:
        return Resolution(FEWEST_TILES if precision > _PRECISE else _MOST_TILES_A_POINT, nodes=32)
    tiles = int(np.clip(1.5 / precision, FEWEST_TILES, _MOST_TILES))
    return Resolution(tiles, nodes=32 if precision > _PRECISE else 48)
