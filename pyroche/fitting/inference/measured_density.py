"""A density that rests on neither friction nor fluidity: from an orbit, or a mass with a size."""

import math
from collections.abc import Callable

from pyroche.fitting.estimates import Estimate, MeasuredDensity
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.inference.allowed_shapes import AllowedShapes
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.size_errors import with_size_error
from pyroche.fitting.model.sizes import DIAMETER, MASS
from pyroche.fitting.parameters import DENSITY
from pyroche.fitting.priors import Prior

# In ln(density): how far the orbit of two ellipsoids misses that of the lumpy bodies that they are
# fitted to, beyond the interval of the fit. It is from runs/studies/measured_densities.py.
SHAPE_ERROR = 0.12

# Comets and iron differ by a factor of about 20, so an interval wider than this measures nothing.
_WIDEST = 10.0

# A prior that is this many times as wide as the interval has under a quarter of the weight.
_WIDER_PRIOR = 2.0


def measured_density(
    allowed: AllowedShapes, region: Callable[[str], Region]
) -> MeasuredDensity | None:
    """Return the density, the narrower if there are two. `region` gives a family's intervals."""
    joint = allowed.comparison.joint
    scores, given = allowed.comparison.scores, joint.setup.settings.constraints
    # A fluid figure's density rests on its having no strength.
    solid = sorted((name for name in scores if not FAMILIES[name].fluid), key=scores.__getitem__)
    names, found = [name for name in solid if name in allowed.names], []
    if allowed.are_detached:
        found.append(_by_orbit([region(name) for name in names]))
    if MASS.name in given and DIAMETER.name in given:  # which no shape enters, so any single serves
        singles = [name for name in solid if not FAMILIES[name].two_lobed]
        found.append(_by_mass([region(name) for name in singles[:1] or names]))
    elif MASS.name in given and joint.setup.chords:
        found.append(_by_chords(allowed, region, names))
    elif MASS.name in given and not allowed.are_detached:
        found.append(_by_mass([region(name) for name in names]))
    best = min(filter(None, found), key=lambda density: density.high / density.low, default=None)
    if best is None or best.high > _WIDEST * best.low:
        return None
    return None if is_given(best, given.get(DENSITY.name, Prior())) else best


def is_given(density: MeasuredDensity, prior: Prior) -> bool:
    """Return whether a prior on the density, more than the data, sets its value or its width."""
    least, most = prior.central_span(1)
    reaches_bound = density.low <= prior.low or density.high >= prior.high
    return reaches_bound or most - least < _WIDER_PRIOR * (density.high - density.low)


def span_of(density: MeasuredDensity, sigmas: float) -> tuple[float, float]:
    """Return the interval of so many sigma, if each side is a Gaussian's in ln(density)."""
    below, above = density.value / density.low, density.high / density.value
    return density.value / below**sigmas, density.value * above**sigmas


def _by_orbit(regions: list[Region]) -> MeasuredDensity | None:
    if not (found := _union([region.estimates for region in regions])):
        return None
    sides = (math.log(end / found.value) for end in (found.low, found.high))
    below, above = (math.exp(math.hypot(side, SHAPE_ERROR)) for side in sides)
    return MeasuredDensity(found.value, found.value / below, found.value * above, "orbit")


def _by_mass(regions: list[Region]) -> MeasuredDensity | None:
    sized = (r for r in regions if not r.best.model.system.size.resting_on_density)
    found = _union([region.estimates for region in sized])
    return MeasuredDensity(found.value, found.low, found.high, "mass") if found else None


def _by_chords(
    allowed: AllowedShapes, region: Callable[[str], Region], solid: list[str]
) -> MeasuredDensity | None:
    """Return the density of the free shape, or else of the best solid family, with a given mass."""
    names = [FreeShape.name] if FreeShape.name in allowed.names else solid
    if not names:
        return None
    own = region(names[0])
    found = with_size_error(own.estimates, own.best, allowed.free_forms).get(DENSITY.name)
    return MeasuredDensity(found.value, found.low, found.high, "mass") if found else None


def _union(estimates: list[dict[str, Estimate]]) -> Estimate | None:
    """Return the first density, with an interval that takes in all of theirs."""
    if not (densities := [found[DENSITY.name] for found in estimates if DENSITY.name in found]):
        return None
    low, high = min(d.low for d in densities), max(d.high for d in densities)
    return Estimate(densities[0].value, low, high)
