"""From a saved or a fresh fit to the members of its forecast."""

import functools
from contextlib import suppress

import numpy as np

from pyroche.errors import InputError
from pyroche.fitting.forecasts.draws import Draw, drawn
from pyroche.fitting.forecasts.members import Member, members_of
from pyroche.fitting.inference.view_trends import LEAST_SWING
from pyroche.fitting.model.geometry import bisectors, view_swing
from pyroche.fitting.model.light import ROUGH
from pyroche.fitting.model.poles import can_settle_pole
from pyroche.fitting.results.state import FitState
from pyroche.fitting.search.solutions import Solution
from pyroche.light.views import Views
from pyroche.native.blas import serial_blas
from pyroche.photometry import Ephemeris

NO_RIVALS = "this fit holds no rival shapes, so the forecast is of its own model alone: fit again"

_MOST_VIEWS = 500  # of the data's, with which a new one is compared


def directions_of(state: FitState, ephemeris: Ephemeris | None) -> Views | None:
    """Return the directions in which the data were taken, if they or an ephemeris know them."""
    data = state.data
    if view_swing(data) is None and ephemeris is not None:
        with suppress(InputError):  # a table may hold only the dates to come
            found = ephemeris._at(data.time)
            if found.observer is not None and found.sun is not None:
                return Views(found.observer, found.sun)
    if view_swing(data) is None or data.observer is None or data.sun is None:
        return None
    return Views(data.observer, data.sun)


def needs_forecast(state: FitState, seen_from: Views, wanted: Views) -> bool:
    """Return whether any wanted view is new, and the data leave the pole open."""
    if (state.choices.pole and can_settle_pole(seen_from)) or not state.model().family.rigid:
        return False
    old, new = (bisectors(views) for views in (seen_from, wanted))
    old, new = (sights[:: 1 + len(sights) // _MOST_VIEWS] for sights in (old, new))
    return bool((new @ old.T).max(axis=1).min() < np.cos(np.radians(LEAST_SWING)))


def forecast_members(state: FitState, seen_from: Views | None) -> list[Member]:
    """Return every shape and pole that the data allow, with their weights."""
    with serial_blas():
        return members_of(_draws(state), seen_from)


@functools.lru_cache(2)
def _draws(state: FitState) -> list[Draw]:
    """Return draws of the rivals; or of the fit's own family, if no others were compared."""
    if not state.rivals:
        model = state.model().with_photometry(resolution=ROUGH)
        return drawn([Solution.near(model, state.vector)], [1.0])
    solutions = [
        Solution.near(state.model_of(rival), np.array(rival.vector)) for rival in state.rivals
    ]
    return drawn(solutions, [rival.weight for rival in state.rivals])
