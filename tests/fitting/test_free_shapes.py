"""The lobes and the convex bodies, against the tile renderer and against geometry."""

from dataclasses import replace

import numpy as np
import pytest

import bodies
import pyroche
from datafiles import outside
from pyroche import geophysics
from pyroche.fitting.families import Convex, Dumbbells, FreeLobes, Roche
from pyroche.fitting.families.base import Surface, TiledBody
from pyroche.fitting.families.ellipsoidal import Ellipsoids, SlicedBody
from pyroche.fitting.model.light import ROUGH
from pyroche.fitting.model.spin import angle_between
from pyroche.fitting.search import proxies, refinement
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.settings import Settings
from pyroche.light.views import Views
from simulated import fit_alone, seasons

HAPKE = (0.3, -0.3, 1.0, 0.05, 20.0)


def random_views(random, most_angle):
    observers = random.normal(size=(40, 3)) * [1, 1, 0.4]
    observers /= np.linalg.norm(observers, axis=1, keepdims=True)
    suns = observers + most_angle * random.uniform(-1, 1, (40, 3))
    return Views(observers, suns / np.linalg.norm(suns, axis=1, keepdims=True))


def lumpy_values(random):
    return (0.6, 0.8, *random.normal(0, 0.1, len(Convex.parameters) - 2).tolist())


def relative_errors(body, values, views):
    """Against a fine mesh, less the mean, which a zero point takes up."""
    exact = TiledBody(FreeLobes().shape(values).mesh(10_000))
    ratios = np.hstack(
        [body.fluxes(views, law) / exact.fluxes(views, law) for law in (None, HAPKE)]
    )
    return ratios / ratios.mean(axis=0) - 1


@pytest.mark.parametrize("seed", range(6))
def test_lobes_are_rendered_as_accurately_as_their_use_needs(seed):
    random = np.random.default_rng(seed)
    values = ((0.5, 0.8, 1.0, 1.3, 2.0, 0.95)[seed], *random.uniform(0.5, 1, 5).tolist())
    views = random_views(random, 0.4 * (seed % 2))
    rough, fitted, fine = (
        relative_errors(FreeLobes().body(values, tiles), values, views)
        for tiles in (ROUGH.tiles, refinement.FEWEST_TILES, 5120)
    )
    assert rough.std() < 1.5e-3
    assert np.abs(fitted).max() < 2e-3
    assert fine.std() < 6e-5


@pytest.mark.parametrize("seed", range(12))
def test_any_overlap_of_two_lobes_has_the_light_of_its_mesh(seed):
    """Unlike lobes that overlap deeply can meet in two creases, and four times in one slice."""
    random = np.random.default_rng([1, seed])
    ranges = np.array([(0.3, 0.7), (0.4, 1), *[(0.3, 1), (0.4, 1)] * 2])
    values = tuple(random.uniform(*ranges.T).tolist())
    views = random_views(random, 1.5)
    exact = TiledBody(FreeLobes().shape(values).mesh(5000)).fluxes(views, None)
    found = FreeLobes().body(values, 10_000).fluxes(views, None)
    np.testing.assert_allclose(found, exact, atol=1.5e-3 * exact.mean())


@pytest.mark.parametrize("values", [(0.6, 1, 1, 1, 1, 1), (1, 1, 0.7, 0.8, 0.7, 0.8)])
def test_equal_lobes_are_rendered_from_along_their_axes(values):
    along = np.concatenate([np.eye(3), -np.eye(3)])
    for views in Views(along, along), Views(along, np.roll(along, 1, axis=0)):
        exact = TiledBody(FreeLobes().shape(values).mesh(5000)).fluxes(views, None)
        found = FreeLobes().body(values, 5120).fluxes(views, None)
        np.testing.assert_allclose(found, exact, rtol=2e-3)


@pytest.mark.parametrize("values", [(0.1, 0.16), (0.37, 0.8), (0.61, 1), (0.83, 0.99), (1, 1)])
def test_interpolated_roche_pairs_match_solved_ones(values):
    tabled, exact = Roche().shape(values), Roche().exact_shape(values)
    np.testing.assert_allclose(tabled.axes, [exact.primary.axes, exact.secondary.axes], rtol=5e-5)
    assert tabled.omega2 == pytest.approx(exact.omega2, rel=5e-5)
    assert tabled.separation == pytest.approx(exact.separation, rel=5e-5)


