"""The folder of a batch describes its last run, and nothing else there is touched."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from astropy.table import Table
from scipy import stats

import pyroche
from datafiles import ROOT
from pyroche.batch import manifests, surveys
from pyroche.cli import main
from pyroche.fitting.settings import Settings

SAMPLES = ROOT / "tests" / "released" / "batch-1"


class Counting(ThreadPoolExecutor):
    count = 0

    def submit(self, *arguments):
        self.count += 1
        return super().submit(*arguments)


@pytest.fixture(scope="module")
def one_result():
    data = pyroche.read_photometry(SAMPLES / "single.csv")
    return surveys.summarised(data, Settings(period=9, model="jacobi"))


@pytest.fixture
def batch(tmp_path, monkeypatch, one_result):
    """Runs a batch on some of the files beside it, and gives how many it sent to be fitted.

    These tests are about the files, so one fit serves for all.
    """
    monkeypatch.setattr(surveys, "summarised", lambda *_: (dict(one_result[0]), one_result[1]))
    for name in "pair.csv", "single.csv":
        shutil.copy(SAMPLES / name, tmp_path)

    def run(*names, **options):
        (tmp_path / "list.csv").write_text("file,period\n" + "".join(f"{n},9\n" for n in names))
        with Counting(1) as executor:
            options = {"model": "jacobi", "executor": executor} | options
            pyroche.fit_many(tmp_path / "list.csv", tmp_path, **options)
        return executor.count

    return run


def saved(folder):
    return sorted(f"{p.parent.name}/{p.name.split('-')[0]}" for p in folder.glob("[fi]*/*"))


def test_objects_that_failed_or_left_are_removed(batch, tmp_path):
    batch("pair.csv", "single.csv")
    shutil.copy(next(tmp_path.glob("fits/pair-*")), tmp_path / "fits" / "mine.json")
    (tmp_path / "items" / f".{'0' * 32}.json").write_text("half")
    assert batch("single.csv") == 0
    assert saved(tmp_path) == ["fits/mine.json", "fits/single", "items/single"]
    (tmp_path / "single.csv").write_text("nothing here")
    batch("single.csv", "absent.csv")
    assert saved(tmp_path) == ["fits/mine.json"]


@pytest.mark.parametrize("emptied", [False, True])
def test_results_are_kept_while_their_inputs_are_out_of_reach(batch, tmp_path, emptied):
    batch("pair.csv", "single.csv")
    before = saved(tmp_path)
    for name in "pair.csv", "single.csv":
        (tmp_path / name).unlink()
        if emptied:
            (tmp_path / name).touch()
    assert (batch("pair.csv", "single.csv"), saved(tmp_path)) == (0, before)
    assert "ok" not in Table.read(tmp_path / "summary.ecsv")["status"]
    for name in "pair.csv", "single.csv":
        shutil.copy(SAMPLES / name, tmp_path)
    assert batch("pair.csv", "single.csv") == 0
    assert set(Table.read(tmp_path / "summary.ecsv")["status"]) == {"ok"}


def test_a_fit_that_was_changed_is_never_removed(batch, tmp_path):
    batch("pair.csv", "single.csv")
    for path in tmp_path.glob("fits/*"):
        path.write_text(path.read_text() + " ")
    with pytest.warns(pyroche.PyrocheWarning, match="moved to .*earlier: single-"):
        assert batch("single.csv") == 1
    assert saved(tmp_path) == ["fits/pair", "fits/single", "items/single"]
    assert next(tmp_path.glob("earlier/single-*")).read_text().endswith(" ")


def test_too_long_a_manifest_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    (tmp_path / "list.csv").write_text("file,period\n" + "pair.csv,9\n" * 1_100_000)
    monkeypatch.setattr(manifests, "read_table", lambda _: pytest.fail("it was parsed"))
    with pytest.raises(pyroche.InputError, match="1 to 1,000,000 objects"):
        pyroche.fit_many(tmp_path / "list.csv", tmp_path)


def test_any_other_setting_redoes_an_object_and_is_recorded(batch, tmp_path):
    changes = [
        {"fix": {"aspect": 90}},
        {"fix": {"aspect": 85}},
        {"priors": {"aspect": (80, 90)}},
        {"priors": {"aspect": stats.norm(80, 5)}},
        {"priors": {"aspect": stats.norm(80, 4)}},
        {"columns": "error=none", "error": 0.02},
    ]
    for options in changes:
        assert [batch("single.csv", **options) for _ in range(2)] == [1, 0]
    settings = Table.read(tmp_path / "summary.ecsv").meta["settings"]
    assert settings.items() >= (changes[-1] | {"model": "jacobi"}).items()


def test_a_damaged_fit_is_redone(batch, tmp_path):
    batch("single.csv")
    next(tmp_path.glob("fits/*")).write_text("{")
    with pytest.warns(pyroche.PyrocheWarning, match="moved to"):
        assert batch("single.csv") == 1


def test_an_unfinished_run_leaves_no_summary_of_the_one_before(batch, tmp_path, monkeypatch):
    batch("single.csv")
    monkeypatch.setattr(surveys, "summary_table", lambda rows: bytearray(1 << 62))
    with pytest.raises(pyroche.PyrocheError, match="not enough memory"):
        batch("single.csv", error=0.02)
    assert not (tmp_path / "summary.ecsv").exists()


def test_want_of_memory_is_not_saved_as_an_objects_result(batch, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(surveys, "summarised", lambda *_: bytearray(1 << 62))
        batch("single.csv")
    assert list(Table.read(tmp_path / "summary.ecsv")["status"]) == ["not enough memory"]
    assert batch("single.csv") == 1


def test_a_second_batch_is_kept_out(batch, tmp_path):
    class Intruding(ThreadPoolExecutor):
        def submit(self, *arguments):
            with pytest.raises(pyroche.InputError, match="another run of pyroche"):
                batch("pair.csv")
            return super().submit(*arguments)

    with Intruding(1) as executor:
        batch("single.csv", executor=executor)
    assert saved(tmp_path) == ["fits/single", "items/single"]


def test_no_other_command_takes_a_batchs_folder(batch, tmp_path, capsys):
    batch("single.csv")
    assert main(["inspect", "--example", "--out", str(tmp_path)]) == 2
    assert "holds the results of `pyroche batch`" in capsys.readouterr().err


def test_a_listed_file_is_not_replaced_by_the_summary(batch, tmp_path):
    pyroche.write_photometry(
        pyroche.read_photometry(SAMPLES / "pair.csv"), tmp_path / "summary.ecsv"
    )
    with pytest.raises(pyroche.InputError, match="is an input"):
        batch("summary.ecsv")


@pytest.mark.parametrize("words", ["batch list.csv --out .", "sweep --q 1 --omega2 0.5 --out ."])
def test_with_no_row_ok_there_is_no_result(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "list.csv").write_text("file\nabsent.csv\n")
    assert main([*words.split(), "--workers", "1"]) == 1
    assert "no row is ok" in capsys.readouterr().err
    assert len(Table.read(next(tmp_path.glob("*.ecsv")))) == 1
