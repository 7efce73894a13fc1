"""From trains of dips to the orbits that fit them, on the sample's points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyroche.base import progress
from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.fitting.families.moon import ECCENTRIC, PERIOD_DRIFT, PRIMARY_PERIOD, MoonValues
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.moons.detection import SAME_PERIOD, primary_rotation
from pyroche.fitting.moons.dips import Train
from pyroche.fitting.moons.events import Events, find_events
from pyroche.fitting.moons.model import Nuisance, moon_model, orbit_range, rotation_range
from pyroche.fitting.moons.orbit_grid import Effort, OrbitGrid, Start, orientations
from pyroche.fitting.moons.period_scan import Peak
from pyroche.fitting.moons.rotation import Rotation, commensurate
from pyroche.fitting.moons.sample import Sample
from pyroche.fitting.moons.significance import MOON_ORDER
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.least_squares import least_squares
from pyroche.fitting.search.solutions import Solution, by_misfit, distinct, same_spin
from pyroche.native.threads import parallel_map

_STARTS, _STARTS_A_TRAIN, _DESCENDED = 14, 2, 6
_APART = 15.0  # degrees between the poles of two starts with one period
_EARLY_PRECISION, _EARLY_STEPS = 2.0, 3
_PRECISION, _STEPS = 0.3, 15
_BROAD = Effort(peaks=2, folds=150, folds_a_train=12)
_FULL = Effort(peaks=3, folds=500, folds_a_train=0)
_ONE_POLE = Effort(peaks=8, folds=8, folds_a_train=0)
_HOPS = 3  # counts of turns that are tried at the best pole and its reflections
_MOST_PASSES = 3
LAMBERT = 0.15
_NIGHT_SCATTER = 1.0  # magnitudes, so that a search leaves out the nights' means
# A search holds what the priors settle, and what is fitted last.
_BY_PRIORS = {"c_over_a", "secondary_c_over_b", "albedo_ratio"}
_LAST = {parameter.name for parameter in (PRIMARY_PERIOD, PERIOD_DRIFT, *ECCENTRIC)}


class Orbits(NamedTuple):
    """Rough orbits, best first, and the primary's rotation beside the best."""

    solutions: list[Solution]
    rotation: Rotation
    peak: Peak

    @property
    def in_step(self) -> bool:
        """Whether that rotation is only a low harmonic of the orbit, as a rigid pair's would be."""
        periods = self.rotation.period, self.solutions[0].parts.period
        return commensurate(self.rotation.terms.nights, *periods, most=2)


def search_orbits(setup: Setup, sample: Sample, events: Events) -> Orbits:
    """Search the sky and the periods. Once an orbit's curve is out, the rotation may change."""
    rotations, found = rotation_range(setup.settings), list[Solution]()
    for _ in range(_MOST_PASSES):
        found = _search(setup, sample, events, found)
        model, best = found[0].model, found[0]
        left = sample.values - model.magnitudes(best.vector)[sample.nights.points]
        rotation, peak = primary_rotation(sample, left, rotations)
        again = find_events(rotation, sample.values, orbit_range(setup.settings))
        same = abs(rotation.period / events.rotation.period - 1) < SAME_PERIOD
        if again is None or (same and _has_train(events.trains, again.trains[0])):
            break
        events = again
    return Orbits(found, rotation, peak)


def _has_train(trains: list[Train], train: Train) -> bool:
    return any(abs(other.rate / train.rate - 1) < SAME_PERIOD for other in trains)


