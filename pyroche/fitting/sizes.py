"""Sizes and masses, from the brightness and an albedo."""

from dataclasses import dataclass

import numpy as np

from pyroche.base.constants import UNIT_SPHERE_VOLUME
from pyroche.fitting.settings import Settings
from pyroche.photometry import Photometry
from pyroche.photometry.geometry import AU_KM

# The Sun's apparent magnitude: Vega-based in B, V, R and I; AB in Sloan's g, r, i and z.
_SUN = {"B": -26.13, "V": -26.76, "R": -27.15, "I": -27.47}
_SUN |= {"g": -26.47, "r": -26.93, "i": -27.05, "z": -27.07}
_SUN |= {f"S{band.upper()}": _SUN[band] for band in "griz"}  # as ALCDEF writes them


@dataclass(frozen=True)
class Yardstick:
    """The one curve whose zero point gives the size, the Sun in its band, and the albedo."""

    curve: int
    solar_magnitude: float
    albedo: float

    def sizes(self, quantities: dict[str, float], zero_point: float) -> dict[str, float]:
        """Return radii of spheres of equal volume in km, the orbit's radius, and masses in kg."""
        # The albedo is geometric: that of a sphere of the same surface at zero phase angle.
        sphere = zero_point - 2.5 * np.log10(np.pi * (1 - quantities["lambert_fraction"] / 3))
        radius = float(AU_KM * 10 ** (0.2 * (self.solar_magnitude - sphere)) / self.albedo**0.5)
        sizes = {"primary_radius": radius}
        if "density" in quantities:
            sizes["primary_mass"] = UNIT_SPHERE_VOLUME * (1e3 * radius) ** 3 * quantities["density"]
        if q := quantities.get("q"):
            sizes["secondary_radius"] = radius * q ** (1 / 3)
            sizes["secondary_mass"] = sizes["primary_mass"] * q
            sizes["orbit_radius"] = radius * quantities["separation"]
        return sizes


def choose_yardstick(data: Photometry, settings: Settings) -> tuple[Yardstick | None, list[str]]:
    """Return the yardstick, if the settings ask for one and the data allow it, and any warning."""
    if settings.albedo is None:
        return None, []
    usable = data.distance_corrected & ~data.relative
    if not usable.any():
        return None, [
            "no sizes or masses: they need calibrated magnitudes, and distances from the file or "
            "an ephemeris (--ephemeris)"
        ]
    curves = np.unique(data.curve, return_inverse=True)[1]
    curve = int(np.bincount(curves[usable]).argmax())
    band = str(data.band[curves == curve][0])
    sun = _SUN.get(band) if settings.solar_magnitude is None else settings.solar_magnitude
    if sun is not None:
        return Yardstick(curve, sun, settings.albedo), []
    return Yardstick(curve, _SUN["R"], settings.albedo), [
        f"sizes take the magnitudes to be in R, where the Sun is {_SUN['R']} (--solar-magnitude)"
    ]
