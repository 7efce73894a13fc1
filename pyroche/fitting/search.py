"""Finding a family's best solution, and its rivals, in the whole space of its parameters."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats
from pyroche.fitting.families import Family
from pyroche.fitting.library import Library, Scan, build_library, coarse_library, scan
from pyroche.fitting.model import ROUGH, Detail, Model
from pyroche.fitting.observations import Observations
from pyroche.fitting.poles import PoleGuess, angle_between, guess_poles
from pyroche.fitting.polish import Solution, polish
from pyroche.native.threads import parallel_map

Start = tuple[Model, Floats]

_STARTS, _BANDS = 3, 4  # from the coarse library, for the best period
_PERIODS = 6  # that are polished
_POLE_STARTS = 8
_ROUGH_POINTS = 600  # where each point needs its own rendering
_RIVAL_MISFIT = 12.0  # a solution this far above the best is still polished in full
_MOST_RIVALS = 4


@dataclass(frozen=True)
class Findings:
    """Distinct solutions on the same weights, best first; and the map of poles, if any."""

    solutions: list[Solution]
    pole_guesses: list[PoleGuess]


def search(family: Family, data: Observations, periods: list[float], free_period: bool) -> Findings:
    """Search the coarse library at each period, then a fine one, then polish off the grid."""
    library = coarse_library(family)
    guesses: list[PoleGuess] = []
    few = data.thinned(_ROUGH_POINTS) if data.sky.shared_phase_angle is None else data
    if data.sky.ecliptic is not None:
        guesses, *others = guess_poles(library, data, periods)
        starts = _pole_starts(family, few, guesses, _POLE_STARTS)
        rough = _polish_all(starts + [s for g in others for s in _pole_starts(family, few, g, 1)])
    else:
        rough = _polish_all(_aspect_starts(family, library, few, periods, free_period, few.weights))
        if data.robust:  # the scan knows only squares, so show it which points are wild
            weights = few.weights * few.trust(rough[0].residuals)
            rough += _polish_all(
                _aspect_starts(family, library, few, periods, free_period, weights)
            )
            rough.sort(key=lambda solution: solution.misfit)
    if family.bodies == 2:
        turned = _distinct(rough)[: 1 if data.sky.ecliptic else 2]
        rough += _polish_all([(s.model, s.model.half_turned(s.vector)) for s in turned])
    return Findings(_finish(_distinct(rough), data), guesses)


def glance(family: Family, data: Observations, period: float, free_period: bool) -> Solution:
    """Return a family's best solution at one aspect, only well enough to compare its χ²."""
    coarse = scan(coarse_library(family), data, period)
    model = Model(family, data, period, free_period)
    rough = polish(model, model.vector(*coarse.start(coarse.leaders(1)[0])), precision=1)
    return _finish([rough], data, precision=1)[0]


def same_period(one: Solution, other: Solution) -> bool:
    """Return whether two solutions count the same number of turns through the data."""
    rates = 24 / one.parts.period - 24 / other.parts.period
    return abs(rates) * 2 * one.model.data.sky.half_span < 0.25


def is_mirror(one: Solution, other: Solution) -> bool:
    """Return whether two solutions have poles on opposite sides of the sky, in longitude."""
    a, b = one.parts.orientation, other.parts.orientation
    return len(a) > 1 and bool(np.cos(np.radians(a[0] - b[0])) < 0) and angle_between(a, b) > 10


def _aspect_starts(
    family: Family,
    library: Library,
    data: Observations,
    periods: list[float],
    free_period: bool,
    weights: Floats,
) -> list[Start]:
    scans = parallel_map(lambda period: scan(library, data, period, weights), periods)
    ranked = sorted(zip(scans, periods, strict=True), key=lambda pair: pair[0].chi2.min())
    starts = []
    for rank, (coarse, period) in enumerate(ranked[:_PERIODS]):
        model = Model(family, data, period, free_period)
        leaders = coarse.leaders(_STARTS if rank == 0 else 1)
        if rank == 0 and family.bodies == 2:
            leaders = list(dict.fromkeys(leaders + coarse.leaders_by_band(_BANDS)))
        # A model's χ² may be high only because the grid is coarse, but not by any amount.
        hopeful = 2 * ranked[0][0].chi2.min() + _RIVAL_MISFIT
        leaders = leaders[:1] + [index for index in leaders[1:] if coarse.chi2[index] < hopeful]
        starts += [(model, model.vector(*coarse.start(index))) for index in leaders[rank == 0 :]]
        if rank == 0:
            fine = scan(_fine_library(model, coarse, leaders[0]), data, period, weights)
            starts.append((model, model.vector(*fine.start(fine.leaders(1)[0]))))
    return starts


