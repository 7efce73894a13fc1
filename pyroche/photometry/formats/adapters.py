"""Tables that other libraries hold in memory, known by their attributes so that none is imported.

These are astropy's tables and lightkurve's light curves, sbpy's data classes, Arrow tables, data
frames, mappings and plain arrays.
"""

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyroche.base import units
from pyroche.errors import InputError
from pyroche.photometry.columns import names
from pyroche.photometry.columns.table import Table, numbered
from pyroche.photometry.formats import metadata

Items = list[tuple[Any, Any]]  # the name and the values of each column

_BARYCENTRIC_FORMATS = ("btjd", "bkjd")  # of lightkurve's times


class SurveyRows(dict[str, NDArray[Any]]):
    """The columns of one object, with the comments and the profile of the table that it is from."""

    comments: str = ""
    profile: str | None = None


def from_arrays(arrays: Sequence[Any]) -> Table:
    """Return the table of (time, mag) or (time, mag, error). Plain times are in days."""
    if len(arrays) > 3:
        raise InputError(f"arrays must be (time, mag) or (time, mag, error), not {len(arrays)}")
    time = "time" if _unit(arrays[0]) else "time [d]"
    given = zip((time, "mag", "error"), arrays, strict=False)
    return from_memory({name: a for name, a in given if a is not None}, "arrays", "arrays")


def from_memory(data: Any, source: str, kind: str = "") -> Table:
    """Return the table that an object holds."""
    if hasattr(type(data), "field_names") and hasattr(data, "table"):  # sbpy's Obs and Ephem
        data = data.table
    table = _table(_unnested(_items(data), source), source, kind or "table in memory")
    if isinstance(data, SurveyRows):
        return replace(table, comments=data.comments, profile=data.profile)
    if hasattr(data, "column_names"):
        return replace(table, comments=metadata.of_arrow(data))
    if not hasattr(data, "colnames"):
        return table
    meta = {str(key).upper(): value for key, value in data.meta.items()}
    name = meta.get("OBJECT") or meta.get("LABEL")
    name = name.strip() if isinstance(name, str) else ""
    return replace(table, comments=metadata.of_table(data), name=name)


def _items(data: Any) -> Items:
    if hasattr(data, "colnames"):
        return [(name, data[name]) for name in data.colnames]
    if hasattr(data, "column_names"):
        return list(zip(data.column_names, data.columns, strict=True))
    if hasattr(data, "reset_index") and hasattr(data, "columns"):
        items = list(data.items())
        if list(data.columns) == list(range(len(items))):
            items = list(zip(numbered(len(items)), (column for _, column in items), strict=True))
        if data.index.name is not None or data.index.dtype.kind == "M":
            items.append((data.index.name or "time", data.index))
        return items
    if isinstance(data, Mapping):
        return list(data.items())
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return list(zip(numbered(data.shape[1]), data.T, strict=True))
    if hasattr(data, "columns"):
        return [(name, data[name]) for name in data.columns]
    raise InputError(f"expected the name of a file, a table or arrays, not {reprlib.repr(data)}")


def _unnested(items: Items, source: str) -> Items:
    """Return one row a point, where each row is an object with arrays in its cells (Fink)."""
    times = (values for name, values in items if names.role_of(str(name)) == "time")
    counts = next(filter(None, map(_lengths, times)), None)
    if counts is None:
        return items
    flat: Items = []
    for name, values in items:
        label = f"{name} [{unit}]" if (unit := _unit(values)) else name
        lengths = _lengths(values, 1)
        if lengths is not None and any(a == b > 0 for a, b in zip(lengths, counts, strict=True)):
            flat.append((label, _concatenated(_cells(values), lengths, counts)))
        elif lengths is None and (array := _unmasked(values)).shape == (len(counts),):
            flat.append((label, np.repeat(array, counts)))
        elif lengths is not None and names.role_of(str(name)):
            raise InputError(f"{source}: the arrays of {name!r} are not as long as those of times")
    return flat


def _concatenated(cells: Any, lengths: list[int], counts: list[int]) -> NDArray[Any]:
    """Join the arrays of all rows. One that is missing, or of another length, gives blanks."""
    rows = [
        np.asarray(cell) if length == count else count
        for cell, length, count in zip(cells, lengths, counts, strict=True)
        if count
    ]
    dtype = next(row.dtype for row in rows if isinstance(row, np.ndarray))
    blank = np.array(np.nan, dtype) if dtype.kind == "f" else np.array("", object)
    return np.concatenate([blank.repeat(row) if isinstance(row, int) else row for row in rows])


