"""The search that every fit makes for a second period and for mutual events."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.caching import cached_property
from pyroche.base.constants import density_from_period
from pyroche.errors import InputError
from pyroche.fitting.estimates import Estimate, SecondPeriod
from pyroche.fitting.families.moon import ORBITAL_PERIOD, PRIMARY_PERIOD, Moon, MoonValues
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.moons.detection import FAST, Detection, detect, primary_rotation
from pyroche.fitting.moons.events import Events, find_events
from pyroche.fitting.moons.light import light_of, orbital_phases
from pyroche.fitting.moons.model import orbit_range, rotation_range, with_any_pole
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.moons.orbit_search import Orbits, search_orbits
from pyroche.fitting.moons.period_scan import CLEAR
from pyroche.fitting.moons.rotation import commensurate, fit_rotation, no_rotation
from pyroche.fitting.moons.sample import Sample
from pyroche.fitting.moons.significance import Significance, significance
from pyroche.fitting.moons.weighing import MoonFit
from pyroche.fitting.settings import Settings

_MOST_SEARCHES = 2
_BEYOND_DOUBT = 3.0  # times what a detection needs: no other rotation is then tried
_EVENT_DAYS = 1 / 24  # the time scale at which the noise is measured
# A slow primary, or a density outside these kg/m³, is far likelier to be a tumbler's or a long
# moon's imitation of events. Such events must be so many times as significant.
_USUAL_DENSITIES, _UNUSUAL = (500.0, 6000.0), 3.0
# With no rotation beside them, dips could be one long body's minima, or those of two lobes. They
# are a moon's events only if it is this small, and so many times as far out as at contact.
_SMALL_MOON, _WELL_APART = 0.7, 1.5
# A curve under this many magnitudes, with under these shares of its power in one maximum a turn and
# in two, is one that no family follows, so that their χ² says little of its period.
_SMALL_CURVE, _ONE_MAXIMUM, _TWO_MAXIMA = 0.15, 0.8, 0.7
_SHORTEST_SCAN = 0.5  # hours: the sample's bins would hide the harmonics of a shorter period
_LEAST_TURNS = 6  # that the nights must cover, for that period to be taken from the series
_ECLIPSING = 0.7  # a skewness above which such a curve may be two lobes' eclipses
_SAME_PERIOD = 0.01
# Relative ranges: the least beside a second period, and one that holds any sidereal period.
_LEAST_RANGE, _SIDEREAL_RANGE = 1e-5, 0.02


@dataclass(frozen=True, eq=False)
class Discovery:
    """What the search found.

    Attributes
    ----------
    moon
        A fit with events; or, if that model was asked for, the best there is.
    whole_range
        Whether every period that the settings allow was searched.
    """

    sample: Sample | None = None
    detection: Detection | None = None
    moon: MoonFit | None = None
    whole_range: bool = True

    @property
    def binary(self) -> MoonFit | None:
        """The moon's fit, if it has events."""
        return self.moon if self.moon and self.moon.has_events else None

    @property
    def tumbling(self) -> bool:
        """Whether a second period with no events comes with terms that only one body gives."""
        beat = self.detection and self.detection.beat
        return bool(beat and beat.tumbling and not self.binary)

    @cached_property
    def periods(self) -> tuple[Estimate, Estimate] | None:
        """The first period and the second, if there are two."""
        if moon := self.binary:
            found = moon.region.estimates
            both = found[PRIMARY_PERIOD.name], found[ORBITAL_PERIOD.name]
            return both if moon.has_rotation else None
        if not (self.sample and self.detection and (beat := self.detection.beat)):
            return None
        left = self.sample.values - beat.terms.solve(self.sample.values).curves[1]
        first = _estimate(beat.rotation.period, beat.rotation.error(left))
        return first, _estimate(beat.period, beat.error)

    def second_period(self, period: float) -> SecondPeriod | None:
        """Return whichever of two periods is not that of a fit."""
        if self.periods is None:
            return None
        first, second = self.periods
        other = first if abs(period / second.value - 1) < _SAME_PERIOD else second
        return SecondPeriod(other.value, other.low, other.high, events=self.binary is not None)

    @property
    def only_period(self) -> Estimate | None:
        """The period and the range to which a rigid body's search is to keep, if there is one."""
        if self.periods:
            first = self.periods[0]
            return _estimate(first.value, max(first.high - first.low, _LEAST_RANGE * first.value))
        if not (self.sample and self.detection and self.whole_range):
            return None
        if self.sample.skewness > _ECLIPSING:
            return None
        rotation, nights = self.detection.rotation, self.sample.nights
        best, *others = self.detection.peaks
        rivals = [p.evidence for p in others if not commensurate(nights, p.period, best.period, 4)]
        powers = rotation.amplitudes**2
        if (
            best.evidence > CLEAR + max([0.0, *rivals])
            and 24 * nights.days_covered > _LEAST_TURNS * rotation.period
            and rotation.amplitude < _SMALL_CURVE
            and max(powers[0] / _ONE_MAXIMUM, powers[1] / _TWO_MAXIMA) < powers.sum()
        ):
            return _estimate(rotation.period, _SIDEREAL_RANGE * rotation.period)
        return None


def _estimate(value: float, error: float) -> Estimate:
    return Estimate(value, value - error, value + error, "h")


