"""Stellar occultations as chords on the sky, whatever format they were read from."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from pyroche.base import checks, notebook
from pyroche.base.arrays import Booleans, Floats, frozen
from pyroche.base.tables import printable
from pyroche.errors import InputError
from pyroche.photometry import geometry
from pyroche.photometry.notes import counted

_FARTHEST = 1e9  # km; far beyond any shadow, and small enough that squares stay finite


@dataclass(frozen=True, repr=False, eq=False)
class Occultation:
    """The chords of one occultation of a star. `read_occultations` makes them.

    A site that saw two disappearances, as behind two lobes, has two chords under one name.

    Attributes
    ----------
    name : str
        The event.
    time : float
        The mean Julian date at the Earth, in UTC.
    ra, dec : float
        The body's astrometric place in degrees, for the equator of J2000.
    delta : float
        Its distance in au.
    sites : tuple of str
        The site of each chord.
    ends : array of shape (chords, 2, 2)
        The disappearance and the reappearance, each in km east and north of an arbitrary origin
        that moves with the body. They trace the limb as it is seen on the sky. The ends of a
        miss are those of the span that was watched.
    errors : array of shape (chords, 2)
        The error of each end in km, along the chord. All are positive.
    miss : array of bool, of shape (chords,)
        Whether the star stayed in sight.
    times : array of shape (chords, 2)
        The Julian date of each end, or `time` where that is not known.
    speed : float or None
        The speed of the shadow past the sites in km/s, if it is known.
    """

    name: str
    time: float
    ra: float
    dec: float
    delta: float
    sites: tuple[str, ...]
    ends: Floats
    errors: Floats
    miss: Booleans
    times: Floats
    speed: float | None = None

    def __post_init__(self) -> None:
        count = len(self.sites)
        checked = {
            "name": str(self.name),
            "time": checks.number("time", self.time, geometry.FIRST_JD, geometry.LAST_JD),
            "ra": checks.number("ra", self.ra, unit="deg") % 360,
            "dec": checks.number("dec", self.dec, -90, 90, unit="deg"),
            "delta": checks.positive("delta", self.delta, unit="AU"),
            "sites": tuple(str(site) or f"chord {n}" for n, site in enumerate(self.sites, 1)),
            "ends": _array("ends", self.ends, (count, 2, 2), "km"),
            "errors": _array("errors", self.errors, (count, 2), "km"),
            "miss": frozen(_array("miss", self.miss, (count,)), bool),
            "times": _array("times", self.times, (count, 2)),
        }
        if self.speed is not None:
            checked["speed"] = checks.positive("speed", self.speed, unit="km/s")
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        largest = max(np.abs(self.ends).max(initial=0), self.errors.max(initial=0))
        if largest > _FARTHEST:
            raise InputError(f"the ends and errors of {self.name} must be in km, not {largest:.3g}")
        if (self.errors <= 0).any():
            raise InputError(f"errors must be positive, not {self.errors.min():.12g}")
        for chord in np.flatnonzero(self.lengths == 0)[:1]:
            raise InputError(f"the two ends of the chord of {self.sites[chord]} must differ")

    @property
    def axes(self) -> Floats:
        """Unit vectors east, north and toward the observer, as rows, in the J2000 ecliptic frame.

        East is to the left on the sky, so in this order they are left-handed.
        """
        east, north, outward = sky_axes(self.ra, self.dec)
        return geometry.to_ecliptic(np.array([east, north, -outward]))

    @property
    def body_time(self) -> float:
        """The Julian date at which the light passed the body."""
        return self.time - geometry.LIGHT_DAYS_PER_AU * self.delta

    @property
    def lengths(self) -> Floats:
        """The length of each chord in km."""
        lengths: Floats = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)
        return lengths

    @property
    def directions(self) -> Floats:
        """The unit vector along each chord, east and north, from its first end to its second."""
        return (self.ends[:, 1] - self.ends[:, 0]) / self.lengths[:, None]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(_fields(self).values())  # so that the arrays are frozen again

    def __repr__(self) -> str:
        return f"<Occultation {printable(self.name)}: {tally([self])}>"


@dataclass(frozen=True, repr=False, eq=False)
class Occultations(Sequence[Occultation]):
    """A sequence of occultations by one body. Two can be joined with ``+``.

    Attributes
    ----------
    events : tuple of Occultation
    notes : tuple of str
        Every remark made in reading them.
    warnings : tuple of str
        Those of the notes that deserve a look. The others are routine assumptions.
    """

    events: tuple[Occultation, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, values in _fields(self).items():
            object.__setattr__(self, name, tuple(values))
        for event in self.events:
            checks.instance("each event", event, Occultation)

    def __len__(self) -> int:
        return len(self.events)

    def __iter__(self) -> Iterator[Occultation]:
        return iter(self.events)

    @overload
    def __getitem__(self, index: int) -> Occultation: ...

    @overload
    def __getitem__(self, index: slice) -> "Occultations": ...

    def __getitem__(self, index: int | slice) -> "Occultation | Occultations":
        if isinstance(index, slice):
            return dataclasses.replace(self, events=self.events[index])
        return self.events[index]

    def __add__(self, other: "Occultations") -> "Occultations":
        if not isinstance(other, Occultations):
            return NotImplemented
        return Occultations(
            self.events + other.events, self.notes + other.notes, self.warnings + other.warnings
        )

    def to_document(self) -> dict[str, Any]:
        """Return everything as plain values that JSON can hold."""
        events = [
            {name: _plain(value) for name, value in _fields(event).items()} for event in self.events
        ]
        return {"events": events, "notes": list(self.notes), "warnings": list(self.warnings)}

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Occultations":
        """Return the occultations that `to_document` described."""
        events = tuple(Occultation(**event) for event in document["events"])
        return cls(events, document["notes"], document["warnings"])

    def __repr__(self) -> str:
        return f"<Occultations: {counted(len(self), 'event')}, {tally(self)}>"

    def __str__(self) -> str:
        lines = (f"  {printable(e.name)}: JD {e.time:.5f}, {tally([e])}" for e in self.events)
        return "\n".join([f"{counted(len(self), 'occultation')}:", *lines])

    def _repr_html_(self) -> str:
        rows = ((e.name, f"{e.time:.5f}", e.delta, tally([e])) for e in self.events)
        header = ("event", "Julian date", "distance (au)", "observed")
        return notebook.html_table(counted(len(self), "occultation"), rows, header)


def sky_axes(ra: float, dec: float) -> Floats:
    """Return unit vectors east, north and toward a place on the sky, in its equatorial frame."""
    return geometry.direction(np.array([ra + 90, ra, ra]), np.array([0, dec + 90, dec]))


def axes_toward(observer: Floats) -> Floats:
    """Return `Occultation.axes` for an observer in some ecliptic direction from the body."""
    celestial_pole = geometry.to_ecliptic(np.array([[0.0, 0.0, 1.0]]))[0]
    east = np.cross(observer, celestial_pole)
    east /= np.linalg.norm(east)
    return np.array([east, np.cross(east, observer), observer])


def tally(events: Sequence[Occultation]) -> str:
    """Return the numbers of chords and misses in words."""
    misses = sum(int(event.miss.sum()) for event in events)
    chords = counted(sum(len(event.sites) for event in events) - misses, "chord")
    return f"{chords} and {misses} miss{'es' * (misses > 1)}" if misses else chords


def _array(name: str, values: Any, shape: tuple[int, ...], unit: str = "") -> Floats:
    array = checks.finite_array(name, values, unit=unit)
    if array.shape != shape and (array.size or shape[0]):
        raise InputError(f"{name} must have shape {shape}, one row a site, not {array.shape}")
    return frozen(array.reshape(shape))


def _fields(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value
