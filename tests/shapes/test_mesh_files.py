"""The files of tests/cases/shapes, and other forms of the same shapes."""

import gzip

import numpy as np
import pytest
import trimesh

import pyroche
from datafiles import ROOT
from pyroche import geophysics
from pyroche.classical import Ellipsoid, EllipsoidPair
from pyroche.photometry.formats import text
from pyroche.shapes import mesh_files
from scenery import lumpy

CASES = ROOT / "tests" / "cases" / "shapes"
pytestmark = pytest.mark.filterwarnings("error::pyroche.PyrocheWarning")


def read(name):
    return pyroche.read_mesh(CASES / name)


@pytest.mark.parametrize("name", ["one_box.obj", "two_boxes_overlap.obj", "two_cubes.obj"])
def test_one_solid_in_several_parts(name):
    assert str(geophysics.density_range(read(name), 6, tiles=2000)) == "1080 to 3440 kg/m³"
    assert geophysics.gravity(read(name), [20, 0, 0])[0] == pytest.approx(-0.1026, abs=5e-5)


def test_a_speck_is_named_and_left_out():
    with pytest.warns(pyroche.PyrocheWarning, match=r"speck.*3e-10 of the vol.*\(0, 1.3, 0\)"):
        assert str(geophysics.density_range(read("speck.obj"), 6)) == "858 to 3860 kg/m³"


def test_a_small_moon_is_no_speck():
    mesh = EllipsoidPair((1, 1, 1), (0.1, 0.1, 0.1), 3).mesh(300)
    found = geophysics.density_range(mesh, 12, tiles=500)
    assert found.low == pytest.approx(found.high)


def test_the_other_cases():
    assert len(read("icq.tab").triangles) == 192
    assert len(read("suffix.off").triangles) == 80
    assert read("suffix.off").volume == pytest.approx(32.928, abs=5e-4)
    radii = np.linalg.norm(read("lat_lon.tab").vertices / [9000, 6000, 5000], axis=1)
    np.testing.assert_allclose(radii, 1, atol=0.005)


def test_the_seams_of_an_icq_may_differ_by_rounding(tmp_path):
    points = np.loadtxt(CASES / "icq.tab", skiprows=1)
    points += np.random.default_rng(0).normal(0, 1e-4, points.shape)
    np.savetxt(tmp_path / "a", np.c_[points, np.ones(150)], header="4", comments="")
    mesh = pyroche.read_mesh(tmp_path / "a")
    assert (len(mesh.vertices), len(mesh.triangles)) == (98, 192)
    assert mesh.volume == pytest.approx(read("icq.tab").volume, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "columns", "start", "side"),
    [
        ("", "lon lat r", 0, 1),
        ("lat,lon,radius", "lat lon r", -180, 1),
        ("# west longitude", "lat lon r", 0, -1),
        ("", "n lon colat r", 0, 1),
    ],
)
def test_grids_with_poles_and_a_repeated_meridian(tmp_path, header, columns, start, side):
    lon, lat = np.mgrid[start : start + 361 : 5, -90:91:5].reshape(2, -1)
    r = 10 + np.sin(np.radians(lon)) * np.cos(np.radians(lat)) + np.sin(np.radians(lat)) / 2
    values = {"lon": lon, "lat": lat, "colat": 90 - lat, "r": r, "n": np.arange(len(r))}
    table = np.column_stack([values[name] for name in columns.split()])
    delimiter = "," if "," in header else " "
    np.savetxt(tmp_path / "a", table, "%.6f", delimiter, header=header, comments="")
    vertices = pyroche.read_mesh(tmp_path / "a").vertices
    lengths = np.linalg.norm(vertices, axis=1)
    np.testing.assert_allclose(lengths, 10 + vertices @ [0, side, 0.5] / lengths, atol=1e-5)
    np.savetxt(tmp_path / "a", np.delete(table, 500, axis=0))
    with pytest.raises(pyroche.InputError, match="no positive radius at 1 points"):
        pyroche.read_mesh(tmp_path / "a")


@pytest.mark.parametrize("kind", ["obj", "ply", "stl", "stl_ascii", "off", "glb"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_format_is_known_by_its_content(tmp_path, kind, pack):
    mesh = lumpy(1)
    content = trimesh.Trimesh(mesh.vertices, mesh.triangles).export(file_type=kind)
    (tmp_path / "a.tab").write_bytes(pack(content.encode() if type(content) is str else content))
    assert pyroche.read_mesh(tmp_path / "a.tab").volume == pytest.approx(mesh.volume, rel=1e-6)


def test_damits_form_is_written_and_read(tmp_path):
    mesh = Ellipsoid((3, 2, 1)).mesh(80)
    pyroche.write_mesh(mesh, tmp_path / "shape.txt")
    numbers = np.array((tmp_path / "shape.txt").read_text().split(), float)
    expected = [[len(mesh.vertices), len(mesh.triangles)], mesh.vertices, mesh.triangles + 1]
    np.testing.assert_allclose(numbers, np.concatenate(expected, axis=None))
    assert pyroche.read_mesh(tmp_path / "shape.txt").volume == pytest.approx(mesh.volume)


@pytest.mark.parametrize("suffix", [".obj", ".ply", ".stl", ".txt"])
def test_too_large_a_mesh_is_refused_before_it_is_loaded(tmp_path, monkeypatch, suffix):
    pyroche.write_mesh(Ellipsoid((3, 2, 1)), tmp_path / f"a{suffix}", 500)
    monkeypatch.setattr(mesh_files, "MAX_TRIANGLES", 400)
    monkeypatch.setattr(text, "load", lambda *_: pytest.fail("it was loaded"))
    with pytest.raises(pyroche.InputError, match="limit of 400 triangles"):
        pyroche.read_mesh(tmp_path / f"a{suffix}")
