"""From a search's findings to a result with intervals."""

from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats, frozen
from pyroche.fitting import cautions
from pyroche.fitting.estimates import (
    Alias,
    Estimate,
    MirrorPole,
    ZeroPoint,
    in_table_order,
    spanning,
)
from pyroche.fitting.intervals import outline
from pyroche.fitting.model import Model
from pyroche.fitting.observations import assumptions
from pyroche.fitting.polish import Solution, polish
from pyroche.fitting.quality import assess
from pyroche.fitting.results import Fit
from pyroche.fitting.search import Findings, is_mirror, same_period
from pyroche.fitting.settings import Settings
from pyroche.fitting.sizes import Yardstick, choose_yardstick
from pyroche.fitting.state import FitState
from pyroche.photometry import Photometry

_AT_LIMIT = 0.998  # in position; omega2 is then within 1e-4 of the limit's


def assemble(findings: Findings, reduced: Photometry, settings: Settings) -> Fit:
    """Return the result of one family's search."""
    best, *others = findings.solutions
    rise = assess(best).inflation
    best, edge = _best_and_outline(best, others, rise)
    model, quality = best.model, assess(best)
    yardstick, size_notes = choose_yardstick(reduced, settings)
    parameters = _estimates(model, best.vector, edge, rise, yardstick)

    aliases = _aliases(best, others, rise)
    mirror = next((_mirror_pole(best, s, rise) for s in others if is_mirror(s, best)), None)
    at_limit = "position" in parameters and parameters["position"].high > _AT_LIMIT
    warnings = [
        *cautions.about_period(best, parameters["period"], aliases),
        *cautions.about_quality(best, replace(quality, inflation=rise), settings),
        *cautions.about_figure(model.family.name, parameters, at_limit, mirror),
        *cautions.about_rivals(best, others, parameters, rise),
        *cautions.about_slope(model.data, parameters, settings),
        *assumptions(reduced, model.data),
        *size_notes,
        *reduced.notes,
    ]
    pole_map = frozen([(*g.pole, g.chi2) for g in findings.pole_guesses]).reshape(-1, 3)
    bands = reduced.band[np.unique(reduced.curve, return_index=True)[1]].tolist()
    turn = best.parts.phase - round(best.parts.phase)
    return Fit(
        model=model.family.name,
        parameters=parameters,
        points=len(reduced),
        chi2=quality.chi2,
        dof=quality.dof,
        poor=quality.poor,
        rms=quality.rms,
        scatter=model.data.scatter if model.data.scattered.any() else None,
        outliers=quality.outliers,
        bic=quality.bic,
        at_roche_limit=at_limit,
        epoch=model.data.epoch - turn * best.parts.period / 24,
        zero_points=tuple(
            map(ZeroPoint, bands, model.calibration(best.vector).zero_points.tolist())
        ),
        aliases=aliases,
        mirror_pole=mirror,
        warnings=tuple(warnings),
        _state=FitState(
            *(reduced, settings, model.family.name, model.period, model.free_period, model.detail),
            *(model.data.scatter, frozen(best.vector), rise, frozen(edge), pole_map),
        ),
    )


def measures(model: Model, vector: Floats, yardstick: Yardstick | None) -> dict[str, float]:
    """Return every reported quantity of one vector."""
    values = model.quantities(vector)
    if model.data.slope is None or yardstick:
        linear = model.calibration(vector)
        if model.data.slope is None:
            values["phase_slope"] = linear.slope
        if yardstick:
            values |= yardstick.sizes(values, float(linear.zero_points[yardstick.curve]))
    return values


def linear_errors(
    model: Model, values: dict[str, float], yardstick: Yardstick | None
) -> dict[str, float]:
    """Return the errors that the slope and the zero point would have if all else were known."""
    data, errors = model.data, {}
    slope_variance = 0.0
    if data.slope is None:
        spread = float((data.weights * data.linear_basis(data.weights)[-1][1]) @ data.sky.alpha)
        slope_variance = 1 / spread**2
        errors["phase_slope"] = float(np.sqrt(slope_variance))
    if yardstick:
        weights = data.weights * (data.curve == yardstick.curve)
        mean_alpha = weights @ data.sky.alpha / weights.sum()
        relative = 0.2 * np.log(10) * np.sqrt(1 / weights.sum() + slope_variance * mean_alpha**2)
        for name, value in values.items():
            if power := {"radius": 1, "mass": 3}.get(name.rpartition("_")[2]):
                errors[name] = float(power * relative * value)
    return errors


def _best_and_outline(
    best: Solution, others: list[Solution], rise: float
) -> tuple[Solution, list[Floats]]:
    """Outline the region about the best solution, and about any other that lies within it."""
    edge, lowest = outline(best, rise)
    for _ in range(3):  # an outline can stumble on lower ground
        if lowest.misfit > best.misfit - 0.3 * rise:
            break
        others, best = [best, *others], polish(best.model, lowest.vector)
        edge, lowest = outline(best, rise)
    if len(best.parts.orientation) > 1:  # another pole is reported as such
        return best, edge

    reported = [k for k, p in enumerate(best.model.parameters) if p.name != "phase"]
    for other in others:
        room = best.misfit + rise - other.misfit
        if room <= 0 or not same_period(other, best):
            continue
        vector = best.model.vector_of(other.parts)
        inside = (np.min(edge, axis=0) <= vector) & (vector <= np.max(edge, axis=0))
        edge.append(vector)
        if not inside[reported].all():
            edge += outline(Solution(best.model, vector, other.misfit), min(room, rise))[0]
    return best, edge


def _estimates(
    model: Model, vector: Floats, edge: list[Floats], rise: float, yardstick: Yardstick | None
) -> dict[str, Estimate]:
    values = measures(model, vector, yardstick)
    around = [measures(model, other, yardstick) for other in edge]
    estimates = {n: spanning(value, (row[n] for row in around)) for n, value in values.items()}
    for name, error in linear_errors(model, values, yardstick).items():
        value, low, high = values[name], estimates[name].low, estimates[name].high
        below, above = np.hypot([value - low, high - value], error * np.sqrt(rise))
        estimates[name] = Estimate(value, value - below, value + above)
    return in_table_order(estimates)


def _aliases(best: Solution, others: list[Solution], rise: float) -> tuple[Alias, ...]:
    seen, aliases = [best], []
    for other in others:
        if not any(same_period(other, known) for known in seen):
            seen.append(other)
            excess = max(other.misfit - best.misfit, 0) / rise
            aliases.append(Alias(other.parts.period, excess, excess < cautions.RIVAL_CHI2))
    return tuple(aliases)


def _mirror_pole(best: Solution, mirror: Solution, rise: float) -> MirrorPole:
    longitude, latitude = mirror.parts.orientation
    return MirrorPole(longitude % 360, latitude, max(mirror.misfit - best.misfit, 0) / rise)
