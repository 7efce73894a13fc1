"""The magnitudes of many binaries at many detections, as a survey simulator wants them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Floats, Integers
from pyroche.errors import BeyondRocheLimit, ConvergenceError, InputError
from pyroche.fitting.families.figure_table import LEAST_POSITION, LEAST_SIZE_RATIO, FigureTable
from pyroche.light.fluxes import hapke_fluxes, mixable_fluxes
from pyroche.light.hapke import Hapke
from pyroche.light.spheres import hapke_sphere_fluxes, mixable_sphere_fluxes
from pyroche.light.views import Views, from_spin
from pyroche.native.blas import serial_blas
from pyroche.native.threads import parallel_map
from pyroche.shapes.mesh import Shape
from pyroche.shapes.solving import solve

_TILES = 2000
_AT_ONCE = 20_000  # detections in one piece of work
_FAINTEST = 1e-4  # of the sphere's flux, when a pair is wholly in its own shadow
_TABLE_ERROR = 3e-5  # of omega2, next to the limit


@dataclass(frozen=True)
class Population:
    """One entry for each detection.

    `surface` holds Lambert fractions as (n,), or Hapke's (w, g, b0, h, roughness) as (n, 5).
    `names` are the objects', for messages.
    """

    q: Floats
    omega2: Floats
    surface: Floats
    names: Sequence[object] | None = None

    def __post_init__(self) -> None:
        for row in extreme_rows(np.column_stack([self.q, self.omega2, self.surface])):
            with self.naming(row):
                checks.number("q", self.q[row], 1e-6, 1)
                checks.number("omega2", self.omega2[row], 1e-6)
                if self.surface.ndim == 1:
                    checks.number("lambert_fraction", self.surface[row], 0, 1)
                else:
                    Hapke(*self.surface[row])

    @contextmanager
    def naming(self, row: int) -> Iterator[None]:
        """Add the name of a row's object to an error."""
        name = f"row {row}" if self.names is None else f"object {self.names[row]}"
        try:
            yield
        except BeyondRocheLimit as error:
            subject = f"{name}, with q = {self.q[row]:g}"
            raise BeyondRocheLimit(error.omega2, error.limit, subject) from None
        except (InputError, ConvergenceError) as error:
            raise type(error)(f"{name}: {error}") from None


@dataclass(frozen=True)
class Detections:
    """Turns since the epoch, poles as (n, 2) in degrees, and ecliptic vectors as (n, 3)."""

    turns: Floats
    poles: Floats
    observers: Floats
    suns: Floats


def magnitude_offsets(population: Population, seen: Detections) -> Floats:
    """Return each magnitude less that of a sphere of the same volume and surface, in that view.

    Shapes are interpolated, and every detection is rendered in its own view, with shadows.
    """
    if not len(seen.turns):
        return np.empty(0)
    table = FigureTable()
    ecliptic = Views(
        checks.directions("observers", seen.observers), checks.directions("suns", seen.suns)
    )

    for row in extreme_rows(seen.poles[:, 1:]):
        with population.naming(row):
            checks.number("pole_latitude", seen.poles[row, 1], -90, 90)
    cosines = np.clip(np.sum(ecliptic.observers * ecliptic.suns, axis=1), -1, 1)
    phase_angles = np.degrees(np.arccos(cosines))
    under_hapke = population.surface.ndim == 2

    def over_unit_sphere(rows: Integers) -> Floats:
        first = rows[0]
        with population.naming(first):
            shape = _shape(table, float(population.q[first]), float(population.omega2[first]))
        own = Views(ecliptic.observers[rows], ecliptic.suns[rows])
        views = from_spin(own, seen.poles[first, 0], seen.poles[first, 1], seen.turns[rows])
        if under_hapke:
            surface = population.surface[first].tolist()
            sphere = hapke_sphere_fluxes(np.minimum(phase_angles[rows], 179.9), surface)
            return hapke_fluxes(shape.mesh(_TILES), views, surface) / sphere
        mixture = np.column_stack([1 - population.surface[rows], population.surface[rows]])
        sphere = np.sum(mixable_sphere_fluxes(phase_angles[rows]) * mixture, axis=1)
        return np.asarray(np.sum(mixable_fluxes(shape.mesh(_TILES), views) * mixture, 1) / sphere)

    keys = [population.q, population.omega2, seen.poles]
    groups = _groups(np.column_stack([*keys, population.surface] if under_hapke else keys))
    ratio = np.empty(len(seen.turns))
    with serial_blas():
        for rows, values in zip(groups, parallel_map(over_unit_sphere, groups), strict=True):
            ratio[rows] = values
    return np.asarray(-2.5 * np.log10(np.maximum(ratio / (1 + population.q) ** (2 / 3), _FAINTEST)))


def brightest_offsets(population: Population) -> Floats:
    """Return a bound on `magnitude_offsets`, at phase angles up to 30°.

    Two spheres show 1.26 times the area of one that holds both. The factor of 1.5 is for the
    stretch, and for a flattened body's facing the light more squarely.
    """
    areas = (1 + population.q ** (2 / 3)) / (1 + population.q) ** (2 / 3)
    return np.asarray(-2.5 * np.log10(1.5 * areas))


def extreme_rows(columns: Floats) -> list[int]:
    """Return the rows that hold each column's extremes, or its first NaN: the ones to check."""
    if not len(columns):
        return []
    return sorted({*columns.argmin(axis=0).tolist(), *columns.argmax(axis=0).tolist()})


def _shape(table: FigureTable, q: float, omega2: float) -> Shape:
    from scipy.optimize import brentq

    size_ratio = float(np.cbrt(q))

    def excess(position: float) -> float:
        return table.at(size_ratio, position).omega2 - omega2

    if size_ratio < LEAST_SIZE_RATIO or excess(LEAST_POSITION) > 0:
        return solve(q, omega2)
    # Just under the limit the shape changes too fast with omega2 for the table to place it.
    room = excess(1) / omega2
    if room < -_TABLE_ERROR:
        raise BeyondRocheLimit(omega2, omega2 * (1 + room), f"q = {q:g}")
    if room < 100 * _TABLE_ERROR:
        return solve(q, omega2)
    return table.at(size_ratio, brentq(excess, LEAST_POSITION, 1, xtol=1e-7))


def _groups(keys: Floats) -> list[Integers]:
    """Return the rows that have one key, in pieces of a size to share among threads."""
    order = np.lexsort(keys.T)
    runs = np.split(order, np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1)
    return [run[start : start + _AT_ONCE] for run in runs for start in range(0, len(run), _AT_ONCE)]
