"""One light curve, rendered at a few phases and read at any number."""

import functools
import math
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Symmetry
from pyroche.light.views import Views
from pyroche.native.forward import read_curves


class PhaseGrid(NamedTuple):
    """The phases at which a curve is rendered: only those that its symmetry does not repeat.

    Attributes
    ----------
    nodes
        In each quarter turn.
    width
        In turns. The nodes are about evenly spaced this far from a conjunction, and wider beyond.
    """

    symmetry: Symmetry
    nodes: int
    width: float

    def views(self, aspect: float, phase_angle: float) -> Views:
        """Return what `about_bisector` would at these phases."""
        across, up = math.sin(math.radians(aspect)), math.cos(math.radians(aspect))
        toward, circle = np.array([[across, 0, 0], [0, -across, 0], [0, 0, up]]), _circle(self)
        if not phase_angle:
            return Views(*[circle @ toward] * 2)
        half = math.radians(phase_angle) / 2
        middle, east = math.cos(half) * toward, math.sin(half) * _EAST
        return Views(circle @ (middle - east), circle @ (middle + east))

    @property
    def turns(self) -> Floats:
        """The phases."""
        return _turns(self)

    def read(self, values: Floats, turns: Floats) -> Floats:
        """Return curves at any phases, from their values at these, which are on the last axis."""
        return read_curves(self.nodes, self.width, values, turns)


_EAST = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 0]])


@functools.lru_cache(16)
def _circle(grid: PhaseGrid) -> Floats:
    """Return the cosine and the sine of each phase, and a one, as rows."""
    angles = 2 * np.pi * _turns(grid)
    rows = np.ones((len(angles), 3))
    rows[:, 0], rows[:, 1] = np.cos(angles), np.sin(angles)
    return rows


@functools.lru_cache(16)
def _turns(grid: PhaseGrid) -> Floats:
    inward, conjunctions, senses = _layout(grid.symmetry, grid.nodes)
    return conjunctions + senses * (grid.width * np.sinh(inward * math.asinh(0.25 / grid.width)))


@functools.lru_cache(16)
def _layout(symmetry: Symmetry, nodes: int) -> tuple[Floats, Floats, Floats]:
    """Return each node's share of the way from its conjunction, that one's phase, and its side."""
    count = (1 if symmetry.half_turn else 2) * nodes + 1 if symmetry.mirror_y else 4 * nodes
    quarters = np.arange(count) / nodes
    half_turns = np.rint(quarters / 2)
    offsets = quarters - 2 * half_turns
    return np.abs(offsets), half_turns / 2, np.sign(offsets)
