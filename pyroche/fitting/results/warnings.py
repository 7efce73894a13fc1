"""What a user should be told about one family's period, priors, slope and rivals."""

import numpy as np

from pyroche.errors import InputError
from pyroche.fitting.estimates import RELATIONS, Alias, Estimate, Posterior
from pyroche.fitting.inference.chains import CHAIN_LENGTH
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.results.aliases import MUCH_EMPTY, RIVAL_CHI2, empty_share, repeats_daily
from pyroche.fitting.search.solutions import Solution, by_misfit, same_period, same_spin
from pyroche.fitting.settings import Settings
from pyroche.photometry.geometry import AU_KM

_TENSION, _OUT_OF_REACH = 3, 100  # standard deviations
_DARKEST, _BRIGHTEST = 0.01, 1.4  # geometric albedos: half a comet's, and that of Enceladus
# Hours and km. Of the real shapes in docs/validation.md, all that are faster and smaller need more
# than 10° of friction, and none that is larger does.
_FAST, _SMALL = 5.0, 10.0
_BRIGHT = 0.5  # the albedo of an E-type asteroid, which gives the least likely size
_DISTANT = 10.0  # au, beyond which so small a body is too faint for a light curve
_OPPOSITION = 1.0  # degrees, within which no slope is needed


def about_period(best: Solution, found: Estimate, aliases: tuple[Alias, ...]) -> list[str]:
    """Say whether the period is in doubt, and whether the phases are covered."""
    geometry, period, warnings = best.model.data.geometry, best.parts.period, []
    if rivals := [alias for alias in aliases if alias.rival]:
        text = f"the data cannot separate this period from {', '.join(map(_named, rivals))}"
        if len(rivals) == len(aliases):
            text += ", and there may be more, as every period tried is a rival"
        if any(alias.relation == "day" for alias in rivals):
            text += "; longer nights, or data from another longitude, separate aliases of a day"
        warnings.append(text)
    shortest, longest = best.model.spin.period_range or (0, np.inf)
    if not shortest * (1 + 1e-7) < found.low <= found.high < longest / (1 + 1e-7):
        warnings.append(
            f"the period reaches the edge of its range, {shortest:.6g} to {longest:.6g} h, so the "
            "data do not settle it"
        )
    empty = empty_share(best)
    if empty and repeats_daily(period, 2 * geometry.half_span):
        warnings.append(
            "the curve repeats a whole number of times a day, so every night sees the same part "
            "of it, and an error that follows the airmass would look the same"
        )
    if empty > MUCH_EMPTY:
        warnings.append(f"no point falls in {empty:.0%} of the turn")
    return warnings


def about_priors(model: Model, parameters: dict[str, Estimate]) -> list[str]:
    """Name each soft prior that the fit lies far from. One that is out of reach is an error."""
    found = []
    for name, prior in model.priors.items():
        if prior.soft and (estimate := parameters.get(name)):
            value = estimate.value
            if estimate._is_longitude:
                value -= 360 * round((value - prior.centre) / 360)
            sigmas, unit = abs(prior.residual(value)), f" {estimate.unit}".rstrip()
            fact = (
                f"the {model.family.name} model has {name} = {estimate.value:.5g}{unit}, "
                f"{sigmas:.0f} sigma from its prior, {name} {prior}"
            )
            if sigmas > _OUT_OF_REACH:
                raise InputError(f"{fact}: check the prior's unit")
            if sigmas > _TENSION:
                found.append(f"{fact}, so its values and intervals are in doubt")
    return found


def about_slope(model: Model, parameters: dict[str, Estimate], settings: Settings) -> list[str]:
    """Say where the phase slope is not to be believed, or is wanted and not known."""
    slope, size = parameters.get("phase_slope"), model.system.size
    if slope and slope.value + _TENSION * (slope.high - slope.value) < 0:
        return [
            "the phase slope is negative: either the scattering law already dims too fast, or the "
            "slope is taking up something else (--phase-slope)"
        ]
    unknown = model.lacks_phase_curve and settings.phase_slope is None
    if size.brightness and unknown and not 0 < model.data.geometry.alpha.max() <= _OPPOSITION:
        low = "sizes and masses are lower limits" if size.from_albedo else "albedo is a lower limit"
        return [
            f"no phase slope could be fitted, so the {low}: the body is taken to be no brighter "
            "at opposition than its law has it (--phase-slope)"
        ]
    return []


