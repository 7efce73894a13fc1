"""The chords of stellar occultations as a measurement."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.base.caching import cached_property
from pyroche.base.documents import Document
from pyroche.fitting.chords.noise import ChordNoise, Timings
from pyroche.fitting.chords.placement import Event, Placement
from pyroche.fitting.families.base import Family, Motion
from pyroche.fitting.measurements.base import Measurement, OtherData, Trial
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.sizes import DIAMETER
from pyroche.fitting.parameters import Parameter, Values
from pyroche.native.limbs import Distances, Limb
from pyroche.occultations.ellipse import distinct_tracks
from pyroche.shapes.tilings import Tiling

# A miss may be of the wrong star, and a short flash between two lobes may go unseen. So these
# follow Student's t with so many degrees of freedom, as does the prior on the size.
_DEGREES = 4
# In ln(diameter), about the chords' extent. It matters only where one or two chords leave the size
# open above, since chords seldom all fall on a small part of a large body.
_SIZE_SPREAD = 1.0
_SHIFTS = 201  # that are tried for a bad clock


class View(NamedTuple):
    """A model at one event, in km east and north in that event's own coordinates.

    Attributes
    ----------
    projection, centre
        A point x of the tiling is seen at projection·x + centre.
    ends, ratios
        Of every chord and miss, with bad clocks corrected.
    """

    tiling: Tiling
    projection: Floats
    limb: Limb
    ends: Floats
    distances: Distances


@dataclass(frozen=True, eq=False)
class Chords(Measurement):
    """Occultations. Each has the parameters of a `Placement`, and all share one noise."""

    name = "chords"
    needs_size = True
    fits_noise = True
    events: tuple[Event, ...]
    noise: ChordNoise

    @classmethod
    def of(cls, events: Sequence[Event]) -> "Chords":
        """Return the measurement, before anything is known of its noise."""
        timings = Timings.of([event.occultation for event in events])
        return cls(tuple(events), ChordNoise.first_guess(timings))

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """Each event's, in turn."""
        extent = self.noise.timings.extent
        return tuple(p for k, e in enumerate(self.events, 1) for p in e.parameters(k, extent))

    @property
    def most_tracks(self) -> int:
        """The most chords that any event has, with those that nearly coincide counted as one."""
        return max(distinct_tracks(event.occultation) for event in self.events)

    def placements(self, parts: Parts) -> list[Placement]:
        """Return each event's own values."""
        own, count = parts.own[self.name], len(Placement._fields)
        return [Placement(*own[first : first + count]) for first in range(0, len(own), count)]

    def placed(self, parts: Parts, placements: Sequence[Placement]) -> Parts:
        """Return the parts with these values for the events."""
        own: Values = tuple(value for placement in placements for value in placement)
        return parts._replace(own={**parts.own, self.name: own})

    def views(self, trial: Trial) -> list[View]:
        """Return the model's limb at each event, and the chords' distances from it."""
        family, parts, radius = trial.system.family, trial.parts, _diameter(trial) / 2
        found = []
        for k, (event, placement) in enumerate(
            zip(self.events, self.placements(parts), strict=True)
        ):
            seen, own = event.occultation, self.noise.timings.events == k
            tiling, projection = (
                tiling_at(family, parts, event.days),
                event.projection(parts, placement),
            )
            points = tiling.vertices @ (radius * projection.T) + event.middle + placement[:2]
            ends, ratios = seen.ends.copy(), np.ones(seen.errors.shape)
            shifts = self.noise.shifts[own, None] * self.noise.timings.directions[own]
            ends[~seen.miss] += shifts[:, None]
            ratios[~seen.miss] = self.noise.ratios[own]
            limb = Limb.of(points, tiling.triangles)
            distances = limb.distances(ends, ratios, seen.miss)
            found.append(View(tiling, radius * projection, limb, ends, distances))
        return found

    def residuals(self, trial: Trial) -> Floats:
        """Return those of the ends, of the misses and gaps, of the size, and the noise's cost."""
        lengths = np.concatenate([view.distances.lengths for view in self.views(trial)])
        ends = self.noise.whitening @ (self.noise.gains * lengths[~self._miss, :2].ravel())
        size = _heavy_tailed(self._size_sigmas(_diameter(trial)))
        return np.concatenate([ends, self._of_third(lengths[:, 2]), [size, self.noise.cost**0.5]])

    def jacobian(self, trial: Trial, steps: Sequence[Step]) -> Floats | None:
        """Return the derivatives, from the motion of the limb's nearest points."""
        if not trial.system.family.rigid:
            return None
        views, diameters = self.views(trial), _diameters(trial, steps)
        slopes, sizes = self._slopes(trial, views, steps, diameters), _sizes(steps)
        third = np.concatenate([view.distances.lengths[:, 2] for view in views])
        small = 1e-6 * self.noise.relief
        gains = (self._of_third(third + small) - self._of_third(third)) / small
        size = _heavy_tailed(self._size_sigmas(np.append(_diameter(trial), diameters)))
        return np.vstack(
            [
                self.noise.whitening @ self._of_ends(slopes),
                gains[:, None] * slopes[:, 2],
                (size[1:] - size[0]) / sizes,
                np.zeros(len(steps)),
            ]
        )

    def with_noise_of(self, trial: Trial, others: OtherData) -> "Chords":
        """Return the chords with their likeliest relief, clocks and faults."""
        views, steps = self.views(trial), others.steps
        slopes = self._of_ends(self._slopes(trial, views, steps, _diameters(trial, steps)))

        # A chord whose clock is far out has both its ends nearest to one side of the limb. Its
        # distances are those that it has where it fits best, carried back along it.
        moved = replace(self, noise=replace(self.noise, shifts=self._straddling_shifts(views)))
        distances, cosines = moved._across(moved.views(trial))
        unfitted = (
            distances + slopes @ others.change - np.ravel(cosines * moved.noise.shifts[:, None])
        )
        freedom = slopes @ others.covariance @ slopes.T
        length = trial.system.family.relief_length * _diameter(trial) / 2
        noise = self.noise.refitted(unfitted, cosines, freedom, length)
        return self if noise is self.noise else replace(self, noise=noise)

    def noise_document(self) -> Document:
        """Return the saved form of the noise."""
        return self.noise.to_document()

    def with_saved_noise(self, saved: Document) -> "Chords":
        """Return the chords with the noise that was saved."""
        return replace(self, noise=self.noise.restored(saved))

    @cached_property
    def _miss(self) -> Booleans:
        return np.concatenate([event.occultation.miss for event in self.events])

    def _across(self, views: list[View]) -> tuple[Floats, Floats]:
        """Return the ends' distances across the limb, and the cosines of `ChordNoise`."""
        lengths = np.concatenate([view.distances.lengths for view in views])[~self._miss, :2]
        normals = np.concatenate([view.distances.gradients for view in views])[~self._miss, :2]
        cosines = np.einsum("ijk,ik->ij", normals, self.noise.timings.directions)
        return self.noise.gains * lengths.ravel(), cosines / np.linalg.norm(normals, axis=2)

    def _straddling_shifts(self, views: list[View]) -> Floats:
        """Return shifts at which each chord enters the limb and then leaves it, if it can."""
        timings, shifts = self.noise.timings, self.noise.shifts.copy()
        tried = np.linspace(-1, 1, _SHIFTS) * timings.extent
        on_one_side = self._across(views)[1].prod(axis=1) > 0
        for k in np.flatnonzero(on_one_side & timings.timed.all(axis=1)):
            ends = timings.ends[k] + tried[:, None, None] * timings.directions[k]
            found = views[timings.events[k]].limb.distances(
                ends, np.ones((_SHIFTS, 2)), np.full(_SHIFTS, False)
            )
            first, second = (found.gradients[:, :2] @ timings.directions[k]).T
            if (straddles := (first < 0) & (second > 0)).any():
                shifts[k] = tried[straddles][np.sum(found.lengths[straddles] ** 2, axis=1).argmin()]
        return shifts

    def _of_ends(self, slopes: Floats) -> Floats:
        """Return the derivatives of the ends' distances across the limb, as (end, step)."""
        return self.noise.gains[:, None] * slopes[~self._miss, :2].reshape(-1, slopes.shape[2])

    def _of_third(self, lengths: Floats) -> Floats:
        """Return the residuals of a miss's clearance, and of a gap within a chord."""
        from scipy.special import log_ndtr

        sigmas = lengths / self.noise.relief
        return _heavy_tailed(np.where(self._miss, np.sqrt(-2 * log_ndtr(sigmas)), sigmas))

    def _size_sigmas(self, diameter: float | Floats) -> Floats:
        return np.asarray(np.log(diameter / self.noise.timings.extent) / _SIZE_SPREAD)

    def _slopes(
        self, trial: Trial, views: list[View], steps: Sequence[Step], diameters: Floats
    ) -> Floats:
        """Return the derivatives of every distance, as (chord, 3, step)."""
        family, parts, sizes = trial.system.family, trial.parts, _sizes(steps)
        shaping = [k for k, step in enumerate(steps) if step.block == "shape"]
        growth = diameters / _diameter(trial) - 1
        found, motions = [], np.empty(0)
        for k, (event, view) in enumerate(zip(self.events, views, strict=True)):
            if shaping and (k == 0 or not family.rigid):
                motions = _motions(family, parts, [steps[j] for j in shaping], event.days)
            here, gradients = self.placements(parts)[k], view.distances.gradients
            points = view.limb.at(view.distances, view.tiling.vertices)
            changes, shifts = growth[:, None, None] * view.projection, np.zeros((len(steps), 2))
            for j, step in enumerate(steps):
                if step.block in ("orientation", "phase", "period", self.name):
                    moved = self.placements(step.parts)[k]
                    turned = event.projection(step.parts, moved) * _diameter(trial) / 2
                    changes[j] += turned - view.projection
                    shifts[j] = moved.east - here.east, moved.north - here.north
            moves = (np.einsum("jab,cpb->jcpa", changes, points) + shifts[:, None, None]).T / sizes
            if shaping:
                moves[..., shaping] += (view.limb.at(view.distances, motions) @ view.projection.T).T
            found.append(-np.einsum("cpa,apcj->cpj", gradients, moves))
        return np.concatenate(found)


