"""How the brightness falls with the phase angle. Each law declares its own parameters."""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.parameters import Parameter, Quantity, Values, named
from pyroche.light.phase_functions import g1_g2_from_g12, hg1g2_basis, hg_basis

PHASE_SLOPE = Parameter(
    "phase_slope",
    low=-1,
    high=1,
    scale=0.002,
    unit="mag/deg",
    meaning="the mean dimming with phase angle, beyond the scattering law's own",
)

# Degrees. A straight line follows any of the IAU's curves to about 0.03 mag over the first span.
# The opposition surge of the H, G1, G2 system lies within the second.
_STRAIGHT_SPAN, _SURGE = 4.0, 7.5


class PhaseLaw:
    """A straight line on top of the scattering law's own curve.

    Its slope is no parameter here, since it is found with the zero points, by linear algebra.

    Attributes
    ----------
    whole_curve
        Whether the law describes the body's whole phase curve, in place of the scattering law.
    start
        The values from which a fit starts.
    """

    name = "linear"
    parameters: tuple[Parameter, ...] = ()
    derived: tuple[Quantity, ...] = ()
    whole_curve = False
    start: Values = ()

    def magnitudes(self, values: Values, geometry: ObservingGeometry) -> Floats | float:
        """Return what the law adds at each point. It is zero at opposition."""
        return 0.0

    def quantities(self, values: Values) -> dict[str, float]:
        """Return what a fit reports."""
        return named(self.parameters, values)

    def start_near(self, misfit: Callable[[Values], float]) -> None:
        """Set `start` to the best values on a coarse grid."""
        axes = (np.linspace(p.low, p.high, 9)[1:-1].tolist() for p in self.parameters)
        self.start = min(itertools.product(*axes), key=misfit)


class FittedSlope(PhaseLaw):
    """The straight line, with its slope as a parameter, so that it can have a prior."""

    parameters = (PHASE_SLOPE,)

    def magnitudes(self, values: Values, geometry: ObservingGeometry) -> Floats:
        """Return the slope times the phase angle."""
        (slope,) = values
        return slope * geometry.alpha


class _IauLaw(PhaseLaw):
    whole_curve = True
    basis = staticmethod(hg1g2_basis)

    def weights(self, values: Values) -> Values:
        """Return the weight of each basis function."""
        g1, g2 = (self.quantities(values)[name] for name in ("G1", "G2"))
        return g1, g2, 1 - g1 - g2

    def magnitudes(self, values: Values, geometry: ObservingGeometry) -> Floats:
        """Return −2.5 log Φ."""
        function = _basis_at(self.basis, geometry) @ self.weights(values)
        return np.asarray(-2.5 * np.log10(np.maximum(function, 1e-6)))


_G1 = Quantity("G1", 0, 1, meaning="the weight of the steep part of the phase curve")
_G2 = Quantity("G2", 0, 1, meaning="the weight of the shallow part of the phase curve")


class HG(_IauLaw):
    """The H, G system of Bowell et al. (1989)."""

    name = "HG"
    parameters = (Parameter("G", -0.25, 1, 0.05, meaning="the slope of the H, G phase curve"),)
    basis = staticmethod(hg_basis)

    def weights(self, values: Values) -> Values:
        """Return 1 − G and G."""
        (g,) = values
        return 1 - g, g


class HG12(_IauLaw):
    """The H, G12 system of Muinonen et al. (2010)."""

    name = "HG12"
    parameters = (Parameter("G12", -0.08, 0.9, 0.1, meaning="the slope of the H, G12 phase curve"),)
    derived = (_G1, _G2)

    def quantities(self, values: Values) -> dict[str, float]:
        """Return G12, and the G1 and G2 that it stands for."""
        g1, g2 = g1_g2_from_g12(*values)
        return super().quantities(values) | {"G1": g1, "G2": g2}


class HG1G2(_IauLaw):
    """The H, G1, G2 system of Muinonen et al. (2010).

    No weight may be negative. That is a triangle in G1 and G2, and a box in the two parameters.
    """

    name = "HG1G2"
    parameters = (
        Parameter("surge_weight", 0, 0.9, 0.03, meaning="1 − G1 − G2"),
        Parameter("steep_share", 0, 1, 0.05, meaning="G1 / (G1 + G2)"),
    )
    derived = (replace(_G1, profiled=True), replace(_G2, profiled=True))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return G1 and G2."""
        surge, share = values
        return {"G1": (1 - surge) * share, "G2": (1 - surge) * (1 - share)}


class ByBand(PhaseLaw):
    """A law with parameters of its own in each band. Their names end in _ and the band."""

    def __init__(self, law: PhaseLaw, bands: Sequence[str]) -> None:
        self._law, self._bands, self._size = law, bands, len(law.parameters)
        self.name, self.whole_curve, self.start = law.name, law.whole_curve, law.start * len(bands)
        self.parameters = tuple(
            replace(p, name=f"{p.name}_{band}") for band in bands for p in law.parameters
        )
        self.derived = tuple(
            replace(q, name=f"{q.name}_{band}") for band in bands for q in law.derived
        )

    def magnitudes(self, values: Values, geometry: ObservingGeometry) -> Floats:
        """Return each point's own band's curve."""
        curves = np.array([self._law.magnitudes(own, geometry) for own in self._split(values)])
        return np.asarray(curves[geometry.band, np.arange(len(geometry.band))])

    def quantities(self, values: Values) -> dict[str, float]:
        """Return every band's quantities."""
        return {
            f"{name}_{band}": value
            for band, own in zip(self._bands, self._split(values), strict=True)
            for name, value in self._law.quantities(own).items()
        }

    def _split(self, values: Values) -> list[Values]:
        return [values[k : k + self._size] for k in range(0, len(values), self._size)]


PHASE_LAWS: dict[str, type[PhaseLaw]] = {law.name: law for law in (PhaseLaw, HG, HG12, HG1G2)}


def suitable_law(least_angle: float, span: float) -> str:
    """Return the law with as many parameters as such phase angles, in degrees, can settle."""
    if span < _STRAIGHT_SPAN:
        return PhaseLaw.name
    return HG1G2.name if least_angle < _SURGE else HG12.name


@functools.lru_cache(8)
def _basis_at(basis: Callable[[Floats], Floats], geometry: ObservingGeometry) -> Floats:
    return basis(geometry.alpha)
