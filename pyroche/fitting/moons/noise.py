"""The primary's curve, the nights' trends and the noise, as learnt from what an orbit leaves."""

from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.measurements.moon_photometry import group_means, night_groups
from pyroche.fitting.model.setup import Setup
from pyroche.fitting.moons.dips import WIDTHS, find_dips
from pyroche.fitting.moons.light import light_of, synodic_lags
from pyroche.fitting.moons.linking import linked_period
from pyroche.fitting.moons.model import Nuisance, rotation_range
from pyroche.fitting.moons.nights import Nights
from pyroche.fitting.moons.rotation import fit_rotation, period_slope
from pyroche.fitting.search.solutions import Solution

_LEAST_NIGHT_SCATTER = 0.03  # magnitudes: the usual error of a night's calibration
_SEVERAL_NIGHTS = 0.5  # days that a curve spans


def learn_nuisance(setup: Setup, best: Solution, period: float) -> tuple[Nuisance, float]:
    """Return the linear terms and the weights that suit what an orbit leaves, and its redness."""
    data, parts = replace(setup.data, robust=False), best.parts
    nights = Nights.of(data.geometry, data.curve)
    assert nights is not None
    light = best.model.light_at(data.geometry)
    excess = data.calibrate(light.magnitudes(parts)).residuals
    values, relative = excess[nights.points], data.weights[nights.points]
    lags = synodic_lags(best.model, parts, nights.geometry)

    weights = nights.white_weights(values, relative)
    rotation = fit_rotation(nights, values, weights, period, rotation_range(setup.settings), lags)
    nuisance = Nuisance(
        period=rotation.period,
        orbital_period=parts.period,
        weights=_weights(setup, nights, rotation.terms.solve(values).residuals),
        lags=lags,
        gains=10 ** (0.4 * light_of(best.model, parts, nights.geometry).depth),
        period_slope=np.zeros(len(nights)),
        variances=np.empty(0),
        linked=linked_period(rotation, values),
        night_scatter=_night_scatter(setup, nights, excess),
    )
    terms = nuisance.terms(nights).learnt(values)
    slope = period_slope(terms, values, rotation.period)
    redness = max(dips.redness for dips in find_dips(terms, values, WIDTHS[:2]))
    return replace(nuisance, variances=terms.variances, period_slope=slope), redness


def _weights(setup: Setup, nights: Nights, residuals: Floats) -> Floats:
    """Return weights from each night's own scatter, but none above that of a stated error."""
    data = setup.data.select(nights.points)
    weights = nights.white_weights(residuals, data.weights)
    weights /= np.maximum(nights.nightly_variances(weights * residuals**2, nights.night), 1)
    if data.robust:
        own = replace(data, stated_variance=1 / weights, scatter=0.0)
        weights *= np.minimum(own.robust_weights(residuals), 1)
    return np.asarray(1 / np.maximum(1 / weights, data.stated_variance))


def _night_scatter(setup: Setup, nights: Nights, excess: Floats) -> float:
    """Return the scatter of the nights' means, in the curves that have several nights."""
    data, (order, firsts) = setup.data, night_groups(nights, len(excess))
    curves, days = data.curve[order[firsts]], data.geometry.days[order[firsts]]
    starts, ends = np.full((2, curves.max() + 1), [[np.inf], [-np.inf]])
    np.minimum.at(starts, curves, days)
    np.maximum.at(ends, curves, days)
    long = ends - starts > _SEVERAL_NIGHTS
    means = group_means(excess, data.weights, order, firsts)[long[curves]]
    dof = len(means) - int(long.sum()) - 1
    return max(float(np.sqrt(means @ means / max(dof, 1))), _LEAST_NIGHT_SCATTER)
