"""The Fortran tiler and renderer. Arguments are taken as valid: the public functions check them."""

import weakref

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.native.core import core
from pyroche.native.figure import Series
from pyroche.native.status import raise_for
from pyroche.native.threads import run

# In the order of fortran/render/scattering.f90.
LAWS = ("backscatter", "lambert", "lommel-seeliger")


class Scene:
    """A mesh that the core has prepared for rendering. Threads may share one."""

    def __init__(self, vertices: Floats, triangles: Integers) -> None:
        self._bindings = core().render_bindings
        self._handle, convex, status = self._bindings.open_scene(vertices.T, triangles.T)
        # At exit another thread may still be rendering; the system frees the memory anyway.
        weakref.finalize(self, self._bindings.close_scene, self._handle).atexit = False
        raise_for(status, "use the mesh")
        self.convex = bool(convex)
        self._seconds_a_view = 3e-6 + len(triangles) * (1e-9 if convex else 3e-8)

    def fluxes(self, observers: Floats, suns: Floats, *, shortcuts: bool = True) -> Floats:
        """Return the flux of each view under each law, as (view, law), from unit vectors."""
        if not len(observers):
            return np.empty((0, len(LAWS)))
        fluxes, status = run(
            lambda control: self._bindings.render_views(
                self._handle, observers.T, suns.T, shortcuts, len(LAWS), control
            ),
            self._seconds_a_view * len(observers),
        )
        raise_for(status, "render the mesh")
        return np.asarray(fluxes.T)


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
