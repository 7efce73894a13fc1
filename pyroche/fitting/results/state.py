"""All that is needed to rebuild a fitted model, in memory or from a saved file."""

import functools
import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Floats, frozen
from pyroche.base.documents import Document
from pyroche.errors import InputError
from pyroche.fitting.families import every_family
from pyroche.fitting.families.moon import Moon
from pyroche.fitting.forecasts.rivals import Rival
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.measurements.base import Measurement
from pyroche.fitting.model.light import ROUGH, Resolution
from pyroche.fitting.model.model import Model, stacked
from pyroche.fitting.model.phase_laws import PHASE_LAWS
from pyroche.fitting.model.setup import Choices, Setup
from pyroche.fitting.moons.model import Nuisance, moon_model
from pyroche.fitting.search.curvature import covariance
from pyroche.fitting.search.solutions import Solution
from pyroche.fitting.settings import Settings
from pyroche.photometry import Photometry

_MEASURED = (
    *("time", "mag", "error", "exposure", "r", "delta", "alpha", "sun", "observer"),
    *("light_time", "distance_modulus"),
)
_LABELS = ("band", "curve", "relative", "light_time_corrected", "distance_corrected")
_TEXTS = ("sources", "notes", "warnings")
_POSITIVE = ("period", "scatter", "inflation")


@dataclass(frozen=True, eq=False)
class FitState:
    """Reduced data, the settings, and where in the model's space the fit ended."""

    data: Photometry
    settings: Settings
    others: tuple[Measurement, ...]
    choices: Choices
    family: str
    period: float  # from which a vector's drift is counted
    resolution: Resolution
    scatter: float
    inflation: float  # the photometry's noise scale
    vector: Floats
    boundary: Floats  # vectors on the boundary of the 68 % region
    pole_map: Floats  # rows of longitude, latitude and a χ²; empty without a pole
    noise: dict[str, Document]  # what the other measurements have fitted of their own, by name
    nuisance: Nuisance | None = None  # a moon's linear terms
    rivals: tuple[Rival, ...] = ()  # of every family, if the families were compared

    @classmethod
    def of(cls, setup: Setup, region: Region, pole_map: list[tuple[float, ...]]) -> "FitState":
        """Return the state of a finished fit."""
        model = region.best.model
        return cls(
            data=setup.reduced,
            settings=setup.settings,
            others=setup.others,
            choices=setup.choices,
            family=model.family.name,
            period=model.spin.period,
            resolution=model.photometry.resolution,
            scatter=model.data.scatter,
            inflation=model.photometry.inflation,
            vector=frozen(region.best.vector),
            boundary=frozen([*region.boundary, *_turned_to_boundary(region)]),
            pole_map=frozen(pole_map).reshape(-1, 3),
            noise=model.noise_documents(),
        )

    def model(self) -> Model:
        """Return the model that was fitted."""
        setup = Setup(self.data, self.settings, self.others, self.choices)
        if self.nuisance:
            model = moon_model(setup, self.period, self.nuisance)
        else:
            model = setup.model(self.family, self.period)
        return model.with_saved_noise(self.noise).with_photometry(
            data=replace(setup.data, scatter=self.scatter),
            resolution=self.resolution,
            inflation=self.inflation,
        )

    @functools.cached_property
    def covariance(self) -> Floats:
        """That of the free parameters, from a rough rendering."""
        model = self.model().with_photometry(resolution=ROUGH)
        free = np.ix_(model.constraints.free, model.constraints.free)
        return np.asarray(covariance(Solution(model, self.vector, np.nan))[free])

    def model_of(self, rival: Rival) -> Model:
        """Return a rival's model of the same data, roughly rendered."""
        setup = Setup(self.data, self.settings, self.others, self.choices)
        model = setup.model(rival.family, rival.period).with_saved_noise(rival.noise)
        return model.with_photometry(
            data=replace(setup.data, scatter=self.scatter), inflation=rival.inflation
        )

    def checked(self, vectors: Any, model: Model | None = None) -> Floats:
        """Return saved vectors as (n, parameter), if their shapes and surfaces are possible."""
        layout = (model or self.model()).layout
        array = checks.finite_array("vectors", vectors)
        if array.shape[-1:] != (len(layout.names),):
            raise InputError(
                f"a vector must hold {len(layout.names)} numbers: {', '.join(layout.names)}"
            )
        array = array.reshape(-1, len(layout.names))
        checks.number("a vector's largest entry", np.abs(array).max(), high=1e9)
        for block in "shape", "scattering", "size":
            columns = array[:, layout.slices[block]].T
            for parameter, values in zip(layout.blocks[block], columns, strict=True):
                for extreme in values.min(), values.max():
                    checks.number(parameter.name, extreme, parameter.low, parameter.high)
        return frozen(array)

    def input_document(self) -> Document:
        """Return the saved form of the data and the settings, which several fits may share."""
        data = {name: _listed(getattr(self.data, name)) for name in _MEASURED}
        data |= {name: getattr(self.data, name).tolist() for name in _LABELS}
        data |= {name: getattr(self.data, name) for name in ("name", *_TEXTS)}
        return {"data": data, "digest": _digest(self.data), "settings": self.settings.to_document()}

    def to_document(self) -> Document:
        """Return the saved form of the rest."""
        numbers = {name: getattr(self, name) for name in _POSITIVE}
        arrays = {n: getattr(self, n).tolist() for n in ("vector", "boundary", "pole_map")}
        names = {"names": self.model().layout.names}
        arrays["rivals"] = [rival.to_document() for rival in self.rivals]
        arrays["noise"] = self.noise
        if self.nuisance:
            arrays["nuisance"] = self.nuisance.to_document()
        return vars(self.choices) | numbers | self.resolution._asdict() | names | arrays

    @classmethod
    def from_documents(cls, source: Document, document: Document, family: str) -> "FitState":
        """Read the two saved forms."""
        state = cls(
            data=_photometry(source["data"]),
            others=(),
            settings=Settings.of(source["settings"]),
            choices=Choices(
                checks.flag("pole", document["pole"]),
                checks.choice("phase_law", document["phase_law"], PHASE_LAWS),
            ),
            family=checks.choice("model", family, every_family()),
            resolution=Resolution(
                checks.integer("tiles", document["tiles"], 20, 100_000),
                checks.integer("nodes", document["nodes"], 4, 1000),
                checks.flag("meshed", document["meshed"]),
            ),
            nuisance=Nuisance.from_document(document["nuisance"]) if family == Moon.name else None,
            noise=dict(document["noise"]),
            vector=np.empty(0),
            boundary=np.empty(0),
            rivals=tuple(map(Rival.from_document, document["rivals"])),
            pole_map=frozen(checks.finite_array("pole_map", document["pole_map"]).reshape(-1, 3)),
            **{name: checks.positive(name, document[name]) for name in _POSITIVE},
        )
        # A point may lack a value, so only a digest can show that one was lost.
        if source["digest"] not in (None, _digest(state.data)):
            raise InputError("its data lack values that they had when they were fitted")
        if state.choices.pole and state.data.sun is None:
            raise InputError("it has a pole, but its data have no directions")
        vector, *boundary = state.checked([document["vector"], *document["boundary"]])
        for rival in state.rivals:
            state.checked(rival.vector, state.model_of(rival))
        return replace(state, vector=vector, boundary=frozen(boundary))


