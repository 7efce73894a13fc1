"""A model: a system and its measurements. It turns a vector of parameters into residuals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.base.caching import cached_property
from pyroche.base.documents import Document
from pyroche.fitting.families.base import Family
from pyroche.fitting.measurements.base import Measurement, Trial
from pyroche.fitting.measurements.orbits import OrbitPrior
from pyroche.fitting.measurements.photometry import LightCurves
from pyroche.fitting.measurements.priors import soft_priors
from pyroche.fitting.model.constraints import Constraints
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.layout import Layout
from pyroche.fitting.model.light import LightModel
from pyroche.fitting.model.observations import Calibration, Observations
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.phase_laws import PHASE_SLOPE
from pyroche.fitting.model.spin import Spin
from pyroche.fitting.model.system import System
from pyroche.fitting.parameters import Values
from pyroche.fitting.priors import Prior

# Arrays by the name of the measurement that they belong to.
ByMeasurement = dict[str, Floats]


def stacked(arrays: ByMeasurement) -> Floats:
    """Return all the measurements' residuals, or all their Jacobians, as one array."""
    return np.concatenate(list(arrays.values()))


@dataclass(frozen=True, eq=False)
class Model:
    """What is being fitted, and to what.

    Attributes
    ----------
    others
        Any measurements besides the photometry and the priors.
    priors
        The user's, by name, with fixed values as ranges of no width.
    """

    system: System
    photometry: LightCurves
    others: tuple[Measurement, ...] = ()
    priors: Mapping[str, Prior] = field(default_factory=dict)

    @cached_property
    def measurements(self) -> tuple[Measurement, ...]:
        """All that gives residuals."""
        priors = soft_priors(self.layout.parameters, self.priors)
        if self.family.two_lobed:
            priors.append(OrbitPrior())
        return self.photometry, *self.others, *priors

    @property
    def family(self) -> Family:
        """The shapes."""
        return self.system.family

    @property
    def spin(self) -> Spin:
        """One aspect, or a pole."""
        return self.system.spin

    @property
    def data(self) -> Observations:
        """The photometry's points."""
        return self.photometry.data

    @property
    def light(self) -> LightModel:
        """The light at those points."""
        return self.photometry.light(self.system)

    @cached_property
    def layout(self) -> Layout:
        """The parameters, in the order of a vector."""
        return Layout(self.system, self.others)

    @cached_property
    def constraints(self) -> Constraints:
        """The bounds, and the ranges of derived quantities."""
        return Constraints(self.layout.parameters, self.priors, self._defined_quantities)

    @cached_property
    def needs_zero_point(self) -> bool:
        """Whether the calibrated curve's zero point enters the fit itself, by way of a size."""
        size, layout = self.system.size, self.layout
        if size.brightness is None:
            return False
        if size.from_albedo and (size.parameters or any(m.needs_size for m in self.others)):
            return True
        without = layout.quantities(layout.example)
        sizes = set(layout.quantities(layout.example, zero_point=0.0)) - set(without)
        return not sizes.isdisjoint(self.priors)

    @cached_property
    def detrended(self) -> Observations:
        """The data less a first guess at the phase curve, for searches that know only a slope."""
        law = self.system.phase_law
        if not law.parameters and not self.system.scattering.has_surge:
            return self.data
        mag = self.data.mag - law.magnitudes(law.start, self.data.geometry)
        return replace(self.data, mag=mag, slope=None if self.data.shows_slope else 0.0)

    @property
    def is_linearised(self) -> bool:
        """Whether intervals come from the Jacobian at the best fit, with no search along them.

        A noise that was fitted at the best fit is known too roughly to repay such a search.
        """
        return any(other.fits_noise for other in self.others)

    @property
    def lacks_phase_curve(self) -> bool:
        """Whether nothing but the two linear scattering laws dims the body with phase angle."""
        has_curve = self.system.phase_law.parameters or self.system.scattering.has_surge
        return self.data.slope == 0 and not has_curve

    def with_photometry(self, **changes: Any) -> "Model":
        """Return the model with other `data`, another `resolution` or another `inflation`."""
        model = replace(self, photometry=replace(self.photometry, **changes))
        vars(model)["layout"] = self.layout
        return model

    def noise_documents(self) -> dict[str, Document]:
        """Return the saved form of each noise that a measurement has fitted for itself."""
        return {m.name: m.noise_document() for m in self.others if m.fits_noise}

    def with_saved_noise(self, saved: Mapping[str, Document]) -> "Model":
        """Return the model with those noises."""
        others = (m.with_saved_noise(saved[m.name]) if m.fits_noise else m for m in self.others)
        return replace(self, others=tuple(others))

    def at_period(self, period: float) -> "Model":
        """Return the model whose drift is counted from this period."""
        return replace(self, system=replace(self.system, spin=replace(self.spin, period=period)))

    def parts(self, vector: Floats) -> Parts:
        """Take a vector apart."""
        return self.layout.parts(vector)

    def start(self, shape: Values, orientation: Values, phase: float, lambert: float) -> Floats:
        """Return an allowed vector near these values, with about this fraction of Lambert's law."""
        scattering, phase_law = self.system.scattering.start(lambert), self.system.phase_law.start
        return self.completed(
            Parts(shape, orientation, phase, self.spin.period, scattering, phase_law)
        )

    def completed(self, parts: Parts) -> Floats:
        """Return an allowed vector near `parts`, with starts for the parameters that it lacks."""
        own = {other.name: other.start() for other in self.others} | dict(parts.own)
        whole = parts._replace(size=parts.size or self.system.size.start, own=own)
        return self.constraints.nearest(self.layout.vector(whole))

    def turned(self, vector: Floats, turns: float) -> Floats:
        """Return the vector of the body turned about its axis. Half a turn swaps a pair."""
        moved = vector.copy()
        moved[self.layout.slices["phase"]] += turns
        return moved

    def unwrapped(self, vector: Floats, other: Floats) -> Floats:
        """Return the same model as `vector`, with its angles on the same cycle as `other`'s."""
        cycles = np.array([parameter.cycle or np.inf for parameter in self.layout.parameters])
        turns = np.rint((vector - other) / cycles)
        return np.asarray(vector - np.nan_to_num(cycles, posinf=0) * turns)

    def trial(self, vector: Floats) -> Trial:
        """Return what a measurement is given of a vector."""

        def quantities(other: Parts | None = None) -> dict[str, float]:
            return self._defined_quantities(self.layout.vector(other) if other else vector)

        values = dict(zip(self.layout.names, vector.tolist(), strict=True))
        return Trial(self.system, self.parts(vector), values, quantities)

    def residuals(self, vector: Floats) -> ByMeasurement:
        """Return the numbers whose sum of squares is minimised."""
        trial = self.trial(vector)
        return {m.name: m.residuals(trial) / math.sqrt(m.inflation) for m in self.measurements}

    def misfit(self, vector: Floats) -> float:
        """Return −2 ln(posterior), but for a constant. A rise of one bounds a 68 % interval."""
        values = stacked(self.residuals(vector))
        return float(values @ values)

    def steps(self, vector: Floats, free: Booleans | None = None) -> list[Step]:
        """Return a small step in each free parameter."""
        places = (self.constraints.free if free is None else free).nonzero()[0].tolist()
        sizes, layout = self.constraints.steps(vector).tolist(), self.layout

        def moved(k: int, size: float) -> Parts:
            other = vector.copy()
            other[k] += size
            return layout.parts(other)

        return [Step(layout.names[k], *layout.owners[k], sizes[k], k, moved) for k in places]

    def jacobians(self, vector: Floats, free: Booleans | None = None) -> ByMeasurement:
        """Return the derivatives of `residuals`, as (residual, free parameter)."""
        free = self.constraints.free if free is None else free
        trial, steps, found = self.trial(vector), self.steps(vector, free), {}
        for measurement in self.measurements:
            slopes = measurement.jacobian(trial, steps)
            if slopes is None:
                slopes = self._differences(measurement, vector, free)
            found[measurement.name] = slopes / math.sqrt(measurement.inflation)
        return found

    def magnitudes(self, vector: Floats) -> Floats:
        """Return the model at each point of the photometry, with no zero point."""
        return self.light.magnitudes(self.parts(vector))

    def light_at(self, geometry: ObservingGeometry) -> LightModel:
        """Return the light at other points."""
        return self.system.light(geometry, self.photometry.resolution)

    def curves(self, vector: Floats, geometry: ObservingGeometry, phases: Floats) -> Floats:
        """Return the model at some phases in each point's geometry, as (point, phase)."""
        parts, count = self.parts(vector), len(geometry.days)
        repeated = geometry.select(np.repeat(np.arange(count), len(phases)))
        days = (np.tile(phases, count) - parts.phase) * parts.period / 24
        return self.light_at(replace(repeated, days=days)).magnitudes(parts).reshape(count, -1)

    def calibration(self, vector: Floats) -> Calibration:
        """Return the zero points, the slope and the residuals in magnitudes."""
        return self.photometry.calibration(self.system, self.parts(vector))

    def quantities(self, vector: Floats) -> dict[str, float]:
        """Return the quantities that a prior may be on, with no rendering unless they need it."""
        if not self.needs_zero_point:
            return self.layout.quantities(vector)
        return self.layout.quantities(vector, self._zero_point(self.calibration(vector)))

    def reported(self, vector: Floats, linear: Calibration | None = None) -> dict[str, float]:
        """Return all that a fit reports of a vector, whose `linear` terms may be known."""
        if linear is None and (self.data.slope is None or self.system.size.brightness):
            linear = self.calibration(vector)
        values = self.layout.quantities(vector, linear and self._zero_point(linear))
        if linear and self.data.slope is None:
            values[PHASE_SLOPE.name] = linear.slope
        elif self.system.phase_law.whole_curve and self.data.shows_slope:
            terms = self.data.mag - self.light.phase_terms(self.parts(vector))
            values[PHASE_SLOPE.name] = replace(self.data, slope=None).calibrate(terms).slope
        return values

    def _zero_point(self, linear: Calibration) -> float | None:
        brightness = self.system.size.brightness
        return brightness and float(linear.zero_points[brightness.curve])

    def _defined_quantities(self, vector: Floats) -> dict[str, float]:
        undefined = self.system.undefined(self.parts(vector))
        return {n: value for n, value in self.quantities(vector).items() if n not in undefined}

    def _differences(self, measurement: Measurement, vector: Floats, free: Booleans) -> Floats:
        def residuals(at: Floats) -> Floats:
            return measurement.residuals(self.trial(at))

        return self.constraints.derivatives(residuals, vector, free)[:, free]
