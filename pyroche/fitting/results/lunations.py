"""A binary's photometry, split into the primary's curve and the orbit's, for each lunation."""

from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.fitting.families.moon import MoonValues
from pyroche.fitting.measurements.moon_photometry import MoonLightCurves
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.moons.light import light_of, orbital_phases, places_and_views
from pyroche.fitting.moons.rotation import primary_curve
from pyroche.fitting.results.state import FitState
from pyroche.light.mutual_events import Light, under_way

# Orbital phases run from here, so that neither conjunction falls at an edge.
FIRST_PHASE = -0.25
_PHASES = np.linspace(0, 1, 801)


@dataclass(frozen=True)
class Component:
    """One of the two curves: the points, each with its residual, and the model in one view."""

    phase: Floats
    mag: Floats
    model_phase: Floats
    model_mag: Floats


@dataclass(frozen=True)
class Lunation:
    """Some nights with much the same view. The models are those of its middle point.

    Attributes
    ----------
    points
        Their places in the data.
    orbit
        At phase zero the moon is in front, as seen from midway between the Sun and the observer.
    events
        Whether each kind of event is under way, at each of the orbit's model phases.
    view
        The geometry at those phases.
    """

    points: Integers
    primary: Component
    orbit: Component
    events: Floats
    view: ObservingGeometry


def lunations(state: FitState) -> list[Lunation]:
    """Return the lunations of a moon's fit, in order of time."""
    model, nuisance = state.model(), state.nuisance
    parts, photometry = model.parts(state.vector), model.photometry
    assert isinstance(photometry, MoonLightCurves)
    assert nuisance is not None
    nights, solved = photometry.terms.nights, photometry.solved(model.system, parts)
    rotation = (24 / nuisance.period * nights.days - nuisance.lags) % 1
    phases = orbital_phases(model, parts, nights.geometry)
    orbital = _magnitudes(light_of(model, parts, nights.geometry)) + solved.curves[1]

    found = []
    for points, coefficients in zip(nights.by_lunation, solved.coefficients[0], strict=True):
        middle, left = (points.start + points.stop) // 2, solved.residuals[points]
        turns = FIRST_PHASE + _PHASES - (phases[middle] - np.rint(phases[middle]))
        view = nights.geometry.select(np.full(len(_PHASES), middle))
        view = replace(view, days=view.days + turns * parts.period / 24)
        curve = _magnitudes(light_of(model, parts, view))
        level = curve.min()
        own = Component(
            phase=rotation[points],
            mag=primary_curve(coefficients, rotation[points]) + left,
            model_phase=_PHASES,
            model_mag=primary_curve(coefficients, _PHASES),
        )
        orbit = Component(
            phase=(phases[points] - FIRST_PHASE) % 1 + FIRST_PHASE,
            mag=orbital[points] + left - level,
            model_phase=FIRST_PHASE + _PHASES,
            model_mag=curve - level,
        )
        events = under_way(MoonValues(*parts.shape).bodies, *places_and_views(model, parts, view))
        found.append(Lunation(nights.points[points], own, orbit, events, view))
    return found


def _magnitudes(light: Light) -> Floats:
    """Return the system's magnitudes less the primary's, which takes out the phase curve."""
    return np.asarray(-2.5 * np.log10(np.maximum(light.total / (light.primary + 1e-12), 1e-6)))
