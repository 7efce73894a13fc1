"""What every fit looks for unasked: a second period, and whether it has events."""

import numpy as np
import pytest

import binaries
import chord_study
import pyroche
from datafiles import QG298, ROOT, outside
from pyroche.fitting.moons import discovery
from pyroche.fitting.moons.discovery import discover
from pyroche.fitting.moons.linear_terms import LinearTerms, series
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.moons.sample import Sample
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.settings import Settings
from pyroche.native.forward import folded_dips

TIMES = binaries.night_times()
HOURS = 24 * (TIMES - binaries.EPOCH)


def search(data):
    return discovery.discover(Problem(data, Settings()).setup)


def small_curve(hours, period=2.93):
    angles = 2 * np.pi * hours / period
    return 0.012 * (
        np.cos(angles + 1) + np.cos(2 * angles) + np.sin(3 * angles) + np.cos(4 * angles)
    )


@pytest.fixture
def no_orbit_search(monkeypatch):
    def refuse(*_):
        pytest.fail("an orbit was searched for, which is costly")

    monkeypatch.setattr(discovery, "search_orbits", refuse)


def test_the_linear_terms_give_the_chi2_of_their_covariance():
    data = Problem(binaries.observe(nights=(0, 1, 20))[0], Settings()).setup.data
    nights, random = Nights.of(data.geometry, data.curve), np.random.default_rng(1)
    weights, values = random.uniform(1e4, 4e4, len(nights)), random.normal(0, 0.02, len(nights))
    own = series(nights.days / 0.12, np.array([0.02, 0.01]), nights.degrees)
    terms = LinearTerms(nights, weights, [own])

    def same(labels):
        return labels[:, None] == labels

    covariance = (own.rows.T * own.variances[own.kinds]) @ own.rows * same(nights.lunation)
    hours, (slope, bend) = np.outer(nights.hours, nights.hours), terms.variances[-2:]
    covariance += (1e3 + slope * hours + bend * hours**2) * same(nights.night) + np.diag(
        1 / weights
    )
    chi2 = values @ np.linalg.solve(covariance, values)
    assert np.sum(terms.normalised(values) ** 2) == pytest.approx(chi2, rel=1e-4)
    assert terms.solve(values).chi2 == pytest.approx(chi2, rel=1e-4)

    row = np.zeros(len(nights))
    row[70:90] = 1
    sums = terms.matched(row[None, nights.by_night[1]], terms.solve(values).residuals, 1)
    expected = [row @ np.linalg.solve(covariance, other) for other in (values, row)]
    assert np.ravel(sums) == pytest.approx(expected, rel=1e-3)


def test_a_fold_adds_the_dips_that_repeat_and_no_rises():
    days = np.arange(0, 20, 0.01)
    dips = 100.0 * (np.abs((3 * days - 0.3 + 0.5) % 1 - 0.5) < 0.1)
    trials = days, np.zeros(len(days))
    rates, weights = np.array([2.7, 3.0, 3.3]), np.full(len(days), 400.0)
    gains, phases = folded_dips(*trials, dips, weights, rates, 0.01)
    assert gains[1] == pytest.approx(60 * 100**2 / 400, rel=0.03)
    assert gains[[0, 2]].max() < gains[1] / 5
    assert phases[1] == pytest.approx(0.3, abs=0.1)
    assert not folded_dips(*trials, -dips, weights, rates, 0.01)[0].any()


@pytest.mark.usefixtures("no_orbit_search")
def test_a_small_curve_of_many_harmonics_is_found_in_blocks_shorter_than_its_period():
    blocks = np.arange(len(TIMES)) // 12
    offsets = np.random.default_rng(2).normal(0, 0.5, blocks.max() + 1)[blocks]
    found = search(binaries.photometry(TIMES, small_curve(HOURS) + offsets, curve=blocks))
    assert found.only_period.value == pytest.approx(2.93, abs=2e-3)
    assert found.periods is None


