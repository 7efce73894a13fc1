"""The renderer's derivatives, against central differences and against symmetries."""

import numpy as np
import pytest

import pyroche
from pyroche.classical import Ellipsoid, EllipsoidPair
from scenery import combined, lumpy, random_ellipsoid, random_views

LAWS = [
    *({"law": name} for name in ("lambert", "backscatter", "lommel-seeliger")),
    {"lambert_fraction": 0.3},
    {"law": pyroche.Hapke(w=0.23, g=-0.27, b0=1.6, h=0.08, roughness=20)},
    {"law": pyroche.Hapke(w=0.8, g=-0.3, b0=0.5, h=0.05, roughness=0)},
]
STEP = 1e-7


def cluster(seed):
    """Lumpy and smooth bodies that cut through one another."""
    random, rock = np.random.default_rng(seed), lumpy(seed)
    others = (random_ellipsoid(random, random.normal(0, 0.8, 3), 180) for _ in range(3))
    return combined((rock.vertices, rock.triangles), *others)


SCENES = {
    "lumpy": lumpy,
    "cluster": cluster,
    "convex": lambda seed: Ellipsoid((3, 2, 1 + seed / 10)).mesh(320),
    "pair": lambda seed: EllipsoidPair((1.3, 0.9, 0.8), (1, 0.8, 0.7), 2.4 + seed / 10).mesh(320),
    "lobes": lambda seed: EllipsoidPair((1.3, 0.9, 0.8), (1, 0.8, 0.7), 1.5 + seed / 10).mesh(320),
}


def differences(mesh, observers, suns, motions, law):
    def flux(shift):
        moved = pyroche.Mesh(mesh.vertices + shift, mesh.triangles)
        return pyroche.flux(moved, observers, suns, **law)

    return np.column_stack([(flux(STEP * m) - flux(-STEP * m)) / (2 * STEP) for m in motions])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scene", SCENES)
def test_derivatives_match_central_differences(scene, seed):
    mesh, (observers, suns) = SCENES[scene](seed), random_views(seed, 21)
    suns[:5] = observers[:5]
    random = np.random.default_rng(seed)
    rough = random.normal(size=(3, *mesh.vertices.shape))
    smooth = np.sin(mesh.vertices @ random.normal(size=(2, 3, 3)))
    motions = np.concatenate([rough, smooth])
    for law in LAWS:
        found = pyroche.flux_derivatives(mesh, observers, suns, motions, **law)
        expected = differences(mesh, observers, suns, motions, law)
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-5 * expected.std())


def test_moving_one_body_changes_the_flux_only_by_its_edge():
    # Two unit spheres whose centres lie d apart on the sky show an area that grows as √(4 − d²).
    mesh = EllipsoidPair((1, 1, 1), (1, 1, 1), 5).mesh(20_000)
    sideways = np.outer(mesh.vertices[:, 0] > 2.5, [0, 1, 0])[None]
    angle = -np.arcsin(1.2 / 5)
    (slope,) = pyroche.flux_derivatives(
        mesh, [np.cos(angle), np.sin(angle), 0], None, sideways, "backscatter"
    )
    assert slope == pytest.approx(np.sqrt(4 - 1.2**2) * np.cos(angle), rel=1e-3)


def test_turning_the_body_is_turning_the_views_back():
    mesh, views = cluster(5), random_views(5, 10)
    about_z = np.cross([0, 0, 1], mesh.vertices)[None]
    ahead, behind = (
        pyroche.flux(mesh, *(v - sign * STEP * np.cross([0, 0, 1], v) for v in views))
        for sign in (1, -1)
    )
    found = pyroche.flux_derivatives(mesh, *views, about_z)[:, 0]
    np.testing.assert_allclose(found, (ahead - behind) / (2 * STEP), atol=1e-6)


def test_views_along_lines_of_symmetry_give_finite_derivatives_that_scale_rightly():
    mesh = EllipsoidPair((1, 1, 1), (1, 1, 1), 3).mesh(320)
    views = np.vstack([np.eye(3), [[1, 1, 0]]])
    found = pyroche.flux_derivatives(mesh, views, views[::-1] + views, [mesh.vertices])[:, 0]
    np.testing.assert_allclose(found, 2 * pyroche.flux(mesh, views, views[::-1] + views), atol=1e-8)


def test_the_result_does_not_depend_on_the_threads_or_on_the_other_views():
    mesh, views = lumpy(1, 2000), random_views(1, 300)
    motions = np.random.default_rng(0).normal(size=(7, *mesh.vertices.shape))
    with pyroche.limit_threads(1):
        few = pyroche.flux_derivatives(mesh, views[0][3:14], views[1][3:14], motions[2:])
    every = pyroche.flux_derivatives(mesh, *views, motions)
    np.testing.assert_allclose(every[3:14, 2:], few, rtol=1e-12, atol=1e-12)


def test_shapes_of_the_result_and_bad_motions():
    mesh = lumpy(0)
    none = np.empty((0, *mesh.vertices.shape))
    assert pyroche.flux_derivatives(mesh, np.eye(3), [1, 1, 1], none).shape == (3, 0)
    assert pyroche.flux_derivatives(mesh, np.empty((0, 3)), None, [mesh.vertices]).shape == (0, 1)
    with pytest.raises(pyroche.InputError, match=r"shape \(k, 162, 3\)"):
        pyroche.flux_derivatives(mesh, [1, 0, 0], None, mesh.vertices)
    with pytest.raises(pyroche.InputError, match="finite"):
        pyroche.flux_derivatives(mesh, [1, 0, 0], None, [mesh.vertices * np.nan])
    with pytest.raises(pyroche.InputError, match="of type Mesh"):
        pyroche.flux_derivatives(Ellipsoid((1, 1, 1)), [1, 0, 0], None, none)
