"""The size, the albedo and the mass.

Calibrated photometry ties the size to the albedo, and a spin that sets the density ties it to the
mass. So only what is given becomes a parameter, and the rest follows from it.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyroche.base.constants import UNIT_SPHERE_VOLUME
from pyroche.fitting.families.base import Family
from pyroche.fitting.parameters import DENSITY, OMEGA2, Parameter, Quantity, Values, named
from pyroche.fitting.priors import Prior
from pyroche.photometry import Photometry
from pyroche.photometry.bands import solar_magnitude
from pyroche.photometry.geometry import AU_KM

DIAMETER = Quantity(
    "diameter", 1e-4, 1e5, unit="km", meaning="of a sphere with the whole system's volume"
)
ALBEDO = Quantity("albedo", 1e-3, 2, meaning="geometric")
MASS = Quantity("mass", 1, 1e28, unit="kg", meaning="of the whole system")
_RADIUS = Quantity("primary_radius", 0, unit="km", meaning="of a sphere of the same volume")
_PAIR_LENGTHS = (
    Quantity("secondary_radius", 0, unit="km", meaning="of a sphere of the same volume"),
    Quantity("orbit_radius", 0, unit="km", meaning="between the two centres"),
)
_MASSES = (
    Quantity("primary_mass", 0, unit="kg", meaning="at this model's density"),
    Quantity("secondary_mass", 0, unit="kg", meaning="at this model's density"),
)
SIZES = (DIAMETER, ALBEDO, MASS, _RADIUS, *_PAIR_LENGTHS, *_MASSES)

_DEFAULT_BAND = "R"


def _logarithm(quantity: Quantity, scale: float) -> Parameter:
    return Parameter(
        f"ln_{quantity.name}",
        low=math.log(quantity.low),
        high=math.log(quantity.high),
        scale=scale,
        equivalent=(quantity.name, lambda value: math.log(value) if value > 0 else -math.inf),
    )


_LN_DIAMETER = _logarithm(DIAMETER, scale=0.1)
_LN_ALBEDO = _logarithm(ALBEDO, scale=0.2)
_LN_MASS = _logarithm(MASS, scale=0.3)
# Where a fit starts, unless there is a prior on the quantity itself.
_TYPICAL = {_LN_DIAMETER.name: 100.0, _LN_ALBEDO.name: 0.1, _LN_MASS.name: 1e18}


class Brightness(NamedTuple):
    """The calibrated curve whose zero point gives the size, and the Sun in its band.

    Attributes
    ----------
    band_known
        False if the band had to be taken for R.
    """

    curve: int
    solar_magnitude: float
    band_known: bool

    @classmethod
    def of(cls, data: Photometry, given: float | None) -> "Brightness | None":
        """Return that of the fullest calibrated curve with distances, if there is one."""
        usable = data.distance_corrected & ~data.relative
        if not usable.any():
            return None
        curves = np.unique(data.curve, return_inverse=True)[1]
        curve = int(np.bincount(curves[usable]).argmax())
        sun = solar_magnitude(str(data.band[curves == curve][0])) if given is None else given
        if sun is not None:
            return cls(curve, sun, band_known=True)
        default = solar_magnitude(_DEFAULT_BAND)
        assert default is not None
        return cls(curve, default, band_known=False)


@dataclass(frozen=True)
class Size:
    """The part of a system that has units.

    Attributes
    ----------
    parameters
        The logarithms of some of the diameter, the albedo and the mass.
    albedo
        Its value, if that is fixed.
    brightness
        None unless photometry is to tie the size to the albedo.
    from_body_mass
        Whether only the mass of one of the bodies sets the size.
    """

    parameters: tuple[Parameter, ...] = ()
    start: Values = ()
    albedo: float | None = None
    brightness: Brightness | None = None
    from_body_mass: bool = False

    @property
    def derived(self) -> tuple[Quantity, ...]:
        """What may be reported. Where several parameters enter it, it needs its own profile."""
        if not self.parameters:
            return SIZES
        direct = {p.equivalent[0] for p in self.parameters if p.equivalent}
        if not self.from_albedo:
            direct.add(ALBEDO.name)  # whose error is then nearly all the size's
        return tuple(replace(q, profiled=q.name not in direct) for q in (DENSITY, *SIZES))

    @property
    def from_albedo(self) -> bool:
        """Whether the lengths come from the brightness and an albedo."""
        return self.brightness is not None and (self.albedo is not None or self._has(_LN_ALBEDO))

    @property
    def resting_on_density(self) -> tuple[str, ...]:
        """The quantities that are unknown unless the spin sets the density."""
        has_mass = self._has(_LN_MASS)
        if (self.from_albedo or self._has(_LN_DIAMETER)) and not self.from_body_mass:
            return () if has_mass else tuple(q.name for q in (DENSITY, MASS, *_MASSES))
        return tuple(q.name for q in (DENSITY, *SIZES) if not (has_mass and q is MASS))

    def own_diameter(self, values: Values) -> float | None:
        """Return the diameter, if it is one of the parameters."""
        return math.exp(values[0]) if self._has(_LN_DIAMETER) else None

    def with_diameter(self, diameter: float | None) -> Values:
        """Return the starting values, with this diameter if that is one of the parameters."""
        if diameter and self._has(_LN_DIAMETER):
            return math.log(diameter), *self.start[1:]
        return self.start

    def quantities(
        self,
        values: Values,
        shape: Mapping[str, float],
        volume: float,
        own_density: bool,
        sphere_magnitude: float | None,
    ) -> dict[str, float]:
        """Return the sizes and masses that can be known.

        Parameters
        ----------
        shape
            The system's other quantities.
        volume
            Of the whole system, in unit spheres.
        own_density
            Whether a density among those quantities holds for this shape.
        sphere_magnitude
            That of the unit sphere at opposition, on the scale of the calibrated curve.
        """
        logs = named(self.parameters, values)
        given = {name.removeprefix("ln_"): math.exp(value) for name, value in logs.items()}
        albedo, mass = given.get(ALBEDO.name, self.albedo), given.get(MASS.name)
        density = shape.get(DENSITY.name)
        white_radius = None  # that an albedo of one would give
        if self.brightness and sphere_magnitude is not None:
            white_radius = AU_KM * 10 ** (
                0.2 * (self.brightness.solar_magnitude - sphere_magnitude)
            )

        radius = None
        if DIAMETER.name in given:
            radius = given[DIAMETER.name] / 2 / math.cbrt(volume)
        elif albedo and white_radius:
            radius = white_radius / math.sqrt(albedo)
        elif mass and density and not self.from_albedo:
            radius = math.cbrt(mass / density / volume / UNIT_SPHERE_VOLUME) / 1e3
        if radius is None:
            return given

        found = {DIAMETER.name: 2 * radius * math.cbrt(volume)}
        if white_radius:
            found[ALBEDO.name] = albedo or (white_radius / radius) ** 2
        cubic_metres = volume * UNIT_SPHERE_VOLUME * (1e3 * radius) ** 3
        if mass and not (density and own_density):
            density = found[DENSITY.name] = mass / cubic_metres
        if density:
            found[MASS.name] = density * cubic_metres
        return found | _of_each_body(radius, density, shape)

    def _has(self, parameter: Parameter) -> bool:
        return any(own.name == parameter.name for own in self.parameters)


def _of_each_body(
    radius: float, density: float | None, shape: Mapping[str, float]
) -> dict[str, float]:
    found = {_RADIUS.name: radius}
    if q := shape.get("q"):
        found["secondary_radius"] = radius * math.cbrt(q)
        found["orbit_radius"] = radius * shape["separation"]
    if density:
        found["primary_mass"] = density * UNIT_SPHERE_VOLUME * (1e3 * radius) ** 3
    if density and q:
        found["secondary_mass"] = found["primary_mass"] * q
    return found


def choose_size(
    family: Family,
    shown: Collection[str],
    given: Mapping[str, Prior],
    albedo: float | None,
    brightness: Brightness | None,
    is_measured: bool,
) -> Size:
    """Return the size of a family whose shapes have the quantities `shown`.

    `given` holds the user's priors and fixed values. A size `is_measured` if some data need one.
    """
    lengths = [DIAMETER, _RADIUS]
    if "q" in shown:
        lengths += _PAIR_LENGTHS
    from_albedo = brightness is not None and (albedo is not None or ALBEDO.name in given)
    has_length = from_albedo or is_measured or any(length.name in given for length in lengths)
    has_size = has_length or (OMEGA2.name in shown and any(m.name in given for m in _MASSES))

    parameters = []
    if from_albedo and albedo is None:
        parameters.append(_LN_ALBEDO)
    elif has_size and not from_albedo:
        parameters.append(_LN_DIAMETER)
    if MASS.name in given:
        if not has_size or OMEGA2.name not in shown:
            parameters.append(_LN_MASS)
        elif not family.fluid:  # an orbit gives the mass, but lobes in contact have none
            parameters.append(replace(_LN_MASS, equivalent=None))
    if not parameters and not from_albedo:
        return Size()

    def start(parameter: Parameter) -> float:
        prior = given.get(parameter.name.removeprefix("ln_"))
        return math.log(prior.centre if prior and prior.centre > 0 else _TYPICAL[parameter.name])

    starts = tuple(map(start, parameters))
    return Size(tuple(parameters), starts, albedo, brightness, has_size and not has_length)
