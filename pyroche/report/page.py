"""One self-contained HTML page for a fit. All text is escaped, and nothing is fetched."""

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from pyroche.base.tables import printable
from pyroche.base.version import __version__
from pyroche.fitting.results import entries, summary
from pyroche.fitting.results.fit import Fit
from pyroche.report import wording

_NARROW = "(max-width: 34rem)"
_STYLE = f"""
body {{ font: 16px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 60rem; margin: 1.5rem auto;
        padding: 0 1rem; overflow-wrap: break-word; }}
h1 {{ font-size: 1.6rem; line-height: 1.25; margin-bottom: .6rem; }}
h2 {{ font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #d5dae1; }}
.answer {{ background: #eef3f9; border-left: 4px solid #1f5f99; padding: .6rem 1rem;
           font-size: 1.1rem; }}
.answer p {{ margin: .3rem 0; }}
.warnings {{ background: #fdf4e5; border-left: 4px solid #b8860b; padding: .6rem 1rem .6rem 2rem; }}
.number, .quantities td:not(.meaning) {{ white-space: nowrap; }}
.meaning, .about, footer {{ color: #525d6b; font-size: .9rem; }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ text-align: left; vertical-align: baseline; padding: .2rem 1.2rem .2rem 0; }}
th {{ border-bottom: 1px solid #d5dae1; }}
td:first-child {{ font-weight: 600; }}
td:last-child {{ overflow-wrap: anywhere; }}
img {{ max-width: 100%; }}
img.small {{ width: 34rem; }}
footer {{ margin-top: 2rem; }}
@media {_NARROW} {{
  table, tbody {{ display: block; }}
  thead {{ display: none; }}
  tr {{ display: flex; flex-wrap: wrap; align-items: baseline; column-gap: .7rem; padding: .3rem 0;
        border-bottom: 1px solid #e8ebf0; }}
  td, .quantities td:not(.meaning) {{ padding: 0; min-width: 0; white-space: normal; }}
  td:empty {{ display: none; }}
  td.meaning {{ flex-basis: 100%; }}
  td[data-label]::before {{ content: attr(data-label) " "; color: #525d6b; font-size: .9rem;
                            font-weight: 400; }}
}}
"""
# A number with any error and unit of density, or an option of the command.
_NUMBER = re.compile(
    r"(?<![\w&#/.])(?:-?\d[\d.:T-]{0,18}(?:e[-+]\d+)?(?: ± [\d.]+)?(?: kg/m³)?|--[a-z-]{3,20})"
)
_ABOUT_BOUNDS = (
    "The friction angle is the steepest slope that loose material holds: 0° for a fluid, and about "
    "35° for gravel. Real bodies over 10 km across need up to 10°. The second row is for a plain "
    "ellipsoid with this period and amplitude, so the difference is what the fit adds."
)
_ABOUT_VALUES = (
    "These values hold only if the body is of this model's kind. An interval holds the true value "
    "68 times in 100 if it is."
)
_PICTURES = {
    "fit": (
        "The fit",
        "The data folded at the period, with the model in red; what the model leaves; its shape; "
        "and how well other values fit. The shape is one of many that may fit. If the verdict is "
        "undecided, the best rival of the other kind is beside it, with its curve dashed.",
    ),
    "moon": (
        "The fit",
        "The orbit and its pole; then, for each lunation, the data less the orbit's curve and the "
        "data less the primary's, with the model in red and the events marked.",
    ),
    "occultations": (
        "The occultations",
        "Each event's chords and misses as seen on the sky, with the model's limb in red. Chords "
        "are drawn as they were timed, and those with a bad clock or timing are marked.",
    ),
    "seasons": ("Each season", "Each season's points, with the model as it was seen then."),
    "phase_curve": (
        "The phase curve",
        "How the body dims as the angle between the Sun and the observer grows. H is where each "
        "line meets zero.",
    ),
    "corner": ("The posterior", "The sampled parameters, one by one and in pairs."),
}


class Picture(NamedTuple):
    """The name of a figure, and its PNG files for a wide screen and perhaps for a narrow one."""

    name: str
    wide: bytes
    narrow: bytes | None = None


