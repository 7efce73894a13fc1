"""Where a command's results go: a person's terminal or JSON, and perhaps a folder."""

import argparse
import io
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyroche.base import files, tables
from pyroche.base.folders import SET_ASIDE, RunFolder
from pyroche.base.progress import discard, tell
from pyroche.base.tables import printable
from pyroche.errors import PyrocheError

Command = tuple[
    str, Callable[[argparse.ArgumentParser], None], Callable[[argparse.Namespace, "Output"], None]
]


@dataclass
class Output:
    """Results go to standard output; warnings, notes and saved names, to standard error."""

    as_json: bool
    folder: RunFolder | None = None
    saved: list[str] = field(default_factory=list)
    _remarks: set[str] = field(default_factory=set)

    def document(self, body: dict[str, Any]) -> None:
        """Print the JSON object, if that was asked for."""
        if self.as_json:
            _print(json.dumps({"format": 1} | body, allow_nan=False) + "\n")

    def say(self, sentence: str) -> None:
        """Print a sentence for a person."""
        if not self.as_json:
            _print(_rendered(printable(sentence)))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Print a table for a person. With no header it is a list of names and values."""
        if self.as_json:
            return
        from rich import box
        from rich.table import Table

        table = Table(
            box=box.SIMPLE_HEAD, show_header=bool(header), show_edge=False, pad_edge=False
        )
        for title in header or ("", ""):
            table.add_column(title, overflow="fold")
        for row in rows:
            table.add_row(*map(_cell, row))
        _print(_rendered(table))

    def warn(self, message: str) -> None:
        """Print a warning, once."""
        self._remark("warning", message)

    def note(self, message: str) -> None:
        """Print a routine assumption, once. Unlike a warning, it calls for no action."""
        self._remark("note", message)

    def remarks(self, notes: Iterable[str], warnings: Sequence[str]) -> None:
        """Print the notes of some data or a fit, and then its warnings."""
        for note in notes:
            if note not in warnings:
                self.note(note)
        for warning in warnings:
            self.warn(warning)

    def _remark(self, kind: str, message: str) -> None:
        if message not in self._remarks:
            self._remarks.add(message)
            tell(f"{kind}: {printable(message)}")

    def path(self, name: str) -> Path:
        """Return where to write a file. It reaches the folder once the command has succeeded."""
        assert self.folder is not None
        return self.folder.stage(name)

    def save_table(self, name: str, table: Any) -> None:
        """Save an astropy table."""
        tables.write_ecsv(table, self.path(name))

    def save_picture(self, stem: str, draw: Callable[[], Any], pdf: bool = False) -> bytes:
        """Save the figure, or the figure of the axes, that `draw` gives. Return it as PNG."""
        import matplotlib

        matplotlib.use("Agg")
        import matplotlib.pyplot as plt

        figure = draw().figure
        stream = io.BytesIO()
        figure.savefig(stream, format="png", dpi=150)
        with files.replacing(self.path(f"{stem}.png")) as scratch:
            scratch.write_bytes(stream.getvalue())
        if pdf:
            with files.replacing(self.path(f"{stem}.pdf")) as scratch:
                figure.savefig(scratch, dpi=300)
        plt.close(figure)
        return stream.getvalue()

    def finish(self) -> None:
        """Put the files in their folder, and say what was saved."""
        if self.folder is not None and self.folder.staged:
            self.saved += self.folder.staged
            if removed := self.folder.commit():
                self.note(f"removed the files of an earlier run: {', '.join(removed)}")
            if moved := self.folder.moved:
                self.note(f"moved to {self.folder.path / SET_ASIDE}: {', '.join(moved)}")
        if self.folder is not None and self.saved:
            tell(f"saved in {self.folder.path}: {', '.join(self.saved)}")


def _rendered(content: Any) -> str:
    from rich.console import Console

    width = None if sys.stdout.isatty() else 100
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    with console.capture() as captured:
        console.print(content)
    return "".join(f"{line.rstrip()}\n" for line in captured.get().splitlines())


def _print(text: str) -> None:
    """Write to standard output. If its reader has gone, as `head` does, the command goes on."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # an ASCII terminal must not trip on χ²
        sys.stdout.reconfigure(errors="replace")
    try:
        print(text, end="", flush=True)
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise PyrocheError(f"cannot write to standard output: {error.strerror}") from None


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return "" if value is None else printable(str(value))
