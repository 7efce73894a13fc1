"""True equilibria of two separate fluid bodies."""

from pyroche.base.arrays import Floats
from pyroche.fitting.families.figure_table import FigureTable, TabledPair
from pyroche.fitting.families.pairs import FluidPairs
from pyroche.fitting.parameters import Values
from pyroche.shapes.equilibrium import Equilibrium, from_record
from pyroche.shapes.mesh import Mesh
from pyroche.shapes.solving import new_track


class Binary(FluidPairs):
    """The equilibria of Gnat & Sari (2010), with equal densities."""

    name = "binary"

    def __init__(self) -> None:
        self._table = FigureTable()

    def shape(self, values: Values) -> TabledPair:
        """Return the interpolated equilibrium."""
        return self._table.at(*values)

    def motions(self, values: Values, tiles: int) -> tuple[Mesh, Floats]:
        """Return the mesh, and how it moves with the size ratio and the position."""
        moved = self.differences(lambda at: self.shape(at).vertices(tiles), values)
        return self.shape(values).mesh(tiles), moved

    def exact_shape(self, values: Values) -> Equilibrium:
        """Solve for the pair of the same stretch, since the table's omega2 may pass the limit."""
        pair = self.shape(values)
        return from_record(new_track(pair.size_ratio**3).at(pair.stretch))
