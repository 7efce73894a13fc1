"""Where the tests find their data."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
QG298 = ROOT / "runs" / "qg298" / "2001qg298.csv"
QG298_ORBIT = ROOT / "runs" / "qg298" / "mpcorb.txt"


def reference(name):
    """Rows of a table in tests/reference, as dictionaries of floats."""
    with (ROOT / "tests" / "reference" / name).open() as stream:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(stream)]


def outside(name):
    """A real data file that is not ours to distribute; the test is skipped without it."""
    folder = Path(os.environ.get("PYROCHE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / name).exists():
        pytest.skip(f"{name} is not distributed with pyroche; set PYROCHE_TEST_DATA to its folder")
    return folder / name
