"""Shapes in commands, pictures and notebooks, and with astropy's units."""

import json
from xml.etree import ElementTree

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.time import Time
from PIL import Image

import pyroche
from pyroche import classical, plot
from pyroche.cli.dispatch import dispatch


@pytest.fixture(scope="module")
def bone():
    return pyroche.dumbbell(0.4)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def as_json(capsys):
    def run(line):
        assert dispatch([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_the_dumbbell_command_saves_what_lightcurve_reads(as_json, tmp_path):
    shown = as_json(f"dumbbell --omega2 0.408845 --radius 60 --period 5 --out {tmp_path}")
    assert shown["neck_km"] == pytest.approx(24, abs=1e-3)
    curves = [
        as_json(f"lightcurve {source} --phases 4")["flux"]
        for source in ("--neck 0.4", tmp_path / "dumbbell.json", tmp_path / "mesh.obj")
    ]
    np.testing.assert_allclose(curves, [curves[0]] * 3, rtol=1e-5)


def test_the_dumbbell_command_lists_the_sequence(as_json):
    shown = as_json("dumbbell --sequence --count 5")
    assert len(shown["members"]) == 5
    assert shown["bifurcation"]["omega2"] == pytest.approx(0.669503, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "surface"),
    [
        ("w=0.2,roughness=20", pyroche.Hapke(0.2, roughness=20)),
        ("s,w=0.1", pyroche.Hapke(0.1, -0.33, 1.5, 0.02, 18)),
    ],
)
def test_commands_take_hapke_s_law(as_json, bone, text, surface):
    expected = pyroche.light_curve(bone, np.arange(4) / 4, law=surface, tiles=700)
    shown = as_json(f"lightcurve --neck 0.4 --phases 4 --tiles 700 --hapke {text}")
    assert shown["flux"] == pytest.approx(expected)
    assert pyroche.Hapke(**shown["hapke"]) == surface
    (row,) = as_json(f"sweep --neck 0.4 --aspect 90 --tiles 700 --hapke {text} --workers 1")["rows"]
    dense = pyroche.light_curve(bone, np.arange(200) / 200, law=surface, tiles=700)
    assert row["peak_flux"] == pytest.approx(dense.max())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("dumbbell --neck 0.4 --branch thin", "is for --omega2"),
        ("dumbbell --neck 0.4 --count 5", "is for --sequence"),
        ("lightcurve --neck 0.4 --q 1", "give either"),
        ("lightcurve --neck 0.4 --density-ratio 2", "is for a pair"),
        ("lightcurve --neck 0.4 --hapke g=0.1", "needs w"),
        ("lightcurve --neck 0.4 --hapke w=0.1,w=0.2", "once"),
        ("lightcurve --neck 0.4 --hapke S,g=1", "g must lie"),
        ("sweep --omega2 0.4", "q and omega2"),
    ],
)
def test_commands_refuse_options_that_do_not_fit(capsys, line, message):
    assert dispatch(line.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("plane", "widest"), [("xy", 0.687641), ("xz", 0.624397)])
def test_the_section_of_a_dumbbell(bone, plane, widest):
    extents = plot.sections(bone, plane).dataLim.extents
    np.testing.assert_allclose(extents, [-2.295767, -widest, 2.295767, widest], atol=1e-4)


def test_the_thin_branch_is_dashed():
    thick, thin, *marks = plot.sequence(pyroche.dumbbell_sequence(count=4), "neck").lines
    assert (len(thick.get_xdata()), thin.get_xdata()[-1], thin.get_linestyle()) == (3, 0.02, "--")
    assert len(marks) == 3


def test_a_gif_shows_the_turn_as_matplotlib_s_own_writer_does(bone, tmp_path):
    animation = plot.animate(bone, 1.4 * u.rad, frames=4, phase_angle=10 * u.deg, tiles=700)
    animation.save(tmp_path / "quick.gif")
    animation.save(tmp_path / "plain.gif", writer="pillow", fps=1)

    def frame(name, number):
        with Image.open(tmp_path / name) as picture:
            picture.seek(number)
            grey = np.asarray(picture.convert("L"), float)
        return grey - np.median(grey)  # matplotlib 3.8's own palette has 254 for the white ground

    for number in 0, 1:
        assert np.abs(frame("quick.gif", number) - frame("plain.gif", number)).mean() < 0.5
    assert np.abs(frame("quick.gif", 0) - frame("quick.gif", 1)).mean() > 1