def html_report(fitted: Fit, pictures: Sequence[Picture]) -> str:
    """Return the page."""
    result = fitted._shown
    name = result.data.name or ", ".join(Path(source).name for source in result.data.sources)
    settings = result._state.settings.to_document()
    settings["occultations"] = result._state.settings.occultations
    if result is not fitted:
        del settings["model"]
    bounds = wording.bound_table(result)
    parts = [
        f"<h1>{_text(name or 'A fit')}</h1>",
        f'<div class="answer">{_each("p", summary.answer(result))}</div>',
        f'<ul class="warnings">{_each("li", (f"Warning: {w}" for w in result.warnings))}</ul>'
        * bool(result.warnings),
        *map(_picture, pictures[:1]),
        _section("The bound on the density", _table(*bounds), _ABOUT_BOUNDS) if bounds else "",
        _section("In detail", _each("p", wording.details(fitted))),
        _section("The light curve", _quantities(result, entries.observable_entries(result))),
    ]
    if len(result.seasons) > 1:
        about = "The aspect is the angle from the pole to the line of sight; 90 is edge-on."
        parts.append(_section("The seasons", _table(*wording.season_table(result)), about))
    for own in [result, fitted] if fitted.posterior and not result.posterior else [result]:
        quantities = _quantities(own, entries.parameter_entries(own))
        parts.append(_section(f"The {own.model} model", quantities, _ABOUT_VALUES))
    if result.models:
        about = "A lower χ² is a closer fit. ΔBIC also counts each parameter against a model."
        parts.append(_section("Models compared", _table(*wording.model_table(result)), about))
    if result.aliases:
        about = "Δχ² is how much worse each fits. A rival could be the true period."
        parts.append(_section("Other periods", _table(*wording.alias_table(result)), about))
    parts += [
        *map(_picture, pictures[1:]),
        _section("What was assumed", f"<ul>{_each('li', result.notes)}</ul>") * bool(result.notes),
        _section("Data", _table((), wording.data_rows(result.data.describe()))),
        _section(
            "Settings",
            _table((), [(n, str(v)) for n, v in settings.items() if v not in (None, {})]),
        ),
        f"<footer>pyroche {__version__}. Method: Gnat &amp; Sari 2010, ApJ 719, 1602.</footer>",
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">"
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(printable(name or 'A fit'))}</title><style>{_STYLE}</style></head><body>\n"
        + "\n".join(filter(None, parts))
        + "\n</body></html>\n"
    )


def _section(heading: str, body: str, about: str = "") -> str:
    return (
        f"<h2>{_text(heading)}</h2>" + f'<p class="about">{_text(about)}</p>' * bool(about) + body
    )


def _picture(picture: Picture) -> str:
    def source(png: bytes) -> str:
        return "data:image/png;base64," + base64.b64encode(png).decode()

    heading, about = _PICTURES[picture.name]
    narrow = picture.narrow and f'<source media="{_NARROW}" srcset="{source(picture.narrow)}">'
    small = ' class="small"' * (picture.name == "phase_curve")
    image = f'<img alt="{heading}"{small} src="{source(picture.wide)}">'
    return _section(heading, f"<picture>{narrow or ''}{image}</picture>", about)


def _quantities(result: Fit, shown: list[entries.Entry]) -> str:
    sampled = result.posterior.parameters if result.posterior else {}
    with_posterior = any(entry.name in sampled for entry in shown)
    header = ("", "best", "68 % interval", *["posterior"] * with_posterior, "meaning")
    rows = []
    for entry in shown:
        best = f"{entry.estimate.texts()[0]} {entry.estimate.unit}"
        cells = [
            _cell(entry.name),
            _cell(best),
            _cell(entry.interval, "68 %:" * (entry.interval != "fixed")),
        ]
        cells += [_cell(str(sampled.get(entry.name, "")), "posterior:")] * with_posterior
        rows.append("".join(cells) + f'<td class="meaning">{_text(entry.meaning)}</td>')
    return _assembled(header, rows).replace("<table>", '<table class="quantities">', 1)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    labels = ("", *header[1:]) if header else ("", "")
    return _assembled(header, ["".join(map(_cell, row, labels)) for row in rows])


def _assembled(header: Sequence[str], rows: list[str]) -> str:
    head = f"<thead><tr>{_each('th', header)}</tr></thead>" * bool(header)
    return f"<table>{head}<tbody>{''.join(f'<tr>{row}</tr>' for row in rows)}</tbody></table>"


def _cell(text: str, label: str = "") -> str:
    """Return a cell. Its label stands in for the table's header on a narrow screen."""
    return "<td" + f' data-label="{escape(label)}"' * bool(label) + f">{_text(text)}</td>"


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts)


def _text(text: str) -> str:
    """Return escaped text whose numbers stay on one line."""
    return _NUMBER.sub(r'<span class="number">\g<0></span>', escape(printable(text)))
