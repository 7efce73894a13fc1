import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

from datafiles import QG298, outside
from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import Photometry, read_ephemeris, read_photometry, write_photometry

ORBIT = "00001  3.3 0.15 K2289 334.3 73.5 80.3 10.6 0.0786 0.21418 2.76662"
LABELS = ("band", "curve", "relative", "light_time_corrected", "distance_corrected")
TIME = 2459800.6 + np.add.outer([0, 1, 2, 40], np.arange(4) / 50).ravel()


def mixed(**changes):
    """Four nights: two calibrated in two bands, and two that share an arbitrary zero point."""
    fields = {
        "error": np.linspace(0.01, 0.04, 16),
        "band": ["R", "V"] * 4 + [""] * 8,
        "curve": [0, 1] * 4 + [2] * 8,
        "relative": [False] * 8 + [True] * 8,
        "exposure": [60.0] * 4 + [90.5] * 8 + [np.nan] * 4,
        "name": "1 Ceres",
    }
    mag = np.where((fields | changes)["relative"], 0, 9) + np.sin(np.arange(16) - 8) / 7
    return Photometry(TIME, mag, **fields | changes).with_geometry(read_ephemeris(ORBIT))


def read_back(data, tmp_path, kind):
    write_photometry(data, tmp_path / "written", format=kind)
    return read_photometry(tmp_path / "written")


def assert_same(found, data, numbers, labels=LABELS, tolerance=1e-9):
    for name in labels:
        assert_array_equal(getattr(found, name), getattr(data, name), name)
    for name in numbers:
        assert_allclose(getattr(found, name), getattr(data, name), 0, tolerance, err_msg=name)


SETS = {
    "mixed": mixed,
    "reduced": lambda: mixed().reduced(),
    "labelled": lambda: mixed(curve=np.arange(16) // 6, relative=False, band="R"),
    "one curve in two bands": lambda: mixed(curve=0, relative=False),
}


@pytest.mark.parametrize("make", SETS.values(), ids=SETS)
def test_ecsv_keeps_everything(tmp_path, make):
    data = make()
    found = read_back(data, tmp_path, "ecsv")
    numbers = ("time", "mag", "error", "exposure", "r", "delta", "alpha", "sun", "observer")
    assert_same(found, data, numbers, tolerance=1e-15)
    assert (found.name, found.notes) == ("1 Ceres", ())


def test_ecsv_with_extra_columns_and_undated_times(tmp_path):
    data = Photometry([0.5, 0.5, 1], [0, 15, 15], r=300, delta=300)
    extra = {"model_mag": [1, 2, 3], "phase": [10, 20, 30]}
    write_photometry(data, tmp_path / "points.ecsv", extra_columns=extra)
    assert Table.read(tmp_path / "points.ecsv")["model_mag"].tolist() == [1, 2, 3]
    found = read_photometry(tmp_path / "points.ecsv")
    assert_same(found, data, ("time", "mag"))
    assert found.alpha is None


@pytest.mark.parametrize("make", SETS.values(), ids=SETS)
def test_alcdef_reads_back_the_same(tmp_path, make):
    data = make()
    found = read_back(data, tmp_path, "alcdef")
    assert_same(found, data, ("time", "mag", "error", "exposure"))
    assert_same(found.reduced(), data.reduced(), ("time",), tolerance=0.5 / 86400)
    assert_same(found.reduced(), data.reduced(), ("mag",), tolerance=5e-4)
    assert_allclose(found.alpha, data.alpha, atol=0.02)


def test_alcdef_as_the_standard_spells_it(tmp_path):
    data = Photometry([2451545.0, 2451545.125], [15, -0.25], 0.01, band="R", r=5, delta=2)
    write_photometry(data, tmp_path / "a.alcdef")
    lines = (tmp_path / "a.alcdef").read_text().splitlines()
    assert lines[0] == "STARTMETADATA"
    stated = "SESSIONDATE=2000-01-01 SESSIONTIME=13:30:00 MAGBAND=R LTCAPP=NONE UCORMAG=-5.00000"
    assert {*stated.split(), "LTCDAYS=-0.01155104", "DIFFERMAGS=FALSE"} <= set(lines)
    assert lines[-4:] == [
        "ENDMETADATA",
        "DATA=2451545.000000|+15.000|+0.010",
        "DATA=2451545.125000|-0.250|+0.010",
        "ENDDATA",
    ]


@pytest.mark.parametrize("name", ["433 Eros", "2001 QG298", "139775 2001 QG298", "433", "Eros", ""])
def test_alcdef_keeps_the_name(tmp_path, name):
    assert read_back(Photometry(TIME, 15, name=name), tmp_path, "alcdef").name == name


@pytest.mark.parametrize("make", SETS.values(), ids=SETS)
def test_damit_reads_back_as_the_reduced_data(tmp_path, make):
    numbers = ("time", "mag", "r", "delta", "sun", "observer")
    labels = ("curve", "light_time_corrected", "distance_corrected")
    assert_same(read_back(make(), tmp_path, "damit"), make().reduced(), numbers, labels)


@pytest.mark.parametrize(
    ("name", "kind"), [("damit/43_ariadne.lc", "damit"), ("alcdef/999_zachia.txt", "alcdef")]
)
def test_real_files_read_back_the_same(tmp_path, name, kind):
    data = read_photometry(outside(name))
    found = read_back(data, tmp_path, kind)
    assert_same(found.reduced(), data.reduced(), ("time", "mag"))
    assert found.origins[0].calibrated_blocks > 0


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (QG298, {"format": "ecsv"}, "must be of type Photometry"),
        (Photometry(TIME, 15), {}, "names no format"),
        (Photometry(TIME, 15), {"format": "fits"}, "must be one of"),
        (Photometry(TIME, 15, r=2, delta=1), {"format": "damit"}, "16 of 16 points lack"),
        (Photometry([0.5], 15), {"format": "alcdef"}, "needs Julian dates"),
        (Photometry(TIME[:1], 15), {"format": "alcdef"}, "needs two points"),
        (Photometry(TIME, 15, distance_corrected=True), {"format": "alcdef"}, "UCORMAG"),
        (Photometry(TIME, 50), {"format": "alcdef"}, "within ±40"),
        (Photometry(TIME, 15), {"format": "alcdef", "extra_columns": {"a": TIME}}, "only ECSV"),
        (Photometry(TIME, 15), {"format": "ecsv", "extra_columns": {"r": TIME}}, "data's own"),
        (Photometry(TIME, 15), {"format": "ecsv", "extra_columns": {"a": [1]}}, "one entry a"),
    ],
)
def test_a_refusal_leaves_the_old_file(saved, data, options, message):
    path = saved("old")
    with pytest.raises(InputError, match=message):
        write_photometry(data, path, **options)
    assert path.read_text() == "old"


