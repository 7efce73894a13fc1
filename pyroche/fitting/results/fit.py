"""What a fit gives back."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks, documents, files, progress
from pyroche.base.arrays import Booleans, Floats
from pyroche.base.documents import Document
from pyroche.base.memory import memory_for
from pyroche.errors import InputError, PyrocheWarning
from pyroche.fitting.estimates import (
    Alias,
    DensityBound,
    Estimate,
    MeasuredDensity,
    MirrorPole,
    Posterior,
    SecondPeriod,
    ZeroPoint,
    read_estimates,
)
from pyroche.fitting.families import every_family
from pyroche.fitting.results import entries, migration
from pyroche.fitting.results.assumptions import largest
from pyroche.fitting.results.observables import observables, unit_of
from pyroche.fitting.results.occultations import ChordFit
from pyroche.fitting.results.planning import Plan, plan
from pyroche.fitting.results.prediction import Prediction, predict
from pyroche.fitting.results.predictor import Predictor, checked_dates
from pyroche.fitting.results.seasons import Season, obliquity_of, seasons_of
from pyroche.fitting.results.state import FitState
from pyroche.geophysics.densities import DensityRange
from pyroche.native.blas import serial_blas
from pyroche.photometry import Photometry
from pyroche.shapes.mesh import Shape


@dataclass(frozen=True, repr=False)
class Fit:
    """A model fitted to photometry.

    Attributes
    ----------
    model : str
    measured_density : MeasuredDensity or None
        None unless an orbit, or a mass with a size, measures the density.
    density_range : DensityRange or None
        The densities at which some shape that fits the data, of any family, can stand. None only
        in a fit that was saved in format 1.
    density_bounds : tuple of DensityBound
        That range's lower end for a few friction angles, beside what the period and the amplitude
        alone give. There are none where a moon's events give the density.
    second_period : SecondPeriod or None
        A moon's orbital period, or any other that the data show besides the fit's own.
    occultations : ChordFit or None
        How well the model meets the chords, if there are any.
    parameters : dict of str to Estimate
        Best values with 68 % intervals. docs/fitting.md lists the names and units.
    points, dof : int
    chi2 : float
    poor : bool
        Whether χ² is too large for the stated errors, at a probability of 0.001.
    has_signal : bool
        Whether the model fits better than a constant, by more than noise would allow once in a
        thousand. If not, the period and the shape mean nothing.
    diagnosis : str or None
        What is wrong, if anything: "outliers", "jumps", "period in days", "period", "fluxes",
        "no signal", "second period", "no events", "model" or "errors". The first warning gives the
        cure.
    rms : float
        Of the residuals, in magnitudes.
    scatter : float or None
        The extra scatter in magnitudes, where it was fitted: that of the model that fits best.
    outliers : int
        Points beyond four sigma, which the robust loss leaves out of χ² and `dof`.
    bic : float
        The Bayesian information criterion, for comparing models of the same data.
    at_roche_limit : bool
        Whether the end of the sequence lies within the 68 % interval.
    epoch : float
        A Julian date, at the body, of phase zero: the secondary is in front, or the long axis
        points at us. With a fitted pole it is the t₀ at which φ₀ = 0.
    zero_points : tuple of ZeroPoint
        One for each value of `data.curve`: a band, or a relative curve.
    aliases : tuple of Alias
        Other periods that were tried in full.
    mirror_pole : MirrorPole or None
    posterior : Posterior or None
    verdict : str or None
        "binary", "single" or "undecided", whichever model is reported. None in a fit that an
        earlier release saved without model="all".
    two_lobes : str or None
        "proved" (no convex body fits at the best spin axes), "likely" or "not shown".
    criterion : str or None
        The verdict and its reason, in one sentence.
    models : dict of str to Fit
        With model="all", or with no model named, every family's fit.
    preferred : str or None
        Which of those the data prefer. The printout, the figure and the report show that one.
    warnings : tuple of str
        What may be wrong with the fit.
    notes : tuple of str
        What was assumed as a matter of routine.

    Examples
    --------
    >>> result = pyroche.fit(pyroche.example_file(), 13.7744, error=0.057)
    >>> result.poor, list(result.observables)
    (False, ['amplitude', 'epoch_of_minimum', 'H'])
    >>> round(result.observables["amplitude"].value, 1)
    1.1
    """

    model: str
    parameters: dict[str, Estimate]
    points: int
    chi2: float
    dof: int
    poor: bool
    has_signal: bool
    diagnosis: str | None
    rms: float
    scatter: float | None
    outliers: int
    bic: float
    at_roche_limit: bool
    epoch: float
    zero_points: tuple[ZeroPoint, ...]
    aliases: tuple[Alias, ...]
    mirror_pole: MirrorPole | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _state: FitState = field(compare=False)
    density_range: DensityRange | None = None
    density_bounds: tuple[DensityBound, ...] = ()
    measured_density: MeasuredDensity | None = None
    second_period: SecondPeriod | None = None
    occultations: ChordFit | None = None
    posterior: Posterior | None = None
    verdict: str | None = None
    two_lobes: str | None = None
    criterion: str | None = None
    models: dict[str, "Fit"] = field(default_factory=dict)
    preferred: str | None = None
    _saved_observables: dict[str, Estimate] | None = field(default=None, compare=False)

    @property
    def data(self) -> Photometry:
        """The photometry, as reduced for light time and distance."""
        return self._state.data

    @property
    def fixed(self) -> dict[str, float]:
        """The values that were held, by name."""
        return dict(self._state.settings.fix)

    @property
    def priors(self) -> dict[str, str]:
        """The priors that were given, in words, by name."""
        return {name: str(prior) for name, prior in self._state.settings.priors.items()}

    @property
    def law(self) -> str:
        """The kind of scattering: "mixed" or "hapke"."""
        return str(self._state.settings.law)

    @property
    def phase_law(self) -> str:
        """The phase law: "linear", "HG", "HG12" or "HG1G2"."""
        return self._state.choices.phase_law

    @functools.cached_property
    def _shown(self) -> "Fit":
        """The fit that a person is shown: the preferred one, if no model was named."""
        if self.preferred in (None, self.model):
            return self
        preferred = self.models[str(self.preferred)]
        return replace(
            preferred,
            models=self.models,
            preferred=self.preferred,
            _saved_observables=preferred.observables,
        )

    @property
    def _turn(self) -> Estimate:
        """The period at which the `shape` turns, which for a moon is the orbit's."""
        return self.parameters[every_family()[self.model].spin_period.name]

    @functools.cached_property
    def residuals(self) -> Floats:
        """Observed less model, in magnitudes, for each point of `data`."""
        return self._state.model().calibration(self._state.vector).residuals

    @functools.cached_property
    def shape(self) -> Shape:
        """The best model's shape, which spins about z.

        The body, or a pair's primary, has the volume of the unit sphere. It is an `Equilibrium`, a
        `Dumbbell`, a classical figure or a `Mesh`, by the model.
        """
        model = self._state.model()
        return model.family.exact_shape(model.parts(self._state.vector).shape)

    @functools.cached_property
    def discounted(self) -> Booleans:
        """For each point of `data`, whether it is one of the `outliers` of the robust loss."""
        return largest(self.residuals * np.sqrt(self._state.model().data.weights), self.outliers)

    @functools.cached_property
    def observables(self) -> dict[str, Estimate]:
        """The numbers that observers publish, read from the model, with their errors.

        They are "amplitude" and "epoch_of_minimum"; for each calibrated band the absolute
        magnitude, as "H_r", or without distances and a phase curve the mean, as "mean_r"; and
        colours, as "g-r".
        """
        if self._saved_observables is not None:
            return self._saved_observables
        with serial_blas(), progress.working("reading the model's curve"):
            return observables(self._state)

    @functools.cached_property
    def seasons(self) -> tuple[Season, ...]:
        """Each season's aspect and amplitude, if a rigid body's pole was fitted; else none."""
        with serial_blas():
            return seasons_of(self._state)

    @property
    def obliquity(self) -> Estimate | None:
        """Degrees from a fitted pole to the normal of the orbit, where that is known."""
        return obliquity_of(self.parameters, self.data)

    @memory_for("predict the magnitudes")
    @progress.working("predicting")
    def predict(
        self, times: ArrayLike, ephemeris: Any = None, *, band: str | None = None
    ) -> Prediction:
        """Return the light curve and its range, as an observer would record them.

        Parameters
        ----------
        times : array or astropy Time
            Julian dates. Modified ones are refused.
        ephemeris : optional
            Anything that `read_ephemeris` takes. Without one, the geometry is that of the nearest
            data, which will not do for a fitted pole, and the aspect is taken not to change.
        band : str, optional
            The filter; by default the one with the most calibrated points.

        Returns
        -------
        Prediction

        Examples
        --------
        >>> result = pyroche.fit(pyroche.example_file(), 13.7744, error=0.057)
        >>> tonight = result.predict(np.linspace(2452880.7, 2452881.0, 4))
        >>> [minimum.utc[:15] for minimum in tonight.minima]
        ['2003-08-29T05:2']
        """
        dates = checked_dates(times, self.data)
        draws = None if self.posterior is None else self.posterior._vectors
        if self._state.nuisance and any(alias.rival for alias in self.aliases):
            text = "the orbital period has rivals, which the errors of the events leave out"
            warnings.warn(text, PyrocheWarning, stacklevel=4)
        predictor = Predictor.of(self._state, draws, dates, ephemeris, band)
        for text in predictor.assumptions(np.unique(dates)):
            warnings.warn(text, PyrocheWarning, stacklevel=4)
        outlined = self._shown._state, self._shown.parameters.get("diameter")
        return replace(predict(predictor, dates), _outlined=outlined)

    @memory_for("make the plan")
    @progress.working("planning")
    def plan(self, ephemeris: Any, *, start: Any = None, years: float = 10.0) -> Plan:
        """Return the amplitudes that the allowed shapes and poles give in the coming seasons.

        Parameters
        ----------
        ephemeris
            Anything that `read_ephemeris` takes, with directions.
        start : float or astropy Time, optional
            A Julian date; by default today.
        years : float
            How far ahead of it to look.

        Returns
        -------
        Plan

        Examples
        --------
        >>> result = pyroche.fit(pyroche.example_file(), 13.7744, error=0.057)
        >>> orbit = "D9775 6.8 0.15 K194R 12.823 208.415 162.531 6.491 0.19175 0.0040064 39.2617"
        >>> result.plan(orbit, start=2453000.5, years=7).best.utc[:7]
        '2010-10'
        """
        if not self.has_signal:
            raise InputError("the fit found no clear light curve, so there is none to plan from")
        if self.second_period and self.second_period.events:
            raise InputError("a plan is for one rigid body: `predict` lists a moon's coming events")
        observed = tuple((season.time, season.amplitude) for season in self._shown.seasons)
        whole = float(np.median(self.data.time)), self._shown.observables["amplitude"]
        return plan(self._state, observed or (whole,), ephemeris, start, years)

    def to_dict(self) -> Document:
        """Return what ``pyroche fit --json`` prints.

        Returns
        -------
        dict
        """
        plain = {name: getattr(self, name) for name in _PLAIN}
        body = plain | {
            "measured_density": self.measured_density and asdict(self.measured_density),
            "second_period": self.second_period and asdict(self.second_period),
            "occultations": self.occultations and self.occultations._document(),
            "density_range": self.density_range and asdict(self.density_range),
            "density_bounds": [asdict(bound) for bound in self.density_bounds],
            "parameters": {name: value._document() for name, value in self.parameters.items()},
            "observables": {name: value._document() for name, value in self.observables.items()},
            "obliquity": self.obliquity and self.obliquity._document(),
            "seasons": [season._document() for season in self.seasons],
            "zero_points": [asdict(point) for point in self.zero_points],
            "aliases": [asdict(alias) for alias in self.aliases],
            "mirror_pole": self.mirror_pole and asdict(self.mirror_pole),
            "posterior": self.posterior and self.posterior._summary(),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            **{name: getattr(self, name) for name in ("fixed", "priors", "law", "phase_law")},
        }
        if self.verdict:
            body |= {name: getattr(self, name) for name in _VERDICT}
        if self.models:
            body["preferred"] = self.preferred
            body["models"] = {name: fit.to_dict() for name, fit in self.models.items()}
        return {"format": 1} | body

    def save(self, path: files.PathLike) -> None:
        """Write this fit and its data as JSON, which `pyroche.load` reads back.

        Parameters
        ----------
        path : str or path
        """
        documents.write(path, to_document(self))

    def __repr__(self) -> str:
        verdict = f", verdict={self.verdict!r}" if self.verdict else ""
        if self.preferred not in (None, self.model):
            verdict += f", preferred={self.preferred!r}"
        head = f"Fit(model={self.model!r}{verdict}, chi2={self.chi2:.1f}, dof={self.dof})"
        leading = ("measured_density", "density_range", "second_period", "occultations")
        shown = {name: value for name in leading if (value := getattr(self, name))}
        rows = [f"  {name:<17} {value}" for name, value in (shown | self.parameters).items()]
        return "\n".join([head, *rows, *(f"  warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        return entries.html(self._shown)


_VERDICT = ("verdict", "two_lobes", "criterion")
_PLAIN: dict[str, Callable[[Any], Any]] = {
    "model": str,
    "points": int,
    "chi2": float,
    "dof": int,
    "poor": bool,
    "has_signal": bool,
    "diagnosis": lambda value: None if value is None else str(value),
    "rms": float,
    "scatter": lambda value: None if value is None else float(value),
    "outliers": int,
    "bic": float,
    "at_roche_limit": bool,
    "epoch": float,
}


def _saved(fit: Fit) -> Document:
    document = fit.to_dict() | {"state": fit._state.to_document()}
    del document["format"]  # that of the printed summary
    if fit.posterior:
        document["posterior"] |= fit.posterior._draws()
    if fit.models:
        document["models"] = {name: _saved(other) for name, other in fit.models.items()}
    for name, other in fit.models.items():
        if other._state.settings is not fit._state.settings:  # a moon's has fewer constraints
            document["models"][name]["input"] = other._state.input_document()
    return document


def to_document(fit: Fit) -> Document:
    """Return the saved form."""
    return documents.stamped("fit", _saved(fit) | {"input": fit._state.input_document()})


def from_document(document: Document, source: Document | None = None) -> Fit:
    """Read the saved form."""
    if source is None:
        document = migration.up_to_date(document)
        source = document["input"]
    state = FitState.from_documents(source, document["state"], document["model"])
    units = {name: quantity.unit for name, quantity in state.model().layout.glossary.items()}
    posterior, mirror = document["posterior"], document["mirror_pole"]
    second, models = document["second_period"], document.get("models", {})
    densities, measured = document["density_range"], document["measured_density"]
    if (seen := document["observables"]) is not None:
        seen = read_estimates(seen, {name: unit_of(name) for name in seen})
    plain: dict[str, Any] = {name: kind(document[name]) for name, kind in _PLAIN.items()}
    plain |= {name: document.get(name) for name in _VERDICT}
    return Fit(
        **plain,
        parameters=read_estimates(document["parameters"], units),
        zero_points=tuple(ZeroPoint(**point) for point in document["zero_points"]),
        aliases=tuple(Alias(**alias) for alias in document["aliases"]),
        mirror_pole=mirror and MirrorPole(**mirror),
        warnings=tuple(map(str, document["warnings"])),
        notes=tuple(map(str, document["notes"])),
        _state=state,
        posterior=posterior
        and Posterior._read(posterior, state.checked(posterior["vectors"]), units),
        density_range=densities and _density_range(densities),
        density_bounds=tuple(DensityBound(**bound) for bound in document["density_bounds"]),
        preferred=checks.choice("preferred", document["preferred"], models) if models else None,
        measured_density=measured and MeasuredDensity(**measured),
        second_period=second and SecondPeriod(**second),
        occultations=(chords := document["occultations"]) and ChordFit._read(chords),
        _saved_observables=seen,
        models={n: from_document(d, d.get("input", source)) for n, d in models.items()},
    )


def _density_range(saved: Document) -> DensityRange:
    """Read a range, of which only the upper end may be null."""
    high = saved["high"]
    return DensityRange(
        low=checks.positive("the range's low end", saved["low"]),
        high=None if high is None else checks.positive("the range's high end", high),
        floor=checks.positive("the range's floor", saved["floor"]),
        friction_angle=checks.number("the range's friction angle", saved["friction_angle"], 0, 90),
    )
