"""Dumb-bell equilibria: one fluid body of two equal lobes, joined by a neck."""

from dataclasses import dataclass, field

import numpy as np

from pyroche.base import checks, documents, files
from pyroche.base.arrays import Floats, Integers, frozen
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.native import dumbbells as native
from pyroche.native.dumbbells import BIFURCATION_NECK, THINNEST_NECK, DumbbellRecord, Pick
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, checked_tiles, embedded_mesh, shape_html
from pyroche.shapes.records import checked_tolerance

BRANCHES = ("thick", "thin")
LANDMARKS = ("bifurcation", "greatest_angular_momentum", "minimum_spin")

_RECORD_NUMBERS = ("neck", "omega2", "slope", "potential", "spread")


@dataclass(frozen=True)
class Dumbbell:
    """A homogeneous fluid body with two equal lobes, bounded by an equipotential.

    G = 1, the density is 1, and the volume is that of the unit sphere. The origin is at the centre
    of the neck, with x along the length and +z along the spin. `pyroche.dumbbell` makes one.

    Attributes
    ----------
    neck, neck_z : float
        The half-widths along y and z at the waist.
    omega2 : float
        ω²/(Gρ).
    half_length : float
    widest_y, widest_z : float
        The greatest half-widths. Near the bifurcation they are those of the waist.
    separation : float
        The distance between the centres of mass of the two halves.
    angular_momentum : float
        In units of √(4πG) ρ^(3/2) V^(5/3), as for a pair.
    energy : float
        Kinetic plus gravitational, in units of 4πG ρ² V^(5/3).
    potential_spread : float
        The accuracy check: the range of the potential at surface points that were not solved for,
        over GM/R.
    branch : str
        "thick" from the bifurcation to the minimum of omega2, and "thin" beyond it.
    landmark : str or None
        What is special about this member of the sequence: "bifurcation",
        "greatest_angular_momentum" or "minimum_spin".

    Examples
    --------
    >>> bone = pyroche.dumbbell(neck=0.4)
    >>> round(bone.widest_y, 3), bone.branch
    (0.688, 'thick')
    """

    neck: float
    omega2: float
    half_length: float
    neck_z: float = field(repr=False)
    widest_y: float = field(repr=False)
    widest_z: float = field(repr=False)
    separation: float = field(repr=False)
    angular_momentum: float
    energy: float = field(repr=False)
    potential_spread: float
    branch: str
    landmark: str | None
    _record: DumbbellRecord = field(repr=False, compare=False)

    @memory_for("make the mesh")
    def mesh(self, tiles: int = DEFAULT_TILES) -> Mesh:
        """Return a mesh of the true volume.

        Parameters
        ----------
        tiles : int
            The least number of tiles, on the whole body.

        Returns
        -------
        Mesh
        """
        return embedded_mesh(*self._record.surface.tiled(checked_tiles(tiles)))

    def save(self, path: files.PathLike) -> None:
        """Write this figure as JSON, which `pyroche.load` reads back exactly.

        Parameters
        ----------
        path : str or path
        """
        documents.write(path, documents.stamped("dumbbell", to_document(self)))

    def _repr_html_(self) -> str:
        rows = [(name, value) for name, value in summary(self).items() if value is not None]
        return shape_html(self, "Dumb-bell equilibrium", rows)


@memory_for("solve for the dumb-bell")
def dumbbell(
    neck: float | None = None,
    *,
    omega2: float | None = None,
    branch: str | None = None,
    tolerance: float | None = None,
) -> Dumbbell:
    """Return the dumb-bell equilibrium with this neck or this spin. It needs no initial guess.

    The sequence leaves Jacobi's ellipsoids at a neck of 0.70004, and closes on two touching lobes
    as the neck goes to zero.

    Parameters
    ----------
    neck : float, optional
        The half-width along y at the waist, in radii of the sphere of the same volume: from 0.02
        to the bifurcation.
    omega2 : float, optional
        ω²/(Gρ), in place of `neck`: from 0.330525 to 0.669503.
    branch : {"thick", "thin"}, optional
        omega2 is least at a neck of 0.081, so two figures share each value up to 0.331193. The one
        with the thicker neck is returned, unless this is "thin".
    tolerance : float, optional
        The largest `potential_spread` to leave: 5e-6 unless given, down to 1e-9.

    Returns
    -------
    Dumbbell

    Raises
    ------
    InputError
        If there is no such figure. The message gives the range.

    Examples
    --------
    >>> bone = pyroche.dumbbell(neck=0.4)
    >>> round(bone.omega2, 5), round(bone.half_length, 4)
    (0.40885, 2.2958)
    >>> round(pyroche.dumbbell(omega2=0.45).neck, 3)
    0.468
    """
    tolerance = checked_tolerance(tolerance)
    if (neck is None) == (omega2 is None):
        raise InputError("give either neck or omega2: each follows from the other")
    if omega2 is not None:
        branch = checks.choice("branch", "thick" if branch is None else branch, BRANCHES)
        return _spinning_at(checks.number("omega2", omega2), branch, tolerance)
    if branch is not None:
        raise InputError("branch chooses between figures of one omega2, and a neck has only one")
    return from_record(native.solve(Pick.NECK, checked_neck(neck), tolerance))


