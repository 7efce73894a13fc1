"""Two free ellipsoids that point at each other, from a wide orbit to deep overlap."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.constants import UNIT_SPHERE_VOLUME
from pyroche.fitting.families import pairs
from pyroche.fitting.families.base import Estimates, FromLibrary, Symmetry
from pyroche.fitting.families.ellipsoid import semi_axes
from pyroche.fitting.families.ellipsoidal import Ellipsoidal, Ellipsoids
from pyroche.fitting.parameters import OMEGA2, Parameter, Values, named
from pyroche.fitting.priors import Normal
from pyroche.geophysics.orbits import orbital_spin
from pyroche.geophysics.stability import Stability, mesh_stability
from pyroche.shapes.ellipsoids import Ellipsoid, EllipsoidPair

_WIDEST = 30.0
_STRESS_TILES = 180  # on each lobe
_SECTIONS = 200  # through the overlap, for its volume


def _ratios(prefix: str, lobe: str) -> tuple[Parameter, Parameter]:
    """Return a lobe's axis ratios. Their broad priors matter where the data cannot see an axis.

    Thirteen real shapes (runs/studies/bodies.py) have b/a = 0.82 ± 0.17 and c/b = 0.80 ± 0.10. The
    priors are half as wide again, and allow for a tide that draws each lobe out.
    """
    return (
        Parameter(
            f"{prefix}b_over_a",
            low=0.25,
            high=1,
            scale=0.05,
            meaning=f"the {lobe}'s width over its length",
            prior=Normal(mean=0.75, width=0.25),
        ),
        Parameter(
            f"{prefix}c_over_b",
            low=0.35,
            high=1,
            scale=0.1,
            meaning=f"the {lobe}'s height over its width",
            prior=Normal(mean=0.8, width=0.16),
        ),
    )


def _like_fluid_pair(guide: Mapping[str, float]) -> list[Values]:
    """Return nearly round lobes in a fluid pair's orbit, which may be wider than the library's."""
    if "separation" not in guide:
        return []
    size_ratio, ratios = math.cbrt(guide["q"]), (0.97, 0.9, 0.85, 0.9)
    at_contact = _lobes((1, size_ratio, *ratios)).separation
    return [(guide["separation"] / at_contact, size_ratio, *ratios)]


class FreeLobes(Ellipsoidal):
    """No fluid is assumed. A density follows only from the orbit of lobes that do not touch."""

    name = "lobes"
    two_lobed = True
    symmetry = Symmetry(mirror_y=True, mirror_z=True)
    parameters = (
        Parameter(
            "spacing",
            low=0.3,
            high=_WIDEST,
            scale=0.05,
            meaning="the separation over the lobes' two half-lengths: 1 where they just touch",
        ),
        pairs.SIZE_RATIO,
        *_ratios("", "primary"),
        *_ratios("secondary_", "secondary"),
    )
    derived = (pairs.MASS_RATIO, OMEGA2, pairs.SEPARATION)
    map_axes = MappingProxyType({"size_ratio": "q"})
    starts = FromLibrary(
        nodes=(
            (0.5, 0.66, 0.8, 0.92, 1.02, 1.15, 1.33, 1.6, 2, 2.6, 3.5, 5),
            (0.3, 0.5, 0.68, 0.85, 1),
            (0.5, 0.65, 0.8, 0.95),
            (0.85,),
            (0.6, 0.85),
            (0.85,),
        ),
        bands=4,
        guides=("binary", "ellipsoid"),
        shapes=_like_fluid_pair,
    )

    def shape(self, values: Values) -> EllipsoidPair:
        """Return the pair."""
        lobes = _lobes(values)
        primary, secondary = (Ellipsoid(tuple(row)) for row in lobes.axes.tolist())
        return EllipsoidPair(primary, secondary, lobes.separation, self.orbit(values))

    def quantities(self, values: Values) -> dict[str, float]:
        """Return the mass ratio, the orbit and the axis ratios."""
        shown = named(self.parameters, values)
        orbit = {"omega2": _spin(values), "separation": _lobes(values).separation}
        return {"q": shown.pop("size_ratio") ** 3} | orbit | shown

    def sets_density(self, values: Values) -> bool:
        """Return whether the lobes are apart, and so in orbit."""
        return values[0] > 1

    def spacing(self, values: Values) -> float:
        """Return the parameter of that name."""
        return values[0]

    def swapped(self, values: Values) -> Values:
        """Return the values with the two pairs of axis ratios exchanged."""
        return *values[:2], *values[4:], *values[2:4]

    def volume(self, values: Values) -> float:
        """Return that of the union."""
        return 1 + values[1] ** 3 - _shared_volume(_lobes(values))

    def warnings(self, estimates: Estimates) -> list[str]:
        """Say whether the data leave it open that the lobes touch, or how far apart they are."""
        spacing, found = estimates["spacing"], pairs.companion_warnings(estimates)
        if spacing.low <= 1 < spacing.value:
            found.append("the lobes may touch, and then no orbit sets this model's density")
        if spacing.high > 0.99 * _WIDEST:
            found.append("the fit reaches the widest spacing: no eclipse bounds the separation")
        return found

    def orbit(self, values: Values) -> float | None:
        """Return the spin of the orbit, if the lobes are apart."""
        return _spin(values) if values[0] > 1 else None

    def stability(self, values: Values) -> Stability:
        """Return the stability of the two bodies, or of their union."""
        pair = self.shape(values)
        mesh = pair.mesh(_STRESS_TILES)
        found = mesh_stability(mesh.vertices, mesh.triangles, touching=pair.omega2 is None)
        return replace(found, orbit=pair.omega2)

    def proportions(self, values: Values) -> Values:
        """Return how compact the pair is, and how tall."""
        shown = named(self.parameters, values)
        height = math.log(shown["c_over_b"] * shown["secondary_c_over_b"]) / 2
        return math.log(_spin(values) / min(values[0], 1) ** 3) - height, height

    def ellipsoids(self, values: Values) -> Ellipsoids:
        """Return the lobes."""
        return _lobes(values)

    def eclipse_width(self, values: Values) -> float:
        """Return about half the length of an eclipse."""
        return min(pairs.eclipse_width(values[1], _lobes(values).separation), 0.25)


@functools.lru_cache(16)
def _lobes(values: Values) -> Ellipsoids:
    spacing, size_ratio, *ratios = values
    first, second = semi_axes(1, *ratios[:2]), semi_axes(size_ratio, *ratios[2:])
    return Ellipsoids(np.array([first, second]), spacing * (first[0] + second[0]))


def _shared_volume(lobes: Ellipsoids) -> float:
    """Return the volume of the overlap, in unit spheres. Each section has two aligned ellipses."""
    (first, second), centres = lobes.axes[:, 0], np.array([[0], [lobes.separation]])
    start, end = max(lobes.separation - second, -first), min(first, lobes.separation + second)
    if start >= end:
        return 0.0
    x = start + (end - start) * (np.arange(_SECTIONS) + 0.5) / _SECTIONS
    one, other = np.sqrt(1 - ((x - centres) / lobes.axes[:, :1]) ** 2)
    (b1, c1), (b2, c2) = lobes.axes[0, 1:, None] * one, lobes.axes[1, 1:, None] * other
    # The polar angle at which the ellipses cross, which is 0 or 90° if one is within the other.
    along_y, along_z = b1**-2 - b2**-2, c2**-2 - c1**-2
    first_inside = along_y > 0  # at that angle's start
    crossing = np.arctan2(np.sqrt(np.abs(along_y)), np.sqrt(np.abs(along_z)))
    crossing = np.where(along_y * along_z > 0, crossing, np.pi / 2)

    def sector(b: Floats, c: Floats) -> Floats:
        return np.asarray(2 * b * c * np.arctan2(b * np.sin(crossing), c * np.cos(crossing)))

    areas = np.where(
        first_inside,
        sector(b1, c1) + np.pi * b2 * c2 - sector(b2, c2),
        sector(b2, c2) + np.pi * b1 * c1 - sector(b1, c1),
    )
    return float(areas.mean() * (end - start) / UNIT_SPHERE_VOLUME)


@functools.lru_cache(64)
def _spin(values: Values) -> float:
    """Return the orbit's omega2; for lobes that overlap, that of the same two just touching."""
    lobes = _lobes(values)
    return orbital_spin(lobes.axes, lobes.separation / min(values[0], 1))
