import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import read_photometry

JD = 2452529.75  # 2002 September 12, 06:00


@pytest.mark.parametrize(
    ("name", "cell", "columns"),
    [
        ("MJD", "52529.25", None),
        ("time", "52529.25", None),
        ("JD-2450000", "2529.75", None),
        ("JD (2400000+)", "52529.75", None),
        ("jd", "52529.25", "mjd=jd"),
        ("when", "6", "time=when,time_zero=2452529.5,time_unit=h"),
        ("DATE-OBS", "2002-09-12T06:00:00.000Z", None),
        ("date", "2002-09-12 02:30-03:30", None),
        ("date", "2002 09 12.25", None),
        ("UT Date", "2002 Sep 12.2500", None),
        ("date", "20020912.25", None),
        ("date", "12-Sep-2002 06:00", None),
        ("date", "12.09.2002 06:00:00", None),
        ("date", "9/12/2002 6:00 AM", "date_order=mdy"),
        ("Date,Time", "2002-09-12,06:00:00", None),
        ("Date,JD", "2002-09-12,2452529.75", None),
        ("Year,Month,Day", "2002,9,12.25", None),
    ],
)
def test_times_in_any_form(saved, name, cell, columns):
    data = read_photometry(saved(f"{name},mag\n{cell},21.5\n"), columns=columns)
    assert (data.time.tolist(), data.mag.tolist()) == ([JD], [21.5])


@pytest.mark.parametrize("header", ["", "date mag\n", "date time mag\n"])
def test_a_date_and_a_clock_between_spaces(saved, header):
    path = saved(header + "2002-09-12 06:00:00 21.5\n2002-09-12 12:00:00 21.6\n")
    assert read_photometry(path).time.tolist() == [JD, JD + 0.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("jd,mag\n52529.25,21\n", "column 'jd'.*--columns mjd=1"),
        ("time,mag\n0.25,21\n", "time_zero"),
        ("date,mag\n44086.25,21\n", "time_zero"),
        ("date,mag\n01/02/2002 06:00,21\n", "date_order"),
        ("date,mag\n2002-02-30T06:00,21\n", "line 2.*not a day"),
        ("date,mag\n2002-09-12,21\n2002-09-12,22\n", "no time of day"),
        ("phase,mag\n0.25,21\n", "--columns time=NAME"),
        (f"jd,y1\n{JD},21\n", "--columns mag=NAME"),
        (f"jd,gmag,rmag\n{JD},21,20\n", "'gmag' or column 'rmag'.*--columns mag=2"),
        (f"jd,mag,mag\n{JD},21,20\n", "--columns mag=2"),
        (f"jd,mag\n{JD},2100\n{JD + 1},2200\n", "--columns flux=2"),
        (f"{JD},1.01\n{JD + 1},0.99\n", "magnitudes or fluxes.*--columns"),
        (f"{JD},21,31.9\n", "column 3 does not look like errors"),
        (f"{JD},21,0.1,1.2\n", "4 columns cannot be told apart"),
        (f"jd,mag,r,delta\n{JD},21,20.5,0.3\n", "line 2: no body is"),
        (f"jd,mag,r,delta\n{JD},21,9e8,3e8\n", "line 2, column 'r'.*distance_unit"),
        (f"jd,mag,object\n{JD},21,a\n{JD},20,b\n", r"2 objects \(a, b\)"),
    ],
)
def test_an_ambiguous_table_names_what_settles_it(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_photometry(saved(content))


@pytest.mark.parametrize(
    "columns",
    ["time=2,mag=B,error=4", {"time": "t0", "mag": 3, "error": "s"}, "time=t0, ignore=a, err=s"],
)
def test_columns_can_be_chosen(saved, columns):
    data = read_photometry(saved(f"a,t0,B,s\n1,{JD},21,0.1\n"), columns=columns)
    assert (data.time[0], data.mag[0], data.error[0], data.band[0]) == (JD, 21, 0.1, "B")
    assert data.describe()["columns"] == {"time": "t0", "mag": "B", "error": "s"}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("jd", "takes pairs"),
        ("colour=2", "is none of time"),
        ("mag=3", "has no column '3'"),
        ("mag=1,time=1", "two roles"),
        ("mag=2,flux=2", "not both"),
        ("light_time=maybe", "applied or raw"),
        ("time_zero=noon", "must be a Julian date"),
        (3, "mapping or a string"),
    ],
)
def test_bad_choices_are_refused(saved, columns, message):
    with pytest.raises(InputError, match=message):
        read_photometry(saved(f"jd,mag\n{JD},21\n"), columns=columns)


def test_fluxes_become_relative_magnitudes(saved):
    path = saved(f"jd,flux,flux_err\n{JD},100,1\n{JD + 1},10,1\n{JD + 2},-3,1\n")
    with pytest.warns(PyrocheWarning, match="1 of 3 rows left out"):
        data = read_photometry(path)
    assert_allclose(data.mag, [-5, -2.5])
    assert_allclose(data.error, [0.010857362, 0.10857362])
    assert data.relative.all()


def test_nights_scaled_one_by_one_have_their_own_zero_points():
    time = JD + np.array([0, 0.1, 0.2, 1, 1.1, 1.2])
    flux = np.array([0.9, 1, 1.1, 0.8, 1, 1.2])
    assert read_photometry({"jd": time, "flux": flux}).curve.tolist() == [0, 0, 0, 1, 1, 1]
    assert read_photometry({"jd": time, "flux": flux + 0.1}).curve.max() == 0
    assert read_photometry((time, flux + 15), columns="curve=nights").curve.max() == 1


