"""The fit, from the user's call to its result."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pyroche.base import progress
from pyroche.base.memory import memory_for
from pyroche.errors import InputError
from pyroche.fitting.estimates import Posterior
from pyroche.fitting.families import FAMILIES, every_family
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.inference.conclusions import Conclusions, own_region
from pyroche.fitting.inference.free_forms import with_free_shape
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.posterior import sample_posterior
from pyroche.fitting.inference.view_trends import needs_pole
from pyroche.fitting.measurements.base import Measurement
from pyroche.fitting.moons.discovery import Discovery, discover
from pyroche.fitting.moons.weighing import MoonFit
from pyroche.fitting.results.assembly import assemble
from pyroche.fitting.results.fit import Fit
from pyroche.fitting.results.moon_assembly import assemble_moon, with_conclusions_of, with_discovery
from pyroche.fitting.search.joint_fit import JointFit, fit_families
from pyroche.fitting.search.problem import Problem
from pyroche.fitting.settings import Settings
from pyroche.light.hapke import Hapke
from pyroche.native.blas import serial_blas


class _Unnamed(str):
    """The default model, which is told from the same one named."""


_NO_MODEL_NAMED = _Unnamed(Settings.model)


def fit(
    data: Any,
    period: float | None = None,
    *,
    model: str = _NO_MODEL_NAMED,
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
    orbital_period: float | None = None,
    occultations: Any = None,
) -> Fit:
    """Fit a model to photometry, from the whole space of its parameters.

    Every physical value may be an astropy Quantity.

    Parameters
    ----------
    data : Photometry
        Or anything that `read_photometry` takes, such as a file or a list of files.
    period : float, optional
        Of a full turn, with two maxima, in hours. It is searched for unless given.
    model : str
        Whose parameters are reported: "binary", "dumbbell", "roche", "jacobi", "ellipsoid",
        "lobes", "convex", "free", "moon" or "all". "free" need not be convex, and "moon" is a
        spinning primary with a locked moon. "all" gives the preferred one, with each in
        `Fit.models`; it has "free" only with chords, and "moon" only if events are found.
        With none named, "binary" is reported, `Fit.models` has the rest, and figures show the
        preferred one. To name one is quicker.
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
        when the data hold directions, and the view swings by over 20° or the curve changes with it.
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
    orbital_period : float, optional
        A moon's, in hours, within 1 % of which it is fitted. It is searched for unless given.
    occultations : Occultations, optional
        Or a file that `read_occultations` takes with no ephemeris. Every model is fitted to their
        chords and misses too, which gives it a diameter.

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
        return fit_and_compare(data, settings, with_models=model is _NO_MODEL_NAMED)[0]


@memory_for("fit the data")
def fit_and_compare(
    data: Any,
    settings: Settings,
    others: Sequence[Measurement] = (),
    known: Discovery | None = None,
    with_models: bool = False,
) -> tuple[Fit, Conclusions | MoonFit]:
    """Return the fit that the settings ask for, and what its verdict and its densities rest on.

    That is a moon's fit if there are events, and otherwise what the rigid families say together.
    `others` are any measurements besides the photometry, and `known` spares the search for a
    second period. `with_models` adds the other families' fits to that of one rigid family.
    """
    with serial_blas():
        problem, discovery = _prepared(data, settings, others, known)
        if discovery.binary:
            return _with_events(problem, discovery, with_models), discovery.binary
        if settings.model == Moon.name:  # whose constraints are not the rigid families'
            rigid = settings.only_for(Settings.model, but=Moon.own_names())
            shared = fit_and_compare(problem.setup.reduced, rigid, others, discovery)
            return with_conclusions_of(assemble_moon(discovery), shared[0]), shared[1]
        joint = _fit_all(problem)
        if settings.model in joint.failures:
            raise joint.failures[settings.model]
        conclusions = Conclusions(joint)
        if settings.model == "all":
            result = _preferred_fit(conclusions, settings.sample)
            return with_discovery(result, discovery), conclusions
        region = conclusions.region(settings.model)
        result = assemble(joint, region, conclusions, _posterior(region, settings))
        if with_models:
            every = _preferred_fit(conclusions, sample=False)
            result = replace(result, models=every.models, preferred=every.model)
        return with_discovery(result, discovery), conclusions


def fit_family(data: Any, settings: Settings, others: Sequence[Measurement] = ()) -> Fit:
    """Return one family's fit under its own noise. Only events give it a verdict and densities."""
    return fit_and_discover(data, settings, others)[0]


