"""The moon model, from no guess to its density, its saved form and its predictions."""

import json
import pickle
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import binaries
import pyroche
from binaries import SYSTEM
from datafiles import QG298, ROOT, outside
from pyroche.batch.summaries import summarised, summary_table
from pyroche.cli import main
from pyroche.fitting.model.model import stacked
from pyroche.fitting.model.spin import angle_between
from pyroche.fitting.settings import Settings
from pyroche.photometry.geometry import Ephemeris, Geometry

CASES = ROOT / "tests" / "cases" / "moons"
KNOWN = {"period": 2.93, "orbital_period": 17.3, "model": "moon"}
POLE = {"pole": SYSTEM.pole}
HELD = {"c_over_a": 0.81, "secondary_c_over_b": 0.8, "albedo_ratio": 1, "lambert_fraction": 0.2}


def holds(estimate, truth, sigmas=2):
    below, above = estimate.value - estimate.low, estimate.high - estimate.value
    return estimate.value - sigmas * below <= truth <= estimate.value + sigmas * above


@pytest.fixture(scope="module")
def data():
    return binaries.observe()[0]


@pytest.fixture(scope="module")
def fitted(data):
    return pyroche.fit(data, **KNOWN, fix=POLE)


def test_three_apparitions_of_real_shapes_under_another_law_are_weighed_from_no_guess():
    result = pyroche.fit(CASES / "bennu_hydra.csv", model="moon")
    period, orbital_period, size_ratio, density, pole = 3.4127, 21.318, 0.32, 1655, (40, 80)
    found = {name: estimate.value for name, estimate in result.parameters.items()}
    assert found["period"] == pytest.approx(period, abs=3e-4)
    assert found["orbital_period"] == pytest.approx(orbital_period, abs=1e-3)
    assert found["size_ratio"] == pytest.approx(size_ratio, rel=0.12)
    assert angle_between((found["pole_longitude"], found["pole_latitude"]), pole) < 10
    assert found["eccentricity"] == 0
    measured = result.measured_density
    assert holds(measured, density, sigmas=1.5)
    assert measured.high < 1.6 * measured.low
    assert (result.verdict, result.second_period.events, measured.basis) == (
        "binary",
        True,
        "orbit",
    )
    assert not any(alias.rival for alias in result.aliases)


def test_didymos_is_weighed_from_its_real_photometry(quiet):
    ephemeris = outside("moons/65803_mpcorb.txt")
    data = pyroche.read_photometry(outside("moons/65803_didymos.txt"), ephemeris=ephemeris)
    result = pyroche.fit(data, model="moon")
    assert result.parameters["period"].value == pytest.approx(2.260, abs=5e-4)
    assert 11.89 < result.second_period.value < 11.95
    assert 0.18 < result.parameters["size_ratio"].value < 0.24
    assert result.density_range.low < 2790 < result.density_range.high


def test_an_exact_system_comes_back(fitted):
    for name in "density", "period", "orbital_period", "size_ratio", "secondary_b_over_a":
        assert holds(fitted.parameters[name], getattr(SYSTEM, name), sigmas=3), name
    assert fitted.chi2 == pytest.approx(fitted.dof, rel=0.15)
    assert fitted.warnings == ()
    turns = np.linspace(0, 2 * np.pi, 200)[:, None] * [1, 2, 3, 4]
    cosines, sines = np.array(SYSTEM.harmonics).T
    curve = (np.cos(turns) @ cosines + np.sin(turns) @ sines) * 1.086 / (1 + 0.32**2)
    assert holds(fitted.observables["amplitude"], np.ptp(curve))


def test_the_jacobian_is_that_of_the_residuals(fitted):
    model, vector = fitted._state.model(), fitted._state.vector
    differences = model.constraints.derivatives(lambda x: stacked(model.residuals(x)), vector)
    expected, found = differences[:, model.constraints.free], stacked(model.jacobians(vector))
    errors = np.linalg.norm(found - expected, axis=0) / np.linalg.norm(expected, axis=0)
    assert errors.max() < 0.02


def test_the_flattening_sets_the_density_and_is_in_its_interval(data, fitted):
    flat, round_ = (pyroche.fit(data, **KNOWN, fix=POLE | {"c_over_a": x}) for x in (0.7, 0.95))
    assert flat.measured_density.value > 1.15 * round_.measured_density.value
    widths = [r.measured_density.high / r.measured_density.low for r in (flat, fitted)]
    assert widths[0] < widths[1]
    assert any("0.81 ± 0.12" in note for note in fitted.notes)


