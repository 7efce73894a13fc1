import numpy as np
import pytest

import programs
import pyroche
from datafiles import ROOT
from pyroche.shapes.equilibrium import summary
from scenery import LAWS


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
        ("&equilibrium q=0.6, omega=0.3 /", 2, "omega"),
        ("&equilibrium q=0.6, omega2=0.3 / &lightcurve /", 2, "no group &lightcurve"),
        ("&equilibrium q=0.6, omega2=0.3", 2, "does not end"),
        ("&equilibrium q=0.6 /", 2, "omega2 is missing"),
        ("&equilibrium q=NaN, omega2=0.3 /", 2, "not NaN"),
        ("&equilibrium q=1.5, omega2=0.3 /", 2, "to 1, not 1.5"),
        ("&equilibrium q=1, omega2=0.3 / &light_curve tiles=-1 /", 2, "tiles must"),
        ("&equilibrium q=1, omega2=0.3 / &output table='in.nml' /", 2, "overwrite"),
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
