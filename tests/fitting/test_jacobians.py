"""The light's derivatives, against central differences of the light itself."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyroche
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.base import Family, FromStarts, Surface
from pyroche.fitting.model.light import ROUGH
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.parameters import Parameter
from pyroche.fitting.settings import Settings
from pyroche.light.views import Views, about_bisector
from simulated import observed, seasons

BONE = pyroche.dumbbell(0.35).mesh(500)
MOTIONS = np.sin(BONE.vertices @ np.random.default_rng(0).normal(size=(4, 3, 3)))


class Bent(Family):
    """A concave body that gives the motions of its vertices."""

    name = "bent"
    two_lobed = True
    parameters = tuple(Parameter(f"bend_{k}", -0.2, 0.2, 0.02) for k in range(len(MOTIONS)))
    starts = FromStarts(lambda _: ())

    def shape(self, values):
        return pyroche.Mesh(BONE.vertices + np.tensordot(values, MOTIONS, 1), BONE.triangles)

    def motions(self, values, tiles):
        return self.shape(values), MOTIONS


def photometry(geometry):
    if geometry == "pole":
        return seasons(BONE, 9.0, (200, 35), nights=4, each=10)
    times, mags = observed(BONE, aspect=70, tiles=500)
    alpha = {"opposition": 0.0, "one curve": 12.0, "aspect": np.linspace(0, 25, len(times))}
    return pyroche.Photometry(times, mags, 0.01, alpha=alpha[geometry])


@pytest.mark.parametrize("law", ["mixed", "hapke"])
@pytest.mark.parametrize("geometry", ["opposition", "one curve", "aspect", "pole"])
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("bent", (0.05, -0.03, 0.02, 0.04)),
        ("dumbbell", (0.3,)),
        ("binary", (0.8, 0.9)),
        ("ellipsoid", (0.6, 0.8)),
        ("convex", (0.6, 0.8, *(0.1 * np.sin(range(len(FAMILIES["convex"].parameters) - 2))))),
    ],
)
def test_the_derivatives_match_differences(monkeypatch, name, shape, geometry, law):
    monkeypatch.setitem(FAMILIES, "bent", Bent)
    settings = Settings(period=9.0, refine_period=True, law=law, exposure=300)
    model = Setup(photometry(geometry).reduced(), settings, ()).search_model(name, 9.0)
    vector = model.start(shape, (200, 35) if geometry == "pole" else (78,), 0.13, 0.4)
    light = model.system.light(model.data.geometry, ROUGH)
    steps = model.steps(vector)
    for step, found in zip(steps, light.derivatives(model.parts(vector), steps), strict=True):
        move = 0.01 * step.size * (np.array(model.layout.names) == step.name)
        ahead, behind = (light.magnitudes(model.parts(vector + s * move)) for s in (1, -1))
        expected = (ahead - behind) / (0.02 * step.size)
        assert np.linalg.norm(found - expected) <= 0.01 * np.linalg.norm(expected), step.name


@pytest.mark.parametrize("most_angle", [0, 0.5])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("lobes", (1.1, 0.8, 0.6, 0.8, 0.7, 0.9)),
        ("lobes", (0.7, 0.9, 0.6, 0.8, 0.7, 0.9)),
        ("lobes", (0.4, 0.9, 0.9, 0.5, 0.4, 0.9)),
        ("roche", (0.8, 0.95)),
        ("jacobi", (0.6,)),
    ],
)
def test_the_derivatives_of_ellipsoids_converge_to_those_of_their_light(name, values, most_angle):
    """They are sums over the slices too, and not the derivatives of the light's sums."""
    family, random, surface = FAMILIES[name](), np.random.default_rng(0), Surface(None, (0.6, 0.4))
    observers = about_bisector(random.random(60), random.uniform(60, 120, 60), 0).observers
    suns = observers + most_angle * random.uniform(-1, 1, (60, 3))
    suns = suns / np.linalg.norm(suns, axis=1, keepdims=True) if most_angle else observers

    def flux(move):
        *shape, turn = np.split(move, [len(values)])
        views = Views(*map(Rotation.from_rotvec(-turn).apply, (observers, suns)))
        return family.body(tuple(values + shape[0]), 20_000).fluxes(views, None) @ surface.weights

    steps = 2e-3 * np.eye(len(values) + 3)
    expected = np.array([(flux(step) - flux(-step)) / 4e-3 for step in steps])
    for tiles, error in (ROUGH.tiles, 0.04), (20_000, 0.005):
        found = family.flux_derivatives(values, tiles, Views(observers, suns), surface)
        rows = np.array([*found.shape.values(), *found.rotation])
        assert np.linalg.norm(rows - expected) < error * np.linalg.norm(expected)