def test_quantities_are_converted(pair, bone):
    for figure in pair, bone:
        scaled = pyroche.diagnostics.physical_units(
            figure, radius=8e4 * u.m, density=0.5 * u.g / u.cm**3
        )
        plain = pyroche.diagnostics.physical_units(figure, radius=80, density=500)
        assert vars(scaled) == pytest.approx(vars(plain))
    table = pyroche.dumbbell_sequence(count=4).table(radius=1 * u.km, period=0.5 * u.day)
    assert table["period_hours"][0] == 12
    bodies = classical.EllipsoidPair([2, 1, 1] * u.km, (500 * u.m,) * 3, 3000 * u.m)
    assert bodies.gap == pytest.approx(0.5)
    mesh = bone.mesh(700)
    in_km = pyroche.Mesh(mesh.vertices * 2000 * u.m, mesh.triangles)
    assert in_km.volume == pytest.approx(8 * mesh.volume)
    with pytest.raises(pyroche.InputError, match="vertices"):
        pyroche.Mesh(mesh.vertices * u.kg, mesh.triangles)
    turned = plot.shaded(bone, 90 * u.deg, np.pi / 2 * u.rad, tiles=700).dataLim.extents
    assert turned == pytest.approx(plot.shaded(bone, 0.25, 90, tiles=700).dataLim.extents)
    with pytest.raises(pyroche.InputError, match="dimensionless"):
        pyroche.dumbbell(0.4 * u.km)


def test_shapes_show_their_numbers_in_a_notebook(pair, bone):
    for shape, number in [
        (pair, "0.6"),
        (pair.primary, "4.18879"),
        (bone, "2.295766"),
        (pyroche.dumbbell_sequence(count=4), "minimum_spin"),
        (pyroche.sequence(0.6, count=4, tolerance=1e-3), "maximum_spin"),
        (classical.Ellipsoid((3, 2.5, 1)), "2.5"),
        (classical.roche_pair(1, 0.316), "0.316"),
        (bone.mesh(700), "760"),
    ]:
        assert f">{number}</td>" in shape._repr_html_()
        assert "None" not in shape._repr_html_()


@pytest.mark.parametrize("tiles", [500, 50_000])
def test_the_picture_of_a_shape_is_small_and_has_its_outline(tiles):
    page = classical.Ellipsoid((2, 1, 1)).mesh(tiles)._repr_html_()
    picture = ElementTree.fromstring(page[page.index("<svg") :])
    corners = np.array([tile.get("d")[1:-1].split() for tile in picture], float).reshape(-1, 3, 2)
    area = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2
    width, height = (float(picture.get(side)) for side in ("width", "height"))
    assert width / height == pytest.approx(2, rel=0.03)
    assert area == pytest.approx(np.pi / 4 * width * height, rel=0.05)
    assert len(page) < 100_000


def test_views_take_quantities_and_times(bone):
    plain = pyroche.light_curve(bone, [0.25, 0.5], 60, pyroche.Hapke(0.2, roughness=18), tiles=700)
    surface = pyroche.Hapke(20 * u.percent, roughness=0.1 * np.pi * u.rad)
    for phases in [90, 180] * u.deg, [0.25 * u.cycle, np.pi * u.rad], [1, 2] * u.h / (240 * u.min):
        found = pyroche.light_curve(bone, phases, np.pi / 3 * u.rad, surface, tiles=700)
        np.testing.assert_allclose(found, plain)
    views = pyroche.body_frame(
        [3, 4, 0] * u.au,
        Time([60000, 60000.25], format="mjd"),
        pole=[0, np.pi / 2] * u.rad,
        period=1 * u.day,
        epoch=Time(60000, format="mjd"),
    )
    np.testing.assert_allclose(views, [[0.6, 0.8, 0], [0.8, -0.6, 0]], atol=1e-9)