def _lengths(values: Any, least_width: int = 3) -> list[int] | None:
    """Return the length of each cell of a column of arrays, or None for any other column.

    A matrix of times needs three columns to count, since FITS keeps one date in two.
    """
    shape: tuple[int, ...] = getattr(values, "shape", ())
    if hasattr(values, "jd1") or (len(shape) == 2 and shape[1] < least_width):
        return None
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    nested = "list" in str(getattr(values, "type", "list"))  # an Arrow column tells by its type
    if not hasattr(values, "__len__") or not nested or (kind != "O" and len(shape) != 2):
        return None
    lengths = [len(cell) if _is_array(cell) else 0 for cell in _cells(values)]
    return lengths if any(lengths) else None


def _cells(values: Any) -> Any:
    if hasattr(values, "to_pylist"):
        return values.to_numpy(zero_copy_only=False)
    return values


def _is_array(cell: Any) -> bool:
    return isinstance(cell, list) or (isinstance(cell, np.ndarray) and cell.ndim == 1)


def _table(items: Items, source: str, kind: str) -> Table:
    pairs = [pair for name, values in items for pair in _columns(str(name), values, source)]
    lengths = {len(array) for _, array in pairs if array.ndim}
    if len(lengths) != 1:
        found = f"they have lengths {sorted(lengths)}" if lengths else "there are none"
        raise InputError(f"{source} must have columns of one length, but {found}")
    count = lengths.pop()
    columns = tuple(np.broadcast_to(array, count) for _, array in pairs)
    return Table(source, kind, tuple(name for name, _ in pairs), columns, np.arange(1, count + 1))


def _columns(name: str, values: Any, source: str) -> list[tuple[str, NDArray[Any]]]:
    """Return the plain columns that one column amounts to: three if it holds vectors."""
    if hasattr(_first(values), "jd1"):
        return [_times(name, values)]
    unit = _unit(values)
    suffix = f" [{unit}]" if unit else ""
    if unit and isinstance(values, list | tuple):
        values = units.magnitude(name, values, unit)
    try:
        array = _unmasked(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: column {name!r} is not an array: {error}") from None
    if array.shape[1:] == (2,) and array.dtype.kind == "f" and names.role_of(name) == "time":
        array = array.sum(axis=1)  # FITS keeps a date in two parts
    if array.ndim == 2 and array.shape[1] == 3:
        return [(f"{name}_{axis}{suffix}", array[:, n]) for n, axis in enumerate("xyz")]
    return [(name + suffix, array)] if array.ndim < 2 else []


def _times(name: str, values: Any) -> tuple[str, NDArray[Any]]:
    """Return astropy's Time as Julian dates in UTC, and its TimeDelta as days."""
    from astropy.time import TimeDelta

    name = name.removesuffix(" [d]")
    if isinstance(values, TimeDelta):
        return f"{name} [d]", _unmasked(values.jd)
    dates = _unmasked(units.julian_dates(name, values))
    form = _first(values).format
    return (f"{name} [BJD, {form}]" if form in _BARYCENTRIC_FORMATS else name), dates


def _first(values: Any) -> Any:
    """Return the first item of a list, which shows what kind all are; anything else unchanged."""
    return values[0] if isinstance(values, list | tuple) and values else values


def _unit(values: Any) -> str:
    sample = _first(values)  # pandas's dates have a "unit" too, which is their resolution
    return "" if hasattr(sample, "tz") else str(getattr(sample, "unit", None) or "")


def _unmasked(values: Any) -> NDArray[Any]:
    """Return a plain array. Integers with gaps must not become floats: identifiers are long."""
    if str(getattr(values, "type", "")).startswith(("int", "uint")) and values.null_count:
        values = values.to_pylist()
    if str(getattr(values, "dtype", "")) in ("Int64", "UInt64"):
        values = values.astype(object)
    array = np.asarray(getattr(values, "unmasked", values))
    mask = getattr(values, "mask", None)
    if not isinstance(mask, np.ndarray) or mask.dtype != bool or not mask.any():
        return array
    if array.dtype.kind == "f":
        return np.where(mask, np.nan, array)
    return np.where(mask, "", array.astype(object))