def discover(setup: Setup) -> Discovery:
    """Search dense data for a second period, and fit an orbit to any dips that might be events."""
    asked = setup.settings.model == Moon.name
    whole_range, sample = setup.settings.min_period >= _SHORTEST_SCAN, None
    if Nights.of(setup.data.geometry, setup.data.curve):
        setup = with_any_pole(setup, _moon_settings(setup.settings))
        sample = Sample.of(setup.data)
    if sample is None:
        if asked:
            raise InputError(
                "the moon model needs dense light curves: at least 6 hours of them, in runs of "
                "five or more points that span half an hour"
            )
        return Discovery()
    detection = detect(sample, rotation_range(setup.settings), orbit_range(setup.settings))
    tried = [
        e for e in detection.events[:_MOST_SEARCHES] if asked or _has_rotation(setup, sample, e)
    ]
    best = _best_moon(setup, sample, tried, asked)
    if asked and not (best and best.significance.passes(_BEYOND_DOUBT)):
        others = _best_moon(setup, sample, _last_resorts(setup, sample, detection), asked)
        best = max(filter(None, [best, others]), key=_by_significance, default=None)
        if best is None:
            raise InputError("the data are too short to hold an orbit of such a period")
    kept = best if asked or (best and best.has_events) else None
    return Discovery(sample, detection, kept, whole_range)


def _has_rotation(setup: Setup, sample: Sample, events: Events) -> bool:
    """Return whether a curve is left beside some dips. Unasked, no others count as a moon's.

    In a dozen systems of runs/studies/moon_systems.py the evidence was at least ten times this.
    """
    left = sample.values - events.orbital_curve(sample.values)
    return primary_rotation(sample, left, rotation_range(setup.settings))[1].evidence > CLEAR


def _moon_settings(settings: Settings) -> Settings:
    """Return the settings of a moon that is looked for unasked.

    A given period may be either of the two, and a rigid family's constraints mean something else.
    """
    if settings.model == Moon.name:
        return settings
    shortest, longest = settings.min_period, settings.max_period
    if settings.period is not None:
        shortest, longest = min(shortest, 0.99 * settings.period), max(longest, settings.period)
    shortest = max(shortest, min(_SHORTEST_SCAN, longest / 2))
    own = settings.only_for(Moon.name, but=() if settings.model == "all" else Moon.own_names())
    return replace(own, period=None, min_period=shortest, max_period=longest)


def _last_resorts(setup: Setup, sample: Sample, detection: Detection) -> list[Events]:
    """Return the likeliest dips, however weak, with the rotation that was found and with none."""
    bare = no_rotation(sample.nights, sample.weights, rotation_range(setup.settings)[0])
    span = orbit_range(setup.settings)
    found = (find_events(own, sample.values, span, least=0) for own in (detection.rotation, bare))
    return [events for events in found if events]


def _by_significance(moon: MoonFit) -> tuple[bool, float]:
    return moon.has_events, moon.significance.whole


def _best_moon(setup: Setup, sample: Sample, tried: list[Events], asked: bool) -> MoonFit | None:
    found = []
    for events in tried:
        try:
            found.append(_fit_moon(setup, sample, events, asked))
        except InputError:  # no orbit meets the constraints
            if asked:
                raise
        if found and found[-1].significance.passes(_BEYOND_DOUBT):
            break
    return max(found, key=_by_significance, default=None)


def _fit_moon(setup: Setup, sample: Sample, events: Events, asked: bool) -> MoonFit:
    seasons, left_out = setup.data.geometry.seasons, 0
    if not setup.choices.pole and len(sample.nights.geometry.seasons) > 1:
        days = setup.data.geometry.days
        season = min(seasons, key=lambda own: np.abs(days[own] - events.trains[0].day).min())
        reduced = setup.reduced.select(np.isin(np.arange(len(days)), season))
        narrowed = Setup(reduced, setup.settings, setup.others, setup.choices)
        if own := Sample.of(narrowed.data):
            period, span = events.rotation.period, rotation_range(setup.settings)
            rotation = fit_rotation(own.nights, own.values, own.weights, period, span)
            if again := find_events(rotation, own.values, orbit_range(setup.settings), least=0):
                setup, sample, events, left_out = narrowed, own, again, len(seasons) - 1
    orbits = search_orbits(setup, sample, events)
    moon = MoonFit(setup, orbits, _tested(sample, orbits), left_out)
    shape = MoonValues(*orbits.solutions[0].parts.shape)
    distinct = shape.size_ratio < _SMALL_MOON and Moon().spacing(shape) > _WELL_APART
    if moon.has_rotation or (asked and distinct):
        return moon
    return replace(moon, significance=Significance(0.0, 0.0))


def _tested(sample: Sample, orbits: Orbits) -> Significance:
    """Test the best orbit's events against any smooth curve with its period."""
    best, geometry = orbits.solutions[0], sample.nights.geometry
    depth = light_of(best.model, best.parts, geometry).depth
    cycles = 2 * orbital_phases(best.model, best.parts, geometry)
    found = significance(orbits.rotation, sample.values, depth, cycles, _EVENT_DAYS)
    density = density_from_period(Moon().orbit(best.parts.shape), best.parts.period)
    slow = orbits.rotation.period > FAST and orbits.peak.evidence > CLEAR
    if slow or not _USUAL_DENSITIES[0] < density < _USUAL_DENSITIES[1]:
        return Significance(found.whole / _UNUSUAL, found.rest / _UNUSUAL)
    return found
