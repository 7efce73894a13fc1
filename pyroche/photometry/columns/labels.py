"""Columns of labels that have no role, but may show that the rows are not all of one series."""

import re

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.photometry import points
from pyroche.photometry.columns import cells, names
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.read_options import ReadOptions, find
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes, listed

_SESSION = re.compile(
    r"(obs|observing|meta(data)?|md)?(session|sess|night|run|md)(id|no|num|number)?"
)
_IDENTIFIER = re.compile(r"(source|src)?(id|number)")
_QUALITY = re.compile(r"quality|qual|flags?|bad")
_ROWS_TO_JUDGE, _MOST_LABELS = 2000, 30
# Groups that alternate are apart if they differ by this many magnitudes, and this many times
# their scatter.
_LEAST_GAP, _LEAST_GAP_IN_SCATTERS = 0.7, 4


def remark(
    table: Table, roles: Roles, fields: dict[str, Floats], options: ReadOptions, notes: Notes
) -> Integers | None:
    """Remark on such columns, and return each row's session if one of them gives it."""
    used = {*roles.values(), *(find(table, column) for column in options.ignore)}
    settled = roles.keys() | options.roles.keys()
    sessions = None
    for column, name in enumerate(table.header):
        parts = names.parse(name)
        if column in used:
            continue
        if _SESSION.fullmatch(parts.stem) and "curve" not in settled and not options.by_night:
            sessions, notes.session_column = points.groups(table.labels(column)), name
            notes.assume(
                f"the values of column {name!r} share a zero point; "
                f"to give each its own, use --columns curve={name}"
            )
        elif parts.has_word(_QUALITY):
            if "flag" not in settled:
                _warn_of_flags(table, column, notes)
        elif "object" not in settled and names.role_of(name) in (None, "object"):
            _warn_of_groups(table, column, fields, notes)
    return sessions


def _warn_of_flags(table: Table, column: int, notes: Notes) -> None:
    """Warn of a column of flags that is mostly zero. What the others mean is not known."""
    values = cells.numbers(table.columns[column], lenient=True)
    raised = int((np.abs(values) > 0).sum())
    if 0 < raised < (values == 0).sum():
        notes.warn(
            f"{raised} of {len(table)} rows have a value other than 0 in {table.title(column)}, "
            f"and are kept; settle it with --columns flag={column + 1}, which leaves them out, "
            "or flag=none"
        )


def _warn_of_groups(table: Table, column: int, fields: dict[str, Floats], notes: Notes) -> None:
    """Warn of labels that repeat, if their name or their magnitudes suggest several objects."""
    name, head = table.header[column], table.columns[column][:_ROWS_TO_JUDGE]
    if isinstance(head, np.ndarray) and head.dtype.kind == "f" and (head % 1 > 0).any():
        return
    if not 1 < len(set(cells.texts(head))) <= len(head) / 3:
        return
    labels = cells.labels(head)
    distinct = sorted(set(labels.tolist()) - {""})
    named = _IDENTIFIER.fullmatch(names.parse(name).stem)
    rows = (fields[key][:_ROWS_TO_JUDGE] for key in ("time", "mag", "curve"))
    split = not named and len(distinct) <= _MOST_LABELS and _is_split(labels, *rows)
    if len(distinct) > 1 and (named or split):
        apart = f", whose magnitudes lie apart (curve={name} frees them)" if split else ""
        notes.warn(
            f"all rows are taken as one object, though column {name!r} holds "
            f"{listed(distinct)}{apart}; settle it with --columns object={name} or object=none"
        )


def _is_split(labels: np.ndarray, time: Floats, mag: Floats, curve: Floats) -> bool:
    """Say whether two labels of one curve overlap in time, and lie far apart in magnitude."""
    group = points.groups(curve, labels)
    sets = [
        group == number for number in np.flatnonzero(np.bincount(group) > 1)[: 2 * _MOST_LABELS]
    ]
    owner, first, last, middle, scatter = np.reshape(
        [(curve[s][0], time[s].min(), time[s].max(), mag[s].mean(), mag[s].std()) for s in sets],
        (-1, 5),
    ).T
    together = (owner[:, None] == owner) & (first[:, None] < last) & (first < last[:, None])
    least = np.maximum(_LEAST_GAP, _LEAST_GAP_IN_SCATTERS * np.maximum.outer(scatter, scatter))
    return bool((together & (np.abs(middle[:, None] - middle) > least)).any())
