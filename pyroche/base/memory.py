"""Want of memory, in whichever form Python or a library reports it."""

import errno
import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pyroche.errors import PyrocheError

# Under a limit on address space, loading a library or starting a thread fails with these words.
_SYMPTOMS = ("failed to map segment", "allocate memory", "can't start new thread", "bad_alloc")
# OpenBLAS maps a buffer of 32 MiB for each of its threads, which also has a stack.
_BLAS_BYTES_A_THREAD = 42 << 20
_BLAS_LIBRARY_BYTES = 64 << 20
_LINKED_TO_BLAS = ("scipy.linalg._fblas", "scipy.special._ufuncs")


def is_shortage(error: BaseException | None) -> bool:
    """Say whether an exception, or one that caused it, stands for want of memory."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    worded = isinstance(error, ImportError | RuntimeError) and any(
        symptom in str(error) for symptom in _SYMPTOMS
    )
    return worded or is_shortage(error.__cause__)


@contextmanager
def memory_for(task: str) -> Iterator[None]:
    """Raise want of memory as a PyrocheError. `task` follows "cannot". It is a decorator too."""
    guard_imports()
    try:
        yield
    except Exception as error:
        if is_shortage(error):
            raise PyrocheError(f"cannot {task}: not enough memory") from None
        raise


def guard_imports() -> None:
    """Under a limit on memory, make an import of SciPy fail where it would otherwise hang."""
    if _RoomForScipy not in sys.meta_path and _is_limited():
        sys.meta_path.insert(0, _RoomForScipy)


def require_room_for_blas() -> None:
    """Raise MemoryError unless a copy of OpenBLAS can be loaded. No page is touched.

    As it loads it maps its buffers. If it cannot, it ends the process, or in some versions tries
    for ever, and Ctrl-C cannot stop it.
    """
    if _is_limited():
        size = _BLAS_LIBRARY_BYTES + _BLAS_BYTES_A_THREAD * _blas_threads()
        try:
            mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()
        except OSError:
            raise MemoryError from None


class _RoomForScipy:
    """A check on each import of SciPy until its OpenBLAS is loaded. It finds no module itself."""

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name.startswith("scipy.") and not any(m in sys.modules for m in _LINKED_TO_BLAS):
            require_room_for_blas()


def _is_limited() -> bool:
    if sys.platform != "linux":
        return False
    import resource

    limits = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(limit)[0] != resource.RLIM_INFINITY for limit in limits)


def _blas_threads() -> int:
    cores = len(os.sched_getaffinity(0))
    for name in ("OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS"):
        if (asked := os.environ.get(name, "")).isdecimal() and int(asked):
            return min(int(asked), cores)
    return cores
