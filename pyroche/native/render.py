"""The Fortran tiler and renderer. Arguments are taken as valid: the public functions check them."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.base.memory import memory_for
from pyroche.native.core import core
from pyroche.native.figure import Series
from pyroche.native.status import raise_for
from pyroche.native.threads import run

# In the order of fortran/render/scattering.f90.
LAWS = ("backscatter", "lambert", "lommel-seeliger")
# In the order of fortran/render/scenes.f90, each with its rough cost in seconds a tile and view.
_PATHS = {"convex": 1e-9, "lobes": 8e-9, "contour": 2e-8, "general": 1e-7}
_ANGLES_AT_ONCE = 50_000  # a tenth of a second, after which Ctrl-C is taken


class Scene:
    """A mesh that the core has prepared for rendering. Threads may share one.

    `embedded` promises that the mesh neither touches nor cuts itself, which spares the test.

    Attributes
    ----------
    path : {"convex", "lobes", "contour", "general"}
        The fastest way to render it.
    """

    def __init__(self, vertices: Floats, triangles: Integers, *, embedded: bool = False) -> None:
        self._bindings = core().render_bindings

        def prepare(control: Integers) -> tuple[int, int]:
            self._handle, path, status = self._bindings.open_scene(
                vertices.T, triangles.T, embedded, control
            )
            # At exit another thread may still be rendering; the system frees the memory anyway.
            weakref.finalize(self, self._bindings.close_scene, self._handle).atexit = False
            return path, status

        # The set-up is serial, so it needs a thread of its own only to be interrupted.
        seconds = 3e-7 * len(triangles)
        (path,) = _call("use the mesh", prepare, seconds if seconds > 0.1 else 0)
        self.path: str = list(_PATHS)[path - 1]
        self._seconds_a_view = 3e-6 + _PATHS[self.path] * len(triangles)

    def fluxes(self, observers: Floats, suns: Floats, *, shortcuts: bool = True) -> Floats:
        """Return the flux of each view under each law, as (view, law), from unit vectors."""
        return self.render(observers, suns, shortcuts=shortcuts)[0]

    def render(
        self, observers: Floats, suns: Floats, *, shortcuts: bool = True
    ) -> tuple[Floats, int]:
        """Return the same, and the number of views that took the general path."""
        if not len(observers):
            return np.empty((0, len(LAWS))), 0
        fluxes, general = _call(
            "render the mesh",
            lambda control: self._bindings.render_views(
                self._handle, observers.T, suns.T, shortcuts, len(LAWS), control
            ),
            self._seconds_a_view * len(observers),
        )
        return fluxes.T, general

    def hapke_fluxes(
        self, observers: Floats, suns: Floats, surface: Sequence[float], *, shortcuts: bool = True
    ) -> Floats:
        """Return the flux of each view under Hapke's law of (w, g, b0, h, roughness)."""
        if not len(observers):
            return np.empty(0)
        (fluxes,) = _call(
            "render the mesh",
            lambda control: self._bindings.render_hapke(
                self._handle, observers.T, suns.T, shortcuts, surface, control
            ),
            3 * self._seconds_a_view * len(observers),
        )
        return np.asarray(fluxes[0])

    def derivatives(
        self,
        observers: Floats,
        suns: Floats,
        motions: Floats,
        *,
        weights: Sequence[float] = (0.0,) * len(LAWS),
        hapke: Sequence[float] = (0.0,) * 5,
    ) -> Floats:
        """Return (view, motion), for motions as (motion, vertex, 3), under one kind of law."""
        if not len(observers) or not len(motions):
            return np.empty((len(observers), len(motions)))
        motions = np.ascontiguousarray(motions).reshape(len(motions), -1)
        (found,) = _call(
            "differentiate the flux",
            lambda control: self._bindings.view_derivatives(
                self._handle, observers.T, suns.T, weights, hapke, motions.T, control
            ),
            len(observers) * motions.shape[1] * (_PATHS["general"] + 1e-10 * len(motions)),
        )
        return np.asarray(found.T)


def _call(task: str, call: Callable[[Integers], Sequence[Any]], seconds: float) -> Sequence[Any]:
    """Return the results of a call into the core, less the last, which is its status."""
    with memory_for(task):
        *results, status = run(call, seconds)
    raise_for(status, task)
    return results


def hapke_sphere(surface: Sequence[float], phase_angles: Floats) -> Floats:
    """Return the unit sphere's flux under Hapke's law, at a row of phase angles in radians."""
    fluxes = np.empty(len(phase_angles))
    for start in range(0, len(fluxes), _ANGLES_AT_ONCE):
        part = slice(start, start + _ANGLES_AT_ONCE)
        fluxes[part] = core().render_bindings.hapke_sphere(surface, phase_angles[part])
    return fluxes


def tile_body(
    series: Series, tiles: int, mean_radius: float = 1, centre: float = 0
) -> tuple[Floats, Integers]:
    """Return the vertices and triangles of a body: see fortran/figure/tilings.f90."""
    bindings, basis = core().render_bindings, series.basis
    vertices, triangles = bindings.body_mesh(
        *(basis.degree, basis.order, basis.crowding, series.coefficients),
        *(mean_radius, centre, bindings.tile_frequency(tiles)),
    )
    return vertices.T, triangles.T
