"""The period alone, with its rivals."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyroche.base import notebook, progress
from pyroche.base.arrays import Floats, frozen
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.fitting.estimates import Alias, Estimate, SecondPeriod
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.fitter import fit_and_discover
from pyroche.fitting.fourier_solution import FourierSolution, fourier_solution
from pyroche.fitting.moons.discovery import Discovery
from pyroche.fitting.results.entries import standing, warnings_html
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.moon_assembly import assemble_moon
from pyroche.fitting.results.summary import with_error
from pyroche.fitting.search.periodogram import full_seasons, harmonic_powers, periodogram
from pyroche.fitting.settings import REFINE_WITHIN, Settings
from pyroche.photometry import Photometry, read_photometry

_MAY_NOT_FIT = ("model", "errors", "second period")
_DECISIVE = 10.0  # in the Bayesian information criterion


@dataclass(frozen=True)
class PeriodSearch:
    """A period and its rivals.

    Attributes
    ----------
    period : Estimate
        Of a full turn, in hours.
    aliases : tuple of Alias
        Other periods that were tried in full, best first.
    odd_harmonic_chi2 : float
        The χ² that a term with one maximum a turn removes. Over about 12, and 3 more for each
        further season, it shows that the two halves differ, and so that the data themselves rule
        out half the period. Below that, the factor of two rests on the shape's having two maxima.
    trial_periods, power : arrays
        The Lomb-Scargle periodogram, against the period of a full turn, as a fall in χ².
    fit : Fit
        The model at that period. It has no density range, which `fit` gives.
    fourier : FourierSolution or None
        The plain Fourier solution, which needs no model; None if no season has enough points.
    """

    period: Estimate
    aliases: tuple[Alias, ...]
    odd_harmonic_chi2: float
    trial_periods: Floats = field(repr=False, compare=False)
    power: Floats = field(repr=False, compare=False)
    fit: Fit = field(repr=False, compare=False)
    fourier: FourierSolution | None = None

    @property
    def second_period(self) -> SecondPeriod | None:
        """A moon's orbital period, or any other that the data show besides `period`."""
        return self.fit.second_period

    @property
    def _halves_differ(self) -> bool:
        """Whether `odd_harmonic_chi2` is three sigma, in two parameters for each season."""
        from scipy.special import chdtri

        seasons = full_seasons(self.fit._state.model().data)
        return bool(self.odd_harmonic_chi2 > chdtri(2 * len(seasons), 0.0027))

    def _repr_html_(self) -> str:
        rows = [(f"{self.period.texts()[0]}", "", f"the best, by the {self.fit.model} model")]
        rows += [
            (f"{alias.period:.7g}", f"{alias.delta_chi2:.1f}", standing(alias, self.fit))
            for alias in self.aliases
        ]
        if series := self.fourier:
            rows.append(
                (with_error(series.period), "", f"a Fourier series of order {series.order}")
            )
        title = f"A full turn takes {with_error(self.period)} h"
        return notebook.html_table(title, rows, ("period, h", "Δχ²", "")) + warnings_html(self.fit)


@memory_for("search for the period")
@progress.working("searching for the period")
def find_period(data: Any, **options: Any) -> PeriodSearch:
    """Find the period by Lomb-Scargle and then the model.

    Parameters
    ----------
    data : Photometry
        Or anything that `read_photometry` takes.
    **options
        Those of `fit`, but for ``period``. With no ``model`` it is the binary one; but if that
        may not fit, an ellipsoid is tried too, and taken if it fits decisively better.

    Returns
    -------
    PeriodSearch

    Examples
    --------
    >>> found = pyroche.find_period(pyroche.example_file(), error=0.057, min_period=10)
    >>> round(found.period.value, 3)
    13.774
    >>> round(found.fourier.period.value, 3), round(found.fourier.amplitude.value, 1)
    (13.774, 1.1)
    """
    settings = Settings.of(options)
    if settings.period is not None or (span := settings.period_range(pole=False)) is None:
        raise InputError("find_period takes no period; to refine one, use fit(refine_period=True)")
    data = read_photometry(data)
    result, discovery = fit_and_discover(data, settings)
    if "model" not in options and discovery.binary:
        result = assemble_moon(discovery)
    elif "model" not in options and (result.diagnosis in _MAY_NOT_FIT or result.scatter):
        result = _or_ellipsoid(result, data, settings, discovery)
    model, vector, period = result._state.model(), result._state.vector, result.parameters["period"]
    kept = np.flatnonzero(~result.discounted)
    points = replace(model.detrended, robust=False).select(kept)
    frequencies, power = periodogram(points, *span)

    # With the even part of the model taken out, what is left tells the two halves apart.
    turn = 0.0 if result.model == Moon.name else 0.5  # a moon's light lacks the primary's curve
    even = (model.magnitudes(vector) + model.magnitudes(model.turned(vector, turn))) / 2
    odd = harmonic_powers(
        replace(model.data, mag=model.data.mag - even).select(kept), period.value
    )[0]
    odd /= result._state.inflation
    if result.second_period:  # which a single series would otherwise follow
        span = period.value / (1 + REFINE_WITHIN), period.value * (1 + REFINE_WITHIN)
    return PeriodSearch(
        period=period,
        aliases=() if result.model == Moon.name else result.aliases,
        odd_harmonic_chi2=float(odd),
        trial_periods=frozen(48 / frequencies),
        power=frozen(power),
        fit=result,
        fourier=fourier_solution(points, span),
    )


def _or_ellipsoid(pair: Fit, data: Photometry, settings: Settings, discovery: Discovery) -> Fit:
    """Return an ellipsoid's fit in place of a pair's, if it is far better."""
    try:
        single = fit_and_discover(data, replace(settings, model="ellipsoid"), known=discovery)[0]
    except InputError:  # something is fixed that an ellipsoid does not have
        return pair
    if pair.bic - single.bic < _DECISIVE * single._state.inflation:
        return pair
    note = "an ellipsoid fits far better than the binary model, and so gives the period (--model)"
    return replace(single, notes=(note, *single.notes))
