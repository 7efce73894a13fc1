from pathlib import Path

import numpy as np
import pytest

import programs
import pyroche
from datafiles import ROOT
from pyroche.shapes.equilibrium import summary
from scenery import LAWS

PAIR = "&equilibrium q=1, omega2=0.3 /"


def drive(text, folder):
    (folder / "in.nml").write_bytes(text.encode())
    return programs.run([programs.script("pyroche-driver"), "in.nml"], folder)


def named(output):
    return {
        name.strip(): float(value)
        for name, value in (line.split("=") for line in output.splitlines())
    }


@pytest.mark.parametrize(
    ("keys", "arguments"),
    [
        ("", {}),
        (", density_ratio=2, tolerance=1e-7", {"density_ratio": 2, "tolerance": 1e-7}),
        (", method='grid', points=200", {"method": "grid", "points": 200}),
    ],
)
def test_the_driver_and_python_agree_to_round_off(tmp_path, keys, arguments):
    done = drive(f"&equilibrium q=0.6, omega2=0.30{keys} /", tmp_path)
    expected = summary(pyroche.solve(0.6, 0.30, **arguments))
    for name, value in named(done.stdout).items():
        assert value == pytest.approx(expected[name], abs=1e-13), name
    assert "separation" in done.stdout


def test_sequences_and_light_curves_agree_too_and_stop_at_the_limit(tmp_path):
    done = drive(
        "\ufeff! a comment / &\r\n&EQUILIBRIUM q=0.6 /\r\n"
        "&sequence omega2_first=0.1, ! from here\r\n\tomega2_last=0.4, count=4 /\r\n"
        "&light_curve aspect=85, phase_angle=10, phases=12, tiles=500 /\r\n"
        "&output table='./a!.txt', curves='b.txt' /",
        tmp_path,
    )
    assert done.returncode == 0
    assert "0.31512" in done.stderr
    table = np.genfromtxt(tmp_path / "a!.txt", names=True)
    curves = np.loadtxt(tmp_path / "b.txt").reshape(3, 12, 5)
    for row, curve in zip(table, curves, strict=True):
        pair = pyroche.solve(0.6, row["omega2"])
        assert row["separation"] == pytest.approx(pair.separation, abs=1e-13)
        for column, law in enumerate(LAWS, start=2):
            expected = pyroche.light_curve(pair, curve[:, 1], 85, law, phase_angle=10, tiles=500)
            np.testing.assert_allclose(curve[:, column], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("&equilibrium q=0.6, omega=0.3 /", 2, "has no key omega;"),
        ("&equilibrium q(1)=0.6, omega2=0.2, 0.3 /", 2, "Only q and aspect take a list"),
        ("&equilibrium q=0.6, , 0.8, omega2=0.3 /", 2, "has a gap"),
        ("&equilibrium q=0.6, 2, omega2=0.3 /", 2, "to 1, not 2"),
        ("&equilibrium q=0.6, 0.7, omega2=0.4 /", 1, "limit of q = 0.7"),
        ("&equilibrium q=1 / &sequence omega2_first=0.2, omega2_last=0.1 /", 2, "is below"),
        ("&dumbbell neck=0.4, branch='thin' /", 2, "a neck has one figure"),
        (f"{PAIR} &light_curve aspect=90, 200 /", 2, "to 180, not 200"),
        (f"{PAIR} &output meshes='a.stl' /", 2, "must end in .obj"),
        (f"{PAIR} &output mesh_tiles=100 /", 2, "needs meshes"),
        (f"{PAIR} &output meshes='a.obj', mesh_tiles=1 /", 2, "in mesh_tiles: tiles must"),
        (f"{PAIR} &output meshes='a.obj', table='./a.obj' /", 2, "two files"),
        ("&equilibrium q=0.6, omega2=0.3 / &lightcurve /", 2, "no group &lightcurve"),
        ("&equilibrium q=0.6, omega2=0.3", 2, "does not end"),
        ("&equilibrium q=0.6 /", 2, "omega2 is missing"),
        ("&equilibrium q=NaN, omega2=0.3 /", 2, "not NaN"),
        ("&equilibrium q=1.5, omega2=0.3 /", 2, "to 1, not 1.5"),
        ("&equilibrium q=1, omega2=0.3 / &light_curve tiles=-1 /", 2, "tiles must"),
        ("&equilibrium q=1, omega2=0.3 / &output table='in.nml' /", 2, "overwrite"),
        ("&equilibrium q=1, omega2=0.3 &output /", 2, "does not end"),
        (f"{PAIR} &dumbbell neck=0.4 /", 2, "not both"),
        ("&dumbbell neck=0.4, omega2=0.45 /", 2, "one of neck and omega2"),
        ("&dumbbell neck=0.8 /", 2, "from 0.02 to 0.700041"),
        ("&dumbbell omega2=0.4, branch='far' /", 2, "'thick' or 'thin'"),
        ("&dumbbell omega2=0.3 /", 1, "ends at 0.330525"),
        ("&equilibrium q=1 / &sequence neck_first=0.1, neck_last=0.2 /", 2, "for &dumbbell"),
        (f"{PAIR} &hapke w=0.2 /", 2, "needs a &light_curve"),
        (f"{PAIR} &light_curve / &hapke w=0.2, g=1 /", 2, "g must lie"),
        ("", 2, "no &equilibrium"),
        ("&equilibrium q=1, omega2=0.3 / &output table='no/such' /", 1, "cannot write"),
        ("&equilibrium q=0.93, omega2=0.333 /", 1, "0.3305"),
    ],
)
def test_a_fault_gives_a_message_and_a_status(tmp_path, text, status, message):
    done = drive(text, tmp_path)
    assert done.returncode == status
    assert message in done.stderr


