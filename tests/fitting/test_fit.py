import pickle

import numpy as np
import pytest

import coverage_study
import pyroche
from datafiles import QG298
from pyroche import Photometry, classical
from pyroche.fitting.families import Binary
from simulated import EPOCH, fit_alone, observed, within

_WIDEST = {"q": 0.5, "density": 0.12, "aspect": 0.04}  # of each value, for half an interval


@pytest.fixture(scope="module")
def truth():
    return pyroche.solve(0.5, 0.27)


def assert_recovers(result, truth, aspect=82.0, period=9.0):
    density = (2 * np.pi / (3600 * period)) ** 2 / (6.6743e-11 * truth.omega2)
    for name, value in {"q": truth.q, "density": density, "aspect": aspect}.items():
        assert within(result.parameters[name], value, _WIDEST[name]), (name, result)
    assert not result.poor


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def test_2001_qg298(qg298_fit):
    spans = {"q": (0.88, 1), "omega2": (0.328, 0.3315), "aspect": (83, 88), "density": (720, 736)}
    for name, (low, high) in (spans | {"lambert_fraction": (0.9, 1)}).items():
        assert low <= qg298_fit.parameters[name].value <= high
    assert qg298_fit.chi2 < 125
    assert qg298_fit.at_roche_limit
    assert warned(qg298_fit, "Roche limit")
    assert all(e.low <= e.value <= e.high for e in qg298_fit.parameters.values())
    assert qg298_fit.shape.omega2 == pytest.approx(qg298_fit.parameters["omega2"].value, rel=1e-4)


def test_a_fit_is_the_same_on_one_thread_and_pickles(qg298_fit):
    with pyroche.limit_threads(1):
        again = pyroche.fit(QG298, 13.7744, error=0.043, model_error=0.038, albedo=0.1)
    assert pickle.loads(pickle.dumps(again)) == qg298_fit


@pytest.mark.parametrize(
    ("size_ratio", "position"), [(0.99, 1), (0.7, 0.93), (0.3, 0.5), (0.12, 0.2)]
)
def test_interpolated_figures_match_solved_ones(size_ratio, position):
    tabled, exact = (
        Binary().shape((size_ratio, position)),
        Binary().exact_shape((size_ratio, position)),
    )
    assert tabled.omega2 == pytest.approx(exact.omega2, rel=1e-3)
    phases = np.linspace(0, 0.5, 20)
    np.testing.assert_allclose(
        pyroche.light_curve(tabled, phases), pyroche.light_curve(exact, phases), rtol=1e-4
    )


@pytest.mark.parametrize(
    ("q", "omega2", "aspect"), [(0.5, 0.27, 82), (0.1, 0.2, 88), (0.8, 0.01, 87)]
)
def test_a_synthetic_binary_is_recovered(q, omega2, aspect):
    shape = pyroche.solve(q, omega2)
    result = fit_alone(Photometry(*observed(shape, aspect=aspect, points=400), 0.01), 9.0)
    assert_recovers(result, shape, aspect)
    assert not result.at_roche_limit
    assert (result.epoch - EPOCH - 0.1 + 0.001) * 24 / 9 % 1 < 0.006


def test_precise_and_plentiful_data_are_fitted_to_their_noise(truth):
    result = fit_alone(Photometry(*observed(truth, points=5000, error=0.003), 0.003), 9.0)
    assert_recovers(result, truth)


def test_an_interval_ends_where_chi2_has_risen_by_one(truth):
    state = fit_alone(Photometry(*observed(truth), 0.01), 9.0)._state
    model = state.model()
    rises = [model.misfit(vector) - model.misfit(state.vector) for vector in state.boundary]
    np.testing.assert_allclose(rises, 1, atol=0.15)


def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    # The full study is runs/studies/coverage_study.py. These bounds hold 99 % of such samples.
    density, q = np.sum([coverage_study.covered(seed) for seed in range(20)], axis=0)
    assert 8 <= density <= 18
    assert 8 <= q <= 18


@pytest.mark.parametrize(
    ("model", "shape", "name", "value"),
    [
        ("jacobi", classical.jacobi(0.5), "b_over_a", 0.5),
        ("ellipsoid", classical.Ellipsoid((1, 0.3, 0.25)), "b_over_a", 0.3),
        ("dumbbell", pyroche.dumbbell(0.35), "neck", 0.35),
        ("lobes", classical.EllipsoidPair((1.3, 0.9, 0.8), (1, 0.8, 0.7), 3), "spacing", 3 / 2.3),
        ("roche", classical.roche_pair(0.7, 0.3), "omega2", 0.3),
    ],
)
def test_each_family_recovers_its_own_shapes(model, shape, name, value):
    # One season trades the aspect, and an ellipsoid's height, against the rest.
    fix = {"aspect": 82} | ({"c_over_b": 0.25 / 0.3} if model == "ellipsoid" else {})
    result = fit_alone(Photometry(*observed(shape), 0.01), 9.0, model=model, fix=fix)
    assert within(result.parameters[name], value)
    assert not result.poor


