"""The gravity of a shape at any point, and the slopes on its surface."""

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks, progress
from pyroche.base.arrays import Floats
from pyroche.base.memory import memory_for
from pyroche.geophysics.solids import Solid, coarsened, solid_of, vector_areas
from pyroche.native import gravity as native
from pyroche.shapes.mesh import DEFAULT_TILES, Shape, mesh_of

MAX_OMEGA2 = 1e6
THINNED_TILES = 15_000
_NEIGHBOURS, _DAMPING = 10, 0.02
# The terms of the exact sum cancel more as the distance grows. Beyond this many times the solid's
# size, the monopole and quadrupole are the more accurate: both err by about 1e-10 there.
_FAR = 500.0
_PAIRS_A_STEP = 4e8  # of a tile and a point: about a second's work, for the progress bar


@memory_for("find the gravity")
def gravity(
    shape: Shape, points: ArrayLike, *, tiles: int = DEFAULT_TILES
) -> tuple[Floats, Floats]:
    """Return the gravitational potential and acceleration of a shape, without its spin.

    They are exact for the polyhedron: outside it, inside it, and on its faces, edges and vertices.

    Parameters
    ----------
    shape : Mesh, equilibrium, dumb-bell or classical figure
    points : array of shape (3,) or (n, 3)
        In the shape's own frame and length unit.
    tiles : int
        How many on each body, for a shape that is not yet a mesh.

    Returns
    -------
    potential : float, or array of shape (n,)
        Negative, in units of Gρ times the length unit squared.
    acceleration : array of shape (3,) or (n, 3)
        In units of Gρ times the length unit.

    Examples
    --------
    >>> sphere = pyroche.classical.Ellipsoid((1, 1, 1))
    >>> potential, acceleration = pyroche.geophysics.gravity(sphere, [2, 0, 0])
    >>> print(f"{potential:.4f} {acceleration[0]:.4f}")
    -2.0944 -1.0472
    """
    places = checks.vectors("points", points)
    solid = solid_of(shape, mesh_of(shape, tiles))
    field = _field(solid, (places - solid.origin) / solid.scale)
    potential, acceleration = field[:, 0] * solid.scale**2, field[:, 1:] * solid.scale
    return checks.one_each(potential, points), checks.one_each(acceleration, points)


@memory_for("find the slopes")
def slopes(shape: Shape, omega2: float, *, tiles: int = DEFAULT_TILES) -> Floats:
    """Return the angle between each tile's inward normal and gravity plus the centrifugal force.

    Above 90° loose material would leave the surface.

    Parameters
    ----------
    shape : Mesh, equilibrium, dumb-bell or classical figure
    omega2 : float
        ω²/(Gρ), for a spin about z through the centre of mass.
    tiles : int
        How many on each body, for a shape that is not yet a mesh.

    Returns
    -------
    array
        Degrees, at the centre of each triangle of ``shape.mesh(tiles)``. A tile that lies inside
        another part has NaN, and one that is partly inside has the slope of what is exposed.

    Examples
    --------
    >>> sphere = pyroche.classical.Ellipsoid((1, 1, 1))
    >>> print(f"{pyroche.geophysics.slopes(sphere, 2.0, tiles=2000).max():.0f}")
    18
    """
    omega2 = checks.number("omega2", omega2, 0, MAX_OMEGA2)
    mesh = mesh_of(shape, tiles)
    return slopes_of(solid_of(shape, mesh), omega2, len(mesh.triangles))


def slopes_of(solid: Solid, omega2: float, count: int, thinned: bool = False) -> Floats:
    """Return the slopes of a mesh's `count` tiles. If `thinned`, gravity is that of fewer tiles."""
    normals = vector_areas(solid.triangles)
    areas = np.linalg.norm(normals, axis=1) * solid.exposed
    # Each tile is represented by its largest exposed fragment.
    order = np.argsort(-areas)[: np.count_nonzero(areas)]
    numbers, first = np.unique(solid.tiles[order], return_index=True)
    centres, normals = solid.triangles[order[first]].mean(axis=1), normals[order[first]]

    outward = (centres - solid.mass_moments()[1]) * [1, 1, 0]
    pull = _thinned_pull(solid, centres) if thinned else _field(solid, centres)[:, 1:]
    down = pull + omega2 * outward
    along = np.linalg.norm(np.cross(down, normals), axis=1)
    angles = np.full(count, np.nan)
    angles[numbers] = np.degrees(np.arctan2(along, -(down * normals).sum(axis=1)))
    return angles


def _thinned_pull(solid: Solid, points: Floats) -> Floats:
    """Return the acceleration at points of the surface, from that on a thinned solid's tiles."""
    from scipy.spatial import KDTree

    coarse = coarsened(solid, THINNED_TILES)
    nodes = coarse.triangles[coarse.exposed].mean(axis=1)
    tree, pulls = KDTree(nodes), _field(coarse, nodes)[:, 1:]
    # Each node's gradient is fitted to its neighbours. Damping keeps it small along the normal.
    around = tree.query(nodes, _NEIGHBOURS)[1]
    offsets = (nodes[around] - nodes[:, None]).mT
    spread = offsets @ offsets.mT
    spread += _DAMPING * np.trace(spread, axis1=1, axis2=2)[:, None, None] * np.eye(3)
    gradients = np.linalg.solve(spread, offsets @ (pulls[around] - pulls[:, None]))
    nearest = tree.query(points)[1]
    steps = np.einsum("ni,nij->nj", points - nodes[nearest], gradients[nearest])
    return np.asarray(pulls[nearest] + steps)


def _field(solid: Solid, points: Floats) -> Floats:
    """Return the potential and the acceleration as (point, 4), in the solid's own units."""
    field = np.empty((len(points), 4))
    far = np.abs(points).max(axis=1) > _FAR
    if far.any():
        field[far] = _far_field(solid, points[far])
    near = np.flatnonzero(~far)
    steps = np.array_split(near, 1 + int(len(near) * len(solid.triangles) / _PAIRS_A_STEP))
    for step in progress.watched(steps, len(steps), "gravity") if len(steps) > 2 else steps:
        field[step] = native.field(solid.triangles, solid.density_steps, points[step])
    return field


def _far_field(solid: Solid, points: Floats) -> Floats:
    """Return the field by MacCullagh's formula."""
    mass, centre, inertia = solid.mass_moments()
    quadrupole = 3 * inertia - np.trace(inertia) * np.eye(3)
    inverse = 1 / np.hypot.reduce(points - centre, axis=1, keepdims=True)
    unit = (points - centre) * inverse
    turned = unit @ quadrupole * inverse**2
    radial = (turned * unit).sum(axis=1, keepdims=True)
    potential = -(mass + radial / 2) * inverse
    return np.hstack([potential, (turned - (mass + 2.5 * radial) * unit) * inverse**2])
