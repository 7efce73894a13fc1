"""Pictures of what changes through a fit's data: the curve by season, and the phase curve."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pyroche.base import checks
from pyroche.base.arrays import Booleans
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.folding import Folding
from pyroche.fitting.results.observables import calibrated_curves, level_name
from pyroche.fitting.results.summary import with_error
from pyroche.plot import points
from pyroche.plot.style import MODEL, WIDE, add_legend, axes_or_new, brighter_up, shortened

_MOST_SEASONS = 24
_PANEL_WIDTH, _PANEL_HEIGHT = 3.2, 2.3  # inches


@memory_for("draw the seasons")
def seasons(result: Fit, *, width: float = WIDE) -> Figure:
    """Return a panel for each season, with its points folded on the model as seen in its middle.

    Seasons end at gaps of 45 days, and last 180 at most. Only the 24 fullest are drawn.

    Parameters
    ----------
    result : Fit
    width : float
        In inches.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> result = pyroche.fit(pyroche.example_file(), 13.7744, error=0.057)
    >>> len(pyroche.plot.seasons(result).axes)
    2
    """
    import matplotlib.pyplot as plt

    checks.instance("result", result, Fit)
    width, folding = checks.number("width", width, 3, 30, unit=""), Folding(result._state)
    every = folding.seasons()
    views = sorted(every, key=lambda view: -view.shown.sum())[:_MOST_SEASONS]
    views.sort(key=lambda view: view.point)
    columns = int(np.clip(width // _PANEL_WIDTH, 1, len(views)))
    rows = -(-len(views) // columns)
    figure = plt.figure(figsize=(width, 0.8 + _PANEL_HEIGHT * rows), layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for ax, view in zip(grid.flat, views, strict=False):
        points.draw_points(ax, result, view.shown, view.phase, view.mag, view.error, view.model_mag)
        ax.plot(view.model_phase, view.model_mag, c=MODEL, lw=1.2, zorder=3)
        angle = result._state.model().data.geometry.alpha[view.point]
        title = points.date_of(result, view.point) + f", phase angle {angle:.1f}°" * bool(angle)
        if result.seasons:
            own = min(result.seasons, key=lambda s: abs(s.time - result.data.time[view.point]))
            title += f"\naspect {own.aspect.value:.0f}°, amplitude {own.amplitude.value:.2f} mag"
        ax.set_title(title, size=9)
        ax.set_xlim(0, 1)
        brighter_up(ax)
    for ax in grid.flat[len(views) :]:
        ax.remove()
    fullest = f"\nthe {len(views)} fullest of {len(every)} seasons" * (len(views) < len(every))
    figure.supxlabel(points.phase_label(result) + fullest, size="medium")
    figure.supylabel(folding.label, size="medium")
    if keys := points.point_keys(result, np.full(result.points, True)):
        add_legend(figure, keys, loc="outside upper center", ncols=int(width))
    return figure


def phase_curve(result: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw each calibrated band against phase angle, with the rotation and the aspect taken out.

    Parameters
    ----------
    result : Fit
        Of calibrated magnitudes over a range of phase angles.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = pyroche.fit(pyroche.example_file(), 13.7744, error=0.057)
    >>> pyroche.plot.phase_curve(result).get_xlabel()
    'phase angle (deg)'
    """
    checks.instance("result", result, Fit)
    if not has_phase_curve(result):
        raise InputError("a phase curve needs calibrated magnitudes over a range of phase angles")
    ax = axes_or_new(ax, size=(5, 3.8))
    folding, data = Folding(result._state), result._state.model().data
    alpha, shown = data.geometry.alpha, _calibrated(result)
    angles, mags, lines = (
        np.linspace(0, alpha[shown].max() ** 0.5, 200) ** 2,
        result.data.mag * 0,
        [],
    )
    keys: list[tuple[Artist, str]] = []
    for band, curve in calibrated_curves(result.data).items():
        own, place = data.curve == curve, int(np.searchsorted(np.unique(result.data.band), band))
        dimming = folding.phase_curve(np.concatenate([angles, alpha[own]]), int(own.argmax()))
        level = result.observables.get(level_name(band, absolute=True))
        key = shortened(band, 10)
        if level is None:  # with no distances there is no H, and the mean gives the level
            level = result.observables[level_name(band, absolute=False)]
            dimming -= np.average(dimming[len(angles) :], weights=data.weights[own])
        else:
            key = f"{key}: " * bool(key) + f"H = {with_error(level)}"
        lines.append(level.value + dimming[: len(angles)])
        mags[own] = level.value + dimming[len(angles) :] + result.residuals[own]
        style = points.band_style(place)
        ax.plot(angles, lines[-1], c=style["color"], lw=1.2, zorder=3)
        keys += [(Line2D([], [], ms=4, **style), key)] * bool(key)
    points.draw_points(ax, result, shown, alpha, mags, data.weights**-0.5, np.concatenate(lines))
    keys += [key for key in points.point_keys(result, shown) if key[1] == "discounted"]
    if keys:
        add_legend(ax, keys[:12], loc="upper right", fontsize=9)
    law = "Hapke" if result.law == "hapke" and result.phase_law == "linear" else result.phase_law
    ax.set_title(f"{law} phase law; rotation and aspect taken out", size=10)
    ax.set(xlim=(0, None), xlabel="phase angle (deg)", ylabel=folding.label)
    brighter_up(ax)
    return ax


def has_seasons(result: Fit) -> bool:
    """Return whether the data fall into more than one season."""
    return len(result._state.model().data.geometry.seasons) > 1


def has_phase_curve(result: Fit) -> bool:
    """Return whether calibrated points cover a range of phase angles."""
    calibrated = np.flatnonzero(_calibrated(result))
    return len(calibrated) > 0 and result._state.model().data.select(calibrated).shows_slope


def _calibrated(result: Fit) -> Booleans:
    return np.isin(result.data.curve, list(calibrated_curves(result.data).values()))
