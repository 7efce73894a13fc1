"""Equilibria, and their light curves, over a grid of parameters."""

import itertools
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks, files, progress, tables
from pyroche.batch.ledger import Ledger, key_of
from pyroche.batch.pools import Venue
from pyroche.batch.running import Mishap, run_tasks
from pyroche.errors import BeyondRocheLimit, ConvergenceError, InputError
from pyroche.light.fluxes import light_curve
from pyroche.native.render import LAWS
from pyroche.shapes.equilibrium import Equilibrium, summary
from pyroche.shapes.mesh import DEFAULT_TILES, checked_tiles
from pyroche.shapes.records import checked
from pyroche.shapes.solving import new_track, on_near_branch

Row = dict[str, Any]

MAX_ROWS = 5_000_000

_RUN = 16  # values of omega2 in one task, each solved from the one before
_PHASES = np.linspace(0, 0.5, 101)
_GRID = ("q", "density_ratio", "omega2")
_FIGURE = ("separation", "gap", "kepler_ratio", "angular_momentum", "energy", "potential_spread")
_RADII = tuple(f"r{k}_{axis}" for k in "12" for axis in ("inner", "outer", "y", "z"))
_CURVE = ("range", "primary_eclipse", "secondary_eclipse", "peak_flux")


@dataclass(frozen=True)
class _Run:
    q: float
    density_ratio: float
    omega2: list[float]
    aspects: list[float]
    law: str
    tiles: int
    tolerance: float | None

    def rows(self, omega2: float, **values: Any) -> list[Row]:
        point = {"q": self.q, "density_ratio": self.density_ratio, "omega2": omega2, **values}
        return [point | {"aspect": aspect} for aspect in self.aspects] or [point]


def sweep(
    q: ArrayLike,
    omega2: ArrayLike,
    *,
    density_ratio: ArrayLike = 1.0,
    aspect: ArrayLike | None = None,
    law: str = "lambert",
    tiles: int = DEFAULT_TILES,
    tolerance: float | None = None,
    out: files.PathLike | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Any:
    """Return an astropy table with a row for every combination of the values, in rising order.

    Its `status` is "ok", "beyond_roche_limit" (with the limit in `limit_omega2`), or a reason.

    Parameters
    ----------
    q, omega2, density_ratio : numbers or arrays
    aspect : number or array, optional
        Adds the light curve's range and both eclipses' depths in magnitudes, under `law`.
    tiles, tolerance
        As for `light_curve` and `solve`.
    out : folder, optional
        Results are saved there as they arrive, and the same call resumes. The table is sweep.ecsv.
    executor : concurrent.futures.Executor, optional
    scheduler : str, optional
        The address of a Dask scheduler. With neither this nor `executor`, local processes are used.
    workers : int, optional
        How many local processes, or how many workers the executor has.
    """
    venue = Venue(executor, scheduler, workers)
    given = zip(_GRID, (q, density_ratio, omega2), strict=True)
    qs, ratios, spins = ([checked(name, v) for v in _axis(name, values)] for name, values in given)
    angles = [] if aspect is None else _axis("aspect", aspect)
    angles = [checks.number("aspect", angle, 0, 180) for angle in angles]
    if (count := len(qs) * len(ratios) * len(spins) * max(len(angles), 1)) > MAX_ROWS:
        raise InputError(f"a sweep has at most {MAX_ROWS:,} rows, not {count:,}")
    tolerance = None if tolerance is None else checked("tolerance", tolerance)
    rest = (angles, checks.choice("law", law, LAWS), checked_tiles(tiles), tolerance)
    runs = [
        _Run(mass_ratio, ratio, spins[first : first + _RUN], *rest)
        for mass_ratio, ratio, first in itertools.product(qs, ratios, range(0, len(spins), _RUN))
    ]

    ledger = Ledger(out)
    kinds: dict[str, type] = dict.fromkeys((*_GRID, *["aspect"] * bool(angles)), float)
    kinds |= {"status": str} | dict.fromkeys((*_FIGURE, *_RADII, *_CURVE * bool(angles)), float)
    table = tables.from_rows(list(_rows(runs, ledger, venue)), kinds | {"limit_omega2": float})
    if ledger.folder:
        tables.write_ecsv(table, ledger.folder / "sweep.ecsv")
    return table


def _axis(name: str, values: ArrayLike) -> list[float]:
    axis = np.unique(checks.finite_array(name, values, most=MAX_ROWS))
    if not axis.size:
        raise InputError(f"{name} must hold at least one value")
    return [float(value) for value in axis]


def _rows(runs: list[_Run], ledger: Ledger, venue: Venue) -> Iterator[Row]:
    names = [f"q {run.q!r} ratio {run.density_ratio!r} from {run.omega2[0]!r}" for run in runs]
    keys = [key_of(asdict(run)) for run in runs]
    results = [ledger.recall(name, key) for name, key in zip(names, keys, strict=True)]
    missing = [(k, run) for k, run in enumerate(runs) if results[k] is None]
    for k, outcome in progress.watched(
        run_tasks(_solve_run, missing, venue), len(missing), "sweep"
    ):
        if isinstance(outcome, Mishap):
            results[k] = [r for w in runs[k].omega2 for r in runs[k].rows(w, status=outcome.reason)]
        else:
            results[k] = outcome
            ledger.record(names[k], keys[k], outcome)
    return itertools.chain.from_iterable(results)


def _solve_run(run: _Run) -> list[Row]:
    track = new_track(run.q, run.density_ratio, tolerance=run.tolerance)
    rows: list[Row] = []
    for done, omega2 in enumerate(run.omega2):
        try:
            pair = on_near_branch(track, omega2)
        except BeyondRocheLimit as error:
            for beyond in run.omega2[done:]:
                rows += run.rows(beyond, status="beyond_roche_limit", limit_omega2=error.limit)
            break
        except ConvergenceError as error:
            rows += run.rows(omega2, status=str(error))
        else:
            rows += _described(run, pair)
    return rows


def _described(run: _Run, pair: Equilibrium) -> list[Row]:
    values = summary(pair)
    rows = run.rows(pair.omega2, status="ok", **{n: values[n] for n in (*_FIGURE, *_RADII)})
    if run.aspects:
        mesh = pair.mesh(run.tiles)
        for row in rows:
            flux = light_curve(mesh, _PHASES, row["aspect"], run.law)
            depths = 2.5 * np.log10(flux.max() / np.array([flux.min(), flux[0], flux[-1]]))
            row.update(zip(_CURVE, [*depths.tolist(), float(flux.max())], strict=True))
    return rows
