"""The light of shapes that need no mesh. Arguments are taken as valid.

Fluxes are (view, 2), under the Lommel-Seeliger and Lambert laws; or (view, 1) if `hapke` holds the
five parameters of his law.
"""

from collections.abc import Sequence

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.native.core import core
from pyroche.native.threads import run

FACET_MULTIPLE = 8  # as in fortran/forward/convex_light.f90

Hapke = Sequence[float] | None


def lobe_fluxes(
    axes: Floats, separation: float, cells: int, observers: Floats, suns: Floats, hapke: Hapke
) -> Floats:
    """Return the fluxes of two ellipsoids, each in about `cells` squared pieces: 40² at most."""
    bindings, views = core().forward_bindings, (observers.T, suns.T)
    fluxes = run(
        lambda control: bindings.lobe_fluxes(
            axes.T, separation, cells, *views, *_law(hapke), control
        ),
        _seconds(5e-8 * cells**2 * len(observers), hapke),
    )
    return np.asarray(fluxes.T)


def moon_fluxes(
    axes: Floats, places: Floats, slices: int, observers: Floats, suns: Floats, hapke: Hapke
) -> Floats:
    """Return the fluxes of two separate ellipsoids, with the second at a place for each view.

    They are (view, part, law). The parts are each body's flux as if alone, then what each loses.
    That is summed over so many slices: 64 at most.
    """
    bindings, views = core().forward_bindings, (observers.T, suns.T)
    fluxes = run(
        lambda control: bindings.moon_fluxes(
            axes.T, places.T, slices, *views, *_law(hapke), control
        ),
        _seconds(3e-7 * len(observers), hapke),
    )
    return np.asarray(fluxes.T)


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


def _law(hapke: Hapke) -> tuple[int, Sequence[float]]:
    return (2, (0.0,) * 5) if hapke is None else (1, hapke)


def _seconds(simple: float, hapke: Hapke) -> float:
    return simple if hapke is None else 5 * simple
