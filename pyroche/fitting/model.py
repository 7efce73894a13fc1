"""A family seen through a spin: from a vector of parameters to magnitudes and residuals."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.constants import density_from_period
from pyroche.fitting.curves import Curve
from pyroche.fitting.families import Family, Parameter, Values
from pyroche.fitting.observations import Calibration, Observations
from pyroche.fitting.sky import Sky
from pyroche.light.fluxes import mixable_fluxes
from pyroche.light.views import about_bisector, from_spin
from pyroche.shapes.mesh import Mesh

_ASPECT = (Parameter("aspect", 0, 90, 2),)
_POLE = (Parameter("pole_longitude", -np.inf, np.inf, 3), Parameter("pole_latitude", -90, 90, 3))
_PHASE = Parameter("phase", -np.inf, np.inf, 0.004)
_LAMBERT = Parameter("lambert_fraction", 0, 1, 0.15)
# A change of period, as the turns that it adds between the epoch and the end of the data.
_DRIFT = Parameter("drift", -np.inf, np.inf, 0.005)

_FAINTEST_FLUX = 1e-6  # a pair can be wholly in shadow, and that must still have a magnitude


class Detail(NamedTuple):
    """Tiles on each body, and a curve's nodes in each quarter turn."""

    tiles: int
    nodes: int


ROUGH = Detail(tiles=320, nodes=20)


class Parts(NamedTuple):
    """A vector of parameters, taken apart."""

    shape: Values
    orientation: Values  # the aspect, or the pole
    phase: float  # at the epoch, in turns
    lambert_fraction: float
    period: float


