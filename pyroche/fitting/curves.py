"""One light curve, rendered at a few phases and read at any number.

Every family is mirror-symmetric, so a curve is even in phase and half a turn is enough. The
phases crowd toward the two conjunctions, more so the narrower the eclipses.
"""

import math
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.interpolation import cubic_weights
from pyroche.light.fluxes import mixable_fluxes
from pyroche.light.views import about_bisector
from pyroche.shapes.mesh import Mesh


@dataclass(frozen=True)
class Curve:
    """The two laws' fluxes, as (node, 2), from phase 0 to 0.5."""

    width: float  # in turns: the nodes are about evenly spaced this far from conjunction
    fluxes: Floats

    @classmethod
    def render(
        cls, mesh: Mesh, aspect: float, phase_angle: float, eclipse_width: float, nodes: int
    ) -> "Curve":
        """Render a curve with so many nodes in each quarter turn."""
        width = (eclipse_width + phase_angle / 720) / 2
        quarter = width * np.sinh(np.arange(nodes + 1) * (math.asinh(0.25 / width) / nodes))
        phases = np.concatenate([quarter, 0.5 - quarter[-2::-1]])
        return cls(width, mixable_fluxes(mesh, about_bisector(phases, aspect, phase_angle)))

    def at(self, turns: Floats, mixture: Floats) -> Floats:
        """Return the flux at any phases, with the two laws weighted by `mixture`."""
        nodes = len(self.fluxes) // 2
        from_quadrature = np.abs(turns - np.rint(turns)) - 0.25
        from_conjunction = np.arcsinh((0.25 - np.abs(from_quadrature)) / self.width)
        inward = nodes - from_conjunction * (nodes / math.asinh(0.25 / self.width))
        first, weights = cubic_weights(nodes + np.copysign(inward, from_quadrature), 2 * nodes + 1)
        values = (self.fluxes @ mixture)[first + _STENCIL]
        return np.asarray(np.einsum("ij,ij->j", weights, values))


_STENCIL = np.arange(4)[:, None]
