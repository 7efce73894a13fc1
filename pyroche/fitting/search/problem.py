"""One object's data, and each family's search of them, done once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyroche.errors import InputError
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.families.base import Family, FromStarts
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.measurements.base import Measurement
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.setup import Choices, Setup
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.parameters import DENSITY
from pyroche.fitting.search.periodogram import candidate_periods
from pyroche.fitting.search.poles import PoleSearch
from pyroche.fitting.search.quality import Noise, by_variance
from pyroche.fitting.search.search import Minima, search_from_guides, search_library
from pyroche.fitting.search.solutions import Solution
from pyroche.fitting.settings import Settings, unknown_name
from pyroche.photometry import read_photometry

MAX_POINTS = 1_000_000
MAX_CURVES = 2000

_CANDIDATES = 12
_LEAST_POINTS = 11  # beyond the linear terms: the seven parameters of a pair with a pole, and four


class Problem:
    """The searches of one object, which build on one another.

    Attributes
    ----------
    noise : Noise
        The least that any search has yet left; before that, a guess.
    """

    def __init__(
        self,
        data: Any,
        settings: Settings,
        others: Sequence[Measurement] = (),
        choices: Choices | None = None,
    ) -> None:
        reduced = read_photometry(data).reduced()
        if len(reduced) > MAX_POINTS:
            raise InputError(f"a fit takes at most {MAX_POINTS:,} points, not {len(reduced):,}")
        self.setup = Setup(reduced, settings, tuple(others), choices)
        _check_size(self.setup)
        self.noise = Noise(self.setup.data.scatter, inflation=1.0, variance=np.inf)
        self._periods: list[float] = []
        self._poles: PoleSearch | None = None
        self._found: dict[str, Minima] = {}

    def check_names(self, families: list[str]) -> None:
        """Refuse a constraint that none of these families has, with these data."""
        if not (constraints := self.setup.settings.constraints):
            return
        known = {DENSITY.name: DENSITY}  # which binds the density range, if nothing else
        for family in families:
            if family == Moon.name:  # whose pole does not rest on the view's swing
                known |= self.setup.settings.constrainable(family)
                continue
            known |= self.setup.constrainable(self.setup.completed(self._model(family)))
        for name in constraints:
            if name not in known:
                raise unknown_name(name, known, "this fit")

    def keep_to(self, period: Estimate) -> None:
        """Search only within a period's interval, if that period is allowed and none was given."""
        span = self.setup.period_range
        if span and self.setup.settings.period is None and span[0] <= period.value <= span[1]:
            self._periods = [period.value]
            self.setup.period_range = max(period.low, span[0]), min(period.high, span[1])

    def search(self, family: str) -> Minima:
        """Return a family's rough minima over the whole space of its parameters."""
        if family not in self._found:
            model = self._model(family)
            if guides := self._guides(model.family):
                found = search_from_guides(self.noise.applied(model), guides, self._leader())
            else:
                self._periods = self._periods or _periods(model, self.setup.settings)
                model = self.noise.applied(model)
                if isinstance(model.spin, Pole) and not self._poles:
                    self._poles = PoleSearch(model, self._periods)
                found = search_library(model, self._periods, self._poles)
            self._found[family] = found
            self.noise = min(self.noise, Noise.left_by(found.best), key=by_variance)
        return self._found[family]

    def _guides(self, family: Family) -> list[Minima]:
        """Return the minima of those of a family's guides that can meet the constraints.

        A family that has a library can do without any.
        """
        guides, failures = [], []
        for name in family.starts.guides:
            try:
                guides.append(self.search(name))
            except InputError as error:
                failures.append(error)
        if failures and not guides and isinstance(family.starts, FromStarts):
            raise failures[-1]
        return guides

    def _leader(self) -> Solution:
        """Return the solution that has so far left the least residuals."""

        def mean_square(solution: Solution) -> float:
            data = self.noise.applied(solution.model).data
            return float(np.mean(data.normalised(solution.magnitude_residuals) ** 2))

        return min((minima.best for minima in self._found.values()), key=mean_square)

    def _model(self, family: str) -> Model:
        settings, span = self.setup.settings, self.setup.period_range
        period = settings.period or (span[0] if span else settings.fix["period"])
        return self.setup.search_model(family, period)


def _check_size(setup: Setup) -> None:
    terms = setup.data.linear_terms
    if terms > MAX_CURVES:
        raise InputError(f"a fit takes at most {MAX_CURVES} curves, not {terms}")
    if (distinct := len(np.unique(setup.reduced.time))) < terms + _LEAST_POINTS:
        raise InputError(
            f"this fit needs points at {terms + _LEAST_POINTS} or more times, and there are "
            f"{distinct}"
        )


def _periods(model: Model, settings: Settings) -> list[float]:
    """Return the periods to try, likeliest first."""
    span, prior = model.spin.period_range, settings.priors.get("period")
    if span is None or (settings.period and not settings.refine_period and not prior):
        return [model.spin.period]
    given = settings.period or (prior.centre if prior and prior.soft else None)
    if given is None:
        return candidate_periods(model.detrended, *span, _CANDIDATES)
    return [given, *candidate_periods(model.detrended, *span, _CANDIDATES // 2)]
