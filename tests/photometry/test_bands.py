import astropy.units as u
import pytest

from pyroche.photometry.bands import solar_magnitude


@pytest.mark.parametrize(
    ("labels", "published"),
    [
        (("u", "Su", "SU", "sdss_u"), "SDSS u"),
        (("g", "g'", "gp", "ZTF-g", "SG"), "SDSS g"),
        (("r", "Sr", "rp", "Sloan R", "r band"), "SDSS r"),
        (("Pg", "PG", "gP1", "PS1.g"), "PS1 g"),
        (("Pr",), "PS1 r"),
        (("y", "Py", "LSST y"), "PS1 Y"),
    ],
)
def test_the_sun_on_the_ab_scale_agrees_with_sbpy(labels, published):
    table = pytest.importorskip("sbpy.calib").solar_fluxd.get()
    pivot = u.spectral_density(table[f"{published}(lambda pivot)"])
    expected = table[published].to_value(u.ABmag, pivot)
    assert list(map(solar_magnitude, labels)) == pytest.approx([expected] * len(labels), abs=0.02)


def test_the_suns_colours_are_right_under_every_name():
    v = solar_magnitude("V")
    colours = {"Vj": 0, "Johnson V": 0, "Bj": -0.63, "Rc": 0.39, "Bessell-R": 0.39, "G": 0.14}
    assert {band: v - solar_magnitude(band) for band in colours} == pytest.approx(colours, abs=0.01)
    g, r, i = map(solar_magnitude, ("Pg", "Pr", "Pi"))
    assert solar_magnitude("c") == pytest.approx(0.49 * g + 0.51 * r, abs=0.01)
    assert solar_magnitude("Ao") == pytest.approx(0.55 * r + 0.45 * i, abs=0.01)


@pytest.mark.parametrize("label", ["", "C", "clear", "3", "α", "sdss", "band"])
def test_an_unknown_band_has_no_sun(label):
    assert solar_magnitude(label) is None
