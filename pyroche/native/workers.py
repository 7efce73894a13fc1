"""Threads that work through a list, and whose death is noticed.

A thread that runs out of memory as it starts, or as it reports, ends with no word. `threading` and
`concurrent.futures` then wait for it for ever, so these threads are started and watched directly.
"""

import _thread
import functools
import mmap
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Generic, Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_CHECK_SECONDS = 0.1
_THREAD_BYTES = 12 << 20  # its stack, and room to start in


class Workers(Generic[Item, Result]):
    """Within a `with` block, so many threads call a function on each item in turn.

    Leaving the block drops the items that have not begun, and waits for the others.
    """

    def __init__(
        self, function: Callable[[Item], Result], items: Sequence[Item], threads: int
    ) -> None:
        self._function, self._threads = function, min(threads, len(items))
        self._waiting = deque(enumerate(items))
        self._results: dict[int, Result] = {}
        self._errors: dict[int, BaseException] = {}
        self._news: SimpleQueue[object] = SimpleQueue()
        self._running: list[weakref.ref[Callable[[], None]]] = []

    def __enter__(self) -> Self:
        # The C library ends the process if a thread has its stack but no room for its own data.
        mmap.mmap(-1, self._threads * _THREAD_BYTES).close()
        try:
            for _ in range(self._threads):
                self._start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.clear()
        while self._any_running():
            self._wait()

    def result(self, index: int) -> Result:
        """Wait for an item's result, or raise its error."""
        while True:
            running = self._any_running()
            if index in self._errors:
                raise self._errors.pop(index)
            if index in self._results:
                return self._results.pop(index)
            if not running:
                raise MemoryError
            self._wait()

    def _start(self) -> None:
        # Only the thread holds this object, so it is freed however the thread ends.
        work = functools.partial(self._work)
        try:
            _thread.start_new_thread(work, ())
            self._running.append(weakref.ref(work, self._news.put))
        finally:
            del work  # or a traceback would keep it

    def _work(self) -> None:
        with suppress(IndexError):
            while True:
                index, item = self._waiting.popleft()
                try:
                    self._results[index] = self._function(item)
                except BaseException as error:
                    self._errors[index] = error
                self._news.put(index)

    def _any_running(self) -> bool:
        return any(work() is not None for work in self._running)

    def _wait(self) -> None:
        with suppress(Empty):
            self._news.get(timeout=_CHECK_SECONDS)
