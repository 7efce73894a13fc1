"""Occultations fitted with photometry. The chords come from code that the fit does not share."""

import json
import pickle
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import binaries
import chord_events
import chord_study
import pyroche
from chord_events import Body, View
from datafiles import QG298, ROOT
from pyroche.classical import Ellipsoid
from pyroche.cli import main
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.measurements.chords import chords_of
from pyroche.fitting.model.spin import angle_between
from pyroche.fitting.results.entries import Entry
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.settings import Settings
from pyroche.photometry.geometry import Ephemeris, Geometry
from simulated import EPOCH, fit_alone, within

CASES = ROOT / "tests" / "cases" / "chords"
OBSERVER, DELTA, PERIOD = np.array([0.6, 0.8, 0.0]), 40.0, 9.0
POLE, DIAMETER = (250.0, 62.0), 120.0  # an aspect of 117°
ROCK = Ellipsoid((1.5, 1, 0.8))
MASS = 2000 * np.pi / 6 * (1e3 * DIAMETER) ** 3


def season(shape):
    """A body, and a week of its light with no directions."""
    random = np.random.default_rng(0)
    body = Body(shape.mesh(3000), DIAMETER, POLE, PERIOD, EPOCH, rotation=30)
    times = EPOCH + np.sort(random.uniform(0, 6, 90))
    spin = {"pole": POLE, "period": PERIOD, "epoch": EPOCH, "rotation": 30}
    flux = pyroche.flux(body.mesh, pyroche.body_frame(OBSERVER, times, **spin), law="backscatter")
    mags = 20 - 2.5 * np.log10(flux) + random.normal(0, 0.01, len(times))
    return body, pyroche.Photometry(times, mags, 0.01, light_time_corrected=True)


def event(body, day=3.0, **options):
    view = chord_events.broadside(body, View(EPOCH + day, OBSERVER, DELTA))
    options = {"chords": 9, "error": 0.003} | options
    return chord_events.occultation(body, view, np.random.default_rng(1), **options)


def position_angle(body, seen):
    east, north = body.on_sky(np.array([0, 0, 1.0]), View(seen.time, OBSERVER, DELTA))
    return np.degrees(np.arctan2(east, north))


class FixedView(Ephemeris):
    name = "a distant body"

    def _light_time(self, times):
        return np.full(len(times), DELTA * chord_events.LIGHT_DAYS_PER_AU)

    def _warnings(self, times):
        return []

    def _at(self, times):
        toward, far = np.tile(OBSERVER, (len(times), 1)), np.full(len(times), DELTA)
        return Geometry(r=far + 1, delta=far, alpha=0 * far, observer=toward, sun=toward)


@pytest.fixture(scope="module")
def rock():
    return season(ROCK)


@pytest.fixture(scope="module")
def bone():
    body, data = season(pyroche.dumbbell(0.4))
    seen = event(body, across_neck=True, clock_errors=(2.0,))
    priors = {"mass": f"{MASS}+-{0.02 * MASS}"}
    return body, seen, pyroche.fit(data, PERIOD, occultations=seen, priors=priors)


def test_chords_show_a_neck_and_with_a_mass_measure_the_density(bone):
    result = bone[2]
    assert (result.verdict, result.preferred, result.model) == ("binary", "free", "binary")
    assert set(result.models) == set(FAMILIES)
    free = result.models["free"]
    assert within(free.parameters["diameter"], DIAMETER, 0.1)
    assert free.parameters["neck_ratio"].value == pytest.approx(0.59, abs=0.1)
    assert result.measured_density.basis == "mass"
    assert within(result.measured_density, 2000, 0.35)
    assert free.occultations.rms < 1.5
    assert free.occultations.misses_crossed == 0
    assert result.models["convex"].occultations.rms > 2 * free.occultations.rms


def test_a_shape_with_no_waist_is_not_said_to_have_it_fixed():
    assert Entry("neck_ratio", Estimate(1, 1, 1), "").interval == "1 to 1"


