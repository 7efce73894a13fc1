"""Which files of an output folder pyroche wrote. Every other file there is the user's."""

import hashlib
from dataclasses import asdict, dataclass
from pathlib import Path

from pyroche.base import documents
from pyroche.errors import InputError

# Release 1.0 kept no list. These are the files that its commands always wrote, each led by one
# that is known by its content, and those that they wrote on request.
_UNLISTED_RUNS = (
    (("equilibrium.json", "mesh.obj", "shaded.png", "section.png"), ()),
    (("sequence.json", "sequence.ecsv", "sequence.png"), ()),
    (("lightcurve.ecsv", "lightcurve.png"), ("orbit.gif",)),
    (("fit.json", "periodogram.png", "folded.png"), ()),
    (("fit.json", "residuals.ecsv", "fit.png", "fit.pdf", "report.html"), ("corner.png",)),
    (("prediction.ecsv", "prediction.png"), ()),
    (("summary.ecsv",), ()),
    (("sweep.ecsv",), ()),
)
_HEADER_BYTES = 1 << 16


@dataclass(frozen=True)
class Written:
    """One file, the command that wrote it, and the digest of what it wrote."""

    name: str
    command: str
    sha256: str


def digest(path: Path) -> str:
    """Return the SHA-256 of a regular file, or "" for anything else."""
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _is_in_first_format(path: Path) -> bool:
    """Say whether a JSON or ECSV file begins as those of release 1.0 do."""
    with path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    if header.startswith(b"# %ECSV"):
        return b"# - {format: 1}" in header and b"# - {pyroche: " not in header
    return header.startswith(b'{"format": 1, "kind": ')


@dataclass(frozen=True)
class Contents:
    """The list that a folder keeps of its last command, and of the files that pyroche wrote."""

    folder: Path
    command: str
    listed: tuple[Written, ...]

    @classmethod
    def of(cls, folder: Path) -> "Contents":
        """Read the list. If it is missing or damaged, no file is listed."""
        path = private_folder(folder) / "contents"
        try:
            document = documents.read(path)
            with documents.decoding(path):
                listed = [Written(**entry) for entry in document["files"]]
                inside = tuple(file for file in listed if Path(file.name).name == file.name)
                return cls(folder, str(document["command"]), inside)
        except InputError:
            return cls(folder, "", ())

    def save(self) -> None:
        """Write the list."""
        body = {"command": self.command, "files": [asdict(file) for file in self.listed]}
        documents.write(private_folder(self.folder) / "contents", documents.stamped("folder", body))

    def unchanged(self) -> list[Written]:
        """Return the files of earlier runs that are still as pyroche wrote them."""
        return [file for file in self.listed if digest(self.folder / file.name) == file.sha256]

    def is_replaceable(self, name: str) -> bool:
        """Say whether this name is free, or holds a listed file that is still as it was written."""
        path = self.folder / name
        if not path.exists() and not path.is_symlink():
            return True
        return digest(path) in [file.sha256 for file in self.listed if file.name == name]

    def is_of_first_release(self, name: str) -> bool:
        """Say whether a file is among those of a whole run of release 1.0.

        Nothing shows whether it was changed since, so it may be moved but never removed.
        """
        return self._is_unlisted(name) and any(
            name in (*always, *optional)
            and all(map(self._is_unlisted, always))
            and _is_in_first_format(self.folder / always[0])
            for always, optional in _UNLISTED_RUNS
        )

    def _is_unlisted(self, name: str) -> bool:
        path = self.folder / name
        listed = any(file.name == name for file in self.listed)
        return not listed and path.is_file() and not path.is_symlink()


def private_folder(folder: Path) -> Path:
    """Return where an output folder keeps its lock, its list and its unfinished files."""
    return folder / ".pyroche"
