import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import Table

import pyroche
from pyroche.classical import Ellipsoid, EllipsoidPair
from pyroche.cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(shape, words, status=0):
        pyroche.write_mesh(shape, "shape.obj", tiles=700)
        assert main(["geophysics", "shape.obj", *words.split()]) == status
        return capsys.readouterr()

    return run


def test_a_mesh_on_its_side_is_turned_and_mapped(command, tmp_path):
    printed = command(Ellipsoid((350, 400, 1000)), "--period 6 --json --out maps")
    found = json.loads(printed.out)
    assert "note: the axis of greatest moment of inertia is 90°" in printed.err
    assert found["density_range"]["floor"] == pytest.approx(1267.8 / 1.5346, rel=1e-3)
    table = Table.read(tmp_path / "maps" / "slopes.ecsv")
    assert np.average(table["slope"], weights=table["area"]) == pytest.approx(
        found["slopes"]["mean"]
    )
    turned = pyroche.read_mesh(tmp_path / "maps" / "principal_axes.obj")
    assert turned.vertices.max(axis=0) == pytest.approx([1000, 400, 350], rel=0.01)
    assert (tmp_path / "maps" / "slopes.png").stat().st_size > 10_000


def test_the_files_own_axis_can_be_kept(command):
    assert "at rest" in command(Ellipsoid((1, 1, 3)), "--period 6 --axes file", status=1).err


def test_a_density_too_low_puts_the_neck_in_tension(command):
    lobes = EllipsoidPair((1, 0.7, 0.6), (0.7, 0.6, 0.5), 1.6)
    assert "in tension" in command(lobes, "--period 6 --density 1000").out
    assert "in compression" in command(lobes, "--period 6").out
    assert "density must" in command(lobes, "--period 6 --density 0", status=2).err


def test_a_detached_pair_gets_the_density_of_its_orbit(command, pair):
    assert "orbit of the 2 detached bodies" in command(pair, "--period 13").out


def test_the_map_leaves_out_buried_tiles():
    figure = pyroche.plot.slope_map(EllipsoidPair((1, 1, 1), (1, 1, 1), 1), 0.5, tiles=300)
    shown = [ax.collections[0].get_array() for ax in figure.axes[:6]]
    assert all(np.isfinite(slopes).all() and 150 < len(slopes) < 320 for slopes in shown)
    plt.close(figure)


def test_a_large_mesh_is_thinned_for_its_slopes(command, monkeypatch, tmp_path):
    monkeypatch.setattr("pyroche.cli.geophysics._MOST_EXACT_TILES", 2000)
    monkeypatch.setattr("pyroche.geophysics.fields.THINNED_TILES", 1500)
    mesh = EllipsoidPair((1, 0.7, 0.6), (0.7, 0.6, 0.5), 1.5).mesh(3000)
    printed = command(mesh, "--period 6 --json")
    found = json.loads(printed.out)
    exact = pyroche.geophysics.slopes(mesh, found["omega2"])
    areas = np.linalg.norm(
        np.cross(*np.diff(mesh.vertices[mesh.triangles], axis=1).swapaxes(0, 1)), axis=1
    )
    mean = np.ma.average(np.ma.masked_invalid(exact), weights=areas)
    assert "thinned to 1,500 tiles" in printed.err
    assert found["slopes"]["mean"] == pytest.approx(mean, abs=0.2)
