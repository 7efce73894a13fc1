import pytest

import pyroche
import shadows


@pytest.fixture(scope="session")
def orbit(tmp_path_factory):
    path = tmp_path_factory.mktemp("ephemeris") / "ephemeris.csv"
    path.write_text(shadows.ephemeris_text())
    return pyroche.read_ephemeris(path)


@pytest.fixture(scope="session")
def timings():
    return shadows.timings_text()


@pytest.fixture
def read(tmp_path, orbit):
    """Reads the occultations in a text."""

    def reading(text, ephemeris=orbit, **options):
        (tmp_path / "sample").write_text(text)
        return pyroche.read_occultations(tmp_path / "sample", ephemeris=ephemeris, **options)

    return reading
