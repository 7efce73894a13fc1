"""What a reader has to say about its input."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pyroche.errors import PyrocheWarning


@dataclass(frozen=True)
class Origin:
    """How one source was read."""

    source: str
    format: str
    columns: dict[str, str] = field(default_factory=dict)
    rows_left_out: int = 0
    blocks: int = 1
    calibrated_blocks: int = 0
    session_column: str = ""  # one that was not used, but seems to name the sessions


@dataclass
class Notes:
    """The remarks on one source. All are kept with the data, and some are also warnings."""

    source: str
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    quiet: bool = False
    session_column: str = ""

    def assume(self, remark: str) -> None:
        """Record a routine assumption."""
        self.remarks.append(f"{self.source}: {remark}")

    def warn(self, remark: str) -> None:
        """Record something that deserves a look, and warn of it."""
        if f"{self.source}: {remark}" not in self.remarks:
            self.assume(remark)
            self.warnings.append(self.remarks[-1])
            if not self.quiet:
                warnings.warn(self.remarks[-1], PyrocheWarning, stacklevel=2)

    def left_out(self, lines: Sequence[int], total: int, reason: str, place: str = "line") -> None:
        """Warn of rows that were dropped, if there are any."""
        if lines:
            self.warn(
                f"{len(lines)} of {total} rows left out: {reason} "
                f"({place}{'s' * (len(lines) > 1)} {listed(lines)})"
            )


def listed(items: Iterable[object], most: int = 6) -> str:
    """Join the first few items with commas."""
    words = [str(item)[:60] for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the right number."""
    return f"{count} {noun}{'' if count == 1 else 's'}"
