"""What chords add: the diameters of real shapes, and the verdicts on contact binaries and rocks.

An argument gives the first seed. The thresholds were set on the seeds from 0, so the default ones,
from 1000, test them afresh. It prints the tables of occultations in docs/validation.md.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import bodies
import chord_events
import pyroche
from pyroche.occultations.ellipse import best_ellipse
from pyroche.photometry.ephemeris.orbits import Orbit

COUNTS = {"two events": 42, "one chord": 12, "contact binaries": 30, "single rocks": 40}
VERDICTS = ("binary", "undecided", "single")
EPOCH, DIAMETER = 2461000.5, 100.0
FILES = sorted({*bodies.MEMBERS, *(body.file for body in bodies.REAL.values())})

# The curves, the period, the chords, their ephemeris, and any mass (Marchis et al. 2021).
REAL = {
    "Hertha": ("135_hertha.lc", 8.4, "135_hertha.occ", None, {}),
    "Kleopatra": (
        *("216_kleopatra.lc", 5.385, "216_kleopatra_2015.csv", "216_kleopatra_horizons.txt"),
        {"mass": "2.97e18+-0.32e18"},
    ),
}


class Case(NamedTuple):
    """A body's photometry and chords."""

    kind: str
    data: pyroche.Photometry
    period: float
    chords: list[pyroche.Occultation]
    clock_errors: tuple[float, ...] = ()  # in seconds, of each event's first site


class Outcome(NamedTuple):
    """A fit with chords; the verdict and range without them; and the diameter of their ellipses."""

    fit: pyroche.Fit
    without: pyroche.Fit | None
    ellipses: float
    body: Case


def random_orbit(random: bodies.Random) -> Orbit:
    """Return an orbit in the main belt."""
    elements = EPOCH, random.uniform(2, 2.8), random.uniform(0, 0.2), random.uniform(0, 20)
    return Orbit("body", *(np.array([x]) for x in (*elements, *random.uniform(0, 360, 3))))


def oppositions(orbit: Orbit, count: int) -> np.ndarray:
    """Return the dates of the first few."""
    dates = EPOCH + np.arange(0, 560 * (count + 1), 5.0)
    found = orbit.at(dates)
    nearness = found.r - found.delta
    return dates[1:-1][(nearness[1:-1] > nearness[:-2]) & (nearness[1:-1] > nearness[2:])][:count]


def view_at(orbit: Orbit, date: float) -> chord_events.View:
    """Return the view of an occultation."""
    seen = orbit.at(np.array([date]))
    return chord_events.View(date, seen.observer[0], float(seen.delta[0]))


def observed(
    body: chord_events.Body, orbit: Orbit, dates: np.ndarray, error: float, random: bodies.Random
) -> pyroche.Photometry:
    """Return photometry at some dates at the body, with a zero point for each week."""
    laws = {"lambert_fraction": random.uniform(0, 0.5)}, {"law": pyroche.Hapke.published("S")}
    seen, spin = orbit.at(dates), {"pole": body.pole, "period": body.period, "epoch": body.epoch}
    views = (pyroche.body_frame(toward, dates, **spin) for toward in (seen.observer, seen.sun))
    mags = -2.5 * np.log10(pyroche.flux(body.mesh, *views, **laws[random.integers(2)]))
    curve = np.cumsum(np.diff(dates, prepend=dates[0]) > 7)
    done = {"light_time_corrected": True, "distance_corrected": True, "relative": True}
    noisy = mags + random.normal(0, error, len(dates))
    return pyroche.Photometry(dates, noisy, error, curve=curve, **vars(seen), **done)


