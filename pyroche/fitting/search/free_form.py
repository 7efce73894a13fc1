"""The free shape's fit, from one solution of a simpler family."""

from dataclasses import replace

from pyroche.fitting.families.free import FIRST_TERM, FreeShape, resembling
from pyroche.fitting.measurements.chords import Chords, chords_of
from pyroche.fitting.measurements.roughness import Roughness
from pyroche.fitting.model.light import Resolution
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.noise_fits import with_fitted_noise
from pyroche.fitting.search.proxies import refined
from pyroche.fitting.search.search import thinned_model
from pyroche.fitting.search.solutions import Solution

_RESOLUTION = Resolution(tiles=1280, nodes=32)
# In χ². With a hundred parameters, a tenth of a standard deviation in each amounts to one.
_PRECISION = 0.5
_FIRST_STEPS = 6
_CLOSER = 3.0  # by which the relief is lowered at the end, while the timings' errors are doubled
_FIRST_RELIEF = 0.025  # of the radius, which is low enough for the shape to follow the chords


def fit_free(guide: Solution, setup: Setup) -> Solution:
    """Return a free shape that is fitted with its smoothness, and with any chords' noise.

    Its lumps are those of a rock if the guide is one, and otherwise lie on the guide's two lobes.
    """

    def roughly(solution: Solution) -> Solution:
        return least_squares(solution.model, solution.vector, 2 * _PRECISION, _FIRST_STEPS)

    def finely(solution: Solution) -> Solution:
        return refined(solution, _PRECISION)

    start = _like(guide, setup)
    few = roughly(Solution.at(thinned_model(start.model), start.vector))
    # The shape has the first claim on what the chords show, or their noise would take it all.
    few = with_fitted_noise(few, roughly, rounds=2, only=Roughness.name)
    few = with_fitted_noise(few, roughly, rounds=1)
    whole = Solution.near(replace(start.model, others=few.model.others), few.vector)
    return with_fitted_noise(finely(whole), finely, rounds=2)


def through_chords(solution: Solution) -> Solution:
    """Return a fitted free shape that has taken up most of its chords' relief too.

    The evidence is rightly found with that relief as noise. But the best estimate of the limb
    includes it, and without it a grazing chord may pass the shape by.
    """
    if (chords := chords_of(solution.model.others)) is None:
        return solution
    noise = chords.noise
    close = replace(noise, relief=noise.relief / _CLOSER, error_factor=2 * noise.error_factor)
    others = (replace(chords, noise=close) if m is chords else m for m in solution.model.others)
    start = Solution.at(replace(solution.model, others=tuple(others)), solution.vector)
    return refined(start, _PRECISION)


def _like(guide: Solution, setup: Setup) -> Solution:
    """Return a free shape that is like a solution, with that one's spin, size and noise."""
    parts, photometry, family = guide.parts, guide.model.photometry, guide.model.family
    model = setup.model(FreeShape.name, guide.model.spin.period).with_photometry(
        data=photometry.data, inflation=photometry.inflation, resolution=_RESOLUTION
    )
    values, origin = resembling(family.tiling(parts.shape))
    diameter = guide.model.quantities(guide.vector).get("diameter")
    start = parts._replace(shape=values, size=model.system.size.with_diameter(diameter))
    others = [other for other in guide.model.others if not isinstance(other, Chords)]

    if diameter and (chords := chords_of(guide.model.others)):
        views = chords.views(guide.model.trial(guide.vector))
        offsets = (view.projection @ origin for view in views)
        placements = [
            own._replace(east=own.east + east, north=own.north + north)
            for own, (east, north) in zip(chords.placements(parts), offsets, strict=True)
        ]
        start = chords.placed(start, placements)
        relief, length = (
            share * diameter / 2 for share in (_FIRST_RELIEF, FreeShape.relief_length)
        )
        others.append(
            replace(
                chords, noise=replace(chords.noise, relief=relief, length=length, error_factor=1)
            )
        )
    roughness = Roughness.about(values[FIRST_TERM:]) if family.two_lobed else Roughness()
    model = replace(model, others=(*others, roughness))
    return Solution.at(model, model.completed(start))
