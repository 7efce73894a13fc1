import astropy.units as u
import numpy as np
import pytest
from astropy.timeseries import LombScargle

import pyroche
from datafiles import QG298, ROOT, outside
from pyroche import Photometry, classical
from pyroche.fitting.fourier_solution import fourier_solution
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.spin import angle_between
from pyroche.fitting.search import fourier, periodogram
from pyroche.fitting.settings import Settings
from simulated import EPOCH, fit_alone, observed, seasons, within
from sparse_periods import search
from survey_objects import survey_object


def pole_of(result):
    return result.parameters["pole_longitude"].value, result.parameters["pole_latitude"].value


def test_the_period_of_2001_qg298_is_found():
    found = pyroche.find_period(QG298, error=0.043, model_error=0.038)
    assert found.period.value == pytest.approx(13.7744, abs=4e-4)
    assert found.aliases
    assert not any(alias.rival for alias in found.aliases)
    # Sheppard & Jewitt (2004) give 13.7744 ± 0.0004 h and 1.14 mag.
    assert found.fourier.period.value == pytest.approx(13.7744, abs=4e-4)
    assert found.fourier.amplitude.value == pytest.approx(1.14, abs=0.04)
    assert "Fourier series of order" in found._repr_html_()


@pytest.mark.parametrize(("omega2", "period"), [(0.27, 7.3), (0.02, 31.0)])
def test_the_period_is_found_for_broad_and_for_narrow_eclipses(omega2, period):
    times, mags = observed(pyroche.solve(0.4, omega2), period, 88, points=300, days=20)
    found = pyroche.find_period(Photometry(times, mags, 0.01))
    assert within(found.period, period)


@pytest.mark.parametrize(("q", "differ"), [(0.2, True), (1.0, False)])
def test_the_halves_of_the_curve_differ_only_for_unequal_bodies(q, differ):
    times, mags = observed(pyroche.solve(q, 0.27), 7.3, 88, points=300)
    found = pyroche.find_period(
        Photometry(times, mags, 0.01), min_period=5 * u.h, max_period=600 * u.min
    )
    assert (found.odd_harmonic_chi2 > 12) == differ


def test_two_distant_nights_leave_rival_aliases(pair):
    times = EPOCH + np.concatenate([np.linspace(0, 0.3, 30), 60 + np.linspace(0, 0.3, 30)])
    mags = -2.5 * np.log10(pyroche.light_curve(pair, times * 24 / 9, 80))
    mags += np.random.default_rng(0).normal(0, 0.03, 60)
    result = fit_alone(Photometry(times, mags, 0.03))
    assert result.parameters["period"].value == pytest.approx(9, rel=0.02)
    assert any(alias.rival for alias in result.aliases)
    assert any("cannot separate" in warning for warning in result.warnings)


def test_a_given_period_is_refined():
    period = fit_alone(QG298, 13.76, error=0.057, refine_period=True).parameters["period"]
    assert period.value == pytest.approx(13.7744, abs=4e-4)


@pytest.mark.parametrize(
    ("period", "hint"), [(6.8872, "half the true"), (27.5488, "twice the true")]
)
def test_a_period_that_is_off_by_two_is_noticed(period, hint):
    result = fit_alone(QG298, period, error=0.05)
    assert result.poor
    assert any(hint in warning and "13.7744" in warning for warning in result.warnings)


def test_the_pole_of_a_binary_is_found_and_predicts_another_season():
    shape = pyroche.solve(0.6, 0.25)
    data = seasons(shape, 8.12345, (70, -50))
    result = fit_alone(data, 8.124)
    assert angle_between(pole_of(result), (70, -50)) < 2
    assert within(result.parameters["period"], 8.12345)
    assert within(result.parameters["omega2"], 0.25)
    assert (
        angle_between((result.mirror_pole.longitude, result.mirror_pole.latitude), (250, -50)) < 30
    )
    assert "aspect" not in result.parameters
    assert not result.poor

    # The fit's spin is in DAMIT's convention, so the public functions give the same curve.
    spin = {
        "pole": pole_of(result),
        "period": result.parameters["period"].value,
        "epoch": result.epoch,
    }
    views = (pyroche.body_frame(v, data.time, **spin) for v in (data.observer, data.sun))
    flux = pyroche.flux(
        result.shape, *views, lambert_fraction=result.parameters["lambert_fraction"].value
    )
    model = np.array([point.mag for point in result.zero_points])[data.curve] - 2.5 * np.log10(flux)
    assert np.std(data.mag - model - result.residuals) < 2e-3
    with pytest.raises(pyroche.InputError, match="ephemeris"):
        result.predict([EPOCH + 4000])


