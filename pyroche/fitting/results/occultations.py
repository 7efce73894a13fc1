"""How a fitted model meets its chords, as numbers and in words."""

from dataclasses import asdict, dataclass

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Floats
from pyroche.base.documents import Document
from pyroche.fitting.measurements.chords import Chords, View, chords_of
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.model.sizes import DIAMETER
from pyroche.fitting.search.solutions import Solution
from pyroche.native.limbs import Limb
from pyroche.photometry.notes import counted

FAULTS = ("clock", "disappearance", "reappearance")

_ALONG = 1e-3  # by which lengths along a chord are shrunk, so that its own crossing is the nearest
_FAR_VIEW = 15.0  # degrees from the photometry's, beyond which one aspect says little of an event
# Of the chords' extent: an RMS beyond twice the timings' errors that relief does not explain.
_FAR_OFF = 0.1
_LARGEST = 3000.0  # km; Pluto is 2,377 km across


@dataclass(frozen=True)
class BadChord:
    """A chord that the fit does not believe as it stands.

    Attributes
    ----------
    event, site : str
    fault : str
        "clock" if the whole chord is displaced along its track; or else "disappearance" or
        "reappearance", for one timing. What is at fault has almost no weight in the fit.
    km : float
        By how much it lies beyond the limb along the track; positive if it is late.
    seconds : float or None
        The same as a time, if the shadow's speed is known.
    """

    event: str
    site: str
    fault: str
    km: float
    seconds: float | None

    def __str__(self) -> str:
        size = f"{abs(self.km):.3g} km" if self.seconds is None else f"{abs(self.seconds):.2g} s"
        way = "late" if self.km > 0 else "early"
        return f"the {self.fault} of {_named(self.site, self.event)} is {size} {way}"


@dataclass(frozen=True)
class ChordFit:
    """How well a model's limb meets the chords.

    Attributes
    ----------
    rms : float
        Of the ends' distances from the limb along their chords, in km. Bad clocks are corrected
        first, and bad timings left out. The ends of a chord that passes outside the limb count
        their distance from where it comes nearest.
    misses_crossed : int
        The misses that would have seen an occultation by this model.
    bad_chords : tuple of BadChord
    """

    rms: float
    misses_crossed: int
    bad_chords: tuple[BadChord, ...]

    @classmethod
    def _of(cls, best: Solution) -> "ChordFit | None":
        if (chords := chords_of(best.model.others)) is None:
            return None
        views = chords.views(best.model.trial(best.vector))
        offsets = _all_offsets(chords, views)
        return cls(
            rms=_rms(chords, np.linalg.norm(offsets, axis=2)),
            misses_crossed=len(_crossed(chords, views)),
            bad_chords=_bad_chords(chords, offsets),
        )

    def _document(self) -> Document:
        return asdict(self) | {"bad_chords": [asdict(chord) for chord in self.bad_chords]}

    @classmethod
    def _read(cls, saved: Document) -> "ChordFit":
        for chord in saved["bad_chords"]:
            checks.choice("fault", chord["fault"], FAULTS)
            checks.instance("a bad chord's site", chord["site"], str)
            checks.number("km", chord["km"])
            if chord["seconds"] is not None:
                checks.number("seconds", chord["seconds"])
        return cls(
            rms=checks.number("rms", saved["rms"], 0),
            misses_crossed=checks.integer("misses_crossed", saved["misses_crossed"], 0, 10**6),
            bad_chords=tuple(BadChord(**chord) for chord in saved["bad_chords"]),
        )

    def __str__(self) -> str:
        misses = f"{self.misses_crossed or 'no'} miss{'es' * (self.misses_crossed > 1)} crossed"
        return f"{self.rms:.3g} km RMS along the chords, {misses}"


