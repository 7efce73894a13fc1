"""Mending a mesh that is not yet the outward-facing boundary of a volume."""

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.errors import InputError

_SAME_PLACE = 1e-12  # of the mesh's size


def mend(vertices: Floats, triangles: Integers) -> tuple[Floats, Integers, int]:
    """Return the mended vertices and triangles, and how many triangles were turned."""
    triangles = _without_collapsed(triangles)
    if not len(triangles) or (_edge_uses(triangles)[1] != 2).any():
        vertices, triangles = _welded(vertices, triangles)
        triangles = _without_collapsed(triangles)
    if not len(triangles):
        raise InputError("the mesh is degenerate: every triangle has two corners in one place")
    _refuse_holes(vertices, triangles)

    turn, parts = _agreeing_turns(triangles)
    corners = vertices[triangles] - vertices[triangles[:, 0]].mean(axis=0)
    volumes = np.bincount(parts, np.where(turn, -1, 1) * np.linalg.det(corners))
    turn ^= volumes[parts] < 0
    mended = np.where(turn[:, None], triangles[:, ::-1], triangles)
    return vertices, np.ascontiguousarray(mended, dtype=np.intc), int(turn.sum())


def _without_collapsed(triangles: Integers) -> Integers:
    distinct: Integers = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return distinct


def _welded(vertices: Floats, triangles: Integers) -> tuple[Floats, Integers]:
    """Join the vertices that lie in one place."""
    from scipy.spatial import KDTree

    places, numbers = np.unique(vertices, axis=0, return_inverse=True)
    distances, nearest = KDTree(places).query(
        places, k=8, distance_upper_bound=_SAME_PLACE * np.ptp(places, axis=0).max()
    )
    near = np.isfinite(distances)
    labels = components(len(places), np.nonzero(near)[0], nearest[near])
    first = np.unique(labels, return_index=True)[1]
    return np.ascontiguousarray(places[first]), labels[numbers.ravel()[triangles]]


def _edge_uses(triangles: Integers) -> tuple[Integers, Integers]:
    """Return a key for each edge of each triangle, and how many triangles share that edge."""
    starts, ends = triangles.astype(np.int64).ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys = np.minimum(starts, ends) << 32 | np.maximum(starts, ends)
    _, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return keys, counts[numbers]


def _refuse_holes(vertices: Floats, triangles: Integers) -> None:
    keys, uses = _edge_uses(triangles)
    if (odd := uses % 2 == 1).any():
        first = int(odd.argmax())
        place = ", ".join(f"{x:.6g}" for x in vertices[triangles.ravel()[first]])
        fault = "open" if uses[first] == 1 else "not a simple surface"
        raise InputError(
            f"the mesh is {fault}: every edge must join two triangles, but "
            f"{len(np.unique(keys[odd]))} do not; the one from ({place}) belongs to {uses[first]}"
        )


def _agreeing_turns(triangles: Integers) -> tuple[np.ndarray, Integers]:
    """Return which triangles to turn so that neighbours agree, and the part that each is in.

    Each triangle is two nodes of a graph, as it is and turned. An edge joins the versions of its
    two triangles that agree, so a two-sided part falls into two components.
    """
    count = len(triangles)
    one, other = _neighbours(triangles)
    clash = count * (triangles.ravel()[one] == triangles.ravel()[other])
    labels = components(
        2 * count,
        np.concatenate([one // 3, one // 3 + count]),
        np.concatenate([other // 3 + clash, other // 3 + count - clash]),
    )
    as_is, turned = labels[:count], labels[count:]
    if (as_is == turned).any():
        raise InputError("the mesh is one-sided, so it has no inside")
    return turned < as_is, np.minimum(as_is, turned)


def _neighbours(triangles: Integers) -> tuple[Integers, Integers]:
    """Return pairs of edges that join two triangles.

    Where parts meet along an edge, and as many run each way, they are paired in the order given.
    """
    keys, uses = _edge_uses(triangles)
    simple = np.flatnonzero(uses == 2)
    one, other = simple[np.argsort(keys[simple])].reshape(-1, 2).T
    rising = (triangles < np.roll(triangles, -1, axis=1)).ravel()
    numbers = np.unique(keys, return_inverse=True)[1]
    shared = np.flatnonzero((uses > 2) & (2 * np.bincount(numbers, rising)[numbers] == uses))
    shared = shared[np.argsort(keys[shared], kind="stable")]
    return np.append(one, shared[rising[shared]]), np.append(other, shared[~rising[shared]])


def components(count: int, starts: Integers, ends: Integers) -> Integers:
    """Return the connected component of each node of a graph, given the ends of its edges."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])
