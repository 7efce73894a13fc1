"""What a user should be told about a fit."""

import numpy as np

from pyroche.fitting.estimates import Alias, Estimate, MirrorPole
from pyroche.fitting.observations import Observations
from pyroche.fitting.periodogram import harmonic_powers
from pyroche.fitting.polish import Solution
from pyroche.fitting.quality import Quality
from pyroche.fitting.search import same_period
from pyroche.fitting.settings import Settings

# A solution whose χ² is within this of the best's is not ruled out: three sigma.
RIVAL_CHI2 = 9.0

_FASTEST_TRUE_PAIR = 0.3314  # omega2 at the Roche limit for q = 1
_LEAST_SIGNAL = 25.0  # in χ², over a constant brightness


def about_quality(best: Solution, quality: Quality, settings: Settings) -> list[str]:
    """Say whether the errors are known, and whether the model fits within them."""
    data, notes = best.model.data, []
    if data.scattered.any() and not settings.scatter:
        notes.append(
            f"{data.scattered.sum()} points have no error, so theirs was set to {data.scatter:.3f} "
            "mag from the residuals, and χ² does not test the model (--error)"
        )
    if quality.poor:
        notes.append(
            f"the fit is poor: χ² = {quality.chi2:.1f} for {quality.dof} degrees of freedom; the "
            "errors are too small (--model-error, --scatter), or the model or the period is wrong"
        )
    if quality.correlation:
        notes.append(
            f"neighbouring residuals are correlated ({quality.correlation:.2f}): the model misses "
            "real structure, or the points share errors"
        )
    if quality.inflation > 1:
        notes.append(f"for that, the intervals are widened {quality.inflation**0.5:.1f} times")
    if quality.outliers:
        notes.append(f"{quality.outliers} points lie beyond four sigma and are left out of χ²")
    flat = data.deviates(data.calibrate(0.0).residuals)
    if flat @ flat - best.misfit < _LEAST_SIGNAL * quality.inflation:
        notes.append("the model fits little better than a constant: the data show no clear curve")
    return notes


def about_period(best: Solution, found: Estimate, aliases: tuple[Alias, ...]) -> list[str]:
    """Say whether the period is in doubt, and whether the phases are covered."""
    data, period, notes = best.model.data, best.parts.period, []
    once, twice, four_times = harmonic_powers(data, period)
    if once > max(2 * twice, _LEAST_SIGNAL):
        notes.append(
            f"the data have one maximum in {period:.6g} h, which looks like half the true period: "
            f"a full turn has two maxima, so try {2 * period:.6g} h"
        )
    elif four_times > max(3 * twice, _LEAST_SIGNAL):
        notes.append(
            f"the data have four maxima in {period:.6g} h, which looks like twice the true period: "
            f"try {period / 2:.6g} h"
        )
    if rivals := [f"{alias.period:.6g}" for alias in aliases if alias.rival]:
        more = ", and there may be more, as every alias tried is a rival" * (
            len(rivals) == len(aliases)
        )
        notes.append(f"the data cannot separate this period from {', '.join(rivals)} h{more}")
    shortest, longest = data.period_range
    if best.model.free_period and not shortest * (1 + 1e-7) < found.low <= found.high < longest / (
        1 + 1e-7
    ):
        notes.append(
            f"the period reaches the edge of its range, {shortest:.6g} to {longest:.6g} h, so the "
            "data do not settle it"
        )
    phases = np.sort(data.sky.days * 24 / period % 1)
    if (gap := np.diff(phases, append=phases[0] + 1).max()) > 0.25:
        notes.append(f"no point falls in {gap:.0%} of the turn")
    return notes


def about_figure(
    model: str, parameters: dict[str, Estimate], at_limit: bool, mirror: MirrorPole | None
) -> list[str]:
    """Say what the density rests on, and which bounds the fit has met."""
    notes = []
    if "density" in parameters:
        notes.append("the density assumes strengthless, uniform fluid in equilibrium")
    if at_limit:
        end = (
            "Roche limit" if model == "binary" else "Roche limit, or contact, of this approximation"
        )
        notes.append(
            f"the fit reaches the {end}: no such pair with this period can be less dense, so the "
            "density's lower bound is the model's and not the data's; a contact binary, or bodies "
            "with some strength, could be lighter"
        )
    if model == "roche" and parameters["omega2"].value > _FASTEST_TRUE_PAIR:
        notes.append(
            "these ellipsoids spin faster than any true pair of fluid bodies can: the shape is "
            "more like a contact binary's, and this density is no more than a guide"
        )
    if model == "jacobi" and parameters["b_over_a"].low < 0.433:
        notes.append("the fit reaches the most elongated Jacobi ellipsoid that is stable")
    if "q" in parameters and parameters["q"].low < 0.0011:
        notes.append("q reaches 0.001, the least that is fitted: the data do not need a companion")
    if mirror and mirror.delta_chi2 < RIVAL_CHI2:
        notes.append(
            f"the mirror pole ({mirror.longitude:.0f}, {mirror.latitude:.0f}) fits about as well"
        )
    return notes


def about_slope(
    data: Observations, parameters: dict[str, Estimate], settings: Settings
) -> list[str]:
    """Say where the phase slope is not to be believed, or is wanted and not known."""
    if (slope := parameters.get("phase_slope")) and slope.value + 3 * (
        slope.high - slope.value
    ) < 0:
        return [
            "the phase slope is negative: either the scattering law already dims too fast, or the "
            "slope is taking up something else (--phase-slope)"
        ]
    unknown = data.slope == 0 and settings.phase_slope is None
    if "primary_radius" in parameters and unknown and not 0 < data.sky.alpha.max() <= 1:
        return [
            "no phase slope could be fitted, so the sizes and masses are lower limits: they take "
            "the body to be no brighter at opposition than its law has it (--phase-slope)"
        ]
    return []


def about_rivals(
    best: Solution, others: list[Solution], parameters: dict[str, Estimate], rise: float
) -> list[str]:
    """Name the best shape that the data allow, but that the intervals give no hint of."""
    for other in sorted(others, key=lambda solution: solution.misfit):
        excess = (other.misfit - best.misfit) / rise
        if excess > RIVAL_CHI2 or not same_period(other, best):
            continue
        values = other.model.quantities(other.vector)
        shown = [name for name in ("q", "b_over_a", "density") if name in values]
        if any(_is_far(values[name], parameters[name]) for name in shown):
            return [
                f"a different shape fits nearly as well (Δχ² = {max(excess, 0):.1f}), far outside "
                f"the intervals: {', '.join(f'{name} {values[name]:.4g}' for name in shown)}"
            ]
    return []


def _is_far(value: float, estimate: Estimate) -> bool:
    """Return whether a value is over three times as far out as the interval reaches."""
    below, above = estimate.value - estimate.low, estimate.high - estimate.value
    return not estimate.value - 3 * below <= value <= estimate.value + 3 * above
