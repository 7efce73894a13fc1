"""What release 1.0 wrote, kept in tests/released, against what is read and written now."""

import json
import shutil

import numpy as np
import pytest
from astropy.table import Table

import programs
import pyroche
from datafiles import ROOT

RELEASED = ROOT / "tests" / "released"
PAIR = RELEASED / "batch-1" / "pair.csv"
FIT = next((RELEASED / "batch-1" / "results" / "fits").glob("pair-*.json"))
# Each command line, with the table that it wrote.
COMMANDS = {
    "solve --q 0.6 --omega2 0.3 --radius 80 --period 13": None,
    "limit --q 0.6": None,
    "sequence --q 0.6 --count 4": "sequence.ecsv",
    "lightcurve --q 0.6 --omega2 0.3 --phases 4 --tiles 2000": "lightcurve.ecsv",
    f"inspect {PAIR}": "photometry.ecsv",
    f"period {PAIR} --min-period 8 --max-period 10": None,
    f"fit {PAIR} --period 9": "residuals.ecsv",
    f"predict {FIT} --start 2461001 --count 4": "prediction.ecsv",
}


def assert_has_the_keys(new, old, where=""):
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where}.{key}"
            assert_has_the_keys(new[key], value, f"{where}.{key}")
    elif isinstance(old, list):
        assert isinstance(new, list), where
        for pair in zip(new, old, strict=False):
            assert_has_the_keys(*pair, where)
    elif old is not None:
        assert isinstance(new, str) == isinstance(old, str), where


def assert_has_the_columns(new, old):
    assert len(new) == len(old)
    for name in old.colnames:
        assert (new[name].unit, new[name].dtype.kind) == (old[name].unit, old[name].dtype.kind)


def released_json(name):
    return json.loads((RELEASED / "json-1" / f"{name}.json").read_text())


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words.split()[0])
def test_json_keeps_its_keys_and_tables_their_columns(command, words):
    table = COMMANDS[words]
    found = command(f"{words} --json" + " --out ." * bool(table))
    assert_has_the_keys(found, released_json(words.split()[0]))
    if table:
        assert_has_the_columns(Table.read(table), Table.read(RELEASED / "tables-1" / table))


@pytest.mark.parametrize("name", ["photometry", "photometry-geometry", "residuals"])
def test_saved_photometry_opens_whole(name):
    path = RELEASED / "tables-1" / f"{name}.ecsv"
    table, data = Table.read(path), pyroche.read_photometry(path)
    assert data.warnings == ()
    for column in set(table.colnames) - {"model", "residual", "band"}:
        end, _, axis = column.partition("_")
        if end in ("sun", "observer"):
            values = getattr(data, end)[:, "xyz".index(axis)]
        else:
            values = getattr(data, "time" if column == "jd" else column)
        np.testing.assert_allclose(values, table[column], rtol=1e-14)


def test_a_batch_folder_is_redone_with_nothing_lost(command, tmp_path):
    shutil.copytree(RELEASED / "batch-1", tmp_path / "batch-1")
    out = tmp_path / "batch-1" / "results"
    shutil.copytree(RELEASED / "sweep-1", out, dirs_exist_ok=True)  # 1.0 let the two share one
    names, old = set(out.rglob("*")), Table.read(out / "summary.ecsv")
    assert [pyroche.load(out / name).chi2 for name in old["fit"][:2]] == list(old["chi2"][:2])
    found = command(f"batch batch-1/manifest.csv --out {out} --workers 1 --json")
    assert_has_the_keys(found, released_json("batch"))
    assert names <= set(out.rglob("*"))
    new = Table.read(out / "summary.ecsv")
    assert_has_the_columns(new, old)
    for name in "object", "status", "fit":
        assert new[name].tolist() == old[name].tolist()
    assert old["density_low"][0] < new["density"][0] < old["density_high"][0]


def test_a_sweep_folder_is_redone_with_nothing_lost(command, tmp_path):
    shutil.copytree(RELEASED / "sweep-1", tmp_path / "out")
    words = "sweep --q 0.6 --omega2 0.2,0.4 --aspect 85 --tiles 2000 --workers 1"
    assert_has_the_keys(command(f"{words} --out out --json"), released_json("sweep"))
    new, old = Table.read("out/sweep.ecsv"), Table.read(RELEASED / "sweep-1" / "sweep.ecsv")
    assert_has_the_columns(new, old)
    assert new["status"].tolist() == old["status"].tolist()
    for name in "separation", "range":
        assert new[name][0] == pytest.approx(old[name][0], abs=1e-5)


@pytest.mark.parametrize("sample", ["driver-1", "driver-2"])
def test_the_drivers_files_keep_their_form_and_values(sample, tmp_path):
    words = [programs.script("pyroche-driver"), RELEASED / sample / "input.nml"]
    assert programs.run(words, tmp_path).returncode == 0
    for name in "table.txt", "curves.txt":
        paths = tmp_path / name, RELEASED / sample / name
        new, old = (path.read_text().splitlines() for path in paths)
        assert (new[0].split(), new[-1]) == (old[0].split(), old[-1])
        np.testing.assert_allclose(*map(np.loadtxt, paths), atol=1e-5)
    for path in (RELEASED / sample).glob("*.obj"):
        new, old = pyroche.read_mesh(tmp_path / path.name), pyroche.read_mesh(path)
        np.testing.assert_allclose(new.vertices, old.vertices, atol=1e-5)


def test_saved_chords_open_whole():
    path = RELEASED / "tables-1" / "chords.ecsv"
    table, (event,) = Table.read(path), pyroche.read_occultations(path)
    ends = np.column_stack([table[name] for name in ("east_1", "north_1", "east_2", "north_2")])
    np.testing.assert_allclose(event.ends.reshape(-1, 4), ends, rtol=1e-12)
    assert event.sites == tuple(table["site"])
