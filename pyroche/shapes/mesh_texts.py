"""Meshes as rows of text: OBJ, the plate models of NASA's PDS and of DAMIT, and grids."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.errors import InputError
from pyroche.shapes import mesh_grids

Row = tuple[int, str]  # the number of its line, and its text

_NUMBER_FIRST = re.compile(r"[-+]?\.?\d")
_WEST = re.compile(r"(?i)(?<![a-z])(west(ward)?|w_?lon\w*|lon\w*[ _(]+w)(?![a-z])")


def parse(text: str) -> tuple[Floats, Integers]:
    """Return the vertices and triangles in any of these forms."""
    lines = text.replace("\\\n", " ").replace(",", " ").replace(";", " ").split("\n")
    rows = [(n, row) for n, line in enumerate(lines, 1) if (row := line.partition("#")[0].strip())]
    vertices = [(n, row[2:]) for n, row in rows if row[:2].lower() in ("v ", "v\t")]
    if vertices:
        faces = [(n, row[2:]) for n, row in rows if row[:2].lower() in ("f ", "f\t")]
        return _marked(vertices, faces)
    first = next((k for k, (_, row) in enumerate(rows) if _NUMBER_FIRST.match(row)), None)
    if first is None:
        raise InputError("it holds no vertices, in any form that pyroche reads")
    rows = rows[first:]
    counts = rows[0][1].split()
    if len(counts) > 2:
        westward = bool(_WEST.search("\n".join(lines[: rows[0][0] - 1])))
        return mesh_grids.from_angles(_numbers(rows, len(counts)), westward)
    if not all(count.isdecimal() and len(count) < 12 for count in counts):
        raise InputError(f"line {rows[0][0]} must hold the number of vertices, or a row of a grid")
    size = int(counts[0])
    if len(counts) == 1 and size and len(rows) - 1 == 6 * (size + 1) ** 2:
        return mesh_grids.from_cube(_numbers(rows[1:], 3))
    vertices, faces = rows[1 : 1 + size], rows[1 + size + (len(counts) == 1) :]
    if not faces:
        raise InputError(f"it ends before the plates that should follow its {size} vertices")
    if counts[1:] and faces[0][1] == "3":  # Kaasalainen's form counts each plate's corners
        faces = faces[1::2]
    return _plates(vertices, faces)


def plate_model(vertices: Floats, triangles: Integers) -> str:
    """Return DAMIT's shape.txt: the two counts, the vertices, and the triangles from one."""
    rows = [(len(vertices), len(triangles)), *vertices.tolist(), *(triangles + 1).tolist()]
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)


def _marked(vertices: list[Row], faces: list[Row]) -> tuple[Floats, Integers]:
    """Read rows marked `v` and `f`: of OBJ, or of a plate model, whose rows may be numbered."""
    if not faces:
        raise InputError("it has vertices but no faces")
    if _is_numbered(vertices):
        return _plates(vertices, faces)
    points = _numbers(vertices, 3)
    joined = re.sub(r"/\S*", "", "\n".join(row for _, row in faces)).split("\n")
    with suppress(ValueError):  # the usual file, of triangles alone, needs no loop
        triangles = np.loadtxt(joined, dtype=np.int64, ndmin=2)
        if triangles.shape == (len(faces), 3) and triangles.min() >= 0:
            return points, _from_zero(triangles, faces, len(points))
    so_far = np.searchsorted([n for n, _ in vertices], [n for n, _ in faces])
    fans = (
        _fan(_obj_corners(row, count, len(points), line), points, line)
        for (line, _), row, count in zip(faces, joined, so_far.tolist(), strict=True)
    )
    return points, np.array(list(itertools.chain.from_iterable(fans)))


def _plates(vertices: list[Row], faces: list[Row]) -> tuple[Floats, Integers]:
    points, corners = (
        _numbers(rows, 4)[:, 1:] if _is_numbered(rows) else _numbers(rows, 3, exactly=True)
        for rows in (vertices, faces)
    )
    return points, _from_zero(corners, faces, len(points))


def _is_numbered(rows: Sequence[Row]) -> bool:
    """Say whether the first rows have four numbers each, of which the first counts them."""
    words = [row.split() for _, row in rows[:20]]
    counts = [row[0] for row in words if len(row) == 4]
    return any(counts == [str(k + start) for k in range(len(words))] for start in (0, 1))


def _from_zero(corners: Floats | Integers, faces: Sequence[Row], count: int) -> Integers:
    """Count vertices from zero. A file does so itself if it uses a 0, and nothing too high."""
    start = 0 if corners.min() == 0 and corners.max() < count else 1
    valid = (corners >= start) & (corners < count + start) & (corners == np.round(corners))
    for row in np.flatnonzero(~valid.all(axis=1))[:1]:
        raise InputError(f"line {faces[row][0]} must name three of the {count} vertices")
    return corners.astype(np.intp) - start


def _numbers(rows: Sequence[Row], width: int, exactly: bool = False) -> Floats:
    """Return the first `width` numbers of each row, which `exactly` requires to be all."""
    with suppress(ValueError):
        wanted = None if exactly else range(width)
        values = np.loadtxt([row for _, row in rows], usecols=wanted, ndmin=2) if rows else None
        if values is not None and values.shape == (len(rows), width) and np.isfinite(values).all():
            return values
    values = np.empty((len(rows), width))
    for index, (line, row) in enumerate(rows):
        words = row.lower().replace("d", "e").split()  # Fortran may write 1.5D+00
        try:
            numbers = [float(word) for word in (words if exactly else words[:width])]
        except ValueError:
            numbers = []
        if len(numbers) != width or not np.isfinite(numbers).all():
            raise InputError(f"line {line} must hold {width} numbers, not {row[:60]!r}")
        values[index] = numbers
    return values


def _obj_corners(row: str, so_far: int, count: int, line: int) -> list[int]:
    """Return a face's vertices, from zero. OBJ counts from one, or back from the latest."""
    try:
        given = [int(word) for word in row.split()]
    except ValueError:
        raise InputError(f"line {line} must hold vertex numbers, not {row[:60]!r}") from None
    corners = [index - 1 if index >= 0 else so_far + index for index in given]
    if len(corners) < 3 or not 0 <= min(corners) <= max(corners) < count:
        raise InputError(f"line {line} must name three or more of the {count} vertices")
    return corners


def _fan(corners: list[int], points: Floats, line: int) -> list[tuple[int, int, int]]:
    """Split a polygon from a corner at which a fan of triangles does not fold over."""
    for start in range(min(len(corners), 100)):
        order = corners[start:] + corners[:start]
        if len(order) == 3 or _is_unfolded(points[order[1:]] - points[order[0]]):
            return [(order[0], a, b) for a, b in itertools.pairwise(order[1:])]
    raise InputError(f"the face on line {line} is too concave to split: save it as triangles")


def _is_unfolded(spokes: Floats) -> bool:
    areas = np.cross(spokes[:-1], spokes[1:])
    normal = areas.sum(axis=0)
    return bool((areas @ normal >= -1e-9 * (normal @ normal)).all())
