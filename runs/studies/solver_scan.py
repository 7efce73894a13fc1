"""Random solves, crowded toward the Roche limit and the ends of q's range.

Each must succeed, pass its accuracy check, and lie in order along the near branch.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import pyroche

SOLVES_A_SEQUENCE = 10


def faults(seed: int) -> list[str]:
    """Return what goes wrong at some spins of one random sequence."""
    random = np.random.default_rng(seed)
    ends = (1 - 10 ** random.uniform(-6, -1), 0.001 * (1 + 10 ** random.uniform(-4, 0)))
    q = random.choice(
        [1, 0.001, *ends, *ends, *random.uniform(0.001, 1, 2), 10 ** random.uniform(-3, 0)]
    )
    ratio = 1.0 if random.random() < 0.8 else 5 ** random.uniform(-1, 1)
    found = []
    with pyroche.limit_threads(1):
        limit = pyroche.roche_limit(q, density_ratio=ratio)
        near = limit.omega2 * (1 - 10 ** random.uniform(-8, -1, SOLVES_A_SEQUENCE - 4))
        anywhere = random.uniform(1e-4, limit.omega2, 2)
        stretch = 0.0
        for omega2 in sorted([limit.omega2, *near, *anywhere, 10 ** random.uniform(-4, -2)]):
            case = f"q = {q}, density_ratio = {ratio}, omega2 = {omega2}"
            try:
                pair = pyroche.solve(q, omega2, density_ratio=ratio)
            except pyroche.PyrocheError as error:
                found.append(f"{case}: {error}")
                continue
            # The maximum is so flat that its place is known only to about 1e-4.
            in_order = stretch - 3e-4 < pair.stretch < limit.stretch + 3e-4
            if not in_order or pair.potential_spread > 5e-6:
                found.append(f"{case}: stretch {pair.stretch}, not {stretch} to {limit.stretch}")
            stretch = pair.stretch
    return found


if __name__ == "__main__":
    solves = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    with ProcessPoolExecutor() as pool:
        every = [
            fault for some in pool.map(faults, range(solves // SOLVES_A_SEQUENCE)) for fault in some
        ]
    print(*every, f"{solves} solves, {len(every)} faults", sep="\n")
    sys.exit(bool(every))
