"""What all the families say together. None of it depends on which of them is reported."""

import functools
import math

from pyroche.fitting.inference.allowed_shapes import ALLOWED_SIGMAS, AllowedShapes
from pyroche.fitting.inference.density_range import Span, density_range, within_prior
from pyroche.fitting.inference.intervals import Region, confidence_region, widened
from pyroche.fitting.inference.measured_density import measured_density
from pyroche.fitting.inference.verdict import Comparison
from pyroche.fitting.parameters import DENSITY, OMEGA2
from pyroche.fitting.search.joint_fit import JointFit


def own_region(joint: JointFit, name: str) -> Region:
    """Return a family's 68 % region, which is the wider the worse it fits."""
    return confidence_region(widened(joint.minima[name], joint.qualities[name].inflation))


class Conclusions:
    """The verdict and the densities.

    Attributes
    ----------
    comparison : Comparison
    region : callable
        Gives a family's 68 % region, which is traced only once.
    measured_density : MeasuredDensity or None
    density_range : DensityRange
        Cut to any prior on the density, unless that `contradicts_prior`.
    """

    def __init__(self, joint: JointFit) -> None:
        settings = joint.setup.settings
        self.joint, self.comparison = joint, Comparison(joint)
        self.region = functools.cache(functools.partial(own_region, joint))
        self._allowed = AllowedShapes(self.comparison)
        self.measured_density = measured_density(self._allowed, self.region)
        whole = density_range(self._allowed, settings.friction_angle, self._intervals())
        cut = within_prior(whole, settings.constraints.get(DENSITY.name))
        self.density_range, self.contradicts_prior = cut or whole, cut is None

    def _intervals(self) -> list[Span]:
        """Return the allowed families' own densities, and two sigma of one from an orbit."""
        spans = []
        for name in self._allowed.names:
            best = self.joint.best(name)
            if OMEGA2.name in best.model.system.undefined(best.parts):
                continue
            if OMEGA2.name in best.model.quantities(best.vector) and (
                own := self.region(name).estimates.get(DENSITY.name)
            ):
                spans.append((own.low, own.high))
        if (found := self.measured_density) and found.basis == "orbit":
            ratios = (
                math.pow(end / found.value, ALLOWED_SIGMAS) for end in (found.low, found.high)
            )
            low, high = (found.value * ratio for ratio in ratios)
            spans.append((low, high))
        return spans