@pytest.mark.parametrize("eccentricity", [0.03, 0.12])
def test_an_eccentricity_and_its_precession_are_found_unasked(eccentricity):
    data, system = binaries.observe(eccentricity=eccentricity, pericentre=170, precession=2)
    result = pyroche.fit(data, **KNOWN, fix=POLE | HELD)
    for name in "eccentricity", "precession", "orbital_period":
        assert holds(result.parameters[name], getattr(system, name), sigmas=3), name


def test_a_drift_is_held_at_zero_unless_it_is_freed(fitted):
    assert "period_drift" not in fitted.parameters
    data, _ = binaries.observe((0, 1, 2, 4, 30, 31, 33, 60, 61, 62), period_drift=400)
    result = pyroche.fit(data, **KNOWN, fix=POLE, priors={"period_drift": (-2000, 2000)})
    drift = result.parameters["period_drift"]
    assert holds(drift, 400, sigmas=3)
    assert drift.low > 300


def test_a_doubtful_count_of_turns_is_stated():
    data, _ = binaries.observe((0, 1, 2, 3, 4, 1440, 1441, 1442, 1443), pole=(100, 90))
    result = pyroche.fit(data, **KNOWN, fix={"pole": (100, 90)})
    periods = [result.second_period.value, *(a.period for a in result.aliases if a.rival)]
    assert min(abs(period - 17.3) for period in periods) < 1e-3
    assert any("the count of turns between the seasons" in text for text in result.warnings)


def test_with_no_directions_one_season_gives_an_aspect():
    data, _ = binaries.observe((*binaries.NIGHTS, 400, 401), directions=False)
    result = pyroche.fit(data, model="moon")
    assert result.parameters["aspect"].value > 80
    assert result.points == 480
    assert holds(result.measured_density, SYSTEM.density)
    assert any("1 other season" in text and "need an ephemeris" in text for text in result.warnings)


def test_a_primary_with_no_curve_has_a_density_but_no_period():
    result = pyroche.fit(binaries.observe(harmonics=())[0], model="moon", fix=POLE)
    assert holds(result.measured_density, SYSTEM.density)
    period = result.parameters["period"]
    assert (period.low, period.high) == (2, 200)
    assert result.second_period.events


def test_a_primary_with_four_like_maxima_is_not_given_half_its_period():
    data, _ = binaries.observe(period=4.1, harmonics=[(0, 0), (0, 0), (0, 0), (0.03, 0)])
    result = pyroche.fit(data, model="moon", orbital_period=17.3, fix=POLE)
    assert result.parameters["period"].value == pytest.approx(4.1, abs=2e-3)


def test_with_no_events_there_is_no_measured_density():
    result = pyroche.fit(QG298, model="moon", error=0.057)
    assert (result.measured_density, result.has_signal) == (None, False)
    assert result.verdict != "binary"
    assert "no mutual events" in result.warnings[0]


def test_a_size_gives_masses_and_constraints_hold(data):
    fix = POLE | {"orbital_period": 17.3, "period": 2.93, "density": 2300}
    result = pyroche.fit(data, model="moon", fix=fix, priors={"diameter": "1.2+-0.1"})
    found = {name: estimate.value for name, estimate in result.parameters.items()}
    assert (found["orbital_period"], found["period"], found["density"]) == (17.3, 2.93, 2300)
    assert result.measured_density is None
    assert found["mass"] == pytest.approx(2300 * np.pi / 6 * 1200**3, rel=0.01)
    assert found["orbit_radius"] == pytest.approx(found["separation"] * 0.6 / 1.011, rel=0.01)
    with pytest.raises(pyroche.InputError, match="has no 'neck'"):
        pyroche.fit(data, model="moon", fix={"neck": 0.3})
    with pytest.raises(pyroche.InputError, match="contradicts"):
        pyroche.fit(data, **KNOWN, priors={"orbital_period": (20, 30)})


def test_the_posterior_agrees_with_the_profile(data):
    result = pyroche.fit(data, **KNOWN, fix=POLE | HELD, sample=True)
    own, sampled = result.parameters["density"], result.posterior.parameters["density"]
    assert result.posterior.converged
    assert [sampled.low, sampled.high] == pytest.approx([own.low, own.high], rel=0.015)


def test_a_rigid_model_reports_the_same_moon_and_no_rival(data, fitted):
    row, result = summarised(data, Settings(model="jacobi", fix=POLE))
    assert result.parameters["period"].value == pytest.approx(2.93, abs=5e-4)
    assert result.second_period.value == pytest.approx(17.3, abs=2e-3)
    assert result.measured_density.value == pytest.approx(fitted.measured_density.value, rel=0.02)
    assert (result.verdict, result.diagnosis) == ("binary", "second period")
    assert "--model moon" in result.warnings[0]
    assert all(abs(alias.period / 2.93 - 1) < 0.02 for alias in result.aliases)
    (line,) = summary_table([row])
    assert (line["status"], line["events"], line["rank"]) == ("ok", True, 1)
    assert line["second_period"] == pytest.approx(17.3, abs=2e-3)


