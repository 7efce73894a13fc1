"""The search for a second period and for events, with no model of the bodies.

It is run on all dense data, so it stops as soon as one period leaves nothing but white noise.
"""

from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.moons.beats import Beat, find_beat
from pyroche.fitting.moons.events import Events, find_events
from pyroche.fitting.moons.period_scan import CLEAR, Peak, PeriodScan
from pyroche.fitting.moons.rotation import (
    Rotation,
    commensurate,
    fit_rotation,
    no_rotation,
    shortest_alike,
)
from pyroche.fitting.moons.sample import Sample
from pyroche.fitting.moons.significance import ROUND_PRIMARY

Span = tuple[float, float]

# Hours. Nearly all primaries with a small moon turn faster than the first, and few are slower than
# the second (Pravec et al. 2016, Icarus 267, 267, from memory).
FAST, _SLOW = 5.0, 12.0
# Hours. No known primary is faster, so a curve that repeats sooner has four maxima a turn, as a top
# with a square equator gives.
_SPIN_BARRIER = 2.15
_MOST_ROUNDS = 2
SAME_PERIOD = 0.003  # relative
_SHORTEST_BEAT = 2.0  # hours
# Magnitudes. A larger curve is a rotation, since a moon of half the primary's size gives 0.3.
_LARGEST_ORBITAL_CURVE = 0.4
# An orbit is fitted if the dips reach this share of a detection: their shape is only a guess.
_HOPEFUL, _TRAINS_TESTED = 0.35, 3
# Each further season's phase is free, which gains about this in χ² by chance.
_GAIN_A_SEASON = 5.0
# With so many seasons, none of which has so many nights, almost any period joins the dips. They are
# then nearly always a rigid body's change of curve, and the search through those periods is slow.
_FEW = 3
# Deep events are fitted so badly by a guess that they fail that test. So beside a fast, small curve
# it is enough that they explain this share of the χ² beyond white noise, and gain this much.
_MOST_OF_THE_EXCESS, _LEAST_GAIN = 0.45, 100.0
# The skewness of magnitudes in which events outweigh the primary's curve. Dips that fill a quarter
# of the time give 1.15, and a long body gives up to 0.9.
_SKEWED = 1.1


class Detection(NamedTuple):
    """What the search found.

    Attributes
    ----------
    peaks, rotation
        The likeliest periods if there is only one, and the fit at the first of them.
    events
        Those that are worth fitting with an orbit, the likeliest first.
    """

    peaks: list[Peak]
    rotation: Rotation
    events: list[Events]
    beat: Beat | None


def detect(sample: Sample, rotations: Span, orbits: Span) -> Detection:
    """Search for a rotation and for an orbit, with periods within these spans of hours."""
    nights, values, weights = sample.nights, sample.values, sample.weights
    scan = PeriodScan(nights, values, weights)
    peaks = scan.periods(*rotations)
    alone = fit_rotation(nights, values, weights, peaks[0].period, rotations)
    alone = shortest_alike(alone, values, rotations)
    candidates = [alone, *_faster_rotations(sample, scan, alone, rotations)]
    beats = []
    if sample.skewness > _SKEWED:  # the harmonics of sharp dips would pass for two smooth curves
        candidates.append(no_rotation(nights, weights, rotations[0]))
    else:
        beats = [find_beat(own, values, (_SHORTEST_BEAT, orbits[1])) for own in candidates]

    found = filter(None, (events_beside(sample, start, rotations, orbits) for start in candidates))
    hopeful: list[Events] = []
    for events in sorted(found, key=lambda own: (own.rotation.period > FAST, own.score)):
        period = events.rotation.period
        new = all(abs(period / other.rotation.period - 1) > SAME_PERIOD for other in hopeful)
        if new and _is_hopeful(events, values):
            hopeful.append(events)
    beat = min(filter(None, beats), key=lambda own: own.score, default=None)
    return Detection(peaks, alone, hopeful, beat)


def _faster_rotations(
    sample: Sample, scan: PeriodScan, alone: Rotation, rotations: Span
) -> list[Rotation]:
    """Return other rotations to try, in case the likeliest period is that of an orbit."""
    shortest, (nights, values, weights) = rotations[0], sample[1:]
    if alone.period <= FAST or shortest >= FAST or alone.amplitude > _LARGEST_ORBITAL_CURVE:
        return []
    left = values - alone.terms.solve(values).curves[0]
    found: list[Rotation] = []
    for own_scan, own_values in (PeriodScan(nights, left, weights), left), (scan, values):
        period, evidence = own_scan.periods(shortest, FAST)[0]
        new = all(abs(period / other.period - 1) > SAME_PERIOD for other in found)
        if new and evidence > CLEAR and not commensurate(nights, period, alone.period, most=4):
            found.append(fit_rotation(nights, own_values, weights, period, rotations))
    return found


def primary_rotation(sample: Sample, values: Floats, rotations: Span) -> tuple[Rotation, Peak]:
    """Return the rotation of magnitudes that hold no orbit's curve, and its peak."""
    shortest, longest = rotations
    longest = min(longest, _SLOW) if shortest < _SLOW / 2 else longest
    peak = PeriodScan(sample.nights, values, sample.weights).periods(shortest, longest)[0]
    rotation = fit_rotation(sample.nights, values, sample.weights, peak.period, rotations)
    rotation = shortest_alike(rotation, values, rotations)
    if rotation.period < _SPIN_BARRIER and (double := 2 * rotation.period) <= rotations[1]:
        rotation = fit_rotation(sample.nights, values, sample.weights, double, rotations)
    return rotation, peak


def events_beside(
    sample: Sample, rotation: Rotation, rotations: Span, orbits: Span
) -> Events | None:
    """Return the events beside a rotation, which is found afresh once they are taken out."""
    values = sample.values
    events = find_events(rotation, values, orbits)
    for _ in range(_MOST_ROUNDS):
        if events is None or rotation.period > _SLOW or rotation.amplitude > _LARGEST_ORBITAL_CURVE:
            break
        before = rotation.period
        rotation = primary_rotation(sample, values - events.orbital_curve(values), rotations)[0]
        events = find_events(rotation, values, orbits)
        if abs(rotation.period / before - 1) < SAME_PERIOD:
            break
    return events


def _is_hopeful(events: Events, values: Floats) -> bool:
    nights, rotation = events.terms.nights, events.rotation
    if commensurate(nights, rotation.period, events.trains[0].orbital_period, most=2):
        return False
    seasons = nights.geometry.seasons
    most_nights = max(len(np.unique(nights.night[points])) for points in seasons)
    if len(seasons) >= _FEW and most_nights < _FEW:
        return False
    if rotation.period <= FAST and rotation.amplitude < ROUND_PRIMARY:
        excess = np.sum(rotation.terms.normalised(values) ** 2) - len(values) + len(nights.firsts)
        gain = max(train.gain for train in events.trains)
        if gain > max(_MOST_OF_THE_EXCESS * excess, _LEAST_GAIN):
            return True
    chance = _GAIN_A_SEASON * (len(nights.geometry.seasons) - 1)
    tests = (events.significance(values, train) for train in events.trains[:_TRAINS_TESTED])
    return any(test._replace(whole=test.whole - chance).passes(_HOPEFUL) for test in tests)
