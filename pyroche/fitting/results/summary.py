"""A fit's answer in sentences: the period and the amplitude, the verdict, and the density."""

from pyroche.fitting.estimates import BASES, Estimate, MeasuredDensity
from pyroche.fitting.families import every_family
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.results.shown import ShownFit
from pyroche.geophysics.densities import bound_text

ABOUT_EVIDENCE = (
    "2 ln B ranks the shapes, but is no probability, and must not be summed over a survey: single "
    "bodies often get a small positive one."
)

_NEAR_PERIOD = 0.05  # a rival this close changes the density by a tenth at most
# What each diagnosis that has a cure means for the answer.
_CAUSES = {
    "outliers": "a few outliers spoil the fit",
    "jumps": "the zero point jumps between nights",
    "period in days": "the period seems to be in days",
    "period": "the period seems to be wrong",
    "fluxes": "the values seem to be fluxes",
}


def answer(result: ShownFit) -> list[str]:
    """Return the period and the amplitude, the verdict, and the density or its bound."""
    cause = _CAUSES.get(result.diagnosis or "")
    if not result.has_signal:
        return _without_signal(result, cause)
    lines = [_rotation(result)]
    if result.criterion:
        lines.append(f"Verdict: {result.verdict}. {result.criterion}")
    if result.occultations and "diameter" not in result.fixed:
        size = result.parameters["diameter"]
        lines.append(f"The chords give it the volume of a sphere {size} km across.")
    lines.append(_density(result))
    if cause:
        lines.insert(0, f"Check this result before you use it, as {cause}: see the first warning.")
    return lines


def headline(result: ShownFit) -> str:
    """Return the answer in few words, for a figure."""
    parts = []
    if result.has_signal:
        parts.append(f"period {result.parameters['period'].value:.6g} h")
        parts.append(f"amplitude {_amplitudes(result)} mag")
        if second := result.second_period:
            parts.append(f"{'orbit' if second.events else 'second period'} {second.value:.6g} h")
        if result.occultations:
            parts.append(f"diameter {result.parameters['diameter'].texts()[0]} km")
        if result.verdict:
            parts.append(f"verdict: {result.verdict}")
    else:
        lacking = "mutual events" if result.diagnosis == "no events" else "clear light curve"
        parts.append(f"no {lacking}")
    first = ", ".join(parts)
    if measured := result.measured_density:
        return f"{first}\ndensity {measured}, measured by {BASES[measured.basis]}"
    if result.has_signal and (found := result.density_range):
        bound = f"{first}\ndensity not measured: at least {bound_text(found.low)} kg/m³"
        if has_events(result):
            return bound
        return f"{bound}, with up to {found.friction_angle:.3g}° of friction"
    return first


def _rotation(result: ShownFit) -> str:
    period, second = result.parameters["period"], result.second_period
    if second and result.model == Moon.name:
        return _moon_sentence(result)
    text = f"It turns in {with_error(period)} h, with an amplitude of {_amplitudes(result)} mag"
    if len(result.seasons) > 1:
        text += f" over {len(result.seasons)} seasons"
    if second:
        return f"{text}. It has a second period of {second}."
    if far := _far_rivals(result, period):
        return f"{text}. The data also allow {far[0]:.5g} h."
    return f"{text}."


def _amplitudes(result: ShownFit) -> str:
    if len(result.seasons) < 2:
        return with_error(result.observables["amplitude"])
    values = [season.amplitude.value for season in result.seasons]
    return " to ".join(dict.fromkeys(f"{value:.2f}" for value in (min(values), max(values))))


def _density(result: ShownFit) -> str:
    if measured := result.measured_density:
        return _measured_sentence(measured)
    if not (found := result.density_range):
        return "This fit has no density range, which `pyroche fit` gives."
    text = "The density is not measured. There is only a bound: at least "
    text += f"{bound_text(found.low)} kg/m³"
    if has_events(result):
        return f"{text}, from the moon's orbit."
    return (
        f"{text}, if the body is a pair in orbit, or a rubble pile that stands with "
        f"{found.friction_angle:.3g}° of friction or less."
    )


