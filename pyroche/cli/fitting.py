"""The commands about one object's photometry: period, fit and predict."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

import pyroche
from pyroche.base import checks, documents, files, progress, tables
from pyroche.cli.data_options import EPHEMERIS_HELP, add_data_options, chosen_data
from pyroche.cli.options import add_fit_options, add_model_options, fit_arguments
from pyroche.cli.output import Command, Output
from pyroche.errors import InputError
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.results import summary
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.prediction import MOST_TURNS
from pyroche.report import wording

if TYPE_CHECKING:
    from pyroche.report.page import Picture

_PREDICTED = ("time", "mag", "low", "high", "range", "range_low", "range_high")


def _period_options(parser: ArgumentParser) -> None:
    add_data_options(parser)
    add_model_options(parser)


def _period(options: Namespace, output: Output) -> None:
    found = pyroche.find_period(chosen_data(options), **fit_arguments(options))
    result = found.fit.to_dict()
    copied = "second_period", "model", "points", "chi2", "dof", "poor", "has_signal", "diagnosis"
    output.document(
        {"period": found.period._document(), "odd_harmonic_chi2": found.odd_harmonic_chi2}
        | {"aliases": [asdict(alias) for alias in found.aliases]}
        | {"fourier": found.fourier and found.fourier._document()}
        | {name: result[name] for name in (*copied, "warnings", "notes")}
    )
    for line in wording.period_lines(found):
        output.say(line)
    if found.aliases:
        output.table(*wording.alias_table(found.fit))
    output.remarks(found.fit.notes, found.fit.warnings)
    if output.folder:
        found.fit.save(output.path("fit.json"))
        output.save_picture("periodogram", lambda: pyroche.plot.periodogram(found))
        output.save_picture("folded", lambda: pyroche.plot.folded(found.fit))


def _fit_options(parser: ArgumentParser) -> None:
    add_data_options(parser)
    add_fit_options(parser)


def _fit(options: Namespace, output: Output) -> None:
    result = pyroche.fit(chosen_data(options), **fit_arguments(options))
    output.document(result.to_dict())
    for line in *summary.answer(result), "", *wording.details(result):
        output.say(line)
    shown = [
        wording.parameter_table(result),
        wording.model_table(result) if result.models else None,
    ]
    for table in filter(None, [*shown, wording.alias_table(result) if result.aliases else None]):
        output.say("")
        output.table(*table)
    output.remarks(result.notes, result.warnings)
    if output.folder:
        _save_fit(result, output)


@progress.working("drawing and saving")
def _save_fit(result: Fit, output: Output) -> None:
    from pyroche.report import exports
    from pyroche.report.latex import latex_table
    from pyroche.report.page import html_report

    result.save(output.path("fit.json"))
    columns = {"model": result.data.mag - result.residuals, "residual": result.residuals}
    pyroche.write_photometry(
        result.data,
        output.path("residuals.ecsv"),
        format="ecsv",
        extra_columns=columns | {"discounted": result.discounted},
    )
    output.save_table("model.ecsv", exports.model_curves(result))
    exports.write_shape(result, output.path("shape.obj"))
    if spin := exports.damit_spin(result):
        files.write_text(output.path("spin.txt"), spin)
        exports.write_damit_shape(result, output.path("shape.txt"))
    files.write_text(output.path("table.tex"), latex_table(result))
    pictures = _save_pictures(result, output)
    files.write_text(output.path("report.html"), html_report(result, pictures))


def _save_pictures(result: Fit, output: Output) -> list["Picture"]:
    from pyroche.plot import seasonal, style
    from pyroche.report.page import Picture

    def in_two_widths(stem: str, draw: Callable[..., Any], pdf: bool = False) -> Picture:
        wide = output.save_picture(stem, lambda: draw(result), pdf=pdf)
        return Picture(stem, wide, style.as_png(draw(result, width=style.NARROW)))

    def in_one_width(stem: str, draw: Callable[[Fit], Any]) -> Picture:
        return Picture(stem, output.save_picture(stem, lambda: draw(result)))

    pictures = [in_two_widths("fit", pyroche.plot.fit_figure, pdf=True)]
    if result.model == Moon.name:  # whose figure has the seasons, and another caption
        pictures = [pictures[0]._replace(name="moon")]
    elif seasonal.has_seasons(result):
        pictures.append(in_two_widths("seasons", pyroche.plot.seasons))
    if seasonal.has_phase_curve(result):
        pictures.append(in_one_width("phase_curve", pyroche.plot.phase_curve))
    if result.posterior:
        pictures.append(in_one_width("corner", pyroche.plot.corner))
    return pictures


def _predict_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="a fit.json")
    add("--start", required=True, metavar="DATE", help="a Julian date, or such as 2027-09-30T06:00")
    add("--days", type=float, metavar="D", help="how long (default one turn, or one orbit)")
    add("--count", type=int, default=49, metavar="N", help="how many times (default 49)")
    add("--ephemeris", metavar="FILE", help=EPHEMERIS_HELP)
    add("--band", metavar="NAME", help="which filter (default the one with the most points)")


def _predict(options: Namespace, output: Output) -> None:
    if documents.read(options.file)["kind"] != "fit":
        raise InputError(f"{options.file} does not hold a fit")
    result = pyroche.load(options.file)
    days = result._turn.value / 24 if options.days is None else options.days
    offsets = np.linspace(
        0, checks.positive("days", days, 1e5), checks.integer("count", options.count, 1, 100_000)
    )
    predicted = result.predict(
        _julian_date(options.start) + offsets, options.ephemeris, band=options.band
    )
    columns = {name: getattr(predicted, name).tolist() for name in _PREDICTED}
    minima = [vars(minimum) | {"utc": minimum.utc} for minimum in predicted.minima]
    events = [vars(event) | {"utc": event.utc} for event in predicted.events]
    lists = {"minima": minima, "events": events}
    output.document(columns | {"band": predicted.band, "interval": predicted.interval} | lists)
    rows = list(zip(*columns.values(), strict=True))
    output.table(
        ("JD", *_PREDICTED[1:]), [(f"{t:.5f}", *(f"{v:.3f}" for v in rest)) for t, *rest in rows]
    )
    if result.model == Moon.name:
        output.say("")
        if events:
            output.table(*wording.event_table(predicted))
        else:
            output.say("There are no mutual events in that time.")
    elif minima:
        output.say("")
        output.table(*wording.minima_table(predicted))
    if offsets[-1] * 24 > MOST_TURNS * result._turn.value:
        output.note(f"only the minima and the events of the first {MOST_TURNS} turns are listed")
    if output.folder:
        kinds: dict[str, type] = {"time": float, "utc": str, "error": float, "mag": float}
        table = tables.from_rows(minima, kinds)
        table["error"].unit = "min"
        output.save_table("minima.ecsv", table)
        if result.model == Moon.name:
            kinds = {"kind": str, "start": float, "end": float, "utc": str}
            table = tables.from_rows(events, kinds | {"depth": float, "error": float})
            table["depth"].unit, table["error"].unit = "mag", "min"
            output.save_table("events.ecsv", table)
        records = [dict(zip(columns, row, strict=True)) for row in rows]
        output.save_table(
            "prediction.ecsv", tables.from_rows(records, dict.fromkeys(columns, float))
        )
        output.save_picture("prediction", lambda: pyroche.plot.prediction(predicted))


def _julian_date(text: str) -> float:
    from datetime import UTC, datetime

    try:
        if not text.replace(".", "", 1).isdecimal():
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86400 + 2440587.5
    except ValueError:
        raise InputError(f"--start must be a Julian date or an ISO date, not {text!r}") from None
    if float(text) < 1e5:
        raise InputError(
            f"--start must be a Julian date: add 2400000.5 if {text} is a modified one"
        )
    return checks.number("--start, as a Julian date,", float(text), 2.3e6, 2.6e6)


COMMANDS: dict[str, Command] = {
    "period": ("Find the period and its aliases.", _period_options, _period),
    "fit": ("Fit a model to photometry.", _fit_options, _fit),
    "predict": ("Predict a saved fit's light curve at other dates.", _predict_options, _predict),
}
