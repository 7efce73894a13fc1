"""A fitted moon's light, part by part."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Motion
from pyroche.fitting.families.moon import MoonValues
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.parts import Parts
from pyroche.light.mutual_events import Light, system_light
from pyroche.light.views import Views


def places_and_views(
    model: Model, parts: Parts, geometry: ObservingGeometry
) -> tuple[Floats, Views]:
    """Return the moon's places and the views, in its own frame."""
    turns = parts.phase + geometry.days * 24 / parts.period
    views = model.spin.views(geometry, parts.orientation, turns)
    return MoonValues(*parts.shape).in_orbit(
        views, Motion(parts.period, parts.phase, geometry.days)
    )


def light_of(model: Model, parts: Parts, geometry: ObservingGeometry) -> Light:
    """Return each body's light and what it loses, without the primary's own curve."""
    moon, surface = MoonValues(*parts.shape), model.system.scattering.surface(parts.scattering)
    places, views = places_and_views(model, parts, geometry)
    weights = np.array(surface.weights)
    return system_light(moon.bodies, places, views, weights, surface.hapke, moon.albedo_ratio)


def synodic_lags(model: Model, parts: Parts, geometry: ObservingGeometry) -> Floats:
    """Return the longitude of the phase-angle bisector along the orbit, in turns."""
    views = model.spin.views(geometry, parts.orientation, np.zeros(len(geometry.days)))
    middle = views.observers + views.suns
    return np.asarray(np.arctan2(middle[:, 1], middle[:, 0]) / (2 * np.pi))


def orbital_phases(model: Model, parts: Parts, geometry: ObservingGeometry) -> Floats:
    """Return the turns of the mean orbit since the moon was in front, as seen from the bisector."""
    orbit = MoonValues(*parts.shape).orbit(parts.period, parts.phase)
    return np.asarray(orbit.turns(geometry.days) - synodic_lags(model, parts, geometry))
