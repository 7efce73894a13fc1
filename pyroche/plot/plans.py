"""The figure for a telescope proposal: what each shape and pole predicts of the coming seasons."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyroche.base import checks
from pyroche.base.arrays import Floats, Integers
from pyroche.base.memory import memory_for
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.results.planning import Plan
from pyroche.fitting.results.summary import kind_of
from pyroche.plot.style import BANDS, MODEL, TWO_COLUMNS, WIDE, shortened

_DOTS = 120  # of each family, in a season
_COLOURS = (BANDS[0], MODEL, *BANDS[1:], "#d16ba5")


@memory_for("draw the plan")
def plan(planned: Plan, *, width: float = WIDE) -> Figure:
    """Return the amplitudes that the allowed shapes and poles predict.

    One panel has every season, with each family's median and 68 % interval. The other has the
    season in which they differ most, against the tilt of the spin axis that each would show.

    Parameters
    ----------
    planned : Plan
        From `Fit.plan`.
    width : float
        In inches. Under 7, the panels stand in one column.

    Returns
    -------
    matplotlib.figure.Figure
    """
    import matplotlib.pyplot as plt

    checks.instance("planned", planned, Plan)
    width = checks.number("width", width, 3, 30, unit="")
    if width < TWO_COLUMNS:
        figure = plt.figure(figsize=(width, 3 + width), layout="constrained")
        timeline, chosen = figure.subplots(2, 1, sharey=True, squeeze=False).flat
    else:
        figure = plt.figure(figsize=(width, 0.45 * width), layout="constrained")
        grid = figure.subplots(1, 2, sharey=True, squeeze=False, width_ratios=(2, 1))
        timeline, chosen = grid.flat
    _draw_seasons(planned, timeline)
    _draw_best(planned, chosen)
    figure.legend(
        loc="outside lower center", ncols=max(int(width // 2), 2), frameon=False, fontsize=9
    )
    title = f"{shortened(planned.name, 40)}: the amplitude for each shape and pole that fits"
    figure.suptitle(textwrap.fill(title, int(10 * width)), size=11, parse_math=False)
    return figure


def _draw_seasons(planned: Plan, ax: Axes) -> None:
    years = _years(np.array([season.time for season in planned.seasons]))
    names, outcomes = list(planned.best.models), planned._outcomes
    room = 0.7 * np.diff(years).min(initial=1) / len(names)
    for place, name in enumerate(names):
        x, colour = years + room * (place - (len(names) - 1) / 2), _COLOURS[place]
        dots = outcomes.amplitudes[_typical(planned, name)]
        scatter = room * np.linspace(-0.35, 0.35, len(dots))[:, None]
        ax.plot((x + scatter).ravel(), dots.ravel(), ".", c=colour, ms=3, mew=0, alpha=0.35)
        estimates = [season.models[name] for season in planned.seasons]
        _draw_estimates(ax, x, estimates, colour, "o", f"{name} ({kind_of(name)})")
    best = _years(np.array(planned.best.time))
    reach = 0.65 * room * len(names)
    ax.axvspan(float(best - reach), float(best + reach), color="0.92", zorder=0)

    # Seasons long past would squeeze the coming ones, so they are drawn as levels.
    times, amplitudes = zip(*planned._observed, strict=True)
    past = _years(np.array(times))
    if years[0] - past.min() <= max(np.ptp(years), 3):
        _draw_estimates(ax, past, list(amplitudes), "k", "s", "observed")
    else:
        span = " to ".join(dict.fromkeys(f"{int(year)}" for year in (past.min(), past.max())))
        for number, amplitude in enumerate(amplitudes):
            name = "_" if number else f"observed, {span}"
            ax.axhline(amplitude.value, c="k", lw=0.8, ls="--", label=name)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.set(xlabel="year", ylabel="amplitude (mag)", ylim=(0, None))
    ax.set_title("at each opposition, with medians and 68 % intervals", size=9)


def _draw_best(planned: Plan, ax: Axes) -> None:
    best, outcomes = planned.best, planned._outcomes
    amplitudes = outcomes.amplitudes[:, planned.seasons.index(best)]
    for colour, name in zip(_COLOURS, best.models, strict=False):
        own = _typical(planned, name)
        if outcomes.tilts is None:
            ax.hist(amplitudes[own], 15, histtype="step", orientation="horizontal", color=colour)
        else:
            ax.plot(outcomes.tilts[own], amplitudes[own], ".", c=colour, ms=5, mew=0, alpha=0.7)
    if outcomes.tilts is None:
        ax.set_xlabel("shapes and poles")
    else:
        ax.set(xlim=(0, 90), xticks=range(0, 91, 30), xlabel="obliquity, or 180° less it (deg)")
    ax.axhspan(best.amplitude.low, best.amplitude.high, color="0.92", zorder=0)
    ax.set_title(f"{best.utc[:10]}: measure it to ± {best.precision:.2g} mag", size=9)


def _draw_estimates(
    ax: Axes, x: Floats, estimates: list[Estimate], colour: str, marker: str, name: str
) -> None:
    value, low, high = np.array([(e.value, e.low, e.high) for e in estimates]).T
    errors = np.array([value - low, high - value])
    ax.errorbar(x, value, errors, fmt=marker, c=colour, ms=4, lw=1.3, label=name, zorder=3)


def _typical(planned: Plan, family: str) -> Integers:
    """Return members of one family, drawn by their weights."""
    weights = planned._outcomes.weights * (planned._outcomes.families == family)
    drawn = np.random.default_rng(0).choice(len(weights), _DOTS, p=weights / weights.sum())
    return np.array(list(dict.fromkeys(drawn.tolist())))


def _years(dates: Floats) -> Floats:
    return 2000 + (dates - 2451544.5) / 365.25
