"""What follows from fitting every family once, under one noise model."""

from dataclasses import asdict

import numpy as np
import pytest

import exact_members
import measured_densities
import pyroche
from datafiles import QG298, ROOT, outside
from pyroche import Photometry, classical
from pyroche.batch.summaries import summarised, summary_table
from pyroche.fitting.fitter import fit_and_compare
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.spin import angle_between
from pyroche.fitting.search.refinement import FEWEST_TILES
from pyroche.fitting.settings import Settings
from real_bodies import holds
from simulated import EPOCH, fit_alone, observed, seasons

CASES = ROOT / "tests" / "cases" / "fits"
BONE = 3365  # kg/m³, in both of its files
SHARED = ("density_range", "measured_density", "verdict", "two_lobes", "criterion")


@pytest.fixture(scope="module")
def bone():
    return pyroche.fit(CASES / "bone.csv", 6.1, model="all")


def assert_same_conclusions(one, other):
    assert (one.verdict, one.two_lobes) == (other.verdict, other.two_lobes)
    for name in "density_range", "measured_density":
        found, expected = (getattr(fit, name) for fit in (one, other))
        assert (found and asdict(found)) == (expected and pytest.approx(asdict(expected), rel=0.02))


@pytest.mark.parametrize("model", ["binary", "ellipsoid", "dumbbell"])
def test_every_model_gives_the_conclusions_and_the_values_that_all_of_them_give(bone, model):
    alone = pyroche.fit(CASES / "bone.csv", 6.1, model=model)
    assert_same_conclusions(alone, bone)
    assert holds(alone.density_range, BONE)
    for name, expected in bone.models[model].parameters.items():
        assert vars(alone.parameters[name]) == pytest.approx(vars(expected))
    assert all(getattr(bone.models[model], name) == getattr(bone, name) for name in SHARED)


def test_a_family_that_is_far_behind_is_fitted_in_full_when_it_is_reported():
    data = Photometry(*observed(pyroche.solve(0.5, 0.1), aspect=88, tiles=3000), 0.01)
    result, conclusions = fit_and_compare(data, Settings(period=9.0, model="dumbbell"))
    assert "dumbbell" in conclusions.joint.far_behind
    assert {"binary", "lobes", "convex"}.isdisjoint(conclusions.joint.far_behind)
    assert result._state.model().photometry.resolution.tiles >= FEWEST_TILES
    assert result.chi2 == pytest.approx(fit_alone(data, 9.0, model="dumbbell").chi2, rel=1e-3)
    binary = pyroche.fit(data, 9.0, model="binary")
    assert result.verdict == binary.verdict == "binary"
    assert result.density_range.low == pytest.approx(binary.density_range.low)


def test_the_range_holds_an_exact_dumb_bell_that_looks_like_a_detached_pair():
    result = pyroche.fit(CASES / "dumbbell150.csv", 6.1, model="binary")
    assert holds(result.density_range, BONE)
    assert result.density_range.floor < BONE
    assert result.measured_density is None


@pytest.mark.parametrize(("kind", "seed"), [("dumbbell", 2), ("convex", 1), ("lobes, apart", 2)])
def test_the_range_holds_the_truth_and_each_allowed_familys_interval(kind, seed):
    # The full study is runs/studies/exact_members.py.
    data, period, density = exact_members.member(kind, seed)
    result, conclusions = fit_and_compare(data, Settings(period=period))
    found, joint = result.density_range, conclusions.joint
    assert holds(found, density)
    assert found.floor <= found.low < 0.95 * (found.high or np.inf)
    least = min(quality.chi2 for quality in joint.qualities.values())
    for name in (n for n, quality in joint.qualities.items() if quality.chi2 < least + 9):
        if joint.best(name).model.family.two_lobed or result.verdict != "binary":
            own = name not in ("ellipsoid", "convex") and conclusions.region(name).estimates.get(
                "density"
            )
            assert not own or (holds(found, own.low) and holds(found, own.high)), name


@pytest.mark.parametrize(
    "priors",
    [
        {"density": (0, None), "q": (0, 1), "aspect": (0, 180), "diameter": (0, None)},
        {"density": (50, 1e5), "b_over_a": (0.15, 1), "lambert_fraction": (0, 1)},
    ],
    ids=["whatever the data", "for these data"],
)
def test_a_prior_that_excludes_nothing_changes_nothing(bone, priors):
    result = pyroche.fit(CASES / "bone.csv", 6.1, model="lobes", priors=priors)
    assert_same_conclusions(result, bone)
    free = bone.models["lobes"]
    assert (result.dof, list(result.parameters)) == (free.dof, list(free.parameters))
    for name, expected in free.parameters.items():
        found, slack = result.parameters[name], 0.1 * (expected.high - expected.low) + 1e-9
        assert vars(found) == pytest.approx(vars(expected), abs=slack), name


def test_a_small_moon_is_found_and_weighed_and_that_leads_a_batchs_table(quiet):
    data = pyroche.read_photometry(CASES / "didymos_events_only.csv")
    row, result = summarised(data, Settings(period=11.92, model="lobes"))
    table = summary_table([row | {"object": "Didymos"}])
    assert table.colnames[3] == "measured_density"
    assert table["measured_density_basis"][0] == "orbit"
    assert table["measured_density"].quantity.to_value("g/cm3")[0] == pytest.approx(2.17, rel=0.15)
    assert result.chi2 < 545
    assert result.parameters["q"].value == pytest.approx(0.2**3, rel=0.3)
    assert holds(result.measured_density, 2170)
    assert holds(result.density_range, 2170)


