"""The results so far, one file each, so that a run can stop anywhere and resume."""

import hashlib
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyroche.base import documents, files, tables
from pyroche.base.folder_contents import digest
from pyroche.base.folders import SET_ASIDE, RunFolder
from pyroche.base.version import __version__
from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry.notes import listed

_TABLES = {"batch": "summary.ecsv", "sweep": "sweep.ecsv"}
_RESULT_TYPES = {"batch": dict, "sweep": list}
_SAFE_FILE = re.compile(r"[\w-]+-[0-9a-f]{10}\.json")


def safe_name(name: str) -> str:
    """Return a file name that suits any system, and that no other name shares."""
    readable = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:48] or "object"
    return f"{readable}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:10]}"


def fit_file(name: str) -> str:
    """Return where an object's fit is saved, within the output folder."""
    return f"fits/{safe_name(name)}.json"


def key_of(*inputs: Any) -> str:
    """Return a digest of all that a result depends on: bytes, or values that JSON can hold."""
    key = hashlib.sha256(__version__.encode())
    for value in inputs:
        content = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
        key.update(hashlib.sha256(content).digest())
    return key.hexdigest()


@contextmanager
def open_ledger(
    out: files.PathLike | None, command: str, inputs: Iterable[files.PathLike] = ()
) -> Iterator["Ledger"]:
    """Lock the output folder of a "batch" or a "sweep". Without a folder, nothing is kept."""
    if out is None:
        yield Ledger(None)
        return
    with RunFolder(out, command, inputs) as folder:
        folder.check(_TABLES[command])
        folder.lock()
        yield Ledger(folder)


class Ledger:
    """The folders `items` and `fits` of an output folder, and the table that sums them up."""

    def __init__(self, folder: RunFolder | None) -> None:
        self._folder = folder
        self._current: set[Path] = set()
        self._changed = False

    def recall(self, name: str, key: str) -> Any:
        """Return the result saved under this name and key, or None."""
        if self._folder is None:
            return None
        item, fit = _paths(self._folder, name)
        document = _item(item)
        fit_digest = document.get("fit_sha256")
        if document.get("key") != key or (fit_digest and fit_digest != digest(fit)):
            return None
        self._current |= {item, fit} if fit_digest else {item}
        return document.get("result")

    def keep(self, name: str) -> None:
        """Keep what is saved under this name, since this run could not tell if it is outdated."""
        if self._folder is not None:
            self._current.update(_paths(self._folder, name))

    def record(self, name: str, key: str, result: Any, saved_fit: str | None = None) -> None:
        """Save a result, and the text of its fit, each whole or not at all."""
        if self._folder is None:
            return
        self._begin_changes(self._folder)
        item, fit = _paths(self._folder, name)
        body = {"name": name, "key": key, "result": result}
        if fit.exists() and not _is_unchanged(fit, item):
            self._folder.set_aside(fit)
        if saved_fit is not None:
            files.write_text(fit, saved_fit)
            body["fit_sha256"] = digest(fit)
            self._current.add(fit)
        else:
            with self._folder.writing():
                fit.unlink(missing_ok=True)
        documents.write(item, documents.stamped("batch-item", body))
        self._current.add(item)

    def finish(self, table: Any) -> None:
        """Save the table, and remove the results that are not in it."""
        if self._folder is None:
            return
        tables.write_ecsv(table, self._folder.stage(_TABLES[self._folder.command]))
        with self._folder.writing():
            # The fits go first, while their items can still show that they are unchanged.
            for path in [*self._folder.path.glob("fits/*"), *self._folder.path.glob("items/*")]:
                if path not in self._current and _is_own(self._folder, path):
                    path.unlink()
        self._folder.commit()
        if moved := self._folder.moved:
            place = self._folder.path / SET_ASIDE
            message = f"files that may have been edited were moved to {place}: {listed(moved)}"
            warnings.warn(message, PyrocheWarning, stacklevel=4)

    def _begin_changes(self, folder: RunFolder) -> None:
        """Remove the earlier run's table, which is about to stop describing the folder."""
        if not self._changed:
            folder.commit()
            if (table := folder.path / _TABLES[folder.command]).exists():  # it is not listed
                folder.set_aside(table)
            self._changed = True


def _paths(folder: RunFolder, name: str) -> tuple[Path, Path]:
    return folder.path / "items" / f"{safe_name(name)}.json", folder.path / fit_file(name)


def _item(path: Path) -> documents.Document:
    """Return a saved item. One that is missing or damaged is empty, and so is done again."""
    try:
        return documents.read(path)
    except InputError:
        return {}


def _is_unchanged(fit: Path, item: Path) -> bool:
    return fit.exists() and digest(fit) == _item(item).get("fit_sha256")


def _is_own(folder: RunFolder, path: Path) -> bool:
    """Say whether a file is as this command wrote it, and not the user's or the other command's."""
    if files.is_scratch(path):  # what a kill left
        return True
    if not _SAFE_FILE.fullmatch(path.name) or folder.is_input(path):
        return False
    if path.parent.name == "fits":
        return folder.command == "batch" and _is_unchanged(path, folder.path / "items" / path.name)
    return isinstance(_item(path).get("result"), _RESULT_TYPES[folder.command])