def test_a_bad_clock_is_named_with_its_size(bone):
    free = bone[2].models["free"]
    (bad,) = free.occultations.bad_chords
    assert (bad.site, bad.fault) == ("site 1", "clock")
    assert bad.seconds == pytest.approx(2, abs=0.4)
    assert any("clock of site 1" in text and "late" in text for text in free.warnings)


def test_a_fit_with_chords_is_saved_whole(bone, tmp_path):
    bone[2].save(tmp_path / "fit.json")
    for again in pyroche.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(bone[2])):
        assert again.to_dict() == bone[2].to_dict()
        one, other = (fit.models["free"]._state for fit in (again, bone[2]))
        assert one.model().misfit(one.vector) == pytest.approx(other.model().misfit(other.vector))
    document = json.loads((tmp_path / "fit.json").read_text())
    noise = document["state"]["noise"]["chords"]
    rest = noise["shifts"][1:]
    for shifts, words in (rest, "noise does not match"), ([1e300, *rest], "largest shifts"):
        noise["shifts"] = shifts
        (tmp_path / "fit.json").write_text(json.dumps(document))
        with pytest.raises(pyroche.InputError, match=words):
            pyroche.load(tmp_path / "fit.json")


@pytest.mark.filterwarnings("ignore::pyroche.PyrocheWarning")
def test_the_outline_at_a_later_date_is_the_bodys(bone):
    body, seen, result = bone
    later = View(seen.time + 1.07, OBSERVER, DELTA)
    outline, named = (
        fit.predict([later.time], FixedView()).outline() for fit in (result, result.models["free"])
    )
    assert outline.segments == pytest.approx(named.segments)  # and not the top level's pair
    for track in 0, 60, 120:
        across = [np.cos(np.radians(track)), -np.sin(np.radians(track))]
        true = body.on_sky(body.vertices, later) @ across
        assert outline.width(track).value == pytest.approx(np.ptp(true), rel=0.1)
        assert outline.edges(track)[1].low < outline.edges(track)[1].high
    assert len(pyroche.plot.outline(outline, track=60).patches) == 2
    plt.close("all")


def test_the_commands_show_each_outline(bone, tmp_path, capsys):
    figure = pyroche.plot.fit_figure(bone[2])
    assert sum(ax.get_xlabel() == "east (km)" for ax in figure.axes) == 1
    plt.close("all")
    data, chords = CASES / "eugenia.csv", CASES / "eugenia_chords.csv"
    options = ["--period", "5.699", "--model", "ellipsoid", "--fix", "pole=128,-35"]
    assert (
        main(["fit", str(data), *options, "--occultations", str(chords), "--out", str(tmp_path)])
        == 0
    )
    assert "km RMS along the chords" in capsys.readouterr().out
    assert "The occultations" in (tmp_path / "report.html").read_text()
    predict = ["predict", str(tmp_path / "fit.json"), "--start", "2460023.6", "--track", "40"]
    assert main([*predict, "--json"]) == 0
    (shadow,) = json.loads(capsys.readouterr().out)["outline"]["shadows"]
    assert 140 < shadow["width"]["low"] < shadow["width"]["high"] < 270
    assert main(["fit", str(data), "--occultation-ephemeris", str(chords)]) == 2
    assert "--occultations" in capsys.readouterr().err


def test_one_season_gives_the_position_angle_and_which_pole_is_toward_us(rock):
    body, data = rock
    seen = event(body)
    found = fit_alone(data, PERIOD, model="ellipsoid", occultations=seen, fix={"c_over_b": 0.8})
    assert within(found.parameters["diameter"], DIAMETER, 0.05)
    turned = found.parameters["position_angle"].value - position_angle(body, seen)
    assert (turned + 90) % 180 - 90 == pytest.approx(0, abs=3)
    assert not found.occultations.bad_chords
    assert not any("phase" in text for text in found.warnings)


def test_an_aspect_over_90_can_be_held_and_a_position_angle_is_under_360(rock):
    body, data = rock
    given = {"fix": {"aspect": 117}, "priors": {"position_angle": "359+-20"}}
    found = fit_alone(data, PERIOD, model="ellipsoid", occultations=event(body), **given)
    assert within(found.parameters["diameter"], DIAMETER, 0.05)
    assert found.parameters["position_angle"].value == pytest.approx(23.4, abs=2)
    assert not found.warnings


