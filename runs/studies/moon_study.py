"""How often events are found on real shapes, how well they weigh the system, and false alarms.

The shapes are read from the folder PYROCHE_TEST_DATA. Seeds under 1000 served to set the thresholds
and the error of the shapes, so the figures in docs/moons.md are from those that follow.
"""

import argparse
import time
import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import pyroche
from bodies import DATA, has_real_shapes
from moon_systems import Case, with_moon, without_events
from pyroche.fitting.moons.discovery import Discovery, discover
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.settings import Settings

FIRST_SEED = 1000
SINGLE_BODIES = (
    *(f"damit/{name}.lc" for name in ("121_hermione", "135_hertha", "216_kleopatra")),
    *(f"damit/{name}.lc" for name in ("433_eros", "43_ariadne")),
    *("alcdef/999_zachia.txt", "tables/haumea_flux.csv", "tables/45_eugenia_ztf.csv"),
    "qg298/2001qg298.csv",
)
_TYPICAL_DENSITY = 1900.0  # the simplest baseline: the middle of the densities that are drawn


class Outcome(NamedTuple):
    """One system's fit beside its truth. The densities are over the true one."""

    found: bool
    right_period: bool
    named: bool
    period_error: float
    size_ratio: float
    density: float
    low: float
    high: float
    baseline: float


def is_right(period: float, case: Case) -> bool:
    """Return whether a period gains under a quarter of a turn on the true one, through the data."""
    rates = 24 / period - 24 / case.truth["orbital_period"]
    return bool(abs(rates) * np.ptp(case.data.time) < 0.25)


def weigh(case: Case) -> Outcome:
    """Fit one system with no guess."""
    result, truth = pyroche.fit(case.data, model="moon"), case.truth
    second, measured = result.second_period, result.measured_density
    if not (second and second.events and measured):
        return Outcome(False, False, False, *[np.nan] * 6)
    right = is_right(second.value, case)
    return Outcome(
        found=True,
        right_period=right,
        named=right or any(a.rival and is_right(a.period, case) for a in result.aliases),
        period_error=result.parameters["period"].value - truth["period"],
        size_ratio=result.parameters["size_ratio"].value / truth["size_ratio"],
        density=measured.value / truth["density"],
        low=measured.low / truth["density"],
        high=measured.high / truth["density"],
        baseline=_TYPICAL_DENSITY / truth["density"],
    )


def report_systems(cases: Iterable[Case]) -> None:
    """Print each system, and then the shares."""
    outcomes = []
    for case in cases:
        start = time.process_time()
        outcomes.append(outcome := weigh(case))
        print(
            f"{case.truth['kind']:28} {case.truth['apparitions']} apparitions, "
            f"{case.truth['depth_over_noise']:3.0f} sigma: {outcome[:3]} "
            f"{np.round(outcome[3:8], 4).tolist()}, {time.process_time() - start:.0f} s",
            flush=True,
        )
    table = Outcome(*np.array([o for o in outcomes if o.found], float).T)
    print(f"{len(outcomes)} systems: events in {len(table.found)}")
    print(f"right period {table.right_period.sum():.0f}, or a named rival {table.named.sum():.0f}")
    print(f"primary's period to 0.001 h: {np.sum(np.abs(table.period_error) < 1e-3)}")
    print(f"68 % interval holds the density: {np.sum((table.low <= 1) & (table.high >= 1))}")
    twice = table.density * (np.array([table.low, table.high]) / table.density) ** 2
    print(f"95 % interval holds it: {np.sum((twice[0] <= 1) & (twice[1] >= 1))}")
    print(f"median high/low: {np.median(table.high / table.low):.2f}")
    for name in "density", "baseline", "size_ratio":
        logs = np.log(getattr(table, name))
        print(
            f"{name}: median {np.median(logs):+.3f}, 68 % within {np.quantile(abs(logs), 0.68):.3f}"
        )


def search(data: pyroche.Photometry) -> tuple[Discovery, float]:
    """Return what every fit finds unasked, and the seconds that it took."""
    setup, start = Problem(data, Settings()).setup, time.process_time()
    return discover(setup), time.process_time() - start


def report_false_alarms(cases: Iterable[Case]) -> None:
    """Print, for each kind of body, how many were given events or a second period."""
    rows: dict[str, list[tuple[bool, bool, float]]] = {}
    for case in cases:
        found, seconds = search(case.data)
        name = str(case.truth["kind"])
        kind = "moons" if "+" in name else "tumblers" if "tumbling" in name else "single bodies"
        rows.setdefault(kind, []).append((bool(found.binary), bool(found.periods), seconds))
        if found.binary:
            print("false events:", case.truth, found.binary.significance, flush=True)
    for kind, own in rows.items():
        events, seconds, times = np.array(own).T
        print(
            f"{len(own)} {kind}: events in {events.sum():.0f}, a second period in "
            f"{seconds.sum():.0f}; median {np.median(times):.2f} s, most {times.max():.1f} s"
        )


def report_real_bodies() -> None:
    """Print what is found in the real photometry of single bodies."""
    for name in SINGLE_BODIES:
        with warnings.catch_warnings(action="ignore", category=pyroche.PyrocheWarning):
            found, seconds = search(pyroche.read_photometry(DATA / name))
        print(f"{name:28} second period: {found.second_period(0)}, in {seconds:.2f} s", flush=True)


def main() -> None:
    """Run the study."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", type=int, default=60)
    parser.add_argument("--others", type=int, default=201)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    options = parser.parse_args()
    if not has_real_shapes():
        print("The study of moons needs the real shapes, in the folder PYROCHE_TEST_DATA.")
        return
    seeds = range(options.first_seed, options.first_seed + max(options.systems, options.others))
    report_real_bodies()
    if options.others:
        report_false_alarms(map(without_events, seeds[: options.others]))
    if options.systems:
        report_systems(map(with_moon, seeds[: options.systems]))


if __name__ == "__main__":
    main()