def _without_signal(result: ShownFit, cause: str | None) -> list[str]:
    if result.diagnosis == "no events":
        nothing = "No mutual events were found, so no moon's orbit measures the density."
        return [nothing, "Fit the data with another model (--model)."]
    nothing = "The fit finds no clear light curve, so it tells nothing of the density or the shape."
    if (measured := result.measured_density) and measured.basis == "mass":
        return ["The fit finds no clear light curve.", _measured_sentence(measured)]
    if cause:
        return [nothing, f"The likely cause is that {cause}: see the first warning."]
    or_fixed = ", or the fixed values do not suit the data" if result.fixed else ""
    return [nothing, f"Noise alone could give what it found{or_fixed}."]


def _moon_sentence(result: ShownFit) -> str:
    period, orbit = result.parameters["period"], result.parameters[Moon.spin_period.name]
    text = f"A moon of {result.parameters['size_ratio'].value:.2f} times the primary's size "
    text += f"orbits in {with_error(orbit)} h"
    if far := _far_rivals(result, orbit):
        text += f", or perhaps {far[0]:.5g} h"
    if period.high > (1 + _NEAR_PERIOD) * period.low:  # the primary has no curve of its own
        return f"{text}."
    return (
        f"{text}, and the primary turns in {with_error(period)} h, with an amplitude of "
        f"{_amplitudes(result)} mag."
    )


def _far_rivals(result: ShownFit, period: Estimate) -> list[float]:
    rivals = (alias.period for alias in result.aliases if alias.rival)
    return [rival for rival in rivals if abs(rival / period.value - 1) > _NEAR_PERIOD]


def kind_of(model: str) -> str:
    """Return a family's side in a verdict. The free shape can take either."""
    if model == FreeShape.name:
        return "any shape"
    return "two lobes" if every_family()[model].two_lobed else "one body"


def has_events(result: ShownFit) -> bool:
    """Return whether mutual events give the densities, so that no friction enters them."""
    return bool(result.second_period and result.second_period.events)


def _measured_sentence(measured: MeasuredDensity) -> str:
    return f"The density is {measured}, as measured by {BASES[measured.basis]}."


def other_densities(result: ShownFit) -> list[str]:
    """Return the densities that are not part of the answer, each as what it is."""
    if not result.has_signal or not (found := result.density_range):
        return _own_density(result) if result.has_signal else []
    low, high = bound_text(found.low), found.high and bound_text(found.high)
    span = f"{low} to {high} kg/m³" if high else f"at least {low} kg/m³"
    if has_events(result):
        return [f"With 95 % confidence it is {span}."] if result.measured_density else []
    friction = f"{found.friction_angle:.3g}° of friction"
    if result.measured_density:
        first = f"The shapes that fit can orbit, or stand with {friction}, at a density of {span}. "
    elif high:
        first = (
            f"The range for {friction} ends near {high} kg/m³, but more friction soon opens it. "
        )
    else:
        first = ""
    floor = f"Under {bound_text(found.floor)} kg/m³, no shape that fits stands without cohesion."
    return [first + floor, *_own_density(result)]


def _own_density(result: ShownFit) -> list[str]:
    own, measured = result.parameters.get("density"), result.measured_density
    if not own or (measured and measured.value == own.value and measured.basis == "mass"):
        return []
    return [
        f"Taking the {result.model} model as exact, {own_density_basis(result)}, gives {own} "
        "kg/m³; real bodies can lie far outside that interval."
    ]


def own_density_basis(result: ShownFit) -> str:
    """Return what `parameters["density"]` assumes."""
    if "omega2" not in result.parameters:
        return "with the mass that was given"
    if result.model == Moon.name:
        return "with both bodies exact ellipsoids"
    return (
        "with the body a fluid" if every_family()[result.model].fluid else "with the lobes in orbit"
    )


def with_error(estimate: Estimate) -> str:
    """Return a value and half its interval, for a sentence."""
    value = estimate.texts()[0]
    if estimate.low == estimate.high:
        return value
    return f"{value} ± {(estimate.high - estimate.low) / 2:.{len(value.partition('.')[2])}f}"
