"""A fit's shape, spin and smooth curve, in the forms that other programs read."""

from pathlib import Path
from typing import Any

import numpy as np

from pyroche.base import files, tables
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.folding import Folding
from pyroche.fitting.results.outlines import Outline
from pyroche.fitting.results.planning import Plan
from pyroche.geophysics.solids import solid_of
from pyroche.report.damit_scattering import damit_scattering
from pyroche.shapes.mesh import Mesh, mesh_of
from pyroche.shapes.mesh_files import write_mesh

_TILES = 5000
_DAMIT_TILES = 3000  # on each body, since lcgenerator takes 10,000 in all
_PLANNED = {"time": "d", "utc": None, "phase_angle": "deg", "swing": "deg"}
_PLANNED |= {"mag": "mag", "precision": "mag"}


def write_shape(result: Fit, path: Path) -> None:
    """Write the best shape as OBJ about its centre of mass, with its unit and spin in comments."""
    write_mesh(_centred_mesh(result, _TILES), path)
    radius, period = result.parameters.get("primary_radius"), result._turn.value
    unit = "km" if radius else "the mean radius of the body, or of a pair's primary"
    lines = [f"The {result.model} model. It spins about z. Unit of length: {unit}"]
    if spin := _spin_lines(result).split():
        names = ("lambda", "beta", "period_hours", "t0", "phi0")
        lines.append("Spin, as in DAMIT: " + " ".join(map("=".join, zip(names, spin, strict=True))))
    else:
        lines.append(
            f"No pole was fitted. The period is {period!r} h, and at JD {result.epoch!r} (at the "
            f"body) the observer is toward +x, {result.parameters['aspect'].value:.2f} deg from +z"
        )
    files.write_text(path, "".join(f"# {line}\n" for line in lines) + path.read_text())


def write_damit_shape(result: Fit, path: Path) -> None:
    """Write the shape of `write_shape` as DAMIT's shape.txt. `path` must end in .txt."""
    write_mesh(_centred_mesh(result, _DAMIT_TILES), path)


def _centred_mesh(result: Fit, tiles: int) -> Mesh:
    mesh = mesh_of(result.shape, tiles)
    solid = solid_of(result.shape, mesh)
    centre = solid.origin + solid.scale * solid.mass_moments()[1]
    radius = result.parameters.get("primary_radius")
    return Mesh((mesh.vertices - centre) * (radius.value if radius else 1), mesh.triangles)


def damit_spin(result: Fit) -> str:
    """Return the parameter file of DAMIT's lcgenerator; nothing without a pole.

    Its lines are λ, β and P; t₀ and φ₀; the phase function's a, d and k; and Lambert's c.
    """
    if not (spin := _spin_lines(result)):
        return ""
    *phase_function, lambert = damit_scattering(result)
    return spin + " ".join(f"{value:.6g}" for value in phase_function) + f"\n{lambert:.6g}\n"


def _spin_lines(result: Fit) -> str:
    if "pole_longitude" not in result.parameters:
        return ""
    longitude, latitude = (result.parameters[f"pole_{x}"].value for x in ("longitude", "latitude"))
    period = result._turn.value
    return f"{longitude:.3f} {latitude:.3f} {period:.10f}\n{result.epoch:.7f} 0.0\n"


def outline_segments(outline: Outline) -> Any:
    """Return an astropy table of the pieces of a predicted limb."""
    from astropy.table import Table

    names = "east_1", "north_1", "east_2", "north_2"
    return Table(outline.segments.reshape(-1, 4), names=names, units=["km"] * 4)


def model_curves(result: Fit) -> Any:
    """Return an astropy table of the model over a turn, for each season if the view changes.

    The magnitudes are those of the figures: at zero phase angle, on one curve's scale.
    """
    from astropy.table import Table

    folding, period = Folding(result._state), result._turn.value / 24
    fixed_view = result._state.model().data.geometry.shared_phase_angle is not None
    blocks = []
    for season, view in enumerate([folding.main_view()] if fixed_view else folding.seasons()):
        turns = view.model_phase - view.phase[view.point]
        dates = result.data.time[view.point] + turns * period
        blocks.append([np.full(len(turns), season), view.model_phase, dates, view.model_mag])
    columns = [np.concatenate(column) for column in zip(*blocks, strict=True)]
    table = Table(columns, names=("season", "phase", "jd", "mag"))
    table["jd"].description = "at the body"
    table["mag"].description = f"{folding.label}, at zero phase angle"
    return table


def planned_seasons(planned: Plan) -> Any:
    """Return an astropy table of the coming seasons, with each family's amplitude by its name."""
    rows = []
    for season in planned.seasons:
        row = {name: getattr(season, name) for name in _PLANNED}
        for name, found in ({"amplitude": season.amplitude} | season.models).items():
            row |= {name: found.value, f"{name}_low": found.low, f"{name}_high": found.high}
        rows.append(row)
    table = tables.from_rows(rows, {name: type(value) for name, value in rows[0].items()})
    for name in table.colnames:
        table[name].unit = _PLANNED.get(name, "mag")
    return table
