"""Meshes on disk: OBJ, PLY and STL through trimesh, and the plate models of NASA's PDS."""

import io
from typing import Any

import numpy as np

from pyroche.base import checks, files
from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, Shape, mesh_of

_FORMATS = (".obj", ".ply", ".stl")
_PLATE_FORMATS = (".tab", ".plt", ".txt")


def read_mesh(path: files.PathLike) -> Mesh:
    """Read an OBJ, PLY or STL file, or a plate model (.tab, .plt, .txt), in the file's units."""
    path = files.as_path(path)
    content = files.read_bytes(path)
    suffix = checks.choice(f"the suffix of {path}", path.suffix.lower(), _FORMATS + _PLATE_FORMATS)
    try:
        if suffix in _PLATE_FORMATS:
            return Mesh(*_plates(_text(content)))
        if suffix == ".obj":
            content = _plain_obj(_text(content))
        return Mesh(*_through_trimesh(content, suffix[1:]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_mesh(shape: Shape, path: files.PathLike, tiles: int = DEFAULT_TILES) -> None:
    """Write a shape as OBJ, PLY or STL, by the file's suffix. The last two keep seven digits."""
    import trimesh

    path = files.as_path(path)
    suffix = checks.choice(f"the suffix of {path}", path.suffix.lower(), _FORMATS)
    mesh = mesh_of(shape, tiles)
    options = {"digits": 17, "header": "pyroche"} if suffix == ".obj" else {}
    with files.replacing(path) as scratch:
        trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False).export(scratch, **options)


def _text(content: bytes) -> str:
    """Decode a file whose numbers are ASCII, whatever its comments are."""
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _plain_obj(text: str) -> bytes:
    """Keep the vertices and faces, evenly spaced: trimesh skips what is spelt otherwise."""
    rows = (line.partition("#")[0].split() for line in text.replace("\\\n", " ").splitlines())
    kept = [row for row in rows if row[:1] in (["v"], ["f"])]
    if any(word.partition("/")[0] == "0" for row in kept if row[0] == "f" for word in row):
        raise InputError("a face uses vertex 0, but OBJ counts from 1; plate models end in .tab")
    return "\n".join(" ".join(word.partition("/")[0] for word in row) for row in kept).encode()


def _through_trimesh(content: bytes, kind: str) -> tuple[Any, Any]:
    import trimesh

    try:
        with np.errstate(all="ignore"):
            loaded = trimesh.load(io.BytesIO(content), kind, force="mesh", process=False)
        vertices, triangles = loaded.vertices, loaded.faces
    except Exception as error:  # its parsers raise whatever they trip on
        raise InputError(f"not a readable {kind.upper()} file ({error!r})") from None
    if not len(triangles):
        raise InputError(f"no triangles found in it as {kind.upper()}")
    return np.asarray(vertices), np.asarray(triangles)


def _plates(text: str) -> tuple[Floats, Floats]:
    """Read rows marked `v` and `f`, or rows that follow their counts and may be numbered."""
    lines = enumerate(text.splitlines(), start=1)
    rows = [(n, words) for n, line in lines if (words := _words(line))]
    if rows and rows[0][1][0].lower() == "v":
        marked: dict[str, list[tuple[int, list[str]]]] = {"v": [], "f": []}
        for number, (mark, *words) in rows:
            if mark.lower() not in marked:
                raise InputError(f"line {number} must start with v or f, not {mark[:20]!r}")
            marked[mark.lower()].append((number, words))
        vertex_rows, face_rows = marked["v"], marked["f"]
    else:
        vertex_rows, face_rows = _counted_rows(rows)
    vertices, faces = _triples(vertex_rows), _triples(face_rows)
    # A closed mesh uses every vertex, so the lowest number shows where the count starts.
    return vertices, faces - (1 if faces.min(initial=1) >= 1 else 0)


def _words(line: str) -> list[str]:
    return line.partition("#")[0].replace(",", " ").split()


def _counted_rows(rows: list[tuple[int, list[str]]]) -> tuple[list[Any], list[Any]]:
    counts = rows[0][1] if rows else []
    if not 1 <= len(counts) <= 2 or not all(n.isdecimal() and len(n) < 12 for n in counts):
        raise InputError("a plate model starts with a `v` row, or with its number of vertices")
    end = 1 + int(counts[0])
    return rows[1:end], rows[end + (len(counts) == 1) :]


def _triples(rows: list[tuple[int, list[str]]]) -> Floats:
    values = np.empty((len(rows), 3))
    for index, (number, words) in enumerate(rows):
        try:
            if len(words) not in (3, 4):
                raise ValueError
            values[index] = [float(word) for word in words[-3:]]
        except ValueError:
            raise InputError(
                f"line {number} must hold three numbers, not {' '.join(words)[:60]!r}"
            ) from None
    return values
