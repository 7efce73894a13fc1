"""The commands about one object's photometry: period and fit."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pyroche
from pyroche.base import files, progress
from pyroche.cli.data_options import add_data_options, chosen_data
from pyroche.cli.options import add_fit_options, add_model_options, fit_arguments
from pyroche.cli.output import Command, Output
from pyroche.errors import InputError
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.results import summary
from pyroche.fitting.results.fit import Fit
from pyroche.report import wording

if TYPE_CHECKING:
    from pyroche.report.page import Picture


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
    add = parser.add_argument_group("occultations").add_argument
    add("--occultations", nargs="+", metavar="FILE", help="timings or chords to fit as well")
    add("--occultation-ephemeris", metavar="FILE", help="for the timings (default --ephemeris)")


def _chosen_occultations(options: Namespace) -> dict[str, Any]:
    if not options.occultations:
        if options.occultation_ephemeris:
            raise InputError("--occultation-ephemeris is for the files of --occultations")
        return {}
    ephemeris = options.occultation_ephemeris or options.ephemeris
    read = pyroche.read_occultations
    return {
        "occultations": read(options.occultations, ephemeris=ephemeris, object_name=options.object)
    }


def _fit(options: Namespace, output: Output) -> None:
    arguments = fit_arguments(options) | _chosen_occultations(options)
    fitted = pyroche.fit(chosen_data(options), **arguments)
    output.document(fitted.to_dict())
    result = fitted._shown
    for line in summary.answer(result):
        output.say(line)
    if bounds := wording.bound_table(result):
        output.say("")
        output.table(*bounds)
    for line in "", *wording.details(fitted):
        output.say(line)
    for table in wording.fit_tables(fitted):
        output.say("")
        output.table(*table)
    printed = fitted if output.as_json else result
    output.remarks(printed.notes, printed.warnings)
    if output.folder:
        fitted.save(output.path("fit.json"))
        _save_fit(fitted, output)


@progress.working("drawing and saving")
def _save_fit(fitted: Fit, output: Output) -> None:
    from pyroche.report import exports
    from pyroche.report.latex import latex_table
    from pyroche.report.page import html_report

    result = fitted._shown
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
    pictures = _save_pictures(fitted, output)
    files.write_text(output.path("report.html"), html_report(fitted, pictures))


def _save_pictures(fitted: Fit, output: Output) -> list["Picture"]:
    from pyroche.plot import seasonal, style
    from pyroche.report.page import Picture

    result = fitted._shown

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
    if result.occultations:
        pictures.insert(1, in_one_width("occultations", pyroche.plot.limbs))
    if seasonal.has_phase_curve(result):
        pictures.append(in_one_width("phase_curve", pyroche.plot.phase_curve))
    if fitted.posterior:
        pictures.append(in_one_width("corner", lambda _: pyroche.plot.corner(fitted)))
    return pictures


COMMANDS: dict[str, Command] = {
    "period": ("Find the period and its aliases.", _period_options, _period),
    "fit": ("Fit a model to photometry.", _fit_options, _fit),
}
