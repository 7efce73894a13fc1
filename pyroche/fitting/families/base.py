"""What a model family declares. A new one is a subclass in a file of its own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.constants import UNIT_SPHERE_VOLUME
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.parameters import PERIOD, Parameter, Quantity, Values, named
from pyroche.geophysics.stability import Stability, mesh_stability
from pyroche.light.derivatives import hapke_derivatives, mixed_derivatives, rotations
from pyroche.light.fluxes import hapke_fluxes, mixable_fluxes
from pyroche.light.views import Views
from pyroche.shapes.mesh import Mesh, Shape
from pyroche.shapes.tilings import Tiling

Estimates = Mapping[str, Estimate]

_STRESS_TILES = 320
_VOLUME_TILES = _LIMB_TILES = 1280
_STEP = 1e-5  # of a parameter's scale


class Symmetry(NamedTuple):
    """What every shape of a family has. Each saves work, and none is needed.

    Attributes
    ----------
    mirror_y
        A light curve is even in phase.
    mirror_z
        The mirror image in z is in the family too, so an aspect stands for its supplement.
    half_turn
        Half a turn about the spin axis changes nothing.
    """

    mirror_y: bool = False
    mirror_z: bool = False
    half_turn: bool = False


@dataclass(frozen=True)
class FromLibrary:
    """Start from curves rendered once on a grid, which needs both mirror symmetries.

    Attributes
    ----------
    nodes
        Along each parameter.
    bands
        The first parameter is cut into so many bands, and the best model of each is tried.
    guides
        Simpler families. If there are any, only the periods and the poles that they find are tried.
    shapes
        Gives more starting values, from the quantities of a guide's best solution.
    """

    nodes: tuple[Values, ...]
    bands: int = 0
    guides: tuple[str, ...] = ()
    shapes: Callable[[Mapping[str, float]], Sequence[Values]] | None = None


@dataclass(frozen=True)
class FromStarts:
    """Start from several shapes, at the period and the spin axis that simpler families find.

    Attributes
    ----------
    shapes
        Gives the starting values, from the quantities of one of those families' solutions.
    guides
        The names of those families.
    aligned
        Whether the starting shapes are longest along x, so that the guide's phase holds.
    """

    shapes: Callable[[Mapping[str, float]], Sequence[Values]]
    guides: tuple[str, ...] = ("ellipsoid",)
    aligned: bool = False


class Surface(NamedTuple):
    """A scattering law: Hapke's parameters if it is his, and the weight of each column of flux."""

    hapke: Values | None
    weights: Values


class FluxDerivatives(NamedTuple):
    """Those derivatives of each view's flux that a family knows. Differences give the rest.

    Attributes
    ----------
    shape
        By the index of each parameter.
    rotation
        As (axis, view): by a turn of the body about x, y and z, in radians. They give the
        derivatives by the spin's parameters.
    """

    shape: Mapping[int, Floats]
    rotation: Floats | None = None


class Body(Protocol):
    """A shape that is ready to be rendered."""

    def fluxes(self, views: Views, hapke: Values | None) -> Floats:
        """Return (view, 2) for the Lommel-Seeliger and Lambert laws, or (view, 1) for Hapke's."""


class Motion(NamedTuple):
    """The turning of the frame, and the day of each view, for bodies that move within it."""

    period: float
    phase: float
    days: Floats


class TiledBody(NamedTuple):
    """A body that goes through the tile renderer, which takes any shape."""

    mesh: Mesh

    def fluxes(self, views: Views, hapke: Values | None) -> Floats:
        """Return the fluxes of `Body`."""
        if hapke is None:
            return mixable_fluxes(self.mesh, views)
        return hapke_fluxes(self.mesh, views, hapke)[:, None]


