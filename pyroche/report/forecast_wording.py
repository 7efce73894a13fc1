"""The sentences and tables that describe a prediction or a plan, as plain text."""

import itertools
import math

from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.planning import SIGMAS, Plan
from pyroche.fitting.results.prediction import Prediction
from pyroche.fitting.results.summary import kind_of
from pyroche.report.wording import Rows, Table

_POINTS = 50  # through one turn
# An amplitude is the difference of two values of a Fourier series. One of order four has nine
# terms, so each value has nine times the variance of the points' mean.
_AMPLITUDE_OVER_POINT_ERROR = math.sqrt(2 * 9 / _POINTS)


def amplitude_sentence(predicted: Prediction, is_moon: bool) -> str:
    """Return the forecast of the amplitude."""
    if is_moon:
        return f"The orbit's curve will have an amplitude of {predicted.amplitude} mag."
    over = "every shape and pole that the data allow"
    if predicted._predictor.seen_from is None:
        over = "every shape that the data allow, at their own aspect"
    return f"The amplitude will be {predicted.amplitude} mag, over {over}."


def plan_lines(planned: Plan) -> list[str]:
    """Return when to observe and how well, and whether that would tell one body from two."""
    best = planned.best
    lines = [
        f"The shapes and poles that fit differ most on {best.utc[:10]}, when the amplitude will be "
        f"{best.amplitude} mag.",
        f"An amplitude good to {best.precision:.2g} mag tells the ends of that interval apart at "
        f"{SIGMAS:g} sigma. {_POINTS} points through a turn reach that with errors of "
        f"{best.precision / _AMPLITUDE_OVER_POINT_ERROR:.2g} mag.",
    ]
    pairs = [name for name in best.models if kind_of(name) == "two lobes"]
    singles = [name for name in best.models if kind_of(name) == "one body"]
    if not pairs or not singles:
        return lines
    gaps = []
    for season in planned.seasons:
        both = itertools.product(*([season.models[n] for n in kind] for kind in (pairs, singles)))
        gaps.append(min(max(one.low - two.high, two.low - one.high) for one, two in both))
    gap, season = max(zip(gaps, planned.seasons, strict=True), key=lambda found: found[0])
    if gap <= 0:
        return [
            *lines,
            "In every season the intervals of one body and of two lobes overlap, so an amplitude "
            "alone will tell of the pole, and not of the lobes. Observe the whole curve, and fit "
            "it with these data.",
        ]
    return [
        *lines,
        f"One body and two lobes differ most on {season.utc[:10]}, when their intervals are "
        f"{gap:.2g} mag apart.",
    ]


def plan_table(planned: Plan) -> Table:
    """Return the coming seasons, with each family's 68 % interval if there are several."""
    names = list(planned.best.models) if len(planned.best.models) > 1 else []
    rows: Rows = [
        (
            s.utc[:10] + " *" * (s is planned.best),
            f"{s.mag:.1f}",
            f"{s.swing:.0f}°",
            str(s.amplitude),
            f"{s.precision:.2g}",
            *(f"{s.models[name].low:.2f}–{s.models[name].high:.2f}" for name in names),
        )
        for s in planned.seasons
    ]
    return ("date", "mag", "swing", "amplitude", "precision", *names), rows


def minima_table(predicted: Prediction) -> Table:
    """Return the times of the minima."""
    rows: Rows = [
        (f"{minimum.time:.5f}", minimum.utc, f"{minimum.error:.1f}", f"{minimum.mag:.3f}")
        for minimum in predicted.minima
    ]
    return ("minimum, JD", "UTC", "error, min", "mag"), rows


def event_table(predicted: Prediction) -> Table:
    """Return a moon's events."""
    rows: Rows = [
        (e.kind, *map(_date, (e.start, e.end)), f"{e.depth:.3f}", f"{e.error:.1f}")
        for e in predicted.events
    ]
    return ("event", "start, UTC", "end", "depth, mag", "error, min"), rows


def _date(date: float) -> str:
    return calendar_date(date) or f"{date:.5f}"
