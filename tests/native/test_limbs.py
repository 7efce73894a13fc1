"""Limbs and the distances of chords, against closed forms and the studies' own intersections."""

import numpy as np
import pytest

import bodies
import chord_events
from pyroche.classical import Ellipsoid, EllipsoidPair
from pyroche.native.limbs import Limb


def limb_of(shape, axes=(0, 1)):
    mesh = shape.mesh(5000)
    return Limb.of(mesh.vertices[:, list(axes)], mesh.triangles)


def area(limb):
    return np.linalg.det(limb.segments).sum() / 2


def lengths(limb, ends, ratio=1.0, miss=False):
    return limb.distances(np.array([ends], float), np.full((1, 2), ratio), [miss]).lengths[0]


@pytest.mark.parametrize("axes", [(0, 1), (1, 0)])
def test_overlapping_bodies_have_the_limb_of_their_union(axes):
    limb = limb_of(EllipsoidPair((1, 1, 1), (1, 1, 1), 1.0), axes)
    assert area(limb) == pytest.approx(4 * np.pi / 3 + np.sqrt(3) / 2, rel=2e-3)


def test_a_body_behind_a_larger_one_adds_nothing():
    limb = limb_of(EllipsoidPair((1, 1, 1), (0.5, 0.5, 0.5), 3.0), axes=(1, 2))
    assert area(limb) == pytest.approx(np.pi, rel=2e-3)


def test_equal_bodies_in_line_have_the_distances_of_one():
    limb = limb_of(EllipsoidPair((1, 1, 1), (1, 1, 1), 3.0), axes=(1, 2))
    assert lengths(limb, [[-1.2, 0], [0.7, 0]]) == pytest.approx([0.2, -0.3, 0], abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_ends_of_a_concave_bodys_chords_lie_on_its_limb(seed):
    random = np.random.default_rng(seed)
    mesh = bodies.with_lumps(bodies.rigid_pair(random, 0.8, 1.1), 0.2, random)
    points = mesh.vertices @ np.linalg.qr(random.normal(size=(3, 3)))[0][:, :2]
    limb, count = Limb.of(points, mesh.triangles), 0
    for height in np.linspace(*np.percentile(points[:, 1], [2, 98]), 15):
        for start, end in chord_events.covered(points[mesh.triangles], height):
            assert lengths(limb, [[start, height], [end, height]]) == pytest.approx(
                [0] * 3, abs=1e-7
            )
            count += 1
    assert count >= 13


def test_a_timing_with_no_relief_is_measured_along_its_chord():
    limb, half = limb_of(Ellipsoid((1, 1, 1))), np.sqrt(1 - 0.8**2)
    ends = [[-half - 0.1, 0.8], [half - 0.05, 0.8]]
    assert lengths(limb, ends, 1e-3)[:2] / 1e-3 == pytest.approx([0.1, -0.05], abs=3e-3)
    assert lengths(limb, ends)[:2] == pytest.approx(np.linalg.norm(ends, axis=1) - 1, abs=2e-3)


def test_a_chord_that_leaves_the_limb_still_pulls_on_it_with_no_jump():
    limb, heights = limb_of(Ellipsoid((1, 1, 1))), np.linspace(0.9, 1.2, 301)
    found = np.array([lengths(limb, [[-0.3, y], [0.3, y]], 0.3)[0] for y in heights])
    assert found[0] < 0 < found[-1]
    assert 0 < np.diff(found).min() <= np.diff(found).max() < 1.01e-3


def test_a_miss_has_its_clearance_or_its_depth_only_where_it_was_watched():
    limb = limb_of(Ellipsoid((1, 1, 1)))
    for ends, expected in [
        ([[-3, 1.2], [3, 1.2]], 0.2),
        ([[-3, 0.7], [3, 0.7]], -0.3),
        ([[1.5, 0], [3, 0]], 0.5),
    ]:
        assert lengths(limb, ends, miss=True) == pytest.approx([0, 0, expected], abs=2e-3)


def test_one_chord_cannot_span_a_gap_but_two_can():
    limb = limb_of(EllipsoidPair((1, 1, 1), (1, 1, 1), 2.4))
    assert lengths(limb, [[-1, 0], [3.4, 0]]) == pytest.approx([0, 0, 0.2], abs=2e-3)
    assert lengths(limb, [[1.4, 0], [3.4, 0]]) == pytest.approx([0, 0, 0], abs=2e-3)
