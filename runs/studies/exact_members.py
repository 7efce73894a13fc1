"""How often the density range holds the truth, for exact members of each family.

This tests the fitter, and says nothing of real bodies. A shape that is neither fluid nor in orbit
gets a random one of the densities at which it stands with 10° of friction.
"""

import math
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bodies
import pyroche
from pyroche import classical, geophysics
from pyroche.base.constants import density_from_period, period_from_density
from pyroche.fitting.families import Convex

COUNT = 25  # of each kind
Random = bodies.Random


def _binary(random: Random) -> object:
    q = random.uniform(0.1, 1)
    return pyroche.solve(
        q, pyroche.roche_limit(q, tolerance=1e-4).omega2 * random.uniform(0.2, 0.999)
    )


def _convex(random: Random) -> object:
    terms = random.normal(0, 0.1, len(Convex.parameters) - 2).tolist()
    shape = Convex().shape((random.uniform(0.4, 0.9), random.uniform(0.7, 1), *terms))
    return geophysics.principal_axes(shape)


KINDS: dict[str, Callable[[Random], object]] = {
    "binary": _binary,
    "roche": lambda random: classical.roche_pair(
        random.uniform(0.2, 1), random.uniform(0.06, 0.28)
    ),
    "dumbbell": lambda random: pyroche.dumbbell(random.uniform(0.05, 0.68)),
    "jacobi": lambda random: classical.jacobi(random.uniform(0.44, 0.9)),
    "ellipsoid": lambda random: classical.Ellipsoid(tuple(bodies.random_axes(random, 0.35))),
    "convex": _convex,
    "lobes, apart": lambda random: bodies.rigid_pair(random, 1.05, 3),
    "lobes, in contact": lambda random: bodies.rigid_pair(random, 0.6, 0.98),
}


def _true_spin(shape: object, kind: str, random: Random) -> float | None:
    """Return the shape's omega2; None if it cannot stand."""
    if getattr(shape, "omega2", None):
        return shape.omega2
    with warnings.catch_warnings(action="ignore"):  # that a body in orbit may need cohesion
        try:
            found = geophysics.density_range(shape.mesh(1500), 10)
        except pyroche.PyrocheError:
            return None
    if found.friction_angle > 10 and kind != "lobes, apart":
        return None
    most = min(found.high or math.inf, 4 * found.low)
    return density_from_period(1, 10) / (found.low * (most / found.low) ** random.random())


def member(kind: str, seed: int) -> tuple[pyroche.Photometry, float, float]:
    """Return ten nights of a body, its period and its density. Half have nightly zero points."""
    random = np.random.default_rng([13, list(KINDS).index(kind), seed])
    while (omega2 := _true_spin(shape := KINDS[kind](random), kind, random)) is None:
        pass
    density = 500 * 8 ** random.random()
    period = period_from_density(omega2, density)
    points, error = int(100 * 20 ** random.random()), 0.005 * 10 ** random.random()
    nights = np.sort(random.integers(10, size=points))
    days = nights + random.uniform(0, 0.35, points)
    flux = pyroche.light_curve(
        shape,
        random.random() + days * 24 / period,
        bodies.random_aspect(random, 45),
        lambert_fraction=random.random(),
        tiles=5000,
    )
    mags = 18 - 2.5 * np.log10(flux) + random.normal(0, error, points)
    if seed % 2:
        mags += random.normal(0, 0.2, 10)[nights]
        return pyroche.Photometry(2461000 + days, mags, error, curve=nights), period, density
    return pyroche.Photometry(2461000 + days, mags, error), period, density


def outcome(task: tuple[str, int]) -> tuple[geophysics.DensityRange, float]:
    """Return a default fit's range, and the true density."""
    data, period, density = member(*task)
    with pyroche.limit_threads(1), warnings.catch_warnings(action="ignore"):
        return pyroche.fit(data, period, model="binary").density_range, density


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 1000
    outcome(("jacobi", 0))  # builds the libraries once, for all the workers
    print("| family | range holds it | floor is above it | median of truth over low end |")
    print("|---" * 4 + "|")
    with ProcessPoolExecutor() as pool:
        for kind in KINDS:
            found = list(pool.map(outcome, [(kind, first + k) for k in range(COUNT)]))
            held = sum(r.low <= true <= (r.high or math.inf) for r, true in found)
            above = sum(r.floor > true for r, true in found)
            ratio = np.median([true / r.low for r, true in found])
            print(f"| {kind} | {held} of {COUNT} | {above} | {ratio:.2f} |", flush=True)