def _fine_library(model: Model, coarse: Scan, centre: tuple[int, ...]) -> Library:
    """Return a library at twice the resolution, out to the neighbours of one coarse model."""
    axes = tuple(
        np.interp(
            np.unique(np.clip(i + np.arange(-2, 3) / 2, 0, len(axis) - 1)), range(len(axis)), axis
        )
        for axis, i in zip(coarse.axes, centre, strict=True)
    )
    angle = model.data.sky.shared_phase_angle
    angle = float(np.median(model.data.sky.alpha)) if angle is None else angle
    return build_library(model.family, axes, ROUGH.tiles, angle)


def _pole_starts(
    family: Family, data: Observations, guesses: list[PoleGuess], most: int
) -> list[Start]:
    chosen: list[PoleGuess] = []
    for guess in guesses:
        if len(chosen) < most and all(angle_between(guess.pole, c.pole) > 25 for c in chosen):
            chosen.append(guess)
    longitude, latitude = guesses[0].pole
    mirror = next(g for g in guesses if angle_between(g.pole, (longitude + 180, latitude)) < 25)
    starts = []
    for guess in dict.fromkeys([*chosen, mirror]):
        model = Model(family, data, guess.period, free_period=True)
        starts.append((model, model.vector(guess.shape, guess.pole, guess.phase, 0.3)))
    return starts


def _polish_all(starts: list[Start], precision: float = 0.3) -> list[Solution]:
    solutions = parallel_map(lambda start: polish(*start, precision=precision), starts)
    if starts[0][0].data.sky.shared_phase_angle is None:  # slow enough to be worth a bar
        solutions = progress.watched(solutions, len(starts), f"fitting {starts[0][0].family.name}")
    return sorted(solutions, key=lambda solution: solution.misfit)


def _finish(rough: list[Solution], data: Observations, precision: float = 0.01) -> list[Solution]:
    """Settle the scatter, and polish the contenders on all the data in full detail."""
    leader = rough[0]
    model = replace(leader.model, data=data)
    data = data.with_scatter_of(model.calibration(leader.vector).residuals, model.fitted)
    detail = _detail_for(data)

    def restated(solution: Solution) -> Solution:
        model = replace(solution.model, data=data, detail=detail)
        return Solution(model, solution.vector, model.misfit(solution.vector))

    solutions = sorted(parallel_map(restated, rough), key=lambda solution: solution.misfit)
    # Rough solutions are off by an amount that grows with the data's precision.
    margin = _RIVAL_MISFIT + 0.1 * solutions[0].misfit
    contenders = [s for s in solutions if s.misfit < solutions[0].misfit + margin][:_MOST_RIVALS]
    mirrors = [s for s in solutions if is_mirror(s, solutions[0])][:1]
    chosen = {id(solution): solution for solution in contenders + mirrors}
    finished = _polish_all([(s.model, s.vector) for s in chosen.values()], precision)
    solutions = _distinct(finished + [s for s in solutions if id(s) not in chosen])

    data = data.with_scatter_of(solutions[0].residuals, model.fitted)
    if not data.scattered.any():
        return solutions
    best, *others = map(restated, solutions)
    return [polish(best.model, best.vector, precision), *others]


def _detail_for(data: Observations) -> Detail:
    """Keep the mesh's error, about 0.3 mag over the number of tiles, well under the data's."""
    precision = data.weights.sum() ** -0.5
    if data.sky.shared_phase_angle is None:
        return Detail(tiles=720 if precision > 1e-3 else 1280, nodes=32)
    return Detail(
        tiles=int(np.clip(1.5 / precision, 720, 5120)), nodes=32 if precision > 1e-3 else 48
    )


def _distinct(solutions: list[Solution]) -> list[Solution]:
    """Sort solutions, and drop each that only repeats a better one."""
    kept: list[Solution] = []
    for solution in sorted(solutions, key=lambda solution: solution.misfit):
        if not any(_same(solution, other) for other in kept):
            kept.append(solution)
    return kept


def _same(one: Solution, other: Solution) -> bool:
    a, b = one.parts, other.parts
    count = len(a.shape)
    if len(a.orientation) == 1:
        turned = abs(a.orientation[0] - b.orientation[0])
    else:
        turned = angle_between(a.orientation, b.orientation)
    repeat = 1 / (3 - one.model.family.bodies)  # a single body looks the same after half a turn
    shifted = abs((a.phase - b.phase + repeat / 2) % repeat - repeat / 2)
    return bool(
        same_period(one, other)
        and np.all(np.abs(np.subtract(a.shape, b.shape)) < one.model.scales[:count] / 2)
        and turned < 2
        and shifted < 0.1
    )