def test_a_convex_bodys_mirror_image_has_the_same_light_from_mirrored_views():
    random = np.random.default_rng(3)
    values, views = lumpy_values(random), random_views(random, 0.5)
    mirrored = Convex().body(Convex().mirrored(values), 1300)
    np.testing.assert_allclose(
        mirrored.fluxes(Views(*(directions * [1, 1, -1] for directions in views)), None),
        Convex().body(values, 1300).fluxes(views, None),
        rtol=4e-3,
    )


def test_one_of_two_equal_spheres_hides_the_other_exactly():
    along = np.array([[1.0, 0, 0], [0, 1, 0]])
    fluxes = SlicedBody(Ellipsoids(np.ones((2, 3)), 3), 720).fluxes(Views(along, along), None)
    np.testing.assert_allclose(fluxes, np.pi * np.outer([1, 2], [1, 2 / 3]), rtol=1e-4)


@pytest.mark.parametrize("values", [(1.02, 0.8, 0.5, 0.7, 0.6, 0.9), (2, 0.5, 0.9, 0.6, 0.4, 1)])
def test_the_orbit_of_two_lobes_is_that_of_their_polyhedra(values):
    pair = FreeLobes().shape(values)
    meshed = geophysics.density_range(pair.mesh(3000), 10, friction_angle=45).low
    spin = (2 * np.pi / 36000) ** 2 / (6.6743e-11 * meshed)
    assert pair.omega2 == pytest.approx(spin, rel=1e-3)


def test_a_convex_bodys_mesh_has_the_light_of_its_facets():
    random = np.random.default_rng(1)
    values, views = lumpy_values(random), random_views(random, 0.5)
    mesh = Convex().shape(values)
    for hapke in None, HAPKE:
        found = Convex().body(values, 1300).fluxes(views, hapke)
        np.testing.assert_allclose(found, TiledBody(mesh).fluxes(views, hapke), rtol=4e-3)
    assert bodies.hull(mesh).volume == pytest.approx(mesh.volume, rel=1e-9)


@pytest.mark.parametrize("surface", [Surface(None, (0.7, 0.3)), Surface(HAPKE, (1.0,))])
def test_the_convex_derivatives_match_differences(surface):
    random = np.random.default_rng(2)
    values, views = np.array(lumpy_values(random)), random_views(random, 0.5)

    def flux(at):
        return Convex().body(tuple(at), 320).fluxes(views, surface.hapke) @ surface.weights

    for k, found in Convex().flux_derivatives(tuple(values), 320, views, surface).shape.items():
        step = 1e-4 * np.eye(len(values))[k]
        np.testing.assert_allclose(
            found, (flux(values + step) - flux(values - step)) / 2e-4, atol=1e-5
        )


@pytest.mark.parametrize("neck", [0.03, 0.21, 0.66])
def test_interpolated_dumb_bells_match_solved_ones(neck):
    tabled, exact = Dumbbells().shape((neck,)), pyroche.dumbbell(neck)
    assert tabled.omega2 == pytest.approx(exact.omega2, abs=2e-5)
    curves = (pyroche.light_curve(s, np.linspace(0, 0.25, 8), 80) for s in (tabled, exact))
    np.testing.assert_allclose(*curves, rtol=3e-4)


def test_a_proxy_leads_to_the_fit_and_the_intervals_of_all_the_points(monkeypatch):
    rock = bodies.lumpy(np.array([1.4, 0.9, 0.8]), 0.03, np.random.default_rng(0))
    data = seasons(rock, 6.54321, (200, 35), nights=12, each=150)
    settings = Settings(period=6.543, model="ellipsoid")
    assert proxies.is_costly(Problem(data, settings).setup.model("ellipsoid", 6.543))
    quick = fit_alone(data, 6.543, model="ellipsoid")
    monkeypatch.setattr(proxies, "_POINTS", 10_000)
    for name, whole in fit_alone(data, 6.543, model="ellipsoid").parameters.items():
        found = replace(quick.parameters[name], unit="")
        ends = [found.value - whole.value, found.low - whole.low, found.high - whole.high]
        assert np.abs(ends).max() <= 0.1 * (whole.high - whole.low), name


def test_kleopatras_convex_model_does_as_well_as_convexinv(quiet):
    result = fit_alone(outside("damit/216_kleopatra.lc"), 5.3853, model="convex")
    pole = [result.parameters[f"pole_{name}"].value for name in ("longitude", "latitude")]
    assert angle_between(pole, (74, 20)) < 8
    assert result.rms < 1.15 * 0.059
