"""Following one sequence in its stretch, and finding the places where it turns or ends."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pyroche.errors import ConvergenceError
from pyroche.native import figure
from pyroche.native.figure import Given, PairRecord

# A quantity that is positive up to some place on the sequence, and passes through zero there.
Margin = Callable[[PairRecord], float]

_ROUGH_TOLERANCE = 1e-3
_LONG_STRIDE, _SHORT_STRIDE, _LEAST_STRIDE = 0.2, 0.02, 1e-4


@dataclass
class Track:
    """One sequence at one accuracy. Each member is solved from the nearest that is known."""

    q: float
    density_ratio: float
    tolerance: float
    points: int | None = None  # of the paper's grid, if that is the method
    _known: dict[float, PairRecord] = field(default_factory=dict)
    _seeds: list[PairRecord] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._seeds.append(figure.distant_spheres(self.q, self.density_ratio))

    def at(self, stretch: float) -> PairRecord:
        """Return the member with this stretch."""
        if stretch not in self._known:
            # Harmonics are added but never dropped, so a start from below is the cheaper one.
            seed = min(
                self._seeds, key=lambda s: max(stretch - s.stretch, 4 * (s.stretch - stretch))
            )
            self._known[stretch] = self._solved(seed, Given.STRETCH, stretch)
        return self._known[stretch]

    def at_omega2(self, omega2: float) -> PairRecord:
        """Return the member of the near branch with this omega2."""
        below = (seed for seed in self._seeds if seed.slope > 0 and seed.omega2 <= omega2)
        return self._solved(max(below, key=lambda seed: seed.omega2), Given.OMEGA2, omega2)

    def limit(self) -> tuple[PairRecord, str]:
        """Return the last member of the near branch, and the name of that landmark."""

        def margin(pair: PairRecord) -> float:
            return min(pair.slope * pair.stretch / pair.omega2, lobe_margin(pair))

        rough = Track(self.q, self.density_ratio, _ROUGH_TOLERANCE)
        near = rough.first_zero(margin, _SHORT_STRIDE, _LONG_STRIDE, precision=_SHORT_STRIDE / 8)
        start = near.stretch - _SHORT_STRIDE / 2
        self._seeds.append(rough.at(start))
        while margin(self.at(start)) <= 0:
            start *= 0.9
        last = self.first_zero(margin, start, _SHORT_STRIDE, precision=self.tolerance**0.5 / 100)
        return last, "maximum_spin" if margin(last) < lobe_margin(last) else lobe_landmark(last)

    def first_zero(
        self, margin: Margin, start: float, stride: float, precision: float
    ) -> PairRecord:
        """Walk on from `start`, where `margin` is positive, to the member where it is zero."""
        from scipy.optimize import brentq

        low = start
        while True:
            # The tip's gravity falls about as fast as the stretch grows.
            step = min(stride, self.at(low).tip_gravity / 3)
            try:
                if margin(self.at(low + step)) <= 0:
                    break
                low += step
            except ConvergenceError:
                stride = step / 2
                if stride < _LEAST_STRIDE:
                    raise
        return self.at(brentq(lambda s: margin(self.at(s)), low, low + step, xtol=precision))

    def least(self, value: Margin, low: float, high: float) -> PairRecord:
        """Return the member between two stretches where `value` is least."""
        from scipy.optimize import minimize_scalar

        found = minimize_scalar(
            lambda log: value(self.at(float(np.exp(log)))),
            bounds=np.log([low, high]),
            options={"xatol": 1e-3},
        )
        return self.at(float(np.exp(found.x)))

    def _solved(self, seed: PairRecord, given: Given, goal: float) -> PairRecord:
        pair = figure.reach(seed, given, goal, self.tolerance)
        self._seeds.append(pair)
        return figure.regrid(pair, given, goal, self.points) if self.points else pair


def lobe_margin(pair: PairRecord) -> float:
    """Return how far the weaker tip's gravity is above that of a full lobe."""
    return pair.tip_gravity - figure.settings().full_lobe_gravity


def lobe_landmark(pair: PairRecord) -> str:
    """Say whose lobe is full. Gravity is continuous, so the bodies touch only if both are."""
    primary, secondary = (survey.tip_gravity for survey in pair.surveys)
    if max(primary, secondary) < 2 * figure.settings().full_lobe_gravity:
        return "contact"
    return "primary_lobe_full" if primary < secondary else "secondary_lobe_full"
