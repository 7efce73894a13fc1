"""A flattened primary that spins by itself, and a locked moon. The frame turns with the orbit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import (
    Body,
    Estimates,
    Family,
    FluxDerivatives,
    FromStarts,
    Motion,
    Surface,
    Symmetry,
)
from pyroche.fitting.parameters import OMEGA2, Parameter, Quantity, Values, named
from pyroche.fitting.priors import Normal
from pyroche.light.mutual_events import COARSE_SLICES, FINE_SLICES, moon_fluxes
from pyroche.light.views import Views, turned
from pyroche.shapes.ellipsoids import Ellipsoid, EllipsoidPair, unit_sphere
from pyroche.shapes.moons import MOST_ECCENTRICITY, Bodies, Orbit
from pyroche.shapes.tilings import Tiling

ORBITAL_PERIOD = Quantity(
    "orbital_period", 0.1, 1e5, unit="h", meaning="of the moon; sidereal if the pole is fitted"
)
PRIMARY_PERIOD = Parameter(
    "period", low=0.01, high=1e6, scale=1e-3, unit="h", meaning="of the primary's rotation"
)
# Events hardly see the primary's flattening, which sets the density, so this prior matters. It is
# the mean and the scatter of c/√(ab) over the seven bodies that docs/moons.md lists.
FLATTENING = Normal(mean=0.81, width=0.12)
# Measured on shape models: Dimorphos has 0.67, Hydra 0.73, and fourteen asteroids 0.66 to 0.99.
_MOON_FLATTENING = Normal(mean=0.8, width=0.12)
# Grazing events cannot tell a large moon from a small one. Most that are known have 0.2 to 0.5.
_SIZE_RATIO = Normal(mean=0.3, width=0.2)
# The two bodies are taken to be of one material, so that their albedos agree to about a tenth.
_ALBEDO_RATIO = Normal(mean=1.0, width=0.1)

_BODIES = (
    Parameter(
        "size_ratio",
        low=0.02,
        high=1,
        scale=0.03,
        meaning="the moon's equal-volume radius over the primary's",
        prior=_SIZE_RATIO,
    ),
    Parameter(
        "separation",
        low=1.8,
        high=60,
        scale=0.3,
        unit="primary radii",
        meaning="the semi-major axis, in the primary's equal-volume radii",
    ),
    Parameter(
        "c_over_a",
        low=0.4,
        high=1,
        scale=0.1,
        meaning="the primary's polar radius over its equatorial one",
        prior=FLATTENING,
    ),
    Parameter(
        "secondary_b_over_a",
        low=0.3,
        high=1,
        scale=0.1,
        meaning="the moon's width over its length",
    ),
    Parameter(
        "secondary_c_over_b",
        low=0.4,
        high=1,
        scale=0.1,
        meaning="the moon's height over its width",
        prior=_MOON_FLATTENING,
    ),
)
ECCENTRIC = (
    Parameter("eccentricity", low=0, high=MOST_ECCENTRICITY, scale=0.02, meaning="of the orbit"),
    Parameter(
        "pericentre",
        scale=10,
        unit="deg",
        cycle=360,
        meaning="its longitude along the orbit, midway between the first point and the last",
    ),
    Parameter(
        "precession", low=-60, high=60, scale=0.05, unit="deg/d", meaning="of the pericentre"
    ),
)
PERIOD_DRIFT = Parameter(
    "period_drift", low=-1e5, high=1e5, unit="s/yr", meaning="how fast the orbital period grows"
)
_MASS_RATIO = Quantity("q", 0, 1, meaning="the mass ratio, if the two densities are equal")
_TILES_A_SLICE = 20


class MoonValues(NamedTuple):
    """The family's values, by name."""

    size_ratio: float
    separation: float
    c_over_a: float = FLATTENING.mean
    secondary_b_over_a: float = 0.75
    secondary_c_over_b: float = _MOON_FLATTENING.mean
    albedo_ratio: float = 1.0
    eccentricity: float = 0.0
    pericentre: float = 0.0
    precession: float = 0.0
    period_drift: float = 0.0
    period: float = 1.0

    @property
    def bodies(self) -> Bodies:
        """The shapes and their distance."""
        return Bodies(*self[: len(Bodies._fields)])

    def orbit(self, period: float, phase: float) -> Orbit:
        """Return the orbit whose mean motion has this period and phase."""
        return Orbit(
            period=period,
            phase=phase,
            eccentricity=self.eccentricity,
            pericentre=self.pericentre / 360,
            precession=self.precession / 360,
            period_drift=self.period_drift,
        )

    def in_orbit(self, views: Views, motion: Motion) -> tuple[Floats, Views]:
        """Return the moon's places, and views of the evenly turning frame in the moon's own."""
        orbit = self.orbit(motion.period, motion.phase)
        if self.period_drift:
            even = orbit._replace(period_drift=0.0)
            views = turned(views, orbit.turns(motion.days) - even.turns(motion.days))
        return orbit.places(motion.days), views


