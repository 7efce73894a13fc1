"""What all the families say together. None of it depends on which of them is reported."""

import functools
from dataclasses import replace

from pyroche.fitting.inference.allowed_shapes import AllowedShapes
from pyroche.fitting.inference.density_range import density_range, own_densities, within_prior
from pyroche.fitting.inference.intervals import Region, confidence_region, widened
from pyroche.fitting.inference.measured_density import measured_density
from pyroche.fitting.inference.verdict import Comparison
from pyroche.fitting.parameters import DENSITY
from pyroche.fitting.search.joint_fit import JointFit
from pyroche.fitting.search.quality import assess
from pyroche.geophysics.densities import DensityRange


def own_region(joint: JointFit, name: str) -> Region:
    """Return a family's 68 % region, which is the wider the worse it fits."""
    minima = joint.finished(name)
    return confidence_region(widened(minima, assess(minima.best).inflation))


class Conclusions:
    """The verdict and the densities.

    Attributes
    ----------
    comparison : Comparison
    allowed : AllowedShapes
    region : callable
        Gives a family's 68 % region, which is traced only once.
    measured_density : MeasuredDensity or None
    density_range : DensityRange
        Cut to any prior on the density, unless that `contradicts_prior`.
    density_bounds : tuple of DensityBound
    """

    def __init__(self, joint: JointFit) -> None:
        settings = joint.setup.settings
        self.joint, self.comparison = joint, Comparison(joint)
        self.region = functools.cache(functools.partial(own_region, joint))
        self.allowed = AllowedShapes(self.comparison)
        self.measured_density = measured = measured_density(self.allowed, self.region)
        whole, bounds = density_range(self.allowed, self.region, measured, settings.friction_angle)
        cut: DensityRange | None = whole
        if prior := settings.constraints.get(DENSITY.name):
            own = own_densities(self.allowed.names, self.region, measured)
            cut = within_prior(whole, prior, own)
        self.density_range, self.contradicts_prior = cut or whole, cut is None
        least = cut.low if cut and cut.low > whole.low else 0
        self.density_bounds = tuple(replace(bound, low=max(bound.low, least)) for bound in bounds)

    @property
    def evidence(self) -> float:
        """That for two lobes, by which a batch ranks the object."""
        return self.comparison.evidence