def test_chords_that_the_model_cannot_meet_are_warned_of(rock):
    body, data = rock
    seen = event(body)
    found = fit_alone(data, PERIOD, model="ellipsoid", occultations=seen, fix={"diameter": 60})
    assert any("in doubt" in text and "was given" in text for text in found.warnings)
    assert "chords give" not in str(found)
    metres = replace(seen, ends=1e3 * seen.ends, errors=1e3 * seen.errors)
    found = fit_alone(data, PERIOD, model="ellipsoid", occultations=metres)
    assert any("check their unit" in text for text in found.warnings)


def test_one_chord_given_three_times_is_still_one(rock):
    body, data = rock
    seen = event(body)
    fields = {name: getattr(seen, name)[[0, 0, 0]] for name in ("ends", "errors", "miss", "times")}
    thrice = replace(seen, sites=("a", "b", "c"), **fields)
    found = fit_alone(data, PERIOD, model="ellipsoid", occultations=thrice)
    assert any("1 distinct chord," in text for text in found.warnings)


def test_an_end_that_was_not_timed_makes_no_bad_clock_and_is_left_out_of_the_rms(rock):
    body, data = rock
    seen = event(body)
    ends, errors = seen.ends.copy(), seen.errors.copy()
    ends[0, 1], errors[0, 1] = ends[0].mean(axis=0), 10 * DIAMETER * 2
    untimed = replace(seen, ends=ends, errors=errors)
    found = fit_alone(data, PERIOD, model="ellipsoid", occultations=untimed).occultations
    assert found.rms < 1
    assert not found.bad_chords


@pytest.mark.filterwarnings("ignore::pyroche.PyrocheWarning")
def test_an_outline_needs_the_ephemeris_only_at_its_date_if_the_light_has_no_distances(rock):
    body, data = rock
    seen = event(body)
    light_time = DELTA * chord_events.LIGHT_DAYS_PER_AU
    at_earth = pyroche.Photometry(data.time + light_time, data.mag, 0.01)

    class BriefView(FixedView):
        def _at(self, times):
            assert len(times) == len(data) or np.abs(times - seen.time).max() < 0.01
            return super()._at(times)

    found = fit_alone(at_earth, PERIOD, model="ellipsoid", occultations=seen)
    width = found.predict([seen.time], BriefView()).outline().width(0).value
    true = body.on_sky(body.vertices, View(seen.time, OBSERVER, DELTA))
    assert width == pytest.approx(np.ptp(true[:, 0]), rel=0.03)


def test_a_phase_that_is_lost_is_fitted_and_said_to_be(rock):
    body, data = rock
    seen = event(body, day=300.0)
    found = fit_alone(data, PERIOD * 1.0003, model="ellipsoid", occultations=seen)
    assert any("phase at" in text and "is lost" in text for text in found.warnings)
    assert found.occultations.rms < 2
    assert within(found.parameters["diameter"], DIAMETER, 0.25)


def test_one_short_chord_leaves_the_size_wide(rock):
    body, data = rock
    seen = event(body, misses=False)
    k = np.argsort(seen.lengths)[2:3]
    fields = {name: getattr(seen, name)[k] for name in ("ends", "errors", "miss", "times")}
    found = fit_alone(
        data, PERIOD, model="ellipsoid", occultations=replace(seen, sites=("a",), **fields)
    )
    size = found.parameters["diameter"]
    assert size.low < DIAMETER < size.high
    assert size.high > 1.5 * size.low
    assert size.low > seen.lengths[k[0]] / 2  # no smaller body of this shape holds the chord
    assert any("lower limit" in text for text in found.warnings)


def test_a_real_shape_under_another_law_gets_its_size_and_the_right_one_of_two_poles():
    chords = CASES / "eugenia_chords.csv"
    found = fit_alone(CASES / "eugenia.csv", 5.699, model="convex", occultations=chords)
    pole = [found.parameters[name].value for name in ("pole_longitude", "pole_latitude")]
    assert angle_between(pole, (128, -35)) < 5
    assert found.mirror_pole.delta_chi2 > 25
    assert found.parameters["diameter"].value == pytest.approx(187.4, rel=0.025)