class _Orbiting(NamedTuple):
    values: MoonValues
    slices: int
    motion: Motion

    def fluxes(self, views: Views, hapke: Values | None) -> Floats:
        places, views = self.values.in_orbit(views, self.motion)
        bodies, albedo = self.values.bodies, self.values.albedo_ratio
        parts = moon_fluxes(bodies.axes, bodies.separation * places, self.slices, views, hapke)
        return np.asarray(parts[:, 0] - parts[:, 2] + albedo * (parts[:, 1] - parts[:, 3]))


class Moon(Family):
    """The primary's own curve is no part of this light: it is linear, and fitted with the data."""

    name = "moon"
    two_lobed = True
    rigid = False
    spin_period = ORBITAL_PERIOD
    parameters = (
        *_BODIES,
        Parameter(
            "albedo_ratio",
            low=0.2,
            high=5,
            scale=0.1,
            meaning="the moon's albedo over the primary's",
            prior=_ALBEDO_RATIO,
        ),
        *ECCENTRIC,
        PERIOD_DRIFT,
        PRIMARY_PERIOD,
    )
    starts = FromStarts(lambda _: (), guides=())  # pyroche/fitting/moons has its search
    symmetry = Symmetry(mirror_z=True)
    derived = (_MASS_RATIO, replace(OMEGA2, meaning="the mean motion against gravity, n²/(Gρ)"))

    @classmethod
    def own_names(cls) -> set[str]:
        """Return the names that may mean something else in a rigid family."""
        return {quantity.name for quantity in (*cls.parameters, *cls.derived)}

    def shape(self, values: Values) -> EllipsoidPair:
        """Return the two bodies, at the semi-major axis."""
        bodies = MoonValues(*values).bodies
        primary, moon = map(Ellipsoid, bodies.axes)
        return EllipsoidPair(primary, moon, bodies.separation, bodies.omega2)

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the values, the mass ratio, and what Kepler's law gives."""
        bodies = MoonValues(*values).bodies
        derived = {_MASS_RATIO.name: bodies.size_ratio**3, OMEGA2.name: bodies.omega2}
        return named(self.parameters, values) | derived

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say if the two bodies would touch."""
        values = MoonValues(*(estimates[parameter.name].value for parameter in self.parameters))
        if self.spacing(values) > 1:
            return []
        return ["the moon would touch the primary, so this model does not suit the data"]

    def orbit(self, values: Values) -> float:
        """Return the omega2 of the orbit."""
        return MoonValues(*values).bodies.omega2

    def spacing(self, values: Values) -> float:
        """Return the least distance over that at contact."""
        moon = MoonValues(*values)
        return moon.separation * (1 - moon.eccentricity) / moon.bodies.contact

    def volume(self, values: Values) -> float:
        """Return the two bodies' volume."""
        return 1 + math.pow(MoonValues(*values).size_ratio, 3)

    def moving_body(self, values: Values, tiles: int, motion: Motion) -> Body:
        """Return the bodies in their orbit."""
        slices = min(max(tiles // _TILES_A_SLICE, COARSE_SLICES), FINE_SLICES)
        return _Orbiting(MoonValues(*values), slices, motion)

    def moving_tiling(self, values: Values, motion: Motion) -> Tiling:
        """Return the two bodies, with the moon where its orbit has it."""
        moon, sphere = MoonValues(*values), unit_sphere()
        # Any drift of the period turns the moon's frame against the evenly turning one.
        places, axes = moon.in_orbit(Views(np.eye(3), np.eye(3)), motion)
        primary, secondary = (sphere.vertices * row for row in moon.bodies.axes)
        vertices = np.vstack([primary, secondary + moon.separation * places]) @ axes.observers.T
        triangles = np.vstack([sphere.triangles, sphere.triangles + len(primary)])
        return Tiling(vertices / math.cbrt(self.volume(values)), triangles)

    def flux_derivatives(
        self, values: Values, tiles: int, views: Views, surface: Surface
    ) -> FluxDerivatives:
        """Return zeros for the primary's period."""
        place = self.parameters.index(PRIMARY_PERIOD)
        return FluxDerivatives({place: np.zeros(len(views.observers))})
