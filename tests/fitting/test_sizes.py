"""The diameter, the albedo and the mass, and the density that a mass with a size measures."""

import json

import numpy as np
import pytest

import pyroche
from datafiles import QG298, ROOT
from pyroche import Photometry, classical
from pyroche.cli import main
from pyroche.fitting.families import Convex, FreeLobes
from simulated import fit_alone, observed, within

PAPER = {"period": 13.7744, "error": 0.043, "model_error": 0.038}
WEIGHED = {"diameter": "150+-5", "mass": "7.7e18+-0.4e18"}
PAIR, RADIUS, ALBEDO = pyroche.solve(0.5, 0.2), 50.0, 0.25
DENSITY = (2 * np.pi / (3600 * 9)) ** 2 / (6.6743e-11 * 0.2)
DIAMETER = 2 * RADIUS * 1.5 ** (1 / 3)
MASS = DENSITY * np.pi / 6 * (1e3 * DIAMETER) ** 3


@pytest.fixture(scope="module")
def calibrated():
    # A sphere of albedo 0.25 and diameter 1329/√0.25 km has H = 0 in V.
    times, mags = observed(PAIR, aspect=87, error=0.005, lambert_fraction=0)
    absolute = mags - 20 + 2.5 * np.log10(np.pi) - 5 * np.log10(RADIUS / 1329)
    return Photometry(times, absolute, 0.005, band="V", alpha=0.1, distance_corrected=True)


@pytest.fixture(scope="module")
def plain(calibrated):
    return fit_alone(calibrated, 9.0)


def relative_error(estimate):
    return np.log(estimate.high / estimate.low) / 2


def test_a_mass_with_a_diameter_measures_the_density_and_is_in_every_answer(tmp_path, capsys):
    words = ["fit", "--example", "--period=13.7744", "--error=0.057", "--model=convex"]
    priors = [f"--prior={name}={prior}" for name, prior in WEIGHED.items()]
    assert main([*words, *priors, "--out", str(tmp_path)]) == 0
    result = pyroche.load(tmp_path / "fit.json")
    found = result.measured_density
    assert found.basis == "mass"
    assert found.value == pytest.approx(7.7e18 / (np.pi / 6 * 150e3**3), rel=0.005)
    assert relative_error(found) == pytest.approx(np.hypot(3 * 5 / 150, 0.4 / 7.7), rel=0.05)
    assert json.loads((tmp_path / "fit.json").read_text())["measured_density"] == vars(found)

    assert "The density is 4360 (" in capsys.readouterr().out.partition("\n\n")[0]
    answer = (tmp_path / "report.html").read_text().partition('class="answer"')[2]
    assert 'The density is <span class="number">4360' in answer.partition("</div>")[0]
    assert (
        "\\hline\nDensity, from the mass and the size & $43" in (tmp_path / "table.tex").read_text()
    )
    assert str(found) in pyroche.plot.fit_figure(result).get_suptitle()
    assert str(found) in repr(result).splitlines()[1]


def test_a_mass_with_a_diameter_beats_an_orbit_and_a_fixed_density_is_not_measured():
    data = Photometry(*observed(pyroche.solve(0.5, 0.13), aspect=88, error=0.03), 0.03)
    weighed = pyroche.fit(data, 9.0, priors=WEIGHED, model="binary")
    assert weighed.verdict == "binary"
    assert weighed.measured_density.basis == "mass"
    assert weighed.measured_density.value == pytest.approx(4357, rel=0.005)
    assert relative_error(weighed.measured_density) == pytest.approx(0.113, rel=0.05)
    assert pyroche.fit(data, 9.0, fix={"density": 4330}, model="binary").measured_density is None


def test_a_prior_on_the_density_is_no_measurement_and_cuts_no_fit_out_of_the_range(quiet):
    data = Photometry(*observed(pyroche.solve(0.5, 0.13), aspect=88, error=0.03), 0.03)
    pulled = pyroche.fit(data, 9.0, priors={"density": "3000+-300"}, model="binary")
    assert pulled.measured_density is None
    assert pulled.parameters["density"].value > 3000 + 2 * 300
    assert pulled.density_range.low <= pulled.parameters["density"].low
    assert pulled.parameters["density"].high <= pulled.density_range.high


