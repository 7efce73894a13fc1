import sys

import pytest

import programs


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_too_much_is_refused_clearly_under_a_cap_on_memory(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(5 << 30)
    code = """
import resource, numpy, pyroche
pair = pyroche.solve(0.6, 0.3)
pyroche.read_photometry, pyroche.light_curve, pyroche.read_mesh
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
for attempt in (
    lambda: pair.mesh(10**9),
    lambda: pyroche.light_curve(pair, numpy.broadcast_to(0.0, 10**10)),
    lambda: pyroche.light_curve(pair, range(10**10)),
    lambda: pyroche.solve(0.6, 0.3, method="grid", points=10**5),
    lambda: pyroche.read_photometry("huge.csv"),
    lambda: pyroche.read_mesh("huge.csv"),
    lambda: pyroche.solve(0.6, 0.3, method="grid", points=6400),
):
    try:
        attempt()
    except pyroche.PyrocheError as error:
        print(type(error).__name__, "memory" in str(error))
"""
    printed = programs.python(
        code, tmp_path, OPENBLAS_NUM_THREADS="1", PYROCHE_THREADS="2"
    ).splitlines()
    assert printed == ["InputError False"] * 6 + ["PyrocheError True"]
