"""The families that the data do not rule out, and the extremes of their shapes."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.caching import cached_property
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.base import Family
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.inference.intervals import widened
from pyroche.fitting.inference.profiles import CAREFUL, QUICK, Profile
from pyroche.fitting.inference.verdict import Comparison
from pyroche.fitting.parameters import Values
from pyroche.fitting.search.curvature import effective_parameters
from pyroche.fitting.search.joint_fit import FreeForm
from pyroche.fitting.search.proxies import proxy_of
from pyroche.fitting.search.search import Minima
from pyroche.fitting.search.solutions import Solution
from pyroche.native.threads import parallel_map

ALLOWED_SIGMAS = 2.0  # within one family
COMPACT, WIDE = 1, -1  # the two sides of a family's shapes

_RULED_OUT = 0.0027  # three sigma, as the chance that the true family falls so far behind
# In 2 ln B. In runs/studies/verdicts.py, at most one single rock in a hundred reaches it.
_DETACHED = 30.0
_LEAST_TERMS = 10  # that lumps add to a curve: five harmonics
_EDGE_SHARES = (1 / 3, 2 / 3)  # where the shapes between flat and tall are tried


class Candidate(NamedTuple):
    """A shape that the data allow, and its period."""

    family: Family
    values: Values
    period: float

    @classmethod
    def of(cls, solution: Solution) -> "Candidate":
        """Return a solution's shape."""
        return cls(solution.model.family, solution.parts.shape, solution.parts.period)

    @property
    def orbit(self) -> float | None:
        """The omega2 of its orbit, if it is detached."""
        return self.family.orbit(self.values)

    def toward(self, other: "Candidate", share: float) -> "Candidate":
        """Return a shape on the line to another of its family."""
        values = (1 - share) * np.array(self.values) + share * np.array(other.values)
        return self._replace(values=tuple(values.tolist()))


class AllowedShapes:
    """What the data leave of every family.

    Attributes
    ----------
    names : list of str
        The families that are not ruled out.
    """

    def __init__(self, comparison: Comparison) -> None:
        self.comparison, self._joint = comparison, comparison.joint
        self.minima = functools.cache(self._minima)
        self.edge = functools.cache(self._edge)
        self.names = self._allowed_families()

    def solutions(self, name: str) -> list[Solution]:
        """Return those of a family's minima that are allowed."""
        minima = self.minima(name)
        return [s for s in minima.solutions if s.misfit <= minima.best.misfit + ALLOWED_SIGMAS**2]

    @property
    def free_forms(self) -> tuple[FreeForm, ...]:
        """The fits of the free shape, unless that is ruled out."""
        return self._joint.free_forms if FreeShape.name in self.names else ()

    @property
    def has_gap(self) -> bool:
        """Whether a detached pair leads by far more than a verdict needs."""
        comparison = self.comparison
        if comparison.pair is None or comparison.verdict != "binary":
            return False
        best = Candidate.of(self._joint.best(comparison.pair))
        return comparison.evidence > _DETACHED and best.orbit is not None

    @cached_property
    def are_detached(self) -> bool:
        """Whether every shape that the data allow is of two bodies that do not touch."""
        if self.comparison.verdict != "binary":
            return False
        best = (Candidate.of(s) for name in self.names for s in self.solutions(name))
        closest = (shape for name in self.names for shape in self.edge(name, COMPACT))
        return all(shape.orbit is not None for shape in itertools.chain(best, closest))

    def _minima(self, name: str) -> Minima:
        """Return a family's minima, with a noise scale that allows for lumps too."""
        return widened(self._joint.finished(name), self._inflation(name))

    def _inflation(self, name: str) -> float:
        """Return the χ² that one parameter of a family can gain by imitating noise and lumps.

        What a smooth family misses and a free one fits is shared among the latter's extra terms.
        """
        joint = self._joint
        found = max(joint.noise.inflation, joint.qualities[name].inflation)
        for free in self.comparison.names:
            if FAMILIES[free].free_form:
                terms = max(self._more_parameters(free, name), _LEAST_TERMS)
                found = max(found, joint.noise.inflation * joint.delta_chi2(name, free) / terms)
        return found

    def _more_parameters(self, name: str, other: str) -> float:
        one, two = (effective_parameters(self._joint.best(n)) for n in (name, other))
        return one - two

    def _allowed_families(self) -> list[str]:
        """Return the families that the data do not rule out.

        A free body takes up lumps that a smooth one cannot, so its better fit rules out none: the
        smooth families are judged against one another. No light curve shows that a body is fluid,
        so solid lobes stay as long as any lobes do. Single bodies stay unless a detached pair leads
        by far more than a verdict needs, since the neck of a contact binary may be shallow; or
        unless chords show the neck.
        """
        comparison, every = self.comparison, self.comparison.names
        kept = set(every)
        if judges := [name for name in comparison.scores if not FAMILIES[name].free_form]:
            judge = min(judges, key=lambda name: self._joint.best(name).misfit)
            kept = {n for n in every if FAMILIES[n].free_form or not self._rules_out(judge, n)}
        pairs = {name for name in every if FAMILIES[name].two_lobed}
        if comparison.pair and comparison.verdict == "binary":
            kept.add(comparison.pair)
            if self.has_gap:
                kept &= pairs
            elif comparison.neck_is_seen:
                kept &= {*pairs, FreeShape.name}
        if kept & pairs:
            kept |= {name for name in pairs if not FAMILIES[name].fluid}
        return [name for name in every if name in kept]

    def _rules_out(self, judge: str, name: str) -> bool:
        """Return whether the judge leads by more than its further parameters could gain."""
        from scipy.special import chdtri

        inflation = self._inflation(judge)
        own, best = (self._joint.best(n).with_inflation(inflation) for n in (name, judge))
        further = max(self._more_parameters(judge, name), 0) + 1
        return bool(own.misfit - best.misfit > chdtri(further, _RULED_OUT))

    def _edge(self, name: str, side: int, starts: tuple[Solution, ...] = ()) -> list[Candidate]:
        """Return a family's most `COMPACT` or most `WIDE` shapes.

        The first is the solution that the search starts from: the outermost of `starts`, or of all
        the allowed ones. The others run from flat to tall.
        """
        best = self.minima(name).best
        proportions = best.model.family.proportions
        if not proportions(best.parts.shape):
            return []
        starts = starts or tuple(self.solutions(name))
        start = max(starts, key=lambda s: side * proportions(s.parts.shape)[0])
        room = max(best.misfit + ALLOWED_SIGMAS**2 - start.misfit, 1)
        # The lower end of the range is the one that is quoted, so it gets more steps.
        effort = CAREFUL._replace(from_bounds=True) if side == COMPACT else QUICK
        profile, block = Profile(proxy_of(start), room, effort), best.model.layout.slices["shape"]
        first = Candidate.of(start)

        def corner(height: int) -> Candidate:
            def reach(vector: Floats) -> float:
                compact, *tall = proportions(tuple(vector[block].tolist()))
                return side * compact + height * sum(tall)

            return first._replace(values=tuple(profile.extreme(reach, [])[0][block].tolist()))

        if len(proportions(first.values)) == 1:
            return [first, corner(0)]
        flat, tall = parallel_map(corner, (-1, 1))
        return [first, flat, *(flat.toward(tall, share) for share in _EDGE_SHARES), tall]
