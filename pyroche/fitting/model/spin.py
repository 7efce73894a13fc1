"""How the body turns, as far as the data can tell: at one aspect, or about a pole."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Symmetry
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.parameters import Parameter, Values
from pyroche.fitting.priors import Isotropic
from pyroche.light.views import Views, about_bisector, from_spin, pole_frame

ASPECT = Parameter(
    "aspect",
    low=0,
    high=180,
    scale=2,
    unit="deg",
    meaning="between the spin axis and the line of sight; 90 is edge-on",
    prior=Isotropic(equator=90),
)
POLE = (
    Parameter(
        "pole_longitude", scale=3, unit="deg", meaning="of the spin axis, ecliptic J2000", cycle=360
    ),
    Parameter(
        "pole_latitude",
        low=-90,
        high=90,
        scale=3,
        unit="deg",
        meaning="of the spin axis; negative is retrograde",
        prior=Isotropic(equator=0),
    ),
)
_SAME_POLE = 10.0  # degrees
# In turns, at the epoch.
_PHASE = Parameter("phase", scale=0.004, nuisance=True, cycle=1)
# A change of period, as the turns that it adds between the epoch and the end of the data.
_DRIFT = Parameter("drift", scale=0.005)


@dataclass(frozen=True)
class Spin(ABC):
    """The spin's parameters: an orientation, the phase and, if the period is free, its drift.

    Attributes
    ----------
    period
        In hours, from which the drift is counted.
    period_range
        The least and the most that the period may be; None if it is held.
    half_span
        Days from the epoch to the end of the data.
    is_resolved
        Whether the limb is seen, which tells a body from its mirror image.
    """

    period: float
    period_range: tuple[float, float] | None
    half_span: float
    is_resolved: bool = False

    @abstractmethod
    def orientation(self, symmetry: Symmetry) -> tuple[Parameter, ...]:
        """Return the parameters that place the spin axis."""

    @abstractmethod
    def views(self, geometry: ObservingGeometry, orientation: Values, turns: Floats) -> Views:
        """Return each point's view in the body's frame."""

    @abstractmethod
    def tilts(self, orientation: Values) -> Floats:
        """Return the body's turn in radians for a degree of each angle, as (angle, axis).

        The axes are the body's at phase zero.
        """

    @abstractmethod
    def angle_between(self, one: Values, other: Values) -> float:
        """Return the degrees between two orientations."""

    def are_mirrors(self, one: Values, other: Values) -> bool:
        """Return whether two orientations are the two that an orbit near the ecliptic confuses."""
        return False

    def same_axis(self, one: Values, other: Values) -> bool:
        """Return whether two orientations belong to one solution, and not to rivals."""
        return True

    def rotation(self) -> tuple[Parameter, ...]:
        """Return the phase, and the drift if the period is free."""
        if self.period_range is None:
            return (_PHASE,)
        shortest, longest = self.period_range
        return _PHASE, replace(_DRIFT, low=self.drift_to(longest), high=self.drift_to(shortest))

    def drift_to(self, period: float) -> float:
        """Return the drift at which the period is this one."""
        return (24 / period - 24 / self.period) * self.half_span

    def period_at(self, drift: float) -> float:
        """Return the period in hours."""
        return 24 / (24 / self.period + drift / self.half_span) if drift else self.period


class OneAspect(Spin):
    """One aspect for all the data: that of the line midway between the Sun and the observer."""

    def orientation(self, symmetry: Symmetry) -> tuple[Parameter, ...]:
        """Return the aspect."""
        return (replace(ASPECT, high=90) if symmetry.mirror_z and not self.is_resolved else ASPECT,)

    def views(self, geometry: ObservingGeometry, orientation: Values, turns: Floats) -> Views:
        """Return views with the Sun and the observer equally far from the spin axis."""
        (aspect,) = orientation
        return about_bisector(turns, aspect, geometry.alpha)

    def tilts(self, orientation: Values) -> Floats:
        """Return the turn that takes the spin axis away from the observer."""
        return np.radians([[0, -1.0, 0]])

    def angle_between(self, one: Values, other: Values) -> float:
        """Return the difference of two aspects."""
        return math.dist(one, other)


class Pole(Spin):
    """A spin axis that is fixed in the ecliptic frame. The period is then the sidereal one."""

    def orientation(self, symmetry: Symmetry) -> tuple[Parameter, ...]:
        """Return the pole's longitude and latitude."""
        return POLE

    def views(self, geometry: ObservingGeometry, orientation: Values, turns: Floats) -> Views:
        """Return the ecliptic directions as the spinning body sees them."""
        assert geometry.ecliptic is not None
        longitude, latitude = orientation
        return from_spin(geometry.ecliptic, longitude, latitude, turns)

    def tilts(self, orientation: Values) -> Floats:
        """Return the turn about the ecliptic's pole, and that toward it."""
        return np.radians([pole_frame(*orientation)[2], [0, -1.0, 0]])

    def angle_between(self, one: Values, other: Values) -> float:
        """Return the angle between two poles."""
        return angle_between(one, other)

    def same_axis(self, one: Values, other: Values) -> bool:
        """Return whether two poles are close."""
        return angle_between(one, other) < _SAME_POLE

    def are_mirrors(self, one: Values, other: Values) -> bool:
        """Return whether two poles are on opposite sides of the sky, in longitude."""
        return math.cos(math.radians(one[0] - other[0])) < 0 and not self.same_axis(one, other)


def angle_between(pole: Values, other: Values) -> float:
    """Return the angle between two poles, in degrees."""
    cosine = pole_frame(*pole)[:, 2] @ pole_frame(*other)[:, 2]
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
