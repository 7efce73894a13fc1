"""A table's descriptions, notes and keywords, as the comments that `explanations` reads."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyroche.photometry.columns.names import MJD_ZERO
from pyroche.photometry.columns.read_options import DAYS_IN

_TIME_UNITS = {"d": "days", "h": "hours", "min": "minutes", "s": "seconds"}
_NOTE = re.compile(r"(?ms)^ *Note \((\w+)\): *(.*?)(?=^ *Note \(|^[-=]{20}|\Z)")
_OWN_KEYS = ("FORMAT", "KIND", "PYROCHE", "SETTINGS")


def of_table(table: Any) -> str:
    """Return the comments of an astropy table."""
    meta = {str(key).upper(): value for key, value in table.meta.items()}
    for key, entry in _mapping(meta.pop("KEYWORDS", None)).items():  # of IPAC's tables
        meta[str(key).upper()] = _mapping(entry).get("value", entry)
    lines: list[str] = []
    for key, value in meta.items():
        if key in ("COMMENTS", "COMMENT", "DESCRIPTION", "NOTES", "HISTORY"):
            lines += map(str, value) if isinstance(value, list | tuple) else [str(value)]
        elif key not in _OWN_KEYS and isinstance(value, str | bool):
            lines.append(f"{key}: {value}")
    for name in table.colnames:
        if description := getattr(table[name].info, "description", None):
            lines.append(f"{name}: {' '.join(str(description).split())}")
    return "\n".join([*lines, *_of_keywords(meta)])


def of_arrow(table: Any) -> str:
    """Return the comments of an Arrow table, from the metadata of its fields and its schema."""
    lines = []
    for name, metadata in [
        ("", table.schema.metadata),
        *((f.name, f.metadata) for f in table.schema),
    ]:
        for key, value in (metadata or {}).items():
            if re.fullmatch(rb"(?i)description|comments?|doc|units?", key):
                text = value.decode(errors="replace")
                text = f"[{text}]" if key.lower().startswith(b"unit") else text
                lines.append(f"{name}: {text}" if name else text)
    return "\n".join(lines)


def add_fits_cards(table: Any, primary: Any, header: Any) -> None:
    """Give a table what astropy leaves in its headers: the remarks on cards, and the first HDU."""
    remarks = [*table.meta.get("comments", []), *primary.get("COMMENT", [])]
    for card in (*primary.cards, *header.cards):
        if column := re.fullmatch(r"T(TYPE|COMM|UNIT)(\d+)", card.keyword):
            text = card.value if column[1] == "COMM" else card.comment
            name = header.get(f"TTYPE{column[2]}")
            if text and name:
                remarks.append(f"{name}: {re.sub(r'^column (title|units?): *', '', str(text))}")
        elif card.keyword not in ("COMMENT", "HISTORY", ""):
            table.meta.setdefault(card.keyword, card.value)
            if card.value is True and card.comment:
                remarks.append(card.comment)
    table.meta["comments"] = remarks


def add_journal_notes(table: Any, lines: Sequence[str]) -> None:
    """Add each note of a journal's table to the explanations that refer to it, and its title."""
    head = "\n".join(lines[:2000])
    for mark, note in _NOTE.findall(head):
        for column in table.itercols():
            if f"({mark})" in (column.description or ""):
                column.description = f"{column.description.replace(f'({mark})', '')}; {note}"
    table.meta.clear()
    table.meta["comments"] = re.findall(r"(?m)^ *(?:Table|Note): *(.*)", head)


def _of_keywords(meta: Mapping[str, Any]) -> Iterator[str]:
    """Yield what the keywords of FITS's standard for time, and FILTER, say."""

    def total(*keys: str) -> float | None:
        values = [meta[key] for key in keys if isinstance(meta.get(key), int | float)]
        return sum(values) if values else None

    unit = str(meta.get("TIMEUNIT", "")).strip()
    if unit in _TIME_UNITS:
        yield f"Times are in {_TIME_UNITS[unit]}"
    for prefix, zero in ("BJDREF", 0), ("JDREF", 0), ("MJDREF", MJD_ZERO):
        if reference := total(f"{prefix}I", f"{prefix}F") or total(prefix):
            offset = (total("TIMEZERO", "TIMEOFFS") or 0) * DAYS_IN.get(unit, DAYS_IN["s"])
            yield f"Times are counted from JD {zero + reference + offset:.9f}"
            break
    if scale := meta.get("TIMESYS"):
        yield f"Times are in {scale}"
    place = str(meta.get("TIMEREF") or meta.get("TREFPOS")).upper()
    if place.startswith(("SOLARSYSTEM", "HELIOCENT", "BARYCENT")) or "BJDREFI" in meta:
        yield "Times are barycentric dates"
    if (fraction := total("TIMEPIXR")) in (0, 1):
        yield f"Times are at the {'end' if fraction else 'start'} of the exposure"
    if isinstance(band := meta.get("FILTER") or meta.get("BAND"), str):
        yield f"Magnitudes are in the {band.strip()} band"


def _mapping(value: Any) -> Mapping[Any, Any]:
    return value if isinstance(value, Mapping) else {}
