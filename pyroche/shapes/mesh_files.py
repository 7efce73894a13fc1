"""Meshes on disk. A file is known by its content, whatever it is called."""

import io
import logging
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from pyroche.base import checks, files
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.photometry.formats import text
from pyroche.shapes import mesh_texts
from pyroche.shapes.mesh import DEFAULT_TILES, MAX_TRIANGLES, Mesh, Shape, mesh_of

_FORMATS = (".obj", ".ply", ".stl", ".txt")
_COMMENTS = rb"(?:\s|#[^\n]*\n)*"
# How the formats that trimesh reads begin. Binary STL has no mark, and is known by its length.
_SIGNATURES = {
    "ply": rb"ply\s",
    "off": _COMMENTS + rb"C?OFF\s",
    "stl": rb"(?is)\s*solid.*?facet\s+normal",
    "glb": rb"glTF",
    "gltf": rb"\s*\{",
    "dae": rb"(?s).{0,500}<COLLADA",
    "3mf": rb"(?s)PK\x03\x04.*3D/3dmodel",
    "zip": rb"PK\x03\x04",
}
_UNMARKED = ("3dxml", "ctm", "step", "stp", "xaml", "zae")  # for which trimesh needs other packages
# Where a text gives its number of faces: in PLY, and in OFF or a plate model.
_STATED_FACES = re.compile(
    rb"(?s)ply\s.*?element face +(\d{1,18})|"
    + _COMMENTS
    + rb"(?:C?OFF\s+\d+|\d+) +(\d{1,18})(?![\d.])"
)
_FACE_MARKS = (b"\nf ", b"\nf\t", b"endfacet")
_STL_HEADER, _STL_RECORD = 84, 50  # bytes


@memory_for("read the mesh")
def read_mesh(path: files.PathLike) -> Mesh:
    """Read a closed mesh from a file.

    Parameters
    ----------
    path : str or path
        OBJ, a plate model, an ICQ, a grid of longitudes, latitudes and radii, or a format that
        trimesh reads, such as PLY, STL, OFF or glTF. It may be compressed.

    Returns
    -------
    Mesh
        In the file's units.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pyroche.write_mesh(pyroche.classical.jacobi(0.6), f"{folder}/body.obj", tiles=500)
    ...     round(pyroche.read_mesh(f"{folder}/body.obj").volume, 4)
    4.1888
    """
    path = files.as_path(path)
    if path.is_file() and _has_too_many_faces(path):
        raise InputError(f"{path} has more than the limit of {MAX_TRIANGLES:,} triangles")
    content = text.load(path, files.MAX_FILE_BYTES)
    try:
        with np.errstate(all="ignore"):
            if kind := _trimesh_format(content, path):
                vertices, triangles = _through_trimesh(content, kind, path)
            else:
                vertices, triangles = mesh_texts.parse(_text(content))
        return Mesh(vertices, triangles)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@memory_for("write the mesh")
def write_mesh(shape: Shape, path: files.PathLike, tiles: int = DEFAULT_TILES) -> None:
    """Write a shape as a mesh, whole or not at all.

    Parameters
    ----------
    shape : Equilibrium, Dumbbell, classical figure or Mesh
    path : str or path
        Its suffix chooses OBJ, PLY, STL, or with ``.txt`` the plate model of DAMIT. PLY and STL
        keep seven digits.
    tiles : int
        The least number of tiles on each body.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pyroche.write_mesh(pyroche.dumbbell(0.4), f"{folder}/bone.obj", tiles=700)
    ...     pyroche.read_mesh(f"{folder}/bone.obj")
    Mesh(382 vertices, 760 triangles)
    """
    import trimesh

    path = files.as_path(path)
    suffix = checks.choice(f"the suffix of {path}", path.suffix.lower(), _FORMATS)
    mesh = mesh_of(shape, tiles)
    if suffix == ".txt":
        files.write_text(path, mesh_texts.plate_model(mesh.vertices, mesh.triangles))
        return
    options = {"digits": 17, "header": "pyroche"} if suffix == ".obj" else {}
    with files.replacing(path) as scratch:
        trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False).export(scratch, **options)


def _has_too_many_faces(path: Path) -> bool:
    """Go by the count in a header, or else count faces only until there are too many."""
    files.check_size(path, files.MAX_FILE_BYTES)
    start, size = text.beginning(path), path.stat().st_size
    if _is_binary_stl(start, size):
        return size > _STL_HEADER + _STL_RECORD * MAX_TRIANGLES
    if stated := _STATED_FACES.match(start[:10_000]):
        return int(stated[1] or stated[2]) > MAX_TRIANGLES
    if lone := re.match(rb"\s*(\d{1,18}) *\r?\n", start):  # of vertices, or an ICQ's size
        rows = 3 * MAX_TRIANGLES // 2 + 10 if int(lone[1]) > 10_000 else MAX_TRIANGLES // 2 + 10_000
        return text.has_more(path, (b"\n",), rows, files.MAX_FILE_BYTES)
    return text.has_more(path, _FACE_MARKS, MAX_TRIANGLES, files.MAX_FILE_BYTES)


def _is_binary_stl(start: bytes, size: int) -> bool:
    count = int.from_bytes(start[_STL_HEADER - 4 : _STL_HEADER], "little")
    return size == _STL_HEADER + _STL_RECORD * count


def _trimesh_format(content: bytes, path: Path) -> str:
    """Return the format as trimesh names it, or nothing for the texts that are read here."""
    if _is_binary_stl(content, len(content)):
        return "stl"
    start = content[:10_000].removeprefix(b"\xef\xbb\xbf")
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return kind
    suffix = path.suffix.lower()[1:]
    return suffix if suffix in _UNMARKED else ""


def _text(content: bytes) -> str:
    """Decode a file whose numbers are ASCII, whatever its comments are."""
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    decoded = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    return decoded.replace("\r\n", "\n").replace("\r", "\n")


def _through_trimesh(content: bytes, kind: str, path: Path) -> tuple[Any, Any]:
    import trimesh

    log = logging.getLogger("trimesh")
    if not log.handlers:  # or it would print a traceback for a fault that it then works round
        log.addHandler(logging.NullHandler())
    try:
        if content.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if sum(member.file_size for member in members) > files.MAX_FILE_BYTES:
                raise ValueError(f"it unpacks to more than {files.MAX_FILE_BYTES >> 20} MiB")
        stream = io.BytesIO(content.removeprefix(b"\xef\xbb\xbf"))
        beside = trimesh.resolvers.FilePathResolver(str(path)) if kind == "gltf" else None
        loaded = trimesh.load(stream, kind, resolver=beside, force="mesh", process=False)
        vertices, triangles = loaded.vertices, loaded.faces
    except MemoryError:
        raise
    except Exception as error:  # its parsers raise whatever they trip on
        raise InputError(f"not a readable {kind.upper()} file ({error!r})") from None
    if not len(triangles):
        raise InputError(f"no triangles found in it as {kind.upper()}")
    return np.asarray(vertices), np.asarray(triangles)
