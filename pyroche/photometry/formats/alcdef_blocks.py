"""The blocks of an ALCDEF file: their keywords, and their lines of data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import unquote

from pyroche.errors import InputError
from pyroche.photometry.columns import cells
from pyroche.photometry.formats.delimiters import Row, is_content
from pyroche.photometry.notes import Notes

START = "STARTMETADATA"
COLUMNS = ("JD", "mag", "error")
# What ALCDEF has no keyword for, or no room for, is kept in comments that begin so.
OWN_COMMENT = "pyroche format 1, "
_OWN = re.compile(rf"{OWN_COMMENT}(zero point|band|name|calibrated) ?(.*)")

_PLACEHOLDER = re.compile(r"-99+(\.9*0*)?|\+?99+\.9+0*|[-+]?9\.99+0*|unknown|unk", re.IGNORECASE)
_SHORT_FORMS = {
    "AVERAGE": ("AVG", "AVRG", "MEAN"),
    "POINT": ("PT", "PNT", "TRUE", "YES"),
    "NONE": ("FALSE", "F", "0"),
    "INTERNAL": ("TRUE", "YES"),
    "MID": ("MIDDLE", "MIDPOINT", "CENTER", "CENTRE"),
    "START": ("BEGIN",),
    "TRUE": ("YES", "Y", "1"),
    "FALSE": ("NO", "N", "0", "NONE"),
    "TRANSFORMED": ("XFORM",),
}


@dataclass
class Block:
    """One session: its keywords with their lines, and its rows of data."""

    source: str
    keys: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    own: dict[str, str] = field(default_factory=dict)  # from pyroche's comments
    described: bool = False
    ended: bool = False

    def add(self, number: int, line: str) -> None:
        """Take in one line."""
        key, _, value = line.partition("=")
        key, value = key.strip().upper(), re.sub(r"\s#.*", "", value).strip(" ")
        if self.ended:
            if key == "DATA":
                raise InputError(f"{self.source}, line {number}: DATA outside any block of ALCDEF")
        elif key == "DATA":
            self.rows.append((number, _data_cells(value)))
        elif key == "ENDMETADATA":
            self.described = True
        elif key == "ENDDATA":
            self.ended = True
        elif self.rows or (self.described and key[:1].isdigit()):
            raise InputError(f"{self.source}, line {number}: expected DATA= or ENDDATA")
        elif key == "COMMENT" and (own := _OWN.fullmatch(value.strip())):
            self.own[own[1]] = unquote(own[2])
        else:
            self.keys[key] = (number, value.strip())

    def text(self, key: str) -> str:
        """Return a keyword's value; nothing if it is missing, NONE or a placeholder."""
        value = self.keys.get(key, (0, ""))[1]
        return "" if cells.is_missing(value) or _PLACEHOLDER.fullmatch(value) else value

    def number(self, key: str) -> float:
        """Return a keyword's number, or NaN."""
        try:
            return cells.number(self.text(key))
        except ValueError:
            raise self._fault(key, "a number") from None

    def word(self, key: str, allowed: Sequence[str]) -> str:
        """Return which of the allowed words a value is, in full or in short; nothing if unset."""
        value = self.keys.get(key, (0, ""))[1].upper()
        if not value or (value != "NONE" and not self.text(key)):
            return ""
        found = [w for w in allowed if w.startswith(value) or value in _SHORT_FORMS.get(w, ())]
        if len(found) != 1:
            raise self._fault(key, " or ".join(allowed))
        return found[0]

    def names(self) -> list[str]:
        """Return the number, name and designation of the object, of those that are given."""
        if "name" in self.own:
            return [self.own["name"]]
        number = re.sub(r"^-\d+$", "", self.text("OBJECTNUMBER")).lstrip("0")
        return [name for name in (number, self.text("OBJECTNAME"), self.text("MPCDESIG")) if name]

    def title(self) -> str:
        """Return the object's number and name, or what there is of them."""
        return " ".join(dict.fromkeys(self.names()[:2]))

    def _fault(self, key: str, rule: str) -> InputError:
        line, value = self.keys[key]
        return InputError(f"{self.source}, line {line}: {key} must be {rule}, not {value[:60]!r}")


def parse(lines: Sequence[str], notes: Notes) -> list[Block]:
    """Return the blocks that hold data."""
    blocks = [Block(notes.source, ended=True)]  # which takes any text above the first block
    for number, line in enumerate(lines, 1):
        if line.strip().upper() == START:
            blocks.append(Block(notes.source))
        elif is_content(line):
            blocks[-1].add(number, line)
    if len({block.ended for block in blocks[1:]}) > 1:  # some programs never write ENDDATA
        notes.warn("a block has no ENDDATA, so the file may have been cut short")
    return [block for block in blocks if block.rows]


def _data_cells(value: str) -> list[str]:
    """Split at the mark that is there, since DELIMITER is often missing or wrong."""
    mark = next((mark for mark in "|\t;" if mark in value), None)
    if mark is None and "." in value and "," in value:
        mark = ","
    return [cell.strip() for cell in value.split(mark)] + [""] * len(COLUMNS)
