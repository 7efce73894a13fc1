"""The batch command."""

from argparse import ArgumentParser, Namespace

import pyroche
from pyroche.cli.jobs import Row, add_worker_options, show_rows
from pyroche.cli.options import COLUMNS_HELP, add_fit_options, fit_arguments
from pyroche.cli.output import Command, Output
from pyroche.geophysics.densities import density_text, span_text


def _batch_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="TABLE", help="a manifest with a `file` column, or one long survey table")
    add("--columns", metavar="ROLES", help=COLUMNS_HELP)
    add("--object-column", metavar="NAME", help="which column of a survey names the objects")
    add_fit_options(parser)
    add_worker_options(parser)


def _batch(options: Namespace, output: Output) -> None:
    rest = {n: getattr(options, n) for n in ("columns", "object_column", "scheduler", "workers")}
    table = pyroche.fit_many(options.source, options.out, **rest, **fit_arguments(options))
    show_rows(table, _shown, "summary.ecsv", output)
    if poor := table["poor"].tolist().count(True):
        output.warn(f"{poor} of the fits are poor: see the summary's columns `poor` and `warnings`")


def _shown(row: Row) -> Row:
    """Return as much of a summary's row as a terminal holds."""
    low, high, evidence = (
        row[n] for n in ("density_range_low", "density_range_high", "binary_evidence")
    )
    densities = low and span_text(low, high)
    if value := row["measured_density"]:
        interval = span_text(row["measured_density_low"], row["measured_density_high"])
        densities = f"{density_text(value)} ({interval}) by {row['measured_density_basis']}"
    return {name: row[name] for name in ("rank", "object", "verdict")} | {
        "2 ln B": evidence and f"{evidence:.1f}",
        "period, h": row["period"],
        "density, kg/m³": densities,
        "status": row["status"],
    }


COMMANDS: dict[str, Command] = {
    "batch": ("Fit many objects, and rank them as binaries.", _batch_options, _batch),
}
