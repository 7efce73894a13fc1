"""What is being observed: bodies with a shape, a spin, a surface and perhaps a size."""

from dataclasses import dataclass, field

from pyroche.base.caching import cached_property
from pyroche.base.constants import density_from_period
from pyroche.fitting.families.base import Family
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.light import LightModel, Resolution
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.phase_laws import PHASE_SLOPE, PhaseLaw
from pyroche.fitting.model.scattering import Scattering
from pyroche.fitting.model.sizes import Size
from pyroche.fitting.model.spin import Spin
from pyroche.fitting.parameters import DENSITY, OMEGA2, Parameter, Quantity, named

_LIGHTS_KEPT = 4


@dataclass(frozen=True, eq=False)
class System:
    """The components that declare a system's parameters. It knows nothing of the data."""

    family: Family
    spin: Spin
    scattering: Scattering
    phase_law: PhaseLaw
    size: Size = field(default_factory=Size)

    @cached_property
    def blocks(self) -> dict[str, tuple[Parameter, ...]]:
        """The parameters, by the fields of `Parts`."""
        phase, *drift = self.spin.rotation()
        return {
            "shape": self.family.parameters,
            "orientation": self.spin.orientation(self.family.symmetry),
            "phase": (phase,),
            "period": tuple(drift),
            "scattering": self.scattering.parameters,
            "phase_law": self.phase_law.parameters,
            "size": self.size.parameters,
        }

    @property
    def derived(self) -> tuple[Quantity, ...]:
        """What may be reported besides the parameters."""
        components = self.family, self.scattering, self.phase_law, self.size
        own = (q for part in components for q in part.derived)
        return DENSITY, self.family.spin_period, PHASE_SLOPE, *own

    def quantities(self, parts: Parts, zero_point: float | None = None) -> dict[str, float]:
        """Return what a fit reports. Some sizes need the `zero_point` of calibrated photometry."""
        values = self.family.quantities(parts.shape)
        if OMEGA2.name in values:
            values = {DENSITY.name: density_from_period(values[OMEGA2.name], parts.period)} | values
        values |= named(self.blocks["orientation"], parts.orientation)
        values |= self.scattering.quantities(parts.scattering)
        values[self.family.spin_period.name] = parts.period
        values |= self.phase_law.quantities(parts.phase_law)
        if not self.size.parameters and zero_point is None:
            return values
        sphere = None
        if zero_point is not None:
            sphere = zero_point + self.scattering.sphere_magnitude(parts.scattering)
        volume, own_density = self.family.volume(parts.shape), self.family.sets_density(parts.shape)
        return values | self.size.quantities(parts.size, values, volume, own_density, sphere)

    def undefined(self, parts: Parts) -> tuple[str, ...]:
        """Return the quantities that mean nothing for this shape, so that no prior binds them.

        `quantities` still gives them, carried on from the shapes that have them, so that an
        interval can be traced across the change.
        """
        if self.family.sets_density(parts.shape):
            return ()
        return OMEGA2.name, *self.size.resting_on_density

    def light(self, geometry: ObservingGeometry, resolution: Resolution) -> LightModel:
        """Return the light at some points. The last few are kept, with their renderings."""
        key = geometry, resolution
        if (found := self._lights.get(key)) is None:
            found = LightModel(
                self.family, self.spin, self.scattering, self.phase_law, geometry, resolution
            )
            # Threads share a system, so the dict is replaced and never changed.
            vars(self)["_lights"] = dict([*self._lights.items(), (key, found)][-_LIGHTS_KEPT:])
        return found

    @cached_property
    def _lights(self) -> dict[tuple[ObservingGeometry, Resolution], LightModel]:
        return {}
