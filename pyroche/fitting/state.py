"""All that is needed to rebuild a fitted model, in memory or from a saved file."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from pyroche.base import checks
from pyroche.base.arrays import Floats, frozen
from pyroche.base.documents import Document
from pyroche.errors import InputError
from pyroche.fitting.families import FAMILIES
from pyroche.fitting.model import Detail, Model
from pyroche.fitting.observations import Observations
from pyroche.fitting.settings import Settings
from pyroche.photometry import Photometry

_MEASURED = (
    *("time", "mag", "error", "exposure", "r", "delta", "alpha", "sun", "observer"),
    *("light_time", "distance_modulus"),
)
_LABELS = ("band", "curve", "relative", "light_time_corrected", "distance_corrected")


@dataclass(frozen=True, eq=False)
class FitState:
    """Reduced data, the settings, and where in the model's space the fit ended."""

    data: Photometry
    settings: Settings
    family: str
    period: float  # from which a vector's drift is counted
    free_period: bool
    detail: Detail
    scatter: float
    vector: Floats
    rise: float  # in χ², from the best vector to the outline
    outline: Floats  # vectors on the edge of the 68 % region
    pole_map: Floats  # rows of longitude, latitude and the library's χ²; empty without a pole

    def model(self) -> Model:
        """Return the model that was fitted."""
        data = replace(Observations.of(self.data, self.settings), scatter=self.scatter)
        return Model(FAMILIES[self.family](), data, self.period, self.free_period, self.detail)

    def checked(self, vectors: Any) -> Floats:
        """Return saved vectors as (n, parameter), if they lie within the model's bounds."""
        family = FAMILIES[self.family].parameters
        array = checks.finite_array("vectors", vectors).reshape(-1, len(self.vector))
        checks.number("a vector's largest entry", np.abs(array).max(), high=1e9)
        for parameter, values in zip(family, array.T, strict=False):
            for extreme in values.min(), values.max():
                checks.number(parameter.name, extreme, parameter.low, parameter.high)
        return frozen(array)

    def input_document(self) -> Document:
        """Return the saved form of the data and the settings, which several fits may share."""
        data = {name: _listed(getattr(self.data, name)) for name in _MEASURED}
        data |= {name: getattr(self.data, name).tolist() for name in _LABELS}
        data |= {"name": self.data.name, "sources": self.data.sources, "notes": self.data.notes}
        return {"data": data, "settings": asdict(self.settings)}

    def to_document(self) -> Document:
        """Return the saved form of the rest."""
        numbers = {n: getattr(self, n) for n in ("period", "free_period", "scatter", "rise")}
        arrays = {n: getattr(self, n).tolist() for n in ("vector", "outline", "pole_map")}
        return numbers | self.detail._asdict() | arrays

    @classmethod
    def from_documents(cls, source: Document, document: Document, family: str) -> "FitState":
        """Read the two saved forms."""
        saved = source["data"]
        measured = {n: None if saved[n] is None else np.array(saved[n], float) for n in _MEASURED}
        labels = {name: np.array(saved[name]) for name in _LABELS}
        texts = {"name": saved["name"], **{n: tuple(saved[n]) for n in ("sources", "notes")}}
        fields: dict[str, Any] = measured | labels | texts
        state = cls(
            data=Photometry(**fields),
            settings=Settings(**source["settings"]),
            family=checks.choice("model", family, FAMILIES),
            period=checks.positive("period", document["period"]),
            free_period=checks.flag("free_period", document["free_period"]),
            detail=Detail(
                checks.integer("tiles", document["tiles"], 20, 100_000),
                checks.integer("nodes", document["nodes"], 4, 1000),
            ),
            scatter=checks.positive("scatter", document["scatter"]),
            vector=frozen(checks.finite_array("vector", document["vector"])),
            rise=checks.positive("rise", document["rise"]),
            outline=np.empty(0),
            pole_map=frozen(checks.finite_array("pole_map", document["pole_map"]).reshape(-1, 3)),
        )
        pole = Observations.of(state.data, state.settings).sky.ecliptic is not None
        expected = len(FAMILIES[family].parameters) + 3 + pole + state.free_period
        if state.checked(state.vector).shape != (1, expected):
            raise InputError(f"vector must hold {expected} numbers, not {state.vector.size}")
        return replace(state, outline=state.checked(document["outline"]))


def _listed(values: Floats | None) -> Any:
    """Return nested lists, with None for NaN, which JSON lacks."""
    return None if values is None else np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
