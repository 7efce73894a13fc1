"""A fit's points as every picture shows them: by band, with the discounted ones as crosses."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pyroche.base.arrays import Booleans, Floats
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.fit import Fit
from pyroche.plot.style import BANDS, GUIDE, shortened

_MOST_ERROR_BARS = 1000
_MOST_BANDS = 12  # in a legend
_MARKERS = "os^Dv"
_DISCOUNTED: dict[str, Any] = {"marker": "x", "color": "k", "ms": 5, "mew": 1.2, "ls": "none"}
_MARGIN = 0.25  # of the range of the rest, as far as which a discounted point is drawn


def draw_points(
    ax: Axes, result: Fit, shown: Booleans, x: Floats, y: Floats, error: Floats, model: Floats
) -> None:
    """Draw some points. A discounted one far from `model` and the rest is put at the edge."""
    kept, crowded = shown & ~result.discounted, shown.sum() > _MOST_ERROR_BARS
    for place, band in enumerate(np.unique(result.data.band)):
        if (these := kept & (result.data.band == band)).any():
            ax.errorbar(
                *(x[these], y[these], None if crowded else error[these]),
                ms=1.2 if crowded else 3,
                ecolor=GUIDE,
                elinewidth=0.6,
                rasterized=bool(crowded),
                **band_style(place),
            )
    if (far := shown & result.discounted).any():
        rest = np.concatenate([y[kept], model])
        ends = np.array([rest.min(), rest.max()]) + _MARGIN * np.ptp(rest) * np.array([-1, 1])
        ax.plot(x[far], np.clip(y[far], *ends), **_DISCOUNTED)
        for beyond, end, arrow in (y < ends[0], ends[0], "↑"), (y > ends[1], ends[1], "↓"):
            for place in x[far & beyond]:
                ax.annotate(arrow, (place, end), (4, -3), textcoords="offset points", size=8)


def band_style(place: int) -> dict[str, Any]:
    """Return how to draw the band that has this place among the data's."""
    marker = _MARKERS[place // len(BANDS) % len(_MARKERS)]
    return {"color": BANDS[place % len(BANDS)], "marker": marker, "ls": "none"}


def point_keys(result: Fit, shown: Booleans) -> list[tuple[Artist, str]]:
    """Return the legend of some points: their bands, if several, and any cross."""
    present = np.unique(result.data.band[shown])
    keys: list[tuple[Artist, str]] = [
        (Line2D([], [], ms=4, **band_style(place)), shortened(band, 10) or "no band")
        for place, band in enumerate(np.unique(result.data.band))
        if band in present and 1 < len(present) <= _MOST_BANDS
    ]
    if (shown & result.discounted).any():
        keys.append((Line2D([], [], **_DISCOUNTED), "discounted"))
    return keys


def phase_label(result: Fit) -> str:
    """Return the label of an axis of rotational phase."""
    return f"phase (period {result._turn.texts()[0]} h)"


def date_of(result: Fit, point: int) -> str:
    """Return the day of one point."""
    date = result.data.time[point]
    return calendar_date(date)[:10] or f"day {date:.0f}"
