"""What keeps chords from lying on a model's limb: relief, clocks, and mistakes.

Each end's distance from the limb is Gaussian. Relief is shared by ends that are close on the sky.
The stated errors may all be too small by one factor. And a few have faults, which are further
Gaussians of their own size: a site's clock, which moves both its ends, or a single timing.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Booleans, Floats, Integers
from pyroche.base.caching import cached_property
from pyroche.base.documents import Document
from pyroche.errors import InputError
from pyroche.fitting.measurements.base import gaussian_misfit
from pyroche.occultations.events import Occultation

# The prior on the relief, over the length on which it is alike, and its width in the logarithm.
# Hills of every size have about the same slopes.
_TYPICAL_RELIEF, _RELIEF_SPREAD = 0.1, 0.5
_LEAST_RELIEF = 0.002  # of the chords' extent: about the error of a model's tiles
_UNSHARED = 0.05  # of the relief's variance, which lets two ends at one place differ

# The chances of a bad clock and of a bad timing. Each is shared evenly among these sizes, which are
# over the chords' extent, as are the reliefs under which faults are sought.
_BAD_CLOCKS, _BAD_TIMINGS = 0.15, 0.04
_FAULT_SIZES = np.array([0.01, 0.03, 0.1, 0.3])
_MOST_FAULTS = 1 / 3  # of the chords
_RELIEFS = (0.004, 0.012, 0.035)
_ERROR_FACTORS = (1, 1.5, 2.2, 3.5, 7)
# In χ²: a factor on the errors costs this for each doubling, so that it is no easy excuse for a
# wrong shape.
_UNDERSTATED = 8.0
_SETTLED = 1.15  # a change of the relief by less than this factor is not worth another fit


@dataclass(frozen=True, eq=False)
class Timings:
    """The chords of all the events, without the misses.

    Attributes
    ----------
    sites, ends, errors, directions
        As in `Occultation`.
    events, clocks
        Numbers that are shared by the chords of one event, and of one site at one event.
    """

    sites: tuple[str, ...]
    ends: Floats
    errors: Floats
    directions: Floats
    events: Integers
    clocks: Integers

    @classmethod
    def of(cls, occultations: Sequence[Occultation]) -> "Timings":
        """Gather the chords."""
        chords = [(k, o, i) for k, o in enumerate(occultations) for i in np.flatnonzero(~o.miss)]
        sites = [f"{k} {o.sites[i]}" for k, o, i in chords]
        return cls(
            sites=tuple(o.sites[i] for _, o, i in chords),
            ends=np.array([o.ends[i] for _, o, i in chords]),
            errors=np.array([o.errors[i] for _, o, i in chords]),
            directions=np.array([o.directions[i] for _, o, i in chords]),
            events=np.array([k for k, _, _ in chords]),
            clocks=np.unique(sites, return_inverse=True)[1],
        )

    @cached_property
    def separations(self) -> Floats:
        """Between every two ends, in km; infinite for those of different events."""
        points, events = self.ends.reshape(-1, 2), np.repeat(self.events, 2)
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        return np.where(events[:, None] == events, apart, np.inf)

    @cached_property
    def extent(self) -> float:
        """The greatest distance between two ends of one event."""
        return float(self.separations[np.isfinite(self.separations)].max())

    @cached_property
    def timed(self) -> Booleans:
        """Which ends count, as (chord, end). One that does not has an error beyond the extent."""
        return np.asarray(self.errors <= max(self.extent, float(np.median(self.errors))))


@dataclass(frozen=True, eq=False)
class ChordNoise:
    """The noise of some `Timings` about one model's limb.

    Attributes
    ----------
    relief
        Its standard deviation across the limb, in km.
    error_factor
        By which the stated errors are multiplied.
    length
        In km, over which the relief is alike.
    cosines
        Between each chord and the limb's outward normal at its ends, as (chord, end).
    clock_faults, shifts
        For each chord in km: its clock's standard deviation if that is bad, and what is added.
    timing_faults
        The same standard deviation for each end, as (chord, end).
    penalty
        −2 ln of the prior probability of all this.
    """

    timings: Timings
    relief: float
    length: float
    error_factor: float
    cosines: Floats
    clock_faults: Floats
    shifts: Floats
    timing_faults: Floats
    penalty: float = 0.0

    @classmethod
    def first_guess(cls, timings: Timings) -> "ChordNoise":
        """Return a high relief and no faults."""
        count = len(timings.ends)
        return cls(
            timings=timings,
            relief=0.03 * timings.extent,
            length=0.1 * timings.extent,
            error_factor=1.0,
            cosines=np.tile([-0.8, 0.8], (count, 1)),
            clock_faults=np.zeros(count),
            shifts=np.zeros(count),
            timing_faults=np.zeros((count, 2)),
        )

    @cached_property
    def errors(self) -> Floats:
        """Of each end along its chord, as (chord, end)."""
        return np.hypot(self.error_factor * self.timings.errors, self.timing_faults)

    @cached_property
    def ratios(self) -> Floats:
        """By which lengths along the chords are shrunk, in finding the nearest point of a limb."""
        return self.relief / np.hypot(self.relief, self.errors)

    @cached_property
    def gains(self) -> Floats:
        """What turns each end's shrunk distance into its distance across the limb."""
        return np.ravel(np.hypot(self.relief, self.errors * self.cosines) / self.relief)

    @cached_property
    def covariance(self) -> Floats:
        """Of the ends' distances across the limb."""
        relief = self.relief**2 * _correlations(self.timings, self.length)
        clocks = np.zeros(len(self._by_clock))
        clocks[self.timings.clocks] = self.clock_faults**2
        own = np.diag(np.ravel(self.errors * self.cosines) ** 2)
        return np.asarray(relief + own + (self._by_clock.T * clocks) @ self._by_clock)

    @cached_property
    def whitening(self) -> Floats:
        """The matrix that makes those distances independent, with a variance of one."""
        return np.linalg.inv(np.linalg.cholesky(self.covariance))

    @cached_property
    def cost(self) -> float:
        """What this noise adds to −2 ln(posterior), over the least that any noise could."""
        least = math.sqrt(_UNSHARED) * _LEAST_RELIEF * self.timings.extent
        return max(float(-2 * np.log(least * np.diag(self.whitening)).sum()), 0) + self.penalty

    def refitted(
        self, unfitted: Floats, cosines: Floats, freedom: Floats, length: float
    ) -> "ChordNoise":
        """Return the likeliest noise, or this one if it is about the same.

        Parameters
        ----------
        unfitted, freedom
            The ends' distances across the limb and their covariance, for a model fitted to all the
            other data. So the relief is not underrated where a model can bend to meet the chords.
        """
        plain = replace(ChordNoise.first_guess(self.timings), cosines=cosines, length=length)
        # A high relief would hide the faults, and faults would hide a high relief.
        starts = (replace(plain, relief=share * self.timings.extent) for share in _RELIEFS)
        tried = [plain, *(start._with_faults(unfitted, freedom) for start in starts)]
        different = {(t.clock_faults.tobytes(), t.timing_faults.tobytes()): t for t in tried}
        found = min(
            (trial._with_best_scales(unfitted, freedom) for trial in different.values()),
            key=lambda trial: trial._misfit(unfitted, freedom),
        )
        pulls = found._by_clock @ np.linalg.solve(found.covariance + freedom, unfitted)
        found = replace(found, shifts=-(found.clock_faults**2) * pulls[found.timings.clocks])
        return self if self._is_like(found) else found

    def to_document(self) -> Document:
        """Return the saved form."""
        return {name: np.asarray(getattr(self, name)).tolist() for name in _SAVED}

    def restored(self, saved: Document) -> "ChordNoise":
        """Return the noise of the same timings that a saved form describes."""
        values = {name: checks.finite_array(name, saved[name]) for name in _SAVED}
        if any(np.shape(getattr(self, name)) != values[name].shape for name in _SAVED):
            raise InputError("its chords' noise does not match its chords")
        for name, array in values.items():
            checks.number(f"the chords' largest {name}", np.abs(array).max(), high=1e9)
        return ChordNoise(
            timings=self.timings,
            relief=checks.positive("relief", saved["relief"]),
            length=checks.positive("length", saved["length"]),
            error_factor=checks.number("error_factor", saved["error_factor"], 1),
            cosines=values["cosines"],
            clock_faults=values["clock_faults"],
            shifts=values["shifts"],
            timing_faults=values["timing_faults"],
            penalty=checks.number("penalty", saved["penalty"], 0),
        )

    @cached_property
    def _by_clock(self) -> Floats:
        """How each distance changes as a clock's chords move along themselves, as (clock, end)."""
        clocks = np.repeat(self.timings.clocks, 2)
        return np.asarray((np.arange(clocks.max() + 1)[:, None] == clocks) * np.ravel(self.cosines))

    def _misfit(self, distances: Floats, freedom: Floats) -> float:
        return gaussian_misfit(distances, self.covariance + freedom) + self.penalty

    def _with_scales(self, relief: float, error_factor: float) -> "ChordNoise":
        penalty = (math.log(relief / self.length / _TYPICAL_RELIEF) / _RELIEF_SPREAD) ** 2
        penalty += _UNDERSTATED * math.log2(error_factor)
        penalty += _odds(_BAD_CLOCKS) * len(set(self.timings.clocks[self.clock_faults > 0]))
        penalty += _odds(_BAD_TIMINGS) * np.count_nonzero(self.timing_faults)
        return replace(self, relief=relief, error_factor=error_factor, penalty=penalty)

    def _with_best_scales(self, distances: Floats, freedom: Floats) -> "ChordNoise":
        """Fit the errors' factor, and take the relief's root mean square over its posterior."""
        extent = self.timings.extent
        reliefs = np.geomspace(_LEAST_RELIEF, 0.2, 12) * extent

        def misfits(error_factor: float) -> Floats:
            trials = (self._with_scales(r, error_factor) for r in reliefs.tolist())
            return np.array([trial._misfit(distances, freedom) for trial in trials])

        tried = {factor: misfits(factor) for factor in _ERROR_FACTORS}
        error_factor = min(tried, key=lambda each: tried[each].min())
        weights = np.exp((tried[error_factor].min() - tried[error_factor]) / 2)
        relief = math.sqrt(np.average(reliefs**2, weights=weights))
        return self._with_scales(relief, error_factor)

    def _with_faults(self, distances: Floats, freedom: Floats) -> "ChordNoise":
        """Add the fault that gains most, and so on until none gains."""
        count, variances = len(self._by_clock), (_FAULT_SIZES[:, None] * self.timings.extent) ** 2
        changes = np.vstack([self._by_clock, np.diag(np.ravel(self.cosines))])
        odds = np.where(np.arange(len(changes)) < count, _odds(_BAD_CLOCKS), _odds(_BAD_TIMINGS))
        inverse, faults = np.linalg.inv(self.covariance + freedom), np.zeros(len(changes))
        for _ in range(int(_MOST_FAULTS * len(self.shifts))):
            weighted = changes @ inverse
            ratios = 1 + variances * np.sum(weighted * changes, axis=1)
            gains = variances * (weighted @ distances) ** 2 / ratios - np.log(ratios) - odds
            size, worst = np.unravel_index(np.argmax(gains * (faults == 0)), gains.shape)
            if faults[worst] or gains[size, worst] <= 0:
                break
            faults[worst] = math.sqrt(variances[size, 0])
            inverse -= (
                np.outer(weighted[worst], weighted[worst]) * (variances / ratios)[size, worst]
            )
        timing_faults = faults[count:].reshape(-1, 2)
        return replace(self, clock_faults=faults[self.timings.clocks], timing_faults=timing_faults)

    def _is_like(self, other: "ChordNoise") -> bool:
        return bool(
            self.penalty > 0  # which a first guess lacks
            and 1 / _SETTLED < self.relief / other.relief < _SETTLED
            and self.error_factor == other.error_factor
            and ((self.clock_faults > 0) == (other.clock_faults > 0)).all()
            and ((self.timing_faults > 0) == (other.timing_faults > 0)).all()
            and np.abs(self.shifts - other.shifts).max() < self.relief
        )


_SAVED = (
    "relief",
    "length",
    "error_factor",
    "cosines",
    "clock_faults",
    "shifts",
    "timing_faults",
    "penalty",
)


@functools.lru_cache(8)
def _correlations(timings: Timings, length: float) -> Floats:
    """Return those of the relief at every two ends: Matérn's function of order 3/2."""
    x = np.minimum(math.sqrt(3) * timings.separations / length, 50)
    return np.asarray((1 - _UNSHARED) * (1 + x) * np.exp(-x) + _UNSHARED * np.eye(len(x)))


def _odds(chance: float) -> float:
    """Return the χ² that stands for the odds against a fault of any one size."""
    return 2 * math.log((1 - chance) / chance * len(_FAULT_SIZES))
