"""The density range against the truth: real shapes and real curves.

It prints the table of real bodies in docs/validation.md. Arguments name the rows that are wanted.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bodies
import pyroche
from pyroche.base.constants import density_from_period
from pyroche.fitting.model.spin import angle_between
from pyroche.geophysics import DensityRange

ASPECTS, SEEDS = (90, 75, 60), 3
SHAPES = bodies.REAL | bodies.ROUNDER
# The file, the period, the density, the known pole, and the RMS that convexinv leaves.
CURVES = {
    "Kleopatra": ("damit/216_kleopatra.lc", 5.3853, 3380, (74, 20), 0.059),
    "Hermione": ("damit/121_hermione.lc", 5.5509, 1400, (3.2, 14.4), 0.030),
    "Eros": ("damit/433_eros.lc", 5.2703, 2670, (17.24, 11.35), 0.059),
    "Ariadne": ("damit/43_ariadne.lc", 5.762, None, (253, -15), 0.017),
    "Haumea": ("tables/haumea_flux.csv", 3.915, 1885, None, None),
}


def holds(found: DensityRange, density: float) -> bool:
    """Return whether a range holds a density."""
    return found.low <= density <= (found.high or np.inf)


def range_of(data: object, period: float) -> DensityRange:
    """Return the range of a fit, which is the same for every model."""
    with pyroche.limit_threads(1), warnings.catch_warnings(action="ignore"):
        return pyroche.fit(data, period, model="binary").density_range


def from_shape(task: tuple[str, int, int]) -> DensityRange:
    """Return the range from one season of a real shape."""
    name, aspect, seed = task
    random = np.random.default_rng([list(SHAPES).index(name), aspect, seed])
    file, period, _ = SHAPES[name]
    return range_of(bodies.season(bodies.shape_in(file), period, aspect, random), period)


def from_curves(name: str) -> DensityRange | None:
    """Return the range from a body's real curves, if there are any."""
    return range_of(bodies.DATA / CURVES[name][0], CURVES[name][1]) if name in CURVES else None


def convex_fit(name: str) -> str:
    """Return a row on the convex model of a body's real curves, each with its own zero point."""
    file, period, _, pole, rms = CURVES[name]
    with pyroche.limit_threads(1), warnings.catch_warnings(action="ignore"):
        data = pyroche.read_photometry(bodies.DATA / file, columns={"relative": True})
        result = pyroche.fit(data, period, model="convex")
    longitude, latitude = (result.parameters[n] for n in ("pole_longitude", "pole_latitude"))
    off = angle_between(pole, (longitude.value, latitude.value))
    return f"| {name} | {result.rms:.4f} | {rms} | {longitude}, {latitude} | {pole} | {off:.1f}° |"


def shape_cells(name: str, ranges: list[DensityRange]) -> list[str]:
    """Return what the seasons of a real shape say, and the friction that the shape itself needs."""
    (file, period, density), lows = SHAPES[name], np.array([found.low for found in ranges])
    cells = [f"{lows.min():.0f} to {lows.max():.0f}", f"{max(r.floor for r in ranges):.0f}"]
    if density is None:
        return ["", *cells, "", ""]
    omega2 = density_from_period(1, period) / density
    return [
        f"{sum(holds(found, density) for found in ranges)} of {len(ranges)}",
        *cells,
        f"{np.median(density / lows):.1f}",
        f"{pyroche.geophysics.friction_angle(bodies.shape_in(file), omega2):.0f}°",
    ]


def real_table(pool: ProcessPoolExecutor, names: list[str]) -> None:
    """Print a row for each body."""
    print(
        "| body | measured | from its real curves | seasons of its shape that hold it "
        "| their low ends | highest floor | median of truth over low end | friction needed |\n"
        + "|---" * 8
        + "|"
    )
    for name, real in zip(names, pool.map(from_curves, names), strict=True):
        density = SHAPES[name].density if name in SHAPES else CURVES[name][2]
        cells = [name, str(density or ""), str(real or "").removesuffix(" kg/m³")]
        if name in SHAPES:
            tasks = [(name, aspect, seed) for aspect in ASPECTS for seed in range(SEEDS)]
            cells += shape_cells(name, list(pool.map(from_shape, tasks)))
        print("|", " | ".join(cells + [""] * (8 - len(cells))), "|", flush=True)


if __name__ == "__main__":
    if not bodies.has_real_shapes():
        raise SystemExit(f"the real shapes and curves are not in {bodies.DATA}: skipped")
    wanted = sys.argv[1:] or [*(name for name in SHAPES if name != "Arrokoth"), "Haumea", "Ariadne"]
    from_shape(("Eros", 90, 0))  # builds the libraries once, for all the workers
    with ProcessPoolExecutor() as workers:
        real_table(workers, [name for name in wanted if name != "Ariadne"])
        print("\n| body | RMS | convexinv | pole | known pole | apart |\n" + "|---" * 6 + "|")
        poles = [name for name in wanted if name in CURVES and CURVES[name][3]]
        print("\n".join(workers.map(convex_fit, poles)))
