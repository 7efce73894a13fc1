"""The principal axes of inertia of a shape."""

from dataclasses import replace

import numpy as np

from pyroche.base.memory import memory_for
from pyroche.geophysics.solids import Solid, solid_of
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, Shape, mesh_of


@memory_for("find the principal axes")
def principal_axes(shape: Shape, *, tiles: int = DEFAULT_TILES) -> Mesh:
    """Return a shape's mesh with its centre of mass at the origin, turned to its principal axes.

    The moment of inertia is least about x and greatest about z, which is the axis that a relaxed
    body spins about. The new x and z point to the same side as the old ones.

    Parameters
    ----------
    shape : Mesh, equilibrium, dumb-bell or classical figure
    tiles : int
        How many on each body, for a shape that is not yet a mesh.

    Returns
    -------
    Mesh
        With the same tiles in the same order, and in the same length unit.

    Examples
    --------
    >>> upright = pyroche.classical.Ellipsoid((1, 2, 3))
    >>> pyroche.geophysics.principal_axes(upright).vertices.max(axis=0).round(2)
    array([3., 2., 1.])
    """
    mesh = mesh_of(shape, tiles)
    return turned(mesh, solid_of(shape, mesh))[0]


def turned(mesh: Mesh, solid: Solid) -> tuple[Mesh, Solid]:
    """Return a mesh and its solid in the frame of the solid's principal axes."""
    _, centre, spread = solid.mass_moments()
    axes = np.linalg.eigh(spread)[1][:, ::-1]
    axes *= np.where(np.diag(axes) < 0, -1, 1)
    axes[:, 1] = np.cross(axes[:, 2], axes[:, 0])
    return (
        Mesh((mesh.vertices - solid.origin - solid.scale * centre) @ axes, mesh.triangles),
        replace(solid, origin=np.zeros(3), triangles=(solid.triangles - centre) @ axes),
    )


def spin_axis_error(solid: Solid) -> tuple[float, float]:
    """Return the moment about z over the greatest, and the degrees from z to that one's axis."""
    spread = solid.mass_moments()[2]
    inertia = np.trace(spread) * np.eye(3) - spread
    moments, axes = np.linalg.eigh(inertia)
    tilt = np.degrees(np.arccos(min(abs(axes[2, 2]), 1)))
    return float(inertia[2, 2] / moments[2]), float(tilt)