def test_lobes_that_overlap_have_no_density_of_their_own():
    shape = classical.EllipsoidPair((1.3, 0.9, 0.8), (1, 0.8, 0.7), 1.7)
    result = fit_alone(
        Photometry(*observed(shape, points=60, tiles=3000), 0.01),
        9.0,
        model="lobes",
        fix={"aspect": 82, "lambert_fraction": 0.4},
    )
    assert not result.poor
    assert result.shape.gap < 0
    assert within(result.parameters["spacing"], 1.7 / 2.3)
    assert "density" not in result.parameters


def test_bands_get_zero_points_and_share_a_phase_slope(truth):
    times, mags = observed(truth)
    alpha, red = 0.2 + 0.25 * (times - EPOCH), np.arange(len(times)) % 2
    data = Photometry(
        times, mags + 0.1 * alpha - 0.6 * red, 0.01, band=np.where(red, "r", "g"), alpha=alpha
    )
    result = fit_alone(data, 9.0)
    assert_recovers(result, truth)
    assert within(result.parameters["phase_slope"], 0.1)
    levels = {point.band: point.mag for point in result.zero_points}
    assert levels["g"] - levels["r"] == pytest.approx(0.6, abs=0.01)
    green, red = (result.predict([EPOCH + 1], band=band).mag for band in "gr")
    assert green - red == pytest.approx(0.6, abs=0.01)


def test_a_large_phase_angle_brings_shadows(truth):
    times, mags = observed(truth, aspect=90, phase_angle=20)
    assert fit_alone(Photometry(times, mags, 0.01), 9.0).poor
    result = fit_alone(Photometry(times, mags, 0.01, alpha=20), 9.0)
    assert not result.poor
    assert within(result.parameters["q"], truth.q)
    assert any("midway" in note for note in result.notes)


def test_long_exposures_are_averaged(truth):
    times, _ = observed(truth)
    instants = times[:, None] + np.linspace(-1, 1, 41) * 40 / 41 * 1200 / 86400
    flux = pyroche.light_curve(truth, (instants - EPOCH) * 24 / 9, 82, tiles=5000).mean(axis=1)
    data = Photometry(times, -2.5 * np.log10(flux), 0.002)
    assert fit_alone(data, 9.0, exposure=2400).chi2 < 2 < 50 < fit_alone(data, 9.0).chi2


def test_the_robust_loss_shrugs_off_outliers(truth):
    times, mags = observed(truth)
    mags[5::15] -= np.linspace(0.3, 3, 10)
    assert fit_alone(Photometry(times, mags, 0.01), 9.0).poor
    result = fit_alone(Photometry(times, mags, 0.01), 9.0, loss="robust")
    assert_recovers(result, truth)
    assert result.outliers == 10


def test_missing_errors_and_extra_scatter_come_from_the_residuals(truth):
    times, mags = observed(truth, error=0.05, points=400)
    assert fit_alone(Photometry(times, mags), 9.0).scatter == pytest.approx(0.05, rel=0.1)
    extra = fit_alone(Photometry(times, mags, 0.03), 9.0, scatter=True)
    assert extra.scatter == pytest.approx(0.04, rel=0.15)
    assert warned(fit_alone(Photometry(times, mags, 0.03), 9.0), "poor")


def test_the_albedo_gives_the_size(truth):
    # A sphere of albedo 0.25 and diameter 1329/√0.25 km has H = 0 in V.
    times, mags = observed(truth, error=0.003, lambert_fraction=0)
    absolute = mags - 20 + 2.5 * np.log10(np.pi) - 5 * np.log10(50 / 1329)
    data = Photometry(times, absolute, 0.003, band="V", distance_corrected=True)
    result = fit_alone(data, 9.0, albedo=0.25)
    found = result.parameters
    assert warned(result, "lower limits")  # there is no phase angle
    assert found["primary_radius"].value == pytest.approx(50, rel=0.01)
    assert found["primary_mass"].value == pytest.approx(
        4.18879 * 50e3**3 * found["density"].value, rel=0.03
    )
    assert warned(fit_alone(Photometry(times, mags, 0.01), 9.0, albedo=0.25), "no sizes")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": -1}, "period must be from"),
        ({"error": 0}, "error must"),
        ({"model": "potato"}, "model must be one of"),
        ({"min_period": 50, "max_period": 10}, "below max_period"),
        ({"period": 13.7744, "fit_pole": True}, "ephemeris"),
        ({"min_period": 0.01, "max_period": 0.02, "scatter": "yes"}, "True or False"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(pyroche.InputError, match=message):
        pyroche.fit(QG298, **options)


def test_too_few_points_are_refused():
    with pytest.raises(pyroche.InputError, match="there are 5"):
        pyroche.fit(pyroche.read_photometry(QG298).select(slice(5)), 13.7744)


def test_a_grazing_eclipse_that_could_be_a_total_one_draws_a_warning():
    times, mags = observed(pyroche.solve(0.5, 0.02), aspect=81, error=0.03, points=100, seed=1)
    result = pyroche.fit(Photometry(times, mags, 0.03), 9.0, model="binary")
    q = result.parameters["q"]
    assert warned(result, "different shape") or q.high > 5 * q.low