def about_albedo(parameters: dict[str, Estimate]) -> list[str]:
    """Say if the size that was given implies an albedo that no known surface has."""
    albedo = parameters.get("albedo")
    if not albedo or (albedo.high >= _DARKEST and albedo.low <= _BRIGHTEST):
        return []
    return [
        f"an albedo of {albedo.value:.2g} is that of no known surface: check that sizes are in km, "
        "and masses in kg"
    ]


def about_cohesion(best: Solution, setup: Setup, parameters: dict[str, Estimate]) -> list[str]:
    """Say if the body may be a small fast rotator, which needs more than friction to stand."""
    if best.parts.period > _FAST:
        return []
    if diameter := parameters.get("diameter"):
        least = diameter.low
    elif brightness := setup.brightness:
        sphere = best.model.calibration(best.vector).zero_points[brightness.curve]
        sphere += best.model.system.scattering.sphere_magnitude(best.parts.scattering)
        least = 2 * AU_KM * 10 ** (0.2 * (brightness.solar_magnitude - sphere)) / _BRIGHT**0.5
    else:
        distances = setup.reduced.r
        least = np.inf if distances is not None and np.nanmin(distances) > _DISTANT else 0
    if least > _SMALL:
        return []
    size = "may be" if diameter is None or diameter.high > _SMALL else "is"
    return [
        f"the body turns fast and {size} under {_SMALL:g} km across. Such bodies can need over 35° "
        "of friction, or cohesion, so the density can lie under the range, and even under its floor"
    ]


def about_poles(region: Region, margin: float = RIVAL_CHI2) -> list[str]:
    """Name the mirror pole, and the best other pole, if the data allow them."""
    best, mirror, found = region.best, region.mirror, []
    if mirror and region.excess(mirror) < margin:
        found.append(f"the mirror pole {_pole(mirror)} fits about as well")
    for other in _rivals(region, margin):
        if not same_spin(other, best) and not (mirror and same_spin(other, mirror)):
            return [*found, f"the pole {_pole(other)} fits about as well"]
    return found


def about_shapes(region: Region, parameters: dict[str, Estimate]) -> list[str]:
    """Name the best shape that the data allow, but the intervals give no hint of."""
    for other in _rivals(region):
        values = other.model.layout.quantities(other.vector)
        names = dict.fromkeys(["density", *other.model.family.quantities(other.parts.shape)])
        undefined = other.model.system.undefined(other.parts)
        shown = [n for n in names if n in parameters and n in values and n not in undefined]
        if far := [name for name in shown if _is_far(values[name], parameters[name])]:
            return [
                f"a different shape fits nearly as well (Δχ² = {region.excess(other):.1f}), far "
                f"outside the intervals: {', '.join(f'{n} {values[n]:.4g}' for n in far[:3])}"
            ]
    return []


def about_posterior(posterior: Posterior | None) -> list[str]:
    """Say if a chain is too short."""
    if posterior is None or posterior.converged:
        return []
    return [
        f"the posterior has not converged: {posterior.steps} steps are only "
        f"{posterior.steps / posterior.autocorrelation:.0f} autocorrelation times, not "
        f"{CHAIN_LENGTH}"
    ]


def _named(alias: Alias) -> str:
    period = f"{alias.period:.7g} h"
    return f"{period} ({RELATIONS[alias.relation]})" if alias.relation else period


def _pole(solution: Solution) -> str:
    longitude, latitude = solution.parts.orientation
    return f"({longitude % 360:.0f}, {latitude:.0f})"


def _rivals(region: Region, margin: float = RIVAL_CHI2) -> list[Solution]:
    """Return the other solutions at the best period that are not ruled out, best first."""
    near = (s for s in region.others if region.excess(s) <= margin)
    return sorted((s for s in near if same_period(s, region.best)), key=by_misfit)


def _is_far(value: float, estimate: Estimate) -> bool:
    """Return whether a value is over three times as far out as the interval reaches."""
    below, above = estimate.value - estimate.low, estimate.high - estimate.value
    slack = 1e-6 * abs(value)  # to which a fixed value is held
    return not -3 * below - slack <= value - estimate.value <= 3 * above + slack
