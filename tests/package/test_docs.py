"""Every `python` block in the docs is run, and every `pyroche` line of an `sh` block."""

import re
import runpy
import shlex
import shutil

import matplotlib.pyplot as plt
import pytest

import programs
from datafiles import ROOT
from pyroche.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, tmp_path, monkeypatch, quiet):
    shutil.copytree(ROOT / "runs", tmp_path / "runs")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {}
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "fortran" and code.startswith("&"):  # check_installed.py builds programs
            (tmp_path / "example.nml").write_text(code)
            assert (
                programs.run(
                    [programs.script("pyroche-driver"), "example.nml"], tmp_path
                ).returncode
                == 0
            )
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("pyroche "):
                    assert main(shlex.split(line, comments=True)[1:]) == 0, line
    plt.close("all")


def test_a_sample_sweep_script_runs(capsys):
    runpy.run_path(str(ROOT / "runs" / "sweeps" / "limit_by_density_ratio.py"))
    assert "primary_lobe_full" in capsys.readouterr().out
