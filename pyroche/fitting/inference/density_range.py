"""The densities at which some shape that the data allow can stand: see docs/density.md.

The range is the union of the allowed shapes' own ranges, and of the allowed families' intervals.
"""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from pyroche.base import progress
from pyroche.base.constants import density_from_period
from pyroche.fitting.estimates import DensityBound, MeasuredDensity
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.inference.allowed_shapes import (
    ALLOWED_SIGMAS,
    COMPACT,
    WIDE,
    AllowedShapes,
    Candidate,
)
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.measured_density import SHAPE_ERROR, span_of
from pyroche.fitting.inference.plain_bound import ellipsoid_bound, greatest_amplitude
from pyroche.fitting.measurements.orbits import GREATEST_DENSITY
from pyroche.fitting.parameters import DENSITY, OMEGA2
from pyroche.fitting.priors import Prior
from pyroche.geophysics.criterion import NEEDS_COHESION
from pyroche.geophysics.densities import NO_SPIN, DensityRange
from pyroche.geophysics.stability import FLOOR_FRICTION_ANGLE, Stability, in_orbit
from pyroche.native.threads import parallel_map

Span = tuple[float, float]

_UNLIKELY = 9.0  # in χ²: three sigma
_OTHER_ANGLES = (5.0, 10.0, 20.0)  # degrees, for which the lower end is given too
_BISECTIONS = 4
_MESH_ERROR = 0.5  # degrees of friction that a fluid figure seems to need on a coarse mesh
_NEARLY_FLUID = 5.0  # degrees, under which few free shapes stand
_MORE_FRICTION = 5.0  # degrees that are added where no shape stands with the angle asked for
_OPEN_SPAN = 5.0  # an upper end that is so far up, and denser than iron, is no bound


def density_range(
    allowed: AllowedShapes,
    region: Callable[[str], Region],
    measured: MeasuredDensity | None,
    friction_angle: float,
) -> tuple[DensityRange, tuple[DensityBound, ...]]:
    """Return the range, and its lower end for other angles. `region` gives a family's intervals."""
    names, comparison = allowed.names, allowed.comparison
    # Once two lobes are shown, an orbit sets the density, whatever strength the bodies need.
    union = _Union(friction_angle, trusts_orbits=comparison.verdict == "binary")
    union.add(Candidate.of(solution) for name in names for solution in allowed.solutions(name))

    # The most compact shapes of any family are single bodies, so a free one stands for them all.
    free = [n for n in names if FAMILIES[n].free_form and friction_angle >= _NEARLY_FLUID]
    edges = [(name, COMPACT) for name in free or names]
    edges += [(name, WIDE) for name in sorted(names, key=lambda name: name not in free)]
    for name, side in progress.watched(edges, len(edges), "finding the range of densities"):
        if side == COMPACT:
            union.add(allowed.edge(name, COMPACT))
        elif union.range().high is not None:
            _add_widest(union, allowed, name)

    traced = (name for name in names if _may_widen(union.range(), allowed, name))
    union.intervals.extend(own_densities(traced, region, measured))

    # The floor takes in a single body that fits, however unlikely its shape.
    found, single, pair = union.range(), comparison.single, comparison.pair
    lows = {angle: union.least_density(angle) for angle in _OTHER_ANGLES}
    if single and pair and comparison.joint.delta_chi2(single, pair) < _UNLIKELY:
        union.add([Candidate.of(comparison.joint.best(single))])
    found = replace(found, floor=min(found.floor, union.range().floor))

    lows |= {FLOOR_FRICTION_ANGLE: found.floor, found.friction_angle: found.low}
    best = min(map(comparison.joint.best, names), key=lambda s: s.photometric_misfit)
    plain = functools.partial(ellipsoid_bound, best.parts.period, greatest_amplitude(best))
    bounds = (DensityBound(angle, low, plain(angle)) for angle, low in sorted(lows.items()) if low)
    return found, tuple(bounds)


def _add_widest(union: "_Union", allowed: AllowedShapes, name: str) -> None:
    """Take in a family's widest shapes that stand, which lie outward of a solution that does."""
    standing = tuple(s for s in allowed.solutions(name) if union.stands(Candidate.of(s)))
    if shapes := allowed.edge(name, WIDE, standing):
        union.add(shapes)
        union.add_between(shapes[0], shapes[-1])


def own_densities(
    names: Iterable[str], region: Callable[[str], Region], measured: MeasuredDensity | None
) -> Iterator[Span]:
    """Yield the intervals of the families that set a density, then two sigma of an orbit's."""
    for name in names:
        if OMEGA2.name in (estimates := region(name).estimates):
            yield estimates[DENSITY.name].low, estimates[DENSITY.name].high
    if measured and measured.basis == "orbit":
        yield span_of(measured, ALLOWED_SIGMAS)


