"""Geometry from a table's own columns."""

from typing import Any

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry import geometry
from pyroche.photometry.columns import distances, explanations, units
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import FIRST_JD
from pyroche.photometry.notes import Notes

VECTOR_ROLES = tuple(f"{end}_{axis}" for end in ("sun", "observer") for axis in "xyz")


def read(
    table: Table,
    roles: Roles,
    time: Floats,
    confirmed: set[str],
    options: ReadOptions,
    notes: Notes,
) -> dict[str, Any]:
    """Return the fields of geometry.

    Roles that are not `confirmed` are checked, and leave `roles` if they prove wrong.
    """
    fields: dict[str, Any] = dict(distances.read(table, roles, confirmed, options, notes))
    if "alpha" in roles:
        alpha = np.abs(units.converted(table, roles["alpha"], "deg"))
        if _is_in_radians(table, roles["alpha"], alpha, fields):
            alpha = np.degrees(alpha)
            notes.warn(
                f"{table.title(roles['alpha'])} is taken to be in radians, as only then does it "
                "agree with the distances; a header may give the unit, as [deg]"
            )
        if "alpha" in confirmed or _is_phase_angle(table, roles["alpha"], alpha, fields):
            fields["alpha"] = np.where(alpha <= 180, alpha, np.nan)
        else:
            column = roles.pop("alpha")
            notes.assume(
                f"{table.title(column)} is not taken for the solar phase angle; "
                f"if it is that, in degrees, use --columns alpha={column + 1}"
            )
    found = _from_vectors(table, roles) or _from_sky(table, roles, time, fields, confirmed, notes)
    if found is None:
        for role in ("ra", "dec"):
            roles.pop(role, None)
    else:
        fields = found | fields
    for role in ("r", "delta", "alpha"):
        if role in fields and (lacking := np.isnan(fields[role]).sum()):
            notes.warn(f"{lacking} of {len(table)} points have no usable {role}")
    return fields


def _is_in_radians(table: Table, column: int, alpha: Floats, known: dict[str, Floats]) -> bool:
    if (
        len(known) < 2
        or len(alpha) < 3
        or table.parsed(column, "angle").unit
        or (alpha > np.pi).any()
    ):
        return False
    as_degrees, as_radians = (
        np.abs(distances.earth_distance(known["r"], known["delta"], angle) - 1)
        for angle in (alpha, np.degrees(alpha))
    )
    return bool((as_degrees > 0.05).any() and not (as_radians > 0.025).any())


def _is_phase_angle(table: Table, column: int, alpha: Floats, known: dict[str, Floats]) -> bool:
    """Tell a phase angle from the phase of rotation, and from a right ascension."""
    name = table.parsed(column, "angle")
    if explanations.role(table.explanation(column)) == "alpha":
        return True
    if name.stem not in ("phase", "alpha") or (units.size(name.unit, "deg") or 0) > 0:
        return True
    if name.stem == "alpha":
        return not (alpha > 180).any()
    if len(known) == 2:
        return not (
            np.abs(distances.earth_distance(known["r"], known["delta"], alpha) - 1) > 0.1
        ).any()
    # The phase of rotation sweeps its whole range, from near zero.
    return bool((alpha > 2).any() and not (alpha > 180).any() and not (alpha < 0.1).any())


def _from_vectors(table: Table, roles: Roles) -> dict[str, Any] | None:
    present = [role for role in VECTOR_ROLES if role in roles]
    if len(present) < len(VECTOR_ROLES):
        for role in present:
            del roles[role]
        return None
    vectors = np.column_stack([units.converted(table, roles[role], "AU") for role in present])
    lengths = np.linalg.norm(vectors.reshape(-1, 2, 3), axis=2)
    vectors[~(lengths > 0).all(axis=1)] = np.nan
    found = dict(vars(geometry.from_vectors(vectors[:, :3], vectors[:, 3:])))
    if not (np.abs(lengths - 1) > 1e-3).any():  # directions, which say nothing of distance
        del found["r"], found["delta"]
    return found


def _from_sky(
    table: Table,
    roles: Roles,
    time: Floats,
    known: dict[str, Floats],
    confirmed: set[str],
    notes: Notes,
) -> dict[str, Any] | None:
    """Return the geometry from RA, Dec and distance, if it agrees with the other columns."""
    chosen = "ra" in confirmed
    checkable = chosen or "r" in known or "alpha" in known
    if not ({"ra", "dec", "delta"} <= roles.keys() and checkable and time.min() > FIRST_JD):
        return None
    try:
        ra, dec = (units.converted(table, roles[role], "deg") for role in ("ra", "dec"))
    except InputError:
        if chosen:
            raise
        notes.assume("RA and Dec are not plain degrees, and give no directions")
        return None
    found = geometry.from_sky(time, ra, dec, known["delta"])
    if not geometry.agrees(found, known.get("r"), known.get("alpha")):
        notes.warn("RA and Dec disagree with the distances or phase angle, and give no directions")
        return None
    return dict(vars(found))
