"""Ellipsoids as shapes, alone and in pairs."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks
from pyroche.base.arrays import Floats, Integers, frozen
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.native.figure import Basis, Series, require_tiling_room
from pyroche.native.render import tile_body
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, checked_tiles, joined, length_unit, shape_html
from pyroche.shapes.tilings import Tiling


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid with its axes along x, y and z.

    Parameters
    ----------
    axes : three floats, or Quantity
        The semi-axes, in any unit of length. A Quantity is converted to km.
    omega2 : float, optional
        ω²/(Gρ), if it is a figure of equilibrium.

    Examples
    --------
    >>> float(pyroche.classical.Ellipsoid((3, 2, 1)).radius([0, 1, 0]))
    2.0
    """

    axes: tuple[float, float, float]
    omega2: float | None = None

    def __post_init__(self) -> None:
        axes = checks.finite_array("axes", self.axes, unit=length_unit(self.axes))
        if axes.shape != (3,) or (axes <= 0).any():
            raise InputError(f"axes must be three positive numbers, not {self.axes}")
        object.__setattr__(self, "axes", tuple(axes.tolist()))
        if self.omega2 is not None:
            object.__setattr__(self, "omega2", checks.number("omega2", self.omega2, 0))

    @memory_for("find the radii")
    def radius(self, directions: ArrayLike) -> Floats:
        """Return the distance from the centre to the surface along each direction.

        Parameters
        ----------
        directions : array of shape (n, 3) or (3,)
            Of any length.

        Returns
        -------
        array of shape (n,), or float
            In the unit of the axes.
        """
        unit = checks.directions("directions", directions)
        return checks.one_each(1 / np.linalg.norm(unit / self.axes, axis=1), directions)

    @memory_for("make the mesh")
    def mesh(self, tiles: int = DEFAULT_TILES) -> Mesh:
        """Return a mesh of the same volume, with at least so many tiles.

        Parameters
        ----------
        tiles : int

        Returns
        -------
        Mesh
        """
        return Mesh(*_tiled(self, 0, tiles))

    def _repr_html_(self) -> str:
        return _html(self, "Ellipsoid", dict(zip("abc", self.axes, strict=True)))


@dataclass(frozen=True)
class EllipsoidPair:
    """Two ellipsoids, the second at `separation` along x. They may overlap.

    Parameters
    ----------
    primary, secondary : Ellipsoid, or three semi-axes
        The primary is at the origin.
    separation : float or Quantity
        Between the centres, in the unit of the axes. A Quantity is converted to km.
    omega2 : float, optional
        ω²/(Gρ₁), if they are a figure of equilibrium.

    Examples
    --------
    >>> pyroche.classical.EllipsoidPair((2, 1, 1), (1, 1, 1), separation=2.5).gap
    -0.5
    """

    primary: Ellipsoid
    secondary: Ellipsoid
    separation: float
    omega2: float | None = None

    def __post_init__(self) -> None:
        for name in "primary", "secondary":
            if not isinstance(body := getattr(self, name), Ellipsoid):
                object.__setattr__(self, name, Ellipsoid(body))
        unit = length_unit(self.separation)
        separation = checks.number("separation", self.separation, 0, unit=unit)
        object.__setattr__(self, "separation", separation)
        if self.omega2 is not None:
            object.__setattr__(self, "omega2", checks.number("omega2", self.omega2, 0))

    @property
    def gap(self) -> float:
        """The distance between the two tips; negative if the bodies overlap."""
        return self.separation - self.primary.axes[0] - self.secondary.axes[0]

    @memory_for("make the mesh")
    def mesh(self, tiles: int = DEFAULT_TILES) -> Mesh:
        """Return a mesh with at least so many tiles on each body.

        Parameters
        ----------
        tiles : int

        Returns
        -------
        Mesh
        """
        return joined(
            [_tiled(self.primary, 0, tiles), _tiled(self.secondary, self.separation, tiles)]
        )

    def _repr_html_(self) -> str:
        names = ("a1", "b1", "c1", "a2", "b2", "c2", "separation", "gap")
        values = (*self.primary.axes, *self.secondary.axes, self.separation, self.gap)
        return _html(self, "Pair of ellipsoids", dict(zip(names, values, strict=True)))


def unit_sphere(tiles: int = 1280) -> Tiling:
    """Return a tiling with the unit sphere's volume."""
    return Tiling(*_tiled_sphere(tiles))


def _html(shape: Ellipsoid | EllipsoidPair, title: str, lengths: dict[str, float]) -> str:
    spin = {} if shape.omega2 is None else {"omega2": shape.omega2}
    return shape_html(shape, title, (lengths | spin).items())


def _tiled(ellipsoid: Ellipsoid, centre: float, tiles: int) -> tuple[Floats, Integers]:
    vertices, triangles = _tiled_sphere(checked_tiles(tiles))
    return vertices * ellipsoid.axes + [centre, 0, 0], triangles


@functools.lru_cache(maxsize=4)
def _tiled_sphere(tiles: int) -> tuple[Floats, Integers]:
    require_tiling_room(tiles)
    return tile_body(Series(Basis(0, 0, 0.0), frozen([1.0])), tiles)
