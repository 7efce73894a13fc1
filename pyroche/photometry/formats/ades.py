"""The IAU's Astrometry Data Exchange Standard, as XML or as pipe-separated values."""

import re
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import numpy as np

from pyroche.errors import InputError
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes

Record = tuple[int, dict[str, str]]  # the number of its line or element, and its fields

_XML = re.compile(r"\A\s*(?=<).*?<(\w+:)?ades[\s>]", re.DOTALL)
_OBSERVATIONS = ("optical", "offset")  # the kinds of element that may have a magnitude


def recognises(lines: Sequence[str]) -> bool:
    """Say whether the lines begin with ADES's root element, or have its record of keywords."""
    return _is_xml(lines) or any(map(_keywords, lines[:200]))


def table(lines: Sequence[str], notes: Notes) -> Table:
    """Return the observations of all blocks, whose fields may differ, as one table."""
    xml = _is_xml(lines)
    records = list((_from_xml if xml else _from_psv)(lines, notes.source))
    header = tuple(dict.fromkeys(key for _, fields in records for key in fields))
    if records and "mag" not in header:
        raise InputError(f"{notes.source} is ADES, but none of its observations has a magnitude")
    return Table(
        notes.source,
        "ADES XML" if xml else "ADES PSV",
        header,
        tuple([fields.get(key, "") for _, fields in records] for key in header),
        np.array([number for number, _ in records], dtype=int),
        "observation" if xml else "line",
    )


def _is_xml(lines: Sequence[str]) -> bool:
    return bool(_XML.match("\n".join(line[:2000] for line in lines[:50])))


def _keywords(line: str) -> list[str]:
    fields = [field.strip() for field in line[:5000].split("|")]
    return fields if "obsTime" in fields and {"stn", "trx"} & set(fields) and all(fields) else []


def _from_xml(lines: Sequence[str], source: str) -> Iterator[Record]:
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", "\n".join(lines))  # the text is decoded already
    if "<!ENTITY" in text:
        raise InputError(f"{source} declares XML entities, which ADES does not have")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{source} looks like ADES XML, but cannot be read: {error}") from None
    elements = (element for element in root.iter() if _tag(element) in _OBSERVATIONS)
    for number, element in enumerate(elements, 1):
        yield number, {_tag(child): (child.text or "").strip() for child in element}


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _from_psv(lines: Sequence[str], source: str) -> Iterator[Record]:
    keywords: list[str] = []
    for number, line in enumerate(lines, 1):
        if found := _keywords(line):
            keywords = found  # those of radar name no station, and its records have no magnitude
        elif "stn" in keywords and line.strip(" \t|") and not line.lstrip().startswith(("#", "!")):
            values = [value.strip() for value in line.split("|")]
            if len(values) != len(keywords):
                raise InputError(
                    f"{source}, line {number}: {len(values)} fields, where the record of "
                    f"keywords above it has {len(keywords)}"
                )
            yield number, dict(zip(keywords, values, strict=True))
