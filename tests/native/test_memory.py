"""Want of memory is an error, wherever it strikes, and never a crash."""

import sys

import pytest

import programs

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")

# Each allowance is tried in a forked child, which starts with the package loaded but unused.
PROGRAM = """
import os, resource, numpy as np, pyroche
from pyroche.native.core import core
core()
pyroche.solve, pyroche.dumbbell, pyroche.classical
{setup}
for megabytes in {allowances}:
    if not os.fork():
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20),) * 2)
        try:
            {work}
        except pyroche.PyrocheError as error:
            os._exit(3 if "not enough memory" in str(error) else 4)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""


@pytest.mark.parametrize(
    ("setup", "work"),
    [
        ("", "pyroche.solve(0.6, 0.3)"),
        ("", "pyroche.solve(0.6, 0.3, method='grid', points=450)"),
        ("", "pyroche.dumbbell(0.4)"),
        ("pair = pyroche.solve(0.6, 0.3)", "pair.primary.mesh(300_000)"),
        ("bone = pyroche.dumbbell(0.4)", "bone.mesh(300_000)"),
        ("pair = pyroche.solve(0.6, 0.3)", "pair.primary.radius(np.broadcast_to(1.0, (10**6, 3)))"),
        (
            "pair = pyroche.classical.EllipsoidPair((1, 1, 1), (1, 1, 1), 3)",
            "pyroche.light_curve(pair, [0, 0.02], tiles=100_000)",
        ),
        (
            "mesh = pyroche.dumbbell(0.4).mesh(100_000)",
            "pyroche.light_curve(mesh, [0.01, 0.02], 85, phase_angle=20)",
        ),
        (
            "mesh = pyroche.classical.EllipsoidPair((1, 1, 1), (1, 1, 1), 0).mesh(20_000)",
            "pyroche.light_curve(mesh, [0.01, 0.02], 85, phase_angle=20)",
        ),
        (
            "mesh = pyroche.classical.Ellipsoid((1, 1, 1)).mesh(20)",
            "pyroche.flux(mesh, np.broadcast_to(1.0, (500_000, 3)))",
        ),
    ],
)
@pytest.mark.parametrize("threads", ["1", "2"])
def test_every_allowance_gives_a_result_or_an_error(setup, work, threads, tmp_path):
    code = PROGRAM.format(setup=setup, work=work, allowances=[2, 12, 24, 40, 64, 100, 600])
    outcomes = programs.python(code, tmp_path, PYROCHE_THREADS=threads).split()
    assert (outcomes[0], outcomes[-1]) == ("3", "0")
    assert set(outcomes) == {"3", "0"}


def test_the_command_names_the_want_of_memory(tmp_path):
    code = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (600_000 << 10,) * 2)
import contextlib, runpy
sys.argv[1:] = "lightcurve --q 0.6 --omega2 0.3 --tiles 2000000".split()
with contextlib.redirect_stderr(sys.stdout):
    try:
        runpy.run_module("pyroche", run_name="__main__")
    except SystemExit as end:
        print("status", end.code)
"""
    assert programs.python(code, tmp_path).strip().endswith("not enough memory\nstatus 1")


@pytest.mark.parametrize("threads", ["1", "2"])
def test_scipy_is_not_loaded_without_room_for_its_blas(threads, tmp_path):
    """A child that hangs is ended by the alarm, and shows as another outcome."""
    work = "__import__('signal').alarm(60); pyroche.Mesh(corners, inward)"
    setup = "import warnings; warnings.simplefilter('ignore'); corners = np.eye(4, 3)\n"
    setup += "inward = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]; np.linalg.det(np.eye(2))"
    code = PROGRAM.format(setup=setup, work=work, allowances=[*range(20, 120, 12), 600])
    outcomes = programs.python(code, tmp_path, OPENBLAS_NUM_THREADS=threads).split()
    assert (outcomes[0], outcomes[-1]) == ("3", "0")
    assert set(outcomes) == {"3", "0"}


@pytest.mark.parametrize("kilobytes", [100_000, 200_000, 262_000, 275_000])
def test_a_fit_under_a_tight_limit_ends_with_a_message(kilobytes, tmp_path):
    line = (
        f"ulimit -v {kilobytes}; exec {programs.script('pyroche')} fit --example --period 13.7744"
    )
    done = programs.run(["sh", "-c", line], tmp_path)
    assert (done.returncode, done.stderr.strip().endswith("not enough memory")) == (1, True)
