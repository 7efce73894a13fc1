"""Tables and text on their way out. What came from a user's file stays mere text."""

import io
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from pyroche.base import files

# A spreadsheet runs a cell that starts with one of the first four; a reader skips the last.
_ACTIVE = ("=", "+", "-", "@", "#")
_settings: ContextVar[dict[str, Any] | None] = ContextVar("settings", default=None)


def printable(text: str) -> str:
    """Return `text` on one line, with nothing that a terminal would act on."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)


def unescaped(text: str) -> str:
    """Return a cell without the apostrophe that `write_ecsv` may have put in front."""
    return text.removeprefix("'") if _is_active(text) else text


def _is_active(text: str) -> bool:
    return text.lstrip("' ").startswith(_ACTIVE)


def from_rows(rows: Sequence[Mapping[str, Any]], kinds: Mapping[str, type]) -> Any:
    """Return an astropy table with these columns, masked where a row lacks a value."""
    from astropy.table import MaskedColumn, Table

    table = Table(meta={"format": 1})
    for name, kind in kinds.items():
        lacking = np.array([row.get(name) is None for row in rows], dtype=bool)
        cells = [kind() if row.get(name) is None else row[name] for row in rows]
        values: Any = np.array(cells, kind)
        table[name] = MaskedColumn(values, mask=lacking) if lacking.any() else values
    return table


def to_rows(table: Any) -> list[dict[str, Any]]:
    """Return a table's rows in values that JSON can hold, with None where one is masked."""
    columns = [table[name].tolist() for name in table.colnames]
    return [dict(zip(table.colnames, row, strict=True)) for row in zip(*columns, strict=True)]


@contextmanager
def recording(settings: dict[str, Any]) -> Iterator[None]:
    """Give these settings to every table written meanwhile that has none of its own."""
    token = _settings.set(settings)
    try:
        yield
    finally:
        _settings.reset(token)


def write_ecsv(table: Any, path: files.PathLike) -> None:
    """Write an astropy table, with the version of pyroche, whole or not at all."""
    from pyroche.base.version import __version__

    safe = table.copy()
    safe.meta.setdefault("format", 1)
    safe.meta["pyroche"] = __version__
    if (settings := _settings.get()) is not None:
        safe.meta.setdefault("settings", settings)
    for name in safe.colnames:
        if safe[name].dtype.kind == "U":
            texts = [printable(text or "") for text in safe[name].tolist()]
            safe[name] = np.array([f"'{t}" if _is_active(t) else t for t in texts], str)
    stream = io.StringIO()
    safe.write(stream, format="ascii.ecsv")
    files.write_text(path, stream.getvalue())
