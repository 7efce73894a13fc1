"""From reduced photometry and the settings to a model of each family."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from pyroche.errors import InputError
from pyroche.fitting.chords.placement import Event
from pyroche.fitting.families import every_family
from pyroche.fitting.families.base import Family
from pyroche.fitting.families.free import FreeShape
from pyroche.fitting.measurements.base import Measurement
from pyroche.fitting.measurements.chords import Chords
from pyroche.fitting.measurements.photometry import LightCurves
from pyroche.fitting.measurements.roughness import Roughness
from pyroche.fitting.model import phase_laws
from pyroche.fitting.model.geometry import view_swing
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.model.phase_laws import PHASE_LAWS, PHASE_SLOPE, PhaseLaw
from pyroche.fitting.model.scattering import scattering_of
from pyroche.fitting.model.sizes import Brightness, choose_size
from pyroche.fitting.model.spin import ASPECT, POLE, OneAspect, Pole
from pyroche.fitting.model.system import System
from pyroche.fitting.parameters import PERIOD, Quantity
from pyroche.fitting.settings import Settings
from pyroche.photometry import Photometry

# Degrees that the view must swing before the pole is fitted unasked.
POLE_SWING = 20.0


@dataclass(frozen=True)
class Choices:
    """What the data decide where the settings do not. A saved fit keeps these."""

    pole: bool
    phase_law: str


class Setup:
    """All that the models of one object share.

    Attributes
    ----------
    reduced : Photometry
    data : Observations
    others : tuple of Measurement
        Any data besides the photometry and the chords.
    chords : Chords or None
        Before their noise is known.
    brightness : Brightness or None
        None unless the photometry can tie a size to an albedo.
    """

    def __init__(
        self,
        reduced: Photometry,
        settings: Settings,
        others: tuple[Measurement, ...] = (),
        choices: Choices | None = None,
    ) -> None:
        self.reduced, self.settings, self.others = reduced, settings, others
        pole = choices.pole if choices else _wants_pole(reduced, settings)
        self.data = Observations.of(reduced, settings, pole)
        self._scattering = scattering_of(settings.law, settings.albedo)
        self.brightness = Brightness.of(reduced, settings.solar_magnitude)
        self.choices = choices or Choices(pole, self._chosen_phase_law())
        self._phase_law, slope = self._phase_law_and_slope()
        self.data = replace(self.data, slope=slope)
        self.period_range = settings.period_range(pole)
        self.chords = self._chords()

    def model(self, family: str, period: float) -> Model:
        """Return a family's model, with those constraints whose names it has."""
        return self.completed(self.search_model(family, period))

    def search_model(self, family: str, period: float) -> Model:
        """Return a model of the photometry alone, with no size."""
        kind = Pole if self.choices.pole else OneAspect
        # An aspect that is given for chords may be over 90°, and the search has to meet it too.
        is_resolved = bool(self.chords) and ASPECT.name in self.settings.constraints
        spin = kind(period, self.period_range, self.data.geometry.half_span, is_resolved)
        system = System(every_family()[family](), spin, self._scattering, self._phase_law)
        return self.constrained(Model(system, LightCurves(self.data)))

    def completed(self, model: Model) -> Model:
        """Return a search's model with all the points, the other measurements and the size."""
        others = model.others or self._others_for(model.family)
        size = choose_size(
            model.family,
            model.layout.quantities(model.layout.example),
            self.settings.constraints,
            self.settings.albedo,
            self.brightness,
            is_measured=any(other.needs_size for other in others),
        )
        system = model.system if size == model.system.size else replace(model.system, size=size)
        if self.chords and not system.spin.is_resolved:
            system = replace(system, spin=replace(system.spin, is_resolved=True))
        return self.constrained(Model(system, LightCurves(self.data), others))

    def without_chords(self) -> "Setup":
        """Return the same, with no occultations."""
        bare = copy.copy(self)
        bare.chords = None
        return bare

    def constrainable(self, model: Model) -> dict[str, Quantity]:
        """Return what can be fixed or given a prior in a model, by name."""
        layout = model.layout
        names = list(layout.quantities(layout.example, model.system.size.brightness and 0.0))
        names += [p.name for p in layout.parameters if not p.nuisance and p.meaning]
        if not self._phase_law.parameters:
            names.append(PHASE_SLOPE.name)
        return {name: layout.glossary[name] for name in names}

    def constrained(self, model: Model) -> Model:
        """Return a model with those constraints whose names it has."""
        if not (given := self.settings.constraints):
            return model
        # A range for the period is in the spin already, and a fixed slope is in the data.
        applied = {PERIOD.name} if self._phase_law.parameters else {PERIOD.name, PHASE_SLOPE.name}
        known = self.constrainable(model)
        priors = {n: p for n, p in given.items() if n in known and (p.soft or n not in applied)}
        return replace(model, priors=priors)

    def _others_for(self, family: Family) -> tuple[Measurement, ...]:
        others = (*self.others, self.chords) if self.chords else self.others
        return (*others, Roughness()) if isinstance(family, FreeShape) else others

    def _chords(self) -> Chords | None:
        """Return the occultations that have a chord, without which the body cannot be placed."""
        if self.settings.occultations is None:
            return None
        pole, period_is_fitted = self.choices.pole, self.period_range is not None
        seen = (event for event in self.settings.occultations if not event.miss.all())
        return Chords.of([Event.of(event, self.reduced, pole, period_is_fitted) for event in seen])

    def _chosen_phase_law(self) -> str:
        settings, alpha = self.settings, self.data.geometry.alpha
        if settings.phase_law is not None:
            if settings.phase_law != PhaseLaw.name and not alpha.any():
                raise InputError(
                    f"the {settings.phase_law} phase law needs phase angles: give an ephemeris "
                    "(--ephemeris)"
                )
            return settings.phase_law
        names = {name.partition("_")[0] for name in settings.constraints} | set(
            settings.constraints
        )
        if settings.phase_slope is not None or PHASE_SLOPE.name in names or self._surge_is_fitted:
            return PhaseLaw.name
        for name in reversed(PHASE_LAWS):  # a constraint on G, say, asks for its law
            if any(
                q.name in names for q in (*PHASE_LAWS[name].parameters, *PHASE_LAWS[name].derived)
            ):
                return name
        return phase_laws.suitable_law(alpha.min(), self.data.phase_angle_span)

    @property
    def _surge_is_fitted(self) -> bool:
        return any(name not in self.settings.fix for name in self._scattering.phase_curve_names)

    def _phase_law_and_slope(self) -> tuple[PhaseLaw, float | None]:
        """Return the phase law, and the slope that is added to it: None if that is fitted."""
        settings, law = self.settings, PHASE_LAWS[self.choices.phase_law]()
        by_band = settings.phase_law_by_band and self.data.geometry.band.any()
        if not law.whole_curve:
            if (slope := settings.fix.get(PHASE_SLOPE.name, settings.phase_slope)) is not None:
                return law, slope
            if PHASE_SLOPE.name not in settings.constraints:
                if not self.data.shows_slope or (self._surge_is_fitted and not settings.phase_law):
                    return law, 0.0
                if not by_band:
                    return law, None
            law = phase_laws.FittedSlope()

        few = self.data.thinned(2000)

        def misfit(values: tuple[float, ...]) -> float:
            residuals = few.calibrate(law.magnitudes(values, few.geometry)).residuals
            return float(few.weights @ residuals**2)

        law.start_near(misfit)
        bands = np.unique(self.reduced.band).tolist()
        return phase_laws.ByBand(law, bands) if by_band else law, 0.0


def _wants_pole(data: Photometry, settings: Settings) -> bool:
    asked, swing = settings.fit_pole, view_swing(data)
    if asked is None and any(p.name in settings.constraints for p in (*POLE, ASPECT)):
        asked = ASPECT.name not in settings.constraints
    if asked and swing is None:
        raise InputError(
            "to fit the pole, every point needs directions to the Sun and the observer: "
            "give an ephemeris (--ephemeris)"
        )
    return swing is not None and swing > POLE_SWING if asked is None else asked
