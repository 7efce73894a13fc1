"""The verdict: one body, or two lobes. docs/decisions.md gives its rules."""

import math
from collections.abc import Iterable

from pyroche.base.caching import cached_property
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.inference import evidence
from pyroche.fitting.inference.convexity import least_convex_misfit
from pyroche.fitting.inference.necks import DEEP, Neck
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.search.joint_fit import JointFit
from pyroche.native.threads import parallel_map

# In −2 ln(marginal likelihood). In runs/studies/verdicts.py, under 5 % of single rocks pass it.
DECISIVE = 12.0
NOTABLE = 6.0  # where Kass & Raftery (1995) begin to call evidence strong
# A lead that is decisive is wrong about once in twenty, and a lead is scaled to give those odds.
LEAD_AN_E_FOLD = DECISIVE / math.log(20)

# In turns. With less of the curve seen, the period and the zero points can feign an eclipse.
_WIDEST_GAP = 0.25
_PROOF = 9.0  # in χ²: three sigma, though the convex body has hundreds of parameters more


class Comparison:
    """The best two-lobed family against the best one-lobed family.

    Attributes
    ----------
    names : list of str
        The families that are compared. The free shape is one only if there are chords.
    scores : dict of str to float
        Each family's −2 ln(marginal likelihood), but for a constant; none for an approximation.
    pair, single : str or None
        The two families' names; None if no family of that kind meets the constraints.
    evidence : float
        The lead of two lobes, as twice the log of the Bayes factor.
    neck : Neck or None
        That of the free shape, without which two lobes are not claimed.
    verdict : str
        "binary", "single" or "undecided".
    """

    def __init__(self, joint: JointFit) -> None:
        self.joint = joint
        self.names = [n for n in joint.minima if joint.setup.chords or n != FreeShape.name]
        self.neck = Neck.of(joint.free_forms[0].solution) if FreeShape.name in self.names else None
        names = [n for n in self.names if not FAMILIES[n].approximate and n != FreeShape.name]
        scores = parallel_map(evidence.score, map(joint.best, names))
        self.scores = dict(zip(names, scores, strict=True))
        self.pair = self._leader(name for name in names if FAMILIES[name].two_lobed)
        self.single = self._leader(name for name in names if not FAMILIES[name].two_lobed)
        self.evidence, self.verdict = 0.0, "undecided"
        if self.pair is None or self.single is None:
            return
        self.evidence = self.scores[self.single] - self.scores[self.pair]
        best, has_neck = joint.best(self.pair), self.neck and self.neck.is_there
        if self.neck_is_seen:
            self.evidence, self.verdict = max(self.evidence, self.free_evidence), "binary"
        elif self.evidence > DECISIVE and (has_neck or self.neck is None):
            covered = best.model.data.geometry.phase_gaps(best.parts.period).max() < _WIDEST_GAP
            if covered or self.convex_delta_chi2 > _PROOF:
                self.verdict = "binary"
        elif self.evidence < -DECISIVE and not has_neck and self._has_no_hint_of_lobes(self.pair):
            self.verdict = "single"

    @property
    def free_evidence(self) -> float:
        """The lead of the free shape that began as two lobes, over the one that began as a rock."""
        rock, lobes = (
            min((f.score for f in self.joint.free_forms if f.two_lobed == kind), default=None)
            for kind in (False, True)
        )
        return 0.0 if rock is None or lobes is None else rock - lobes

    @cached_property
    def neck_is_seen(self) -> bool:
        """Whether the free shape has a deep neck, and as a rock either grows one or fits worse."""
        if self.neck is None or not self.neck.is_there or self.neck.ratio.value > DEEP:
            return False
        rocks = [form.solution for form in self.joint.free_forms if not form.two_lobed]
        ratios = (s.model.family.tiling(s.parts.shape).neck_ratio() for s in rocks)
        return self.free_evidence > NOTABLE or max(ratios, default=1) < DEEP

    @cached_property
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
