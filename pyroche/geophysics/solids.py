"""A shape as a distribution of mass: overlaps counted once, and parts grouped into bodies."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.errors import PyrocheWarning
from pyroche.native import gravity
from pyroche.shapes.ellipsoids import EllipsoidPair
from pyroche.shapes.equilibrium import Equilibrium
from pyroche.shapes.mesh import Mesh, Shape

# Parts touch if they meet when each is enlarged by this share. Flat tiles leave about such a gap
# between the meshes of two smooth bodies that are in contact.
_TOUCHING = 0.005
# Faces that coincide only to within a file's rounding can leave holes in a union. The parts are
# then enlarged, each by its own share of about these sizes, so that no two faces nearly coincide.
_NUDGES = (0.0, 1e-7, 1e-6, 1e-5)
_CLOSED, _NEARLY_CLOSED = 1e-8, 1e-4  # the holes' share of the area
_SKEW = np.sqrt([0.23, 0.47, 0.30])
# A detached body with less than this share of a mesh's volume is taken for a fault of the mesh.
_SPECK = 1e-4


@dataclass(frozen=True)
class Solid:
    """The surfaces across which a shape's density changes, in lengths of order one.

    Attributes
    ----------
    origin, scale
        A point x here is origin + scale·x in the shape's own frame.
    triangles : array of shape (n, 3, 3)
        The corners of whole tiles, and of the fragments of tiles that other parts cut.
    density_steps : array of shape (n,)
        The density inside each triangle, less that outside it.
    exposed : array of shape (n,)
        Whether there is empty space outside it.
    tiles, parts, bodies : arrays of shape (n,)
        Its tile in the mesh, its connected part, and the lowest part that this one is joined to.
    """

    origin: Floats
    scale: float
    triangles: Floats
    density_steps: Floats
    exposed: Booleans
    tiles: Integers
    parts: Integers
    bodies: Integers

    def mass_moments(self) -> tuple[float, Floats, Floats]:
        """Return the mass, its centre, and the integral of xᵢxⱼ dm about that centre."""
        return gravity.mass_moments(self.triangles, self.density_steps)


def solid_of(shape: Shape, mesh: Mesh) -> Solid:
    """Return the solid of a shape's mesh, with the densities and the gap that a pair knows of."""
    if not isinstance(shape, Equilibrium | EllipsoidPair):
        return solid_from_tiles(mesh.vertices, mesh.triangles)
    touching = shape.gap <= 1e-6 * shape.separation
    return solid_from_tiles(mesh.vertices, mesh.triangles, (1, _density_ratio(shape)), touching)


def _density_ratio(pair: Equilibrium | EllipsoidPair) -> float:
    if isinstance(pair, Equilibrium):
        return pair.density_ratio
    # In a Roche pair each ellipsoid has the common ω² over its own Gρ.
    first, second = pair.primary.omega2, pair.secondary.omega2
    return first / second if first and second and pair.omega2 == first else 1.0


def solid_from_tiles(
    vertices: Floats,
    triangles: Integers,
    densities: Sequence[float] | None = None,
    touching: bool | None = None,
) -> Solid:
    """Return the solid that a closed, outward-facing mesh bounds.

    `densities` has one value for each part; an overlap has that of the earliest. `touching` says
    whether all the parts are joined or all detached, where the caller knows better than the tiles.
    """
    labels = gravity.part_labels(triangles, len(vertices))
    corners = vertices[triangles]
    origin = corners[:, 0].mean(axis=0)
    corners -= origin
    scale = float(2.0 ** np.frexp(np.abs(corners).max())[1])
    corners /= scale
    density = np.ones(labels.max() + 1) if densities is None else np.asarray(densities, float)
    if len(density) == 1 or touching is False:
        every, exposed = np.arange(len(labels)), np.ones(len(labels), bool)
        return Solid(origin, scale, corners, density[labels], exposed, every, labels, labels)

    fragments, steps, tiles, outside, bodies = _union(corners, labels, density)
    if touching:
        bodies[:] = 0
    elif bodies.any():
        enlarged = _enlarged(corners, labels, np.full(len(density), _TOUCHING))
        bodies = _merged(bodies, gravity.union_surface(enlarged, labels)[3])
    kept = steps != 0
    tiles, parts = tiles[kept], labels[tiles[kept]]
    return Solid(
        origin, scale, fragments[kept], steps[kept], outside[kept] < 0, tiles, parts, bodies[parts]
    )


