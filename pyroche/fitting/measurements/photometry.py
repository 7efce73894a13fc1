"""Light curves as a measurement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.measurements.base import Measurement, Trial
from pyroche.fitting.model.light import ROUGH, LightModel, Resolution
from pyroche.fitting.model.observations import Calibration, Observations
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.system import System


@dataclass(frozen=True, eq=False)
class LightCurves(Measurement):
    """Magnitudes. Their own parameters, the zero points and the slope, are solved for directly."""

    name = "photometry"
    data: Observations
    resolution: Resolution = ROUGH

    @property
    def linear_terms(self) -> float:
        """How many numbers the linear terms amount to."""
        return self.data.linear_terms

    def light(self, system: System) -> LightModel:
        """Return a system's light at these points."""
        return system.light(self.data.geometry, self.resolution)

    def calibration(self, system: System, parts: Parts) -> Calibration:
        """Return the zero points, the slope and the residuals in magnitudes."""
        return self.data.calibrate(self.light(system).magnitudes(parts))

    def residuals(self, trial: Trial) -> Floats:
        """Return each point's residual over its error, as the loss has it."""
        return self.data.normalised(self.calibration(trial.system, trial.parts).residuals)

    def jacobian(self, trial: Trial, steps: Sequence[Step]) -> Floats:
        """Return the derivatives, less what the zero points and the slope absorb."""
        residuals = np.empty(0)
        if self.data.robust:
            residuals = self.calibration(trial.system, trial.parts).residuals
        derivatives = self.light(trial.system).derivatives(trial.parts, steps)
        return self.data.normalised_derivatives(residuals, derivatives).T
