"""The loads that gravity and spin put on each body of a solid, in the solid's own units."""

import math
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.geophysics.criterion import MeanStress
from pyroche.geophysics.solids import Solid, vector_areas
from pyroche.native import gravity

_IN_PLANE = np.array([1.0, 1.0, 0.0])  # the centrifugal force has no component along z
# Sections this near to either end, as a share of the length, count only if they are necks. The
# others cut off a few tiles, and tell of loose material on the surface: see `slopes`.
_END_ZONE = 0.05


@dataclass(frozen=True)
class Sections:
    """Cross-sections of a body's long axis. The tension across each is gravity + ω²·spin.

    `axis` is the unit vector along which `positions` are measured from the body's centre of mass.
    """

    axis: Floats
    positions: Floats
    areas: Floats
    gravity: Floats
    spin: Floats

    def parting_spin(self) -> float:
        """Return the least omega2 that puts a section in tension."""
        return max(0.0, float((-self.gravity / self.spin).min()))


@dataclass(frozen=True)
class BodyLoads:
    """One body's mass, centre, mean stress and sections, and the pull of the others on it.

    Stresses are taken in the frame that falls freely with the body, so they hold its self-gravity,
    the tides of the other bodies, and the centrifugal force about its own centre.
    """

    mass: float
    centre: Floats
    force: Floats
    stress: MeanStress
    sections: Sections


def loads_of(solid: Solid, tiles: int, sections: int) -> list[BodyLoads]:
    """Return the loads on each body.

    Long tiles are divided for the quadrature, as if the solid had at least so many `tiles`. Each
    part is crossed by about so many `sections`.
    """
    areas = np.bincount(solid.parts, np.linalg.norm(vector_areas(solid.triangles), axis=1))
    # An equilateral tile has sides of 1.5 times the root of its area.
    spacings = 2 * np.sqrt(areas * np.count_nonzero(areas) / tiles)[solid.parts]
    nodes = 1.5 * max(tiles, len(spacings))
    bodies = np.flatnonzero(np.bincount(solid.bodies))
    return [_loads(solid, solid.bodies == body, spacings, nodes, sections) for body in bodies]


def _loads(solid: Solid, own: Booleans, spacings: Floats, nodes: float, sections: int) -> BodyLoads:
    mass, centre, inertia = gravity.mass_moments(solid.triangles[own], solid.density_steps[own])
    axes = _long_axis_frame(inertia)
    triangles = ((solid.triangles - centre).reshape(-1, 3) @ axes).reshape(-1, 3, 3)
    cuts = _cuts(triangles[own, :, 0], solid.parts[own], sections)
    virial, force, portions = gravity.gravity_moments(
        triangles,
        solid.density_steps,
        spacings=spacings,
        exposed=solid.exposed,
        own=own,
        cuts=cuts,
        nodes=nodes,
    )
    areas, masses, moments, pulls = portions
    pulls = pulls - pulls[0] * masses / mass  # the first cut has the whole body beyond it
    kept = _tested(cuts, areas)
    return BodyLoads(
        mass,
        centre,
        axes @ force,
        MeanStress.from_tensors(virial, axes.T @ inertia @ axes * _IN_PLANE),
        Sections(axes[:, 0], cuts[kept], areas[kept], pulls[kept], moments[kept]),
    )


def _long_axis_frame(inertia: Floats) -> Floats:
    """Return axes as columns: z, and an x along which the mass is spread most widely."""
    turn = math.atan2(2 * inertia[0, 1], inertia[0, 0] - inertia[1, 1]) / 2
    cosine, sine = math.cos(turn), math.sin(turn)
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def _cuts(x: Floats, parts: np.ndarray, count: int) -> Floats:
    """Return evenly spaced positions from end to end of each part, in ascending order."""
    spans = [x[parts == part] for part in np.flatnonzero(np.bincount(parts))]
    return np.unique([np.linspace(span.min(), span.max(), count + 1) for span in spans])


def _tested(cuts: Floats, areas: Floats) -> Booleans:
    """Return which sections lie away from the ends, or are narrower than one on each side."""
    along = (cuts - cuts[0]) / (cuts[-1] - cuts[0])
    areas = np.maximum(areas, 0)  # thinning can fold the tip of a mesh over
    wider = np.minimum(np.maximum.accumulate(areas), np.maximum.accumulate(areas[::-1])[::-1])
    is_neck = areas < 0.9 * wider - 1e-9 * areas.max()
    return np.asarray(is_neck | (np.abs(along - 0.5) < 0.5 - 0.99 * _END_ZONE))