def within_prior(found: DensityRange, prior: Prior, own: Iterable[Span]) -> DensityRange | None:
    """Return the part of a range that a prior on the density leaves, at two sigma, if any.

    The fits' `own` densities have been pulled by the prior already, so they are not cut again.
    """
    least, most = prior.central_span(ALLOWED_SIGMAS)
    if found.low > most or (found.high or math.inf) < least:
        return None
    lows, highs = zip((least, most), *own, strict=True)
    low = max(found.low, prior.low, min(lows))
    high = min(found.high or math.inf, prior.high, max(highs))
    return replace(found, low=low, high=_upper_end(low, high))


def _may_widen(found: DensityRange, allowed: AllowedShapes, name: str) -> bool:
    """Return whether a family has a density whose interval, which is slow to trace, may matter.

    It cannot if the range is open above, and holds the family's most compact shapes.
    """
    best = Candidate.of(allowed.comparison.joint.best(name))
    if OMEGA2.name not in best.family.quantities(best.values):
        return False
    if not best.family.sets_density(best.values):
        return False
    if found.high is not None or not (edge := allowed.edge(name, COMPACT)):
        return True
    spins = (shape.family.quantities(shape.values)[OMEGA2.name] for shape in edge)
    return density_from_period(max(spins), best.period) < found.low


def _upper_end(low: float, high: float) -> float | None:
    return None if high > max(GREATEST_DENSITY, _OPEN_SPAN * low) else high


class _Union:
    """The shapes that have been tried, and the densities at which any of them stands.

    Attributes
    ----------
    intervals : list of (low, high)
        Further densities, which are taken in whatever the friction.
    """

    def __init__(self, friction_angle: float, trusts_orbits: bool) -> None:
        self._asked, self._trusts_orbits = friction_angle, trusts_orbits
        self.intervals: list[Span] = []
        self._tried: dict[Candidate, Stability] = {}

    def add(self, shapes: Iterable[Candidate]) -> None:
        """Take in more shapes."""
        new = [shape for shape in dict.fromkeys(shapes) if shape not in self._tried]
        self._tried.update(zip(new, parallel_map(self._stability, new), strict=True))

    def add_between(self, inner: Candidate, outer: Candidate) -> None:
        """Take in shapes between two. If the outer cannot stand, close in on the last that can."""
        bracketed = self.stands(inner) and not self.stands(outer)
        for _ in range(_BISECTIONS if bracketed else 1):
            middle = inner.toward(outer, 0.5)
            inner, outer = (middle, outer) if self.stands(middle) else (inner, middle)

    def range(self) -> DensityRange:
        """Return the union, with more friction if no shape stands with what was asked."""
        angle = self._asked
        if not self._spans(angle):
            needed = min(s.least_friction()[0] for s in self._tried.values())
            angle = min(math.ceil(needed) + _MORE_FRICTION, NEEDS_COHESION)
        spans = self._spans(angle) or [
            self._densities(shape, (s.least_friction()[1],) * 2) for shape, s in self._tried.items()
        ]
        low, high = min(low for low, _ in spans), max(high for _, high in spans)
        floor = min([low, *(low for low, _ in self._spans(FLOOR_FRICTION_ANGLE))])
        return DensityRange(low, _upper_end(low, high), floor, angle)

    def least_density(self, friction_angle: float) -> float | None:
        """Return the lower end for another angle, if any shape stands with that."""
        return min((low for low, _ in self._spans(friction_angle)), default=None)

    def _spans(self, friction_angle: float) -> list[Span]:
        angle = max(friction_angle, _MESH_ERROR)
        spins = ((shape, stability.spins(angle)) for shape, stability in self._tried.items())
        return self.intervals + [self._densities(shape, ends) for shape, ends in spins if ends]

    def _densities(self, shape: Candidate, spins: Span) -> Span:
        high, low = (density_from_period(max(omega2, NO_SPIN), shape.period) for omega2 in spins)
        lumps = 1 if self._trusted_orbit(shape) is None else math.exp(ALLOWED_SIGMAS * SHAPE_ERROR)
        return low / lumps, high * lumps

    def _trusted_orbit(self, shape: Candidate) -> float | None:
        return shape.orbit if self._trusts_orbits else None

    def _stability(self, shape: Candidate) -> Stability:
        if (omega2 := self._trusted_orbit(shape)) is not None:
            return in_orbit(omega2)
        return shape.family.stability(shape.values)

    def stands(self, shape: Candidate) -> bool:
        """Take in a shape, and return whether it can stand with the friction that was asked."""
        self.add([shape])
        return self._tried[shape].spins(max(self._asked, _MESH_ERROR)) is not None
