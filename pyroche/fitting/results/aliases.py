"""The other periods that were tried, and whether the data rule them out."""

from pyroche.fitting.estimates import Alias
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.search.quality import Quality
from pyroche.fitting.search.solutions import Solution, distinct, same_period

# A solution whose χ² is within this of the best's is not ruled out: three sigma.
RIVAL_CHI2 = 9.0
MUCH_EMPTY = 0.25  # of a turn

_WIDE_GAP = 0.1  # of a turn, which can hide a whole minimum
# The same for a poor fit: six sigma. With the wrong family on 53 sets of 50 survey points, the true
# period was worse than a false one by up to 29.
_POOR_RIVAL_CHI2 = 36.0
_DECISIVE_CHI2 = 100.0  # ten sigma
_SIDEREAL_EXCESS = 0.003  # of a sidereal day's frequency over a solar day's


def aliases_of(region: Region, quality: Quality) -> tuple[Alias, ...]:
    """Return the best solution at each other period.

    Correlated residuals show that the model misses part of the curve, and wide gaps in phase can
    hide that it does. It could as well miss twice as much at the true period, so a difference in
    χ² then counts only if it exceeds χ² itself, or is decisive.
    """
    best, aliases = region.best, []
    margin = _POOR_RIVAL_CHI2 if quality.poor else RIVAL_CHI2
    untested = quality.correlation > 0 or empty_share(best) > MUCH_EMPTY
    for other in distinct([best, *region.others], same_period):
        if not same_period(other, best):
            excess = region.excess(other)
            unsure = untested and other.misfit < 2 * best.misfit and excess < _DECISIVE_CHI2
            periods = other.parts.period, best.parts.period
            related = relation(*periods, 2 * best.model.spin.half_span)
            aliases.append(Alias(periods[0], excess, bool(excess < margin or unsure), related))
    return tuple(aliases)


def empty_share(solution: Solution) -> float:
    """Return the share of the turn that lies in wide gaps between the points."""
    gaps = solution.model.data.geometry.phase_gaps(solution.parts.period)
    return float(gaps[gaps > _WIDE_GAP].sum())


def relation(period: float, best: float, span: float) -> str:
    """Return `Alias.relation`, for two periods in hours and data that span so many days."""
    maxima, own = 48 / period, 48 / best  # a day
    for name, ratio in ("half", 2), ("double", 0.5):
        if abs(maxima - ratio * own) < min(_resolution(span), 0.03 * maxima):
            return name
    return "day" if _is_whole(maxima - own, span, 3) or _is_whole(maxima + own, span, 3) else ""


def repeats_daily(period: float, span: float) -> bool:
    """Return whether every night sees the same part of the curve."""
    return span > 1 and abs(48 / period - round(48 / period)) * span < 0.25 and period < 60


def _is_whole(cycles: float, span: float, most: int) -> bool:
    """Return whether a frequency is a small whole number of cycles a day."""
    whole = round(abs(cycles))
    off = abs(abs(cycles) - whole)
    return span > 1 and 1 <= whole <= most and off < _resolution(span) + _SIDEREAL_EXCESS * whole


def _resolution(span: float) -> float:
    """Return the cycles a day by which frequencies may differ and still count as one."""
    return min(0.5 / span, 0.15)