def test_a_missing_file_is_named(tmp_path):
    done = programs.run([programs.script("pyroche-driver"), "absent.nml"], tmp_path)
    assert done.returncode == 2
    assert "absent.nml" in done.stderr


@pytest.mark.parametrize(
    "path", sorted((ROOT / "runs" / "namelists").iterdir()), ids=lambda p: p.name
)
def test_the_sample_namelists_run(path, tmp_path):
    done = drive(path.read_text(), tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("keys", "arguments"),
    [
        ("neck=0.4", {"neck": 0.4}),
        ("omega2=0.45", {"omega2": 0.45}),
        ("omega2=0.331, branch='thin'", {"omega2": 0.331, "branch": "thin"}),
    ],
)
def test_a_dumbbell_agrees_with_python(tmp_path, keys, arguments):
    values = named(drive(f"&dumbbell {keys} /", tmp_path).stdout)
    bone = pyroche.dumbbell(**arguments)
    assert len(values) == 10
    assert values == pytest.approx({name: getattr(bone, name) for name in values}, abs=1e-13)


def test_a_run_of_necks_under_hapke_s_law(tmp_path):
    drive((ROOT / "runs" / "namelists" / "dumbbells.nml").read_text(), tmp_path)
    curves = np.genfromtxt(tmp_path / "dumbbell_curves.txt", names=True).reshape(4, 40)
    assert curves["neck"][:, 0] == pytest.approx([0.7, 0.5, 0.3, 0.1])
    for law, column in (pyroche.Hapke(0.23, -0.27, 1.6, 0.08, 20), "hapke"), ("lambert",) * 2:
        expected = pyroche.light_curve(
            pyroche.dumbbell(0.1), curves["phase"][-1], 85, law, phase_angle=10, tiles=4000
        )
        np.testing.assert_allclose(curves[column][-1], expected, rtol=1e-10)


def test_lists_of_mass_ratios_and_aspects_with_meshes(tmp_path):
    done = drive(
        "&equilibrium q=0.6, 1 / &sequence omega2_first=0.2, omega2_last=0.32, count=2 /"
        "&light_curve aspect=90,80,70, phases=5, tiles=200 /"
        "&output table='table', curves='curves', meshes='pair.obj' /",
        tmp_path,
    )
    assert done.returncode == 0
    assert "limit of q = 0.6," in done.stderr
    solved = [(0.6, 0.2), (1, 0.2), (1, 0.32)]
    np.testing.assert_allclose(np.loadtxt(tmp_path / "table")[:, [0, 2]], solved)
    assert len(list(tmp_path.glob("*.obj"))) == 3
    curves = np.genfromtxt(tmp_path / "curves", names=True).reshape(3, 3, 5)
    for row, (q, omega2) in enumerate(solved):
        mesh = pyroche.solve(q, omega2).mesh(200)
        written = pyroche.read_mesh(tmp_path / f"pair-{row + 1:04}.obj")
        corners = written.vertices[written.triangles]
        np.testing.assert_allclose(corners, mesh.vertices[mesh.triangles], atol=1e-12)
        for curve, aspect in zip(curves[row], (90, 80, 70), strict=True):
            assert curve[0].tolist()[:3] == pytest.approx((q, omega2, aspect))
            expected = pyroche.light_curve(mesh, curve["phase"], aspect)
            np.testing.assert_allclose(curve["lambert"], expected, rtol=1e-12)


