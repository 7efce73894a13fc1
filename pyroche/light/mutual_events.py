"""The light of a primary and its moon, and their mutual events. Arguments are taken as valid."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.light.views import Views
from pyroche.native.forward import Quadrature, pair_fluxes
from pyroche.shapes.moons import Bodies

# As the field names them: in a primary event it is the primary that is hidden or shaded.
KINDS = ("primary occultation", "secondary occultation", "primary eclipse", "secondary eclipse")

# The flux is good to 6e-4 with the first, and with the second if the size ratio is under 0.35.
FINE_SLICES, COARSE_SLICES = 64, 16

_SAMPLES_AN_ORBIT = 1000  # an event that lasts for less than one of these may be missed
_BISECTIONS = 12


class Light(NamedTuple):
    """In each view, each body's flux as if it were alone, and the flux that it loses."""

    primary: Floats
    moon: Floats
    primary_lost: Floats
    moon_lost: Floats

    @property
    def lost(self) -> Floats:
        """What the events take from the sum."""
        return self.primary_lost + self.moon_lost

    @property
    def total(self) -> Floats:
        """What is seen."""
        return self.primary + self.moon - self.lost

    @property
    def depth(self) -> Floats:
        """The magnitudes by which the events dim the system."""
        whole = np.maximum(self.primary + self.moon, 1e-300)
        return np.asarray(-2.5 * np.log10(np.maximum(1 - self.lost / whole, 1e-6)))


class Contacts(NamedTuple):
    """One event's kind, and the days of its first and last contact."""

    kind: str
    start: float
    end: float


def system_light(
    bodies: Bodies,
    places: Floats,
    views: Views,
    weights: Floats,
    hapke: Sequence[float] | None = None,
    albedo_ratio: float = 1.0,
    slices: int = FINE_SLICES,
) -> Light:
    """Return the light in views of the moon's frame, with its places in semi-major axes.

    `weights` are those of the Lommel-Seeliger and Lambert laws, or a lone one of Hapke's.
    """
    fluxes = moon_fluxes(bodies.axes, bodies.separation * places, slices, views, hapke)
    primary, moon, primary_lost, moon_lost = (
        (fluxes.reshape(-1, len(weights)) @ weights).reshape(-1, 4).T
    )
    return Light(primary, albedo_ratio * moon, primary_lost, albedo_ratio * moon_lost)


def moon_fluxes(
    axes: Floats, places: Floats, slices: int, views: Views, hapke: Sequence[float] | None
) -> Floats:
    """Return the fluxes of `Light`, as (view, part, law), with a place for each view."""
    return pair_fluxes(axes, places, moon_quadrature(slices, hapke is not None), *views, hapke)


def moon_quadrature(slices: int, under_hapke: bool) -> Quadrature:
    """Return the rule for two rather round bodies.

    Hapke's law has a kink where incidence equals emission, and so needs more nodes along an arc.
    """
    return Quadrature(order=max(slices // 4, 8), slices=slices, nodes=40 if under_hapke else 6)


def under_way(bodies: Bodies, places: Floats, views: Views) -> Floats:
    """Return whether the outlines overlap, as (kind, view), for each of `KINDS`."""
    axes, centres = bodies.axes, bodies.separation * places
    lost = [
        moon_fluxes(axes, centres, FINE_SLICES, Views(to, to), None)[:, 2:, 0].T for to in views
    ]
    return np.asarray(np.concatenate(lost) > 0)


def contacts(
    overlaps: Callable[[Floats], Floats], first: float, last: float, period: float
) -> list[Contacts]:
    """Return, in order, the events under way at any time between two days.

    `overlaps` gives `under_way` at any days, and the period is in hours.
    """
    orbit = period / 24
    days = np.arange(first - orbit / 2, last + orbit / 2, orbit / _SAMPLES_AN_ORBIT)
    events = []
    for row, (kind, state) in enumerate(zip(KINDS, overlaps(days), strict=True)):
        changes = np.flatnonzero(np.diff(state))[int(state[0]) :]
        if len(changes) < 2:
            continue
        before, after = days[changes], days[changes + 1]
        for _ in range(_BISECTIONS):
            middle = (before + after) / 2
            same = overlaps(middle)[row] == state[changes]
            before, after = np.where(same, middle, before), np.where(same, after, middle)
        spans = zip(after[::2].tolist(), before[1::2].tolist(), strict=False)
        events += [Contacts(kind, *span) for span in spans if span[0] <= last and span[1] >= first]
    return sorted(events, key=lambda event: event.start)