def four_seasons(seed: int, one_chord: bool) -> Case:
    """Return two whole turns at each of four oppositions, and occultations within those years."""
    random, file = np.random.default_rng([11, seed]), FILES[seed % len(FILES)]
    orbit, period = random_orbit(random), random.uniform(5, 12)
    pole = random.uniform(0, 360), np.degrees(np.arcsin(random.uniform(-1, 1)))
    body = chord_events.Body(bodies.shape_in(file), DIAMETER, pole, period, EPOCH)
    seasons = oppositions(orbit, 4)
    nights = np.ravel(seasons[:, None] + random.uniform([-50, 5], [-5, 50], (4, 2)))
    dates = np.ravel(nights[:, None] + np.arange(36) / 36 * period / 24)
    chords, clocks = [], []
    for season in random.choice(seasons, 1 if one_chord else 2, replace=False):
        view, count = view_at(orbit, season + random.uniform(-80, 80)), random.integers(6, 10)
        clocks.append(random.normal(0, 1.5) * (random.random() < 0.3 and not one_chord))
        options = {"chords": count, "clock_errors": (clocks[-1],)}
        chords.append(chord_events.occultation(body, view, random, **options))
    if one_chord:
        chords = [_first_site(chords[0])]
    data = observed(body, orbit, dates, 0.015, random)
    return Case(file, data, round(period, 3), chords, tuple(clocks))


def one_season(seed: int, contact: bool) -> Case:
    """Return a week as in verdicts.py, and an occultation within it that sees the body's side."""
    random = np.random.default_rng([12 + contact, seed])
    kind, mesh = (bodies.contact_binary if contact else bodies.single_rock)(seed, random)
    orbit = random_orbit(random)
    start = float(oppositions(orbit, 1)[0]) + random.uniform(-40, 40)
    view, aspect = view_at(orbit, start + random.uniform(0, 7)), bodies.random_aspect(random, 60)
    across = np.cross(view.observer, random.normal(size=3))
    x, y, z = np.cos(np.radians(aspect)) * view.observer + np.sin(np.radians(aspect)) * (
        across / np.linalg.norm(across)
    )
    pole = np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z))
    body = chord_events.Body(mesh, DIAMETER, pole, 14.0, EPOCH)
    dates = start + np.sort(random.uniform(0, 7, int(60 * 7 ** random.random())))
    data = observed(body, orbit, dates, 0.005 * 10 ** random.random(), random)
    view, count = chord_events.broadside(body, view), random.integers(6, 10)
    event = chord_events.occultation(body, view, random, chords=count, across_neck=True)
    return Case(kind, data, body.period, [event])


def case(group: str, seed: int) -> Case:
    """Return one body of a group."""
    if group in ("two events", "one chord"):
        return four_seasons(seed, one_chord=group == "one chord")
    return one_season(seed, contact=group == "contact binaries")


def _first_site(event: pyroche.Occultation) -> pyroche.Occultation:
    own = np.array(event.sites) == event.sites[0]
    fields = {name: getattr(event, name)[own] for name in ("ends", "errors", "miss", "times")}
    return pyroche.Occultation(**vars(event) | fields | {"sites": event.sites[: own.sum()]})


def outcome(task: tuple[str, int]) -> Outcome:
    """Fit one body with its chords, and without them if the verdict is what is studied."""
    with pyroche.limit_threads(1), warnings.catch_warnings(action="ignore"):
        body = case(*task)
        result = pyroche.fit(body.data, body.period, model="free", occultations=body.chords)
        without = None
        if task[0] in ("contact binaries", "single rocks"):
            without = pyroche.fit(body.data, body.period, model="ellipsoid")
        limbs = [best_ellipse(event) for event in body.chords]
        radii = [np.sqrt(limb.major * limb.minor) for limb in limbs if limb]
        return Outcome(result, without, 2 * float(np.mean(radii)) if radii else np.nan, body)


