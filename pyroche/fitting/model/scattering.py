"""The scattering laws that a fit can use. Each declares its own parameters."""

import functools
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Surface
from pyroche.fitting.parameters import Parameter, Quantity, Values, named
from pyroche.light.hapke import PUBLISHED, w_for_albedo
from pyroche.light.spheres import hapke_sphere_fluxes, mixable_sphere_fluxes

LAMBERT_FRACTION = Parameter(
    "lambert_fraction",
    low=0,
    high=1,
    scale=0.15,
    meaning="limb darkening: 0 for a dark surface (Lommel-Seeliger), 1 for a bright one (Lambert)",
)
HAPKE = (
    Parameter("hapke_w", 0.01, 0.999, 0.1, meaning="the single-scattering albedo"),
    Parameter("hapke_g", -0.7, 0.3, 0.03, meaning="the asymmetry; negative scatters backward"),
    Parameter("hapke_b0", 0, 4, 0.2, meaning="the amplitude of the opposition surge"),
    Parameter("hapke_h", 0.002, 0.5, 0.01, meaning="the width of the opposition surge"),
    Parameter("roughness", 0, 50, 5, unit="deg", meaning="the surface's mean slope"),
)

_SPHERE_NODES = 48


class Scattering(ABC):
    """A scattering law with parameters.

    Attributes
    ----------
    has_surge
        Whether the brightness changes fast enough near opposition to matter within a degree.
    phase_curve_names
        The parameters that shape the phase curve. While one is free, no phase law is needed.
    """

    name: str
    parameters: tuple[Parameter, ...]
    derived: tuple[Quantity, ...] = ()
    has_surge = False
    phase_curve_names: tuple[str, ...] = ()

    @abstractmethod
    def surface(self, values: Values) -> Surface:
        """Return what the renderer needs."""

    @abstractmethod
    def start(self, lambert_fraction: float) -> Values:
        """Return values that darken the limb about as much as this mix of the two linear laws."""

    @abstractmethod
    def sphere(self, values: Values, phase_angles: Floats) -> Floats:
        """Return the flux of the unit sphere at each phase angle, in degrees."""

    def sphere_magnitude(self, values: Values) -> float:
        """Return the magnitude of the unit sphere at opposition, with no zero point."""
        return float(-2.5 * np.log10(self.sphere(values, np.zeros(1))[0]))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return what a fit reports."""
        return named(self.parameters, values)


class LambertMix(Scattering):
    """The paper's mix of Lambert's and the Lommel-Seeliger law. One rendering serves every mix."""

    name = "mixed"
    parameters = (LAMBERT_FRACTION,)

    def surface(self, values: Values) -> Surface:
        """Return the weights of the two laws."""
        (fraction,) = values
        return Surface(None, (1 - fraction, fraction))

    def start(self, lambert_fraction: float) -> Values:
        """Return the fraction itself."""
        return (lambert_fraction,)

    def sphere(self, values: Values, phase_angles: Floats) -> Floats:
        """Return the closed form."""
        return np.asarray(mixable_sphere_fluxes(phase_angles) @ self.surface(values).weights)


class HapkeScattering(Scattering):
    """Hapke's law. A known geometric albedo sets w, and with it the limb darkening."""

    name = "hapke"
    has_surge = True
    phase_curve_names = ("hapke_g", "hapke_b0", "hapke_h")

    def __init__(self, albedo: float | None) -> None:
        self._albedo = albedo
        self.parameters = HAPKE if albedo is None else HAPKE[1:]
        self.derived = () if albedo is None else (replace(HAPKE[0], profiled=True),)

    def surface(self, values: Values) -> Surface:
        """Return all five parameters."""
        return Surface(values if self._albedo is None else _with_w(self._albedo, values), (1.0,))

    def start(self, lambert_fraction: float) -> Values:
        """Return a stony surface, which is the brighter the darker its limb is to be."""
        w = (0.1 + 0.85 * lambert_fraction**0.5,) if self._albedo is None else ()
        return (*w, *PUBLISHED["S"][1:])

    def sphere(self, values: Values, phase_angles: Floats) -> Floats:
        """Return the quadrature, interpolated where there are many angles."""
        hapke = self.surface(values).hapke
        assert hapke is not None
        if len(phase_angles) <= _SPHERE_NODES:
            return hapke_sphere_fluxes(phase_angles, hapke)
        roots = np.sqrt(phase_angles)  # which crowds the nodes into the surge
        nodes = np.linspace(roots.min(), roots.max(), _SPHERE_NODES)
        logs = np.log(hapke_sphere_fluxes(nodes**2, hapke) + 1e-300)
        return np.asarray(np.exp(np.interp(roots, nodes, logs)))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return all five parameters."""
        return named(HAPKE, self.surface(values).hapke or ())


def scattering_of(law: str, albedo: float | None) -> Scattering:
    """Return the scattering that a fit's settings name."""
    return HapkeScattering(albedo) if law == HapkeScattering.name else LambertMix()


@functools.lru_cache(64)
def _with_w(albedo: float, rest: Values) -> Values:
    return (w_for_albedo(albedo, rest), *rest)
