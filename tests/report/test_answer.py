"""What a fit says first, and whether its words match its numbers."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pyroche
from datafiles import QG298, ROOT
from pyroche import Estimate, Photometry, classical, geophysics, plot
from pyroche.cli import main
from pyroche.fitting.estimates import with_longitude_wrapped
from pyroche.fitting.inference.plain_bound import ellipsoid_bound
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.results import comparisons, summary, warnings
from pyroche.fitting.search.solutions import Solution
from pyroche.report import wording
from pyroche.report.latex import latex_table
from pyroche.report.page import html_report
from simulated import fit_alone, observed


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def printed(qg298_fit, monkeypatch, capsys):
    """Runs `pyroche fit` with the fit that is at hand, and gives both its streams."""
    monkeypatch.setattr(pyroche, "fit", lambda *_, **__: qg298_fit)

    def run(*words):
        assert main(["fit", "--example", *words]) == 0
        out, err = capsys.readouterr()
        return out.replace("\n", " "), err

    return run


def test_with_no_model_the_top_level_is_the_binary_and_the_rest_is_added(qg298_fit, printed):
    assert (qg298_fit.model, qg298_fit.preferred) == ("binary", "lobes")
    assert qg298_fit.models["lobes"].chi2 < qg298_fit.chi2 - 40
    found = json.loads(printed("--json")[0])
    assert (found["model"], found["preferred"], found["verdict"]) == (
        "binary",
        "lobes",
        "undecided",
    )
    assert found["parameters"]["density"]["value"] == pytest.approx(726, abs=1)
    assert {"binary", "dumbbell", "lobes", "convex"} <= set(found["models"])
    assert list(found["observables"]) == ["amplitude", "epoch_of_minimum", "H"]


def test_a_model_that_is_named_is_the_one_shown():
    named = pyroche.fit(QG298, 13.7744, error=0.057, model="binary")
    assert (named.models, named.preferred) == ({}, None)
    assert "binary model" in plot.fit_figure(named).axes[2].get_title()


def test_the_printout_leads_with_the_period_the_verdict_and_a_bound(printed):
    out, err = printed()
    assert out.startswith("It turns in 13.7744 h, with an amplitude of 1.15")
    order = (
        "Verdict: undecided",
        "not measured",
        "at least 240 kg",
        "amplitude alone",
        "lobes model",
    )
    assert sorted(order, key=out.index) == list(order)
    assert out.index("ends near") > out.index("amplitude alone")
    assert "no probability, and must not be summed" in out
    assert "726" not in out[: out.index("ΔBIC")]
    assert "dumb-bells" not in err


def test_the_files_show_the_preferred_model_and_save_the_binary(qg298_fit, printed, tmp_path):
    printed("--out", str(tmp_path))
    assert pyroche.load(tmp_path / "fit.json") == qg298_fit
    page = (tmp_path / "report.html").read_text()
    assert "<h2>The lobes model</h2>" in page
    assert "<h2>The binary model</h2>" not in page
    assert page.index("It turns in") < page.index("The bound on") < page.index("Models compared")
    table = (tmp_path / "table.tex").read_text()
    assert "The lobes model" in table
    assert len(re.findall(r"of friction & \$\\geq \d\d0\$", table)) == 4


def test_an_undecided_figure_has_the_rival_shapes_side_by_side(qg298_fit):
    figure = plot.fit_figure(qg298_fit)
    figure.draw_without_rendering()
    curves, _, pair, single, _ = figure.axes
    assert (pair.get_title()[:9], single.get_title()[:8]) == ("two lobes", "one body")
    assert pair.get_position().y0 == pytest.approx(single.get_position().y0)
    own, rival = (line.get_ydata() for line in curves.lines[-2:])
    assert 0 < np.abs(own - rival).max() < 0.1
    assert re.match(r"period 13.7744 h, amplitude 1.15.*undecided\n", figure.get_suptitle())
    assert figure.get_suptitle().endswith("at least 240 kg/m³, with up to 10° of friction")


def test_the_bound_falls_with_friction_and_ends_at_the_floor(qg298_fit):
    bounds, found = qg298_fit.density_bounds, qg298_fit.density_range
    assert [bound.friction_angle for bound in bounds] == [5, 10, 20, 35]
    assert (np.diff([bound.low for bound in bounds]) < 0).all()
    assert (bounds[1].low, bounds[3].low) == pytest.approx((found.low, found.floor))
    other = pyroche.fit(QG298, 13.7744, error=0.057, model="convex", friction_angle=20)
    assert bounds[2].low == pytest.approx(other.density_range.low, rel=0.03)


def test_the_bound_from_an_amplitude_is_the_least_of_any_ellipsoids():
    shapes = (classical.Ellipsoid((1, 0.5, 0.5 * height)) for height in (0.7, 0.8, 0.9, 1))
    least = min(geophysics.density_range(shape, 8.0).low for shape in shapes)
    assert ellipsoid_bound(8.0, 2.5 * np.log10(2), 10) == pytest.approx(least, rel=0.01)


def test_a_measured_density_takes_the_place_of_the_bounds(qg298_fit):
    weighed = replace(qg298_fit, measured_density=pyroche.MeasuredDensity(612, 540, 700, "mass"))
    assert summary.answer(weighed)[2].startswith("The density is 612 (540 to 700) kg/m³")
    assert "measured by the mass" in summary.headline(weighed)
    assert wording.bound_table(weighed) is None


def test_an_old_fit_has_no_bound():
    old = pyroche.load(ROOT / "tests" / "released" / "fit-1.json")
    assert "no density range" in html_report(old, [])
    assert "friction" not in latex_table(old)


def test_a_spoilt_fit_says_so_in_its_answer(qg298_fit):
    assert "Check this result" in summary.answer(replace(qg298_fit, diagnosis="jumps"))[0]
    aliased = replace(qg298_fit, aliases=(pyroche.Alias(10.7, 2.0, rival=True),))
    assert "also allow 10.7 h" in summary.answer(aliased)[0]
    noise = replace(qg298_fit, has_signal=False, diagnosis="no signal")
    assert "kg" not in " ".join([*summary.answer(noise), *summary.other_densities(noise)])
    assert wording.bound_table(noise) is None


def compared(evidence, verdict="undecided", two_lobes="not shown"):
    best = SimpleNamespace(model=SimpleNamespace(priors={}))
    return SimpleNamespace(
        **{"pair": "lobes", "single": "convex", "evidence": evidence, "verdict": verdict},
        two_lobes=two_lobes,
        convex_delta_chi2=40,
        neck=None,
        joint=SimpleNamespace(best=lambda _: best),
    )


@pytest.mark.parametrize(
    ("evidence", "words", "warning"),
    [
        (11.6, "they fit better", "is not ruled out"),
        (2, "about as well", "fits as well"),
        (-9, "one convex body fits better", "fits as well"),
    ],
)
def test_the_words_of_a_verdict_follow_its_evidence(evidence, words, warning):
    assert words in comparisons.criterion(compared(evidence))
    assert warning in comparisons.about_other_kind("lobes", compared(evidence))[0]


def test_a_proof_says_what_it_rests_on():
    text = comparisons.criterion(compared(50, "binary", "proved"))
    assert "240 facets, at the spin axes that fit best" in text


@pytest.mark.parametrize(
    ("period", "known", "fix", "words"),
    [
        (2.3, {}, {}, "may be under 10 km"),
        (2.3, {"r": 1.1, "delta": 0.2}, {}, "may be under 10 km"),
        (2.3, {}, {"diameter": 0.8}, "is under 10 km"),
        (2.3, {}, {"diameter": 200}, None),
        (4.0, {"r": 40, "delta": 39}, {}, None),
        (4.0, {"r": 40, "delta": 39, "relative": True}, {}, None),
        (9.0, {}, {}, None),
    ],
)
def test_a_body_that_may_be_small_and_fast_is_warned_of_cohesion(period, known, fix, words):
    times, mags = observed(classical.jacobi(0.8), period, points=30, days=period / 24)
    data = Photometry(times, mags, 0.01, **known)
    result = fit_alone(data, period, model="ellipsoid", fix=fix)
    state = result._state
    best, setup = Solution.at(state.model(), state.vector), Setup(state.data, state.settings)
    found = warnings.about_cohesion(best, setup, result.parameters)
    assert [words in text for text in found] == [True] * bool(words)


def test_a_whole_fit_of_a_fast_rotator_has_that_warning(quiet):
    data = Photometry(*observed(classical.jacobi(0.8), 2.3, points=30, days=0.1), 0.01)
    assert any("cohesion" in text for text in pyroche.fit(data, 2.3, model="ellipsoid").warnings)


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((357, 279, 436), "357 (279 to 76)"),
        ((1.3, -3.2, 5.9), "1.3 (356.8 to 5.9)"),
        ((100, -90, 300), "100 (0 to 360)"),
    ],
)
def test_a_longitude_is_printed_within_the_circle(numbers, text):
    found = with_longitude_wrapped({"pole_longitude": Estimate(*numbers)})["pole_longitude"]
    assert str(found) == text
    assert found.low < found.value < found.high


def test_the_ticks_of_a_small_mass_ratio_stand_apart():
    data = Photometry(*observed(pyroche.solve(0.004, 0.2), aspect=90, error=0.001), 0.001)
    ax = plt.subplots(figsize=(3.2, 3), layout="constrained")[1]
    plot.chi2_map(fit_alone(data, 9.0), ax=ax).figure.draw_without_rendering()
    assert "q" in ax.get_xlabel()
    boxes = [text.get_window_extent() for text in ax.get_xticklabels()]
    assert min(right.x0 - left.x1 for left, right in pairwise(boxes)) > 8


def test_landmarks_are_named_once_and_apart():
    ax = plot.sequence(pyroche.sequence(1, count=6, far_branch=True))
    plot.sequence(pyroche.sequence(1, count=4), ax=ax).figure.draw_without_rendering()
    assert sorted(text.get_text() for text in ax.texts) == ["Roche limit", "contact", "least $J$"]
    boxes = [text.get_bbox_patch().get_window_extent() for text in ax.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]


def test_plan_names_the_season_and_draws_it(qg298_fit, tmp_path, capsys, quiet):
    qg298_fit.save(saved := tmp_path / "fit.json")
    words = ["plan", str(saved), "--ephemeris", str(QG298.with_name("mpcorb.txt"))]
    assert (
        main([*words, "--start", "2008-01-01", "--years", "3", "--out", str(tmp_path / "a")]) == 0
    )
    out = capsys.readouterr().out
    assert out.startswith("The shapes and poles that fit differ most on 2010-10")
    assert re.search(r"good to 0.1\d* mag", out)
    assert {"plan.png", "plan.pdf", "plan.ecsv"} <= {
        path.name for path in (tmp_path / "a").iterdir()
    }
    figure = plot.plan(qg298_fit.plan(words[3], start=2454466.5, years=3), width=4)
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert {"lobes (two lobes)", "convex (one body)"} < set(names)
    assert "2010-10" in figure.axes[1].get_title()
