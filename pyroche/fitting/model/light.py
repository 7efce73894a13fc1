"""From a model's parameters to magnitudes, and to their derivatives."""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Body, Family, FluxDerivatives, Motion
from pyroche.fitting.model.curves import PhaseGrid
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.phase_laws import PhaseLaw
from pyroche.fitting.model.scattering import Scattering
from pyroche.fitting.model.spin import Spin
from pyroche.fitting.parameters import Values
from pyroche.light.views import Views, about_bisector, rotation_between
from pyroche.native.threads import parallel_map

FAINTEST_FLUX = 1e-6  # a pair can be wholly in shadow, and that must still have a magnitude
MAGNITUDES_AN_E_FOLD = 2.5 / np.log(10)

_RENDERED = ("shape", "orientation", "scattering")  # what changes the flux in a given view
_SMALL_TURN = 1.2e-5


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
        read, known = self._reader(parts, grid), self._known_derivatives(parts, steps, grid)
        flux = read(self._mixed(parts, grid))
        rows = read(self._view_derivatives(parts, steps, grid, known))

        # The phase and the period both only turn the body, so one derivative serves for both.
        if turning := [k for k, s in enumerate(steps) if s.block in ("phase", "period")]:
            if grid is None and known.rotation is not None:
                by_turns = 2 * np.pi * read(known.rotation[2])
            else:
                turned = parts._replace(phase=parts.phase + _SMALL_TURN)
                ahead = self._reader(turned, grid)(self._mixed(turned, grid))
                by_turns = (ahead - flux) / _SMALL_TURN
            for k in turning:
                moved, days = steps[k].parts, self._geometry.days
                turns = moved.phase - parts.phase + days * (24 / moved.period - 24 / parts.period)
                rows[k] = by_turns * turns / steps[k].size

        rows *= -MAGNITUDES_AN_E_FOLD / np.maximum(flux, FAINTEST_FLUX)
        terms = self.phase_terms(parts)
        for row, step in zip(rows, steps, strict=True):
            if step.block in ("scattering", "phase_law"):
                row += (self.phase_terms(step.parts) - terms) / step.size
        return rows

    def _known_derivatives(
        self, parts: Parts, steps: list[Step], grid: PhaseGrid | None
    ) -> FluxDerivatives:
        if not any(step.block == "shape" for step in steps):
            return FluxDerivatives({})
        views, surface = self._views(parts, grid), self._scattering.surface(parts.scattering)
        return self._family.flux_derivatives(parts.shape, self._resolution.tiles, views, surface)

    def _view_derivatives(
        self, parts: Parts, steps: list[Step], grid: PhaseGrid | None, known: FluxDerivatives
    ) -> Floats:
        """Return the derivatives of the rendered views' fluxes, with none for phase and period."""
        views, here = self._views(parts, grid), self._mixed(parts, grid)
        surface = self._scattering.surface(parts.scattering)

        def change(step: Step) -> Floats:
            if step.block == "shape":
                if step.place in known.shape:
                    return known.shape[step.place]
                fluxes = self._body(step.parts, self._new_body).fluxes(views, surface.hapke)
                return (fluxes @ surface.weights - here) / step.size
            if step.block == "orientation" and known.rotation is not None:
                turn = rotation_between(views, self._views(step.parts, grid))
                return np.asarray(np.einsum("ij,ij->j", known.rotation, turn) / step.size)
            return (self._mixed(step.parts, grid) - here) / step.size

        # Only a view for each point makes a rendering long enough to be worth a thread.
        rows = [k for k, step in enumerate(steps) if step.block in _RENDERED]
        found = (map if grid or known.rotation is not None else parallel_map)(
            change, (steps[k] for k in rows)
        )
        changes = np.zeros((len(steps), len(here)))
        for k, row in zip(rows, found, strict=True):
            changes[k] = row
        return changes

    def _mixed(self, parts: Parts, grid: PhaseGrid | None) -> Floats:
        """Return the flux of each rendered view, under the model's own mix of the laws."""
        return self.fluxes(parts, grid) @ self._scattering.surface(parts.scattering).weights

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
