"""From a model's parameters to magnitudes, and to their derivatives."""

import functools
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.families.base import Body, Family, FluxDerivatives, Motion, TiledBody
from pyroche.fitting.families.ellipsoidal import Ellipsoidal
from pyroche.fitting.model.curves import PhaseGrid
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.parts import Parts, Step
from pyroche.fitting.model.phase_laws import PhaseLaw
from pyroche.fitting.model.scattering import Scattering
from pyroche.fitting.model.spin import Spin
from pyroche.fitting.parameters import Values
from pyroche.fitting.recent import Recent
from pyroche.light.views import Views, unturned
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
    meshed
        Whether ellipsoids go through the tile renderer, as in the fits that formats 1 and 2 hold.
    """

    tiles: int
    nodes: int
    meshed: bool = False


ROUGH = Resolution(tiles=320, nodes=20)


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
        meshed = resolution.meshed and isinstance(family, Ellipsoidal)
        self._new_body = functools.partial(_meshed, family) if meshed else family.body
        self._rigid_body = functools.lru_cache(6)(self._new_body)
        self._viewed: Recent[Views] = Recent(2)
        self._rendered: Recent[Floats] = Recent(12)
        self._differentiated: Recent[Floats] = Recent(3)

    @property
    def shares_curve(self) -> bool:
        """Whether one curve serves every point, so that more points cost little."""
        return self._angle is not None

    def magnitudes(self, parts: Parts) -> Floats:
        """Return each point's magnitude, averaged over its exposure, with no zero point."""
        grid = self._grid(parts)
        flux = self._read(self._mixed(parts, grid, self._resolution.tiles), parts, grid)
        return np.asarray(self.phase_terms(parts) - 2.5 * np.log10(np.maximum(flux, FAINTEST_FLUX)))

    def at_points(self, parts: Parts, render: Callable[[Views], Floats]) -> Floats:
        """Return fluxes at the data's points, from a function with views on its last axis."""
        grid = self._grid(parts)
        return self._read(render(self._views(parts, grid)), parts, grid)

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
        """Return the derivatives of `magnitudes` along each step, as (step, point).

        The array may be given out again, so it must not be changed.
        """
        steps = list(steps)
        if self.shares_curve:
            return self._derivatives(parts, steps)
        key = *(getattr(parts, block) for block in self.BLOCKS), *(step[:4] for step in steps)
        return self._differentiated.get(key, lambda: self._derivatives(parts, steps))

    def _derivatives(self, parts: Parts, steps: list[Step]) -> Floats:
        grid, tiles = self._grid(parts), self._resolution.tiles
        here = self._mixed(parts, grid, tiles)
        # With a view for each point, a rough rendering's error of some per cent averages out.
        if grid is None and self._family.rigid:
            tiles = min(tiles, ROUGH.tiles)
        known = FluxDerivatives({})
        if any(step.block == "shape" for step in steps):
            views, surface = self._views(parts, grid), self._scattering.surface(parts.scattering)
            known = self._family.flux_derivatives(parts.shape, tiles, views, surface)

        changes = self._view_derivatives(parts, steps, grid, tiles, known)
        read = self._read(np.concatenate([changes, here[None]]), parts, grid)
        rows, flux = read[:-1], read[-1]
        # The phase and the period both only turn the body, so one derivative serves for both.
        if turning := [k for k, step in enumerate(steps) if step.block in ("phase", "period")]:
            if grid:
                by_turns = (self._read(here, _turned_a_little(parts), grid) - flux) / _SMALL_TURN
            else:
                by_turns = self._by_turns(parts, tiles, known)
            for k in turning:
                rows[k] = by_turns
                if steps[k].block == "period":
                    faster = (24 / steps[k].parts.period - 24 / parts.period) / steps[k].size
                    rows[k] *= faster * self._geometry.days

        rows *= -MAGNITUDES_AN_E_FOLD / np.maximum(flux, FAINTEST_FLUX)
        terms = self.phase_terms(parts)
        for k, step in enumerate(steps):
            if step.block in ("scattering", "phase_law"):
                rows[k] += (self.phase_terms(step.parts) - terms) / step.size
        return rows

    def _view_derivatives(
        self,
        parts: Parts,
        steps: list[Step],
        grid: PhaseGrid | None,
        tiles: int,
        known: FluxDerivatives,
    ) -> Floats:
        """Return the derivatives of the rendered views' fluxes, with none for phase and period."""
        views, surface = self._views(parts, grid), self._scattering.surface(parts.scattering)
        changes, unknown, tilted = np.zeros((len(steps), len(views.observers))), [], None
        if known.rotation is not None:
            rotation = unturned(known.rotation, grid.turns if grid else self._turns(parts))
            tilted = self._spin.tilts(parts.orientation) @ rotation
        for k, step in enumerate(steps):
            if step.block == "shape" and step.place in known.shape:
                changes[k] = known.shape[step.place]
            elif step.block == "orientation" and tilted is not None:
                changes[k] = tilted[step.place]
            elif step.block == "scattering" and surface.hapke is None:
                moved = np.subtract(
                    self._scattering.surface(step.parts.scattering).weights, surface.weights
                )
                changes[k] = self._fluxes(parts, grid, self._resolution.tiles) @ (moved / step.size)
            elif step.block in _RENDERED:
                unknown.append(k)
        if unknown:
            here = self._mixed(parts, grid, tiles)
            # Only a view for each point makes a rendering long enough to be worth a thread.
            render = functools.partial(self._moved_flux, views, grid, tiles)
            found = (map if grid else parallel_map)(render, (steps[k] for k in unknown))
            for k, flux in zip(unknown, found, strict=True):
                changes[k] = (flux - here) / steps[k].size
        return changes

    def _moved_flux(self, views: Views, grid: PhaseGrid | None, tiles: int, step: Step) -> Floats:
        """Return the flux after a step. It is not kept, so as to displace nothing that is."""
        moved = step.parts
        if step.block == "shape" and self._family.rigid:
            body = self._new_body(moved.shape, tiles)
        else:
            body = self._body(moved, tiles)
        if step.block == "orientation":
            views = self._new_views(moved, grid)
        surface = self._scattering.surface(moved.scattering)
        return body.fluxes(views, surface.hapke) @ surface.weights

    def _by_turns(self, parts: Parts, tiles: int, known: FluxDerivatives) -> Floats:
        """Return the derivative of each point's flux by the phase, where each has its own view."""
        if known.rotation is not None:
            return self._read(2 * np.pi * known.rotation[2], parts, None)
        ahead, here = (self._mixed(at, None, tiles) for at in (_turned_a_little(parts), parts))
        return self._read((ahead - here) / _SMALL_TURN, parts, None)

    def _grid(self, parts: Parts) -> PhaseGrid | None:
        """Return the phases of the one curve, if there is one."""
        if self._angle is None:
            return None
        width = (self._family.eclipse_width(parts.shape) + self._angle / 720) / 2
        return PhaseGrid(self._family.symmetry, self._resolution.nodes, width)

    def _mixed(self, parts: Parts, grid: PhaseGrid | None, tiles: int) -> Floats:
        """Return the flux of each rendered view, under the model's own mix of the laws."""
        return self._fluxes(parts, grid, tiles) @ self._scattering.surface(parts.scattering).weights

    def _fluxes(self, parts: Parts, grid: PhaseGrid | None, tiles: int) -> Floats:
        """Return the flux at each node of the curve, or at each instant, as (view, law)."""
        hapke = self._scattering.surface(parts.scattering).hapke
        return self._rendered.get(
            (parts.shape, hapke, tiles, _view_key(parts, grid)),
            lambda: self._body(parts, tiles).fluxes(self._views(parts, grid), hapke),
        )

    def _body(self, parts: Parts, tiles: int) -> Body:
        if self._family.rigid:
            return self._rigid_body(parts.shape, tiles)
        motion = Motion(parts.period, parts.phase, self._instants.days)
        return self._family.moving_body(parts.shape, tiles, motion)

    def _turns(self, parts: Parts) -> Floats:
        return parts.phase + self._instants.days * (24 / parts.period)

    def _views(self, parts: Parts, grid: PhaseGrid | None) -> Views:
        return self._viewed.get(_view_key(parts, grid), lambda: self._new_views(parts, grid))

    def _new_views(self, parts: Parts, grid: PhaseGrid | None) -> Views:
        if grid is None:
            return self._spin.views(self._instants, parts.orientation, self._turns(parts))
        (aspect,) = parts.orientation
        return grid.views(aspect, self._angle or 0.0)

    def _read(self, values: Floats, parts: Parts, grid: PhaseGrid | None) -> Floats:
        """Return values at the points from those at the rendered views, on the last axis."""
        if grid:
            values = grid.read(values, self._turns(parts))
        if (count := len(self._exposure_weights)) > 1:
            values = values.reshape(*values.shape[:-1], -1, count) @ self._exposure_weights
        return values


def _meshed(family: Family, values: Values, tiles: int) -> Body:
    return TiledBody(family.exact_shape(values).mesh(tiles))


def _turned_a_little(parts: Parts) -> Parts:
    return parts._replace(phase=parts.phase + _SMALL_TURN)


def _view_key(parts: Parts, grid: PhaseGrid | None) -> Hashable:
    """Return all that the rendered views depend on."""
    return parts.orientation, grid or (parts.phase, parts.period)