def test_the_harmonics_of_events_are_no_second_period(quiet):
    result = fit_alone(pyroche.read_photometry(CASES / "didymos_events_only.csv"), model="lobes")
    assert result.second_period is None
    assert result.parameters["period"].value == pytest.approx(11.92, rel=0.003)


@pytest.mark.parametrize("seed", [1004, 1005])
def test_a_pair_of_real_shapes_is_weighed_by_its_orbit(seed):
    # The full study is runs/studies/measured_densities.py.
    outside("shapes/hydra.obj")
    result, density = measured_densities.outcome(seed)
    found = result.measured_density
    assert found.basis == "orbit"
    assert abs(np.log(found.value / density)) < np.log(found.high / found.low) < np.log(2.5)


def test_lobes_do_not_imitate_a_long_body_from_an_impossible_orbit():
    # Two long lobes that never eclipse have the light of one ellipsoid, at any separation.
    data = Photometry(*observed(classical.Ellipsoid((1, 0.4, 0.4)), 5.27, 60, points=100), 0.01)
    found = fit_alone(data, 5.27, model="lobes", priors={"spacing": (1.2, 30)}).parameters
    assert found["density"].high < 20_000


def test_eros_is_no_wide_pair(quiet):
    data = pyroche.read_photometry(outside("damit/433_eros.lc"), columns={"relative": True})
    result = fit_alone(data.select(slice(None, None, 16)), 5.2703, model="lobes", loss="robust")
    assert result.parameters["spacing"].high < 1
    assert "density" not in result.parameters


@pytest.mark.parametrize("prior", ["3000+-300", (2500, 3500)], ids=str)
def test_a_prior_on_the_density_leaves_a_contact_binary_in_contact(prior):
    shape = classical.EllipsoidPair((1.3, 0.9, 0.8), (1, 0.8, 0.7), 1.8)
    data = Photometry(*observed(shape, 14, points=60, tiles=3000), 0.01)
    options = {"model": "lobes", "fix": {"aspect": 82, "lambert_fraction": 0.4}}
    free, bound = (fit_alone(data, 14, **options, priors=p) for p in ({}, {"density": prior}))
    assert bound.chi2 == pytest.approx(free.chi2, abs=0.1)
    assert bound.parameters["spacing"].high < 1


def test_with_no_errors_the_families_share_one_scatter():
    data = pyroche.read_photometry(QG298)
    joint = fit_and_compare(data, Settings(period=13.7744))[1].joint
    assert data.error is None
    assert len({minima.best.model.data.scatter for minima in joint.minima.values()}) == 1
    convex, binary = (joint.qualities[name] for name in ("convex", "binary"))
    assert convex.chi2 == pytest.approx(convex.dof, rel=0.05)
    assert binary.chi2 == pytest.approx(convex.chi2 * (binary.rms / convex.rms) ** 2)
    assert binary.poor


def short_curves(count=1500):
    """An eclipsing pair, in curves of three points."""
    random, curve = np.random.default_rng(0), np.repeat(np.arange(count), 3)
    times = EPOCH + np.add.outer(np.sort(random.uniform(0, 60, count)), [0, 0.02, 0.04]).ravel()
    flux = pyroche.light_curve(pyroche.solve(0.6, 0.1), times * 24 / 14, 87, tiles=3000)
    mags = (
        random.normal(size=count)[curve] - 2.5 * np.log10(flux) + random.normal(0, 0.1, len(flux))
    )
    return Photometry(times, mags, 0.1, curve=curve, relative=True)


def test_thinning_keeps_short_curves_whole_and_spreads_through_long_ones():
    few = Observations.of(short_curves(), Settings(), pole=False).thinned(600)
    assert np.bincount(few.curve).tolist() == [3] * 200
    assert np.ptp(few.geometry.days) > 58

    curve = np.repeat([0, 1, 2, 3], [1, 1000, 3000, 1])
    data = Photometry(EPOCH + np.arange(len(curve)) / 100, np.cos(curve), 0.1, curve=curve)
    few = Observations.of(data, Settings(), pole=False).thinned(400)
    assert np.bincount(few.curve).tolist() == [100, 300]


def test_many_short_curves_of_an_eclipsing_pair_prove_two_lobes(quiet):
    result, conclusions = fit_and_compare(short_curves(), Settings(period=14))
    assert result.two_lobes == "proved"
    assert conclusions.comparison.evidence > 100


def test_the_mirror_pole_is_the_same_however_the_best_fit_was_found():
    data = seasons(classical.Ellipsoid((1, 0.6, 0.5)), 6.54321, (200, 35), nights=8, each=20)
    options = ({"period": 6.543}, {"period": 6.5465}, {"min_period": 6, "max_period": 7})
    first, *others = (fit_alone(data, model="ellipsoid", **o).mirror_pole for o in options)
    assert angle_between((first.longitude, first.latitude), (20, 35)) < 30
    for other in others:
        assert angle_between(*((m.longitude, m.latitude) for m in (first, other))) < 0.3
        assert other.delta_chi2 == pytest.approx(first.delta_chi2, rel=0.02)