def _photometry(saved: Document) -> Photometry:
    """Read the data. Only a value that a point may lack can be null."""
    measured = {n: None if saved[n] is None else np.array(saved[n], float) for n in _MEASURED}
    labels = {name: np.array(saved[name]) for name in _LABELS}
    for name in "time", "mag":
        if saved[name] is None or None in saved[name]:
            raise InputError(f"its {name} holds a null")
    for name, values in labels.items():
        if values.dtype == object or values.ndim != 1:
            raise InputError(f"its {name} holds a null, or is no list of plain values")
    texts = {"name": saved["name"], **{name: tuple(saved[name]) for name in _TEXTS}}
    fields: dict[str, Any] = measured | labels | texts
    return Photometry(**fields)


def _digest(data: Photometry) -> str:
    """Return a digest of which values the points have."""
    digest = hashlib.sha256()
    for name in _MEASURED:
        values = getattr(data, name)
        digest.update(b"none" if values is None else np.isnan(values).tobytes())
    return digest.hexdigest()[:16]


def _turned_to_boundary(region: Region) -> list[Floats]:
    """Return the two vectors at which the phase alone has left the 68 % region."""
    best, model = region.best, region.best.model
    column = model.constraints.free[: model.layout.slices["phase"].start].sum()
    steepness = float(np.linalg.norm(stacked(best.jacobians)[:, column]))
    turns = 1 / max(steepness, 4)  # at most a quarter
    return [model.turned(best.vector, float(sign * turns)) for sign in (-1, 1)]


def _listed(values: Floats | None) -> Any:
    """Return nested lists, with None for NaN, which JSON lacks."""
    return None if values is None else np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