CODES = {"B", "V", "R", "I", "J", "H", "K", "AC", "AO", "GG", "GB", "GR"}
CODES |= {system + band for system in "SP" for band in "UGRIZ"}


def alcdef_blocks(path):
    """Check a file against the rules of version 2.3, and return each block's keywords."""
    text = path.read_text()
    assert max(map(len, text.splitlines())) <= 255
    for block in text.split("STARTMETADATA\n")[1:]:
        pairs = [line.split("=", 1) for line in block.splitlines() if "=" in line]
        keys, dates = dict(pairs), [float(v.split("|")[0]) for k, v in pairs if k == "DATA"]
        session = Time(f"{keys['SESSIONDATE']}T{keys['SESSIONTIME']}").jd
        assert len(dates) >= 2
        assert abs(session - np.mean(dates)) < 15 / 1440
        assert 0 < len(keys["OBJECTNAME"]) <= 30
        assert keys["SUBMITPDS"] == "FALSE"
        assert keys["MAGBAND"] in CODES
        assert keys["FILTER"] in {*CODES, "C"}
        assert (keys["DIFFERMAGS"] == "TRUE") == (keys["STANDARD"] == "NONE")
        for applied, size in ("LTCAPP", "LTCDAYS"), ("REDUCEDMAGS", "UCORMAG"):
            assert keys[applied] == "NONE" or float(keys[size]) != 0
        yield keys


@pytest.mark.parametrize("reduce", [False, True])
def test_sparse_data_obey_the_rules_of_alcdef(tmp_path, reduce):
    time = 2459800.6 + np.array([0, 0.01, 0.02, 0.3, 5, 9, 14, 20, 27, 31, 38, 44])
    bands = ["r"] * 5 + ["o", "G", "o", "G", "o", "w", "w"]
    data = Photometry(time, 9 + np.sin(time) / 9, band=bands).with_geometry(read_ephemeris(ORBIT))
    data = data.reduced() if reduce else data
    assert_same(read_back(data, tmp_path, "alcdef"), data, ("time", "mag"))
    codes = [keys["FILTER"] for keys in alcdef_blocks(tmp_path / "written")]
    assert codes == ["SR", "AO", "GG", "C"]


def test_a_point_with_no_companion_is_warned_of(tmp_path):
    with pytest.warns(PyrocheWarning, match="1 of 3 rows left out.*needs two points"):
        found = read_back(Photometry(TIME[:3], 15, band=["V", "V", "R"]), tmp_path, "alcdef")
    assert (len(found), len(list(alcdef_blocks(tmp_path / "written")))) == (2, 1)


@pytest.mark.parametrize("kind", ["alcdef", "ecsv"])
@pytest.mark.parametrize(
    "label", ["#hash", "#1", "NA", "nan", "-", "'=1", "1.0", "a #b", "α|β", "0", "x" * 60]
)
def test_awkward_names_and_bands_read_back(tmp_path, kind, label):
    found = read_back(Photometry(TIME, 15, band=label, name=label), tmp_path, kind)
    assert (found.name, set(found.band), found.relative.any()) == (label, {label}, False)
    if kind == "alcdef":
        assert len(list(alcdef_blocks(tmp_path / "written"))) == 4


def test_damit_curves_have_at_most_a_thousand_points(tmp_path):
    time = 2459800.6 + np.add.outer(np.arange(6), np.arange(400) / 2000).ravel()
    data = Photometry(time, 9 + np.sin(40 * time) / 9).with_geometry(read_ephemeris(ORBIT))
    found = read_back(data, tmp_path, "damit")
    rows = [line.split() for line in (tmp_path / "written").read_text().splitlines()]
    assert [row for row in rows if len(row) < 8] == [["3"], *[["800", "1"]] * 3]
    assert_same(found, data.reduced(), ("time", "mag"), ("curve",))
    relative = Photometry(time, data.mag, relative=True).with_geometry(read_ephemeris(ORBIT))
    with pytest.warns(PyrocheWarning, match="1 curve had to be split"):
        assert np.bincount(read_back(relative, tmp_path, "damit").curve).tolist() == [800] * 3
