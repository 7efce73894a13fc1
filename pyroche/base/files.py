"""Reading files with clear errors, and writing them whole or not at all."""

import io
import os
import re
import reprlib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyroche.errors import InputError, PyrocheError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 1 << 30


def as_path(path: object) -> Path:
    """Return `path` as a Path, with `~` expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the name of a file, not {reprlib.repr(path)}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path.expanduser raises on unknown users


@contextmanager
def opened(path: PathLike) -> Iterator[io.BufferedReader]:
    """Open a file or a pipe for reading, and raise the system's refusals as an InputError."""
    path = as_path(path)
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def check_size(path: PathLike, limit: int) -> None:
    """Refuse a file of more than `limit` bytes, before any of it is read."""
    with suppress(OSError):  # which the reading will report
        if as_path(path).stat().st_size > limit:
            raise _too_large(path, limit)


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return the content of a file or a pipe of at most `limit` bytes."""
    check_size(path, limit)
    content = bytearray()
    with opened(path) as stream:
        while block := stream.read(1 << 22):
            content += block
            if len(content) > limit:
                raise _too_large(path, limit)
    return bytes(content)


def _too_large(path: PathLike, limit: int) -> InputError:
    return InputError(f"{as_path(path)} is larger than the limit of {limit >> 20} MiB")


def output_folder(path: PathLike) -> Path:
    """Make a folder if need be, and refuse an unwritable one before any work is done."""
    path = as_path(path)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from error
    if not os.access(path, os.W_OK | os.X_OK):
        raise InputError(f"cannot write in the folder {path}")
    return path


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` once written in full."""
    path = as_path(path)
    scratch = path.parent / f".{uuid.uuid4().hex}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        scratch.replace(path)
    except OSError as error:
        raise PyrocheError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def is_scratch(path: Path) -> bool:
    """Say whether a file is one that `replacing` made."""
    return bool(re.fullmatch(r"\.[0-9a-f]{32}", path.stem)) and path.is_file()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
