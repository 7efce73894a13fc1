"""The picture of a batch's results."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from pyroche.base import tables
from pyroche.errors import InputError
from pyroche.plot.style import DATA, GUIDE, MODEL, axes_or_new, label, shortened

_COLUMNS = ("object", "status", "verdict", "period", "amplitude")
# Each verdict's marker and colour, from the back of the picture to the front.
_VERDICTS = {"undecided": ("o", GUIDE), "single": ("s", DATA), "binary": ("D", MODEL)}
_MOST_NAMED = 8
_CROWDED = 300  # objects
# Magnitudes. No stable fluid ellipsoid shows more, if it scatters as a dark surface does.
_MOST_OF_ONE_FLUID = 0.91


def survey(table: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each object's amplitude against its period, by verdict, and name the first binaries.

    Parameters
    ----------
    table : astropy.table.Table
        From `pyroche.fit_many`, or read from its summary.ecsv.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if lacking := [name for name in _COLUMNS if name not in getattr(table, "colnames", ())]:
        raise InputError(f"table must be a batch's summary, but has no column {lacking[0]!r}")
    rows = [row for row in tables.to_rows(table[_COLUMNS]) if row["status"] == "ok"]
    rows, ax = [row for row in rows if row["amplitude"] is not None], axes_or_new(ax)
    for verdict, (marker, colour) in _VERDICTS.items():
        own = [row for row in rows if row["verdict"] == verdict]
        points = ([row[name] for row in own] for name in ("period", "amplitude"))
        size = 2.5 if len(rows) > _CROWDED else 5
        ax.plot(*points, marker, c=colour, ms=size, mew=0, label=f"{verdict} ({len(own)})")
    for row in [row for row in rows if row["verdict"] == "binary"][:_MOST_NAMED]:
        name, point = shortened(row["object"], 16), (row["period"], row["amplitude"])
        ax.annotate(name, point, (4, 3), textcoords="offset points", size=7, parse_math=False)
    ax.axhline(_MOST_OF_ONE_FLUID, c=GUIDE, lw=0.7, ls=":", label="most for a Jacobi ellipsoid")
    periods = [row["period"] for row in rows] or [10]
    ax.set(xscale="log", xlim=(min(2, min(periods) / 1.3), max(24, 1.6 * max(periods))))
    ax.set(xlabel=label("period"), ylabel="amplitude (mag)", ylim=(0, 1.05 * ax.get_ylim()[1]))
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    where: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 4}
    ax.legend(frameon=False, fontsize=8, columnspacing=1, handletextpad=0.3, **where)
    return ax
