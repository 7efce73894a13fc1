"""From bytes to lines of text: the one place that unpacks and decodes."""

import bz2
import codecs
import gzip
import itertools
import lzma
import re
import zlib
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any

from pyroche.base import files
from pyroche.errors import InputError
from pyroche.photometry.notes import Notes

MAX_BYTES = 256 << 20  # of one object's file; a survey may have files.MAX_FILE_BYTES
MAX_LINES = 20_000_000
_BLOCK_BYTES = 1 << 20

_PACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = {  # UTF-32 first, since its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet: unpack it, or save the sheet as CSV or .xlsx",
    b"\xd0\xcf\x11\xe0": "an old or encrypted spreadsheet: save the sheet as CSV or .xlsx",
    b"%PDF": "a PDF document: save its table as text",
}
_WINDOWS_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}
_PLAIN_FORMS = {
    "\r\n": "\n",
    **dict.fromkeys("\r\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a\x0c", ""),
    **dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " "),
}


def load(path: files.PathLike, limit: int = MAX_BYTES) -> bytes:
    """Return the content of a file, unpacked if it is compressed."""
    files.check_size(path, limit)
    return b"".join(_blocks(path, limit))


def beginning(path: files.PathLike) -> bytes:
    """Return the first mebibyte of what `load` would, however large the file is."""
    with closing(_blocks(path, MAX_BYTES)) as blocks:
        return next(blocks, b"")


def has_more(
    path: files.PathLike, marks: tuple[bytes, ...], most: int, limit: int = MAX_BYTES
) -> bool:
    """Say whether a mark occurs over `most` times in a file, which is read only until it does."""
    files.check_size(path, limit)
    counts = (max(map(block.count, marks)) for block in _blocks(path, limit))
    return any(total > most for total in itertools.accumulate(counts))


def _blocks(path: files.PathLike, limit: int) -> Generator[bytes, None, None]:
    with files.opened(path) as file:
        start = file.peek(8)
        unpack = next((u for magic, u in _PACKERS.items() if start.startswith(magic)), None)
        stream, size = file if unpack is None else unpack(file), 0
        try:
            while block := stream.read(_BLOCK_BYTES):
                size += len(block)
                if size > limit:
                    verb = "is larger" if unpack is None else "unpacks to more"
                    raise InputError(f"{path} {verb} than the limit of {limit >> 20} MiB")
                yield block
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            if unpack is None:
                raise
            raise InputError(f"{path} is compressed, and damaged: {error}") from None


def lines_of(content: bytes, notes: Notes) -> list[str]:
    """Return the lines of a text in any usual encoding, with plain spaces and no line ends."""
    for magic, kind in _NOT_TEXT.items():
        if content.startswith(magic):
            raise InputError(f"{notes.source} is {kind}")
    text = _decoded(content, notes).rstrip("\0")
    for form, plain in _PLAIN_FORMS.items():
        text = text.replace(form, plain)
    text = re.sub(r"\x1b\[[\d;]*m", "", text)  # the colours of a terminal
    head = text[:100_000]  # brokers' tables carry a few stray control codes in their labels
    if len(re.findall("[\0-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError(f"{notes.source} is neither text nor a kind of table that pyroche reads")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{notes.source} has more than the limit of {MAX_LINES:,} lines")
    if not text or text.isspace():
        raise InputError(f"{notes.source} is empty")
    return text.split("\n")


def _decoded(content: bytes, notes: Notes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:4096]
    if encoding is None and head.rstrip(b"\0").count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{notes.source} begins as {encoding.upper()} but is damaged at byte {error.start}"
            ) from None
    # Code pages agree on digits and signs, so a wrong one can spoil names but never numbers.
    notes.assume("the text is not all UTF-8, and the rest is read as Windows-1252")
    return content.decode(errors="surrogateescape").translate(_WINDOWS_BYTES)
