"""What is exported must work in the programs that it is for."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyroche
from datafiles import ROOT
from pyroche.report import exports, latex
from simulated import fit_alone, seasons


def lcgenerator(spin, shape, data):
    """The magnitudes that DAMIT's program gives for the texts of these two files."""
    longitude, latitude, period, epoch, rotation, a, d, k, c = map(float, spin.split())
    count, facets, *numbers = map(float, shape.split())
    assert facets <= 10_000
    vertices, triangles = np.split(np.reshape(numbers, (-1, 3)), [int(count)])
    areas = np.cross(*np.diff(vertices[triangles.astype(int) - 1], axis=1).swapaxes(0, 1))
    sizes = np.linalg.norm(areas, axis=1)
    angles = rotation + 360 * 24 * (data.time - epoch) / period
    turn = Rotation.from_euler("ZYZ", [(longitude, 90 - latitude, x) for x in angles], True).inv()
    mu, mu0 = (
        np.maximum(turn.apply(v.copy()) @ areas.T / sizes, 1e-12) for v in (data.observer, data.sun)
    )
    alpha = np.radians(data.alpha)
    flux = (mu * mu0 * (c + 1 / (mu + mu0))) @ sizes * (1 + a * np.exp(-alpha / d) + k * alpha)
    return -2.5 * np.log10(flux)


@pytest.mark.parametrize("calibrated", [False, True])
def test_lcgenerator_gives_the_fitted_curves(tmp_path, calibrated):
    data = seasons(pyroche.classical.jacobi(0.6), 6.0, (200, 35))
    if calibrated:
        seen = {name: getattr(data, name) for name in ("sun", "observer", "r", "delta")}
        views = (
            pyroche.body_frame(v, data.time, pole=(200, 35), period=6.0, epoch=data.time[0])
            for v in (data.observer, data.sun)
        )
        flux = pyroche.flux(pyroche.classical.jacobi(0.6).mesh(1000), *views, lambert_fraction=0.3)
        mag = 12 - 2.5 * np.log10(flux) + 0.02 * data.alpha
        flags = {"light_time_corrected": True, "distance_corrected": True}
        data = pyroche.Photometry(data.time, mag, 0.01, **seen, **flags)
    result = fit_alone(data, 6.0, model="jacobi")
    exports.write_damit_shape(result, tmp_path / "shape.txt")
    spin = exports.damit_spin(result)
    assert [len(line.split()) for line in spin.splitlines()] == [3, 2, 3, 1]
    w = result.parameters["lambert_fraction"].value
    assert float(spin.split()[-1]) == pytest.approx(w / (2 * (1 - w)), rel=1e-5)
    data = result.data
    gap = (
        lcgenerator(spin, (tmp_path / "shape.txt").read_text(), data) - data.mag + result.residuals
    )
    gap -= (np.bincount(data.curve, gap) / np.bincount(data.curve))[data.curve]
    assert gap.std() < 0.002


def test_letters_of_any_script_are_typeset_or_spelt_out():
    data = pyroche.read_photometry(ROOT / "tests" / "cases" / "files" / "greek.csv")
    assert latex._escaped(data.name) == r"[U+7389][U+5154] \O{}rsted \L{}\'{o}d\'{z}"
    names = [latex._name(f"H_{band}") for band in data.band[:3]] + [latex._name("α-β")]
    assert names == [
        *(rf"$H$ in $\{letter}$" for letter in ("alpha", "beta", "gamma")),
        r"Colour $\alpha$$-$$\beta$",
    ]
    assert latex._escaped("ΔΑλ Žižka Ж") == r"$\Delta$A$\lambda$ \v{Z}i\v{z}ka [U+0416]"
