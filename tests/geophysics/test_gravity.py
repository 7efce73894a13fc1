import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyroche
from boxes import box_field, boxes
from pyroche import geophysics
from pyroche.classical import Ellipsoid, EllipsoidPair, index_symbols
from pyroche.native.core import available_levels

CUBE = ([-1, -1, -1], [1, 1, 1])
LATTICE = np.array(list(itertools.product([-1, 0, 0.3, 1, 2.5], repeat=3)))
TURN = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()


def assert_fields_agree(found, expected, tolerance=1e-12):
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


@pytest.mark.parametrize("level", available_levels())
@pytest.mark.parametrize("offset", [0, 1e-15, 1e-12, 1e-8, 1e-5, 0.1])
def test_a_cube_on_and_near_its_faces_edges_and_vertices(offset, level, monkeypatch):
    monkeypatch.setenv("PYROCHE_SIMD", level)
    points = LATTICE + offset * np.random.default_rng(1).normal(size=LATTICE.shape)
    assert_fields_agree(geophysics.gravity(boxes(CUBE), points), box_field(CUBE, points))


@pytest.mark.parametrize("distance", [30, 400, 1500, 3000, 1e5, 1e150])
def test_far_away_nothing_is_lost_to_rounding(distance):
    span = ([-1, -0.5, -0.2], [1, 0.5, 0.2])
    nodes, weights = np.polynomial.legendre.leggauss(5)
    masses = np.prod(list(itertools.product(weights, repeat=3)), axis=1) * 0.1
    offsets = np.array(list(itertools.product(nodes, repeat=3))) * span[1] / distance - TURN[0]
    r = np.linalg.norm(offsets, axis=1)
    potential, acceleration = geophysics.gravity(boxes(span), distance * TURN[0])
    assert potential * distance == pytest.approx(-masses @ (1 / r), rel=1e-9)
    assert acceleration * distance**2 == pytest.approx(masses / r**3 @ offsets, abs=1e-9)


@pytest.mark.parametrize(("unit", "shift"), [(1e-9, 0), (1e5, 3e8), (1e60, -1e61)])
def test_any_length_unit_origin_and_orientation(unit, shift):
    cube = boxes(CUBE)
    moved = pyroche.Mesh(unit * cube.vertices @ TURN + shift, cube.triangles)
    potential, acceleration = geophysics.gravity(moved, unit * LATTICE @ TURN + shift)
    found = potential / unit**2, acceleration @ TURN.T / unit
    assert_fields_agree(found, box_field(CUBE, LATTICE), 1e-10)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    "other",
    [
        ([0.2, 0.3, -0.4], [2, 1.7, 0.5]),
        ([0, -1, -1], [2, 1, 1]),
        ([1, -0.5, -1], [2, 2, 0.3]),
        ([-0.5, -0.5, -0.5], [0.5, 0.5, 1]),
        ([-3, -3, -3], [3, 3, 3]),
        ([1, 1, 1], [2, 2, 2]),
        CUBE,
    ],
    ids=["crossing", "flush", "touching", "inside", "around", "corner", "same"],
)
def test_an_overlap_counts_once(other, turned):
    shared = np.maximum(CUBE[0], other[0]), np.minimum(CUBE[1], other[1])
    fields = zip(*(box_field(span, LATTICE) for span in (CUBE, other, shared)), strict=True)
    mesh, turn = boxes(CUBE, other), TURN if turned else np.eye(3)
    mesh = pyroche.Mesh(mesh.vertices @ turn, mesh.triangles)
    potential, acceleration = geophysics.gravity(mesh, LATTICE @ turn)
    assert_fields_agree((potential, acceleration @ turn.T), [a + b - c for a, b, c in fields])


def test_many_overlapping_boxes_are_the_cells_that_they_cover():
    random = np.random.default_rng(2)
    lows = random.integers(0, 4, (8, 3))
    spans = list(zip(lows, lows + random.integers(1, 4, (8, 3)), strict=True))
    cells = {cell for span in spans for cell in itertools.product(*map(range, *span))}
    fields = [box_field((cell, np.add(cell, 1)), LATTICE[::9]) for cell in cells]
    expected = [sum(parts) for parts in zip(*fields, strict=True)]
    assert_fields_agree(geophysics.gravity(boxes(*spans), LATTICE[::9]), expected, 1e-11)


def test_overlapping_spheres_have_the_mass_of_their_union():
    potential, _ = geophysics.gravity(EllipsoidPair((1, 1, 1), (1, 1, 1), 1), [0, 1e9, 0])
    assert -1e9 * potential == pytest.approx(8 * np.pi / 3 - 5 * np.pi / 12, rel=1e-5)


