"""From a model's parameters to magnitudes, and to their derivatives."""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Body, Family, Motion, Surface
from pyroche.fitting.model.curves import PhaseGrid
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.phase_laws import PhaseLaw
from pyroche.fitting.model.scattering import Scattering
from pyroche.fitting.model.spin import Spin
from pyroche.fitting.parameters import Values
from pyroche.light.views import Views, about_bisector
from pyroche.native.threads import parallel_map

FAINTEST_FLUX = 1e-6  # a pair can be wholly in shadow, and that must still have a magnitude
MAGNITUDES_AN_E_FOLD = 2.5 / np.log(10)

_RENDERED = ("shape", "orientation", "scattering")  # what changes the flux in a given view


class Resolution(NamedTuple):
    """How finely a model is rendered.

    Attributes
    ----------
    tiles, nodes
        On each body, and in each quarter turn of a curve.
    quick
        Whether a family may use `Family.quick_body`, which is good enough only for a search.
    """

    tiles: int
    nodes: int
    quick: bool = False


ROUGH = Resolution(tiles=320, nodes=20, quick=True)


class LightModel:
    """The light of a model at some points. It keeps its last few renderings; threads may share it.

    Where the system is rigid and every point has the same aspect and phase angle, one curve is
    rendered and read at the points' phases. Otherwise each point has its own view.
    """

    BLOCKS = (*_RENDERED, "phase", "period", "phase_law")  # the parameters that it depends on

    def __init__(
        self,
        family: Family,
        spin: Spin,
        scattering: Scattering,
        phase_law: PhaseLaw,
        geometry: ObservingGeometry,
        resolution: Resolution,
    ) -> None:
        self._family, self._spin = family, spin
        self._scattering, self._phase_law = scattering, phase_law
        self._geometry, self._resolution = geometry, resolution
        self._instants, self._exposure_weights = geometry.through_exposures(self._spin.period)
        self._angle = geometry.shared_phase_angle if family.rigid else None
        # The caches hold no reference to the model, which is thus freed as soon as it is dropped.
        make = family.quick_body if resolution.quick else family.body
        self._new_body = functools.partial(make, tiles=resolution.tiles)
        self._kept_body = functools.lru_cache(6)(self._new_body)
        self._rendered: dict[object, Floats] = {}

    @property
    def shares_curve(self) -> bool:
        """Whether one curve serves every point, so that more points cost little."""
        return self._angle is not None

    def magnitudes(self, parts: Parts) -> Floats:
        """Return each point's magnitude, averaged over its exposure, with no zero point."""
        return self.magnitudes_of(self.fluxes(parts), parts, self.grid(parts))

    def magnitudes_of(self, fluxes: Floats, parts: Parts, grid: PhaseGrid | None) -> Floats:
        """Return `magnitudes` from fluxes that are already known, as (view, law)."""
        mixed = fluxes @ self._scattering.surface(parts.scattering).weights
        flux = np.maximum(self._reader(parts, grid)(mixed), FAINTEST_FLUX)
        return np.asarray(self.phase_terms(parts) - 2.5 * np.log10(flux))

    def grid(self, parts: Parts) -> PhaseGrid | None:
        """Return the phases of the one curve, if there is one."""
        if self._angle is None:
            return None
        width = (self._family.eclipse_width(parts.shape) + self._angle / 720) / 2
        return PhaseGrid(self._family.symmetry, self._resolution.nodes, width)

    def fluxes(self, parts: Parts, grid: PhaseGrid | None = None) -> Floats:
        """Return the flux at each node of the curve, or at each instant, as (view, law)."""
        grid, hapke = grid or self.grid(parts), self._scattering.surface(parts.scattering).hapke
        key = (parts.shape, parts.orientation, hapke, grid or (parts.phase, parts.period))
        if (found := self._rendered.get(key)) is None:
            found = self._body(parts, self._kept_body).fluxes(self._views(parts, grid), hapke)
            self._rendered = dict([*list(self._rendered.items())[-7:], (key, found)])
        return found

    def at_points(self, parts: Parts, render: Callable[[Views], Floats]) -> Floats:
        """Return fluxes at the data's points, from a function with views on its last axis."""
        grid = self.grid(parts)
        return self._reader(parts, grid)(render(self._views(parts, grid)))

    def phase_terms(self, parts: Parts) -> Floats | float:
        """Return what the phase angle adds to the rendered magnitudes.

        A law of the whole phase curve replaces the scattering law's own, which is taken to be a
        sphere's. So does an opposition surge, where one phase angle was rendered for all points.
        """
        alpha = self._geometry.alpha
        terms = self._phase_law.magnitudes(parts.phase_law, self._geometry)
        whole = self._phase_law.whole_curve
        if not whole and (self._angle is None or not self._scattering.has_surge):
            return terms
        sphere = functools.partial(self._scattering.sphere, parts.scattering)
        rendered = sphere(alpha if self._angle is None else np.array([self._angle]))
        return np.asarray(
            terms + 2.5 * np.log10(rendered / sphere(np.zeros(1) if whole else alpha))
        )

    def derivatives(self, parts: Parts, steps: Iterable[Step]) -> Floats:
        """Return the derivatives of `magnitudes` along each step, as (step, point)."""
        steps, grid = list(steps), self.grid(parts)
        read, surface = self._reader(parts, grid), self._scattering.surface(parts.scattering)
        here = self.fluxes(parts, grid) @ surface.weights
        changes = self._flux_derivatives(parts, steps, grid, surface, here)
        flux, rows = read(here), read(changes)

        # The phase and the period both only turn the body, so one difference serves for both.
        if turning := [k for k, s in enumerate(steps) if s.block in ("phase", "period")]:
            turned = parts._replace(phase=parts.phase + (turn := 1.2e-5))
            ahead = self._reader(turned, grid)(self.fluxes(turned, grid) @ surface.weights)
            for k in turning:
                moved, days = steps[k].parts, self._geometry.days
                turns = moved.phase - parts.phase + days * (24 / moved.period - 24 / parts.period)
                rows[k] = (ahead - flux) / turn * turns / steps[k].size

        rows *= -MAGNITUDES_AN_E_FOLD / np.maximum(flux, FAINTEST_FLUX)
        terms = self.phase_terms(parts)
        for row, step in zip(rows, steps, strict=True):
            if step.block in ("scattering", "phase_law"):
                row += (self.phase_terms(step.parts) - terms) / step.size
        return rows

    def _flux_derivatives(
        self,
        parts: Parts,
        steps: list[Step],
        grid: PhaseGrid | None,
        surface: Surface,
        here: Floats,
    ) -> Floats:
        views, changes = self._views(parts, grid), np.zeros((len(steps), len(here)))
        known: dict[int, Floats] = {}
        if any(step.block == "shape" for step in steps):
            tiles = self._resolution.tiles
            known = self._family.flux_derivatives(parts.shape, tiles, views, surface)

        def change(step: Step) -> Floats:
            if step.block == "shape":
                if step.place in known:
                    return known[step.place]
                fluxes = self._body(step.parts, self._new_body).fluxes(views, surface.hapke)
                return (fluxes @ surface.weights - here) / step.size
            weights = self._scattering.surface(step.parts.scattering).weights
            return (self.fluxes(step.parts, grid) @ weights - here) / step.size

        # Only a view for each point makes a rendering long enough to be worth a thread.
        rows = [k for k, step in enumerate(steps) if step.block in _RENDERED]
        found = (map if grid else parallel_map)(change, (steps[k] for k in rows))
        for k, row in zip(rows, found, strict=True):
            changes[k] = row
        return changes

    def _body(self, parts: Parts, make_rigid: Callable[[Values], Body]) -> Body:
        if self._family.rigid:
            return make_rigid(parts.shape)
        motion = Motion(parts.period, parts.phase, self._instants.days)
        return self._family.moving_body(parts.shape, self._resolution.tiles, motion)

    def _turns(self, parts: Parts) -> Floats:
        return parts.phase + self._instants.days * (24 / parts.period)

    def _views(self, parts: Parts, grid: PhaseGrid | None) -> Views:
        if grid is None:
            return self._spin.views(self._instants, parts.orientation, self._turns(parts))
        (aspect,) = parts.orientation
        return about_bisector(grid.phases, aspect, self._angle or 0.0)

    def _reader(self, parts: Parts, grid: PhaseGrid | None) -> Callable[[Floats], Floats]:
        """Return the linear map from values at the rendered views, on the last axis, to points."""
        stencil, weights = grid and grid.stencil(self._turns(parts)), self._exposure_weights

        def read(values: Floats) -> Floats:
            if stencil:
                values = np.einsum("...ij,ij->...j", values[..., stencil[0]], stencil[1])
            if len(weights) > 1:
                values = values.reshape(*values.shape[:-1], -1, len(weights)) @ weights
            return values

        return read