def _union(
    corners: Floats, labels: Integers, density: Floats
) -> tuple[Floats, Floats, Integers, Integers, Integers]:
    """Return the result of `union_surface`, with the steps in density after the fragments."""
    for nudge in _NUDGES:
        shares = nudge * (2 + np.sin(np.arange(len(density))))
        fragments, tiles, outside, bodies = gravity.union_surface(
            _enlarged(corners, labels, shares), labels
        )
        steps = density[labels[tiles]] - np.append(density, 0)[outside]
        if (holes := _holes(fragments, steps)) < _CLOSED:
            break
    if holes > _NEARLY_CLOSED:
        message = "the parts of the mesh do not join into a closed solid, so its gravity is "
        message += "inexact: does one pass through itself?"
        warnings.warn(message, PyrocheWarning, stacklevel=6)
    return fragments, steps, tiles, outside, bodies


def _holes(triangles: Floats, steps: Floats) -> float:
    """Return the relative error in Gauss's theorem, by which a × ∮ f(a·x) n dS vanishes.

    With f a cube, and a in no special direction, no likely pattern of holes cancels.
    """
    heights = triangles @ _SKEW + 2
    sums = np.ones_like(heights)
    for _ in range(3):  # the mean of a power over a triangle is the sum of all such monomials
        sums = np.cumsum(heights * sums, axis=1)
    terms = vector_areas(triangles) * (steps * sums[:, -1])[:, None]
    return float(np.abs(np.cross(_SKEW, terms.sum(axis=0))).max() / np.abs(terms).sum())


def without_specks(solid: Solid) -> Solid:
    """Return a solid without the detached fragments that are too small to be bodies, and warn."""
    if not solid.bodies.any():
        return solid
    masses = np.bincount(solid.bodies, solid.density_steps * np.linalg.det(solid.triangles))
    shares = masses / masses.sum()
    is_speck = (shares < _SPECK)[solid.bodies] & (solid.bodies != shares.argmax())
    if not is_speck.any():
        return solid
    specks = np.unique(solid.bodies[is_speck])
    largest = specks[shares[specks].argmax()]
    centre = solid.origin + solid.scale * solid.triangles[solid.bodies == largest].mean(axis=(0, 1))
    centre = np.round(centre / solid.scale, 6) * solid.scale + 0.0
    subject = "a detached speck is" if len(specks) == 1 else f"{len(specks)} detached specks are"
    warnings.warn(
        f"{subject} left out: {'it' if len(specks) == 1 else 'the largest'} has "
        f"{abs(shares[largest]):.1g} of the volume, and lies at "
        f"({', '.join(f'{x:.4g}' for x in centre)})",
        PyrocheWarning,
        stacklevel=6,
    )
    return _selected(solid, ~is_speck)


def coarsened(solid: Solid, most: int) -> Solid:
    """Return a solid with about `most` triangles at most, by merging the corners in each cell."""
    if len(solid.triangles) <= most:
        return solid
    areas = np.bincount(solid.bodies, np.linalg.norm(vector_areas(solid.triangles), axis=1))
    # A surface crosses 1.5 cells for each cell's worth of area, and a cell leaves two triangles.
    sides = np.sqrt(3 * areas * np.count_nonzero(areas) / most)[solid.bodies, None, None]
    places = np.floor(solid.triangles / sides).astype(np.int64)
    places -= places.min(axis=(0, 1))
    cells = solid.bodies.repeat(3).astype(np.int64)
    for along in places.reshape(-1, 3).T:
        cells = np.unique(cells * (along.max() + 1) + along, return_inverse=True)[1]
    sums = np.column_stack([np.bincount(cells, axis) for axis in solid.triangles.reshape(-1, 3).T])
    corners = cells.reshape(-1, 3)
    kept = (corners != np.roll(corners, 1, axis=1)).all(axis=1)
    merged = (sums / np.bincount(cells)[:, None])[corners[kept]]
    return replace(_selected(solid, kept), triangles=merged)


def _selected(solid: Solid, kept: Booleans) -> Solid:
    names = ("triangles", "density_steps", "exposed", "tiles", "parts", "bodies")
    return replace(solid, **{name: getattr(solid, name)[kept] for name in names})


def vector_areas(triangles: Floats) -> Floats:
    """Return each triangle's outward normal times its area."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def _enlarged(corners: Floats, labels: Integers, shares: Floats) -> Floats:
    """Return the tiles with each part enlarged by its share, about the mean of its corners."""
    sums = np.column_stack([np.bincount(labels, axis) for axis in corners.mean(axis=1).T])
    centres = (sums / np.bincount(labels)[:, None])[labels, None]
    return np.asarray(corners + shares[labels, None, None] * (corners - centres))


def _merged(bodies: Integers, others: Integers) -> Integers:
    """Return the grouping in which parts are joined if either grouping joins them."""
    for part, other in enumerate(others):
        low, high = sorted(bodies[[part, other]])
        bodies = np.where(bodies == high, low, bodies)
    return bodies
