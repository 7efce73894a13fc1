"""The chords of an occultation on the sky."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from pyroche.base import checks
from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.occultations.ellipse import best_ellipse
from pyroche.occultations.events import Occultation
from pyroche.plot.style import DATA, GUIDE, MODEL, add_legend, axes_or_new, shortened

_ERROR, _BAD = "#8fb8de", "#d98e04"
_MOST_NAMED = 12  # more names than this would hide the chords
_MOST_PANELS = 24
_MARGIN = 1.25  # the frame, in half-widths of the chords and the outline
_MISS_REACH = 2.0  # the frame widens for the nearest misses, up to so many such half-widths


def chords(
    event: Occultation,
    *,
    outlines: Sequence[ArrayLike] = (),
    bad: Collection[str] = (),
    label: str = "model",
    names: bool | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw an occultation's chords, errors and misses, with north up and east to the left.

    Parameters
    ----------
    event : Occultation
    outlines : sequence of arrays of shape (n, 2, 2)
        Limbs to draw in place of the best ellipse, each as line segments in the event's km east
        and north. The first is drawn in full, and any others faintly.
    bad : collection of str
        Sites to mark as not fitting.
    label : str
        What the legend calls the outlines.
    names : bool, optional
        Whether to name the sites. By default they are named if there is room.
    legend : bool
        Whether to add a legend beneath.
    ax : Axes, optional

    Returns
    -------
    Axes
    """
    checks.instance("event", event, Occultation)
    bad = [bad] if isinstance(bad, str) else list(bad)
    for site in set(bad) - set(event.sites):
        raise InputError(f"bad must name sites of {event.name}, and {site!r} is not one")
    limbs = [_segments(outline) for outline in outlines]
    if not limbs and (ellipse := best_ellipse(event)) is not None:
        limbs = [ellipse.outline()]
        label = f"best ellipse, semi-axes {ellipse.major:.4g} × {ellipse.minor:.4g} km"
        if ellipse.circle:
            label = f"best circle, radius {ellipse.major:.4g} km"
    marked = np.array([site in bad for site in event.sites], dtype=bool)

    ax = axes_or_new(ax, (6.0, 6.9))
    keys = _draw_chords(ax, event, marked)
    for number, limb in enumerate(limbs):
        width, alpha = (0.6, 0.3) if number else (1.5, 1.0)
        _lines(ax, limb, color=MODEL, linewidth=width, alpha=alpha, capstyle="round", zorder=3)
    if limbs:
        keys.append((Line2D([], [], color=MODEL, linewidth=1.5), label))
    _frame(ax, event, limbs)
    if names is None:
        labels = _labels(ax, event, ~event.miss)
        names = len(labels) <= _MOST_NAMED and all(len(sites) == 1 for *_, sites in labels)
    _name_sites(ax, event, marked if not names else marked | ~event.miss)
    ax.set(xlabel="east (km)", ylabel="north (km)")
    ax.set_title(shortened(event.name, 50), fontsize=10, parse_math=False)
    if legend and keys:
        placing = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.5}
        add_legend(ax, keys, ncols=2, handletextpad=0.6, **placing)
    return ax


def chords_figure(events: Sequence[Occultation]) -> Figure:
    """Return a figure with a panel for each event, or for the 24 that have most chords."""
    richest = sorted(events, key=lambda event: -(~event.miss).sum())[:_MOST_PANELS]
    shown = [event for event in events if event in richest]
    figure, panels = event_panels(len(shown))
    for event, ax in zip(shown, panels, strict=True):
        chords(event, ax=ax)
    return figure


