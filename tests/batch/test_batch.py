import multiprocessing
import os
import re
import signal
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from astropy.table import Table, vstack

import programs
import pyroche
from pyroche.base import files, tables
from pyroche.batch.ledger import safe_name
from pyroche.cli import main
from simulated import observed

NAMES = ["pair0", "single1", "pair2", "single3"]


@pytest.fixture(scope="module")
def manifest(tmp_path_factory, pair):
    folder = tmp_path_factory.mktemp("objects")
    (folder / "data").mkdir()
    for seed, name in enumerate(NAMES):
        shape = pyroche.classical.jacobi(0.6) if seed % 2 else pair
        times, mags = observed(shape, points=60, seed=seed, tiles=2000)
        Table({"jd": times, "mag": mags, "err": [0.01] * 60}).write(folder / "data" / f"{name}.csv")
    (folder / "data" / "junk.csv").write_text("nothing here")
    rows = [f"data/{name}.csv,9.0" for name in [*NAMES, "junk", "absent"]] + ["data/pair0.csv,soon"]
    (folder / "manifest.csv").write_text("\n".join(["file,period", *rows]))
    return folder / "manifest.csv"


def serially(source, out, **options):
    with ThreadPoolExecutor(1) as executor:
        return pyroche.fit_many(source, out, executor=executor, **options)


@pytest.fixture(scope="module")
def unbroken(manifest, tmp_path_factory):
    serially(manifest, out := tmp_path_factory.mktemp("unbroken"))
    return out


def assert_same_summary(one, other):
    first, second = (tables.to_rows(Table.read(out / "summary.ecsv")) for out in (one, other))
    for row, same in zip(first, second, strict=True):
        near = {n: pytest.approx(x, 1e-6) for n, x in same.items() if isinstance(x, float)}
        assert row == same | near


def saved(out):
    return {path: path.stat().st_mtime_ns for path in (out / "items").glob("[!.]*.json")}


def wait_for_a_result(out, running):
    while not saved(out):
        assert running()
        time.sleep(0.02)


def test_binaries_rank_first_and_bad_objects_give_their_reasons(unbroken):
    table = Table.read(unbroken / "summary.ecsv")
    assert set(table["object"][:2]) == set(NAMES[::2])
    # In one season a smooth curve may also be that of two lobes, seen from a high latitude.
    assert list(table["verdict"][:4]) == ["binary"] * 2 + ["undecided"] * 2
    assert list(table["status"][:4]) == ["ok"] * 4
    for status, hint in zip(
        table["status"][4:], ("junk.csv", "cannot read", "'soon'"), strict=True
    ):
        assert hint in status
    assert pyroche.load(unbroken / table["fit"][0]).parameters["q"].value == table["q"][0]


def test_the_summary_has_amplitudes_and_their_picture(manifest, unbroken, tmp_path, capsys):
    table = Table.read(unbroken / "summary.ecsv")
    first = pyroche.load(unbroken / table["fit"][0])
    assert table["amplitude"][0] == pytest.approx(first.observables["amplitude"].value)
    assert table["H"].mask.all()  # these data have no distances
    assert "no probability" in table["binary_evidence"].description
    marks = {line.get_label(): line.get_ydata() for line in pyroche.plot.survey(table).lines}
    assert list(marks["binary (2)"]) == pytest.approx(list(table["amplitude"][:2]))
    with pytest.raises(pyroche.InputError, match="no column"):
        pyroche.plot.survey(table["object", "status"])

    (tmp_path / "in.csv").write_text(f"file,period\n{pyroche.example_file()},13.7744\n")
    assert main(["batch", str(tmp_path / "in.csv"), "--out", str(tmp_path), "--workers", "1"]) == 0
    assert re.search(r"amplitude +H .*\n.*\n.* 1\.1\d +6\.7 ", capsys.readouterr().out)
    assert {"summary.png", "summary.ecsv"} <= {path.name for path in tmp_path.iterdir()}


