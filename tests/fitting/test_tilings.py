"""Every family's surface for chords, and the free shape's."""

import numpy as np
import pytest

import pyroche
from pyroche.classical import EllipsoidPair
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.convex import Convex
from pyroche.fitting.families.free import FreeShape, resembling
from pyroche.shapes.tilings import Tiling


def lumpy(family, width):
    random = np.random.default_rng(0)
    return (0.6, 0.8, *random.normal(0, width, len(family.parameters) - 2).tolist())


def tiling_of(shape):
    mesh = shape.mesh(3000)
    return Tiling(mesh.vertices, mesh.triangles)


@pytest.mark.parametrize(("family", "width"), [(Convex(), 0.15), (FreeShape(), 0.01)])
def test_motions_match_central_differences(family, width):
    values = np.array(lumpy(family, width))
    motions = family.tiling_motions(tuple(values))
    for k in 0, 1, 2, 7, len(values) - 1:
        step = 1e-4 * np.eye(len(values))[k]
        ahead, behind = (family.tiling(tuple(values + s)).vertices for s in (step, -step))
        assert motions[k] == pytest.approx((ahead - behind) / 2e-4, abs=2e-4)


def test_the_smooth_convex_surface_is_the_polyhedron_that_is_handed_out():
    values, directions = lumpy(Convex, 0.12), np.random.default_rng(1).normal(size=(3, 50))
    polyhedron = tiling_of(Convex().shape(values)).with_unit_volume()
    smooth, faceted = (
        ((t.vertices - t.centroid()) @ directions).max(axis=0)
        for t in (Convex().tiling(values), polyhedron)
    )
    assert smooth == pytest.approx(faceted, rel=0.025)


@pytest.mark.parametrize("name", ["binary", "roche", "jacobi", "ellipsoid", "dumbbell"])
def test_a_whole_system_has_the_unit_spheres_volume(name):
    family = FAMILIES[name]()
    values = tuple(p.low + 0.6 * (p.high - p.low) for p in family.parameters)
    assert pyroche.Mesh(*family.tiling(values)).volume == pytest.approx(4 * np.pi / 3, rel=2e-3)


def test_the_neck_of_two_spheres_is_their_circle_of_contact():
    spheres = tiling_of(EllipsoidPair((1, 1, 1), (0.8, 0.8, 0.8), 2.5))
    assert spheres.neck_ratio() < 0.1
    assert tiling_of(pyroche.classical.jacobi(0.5)).neck_ratio() == pytest.approx(1)


@pytest.mark.parametrize("neck", [0.3, 0.5])
def test_the_free_shape_can_be_a_dog_bone(neck):
    bone = pyroche.dumbbell(neck)
    copy = FreeShape().tiling(resembling(tiling_of(bone))[0])
    assert len(FreeShape.parameters) > 100
    assert copy.neck_ratio() == pytest.approx(tiling_of(bone).neck_ratio(), abs=0.05)
    phases = np.arange(12) / 24
    own, copied = (pyroche.light_curve(shape, phases, 80) for shape in (bone, pyroche.Mesh(*copy)))
    assert copied == pytest.approx(own, rel=0.02)


def test_the_mirrored_free_shape_is_its_reflection_in_z():
    family = FreeShape()
    one, other = (
        family.tiling(v) for v in (lumpy(family, 0.02), family.mirrored(lumpy(family, 0.02)))
    )
    assert other.centroid() == pytest.approx(one.centroid() * [1, 1, -1], abs=1e-4)
    assert abs(one.centroid()[2]) > 1e-3
