"""How often single rocks, eclipsing pairs and contact binaries are called binary, or weighed.

An argument gives the first seed. The thresholds were set on the seeds from 0 and from 1000, so the
default ones, from 2000, test them afresh.
"""

import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bodies
import pyroche

PERIOD = 14.0  # at which the pairs have the densities of ice to iron
COUNTS = {"single rocks": 200, "eclipsing pairs": 100, "contact binaries": 60}


def curve(group: str, seed: int) -> tuple[str, pyroche.Photometry]:
    """Return the kind of one body of a group, and its photometry."""
    random = np.random.default_rng([list(COUNTS).index(group), seed])
    aspect = bodies.random_aspect(random, 50 if group == "single rocks" else 70)
    if group == "eclipsing pairs":
        while True:
            pair = bodies.rigid_pair(random, 1.05, 3)
            if bodies.eclipse_depth((pair.primary, pair.secondary), pair, aspect) >= 0.3:
                break
            aspect = bodies.random_aspect(random, 70)
        kind = "lumpy" if seed % 2 else "smooth"
        shape = bodies.with_lumps(pair, 0.04 * (seed % 2), random)
    else:
        make = bodies.single_rock if group == "single rocks" else bodies.contact_binary
        kind, shape = make(seed, random)
    return kind, bodies.season(shape, PERIOD, aspect, random)


def outcome(task: tuple[str, int]) -> tuple[str, bool]:
    """Return the verdict, with "proved" or "likely" for "binary"; and if a density is measured."""
    with pyroche.limit_threads(1), warnings.catch_warnings(action="ignore"):
        result = pyroche.fit(curve(*task)[1], PERIOD, model="binary")
    word = result.two_lobes if result.verdict == "binary" else result.verdict
    return word, result.measured_density is not None


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 2000
    words = "proved", "likely", "undecided", "single"
    outcome(("single rocks", 2))  # builds the libraries once, for all the workers
    print("| bodies | count |", " | ".join(words), "| measured density |\n" + "|---" * 7 + "|")
    with ProcessPoolExecutor() as pool:
        for group, count in COUNTS.items():
            found = list(pool.map(outcome, [(group, first + k) for k in range(count)]))
            counts = Counter(word for word, _ in found)
            cells = [group, count, *(counts[word] for word in words), sum(m for _, m in found)]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