def size_row(group: str, found: list[Outcome]) -> str:
    """Return how many diameters are within 6 %, how many intervals hold, and their median width."""
    sizes = [outcome.fit.parameters["diameter"] for outcome in found]
    errors = np.array([size.value / DIAMETER - 1 for size in sizes])
    cells = [
        len(found),
        np.sum(np.abs(errors) < 0.06),
        f"{np.median(errors):+.1%}",
        sum(size.low <= DIAMETER <= size.high for size in sizes),
        f"{np.median([size.high / size.low for size in sizes]):.3f}",
        sum(abs(outcome.ellipses / DIAMETER - 1) < 0.06 for outcome in found),
    ]
    return f"| {group} | " + " | ".join(map(str, cells)) + " |"


def faults_line(found: list[Outcome]) -> str:
    """Return how many bad clocks are named, and how many good sites are."""
    bad = named = good = blamed = 0
    for each in found:
        for event, error in zip(each.body.chords, each.body.clock_errors, strict=True):
            sites = {c.site for c in each.fit.occultations.bad_chords if c.event == event.name}
            is_bad = abs(error) * event.speed > 0.1 * DIAMETER
            bad, named = bad + is_bad, named + (is_bad and "site 1" in sites)
            good += len(set(np.array(event.sites)[~event.miss]) - {"site 1"})
            blamed += len(sites - {"site 1"})
    return f"Named: {named} of {bad} clocks out by a tenth of the diameter, {blamed} of {good} good"


def verdict_row(name: str, fits: list[pyroche.Fit]) -> str:
    """Return the counts of the verdicts, and the medians of the density range's ends."""
    verdicts = [sum(fit.verdict == word for fit in fits) for word in VERDICTS]
    ranges = [fit.density_range for fit in fits]
    low, high = np.median([(found.low, found.high or np.inf) for found in ranges], axis=0)
    closed = sum(found.high is not None for found in ranges)
    cells = [len(fits), *verdicts, f"{low:.0f}", f"{high:.0f}" if high < np.inf else "open", closed]
    return f"| {name} | " + " | ".join(map(str, cells)) + " |"


def real_row(name: str) -> str:
    """Return the fit of a real body's curves and chords, from no guess at the pole."""
    curves, period, chords, ephemeris, priors = REAL[name]
    folder = bodies.DATA / "occultations"
    with warnings.catch_warnings(action="ignore"):
        events = pyroche.read_occultations(
            folder / chords, ephemeris=ephemeris and folder / ephemeris
        )
        options = {"model": "all", "occultations": events, "priors": priors}
        result = pyroche.fit(bodies.DATA / "damit" / curves, period, **options)
    pole = (f"{result.parameters[f'pole_{x}'].value:.0f}" for x in ("longitude", "latitude"))
    cells = result.verdict, result.parameters["diameter"], ", ".join(pole), result.occultations
    return f"| {name} | " + " | ".join(map(str, (*cells, result.measured_density or ""))) + " |"


def print_tables(found: dict[str, list[Outcome]]) -> None:
    """Print the table of sizes and that of verdicts."""
    print("| chords | bodies | within 6 % | median error | held | high/low | ellipses within 6 % |")
    print("|---" * 7 + "|")
    for group in "two events", "one chord":
        print(size_row(group, found[group]))
    print("\n" + faults_line(found["two events"]))
    print("\n| bodies | count |", " | ".join(VERDICTS), "| low | high | closed above |")
    print("|---" * 8 + "|")
    for group in "contact binaries", "single rocks":
        print(verdict_row(f"{group}, light alone", [each.without for each in found[group]]))
        print(verdict_row(f"{group}, with chords", [each.fit for each in found[group]]))


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 1000
    outcome(("single rocks", 2))  # builds the libraries once, for all the workers
    with ProcessPoolExecutor() as pool:
        print("| body | verdict | diameter | pole | chords | density |\n" + "|---" * 6 + "|")
        print(*pool.map(real_row, REAL), "", sep="\n")
        tasks = {group: [(group, first + k) for k in range(n)] for group, n in COUNTS.items()}
        print_tables({group: list(pool.map(outcome, own)) for group, own in tasks.items()})
