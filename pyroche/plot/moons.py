"""Pictures of a moon's fit: its two curves in each lunation, its orbit, and its poles."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Patch

from pyroche.fitting.families.moon import MoonValues
from pyroche.fitting.moons.light import places_and_views
from pyroche.fitting.moons.weighing import RIVAL_TEMPERING
from pyroche.fitting.results.aliases import RIVAL_CHI2
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.lunations import FIRST_PHASE, Component, Lunation, lunations
from pyroche.light.mutual_events import KINDS
from pyroche.plot.points import date_of
from pyroche.plot.style import DATA, GUIDE, MODEL, add_legend, brighter_up, label

_MOST_LUNATIONS = 9  # the fullest are drawn
_ROW_INCHES, _TOP_INCHES = 1.25, 2.5
_EVENT_COLOURS = ("#1b7f5c", "#7fcbb0", "#8a4fa3", "#c9a6d8")
_BODY_COLOURS = ("#cdbfa6", "#8d7f68")
_CLIPPED = 0.3  # of the range of most points, beyond which the others are not shown


def moon_figure(result: Fit, width: float) -> Figure:
    """Return the orbit and the poles, and under them a row for each lunation."""
    import matplotlib.pyplot as plt

    every = lunations(result._state)
    fullest = sorted(range(len(every)), key=lambda k: -len(every[k].points))[:_MOST_LUNATIONS]
    shown = [every[k] for k in sorted(fullest)]
    heights = _TOP_INCHES, 0.9 + _ROW_INCHES * len(shown)
    figure = plt.figure(figsize=(width, sum(heights)), layout="constrained")
    halves = figure.add_gridspec(2, 1, height_ratios=heights)
    sky, poles = halves[0].subgridspec(1, 2, width_ratios=(1.2, 1)).subplots(squeeze=False).flat
    draw_orbit(result, max(shown, key=lambda own: np.ptp(own.orbit.model_mag)), sky)
    draw_poles(result, poles)

    grid = halves[1].subgridspec(len(shown), 2, width_ratios=(1, 1.7))
    rows = grid.subplots(sharex="col", sharey="col", squeeze=False)
    for (left, right), lunation in zip(rows, shown, strict=True):
        _draw_component(left, lunation.primary)
        _draw_component(right, lunation.orbit)
        _mark_events(right, lunation)
        dates = dict.fromkeys(date_of(result, int(k)) for k in np.sort(lunation.points)[[0, -1]])
        right.set_title(" to ".join(dates), loc="right", size=8, c="0.3", pad=2)
        left.set_ylabel("mag")
    _set_range(rows[0, 0], [own.primary for own in shown])
    _set_range(rows[0, 1], [own.orbit for own in shown])
    period, orbit = (result.parameters[n].texts()[0] for n in ("period", "orbital_period"))
    rows[-1, 0].set(xlim=(0, 1), xlabel=f"primary ({period} h)")
    rows[-1, 1].set(xlim=(FIRST_PHASE, FIRST_PHASE + 1), xlabel=f"orbital phase ({orbit} h)")
    keys: list[Any] = [
        (Patch(color=c), kind) for c, kind in zip(_EVENT_COLOURS, KINDS, strict=True)
    ]
    add_legend(figure, keys, loc="outside lower center", ncols=4 if width > 7 else 2)
    return figure


def draw_orbit(result: Fit, lunation: Lunation, ax: Axes) -> None:
    """Draw the orbit as the observer saw it in one lunation, with its pole up."""
    model = result._state.model()
    parts = model.parts(result._state.vector)
    bodies = MoonValues(*parts.shape).bodies
    places, views = places_and_views(model, parts, lunation.view)
    # In the moon's turning frame it is the observer who goes round.
    right = np.cross([0, 0, 1], views.observers)
    right /= np.linalg.norm(right, axis=1, keepdims=True) + 1e-12
    up = np.cross(views.observers, right)
    x, y, depth = (
        bodies.separation * np.sum(places * toward, axis=1)
        for toward in (right, up, views.observers)
    )
    for half, order in (depth <= 0, 1), (depth >= 0, 3):
        ax.plot(np.where(half, x, np.nan), y, c=GUIDE, lw=0.8, zorder=order)
    beside = len(x) // 2 - len(x) // 8  # the moon is drawn an eighth of a turn after its transit
    for axes, centre, colour, order in zip(
        bodies.axes, ((0, 0), (x[beside], y[beside])), _BODY_COLOURS, (2, 4), strict=True
    ):
        sizes = (2 * float(np.linalg.norm(axes * toward[beside])) for toward in (right, up))
        ax.add_patch(Ellipse(centre, *sizes, color=colour, zorder=order))
    reach = 1.15 * bodies.axes[0, 0]
    ax.set(aspect="equal", ylim=(min(y.min(), -reach) * 1.1, max(y.max(), reach) * 1.1))
    date = date_of(result, int(lunation.points[len(lunation.points) // 2]))
    ax.set_title(f"as seen on {date}", size=9)
    ax.set_axis_off()


def draw_poles(result: Fit, ax: Axes) -> None:
    """Draw the orbit's pole with its 68 % intervals, and every other minimum that was found."""
    if not len(result._state.pole_map):
        ax.text(0.5, 0.5, "no pole was fitted", ha="center", size=9, c="0.3")
        ax.set_axis_off()
        return
    longitude, latitude, excess = result._state.pole_map[1:].T
    rival = excess < RIVAL_TEMPERING * RIVAL_CHI2
    for which, colour, name in (~rival, "0.75", "ruled out"), (rival, DATA, "rival"):
        if which.any():
            ax.plot(longitude[which] % 360, latitude[which], "o", c=colour, ms=4, label=name)
    best = [result.parameters[name] for name in ("pole_longitude", "pole_latitude")]
    x, y = ([[found.value - found.low], [found.high - found.value]] for found in best)
    ax.errorbar(best[0].value, best[1].value, y, x, "o", c=MODEL, ms=4, label="pole")
    ax.set(xlim=(0, 360), ylim=(-90, 90), xticks=range(0, 361, 90), yticks=range(-90, 91, 45))
    ax.set(xlabel=label("pole_longitude"), ylabel=label("pole_latitude"))
    ax.legend(
        fontsize=7,
        ncols=3,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        frameon=False,
        columnspacing=0.5,
        handletextpad=0,
    )


def _draw_component(ax: Axes, curve: Component) -> None:
    ax.plot(curve.phase, curve.mag, ".", c=DATA, ms=2.5, rasterized=True)
    ax.plot(curve.model_phase, curve.model_mag, c=MODEL, lw=1.2)


def _mark_events(ax: Axes, lunation: Lunation) -> None:
    """Draw a bar along the top for each event, with eclipses under occultations."""
    for k, (colour, lasts) in enumerate(zip(_EVENT_COLOURS, lunation.events, strict=True)):
        top = 1 - 0.05 * (k // 2)
        ax.fill_between(
            lunation.orbit.model_phase,
            top - 0.045,
            top,
            where=lasts.tolist(),
            color=colour,
            lw=0,
            transform=ax.get_xaxis_transform(),
        )


def _set_range(ax: Axes, curves: list[Component]) -> None:
    points = np.quantile(np.concatenate([curve.mag for curve in curves]), [0.01, 0.99])
    ends = np.concatenate([points, *(curve.model_mag for curve in curves)])
    margin = _CLIPPED * np.ptp(ends) + 1e-4
    ax.set_ylim(ends.min() - margin, ends.max() + margin / 2)
    brighter_up(ax)
