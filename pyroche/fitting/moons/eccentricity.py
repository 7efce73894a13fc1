"""Whether events come early and late as an eccentric, precessing orbit would have them."""

import itertools

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.moon import MoonValues
from pyroche.fitting.measurements.moon_photometry import MoonLightCurves
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.moons.light import synodic_lags
from pyroche.fitting.search.solutions import Solution

_SMALL = 0.005  # an eccentricity whose effect is linear
_LARGEST_START = 0.2
# The rates that are tried run between these multiples of the one that the primary's J₂ gives. The
# moon's libration can slow the pericentre, or reverse it (Ćuk & Nesvorný 2010, Icarus 207, 732).
_RATES = (-1.0, 3.0)
_STEP = 25.0  # degrees that the pericentre moves from one rate to the next, by the end of the data
_RATES_AT_ONCE = 64
# The grid for eccentricities that move an event by its whole length, or more.
_LARGE, _PERICENTRES, _LARGE_RATES = (0.07, 0.14, 0.22), range(0, 360, 45), (0.0, 0.5, 1.0)


def eccentric_start(circular: Solution) -> tuple[float, MoonValues]:
    """Return the most that an eccentricity lowers the misfit, to first order, and that orbit."""
    model, parts = circular.model, circular.parts
    photometry, moon = model.photometry, MoonValues(*parts.shape)
    assert isinstance(photometry, MoonLightCurves)
    terms, points = photometry.terms, photometry.terms.nights.points

    def change(pericentre: float) -> Floats:
        shape = moon._replace(eccentricity=_SMALL, pericentre=pericentre, precession=0.0)
        moved = model.light.magnitudes(parts._replace(shape=tuple(shape)))
        return np.asarray((moved - model.light.magnitudes(parts))[points] / _SMALL)

    along = change(0.0) - 1j * change(90.0)
    dense = slice(len(points))
    others = np.linalg.qr(circular.jacobians[photometry.name][dense])[0]
    left = circular.residuals[photometry.name][dense]

    expected = _expected_precession(parts)
    step = _STEP / max(model.spin.half_span, 1.0)
    rates = np.arange(_RATES[0] * expected, _RATES[1] * expected + step, step)
    if prior := model.priors.get("precession"):
        rates = rates if prior.span == (0, 0) else np.unique(np.clip(rates, *prior.span))
    best = 0.0, moon._replace(eccentricity=_SMALL)
    for some in np.array_split(rates, 1 + len(rates) // _RATES_AT_ONCE):
        turned = along * np.exp(1j * np.radians(np.outer(some, terms.nights.days)))
        rows = terms.normalised(np.stack([turned.real, -turned.imag], axis=1))
        rows = (rows - rows @ others @ others.T) / photometry.inflation**0.5
        normal, right = rows @ rows.swapaxes(1, 2) + np.eye(2) / _LARGEST_START**2, rows @ left
        found = np.linalg.solve(normal, right[..., None])[..., 0]
        gains = np.sum(found * right, axis=1)
        if gains[k := int(gains.argmax())] > best[0]:
            size = float(np.clip(np.hypot(*found[k]), _SMALL, _LARGEST_START))
            angle = float(np.degrees(np.arctan2(found[k, 1], found[k, 0])))
            shape = moon._replace(eccentricity=size, pericentre=angle, precession=float(some[k]))
            best = float(gains[k]), shape
    return best


def large_eccentricities(circular: Solution) -> list[Parts]:
    """Return a grid of eccentric orbits, each of which keeps one conjunction in place."""
    parts, moon = circular.parts, MoonValues(*circular.parts.shape)
    lags = synodic_lags(circular.model, parts, circular.model.data.geometry)
    conjunction, found = np.angle(np.exp(2j * np.pi * lags).sum()), []
    for e, pericentre, rate, side in itertools.product(_LARGE, _PERICENTRES, _LARGE_RATES, (-1, 1)):
        precession = rate * _expected_precession(parts)
        shape = moon._replace(eccentricity=e, pericentre=pericentre, precession=precession)
        ahead = side * e * np.sin(conjunction - np.radians(pericentre)) / np.pi
        found.append(parts._replace(shape=tuple(shape), phase=parts.phase - float(ahead)))
    return found


def _expected_precession(parts: Parts) -> float:
    """Return the degrees a day that the primary's J₂ gives, taking that to be 0.05 or more."""
    bodies = MoonValues(*parts.shape).bodies
    per_orbit = 1.5 * max(bodies.j2, 0.05) * (bodies.axes[0, 0] / bodies.separation) ** 2
    return float(per_orbit * 360 * 24 / parts.period)
