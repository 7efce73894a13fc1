import gc
import os
import warnings
from contextlib import nullcontext

import matplotlib
import pytest
from hypothesis import settings

import pyroche
from datafiles import QG298

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector from searching every library and every test, again and again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """The tests neither read nor fill the user's cache."""
    os.environ["PYROCHE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _one_thread_a_worker(request):
    """Where the tests already fill every core, a fit's own threads only cost time."""
    fits = request.path.parent.name in ("cli", "fitting", "package", "plot", "report")
    crowded = fits and "PYTEST_XDIST_WORKER" in os.environ
    with pyroche.limit_threads(1) if crowded else nullcontext():
        yield


@pytest.fixture(scope="session")
def pair():
    return pyroche.solve(q=0.6, omega2=0.30)


@pytest.fixture(scope="session")
def qg298_fit():
    return pyroche.fit(QG298, 13.7744, error=0.043, model_error=0.038, albedo=0.1)


@pytest.fixture(scope="session")
def qg298_sampled():
    return pyroche.fit(QG298, 13.7744, error=0.043, model_error=0.038, sample=True)


@pytest.fixture
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyroche.PyrocheWarning)
        yield
