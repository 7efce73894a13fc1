"""Progress bars, on standard error, wherever a person is watching."""

import functools
import importlib.util
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from datetime import timedelta
from typing import Any, TextIO, TypeVar

Item = TypeVar("Item")

_one_at_a_time, _rows_lock = threading.Lock(), threading.Lock()
_hidden = ContextVar("hidden", default=False)


def tell(message: str) -> None:
    """Print a line on standard error. If nobody reads it, the work goes on."""
    try:
        print(f"pyroche: {message}", file=sys.stderr)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send a failed stream nowhere, since what is left in its buffer would fail again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def watched(items: Iterable[Item], total: int, task: str, announce: bool = False) -> Iterator[Item]:
    """Yield `items` under a bar with the rate and the time left.

    Where no bar can show, `announce` prints the task as one line instead.
    """
    if not _is_visible() or not _one_at_a_time.acquire(blocking=False):
        if announce:
            tell(task)
        yield from items
        return
    try:
        with _row(task, total) as (display, row):
            for done, item in enumerate(items, 1):
                rate = done / max(row.elapsed, 1e-6)
                left = timedelta(seconds=round((total - done) / rate))
                display.update(row.id, advance=1, more=f"{done}/{total}, {rate:.3g}/s, {left} left")
                yield item
    finally:
        _one_at_a_time.release()


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show the time spent on work of unknown length, above any bars of its steps."""
    with _row(task, None) if _is_visible() else nullcontext():
        yield


@contextmanager
def hidden() -> Iterator[None]:
    """Show no progress for this thread's work, where another process has the terminal."""
    token = _hidden.set(True)
    try:
        yield
    finally:
        _hidden.reset(token)


def _is_visible() -> bool:
    if _hidden.get():
        return False
    if "ipykernel" in sys.modules:  # where rich draws with widgets
        return importlib.util.find_spec("ipywidgets") is not None
    # Under a display, standard error is rich's proxy, which in rich 13 is never a terminal.
    stream = getattr(sys.stderr, "rich_proxied_file", sys.stderr)
    return stream is not None and stream.isatty()


@contextmanager
def _row(task: str, total: int | None) -> Iterator[tuple[Any, Any]]:
    """Yield the display and a new row of it. The first row starts it, and the last one ends it."""
    with _rows_lock:
        display = _display()
        handle = display.add_task(task, total=total, more="")
        row = display.tasks[-1]
        display.start()
    try:
        yield display, row
    finally:
        with _rows_lock:
            display.remove_task(handle)
            if not display.tasks:
                display.stop()
                _display.cache_clear()


@functools.cache
def _display() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[more]}"),
        console=Console(stderr=True),
        refresh_per_second=4,
        transient=True,
        redirect_stdout=False,
    )
