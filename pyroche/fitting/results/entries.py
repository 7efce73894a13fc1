"""A fit's numbers with their meanings, and a notebook's view of them."""

from html import escape
from typing import NamedTuple

from pyroche.base import notebook
from pyroche.fitting.estimates import RELATIONS, Alias, Estimate
from pyroche.fitting.families.free import NECK_RATIO
from pyroche.fitting.results import observables
from pyroche.fitting.results.shown import ShownFit
from pyroche.fitting.results.summary import answer, other_densities

_OBLIQUITY = "from the pole to the normal of the orbit about the Sun; over 90 is retrograde"


class Entry(NamedTuple):
    """One reported quantity."""

    name: str
    estimate: Estimate
    meaning: str

    @property
    def interval(self) -> str:
        """The 68 % interval, as text."""
        _, low, high = self.estimate.texts()
        # A shape that has no waist in any draw has a ratio of exactly one, though that is not held.
        is_fixed = self.estimate.low == self.estimate.high and self.name != NECK_RATIO.name
        return "fixed" if is_fixed else f"{low} to {high}"


def parameter_entries(result: ShownFit) -> list[Entry]:
    """Return the fitted quantities."""
    glossary, entries = result._state.model().layout.glossary, []
    for name, estimate in result.parameters.items():
        if estimate.low == estimate.high and name not in ("period", *result.fixed):
            rounded = float(f"{estimate.value:.5g}")  # it follows from values that were fixed
            estimate = Estimate(rounded, rounded, rounded, estimate.unit)
        entries.append(Entry(name, estimate, glossary[name].meaning))
        if name == "pole_latitude" and result.obliquity:
            entries.append(Entry("obliquity", result.obliquity, _OBLIQUITY))
    return entries


def observable_entries(result: ShownFit) -> list[Entry]:
    """Return the quantities that are read from the model's curve."""
    return [Entry(name, x, observables.meaning(name)) for name, x in result.observables.items()]


def standing(alias: Alias, result: ShownFit) -> str:
    """Return what the data say of another period. A fit with something wrong rules none out."""
    worse = "fits worse" if result.poor or result.diagnosis else "ruled out"
    words = "a rival" if alias.rival else worse
    return f"{words} ({RELATIONS[alias.relation]})" if alias.relation else words


def html(result: ShownFit) -> str:
    """Return a notebook's view."""
    first, others = (escape(" ".join(texts)) for texts in (answer(result), other_densities(result)))
    title = f"The {result.model} model: χ² = {result.chi2:.1f} for {result.dof} degrees of freedom"
    rows = [
        (e.name, e.estimate.texts()[0], e.interval, e.estimate.unit, e.meaning)
        for e in (*parameter_entries(result), *observable_entries(result))
    ]
    return (
        f"<p><b>{first}</b> {others}</p>"
        + notebook.html_table(title, rows, ("", "best", "68 % interval", "unit", ""))
        + warnings_html(result)
    )


def warnings_html(result: ShownFit) -> str:
    """Return a notebook's list of the warnings."""
    items = "".join(f"<li>Warning: {escape(text)}</li>" for text in result.warnings)
    return f"<ul>{items}</ul>" if items else ""
