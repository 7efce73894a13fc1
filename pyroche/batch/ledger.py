"""The results so far, one file each, so that a run can stop anywhere and resume."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from pyroche.base import documents, files
from pyroche.base.version import __version__
from pyroche.errors import InputError


def safe_name(name: str) -> str:
    """Return a file name that suits any system, and that no other name shares."""
    readable = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:48] or "object"
    return f"{readable}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:10]}"


def key_of(*inputs: Any) -> str:
    """Return a digest of all that a result depends on: bytes, or values that JSON can hold."""
    digest = hashlib.sha256(__version__.encode())
    for value in inputs:
        content = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()


class Ledger:
    """The folder `items` of an output folder. Without one, nothing is kept."""

    def __init__(self, out: files.PathLike | None) -> None:
        self.folder = None if out is None else files.output_folder(out)

    def recall(self, name: str, key: str) -> Any:
        """Return the result saved under this name and key, or None."""
        if self.folder is None:
            return None
        try:
            document = documents.read(self._path(name))
        except InputError:  # missing or damaged: either way it is to be done again
            return None
        return document.get("result") if document.get("key") == key else None

    def record(self, name: str, key: str, result: Any) -> None:
        """Save a result, whole or not at all."""
        if self.folder is not None:
            body = {"name": name, "key": key, "result": result}
            documents.write(self._path(name), documents.stamped("batch-item", body))

    def _path(self, name: str) -> Path:
        assert self.folder is not None
        return self.folder / "items" / f"{safe_name(name)}.json"