@pytest.mark.parametrize(
    "options",
    [
        {"fix": {"primary_radius": RADIUS}, "albedo": ALBEDO},
        {"fix": {"diameter": DIAMETER}, "priors": {"albedo": "0.25+-0.03"}},
        {"fix": {"orbit_radius": RADIUS * PAIR.separation}},
        {"fix": {"primary_mass": MASS / 1.5}},
        {"fix": {"mass": MASS}, "priors": {"diameter": f"{DIAMETER}+-5"}},
    ],
    ids=lambda options: next(iter(options["fix"])),
)
def test_any_size_or_mass_can_be_fixed(calibrated, options):
    result = fit_alone(calibrated, 9.0, **options)
    ((name, value),) = options["fix"].items()
    assert result.parameters[name].low == pytest.approx(value)
    assert result.parameters["diameter"].value == pytest.approx(DIAMETER, rel=0.03)


def test_the_mass_of_one_of_two_lobes_in_contact_gives_no_size():
    shape = FreeLobes().shape((0.8, 0.8, 0.75, 0.85, 0.75, 0.85))
    data = Photometry(*observed(shape), 0.01)
    fix = {"aspect": 82, "lambert_fraction": 0.4, "c_over_b": 0.85, "secondary_c_over_b": 0.85}
    result = fit_alone(data, 9.0, model="lobes", fix=fix, priors={"primary_mass": "1e15+-1e14"})
    assert result.parameters["spacing"].high < 1
    assert not {"diameter", "mass", "density"} & result.parameters.keys()


def test_a_size_in_the_wrong_unit_is_betrayed_by_its_albedo(calibrated, quiet):
    result = fit_alone(calibrated, 9.0, priors={"diameter": "1+-0.1"})
    assert any("no known surface" in warning for warning in result.warnings)


def test_an_empty_prior_on_the_phase_slope_changes_no_size(calibrated):
    plain = fit_alone(calibrated, 9.0, albedo=ALBEDO)
    other = fit_alone(calibrated, 9.0, albedo=ALBEDO, priors={"phase_slope": (None, None)})
    assert other.parameters["diameter"].high == pytest.approx(plain.parameters["diameter"].high)


def test_a_mass_alone_measures_no_density():
    result = pyroche.fit(QG298, **PAPER, model="dumbbell", priors={"mass": "2e18+-0.1e18"})
    assert result.measured_density is None
    volume = 2e18 / result.parameters["density"].value
    assert result.parameters["diameter"].value == pytest.approx(
        np.cbrt(6 * volume / np.pi) / 1e3, rel=0.01
    )


def test_a_resolved_separation_gives_sizes_a_mass_and_the_albedo(calibrated, plain):
    orbit = RADIUS * PAIR.separation
    result = fit_alone(calibrated, 9.0, priors={"orbit_radius": f"{orbit}+-{0.02 * orbit}"})
    found = result.parameters
    assert result.chi2 == pytest.approx(plain.chi2, abs=0.05)
    assert result.dof == plain.dof
    for name, true in {"diameter": DIAMETER, "mass": MASS, "albedo": ALBEDO}.items():
        assert within(found[name], true), name
    # By Kepler's law the mass goes as the cube of the separation.
    assert relative_error(found["mass"]) == pytest.approx(0.06, rel=0.1)
    assert relative_error(found["albedo"]) == pytest.approx(0.04, rel=0.15)


@pytest.mark.parametrize(
    "options", [{"priors": {"primary_radius": "100+-5"}}, {"fix": {"diameter": 30}}], ids=str
)
def test_a_size_does_not_distort_the_shape_while_the_albedo_is_free(calibrated, plain, options):
    result = fit_alone(calibrated, 9.0, **options)
    for name, free in plain.parameters.items():
        found = result.parameters[name]
        assert abs(found.value - free.value) <= 0.1 * (free.high - free.low), name
    assert result.parameters["albedo"].value == pytest.approx(
        ALBEDO * (RADIUS / result.parameters["primary_radius"].value) ** 2, rel=0.03
    )


