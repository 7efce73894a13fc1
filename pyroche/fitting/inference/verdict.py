"""The verdict: one body, or two lobes. docs/density.md gives the study behind its thresholds."""

import functools
from collections.abc import Iterable

from pyroche.fitting.families import FAMILIES
from pyroche.fitting.inference import evidence
from pyroche.fitting.inference.convexity import least_convex_misfit
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.search.joint_fit import JointFit
from pyroche.native.threads import parallel_map

# In −2 ln(marginal likelihood). In runs/studies/verdicts.py, under 5 % of single rocks pass it.
DECISIVE = 12.0

# In turns. With less of the curve seen, the period and the zero points can feign an eclipse.
_WIDEST_GAP = 0.25
_PROOF = 9.0  # in χ²: three sigma, though the convex body has hundreds of parameters more


class Comparison:
    """The best two-lobed family against the best one-lobed family.

    Attributes
    ----------
    scores : dict of str to float
        Each family's −2 ln(marginal likelihood), but for a constant; none for an approximation.
    pair, single : str or None
        The two families' names; None if no family of that kind meets the constraints.
    evidence : float
        The lead of two lobes, as twice the log of the Bayes factor.
    verdict : str
        "binary", "single" or "undecided".
    """

    def __init__(self, joint: JointFit) -> None:
        self.joint = joint
        names = [name for name in joint.minima if not FAMILIES[name].approximate]
        scores = parallel_map(evidence.score, map(joint.best, names))
        self.scores = dict(zip(names, scores, strict=True))
        self.pair = self._leader(name for name in names if FAMILIES[name].two_lobed)
        self.single = self._leader(name for name in names if not FAMILIES[name].two_lobed)
        self.evidence, self.verdict = 0.0, "undecided"
        if self.pair is None or self.single is None:
            return
        self.evidence = self.scores[self.single] - self.scores[self.pair]
        best = joint.best(self.pair)
        if self.evidence > DECISIVE:
            covered = best.model.data.geometry.phase_gaps(best.parts.period).max() < _WIDEST_GAP
            if covered or self.convex_delta_chi2 > _PROOF:
                self.verdict = "binary"
        elif self.evidence < -DECISIVE and self._has_no_hint_of_lobes(self.pair):
            self.verdict = "single"

    @functools.cached_property
    def convex_delta_chi2(self) -> float:
        """By how much the best of all convex bodies fits worse than the pair."""
        free = self._leader(n for n in self._singles if FAMILIES[n].free_form)
        if self.pair is None or free is None:
            return 0.0
        convex, pair = self.joint.best(free), self.joint.best(self.pair)
        axes = {convex.parts.orientation, pair.parts.orientation}
        least = min(convex.photometric_misfit, *(least_convex_misfit(convex, a) for a in axes))
        return least - pair.photometric_misfit

    @property
    def two_lobes(self) -> str:
        """Whether two lobes are "proved", "likely" or "not shown"."""
        if self.verdict != "binary":
            return "not shown"
        return "proved" if self.convex_delta_chi2 > _PROOF else "likely"

    @property
    def _singles(self) -> list[str]:
        return [name for name in self.scores if not FAMILIES[name].two_lobed]

    def _has_no_hint_of_lobes(self, pair: str) -> bool:
        """Return whether a plain single body leads the pair: a free one can imitate any neck."""
        margin = 0 if isinstance(self.joint.best(pair).model.spin, Pole) else DECISIVE
        plain = (name for name in self._singles if not FAMILIES[name].free_form)
        return any(self.scores[name] < self.scores[pair] - margin for name in plain)

    def _leader(self, names: Iterable[str]) -> str | None:
        return min(names, key=self.scores.__getitem__, default=None)