def _search(setup: Setup, sample: Sample, events: Events, known: list[Solution]) -> list[Solution]:
    """Try every train; then the best one and its multiples more fully; then the best pole's kin."""
    model = _search_model(setup, sample, events.rotation, events.trains[0].orbital_period)
    span, poles = orbit_range(setup.settings), orientations(model)

    def starts(trains: list[Train], tried: list[Values], effort: Effort, most: int) -> list[Start]:
        grid = OrbitGrid(model, events.rotation.terms, sample.values, events.dips, trains)
        return _varied(model, grid.starts(tried, effort), most)

    def descend(some: list[Start], *more: Parts) -> list[Solution]:
        return _descend(model, [*(_parts(model, start) for start in some), *more])

    trains = [*events.trains, *_multiples(events.trains[0], (2, 3), span)]
    found = descend(starts(trains, poles, _BROAD, _STARTS), *(other.parts for other in known[:3]))
    if not found:
        raise InputError("no orbit meets the fixed values and the priors")
    own = _nearest(trains, found[0])
    family = [own, *_multiples(own, (2, 0.5), span)]
    fuller = starts([own], poles, _FULL, _STARTS)
    fuller += [s for other in family[1:] for s in starts([other], poles, _BROAD, _STARTS // 3)]
    found += descend(fuller)

    best = min(found, key=by_misfit)
    own, shape = _nearest(family, best), MoonValues(*best.parts.shape)
    hops = [
        start._replace(shape=shape)
        for pole in reflections(model, best.parts.orientation)
        for start in starts([own], [pole], _ONE_POLE, _HOPS)
    ]
    found += descend(hops, best.parts._replace(phase=best.parts.phase + 0.5))
    return distinct(found, same_orbit)


def _nearest(trains: list[Train], solution: Solution) -> Train:
    return min(trains, key=lambda train: abs(train.orbital_period - solution.parts.period))


def _multiples(train: Train, factors: Sequence[float], span: tuple[float, float]) -> list[Train]:
    """Return a train at other rates, since it may have missed some events or added some."""
    more = (train._replace(rate=factor * train.rate) for factor in factors)
    return [other for other in more if span[0] < other.orbital_period < span[1]]


def _search_model(setup: Setup, sample: Sample, rotation: Rotation, period: float) -> Model:
    count, variances = len(sample.nights), rotation.terms.variances
    nuisance = Nuisance(
        period=rotation.period,
        orbital_period=period,
        weights=sample.weights,
        lags=np.zeros(count),
        gains=np.ones(count),
        period_slope=np.zeros(count),
        variances=np.insert(variances, len(variances) - 2, np.zeros(MOON_ORDER)),
        night_scatter=_NIGHT_SCATTER,
    )
    shortest, longest = orbit_range(setup.settings)
    return moon_model(setup, min(max(period, shortest), longest), nuisance, sample.data)


def _varied(model: Model, starts: list[Start], most: int) -> list[Start]:
    """Return so many of the best starts that differ, and a few of each train."""
    spin, chosen = model.spin, list[Start]()

    def alike(one: Start, other: Start) -> bool:
        turns = abs(24 / one.period - 24 / other.period) * 2 * spin.half_span
        apart = _APART if isinstance(spin, Pole) else _APART / 3
        return turns < 0.25 and spin.angle_between(one.orientation, other.orientation) < apart

    for start in starts:
        own = sum(other.train == start.train for other in chosen)
        hopeful = not own or (own < _STARTS_A_TRAIN and start.gain > starts[0].gain / 2)
        if (len(chosen) < most or hopeful) and not any(alike(start, x) for x in chosen):
            chosen.append(start)
    return chosen


def _parts(model: Model, start: Start) -> Parts:
    system = model.system
    return Parts(
        shape=tuple(start.shape),
        orientation=start.orientation,
        phase=start.phase,
        period=start.period,
        scattering=system.scattering.start(LAMBERT),
        phase_law=system.phase_law.start,
    )


def vector_of(model: Model, parts: Parts) -> tuple[Model, Floats]:
    """Return the model at the period of some parts, and an allowed vector near them."""
    if model.spin.period_range is not None:
        model = model.at_period(float(np.clip(parts.period, *model.spin.period_range)))
    return model, model.completed(parts._replace(period=model.spin.period))


def _descend(model: Model, starts: Sequence[Parts]) -> list[Solution]:
    """Take a few steps from every start, and go on from the best."""
    blocks = model.layout.blocks
    held = {*_LAST, *(p.name for p in (*blocks["scattering"], *blocks["phase_law"]))}
    if not model.constraints.derived:  # or else these may be needed to meet them
        held |= _BY_PRIORS

    def early(parts: Parts) -> Solution:
        return least_squares(*vector_of(model, parts), _EARLY_PRECISION, _EARLY_STEPS, held=held)

    def late(solution: Solution) -> Solution:
        return least_squares(solution.model, solution.vector, _PRECISION, _STEPS, held=held)

    found = progress.watched(parallel_map(early, starts), len(starts), "searching for the orbit")
    rough = distinct([solution for solution in found if np.isfinite(solution.misfit)], same_orbit)
    return sorted([*parallel_map(late, rough[:_DESCENDED]), *rough[_DESCENDED:]], key=by_misfit)


def same_orbit(one: Solution, other: Solution) -> bool:
    """Return whether two solutions have one period, one pole and the same body in front."""
    if not same_spin(one, other):
        return False
    # Near the ecliptic's pole, a change of the pole's longitude only turns the frame.
    longitudes = [s.parts.orientation[0] * isinstance(s.model.spin, Pole) for s in (one, other)]
    sense = np.sign(one.parts.orientation[-1])
    turns = one.parts.phase - other.parts.phase + sense * (longitudes[0] - longitudes[1]) / 360
    return bool(abs((turns + 0.5) % 1 - 0.5) < 0.25)


def reflections(model: Model, orientation: Values) -> list[Values]:
    """Return a pole, and the three that look much like it from near the ecliptic."""
    if not isinstance(model.spin, Pole):
        return [orientation]
    longitude, latitude = orientation
    return [(longitude + turn, sign * latitude) for turn in (0, 180) for sign in (1, -1)]
