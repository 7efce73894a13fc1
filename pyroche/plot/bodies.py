"""Pictures of shapes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.light.views import along_orbit
from pyroche.plot.style import DATA, MODEL, axes_or_new
from pyroche.shapes.diagnostics import best_fit_ellipsoid
from pyroche.shapes.ellipsoids import Ellipsoid
from pyroche.shapes.equilibrium import Equilibrium
from pyroche.shapes.lobes import lobe_outlines
from pyroche.shapes.mesh import Mesh, Shape, mesh_of

_STONE = np.array([0.93, 0.87, 0.78])


def shaded(
    shape: Shape,
    phase: float = 0.25,
    aspect: float = 80.0,
    *,
    phase_angle: float = 0.0,
    tiles: int = 8000,
    ax: Axes | None = None,
) -> Axes:
    """Draw a shape from any view, with the spin axis up. Cast shadows are not drawn."""
    ax = axes_or_new(ax)
    views = along_orbit(
        np.array([checks.number("phase", phase)]),
        checks.number("aspect", aspect, 0, 180),
        checks.number("phase_angle", phase_angle, -180, 180),
    )
    east = along_orbit(np.array([phase]), aspect, 90).suns[0]
    ax.add_collection(tiles_seen(mesh_of(shape, tiles), views.observers[0], views.suns[0], east))
    ax.margins(0.03)
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def tiles_seen(mesh: Mesh, observer: Floats, sun: Floats, east: Floats) -> PolyCollection:
    """Return the tiles that face the observer, farthest first."""
    corners = mesh.vertices[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = np.flatnonzero(normals @ observer > 0)
    facing = facing[np.argsort(corners[facing].mean(axis=1) @ observer)]
    lit = np.maximum(normals[facing] @ sun / np.linalg.norm(normals[facing], axis=1), 0)
    colours = np.outer(0.12 + 0.88 * lit**0.8, _STONE)
    screen = corners[facing] @ np.column_stack([east, np.cross(observer, east)])
    return PolyCollection(
        list(screen), facecolors=colours, edgecolors=colours, linewidths=0.3, rasterized=True
    )


def sections(
    pair: Equilibrium,
    plane: str = "xy",
    *,
    lobes: bool = True,
    ellipsoids: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw the cut through both bodies in the "xy" or "xz" plane, with their Roche lobes."""
    checks.instance("pair", pair, Equilibrium)
    across = 1 if checks.choice("plane", plane, ("xy", "xz")) == "xy" else 2
    ax = axes_or_new(ax)
    angles = np.linspace(0, 2 * np.pi, 361)
    directions = np.zeros((len(angles), 3))
    directions[:, 0], directions[:, across] = np.cos(angles), np.sin(angles)

    def trace(centre: float, radii: Floats) -> tuple[Floats, Floats]:
        return centre + radii * np.cos(angles), radii * np.sin(angles)

    outlines = lobe_outlines(pair._record, directions) if lobes else None
    for k, body in enumerate((pair.primary, pair.secondary)):
        hidden = "_" * k  # one legend entry serves both bodies
        ax.fill(*trace(body.centre, body.radius(directions)), fc=_STONE, ec="0.25", lw=1)
        if outlines:
            ax.plot(
                *trace(body.centre, outlines[k]), "--", c=DATA, lw=1, label=f"{hidden}Roche lobe"
            )
        if ellipsoids:
            radii = Ellipsoid(best_fit_ellipsoid(body).axes).radius(directions)
            ax.plot(*trace(body.centre, radii), c=MODEL, lw=1, label=f"{hidden}best ellipsoid")
    ax.set(aspect="equal", xlabel="$x$ (primary radii)", ylabel=f"${plane[1]}$")
    if lobes or ellipsoids:
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderpad=0)
    return ax
