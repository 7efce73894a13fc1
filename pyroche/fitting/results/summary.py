"""A fit's answer in sentences, and its numbers with their meanings."""

from collections.abc import Mapping
from html import escape
from typing import NamedTuple, Protocol

from pyroche.base import notebook
from pyroche.fitting.estimates import (
    BASES,
    RELATIONS,
    Alias,
    Estimate,
    MeasuredDensity,
    SecondPeriod,
)
from pyroche.fitting.families import every_family
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.results import observables
from pyroche.fitting.results.state import FitState
from pyroche.geophysics.densities import DensityRange, density_text

_NEAR_PERIOD = 0.05  # a rival this close changes the density by a tenth at most
_OBLIQUITY = "from the pole to the normal of the orbit about the Sun; over 90 is retrograde"
# What each diagnosis that has a cure means for the answer.
_CAUSES = {
    "outliers": "a few outliers spoil the fit",
    "jumps": "the zero point jumps between nights",
    "period in days": "the period seems to be in days",
    "period": "the period seems to be wrong",
    "fluxes": "the values seem to be fluxes",
}


class _Fit(Protocol):
    """What is read of a `Fit`, which shows itself through this module."""

    @property
    def model(self) -> str: ...
    @property
    def parameters(self) -> dict[str, Estimate]: ...
    @property
    def observables(self) -> dict[str, Estimate]: ...
    @property
    def obliquity(self) -> Estimate | None: ...
    @property
    def density_range(self) -> DensityRange | None: ...
    @property
    def measured_density(self) -> MeasuredDensity | None: ...
    @property
    def second_period(self) -> SecondPeriod | None: ...
    @property
    def models(self) -> Mapping[str, object]: ...
    @property
    def fixed(self) -> dict[str, float]: ...
    @property
    def chi2(self) -> float: ...
    @property
    def dof(self) -> int: ...
    @property
    def poor(self) -> bool: ...
    @property
    def has_signal(self) -> bool: ...
    @property
    def diagnosis(self) -> str | None: ...
    @property
    def aliases(self) -> tuple[Alias, ...]: ...
    @property
    def criterion(self) -> str | None: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...
    @property
    def _state(self) -> FitState: ...


class Entry(NamedTuple):
    """One reported quantity."""

    name: str
    estimate: Estimate
    meaning: str

    @property
    def interval(self) -> str:
        """The 68 % interval, as text."""
        _, low, high = self.estimate.texts()
        return "fixed" if self.estimate.low == self.estimate.high else f"{low} to {high}"


def answer(result: _Fit) -> tuple[str, str]:
    """Return the density and then what else matters most, in two sentences."""
    cause = _CAUSES.get(result.diagnosis or "")
    measured, found = result.measured_density, result.density_range
    if not result.has_signal:
        return _without_signal(result, cause)
    if measured:
        first = _measured_sentence(measured)
    elif found:
        first = (
            f"The density is {found}, if the body is a pair in orbit, or a rubble pile that stands "
            f"with {found.friction_angle:.3g}° of friction or less."
        )
    else:
        first = "This fit has no density range, which `pyroche fit` gives."
    if cause:
        return first, f"Check this result before you use it, as {cause}: see the first warning."
    period, amplitude = result.parameters["period"], result.observables["amplitude"]
    if second := result.second_period:
        return first, _two_periods_sentence(result, second)
    rivals = (alias.period for alias in result.aliases if alias.rival)
    if far := [rival for rival in rivals if abs(rival / period.value - 1) > _NEAR_PERIOD]:
        return first, (
            f"That rests on a period of {period.value:.5g} h, and the data also allow "
            f"{far[0]:.5g} h."
        )
    if result.models and result.criterion:
        return first, result.criterion
    return first, (
        f"It turns in {with_error(period)} h, with an amplitude of {with_error(amplitude)} mag."
    )


def _without_signal(result: _Fit, cause: str | None) -> tuple[str, str]:
    if result.diagnosis == "no events":
        nothing = "No mutual events were found, so no moon's orbit measures the density."
        return nothing, "Fit the data with another model (--model)."
    nothing = "The fit finds no clear light curve, so it tells nothing of the density or the shape."
    if (measured := result.measured_density) and measured.basis == "mass":
        return _measured_sentence(measured), "The fit finds no clear light curve."
    if cause:
        return nothing, f"The likely cause is that {cause}: see the first warning."
    or_fixed = ", or the fixed values do not suit the data" if result.fixed else ""
    return nothing, f"Noise alone could give what it found{or_fixed}."


