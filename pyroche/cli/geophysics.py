"""The geophysics command: the densities and the slopes of a mesh that spins with a given period."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

import pyroche
from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.base.constants import density_from_period
from pyroche.cli.output import Command, Output
from pyroche.geophysics import fields, inertia, stresses
from pyroche.geophysics.criterion import NEEDS_COHESION
from pyroche.geophysics.densities import (
    DEFAULT_FRICTION_ANGLE,
    DensityRange,
    densities_of,
    density_text,
)
from pyroche.geophysics.solids import Solid, solid_of, vector_areas, without_specks
from pyroche.geophysics.stability import FLOOR_FRICTION_ANGLE, Stability, from_loads
from pyroche.shapes.mesh import Mesh

_NEARLY_PRINCIPAL = 0.99  # the moment of inertia about z, over the greatest
_MOST_EXACT_TILES = 20_000  # for the slopes, whose cost grows as the square of the tiles


def _options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="a shape (OBJ, PLY, STL, plates, ICQ, a grid...), in any length unit")
    add("--period", type=float, required=True, metavar="H", help="of a full turn")
    add(
        "--friction-angle",
        type=float,
        default=DEFAULT_FRICTION_ANGLE,
        metavar="DEG",
        help="for the range of densities (default %(default)g)",
    )
    add(
        "--density",
        type=float,
        metavar="KG_M3",
        help="for the slopes and the stress (default the one that needs least friction)",
    )
    add(
        "--axes",
        choices=("auto", "file", "principal"),
        default="auto",
        help="spin about the file's z, or the axis of greatest moment of inertia; "
        "auto keeps z if its moment is within 1%% of the greatest",
    )


def _run(options: Namespace, output: Output) -> None:
    period = stresses.checked_period(options.period)
    angle = stresses.checked_friction_angle(options.friction_angle)
    if options.density is not None:
        checks.number("density", options.density, 1e-3, 1e9)
    mesh = pyroche.read_mesh(options.file)
    solid = without_specks(solid_of(mesh, mesh))
    axes = _chosen_axes(solid, options.axes, output)
    if axes == "principal":
        mesh, solid = inertia.turned(mesh, solid)
    stability = from_loads(stresses.loaded(solid)[1])
    densities = densities_of(stability, period, angle)
    density = options.density or _easiest_density(stability, densities, period)
    omega2 = checks.number("omega2", density_from_period(1, period) / density, 0, fields.MAX_OMEGA2)
    thinned = len(mesh.triangles) > _MOST_EXACT_TILES
    if thinned:
        output.note(
            f"the slopes use the gravity of the mesh thinned to {fields.THINNED_TILES:,} tiles"
        )
    slopes = fields.slopes_of(solid, omega2, len(mesh.triangles), thinned)
    areas = np.linalg.norm(vector_areas(mesh.vertices[mesh.triangles]), axis=1)
    values: dict[str, Any] = {
        "period": period,
        "axes": axes,
        "bodies": len(stability.stresses),
        "density_range": asdict(densities),
        "parting_density": density_from_period(stability.parting, period)
        if stability.parting
        else None,
        "density": density,
        "omega2": omega2,
        "friction_needed": stability.friction_angle(omega2),
        "neck_in_tension": omega2 > stability.parting,
        "slopes": _statistics(slopes, areas),
    }
    output.document(values)
    _describe(values, densities, output)
    if output.folder:
        _save(mesh, slopes, areas, values, output)


def _chosen_axes(solid: Solid, choice: str, output: Output) -> str:
    """Return whose z the solid is to spin about: "file" or "principal"."""
    share, tilt = inertia.spin_axis_error(solid)
    off_axis = f"the axis of greatest moment of inertia is {tilt:.0f}° from the file's z"
    if share < _NEARLY_PRINCIPAL and choice == "file":
        output.warn(f"{off_axis}, so a spin about z is not stable")
    elif share < _NEARLY_PRINCIPAL and choice == "auto":
        output.note(f"{off_axis}: turned to principal axes (`--axes file` keeps z)")
        choice = "principal"
    return "principal" if choice == "principal" else "file"


def _easiest_density(stability: Stability, densities: DensityRange, period: float) -> float:
    """Return the density that needs least friction, or `low` if the range has no upper end."""
    if densities.high is None:
        return densities.low
    return density_from_period(stability.least_friction()[1], period)


def _statistics(slopes: Floats, areas: Floats) -> dict[str, float]:
    exposed = ~np.isnan(slopes)
    slopes, weights = slopes[exposed], areas[exposed] / areas[exposed].sum()
    return {
        "mean": float(weights @ slopes),
        "max": float(slopes.max()),
        "share_over_35": float(weights @ (slopes > FLOOR_FRICTION_ANGLE)),
    }


def _describe(values: dict[str, Any], densities: DensityRange, output: Output) -> None:
    if values["bodies"] > 1:
        output.say(f"The orbit of the {values['bodies']} detached bodies needs {densities}.")
    else:
        angle = densities.friction_angle
        output.say(f"If it stands with {angle:.3g}° of friction, its density is {densities}.")
        output.say(f"Under {density_text(densities.floor)} kg/m³ it needs cohesion.")
    needed, slopes = values["friction_needed"], values["slopes"]
    neck = "in tension" if values["neck_in_tension"] else "in compression"
    if values["parting_density"] is not None:
        neck += f" (tension starts under {values['parting_density']:.0f} kg/m³)"
    output.say(f"At {values['density']:.0f} kg/m³ (omega2 = {values['omega2']:.4g}):")
    rows = [
        ("friction needed", "none is enough" if needed == NEEDS_COHESION else f"{needed:.1f}°"),
        ("cross-sections", neck),
        ("mean slope", f"{slopes['mean']:.1f}°"),
        ("steepest slope", f"{slopes['max']:.1f}°"),
        ("area over 35°", f"{100 * slopes['share_over_35']:.1f} %"),
    ]
    output.table((), rows)


def _save(
    mesh: Mesh, slopes: Floats, areas: Floats, values: dict[str, Any], output: Output
) -> None:
    from astropy.table import MaskedColumn, Table

    from pyroche.plot.slopes import drawn_slopes

    centres = mesh.vertices[mesh.triangles].mean(axis=1)
    table = Table({"tile": np.arange(len(slopes))} | dict(zip("xyz", centres.T, strict=True)))
    table["area"], table["slope"] = areas, MaskedColumn(slopes, mask=np.isnan(slopes), unit="deg")
    table.meta["results"] = values
    output.save_table("slopes.ecsv", table)
    title = f"{values['density']:.0f} kg/m³, {values['period']:g} h"
    output.save_picture("slopes", lambda: drawn_slopes(mesh, slopes, title))
    if values["axes"] == "principal":
        pyroche.write_mesh(mesh, output.path("principal_axes.obj"))


COMMANDS: dict[str, Command] = {
    "geophysics": ("Find the densities at which a mesh can stand, and its slopes.", _options, _run),
}
