"""A forecast's members: shapes that fit, each with a pole that the data allow.

One aspect leaves the pole anywhere on a circle about the line of sight. The spin axis is taken to
be isotropic, as in the fit itself, so every point of that circle is as likely as any other.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.base.constants import ONE_SIGMA
from pyroche.fitting.forecasts.draws import Draw
from pyroche.fitting.inference.view_trends import LEAST_SWING, ViewTrends, view_trends
from pyroche.fitting.model import poles
from pyroche.fitting.model.geometry import ObservingGeometry, bisectors
from pyroche.fitting.model.light import FAINTEST_FLUX
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.observations import Calibration
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.model.spin import Pole
from pyroche.fitting.model.system import System
from pyroche.fitting.parameters import Values
from pyroche.light.views import Views, about_bisector
from pyroche.native.threads import parallel_map

_AZIMUTHS = 10  # of the pole, for each shape
_GOLDEN = (5**0.5 - 1) / 2  # whose multiples fill the unit interval evenly
_PHASES = np.arange(32) / 32  # which give an amplitude to half a per cent


@dataclass(frozen=True, eq=False)
class FittedBody:
    """A vector of a model of the data, which sets the shape, the surface and the zero points."""

    model: Model
    vector: Floats

    @functools.cached_property
    def calibration(self) -> Calibration:
        """The zero points and the phase slope."""
        return self.model.calibration(self.vector)

    def amplitudes(self, views: Views) -> Floats:
        """Return faintest less brightest in each of some turns, whose views follow `_PHASES`."""
        model, parts = self.model, self.model.parts(self.vector)
        surface = model.system.scattering.surface(parts.scattering)
        body = model.family.body(parts.shape, model.photometry.resolution.tiles)
        fluxes = np.maximum(body.fluxes(views, surface.hapke) @ surface.weights, FAINTEST_FLUX)
        return np.asarray(2.5 * np.ptp(np.log10(fluxes).reshape(-1, len(_PHASES)), axis=1))


@dataclass(frozen=True, eq=False)
class Member:
    """A body that fits, as it spins.

    Attributes
    ----------
    system, parts
        The body's own, or the same with a pole in place of its aspect.
    """

    body: FittedBody
    system: System
    parts: Parts
    weight: float = 1.0

    @classmethod
    def of(cls, model: Model, vector: Floats, weight: float = 1.0) -> "Member":
        """Return a body with the spin that was fitted."""
        return cls(FittedBody(model, vector), model.system, model.parts(vector), weight)

    def magnitudes(self, geometry: ObservingGeometry, curve: int) -> Floats:
        """Return the magnitudes on the scale of one of the data's curves."""
        light = self.system.light(geometry, self.body.model.photometry.resolution)
        linear = self.body.calibration
        level = linear.zero_points[curve] + linear.slope * geometry.alpha
        return np.asarray(light.magnitudes(self.parts) + level)

    def turns_to_minimum(self, ecliptic: Views | None) -> Floats | float:
        """Return the turns from the epoch at which the long axis points at some observers."""
        if ecliptic is None or not isinstance(self.system.spin, Pole):
            return -self.parts.phase
        return poles.longitudes(self.parts.orientation, bisectors(ecliptic)) - self.parts.phase

    def views_of_turns(self, geometry: ObservingGeometry) -> Views:
        """Return the views of a turn in each point's geometry, from the middle of any eclipse."""
        each = geometry.select(np.repeat(np.arange(len(geometry.days)), len(_PHASES)))
        first = self.parts.phase + self.turns_to_minimum(each.ecliptic)
        turns = first + np.tile(_PHASES, len(geometry.days))
        return self.system.spin.views(each, self.parts.orientation, turns)


def members_of(draws: Sequence[Draw], seen_from: Views | None) -> list[Member]:
    """Return the draws, each with its poles. With no directions to the data, one aspect stays."""
    members, model = [Member.of(*draw) for draw in draws], draws[0].model
    if seen_from is None or isinstance(model.spin, Pole):
        return members
    geometry = replace(model.data.geometry, ecliptic=seen_from)
    sight = poles.mean_line_of_sight(seen_from)
    trends = view_trends(model.data, bisectors(seen_from), members[0].parts.period)

    found = []
    for number, member in enumerate(members):
        (aspect,), spin = member.parts.orientation, member.system.spin
        system = replace(member.system, spin=Pole(spin.period, None, spin.half_span))
        azimuths = (np.arange(_AZIMUTHS) + number * _GOLDEN) / _AZIMUTHS
        axes = [poles.pole_about(sight, aspect, azimuth) for azimuth in azimuths]
        shares = _likelihoods(member.body, axes, trends)
        for pole, share in zip(axes, shares / shares.sum(), strict=True):
            parts = poles.with_pole(member.parts, pole, geometry, had_pole=False)
            found.append(Member(member.body, system, parts, member.weight * float(share)))
    return found


def _likelihoods(body: FittedBody, axes: Sequence[Values], trends: ViewTrends) -> Floats:
    """Return how well each pole gives the change of amplitude that the data show, if any."""
    if trends.ends[0] @ trends.ends[1] > np.cos(np.radians(LEAST_SWING)):
        return np.ones(len(axes))
    aspects = np.concatenate([poles.aspects(pole, trends.ends) for pole in axes])
    views = about_bisector(np.tile(_PHASES, len(aspects)), np.repeat(aspects, len(_PHASES)), 0.0)
    first, last = body.amplitudes(views).reshape(-1, 2).T
    changes = 2 * (last - first) / (last + first + 1e-12)
    chi2 = ((changes - trends.amplitude.change) / trends.amplitude.error) ** 2
    return np.asarray(np.exp((chi2.min() - chi2) / 2))


def amplitudes(members: Sequence[Member], geometry: ObservingGeometry) -> Floats:
    """Return the amplitudes in each point's geometry, as (member, point)."""

    def of_one_body(own: list[Member]) -> Floats:
        observers, suns = zip(*(member.views_of_turns(geometry) for member in own), strict=True)
        return own[0].body.amplitudes(Views(np.concatenate(observers), np.concatenate(suns)))

    groups = [list(own) for _, own in itertools.groupby(members, lambda member: member.body)]
    return np.concatenate(list(parallel_map(of_one_body, groups))).reshape(len(members), -1)


def quantiles(values: Floats, weights: Floats) -> Floats:
    """Return the median and the ends of the 68 % interval. The first axis is the members."""
    order = np.argsort(values, axis=0)
    below = np.cumsum(weights[order], axis=0) / weights.sum()
    ranks = np.array([np.argmax(below >= share, axis=0) for share in (0.5, *ONE_SIGMA)])
    return np.take_along_axis(np.take_along_axis(values, order, 0), ranks, 0)


def weights_of(members: Sequence[Member]) -> Floats:
    """Return the members' shares of the forecast."""
    weights = np.array([member.weight for member in members])
    return np.asarray(weights / weights.sum())


def resampled(members: Sequence[Member], count: int) -> list[Member]:
    """Return so many members of equal weight that stand for them all."""
    below = np.cumsum(weights_of(members))
    return [members[k] for k in np.searchsorted(below, (np.arange(count) * _GOLDEN + 0.5) % 1)]
