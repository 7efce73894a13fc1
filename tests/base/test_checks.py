import pickle

import numpy as np
import pytest

from pyroche import BeyondRocheLimit, InputError, PyrocheError
from pyroche.base import checks, files


@pytest.mark.parametrize("value", [np.nan, np.inf, "1", None, True, 1j, [0.5], -0.1, 1.1])
def test_a_bad_number_is_named(value):
    with pytest.raises(InputError, match="q must"):
        checks.number("q", value, 0, 1)


def test_directions_of_any_length_become_unit_vectors():
    unit = checks.directions("sun", [[3e-200, 4e-200, 0], [0, 3e200, 4e200]])
    np.testing.assert_allclose(unit, [[0.6, 0.8, 0], [0, 0.6, 0.8]])


@pytest.mark.parametrize("value", [[0, 0, 0], [1, 2], [[1, 2, np.nan]], "x", [[1, 2, 3], [1]]])
def test_bad_directions_are_named(value):
    with pytest.raises(InputError, match="sun must"):
        checks.directions("sun", value)


def test_the_limit_survives_pickling_and_shows_enough_digits():
    error = pickle.loads(pickle.dumps(BeyondRocheLimit(0.330504, 0.330501, "q = 0.93")))
    assert error.limit == 0.330501
    assert "0.330504" in str(error)
    assert "0.330501" in str(error)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fail_half_way():
        with files.replacing(tmp_path / "a.txt") as scratch:
            scratch.write_text("ne")
            raise OSError(28, "No space left on device")

    files.write_text(tmp_path / "a.txt", "old")
    with pytest.raises(PyrocheError, match="No space left"):
        fail_half_way()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_endless_file_is_refused():
    with pytest.raises(InputError, match="limit of 8 MiB"):
        files.read_bytes("/dev/zero", limit=8 << 20)
