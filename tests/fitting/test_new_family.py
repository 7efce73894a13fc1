"""A family that is defined here alone: lopsided, with eight parameters, and with no library."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest

import pyroche
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.base import Family, FromStarts
from pyroche.fitting.model.spin import angle_between
from pyroche.fitting.parameters import Parameter
from pyroche.fitting.priors import Normal
from pyroche.light.views import Views
from simulated import EPOCH, fit_alone, observed, seasons, within

BUMPS = ("egg", "lean", "bend", "wedge", "twist", "keel")
TRUTH = (0.62, 0.85, 0.08, -0.05, 0.05, 0.04, -0.04, 0.03)
unit_ball = functools.cache(pyroche.classical.Ellipsoid((1, 1, 1)).mesh)


class Potato:
    def __init__(self, values):
        self.values = values

    def mesh(self, tiles=5000):
        width, height, egg, lean, bend, wedge, twist, keel = self.values
        ball = unit_ball(tiles)
        x, y, z = ball.vertices.T
        moved = (
            x + lean * y**2 + keel * z**2,
            width * (y * (1 + egg * x) + bend * x**2),
            width * height * z * (1 + wedge * y + twist * x),
        )
        return pyroche.Mesh(np.column_stack(moved), ball.triangles)


class Potatoes(Family):
    name = "potato"
    two_lobed = False
    parameters = (
        Parameter("width", 0.3, 1, 0.03),
        Parameter("height", 0.5, 1, 0.1),
        *(Parameter(name, -0.2, 0.2, 0.05, prior=Normal(mean=0, width=0.06)) for name in BUMPS),
    )
    starts = FromStarts(lambda guide: [(guide["b_over_a"], 0.8, *[0.01] * 6)], aligned=True)

    def shape(self, values):
        return Potato(values)


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(FAMILIES, "potato", Potatoes)


def assert_is_whole(result):
    assert not result.poor
    assert within(result.parameters["width"], TRUTH[0], 0.1)
    assert result.posterior.converged
    for name in "width", "height", *BUMPS:
        profile, sampled = result.parameters[name], result.posterior.parameters[name]
        assert profile.low < profile.value < profile.high or profile.value in (0.5, 1)  # its bounds
        assert sampled.low < profile.high
        assert profile.low < sampled.high


def test_it_is_fitted_at_one_aspect(tmp_path):
    data = pyroche.Photometry(*observed(Potato(TRUTH), aspect=80, tiles=3000), 0.01)
    options = {"fix": {"lambert_fraction": 0.4}, "priors": {"aspect": "80+-1"}}
    result = fit_alone(data, 9.0, model="potato", sample=True, **options)
    assert_is_whole(result)
    result.save(tmp_path / "fit.json")
    assert pyroche.load(tmp_path / "fit.json") == result


def test_it_takes_part_in_the_verdict_and_the_range(monkeypatch):
    for name in "jacobi", "convex", "roche", "dumbbell", "lobes":
        monkeypatch.delitem(FAMILIES, name)
    data = pyroche.Photometry(*observed(Potato(TRUTH), aspect=80, tiles=3000), 0.002)
    result = pyroche.fit(data, 9.0)
    assert "binary against potato" in result.criterion
    assert result.verdict == "single"
    true = pyroche.geophysics.density_range(Potato(TRUTH).mesh(1000), 9.0)
    assert result.density_range.low == pytest.approx(true.low, rel=0.2)


class Librating(Family):
    """An ellipsoid that rocks about the turning frame, once in 1.3 days."""

    name = "librating"
    two_lobed = False
    rigid = False
    parameters = (Parameter("width", 0.3, 1, 0.03), Parameter("swing", -0.5, 0.5, 0.03))
    starts = FromStarts(lambda guide: [(guide["b_over_a"], 0.0)], aligned=True)

    def shape(self, values):
        return pyroche.classical.Ellipsoid((1, values[0], values[0]))

    def moving_body(self, values, tiles, motion):
        body, turns = (
            self.body(values, tiles),
            np.exp(-1j * values[1] * np.sin(2 * np.pi * motion.days / 1.3)),
        )

        def turned(vectors):
            across = (vectors[:, 0] + 1j * vectors[:, 1]) * turns
            return np.column_stack([across.real, across.imag, vectors[:, 2]])

        return SimpleNamespace(
            fluxes=lambda views, law: body.fluxes(Views(*map(turned, views)), law)
        )


def test_a_system_that_is_not_rigid_is_rendered_at_each_time(monkeypatch):
    monkeypatch.setitem(FAMILIES, "librating", Librating)
    days = np.linspace(-2, 2, 80)
    turns = days * 24 / 9 + 0.2 * np.sin(2 * np.pi * days / 1.3) / (2 * np.pi)
    flux = pyroche.light_curve(Librating().shape((0.6,)), turns, 90, tiles=2000)
    data = pyroche.Photometry(EPOCH + days, -2.5 * np.log10(flux), 0.005)
    result = fit_alone(data, 9.0, model="librating", fix={"aspect": 90})
    assert result.parameters["swing"].value == pytest.approx(0.2, abs=0.002)
    assert result.chi2 < 5


def test_it_is_fitted_with_a_pole():
    data = seasons(Potato(TRUTH).mesh(3000), 6.54321, (200, 35), nights=8, each=20)
    result = fit_alone(data, 6.543, model="potato", sample=True)
    assert_is_whole(result)
    pole = [result.parameters[f"pole_{name}"].value for name in ("longitude", "latitude")]
    assert angle_between(pole, (200, 35)) < 4