def event_panels(count: int) -> tuple[Figure, list[Axes]]:
    """Return a figure with a square panel for each of so many events."""
    import matplotlib.pyplot as plt

    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    side = 7.0 if count == 1 else 5.0  # inches
    figure = plt.figure(figsize=(side * columns, (side + 0.9) * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _segments(outline: ArrayLike) -> Floats:
    segments = checks.finite_array("outlines", outline, unit="km")
    if segments.shape[1:] != (2, 2):
        raise InputError(f"each outline must have shape (n, 2, 2), not {segments.shape}")
    return segments


def _lines(ax: Axes, segments: Floats, **style: object) -> None:
    collection = LineCollection(list(segments))
    collection.update(style)
    ax.add_collection(collection, autolim=False)


def _draw_chords(ax: Axes, event: Occultation, marked: Booleans) -> list[tuple[Artist, str]]:
    """Draw the chords, their errors and the misses, and return their keys for a legend."""
    hit = ~event.miss
    reach = (event.errors[..., None] * event.directions[:, None])[hit]
    bars = np.stack([event.ends[hit] - reach, event.ends[hit] + reach], axis=2).reshape(-1, 2, 2)
    kinds: list[tuple[str, Floats, str, float, Any, int]] = [
        ("chord", event.ends[hit & ~marked], DATA, 1.0, "-", 2),
        ("timing error (±1σ)", bars, _ERROR, 3.5, "-", 1),
        ("miss", event.ends[event.miss & ~marked], GUIDE, 0.8, "--", 1),
        ("chord that does not fit", event.ends[hit & marked], _BAD, 1.5, "-", 2),
        ("miss that does not fit", event.ends[event.miss & marked], _BAD, 1.2, "--", 2),
    ]
    keys: list[tuple[Artist, str]] = []
    for name, segments, colour, width, dashes, order in kinds:
        if len(segments):
            _lines(ax, segments, color=colour, linewidth=width, linestyle=dashes, zorder=order)
            keys.append((Line2D([], [], color=colour, linewidth=width, linestyle=dashes), name))
    for end, face, name in ((0, DATA, "disappearance"), (1, "white", "reappearance")):
        if hit.any():
            points = event.ends[hit, end].T
            (dots,) = ax.plot(*points, "o", color=DATA, mfc=face, ms=3, mew=0.8, zorder=4)
            keys.append((dots, name))
    return keys


def _frame(ax: Axes, event: Occultation, limbs: list[Floats]) -> None:
    """Show a square that holds the chords, the outlines and the nearest miss on either side."""
    points = np.concatenate([event.ends[~event.miss], *limbs]).reshape(-1, 2)
    if not len(points):
        points = event.ends.reshape(-1, 2) if len(event.ends) else np.array([[-1, -1], [1, 1]])
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    half = np.ptp(points, axis=0).max() / 2
    normals = event.directions[event.miss, ::-1] * [1, -1]
    normals *= np.where(normals @ normals[:1].T < 0, -1, 1) if len(normals) else 1
    across = ((event.ends[event.miss, 0] - centre) * normals).sum(axis=1)
    nearest = [side.min() for side in (across[across > 0], -across[across < 0]) if len(side)]
    half = _MARGIN * max([half, *(0.9 * d for d in nearest if d < _MISS_REACH * half)])
    ax.set_aspect("equal")
    ax.set(xlim=(centre[0] + half, centre[0] - half), ylim=(centre[1] - half, centre[1] + half))


def _labels(
    ax: Axes, event: Occultation, named: Booleans
) -> list[tuple[Floats, Floats, list[str]]]:
    """Return the place, the direction and the sites of each label. Close chords share one."""
    gap = 0.025 * abs(np.diff(ax.get_ylim())[0])  # the height of a line of text
    labels: list[tuple[Floats, Floats, list[str]]] = []
    for site in dict.fromkeys(np.array(event.sites, dtype=object)[named]):
        rows = np.flatnonzero(named & (np.array(event.sites) == site))
        row = rows[event.lengths[rows].argmax()]
        middle, along = event.ends[row].mean(axis=0), event.directions[row]
        close = (label for label in labels if abs(np.linalg.det([along, label[0] - middle])) < gap)
        if (shared := next(close, None)) is None:
            labels.append((middle, along, [site]))
        else:
            shared[2].append(site)
    return labels


def _name_sites(ax: Axes, event: Occultation, named: Booleans) -> None:
    for middle, along, sites in _labels(ax, event, named):
        text = shortened(sites[0], 16) + (f" +{len(sites) - 1}" if sites[1:] else "")
        angle = (np.degrees(np.arctan2(along[1], -along[0])) + 90) % 180 - 90
        written = ax.text(middle[0], middle[1], text, fontsize=6.5, color="0.2", parse_math=False)
        written.set(rotation=angle, rotation_mode="anchor", ha="center", va="center", clip_on=True)
        written.set_bbox({"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5})
        written.set_zorder(2.5)  # over its chord, and under the limb
