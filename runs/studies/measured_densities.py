"""How often `measured_density` holds the truth, for detached pairs made of real shapes.

The true orbit comes from the two meshes' own moments, by MacCullagh's formula. An argument gives
the first seed. `SHAPE_ERROR` was set on the seeds from 0, so the default ones test it afresh.
"""

import math
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bodies
import pyroche
from pyroche.base.constants import period_from_density

COUNT = 150
LEAST_DEPTH = 0.1  # magnitudes, of an eclipse


def member(random: bodies.Random, radius: float) -> pyroche.Mesh:
    """Return a real shape of this mean radius, with either end of its long axis toward +x."""
    mesh = bodies.shape_in(random.choice(bodies.MEMBERS))
    turn = random.choice([1, -1])
    scale = radius / (3 * mesh.volume / (4 * np.pi)) ** (1 / 3)
    return pyroche.Mesh(scale * mesh.vertices * [turn, turn, 1], mesh.triangles)


def elongation(mesh: pyroche.Mesh) -> float:
    """Return the mean of 2x² − y² − z² over a body that is centred on the origin."""
    corners = mesh.vertices[mesh.triangles]
    volumes = np.linalg.det(corners) / 6
    squares = volumes @ (np.sum(corners**2, axis=1) + corners.sum(axis=1) ** 2) / 20
    return float(squares @ [2, -1, -1] / volumes.sum())


def orbital_spin(one: pyroche.Mesh, two: pyroche.Mesh, separation: float) -> float:
    """Return ω²/(Gρ), to second order in the bodies' sizes."""
    quadrupoles = 1.5 * (elongation(one) + elongation(two)) / separation**2
    return (one.volume + two.volume) * (1 + quadrupoles) / separation**3


def real_pair(seed: int) -> tuple[pyroche.Photometry, float, float]:
    """Return a season of an eclipsing pair, its period, and its density."""
    random = np.random.default_rng([11, seed])
    while True:
        one, two = member(random, 1), member(random, random.uniform(0.35, 1))
        at_contact = one.vertices[:, 0].max() - two.vertices[:, 0].min()
        separation = at_contact * 1.1 * 3 ** random.random()
        pair, aspect = bodies.side_by_side(one, two, separation), bodies.random_aspect(random, 70)
        if bodies.eclipse_depth((one, two), pair, aspect) > LEAST_DEPTH:
            break
    density = 600 * 6 ** random.random()
    period = period_from_density(orbital_spin(one, two, separation), density)
    return bodies.season(pair, period, aspect, random), period, density


def outcome(seed: int) -> tuple[pyroche.Fit, float]:
    """Return a pair's fit by two free ellipsoids, and its true density."""
    data, period, density = real_pair(seed)
    with pyroche.limit_threads(1), warnings.catch_warnings(action="ignore"):
        return pyroche.fit(data, period, model="lobes"), density


def holds(found: object, density: float) -> bool:
    """Return whether an interval or a range holds a density."""
    return found.low <= density <= (found.high or math.inf)


if __name__ == "__main__":
    if not bodies.has_real_shapes():
        raise SystemExit(f"the real shapes are not in {bodies.DATA}: skipped")
    first = int(sys.argv[1]) if sys.argv[1:] else 1000
    outcome(first)  # builds the libraries once, for all the workers
    with ProcessPoolExecutor() as pool:
        every = list(pool.map(outcome, range(first, first + COUNT)))
    weighed = [(fit, density) for fit, density in every if fit.measured_density]
    in_range = sum(holds(fit.density_range, density) for fit, density in every)
    print(f"{COUNT} pairs: the range holds the truth for {in_range}; {len(weighed)} are weighed")
    print("| interval | holds the truth | median high / low | median error |\n" + "|---" * 4 + "|")
    for name, found in {
        "measured_density": [(fit.measured_density, true) for fit, true in weighed],
        "the lobes model's own": [(fit.parameters["density"], true) for fit, true in weighed],
    }.items():
        share = np.mean([holds(*pair) for pair in found])
        width = np.median([x.high / x.low for x, _ in found])
        error = np.median([abs(x.value / true - 1) for x, true in found])
        print(f"| {name} | {share:.0%} | {width:.2f} | {error:.1%} |")