def test_an_equilibrium_of_two_densities_is_bounded_by_equipotentials():
    pair = pyroche.solve(0.5, 0.2, density_ratio=0.7)
    points = [[0, 0, 0], [pair.separation, 0.1, 0.2], [1.8, 0.3, 0]]
    spin = pair.omega2 * ((points - np.array([pair.separation / 3, 0, 0]))[:, :2] ** 2).sum(1) / 2
    assert spin - geophysics.gravity(pair, points)[0] == pytest.approx(pair.potential(points), 1e-5)
    assert geophysics.slopes(pair, pair.omega2, tiles=2000).mean() < 0.3
    assert geophysics.slopes(pair.mesh(2000), pair.omega2).mean() > 0.5


def test_slopes_on_an_ellipsoid_follow_the_index_symbols():
    axes, omega2 = np.array([1, 0.6, 0.4]), 0.9
    mesh = Ellipsoid(axes).mesh(3000)
    centres = mesh.vertices[mesh.triangles].mean(axis=1)
    up = (2 * np.pi * np.array(index_symbols(axes)) - [omega2, omega2, 0]) * centres
    normals = centres / axes**2
    cosines = (up * normals).sum(1) / np.linalg.norm(up, axis=1) / np.linalg.norm(normals, axis=1)
    moved = pyroche.Mesh(1000 * mesh.vertices + [5000, -300, 70], mesh.triangles)
    errors = geophysics.slopes(moved, omega2) - np.degrees(np.arccos(cosines))
    assert np.abs(errors).mean() < 0.3


def test_buried_tiles_have_no_slope():
    pair = EllipsoidPair((1, 1, 1), (1, 1, 1), 1)
    mesh = pair.mesh(500)
    x = mesh.vertices[mesh.triangles][..., 0]
    past_the_seam = (x - 0.5) * np.repeat([1, -1], len(x) // 2)[:, None]
    buried = np.isnan(geophysics.slopes(pair, 0.5, tiles=500))
    assert buried[past_the_seam.min(axis=1) > 0.02].all()
    assert not buried[past_the_seam.min(axis=1) < -0.02].any()


def test_threads_change_nothing():
    mesh = EllipsoidPair((1, 0.7, 0.6), (0.7, 0.6, 0.5), 1.2).mesh(1500)

    def results(threads):
        with pyroche.limit_threads(threads):
            return geophysics.slopes(mesh, 0.5).tobytes(), geophysics.friction_angle(mesh, 0.5)

    assert results(1) == results(2)


def test_no_points_and_bad_input():
    assert geophysics.gravity(boxes(CUBE), np.empty((0, 3)))[1].shape == (0, 3)
    with pytest.raises(pyroche.InputError, match="points must be finite"):
        geophysics.gravity(boxes(CUBE), [0, np.nan, 0])
    with pytest.raises(pyroche.InputError, match="shape must be"):
        geophysics.slopes("eros.obj", 0.5)
    with pytest.raises(pyroche.InputError, match="omega2 must be"):
        geophysics.slopes(boxes(CUBE), -1)


@pytest.mark.parametrize(
    ("form", "tolerance"), [("aligned", 1e-9), ("soup", 1e-9), (12, 1e-4), (10, 1e-4), (8, 1e-4)]
)
def test_unions_of_random_boxes_on_a_lattice(form, tolerance):
    """A number is that of the decimals to which the turned mesh is rounded, as a file would be."""
    random, point = np.random.default_rng(1), np.array([7.0, 3, 2])
    for _ in range(120):
        cells, spans = np.zeros((3, 3, 3), bool), []
        for _ in range(random.integers(2, 5)):
            ends = np.sort([random.choice(random.integers(3, 5), 2, False) for _ in "xyz"])
            cells[tuple(slice(*pair) for pair in ends)] = True
            spans.append(ends.T)
        mesh, turn = boxes(*spans), np.eye(3)
        if form == "soup":  # as in STL, where the parts' corners are joined wherever they meet
            corners = mesh.vertices[mesh.triangles].reshape(-1, 3)
            mesh = pyroche.Mesh(corners, np.arange(len(corners)).reshape(-1, 3))
        elif form != "aligned":
            turn = Rotation.from_rotvec(random.normal(size=3)).as_matrix()
            mesh = pyroche.Mesh((mesh.vertices @ turn).round(form), mesh.triangles)
        expected = box_field([[0, 0, 0], [1, 1, 1]], point - np.argwhere(cells))[0].sum()
        assert geophysics.gravity(mesh, point @ turn)[0] == pytest.approx(expected, rel=tolerance)
