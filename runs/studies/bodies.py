"""Real and made-up bodies that belong to no family of the fit, and one season's curve of each.

The real shapes are read from the folder PYROCHE_TEST_DATA.
"""

import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

import pyroche
from pyroche import geophysics
from pyroche.classical import Ellipsoid, EllipsoidPair

DATA = Path(os.environ.get("PYROCHE_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))
Random = np.random.Generator


class RealBody(NamedTuple):
    """A shape model, the period in hours, and the measured density in kg/m³."""

    file: str
    period: float
    density: float | None


REAL = {
    "Kleopatra": RealBody("216_kleopatra.obj", 5.385, 3380),
    "Hermione": RealBody("121_hermione.obj", 5.551, 1400),
    "Eros": RealBody("433_eros.tab", 5.270, 2670),
    "Sylvia": RealBody("87_sylvia.obj", 5.184, 1378),
    "67P": RealBody("67p.obj", 12.40, 532),
    "Itokawa": RealBody("25143_itokawa.obj", 12.13, 1900),
    "Arrokoth": RealBody("arrokoth.obj", 15.92, None),
}
# More real bodies, for the table of density ranges. The densities are from Celestia's catalogue.
ROUNDER = {
    "Pallas": RealBody("2_pallas.obj", 7.813, 2920),
    "Iris": RealBody("7_iris.obj", 7.139, 3260),
    "Hygiea": RealBody("10_hygiea.obj", 13.826, 2060),
    "Psyche": RealBody("16_psyche.obj", 4.196, 4172),
    "Lutetia": RealBody("21_lutetia.obj", 8.168, 3400),
    "Eugenia": RealBody("45_eugenia.obj", 5.699, 1660),
    "Hydra": RealBody("hydra.obj", 10.313, 1220),
    "Bennu": RealBody("101955_bennu.obj", 4.296, 1192),
    "Didymos": RealBody("65803_didymos.obj", 2.260, 2790),
    "Dimorphos": RealBody("dimorphos.obj", 11.92, None),
}
# Single bodies, from round to long, that stand for the members of a pair.
MEMBERS = (
    *("2_pallas.obj", "7_iris.obj", "10_hygiea.obj", "16_psyche.obj", "21_lutetia.obj"),
    *("45_eugenia.obj", "87_sylvia.obj", "121_hermione.obj", "433_eros.tab", "65803_didymos.obj"),
    *("101955_bennu.obj", "dimorphos.obj", "hydra.obj"),
)
# Itokawa and Hermione have lobes of a kind, but to count them as single is the harder test.
SINGLE, CONTACT = ("Eros", "Sylvia", "Itokawa", "Hermione"), ("Kleopatra", "67P", "Arrokoth")


def has_real_shapes() -> bool:
    """Return whether the shape models are at hand."""
    files = *MEMBERS, *(body.file for body in REAL.values())
    return all((DATA / "shapes" / file).exists() for file in files)


@functools.cache
def shape_in(file: str) -> pyroche.Mesh:
    """Return a real shape, turned to its principal axes."""
    return geophysics.principal_axes(pyroche.read_mesh(DATA / "shapes" / file))


def real_shape(name: str) -> pyroche.Mesh:
    """Return the shape of one of the `REAL` bodies."""
    return shape_in(REAL[name].file)


def hull(mesh: pyroche.Mesh) -> pyroche.Mesh:
    """Return the convex hull, turned to its principal axes."""
    found = ConvexHull(mesh.vertices)
    used, triangles = np.unique(found.simplices, return_inverse=True)
    vertices, triangles = mesh.vertices[used], triangles.reshape(-1, 3)
    inward = np.linalg.det(vertices[triangles] - vertices.mean(axis=0)) < 0
    triangles[inward] = triangles[inward, ::-1]
    return geophysics.principal_axes(pyroche.Mesh(vertices, triangles))


def lumpy(axes: np.ndarray, relief: float, random: Random) -> pyroche.Mesh:
    """Return an ellipsoid whose log radius has random hills of this RMS, mostly broad ones."""
    ball = Ellipsoid((1, 1, 1)).mesh(1280)
    waves = random.normal(size=(40, 3))
    numbers = 2.5 * 3 ** random.random(40)
    waves *= (numbers / np.linalg.norm(waves, axis=1))[:, None]
    heights = np.cos(ball.vertices @ waves.T + random.uniform(0, 2 * np.pi, 40)) @ numbers**-2
    heights = relief * (heights - heights.mean()) / heights.std()
    return pyroche.Mesh(ball.vertices * np.exp(heights)[:, None] * axes, ball.triangles)


def random_axes(random: Random, least_b_over_a: float) -> np.ndarray:
    """Return the semi-axes of an ellipsoid with the unit sphere's volume."""
    axes = np.cumprod([1, random.uniform(least_b_over_a, 1), random.uniform(0.7, 1)])
    return np.asarray(axes / axes.prod() ** (1 / 3))


def single_rock(seed: int, random: Random) -> tuple[str, pyroche.Mesh]:
    """Return the kind and the shape of a single rock: a quarter real, and a quarter their hulls."""
    if seed % 4 == 0 and has_real_shapes():
        return "real", real_shape(SINGLE[seed // 4 % len(SINGLE)])
    if seed % 4 == 1 and has_real_shapes():
        return "hull", hull(real_shape(list(REAL)[seed // 4 % len(REAL)]))
    rock = lumpy(random_axes(random, 0.4), random.uniform(0.03, 0.2), random)
    return "lumpy", geophysics.principal_axes(rock)


def rigid_pair(random: Random, least_spacing: float, most_spacing: float) -> EllipsoidPair:
    """Return two ellipsoids whose separation is so many times their two half-lengths."""
    first, second = random_axes(random, 0.6), random_axes(random, 0.6) * random.uniform(0.55, 1)
    spacing = least_spacing * (most_spacing / least_spacing) ** random.random()
    return EllipsoidPair(tuple(first), tuple(second), spacing * (first[0] + second[0]))


def with_lumps(pair: EllipsoidPair, relief: float, random: Random) -> pyroche.Mesh:
    """Return a pair whose bodies have hills."""
    one, two = (lumpy(np.array(b.axes), relief, random) for b in (pair.primary, pair.secondary))
    return side_by_side(one, two, pair.separation)


def side_by_side(one: pyroche.Mesh, two: pyroche.Mesh, separation: float) -> pyroche.Mesh:
    """Return two bodies as one mesh, with the second moved along x."""
    vertices = np.vstack([one.vertices, two.vertices + np.array([separation, 0, 0])])
    return pyroche.Mesh(vertices, np.vstack([one.triangles, two.triangles + len(one.vertices)]))


def contact_binary(seed: int, random: Random) -> tuple[str, pyroche.Mesh]:
    """Return the kind and the shape of a contact binary."""
    if seed % 3 == 0 and has_real_shapes():
        return "real", real_shape(CONTACT[seed // 3 % len(CONTACT)])
    if seed % 3 == 1:
        return "dumb-bell", pyroche.dumbbell(random.uniform(0.1, 0.55)).mesh(3000)
    return "lobes", with_lumps(rigid_pair(random, 0.8, 0.98), 0.04, random)


def eclipse_depth(members: Sequence[object], pair: object, aspect: float) -> float:
    """Return the magnitudes by which one member of a pair hides the other at conjunction."""
    alone = sum(pyroche.light_curve(body, [0], aspect, tiles=700) for body in members)
    return float(2.5 * np.log10(alone / pyroche.light_curve(pair, [0], aspect, tiles=700))[0])


def random_aspect(random: Random, least: float) -> float:
    """Return the aspect of an isotropic spin axis, at least so far from the line of sight."""
    return float(np.degrees(np.arccos(random.uniform(-1, 1) * np.cos(np.radians(least)))))


def season(
    shape: pyroche.Mesh, period: float, aspect: float, random: Random, error: float | None = None
) -> pyroche.Photometry:
    """Return a week of photometry, with a random surface, phase angle, error and length."""
    points = int(60 * 7 ** random.random())
    error = error or 0.005 * 10 ** random.random()
    angle = random.choice([0, 0, random.uniform(2, 20)])
    laws = [
        {"law": "lommel-seeliger"},
        {"lambert_fraction": random.uniform(0, 0.5)},
        {"lambert_fraction": random.random()},
        {"law": pyroche.Hapke.published(random.choice(["C", "S"]))},
    ]
    days = np.sort(random.uniform(0, 7, points))
    phases = random.random() + days * 24 / period
    flux = pyroche.light_curve(shape, phases, aspect, phase_angle=angle, **laws[random.integers(4)])
    mags = 18 - 2.5 * np.log10(flux / flux.mean()) + random.normal(0, error, points)
    return pyroche.Photometry(2461000 + days, mags, error, alpha=angle)
