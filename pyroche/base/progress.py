"""Progress bars, on standard error, wherever a person is watching."""

import sys
import threading
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

_one_at_a_time = threading.Lock()


def watched(items: Iterable[Item], total: int, task: str, announce: bool = False) -> Iterator[Item]:
    """Yield `items` under a bar with the rate and the time left.

    Where no bar can show, `announce` prints the task as one line instead.
    """
    visible = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    if not visible or not _one_at_a_time.acquire(blocking=False):
        if announce:
            print(f"pyroche: {task}", file=sys.stderr)
        yield from items
        return
    try:
        yield from _under_bar(items, total, task)
    finally:
        _one_at_a_time.release()


def _under_bar(items: Iterable[Item], total: int, task: str) -> Iterator[Item]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("{task.fields[rate]}"),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        handle = bar.add_task(task, total=total, rate="")
        for item in items:
            speed = bar.tasks[0].speed
            bar.update(handle, advance=1, rate=f"{speed:.3g}/s" if speed else "")
            yield item
