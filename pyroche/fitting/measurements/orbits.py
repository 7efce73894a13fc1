"""A prior on the density that the orbit of two detached bodies implies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.constants import density_from_period
from pyroche.fitting.measurements.base import Measurement, Trial
from pyroche.fitting.model.parts import Step

# In kg/m³: well under the most porous comets, and just over solid iron.
LEAST_DENSITY, GREATEST_DENSITY = 100.0, 8000.0

# Outside that range the prior falls as Student's t in ln(density), with this width and so many
# degrees of freedom. Twice the density of iron then costs 7 in χ², and 300 times costs 27. The
# tail is long so that clear eclipses still give their own density, which shows a wrong period.
_WIDTH, _DEGREES = 0.2, 4


@dataclass(frozen=True, eq=False)
class OrbitPrior(Measurement):
    """Disfavours orbits that only a body denser than iron, or lighter than any comet, could have.

    Lobes that touch have no orbit, so the prior also falls to nothing as a pair nears contact.
    """

    name = "orbit prior"
    is_prior = True

    def residuals(self, trial: Trial) -> Floats:
        """Return one residual, which is zero for a possible density."""
        family, parts = trial.system.family, trial.parts
        if (omega2 := family.orbit(parts.shape)) is None:
            return np.zeros(1)
        density = density_from_period(omega2, parts.period)
        outside = max(math.log(density / GREATEST_DENSITY), math.log(LEAST_DENSITY / density), 0)
        from_contact = 3 * math.log(family.spacing(parts.shape))  # by Kepler's law
        sigmas = min(outside, from_contact) / _WIDTH
        return np.array([math.sqrt((_DEGREES + 1) * math.log1p(sigmas**2 / _DEGREES))])

    def jacobian(self, trial: Trial, steps: Sequence[Step]) -> Floats | None:
        """Return zeros where the prior is flat."""
        return None if self.residuals(trial).any() else np.zeros((1, len(steps)))