def chords_of(measurements: Sequence[Measurement]) -> Chords | None:
    """Return the chords among some measurements, if there are any."""
    return next((other for other in measurements if isinstance(other, Chords)), None)


def tiling_at(family: Family, parts: Parts, days: float) -> Tiling:
    """Return a system's surface, so many days from the epoch, in its turning frame."""
    if family.rigid:
        return _rigid_tiling(family, parts.shape)
    return family.moving_tiling(parts.shape, Motion(parts.period, parts.phase, np.array([days])))


@functools.lru_cache(16)
def _rigid_tiling(family: Family, values: Values) -> Tiling:
    return family.tiling(values)


def _motions(family: Family, parts: Parts, steps: list[Step], days: float) -> Floats:
    """Return the derivatives of a tiling's vertices along steps of the shape."""
    if (known := family.tiling_motions(parts.shape)) is not None:
        return known[[step.place for step in steps]]
    here = tiling_at(family, parts, days).vertices
    return np.array([(tiling_at(family, s.parts, days).vertices - here) / s.size for s in steps])


def _diameter(trial: Trial) -> float:
    return trial.system.size.own_diameter(trial.parts.size) or trial.quantities()[DIAMETER.name]


def _diameters(trial: Trial, steps: Sequence[Step]) -> Floats:
    """Return the diameter after each step.

    Where an albedo sets it, each step needs a rendering. Those of a shape's many small terms and of
    the events' own parameters are then left out, since they hardly change the mean brightness.
    """
    size, here = trial.system.size, _diameter(trial)
    if size.own_diameter(trial.parts.size):
        return np.array([size.own_diameter(step.parts.size) for step in steps])
    changing = {p.name for block in trial.system.blocks.values() for p in block if not p.nuisance}
    return np.array(
        [trial.quantities(s.parts)[DIAMETER.name] if s.name in changing else here for s in steps]
    )


def _sizes(steps: Sequence[Step]) -> Floats:
    return np.array([step.size for step in steps])


def _heavy_tailed(sigmas: Floats) -> Floats:
    return np.asarray(np.copysign(np.sqrt((_DEGREES + 1) * np.log1p(sigmas**2 / _DEGREES)), sigmas))