def test_all_prefers_the_moon_and_is_saved_whole(tmp_path):
    data, _ = binaries.observe((0, 1, 2, 3, 4), directions=False)
    result = pyroche.fit(data, 2.93, model="all")
    assert (result.model, result.verdict) == ("moon", "binary")
    assert {"moon", "binary", "convex"} <= set(result.models)
    result.save(tmp_path / "fit.json")
    for again in pyroche.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(result)):
        assert again == result
        for name, own in result.models.items():
            assert again.models[name].residuals == pytest.approx(own.residuals, abs=1e-9)


def test_the_period_search_gives_both_periods(data):
    found = pyroche.find_period(data, fix=POLE)
    assert found.period.value == pytest.approx(2.93, abs=5e-4)
    assert found.fourier.period.value == pytest.approx(2.93, abs=5e-3)
    assert (found.second_period.value, found.aliases) == (pytest.approx(17.3, abs=2e-3), ())


def test_a_saved_moon_with_a_wrong_count_of_weights_is_refused(fitted, tmp_path):
    fitted.save(path := tmp_path / "fit.json")
    saved = json.loads(path.read_text())
    saved["state"]["nuisance"]["weights"].pop()
    path.write_text(json.dumps(saved))
    with pytest.raises(pyroche.InputError, match="one for each point"):
        pyroche.load(path)


class Opposition(Ephemeris):
    name = "the made-up opposition"

    def _at(self, jd):
        observer, sun = binaries.geometry(jd)
        observer, sun = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (observer, sun))
        alpha = np.degrees(np.arccos(np.sum(observer * sun, axis=1)))
        return Geometry(np.ones(len(jd)), np.full(len(jd), 1.0), alpha, sun, observer)

    def _light_time(self, jd):
        return np.full(len(jd), 499.005 / 86400)

    def _warnings(self, jd):
        return []


def test_coming_events_fall_where_the_true_system_has_them(fitted, quiet):
    start = binaries.EPOCH + 40
    events = fitted.predict([start, start + 17.3 / 24], Opposition()).events
    assert len({event.kind for event in events}) == 4
    plain = replace(SYSTEM, harmonics=())
    for event in events:
        times = np.linspace(event.start - 0.02, event.end + 0.02, 600) - 499.005 / 86400
        toward = binaries.geometry(times)["eclipse" in event.kind]
        wide = replace(plain, separation=1000).flux(times, toward)
        dimmed = times[plain.flux(times, toward) < wide * (1 - 1e-4)]
        middle = (event.start + event.end) / 2 - 499.005 / 86400
        assert abs(dimmed[[0, -1]].mean() - middle) * 1440 < 3 * event.error < 10
        assert np.ptp(dimmed) == pytest.approx(event.end - event.start, rel=0.05)
        assert 0.07 < event.depth < 0.25
    later = fitted.predict(start + 700, Opposition()).events
    assert later[0].error > 10 * events[0].error


def test_the_figure_splits_each_lunation_into_two_curves(fitted):
    figure = pyroche.plot.fit_figure(fitted)
    assert len(figure.axes) == 2 + 2 * 2
    for ax in figure.axes[2:]:
        points, model = (line.get_xydata() for line in ax.lines)
        assert np.std(points[:, 1] - np.interp(points[:, 0], *model.T)) < 0.012
    assert "measured by the orbit" in figure.get_suptitle()
    plt.close(figure)


def test_the_commands_save_a_fit_and_list_its_events(data, tmp_path, capsys):
    pyroche.write_photometry(data, file := tmp_path / "binary.ecsv")
    known = ["--period", "2.93", "--orbital-period", "17.3", "--fix", "pole=100,84"]
    assert main(["fit", str(file), "--model", "moon", *known, "--out", str(tmp_path / "fit")]) == 0
    assert "A moon of 0.32 times the primary's size" in capsys.readouterr().out
    assert "the events marked" in (tmp_path / "fit" / "report.html").read_text()
    assert (
        main(["predict", str(tmp_path / "fit" / "fit.json"), "--start", "2461023", "--json"]) == 0
    )
    events = json.loads(capsys.readouterr().out)["events"]
    assert len(events) >= 4
    assert set(events[0]) == {"kind", "start", "end", "depth", "error", "utc"}
