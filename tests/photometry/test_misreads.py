"""Tables that could be misread in silence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import Photometry, read_photometry

JD = 2460000.75
TIME = JD + np.arange(4) / 100
MAG = np.array([17.0, 17.3, 17.1, 17.4])
PREDICTED = np.array([16.5, 16.501, 16.502, 16.503])
FLUX = 10 ** (0.4 * (25 - MAG))
ERROR = np.full(4, 0.02)


def seconds_later(data):
    return np.round((data.time - TIME) * 86400, 3).tolist()


@pytest.mark.parametrize(
    ("columns", "used"),
    [
        ({"Vmag": PREDICTED, "flux": FLUX, "flux_err": 1.0}, "flux"),
        ({"mag": PREDICTED, "Rmag": MAG, "e_Rmag": ERROR}, "Rmag"),
        ({"Vmag": PREDICTED, "r_mag": MAG, "err": ERROR}, "r_mag"),
        ({"APmag": PREDICTED, "R": MAG, "e_R": ERROR}, "R"),
        ({"mag": 16.5, "counts": FLUX}, "counts"),
        ({"mag": PREDICTED, "flux": FLUX, "flux_err": 1.0}, "flux"),
        ({"Vmag": PREDICTED, "flux": FLUX}, "flux"),
        ({"mag": MAG, "Vmag": PREDICTED}, "mag"),
        ({"mag": MAG, "V": PREDICTED, "H": 12.1}, "mag"),
    ],
)
def test_a_choice_between_rival_columns_is_a_warning(columns, used):
    with pytest.warns(PyrocheWarning, match=f"is from column '{used}', not from"):
        data = read_photometry({"jd": TIME} | columns)
    assert_allclose(data.mag - data.mag[0], MAG - MAG[0], atol=1e-12)
    assert len(data.warnings) == 1


@pytest.mark.parametrize("rival", [{"flux": FLUX}, {"reduced_mag": PREDICTED}, {"inst_mag": -MAG}])
def test_another_form_of_the_measurement_is_a_routine_note(rival):
    data = read_photometry({"jd": TIME, "mag": MAG} | rival)
    assert (data.mag.tolist(), data.warnings) == (MAG.tolist(), ())
    assert "mag is from column 'mag'" in data.notes[0]


@pytest.mark.parametrize(("name", "sky"), [("Rmag", 1), ("mag", np.array([1, 0.9, 0.5, 0.8]))])
def test_magnitudes_take_the_errors_of_the_fluxes_that_they_were_made_from(name, sky):
    data = read_photometry({"jd": TIME, name: MAG, "flux": FLUX * sky, "e_flux": FLUX * sky / 100})
    assert (data.mag.tolist(), data.relative.any()) == (MAG.tolist(), False)
    assert_allclose(data.error, 0.01085736, rtol=1e-6)


@pytest.mark.parametrize("name", ["mag (AB)", "mag [Vega]", "mag (PS)", "mag (V)"])
def test_a_remark_in_brackets_is_no_unit(name):
    data = read_photometry({"jd": TIME, name: MAG, "r (Sun)": 2.5, "delta (Earth)": 1.6})
    assert (data.mag[0], data.r[0], data.delta[0]) == (17, 2.5, 1.6)


def test_finks_predicted_magnitude_loses():
    table = {"i:jd": TIME, "VMag": PREDICTED, "i:magpsf": MAG, "i:sigmapsf": ERROR, "i:fid": 1}
    data = read_photometry(table)
    assert (data.mag.tolist(), data.error[0], data.band[0]) == (MAG.tolist(), 0.02, "g")


def test_dates_that_disagree_are_warned_of():
    with pytest.warns(PyrocheWarning, match="'mjd' disagrees.*time=2"):
        read_photometry({"jd": TIME, "mjd": 50000.5 - np.arange(4), "mag": MAG})


@pytest.mark.parametrize(
    ("mag", "error", "band"),
    [
        ("cal_mag_r", "cal_mag_err_r", "r"),
        ("target_mag_aper", "target_mag_aper_err", ""),
        ("psfMagCal", "psfMagCalErr", ""),
        ("obj_Vmag_2", "sigma", "V"),
        ("mag (R)", "error", "R"),
        ("m_R", "sigma_R", "R"),
        ("MAG_AUTO", "MAGERR_AUTO", ""),
        ("Source_AMag_T1", "Source_AMag_Err_T1", ""),
    ],
)
def test_a_magnitude_with_a_prefix_and_a_suffix(mag, error, band):
    others = {"limiting_mag_r": 21.0, "comp_mag_1": PREDICTED, "Source_AMag_C2": PREDICTED}
    if not mag.startswith("Source"):
        del others["Source_AMag_C2"]
    data = read_photometry({"jd": TIME, mag: MAG, error: ERROR} | others)
    assert (data.mag.tolist(), data.error[0], data.band[0]) == (MAG.tolist(), 0.02, band)


@pytest.mark.parametrize("name", ["time_iso", "obs_time_utc", "mid_time", "t_mid", "UTC_ISO"])
def test_names_of_times(name):
    assert read_photometry({name: ["2023-02-25T06:00"], "mag": [17]}).time[0] == JD


@pytest.mark.parametrize(
    ("columns", "options", "shift"),
    [
        ({"jd_start": TIME, "exptime": 60}, None, 30),
        ({"JD (start)": TIME, "exposure [min]": 1}, None, 30),
        ({"mjd_end": TIME - 2400000.5, "exptime": 60}, None, -30),
        ({"jd_start": TIME, "jd_end": TIME + 60 / 86400}, None, 30),
        ({"jd_start": TIME - 1, "jd_mid": TIME, "exptime": 60}, None, 0),
        ({"jd": TIME, "exptime": 60}, None, 0),
        ({"jd": TIME}, "time_at=start,exposure_seconds=60", 30),
        ({"jd_start": TIME, "exptime": 60}, "time_at=middle", 0),
        ({"jd": TIME, "fid": 1, "diffmaglim": 20.5, "exptime": 60}, None, 30),
        ({"jd": TIME, "fid": 1, "exptime": 60}, None, 0),
    ],
)
def test_times_are_moved_to_the_middle_of_the_exposure(columns, options, shift):
    data = read_photometry(columns | {"mag": MAG}, columns=options)
    assert (seconds_later(data), data.exposure.tolist()) == ([shift] * 4, [60] * 4)


def test_starts_that_are_doubtful_or_cannot_be_moved_are_warned_of(saved):
    with pytest.warns(PyrocheWarning, match="cannot be moved.*exposure_seconds"):
        assert seconds_later(read_photometry({"jd_start": TIME, "mag": MAG})) == [0] * 4
    for head in "DATE-OBS,", "# Times are at the start of the exposure.\ndate,":
        with pytest.warns(PyrocheWarning, match="time_at=middle"):
            data = read_photometry(saved(f"{head}mag,EXPTIME\n2023-02-25T05:59:30,17,60\n"))
        assert_allclose(data.time, JD, atol=1e-9, rtol=0)


def test_a_date_with_clocks_for_start_and_end(saved):
    data = read_photometry(saved("date,UT_start,UT_end,mag\n2023-02-25,05:59,06:01,17\n"))
    assert_allclose([data.time[0] - JD, data.exposure[0]], [0, 120], atol=1e-9)


def test_undated_times_are_not_joined_to_dates(saved):
    hours = saved("time [h],mag\n0.5,17\n1.5,17.1\n", "hours.csv")
    with pytest.raises(InputError, match=r"hours.csv count from an unknown date.*time_zero"):
        read_photometry([hours, Photometry(TIME, MAG)])
    with pytest.warns(PyrocheWarning, match="from the same unknown date"):
        read_photometry([hours, saved("time [h],mag\n2.5,17\n")])
    with pytest.raises(InputError, match=r"row 3.*is a Julian date, among"):
        read_photometry(([0.1, 0.2, JD], [17, 17, 17]))


@pytest.mark.parametrize(
    ("name", "time"),
    [("jd", JD), ("time", JD), ("mjd", JD - 2400000.5), ("JD-2457000", JD - 2457000)],
)
@pytest.mark.parametrize(("unit", "count"), [("d", 10000.25), ("h", 240006)])
def test_time_zero_is_only_for_the_files_that_need_it(name, time, unit, count):
    sources = [{"t": [count], "mag": [17]}, {name: [time], "mag": [18]}]
    data = read_photometry(sources, columns=f"time_zero=2450000,time_unit={unit}")
    assert_allclose(data.time, [2460000.25, JD], atol=1e-8, rtol=0)


@pytest.mark.parametrize(
    "head", ["TIME (BJD - 2457000)", "BTJD", "time [btjd]", "# Times are BJD.\nJD-2457000"]
)
def test_barycentric_headers_are_warned_of(saved, head):
    with pytest.warns(PyrocheWarning, match="barycentric"):
        assert read_photometry(saved(f"{head},flux\n3000.75,100\n")).time[0] == JD


@pytest.mark.parametrize(
    "columns",
    [
        {"mag": MAG * [1, -1, 1, 1]},
        {"mag": MAG, "upper_limit": [False, True, False, False]},
        {"mag": MAG, "l_mag": ["", ">", "", ""]},
        {"mag": MAG, "detected": [1, 0, 1, 1]},
        {"i:magpsf": MAG, "d:tag": ["valid", "upperlim", "valid", "valid"]},
        {"i:magpsf": MAG, "i:isdiffpos": ["t", "f", "t", "t"]},
    ],
)
def test_non_detections_are_left_out(columns):
    with pytest.warns(PyrocheWarning, match=r"1 of 4 rows left out: they are non-det.*row 2"):
        assert read_photometry({"jd": TIME} | columns).mag.tolist() == [17, 17.1, 17.4]


def test_instrumental_and_differential_magnitudes_may_be_negative_or_zero():
    assert len(read_photometry({"jd": TIME, "inst_mag": MAG - 30})) == 4
    mixed = {"jd": JD + np.arange(7) / 100, "mag": [*MAG, 0.1, 0, -0.1], "curve": [1] * 4 + [2] * 3}
    assert len(read_photometry(mixed)) == 7


def test_bands_do_not_merge_under_an_unknown_name():
    with pytest.warns(PyrocheWarning, match="'colour' is taken for the band"):
        data = read_photometry({"jd": TIME, "mag": MAG, "colour": ["g", "r", "g", "r"]})
    assert data.curve.tolist() == [0, 1, 0, 1]
    data = read_photometry({"jd": TIME, "mag": MAG, "band": "", "filter": ["g", "r", "g", "r"]})
    assert data.curve.tolist() == [0, 1, 0, 1]


def test_a_row_is_named_by_any_of_its_designations():
    table = {"obsTime": TIME, "mag": MAG, "permID": ["433", "", "", ""]}
    table |= {"provID": ["A898 PA", "A898 PA", "2024 AA", ""], "trkSub": ["", "", "", "x1"]}
    with pytest.raises(InputError, match=r"3 objects \(433, 2024 AA, x1\)"):
        read_photometry(table)
    assert read_photometry(table, object_name="A898 PA").mag.tolist() == [17, 17.3]


def test_spellings_of_a_name_and_a_row_of_totals_are_no_other_objects(saved):
    spellings = ("Žižka", "Z\u030ciz\u030cka", "ŽIŽKA.", "Total")
    rows = "".join(f"{name},{time},17\n" for name, time in zip(spellings, TIME, strict=True))
    with pytest.warns(PyrocheWarning, match="1 of 4 rows left out.*line 5"):
        assert len(read_photometry(saved("object,jd,mag\n" + rows))) == 3


def test_packed_numbers_that_differ_in_case_are_two_objects():
    with pytest.raises(InputError, match="2 objects"):
        read_photometry({"jd": TIME[:2], "mag": MAG[:2], "object": ["A1234", "a1234"]})


def test_files_of_different_objects_are_warned_of():
    eros, same, ida = (
        Photometry([JD + n], [17], name=name) for n, name in enumerate(("433 Eros", "eros", "Ida"))
    )
    assert read_photometry([eros, same]).warnings == ()
    with pytest.warns(PyrocheWarning, match="name their object differently"):
        read_photometry([eros, ida])


def test_gaia_repeats_a_transits_magnitude_for_each_ccd():
    epoch = 2310.6 + np.array([0, 5, 10, 6400, 6405]) / 86400
    flux = {"g_flux": [2000.0] * 3 + [1000.0] * 2, "g_flux_error": 20.0}
    data = read_photometry({"epoch_utc": epoch, "g_mag": [17] * 3 + [18] * 2} | flux)
    assert_allclose((data.time - 2457508.1) * 86400, [5, 6402.5], atol=1e-3)
    assert_allclose(data.error, [0.01085736, 0.02171472], rtol=1e-6)


@pytest.mark.parametrize("name", ["id", "number", "source_id"])
def test_a_bare_identifier_that_repeats_may_name_objects(name):
    table = {"jd": JD + np.arange(8) / 100, "mag": np.tile(MAG, 2), name: [11, 12] * 4}
    with pytest.warns(PyrocheWarning, match=f"one object.*holds 11, 12.*object={name}"):
        read_photometry(table)
    assert len(read_photometry(table, columns=f"object={name}", object_name=12)) == 4
    assert read_photometry(table, columns="object=none").warnings == ()
    assert read_photometry(table | {name: np.arange(8)}).warnings == ()
