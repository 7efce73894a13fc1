"""What is said of a second period, of events and of a moon's fit, in words."""

import numpy as np

from pyroche.fitting.estimates import Alias, Estimate
from pyroche.fitting.families.moon import FLATTENING, ORBITAL_PERIOD, PRIMARY_PERIOD
from pyroche.fitting.moons.discovery import Discovery
from pyroche.fitting.moons.weighing import SHAPE_ERROR, MoonFit
from pyroche.fitting.search.quality import Quality
from pyroche.photometry.notes import counted

UNDECIDED = "There is a second period but no event, so the body may have a moon, or may tumble."

_SEASON_DAYS = 180.0
_WORTH_SAYING = 1.2  # an inflation that widens the intervals by a tenth


def criterion(moon: MoonFit) -> str:
    """Return the verdict that events give, and its reason."""
    period = moon.region.estimates[ORBITAL_PERIOD.name].value
    return (
        f"Mutual events repeat with an orbit of {period:.5g} h, and fit better "
        f"than any smooth curve by {moon.significance.whole:.0f} in χ²."
    )


def about_rigid_fit(discovery: Discovery, model: str, aliases: tuple[Alias, ...]) -> list[str]:
    """Say that one rigid body cannot give two periods. `aliases` are those of any orbit."""
    if discovery.periods is None:
        return []
    first, second = (f"{period.value:.5g} h" for period in discovery.periods)
    if discovery.binary:
        found = [
            f"the body turns in {first}, and has a moon whose events repeat with an orbit of "
            f"{second}, so the {model} model does not describe it (--model moon)"
        ]
        if rivals := [f"{alias.period:.7g} h" for alias in aliases if alias.rival]:
            found.append(f"the data cannot separate that orbital period from {', '.join(rivals)}")
        return found
    if discovery.tumbling:
        cause = "their sums and differences show too, as a tumbler's do"
    else:
        cause = "it may be a long moon's rotation, or a tumble, but no mutual events were found"
    return [
        f"beside {first} the curve has a second period, {second} if that has two maxima; {cause}. "
        f"The {model} model and the density range take no account of it"
    ]


def about_moon(moon: MoonFit, aliases: tuple[Alias, ...]) -> list[str]:
    """Say what a moon's fit lacks: events, a rotation, directions or a count of turns."""
    found = []
    if not moon.has_events:
        found.append(
            "no mutual events were found, so the orbit means nothing and measures no density"
        )
    if not moon.has_rotation and PRIMARY_PERIOD.name not in moon.setup.settings.fix:
        found.append("the primary shows no clear curve of its own, so its period is not known")
    if not moon.setup.choices.pole:
        text = "one aspect was fitted, so the orbital period is synodic"
        if moon.seasons_left_out:
            text += f", and {counted(moon.seasons_left_out, 'other season')} had to be left out"
        if moon.setup.reduced.sun is None:
            text += "; the pole and the sidereal period need an ephemeris (--ephemeris)"
        found.append(text)
    return found + _about_turns(moon, aliases)


def about_quality(quality: Quality, inflation: float) -> list[str]:
    """Say if the residuals are larger than the stated errors allow."""
    if not quality.poor:
        return []
    text = (
        f"the fit is poor (χ² = {quality.chi2:.1f} for {quality.dof} degrees of freedom): the "
        "errors are too small, or the bodies are not as the model has them; each night was "
        "weighted by its own scatter"
    )
    if inflation > _WORTH_SAYING:
        text += (
            f", and the intervals are widened {inflation**0.5:.1f} times for correlated residuals"
        )
    return [text]


def _about_turns(moon: MoonFit, aliases: tuple[Alias, ...]) -> list[str]:
    best = moon.region.best
    days = 2 * best.model.spin.half_span
    turns = 24 * days / np.array([best.parts.period, *(a.period for a in aliases if a.rival)])
    # Periods that one season cannot separate differ by under a turn within it.
    alike = turns[np.abs(turns - turns[0]) * _SEASON_DAYS / days < 2]
    if len(best.model.data.geometry.seasons) < 2 or len(alike) < 2:
        return []
    others = " or ".join(f"{count:.1f}" for count in alike[1:])
    return [
        f"the count of turns between the seasons is in doubt: the moon makes {turns[0]:.1f} from "
        f"the first point to the last, but may make {others}"
    ]


def moon_notes(moon: MoonFit, parameters: dict[str, Estimate]) -> list[str]:
    """Return what a moon's fit assumes."""
    found, constraints = [], moon.setup.settings.constraints
    if not ((prior := constraints.get("c_over_a")) and (prior.soft or prior.low == prior.high)):
        found.append(
            f"the events hardly show the primary's flattening, so c_over_a has the prior "
            f"{FLATTENING.mean} ± {FLATTENING.width} of real primaries (--prior c_over_a=…)"
        )
    if moon.has_events:
        found.append(
            f"the measured density allows {SHAPE_ERROR:.0%} more for shapes that are no ellipsoids"
        )
    if (eccentricity := parameters["eccentricity"]).high == 0:
        found.append("the orbit is circular, as the data ask for no eccentricity")
    elif eccentricity.low < eccentricity.high and "eccentricity" not in constraints:
        found.append("the events ask for an eccentricity, which was fitted with its precession")
    return found
