"""Keeping a pool fed, so that every task ends with an answer or a reason."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass
from typing import Any

from pyroche.base.memory import is_shortage
from pyroche.base.version import __version__
from pyroche.batch.pools import Pool, WorkerDied
from pyroche.batch.venues import Venue
from pyroche.batch.workers import Supplies, UnfitWorker, Unsupplied, perform
from pyroche.errors import PyrocheError

_TASKS_A_WORKER = 3  # in flight, so that none waits; the rest are not even read yet
_CAPACITY_SECONDS = 5.0


@dataclass(frozen=True)
class Mishap:
    """Why a task gave no answer. It is not saved, so the next run tries that task again.

    It `outdates` an earlier answer only if the task's input was read, and proved to be bad.
    """

    reason: str
    outdates: bool = False


@dataclass
class _Job:
    ticket: Any
    task: Any
    with_supplies: bool = False
    alone: bool = False  # it was in flight when a worker died, so it may be the cause


def run_tasks(
    function: Callable[[Any], Any],
    tasks: Iterable[tuple[Any, Any]],
    venue: Venue,
    supplies: Callable[[], Supplies | None] = lambda: None,
) -> Iterator[tuple[Any, Any]]:
    """For each (ticket, task), yield the ticket and `function(task)` or a Mishap, as they arrive.

    A task that is a Mishap already is passed through. With no task to run, no worker is started.
    """
    runner = _Runner(function, venue, supplies)
    try:
        for ticket, task in tasks:
            if isinstance(task, Mishap):
                yield ticket, task
                continue
            runner.waiting.append(_Job(ticket, task))
            while runner.feed():
                yield from runner.collect()
        while runner.feed() or runner.flying:
            yield from runner.collect()
    finally:
        runner.close()


def _reason(error: Exception) -> str:
    if isinstance(error, PyrocheError):
        return str(error)
    return "not enough memory" if is_shortage(error) else f"{type(error).__name__}: {error}"


class _Runner:
    def __init__(
        self, function: Callable[[Any], Any], venue: Venue, supplies: Callable[[], Supplies | None]
    ) -> None:
        self.waiting: deque[_Job] = deque()
        self.flying: dict[Future[Any], _Job] = {}
        self._function, self._venue, self._make_supplies = function, venue, supplies
        self._supplies: Supplies | None = None
        self._pool: Pool | None = None
        self._room, self._room_checked = 0, -_CAPACITY_SECONDS

    def feed(self) -> bool:
        """Submit what there is room for, and return whether any job is left waiting."""
        while self.waiting and self._has_room_for(self.waiting[0]):
            job = self.waiting.popleft()
            supplies = self._supplies
            sent = supplies if job.with_supplies or supplies is None else supplies.label
            try:
                future = self._open().submit(perform, self._function, job.task, sent, __version__)
            except (BrokenExecutor, RuntimeError, OSError) as error:
                future = Future()
                future.set_exception(BrokenExecutor(error))
            self.flying[future] = job
        return bool(self.waiting)

    def collect(self) -> Iterator[tuple[Any, Any]]:
        """Wait a while for some tasks to end, and yield their outcomes."""
        broken = None
        for future in wait(self.flying, _CAPACITY_SECONDS, FIRST_COMPLETED).done:
            try:
                outcome = self._open().result(future)
            except (BrokenExecutor, CancelledError) as error:
                broken = error
                continue
            except WorkerDied:
                yield from self._suspect(self.flying.pop(future))
                continue
            except UnfitWorker:
                raise
            except Exception as error:  # whatever one task does, the rest go on
                outcome = Mishap(_reason(error))
            job = self.flying.pop(future)
            if isinstance(outcome, Unsupplied):
                job.with_supplies = True
                self.waiting.appendleft(job)
            else:
                yield job.ticket, outcome
        if broken:
            yield from self._recover(broken)

    def close(self) -> None:
        for future in self.flying:
            future.cancel()
        if self._pool:
            self._pool.close()
        self._pool = None

    def _recover(self, error: BaseException) -> Iterator[tuple[Any, Any]]:
        """Open a new pool for the jobs that were in flight."""
        if self._pool is None or not self._pool.restartable:
            raise PyrocheError(
                f"the workers were lost ({error!r}); what finished is saved if there is an output "
                "folder, and the same call resumes"
            )
        suspects, self.flying = list(self.flying.values()), {}
        self.close()
        for job in suspects:
            yield from self._suspect(job)

    def _suspect(self, job: _Job) -> Iterator[tuple[Any, Any]]:
        """Try a job whose worker died again, alone. If that worker dies too, it is to blame."""
        if job.alone:
            yield job.ticket, Mishap("its worker died twice, perhaps for lack of memory")
        else:
            job.alone = True
            self.waiting.appendleft(job)

    def _has_room_for(self, job: _Job) -> bool:
        pool = self._open()
        if job.alone or any(other.alone for other in self.flying.values()):
            return not self.flying
        if time.monotonic() - self._room_checked > _CAPACITY_SECONDS:  # a cluster grows and shrinks
            self._room, self._room_checked = _TASKS_A_WORKER * pool.capacity(), time.monotonic()
        return len(self.flying) < self._room

    def _open(self) -> Pool:
        if self._pool is None:
            self._supplies = self._supplies or self._make_supplies()
            self._pool = self._venue.open(self._supplies)
        return self._pool
