"""The fitter's front door."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyroche.base.arrays import Floats, frozen
from pyroche.errors import InputError
from pyroche.fitting.assembly import assemble
from pyroche.fitting.comparison import Comparison, compare
from pyroche.fitting.estimates import Alias, Estimate
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.observations import Observations
from pyroche.fitting.periodogram import candidate_periods, harmonic_powers, periodogram
from pyroche.fitting.polish import Solution
from pyroche.fitting.posterior import with_posterior
from pyroche.fitting.quality import assess
from pyroche.fitting.results import Fit
from pyroche.fitting.search import Findings, glance, search
from pyroche.fitting.settings import Settings
from pyroche.native.threads import serial_blas
from pyroche.photometry import Photometry, read_photometry

MAX_POINTS = 1_000_000
MAX_CURVES = 2000

_CANDIDATES = 12
_SPARE_POINTS = 4  # beyond the number of parameters


def fit(
    data: Any,
    period: float | None = None,
    *,
    model: str = "binary",
    error: float | None = None,
    model_error: float = 0.0,
    scatter: bool = False,
    loss: str = "squares",
    phase_slope: float | None = None,
    exposure: float | None = None,
    refine_period: bool = False,
    min_period: float = Settings.min_period,
    max_period: float = Settings.max_period,
    fit_pole: bool | None = None,
    albedo: float | None = None,
    solar_magnitude: float | None = None,
    sample: bool = False,
    seed: int = 0,
) -> Fit:
    """Fit a model to photometry, from the whole space of its parameters.

    Parameters
    ----------
    data : Photometry
        Or anything that `read_photometry` takes, such as a file or a list of files.
    period : float, optional
        Of a full turn, with two maxima, in hours. It is searched for unless given.
    model : {"binary", "roche", "jacobi", "ellipsoid", "all"}
        "all" fits each, and returns the preferred one with a verdict.
    error : float, optional
        Every point's error in magnitudes, in place of the data's own.
    model_error : float
        Added to each error in quadrature.
    scatter : bool
        Fit extra scatter. Points with no error always have it.
    loss : {"squares", "robust"}
        "robust" is Student's t with four degrees of freedom, which resists outliers.
    phase_slope : float, optional
        In mag/deg, on top of the scattering law's own. Fitted unless given, if the data allow.
    exposure : float, optional
        Every point's exposure in seconds, in place of the data's own.
    refine_period : bool
        Fit the period too, within 0.5 % of the one given.
    min_period, max_period : float
        The range that is searched, in hours.
    fit_pole : bool, optional
        Fit the pole and the sidereal period in place of one aspect. Unless given, this is done
        when the data hold directions and the view swings by over 20°.
    albedo : float, optional
        The geometric albedo, which gives sizes and masses.
    solar_magnitude : float, optional
        The Sun's apparent magnitude in the data's band, if that is not a usual one.
    sample : bool
        Sample the posterior too, with this `seed`.
    """
    arguments = locals()
    return fit_with(data, Settings(**{n: arguments[n] for n in Settings.__dataclass_fields__}))


def fit_with(data: Any, settings: Settings) -> Fit:
    """Do what `fit` does, with settings that are already checked."""
    if settings.model == "all":
        return screen(data, settings)[0]
    with serial_blas():
        problem = _Problem(data, settings)
        return _sampled(problem.result(problem.search(settings.model)))


def screen(data: Any, settings: Settings) -> tuple[Fit, Comparison]:
    """Return the fit that the settings ask for, and the comparison of every family."""
    with serial_blas():
        problem = _Problem(data, settings)
        if settings.model != "all":
            findings = problem.search(settings.model)
            best = findings.solutions[0]
            scores = {
                n: assess(best if n == settings.model else problem.rival(n, best)) for n in FAMILIES
            }
            return _sampled(problem.result(findings)), compare(scores)

        every = {name: problem.search(name) for name in FAMILIES}
        comparison = compare({name: assess(found.solutions[0]) for name, found in every.items()})
        fits = {name: problem.result(found) for name, found in every.items()}
        verdict, criterion = comparison.verdict, comparison.criterion
        preferred = replace(
            fits[comparison.preferred], verdict=verdict, criterion=criterion, models=fits
        )
        return _sampled(preferred), comparison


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
        The χ² that a term with one maximum a turn removes. Over about 12 it shows that the two
        halves differ, and so that the data themselves rule out half the period. Below that, the
        factor of two rests on the shape's having two maxima.
    trial_periods, power : arrays
        The Lomb-Scargle periodogram, against the period of a full turn, as a fall in χ².
    fit : Fit
    """

    period: Estimate
    aliases: tuple[Alias, ...]
    odd_harmonic_chi2: float
    trial_periods: Floats = field(repr=False, compare=False)
    power: Floats = field(repr=False, compare=False)
    fit: Fit = field(repr=False, compare=False)


