"""An output folder describes one run, and holds on to whatever is not that run's to replace."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from astropy.table import Table

import programs
import pyroche
from datafiles import QG298, ROOT
from pyroche.base import files
from pyroche.base.folders import RunFolder

RELEASED = ROOT / "tests" / "released"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def run(folder, name, written, inputs=()):
    with RunFolder(folder, name, inputs) as out:
        for file in written:
            out.stage(file).write_text(f"{file} by {name}")
        return out.commit()


@pytest.mark.parametrize("given", ["photometry.ecsv", "./photometry.ecsv", "soft", "hard"])
def test_no_input_is_replaced_under_any_name(command, given):
    pyroche.write_photometry(pyroche.read_photometry(QG298), "photometry.ecsv")
    Path("soft").symlink_to("photometry.ecsv")
    Path("hard").hardlink_to("photometry.ecsv")
    before = contents(".")
    assert "is an input" in command(f"inspect {given} --out .", 2, prints=True)
    assert contents(".") == before


def test_a_mesh_is_not_replaced_by_its_turned_copy(command):
    upright = pyroche.classical.Ellipsoid((1, 1.2, 2)).mesh(200)
    pyroche.write_mesh(upright, "principal_axes.obj")
    before = contents(".")
    words = "geophysics principal_axes.obj --period 9 --out ."
    assert "is an input" in command(words, 2, prints=True)
    assert contents(".") == before


def test_a_second_run_leaves_nothing_of_the_first(command):
    Path("notes.txt").write_text("mine")
    command("fit --example --period 13.7744 --model jacobi --out .")
    assert "report.html" in contents(".")
    command("lightcurve fit.json --phases 4 --tiles 200 --out .")  # reads the fit, so adds to it
    assert {"report.html", "lightcurve.ecsv"} <= set(contents("."))
    command("lightcurve --neck 0.4 --phases 4 --tiles 200 --out .")
    assert set(contents(".")) == {"notes.txt", "lightcurve.ecsv", "lightcurve.png"}
    meta = Table.read("lightcurve.ecsv").meta
    assert meta["pyroche"] == pyroche.__version__
    assert meta["settings"].items() >= {"command": "lightcurve", "neck": 0.4, "tiles": 200}.items()


def test_a_users_file_is_neither_replaced_nor_removed(tmp_path):
    run(tmp_path, "fit", ["fit.png", "report.html"])
    (tmp_path / "report.html").write_text("with my remarks")
    (tmp_path / "corner.png").write_text("my own")
    (tmp_path / "link.png").symlink_to("absent")
    pyroche.write_photometry(pyroche.read_photometry(QG298), tmp_path / "photometry.ecsv")
    for name in "report.html", "corner.png", "link.png", "photometry.ecsv":
        with pytest.raises(pyroche.InputError, match="was not written by pyroche, or was changed"):
            run(tmp_path, "fit", [name])
    assert run(tmp_path, "period", ["folded.png"]) == ["fit.png"]
    assert set(contents(tmp_path)) == {"report.html", "corner.png", "folded.png", "photometry.ecsv"}


def test_a_run_on_an_earlier_result_keeps_that_but_not_what_it_makes_stale(tmp_path):
    run(tmp_path, "fit", ["fit.json", "residuals.ecsv", "report.html"])
    inputs = [tmp_path / "residuals.ecsv"]
    assert run(tmp_path, "period", ["fit.json"], inputs) == ["report.html"]
    assert contents(tmp_path)["residuals.ecsv"] == b"residuals.ecsv by fit"


def test_a_failure_leaves_the_earlier_run_whole(command, monkeypatch):
    command("lightcurve --neck 0.4 --phases 4 --tiles 200 --out .")
    before, flush, calls = contents("."), os.fsync, []

    def fill_up(descriptor):
        calls.append(flush(descriptor))
        if len(calls) > 1:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", fill_up)
    words = "lightcurve --neck 0.5 --phases 4 --tiles 200 --out ."
    assert "No space left" in command(words, 1, prints=True)
    assert contents(".") == before
    assert not Path(".pyroche/staging").exists()


def test_the_files_of_release_1_are_moved_out_of_the_way_and_never_removed(tmp_path):
    shutil.copy(RELEASED / "fit-1.json", tmp_path / "fit.json")
    with pytest.raises(pyroche.InputError, match="was not written by pyroche"):
        run(tmp_path, "period", ["fit.json"])  # alone, it may be another object's
    shutil.copy(RELEASED / "tables-1" / "residuals.ecsv", tmp_path)
    for name in "fit.png", "fit.pdf", "report.html", "notes.txt":
        (tmp_path / name).write_text("old")
    before = contents(tmp_path)
    assert run(tmp_path, "fit", ["fit.json", "report.html"]) == []
    assert contents(tmp_path)["report.html"] == b"report.html by fit"
    assert contents(tmp_path) | contents(tmp_path / "earlier") == before


def test_a_folder_that_was_copied_without_its_list_loses_nothing(tmp_path):
    shutil.copy(RELEASED / "fit-2.json", tmp_path / "fit.json")
    for name in "residuals.ecsv", "fit.png", "fit.pdf", "report.html":
        (tmp_path / name).write_text("with my remarks")
    before = contents(tmp_path)
    with pytest.raises(pyroche.InputError, match="was not written by pyroche"):
        run(tmp_path, "period", ["fit.json"])
    assert run(tmp_path, "solve", ["mesh.obj"]) == []
    assert contents(tmp_path).items() >= before.items()


def test_a_file_that_appears_during_a_run_is_not_replaced(tmp_path):
    with RunFolder(tmp_path, "fit") as out:
        out.stage("fit.json").write_text("new")
        (tmp_path / "fit.json").write_text("mine")
        out.commit()
    assert contents(tmp_path / "earlier") == {"fit.json": b"mine"}


def test_a_damaged_list_claims_nothing(tmp_path):
    run(tmp_path, "fit", ["fit.png"])
    (tmp_path / ".pyroche" / "contents").write_text('{"format": 1, "kind": "folder", "files": 3}')
    assert run(tmp_path, "period", ["folded.png"]) == []


def test_a_lock_ends_with_its_process(tmp_path):
    code = "from pyroche.base.folders import RunFolder as F; f = F('.', 'fit'); "
    code += "f.stage('fit.png').write_text('half'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, **pipes) as process:
        process.stdout.readline()
        with pytest.raises(pyroche.InputError, match="another run of pyroche is writing"):
            run(tmp_path, "period", ["folded.png"])
        process.kill()
    run(tmp_path, "period", ["folded.png"])
    assert [path.name for path in tmp_path.rglob("*.png")] == ["folded.png"]


def test_files_are_saved_though_nobody_reads_the_printout_or_the_notes(tmp_path):
    words = [
        programs.script("pyroche"),
        "inspect",
        ROOT / "runs/qg298/three_columns.txt",
        "--out=.",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(words, cwd=tmp_path, **pipes) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert "photometry.ecsv" in contents(tmp_path)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs /dev/full")
def test_a_printout_to_a_full_disk_is_an_error(tmp_path):
    words = [programs.script("pyroche"), "dumbbell", "--neck", "0.4", "--json"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(words, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.endswith("cannot write to standard output: No space left on device\n")
