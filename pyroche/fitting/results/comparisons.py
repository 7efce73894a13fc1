"""What the families say together, and what they say of one family's fit, in words."""

import math
from collections.abc import Mapping

from pyroche.fitting.estimates import BASES, Estimate
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.inference.conclusions import Conclusions
from pyroche.fitting.inference.convexity import FACETS
from pyroche.fitting.inference.verdict import DECISIVE, LEAD_AN_E_FOLD, Comparison
from pyroche.fitting.measurements.orbits import GREATEST_DENSITY, LEAST_DENSITY
from pyroche.fitting.parameters import DENSITY, OMEGA2
from pyroche.fitting.search.joint_fit import JointFit
from pyroche.geophysics.densities import density_text


def criterion(comparison: Comparison) -> str:
    """Return the verdict and its reason, in one sentence."""
    pair, single, evidence = comparison.pair, comparison.single, comparison.evidence
    if pair is None or single is None:
        return "Two lobes are not shown, since the constraints leave one kind of shape."
    if (neck := comparison.neck) and comparison.neck_is_seen:
        return (
            f"Two lobes are seen: the free shape that fits the chords has a neck, "
            f"{neck.ratio.value:.2f} times as wide as its smaller lobe, and no rock fits as well."
        )
    if comparison.two_lobes == "proved":
        return (
            f"Two lobes are needed: of all convex bodies with {FACETS} facets, at the spin axes "
            f"that fit best, none comes within {comparison.convex_delta_chi2:.0f} in χ² of the "
            f"{pair} model."
        )
    if comparison.verdict == "binary":
        reason = "likely: they fit far better than any ordinary rock, though an odd one could"
    elif comparison.verdict == "single":
        reason = "not shown: one body fits far better"
    elif evidence > DECISIVE and neck and not neck.is_there:
        reason = "not shown: they fit better, but the shape that fits the chords has no clear neck"
    elif evidence > DECISIVE:
        reason = "not shown: they fit better, but too little of the turn is covered to trust that"
    elif evidence > LEAD_AN_E_FOLD:
        reason = "not shown: they fit better, but by no more than they do for some single rocks"
    elif evidence < -LEAD_AN_E_FOLD:
        reason = "not shown: one convex body fits better, though it can imitate two lobes"
    else:
        reason = "not shown: one convex body explains the data about as well"
    bound = any(comparison.joint.best(name).model.priors for name in (pair, single))
    given = "Given what was fixed or constrained, two" if bound else "Two"
    return f"{given} lobes are {reason} ({pair} against {single}: 2 ln B = {evidence:.1f})."


def about_other_kind(name: str, comparison: Comparison) -> list[str]:
    """Say if the data do not bear out the number of lobes that a family assumes."""
    if comparison.pair is None or comparison.single is None:
        return []
    if FAMILIES[name].two_lobed and comparison.verdict != "binary":
        standing = "fits as well" if comparison.evidence <= LEAD_AN_E_FOLD else "is not ruled out"
        return [
            f"one body {standing} (--model {comparison.single}): this model's values hold only "
            "if there are two lobes, while the density range covers both kinds"
        ]
    if name != FreeShape.name and not FAMILIES[name].two_lobed and comparison.verdict == "binary":
        return [f"two lobes fit far better than one body (--model {comparison.pair})"]
    return []


def about_contact(name: str, joint: JointFit) -> list[str]:
    """Say how the fluid sequence fares past contact, for a pair that has reached its limit."""
    if "dumbbell" not in joint.minima:
        return []
    if (gain := joint.delta_chi2(name, "dumbbell")) < 1:
        return ["dumb-bells, which carry the sequence past contact, fit no better"]
    return [
        f"dumb-bells, which carry the sequence past contact, fit better by {gain:.1f} in χ² "
        "(--model dumbbell)"
    ]


def about_densities(conclusions: Conclusions) -> list[str]:
    """Say where the densities are those of no known small body, or disagree with what was given."""
    found, warnings = conclusions.density_range, []
    if found.friction_angle > (asked := conclusions.joint.setup.settings.friction_angle):
        warnings.append(
            f"no shape that fits can stand with a friction angle of {asked:g}°, so the density "
            f"range is for {found.friction_angle:.3g}° (--friction-angle)"
        )
    measured = conclusions.measured_density
    if measured and not (measured.high >= LEAST_DENSITY and measured.low <= GREATEST_DENSITY):
        check = "the period" if measured.basis == "orbit" else "that they are in kg and km"
        warnings.append(
            f"the density from {BASES[measured.basis]} is {_unlike(measured.value)}: check {check}"
        )
    elif found.low > GREATEST_DENSITY:
        warnings.append(
            "the density range starts above that of iron: the body is held together by its "
            "strength, or the period is too short"
        )
    elif found.high is not None and found.high < LEAST_DENSITY:
        warnings.append(
            "the density range ends below that of any known small body: the shape is held up by "
            "its strength, or the period is too long"
        )
    elif measured and measured.high < found.floor:
        warnings.append(
            "the measured density is under the floor: the body is held together by its strength"
        )
    elif measured and (measured.high < found.low or measured.low > (found.high or math.inf)):
        warnings.append(
            f"at the measured density, every shape that fits needs over "
            f"{found.friction_angle:.3g}° of friction (--friction-angle)"
        )
    if conclusions.contradicts_prior:
        warnings.append(f"the density that was given lies outside {found}")
    return warnings


def about_own_density(parameters: Mapping[str, Estimate]) -> list[str]:
    """Say if the density that a model's spin implies is that of no known small body."""
    if OMEGA2.name not in parameters:
        return []
    if LEAST_DENSITY <= (density := parameters[DENSITY.name].value) <= GREATEST_DENSITY:
        return []
    return [
        f"this model's own density, {density_text(density)} kg/m³, is {_unlike(density)}, so the "
        "model is wrong for this body: use the density range"
    ]


def _unlike(density: float) -> str:
    return "denser than iron" if density > GREATEST_DENSITY else "lighter than any comet"
