"""The cause of a bad fit and its cure, in words."""

import numpy as np

from pyroche.base.arrays import Booleans
from pyroche.fitting.results import causes
from pyroche.fitting.search.quality import Quality
from pyroche.photometry import Photometry
from pyroche.photometry.notes import counted, listed
from pyroche.photometry.reductions import light_time


def advice(cause: causes.Cause, quality: Quality, data: Photometry) -> str:
    """Return the first warning of a fit that has something wrong."""
    if isinstance(cause, causes.OtherFamily):
        return f"the fit is poor, but --model {cause.family} fits within the errors"
    words = _in_words(cause, quality, data)
    if not quality.poor:
        return words
    return (
        f"the fit is poor (χ² = {quality.chi2:.1f} for {quality.dof} degrees of freedom), "
        f"and {words}"
    )


def dates_of(data: Photometry, points: Booleans) -> str:
    """Return some points' Julian dates as an observer records them, before any light time."""
    arrivals = data.time + np.nan_to_num(light_time(data)) * data.light_time_corrected
    return "JD " + listed(f"{date:.4f}" for date in arrivals[points])


def _in_words(cause: causes.Cause, quality: Quality, data: Photometry) -> str:
    widened = f"the intervals are widened {quality.inflation**0.5:.1f} times"
    match cause:
        case causes.Outliers(points, farthest, period):
            count = int(points.sum())
            return (
                f"the rest of the data disagree with {counted(count, 'outlier')}, at "
                f"{dates_of(data, points)}, by up to {farthest:.2f} mag: use --loss robust, or "
                f"remove {'them' if count > 1 else 'it'}{_new_period(period)}"
            )
        case causes.Jumps(period):
            return (
                "the zero point jumps between nights or sessions: give each its own with "
                f"--columns curve={_sessions(data)}{_new_period(period)}"
            )
        case causes.Fluxes():
            names = {origin.columns.get("mag") for origin in data.origins}
            column = names.pop() if len(names) == 1 else None
            return (
                "the values look like fluxes, not magnitudes: the curve fits far better the other "
                f"way up, so try --columns flux={column or 'NAME'}"
            )
        case causes.NoSignal():
            return (
                "the data show no clear curve: noise alone could let the model fit this much "
                "better than a constant, so its period and shape mean nothing"
            )
        case causes.Correlated():
            return (
                f"neighbouring residuals are correlated ({quality.correlation:.2f}): the model "
                f"misses real structure (try --model all), or the points share errors; {widened}"
            )
        case causes.SmallErrors():
            return (
                "no outliers, jumps or pattern explain it: either the errors are "
                f"{(quality.chi2 / quality.dof) ** 0.5:.1f} times too small (--scatter, "
                f"--model-error), or the body has another shape (--model all); {widened}"
            )
    return _about_period(cause)


def _about_period(cause: causes.Cause) -> str:
    match cause:
        case causes.PeriodInDays(hours):
            return (
                "the period looks like one in days, but must be in hours: the data repeat in "
                f"{hours:.6g} h, so try --period {hours:.6g} --refine-period"
            )
        case causes.WrongCountOfMaxima(period, maxima=1):
            return (
                f"the data have one maximum in {period:.6g} h, which looks like half the true "
                f"period: a full turn has two maxima, so try --period {2 * period:.6g}"
            )
        case causes.WrongCountOfMaxima(period):
            return (
                f"the data have four maxima in {period:.6g} h, which looks like twice the true "
                f"period: try --period {period / 2:.6g}"
            )
        case causes.OtherPeriod(period, is_near):
            cure = "add --refine-period" if is_near else "leave out --period to search for it"
            return f"a period of {period:.6g} h fits far better than the one given: {cure}"
    assert isinstance(cause, causes.Drift)
    return "the curve drifts in phase at the period given: add --refine-period"


def _new_period(period: float | None) -> str:
    return "" if period is None else f"; the period is then near {period:.2f} h"


def _sessions(data: Photometry) -> str:
    """Return the column that seems to name the sessions, or else "nights"."""
    return next(filter(None, (origin.session_column for origin in data.origins)), "nights")
