"""The commands that run many jobs: sweep and batch."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from typing import Any

import numpy as np

import pyroche
from pyroche.base import tables
from pyroche.cli.options import COLUMNS_HELP, add_fit_options, fit_arguments
from pyroche.cli.output import Command, Output
from pyroche.native.render import LAWS
from pyroche.shapes.mesh import DEFAULT_TILES

_MOST_SHOWN = 40


def _values(text: str) -> list[float]:
    """Read numbers between commas, each of which may be FIRST:LAST:COUNT."""
    values: list[float] = []
    try:
        for part in text.split(","):
            if ":" not in part:
                values.append(float(part))
                continue
            first, last, count = part.split(":")
            if not 1 <= int(count) <= 1_000_000:
                raise ValueError
            values += np.linspace(float(first), float(last), int(count)).round(12).tolist()
    except ValueError:
        raise ArgumentTypeError(f"expected numbers, or FIRST:LAST:COUNT, not {text!r}") from None
    return values


def _venue_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="local processes (default one a core)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask scheduler, in place of local processes")


def _sweep_options(parser: ArgumentParser) -> None:
    parser.epilog = "VALUES are numbers, such as 0.3 0.6 or 0.3,0.6, or a run such as 0.1:0.3:21."
    for name in "q", "omega2", "density-ratio", "aspect":
        required = name in ("q", "omega2")
        parser.add_argument(
            f"--{name}", type=_values, nargs="+", required=required, metavar="VALUES"
        )
    add = parser.add_argument
    add("--law", choices=LAWS, default="lambert", help="for the light curves that --aspect adds")
    add("--tiles", type=int, default=DEFAULT_TILES, metavar="N", help="on each body")
    add("--tolerance", type=float, metavar="T", help="on the potential's spread (default 5e-6)")
    _venue_options(parser)


def _sweep(options: Namespace, output: Output) -> None:
    given = {n: getattr(options, n) for n in ("q", "omega2", "density_ratio", "aspect")}
    axes: dict[str, Any] = {name: np.concatenate(parts) for name, parts in given.items() if parts}
    rest = {n: getattr(options, n) for n in ("law", "tiles", "tolerance", "scheduler", "workers")}
    table = pyroche.sweep(**axes, **rest, out=output.folder)
    names = (
        "q",
        "density_ratio",
        "omega2",
        "aspect",
        "status",
        "separation",
        "kepler_ratio",
        "range",
    )
    _show(table, [name for name in names if name in table.colnames], "sweep.ecsv", output)


def _batch_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="TABLE", help="a manifest with a `file` column, or one long survey table")
    add("--columns", metavar="ROLES", help=COLUMNS_HELP)
    add("--object-column", metavar="NAME", help="which column of a survey names the objects")
    add_fit_options(parser)
    _venue_options(parser)


def _batch(options: Namespace, output: Output) -> None:
    rest = {n: getattr(options, n) for n in ("columns", "object_column", "scheduler", "workers")}
    table = pyroche.fit_many(options.source, options.out, **rest, **fit_arguments(options))
    names = ["rank", "object", "verdict", "binary_evidence", "period", "q", "density", "status"]
    _show(table, names, "summary.ecsv", output)
    if poor := table["poor"].tolist().count(True):
        output.warn(f"{poor} of the fits are poor: see the summary's columns `poor` and `warnings`")


def _show(table: Any, names: list[str], saved_as: str, output: Output) -> None:
    if output.as_json:
        output.document({"rows": tables.to_rows(table)})
    rows = tables.to_rows(table[names][:_MOST_SHOWN])
    output.table(
        names, [[f"{v:.5g}" if isinstance(v, float) else v for v in row.values()] for row in rows]
    )
    fine = Counter(table["status"].tolist())["ok"]
    more = f"; the first {_MOST_SHOWN} are shown" if len(table) > _MOST_SHOWN else ""
    output.say(f"{fine} of {len(table)} rows are ok{more}.")
    if output.folder:
        output.path(saved_as)


COMMANDS: dict[str, Command] = {
    "sweep": ("Solve a grid of equilibria.", _sweep_options, _sweep),
    "batch": ("Fit many objects, and rank them as binaries.", _batch_options, _batch),
}
