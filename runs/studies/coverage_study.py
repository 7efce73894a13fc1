"""Whether the 68 % intervals cover the truth, and whether single bodies pass for binaries."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import pyroche
import synthetic


def covered(seed: int) -> tuple[bool, bool]:
    """Return whether one binary's intervals hold its density and its q."""
    with pyroche.limit_threads(1):
        truth = synthetic.binary(seed)
        found = pyroche.fit(truth.data, truth.period).parameters
    density, q = found["density"], found["q"]
    return density.low <= truth.density <= density.high, q.low <= truth.q <= q.high


def verdict(seed: int) -> str:
    """Return what `model="all"` makes of one Jacobi ellipsoid."""
    with pyroche.limit_threads(1):
        truth = synthetic.jacobi(seed)
        return pyroche.fit(truth.data, truth.period, model="all").verdict


if __name__ == "__main__":
    verdict(0)  # builds the libraries once, for all the workers
    with ProcessPoolExecutor() as pool:
        density, q = np.mean(list(pool.map(covered, range(200))), axis=0)
        print(f"200 binaries: the intervals cover density in {density:.1%}, q in {q:.1%}")
        print("50 Jacobi ellipsoids:", dict(Counter(pool.map(verdict, range(50)))))
