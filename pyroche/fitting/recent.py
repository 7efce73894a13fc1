"""The last few results of some work, for threads to share."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Result = TypeVar("Result")


class Recent(Generic[Result]):
    """Unlike `functools.lru_cache`, it holds no function, and so keeps no owner of one alive."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._kept: dict[Hashable, Result] = {}

    def get(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Return the result that is kept under a key, or else compute it and keep it."""
        if (found := self._kept.get(key)) is None:
            found = compute()
            # The dict is replaced and never changed, so it needs no lock.
            kept = self._kept | {key: found}
            if len(kept) > self._size:
                del kept[next(iter(kept))]
            self._kept = kept
        return found