def _two_periods_sentence(result: _Fit, second: SecondPeriod) -> str:
    period = result.parameters["period"]
    if result.model != Moon.name:
        return f"Besides {period.value:.5g} h it has a second period of {second}."
    orbit = result.parameters[Moon.spin_period.name]
    text = f"A moon of {result.parameters['size_ratio'].value:.2f} times the primary's size "
    text += f"orbits in {with_error(orbit)} h"
    rivals = [alias.period for alias in result.aliases if alias.rival]
    if far := [rival for rival in rivals if abs(rival / orbit.value - 1) > _NEAR_PERIOD]:
        text += f", or perhaps {far[0]:.5g} h"
    if period.high > (1 + _NEAR_PERIOD) * period.low:  # the primary has no curve of its own
        return f"{text}."
    return f"{text}, and the primary turns in {with_error(period)} h."


def has_events(result: _Fit) -> bool:
    """Return whether mutual events give the densities, so that no friction enters them."""
    return bool(result.second_period and result.second_period.events)


def _measured_sentence(measured: MeasuredDensity) -> str:
    return f"The density is {measured}, as measured by {BASES[measured.basis]}."


def other_densities(result: _Fit) -> list[str]:
    """Return the densities that do not lead the answer, each as what it is."""
    if not result.has_signal:
        return []
    if has_events(result):
        return (
            [f"With 95 % confidence it is {result.density_range}."]
            if result.measured_density
            else []
        )
    lines = []
    if found := result.density_range:
        if result.measured_density:
            lines.append(
                f"The shapes that fit can orbit, or stand with {found.friction_angle:.3g}° of "
                f"friction, at {found}."
            )
        floor = density_text(found.floor)
        lines.append(f"Under {floor} kg/m³, no shape that fits stands without cohesion.")
    if own := result.parameters.get("density"):
        lines.append(
            f"Taking the {result.model} model as exact, {own_density_basis(result)}, gives {own} "
            "kg/m³; real bodies can lie far outside that interval."
        )
    return lines


def own_density_basis(result: _Fit) -> str:
    """Return what `parameters["density"]` assumes."""
    if "omega2" not in result.parameters:
        return "with the mass that was given"
    if result.model == Moon.name:
        return "with both bodies exact ellipsoids"
    return (
        "with the body a fluid" if every_family()[result.model].fluid else "with the lobes in orbit"
    )


def parameter_entries(result: _Fit) -> list[Entry]:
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


def observable_entries(result: _Fit) -> list[Entry]:
    """Return the quantities that are read from the model's curve."""
    return [Entry(name, x, observables.meaning(name)) for name, x in result.observables.items()]


def standing(alias: Alias, result: _Fit) -> str:
    """Return what the data say of another period. A fit with something wrong rules none out."""
    worse = "fits worse" if result.poor or result.diagnosis else "ruled out"
    words = "a rival" if alias.rival else worse
    return f"{words} ({RELATIONS[alias.relation]})" if alias.relation else words


def with_error(estimate: Estimate) -> str:
    """Return a value and half its interval, for a sentence."""
    value = estimate.texts()[0]
    if estimate.low == estimate.high:
        return value
    return f"{value} ± {(estimate.high - estimate.low) / 2:.{len(value.partition('.')[2])}f}"


def html(result: _Fit) -> str:
    """Return a notebook's view."""
    first, *others = (escape(text) for text in (*answer(result), *other_densities(result)))
    title = f"The {result.model} model: χ² = {result.chi2:.1f} for {result.dof} degrees of freedom"
    rows = [
        (e.name, e.estimate.texts()[0], e.interval, e.estimate.unit, e.meaning)
        for e in (*parameter_entries(result), *observable_entries(result))
    ]
    return (
        f"<p><b>{first}</b> {' '.join(others)}</p>"
        + notebook.html_table(title, rows, ("", "best", "68 % interval", "unit", ""))
        + warnings_html(result)
    )


def warnings_html(result: _Fit) -> str:
    """Return a notebook's list of the warnings."""
    items = "".join(f"<li>Warning: {escape(text)}</li>" for text in result.warnings)
    return f"<ul>{items}</ul>" if items else ""
