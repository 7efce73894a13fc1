"""The public forward model of a spinning primary with a moon."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks, units
from pyroche.base.arrays import Floats
from pyroche.base.constants import density_from_period
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.light.fluxes import checked_surface
from pyroche.light.hapke import Hapke, parameters_of
from pyroche.light.mutual_events import system_light
from pyroche.light.views import Views, from_spin, pole_frame
from pyroche.native.render import LAWS
from pyroche.shapes.ellipsoids import Ellipsoid
from pyroche.shapes.mesh import DEFAULT_TILES, Mesh, joined
from pyroche.shapes.moons import MOST_ECCENTRICITY, Bodies, Orbit

_LEAST_AXIS_RATIO = 0.3
# The least, the most and the unit of each number.
_RANGES = {
    "orbital_period": (0.01, 1e6, "h"),
    "size_ratio": (1e-3, 1, ""),
    "separation": (0, 1e4, ""),
    "c_over_a": (_LEAST_AXIS_RATIO, 1, ""),
    "secondary_b_over_a": (_LEAST_AXIS_RATIO, 1, ""),
    "secondary_c_over_b": (_LEAST_AXIS_RATIO, 1, ""),
    "albedo_ratio": (0, 100, ""),
    "mean_longitude": (-np.inf, np.inf, "deg"),
    "eccentricity": (0, MOST_ECCENTRICITY, ""),
    "pericentre": (-np.inf, np.inf, "deg"),
    "precession": (-np.inf, np.inf, "deg/d"),
    "period_drift": (-np.inf, np.inf, "s/yr"),
}


@dataclass(frozen=True)
class MoonSystem:
    """A spheroid, with a locked ellipsoid in orbit about its equator.

    Lengths are in the primary's equal-volume radii. Longitudes along the orbit are counted as
    `body_frame` counts a rotation.

    Parameters
    ----------
    orbital_period : float or Quantity
        Sidereal, in hours, at the epoch.
    size_ratio : float
        The moon's equal-volume radius.
    separation : float
        The orbit's semi-major axis.
    pole : (float, float) or Quantity
        The ecliptic longitude and latitude of the orbit's pole, in degrees.
    epoch : float or Time
        A Julian date at the body.
    mean_longitude : float or Quantity
        The moon's at the epoch, in degrees.
    c_over_a : float
        The primary's polar radius over its equatorial one.
    secondary_b_over_a, secondary_c_over_b : float
        The moon's proportions. Its long axis points at the primary, on average.
    albedo_ratio : float
        The moon's albedo over the primary's.
    eccentricity, pericentre, precession : float or Quantity
        The longitude of the pericentre is in degrees at the epoch, and its rate in degrees a day.
    period_drift : float or Quantity
        In seconds a year.
    period : float or Quantity, optional
        The primary's sidereal one, in hours, which `harmonics` needs.
    harmonics : sequence of (float, float)
        The primary's own curve, as fractions of its mean flux: the coefficients of the cosine and
        the sine of once, twice, … its rotation past the line midway between the Sun and the
        observer. At the epoch its own longitude is zero.

    Examples
    --------
    >>> system = pyroche.MoonSystem(11.92, 0.21, 3.2, pole=(0, 90), epoch=0, c_over_a=0.75)
    >>> round(system.density, -1)
    2450.0
    >>> behind, beside = system.flux([11.92 / 48, 11.92 / 96], [1, 0, 0], law="lommel-seeliger")
    >>> print(f"{2.5 * np.log10(beside / behind):.3f} mag")
    0.051 mag
    """

    orbital_period: float
    size_ratio: float
    separation: float
    _: KW_ONLY
    pole: tuple[float, float]
    epoch: float
    mean_longitude: float = 0.0
    c_over_a: float = 1.0
    secondary_b_over_a: float = 1.0
    secondary_c_over_b: float = 1.0
    albedo_ratio: float = 1.0
    eccentricity: float = 0.0
    pericentre: float = 0.0
    precession: float = 0.0
    period_drift: float = 0.0
    period: float | None = None
    harmonics: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        values: dict[str, object] = {
            name: checks.number(name, getattr(self, name), low, high, unit=unit)
            for name, (low, high, unit) in _RANGES.items()
        }
        if (pole := checks.finite_array("pole", self.pole, unit="deg")).shape != (2,):
            raise InputError(f"pole must be a longitude and a latitude, not {self.pole}")
        values["pole"] = float(pole[0]), checks.number("the pole's latitude", pole[1], -90, 90)
        values["epoch"] = checks.number("epoch", units.julian_dates("epoch", self.epoch))
        terms = checks.finite_array("harmonics", self.harmonics)
        if terms.size and (terms.shape[1:] != (2,) or self.period is None):
            raise InputError("harmonics must be pairs of a cosine and a sine, and need a period")
        values["harmonics"] = tuple(map(tuple, terms.tolist()))
        if self.period is not None:
            values["period"] = checks.positive("period", self.period, unit="h")
        for name, value in values.items():
            object.__setattr__(self, name, value)
        if (nearest := self.separation * (1 - self.eccentricity)) < self._bodies.contact:
            raise InputError(
                f"the bodies come within {nearest:.4g} of each other, and touch at "
                f"{self._bodies.contact:.4g}: raise the separation"
            )

    @property
    def density(self) -> float:
        """The system's, in kg/m³, by Kepler's law with the quadrupoles of uniform bodies."""
        return density_from_period(self._bodies.omega2, self.orbital_period)

    @property
    def j2(self) -> float:
        """That of a uniform primary, referred to its equatorial radius."""
        return self._bodies.j2

    @memory_for("find the fluxes")
    def flux(
        self,
        times: ArrayLike,
        observer: ArrayLike,
        sun: ArrayLike | None = None,
        law: str | Hapke | None = None,
        *,
        lambert_fraction: float | None = None,
    ) -> Floats:
        """Return the flux at each time, with the occultations and the shadows of both bodies.

        Parameters
        ----------
        times : array of shape (n,), or Time
            Julian dates at the body, that is, corrected for light time.
        observer, sun : array of shape (n, 3) or (3,)
            Ecliptic directions from the body. The Sun is behind the observer unless given.
        law, lambert_fraction
            As for `pyroche.flux`, but without "backscatter".

        Returns
        -------
        array of shape (n,)
            In the square of the primary's equal-volume radius.
        """
        days = checks.finite_array("times", units.julian_dates("times", times)).ravel() - self.epoch
        ecliptic = Views(
            _one_each("observer", observer, len(days)),
            _one_each("sun", observer if sun is None else sun, len(days)),
        )
        views = from_spin(ecliptic, *self.pole, self._orbit.turns(days))
        light = system_light(
            self._bodies,
            self._orbit.places(days),
            views,
            *_weights_and_hapke(checked_surface(law, lambert_fraction)),
            self.albedo_ratio,
        )
        curve = np.zeros(len(days))
        middle = (ecliptic.observers + ecliptic.suns) @ pole_frame(*self.pole)
        turns = 24 * days / (self.period or np.inf) % 1
        rotation = 2 * np.pi * turns - np.arctan2(middle[:, 1], middle[:, 0])
        for k, (cosine, sine) in enumerate(self.harmonics, start=1):
            curve += cosine * np.cos(k * rotation) + sine * np.sin(k * rotation)
        return np.asarray(light.total + light.primary * curve)

    @memory_for("make the mesh")
    def mesh_at(self, time: float, tiles: int = DEFAULT_TILES) -> Mesh:
        """Return both bodies as they lie at one time, in the ecliptic frame.

        Parameters
        ----------
        time : float or Time
            A Julian date at the body.
        tiles : int
            On each body.

        Returns
        -------
        Mesh
            With the primary at the origin.
        """
        days = np.array([checks.number("time", units.julian_dates("time", time)) - self.epoch])
        angle = 2 * np.pi * (self._orbit.turns(days)[0] % 1)
        cos, sin = np.cos(angle), np.sin(angle)
        frame = pole_frame(*self.pole) @ [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]
        centres = np.zeros(3), self.separation * self._orbit.places(days)[0]
        meshes = (Ellipsoid(axes).mesh(tiles) for axes in self._bodies.axes)
        return joined(
            ((mesh.vertices + centre) @ frame.T, mesh.triangles)
            for mesh, centre in zip(meshes, centres, strict=True)
        )

    @property
    def _bodies(self) -> Bodies:
        return Bodies(*(getattr(self, name) for name in Bodies._fields))

    @property
    def _orbit(self) -> Orbit:
        return Orbit(
            period=self.orbital_period,
            phase=self.mean_longitude / 360,
            eccentricity=self.eccentricity,
            pericentre=self.pericentre / 360,
            precession=self.precession / 360,
            period_drift=self.period_drift,
        )


def _one_each(name: str, directions: ArrayLike, count: int) -> Floats:
    unit = checks.directions(name, directions)
    if len(unit) not in (1, count):
        raise InputError(f"there are {count} times, but {name} holds {len(unit)} directions")
    return np.broadcast_to(unit, (count, 3))


def _weights_and_hapke(surface: Hapke | Floats) -> tuple[Floats, tuple[float, ...] | None]:
    if isinstance(surface, Hapke):
        return np.ones(1), tuple(parameters_of(surface))
    if surface[LAWS.index("backscatter")]:
        raise InputError("a moon's law cannot be 'backscatter': use 'lommel-seeliger'")
    return surface[[LAWS.index("lommel-seeliger"), LAWS.index("lambert")]], None
