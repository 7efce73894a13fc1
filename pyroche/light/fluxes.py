"""Fluxes and light curves."""

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.light.views import Views, along_orbit
from pyroche.native.render import LAWS
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, Shape, mesh_of

_MIXED = [LAWS.index("lommel-seeliger"), LAWS.index("lambert")]


def flux(
    mesh: Shape,
    observer: ArrayLike,
    sun: ArrayLike | None = None,
    law: str | None = None,
    *,
    lambert_fraction: float | None = None,
) -> Floats:
    """Return the sum of S dA over the surface that is both seen and lit, for each view.

    Parameters
    ----------
    mesh : Mesh
        Or any other shape, which is then tiled at the default size.
    observer, sun : arrays of shape (n, 3) or (3,)
        Directions from the body, of any length. The Sun is behind the observer unless given.
    law : {"lambert", "backscatter", "lommel-seeliger"}
        S = μμ₀ (the default), μ, or 2μμ₀/(μ + μ₀).
    lambert_fraction : float, optional
        In place of `law`, the w of (1 − w) Lommel-Seeliger + w Lambert.
    """
    weights = _law_weights(law, lambert_fraction)
    sun = observer if sun is None else sun
    observers, suns = checks.directions("observer", observer), checks.directions("sun", sun)
    if len(observers) != len(suns):
        if 1 not in (len(observers), len(suns)):
            raise InputError(
                f"observer and sun must hold equally many directions, or one of them a single one, "
                f"not {len(observers)} and {len(suns)}"
            )
        observers, suns = map(np.ascontiguousarray, np.broadcast_arrays(observers, suns))
    return checks.one_each(mesh_of(mesh)._scene.fluxes(observers, suns) @ weights, observer, sun)


def light_curve(
    shape: Shape,
    phases: ArrayLike,
    aspect: float = 90.0,
    law: str | None = None,
    *,
    lambert_fraction: float | None = None,
    phase_angle: float = 0.0,
    tiles: int = DEFAULT_TILES,
) -> Floats:
    """Return the flux at each phase, not normalised.

    Parameters
    ----------
    shape : Equilibrium, classical figure or Mesh
    phases : array
        In turns. At 0 the observer looks from +x, so a secondary is in front.
    aspect : float
        Degrees between the spin axis and the line of sight; 90 is edge-on.
    law, lambert_fraction
        As for `flux`.
    phase_angle : float
        Degrees from the observer to the Sun, in the sense of the spin.
    tiles : int
        On each body, unless the shape is a mesh already.
    """
    weights = _law_weights(law, lambert_fraction)
    turns = checks.finite_array("phases", phases, most=checks.MAX_VECTORS)
    views = along_orbit(
        turns.ravel(),
        checks.number("aspect", aspect, 0, 180),
        checks.number("phase_angle", phase_angle, -180, 180),
    )
    fluxes: Floats = (mesh_of(shape, tiles)._scene.fluxes(*views) @ weights).reshape(turns.shape)[
        ()
    ]
    return fluxes


def mixable_fluxes(mesh: Mesh, views: Views) -> Floats:
    """Return the Lommel-Seeliger and the Lambert flux of valid views, as (view, 2)."""
    return mesh._scene.fluxes(*views)[:, _MIXED]


def _law_weights(law: str | None, lambert_fraction: float | None) -> Floats:
    weights = np.zeros(len(LAWS))
    if lambert_fraction is None:
        weights[LAWS.index(checks.choice("law", "lambert" if law is None else law, LAWS))] = 1
    elif law is None:
        fraction = checks.number("lambert_fraction", lambert_fraction, 0, 1)
        weights[_MIXED] = 1 - fraction, fraction
    else:
        raise InputError(f"give either law ({law!r}) or lambert_fraction, not both")
    return weights