def test_a_killed_batch_resumes_without_refitting(manifest, unbroken, tmp_path):
    command = [programs.script("pyroche"), "batch", manifest, "--out", tmp_path]
    with subprocess.Popen(
        [*command, "--workers", "1"], cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        wait_for_a_result(tmp_path, lambda: process.poll() is None)
        process.kill()
        process.communicate(timeout=120)  # returns only once the workers have gone too
    finished = saved(tmp_path)
    assert 0 < len(finished) < len(NAMES)
    assert programs.run(command, tmp_path).returncode == 0
    assert_same_summary(tmp_path, unbroken)
    assert finished.items() <= saved(tmp_path).items()


def test_a_full_disk_loses_nothing_and_a_change_redoes_one_object(manifest, tmp_path, monkeypatch):
    short = tmp_path / "short.csv"
    (tmp_path / "a.csv").write_bytes((manifest.parent / "data" / "single1.csv").read_bytes())
    short.write_text(f"file;period\na.csv;9,0\n{manifest.parent / 'data' / 'single3.csv'};9\n")
    flush = os.fsync

    def fill_up(descriptor):
        if saved(tmp_path):
            raise OSError(28, "No space left on device")
        flush(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(files.os, "fsync", fill_up)
        with pytest.raises(pyroche.PyrocheError, match="No space left"):
            serially(short, tmp_path)
    first = saved(tmp_path)
    serially(short, tmp_path)
    both = saved(tmp_path)
    assert first.items() < both.items()

    (tmp_path / "a.csv").write_text("".join((tmp_path / "a.csv").read_text().splitlines(True)[:-1]))
    assert sorted(serially(short, tmp_path)["points"]) == [59, 60]
    assert len(both.items() & saved(tmp_path).items()) == 1


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_long_table_is_grouped_and_its_names_stay_harmless(manifest, unbroken, tmp_path, suffix):
    parts = [Table.read(manifest.parent / "data" / f"{name}.csv") for name in NAMES[:2]]
    parts[0]["object"], parts[1]["object"] = "../../=a", "=SUM(A1)"
    survey = vstack([parts[0], parts[1][:3]]).to_pandas().assign(period=9.0)
    getattr(survey, "to_" + suffix[1:])(tmp_path / f"survey{suffix}", index=False)
    table = pyroche.fit_many(tmp_path / f"survey{suffix}", tmp_path / "out", workers=1)
    expected = Table.read(unbroken / "summary.ecsv")
    assert table["q"][0] == pytest.approx(expected["q"][expected["object"] == "pair0"][0], abs=1e-6)
    assert "there are 3" in table["status"][1]
    assert list(Table.read(tmp_path / "out" / "summary.ecsv")["object"]) == [
        "../../=a",
        "'=SUM(A1)",
    ]
    assert {path.name for path in tmp_path.iterdir()} == {f"survey{suffix}", "out"}


def test_names_that_differ_never_share_a_file():
    names = ["a/b", "a b", "A/B", "", ".", "é", "x" * 500, "x" * 501]
    assert len({safe_name(name).lower() for name in names}) == len(names)


def test_any_executor_gets_the_library_only_when_it_asks(manifest, unbroken, tmp_path, monkeypatch):
    sent = []

    class Watched(ProcessPoolExecutor):
        def submit(self, perform, function, task, supplies, version):
            sent.append(not isinstance(supplies, str))
            return super().submit(perform, function, task, supplies, version)

    use_elsewhere = (os.putenv, ("PYROCHE_CACHE", str(tmp_path / "unused")))
    with Watched(1, multiprocessing.get_context("spawn"), *use_elsewhere) as executor:
        pyroche.fit_many(manifest, tmp_path, executor=executor)
    assert_same_summary(tmp_path, unbroken)
    assert 1 <= sum(sent) <= 3  # the tasks that were in flight at the start


def test_dask_survives_the_loss_of_a_worker(manifest, unbroken, tmp_path):
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path / "dask"),
        env={"PYROCHE_CACHE": str(tmp_path / "workers")},
        silence_logs=50,
    )
    with cluster, Client(cluster, set_as_default=False) as client, ThreadPoolExecutor(1) as aside:
        victim = min(client.run(os.getpid).values())
        batch = aside.submit(
            pyroche.fit_many, manifest, tmp_path, scheduler=cluster.scheduler_address
        )
        wait_for_a_result(tmp_path, batch.running)
        os.kill(victim, signal.SIGKILL)
        assert len(saved(tmp_path)) < len(NAMES)
        batch.result()
        grid = ([0.3, 0.6], np.linspace(0.1, 0.4, 3))
        swept = pyroche.sweep(*grid, scheduler=cluster.scheduler_address)
    assert_same_summary(tmp_path, unbroken)
    assert not (tmp_path / "workers").exists()  # no worker computed a library of its own
    with ThreadPoolExecutor(1) as executor:
        assert tables.to_rows(swept) == tables.to_rows(pyroche.sweep(*grid, executor=executor))


@pytest.mark.parametrize(("header", "period"), [("Period (h)", 9), ("period_days", 0.375)])
def test_a_manifest_may_give_units_and_pick_an_object(manifest, tmp_path, header, period):
    parts = [Table.read(manifest.parent / "data" / f"{name}.csv") for name in NAMES[:2]]
    parts[0]["object"], parts[1]["object"] = "one", "other"
    vstack([parts[0], parts[1][:50]]).write(tmp_path / "both.csv")
    (tmp_path / "list.csv").write_text(
        f"Filename,{header},object,remark\nboth.csv,{period},other,x\n"
    )
    with pytest.warns(pyroche.PyrocheWarning, match="remark"):
        (row,) = serially(tmp_path / "list.csv", tmp_path, model="jacobi")
    assert (row["points"], row["period"]) == (50, 9)
