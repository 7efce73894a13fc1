"""Reading back whatever pyroche saved."""

from collections.abc import Callable
from typing import Any

from pyroche.base import documents, files
from pyroche.errors import InputError
from pyroche.fitting import results
from pyroche.shapes import equilibrium, sequences

_READERS: dict[str, Callable[[documents.Document], Any]] = {
    "equilibrium": equilibrium.from_document,
    "sequence": sequences.from_document,
    "fit": results.from_document,
}


def load(path: files.PathLike) -> Any:
    """Return the Equilibrium, Sequence or Fit that its `save` method wrote, in any release."""
    document = documents.read(path)
    if document["kind"] not in _READERS:
        raise InputError(f"{path} holds a {document['kind']}, not an equilibrium, sequence or fit")
    with documents.decoding(path):
        return _READERS[document["kind"]](document)
