"""The solutions of every family that a forecast has to cover. A saved fit keeps them."""

from typing import NamedTuple

import numpy as np

from pyroche.base import checks
from pyroche.base.documents import Document
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.inference.allowed_shapes import AllowedShapes
from pyroche.fitting.inference.verdict import LEAD_AN_E_FOLD
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.solutions import Solution

_LEAST_WEIGHT = 0.01  # of the heaviest solution's


class Rival(NamedTuple):
    """One minimum of one family.

    Attributes
    ----------
    weight
        Its share of a forecast, but for a constant factor.
    inflation
        The photometry's noise scale, which allows for the lumps that the family misses.
    period
        From which the vector's drift is counted.
    noise
        What the other measurements have fitted of their own, by name.
    """

    family: str
    weight: float
    inflation: float
    period: float
    vector: Values
    noise: dict[str, Document]

    @classmethod
    def of(cls, solution: Solution, weight: float) -> "Rival":
        """Return a solution in the form that is kept."""
        model, vector = solution.model, tuple(solution.vector.tolist())
        return cls(
            model.family.name,
            weight,
            model.photometry.inflation,
            model.spin.period,
            vector,
            model.noise_documents(),
        )

    @classmethod
    def from_document(cls, document: Document) -> "Rival":
        """Read the saved form."""
        return cls(
            family=checks.choice("a rival's family", document["family"], FAMILIES),
            weight=checks.positive("a rival's weight", document["weight"]),
            inflation=checks.positive("a rival's inflation", document["inflation"]),
            period=checks.positive("a rival's period", document["period"]),
            vector=tuple(checks.finite_array("a rival", document["vector"]).ravel().tolist()),
            noise=dict(document["noise"]),
        )

    def to_document(self) -> Document:
        """Return the saved form."""
        return self._asdict() | {"vector": list(self.vector)}


def rivals_of(allowed: AllowedShapes) -> tuple[Rival, ...]:
    """Return the allowed solutions, weighted by their families' evidence and their own misfits."""
    scores = allowed.comparison.scores
    least = min(scores.values(), default=0)
    found: list[Rival] = []
    for name in (name for name in allowed.names if name in scores):
        solutions = allowed.solutions(name)
        shares = np.exp([(solutions[0].misfit - s.misfit) / LEAD_AN_E_FOLD for s in solutions])
        weights = np.exp((least - scores[name]) / LEAD_AN_E_FOLD) * shares / shares.sum()
        found += map(Rival.of, solutions, weights.tolist())
    heaviest = max((rival.weight for rival in found), default=0)
    return tuple(rival for rival in found if rival.weight > _LEAST_WEIGHT * heaviest)