@memory_for("fit the data")
def fit_and_discover(
    data: Any,
    settings: Settings,
    others: Sequence[Measurement] = (),
    known: Discovery | None = None,
) -> tuple[Fit, Discovery]:
    """Return what `fit_family` does, and the search for a second period, unless that is `known`."""
    with serial_blas():
        problem, discovery = _prepared(data, settings, others, known)
        if settings.model == "all":
            return fit_and_compare(data, settings, others, discovery)[0], discovery
        if settings.model == Moon.name:
            return _moon_fit(discovery, settings), discovery
        return _rigid_fit(problem, discovery), discovery


def _prepared(
    data: Any, settings: Settings, others: Sequence[Measurement], known: Discovery | None = None
) -> tuple[Problem, Discovery]:
    problem = Problem(data, settings, others)
    problem.check_names(list(every_family()) if settings.model == "all" else [settings.model])
    discovery = known or discover(problem.setup)
    if period := discovery.only_period:
        problem.keep_to(period)
    if discovery.periods is None and needs_pole(problem):
        problem = Problem(data, settings, others, replace(problem.setup.choices, pole=True))
        if period:
            problem.keep_to(period)
    return problem, discovery


def _fit_all(problem: Problem) -> JointFit:
    """Fit the rigid families. Light curves alone hardly shape the free one, so it must be asked."""
    joint = fit_families(problem, [name for name in FAMILIES if name != FreeShape.name])
    wanted = problem.setup.chords or problem.setup.settings.model == FreeShape.name
    return with_free_shape(joint) if wanted else joint


def _rigid_fit(problem: Problem, discovery: Discovery) -> Fit:
    settings = problem.setup.settings
    is_free = settings.model == FreeShape.name
    joint = _fit_all(problem) if is_free else fit_families(problem, [settings.model])
    if settings.model in joint.failures:
        raise joint.failures[settings.model]
    region = own_region(joint, settings.model)
    result = assemble(joint, region, posterior=_posterior(region, settings))
    return with_discovery(result, discovery)


def _moon_fit(discovery: Discovery, settings: Settings) -> Fit:
    moon = discovery.binary
    return assemble_moon(discovery, _posterior(moon.region, settings) if moon else None)


def _with_events(problem: Problem, discovery: Discovery, with_models: bool) -> Fit:
    """Return the fit that was asked for. No rigid family has a say in the verdict."""
    settings = problem.setup.settings
    if settings.model not in (Moon.name, "all"):
        rigid = _rigid_fit(problem, discovery)
        if not with_models:
            return rigid
        both = {Moon.name: assemble_moon(discovery), rigid.model: replace(rigid, posterior=None)}
        return replace(rigid, models=both, preferred=Moon.name)
    moon = _moon_fit(discovery, settings)
    if settings.model == Moon.name:
        return moon
    fits = {Moon.name: replace(moon, posterior=None)}
    with suppress(InputError):  # the constraints may suit the moon alone
        joint = _fit_all(problem)
        for name in joint.minima:
            with suppress(InputError):
                fits[name] = with_discovery(assemble(joint, own_region(joint, name)), discovery)
    return replace(moon, models=fits, preferred=Moon.name)


def _preferred_fit(conclusions: Conclusions, sample: bool) -> Fit:
    """Return the best fit on the verdict's side that is no approximation, with the rest.

    That is the one of least BIC. With chords it is the free shape, unless there is a gap, which
    that cannot follow.
    """
    joint, comparison = conclusions.joint, conclusions.comparison
    verdict, fits, failures = comparison.verdict, {}, []
    for name in joint.minima:
        try:
            fits[name] = assemble(joint, conclusions.region(name), conclusions)
        except InputError as error:  # it lies out of reach of a prior
            failures.append(error)
    if not fits:
        raise failures[0]

    def rank(name: str) -> tuple[bool, bool, bool, float]:
        family = FAMILIES[name]
        follows_chords = name == FreeShape.name and name in conclusions.allowed.names
        other_side = verdict != "undecided" and family.two_lobed != (verdict == "binary")
        misfit = comparison.scores.get(name, 0.0) if joint.setup.chords else fits[name].bic
        return not follows_chords, other_side, family.approximate, misfit

    region = conclusions.region(name := min(fits, key=rank))
    posterior = _posterior(region, joint.setup.settings) if sample else None
    best = assemble(joint, region, conclusions, posterior) if posterior else fits[name]
    return replace(best, models=fits, preferred=name)


def _posterior(region: Region, settings: Settings) -> Posterior | None:
    if not settings.sample:
        return None
    return sample_posterior(region, list(region.estimates), settings.seed)
