"""Seasons: when a pole is fitted, and what is forecast where it is not known."""

import json
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest

import pyroche
from datafiles import QG298, QG298_ORBIT, ROOT
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.model import poles
from pyroche.fitting.model.geometry import bisectors
from pyroche.fitting.results.seasons import obliquity_of
from pyroche.light.views import Views
from simulated import fit_alone

pytestmark = pytest.mark.usefixtures("quiet")

AUGUST_2003, AUGUST_2010 = 2452880.0, 2455420.0
AXES = np.array([1, 0.5, 0.42])
PERIOD = 9.0


def seen_on(dates):
    with warnings.catch_warnings(action="ignore"):
        return pyroche.read_ephemeris(QG298_ORBIT).at(dates)


def magnitudes(pole, dates):
    """Those of an ellipsoid on the orbit of 2001 QG298, from its projected area."""
    toward = pyroche.body_frame(seen_on(dates).observer, dates, pole=pole, period=PERIOD, epoch=0)
    return -2.5 * np.log10(np.linalg.norm(toward / AXES, axis=1))


def true_amplitude(pole, date):
    return np.ptp(magnitudes(pole, date + np.linspace(0, PERIOD / 24, 200)))


def photometry(pole, *starts):
    random = np.random.default_rng(0)
    dates = np.concatenate([start + np.linspace(0, PERIOD / 24, 50) for start in starts])
    mags = 20 + magnitudes(pole, dates) + random.normal(0, 0.02, len(dates))
    done = {"light_time_corrected": True, "distance_corrected": True}
    return pyroche.Photometry(dates, mags, 0.02, **vars(seen_on(dates)), **done)


def test_the_forecast_for_2001_qg298_reaches_what_lacerda_saw_in_2010(qg298_fit):
    predicted = qg298_fit.predict(AUGUST_2010 + np.linspace(0, 0.5, 5), QG298_ORBIT)
    amplitude = predicted.amplitude
    assert 0.6 < amplitude.low <= 0.85 < amplitude.value < amplitude.high < 1.35
    assert predicted.interval == "forecast"
    assert predicted.range_low[2] == pytest.approx(amplitude.low, abs=0.005)
    assert (predicted.high - predicted.low).max() > 0.2
    assert pickle.loads(pickle.dumps(predicted)).amplitude.low == pytest.approx(amplitude.low)


def test_the_forecast_at_the_datas_own_view_is_their_amplitude(qg298_fit):
    predicted = qg298_fit.predict([AUGUST_2003], QG298_ORBIT)
    assert predicted.interval == "profile"
    assert 1.08 < predicted.amplitude.low < 1.14 < predicted.amplitude.high < 1.21


def test_a_saved_fit_forecasts_the_same_from_its_rivals(qg298_fit, tmp_path):
    qg298_fit.save(path := tmp_path / "fit.json")
    fresh, loaded = (
        fit.predict([AUGUST_2010], QG298_ORBIT).amplitude for fit in (qg298_fit, pyroche.load(path))
    )
    assert (loaded.low, loaded.high) == pytest.approx((fresh.low, fresh.high), abs=0.01)
    saved = json.loads(path.read_text())
    assert {"lobes", "convex"} <= {rival["family"] for rival in saved["state"]["rivals"]}
    saved["state"]["rivals"][0]["vector"].pop()
    path.write_text(json.dumps(saved))
    with pytest.raises(pyroche.InputError, match="damaged"):
        pyroche.load(path)


def test_a_forecast_says_what_it_lacks(qg298_fit):
    with pytest.warns(pyroche.PyrocheWarning) as caught:
        assert qg298_fit.predict([AUGUST_2010]).amplitude.low > 1.05
    assert any("aspect is taken to stay" in str(warning.message) for warning in caught)
    with pytest.warns(pyroche.PyrocheWarning) as caught:
        fit_alone(QG298, 13.7744, model="jacobi").predict([AUGUST_2010], QG298_ORBIT)
    assert any("no rival shapes" in str(warning.message) for warning in caught)


def test_with_a_known_shape_the_forecast_is_that_of_an_isotropic_pole():
    known = {"b_over_a": 0.5, "c_over_a": 0.42, "lambert_fraction": 0}
    sight, later = -seen_on([AUGUST_2003]).observer[0], AUGUST_2003 + 20 * 365.25
    circle = [poles.pole_about(sight, 70, turn) for turn in np.arange(100) / 100]
    result = fit_alone(photometry(circle[7], AUGUST_2003), PERIOD, model="ellipsoid", fix=known)
    found = result.predict([later], QG298_ORBIT).amplitude
    expected = np.percentile([true_amplitude(pole, later) for pole in circle], [15.87, 50, 84.13])
    assert [found.low, found.value, found.high] == pytest.approx(expected, abs=0.04)


