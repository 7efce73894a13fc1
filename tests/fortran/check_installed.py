"""The examples, built as a user would against the installed library, give Python's numbers.

`make library-check` installs the library and runs this file. A plain `pytest` passes over it.
"""

import os
import re
import shlex

import numpy as np
import pytest

import programs
import pyroche
from datafiles import ROOT
from pyroche import geophysics

EXAMPLES = ROOT / "runs" / "library"


def output_of(command, folder):
    done = programs.run(command, folder)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_and_run(source, folder):
    flags = shlex.split(output_of(["pkg-config", "--cflags", "--libs", "pyroche"], folder))
    output_of([os.environ.get("FC", "gfortran"), source, *flags, "-o", "example"], folder)
    return output_of([folder / "example"], folder).splitlines()


def test_a_program_with_its_own_kinds_and_constants(tmp_path):
    lines = built_and_run(EXAMPLES / "light_curve.f90", tmp_path)
    pair = pyroche.solve(0.9, (2 * np.pi / (13.7744 * 3600)) ** 2 / (6.6743e-11 * 750))
    expected = pyroche.light_curve(
        pair, np.arange(12) / 12, 87, lambert_fraction=0.3, phase_angle=2, tiles=2000
    )
    assert float(lines[0].split()[-1]) == pytest.approx(pair.separation, rel=1e-11)
    np.testing.assert_allclose(np.loadtxt(lines)[:, 1], expected, rtol=1e-11)


def test_a_sequence_and_its_limit(tmp_path):
    *rows, denser, beyond = built_and_run(EXAMPLES / "sequence.f90", tmp_path)
    members = pyroche.sequence(0.6, count=8)
    for row, member in zip(rows[1:], members, strict=True):
        omega2, separation, momentum, *landmark = row.split()
        assert landmark == ([member.landmark] if member.landmark else [])
        # Each places the least angular momentum to 1e-3, and solves from a neighbour of its own.
        close = 2e-3 if member.landmark == "least_angular_momentum" else 5e-6
        assert float(omega2) == pytest.approx(member.omega2, rel=close)
        assert float(separation) == pytest.approx(member.separation, rel=close)
        assert float(momentum) == pytest.approx(member.angular_momentum, rel=5e-6)
    limit = pyroche.roche_limit(0.6, density_ratio=2)
    assert float(denser.split()[-3]) == pytest.approx(limit.omega2, rel=1e-9)
    assert denser.endswith(limit.landmark)
    assert float(beyond.split()[-1]) == pytest.approx(members.limit.omega2, abs=5e-6)


def test_gravity_near_and_far(tmp_path):
    fields = np.loadtxt(built_and_run(EXAMPLES / "gravity.f90", tmp_path)).reshape(2, 6, 7)
    corners = [[0, 0, 0], [3, 0, 0], [0, 2, 0], [0, 0, 1]]
    tetrahedron = pyroche.Mesh(corners, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
    for shape, rows in zip([pyroche.dumbbell(0.4), tetrahedron], fields, strict=True):
        expected = np.column_stack(geophysics.gravity(shape, rows[:, :3], tiles=2000))
        errors = np.abs(rows[:, 3:] / expected - 1).max(axis=1)
        # The terms of the exact sum cancel as the cube of the distance.
        assert (errors < 1e-11 + 1e-14 * rows[:, 0] ** 3).all()
        assert errors[-1] < 1e-11  # where it has given way to the multipoles


def test_the_manuals_program_prints_what_the_manual_says(tmp_path):
    page = (ROOT / "docs" / "library.md").read_text()
    code, printed = re.search(r"```fortran\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    (tmp_path / "manual.f90").write_text(code)
    assert built_and_run("manual.f90", tmp_path) == printed.splitlines()


def test_every_symbol_has_the_prefix(tmp_path):
    folder = output_of(["pkg-config", "--variable=libdir", "pyroche"], tmp_path).strip()
    listing = output_of(["nm", "-g", "--defined-only", f"{folder}/libpyroche.a"], tmp_path)
    # Weak and common symbols are the compiler's own, and the linker merges them.
    symbols = re.findall(r"^\w+ [^CVW] (.*)", listing, re.MULTILINE)
    assert len(symbols) > 300
    assert [name for name in symbols if "pyroche_" not in name] == []