def test_a_prior_on_the_albedo_gives_the_diameter_its_error(calibrated):
    found = fit_alone(calibrated, 9.0, priors={"albedo": "0.25+-0.025"}).parameters
    assert found["diameter"].value == pytest.approx(DIAMETER, rel=0.01)
    assert relative_error(found["diameter"]) == pytest.approx(0.05, rel=0.1)


def test_a_fixed_albedo_is_the_same_however_it_is_given(calibrated):
    one, other = (
        fit_alone(calibrated, 9.0, **o) for o in ({"albedo": 0.25}, {"fix": {"albedo": 0.25}})
    )
    assert one.parameters == other.parameters
    assert other.fixed == {"albedo": 0.25}


def test_relative_curves_take_a_diameter_but_no_albedo():
    data = Photometry(*observed(classical.jacobi(0.6), points=60), 0.01, relative=True)
    found = fit_alone(data, 9.0, model="jacobi", priors={"diameter": (90, 110)}).parameters
    assert (found["diameter"].low, found["diameter"].high) == pytest.approx((90, 110))
    assert "albedo" not in found
    with pytest.raises(pyroche.InputError, match="calibrated magnitudes"):
        fit_alone(data, 9.0, model="jacobi", priors={"albedo": "0.1+-0.02"})


def test_the_range_holds_a_best_fit_that_a_size_and_a_fixed_albedo_have_pulled_apart(quiet):
    orbit = ROOT / "runs" / "qg298" / "mpcorb.txt"
    data = pyroche.read_photometry(
        ROOT / "tests" / "cases" / "fits" / "qg_2003.csv", ephemeris=orbit
    )
    priors = {"primary_radius": "100+-5"}
    result = pyroche.fit(data, 13.7745, model="lobes", albedo=0.1, priors=priors)
    own, found = result.parameters["density"], result.density_range
    assert found.low <= own.low < own.high <= (found.high or np.inf)


@pytest.mark.parametrize("spacing", [0.3, 0.6, 0.9, 1.5])
def test_the_volume_of_two_lobes_is_that_of_their_union(spacing):
    values = (spacing, 0.8, 0.9, 0.4, 0.6, 1.0)  # whose sections cross
    pair = FreeLobes().shape(values)
    centres, axes = [[0, 0, 0], [pair.separation, 0, 0]], [pair.primary.axes, pair.secondary.axes]
    low, high = np.min(np.subtract(centres, axes), 0), np.max(np.add(centres, axes), 0)
    points = np.random.default_rng(0).uniform(low, high, (400_000, 3))
    inside = (np.sum(((points[:, None] - centres) / axes) ** 2, axis=2) < 1).any(axis=1)
    counted = inside.mean() * np.prod(high - low) / (4 * np.pi / 3)
    assert FreeLobes().volume(values) == pytest.approx(counted, rel=0.006)


def test_the_volume_of_a_convex_body_is_that_of_its_polyhedron():
    values = (0.6, 0.8, *np.random.default_rng(0).normal(0, 0.15, len(Convex.parameters) - 2))
    true = Convex().shape(values).volume / (4 * np.pi / 3)
    assert 1 - Convex().volume(values) == pytest.approx(1 - true, rel=0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"albedo": 0.1, "priors": {"albedo": "0.1+-0.02"}}, "give only one"),
        ({"albedo": 0.1, "fix": {"albedo": 0.2}}, "given as 0.1 and fixed at 0.2"),
        ({"fix": {"diameter": -1}}, "diameter must be from"),
        ({"priors": {"mass": (None, 0.5)}}, "leaves out every value"),
    ],
)
def test_impossible_sizes_are_refused(options, message):
    with pytest.raises(pyroche.InputError, match=message):
        pyroche.fit(QG298, **PAPER, **options)