@pytest.mark.usefixtures("no_orbit_search")
def test_a_real_shape_alone_has_its_period_and_no_other():
    found = search(ROOT / "tests" / "cases" / "moons" / "hygiea_alone.csv")
    assert found.detection.rotation.period == pytest.approx(2.8714, abs=1e-3)
    assert found.periods is None


@pytest.mark.usefixtures("no_orbit_search")
@pytest.mark.parametrize(
    "name", ["damit/121_hermione.lc", "damit/135_hertha.lc", "alcdef/999_zachia.txt", None]
)
def test_real_single_bodies_have_no_second_period(name, quiet):
    assert search(outside(name) if name else QG298).periods is None


def test_a_long_moon_with_no_events_gives_its_whole_period():
    data, _ = binaries.observe(pole=(0, 60), size_ratio=0.5, secondary_b_over_a=0.55, separation=5)
    found = search(data)
    second = found.second_period(2.93)
    assert (second.value, second.events) == (pytest.approx(17.3, abs=0.02), False)
    assert found.second_period(17.3).value == pytest.approx(2.93, abs=2e-3)
    assert not found.tumbling


def test_a_tumbler_is_told_by_the_sums_and_differences_of_its_frequencies():
    first, second = 4 * np.pi * HOURS / 3.1, 4 * np.pi * HOURS / 8.3
    mags = 0.15 * np.cos(first) + 0.06 * np.cos(second) + 0.06 * np.cos(first) * np.cos(second)
    found = search(binaries.photometry(TIMES, mags))
    assert found.tumbling
    assert not found.second_period(3.1).events


@pytest.mark.parametrize("fault", ["airmass", "trends", "clouds"])
def test_faults_of_the_nights_are_no_second_period(fault):
    into_night, night = HOURS % 24, np.arange(len(TIMES)) // 60
    added = {
        "airmass": 0.003 * (into_night - 3) ** 2,
        "trends": np.random.default_rng(3).normal(0, 0.01, 8)[night] * into_night,
        "clouds": 0.1 * ((np.abs(HOURS - 27) < 0.6) | (np.abs(HOURS - 460) < 0.6)),
    }
    assert search(binaries.photometry(TIMES, small_curve(HOURS) + added[fault])).periods is None


def test_the_eclipses_of_a_pair_that_turns_as_one_are_no_second_period():
    pair = pyroche.classical.EllipsoidPair((1.2, 1, 0.9), (0.9, 0.7, 0.7), separation=5)
    flux = pyroche.light_curve(pair, HOURS / 15.1, aspect=88, tiles=700)
    found = search(binaries.photometry(TIMES, -2.5 * np.log10(flux)))
    assert (found.periods, found.binary, found.only_period) == (None, None, None)


def test_fast_points_are_averaged_and_sparse_ones_left_out():
    fast = binaries.night_times(points=900)
    data = Problem(binaries.photometry(fast, small_curve(24 * fast)), Settings()).setup.data
    sample = Sample.of(data)
    assert len(sample.values) == pytest.approx(len(fast) / 8, rel=0.02)
    assert np.median(sample.weights) ** -0.5 == pytest.approx(0.008 / 8**0.5, rel=0.2)

    sparse = pyroche.Photometry(2461000 + 1.3 * np.arange(200), np.cos(np.arange(200)), 0.02)
    assert search(sparse).detection is None
    with pytest.raises(pyroche.InputError, match="needs dense light curves"):
        pyroche.fit(sparse, model="moon")


@pytest.mark.filterwarnings("ignore::pyroche.PyrocheWarning")
def test_lone_nights_of_a_rigid_body_in_several_seasons_start_no_search_for_an_orbit():
    outside("shapes/dimorphos.obj")
    body = chord_study.case("two events", chord_study.FILES.index("dimorphos.obj"))
    assert discover(Problem(body.data, Settings(period=body.period)).setup).detection.events == []