def checked_neck(neck: object) -> float:
    """Return a valid neck. The bifurcation's may be given rounded up, to six decimals."""
    return min(checks.number("neck", neck, THINNEST_NECK, 0.700041), BIFURCATION_NECK)


def _spinning_at(omega2: float, branch: str, tolerance: float) -> Dumbbell:
    pick = Pick.OMEGA2_THICK if branch == "thick" else Pick.OMEGA2_THIN
    record = native.solve(pick, omega2, tolerance)
    if record.omega2 == omega2:
        return from_record(record, branch=branch)
    if omega2 < record.omega2:
        rule = f"at least {record.omega2:.7f}, the slowest spin of a dumb-bell"
        hint = "; `solve` gives the separate pairs that spin more slowly"
    elif branch == "thin":
        rule, hint = f"at most {record.omega2:.7f} on the thin branch", ""
    else:
        rule = f"at most {record.omega2:.7f}, where dumb-bells join Jacobi's ellipsoids"
        hint = ""
    raise InputError(f"omega2 must be {rule}, not {omega2:.9g}{hint}")


def from_record(
    record: DumbbellRecord, landmark: str | None = None, branch: str | None = None
) -> Dumbbell:
    """Return the dumb-bell that the core describes."""
    return Dumbbell(
        neck=record.neck,
        omega2=record.omega2,
        half_length=record.surface.half_length,
        potential_spread=record.spread,
        branch=branch or ("thick" if record.slope >= 0 else "thin"),
        landmark="bifurcation" if record.neck == BIFURCATION_NECK else landmark,
        _record=record,
        **record.properties()._asdict(),
    )


def summary(figure: Dumbbell) -> documents.Document:
    """Return the figure's numbers and labels by name."""
    return {name: getattr(figure, name) for name in figure.__dataclass_fields__ if name[0] != "_"}


def surface_vector(figure: Dumbbell) -> Floats:
    """Return the surface as one vector, for interpolation.

    At the default tolerance every figure's has the same length, and it is smooth in the neck.
    """
    surface = figure._record.surface
    return np.append([surface.half_length, surface.crowding], surface.coefficients)


def tiled_vector(vector: Floats, tiles: int) -> tuple[Floats, Integers]:
    """Return the vertices and triangles of a `surface_vector` of the default tolerance."""
    coefficients = vector[2:].reshape(native.resolutions()[0])
    return native.Surface(vector[0], vector[1], coefficients).tiled(tiles)


def to_document(figure: Dumbbell) -> documents.Document:
    """Return the saved form, which docs/saved-files.md describes."""
    record = figure._record
    return {
        **{name: getattr(record, name) for name in _RECORD_NUMBERS},
        "half_length": record.surface.half_length,
        "crowding": record.surface.crowding,
        "coefficients": record.surface.coefficients.tolist(),
        "landmark": figure.landmark,
        "branch": figure.branch,
    }


def from_document(document: documents.Document) -> Dumbbell:
    """Read the saved form, and check all that the core will rely on."""
    coefficients = checks.finite_array("coefficients", document["coefficients"])
    if coefficients.shape not in native.resolutions() or np.abs(coefficients).max() > 10:
        raise InputError("the coefficients are not those of a dumb-bell")
    surface = native.Surface(
        checks.number("half_length", document["half_length"], 2, 3),
        checks.number("crowding", document["crowding"], 0, 100),
        frozen(coefficients),
    )
    numbers = {name: checks.number(name, document[name], -10, 10) for name in _RECORD_NUMBERS}
    checks.positive("omega2", numbers["omega2"])
    if abs(surface.points(frozen([np.pi / 2]), frozen([0]))[0, 0, 1] - numbers["neck"]) > 1e-6:
        raise InputError(f"the coefficients do not give its neck of {numbers['neck']:g}")
    landmark = document["landmark"]
    return from_record(
        DumbbellRecord(surface, **numbers),
        None if landmark is None else checks.choice("landmark", landmark, LANDMARKS),
        checks.choice("branch", document["branch"], BRANCHES),
    )
