"""The threads of NumPy's and SciPy's BLAS."""

import functools
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread. Idle ones would starve ours, and their count changes round-off."""
    with _Users.lock:
        if not _Users.count:
            controller = _controller(has_scipy="scipy.linalg" in sys.modules)
            _Users.limiter = controller.limit(limits=1, user_api="blas")
            _give_up_control()
        _Users.count += 1
    try:
        yield
    finally:
        with _Users.lock:
            _Users.count -= 1
            if not _Users.count:
                _Users.limiter.restore_original_limits()
                _give_up_control()


class _Users:
    """The limit belongs to the whole process, so the last thread to finish lifts it."""

    lock = threading.Lock()
    count = 0
    limiter: Any = None


@functools.cache
def _controller(has_scipy: bool) -> Any:
    """Return a controller of the libraries that are loaded, which is slow to make."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _give_up_control() -> None:
    """Let another thread set the next limit. Recent threadpoolctl would silently ignore it."""
    from threadpoolctl import OpenBLASController

    if clear := getattr(OpenBLASController, "clear_controlling_thread", None):
        clear()
