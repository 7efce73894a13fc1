"""Names, units and conventions are tested against the numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import read_ephemeris, read_photometry, split_survey

RANDOM = np.random.default_rng(0)
JD = 2460300.6 + np.add.outer(range(3), np.arange(14) / 50).ravel() + RANDOM.uniform(0, 0.008, 42)
MAG = 16 + 0.2 * np.cos(4 * np.pi * JD * 24 / 5.3) + RANDOM.normal(0, 0.01, 42)
JANSKYS = 10 ** (0.4 * (8.9 - MAG))
ORBITS = {
    "main belt": "00001  3.3 0.15 K2289 334.3 73.5 80.3 10.6 0.0786 0.21418 2.76662",
    "near Earth": "00433 10.4 0.15 K2289 358.8 178.9 304.3 10.8 0.2227 0.55977 1.45815",
}


def sparse(orbit):
    """Return dates, distances, and reduced magnitudes with a phase curve and a large amplitude."""
    random = np.random.default_rng(1)
    jd = np.sort(random.uniform(2459300, 2460300, 150))
    seen = read_ephemeris(ORBITS[orbit]).at(jd)
    mag = 12 + 0.03 * seen.alpha + 0.3 * np.cos(random.uniform(0, 7, 150))
    return {"jd": jd, "r": seen.r, "delta": seen.delta}, mag, 5 * np.log10(seen.r * seen.delta)


@pytest.mark.parametrize("orbit", ORBITS)
def test_the_trend_with_distance_shows_whether_magnitudes_are_reduced(orbit):
    table, mag, modulus = sparse(orbit)
    for right in {"mag": mag + modulus}, {"reduced_mag": mag}:
        assert_allclose(read_photometry(table | right).reduced().mag, mag)
    with pytest.warns(PyrocheWarning, match="do not follow the distances.*distances=applied"):
        read_photometry(table | {"mag": mag})
    with pytest.warns(PyrocheWarning, match="do not follow the distances"):
        read_photometry((table["jd"], mag), ephemeris=ORBITS[orbit])
    with pytest.warns(PyrocheWarning, match="still follow the distances.*distances=raw"):
        read_photometry(table | {"reduced_mag": mag + modulus})
    assert read_photometry(table | {"mag": mag}, columns="distances=raw").warnings == ()


def test_nights_and_sessions_that_lie_magnitudes_apart():
    night = np.arange(42) // 14
    table = {"jd": JD, "mag": MAG + 2.5 * (night == 2)}
    with pytest.warns(PyrocheWarning, match="2460302.7 lie magnitudes from.*curve=nights"):
        assert read_photometry(table).curve.max() == 0
    with pytest.warns(PyrocheWarning, match="gets its own"):
        assert np.bincount(read_photometry(table | {"runID": night}).curve).tolist() == [28, 14]
    assert read_photometry(table | {"jd": JD + 200 * (night == 2)}).warnings == ()


def test_labels_whose_magnitudes_alternate_may_be_objects():
    which = np.arange(42) % 2
    table = {"jd": JD, "mag": MAG + 2 * which, "code": 7001 + which}
    with pytest.warns(PyrocheWarning, match="'code' holds 7001, 7002.*object=code"):
        read_photometry(table)
    assert read_photometry(table | {"mag": MAG}).warnings == ()


@pytest.mark.parametrize(
    ("name", "dates", "size"),
    [
        ("jd", JD.round(1), "2.4 h"),
        ("jd", JD.round(2), "14 min"),
        ("jd", np.float32(JD).astype(float), "6 h"),
        ("mjd", np.float32(JD - 2400000.5).astype(float), "5.6 min"),
    ],
)
def test_rounded_dates(name, dates, size):
    with pytest.warns(PyrocheWarning, match=f"rounded to {size}"):
        read_photometry({name: dates, "mag": MAG})


def test_a_unit_of_flux_that_gives_an_impossible_brightness():
    for table in {"flux [nJy]": JANSKYS}, {"flux [Jy]": JANSKYS * 1e6}:
        with pytest.raises(InputError, match=r"which no small body has.*flux_unit"):
            read_photometry({"jd": JD} | table)
    table = {"midpointMjdTai": JD - 2400000.5, "psfFlux": JANSKYS}
    with pytest.raises(InputError, match=r"near 3[89]"):
        read_photometry(table)
    assert_allclose(read_photometry(table, columns="flux_unit=Jy").mag, MAG)
    assert read_photometry(table, columns="flux_unit=none").relative.all()
    assert read_photometry({"jd": JD, "psfFlux": JANSKYS, "psfFluxErr": 1e-5}).relative.all()


def test_units_of_distance_and_angle():
    table, km = {"jd": JD, "mag": MAG}, 149597870.7
    for r, delta in (2.5, 1.6 * km), (2500 * km, 1600 * km):
        data = read_photometry(table | {"r": r, "delta": delta})
        assert_allclose([data.r[0], data.delta[0]], [2.5, 1.6])
    for columns in {"Dobs": 1.6 * km}, {"r [km]": 2.5, "delta [km]": 1.6}:
        with pytest.raises(InputError, match="distance_unit=au, km or m"):
            read_photometry(table | columns)
    with pytest.warns(PyrocheWarning, match="in radians"):
        data = read_photometry(table | {"r": 2.5, "delta": 1.6, "alpha": 0.2182})
    assert data.alpha[0] == pytest.approx(12.5, abs=0.01)


def test_a_convention_needs_its_survey():
    fid = np.arange(42) % 2 + 2
    assert set(read_photometry({"jd": JD, "mag": MAG, "fid": fid}).band) == {"2", "3"}
    assert set(read_photometry({"jd": JD, "magpsf": MAG, "fid": fid}).band) == {"r", "i"}
    assert set(read_photometry({"jd": JD, "magpsf": MAG + 7, "fid": fid}).band) == {"2", "3"}
    later = np.arange(42) > 20
    survey = {"ssnamenr": later + 1, "jd": JD, "magpsf": MAG, "fid": fid + 2 * later}
    assert set(read_photometry(next(iter(split_survey(survey)))[1]).band) == {"2", "3"}

    table = {"jd": JD, "mag": MAG, "quality": 4 * (np.arange(42) == 5)}
    with pytest.warns(PyrocheWarning, match="1 of 42 rows have a value.*flag=3"):
        assert len(read_photometry(table)) == 42
    with pytest.warns(PyrocheWarning, match="1 of 42 rows left out"):
        assert len(read_photometry(table, columns="flag=3")) == 41
    assert len(read_photometry(table | {"quality": fid})) == 42


def test_advice_names_only_what_could_be_the_light_curve():
    table = {"jd": JD, "y": RANDOM.uniform(0, 4000, 42), "r": 2.5 + JD % 10 / 1e3}
    with pytest.raises(InputError, match=r"mag=NAME or flux=NAME$"):
        read_photometry(table)
    with pytest.raises(InputError, match=r"'Hell' could be the light curve \(mag=4\)"):
        read_photometry(table | {"Hell": MAG})
    with pytest.raises(InputError, match=r"\(flux=2\)"):
        read_photometry({"jd": JD, "y": 1e6 * JANSKYS})


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("jd,mag", "{jd},{mag} ± 0.012"),
        ("jd mag band", "{jd} {mag} +/- 0.012 R"),
        ("jd mag err", "{jd} {mag} ± 0.012"),
        ("jd;V ± err", "{jd};{mag}±0.012"),
        ("", "{jd},{mag}(12)"),
        (r"\colhead{JD} & \colhead{$m_{\rm R}$} \\", r"{jd} & {mag} $\pm$ 0.012 \\"),
        (r"JD & $R$ \\", r"{jd} & ${mag}^{{+0.014}}_{{-0.010}}$ \\"),
        ("jd,mag,err,ref", "{jd},{mag},0.012,Smith; Jones | Lee"),
        ("jd mag err ref", "{jd} {mag} 0.012 S&J,2004"),
    ],
)
def test_errors_and_separators_inside_a_cell(saved, header, row):
    rows = (row.format(jd=jd, mag=f"{mag:.3f}") for jd, mag in zip(JD, MAG, strict=True))
    data = read_photometry(saved("\n".join([header, *rows])))
    assert_allclose([data.mag, data.error], [MAG, [0.012] * 42], atol=6e-4)


def test_cdr_follows_its_keywords(saved):
    text = "NOM 7 Iris\nFMT DxVv\nPOS -1 120\nFIL V\n2460300.6 a 9.1 0.01\n"
    text += "FMT xTVv\nPOS 0 60 ; shorter\nFIL R\n1 20231222.25 8.7 0.01\n"
    data = read_photometry(saved(text))
    assert_allclose(data.time, [2460300.6 + 60 / 86400, 2460300.75], 0, 1e-8)
    assert (data.name, data.band.tolist(), data.mag.tolist()) == ("7 Iris", ["V", "R"], [9.1, 8.7])
    with pytest.raises(InputError, match="line 5: POS must be"):
        read_photometry(saved(text.replace("-1", "7")))


@pytest.mark.parametrize("name", ["V(1,α)", "Hv", "H_V", "V_1au", "Vmag (reduced to 1 au)"])
def test_names_of_reduced_magnitudes(name):
    data = read_photometry({"jd": JD, name: MAG - 3, "r": 2.5, "delta": 1.6}).reduced()
    assert data.band[0] == "V"
    assert_allclose(data.mag, MAG - 3)


def test_a_differential_magnitude_is_no_error():
    assert_allclose(
        read_photometry({"jd": JD, "mag": MAG, "dmag": MAG - 15.5, "err": 0.02}).error, 0.02
    )
