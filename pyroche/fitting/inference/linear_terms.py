"""The errors of the zero points and the slope, which least squares never sees as parameters."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.phase_laws import PHASE_SLOPE

_SMALL_SHIFT = 1e-3  # magnitudes


def linear_errors(model: Model, vector: Floats) -> dict[str, float]:
    """Return the errors that the slope and the sizes would have if all else were known.

    The signs of the sizes' errors say how they move together. A prior on one of them holds all.
    """
    data, brightness, errors = model.data, model.system.size.brightness, {}
    root = np.sqrt(model.photometry.inflation)
    if data.slope is None:
        errors[PHASE_SLOPE.name] = float(root * slope_error(data))
    if brightness is None:
        return errors
    zero_point = float(model.calibration(vector).zero_points[brightness.curve])
    here, there = (model.layout.quantities(vector, zero_point + d) for d in (0, _SMALL_SHIFT))
    picked = np.arange(data.curve.max() + 1) == brightness.curve
    shifts = root * zero_point_error(data, picked.astype(float)) / _SMALL_SHIFT
    moved = {name: float(shifts * (there[name] - here[name])) for name in here}
    moved = {name: error for name, error in moved.items() if error}
    return errors if any(name in model.priors for name in moved) else errors | moved


def slope_error(data: Observations) -> float:
    """Return the error of the phase slope; zero if it is held."""
    if data.slope is not None:
        return 0.0
    _, direction = data.linear_basis(data.weights)[-1]
    return 1 / float((data.weights * direction) @ data.geometry.alpha)


def zero_point_error(data: Observations, factors: Floats) -> float:
    """Return the error of a sum of the curves' zero points, each times its factor."""
    totals = np.bincount(data.curve, data.weights)
    mean_alphas = np.bincount(data.curve, data.weights * data.geometry.alpha) / totals
    return float(
        np.hypot(np.sqrt(factors**2 @ (1 / totals)), slope_error(data) * factors @ mean_alphas)
    )
