"""Pictures of a fit."""

import functools
import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyroche.base import checks
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.inference import maps
from pyroche.fitting.results import summary
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.folding import Folding
from pyroche.fitting.results.state import FitState
from pyroche.geophysics.densities import bound_text
from pyroche.plot.bodies import shaded
from pyroche.plot.moons import draw_poles, moon_figure
from pyroche.plot.outlines import fitted_events
from pyroche.plot.points import date_of, draw_points, phase_label, point_keys
from pyroche.plot.style import (
    MODEL,
    TWO_COLUMNS,
    WIDE,
    add_legend,
    axes_or_new,
    brighter_up,
    label,
    shortened,
)

_SHADES = ("#2b6ca3", "#86b2d6", "#d4e4f1")
_CORNER = (
    *("density", "diameter", "q", "position", "neck", "spacing", "b_over_a", "c_over_a"),
    *("aspect", "pole_longitude", "pole_latitude", "lambert_fraction", "period"),
    *("orbital_period", "size_ratio", "eccentricity"),
)
_LETTERS_AN_INCH = 10
_RIVAL = "#2e8b57"
_SAME_FOLD = 0.98  # the mean cosine of the phases' differences, which is 0.03 turns RMS


@memory_for("draw the fit")
def fit_figure(result: Fit, *, width: float = WIDE) -> Figure:
    """Return one figure for a paper: the folded data, the residuals, the shape and the χ² map.

    It shows the preferred model, if none was named. Where the verdict is undecided and the fit
    has `models`, the best of the other kind is beside it. With chords, each event's limb takes the
    place of the map.

    For a moon it has the orbit, the poles, and each lunation's primary curve and orbital curve.

    Parameters
    ----------
    result : Fit
    width : float
        In inches. Under 7, the panels stand in one column.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> result = pyroche.fit(pyroche.example_file(), 13.7744, error=0.057)
    >>> figure = pyroche.plot.fit_figure(result, width=3.5)
    """
    import matplotlib.pyplot as plt

    checks.instance("result", result, Fit)
    result, width = result._shown, checks.number("width", width, 3, 30, unit="")
    if result.model == Moon.name:
        return _with_title(moon_figure(result, width), result, width)
    events, is_narrow = fitted_events(result), width < TWO_COLUMNS
    columns, beside = 1 if is_narrow else 3, 2 if len(events) == 2 else 1
    heights = [4 + 1.2 * width if is_narrow else 0.58 * width]
    heights += [width / columns] * math.ceil(len(events[beside:]) / columns)
    figure = plt.figure(figsize=(width, sum(heights)), layout="constrained")
    rows = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    if is_narrow:
        halves = rows[0].subgridspec(2, 1)
    else:
        halves = rows[0].subgridspec(1, 2, width_ratios=(1.55, 1))
    left = halves[0].subgridspec(2, 1, height_ratios=(3, 1))
    right = halves[1].subgridspec(2, 1, height_ratios=(1, 1.6))
    top, bottom = left.subplots(sharex=True, squeeze=False).flat
    rival = _rival(result)
    bodies = [result, rival] if rival else [result]
    pictures = list(right[0].subgridspec(1, len(bodies)).subplots(squeeze=False).flat)
    folded(result, ax=top).set_xlabel("")
    residuals(result, ax=bottom)
    for body, picture, colour in zip(bodies, pictures, (MODEL, _RIVAL), strict=False):
        aspect = body.parameters.get("aspect")
        shaded(body.shape, 0.25, aspect.value if aspect else 80, phase_angle=25, ax=picture)
        picture.set_title(_about_model(body, bool(rival)), size=9, c=colour if rival else "k")
    if rival:
        _align(pictures)
        _draw_rival_curve(result, rival, top)
    if not events:
        chi2_map(result, ax=figure.add_subplot(right[1]))
    more = (rows[k].subgridspec(1, columns) for k in range(1, len(heights)))
    first = right[1].subgridspec(1, beside)
    places = [row[k] for row in (first, *more) for k in range(row.ncols)]
    for event, place in zip(events, places, strict=False):
        event.draw(figure.add_subplot(place), labelled=False)
    return _with_title(figure, result, width)


