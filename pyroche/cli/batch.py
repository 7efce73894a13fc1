"""The batch command."""

from argparse import ArgumentParser, Namespace

import pyroche
from pyroche.cli.jobs import Row, add_worker_options, show_rows
from pyroche.cli.options import COLUMNS_HELP, add_fit_options, fit_arguments
from pyroche.cli.output import Command, Output
from pyroche.fitting.results.summary import ABOUT_EVIDENCE
from pyroche.geophysics.densities import bound_text, density_text, span_text


def _batch_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="TABLE", help="a manifest with a `file` column, or one long survey table")
    add("--columns", metavar="ROLES", help=COLUMNS_HELP)
    add("--object-column", metavar="NAME", help="which column of a survey names the objects")
    add_fit_options(parser)
    add_worker_options(parser)


def _batch(options: Namespace, output: Output) -> None:
    assert output.folder is not None
    output.folder.check("summary.png")
    rest = {n: getattr(options, n) for n in ("columns", "object_column", "scheduler", "workers")}
    table = pyroche.fit_many(options.source, options.out, **rest, **fit_arguments(options))
    show_rows(table, _shown, "summary.ecsv", output)
    output.say(ABOUT_EVIDENCE)
    if poor := table["poor"].tolist().count(True):
        output.warn(f"{poor} of the fits are poor: see the summary's columns `poor` and `warnings`")
    output.folder.add_input(output.folder.path / "summary.ecsv")
    output.save_picture("summary", lambda: pyroche.plot.survey(table))


def _shown(row: Row) -> Row:
    """Return as much of a summary's row as a terminal holds."""
    density = row["density_range_low"] and f"over {bound_text(row['density_range_low'])}"
    if value := row["measured_density"]:
        interval = span_text(row["measured_density_low"], row["measured_density_high"])
        density = f"{density_text(value)} ({interval}) by {row['measured_density_basis']}"

    def rounded(name: str, digits: int) -> str | None:
        return None if row[name] is None else f"{row[name]:.{digits}f}"

    return {name: row[name] for name in ("rank", "object")} | {
        "period, h": row["period"],
        "amplitude": rounded("amplitude", 2),
        "H": rounded("H", 1),
        "verdict": row["verdict"],
        "2 ln B": rounded("binary_evidence", 1),
        "density, kg/m³": density,
        "status": row["status"],
    }


COMMANDS: dict[str, Command] = {
    "batch": ("Fit many objects, and rank them as binaries.", _batch_options, _batch),
}