def test_errors_follow_the_brightness_in_use(saved):
    path = saved(f"jd,flux,e_flux,Rmag,e_Rmag,Vmag,e_Vmag\n{JD},1,0.5,21,0.1,22,0.2\n")
    assert read_photometry(path, columns="mag=Vmag").error.tolist() == [0.2]
    with pytest.warns(PyrocheWarning, match="no errors were read.*error=3"):
        read_photometry(saved(f"jd,mag,ErrTot\n{JD},21,0.1\n"))


def test_astroimagej_pairs_each_flux_with_its_own_error(saved):
    header = "Label\tJ.D.-2400000\tSource-Sky_T1\tSource_Error_T1\trel_flux_T1\trel_flux_err_T1"
    path = saved(f"{header}\na.fits\t52529.75\t1000\t100\t0.5\t0.005\n")
    assert_allclose(read_photometry(path).error, 0.010857362)
    assert_allclose(read_photometry(path, columns="flux=3").error, 0.10857362)


def test_unknown_names_fall_back_on_the_values(saved):
    assert read_photometry(saved(f"n,Zeit,mag\n1,{JD},21\n")).time[0] == JD
    with pytest.warns(PyrocheWarning, match="taken as time=1, mag=2, error=3"):
        assert read_photometry(saved(f"Zeit;Helligkeit;Fehler\n{JD};21;0.1\n")).error[0] == 0.1


def test_coarse_times_are_warned_of(saved):
    with pytest.warns(PyrocheWarning, match="single precision"):
        read_photometry((np.float32([JD, JD + 1]), [15, 15]))
    with pytest.warns(PyrocheWarning, match="no time of day"):
        read_photometry(saved("date,mag\n2002-09-12,21\n"))


def test_errors_in_magnitudes_are_not_converted_with_the_fluxes(saved):
    assert read_photometry(saved(f"jd,flux,mag_err\n{JD},50,0.1\n")).error[0] == 0.1
    with pytest.warns(PyrocheWarning, match="another unit"):
        read_photometry(saved(f"jd,mag,err\n{JD},15,5\n"))


def test_placeholders_are_not_errors(saved):
    with pytest.warns(PyrocheWarning, match="2 of 3 points have no usable error"):
        data = read_photometry(([JD, JD + 1, JD + 2], [15, 15, 15], [0.1, 0, 99.99]))
    assert np.isnan(data.error).tolist() == [False, True, True]


def test_r_is_a_band_or_a_distance_by_its_company(saved):
    with pytest.warns(PyrocheWarning, match="'r' is taken for the magnitudes.*mag=2"):
        alone = read_photometry(saved(f"jd,r,err\n{JD},21,0.1\n"))
    assert (alone.mag[0], alone.band[0], alone.r) == (21, "r", None)
    both = read_photometry(saved(f"jd,R,r,Δ,α\n{JD},21,3,2.1,-5\n"))
    assert (both.mag[0], both.r[0], both.delta[0], both.alpha[0]) == (21, 3, 2.1, 5)


@pytest.mark.parametrize(
    ("header", "cells", "alpha"),
    [
        ("phase", "0.4", None),
        ("phase", "12.5", 12.5),
        ("phase (deg)", "0.4", 0.4),
        ("r,delta,phase", "2.5,2.5,0.4", None),
        ("r,delta,phase", "32,31,0.4", 0.4),
    ],
)
def test_the_phase_of_rotation_is_no_phase_angle(saved, header, cells, alpha):
    data = read_photometry(saved(f"jd,mag,{header}\n{JD},21,{cells}\n"))
    assert (data.alpha is None) if alpha is None else (data.alpha[0] == alpha)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("jd_ltc,reduced_mag", None),
        ('JD (corrected),"m_R(1,1,α)"', None),
        ("jd,mag", "light_time=applied,distances=applied"),
    ],
)
def test_corrected_columns_are_not_corrected_again(saved, header, columns):
    data = read_photometry(saved(f"{header},r,delta\n{JD},12,3,2\n"), columns=columns).reduced()
    assert (data.time[0], data.mag[0]) == (JD, 12)


def test_unmarked_corrections_are_noticed(saved):
    with pytest.warns(PyrocheWarning, match="too bright.*distances=raw"):
        assert read_photometry(saved(f"jd,mag,r,delta\n{JD},6.9,32,31\n")).reduced().mag[0] == 6.9
    with pytest.warns(PyrocheWarning, match="light_time=applied"):
        read_photometry(saved(f"# Corrected for light time.\njd,mag\n{JD},21\n"))
    with pytest.warns(PyrocheWarning, match="heliocentric"):
        read_photometry(saved(f"HJD,mag\n{JD},21\n"))


def test_vectors_give_the_whole_geometry(saved):
    header = "jd,mag,sun_x,sun_y,sun_z,earth_x,earth_y,earth_z"
    data = read_photometry(saved(f"{header}\n{JD},15,3,0,0,2,0,2\n"))
    assert_allclose([data.r[0], data.delta[0], data.alpha[0]], [3, 8**0.5, 45])


def test_one_object_is_picked(saved):
    path = saved(f"jd,mag,target\n{JD},21,2001 QG298\n{JD},12,Eros\n")
    data = read_photometry(path, object_name="2001qg298")
    assert (data.name, data.mag.tolist()) == ("2001 QG298", [21])
    with pytest.raises(InputError, match="has no object 'Ida'"):
        read_photometry(path, object_name="Ida")