def _align(pictures: list[Axes]) -> None:
    """Give pictures of shapes one scale and one height, each about its own middle."""
    limits = np.array([(ax.get_xlim(), ax.get_ylim()) for ax in pictures])
    reach = np.ptp(limits, axis=2).max(axis=0)[:, None] * [-0.5, 0.5]
    for ax, middle in zip(pictures, limits.mean(axis=2), strict=True):
        ax.set(xlim=middle[0] + reach[0], ylim=middle[1] + reach[1])


def _rival(result: Fit) -> Fit | None:
    """Return the fit of the other kind of shape that has most weight, if neither is ruled out."""
    if result.verdict != "undecided" or not result.has_signal or result.second_period:
        return None
    kind, rivals = summary.kind_of(result.model), result._state.rivals

    def standing(fit: Fit) -> tuple[float, float]:
        return sum(rival.weight for rival in rivals if rival.family == fit.model), -fit.bic

    exact = (name for name in result.models if not FAMILIES[name].approximate)
    others = (name for name in exact if summary.kind_of(name) != kind)
    return max((result.models[name] for name in others), key=standing, default=None)


def _draw_rival_curve(result: Fit, rival: Fit, ax: Axes) -> None:
    """Draw the rival's curve in the same view, if it folds the data in the same way."""
    view = Folding(result._state).main_view()
    other = Folding(rival._state).seen_at(view.point, view.shown)
    shifts = np.exp(2j * np.pi * (view.phase - other.phase)[view.shown])
    if abs(shifts.mean()) > _SAME_FOLD:
        phases = other.model_phase + np.angle(shifts.mean()) / (2 * np.pi)
        mags = np.interp(view.model_phase, phases, other.model_mag, period=1)
        ax.plot(view.model_phase, mags, "--", c=_RIVAL, lw=1.2, zorder=3)


def _with_title(figure: Figure, result: Fit, width: float) -> Figure:
    letters = int(_LETTERS_AN_INCH * width)
    heading = [shortened(result.data.name, min(letters - 1, 40)), summary.headline(result)]
    lines = ": ".join(filter(None, heading)).splitlines()
    title = "\n".join(textwrap.fill(line, letters) for line in lines)
    figure.suptitle(title, size=11, parse_math=False)
    return figure


