"""The fit, from the user's call to its result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyroche.base import progress
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.fitting.estimates import Posterior
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.inference.conclusions import Conclusions, own_region
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.posterior import sample_posterior
from pyroche.fitting.measurements.base import Measurement
from pyroche.fitting.results.assembly import assemble
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.search.joint_fit import fit_families
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.settings import Settings
from pyroche.light.hapke import Hapke
from pyroche.native.threads import serial_blas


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
    fix: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    law: str | Hapke = "mixed",
    phase_law: str | None = None,
    phase_law_by_band: bool = False,
    friction_angle: float = Settings.friction_angle,
) -> Fit:
    """Fit a model to photometry, from the whole space of its parameters.

    Every physical value may be an astropy Quantity.

    Parameters
    ----------
    data : Photometry
        Or anything that `read_photometry` takes, such as a file or a list of files.
    period : float, optional
        Of a full turn, with two maxima, in hours. It is searched for unless given.
    model : {"binary", "dumbbell", "roche", "jacobi", "ellipsoid", "lobes", "convex", "all"}
        Whose parameters are reported. "all" gives the preferred one, with each in `Fit.models`.
    error : float, optional
        Every point's error in magnitudes, in place of the data's own.
    model_error : float
        In magnitudes, added to each error in quadrature.
    scatter : bool
        Fit extra scatter, one for all the models. Points with no error always have it.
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
        The geometric albedo, held fixed. It gives sizes and masses, and sets Hapke's ``w``.
    solar_magnitude : float, optional
        The Sun's apparent magnitude in the data's band, if that is not a usual one.
    sample : bool
        Sample the posterior too.
    seed : int
        For that sample.
    fix : dict, optional
        Values to hold, by the names in `Fit.parameters`. ``"pole"`` takes a longitude and a
        latitude. Every model has a ``"diameter"`` in km, an ``"albedo"`` and a ``"mass"`` in kg.
    priors : dict, optional
        By the same names: a range ``(low, high)`` with None for an open end, a text such as
        ``"0.8+-0.1"``, or a continuous distribution of scipy.stats.
    law : str or Hapke
        The scattering. "mixed" fits `lambert_fraction`; "lambert" and "lommel-seeliger" hold it;
        "hapke" fits all of Hapke's parameters. A `Hapke`, or "hapke-" and the name of a published
        one, holds those of its parameters that have no prior.
    phase_law : {"linear", "HG", "HG12", "HG1G2"}, optional
        Unless given, it is chosen by the range of phase angles.
    phase_law_by_band : bool
        Give each band its own parameters of that law.
    friction_angle : float
        In degrees: how much friction a body may use to stand, for `Fit.density_range`.

    Returns
    -------
    Fit

    Examples
    --------
    >>> result = pyroche.fit(pyroche.example_file(), 13.7744, error=0.057, fix={"q": 1})
    >>> round(result.parameters["density"].value)
    726
    >>> result.density_range.low < 300
    True
    """
    arguments = locals()
    settings = Settings(**{name: arguments[name] for name in Settings.__dataclass_fields__})
    with progress.working("fitting"):
        return fit_and_compare(data, settings)[0]


@memory_for("fit the data")
def fit_and_compare(
    data: Any, settings: Settings, others: Sequence[Measurement] = ()
) -> tuple[Fit, Conclusions]:
    """Return the fit that the settings ask for, and what all the families say together.

    `others` are any measurements besides the photometry.
    """
    with serial_blas():
        problem = Problem(data, settings, others)
        problem.check_names(list(FAMILIES) if settings.model == "all" else [settings.model])
        joint = fit_families(problem, list(FAMILIES))
        if settings.model in joint.failures:
            raise joint.failures[settings.model]
        conclusions = Conclusions(joint)
        if settings.model == "all":
            return _preferred_fit(conclusions), conclusions
        region = conclusions.region(settings.model)
        return assemble(joint, region, conclusions, _posterior(region, settings)), conclusions


@memory_for("fit the data")
def fit_family(data: Any, settings: Settings, others: Sequence[Measurement] = ()) -> Fit:
    """Return one family's fit under its own noise, with no verdict and no density range."""
    if settings.model == "all":
        return fit_and_compare(data, settings, others)[0]
    with serial_blas():
        problem = Problem(data, settings, others)
        problem.check_names([settings.model])
        joint = fit_families(problem, [settings.model])
        region = own_region(joint, settings.model)
        return assemble(joint, region, posterior=_posterior(region, settings))


def _preferred_fit(conclusions: Conclusions) -> Fit:
    """Return the fit of least BIC on the verdict's side that is no approximation, with the rest."""
    joint, verdict = conclusions.joint, conclusions.comparison.verdict
    fits, failures = {}, []
    for name in joint.minima:
        try:
            fits[name] = assemble(joint, conclusions.region(name), conclusions)
        except InputError as error:  # it lies out of reach of a prior
            failures.append(error)
    if not fits:
        raise failures[0]

    def rank(name: str) -> tuple[bool, bool, float]:
        family = FAMILIES[name]
        other_side = verdict != "undecided" and family.two_lobed != (verdict == "binary")
        return other_side, family.approximate, fits[name].bic

    region = conclusions.region(name := min(fits, key=rank))
    if posterior := _posterior(region, joint.setup.settings):
        return replace(assemble(joint, region, conclusions, posterior), models=fits)
    return replace(fits[name], models=fits)


def _posterior(region: Region, settings: Settings) -> Posterior | None:
    if not settings.sample:
        return None
    return sample_posterior(region, list(region.estimates), settings.seed)
