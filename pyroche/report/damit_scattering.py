"""A fit's scattering in the law of DAMIT's programs (Kaasalainen, Torppa & Muinonen 2001).

That law is S = f(α) μμ₀ (1/(μ + μ₀) + c), with f(α) = 1 + a exp(−α/d) + kα and α in radians.
"""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.results.fit import Fit
from pyroche.light.fluxes import mixable_fluxes
from pyroche.light.views import Views, from_spin
from pyroche.shapes.mesh import mesh_of

_TILES, _MOST_POINTS = 1000, 600
_MOST_LAMBERT = 0.9999  # c is infinite for Lambert's law alone
# For a, d, k and the Lambert fraction. The start is a flat phase function, which the values keep
# as far as the data leave them free.
_START, _LOW, _HIGH = (0, 0.1, 0, 0.1), (-0.9, 0.002, -5, 0), (20, 2, 5, _MOST_LAMBERT)
_PULL_TO_START = 1e-3  # magnitudes, for a unit change


def damit_scattering(result: Fit) -> tuple[float, float, float, float]:
    """Return the a, d, k and c that best give a fit's own magnitudes. It must have a pole.

    The fit's Lambert fraction w gives c = w/(2(1 − w)). Under another law, c is fitted too.
    """
    from scipy.optimize import least_squares

    data, found = result.data, result.parameters
    assert data.sun is not None
    assert data.observer is not None
    assert data.alpha is not None
    rows = np.unique(np.linspace(0, len(data) - 1, _MOST_POINTS).astype(int))
    turns = (data.time[rows] - result.epoch) * 24 / found["period"].value
    pole = found["pole_longitude"].value, found["pole_latitude"].value
    views = from_spin(Views(data.observer[rows], data.sun[rows]), *pole, turns)
    fluxes = mixable_fluxes(mesh_of(result.shape, _TILES), views)
    model, alpha = (data.mag - result.residuals)[rows], np.radians(data.alpha[rows])
    curve = np.unique(data.curve[rows], return_inverse=True)[1]

    def lambert_fraction(values: Floats) -> float:
        w = found["lambert_fraction"].value if "lambert_fraction" in found else values[3]
        return min(float(w), _MOST_LAMBERT)

    def residuals(values: Floats) -> Floats:
        (a, d, k), w = values[:3], lambert_fraction(values)
        flux = (1 + a * np.exp(-alpha / d) + k * alpha) * (fluxes @ [1 - w, w])
        gap = model + 2.5 * np.log10(np.maximum(flux, 1e-12))
        gap -= (np.bincount(curve, gap) / np.bincount(curve))[curve]
        return np.concatenate([gap, _PULL_TO_START * (values - _START)])

    best = least_squares(residuals, _START, bounds=(_LOW, _HIGH)).x
    w = lambert_fraction(best)
    return float(best[0]), float(best[1]), float(best[2]), w / (2 * (1 - w))
