"""The density range and the verdict. The full studies are in runs/studies."""

import numpy as np
import pytest

import bodies
import pyroche
import real_bodies
import verdicts
from datafiles import QG298, ROOT, outside
from pyroche import Photometry, classical, geophysics
from real_bodies import holds
from simulated import observed, seasons


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def qg298_all():
    return pyroche.fit(QG298, 13.7744, error=0.043, model_error=0.038, model="all")


def test_dumb_bells_fit_2001_qg298_along_a_valley(qg298_all, qg298_fit):
    bone = qg298_all.models["dumbbell"]
    assert bone.chi2 < 73
    # The two ends of the density's interval are at opposite ends of the limb darkening's.
    layout = bone._state.model().layout
    edge = sorted(map(layout.quantities, bone._state.boundary), key=lambda q: q["density"])
    assert edge[-1]["lambert_fraction"] - edge[0]["lambert_fraction"] > 0.2
    assert edge[-1]["density"] - edge[0]["density"] > 100
    assert warned(qg298_fit, "(--model dumbbell)")


def test_the_range_covers_every_model_that_fits_whichever_is_asked_for(qg298_all, qg298_fit):
    found, own = qg298_all.density_range, qg298_all.models["dumbbell"].parameters["density"]
    assert found.floor < found.low < own.low
    assert holds(found, own.high)
    assert holds(found, 900)  # at which a very long lobe that fits can stand
    assert qg298_fit.density_range.low == pytest.approx(found.low)
    assert qg298_all.model != "roche"
    assert len(qg298_all.models) == 7
    assert "density" not in qg298_all.models["convex"].parameters


def test_the_range_and_the_verdict_are_saved(qg298_all, tmp_path):
    qg298_all.save(tmp_path / "fit.json")
    loaded = pyroche.load(tmp_path / "fit.json")
    assert loaded == qg298_all
    assert set(loaded.to_dict()["density_range"]) == {"low", "high", "floor", "friction_angle"}


def test_less_friction_narrows_the_range(qg298_fit):
    stiff = qg298_fit.density_range
    soft = pyroche.fit(
        QG298, 13.7744, error=0.043, model_error=0.038, friction_angle=4, model="binary"
    )
    assert soft.density_range.low > 1.05 * stiff.low
    assert soft.density_range.floor == pytest.approx(stiff.floor)


def test_with_no_friction_the_range_still_holds_the_fluid_figures_that_fit(qg298_all):
    found = pyroche.fit(
        QG298, 13.7744, error=0.043, model_error=0.038, friction_angle=0, model="binary"
    )
    own = qg298_all.models["roche"].parameters["density"]
    assert found.density_range.low < own.low < own.high < found.density_range.high
    assert found.density_range.friction_angle == 0


@pytest.mark.parametrize(
    ("prior", "low", "high"), [((300, 600), 300, 600), ("500+-40", 420, 580)], ids=str
)
def test_a_prior_on_the_density_cuts_the_range_but_no_allowed_fit(prior, low, high):
    result = pyroche.fit(QG298, 13.7744, error=0.057, model="roche", priors={"density": prior})
    assert result.density_range.low == pytest.approx(low)
    assert result.density_range.high == pytest.approx(max(high, result.parameters["density"].high))


def test_a_pair_too_wide_for_the_fluid_table_gets_its_density_and_no_blame_on_outliers():
    pair, period = pyroche.solve(0.5, 0.002), 151.0669  # for 1000 kg/m³
    data = Photometry(*observed(pair, period, 89.9, points=1200, days=30, tiles=2000), 0.01)
    result = pyroche.fit(data, period, model="binary")
    assert holds(result.density_range, 1000)
    assert result.density_range.high < 2500
    assert result.diagnosis == "model"
    assert "--model lobes" in result.warnings[0]


def test_a_range_is_printed_to_three_digits_at_any_size():
    assert str(geophysics.DensityRange(0.04821, 1432.6, 0.01, 10)) == "0.0482 to 1430 kg/m³"
    assert str(geophysics.DensityRange(3263219, None, 1, 10)) == "at least 3260000 kg/m³"


def test_the_range_holds_the_whole_range_of_the_true_ellipsoid():
    shape = classical.Ellipsoid((1, 0.5, 0.42))
    true = geophysics.density_range(shape, 9.0)
    for seed in range(2):
        found = pyroche.fit(
            Photometry(*observed(shape, seed=seed), 0.01), 9.0, model="binary"
        ).density_range
        assert true.low / 1.6 < found.low < true.low
        assert holds(found, true.high)


@pytest.mark.parametrize("seed", range(3))
def test_the_orbit_sets_the_density_of_an_eclipsing_pair(seed):
    pair = bodies.rigid_pair(np.random.default_rng(seed), 1.3, 2.5)
    result = pyroche.fit(
        Photometry(*observed(pair, 14, aspect=87, seed=seed), 0.01), 14, model="binary"
    )
    true, found = geophysics.density_range(pair, 14, friction_angle=45).low, result.measured_density
    assert holds(result.density_range, true)
    assert found.basis == "orbit"
    assert abs(np.log(found.value / true)) < np.log(found.high / found.low) < np.log(2)
    assert result.two_lobes == "proved"


def test_a_sinusoid_fits_one_body_as_well():
    result = pyroche.fit(ROOT / "tests" / "cases" / "sinusoid.csv", 10, model="binary")
    assert warned(result, "one body fits as well")
    assert holds(result.density_range, 465)
    assert str(result.density_range).startswith("at least")


@pytest.mark.parametrize("seed", [2, 3, 6, 7])
def test_lumpy_rocks_are_not_called_binary(seed):
    assert verdicts.outcome(("single rocks", seed)) in [("undecided", False), ("single", False)]


def test_more_data_do_not_weaken_the_verdict_on_a_lumpy_pair():
    random = np.random.default_rng(3)
    shape = bodies.with_lumps(bodies.rigid_pair(random, 1.3, 1.5), 0.04, random)
    for points in 100, 3000:
        data = Photometry(*observed(shape, aspect=86, points=points), 0.01)
        assert pyroche.fit(data, 9.0, model="binary").verdict == "binary"


def test_noise_alone_shows_no_lobes():
    result = pyroche.fit(
        Photometry(*observed(classical.Ellipsoid((1, 1, 1)), points=60), 0.01), 9, model="binary"
    )
    assert (result.verdict, result.two_lobes) == ("undecided", "not shown")
    assert not result.has_signal


def test_a_poles_interval_allows_for_a_wrong_shape():
    rock = geophysics.principal_axes(
        bodies.lumpy(np.array([1.4, 0.9, 0.8]), 0.1, np.random.default_rng(5))
    )
    data = seasons(rock, 6.54321, (200, 35), nights=8, each=40, error=0.003)
    result = pyroche.fit(data, 6.543, model="ellipsoid")
    for name, true in ("pole_longitude", 200), ("pole_latitude", 35):
        found = result.parameters[name]
        assert abs(found.value - true) < found.high - found.low < 40


def test_haumea_is_not_denser_than_iron(quiet):
    result = pyroche.fit(outside("tables/haumea_flux.csv"), 3.915, model="binary")
    assert holds(result.density_range, 2000)
    assert warned(result, "denser than iron")


@pytest.mark.parametrize("name", ["Kleopatra", "Sylvia", "Eros"])
def test_a_season_of_a_real_shape_holds_its_density(name):
    outside(f"shapes/{bodies.REAL[name].file}")
    found, true = real_bodies.from_shape((name, 90, 0)), bodies.REAL[name].density
    assert holds(found, true)
    assert found.low > true / 3
