"""Whether a fit has found a light curve at all."""

from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.search import fourier
from pyroche.fitting.search.quality import Quality
from pyroche.fitting.search.solutions import Solution

FALSE_ALARM = 1e-3


def mean_phase_curve(model: Model, parts: Parts, geometry: ObservingGeometry) -> Floats:
    """Return how much fainter than at opposition the model is, apart from its shape and slope."""
    law, alpha = model.system.phase_law, geometry.alpha
    dimming = np.zeros(len(alpha)) + law.magnitudes(parts.phase_law, geometry)
    if not law.whole_curve:
        sphere = model.system.scattering.sphere(parts.scattering, np.append(alpha, 0))
        dimming -= 2.5 * np.log10(sphere[:-1] / sphere[-1])
    return dimming


def rotation_alone(best: Solution) -> Observations:
    """Return the data less the fitted phase curve, with a slope left free where they show one."""
    data = best.model.data
    mag = data.mag - mean_phase_curve(best.model, best.parts, data.geometry)
    return replace(data, mag=mag, slope=None if data.shows_slope else data.slope)


def has_signal(best: Solution, quality: Quality) -> bool:
    """Return whether noise alone would hardly let the model fit so much better than a constant.

    Every period that could have been chosen is another chance for noise to do so.
    """
    from scipy.special import chdtrc

    model, data = best.model, best.model.data
    flat = rotation_alone(best)
    before = float(np.sum(flat.normalised(flat.calibrate(0.0).residuals) ** 2))
    after = float(np.sum(data.normalised(best.magnitude_residuals) ** 2))
    gain = max(before - after, 0.0)
    if gain < after:  # then errors that neighbouring points share could be all that it follows
        gain *= (1 - quality.correlation) / (1 + quality.correlation)

    # The period is counted among the trials, and the phase curve is in the constant as well.
    dof, blocks = quality.dof + quality.outliers, model.layout.blocks
    spent = len(data) - dof - data.linear_terms - bool(data.scattered.any())
    terms = max(spent - len(blocks["period"]) - len(blocks["phase_law"]), 2)
    trials = fourier.independent_periods(data, model.spin.period_range)
    chance = fourier.false_alarm(gain, terms, after, dof, trials)
    if not quality.poor and not data.scattered.any():  # the errors are known, which says more
        chance = min(chance, trials * float(chdtrc(terms, gain / max(after / dof, 1))))
    return chance < FALSE_ALARM
