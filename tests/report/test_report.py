"""What `fit`, `period` and `predict` print and save."""

import json
import re
import shutil
import subprocess
from html import escape, unescape

import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import Table

import programs
import pyroche
from datafiles import QG298, ROOT, outside
from pyroche import Photometry, plot
from pyroche.cli import main
from pyroche.fitting.results import entries, summary
from pyroche.geophysics.densities import bound_text
from pyroche.report import exports
from pyroche.report.page import html_report
from simulated import EPOCH, fit_alone, observed, seasons

LONG_NAME = "Asteroid_$with^{a}#very&long%name" * 6


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The folder of a robust fit of 2001 QG298 with one blend, in bands with awkward names."""
    folder = tmp_path_factory.mktemp("report")
    table = Table.read(QG298, format="ascii.csv", comment="#")
    table["object"], table["band"] = LONG_NAME, np.resize(["_g", "$r$"], len(table))
    table["mag"][40] -= 3
    table.write(folder / "in.ecsv")
    options = ["--period", "13.7744", "--error", "0.057", "--albedo", "0.1", "--loss", "robust"]
    options += ["--model", "binary"]
    assert main(["fit", str(folder / "in.ecsv"), *options, "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def result(saved):
    return pyroche.load(saved / "fit.json")


@pytest.fixture(scope="module")
def with_pole():
    return fit_alone(seasons(pyroche.classical.jacobi(0.6), 6.0, (200, 35)), 6.0, model="jacobi")


def text_of(page):
    return unescape(re.sub(r"<[^>]*>", "", page.partition("<body>")[2]))


def test_the_report_opens_with_the_answer_and_explains_each_quantity(saved, result):
    page = (saved / "report.html").read_text()
    assert text_of(page).split("\n")[2] == "".join(summary.answer(result))
    shown = *entries.parameter_entries(result), *entries.observable_entries(result)
    assert all(entry.meaning and entry.meaning in text_of(page) for entry in shown)
    assert re.findall(r'<img alt="([^"]*)"', page) == ["The fit", "Each season", "The phase curve"]


MEASURE = """
const page = document.querySelector("iframe").contentDocument, cut = [];
const texts = page.createTreeWalker(page.body, NodeFilter.SHOW_TEXT);
let numbers = 0;
while (texts.nextNode()) {
  for (const found of texts.currentNode.data.matchAll(/(?<![\\w/.-])-?\\d[\\d.]*(e[-+]\\d+)?/g)) {
    const range = page.createRange();
    range.setStart(texts.currentNode, found.index);
    range.setEnd(texts.currentNode, found.index + found[0].length);
    const boxes = [...range.getClientRects()];
    numbers += boxes.length > 0;
    if (boxes.length > 1 || boxes.some(box => box.right > 390)) cut.push(found[0]);
  }
}
const image = page.querySelector("img"), width = page.documentElement.scrollWidth;
document.body.textContent = JSON.stringify({cut, numbers, width, image: image.naturalWidth});
"""


def test_the_report_fits_a_screen_of_390_pixels(saved, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        pytest.skip("no browser to lay the report out in: install chromium")
    models = pyroche.load(ROOT / "tests" / "released" / "fit-1.json")
    table = re.search(r"<h2>Models compared.*?</table>", html_report(models, []))[0]
    page = (saved / "report.html").read_text().replace("<footer>", table + "<footer>")
    (tmp_path / "host.html").write_text(
        f'<meta charset="utf-8"><iframe style="width: 390px; border: 0" srcdoc="{escape(page)}">'
        f"</iframe><script>onload = () => {{{MEASURE}}}</script>"
    )
    options = ["--headless", "--no-sandbox", "--hide-scrollbars", "--disable-background-networking"]
    options += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    run = subprocess.run(
        [browser, *options, "--dump-dom", (tmp_path / "host.html").as_uri()],
        capture_output=True,
        text=True,
        check=True,
    )
    found = json.loads(re.search(r"<body>(\{.*\})", run.stdout)[1])
    assert found["numbers"] > 100
    assert found["cut"] == []
    assert found["width"] == 390
    assert found["image"] < 800  # the figure in one column


def test_the_figure_leads_with_the_answer_and_survives_awkward_names(result):
    for width in 10, 3.5:
        figure = plot.fit_figure(result, width=width)
        figure.draw_without_rendering()
        assert (
            f"at least {bound_text(result.density_range.low)} kg"
            in figure.get_suptitle().replace("\n", " ")
        )
        box = figure.get_tightbbox()
        assert box.x0 >= 0
        assert box.x1 <= width
    names = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert names == ["$r$", "_g", "discounted"]


def test_a_discounted_point_is_marked_and_does_not_stretch_the_figure(saved, result):
    table = Table.read(saved / "residuals.ecsv")
    assert np.flatnonzero(table["discounted"]).tolist() == [40]
    ax = plot.folded(result)
    assert [len(line.get_xdata()) for line in ax.lines if line.get_marker() == "x"] == [1]
    assert np.ptp(ax.get_ylim()) < 2.2


@pytest.mark.parametrize(
    ("state", "label"),
    [
        ({}, "magnitude"),
        ({"r": 3, "delta": 2}, "reduced magnitude"),
        ({"r": 3, "delta": 2, "relative": True}, "relative magnitude"),
    ],
)
def test_an_axis_says_reduced_only_if_it_is(state, label):
    data = Photometry(*observed(pyroche.classical.jacobi(0.6), points=40), 0.01, **state)
    assert plot.folded(fit_alone(data, 9.0, model="jacobi")).get_ylabel() == label


def test_each_season_has_a_panel_with_its_own_curve(with_pole):
    figure, times = plot.seasons(with_pole), with_pole.data.time
    assert len(figure.axes) == 1 + np.sum(np.diff(times) > 45)
    misses, ranges = [], []
    for points, model in (ax.lines for ax in figure.axes):
        misses += list(points.get_ydata() - np.interp(points.get_xdata(), *model.get_data()))
        ranges.append(np.ptp(model.get_ydata()))
    np.testing.assert_allclose(misses, with_pole.residuals, atol=1e-6)
    assert max(ranges) > 2 * min(ranges)
    assert len(exports.model_curves(with_pole)) == 401 * len(figure.axes)


def test_eugenias_phase_curve_is_drawn(quiet):
    found = fit_alone(outside("tables/45_eugenia_ztf.csv"), 5.699, model="ellipsoid")
    lines = plot.phase_curve(found).lines
    for band, curve, points in zip("gr", lines[:2], lines[2:], strict=True):
        assert curve.get_ydata()[0] == pytest.approx(found.observables[f"H_{band}"].value)
        assert np.std(points.get_ydata() - np.interp(points.get_xdata(), *curve.get_data())) < 0.05
    # A carbonaceous body has about the Sun's colour.
    assert found.observables["g-r"].value == pytest.approx(0.46, abs=0.05)


def test_relative_curves_have_no_phase_curve(with_pole):
    with pytest.raises(pyroche.InputError, match="calibrated"):
        plot.phase_curve(with_pole)


def test_the_saved_shape_is_in_km_about_its_centre_of_mass(saved, result):
    mesh, found = pyroche.read_mesh(saved / "shape.obj"), result.parameters
    cubes = found["primary_radius"].value ** 3 + found["secondary_radius"].value ** 3
    assert mesh.volume == pytest.approx(4 / 3 * np.pi * cubes, rel=2e-3)
    corners = mesh.vertices[mesh.triangles]
    assert np.abs(np.linalg.det(corners) @ corners.sum(axis=1) / 24 / mesh.volume).max() < 1e-6
    assert not (saved / "spin.txt").exists()


def test_the_saved_shape_and_spin_give_the_fitted_curves(with_pole, tmp_path):
    exports.write_shape(with_pole, tmp_path / "shape.obj")
    *pole, period, epoch, rotation = map(float, exports.damit_spin(with_pole).split()[:5])
    data, spin = with_pole.data, {"period": period, "epoch": epoch, "rotation": rotation}
    views = (pyroche.body_frame(v, data.time, pole=pole, **spin) for v in (data.observer, data.sun))
    mix = with_pole.parameters["lambert_fraction"].value
    flux = pyroche.flux(pyroche.read_mesh(tmp_path / "shape.obj"), *views, lambert_fraction=mix)
    levels = np.array([point.mag for point in with_pole.zero_points])[data.curve]
    assert np.abs(levels - 2.5 * np.log10(flux) + with_pole.residuals - data.mag).max() < 5e-3


def test_the_saved_curve_has_the_amplitude_and_the_minimum(saved, result):
    table, found = Table.read(saved / "model.ecsv"), result.observables
    assert np.ptp(table["mag"]) == pytest.approx(found["amplitude"].value, abs=1e-3)
    turns = (table["jd"][table["mag"].argmax()] - found["epoch_of_minimum"].value) * 24 / 13.7744
    assert turns == pytest.approx(round(turns), abs=3e-3)


def test_the_latex_table_holds_the_values_and_escapes_names(saved, result):
    text = (saved / "table.tex").read_text()
    assert text.isascii()
    assert r"Asteroid\_\$with\^{}\{a\}\#very\&long\%name" in text
    assert rf"Amplitude & ${result.observables['amplitude'].texts()[0]} \pm" in text
    rows = [line for line in text.splitlines() if line.endswith(r"\\")]
    assert {len(re.findall(r"(?<!\\)&", row)) for row in rows} == {2}


def test_the_latex_table_compiles(saved, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    table = (saved / "table.tex").read_text()
    source = rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout


def test_predict_lists_the_minima_in_utc(saved, tmp_path, capsys):
    command = ["predict", str(saved / "fit.json"), "--start", "2003-08-29T00:00", "--count", "5"]
    assert main([*command, "--out", str(tmp_path)]) == 0
    minima = Table.read(tmp_path / "minima.ecsv")
    assert np.diff(minima["time"]) * 24 == pytest.approx([13.7744 / 2], abs=0.01)
    assert minima["utc"][0] in capsys.readouterr().out
    assert main([*command[:3], "52880"]) == 2
    assert "add 2400000.5" in capsys.readouterr().err


def test_five_predicted_times_draw_a_smooth_curve(qg298_fit):
    curve = plot.prediction(qg298_fit.predict(2452880 + np.linspace(0, 0.6, 5))).lines[0]
    assert np.abs(np.diff(curve.get_ydata())).max() < 0.03
    assert np.ptp(curve.get_ydata()) == pytest.approx(
        qg298_fit.observables["amplitude"].value, abs=0.01
    )


def test_period_gives_the_fourier_solution(tmp_path, capsys):
    times, mags = observed(pyroche.classical.jacobi(0.6), points=60)
    np.savetxt(tmp_path / "in.txt", np.column_stack([times, mags, np.full(60, 0.01)]), fmt="%.6f")
    command = ["period", str(tmp_path / "in.txt"), "--model", "jacobi"]
    assert main(command) == 0
    assert "A Fourier series of order" in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    series = json.loads(capsys.readouterr().out)["fourier"]
    angles = 2 * np.pi * (times - series["epoch"]) * 24 / series["period"]["value"]
    angles = np.outer(angles, np.arange(1, series["order"] + 1))
    model = np.cos(angles) @ series["cosines"] + np.sin(angles) @ series["sines"]
    assert np.std(mags - model) == pytest.approx(series["rms"], rel=1e-2)
    assert EPOCH < series["epoch"] < EPOCH + 6


def test_a_fit_with_no_period_or_errors_loads_no_slow_library(tmp_path):
    code = """
import sys
from pyroche.cli import main
main(["fit", "--example", "--min-period", "10", "--max-period", "20", "--json"])
print(sorted({"astropy", "matplotlib", "pandas", "scipy.stats"} & set(sys.modules)))
"""
    assert programs.python(code, tmp_path).endswith("\n[]\n")


def test_times_with_no_geometry_between_them_are_drawn_as_points(with_pole):
    times = with_pole.data.time[[0, -1]]
    assert [len(line.get_xdata()) for line in plot.prediction(with_pole.predict(times)).lines] == [
        2
    ]
