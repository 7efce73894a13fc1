"""A fit as a LaTeX table that needs no package."""

import re
import unicodedata

from pyroche.fitting.estimates import BASES, Estimate
from pyroche.fitting.results import entries, summary
from pyroche.fitting.results.fit import Fit
from pyroche.geophysics.densities import bound_text

_NAMES = {
    "q": "Mass ratio $q$",
    "omega2": r"$\omega^2/G\rho$",
    "b_over_a": "$b/a$",
    "c_over_a": "$c/a$",
    "c_over_b": "$c/b$",
    "secondary_b_over_a": "Secondary's $b/a$",
    "secondary_c_over_b": "Secondary's $c/b$",
    "pole_longitude": r"Pole longitude $\lambda$",
    "pole_latitude": r"Pole latitude $\beta$",
    "hapke_w": "Hapke's $w$",
    "hapke_g": "Hapke's $g$",
    "hapke_b0": "Hapke's $B_0$",
    "hapke_h": "Hapke's $h$",
    "H": "$H$",
    "mean": "Mean magnitude",
    "G": "$G$",
    "G1": "$G_1$",
    "G2": "$G_2$",
    "G12": "$G_{12}$",
}
_UNITS = {"kg/m³": r"kg\,m$^{-3}$", "mag/deg": r"mag\,deg$^{-1}$"}
_SPECIAL = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
}
_SPECIAL |= {
    letter: f"\\{command}{{}}"
    for letter, command in zip(
        "øØłŁæÆœŒßı", ("o", "O", "l", "L", "ae", "AE", "oe", "OE", "ss", "i"), strict=True
    )
}
_SPECIAL |= dict.fromkeys("’′ʼ", "'") | dict.fromkeys("‘ʻ", "`") | {"–": "--", "—": "---"}
_SPECIAL |= {
    "−": "$-$",
    "°": r"$^\circ$",
    "±": r"$\pm$",
    "ǂ": r"$\ddagger$",
    "ǃ": "!",
    "ǁ": r"$\|$",
}
# LaTeX's accent for each combining mark.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327",
        "`'^~=u.\"rHvdcc",
        strict=True,
    )
)
# Each Greek letter, with the Latin one that LaTeX uses for its capital, if it does.
_GREEK = dict.fromkeys(("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "upsilon"), "")
_GREEK |= {"phi": "", "psi": "", "omega": "", "alpha": "A", "beta": "B", "epsilon": "E"}
_GREEK |= {"zeta": "Z", "eta": "H", "iota": "I", "kappa": "K", "mu": "M", "nu": "N"}
_GREEK |= {"omicron": "O", "rho": "P", "tau": "T", "chi": "X"}
_SYMMETRIC = 0.15  # two errors within this fraction of their mean are given as one


def latex_table(result: Fit) -> str:
    """Return the densities, the parameters and the observables."""
    rows = []
    if measured := result.measured_density:
        estimate = Estimate(measured.value, measured.low, measured.high)
        rows.append((f"Density, from {BASES[measured.basis]}", _value(estimate), _UNITS["kg/m³"]))
    if (found := result.density_range) and summary.has_events(result):
        low, high = bound_text(found.low), found.high and bound_text(found.high)
        span = f"{low}--{high}" if high else f"$\\geq {low}$"
        rows.append((r"Density, 95\,\% interval", span, _UNITS["kg/m³"]))
    elif found:
        lows = {bound.friction_angle: bound.low for bound in result.density_bounds}
        for angle, least in (lows or {found.friction_angle: found.low}).items():
            name = f"Density, with up to ${angle:.3g}^\\circ$ of friction"
            rows.append((name, f"$\\geq {bound_text(least)}$", _UNITS["kg/m³"]))
    for name, estimate, _ in (
        *entries.parameter_entries(result),
        *entries.observable_entries(result),
    ):
        own = f"Density, {summary.own_density_basis(result)}" if name == "density" else _name(name)
        rows.append((own, _value(estimate), _UNITS.get(estimate.unit, estimate.unit)))
    rows.append((r"$\chi^2$ / degrees of freedom", f"{result.chi2:.1f} / {result.dof}", ""))
    subject = f" of {_escaped(result.data.name)}" * bool(result.data.name)
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{The {result.model} model{subject}, with 68\,\% intervals.}}",
        r"\renewcommand{\arraystretch}{1.25}",
        r"\begin{tabular}{lll}",
        r"\hline",
        r"Quantity & Value & Unit \\",
        r"\hline",
        *("{}" + row if row.startswith(("[", "*")) else row for row in map(_row, rows)),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: tuple[str, str, str]) -> str:
    return " & ".join(cells) + r" \\"


def _name(name: str) -> str:
    stem, _, band = name.partition("_")
    if name in _NAMES:
        return _NAMES[name]
    if stem in _NAMES:
        return f"{_NAMES[stem]} in {_escaped(band)}"
    if "-" in name:
        return "Colour " + "$-$".join(map(_escaped, name.split("-")))
    return _escaped(name[0].upper() + name[1:].replace("_", " "))


def _value(estimate: Estimate) -> str:
    if estimate.low == estimate.high:
        return f"${estimate.texts()[0]}$ (fixed)"
    digits, _, exponent = estimate.texts()[0].partition("e")
    style, scale = f".{len(digits.partition('.')[2])}f", 10.0 ** int(exponent or 0)
    below, above = (abs(end - estimate.value) / scale for end in (estimate.low, estimate.high))
    if abs(above - below) <= _SYMMETRIC * (above + below) / 2:
        text = rf"{digits} \pm {(above + below) / 2:{style}}"
    else:
        text = f"{digits}^{{+{above:{style}}}}_{{-{below:{style}}}}"
    return rf"$({text}) \times 10^{{{int(exponent)}}}$" if exponent else f"${text}$"


def _escaped(text: str) -> str:
    """Return a user's text as LaTeX that does nothing but print, in ASCII."""
    words = re.sub(r"[\x00-\x20\x7f-\xa0]+", " ", unicodedata.normalize("NFKC", text))
    return "".join(map(_typeset, words))


def _typeset(character: str) -> str:
    """Return one character. What plain LaTeX cannot set is spelt out by its code point."""
    if character.isascii() or character in _SPECIAL:
        return _SPECIAL.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter, marks = parts[0], parts[1:]
    if marks and (letter.isascii() or letter in _SPECIAL) and set(marks) <= set(_ACCENTS):
        typeset = _typeset(letter)
        for mark in marks:
            typeset = f"\\{_ACCENTS[mark]}{{{typeset}}}"
        return typeset
    if greek := re.fullmatch(
        r"GREEK (\w+) LETTER (?:FINAL )?(\w+).*", unicodedata.name(letter, "")
    ):
        name = greek[2].lower().replace("lamda", "lambda")
        if name in _GREEK:
            return _greek(name, capital=greek[1] == "CAPITAL")
    return f"[U+{ord(character):04X}]"


def _greek(name: str, capital: bool) -> str:
    if not capital:
        return "$o$" if name == "omicron" else f"$\\{name}$"
    return _GREEK[name] or f"$\\{name.title()}$"