def about_chords(best: Solution, setup: Setup) -> list[str]:
    """Name the bad chords and the misses that are crossed, and what was fitted or left out."""
    chords, found = chords_of(best.model.others), ChordFit._of(best)
    if chords is None or found is None:
        return []
    views = chords.views(best.model.trial(best.vector))
    warnings = [*setup.settings.occultations.warnings, *_about_mismatch(best, chords, views)]
    if found.bad_chords:
        warnings.append(
            f"{'; '.join(map(str, found.bad_chords))}. Such a clock is corrected, and such a "
            "timing has almost no weight; a small fault may also be real relief"
        )
    if crossed := _crossed(chords, views):
        warnings.append(f"this model crosses the miss of {', '.join(crossed)}")
    for event in chords.events:
        name = event.occultation.name
        if event.phase_is_lost:
            warnings.append(
                f"the rotational phase at {name} is lost over the {abs(event.days):.0f} days from "
                "the photometry, so it was fitted to the chords; a light curve near that date "
                "would narrow the size"
            )
        if (event.swing or 0) > _FAR_VIEW:
            warnings.append(
                f"the view at {name} is about {event.swing:.0f}° from that of the photometry, "
                "which has no pole, so the aspect then was fitted to the chords"
            )
    if unused := [event.name for event in setup.settings.occultations if event.miss.all()]:
        warnings.append(f"{', '.join(unused)}: left out, as misses alone cannot place the body")
    if (most := chords.most_tracks) < 3:
        warnings.append(
            f"no occultation has more than {counted(most, 'distinct chord')}, which may have "
            "crossed any part of the body, so the size is little more than a lower limit"
        )
    return warnings


def _about_mismatch(best: Solution, chords: Chords, views: list[View]) -> list[str]:
    """Say if the chords suit no small body, or not this model. Their noise would hide either."""
    if (extent := chords.noise.timings.extent) > _LARGEST:
        return [f"the chords span {extent:,.0f} km, more than any small body: check their unit"]
    distances = np.linalg.norm(_all_offsets(chords, views), axis=2)
    if _rms(chords, np.maximum(distances - 2 * chords.noise.timings.errors, 0)) < _FAR_OFF * extent:
        return []
    cause = "that they are of this body, and their dates"
    if DIAMETER.name in best.model.priors or best.model.system.size.from_albedo:
        cause = f"the size or the albedo that was given, {cause}"
    return [
        f"this model's limb lies {_rms(chords, distances):.3g} km RMS from chords that span "
        f"{extent:.4g} km, so its size is in doubt; if no model does better, check {cause}"
    ]


def _named(site: str, event: str) -> str:
    return f"{'site ' * site.isdecimal()}{site} ({event})"


def _rms(chords: Chords, distances: Floats) -> float:
    """Return that of the ends' distances, without bad timings or ends that were not timed."""
    kept = chords.noise.timings.timed & (chords.noise.timing_faults == 0)
    return float(np.sqrt(np.mean(distances[kept] ** 2)))


def _all_offsets(chords: Chords, views: list[View]) -> Floats:
    pairs = zip(views, chords.events, strict=True)
    return np.concatenate([_offsets(view)[~event.occultation.miss] for view, event in pairs])


def _offsets(view: View) -> Floats:
    """Return each end less where its track enters or leaves the limb, as (chord, end, 2)."""
    segments, offsets = view.limb.segments, np.empty_like(view.ends)
    east, north = (segments[:, 1] - segments[:, 0]).T
    for chord, ends in enumerate(view.ends):
        is_exit = np.column_stack([north, -east]) @ (ends[1] - ends[0]) > 0
        for end, chosen in enumerate((~is_exit, is_exit)):
            side = Limb(*(values[chosen] for values in view.limb))
            found = side.distances(ends[None], np.full((1, 2), _ALONG), np.full(1, False))
            offsets[chord, end] = ends[end] - side.nearest(found)[0, end]
    return offsets


def _crossed(chords: Chords, views: list[View]) -> list[str]:
    found = []
    for event, view in zip(chords.events, views, strict=True):
        seen = event.occultation
        within = seen.miss & (view.distances.lengths[:, 2] < 0)
        found += [_named(seen.sites[k], seen.name) for k in np.flatnonzero(within)]
    return found


def _bad_chords(chords: Chords, offsets: Floats) -> tuple[BadChord, ...]:
    noise, found = chords.noise, {}
    along = np.einsum("ijk,ik->ij", offsets, noise.timings.directions)
    faults = np.column_stack([noise.clock_faults, noise.timing_faults])
    sizes = np.column_stack([along.mean(axis=1) - noise.shifts, along])
    for chord, kind in np.argwhere(faults).tolist():
        seen, site = (
            chords.events[noise.timings.events[chord]].occultation,
            noise.timings.sites[chord],
        )
        km = float(sizes[chord, kind])
        bad = BadChord(seen.name, site, FAULTS[kind], km, seen.speed and km / seen.speed)
        found[seen.name, site, kind] = bad  # two chords of one site have one clock
    return tuple(found.values())
