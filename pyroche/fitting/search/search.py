"""Finding a family's minima, roughly, in the whole space of its parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyroche.base import progress
from pyroche.errors import InputError
from pyroche.fitting.families.base import FromStarts
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.search import starts as starting
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.library import allowed_library
from pyroche.fitting.search.poles import PoleGuess, PoleSearch
from pyroche.fitting.search.solutions import Solution, by_misfit, distinct, is_mirror, same_spin
from pyroche.fitting.search.starts import RIVAL_MISFIT, Start
from pyroche.native.threads import parallel_map

ROUGH_PRECISION = 0.3  # in χ²
MOST_RIVALS = 4

# These limit the cost of a search, and decide no answer.
_ROUGH_POINTS = 600  # where each point needs its own rendering, or each curve its own scan
_MANY_CURVES = 100
_POLE_STARTS = 8
_GUIDED_STARTS = 3  # from the best solution of each guide, with each surface
_EARLY_PRECISION, _EARLY_STEPS = 3.0, 5
_RICHER = 1.5  # a richer family seldom prefers a spin that its guide fits worse by this factor


@dataclass(frozen=True)
class Minima:
    """A family's distinct solutions on the same weights, best first.

    Attributes
    ----------
    pole_guesses
        The library's map of the sky, if a pole is fitted.
    mirror
        The one of the solutions that is the best one's mirror image, once that has been sought.
    """

    solutions: list[Solution]
    pole_guesses: list[PoleGuess] = field(default_factory=list)
    mirror: Solution | None = None

    @property
    def best(self) -> Solution:
        """The best solution."""
        return self.solutions[0]


def search_library(model: Model, periods: list[float], poles: PoleSearch | None) -> Minima:
    """Search a family's library at each period, or at some `poles`, and then by least squares."""
    library, few = allowed_library(model), thinned_model(model)
    guesses: list[PoleGuess] = []
    if poles:
        guesses, *others = poles.guesses(library, model)
        chosen = starting.spread_over_sky(guesses, _POLE_STARTS)
        rough = _descend([starting.pole_start(few, guess) for guess in chosen])
        for more in others:  # the worse another period fits, the less exactly that need be known
            precision = max(ROUGH_PRECISION, 0.01 * (more[0].chi2 - guesses[0].chi2))
            starts = [starting.pole_start(few, g) for g in starting.spread_over_sky(more, 1)]
            rough += [least_squares(*start, precision) for start in starts]
        rough = [solution for solution in rough if np.isfinite(solution.misfit)]
    else:
        rough = _descend(starting.aspect_starts(library, few, periods))
        if model.data.robust:  # the scan knows only squares, so give outliers low weights
            weights = few.data.weights * few.data.robust_weights(rough[0].magnitude_residuals)
            rough += _descend(starting.aspect_starts(library, few, periods, weights))
    if not model.family.symmetry.half_turn:
        leaders = distinct(rough)[: 1 if guesses else 2]
        rough += _descend([(s.model, s.model.turned(s.vector, 0.5)) for s in leaders])
    return Minima(distinct(rough), guesses)


def search_from_guides(model: Model, guides: Sequence[Minima], leader: Solution) -> Minima:
    """Search at the periods and the spin axes of other families' solutions.

    `leader` is the best of any family so far, whose spin no family should be left without.
    """
    few, rule = thinned_model(model), model.family.starts
    ranked = [pair for minima in guides for pair in enumerate(_hopeful_spins(minima))]
    ranked.sort(key=lambda pair: pair[0])
    starts: list[Start] = []
    tried: list[Solution] = []
    for rank, spin in ranked:
        if isinstance(rule, FromStarts):
            starts += _starts_at(few, spin, is_best=rank == 0)
        elif not any(same_spin(spin, other) and _in_phase(spin, other) for other in tried):
            starts += starting.library_starts(few, spin, every_band=rank == 0)
            tried.append(spin)
        if rank == 0 and not isinstance(rule, FromStarts):
            starts += starting.similar_starts(few, spin)
    if not any(same_spin(leader, spin) for _, spin in ranked):
        if isinstance(rule, FromStarts):
            starts += starting.guided_starts(few, guides[0].best, 2, spin=leader)
        else:
            starts += starting.library_starts(few, leader, every_band=False)

    if len(starts) > MOST_RIVALS:  # most starts show within a few steps that they lead nowhere
        early = distinct(_descend(starts, _EARLY_PRECISION, _EARLY_STEPS))
        kept = distinct(early, same_spin) + early[:MOST_RIVALS]
        starts = [(s.model, s.vector) for s in dict.fromkeys(kept)]
    return Minima(distinct(_descend(starts)), guides[0].pole_guesses)


