"""How often the forecast from one season holds the amplitude of a later one.

The bodies are real shapes with isotropic poles, in the main belt, among the Trojans and beyond
Neptune. An argument gives the first seed. It prints the table of forecasts in docs/validation.md.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import bodies
import pyroche
from pyroche.photometry.ephemeris.orbits import Orbit

COUNT = 100
EPOCH = 2461000.5
# The semi-major axes in au, and the years to the later season.
POPULATIONS = {
    "main belt": ((2.2, 3.3), (1, 4)),
    "Trojans": ((5.1, 5.3), (1, 3)),
    "beyond Neptune": ((35, 45), (4, 25)),
}
FILES = sorted({*bodies.MEMBERS, *(body.file for body in bodies.REAL.values())})


class Case(NamedTuple):
    """One season of a body, and its true amplitude on a later date."""

    population: str
    data: pyroche.Photometry
    period: float
    orbit: Orbit
    later: float
    amplitude: float


class Outcome(NamedTuple):
    """The truth, its forecast, and the first season's amplitude, which is the simplest forecast."""

    population: str
    truth: float
    forecast: pyroche.Estimate
    unchanged: pyroche.Estimate


def near_opposition(orbit: Orbit, start: float, random: bodies.Random) -> float:
    """Return a date within 40 days of the first opposition after another."""
    dates = start + np.arange(0, 540, 5.0)
    found = orbit.at(dates)
    nearness = found.r - found.delta
    peaks = (nearness[1:-1] > nearness[:-2]) & (nearness[1:-1] > nearness[2:])
    return float(dates[1 + peaks.argmax()] + random.uniform(-40, 40))


def case(seed: int) -> Case:
    """Return a week of 60 to 240 points with errors of 0.01 to 0.05 mag, and what follows it."""
    random, population = np.random.default_rng([7, seed]), list(POPULATIONS)[seed % 3]
    shape, (sizes, years) = bodies.shape_in(FILES[seed % len(FILES)]), POPULATIONS[population]
    eccentricity, angles = random.uniform(0, 0.2), random.uniform(0, 360, 3)
    perihelion = random.uniform(*sizes) * (1 - eccentricity)
    elements = EPOCH, perihelion, eccentricity, random.uniform(0, 25), *angles
    orbit = Orbit("body", *(np.array([value]) for value in elements))
    pole = random.uniform(0, 360), np.degrees(np.arcsin(random.uniform(-1, 1)))
    period = round(random.uniform(5, 16), 4)
    laws = {"lambert_fraction": random.uniform(0, 0.6)}, {"law": pyroche.Hapke.published("S")}
    law = laws[random.integers(2)]

    def magnitudes(seen: pyroche.Geometry, dates: np.ndarray) -> np.ndarray:
        spin = {"pole": pole, "period": period, "epoch": EPOCH}
        views = (pyroche.body_frame(toward, dates, **spin) for toward in (seen.observer, seen.sun))
        return -2.5 * np.log10(pyroche.flux(shape, *views, **law))

    points, error = int(60 * 4 ** random.random()), 0.01 * 5 ** random.random()
    dates = near_opposition(orbit, EPOCH, random) + np.sort(random.uniform(0, 7, points))
    seen = orbit.at(dates)
    mags = 18 + magnitudes(seen, dates) + random.normal(0, error, points)
    done = {"light_time_corrected": True, "distance_corrected": True}
    data = pyroche.Photometry(dates, mags, error, **vars(seen), **done)
    later = near_opposition(orbit, dates[0] + 365.25 * (random.uniform(*years) - 0.5), random)
    turn = magnitudes(orbit.at(later), later + np.arange(96) / 96 * period / 24)
    return Case(population, data, period, orbit, later, float(np.ptp(turn)))


def outcome(seed: int) -> Outcome:
    """Fit one body's season, and forecast the later one."""
    with pyroche.limit_threads(1), warnings.catch_warnings(action="ignore"):
        body = case(seed)
        result = pyroche.fit(body.data, body.period, model="convex", refine_period=True)
        forecast = result.predict([body.later], body.orbit).amplitude
        return Outcome(body.population, body.amplitude, forecast, result.observables["amplitude"])


def row(name: str, outcomes: list[Outcome]) -> str:
    """Return the counts and the median half-width of some forecasts."""
    cells = [
        len(outcomes),
        sum(o.forecast.low <= o.truth <= o.forecast.high for o in outcomes),
        sum(o.truth < o.forecast.low for o in outcomes),
        sum(o.truth > o.forecast.high for o in outcomes),
        f"{np.median([(o.forecast.high - o.forecast.low) / 2 for o in outcomes]):.3f}",
        sum(o.unchanged.low <= o.truth <= o.unchanged.high for o in outcomes),
    ]
    return f"| {name} | " + " | ".join(map(str, cells)) + " |"


def print_table(outcomes: list[Outcome]) -> None:
    """Print a row for each population, and one for all."""
    print("| bodies | count | held | truth under | truth over | half-width | if unchanged |")
    print("|---" * 7 + "|")
    for name in POPULATIONS:
        print(row(name, [found for found in outcomes if found.population == name]))
    print(row("all", outcomes))


if __name__ == "__main__":
    if not bodies.has_real_shapes():
        raise SystemExit(f"the real shapes are not in {bodies.DATA}: skipped")
    first = int(sys.argv[1]) if sys.argv[1:] else 1000
    found = [outcome(first)]  # builds the libraries once, for all the workers
    with ProcessPoolExecutor() as pool:
        print_table(found + list(pool.map(outcome, range(first + 1, first + COUNT))))