def test_one_dumbbell_at_two_aspects_with_its_mesh(tmp_path):
    drive(
        "&dumbbell neck=0.4 / &light_curve aspect=90, 0, phases=2, tiles=20 /"
        "&output curves='curves', meshes='bone.obj', mesh_tiles=500 /",
        tmp_path,
    )
    curves = np.genfromtxt(tmp_path / "curves", names=True)
    assert curves.dtype.names[:3] == ("neck", "aspect", "phase")
    assert curves["aspect"] == pytest.approx([90, 90, 0, 0])
    written, mesh = pyroche.read_mesh(tmp_path / "bone.obj"), pyroche.dumbbell(0.4).mesh(500)
    assert len(written.triangles) == len(mesh.triangles)
    assert written.volume == pytest.approx(4 * np.pi / 3)


def test_a_mesh_that_cannot_be_written_leaves_no_other(tmp_path):
    (tmp_path / "pair-0003.obj").mkdir()
    text = "&equilibrium q=0.4, 0.6, 1, omega2=0.1 / &output meshes='pair.obj', mesh_tiles=20 /"
    assert drive(text, tmp_path).returncode == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.nml", "pair-0003.obj"]


def test_a_curve_of_many_phases_is_whole(tmp_path):
    drive(f"{PAIR} &light_curve phases=5000, tiles=20 / &output curves='c' /", tmp_path)
    rows = np.loadtxt(tmp_path / "c")
    assert rows[:, 1] == pytest.approx(np.arange(5000) / 5000)
    assert rows[1:, 2] == pytest.approx(rows[:0:-1, 2])  # the curve is even in phase


@pytest.mark.parametrize(
    "text",
    [
        "&equilibrium q=1, omega2=0.3 &end\n&output table='a$&/b' &END",
        " $EQUILIBRIUM\n q=1,\n omega2=0.3,\n $END\n $output table='a$&/b' $end\n",
        "$equilibrium q=1, omega2=0.3$ $output table='a$&/b' $",
        "&equilibrium q=1, omega2=0.3 /\n&end\n&output table='a$&/b'/",
    ],
)
def test_older_styles_of_namelist(tmp_path, text):
    (tmp_path / "a$&").mkdir()
    assert named(drive(text, tmp_path).stdout)["omega2"] == 0.3
    assert np.loadtxt(tmp_path / "a$&" / "b")[2] == 0.3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("table='./in.nml'", "overwrite"),
        ("curves='link_to_input'", "overwrite"),
        ("table='hard_link'", "overwrite"),
        ("table='new', curves='folder/../new'", "two files"),
        ("table='new', curves='folder/link_to_new'", "two files"),
    ],
)
def test_no_second_name_hides_a_clash_of_files(tmp_path, keys, message):
    (tmp_path / "in.nml").touch()
    (tmp_path / "link_to_input").symlink_to("in.nml")
    (tmp_path / "hard_link").hardlink_to(tmp_path / "in.nml")
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "link_to_new").symlink_to("../new")
    done = drive(text := f"{PAIR} &light_curve / &output {keys} /", tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert (tmp_path / "in.nml").read_text() == text


def in_shell(command, folder):
    return programs.run(["sh", "-c", command, programs.script("pyroche-driver")], folder)


def test_a_failed_write_leaves_every_old_file(tmp_path):
    for name in "table", "curves":
        (tmp_path / name).write_text("old")
    (tmp_path / "in.nml").write_text(
        f"{PAIR} &light_curve phases=20000, tiles=20 / &output table='table', curves='curves' /"
    )
    done = in_shell('ulimit -f 2000; "$0" in.nml', tmp_path)  # the table fits, the curves do not
    assert done.returncode == 1
    assert "cannot write curves" in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["curves", "in.nml", "table"]
    assert {(tmp_path / name).read_text() for name in ("table", "curves")} == {"old"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
@pytest.mark.parametrize(("keys", "redirection"), [("table='/dev/full'", ""), ("", ">/dev/full")])
def test_a_full_disk_is_an_error(tmp_path, keys, redirection):
    (tmp_path / "in.nml").write_text(f"{PAIR} &output {keys} /")
    done = in_shell(f'"$0" in.nml {redirection}', tmp_path)
    assert done.returncode == 1
    assert "No space left" in done.stderr


def test_an_output_keeps_its_link_and_its_permissions(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o640)
    (tmp_path / "link").symlink_to("real")
    drive(f"{PAIR} &output table='link' /", tmp_path)
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640
    assert np.loadtxt(tmp_path / "real")[2] == 0.3


def test_an_output_that_is_standard_output_loses_nothing(tmp_path):
    (tmp_path / "in.nml").write_text(f"{PAIR} &light_curve phases=4 / &output table='all' /")
    assert in_shell('"$0" in.nml > all', tmp_path).returncode == 0
    assert (tmp_path / "all").read_text().count("# pyroche table") == 2
