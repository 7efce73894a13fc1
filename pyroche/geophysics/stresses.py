"""The stress in a spinning shape, and the densities at which it needs no cohesion."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base import checks, notebook
from pyroche.base.arrays import Floats, frozen
from pyroche.base.memory import memory_for
from pyroche.geophysics.densities import DEFAULT_FRICTION_ANGLE, DensityRange, densities_of
from pyroche.geophysics.fields import MAX_OMEGA2
from pyroche.geophysics.loads import BodyLoads, loads_of
from pyroche.geophysics.solids import Solid, coarsened, solid_of, without_specks
from pyroche.geophysics.stability import Stability, ellipsoid_stability, from_loads
from pyroche.shapes.dumbbells import Dumbbell
from pyroche.shapes.ellipsoids import Ellipsoid
from pyroche.shapes.equilibrium import Equilibrium
from pyroche.shapes.mesh import MAX_TILES, Mesh, Shape, checked_tiles, mesh_of

STRESS_TILES = 5000
_SECTIONS = 200
# The cost grows as the square of the tiles, and finer detail than this leaves the stress as it is.
_MOST_TRIANGLES = 30_000


@dataclass(frozen=True, eq=False, repr=False)
class NeckStress:
    """The net force across cross-sections of a shape's long axis. Tension is positive.

    Attributes
    ----------
    centres : array of shape (n, 3)
        Where each section meets the long axis, in the shape's own frame and length unit L.
    areas : array of shape (n,)
        Of the sections, in L².
    forces : array of shape (n,)
        Across the sections, in Gρ²L⁴.
    """

    centres: Floats
    areas: Floats
    forces: Floats

    @property
    def stresses(self) -> Floats:
        """Each force over its area, in Gρ²L²; infinite where lobes touch at a point."""
        with np.errstate(divide="ignore"):
            return self.forces / self.areas

    @property
    def in_tension(self) -> bool:
        """Whether the force across any section pulls its two sides apart."""
        return bool((self.forces > 0).any())

    def __repr__(self) -> str:
        return f"NeckStress({len(self.areas)} sections, in_tension={self.in_tension})"

    def _repr_html_(self) -> str:
        rows = [("sections", len(self.areas)), ("in tension", self.in_tension)]
        rows += [("least stress", self.stresses.min()), ("greatest stress", self.stresses.max())]
        return notebook.html_table("Neck stress", rows)


@memory_for("find the stress")
def friction_angle(shape: Shape, omega2: float, *, tiles: int = STRESS_TILES) -> float:
    """Return the friction angle that a shape needs to bear its mean stress without cohesion.

    This is Holsapple's test of the volume-averaged stress against the Drucker-Prager criterion.
    A fluid equilibrium needs none. Detached bodies are tested one by one, each under its own
    gravity, its spin and the tides of the others, and the largest angle is returned.

    Parameters
    ----------
    shape : Mesh, equilibrium, dumb-bell or classical figure
    omega2 : float
        ω²/(Gρ), for a spin about z through the centre of mass.
    tiles : int
        How many on each body, for a shape that is not yet a mesh. The quadrature divides the
        tiles of a coarser mesh to about this many.

    Returns
    -------
    float
        Degrees; 90 if no friction is enough.

    Examples
    --------
    >>> sphere = pyroche.classical.Ellipsoid((1, 1, 1))
    >>> round(pyroche.geophysics.friction_angle(sphere, 2.7925), 2)
    30.0
    """
    omega2 = checks.number("omega2", omega2, 0, MAX_OMEGA2)
    return stability_of(shape, tiles).friction_angle(omega2)


@memory_for("find the stress")
def neck_stress(shape: Shape, omega2: float, *, tiles: int = STRESS_TILES) -> NeckStress:
    """Return the force of gravity plus spin across each cross-section of a shape's long axis.

    The long axis is the line in the equator along which the mass is spread most widely. Sections
    within 5 % of an end are left out, unless they are necks. Detached bodies each have their own
    long axis and sections, and feel the tides of the others.

    Parameters
    ----------
    shape : Mesh, equilibrium, dumb-bell or classical figure
    omega2 : float
        ω²/(Gρ), for a spin about z through the centre of mass.
    tiles : int
        As for `friction_angle`.

    Returns
    -------
    NeckStress

    Examples
    --------
    Two equal spheres in contact part above omega2 = π/3.

    >>> pair = pyroche.classical.EllipsoidPair((1, 1, 1), (1, 1, 1), separation=2)
    >>> pyroche.geophysics.neck_stress(pair, 1.1, tiles=1000).in_tension
    True
    """
    omega2 = checks.number("omega2", omega2, 0, MAX_OMEGA2)
    solid, bodies = _loaded(shape, tiles)
    centres = [b.centre + b.sections.positions[:, None] * b.sections.axis for b in bodies]
    areas = [np.maximum(b.sections.areas, 0) for b in bodies]
    forces = [b.sections.gravity + omega2 * b.sections.spin for b in bodies]
    return NeckStress(
        frozen(solid.origin + solid.scale * np.concatenate(centres)),
        frozen(np.concatenate(areas) * solid.scale**2),
        frozen(np.concatenate(forces) * np.float64(solid.scale) ** 4),
    )


@memory_for("find the stress")
def density_range(
    shape: Shape,
    period: float,
    friction_angle: float = DEFAULT_FRICTION_ANGLE,
    *,
    tiles: int = STRESS_TILES,
) -> DensityRange:
    """Return the densities at which a spinning shape can stand without cohesion.

    It stands if its mean stress needs no more than `friction_angle`, and no cross-section of its
    long axis is in tension. For detached bodies the range is one value: the density at which
    their true attraction holds them in a circular orbit of this period.

    Parameters
    ----------
    shape : Mesh, equilibrium, dumb-bell or classical figure
        It spins about z: see `principal_axes`. Its size and length unit do not matter.
    period : float or Quantity
        Of a full turn, in hours.
    friction_angle : float or Quantity
        In degrees, below 90.
    tiles : int
        As for `friction_angle`.

    Returns
    -------
    DensityRange
        In kg/m³. If the bodies differ in density, it is the primary's.

    Warns
    -----
    PyrocheWarning
        If no density will do with so little friction. The result is then the one density that
        needs least, and its ``friction_angle`` is the angle needed: 90 for detached bodies that
        need cohesion.

    Raises
    ------
    PyrocheError
        If there is no such density either, as the shape needs least friction at rest, or its
        detached bodies cannot circle the z axis.

    Examples
    --------
    >>> rock = pyroche.classical.Ellipsoid((1, 0.4, 0.35))
    >>> print(pyroche.geophysics.density_range(rock, period=6))
    1150 to 2360 kg/m³
    """
    period, angle = checked_period(period), checked_friction_angle(friction_angle)
    return densities_of(stability_of(shape, tiles), period, angle)


def checked_period(period: float) -> float:
    """Return a valid period in hours."""
    return checks.number("period", checks.positive("period", period, unit="h"), 1e-6, 1e9)


def checked_friction_angle(angle: float) -> float:
    """Return a valid friction angle in degrees."""
    return checks.number("friction_angle", angle, 0, 89.9, unit="deg")


def stability_of(shape: Shape, tiles: int = STRESS_TILES) -> Stability:
    """Return the stability of any shape."""
    tiles = checked_tiles(tiles)
    if isinstance(shape, Ellipsoid):
        return ellipsoid_stability(shape.axes)
    found = from_loads(_loaded(shape, tiles)[1])
    if not isinstance(shape, Equilibrium | Dumbbell):
        return found
    # A fluid figure knows its spin better than its mesh does, and is under pressure throughout.
    orbit = None if found.orbit is None else shape.omega2
    return replace(found, parting=max(found.parting, shape.omega2), orbit=orbit)


def _loaded(shape: Shape, tiles: int) -> tuple[Solid, list[BodyLoads]]:
    tiles = checked_tiles(tiles)
    if isinstance(shape, Dumbbell):  # its mesh spreads them over two lobes and a neck
        tiles = min(3 * tiles, MAX_TILES)
    solid = solid_of(shape, mesh_of(shape, tiles))
    return loaded(without_specks(solid) if isinstance(shape, Mesh) else solid, tiles)


def loaded(solid: Solid, tiles: int = STRESS_TILES) -> tuple[Solid, list[BodyLoads]]:
    """Return a solid, thinned if it is finer than the stress needs, and the loads on its bodies."""
    solid = coarsened(solid, max(_MOST_TRIANGLES, 3 * tiles))
    return solid, loads_of(solid, tiles, _SECTIONS)
