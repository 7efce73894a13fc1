"""Where tasks run: local processes, a Dask cluster, or the caller's own executor."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from pyroche.base import checks
from pyroche.base.extras import require
from pyroche.batch.workers import Supplies, start_local_worker
from pyroche.errors import InputError, PyrocheError
from pyroche.native.threads import thread_count

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_SECONDS = 15


@dataclass
class Pool:
    """An executor; how many tasks it can run at once; and how to be done with it."""

    executor: Executor
    capacity: Callable[[], int]
    close: Callable[[], None]
    restartable: bool = False  # whether a worker's death breaks it, so that another must be opened


@dataclass(frozen=True)
class Venue:
    """The caller's choice of where to run."""

    executor: Executor | None = None
    scheduler: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if self.executor is not None and self.scheduler is not None:
            raise InputError("give either executor or scheduler, not both")
        if self.executor is not None:
            checks.instance("executor", self.executor, Executor)
        if self.scheduler is not None:
            checks.instance("scheduler", self.scheduler, str)
        if self.workers is not None:
            checks.integer("workers", self.workers, 1, 100_000)

    def open(self, supplies: Supplies | None) -> Pool:
        """Start the workers, or connect to them."""
        if self.scheduler is not None:
            return _dask_pool(self.scheduler, supplies)
        if self.executor is not None:
            count = self.workers or getattr(self.executor, "_max_workers", None) or 64
            return Pool(self.executor, lambda: count, lambda: None)
        return _local_pool(min(self.workers or thread_count(), thread_count()), supplies)


def _local_pool(count: int, supplies: Supplies | None) -> Pool:
    """Use loky, whose workers neither fork a threaded parent nor run the user's script again."""
    from loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(
        count, initializer=start_local_worker, initargs=(supplies, os.getpid()), env=_ONE_THREAD
    )
    return Pool(executor, lambda: count, lambda: executor.shutdown(kill_workers=True), True)


def _dask_pool(address: str, supplies: Supplies | None) -> Pool:
    distributed = require("distributed", "cluster", "running on a Dask scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError) as error:
        raise PyrocheError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    if supplies:
        receive = supplies.receive

        class Supplier(distributed.WorkerPlugin):  # type: ignore[misc, name-defined]
            """The scheduler hands this to each worker once, those that join later too."""

            def setup(self, worker: Any) -> None:
                receive()

        client.register_plugin(Supplier(), name="pyroche-libraries")

    def capacity() -> int:
        return max(sum(client.nthreads().values()), 1)

    return Pool(client.get_executor(pure=False), capacity, client.close)
