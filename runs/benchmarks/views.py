"""The cost of a view of a concave body, and of Hapke's law, on one thread.

The real shape models are read from the folder PYROCHE_TEST_DATA, and left out without it. Times
are of the processor, and ours include making the `Mesh`.
"""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import trimesh
from threadpoolctl import threadpool_limits

import peers
import pyroche
from pyroche.base.arrays import Floats
from pyroche.light.fluxes import hapke_fluxes, mixable_fluxes
from pyroche.light.hapke import PUBLISHED
from pyroche.light.views import Views, along_orbit
from pyroche.shapes.mesh import joined
from timing import row, shown

SHAPES = Path(os.environ.get("PYROCHE_TEST_DATA", "../shared/data")) / "shapes"
VIEWS = 2000


def in_turn(*works: Callable[[], object], rounds: int = 5) -> Floats:
    """Return the least processor time of each work. They alternate, to meet the same load."""
    times = np.empty((rounds, len(works)))
    for turn, k in np.ndindex(times.shape):
        start = time.process_time()
        works[k]()
        times[turn, k] = time.process_time() - start
    return np.asarray(times.min(axis=0))


def against_phoebe(name: str, mesh: pyroche.Mesh) -> None:
    """Time random views at zero phase angle. The peer takes a sample of them, as it is slow."""
    views = np.random.default_rng(0).normal(size=(VIEWS, 3))
    views /= np.linalg.norm(views, axis=1, keepdims=True)
    facets, sample = peers.Facets(mesh), views[: 40 if len(mesh.triangles) < 10_000 else 6]

    def ours() -> Floats:
        return pyroche.flux(pyroche.Mesh(mesh.vertices, mesh.triangles), views, law="backscatter")

    def theirs() -> list[float]:
        return [facets.by_phoebe(view) for view in sample]

    own, other = in_turn(ours, theirs, rounds=3) / [VIEWS, len(sample)]
    difference = np.abs(theirs() / ours()[: len(sample)] - 1).max()
    row(
        f"A view of {name}, {len(mesh.triangles):,} tiles",
        shown(own),
        f"`mesh_visibility`: {shown(other)}, differs by {difference:.0e}",
        f"{other / own:,.0f} × faster",
    )


def real_shapes() -> None:
    """Time each shape model as it is, and with each tile cut into 16."""
    for name, file in ("Eros", "433_eros.tab"), ("Kleopatra", "216_kleopatra.obj"):
        if (SHAPES / file).exists():
            mesh = pyroche.read_mesh(SHAPES / file)
            halved = trimesh.remesh.subdivide(mesh.vertices, mesh.triangles)
            against_phoebe(name, mesh)
            against_phoebe(name, pyroche.Mesh(*trimesh.remesh.subdivide(*halved)))


def survey_views(count: int, phase_angle: float) -> Views:
    """Return views at random phases, within 30° of edge-on."""
    random = np.random.default_rng(0)
    return along_orbit(random.random(count), random.uniform(60, 90, count), phase_angle)


def dumbbell_trials() -> None:
    """Time what a fit does for each trial shape, against the general path's views alone."""
    bone = pyroche.dumbbell(neck=0.4)

    def trial(tiles: int, views: Views) -> Floats:
        return mixable_fluxes(bone.mesh(tiles), views)

    for tiles, count, phase_angle in (700, 100, 0), (700, 100, 20), (3000, 2000, 60):
        views, scene = survey_views(count, phase_angle), bone.mesh(tiles)._scene
        general = partial(scene.fluxes, *views, shortcuts=False)
        own, other = in_turn(partial(trial, tiles, views), general, rounds=3)
        row(
            f"A dumb-bell of {tiles:,} tiles, in {count:,} views at {phase_angle}°",
            shown(own),
            f"the general path: {shown(other)}",
            f"{other / own:.1f} × faster",
        )


def hapkes_law() -> None:
    """Time Hapke's law against Lambert's, on each path."""
    bone = pyroche.dumbbell(neck=0.4).mesh(700)
    shapes: dict[str, pyroche.Mesh] = {
        "an ellipsoid": pyroche.classical.Ellipsoid((3, 2, 1)).mesh(),
        "a convex pair": pyroche.solve(0.6, 0.30).mesh(),
        "a dumb-bell": pyroche.dumbbell(neck=0.4).mesh(3000),
        "overlapping lobes": pyroche.classical.EllipsoidPair((3, 2, 2), (2, 1, 1), 4).mesh(1000),
        "crossed dumb-bells": joined(
            (points, bone.triangles) for points in (bone.vertices, np.roll(bone.vertices, 1, 1))
        ),
    }
    for name, mesh in shapes.items():
        for phase_angle in 0, 20:
            views = survey_views(200, phase_angle)
            hapke, lambert = in_turn(
                partial(hapke_fluxes, mesh, views, PUBLISHED["S"]),
                partial(mixable_fluxes, mesh, views),
            )
            row(
                f"Hapke's law on {name}, {len(mesh.triangles):,} tiles, at {phase_angle}°",
                shown(hapke / 200),
                f"Lambert's: {shown(lambert / 200)}",
                f"{hapke / lambert:.1f} × the time",
            )


def derivatives() -> None:
    """Time the derivatives for 100 shape parameters of a concave mesh, in views of that mesh."""
    meshes = {"a dumb-bell": pyroche.dumbbell(neck=0.4).mesh(2000)}
    for name, file in ("Eros", "433_eros.tab"), ("Kleopatra", "216_kleopatra.obj"):
        if (SHAPES / file).exists():
            meshes[name] = pyroche.read_mesh(SHAPES / file)
    for name, mesh in meshes.items():
        motions = np.random.default_rng(0).normal(size=(100, *mesh.vertices.shape))
        for phase_angle, law in (0, "lambert"), (20, "lambert"), (20, pyroche.Hapke.published("S")):
            views = survey_views(400, phase_angle)
            slopes, view = in_turn(
                partial(pyroche.flux_derivatives, mesh, *views, motions, law),
                partial(pyroche.flux, mesh, *views, law),
            )
            under = "" if law == "lambert" else ", under Hapke's law"
            row(
                f"100 derivatives of {name}, {len(mesh.triangles):,} tiles, "
                f"at {phase_angle}°{under}",
                shown(slopes / 400),
                f"one view: {shown(view / 400)}",
                f"{slopes / view:.1f} views",
            )


if __name__ == "__main__":
    with threadpool_limits(1), pyroche.limit_threads(1):
        real_shapes()
        dumbbell_trials()
        hapkes_law()
        derivatives()
