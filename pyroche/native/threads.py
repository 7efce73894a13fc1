"""How work is shared among threads, and how Ctrl-C reaches it.

A long call into the core runs on a thread of its own, for two reasons. The caller stays free to
take Ctrl-C and raise the core's interrupt flag. And OpenMP's pool belongs to the thread that
started it, so it ends with the call, and a later `fork` has no pool to hang on.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Integers
from pyroche.native.workers import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")

# Starting threads can cost a millisecond or two, which a shorter call than this cannot repay.
_WORTH_THREADS_SECONDS = 4e-3
# A single-threaded call expected to take less than this needs no way to be interrupted.
_WORTH_INTERRUPTING_SECONDS = 0.1


@dataclass
class _Team:
    """The threads of one `parallel_map`, which may be at work for another."""

    threads: int
    items: int
    outer: "_Team | None"
    finished: list[Any] = field(default_factory=list)
    stopped: bool = False

    @property
    def share(self) -> int:
        """How many threads each unfinished item may use."""
        return max(self.threads // max(self.items - len(self.finished), 1), 1)

    @property
    def abandoned(self) -> bool:
        """Whether nobody waits for the results."""
        return self.stopped or bool(self.outer and self.outer.abandoned)


_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)
_team: ContextVar[_Team | None] = ContextVar("team", default=None)


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Use at most `count` threads inside a `with` block.

    Without it pyroche uses every core, or as many as the environment variable PYROCHE_THREADS
    (failing that, OMP_NUM_THREADS) allows. Results do not depend on the count.
    """
    token = _limit.set(checks.integer("threads", count, 1))
    try:
        yield
    finally:
        _limit.reset(token)


def thread_count() -> int:
    """Return how many threads the present call may use."""
    if team := _team.get():
        return min(team.share, _limit.get() or team.share)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(_limit.get() or _limit_from_environment() or cores or 1, cores or 1)


def run(call: Callable[[Integers], Result], seconds: float) -> Result:
    """Make a call into the core that is expected to take about `seconds` on one thread.

    `call` gets the control pair of fortran/base/jobs.f90: the thread count and the interrupt flag.
    """
    if (team := _team.get()) and team.abandoned:
        raise CancelledError
    threads = thread_count() if seconds > _WORTH_THREADS_SECONDS else 1
    control = np.array([threads, 0], dtype=np.intc)
    takes_signals = threading.get_ident() == threading.main_thread().ident
    if threads == 1 and (seconds < _WORTH_INTERRUPTING_SECONDS or not takes_signals):
        return call(control)
    with Workers(call, [control], 1) as workers:
        try:
            return workers.result(0)
        finally:
            control[1] = 1


def parallel_map(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield `function(item)` in order, one item to a thread.

    The last items share the threads that are left idle. If the caller gives up, the items under way
    end at their next call into the core.
    """
    threads, items = thread_count(), list(items)
    if min(threads, len(items)) <= 1:
        yield from map(function, items)
        return
    team = _Team(threads, len(items), _team.get())

    def as_member(item: Item) -> Result:
        _team.set(team)
        try:
            return function(item)
        finally:
            team.finished.append(item)

    with Workers(as_member, items, threads) as workers:
        try:
            yield from map(workers.result, range(len(items)))
        finally:
            team.stopped = True


def _limit_from_environment() -> int | None:
    if ours := os.environ.get("PYROCHE_THREADS"):
        return checks.integer("PYROCHE_THREADS", int(ours) if ours.isdecimal() else ours, 1)
    shared = os.environ.get("OMP_NUM_THREADS", "")
    return int(shared) if shared.isdecimal() else None
