"""The elements of Occult's XML, whose contents are fields between bars."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyroche.errors import InputError
from pyroche.photometry.columns import cells


@dataclass(frozen=True, repr=False)
class Element:
    """What stands between a tag and its closing tag, as a span of the whole text."""

    source: str
    text: str
    tag: str
    start: int
    end: int

    @classmethod
    def of(cls, lines: Sequence[str], source: str) -> "Element":
        """Return the whole of a file."""
        text = "\n".join(lines)
        return cls(source, text, "", 0, len(text))

    def all(self, tag: str) -> Iterator["Element"]:
        """Yield the elements within that have this tag."""
        opening = f"<{tag}>"
        found = self.text.find(opening, self.start, self.end)
        while found >= 0:
            start = found + len(opening)
            found = self.text.find(opening, start, self.end)
            end = self.text.find(f"</{tag}>", start, self.end if found < 0 else found)
            element = Element(self.source, self.text, tag, start, end)
            if end < 0:
                raise element.fault("is not closed; the file may be cut short")
            yield element

    def first(self, tag: str) -> "Element | None":
        """Return the first element within that has this tag, if any has."""
        return next(self.all(tag), None)

    def one(self, tag: str) -> "Element":
        """Return an element that must be there."""
        if (element := self.first(tag)) is None:
            raise self.fault(f"has no <{tag}>")
        return element

    def fields(self, least: int, padded: int = 0) -> list[str]:
        """Return at least so many fields, followed by blank ones up to a length of `padded`."""
        fields = [
            re.sub(r"\s+", " ", f).strip() for f in self.text[self.start : self.end].split("|")
        ]
        if len(fields) < least:
            raise self.fault(f"has {len(fields)} fields between bars, and needs {least}")
        return fields + [""] * (padded - len(fields))

    def number(
        self,
        field: int,
        meaning: str,
        low: float = -1e9,
        high: float = 1e9,
        blank: float = math.nan,
    ) -> float:
        """Return the number in a field, counted from zero. An empty one stands for `blank`."""
        written = self.fields(1, padded=field + 1)[field]
        value = float(cells.numbers([written], lenient=True)[0]) if written else blank
        if not low <= value <= high:
            raise self.fault(
                f"has {written[:40]!r} in field {field + 1}, which cannot be {meaning}"
            )
        return value

    def fault(self, problem: str) -> InputError:
        """Return the error for this element."""
        line = self.text.count("\n", 0, self.start) + 1
        return InputError(f"{self.source}, line {line}: <{self.tag}> {problem}")
