"""The light of shapes that need no mesh, and the other inner loops of a fit.

Arguments are taken as valid.
Fluxes are (view, 2), under the Lommel-Seeliger and Lambert laws; or (view, 1) if `hapke` holds the
five parameters of his law.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.native.core import core
from pyroche.native.threads import run

FACET_MULTIPLE = 8  # as in fortran/forward/convex_light.f90

Hapke = Sequence[float] | None


class Quadrature(NamedTuple):
    """How finely the light of ellipsoids is summed: see fortran/forward/pair_light.f90.

    Attributes
    ----------
    order
        The slices of a whole body: 64 at most.
    slices
        Those of the part that it loses to another: 128 at most, and best a multiple of 8.
    nodes
        Along each arc of a slice: 48 at most.
    """

    order: int
    slices: int
    nodes: int

    def seconds(self, bodies: int, views: int) -> float:
        """Return about how long one thread takes under the simple laws."""
        return 1e-9 * views * (self.order**2 + (bodies - 1) * self.slices * (20 + 2 * self.nodes))


def pair_fluxes(
    axes: Floats, places: Floats, rule: Quadrature, observers: Floats, suns: Floats, hapke: Hapke
) -> Floats:
    """Return the fluxes of one ellipsoid or two, with the second at one place or one for each view.

    They are (view, part, law). The parts are each body's flux as if alone, then what each loses.
    """
    bindings, views = core().forward_bindings, (observers.T, suns.T)
    fluxes = run(
        lambda control: bindings.pair_fluxes(axes.T, places.T, rule, *views, *_law(hapke), control),
        _seconds(rule.seconds(len(axes), len(observers)), hapke),
    )
    return np.asarray(fluxes.T)


def pair_derivatives(
    axes: Floats, places: Floats, rule: Quadrature, observers: Floats, suns: Floats, weights: Floats
) -> Floats:
    """Return the derivatives of those bodies' whole flux, as (view, kind, coordinate).

    The kinds are the logs of the first body's semi-axes and of the second's, the second's place,
    and a turn of the two in radians. `weights` are those of the two simple laws, for each body.
    """
    bindings, views = core().forward_bindings, (observers.T, suns.T)
    derivatives = run(
        lambda control: bindings.pair_derivatives(
            axes.T, places.T, rule, *views, weights.T, control
        ),
        2 * rule.seconds(len(axes), len(observers)),
    )
    return np.asarray(derivatives.T)


def convex_fluxes(
    normals: Floats, areas: Floats, observers: Floats, suns: Floats, hapke: Hapke
) -> Floats:
    """Return the fluxes of a convex body, whose facets are a multiple of `FACET_MULTIPLE`."""
    bindings, views = core().forward_bindings, (observers.T, suns.T)
    fluxes = run(
        lambda control: bindings.convex_fluxes(normals, areas, *views, *_law(hapke), control),
        _seconds(1.7e-9 * len(areas) * len(observers), hapke),
    )
    return np.asarray(fluxes.T)


def facet_fluxes(
    normals: Floats, observers: Floats, suns: Floats, lambert_fraction: float, hapke: Hapke
) -> Floats:
    """Return the flux of a unit area with each normal, as (view, facet), under one law."""
    light = core().forward_bindings.facet_fluxes(
        normals, observers.T, suns.T, *_law(hapke), lambert_fraction
    )
    return np.asarray(light.T)


def convex_derivatives(
    normals: Floats, areas: Floats, observers: Floats, suns: Floats, lambert_fraction: float
) -> Floats:
    """Return (view, kind, axis): by the log of a stretch at constant volume, and by a turn."""
    bindings = core().forward_bindings
    found = bindings.convex_derivatives(normals, areas, observers.T, suns.T, lambert_fraction)
    return np.asarray(found.T)


def folded_dips(
    days: Floats, lags: Floats, signals: Floats, weights: Floats, frequencies: Floats, step: float
) -> tuple[Floats, Floats]:
    """Return the fall in χ² from a dip that repeats at each frequency, and that dip's phase.

    The arguments are those of fortran/forward/event_folds.f90.
    """
    trials = (days, lags, signals, weights)
    gains, phases = run(
        lambda control: core().forward_bindings.folded_dips(*trials, frequencies, step, control),
        1.5e-9 * len(days) * len(frequencies),
    )
    return gains, phases


def read_curves(nodes: int, width: float, values: Floats, turns: Floats) -> Floats:
    """Return curves at any phases: see fortran/forward/curve_reading.f90.

    The nodes are on the last axis of `values`, and the phases take their place.
    """
    rows = values.reshape(-1, values.shape[-1])
    if not rows.size or not turns.size:
        return np.empty((*values.shape[:-1], len(turns)))
    found: Floats = core().forward_bindings.curves_at(nodes, width, rows.T, turns).T
    return found.reshape(*values.shape[:-1], -1)


def least_in_box(normal: Floats, gradient: Floats, low: Floats, high: Floats) -> Floats:
    """Return the x in a box about zero that minimises x·normal·x/2 + gradient·x."""
    if not len(gradient):
        return np.empty(0)
    return np.asarray(core().forward_bindings.bounded_step(normal.T, gradient, low, high))


def _law(hapke: Hapke) -> tuple[int, Sequence[float]]:
    return (2, (0.0,) * 5) if hapke is None else (1, hapke)


def _seconds(simple: float, hapke: Hapke) -> float:
    return simple if hapke is None else 5 * simple
