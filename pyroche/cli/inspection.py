"""The inspect command."""

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

import pyroche
from pyroche.base import checks
from pyroche.cli.data_options import add_data_options, chosen_data
from pyroche.cli.output import Command, Output
from pyroche.errors import InputError
from pyroche.report import wording


def _options(parser: ArgumentParser) -> None:
    add_data_options(parser)
    parser.add_argument("--period", type=float, metavar="H", help="with --out, fold the data too")
    parser.epilog = "A FILE may also hold occultations: timings, chords, Occult's XML or KOALA's."


def _inspect(options: Namespace, output: Output) -> None:
    from pyroche.occultations.reading import holds_occultations

    if options.period is not None:
        checks.positive("period", options.period)
        if not output.folder:
            raise InputError("--period is for the picture, and needs --out")
    of_chords = [file for file in options.files if holds_occultations(file)]
    others = [file for file in options.files if file not in of_chords]
    document: dict[str, Any] = {}
    if others or options.example or not of_chords:
        document |= _photometry(Namespace(**vars(options) | {"files": others}), output)
    if of_chords:
        document |= _occultations(of_chords, options, output)
    output.document(document)


def _photometry(options: Namespace, output: Output) -> dict[str, Any]:
    data = chosen_data(options)
    account = data.describe()
    output.table((), wording.data_rows(account))
    output.remarks(data.notes, data.warnings)
    if output.folder:
        pyroche.write_photometry(data, output.path("photometry.ecsv"))
        output.save_picture("photometry", lambda: pyroche.plot.data_figure(data, options.period))
    # "format" is the version of this object, as in every command.
    return {"file_format" if key == "format" else key: value for key, value in account.items()}


def _occultations(files: list[str], options: Namespace, output: Output) -> dict[str, Any]:
    from pyroche.occultations import summary
    from pyroche.occultations.ellipse import best_ellipse

    read = pyroche.read_occultations(files, ephemeris=options.ephemeris, object_name=options.object)
    events = [summary.describe(event, best_ellipse(event)) for event in read]
    for event in events:
        output.table((), _event_rows(event))
        output.table(("site", "chord (km)", "errors (km)"), map(_chord_row, event["observed"]))
    output.remarks(read.notes, read.warnings)
    if output.folder:
        from pyroche.plot.occultations import chords_figure

        output.save_table("chords.ecsv", summary.as_table(read))
        output.save_picture("chords", lambda: chords_figure(read))
    remarks = {"notes": list(read.notes), "warnings": list(read.warnings)}
    return {"occultations": {"events": events, **remarks}}


def _event_rows(event: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [
        ("event", event["name"]),
        ("Julian date", f"{event['time']:.5f}"),
        ("place", f"RA {event['ra']:.4f}°, Dec {event['dec']:+.4f}°, {event['delta']:.4g} au"),
        ("chords", str(event["chords"])),
        ("misses", str(event["misses"])),
    ]
    if event["speed"] is not None:
        rows.append(("shadow's speed", f"{event['speed']:.2f} km/s"))
    if (ellipse := event["ellipse"]) is None:
        return [*rows, ("best ellipse", "none: the chords are too few, or too close together")]
    major, minor, angle = (
        _with_error(ellipse[name], ellipse[f"{name}_error"])
        for name in ("major", "minor", "position_angle")
    )
    if ellipse["circle"]:
        rows.append(("best circle", f"radius {major} km; the chords do not fix an ellipse"))
    else:
        rows.append(("best ellipse", f"semi-axes {major} and {minor} km"))
        rows.append(("major axis", f"{angle}° east of north"))
    rows.append(("RMS along the chords", f"{ellipse['rms']:.3g} km"))
    if event["misses"]:
        rows.append(("misses crossed", str(ellipse["misses_crossed"])))
    return rows


def _chord_row(chord: dict[str, Any]) -> tuple[str, str, str]:
    if chord["miss"]:
        return chord["site"], "miss", ""
    errors = ", ".join(f"{error:.{_decimals(error)}f}" for error in chord["errors"])
    return chord["site"], f"{chord['length']:.{_decimals(max(chord['errors']))}f}", errors


def _with_error(value: float, error: float) -> str:
    return f"{value:.{_decimals(error)}f} ± {error:.{_decimals(error)}f}"


def _decimals(error: float) -> int:
    """Return the decimals that show two digits of an error."""
    return int(np.clip(1 - np.floor(np.log10(error + 1e-12)), 0, 4))


COMMANDS: dict[str, Command] = {
    "inspect": ("Show what is understood of photometry or occultations.", _options, _inspect),
}
