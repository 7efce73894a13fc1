import functools
import json
import operator
import pickle

import numpy as np
import pytest
from astropy.time import Time

import pyroche
from datafiles import QG298, ROOT
from pyroche import Photometry
from simulated import EPOCH, fit_alone, observed

RELEASED = ROOT / "tests" / "released"


def test_the_posterior_converges_around_the_best_fit(qg298_sampled):
    posterior = qg298_sampled.posterior
    assert posterior.converged
    assert posterior.steps > 50 * posterior.autocorrelation
    assert posterior.walkers == 24  # a false minimum of one polynomial does not rule out the next
    # No pair is lighter than at the Roche limit, and the profile puts nearly all the likelihood
    # within three of its widths of that.
    limit = pyroche.roche_limit(1, tolerance=1e-5).omega2
    least = (2 * np.pi / (13.7744 * 3600)) ** 2 / (6.6743e-11 * limit)
    reach = qg298_sampled.parameters["density"].high - least
    assert least < posterior.parameters["density"].value < least + 3 * reach
    for name in "aspect", "phase_slope":  # which no bound hems in
        sampled, profile = posterior.parameters[name], qg298_sampled.parameters[name]
        assert sampled.high - sampled.low == pytest.approx(profile.high - profile.low, rel=0.15)
    assert not any("not converged" in warning for warning in qg298_sampled.warnings)


def test_a_short_chain_is_called_unconverged_and_repeats_with_its_seed(monkeypatch):
    monkeypatch.setattr("pyroche.fitting.inference.posterior._MOST_STEPS", 250)
    data = Photometry(*observed(pyroche.classical.jacobi(0.6), points=40), 0.01)
    options = {"model": "jacobi", "sample": True, "seed": 3}
    first, again = (fit_alone(data, 9.0, **options) for _ in range(2))
    assert first.posterior == again.posterior
    assert any("not converged" in warning for warning in first.warnings)


def test_a_saved_fit_comes_back_whole(qg298_sampled, tmp_path):
    qg298_sampled.save(tmp_path / "fit.json")
    loaded = pyroche.load(tmp_path / "fit.json")
    assert loaded == qg298_sampled
    np.testing.assert_array_equal(loaded.residuals, qg298_sampled.residuals)
    np.testing.assert_array_equal(
        loaded.posterior.samples["q"], qg298_sampled.posterior.samples["q"]
    )


@pytest.mark.parametrize(
    "stem", ["1", "1-pole", "1-posterior", "2", "2-pole", "2-posterior", "3", "3-moon", "3-chords"]
)
def test_a_released_fit_loads_whole_and_predicts_what_it_did(stem, tmp_path, quiet):
    name = f"fit-{stem}.json"
    saved, loaded = json.loads((RELEASED / name).read_text()), pyroche.load(RELEASED / name)
    then = json.loads((RELEASED / f"fit-{saved['format']}-predictions.json").read_text())[name]
    assert (loaded.density_range is None) == (saved["format"] == 1)
    assert loaded.has_signal
    assert_holds(loaded.to_dict(), saved)
    for model, fit in (loaded.models or {loaded.model: loaded}).items():
        assert np.sqrt(np.mean(fit.residuals**2)) == pytest.approx(fit.rms, rel=1e-3)
        now = fit.predict(then["times"])
        for column, values in then[model].items():
            np.testing.assert_allclose(getattr(now, column), values, atol=1e-5)
    loaded.save(tmp_path / "again.json")
    assert pyroche.load(tmp_path / "again.json") == loaded


def assert_holds(now, then):
    """Check that every value of a saved summary is still there."""
    if isinstance(then, dict):
        for key in set(then) - {"format", "kind", "input", "state", "samples", "vectors"}:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("vector", [0.5]),
        ("vector", [9, 1, 80, 0, 1]),
        ("vector", [1, 1, 80, 0, 1e308]),
        ("tiles", -1),
    ],
)
def test_a_damaged_fit_is_refused(qg298_fit, tmp_path, key, value):
    qg298_fit.save(path := tmp_path / "fit.json")
    document = json.loads(path.read_text())
    document["state"][key] = value
    path.write_text(json.dumps(document))
    with pytest.raises(pyroche.InputError, match="damaged"):
        pyroche.load(path)


@pytest.mark.parametrize(
    "place",
    [
        ("input", "data", "mag", 3),
        ("input", "data", "time", 3),
        ("input", "data", "curve", 3),
        ("input", "data", "distance_corrected", 3),
        ("input", "data", "r", 3),
        ("input", "data", "alpha"),
        ("density_range", "low"),
        ("density_range", "friction_angle"),
        ("observables", "amplitude", "value"),
    ],
    ids=str,
)
def test_a_null_in_a_saved_fit_is_refused(qg298_fit, tmp_path, place):
    qg298_fit.save(path := tmp_path / "fit.json")
    document = json.loads(path.read_text())
    functools.reduce(operator.getitem, place[:-1], document)[place[-1]] = None
    path.write_text(json.dumps(document))
    with pytest.raises(pyroche.InputError, match="damaged"):
        pyroche.load(path)


