"""Fluxes and light curves."""

import reprlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.light.hapke import Hapke, parameters_of
from pyroche.light.views import Views, along_orbit
from pyroche.native.render import LAWS
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, Shape, mesh_of

_MIXED = [LAWS.index("lommel-seeliger"), LAWS.index("lambert")]


@memory_for("find the fluxes")
def flux(
    mesh: Shape,
    observer: ArrayLike,
    sun: ArrayLike | None = None,
    law: str | Hapke | None = None,
    *,
    lambert_fraction: float | None = None,
) -> Floats:
    """Return the sum of S dA over the surface that is both seen and lit, for each view.

    Parameters
    ----------
    mesh : Mesh
        Or any other shape, which is then tiled at the default size.
    observer, sun : array of shape (n, 3) or (3,)
        Directions from the body, of any length. The Sun is behind the observer unless given.
    law : {"lambert", "backscatter", "lommel-seeliger"} or Hapke
        S = μμ₀ (the default), μ, 2μμ₀/(μ + μ₀), or π r μ with r Hapke's reflectance.
    lambert_fraction : float, optional
        In place of ``law``, the w of (1 − w) Lommel-Seeliger + w Lambert.

    Returns
    -------
    array of shape (n,), or float
        In the square of the shape's unit of length. A float if both directions are single vectors.

    Examples
    --------
    >>> body = pyroche.classical.Ellipsoid((3, 2, 1))
    >>> (pyroche.flux(body, np.eye(3), law="backscatter") / np.pi).round(2)
    array([2., 3., 6.])
    """
    surface, views = checked_surface(law, lambert_fraction), checked_views(observer, sun)
    fluxes = _render(mesh_of(mesh), views, surface)
    return checks.one_each(fluxes, observer, observer if sun is None else sun)


@memory_for("find the light curve")
def light_curve(
    shape: Shape,
    phases: ArrayLike,
    aspect: float = 90.0,
    law: str | Hapke | None = None,
    *,
    lambert_fraction: float | None = None,
    phase_angle: float = 0.0,
    tiles: int = DEFAULT_TILES,
) -> Floats:
    """Return the flux at each phase of the rotation, not normalised.

    Parameters
    ----------
    shape : Equilibrium, Dumbbell, classical figure or Mesh
        The body, which spins about its z axis.
    phases : array or Quantity
        In turns, or as angles. At 0 the observer looks from +x, so a secondary is in front.
    aspect : float or Quantity
        Degrees between the spin axis and the line of sight; 90 is edge-on.
    law : str or Hapke
        As for `flux`.
    lambert_fraction : float, optional
        As for `flux`.
    phase_angle : float or Quantity
        Degrees from the observer to the Sun, in the sense of the spin.
    tiles : int
        On each body, unless the shape is a mesh already.

    Returns
    -------
    array
        Of the shape of ``phases``, in the square of the shape's unit of length.

    Examples
    --------
    >>> fluxes = pyroche.light_curve(pyroche.solve(0.6, 0.30), [0, 0.25], law="backscatter")
    >>> print(f"{2.5 * np.log10(fluxes[1] / fluxes[0]):.2f} mag")
    0.78 mag
    """
    surface = checked_surface(law, lambert_fraction)
    turns = checks.finite_array("phases", phases, checks.MAX_VECTORS, unit=_phase_unit(phases))
    views = along_orbit(
        turns.ravel(),
        checks.number("aspect", aspect, 0, 180, unit="deg"),
        checks.number("phase_angle", phase_angle, -180, 180, unit="deg"),
    )
    fluxes: Floats = _render(mesh_of(shape, tiles), views, surface).reshape(turns.shape)[()]
    return fluxes


def mixable_fluxes(mesh: Mesh, views: Views) -> Floats:
    """Return the Lommel-Seeliger and the Lambert flux of valid views, as (view, 2)."""
    return mesh._scene.fluxes(*views)[:, _MIXED]


def hapke_fluxes(mesh: Mesh, views: Views, parameters: Sequence[float]) -> Floats:
    """Return the flux of valid views under Hapke's law of valid (w, g, b0, h, roughness)."""
    return mesh._scene.hapke_fluxes(*views, parameters)


def checked_views(observer: ArrayLike, sun: ArrayLike | None) -> Views:
    """Return unit vectors, equally many of each. With no `sun`, it is behind the observer."""
    observers = checks.directions("observer", observer)
    suns = observers if sun is None or sun is observer else checks.directions("sun", sun)
    if len(observers) == len(suns):
        return Views(observers, suns)
    if 1 not in (len(observers), len(suns)):
        raise InputError(
            f"observer and sun must hold equally many directions, or one of them a single one, "
            f"not {len(observers)} and {len(suns)}"
        )
    return Views(*map(np.ascontiguousarray, np.broadcast_arrays(observers, suns)))


def checked_law(law: object) -> str | Hapke:
    """Return `law` if it is the name of a simple law, or a Hapke surface."""
    if isinstance(law, Hapke) or (isinstance(law, str) and law in LAWS):
        return law
    listed = ", ".join(map(repr, LAWS))
    raise InputError(f"law must be one of {listed}, or a pyroche.Hapke, not {reprlib.repr(law)}")


def checked_surface(law: object, lambert_fraction: float | None) -> Hapke | Floats:
    """Return a Hapke surface, or the weight of each simple law."""
    if lambert_fraction is not None:
        if law is not None:
            raise InputError(f"give either law ({law!r}) or lambert_fraction, not both")
        return mixed_weights(checks.number("lambert_fraction", lambert_fraction, 0, 1))
    chosen = checked_law("lambert" if law is None else law)
    if isinstance(chosen, Hapke):
        return chosen
    weights = np.zeros(len(LAWS))
    weights[LAWS.index(chosen)] = 1
    return weights


def mixed_weights(lambert_fraction: float) -> Floats:
    """Return the weight of each simple law in a mix of Lambert's and the Lommel-Seeliger law."""
    weights = np.zeros(len(LAWS))
    weights[_MIXED] = 1 - lambert_fraction, lambert_fraction
    return weights


def _render(mesh: Mesh, views: Views, surface: Hapke | Floats) -> Floats:
    if isinstance(surface, Hapke):
        return hapke_fluxes(mesh, views, parameters_of(surface))
    # Not a matrix product: NumPy's BLAS ends the process if it cannot have its buffer.
    return np.asarray(np.einsum("vl,l->v", mesh._scene.fluxes(*views), surface))


def _phase_unit(phases: object) -> str:
    """Return the unit of a turn: a phase may be an angle, or a time over a period."""
    first = phases[0] if isinstance(phases, list | tuple) and phases else phases
    kind = getattr(getattr(first, "unit", None), "physical_type", None)
    return "cycle" if kind == "angle" else ""
