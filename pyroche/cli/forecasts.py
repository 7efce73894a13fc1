"""The commands about a saved fit at other dates: predict and plan."""

from argparse import ArgumentParser, Namespace

import numpy as np

import pyroche
from pyroche.base import checks, documents, tables
from pyroche.cli.data_options import EPHEMERIS_HELP
from pyroche.cli.output import Command, Output
from pyroche.errors import InputError
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.prediction import MOST_TURNS
from pyroche.report import exports, forecast_wording

_PREDICTED = ("time", "mag", "low", "high", "range", "range_low", "range_high")
_TRACKS = (0, 30, 60, 90, 120, 150)  # degrees, if none is given
_DATE_HELP = "a Julian date, or such as 2027-09-30T06:00"


def _predict_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="a fit.json")
    add("--start", required=True, metavar="DATE", help=_DATE_HELP)
    add("--days", type=float, metavar="D", help="how long (default one turn, or one orbit)")
    add("--count", type=int, default=49, metavar="N", help="how many times (default 49)")
    add("--ephemeris", metavar="FILE", help=EPHEMERIS_HELP)
    add("--band", metavar="NAME", help="which filter (default the one with the most points)")
    add("--outline", action="store_true", help="give the limb on the sky at --start instead")
    add("--track", type=float, metavar="DEG", help="the position angle of the body's motion then")


def _predict(options: Namespace, output: Output) -> None:
    result = _saved_fit(options.file)
    if options.outline or options.track is not None:
        _outline(result, options, output)
        return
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
    lists = {"minima": minima, "events": events, "amplitude": predicted.amplitude._document()}
    output.document(columns | {"band": predicted.band, "interval": predicted.interval} | lists)
    output.say(forecast_wording.amplitude_sentence(predicted, result.model == Moon.name))
    output.say("")
    rows = list(zip(*columns.values(), strict=True))
    output.table(
        ("JD", *_PREDICTED[1:]), [(f"{t:.5f}", *(f"{v:.3f}" for v in rest)) for t, *rest in rows]
    )
    if result.model == Moon.name:
        output.say("")
        if events:
            output.table(*forecast_wording.event_table(predicted))
        else:
            output.say("There are no mutual events in that time.")
    elif minima:
        output.say("")
        output.table(*forecast_wording.minima_table(predicted))
    if result.preferred not in (None, result.model) and predicted.interval != "forecast":
        output.note(
            f"the curve is the {result.model} model's, which is saved when no model is named; the "
            f"data prefer {result.preferred} (fit with --model all)"
        )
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


def _outline(result: Fit, options: Namespace, output: Output) -> None:
    outline = result.predict([_julian_date(options.start)], options.ephemeris).outline()
    tracks = _TRACKS if options.track is None else (options.track,)
    rows = [(track, outline.width(track), *outline.edges(track)) for track in tracks]
    shadows = [
        {"track": track, "width": width._document(), "edges": [e._document() for e in edges]}
        for track, width, *edges in rows
    ]
    limb = {"time": outline.time, "segments": outline.segments.tolist(), "shadows": shadows}
    output.document({"outline": limb})
    output.say(
        f"The shadow at {outline.utc}, in km. Its edges are counted from the track of the centre "
        "of mass, toward the position angle 90° above the track's."
    )
    header = "track, deg", "width", "one edge", "other edge"
    output.table(header, [(f"{track:g}", *map(str, sizes)) for track, *sizes in rows])
    if output.folder:
        output.save_table("outline.ecsv", exports.outline_segments(outline))
        output.save_picture("outline", lambda: pyroche.plot.outline(outline, track=options.track))


def _plan_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="a fit.json")
    add("--ephemeris", required=True, metavar="FILE", help=EPHEMERIS_HELP)
    add("--start", metavar="DATE", help=f"{_DATE_HELP} (default today)")
    add("--years", type=float, default=10.0, metavar="Y", help="how far ahead (default 10)")


def _plan(options: Namespace, output: Output) -> None:
    start = None if options.start is None else _julian_date(options.start)
    planned = _saved_fit(options.file).plan(options.ephemeris, start=start, years=options.years)
    output.document(planned.to_dict())
    for line in *forecast_wording.plan_lines(planned), "":
        output.say(line)
    output.table(*forecast_wording.plan_table(planned))
    if output.folder:
        output.save_table("plan.ecsv", exports.planned_seasons(planned))
        output.save_picture("plan", lambda: pyroche.plot.plan(planned), pdf=True)


def _saved_fit(path: str) -> Fit:
    if documents.read(path)["kind"] != "fit":
        raise InputError(f"{path} does not hold a fit")
    result: Fit = pyroche.load(path)
    return result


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
    "predict": ("Predict a saved fit's light curve at other dates.", _predict_options, _predict),
    "plan": (
        "Find the best season to observe next, from a saved fit.",
        _plan_options,
        _plan,
    ),
}