def test_pole_and_period_are_found_together():
    data = seasons(classical.Ellipsoid((1, 0.6, 0.5)), 6.54321, (200, 35), nights=12, each=40)
    result = fit_alone(data, model="ellipsoid")
    assert angle_between(pole_of(result), (200, 35)) < 3
    assert within(result.parameters["period"], 6.54321)


def test_hermiones_pole(quiet):
    result = fit_alone(outside("damit/121_hermione.lc"), 5.5509, model="ellipsoid")
    assert angle_between(pole_of(result), (3, 14)) < 10
    assert (
        angle_between((result.mirror_pole.longitude, result.mirror_pole.latitude), (185, 35)) < 10
    )
    assert result.rms < 0.035


def test_eugenias_period_is_found_from_sparse_data_and_is_no_daily_alias(quiet):
    found = pyroche.find_period(outside("tables/45_eugenia_ztf.csv"))
    assert found.period.value == pytest.approx(5.69914, abs=1e-4)
    assert found.fit.model == "ellipsoid"
    assert found.fourier.period.value == pytest.approx(5.699, abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_fifty_survey_points_give_the_period(seed):
    # The full study is runs/studies/sparse_periods.py.
    assert search(survey_object(seed, 50))[0].right


def test_the_direct_periodogram_is_astropys():
    days = np.sort(np.random.default_rng(0).uniform(-700, 700, 60))
    values, weights = np.sin(7 * days) + np.cos(days**2), np.linspace(1, 9, 60)
    grid = fourier.Frequencies(0.24, 1e-3, 3000)
    exact = LombScargle(days, values, weights**-0.5, normalization="psd")
    expected = 2 * exact.power(grid.values, method="slow")
    for method in periodogram._direct_power, periodogram._fast_power:
        power = method(days, values, weights, grid)
        np.testing.assert_allclose(power, expected, atol=0.01 * expected.max())


def test_the_fourier_solution_recovers_a_series_with_honest_errors():
    times = EPOCH + np.sort(np.random.default_rng(0).uniform(0, 8, 120))
    angles = 2 * np.pi * (times - EPOCH) * 24 / 6.1
    curve = 0.2 * np.cos(2 * angles) + 0.05 * np.cos(4 * angles)
    pulls = []
    for seed in range(40):
        mags = 15 + curve + np.random.default_rng(seed).normal(0, 0.02, 120)
        data = Observations.of(Photometry(times, mags, 0.02), Settings(), pole=False)
        found = fourier_solution(data, (5, 7))
        assert found.order in (4, 5)
        pairs = (found.period, 6.1), (found.amplitude, 0.4)
        pulls.append([(x.value - truth) / (x.high - x.value) for x, truth in pairs])
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(pulls), axis=0)), 1, atol=0.35)


def test_the_fourier_solution_leaves_out_what_the_robust_loss_discounts():
    data = ROOT / "tests" / "cases" / "two_blends.csv"
    series = pyroche.find_period(data, loss="robust", model="jacobi", max_period=10).fourier
    assert series.points == 118
    assert series.rms < 0.07


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ({"period": 13.7744, "refine_period": True}, 13.70, 13.85),
        ({"min_period": 20, "max_period": 21}, 20, 21),
    ],
)
def test_one_night_cannot_move_the_period_out_of_its_range(options, low, high):
    night = pyroche.read_photometry(QG298).select(slice(13))
    result = fit_alone(night, error=0.057, model="jacobi", **options)
    assert low <= result.parameters["period"].low < result.parameters["period"].high <= high
    assert any("edge of its range" in warning for warning in result.warnings)


def test_errors_that_are_too_small_do_not_make_the_halves_differ():
    times, mags = observed(classical.jacobi(0.6), error=0.05)
    found = pyroche.find_period(Photometry(times, mags, 0.005), model="jacobi")
    assert found.odd_harmonic_chi2 < 12


def test_poor_models_at_two_periods_give_no_verdict(quiet):
    assert pyroche.fit(outside("alcdef/999_zachia.txt"), model="binary").verdict == "undecided"
