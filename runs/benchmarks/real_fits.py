"""Whole fits of real data as processes, with a warm cache and two threads, in paper steps.

The real curves are read from the folder PYROCHE_TEST_DATA, and left out without it. Any arguments
are words, of which a fit's description must hold one.
"""

import os
import sys
import tempfile
from pathlib import Path

import pyroche
from timing import process, row, shown

sys.path.append(str(Path(__file__).parents[2] / "tests" / "support"))
from simulated import seasons

CURVES = Path(os.environ.get("PYROCHE_TEST_DATA", "../shared/data")) / "damit"
QG298 = ["--example", "--period=13.7744", "--error=0.043", "--model-error=0.038"]


def fits(folder: str) -> dict[str, list[str]]:
    """Return the arguments of each fit, by its description."""
    found = {"2001 QG298": QG298, "The same with `--model all`": [*QG298, "--model=all"]}
    for model in "binary", "lobes", "convex":
        found[f"A converged posterior of `{model}`"] = [*QG298, f"--model={model}", "--sample"]
    for name, file, period, model in (
        ("Kleopatra", "216_kleopatra.lc", 5.3853, "all"),
        ("Eros", "433_eros.lc", 5.2703, "all"),
        ("Hermione", "121_hermione.lc", 5.5509, "convex"),
    ):
        if (CURVES / file).exists():
            arguments = [str(CURVES / file), f"--period={period}", f"--model={model}"]
            found[f"{name}, `--model {model}`"] = arguments
    if (chords := CURVES.parent / "occultations" / "135_hertha.occ").exists():
        hertha = [str(CURVES / "135_hertha.lc"), "--period=8.4", f"--occultations={chords}"]
        found["Hertha with its chords, `--model all`"] = [*hertha, "--model=all"]
    for each, name, more in (
        (20, "A converged posterior with a pole, 200 points", ["--sample"]),
        (20, "That fit alone", []),
        (200, "That fit with ten times the points", []),
    ):
        data = seasons(pyroche.solve(0.6, 0.25), 8.12345, (70, -50), each=each, error=0.02)
        pyroche.write_photometry(data, path := f"{folder}/{each}.ecsv")
        found[name] = [path, "--period=8.124", *more]
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        command = ["-m", "pyroche", "fit", "--json", "--threads=2"]
        process([*command, *QG298, "--model=all"], cache)
        runs = {
            name: process(command + more, cache)
            for name, more in fits(cache).items()
            if any(word in name for word in sys.argv[1:] or [""])
        }

    # A child's peak memory starts from its parent's size, so the peers are loaded only now.
    from threadpoolctl import threadpool_limits

    import peers

    with threadpool_limits(1):
        step = min(peers.paper_step() for _ in range(3))
    for name, (duration, memory) in runs.items():
        ours = f"{shown(duration)}, {memory:.0f} MB"
        row(name, ours, f"paper step: {shown(step)}", f"{duration / step:.1f} steps")
