"""What a moon's fit says of the system: its density, its periods, and that it is two bodies."""

import math
from dataclasses import dataclass

import numpy as np

from pyroche.base.caching import cached_property
from pyroche.base.constants import ONE_SIGMA
from pyroche.fitting.estimates import Estimate, MeasuredDensity
from pyroche.fitting.inference.allowed_shapes import ALLOWED_SIGMAS
from pyroche.fitting.inference.density_range import within_prior
from pyroche.fitting.inference.intervals import Region, confidence_region
from pyroche.fitting.inference.measured_density import is_given, span_of
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.moons.orbit_search import Orbits
from pyroche.fitting.moons.period_scan import CLEAR
from pyroche.fitting.moons.refinement import Refined, refine
from pyroche.fitting.moons.significance import Significance
from pyroche.fitting.parameters import DENSITY
from pyroche.fitting.priors import Prior
from pyroche.fitting.search.search import Minima
from pyroche.fitting.search.solutions import Solution, distinct, is_mirror, same_spin
from pyroche.geophysics.densities import DensityRange

# In ln(density): how far a spheroid and an ellipsoid miss the orbit of real shapes, beyond the
# interval of the fit. It is from runs/studies/moon_study.py, on its systems for calibration.
SHAPE_ERROR = 0.10
# A real outline repeats its misfit in every event, so a difference in χ² between two poles or two
# periods is not all evidence. It is divided by this before they are weighted.
RIVAL_TEMPERING = 3.0

_FLOOR_SIGMAS = 3.0
_SAME_LATITUDE = 25.0  # degrees between a pole and its mirror, for a body off the ecliptic


@dataclass(frozen=True, eq=False)
class MoonFit:
    """The orbits that a search found, which are refined and traced only if they are wanted.

    Attributes
    ----------
    setup
        The moon's own, which has a pole wherever the data have directions.
    seasons_left_out
        With no pole, one aspect can serve only one season.
    """

    setup: Setup
    orbits: Orbits
    significance: Significance
    seasons_left_out: int = 0

    @property
    def has_events(self) -> bool:
        """Whether the events count as found."""
        return self.significance.passes()

    @property
    def has_rotation(self) -> bool:
        """Whether the primary has a clear curve of its own."""
        return self.orbits.peak.evidence > CLEAR and not self.orbits.in_step

    @cached_property
    def refined(self) -> Refined:
        """The solutions on all the data."""
        return refine(self.setup, self.orbits)

    @cached_property
    def region(self) -> Region:
        """The 68 % region, with the rivals."""
        best, *others = solutions = self.refined.solutions
        mirror = next((other for other in others if _is_reflection(other, best)), None)
        return confidence_region(Minima(solutions, mirror=mirror))

    @property
    def measured_density(self) -> MeasuredDensity | None:
        """The orbit's density; None with no events, or if a prior on the density sets it."""
        found, prior = self._density, self.setup.settings.constraints.get(DENSITY.name, Prior())
        return None if found is None or is_given(found, prior) else found

    @cached_property
    def _density(self) -> MeasuredDensity | None:
        """The density over every pole and period that the data allow."""
        if not self.has_events:
            return None
        own = self.region.estimates[DENSITY.name]
        if own.low == own.high:  # it was fixed
            return MeasuredDensity(own.value, own.low, own.high, "orbit")
        return MeasuredDensity(own.value, *_over_rivals(self.region, own), "orbit")

    @property
    def density_range(self) -> DensityRange | None:
        """Two sigma of that density. An orbit needs no friction."""
        if (found := self._density) is None:
            return None
        low, high = span_of(found, ALLOWED_SIGMAS)
        floor = span_of(found, _FLOOR_SIGMAS)[0]
        whole = DensityRange(low, high, floor, self.setup.settings.friction_angle)
        prior = self.setup.settings.constraints.get(DENSITY.name, Prior())
        return within_prior(whole, prior, [(low, high)]) or whole

    @property
    def evidence(self) -> float:
        """The fall in χ² that the events give, by which a batch ranks the object."""
        return self.significance.whole


def _is_reflection(other: Solution, best: Solution) -> bool:
    latitudes = other.parts.orientation[-1], best.parts.orientation[-1]
    return abs(latitudes[0] - latitudes[1]) < _SAME_LATITUDE and is_mirror(other, best)


def _over_rivals(region: Region, own: Estimate) -> tuple[float, float]:
    """Return the 68 % interval of a mixture, in which each solution has the best one's errors."""
    from scipy.special import ndtr

    solutions = distinct([region.best, *region.others], same_spin)
    centres = np.log([s.model.quantities(s.vector)[DENSITY.name] for s in solutions])
    weights = np.exp([-region.excess(s) / (2 * RIVAL_TEMPERING) for s in solutions])
    below, above = (
        math.hypot(math.log(end / own.value), SHAPE_ERROR) for end in (own.low, own.high)
    )
    logs = np.linspace(centres.min() - 2 * below, centres.max() + 2 * above, 2000)
    offsets = logs[:, None] - centres
    shares = ndtr(offsets / np.where(offsets < 0, below, above)) @ weights / weights.sum()
    low, high = np.exp(np.interp(ONE_SIGMA, shares, logs)).tolist()
    # The interval is never narrower than the best solution's own.
    return min(low, own.value / math.exp(below)), max(high, own.value * math.exp(above))
