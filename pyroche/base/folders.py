"""An output folder, which describes one run.

A run writes its files to a staging folder. Only when all are written do the files of the earlier
run go, and the new ones take their place. No input, and no file of the user's, is ever touched.
"""

import itertools
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from pyroche.base import files
from pyroche.base.folder_contents import Contents, Written, digest, private_folder
from pyroche.errors import InputError, PyrocheError

# These save each result as it arrives, which may take days. No other command takes their folder.
RESUMABLE = ("batch", "sweep")
SET_ASIDE = "earlier"  # the subfolder for results that are in the way, and may have been edited


class RunFolder:
    """The folder of one run of `command`, which reads the files `inputs`. Use it in a `with`."""

    def __init__(
        self, path: files.PathLike, command: str, inputs: Iterable[files.PathLike] = ()
    ) -> None:
        self.path, self.command = files.output_folder(path), command
        self.staged: list[str] = []
        self.moved: list[str] = []
        self._inputs = {identity for path in inputs if (identity := _identity(Path(path)))}
        self._staging = private_folder(self.path) / "staging"
        self._lock: Any = None
        self._check_owner()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._lock is not None:
            shutil.rmtree(self._staging, ignore_errors=True)
            self._lock.release()
            self._lock = None

    def lock(self) -> None:
        """Keep every other run out. The system frees the lock when this process ends."""
        if self._lock is not None:
            return
        import filelock

        lock = filelock.FileLock(private_folder(self.path) / "lock", thread_local=False)
        with self.writing():
            private_folder(self.path).mkdir(exist_ok=True)
            try:
                lock.acquire(timeout=0)
            except filelock.Timeout:
                raise InputError(
                    f"another run of pyroche is writing in {self.path}: wait for it to end, "
                    "or choose another folder"
                ) from None
            self._lock = lock
            self._check_owner()
            shutil.rmtree(self._staging, ignore_errors=True)  # what a killed run left
            self._staging.mkdir()

    def add_input(self, path: Path) -> None:
        """Count a file that has come into being among the inputs, so that it stays."""
        self._inputs.update(filter(None, [_identity(path)]))

    def is_input(self, path: Path) -> bool:
        """Return whether the run reads this file, by this name or another."""
        return _identity(path) in self._inputs

    def check(self, name: str) -> None:
        """Refuse a name that is taken by an input, or by a file of the user's."""
        path = self.path / name
        if self.is_input(path):
            raise InputError(
                f"{path} is an input of this run, and a result would replace it: "
                "choose another folder"
            )
        with self.writing():
            contents = Contents.of(self.path)
            if not (contents.is_replaceable(name) or contents.is_of_first_release(name)):
                raise InputError(
                    f"{path} was not written by pyroche, or was changed since, and a result would "
                    "replace it: move it, or choose another folder"
                )

    def stage(self, name: str) -> Path:
        """Return where to write the file that `commit` will give this name."""
        self.check(name)
        self.lock()
        if name not in self.staged:
            self.staged.append(name)
        return self._staging / name

    def set_aside(self, path: Path) -> None:
        """Move a file of the folder to its subfolder `earlier`, under a name that is free there."""
        names = (f"{path.stem}{f'-{n}' if n > 1 else ''}{path.suffix}" for n in itertools.count(1))
        with self.writing():
            (self.path / SET_ASIDE).mkdir(exist_ok=True)
            taken = (self.path / SET_ASIDE / name for name in names)
            path.rename(next(place for place in taken if not os.path.lexists(place)))
        self.moved.append(path.name)

    def commit(self) -> list[str]:
        """Put the staged files in place of the earlier run's, and return the names that went."""
        self.lock()
        with self.writing():
            contents = Contents.of(self.path)
            for name in self.staged:  # `check` passed it, but the run may have been long
                if not contents.is_replaceable(name):
                    self.set_aside(self.path / name)
            earlier = contents.unchanged()
            kept = self._kept(earlier)
            new = [Written(n, self.command, digest(self._staging / n)) for n in self.staged]
            going = sorted({file.name for file in earlier} - {file.name for file in kept})
            # Both runs are listed meanwhile, so that the next run can clear up after a kill.
            Contents(self.path, self.command, (*earlier, *new)).save()
            for name in going:
                (self.path / name).unlink()
            for name in self.staged:
                (self._staging / name).replace(self.path / name)
            Contents(self.path, self.command, (*kept, *new)).save()
        removed, self.staged = [name for name in going if name not in self.staged], []
        return removed

    def _kept(self, earlier: list[Written]) -> list[Written]:
        """Return what stays. A run that reads an earlier result, as `predict` does, adds to it."""
        read = [file for file in earlier if self.is_input(self.path / file.name)]
        replaced = {self.command} | {file.command for file in earlier if file.name in self.staged}
        return [file for file in earlier if file in read or (read and file.command not in replaced)]

    def _check_owner(self) -> None:
        owner = Contents.of(self.path).command
        if owner in RESUMABLE and owner != self.command and (self.path / "items").is_dir():
            raise InputError(
                f"{self.path} holds the results of `pyroche {owner}`, and a folder describes one "
                "run: choose another folder"
            )

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Raise the system's refusals as a PyrocheError."""
        try:
            yield
        except OSError as error:
            raise PyrocheError(f"cannot write in {self.path}: {error.strerror or error}") from error


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        status = files.as_path(path).stat()
        return status.st_dev, status.st_ino
    return None
