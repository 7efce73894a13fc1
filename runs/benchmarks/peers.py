"""The other codes, doing the same work. They are never dependencies of pyroche."""

import os
import time

import numpy as np
from scipy.linalg import lapack

import pyroche

os.environ["PHOEBE_ENABLE_ONLINE_PASSBANDS"] = "FALSE"


class Facets:
    """A mesh as the peers want it. Each method gives the area seen from one direction."""

    def __init__(self, mesh: pyroche.Mesh) -> None:
        from embreex import mesh_construction, rtcore_scene

        self.vertices = np.array(mesh.vertices, dtype=np.float64)
        self.triangles = np.array(mesh.triangles, dtype=np.int32)
        corners = self.vertices[self.triangles]
        self.areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        self.normals = self.areas / np.linalg.norm(self.areas, axis=1, keepdims=True)
        lift = 1e-5 * np.ptp(self.vertices) * self.normals
        self.centres = (corners.mean(axis=1) + lift).astype(np.float32)
        self.scene = rtcore_scene.EmbreeScene()
        mesh_construction.TriangleMesh(self.scene, corners.astype(np.float32))

    def by_phoebe(self, view: np.ndarray) -> float:
        """Clip exactly, with PHOEBE's `mesh_visibility`."""
        import libphoebe

        arguments = (np.array(view), self.vertices, self.triangles, self.normals, b"boolean")
        return float(libphoebe.mesh_visibility(*arguments)["tvisibilities"] @ self.areas @ view)

    def by_embree(self, view: np.ndarray) -> float:
        """Cast one ray from each tile that faces the observer."""
        projected = self.areas @ view
        facing = projected > 0
        rays = np.tile(view.astype(np.float32), (facing.sum(), 1))
        blocked = self.scene.run(self.centres[facing], rays, query="OCCLUDED") >= 0
        return float(projected[facing][~blocked].sum())


def paper_step() -> float:
    """Return the seconds of the `dgels` that each iteration of the paper's method must pay."""
    random = np.random.default_rng(0)
    matrix, side = np.asfortranarray(random.normal(size=(3203, 3202))), random.normal(size=3203)
    work = int(lapack.dgels_lwork(3203, 3202, 1)[0])
    start = time.perf_counter()
    lapack.dgels(matrix, side, lwork=work, overwrite_a=True)
    return time.perf_counter() - start


def phoebe_curve(tiles: int) -> float:
    """Return the seconds that PHOEBE takes over 100 phases of its default binary."""
    import phoebe

    bundle = phoebe.default_binary()
    bundle.add_dataset("lc", compute_phases=np.linspace(0, 1, 100, endpoint=False))
    bundle.set_value_all("ntriangles", tiles)
    bundle.set_value_all("irrad_method", "none")
    start = time.perf_counter()
    bundle.run_compute(progressbar=False)
    return time.perf_counter() - start
