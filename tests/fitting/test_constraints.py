import json

import numpy as np
import pytest
from scipy import stats

import pyroche
from datafiles import QG298, outside
from pyroche.cli import main
from simulated import fit_alone

PAPER = {"period": 13.7744, "error": 0.043, "model_error": 0.038}


def printed(capsys, *flags):
    paper = ["--period=13.7744", "--error=0.043", "--model-error=0.038"]
    assert main(["fit", "--example", *paper, "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_fixed_values_are_held_shown_and_counted(qg298_fit, capsys):
    found = printed(capsys, "--fix", "q=0.8", "--fix", "aspect=88")
    assert found["parameters"]["q"] == {"value": 0.8, "low": 0.8, "high": 0.8}
    assert found["parameters"]["aspect"]["value"] == 88
    assert found["fixed"] == {"q": 0.8, "aspect": 88}
    assert found["dof"] == qg298_fit.dof + 2
    assert found["chi2"] > qg298_fit.chi2


def test_a_range_bounds_the_fit_and_its_interval(qg298_fit, capsys):
    found = printed(capsys, "--prior", "lambert_fraction=0:0.3")
    # The free fit is pure Lambert, so this one must press on its bound.
    assert found["parameters"]["lambert_fraction"]["high"] == pytest.approx(0.3)
    assert found["parameters"]["lambert_fraction"]["value"] == pytest.approx(0.3)
    assert found["dof"] == qg298_fit.dof


def test_a_fixed_density_is_that_of_the_shape_in_the_fit_and_in_every_draw(monkeypatch):
    monkeypatch.setattr("pyroche.fitting.inference.posterior._MOST_STEPS", 250)
    result = fit_alone(
        QG298,
        **PAPER,
        model="dumbbell",
        fix={"density": 600},
        priors={"neck": (0.1, 0.5)},
        sample=True,
    )
    spin = (2 * np.pi / (3600 * 13.7744)) ** 2 / (6.6743e-11 * 600)
    assert result.shape.omega2 == pytest.approx(spin, rel=1e-4)
    assert set(result.posterior.samples["density"]) == {600}
    np.testing.assert_allclose(result.posterior.samples["neck"], result.shape.neck, rtol=1e-5)
    assert result.parameters["neck"].low == result.parameters["neck"].high
    np.testing.assert_allclose(result.posterior.samples["omega2"], spin, rtol=1e-5)
    assert np.ptp(result.posterior.samples["lambert_fraction"]) > 0.1


def test_a_normal_prior_combines_with_the_data_as_gaussians_do():
    free = fit_alone(QG298, **PAPER, model="dumbbell", fix={"neck": 0.4})
    own = free.parameters["aspect"]
    width = (own.high - own.low) / 2
    results = [
        fit_alone(QG298, **PAPER, model="dumbbell", fix={"neck": 0.4}, priors={"aspect": prior})
        for prior in (f"{own.value - width}+-{width}", stats.norm(own.value - width, width))
    ]
    for result in results:
        found = result.parameters["aspect"]
        assert found.value == pytest.approx(own.value - width / 2, abs=0.15 * width)
        assert found.high - found.low == pytest.approx(2**0.5 * width, rel=0.15)


def test_a_fit_far_from_its_prior_says_so():
    result = fit_alone(QG298, **PAPER, priors={"density": "600+-20"})
    assert any("6 sigma from its prior" in warning for warning in result.warnings)


def test_constraints_are_saved(tmp_path):
    priors = {"lambert_fraction": (0, 0.3), "aspect": stats.uniform(70, 15)}
    result = fit_alone(QG298, **PAPER, model="jacobi", fix={"b_over_a": 0.45}, priors=priors)
    result.save(tmp_path / "fit.json")
    loaded = pyroche.load(tmp_path / "fit.json")
    assert (loaded.fixed, loaded.priors) == (result.fixed, result.priors)
    np.testing.assert_array_equal(loaded.residuals, result.residuals)


def test_a_pole_can_be_fixed(quiet):
    data = outside("damit/121_hermione.lc")
    result = fit_alone(data, 5.5509, model="ellipsoid", fix={"pole": (3.2, 14.4)})
    assert result.parameters["pole_longitude"].texts() == ("3.2",) * 3
    assert result.parameters["period"].value == pytest.approx(5.55087725, abs=1e-5)
    assert result.rms < 0.035
    assert pyroche.plot.chi2_map(result).get_xlabel() == "$b/a$"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": {"weight": 1}}, "it has density, q, omega2"),
        ({"fix": {"q": 2}}, "q must be from 0.001 to 1"),
        ({"fix": {"density": 300}}, "the nearest that was found has density = 7"),
        ({"fix": {"q": 1}, "priors": {"q": (0.5, 1)}}, "give only one"),
        ({"priors": {"lambert_fraction": (2, 3)}}, "leaves out every value"),
        ({"priors": {"density": "0.8+-0.1"}}, "sigma from its prior.*check the prior's unit"),
        ({"law": "lambert", "fix": {"lambert_fraction": 0.2}}, "the law lambert sets"),
        ({"law": "hapke", "albedo": 0.1, "fix": {"hapke_w": 0.9}}, "the albedo sets"),
        ({"fix": {"pole": (3, 14)}}, "ephemeris"),
    ],
)
def test_impossible_constraints_are_refused_with_what_is_allowed(options, message):
    with pytest.raises(pyroche.InputError, match=message):
        pyroche.fit(QG298, **PAPER, **options)