def test_a_curve_that_changes_over_a_small_swing_gets_a_pole_and_its_seasons():
    pole, starts = (75, 20), (AUGUST_2003, AUGUST_2010)
    result = fit_alone(photometry(pole, *starts), PERIOD, model="ellipsoid", refine_period=True)
    assert not result.poor
    assert any("swings by only 1" in note for note in result.notes)
    for season, start in zip(result.seasons, starts, strict=True):
        assert season.points == 50
        assert season.amplitude.value == pytest.approx(true_amplitude(pole, start), abs=0.03)
        assert 0.002 < season.amplitude.high - season.amplitude.value < 0.03
        seen = seen_on([season.time])
        fitted = [result.parameters[f"pole_{name}"].value for name in ("longitude", "latitude")]
        aspect = poles.aspects(fitted, bisectors(Views(seen.observer, seen.sun)))
        assert season.aspect.low < aspect[0] < season.aspect.high
    assert len(result.to_dict()["seasons"]) == 2
    assert result.to_dict()["obliquity"]["value"] == result.obliquity.value


def test_a_curve_that_stays_keeps_one_aspect_and_narrows_the_forecast():
    def width(*starts):
        data = photometry((0, 90), *starts)
        result = fit_alone(data, PERIOD, model="ellipsoid", refine_period=True)
        assert (result.seasons, result.obliquity) == ((), None)
        found = result.predict([AUGUST_2010 + 3 * 365.25], QG298_ORBIT).amplitude
        return found.high - found.low

    assert width(AUGUST_2003, AUGUST_2010) < 0.7 * width(AUGUST_2003)


def test_the_two_seasons_of_2001_qg298_are_fitted_with_a_pole():
    files = [ROOT / "tests" / "cases" / "fits" / f"qg_{year}.csv" for year in (2003, 2010)]
    data = pyroche.read_photometry(files, ephemeris=QG298_ORBIT)
    result = fit_alone(data, 13.7745, model="dumbbell", refine_period=True)
    assert result.chi2 < 1.4 * result.dof
    amplitudes = [season.amplitude.value for season in result.seasons]
    assert amplitudes == pytest.approx([1.14, 1.14, 0.72], abs=0.05)
    assert result.seasons[1].amplitude.high - amplitudes[1] < 0.03
    forced = fit_alone(data, 13.7745, model="dumbbell", refine_period=True, fit_pole=False)
    assert any("one aspect was fitted, as asked" in warning for warning in forced.warnings)


@pytest.mark.parametrize("latitude", [90, 20, -60])
def test_the_obliquity_is_from_the_normal_of_the_orbit(latitude):
    node, inclination = 162.53054, 6.49076  # the normal is at 90° less each
    pole = {"pole_longitude": Estimate(*[node - 90] * 3)}
    pole["pole_latitude"] = Estimate(latitude, latitude - 2, latitude)
    found = obliquity_of(pole, photometry((0, 0), AUGUST_2003, AUGUST_2010))
    assert found.value == pytest.approx(abs(90 - inclination - latitude), abs=0.01)
    assert found.high - found.low == pytest.approx(2, abs=0.01)
    assert obliquity_of(pole, photometry((0, 0), AUGUST_2003)) is None


def test_a_plan_has_each_opposition_and_agrees_with_the_forecast(qg298_fit):
    planned = qg298_fit.plan(QG298_ORBIT, start=2453005.5, years=7)
    assert [season.utc[:4] for season in planned.seasons] == list(map(str, range(2004, 2011)))
    assert all(season.phase_angle < 0.2 for season in planned.seasons)
    best = planned.best
    assert best is planned.seasons[-1]
    assert best.swing == pytest.approx(15, abs=1)
    assert {"lobes", "convex"} <= set(best.models)
    forecast = qg298_fit.predict([best.time], QG298_ORBIT).amplitude
    assert best.precision == pytest.approx((forecast.high - forecast.low) / 3)
    assert pickle.loads(pickle.dumps(planned)).best == best


def test_a_plan_refuses_what_it_cannot_do(qg298_fit):
    with pytest.raises(pyroche.InputError, match="no opposition"):
        qg298_fit.plan(QG298_ORBIT, start=2453005.5, years=0.3)
    with_moon = replace(qg298_fit, second_period=pyroche.SecondPeriod(20, 19, 21, events=True))
    with pytest.raises(pyroche.InputError, match="rigid body"):
        with_moon.plan(QG298_ORBIT)
    with pytest.raises(pyroche.InputError, match="years"):
        qg298_fit.plan(QG298_ORBIT, years=-1)
    dates = 2453000 + np.arange(0, 800, 10.0)
    seen = seen_on(dates)
    table = {"jd": dates, "r": seen.r, "delta": seen.delta, "alpha": seen.alpha}
    with pytest.raises(pyroche.InputError, match="needs directions"):
        qg298_fit.plan(table, start=2453005.5, years=2)
