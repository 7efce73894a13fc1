"""The files of tests/cases/files, in each of which a name alone would mislead."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from datafiles import ROOT
from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import read_photometry, split_survey

CASES = ROOT / "tests" / "cases" / "files"


def read(name, **options):
    return read_photometry(CASES / name, **options)


def bands(data):
    return data.describe()["bands"]


@pytest.mark.parametrize(
    ("name", "columns", "band", "least", "greatest", "error"),
    [
        ("wrong_column.txt", {"mag": "H_r", "r": "r"}, "r", 12.781, 13.211, 0.01),
        ("ps1_flux.csv", {"flux": "psfFlux"}, "r", 15.804, 16.207, 0.0127),
        ("pixel_y.csv", {"mag": "m", "error": "dm"}, "", 15.777, 16.216, 0.02),
        ("names.txt", {"mag": "AmagCal", "error": "AmagErr"}, "rp", 15.783, 16.205, 0.01),
        ("plus_minus.tex", {"mag": "m_R"}, "R", 15.786, 16.199, 0.01),
        ("cdr.txt", {}, "R", 15.805, 16.208, 0.01),
        ("mrt_offset.txt", {}, "R", 15.785, 16.203, 0.01),
    ],
)
def test_the_light_curve_is_found(name, columns, band, least, greatest, error):
    data = read(name)
    assert data.describe()["columns"].items() >= columns.items()
    assert (bands(data), data.relative.any()) == ({band: 42}, False)
    assert_allclose(
        [data.mag.min(), data.mag.max(), data.error[0]], [least, greatest, error], 0, 5e-4
    )
    assert data.time[0] == pytest.approx(2460300.601, abs=1e-3)


def test_reduced_magnitudes_are_not_reduced_again():
    with pytest.warns(PyrocheWarning, match="column 'H' is taken"):
        assert np.median(read("reduced_twice.csv").reduced().mag) == pytest.approx(13.01, abs=5e-3)
    assert np.median(read("mrt_explained.txt").reduced().mag) == pytest.approx(13, abs=5e-3)


def test_filter_numbers_get_the_names_of_their_own_survey_or_none():
    assert bands(read("rubin_fid.parquet")) == dict.fromkeys("123456", 7)
    data = read("fink_atlas.parquet")
    assert (data.band[:2].tolist(), data.time[0]) == (["o", "c"], 2460650.6)


def test_a_block_that_lies_far_from_the_rest_gets_its_own_zero_point():
    with pytest.warns(PyrocheWarning, match="2460301.7 lie magnitudes from others"):
        data = read("alcdef_offset.txt")
    assert data.curve.tolist() == [0] * 14 + [1] * 14 + [0] * 14
    assert data.relative.tolist() == (data.curve == 1).tolist()
    assert data.origins[0].calibrated_blocks == 2
    assert read("alcdef_offset.txt", columns="relative=no").curve.max() == 0


def test_diffzeromag_calibrates_a_block():
    data = read("alcdef_diffzero.txt")
    assert_allclose(data.mag, [15, 15.1, 15.2, 15.3] * 2)
    assert (data.curve.max(), data.relative.any()) == (0, False)


def test_the_sessions_of_the_pds_have_a_zero_point_each():
    assert read("alcdef_pds_lcdata.csv").curve.tolist() == [0] * 6 + [1] * 6


def test_dates_in_single_precision():
    with (
        pytest.warns(PyrocheWarning, match="single precision"),
        pytest.warns(PyrocheWarning, match="rounded to 6 h"),
    ):
        read("float32_time.fits")


def test_rows_that_tess_flags():
    with pytest.warns(PyrocheWarning, match="3 of 42 rows left out.*QUALITY"):
        assert len(read("quality.fits", columns="light_time=raw")) == 39
    assert len(read("quality.fits", columns="light_time=raw,flag=none")) == 42


def test_gaias_epoch_is_in_tcb():
    from astropy.time import Time

    tcb = Time(2455197.5, 5453.100000000093, format="jd", scale="tcb")
    assert_allclose(read("gaia_tcb_only.csv").time[0], tcb.tai.jd - 37 / 86400, 0, 0.01 / 86400)


@pytest.mark.parametrize(
    ("name", "objects"),
    [
        ("mpc80_extended.txt", {"2025 PM621": 21.0, "2025 PL620": 23.5}),
        ("ades_trksub.psv", {"Q1aBc": 19.0, "Q1AbC": 21.5}),
        ("atlas_sscat_two.txt", {"12345": 19.0, "54321": 20.698}),
    ],
)
def test_objects_do_not_merge(name, objects):
    with pytest.raises(InputError, match="2 objects"):
        read(name)
    assert {each: read(name, object_name=each).mag[0] for each in objects} == objects
    assert {each: read_photometry(r).mag[0] for each, r in split_survey(CASES / name)} == objects


def test_atlass_catalogue():
    data = read("atlas_sscat_two.txt", object_name=12345)
    assert (data.error[0], set(data.band), data.time[0]) == (0.05, {"c", "o"}, 2460650.6)
    assert (data.r[0], data.delta[0], data.alpha[0]) == (2.5788, 1.5996, 3.11)


def test_radar_is_passed_over():
    assert read("ades_optical_radar.psv").mag.tolist() == [15.1, 15.4]


def test_one_objects_missing_geometry_is_its_own_affair():
    assert_allclose(read("null_object.parquet", object_name=99991).r, 2.5)
    with warnings.catch_warnings(action="ignore"):
        other = read("null_object.parquet", object_name=99992)
    assert (len(other), other.r) == (5, None)


@pytest.mark.parametrize("options", [None, "distance_unit=km"])
def test_distances_in_km(options):
    data = read("km.parquet", columns=options)
    assert_allclose([data.r[0], data.delta[0]], [2.5, 1.6])


def test_dashes_in_a_journals_table():
    with pytest.warns(PyrocheWarning, match="1 of 42 rows left out"):
        assert len(read("mrt_dashes.txt")) == 41


def test_the_input_of_asteroids_at_home():
    data = read("periodsearch.txt")
    assert (len(data), data.curve.max(), data.origins[0].format) == (42, 0, "DAMIT")


def test_an_ampersand_in_a_cell():
    data = read("ampersand.csv")
    assert (len(data), data.origins[0].format) == (24, "text separated by commas")