@dataclass(frozen=True)
class Model:
    """What is being fitted. It keeps its last few renderings, which a Jacobian mostly reuses."""

    family: Family
    data: Observations
    period: float
    free_period: bool
    detail: Detail = ROUGH
    # A quicker source of curves, which may decline by giving None.
    stand_in: Callable[[Values, float], Curve | None] | None = field(default=None, repr=False)

    @functools.cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters, in the order of a vector."""
        orientation = _ASPECT if self.data.sky.ecliptic is None else _POLE
        high, low = (self._drift_to(period) for period in self.data.period_range)
        drift = (replace(_DRIFT, low=low, high=high),) if self.free_period else ()
        return (*self.family.parameters, *orientation, _PHASE, _LAMBERT, *drift)

    @functools.cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest vector."""
        low, high = np.array([(p.low, p.high) for p in self.parameters], dtype=float).T
        return low, high

    @functools.cached_property
    def scales(self) -> Floats:
        """A modest change in each parameter."""
        return np.array([parameter.scale for parameter in self.parameters])

    @property
    def fitted(self) -> int:
        """How many numbers are fitted, with the zero points and the slope."""
        return len(self.parameters) + self.data.linear_terms

    def vector(self, shape: Values, orientation: Values, phase: float, lambert: float) -> Floats:
        """Return the vector of these parts, at the model's own period."""
        return np.array([*shape, *orientation, phase, lambert, *[0.0] * self.free_period])

    def vector_of(self, parts: Parts) -> Floats:
        """Return the vector that `parts` would take apart. Only a free period can change."""
        vector = self.vector(*parts[:4])
        if self.free_period:
            vector[-1] = self._drift_to(parts.period)
        return vector

    def parts(self, vector: Floats) -> Parts:
        """Take a vector apart."""
        values = vector.tolist()
        drift = values.pop() if self.free_period else 0.0
        period = 24 / (24 / self.period + drift / self._half_span) if drift else self.period
        count = len(self.family.parameters)
        return Parts(tuple(values[:count]), tuple(values[count:-2]), values[-2], values[-1], period)

    def half_turned(self, vector: Floats) -> Floats:
        """Return the vector in which the two bodies have changed places."""
        return np.asarray(vector + 0.5 * np.array([p is _PHASE for p in self.parameters]))

    def quantities(self, vector: Floats) -> dict[str, float]:
        """Return what a fit reports of a vector, but for the linear terms."""
        parts = self.parts(vector)
        values = self.family.quantities(parts.shape)
        names = _ASPECT if len(parts.orientation) == 1 else _POLE
        values |= {p.name: x for p, x in zip(names, parts.orientation, strict=True)}
        values |= {"lambert_fraction": parts.lambert_fraction, "period": parts.period}
        if "omega2" in values:
            values["density"] = density_from_period(values["omega2"], parts.period)
        return values

    def magnitudes(self, vector: Floats) -> Floats:
        """Return −2.5 log(flux) for each point, averaged over its exposure."""
        parts = self.parts(vector)
        sky, weights = self._instants
        turns = parts.phase + sky.days * (24 / parts.period)
        mixture = np.array([1 - parts.lambert_fraction, parts.lambert_fraction])
        if self._shared_phase_angle is not None:
            flux = self.curve(parts.shape, *parts.orientation).at(turns, mixture)
        else:
            flux = self._each_view(parts.shape, parts.orientation, turns.tobytes()) @ mixture
        if len(weights) > 1:
            flux = flux.reshape(-1, len(weights)) @ weights
        return np.asarray(-2.5 * np.log10(np.maximum(flux, _FAINTEST_FLUX)))

    def calibration(self, vector: Floats) -> Calibration:
        """Return the zero points, the slope and the residuals."""
        return self.data.calibrate(self.magnitudes(vector))

    def deviates(self, vector: Floats) -> Floats:
        """Return the numbers whose sum of squares the fit makes least."""
        return self.data.deviates(self.calibration(vector).residuals)

    def misfit(self, vector: Floats) -> float:
        """Return χ², or its counterpart under the robust loss."""
        deviates = self.deviates(vector)
        return float(deviates @ deviates)

    def seen_from(self, sky: Sky, vector: Floats) -> Floats:
        """Return `magnitudes` for other circumstances."""
        parts = self.parts(vector)
        other = replace(
            self, data=replace(self.data, sky=sky), period=parts.period, free_period=False
        )
        return other.magnitudes(other.vector(*parts[:4]))

    @functools.cached_property
    def mesh(self) -> Callable[[Values], Mesh]:
        """The mesh of a shape's values."""
        family, tiles = self.family, self.detail.tiles
        return functools.lru_cache(4)(lambda shape: family.shape(shape).mesh(tiles))

    @functools.cached_property
    def curve(self) -> Callable[[Values, float], Curve]:
        """The curve of a shape's values at an aspect."""
        # The closures hold no reference to the model, which is thus freed as soon as it is dropped.
        family, mesh, stand_in, nodes = self.family, self.mesh, self.stand_in, self.detail.nodes
        angle = self._shared_phase_angle or 0.0

        def curve(shape: Values, aspect: float) -> Curve:
            return (stand_in and stand_in(shape, aspect)) or Curve.render(
                mesh(shape), aspect, angle, family.eclipse_width(shape), nodes
            )

        return functools.lru_cache(6)(curve)

    @functools.cached_property
    def _each_view(self) -> Callable[[Values, Values, bytes], Floats]:
        mesh, sky = self.mesh, self._instants[0]

        def fluxes(shape: Values, orientation: Values, packed_turns: bytes) -> Floats:
            turns = np.frombuffer(packed_turns)
            if sky.ecliptic is None:
                return mixable_fluxes(mesh(shape), about_bisector(turns, orientation[0], sky.alpha))
            longitude, latitude = orientation
            return mixable_fluxes(mesh(shape), from_spin(sky.ecliptic, longitude, latitude, turns))

        return functools.lru_cache(8)(fluxes)

    def _drift_to(self, period: float) -> float:
        return (24 / period - 24 / self.period) * self._half_span

    @functools.cached_property
    def _instants(self) -> tuple[Sky, Floats]:
        return self.data.sky.through_exposures(self.period)

    @functools.cached_property
    def _shared_phase_angle(self) -> float | None:
        return self.data.sky.shared_phase_angle

    @functools.cached_property
    def _half_span(self) -> float:
        return self.data.sky.half_span
