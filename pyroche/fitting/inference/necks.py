"""Whether a free shape has two lobes."""

from typing import NamedTuple

import numpy as np

from pyroche.base.constants import ONE_SIGMA
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.search.curvature import covariance
from pyroche.fitting.search.solutions import Solution

# Arrokoth has a ratio of 0.55 and Kleopatra 0.74; the saddles of Eros and Itokawa have over 0.9. In
# runs/studies/chord_study.py no rock of the calibration was fitted with less than 0.9.
DEEP = 0.88
_DENT = 0.95
_DRAWS = 60


class Neck(NamedTuple):
    """A waist's width over that of the smaller lobe, and the chance that there is a waist."""

    ratio: Estimate
    chance: float

    @classmethod
    def of(cls, solution: Solution) -> "Neck":
        """Read them from a solution's shape, and from draws about it."""
        model = solution.model
        block, limits = model.layout.slices["shape"], model.constraints
        draws = np.random.default_rng(0).multivariate_normal(
            solution.vector[block], covariance(solution)[block, block], _DRAWS, check_valid="ignore"
        )
        shapes = solution.vector[block], *np.clip(draws, limits.low[block], limits.high[block])
        value, *others = (model.family.tiling(tuple(x.tolist())).neck_ratio() for x in shapes)
        low, high = np.quantile(others, ONE_SIGMA).tolist()
        ratio = Estimate(value, min(low, value), max(high, value))
        return cls(ratio, float(np.mean(np.array(others) < 1)))

    @property
    def is_there(self) -> bool:
        """Whether there is more than a dent, at two sigma."""
        return self.ratio.value < _DENT and self.chance > 0.95