def folded(result: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw the data against phase, with the model, at zero phase angle.

    Where the view changes there is no one curve, so the points are moved by the model to one view,
    and keep their residuals. Those that the robust loss discounts are crosses.

    Parameters
    ----------
    result : Fit
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    checks.instance("result", result, Fit)
    ax, folding = axes_or_new(ax), Folding(result._state)
    view = folding.main_view()
    draw_points(ax, result, view.shown, view.phase, view.mag, view.error, view.model_mag)
    ax.plot(view.model_phase, view.model_mag, c=MODEL, lw=1.5, zorder=3)
    caption = ""
    if result._state.model().data.geometry.shared_phase_angle is None:
        date = date_of(result, view.point)
        caption = (
            f"the model on {date}, plus residuals" if view.shown.all() else f"points near {date}"
        )
    ax.set_title(caption, loc="right", size=8, c="0.3")
    if keys := point_keys(result, view.shown):
        add_legend(ax, keys, ncols=min(len(keys), 4), loc="best")
    ax.set(xlim=(0, 1), xlabel=phase_label(result), ylabel=folding.label)
    brighter_up(ax)
    return ax


def residuals(result: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw every point's observed less model magnitude against phase.

    Parameters
    ----------
    result : Fit
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    checks.instance("result", result, Fit)
    ax, view = axes_or_new(ax), Folding(result._state).main_view()
    everyone = np.full(result.points, True)
    draw_points(ax, result, everyone, view.phase, result.residuals, view.error, np.zeros(1))
    ax.axhline(0, c=MODEL, lw=1, zorder=3)
    ax.set(xlim=(0, 1), xlabel=phase_label(result), ylabel="residual")
    brighter_up(ax)
    return ax


def chi2_map(result: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw the shape's 68, 95 and 99.7 % regions; or, with a fitted pole, χ² over the sky.

    Parameters
    ----------
    result : Fit
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    checks.instance("result", result, Fit)
    ax = axes_or_new(ax)
    if result.model == Moon.name:
        draw_poles(result, ax)
        return ax
    if "pole_longitude" in result.parameters and np.ptp(result._state.pole_map[:, :2], 0).min() > 1:
        return _sky_map(result, ax)
    found = _profile_map(result._state)
    if found is None:
        ax.set_axis_off()
        return ax
    ax.contourf(found.x, found.y, found.delta_chi2, (-np.inf, *maps.LEVELS), colors=_SHADES)
    if found.reaches_bound and result.at_roche_limit:
        ax.plot(found.x[:, -1], found.y[:, -1], c="0.15", lw=1.2, label="end of the sequence")
    best = (result.parameters[name].value for name in found.names)
    ax.plot(*best, "+", c=MODEL, ms=10, mew=2, clip_on=False, label="best fit", zorder=4)
    ax.fill([], [], c=_SHADES[1], label="68, 95, 99.7 %")
    ax.set(xlabel=label(found.names[0]), ylabel=label(found.names[1]))
    shown = found.delta_chi2 <= max(1.3 * maps.LEVELS[-1], np.quantile(found.delta_chi2, 0.02))
    for values, set_limits in (found.x[shown], ax.set_xlim), (found.y[shown], ax.set_ylim):
        margin = 0.04 * np.ptp(values) + 1e-9
        set_limits(values.min() - margin, values.max() + margin)
    ax.locator_params(axis="x", nbins=4)
    ax.ticklabel_format(axis="x", scilimits=(-2, 4), useMathText=True)
    ax.legend(fontsize=8, edgecolor="none", framealpha=0.85)
    return ax


@memory_for("draw the posterior")
def corner(result: Fit) -> Figure:
    """Return the corner plot of a fit that was sampled.

    Parameters
    ----------
    result : Fit
        From ``fit(..., sample=True)``.

    Returns
    -------
    matplotlib.figure.Figure
    """
    import corner as corner_plot

    checks.instance("result", result, Fit)
    if result.posterior is None:
        raise InputError("the fit has no posterior: fit again with sample=True (--sample)")
    samples = result.posterior.samples
    names = [n for n in _CORNER if n in samples and np.ptp(samples[n]) > 0]
    figure: Figure = corner_plot.corner(
        np.column_stack([samples[name] for name in names]),
        labels=[label(name) for name in names],
        truths=[result.parameters[name].value for name in names],
        quantiles=(0.16, 0.5, 0.84),
        levels=(0.68, 0.95),
        color=_SHADES[0],
        truth_color=MODEL,
        smooth=1.0,
        labelpad=0.08,
        quiet=True,
    )
    return figure


def _about_model(result: Fit, is_narrow: bool) -> str:
    if is_narrow:
        kind = summary.kind_of(result.model)
        return f"{kind}\n{result.model} model\nχ² = {result.chi2:.1f}, {result.dof} dof"
    lines = [f"{result.model} model: χ² = {result.chi2:.1f}, {result.dof} dof"]
    if result.has_signal and "omega2" in result.parameters:
        basis = "if fluid" if FAMILIES[result.model].fluid else "if exact ellipsoids"
        lines.append(f"{basis}: {bound_text(result.parameters['density'].value)} kg/m³")
    return "\n".join(lines)


@functools.lru_cache(1)  # a report draws the figure in two widths
def _profile_map(state: FitState) -> maps.ProfileMap | None:
    return maps.profile_map(state.model(), state.vector, state.boundary)


def _sky_map(result: Fit, ax: Axes) -> Axes:
    longitude, latitude, chi2 = result._state.pole_map.T
    wrapped = np.concatenate([longitude - 360, longitude, longitude + 360])
    ratio = np.tile(chi2 / max(chi2.min(), 1e-12), 3)
    levels = np.geomspace(1, max(np.median(ratio), 1.01), 9)
    shading = ax.tricontourf(
        wrapped, np.tile(latitude, 3), ratio, levels, cmap="Blues_r", extend="max"
    )
    ax.figure.colorbar(shading, ax=ax, label="library χ² over its least", format="%.1f")
    best = (result.parameters[name].value for name in ("pole_longitude", "pole_latitude"))
    ax.plot(*best, "+", c=MODEL, ms=10, mew=2, label="pole", clip_on=False)
    if mirror := result.mirror_pole:
        ax.plot(
            mirror.longitude, mirror.latitude, "x", c=MODEL, ms=7, label="mirror", clip_on=False
        )
    ax.set(xlim=(0, 360), ylim=(-90, 90), xticks=range(0, 361, 90), yticks=range(-90, 91, 45))
    ax.set(xlabel=label("pole_longitude"), ylabel=label("pole_latitude"))
    ax.legend(fontsize=8, loc="lower right")
    return ax
