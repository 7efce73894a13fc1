"""The compiled core, in the build that suits this processor."""

import functools
import importlib
import importlib.util
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyroche.base import checks
from pyroche.base.memory import require_room_for_blas
from pyroche.errors import PyrocheError

_LEVELS = ("baseline", "avx2", "avx512")


@functools.cache
def available_levels() -> tuple[str, ...]:
    """Return the instruction sets that were built and that this processor has, best last."""
    best = load("baseline").platform_bindings.best_level()
    return tuple(name for name in _LEVELS[: best + 1] if importlib.util.find_spec(_module(name)))


def level() -> str:
    """Return the instruction set in use: the best, unless PYROCHE_SIMD names another."""
    return _checked_level(os.environ.get("PYROCHE_SIMD"))


@functools.lru_cache(4)
def _checked_level(asked: str | None) -> str:
    levels = available_levels()
    return checks.choice("PYROCHE_SIMD", asked or levels[-1], levels)


def core() -> Any:
    """Return the extension module in use."""
    return load(level())


@functools.cache
def load(name: str) -> Any:
    """Return the extension module built for one instruction set."""
    if name == _LEVELS[0]:  # which is loaded first, and brings the core's OpenBLAS
        require_room_for_blas()
    try:
        with _brief_spinning():
            module = importlib.import_module(_module(name))
    except ModuleNotFoundError as error:
        raise PyrocheError(
            "pyroche's compiled core is missing. If Python was started in a clone, the source "
            "folder hides the installed package: start it elsewhere, or use `make setup`"
        ) from error
    for wrapped in dir(module):  # in Python, the Fortran modules can do without their prefix
        if wrapped.startswith("pyroche_"):
            setattr(module, wrapped.removeprefix("pyroche_"), getattr(module, wrapped))
    module.platform_bindings.start_up()
    return module


@contextmanager
def _brief_spinning() -> Iterator[None]:
    """Have OpenMP, which reads the environment as it loads, soon put a waiting thread to sleep.

    A new thread often starts on its parent's core, where the default wait costs milliseconds.
    """
    if "GOMP_SPINCOUNT" in os.environ or "OMP_WAIT_POLICY" in os.environ:
        yield
        return
    os.environ["GOMP_SPINCOUNT"] = "1000"
    try:
        yield
    finally:
        os.environ.pop("GOMP_SPINCOUNT", None)


def _module(name: str) -> str:
    return f"{__package__}._core_{name}"