def test_a_moons_fit_gets_a_size_and_a_mass_from_chords():
    data, system = binaries.observe()
    time = binaries.EPOCH + 3.3
    observer = binaries.geometry(np.array([time]))[0][0]
    volume = 1 + system.size_ratio**3
    primary = Ellipsoid((1, 1, system.c_over_a)).mesh(3000)
    body = Body(primary, 10 / volume ** (1 / 3), system.pole, system.period, time)
    view = View(time, observer, 1.0)
    seen = chord_events.occultation(body, view, np.random.default_rng(0), misses=False)
    known = {"orbital_period": system.orbital_period, "fix": {"pole": system.pole}}
    found = fit_alone(data, system.period, model="moon", occultations=seen, **known)
    assert within(found.parameters["diameter"], 10, 0.05)
    assert within(found.parameters["c_over_a"], system.c_over_a, 0.1)
    assert found.parameters["mass"].value > 0


@pytest.mark.parametrize("name", FAMILIES)
def test_the_jacobian_of_every_family_matches_differences(rock, name):
    body, data = rock
    setup = Problem(data, Settings(period=PERIOD, occultations=event(body))).setup
    model = setup.model(name, PERIOD)
    shape = [0.01 if p.nuisance else min(0.7, p.high - 0.1) for p in model.family.parameters]
    vector = model.start(tuple(shape), (70.0,), 0.3, 0.2)
    chords, free = chords_of(model.others), model.constraints.free
    exact = chords.jacobian(model.trial(vector), model.steps(vector))
    rough = model._differences(chords, vector, free)
    ends = 2 * len(chords.noise.shifts)  # a crossed miss's deepest point moves too
    errors = np.linalg.norm((exact - rough)[:ends], axis=0)
    assert (errors <= 0.05 * np.linalg.norm(rough[:ends], axis=0) + 1e-6).all()


def test_without_chords_the_free_shape_is_fitted_only_if_asked_and_changes_no_conclusion():
    plain, free = (pyroche.fit(QG298, 13.7744, error=0.057, model=m) for m in ("convex", "free"))
    assert (free.verdict, free.occultations) == (plain.verdict, None)
    assert free.density_range.low == pytest.approx(plain.density_range.low)
    assert free.chi2 < plain.chi2 + 10
    assert free.shape.volume == pytest.approx(4 * np.pi / 3)


def test_misses_alone_and_chords_for_a_whole_batch_are_refused(rock, tmp_path):
    body, data = rock
    seen = event(body)
    with pytest.raises(pyroche.InputError, match="misses alone"):
        pyroche.fit(data, PERIOD, occultations=replace(seen, miss=np.full(len(seen.miss), True)))
    with pytest.raises(pyroche.InputError, match="one body"):
        pyroche.fit_many([QG298], out=tmp_path, occultations=seen)


@pytest.mark.filterwarnings("ignore::pyroche.PyrocheWarning")
def test_a_pole_is_found_around_the_line_of_sight_of_one_season():
    body = chord_study.one_season(2, contact=False)
    free, held = (
        fit_alone(
            body.data, body.period, model="ellipsoid", occultations=body.chords, fit_pole=pole
        )
        for pole in (True, False)
    )
    assert free.occultations.rms < 1.3 * held.occultations.rms
    assert within(free.parameters["diameter"], chord_study.DIAMETER, 0.15)


def test_a_vague_prior_on_the_size_leaves_its_interval_as_wide(rock):
    body, data = rock
    options = {"model": "ellipsoid", "occultations": event(body), "fix": {"c_over_b": 0.8}}
    plain, vague, tight = (
        fit_alone(data, PERIOD, priors=priors, **options).parameters["diameter"]
        for priors in ({}, {"diameter": "120+-60"}, {"diameter": "120+-0.5"})
    )
    assert vague.low == pytest.approx(plain.low, rel=0.005)
    assert plain.low < 0.96 * plain.value
    assert tight.low > 0.99 * tight.value
