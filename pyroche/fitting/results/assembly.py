"""From a family's confidence region to its result. Nothing is optimised here."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyroche.fitting.estimates import Estimate, MirrorPole, Posterior, ZeroPoint
from pyroche.fitting.families.free import NECK_RATIO, FreeShape
from pyroche.fitting.forecasts.rivals import rivals_of
from pyroche.fitting.inference.conclusions import Conclusions
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.necks import Neck
from pyroche.fitting.inference.pole_errors import with_shape_error
from pyroche.fitting.inference.size_errors import with_size_error
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.results import assumptions, comparisons, warnings
from pyroche.fitting.results.advice import advice
from pyroche.fitting.results.aliases import aliases_of
from pyroche.fitting.results.diagnosis import find_cause
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.occultations import ChordFit, about_chords
from pyroche.fitting.results.signal import has_signal
from pyroche.fitting.results.state import FitState
from pyroche.fitting.search.joint_fit import JointFit
from pyroche.fitting.search.quality import Quality, assess


def assemble(
    joint: JointFit,
    region: Region,
    conclusions: Conclusions | None = None,
    posterior: Posterior | None = None,
) -> Fit:
    """Return one family's result, with what all the families say if they were compared."""
    setup, best, model = joint.setup, region.best, region.best.model
    name, reduced, quality = model.family.name, setup.reduced, assess(best)
    forms = conclusions.allowed.free_forms if conclusions else joint.free_forms
    parameters = with_size_error(region.estimates, best, forms)
    if conclusions:
        parameters = with_shape_error(parameters, best, conclusions.comparison)
    if name == FreeShape.name:
        parameters = parameters | {NECK_RATIO.name: Neck.of(joint.free_forms[0].solution).ratio}
    aliases, signal = aliases_of(region, quality), has_signal(best, quality)
    cause = find_cause(best, quality, signal, joint)
    state = FitState.of(setup, region, [(*g.pole, g.chi2) for g in joint.minima[name].pole_guesses])

    doubts = [
        *warnings.about_period(best, parameters["period"], aliases),
        *warnings.about_priors(model, parameters),
        *model.family.warnings(parameters),
        *warnings.about_poles(region),
        *warnings.about_shapes(region, parameters),
        *warnings.about_slope(model, parameters, setup.settings),
        *warnings.about_albedo(parameters),
        *(warnings.about_cohesion(best, setup, parameters) if conclusions else ()),
        *(_about_others(name, parameters, conclusions) if conclusions else ()),
    ]
    return Fit(
        **described(setup, region, quality),
        parameters=parameters,
        aliases=aliases,
        has_signal=signal,
        diagnosis=cause.diagnosis if cause else None,
        warnings=(
            *([advice(cause, quality, reduced)] if cause else ()),
            *(doubts if signal else ()),
            *about_chords(best, setup),
            *assumptions.about_aspect(setup),
            *assumptions.about_brightness(model, setup),
            *reduced.warnings,
            *warnings.about_posterior(posterior),
        ),
        notes=(
            *assumptions.notes(best, quality, setup),
            *(note for note in reduced.notes if note not in reduced.warnings),
        ),
        posterior=posterior,
        _state=replace(state, rivals=rivals_of(conclusions.allowed)) if conclusions else state,
        **(_shared_fields(conclusions) if conclusions else {}),
    )


def described(setup: Setup, region: Region, quality: Quality) -> dict[str, Any]:
    """Return the fields of `Fit` that describe the best solution, of whatever family."""
    best, model, reduced = region.best, region.best.model, setup.reduced
    bands = reduced.band[np.unique(reduced.curve, return_index=True)[1]].tolist()
    zero_points = model.calibration(best.vector).zero_points.tolist()
    turn = best.parts.phase - round(best.parts.phase)
    return {
        "model": model.family.name,
        "points": len(reduced),
        "chi2": quality.chi2,
        "dof": quality.dof,
        "poor": quality.poor,
        "rms": quality.rms,
        "scatter": model.data.scatter if model.data.scattered.any() else None,
        "outliers": quality.outliers,
        "bic": quality.bic,
        "at_roche_limit": model.family.at_roche_limit(region.estimates),
        "epoch": model.data.epoch - turn * best.parts.period / 24,
        "zero_points": tuple(map(ZeroPoint, bands, zero_points)),
        "mirror_pole": _mirror_pole(region),
        "occultations": ChordFit._of(best),
    }


def _about_others(
    name: str, parameters: dict[str, Estimate], conclusions: Conclusions
) -> list[str]:
    joint, found = conclusions.joint, []
    if joint.best(name).model.family.at_roche_limit(parameters):
        found += comparisons.about_contact(name, joint)
    found += comparisons.about_densities(conclusions)
    found += comparisons.about_own_density(parameters)
    if joint.setup.settings.model == name:  # or else the verdict leads the result
        found += comparisons.about_other_kind(name, conclusions.comparison)
    return found


def _shared_fields(conclusions: Conclusions) -> dict[str, Any]:
    """Return the fields of `Fit` that are the same for every family."""
    return {
        "density_range": conclusions.density_range,
        "density_bounds": conclusions.density_bounds,
        "measured_density": conclusions.measured_density,
        "verdict": conclusions.comparison.verdict,
        "two_lobes": conclusions.comparison.two_lobes,
        "criterion": comparisons.criterion(conclusions.comparison),
    }


def _mirror_pole(region: Region) -> MirrorPole | None:
    if region.mirror is None:
        return None
    longitude, latitude = region.mirror.parts.orientation
    return MirrorPole(longitude % 360, latitude, region.excess(region.mirror))