class Family(ABC):
    """Shapes that spin about z. The body, or a pair's primary, has the unit sphere's volume.

    Attributes
    ----------
    two_lobed
        The side that the family takes in a verdict.
    free_form
        Whether it can follow a real body's lumps, which the others leave in their residuals.
    relief_length
        In radii: the size of the features that it cannot follow, and leaves in chords' residuals.
    approximate
        Whether it only approximates another family, and so is never preferred or judged against.
    fluid
        Whether its shapes are equilibria, whose density holds only for a body with no strength.
    rigid
        Whether its bodies turn as one. If not, it gives `moving_body`.
    spin_period
        What the period of the turning frame is reported as.
    derived
        What `quantities` gives besides the parameters. An `omega2` among them gives a density.
    map_axes
        What the χ² map shows in place of a parameter, by that parameter's name.
    """

    name: ClassVar[str]
    two_lobed: ClassVar[bool]
    free_form: ClassVar[bool] = False
    relief_length: ClassVar[float] = 0.4
    approximate: ClassVar[bool] = False
    fluid: ClassVar[bool] = False
    rigid: ClassVar[bool] = True
    spin_period: ClassVar[Quantity] = PERIOD
    parameters: ClassVar[tuple[Parameter, ...]]
    starts: ClassVar[FromLibrary | FromStarts]
    symmetry: ClassVar[Symmetry] = Symmetry()
    derived: ClassVar[tuple[Quantity, ...]] = ()
    map_axes: ClassVar[Mapping[str, str]] = {}

    @abstractmethod
    def shape(self, values: Values) -> Shape:
        """Return the shape, which must change smoothly with the values."""

    def quantities(self, values: Values) -> dict[str, float]:
        """Return what a fit reports of the shape."""
        return named(self.parameters, values)

    def exact_shape(self, values: Values) -> Shape:
        """Return the shape that is handed to the user."""
        return self.shape(values)

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say which of the family's own limits the fit has met."""
        return []

    def at_roche_limit(self, estimates: Estimates) -> bool:
        """Return whether the intervals reach the end of a sequence of separate pairs."""
        return False

    def sets_density(self, values: Values) -> bool:
        """Return whether an `omega2` among the quantities holds for this shape."""
        return True

    def orbit(self, values: Values) -> float | None:
        """Return the omega2 of the bodies' orbit, if they are detached."""
        return None

    def spacing(self, values: Values) -> float:
        """Return the separation over that at contact; infinite if the family has no contact."""
        return math.inf

    def volume(self, values: Values) -> float:
        """Return the whole system's volume, in unit spheres."""
        return self.shape(values).mesh(_VOLUME_TILES).volume / UNIT_SPHERE_VOLUME

    def mirrored(self, values: Values) -> Values:
        """Return the values of the shape's mirror image in z, or of one that is near it."""
        return values

    def swapped(self, values: Values) -> Values:
        """Return the values with the two lobes' own proportions exchanged, if they have any."""
        return values

    def moving_body(self, values: Values, tiles: int, motion: Motion) -> Body:
        """Return bodies that are not rigid, in the turning frame, with one view for each day."""
        return self.body(values, tiles)

    def tiling(self, values: Values) -> Tiling:
        """Return the surface whose limb chords meet. The whole has the unit sphere's volume."""
        mesh = self.shape(values).mesh(_LIMB_TILES)
        return Tiling(mesh.vertices / math.cbrt(self.volume(values)), mesh.triangles)

    def moving_tiling(self, values: Values, motion: Motion) -> Tiling:
        """Return the same for bodies that are not rigid, in the turning frame, on one day."""
        return self.tiling(values)

    def stability(self, values: Values) -> Stability:
        """Return the spins at which the shape can stand."""
        mesh = self.shape(values).mesh(_STRESS_TILES)
        return mesh_stability(mesh.vertices, mesh.triangles)

    def proportions(self, values: Values) -> Values:
        """Return the log of how compact the shape is, and of how tall if that is free.

        The density range follows these as far as the data allow. A family that gives none adds
        only its best shapes to the range.
        """
        return ()

    # The rest are fast paths.

    def body(self, values: Values, tiles: int) -> Body:
        """Return the shape in the form that is rendered, as accurate as so many tiles a lobe."""
        return TiledBody(self.shape(values).mesh(tiles))

    def motions(self, values: Values, tiles: int) -> tuple[Mesh, Floats] | None:
        """Return the mesh, and the derivatives of its vertices as (parameter, vertex, 3).

        The triangles are held. One pass of the renderer then gives the whole Jacobian, the spin's
        part too, in place of one rendering for each parameter.
        """
        return None

    def tiling_motions(self, values: Values) -> Floats | None:
        """Return the derivatives of the vertices of `tiling`, as (parameter, vertex, 3)."""
        return None

    def flux_derivatives(
        self, values: Values, tiles: int, views: Views, surface: Surface
    ) -> FluxDerivatives:
        """Return the derivatives that are quicker than differences: by default, from `motions`."""
        if (moving := self.motions(values, tiles)) is None:
            return FluxDerivatives({})
        mesh, motions = moving
        motions = np.concatenate([motions, rotations(mesh.vertices)])
        if surface.hapke is None:
            rows = mixed_derivatives(mesh, views, motions, surface.weights[-1]).T
        else:
            rows = hapke_derivatives(mesh, views, motions, surface.hapke).T
        return FluxDerivatives(dict(enumerate(rows[:-3])), rows[-3:])

    def differences(self, function: Callable[[Values], Floats | Values], values: Values) -> Floats:
        """Return the derivatives of a smooth function of the values, with the parameter first."""
        steps = [
            _STEP * p.scale * (1 if value < (p.low + p.high) / 2 else -1)
            for p, value in zip(self.parameters, values, strict=True)
        ]
        moved = ((*values[:k], values[k] + step, *values[k + 1 :]) for k, step in enumerate(steps))
        found = np.array([function(at) for at in (values, *moved)])
        return np.asarray(((found[1:] - found[0]).T / steps).T)

    def eclipse_width(self, values: Values) -> float:
        """Return about how far from conjunction, in turns, the curve has sharp features."""
        return 0.25