def with_known_mirror(minima: Minima) -> Minima:
    """Return minima that name the best solution's mirror, if one of the others is that."""
    mirrors = (other for other in minima.solutions if is_mirror(other, minima.best))
    return replace(minima, mirror=next(mirrors, None))


def thinned_model(model: Model) -> Model:
    """Return the model on fewer points, if all of them would make a search slow."""
    if model.light.shares_curve and model.data.linear_terms <= _MANY_CURVES:
        return model
    return model.with_photometry(data=model.data.thinned(_ROUGH_POINTS))


def allowed_solutions(solutions: Sequence[Solution]) -> list[Solution]:
    """Return those that meet the constraints, best first; or say how near the nearest came."""
    if allowed := [solution for solution in solutions if np.isfinite(solution.misfit)]:
        return sorted(allowed, key=by_misfit)
    miss = min(solutions, key=_excess)
    constraints = miss.model.constraints
    wanted = ", ".join(f"{name} {prior}" for name, prior in miss.model.priors.items())
    values = zip(constraints.derived, constraints.derived_values(miss.vector), strict=True)
    nearest = ", ".join(f"{name} = {value:.6g}" for name, value in values)
    raise InputError(
        f"no {miss.model.family.name} model with a period of {miss.parts.period:.6g} h has "
        f"{wanted}; the nearest that was found has {nearest}. Another --model may do"
    )


def _starts_at(model: Model, guide: Solution, is_best: bool) -> list[Start]:
    """Return starting shapes at a guide's spin.

    A simple guide often makes up for its shape with its limb darkening, so its own surface is not
    the only one that is tried.
    """
    if not is_best:
        return starting.guided_starts(model, guide, 2 if isinstance(model.spin, Pole) else 1)
    return [
        *starting.guided_starts(model, guide, _GUIDED_STARTS),
        *starting.guided_starts(model, guide, _GUIDED_STARTS, own_surface=True),
    ]


def _hopeful_spins(minima: Minima) -> list[Solution]:
    """Return the best solution at each period and pole that a richer family might prefer."""
    best, *others = distinct(minima.solutions, same_spin)
    hopeful = [s for s in others if s.misfit < _RICHER * best.misfit + RIVAL_MISFIT][:MOST_RIVALS]
    return list(dict.fromkeys([best, *hopeful, *[s for s in others if is_mirror(s, best)][:1]]))


def _in_phase(one: Solution, other: Solution) -> bool:
    """Return whether two solutions have their minima at about the same times."""
    return abs((one.parts.phase - other.parts.phase + 0.25) % 0.5 - 0.25) < 0.02


def _descend(
    starts: list[Start], precision: float = ROUGH_PRECISION, most_steps: int = 40
) -> list[Solution]:
    """Return the solution from each start that meets the constraints, best first."""
    model = starts[0][0]
    found = parallel_map(lambda start: least_squares(*start, precision, most_steps), starts)
    if not model.light.shares_curve:  # slow enough to be worth a bar
        found = progress.watched(found, len(starts), f"searching {model.family.name}")
    return allowed_solutions(list(found))


def _excess(miss: Solution) -> float:
    constraints = miss.model.constraints
    values = constraints.derived_values(miss.vector)
    return float(np.abs(constraints.excess(values) / values).sum())
