import json
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from astropy.table import Table

import programs
import pyroche
from datafiles import QG298
from pyroche.cli import main

QG298_OPTIONS = "--period 13.7744 --error 0.043 --model-error 0.038"


def test_solve_and_limit(command, tmp_path):
    found = command("solve --q 0.6 --omega2 0.3 --radius 80 --period 13 --json --out .")
    assert found["separation_km"] == pytest.approx(80 * 2.8991223)
    assert pyroche.load(tmp_path / "equilibrium.json").separation == found["separation"]
    assert "0.2211" in command("limit --q 0.5 --density-ratio 0.7")


def test_sequence(command, tmp_path):
    found = command("sequence --q 0.6 --count 5 --json --out .")
    assert found["ending"] == "maximum_spin"
    assert list(Table.read(tmp_path / "sequence.ecsv")["omega2"]) == [
        m["omega2"] for m in found["members"]
    ]


def test_lightcurve_of_numbers_a_mesh_or_a_saved_pair(command, pair, tmp_path):
    pair.save(tmp_path / "pair.json")
    pyroche.write_mesh(pair, tmp_path / "pair.obj")
    expected = pyroche.light_curve(pair, np.arange(8) / 8, 85, "backscatter")
    for source in "--q 0.6 --omega2 0.3", "pair.json", "pair.obj":
        found = command(f"lightcurve {source} --aspect 85 --law backscatter --phases 8 --json")
        np.testing.assert_allclose(found["flux"], expected, rtol=1e-12)


def test_fit_prints_the_promised_keys(command):
    found = command(f"fit {QG298} {QG298_OPTIONS} --json --threads 1")
    assert (found["format"], found["model"], found["points"], found["dof"]) == (
        1,
        "binary",
        113,
        106,
    )
    assert found["at_roche_limit"] is True
    for name in "q", "omega2", "aspect", "lambert_fraction", "density", "period":
        assert set(found["parameters"][name]) == {"value", "low", "high"}


def test_inspect_and_period(command):
    found = command("inspect --example --json")
    assert (found["format"], found["points"], found["geometry"]["alpha"]) == (1, 113, "all")
    assert "13.774" in command("period --example --model jacobi --min-period 10 --out .")


def test_a_report_keeps_a_users_text_as_text(command, tmp_path):
    hostile = "<script>alert(1)</script>$\\frac{$"
    table = Table.read(QG298, format="ascii.csv", comment="#")
    table["object"], table["band"] = hostile, "=1+1"
    table.write(tmp_path / "in.ecsv")
    assert "Verdict: " in command(f"fit in.ecsv {QG298_OPTIONS} --model all --out out")

    class Page(HTMLParser):
        tags, texts, sources = set(), [], []

        def handle_starttag(self, tag, attributes):
            self.tags.add(tag)
            self.sources += [
                value for name, value in attributes if name in ("src", "srcset", "href")
            ]

        def handle_data(self, text):
            self.texts.append(text)

    page = Page()
    page.feed((tmp_path / "out" / "report.html").read_text())
    assert "script" not in page.tags
    assert hostile in page.texts
    assert {source[:15] for source in page.sources} == {"data:image/png;"}
    assert set(Table.read(tmp_path / "out" / "residuals.ecsv")["band"]) == {"'=1+1"}
    assert (
        len(command("predict out/fit.json --start 2003-09-30T06:00 --count 5 --json")["mag"]) == 5
    )


def test_sweep(command):
    rows = command("sweep --q 0.6 --omega2 0.1:0.4:4 --workers 1 --json")["rows"]
    assert [row["status"] for row in rows] == ["ok"] * 3 + ["beyond_roche_limit"]
    assert rows[3]["separation"] is None


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("solve --q 0.93 --omega2 0.333", 1, "0.3305"),
        ("solve --q 2 --omega2 0.1", 2, "q must be"),
        ("solve --q nan --omega2 0.1", 2, "finite"),
        ("solve --q 1 --omega2 0.1 --threads 0", 2, "threads must"),
        ("solve --q 1 --omega2 0.1 --radius 5", 2, "density or period"),
        ("solve --q 1 --omega2 0.1 --out /dev/null/x", 2, "cannot make the folder"),
        ("lightcurve --q 1", 2, "--omega2"),
        ("lightcurve absent.obj", 2, "cannot read absent.obj"),
        ("fit", 2, "at least one file"),
        ("fit absent.csv --json", 2, "absent.csv"),
        ("fit --example --period 0", 2, "period must"),
        (f"predict {QG298} --start 2461000", 2, "not a file that pyroche saved"),
        ("batch absent.csv --out out", 2, "absent.csv"),
    ],
)
def test_a_fault_gives_one_clear_line_and_a_status(command, words, status, message):
    assert message in command(words, status)


def test_the_installed_command_runs_on_an_ascii_terminal(tmp_path):
    words = [programs.script("pyroche"), "fit", "--example", *QG298_OPTIONS.split()]
    done = programs.run(words, tmp_path, PYTHONIOENCODING="ascii")
    assert done.returncode == 0
    assert "density" in done.stdout
    assert (
        programs.run([words[0], "--version"], tmp_path).stdout == f"pyroche {pyroche.__version__}\n"
    )


def test_pyroches_own_tables_read_back_as_they_were(command, quiet, tmp_path):
    orbit = QG298.with_name("mpcorb.txt")
    command(f"fit --example --ephemeris {orbit} --period 13.7744 --model jacobi --out a")
    command(f"inspect --example --ephemeris {orbit} --out b")
    expected = pyroche.read_photometry(QG298, ephemeris=orbit).reduced()
    for name in "a/residuals.ecsv", "b/photometry.ecsv":
        again = pyroche.read_photometry(tmp_path / name).reduced()
        assert not again.relative.any()
        for field in "time", "mag", "alpha", "sun", "observer":
            np.testing.assert_allclose(getattr(again, field), getattr(expected, field), rtol=1e-12)


def test_the_light_curve_of_a_saved_fit_is_the_fitted_one(command, qg298_fit, tmp_path):
    qg298_fit.save(tmp_path / "fit.json")
    found = command("lightcurve fit.json --json")
    assert found["range"] == pytest.approx(qg298_fit.predict([2452880]).range[0], abs=0.003)


def test_a_terminal_shows_the_fit_and_its_steps_while_they_run(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert main(["fit", "--example", "--period=13.7744", "--model=jacobi", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["model"] == "jacobi"
    assert err.index("fitting") < err.index("finding the range")
    assert err.count("\x1b[?25l") == err.count("\x1b[?25h") > 0  # the cursor is given back
