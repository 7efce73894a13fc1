"""How a flux changes as the vertices of a mesh move."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.light.fluxes import checked_surface, checked_views, mixed_weights
from pyroche.light.hapke import Hapke, parameters_of
from pyroche.light.views import Views
from pyroche.shapes.mesh import Mesh, length_unit

MAX_NUMBERS = 300_000_000  # in the motions, and in the result: 2.4 GB
_TURNS = np.cross(np.eye(3)[:, None], np.eye(3))


@memory_for("find the derivatives")
def flux_derivatives(
    mesh: Mesh,
    observer: ArrayLike,
    sun: ArrayLike | None,
    motions: ArrayLike,
    law: str | Hapke | None = None,
    *,
    lambert_fraction: float | None = None,
) -> Floats:
    """Return the derivatives of `flux` along some motions of the vertices.

    They are exact for the mesh as it is rendered, with its hidden parts, its shadows, and the
    creases where bodies overlap. A view costs a few renderings, nearly whatever the count of
    motions.

    Parameters
    ----------
    mesh : Mesh
    observer, sun : array of shape (n, 3) or (3,)
        As for `flux`. If ``sun`` is None, the Sun is behind the observer.
    motions : array of shape (k, vertices, 3)
        The derivative of ``mesh.vertices`` by each of k parameters.
    law, lambert_fraction
        As for `flux`.

    Returns
    -------
    array of shape (n, k)
        Or of shape (k,), if both directions are single vectors.

    Examples
    --------
    A flux goes as the square of the size, and does not change when the body is shifted.

    >>> mesh = pyroche.dumbbell(neck=0.4).mesh(1000)
    >>> motions = [mesh.vertices, np.ones_like(mesh.vertices)]
    >>> views = [1, 0.2, 0.1], [1, 0.6, 0]
    >>> slopes = pyroche.flux_derivatives(mesh, *views, motions) / pyroche.flux(mesh, *views)
    >>> abs(slopes).round(6)
    array([2., 0.])
    """
    checks.instance("mesh", mesh, Mesh)
    surface, views = checked_surface(law, lambert_fraction), checked_views(observer, sun)
    moves = checks.finite_array("motions", motions, MAX_NUMBERS, unit=length_unit(motions))
    if moves.shape[1:] != mesh.vertices.shape:
        raise InputError(
            f"motions must have shape (k, {len(mesh.vertices)}, 3), to match mesh.vertices, not "
            f"{moves.shape}"
        )
    if len(moves) * len(views.observers) > MAX_NUMBERS:
        raise InputError(f"views times motions must be at most {MAX_NUMBERS:,}")
    if isinstance(surface, Hapke):
        found = hapke_derivatives(mesh, views, moves, parameters_of(surface))
    else:
        found = mesh._scene.derivatives(*views, moves, weights=surface.tolist())
    return checks.one_each(found, observer, observer if sun is None else sun)


def mixed_derivatives(mesh: Mesh, views: Views, motions: Floats, lambert_fraction: float) -> Floats:
    """Return (view, motion) for valid arguments, under the mix of the two linear laws."""
    weights = mixed_weights(lambert_fraction).tolist()
    return mesh._scene.derivatives(*views, motions, weights=weights)


def hapke_derivatives(
    mesh: Mesh, views: Views, motions: Floats, parameters: Sequence[float]
) -> Floats:
    """Return the same under Hapke's law of valid (w, g, b0, h, roughness)."""
    return mesh._scene.derivatives(*views, motions, hapke=parameters)


def rotations(vertices: Floats) -> Floats:
    """Return the motions of a turn about x, y and z, for each radian."""
    return np.asarray(vertices @ _TURNS)