@pytest.mark.parametrize("ephemeris", [None, ROOT / "runs" / "qg298" / "mpcorb.txt"])
def test_a_prediction_at_the_datas_own_times_is_the_model(qg298_fit, ephemeris, quiet):
    raw = pyroche.read_photometry(QG298)
    predicted = qg298_fit.predict(raw.time[::-1], ephemeris)
    np.testing.assert_allclose(predicted.mag[::-1], raw.mag - qg298_fit.residuals, atol=2e-4)


def test_a_prediction_has_a_band_from_the_posterior(qg298_sampled):
    times = 2452880 + np.linspace(0, 13.7744 / 24, 300)
    predicted = qg298_sampled.predict(times)
    assert predicted.interval == "posterior"
    assert (np.abs(predicted.high - predicted.low - 0.03) < 0.029).all()
    assert predicted.range[0] == pytest.approx(np.ptp(predicted.mag), abs=0.01)
    assert predicted.range_low[0] < predicted.range_high[0]


def test_a_far_prediction_says_what_it_assumes(qg298_fit):
    with pytest.warns(pyroche.PyrocheWarning) as caught:
        qg298_fit.predict([2461000])
    assert any("held fixed" in str(warning.message) for warning in caught)


def test_a_prediction_undoes_corrections_that_came_without_distances(pair, tmp_path):
    times, mags = observed(pair)
    data = Photometry(times, mags, 0.01, light_time=0.02, distance_modulus=1.8)
    fit_alone(data, 9.0).save(tmp_path / "fit.json")
    assert np.abs(pyroche.load(tmp_path / "fit.json").predict(times).mag - mags).max() < 0.04


def test_a_prediction_is_on_the_scale_of_the_curve_that_it_follows(quiet):
    raw = pyroche.read_photometry(QG298)
    mixed = [raw.select(slice(30)), (raw.time[30:], raw.mag[30:])]
    result = fit_alone(mixed, 13.7744, model="jacobi")
    assert 21.2 < result.predict([2452880], ROOT / "runs" / "qg298" / "mpcorb.txt").mag[0] < 22.6


def test_the_minima_are_at_the_conjunctions_and_their_errors_grow_with_the_periods(pair, quiet):
    result = fit_alone(Photometry(*observed(pair), 0.01), 9.0, refine_period=True)
    period = result.parameters["period"]
    near, far = (result.predict(EPOCH + day + np.array([0, 0.75])).minima for day in (3, 300))
    conjunctions = EPOCH + 3.1 + np.arange(4) * 4.5 / 24
    assert len(near) == 4
    for minimum, truth in zip(near, conjunctions, strict=True):
        assert 1440 * abs(minimum.time - truth) < 3.5 * minimum.error < 1
        assert minimum.utc == Time(minimum.time, format="jd", precision=0).isot
    drift = 297 * 1440 * (period.high - period.low) / 2 / period.value
    assert far[0].error == pytest.approx(drift, rel=0.1)


def test_a_prediction_takes_a_time_and_pickles(qg298_fit):
    dates = np.array([2452880.1, 2452880.2])
    predicted = pickle.loads(pickle.dumps(qg298_fit.predict(Time(dates, format="jd").tai)))
    np.testing.assert_allclose(predicted.mag, qg298_fit.predict(dates).mag, atol=1e-6)
    assert len(qg298_fit.predict(dates[0]).minima) == 2


def test_a_convex_bodys_prediction_allows_for_its_whole_shape():
    shape = pyroche.classical.Ellipsoid((1, 0.6, 0.5))
    times, mags = observed(shape, points=100, error=0.02)
    predicted = fit_alone(Photometry(times, mags, 0.02), 9.0, model="convex").predict(times)
    misses = np.abs(predicted.mag - observed(shape, points=100, error=0)[1])
    assert predicted.interval == "covariance"
    assert np.mean(misses < predicted.high - predicted.low) > 0.8
    # To first order, the variance at the data's own times is theirs times parameters over points.
    assert 0.02 * 0.04**0.5 < np.mean(predicted.high - predicted.low) / 2 < 0.02 * 0.2**0.5


def test_results_show_themselves_in_a_notebook(qg298_fit):
    page = qg298_fit._repr_html_()
    assert page.index("It turns in") < page.index("spacing") < page.index("epoch_of")
    assert "the secondary&#x27;s mass over the primary&#x27;s" in page
    assert "2003-08-28T12:00:00" in qg298_fit.predict([2452880])._repr_html_()
    assert str(qg298_fit.density_range) in repr(qg298_fit).splitlines()[1]
