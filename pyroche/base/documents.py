"""Saved JSON documents. Each names its kind and the version of its format."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pyroche.base import files
from pyroche.errors import InputError

Document = dict[str, Any]

# The format that this release writes for each kind. It reads that and every earlier one.
FORMATS = {
    "equilibrium": 1,
    "sequence": 1,
    "dumbbell": 1,
    "dumbbell-sequence": 1,
    "fit": 3,
    "batch-item": 1,
    "folder": 1,
}


def stamped(kind: str, body: Mapping[str, Any]) -> Document:
    """Return `body` with its kind and format in front."""
    return {"format": FORMATS[kind], "kind": kind, **body}


def write(path: files.PathLike, document: Document) -> None:
    """Write a document, whole or not at all."""
    files.write_text(path, json.dumps(document, allow_nan=False) + "\n")


def read(path: files.PathLike) -> Document:
    """Read a document of a known kind, in a format that this release understands."""
    content = files.read_bytes(path)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a file that pyroche saved: {error}") from None
    kind = document.get("kind") if isinstance(document, dict) else None
    if not isinstance(kind, str) or kind not in FORMATS or type(document.get("format")) is not int:
        raise InputError(
            f"{path} is not a file that pyroche saved, with --out or `save`: it has no kind"
        )
    if not 1 <= document["format"] <= FORMATS[kind]:
        raise InputError(
            f"{path} is in format {document['format']}, and this release of pyroche reads "
            f"{kind} files up to format {FORMATS[kind]}"
        )
    return dict(document)


@contextmanager
def decoding(path: files.PathLike) -> Iterator[None]:
    """Turn the faults of taking a document apart into one clear error."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks {error}") from None
    except (ArithmeticError, AttributeError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