def find_period(data: Any, **options: Any) -> PeriodSearch:
    """Find the period by Lomb-Scargle and then the model. The options are those of `fit`."""
    if options.get("period") is not None:
        raise InputError("find_period takes no period; to refine one, use fit(refine_period=True)")
    result = fit_with(data, Settings.of(options))
    model, settings = result._state.model(), result._state.settings
    frequencies, power = periodogram(model.data, settings.min_period, settings.max_period)
    period = result.parameters["period"]

    # With the even part of the model taken out, what is left tells the two halves apart.
    vector = result._state.vector
    even = (model.magnitudes(vector) + model.magnitudes(model.half_turned(vector))) / 2
    odd = harmonic_powers(replace(model.data, mag=model.data.mag - even), period.value)[0]
    odd /= result._state.rise
    return PeriodSearch(
        period, result.aliases, float(odd), frozen(48 / frequencies), frozen(power), result
    )


class _Problem:
    """One object's data, prepared once for every family."""

    def __init__(self, data: Any, settings: Settings) -> None:
        self._settings, self._reduced = settings, read_photometry(data).reduced()
        self._data = _observations(self._reduced, settings)
        self._periods = _periods(self._data, settings)
        self._free = settings.period is None or settings.refine_period

    def search(self, name: str) -> Findings:
        return search(FAMILIES[name](), self._data, self._periods, self._free)

    def rival(self, name: str, best: Solution) -> Solution:
        """Return another family's best solution, by a shorter search where that is safe."""
        if self._data.sky.ecliptic is not None or self._data.robust:
            return self.search(name).solutions[0]
        return glance(FAMILIES[name](), self._data, best.parts.period, self._free)

    def result(self, findings: Findings) -> Fit:
        return assemble(findings, self._reduced, self._settings)


def _sampled(result: Fit) -> Fit:
    return with_posterior(result) if result._state.settings.sample else result


def _observations(reduced: Photometry, settings: Settings) -> Observations:
    if len(reduced) > MAX_POINTS:
        raise InputError(f"a fit takes at most {MAX_POINTS:,} points, not {len(reduced):,}")
    data = Observations.of(reduced, settings)
    if data.linear_terms > MAX_CURVES:
        raise InputError(f"a fit takes at most {MAX_CURVES} curves, not {data.linear_terms}")
    needed = data.linear_terms + 7 + _SPARE_POINTS
    if (distinct := len(np.unique(reduced.time))) < needed:
        raise InputError(
            f"this fit needs points at {needed} or more times, and there are {distinct}"
        )
    return data


def _periods(data: Observations, settings: Settings) -> list[float]:
    given = settings.period
    if given is None:
        return candidate_periods(data, settings.min_period, settings.max_period, _CANDIDATES)
    if not settings.refine_period:
        return [given]
    return [given, *candidate_periods(data, *data.period_range, _CANDIDATES // 2)]
