"""From a moon's confidence region to its result, and what events add to any other fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyroche.fitting.estimates import Alias, Estimate, Posterior, SecondPeriod
from pyroche.fitting.families.moon import ECCENTRIC, ORBITAL_PERIOD, PERIOD_DRIFT, PRIMARY_PERIOD
from pyroche.fitting.inference.size_errors import with_size_error
from pyroche.fitting.moons.discovery import Discovery
from pyroche.fitting.moons.model import rotation_range
from pyroche.fitting.moons.weighing import RIVAL_TEMPERING, MoonFit
from pyroche.fitting.results import assumptions, moon_findings, warnings
from pyroche.fitting.results.aliases import RIVAL_CHI2, relation
from pyroche.fitting.results.assembly import described
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.occultations import about_chords
from pyroche.fitting.results.state import FitState
from pyroche.fitting.search.quality import assess
from pyroche.fitting.search.solutions import distinct, same_period

_MOST_ALIASES = 8  # that are ruled out, and yet listed


def assemble_moon(discovery: Discovery, posterior: Posterior | None = None) -> Fit:
    """Return the moon's result. Without events, it has no verdict and no density."""
    moon = discovery.moon
    assert moon is not None
    setup, region, best = moon.setup, moon.region, moon.region.best
    parameters, quality, aliases = _parameters(moon), assess(best), orbital_aliases(moon)
    doubts = [
        *moon_findings.about_quality(quality, best.model.photometry.inflation),
        *warnings.about_period(best, parameters[ORBITAL_PERIOD.name], aliases),
        *warnings.about_priors(replace(best.model, priors=setup.settings.constraints), parameters),
        *warnings.about_albedo(parameters),
        *best.model.family.warnings(region.estimates),
        *warnings.about_poles(region, RIVAL_TEMPERING * RIVAL_CHI2),
    ]
    orbit = parameters[ORBITAL_PERIOD.name]._document()
    solutions = [region.best, *region.others] if setup.choices.pole else []
    poles = [(*solution.parts.orientation, region.excess(solution)) for solution in solutions]
    result = Fit(
        **described(setup, region, quality),
        parameters=parameters,
        aliases=aliases,
        has_signal=moon.has_events,
        diagnosis=None if moon.has_events else "no events",
        warnings=(
            *moon_findings.about_moon(moon, aliases if moon.has_events else ()),
            *(doubts if moon.has_events else ()),
            *about_chords(best, setup),
            *assumptions.about_brightness(best.model, setup),
            *setup.reduced.warnings,
            *warnings.about_posterior(posterior),
        ),
        notes=(
            *moon_findings.moon_notes(moon, parameters),
            *assumptions.notes(best, quality, setup),
            *(note for note in setup.reduced.notes if note not in setup.reduced.warnings),
        ),
        posterior=posterior,
        second_period=SecondPeriod(**orbit, events=True)
        if moon.has_events
        else discovery.second_period(parameters[PRIMARY_PERIOD.name].value),
        _state=replace(FitState.of(setup, region, poles), nuisance=moon.refined.nuisance),
    )
    return replace(result, **_conclusions(moon)) if moon.has_events else result


def with_discovery(rigid: Fit, discovery: Discovery) -> Fit:
    """Return a rigid family's fit with any second period, and with what any events settle."""
    moon = discovery.binary
    rigid = replace(rigid, **_conclusions(moon)) if moon else rigid
    if discovery.periods is None:
        return rigid
    if not moon and rigid.verdict:
        rigid = _undecided(rigid)
    aliases = orbital_aliases(moon) if moon else ()
    # The second period is the cause of a poor fit, whatever else that was put down to.
    others = rigid.warnings[1:] if rigid.diagnosis else rigid.warnings
    if moon:  # the doubts about a model that is known to be wrong are of no use
        others = rigid.data.warnings
    return replace(
        rigid,
        second_period=discovery.second_period(rigid.parameters["period"].value),
        has_signal=True,
        models={name: with_discovery(fit, discovery) for name, fit in rigid.models.items()},
        diagnosis="second period",
        warnings=(*moon_findings.about_rigid_fit(discovery, rigid.model, aliases), *others),
    )


def with_conclusions_of(moon: Fit, rigid: Fit) -> Fit:
    """Return a moon's fit that has no events, with the verdict and the densities of a rigid one."""
    names = ["measured_density", "density_range", "density_bounds"]
    names += ["verdict", "two_lobes", "criterion"]
    return replace(moon, **{name: getattr(rigid, name) for name in names})


def _undecided(rigid: Fit) -> Fit:
    """Withdraw what rests on the shape of a curve that holds a second period."""
    measured = rigid.measured_density
    return replace(
        rigid,
        measured_density=measured if measured and measured.basis == "mass" else None,
        verdict="undecided",
        two_lobes="not shown",
        criterion=moon_findings.UNDECIDED,
    )


def orbital_aliases(moon: MoonFit) -> tuple[Alias, ...]:
    """Return the best solution at each other orbital period: all rivals, and a few more."""
    region, found = moon.region, []
    span = 2 * region.best.model.spin.half_span
    for other in distinct([region.best, *region.others], same_period):
        if not same_period(other, region.best):
            excess, period = region.excess(other), other.parts.period
            related = relation(period, region.best.parts.period, span)
            found.append(Alias(period, excess, excess < RIVAL_TEMPERING * RIVAL_CHI2, related))
    return tuple(alias for k, alias in enumerate(found) if alias.rival or k < _MOST_ALIASES)


def _conclusions(moon: MoonFit) -> dict[str, Any]:
    return {
        "measured_density": moon.measured_density,
        "density_range": moon.density_range,
        "verdict": "binary",
        "two_lobes": "proved",
        "criterion": moon_findings.criterion(moon),
    }


def _parameters(moon: MoonFit) -> dict[str, Estimate]:
    """Return the estimates, the two periods early, without those that are held at zero unasked."""
    found = dict(with_size_error(moon.region.estimates, moon.region.best))
    settings = moon.setup.settings
    for parameter in (*ECCENTRIC[1:], PERIOD_DRIFT):
        estimate = found[parameter.name]
        if estimate.low == estimate.high and parameter.name not in settings.fix:
            del found[parameter.name]
    if not moon.has_rotation:
        low, high = rotation_range(settings)
        value = float(np.clip(found[PRIMARY_PERIOD.name].value, low, high))
        found[PRIMARY_PERIOD.name] = Estimate(value, low, high, PRIMARY_PERIOD.unit)
    first = ("density", PRIMARY_PERIOD.name, ORBITAL_PERIOD.name)
    return {name: found[name] for name in (*first, *found)}
