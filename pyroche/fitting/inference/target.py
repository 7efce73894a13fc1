"""The posterior density, about one period and one pole."""

import math
from typing import NamedTuple

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.surrogates import Polynomial
from pyroche.fitting.model.light import ROUGH
from pyroche.fitting.model.model import stacked
from pyroche.fitting.model.observations import Calibration
from pyroche.fitting.priors import Prior
from pyroche.fitting.search.curvature import normal_matrix
from pyroche.fitting.search.refinement import FEWEST_TILES
from pyroche.native.threads import parallel_map

# A vector, and its linear terms if they are known.
Draw = tuple[Floats, Calibration | None]

_REACH = {"phase": 0.25, "drift": 0.25, "pole_longitude": 180}  # from the best fit, on each side
_HOPELESS = 200  # Δχ²
_SMALL_STEP = 1e-3  # of a scale


class State(NamedTuple):
    """A point of a chain on the model itself, with its bodies in one order.

    Attributes
    ----------
    turn
        0, or 0.5 for the other order.
    gradient, slopes
        Of the log density, and of the residuals, by the point's parameters.
    """

    point: Floats
    turn: float
    log_density: float
    gradient: Floats
    slopes: Floats


class Target:
    """The log posterior of points, which hold the parameters that are free to move.

    A fixed derived quantity takes one parameter out of a point; it is solved for.

    Near q = 1 it matters little which body is in front, and walkers could not cross between the
    two. So both orders are summed, and one is drawn afterwards.
    """

    def __init__(self, region: Region) -> None:
        self.model, self._best = region.best.model, region.best.vector
        constraints = self.model.constraints
        self._dependent = constraints.dependent(self._best)
        self.sampled = constraints.free & ~self._dependent
        reach = np.array([_REACH.get(name, np.inf) for name in self.model.layout.names])
        ends = np.clip([self._best - reach, self._best + reach], constraints.low, constraints.high)
        self.low, self.high = ends[:, self.sampled]
        self._weighted = [
            (k, parameter.prior)
            for k, parameter in enumerate(self.model.layout.parameters)
            if self.sampled[k] and type(parameter.prior).log_measure is not Prior.log_measure
        ]
        self._turns = [0.0]
        if self.model.family.two_lobed and not self.model.family.symmetry.half_turn:
            swapped = min(self.model.misfit(self.model.turned(x, 0.5)) for x in region.boundary)
            if swapped - region.best.misfit < _HOPELESS:
                self._turns.append(0.5)
        self._surrogates: list[Polynomial] = []
        self._rough = self.model
        if self.model.light.shares_curve and self.model.photometry.resolution.tiles <= FEWEST_TILES:
            self._rough = self.model.with_photometry(resolution=ROUGH)  # the data are that coarse

    def __call__(self, points: Floats) -> Floats:
        """Return the log posterior of each point, by the polynomials."""
        logs = np.full(len(points), -np.inf)
        vectors, measures = self.vectors(points)
        if (inside := np.isfinite(measures)).any():
            likelihoods = self._log_likelihoods(vectors[inside])
            logs[inside] = np.logaddexp.reduce(likelihoods) + measures[inside]
        return logs

    def vectors(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the whole vectors, and the log of each one's prior measure."""
        constraints, vectors = self.model.constraints, self._best[None].repeat(len(points), 0)
        vectors[:, self.sampled] = points
        measures = np.where(((self.low <= points) & (points <= self.high)).all(axis=1), 0, -np.inf)
        for k, prior in self._weighted:
            measures += [prior.log_measure(x) for x in vectors[:, k].tolist()]
        for row in np.flatnonzero(np.isfinite(measures)) if constraints.derived else ():
            if self._dependent.any():
                vectors[row] = constraints.nearest(vectors[row], self._dependent)
                # A fixed value is the limit of a narrow prior, whose width here goes as 1/gradient.
                gradients = constraints.fixed_gradients(vectors[row], self._dependent)
                steepness = np.linalg.norm(gradients[:, self._dependent], axis=0).prod()
                # With no gradient, the shape has lost the quantity that is fixed.
                measures[row] -= np.log(steepness) if steepness else np.inf
            if not constraints.allows(vectors[row]):
                measures[row] = -np.inf
        return vectors, measures

    def log_density(self, point: Floats, turn: float) -> float:
        """Return the model's own at a point, with the bodies in one order."""
        (vector,), (measure,) = self.vectors(point[None])
        if np.isinf(measure):
            return -np.inf
        return float(measure - self.model.misfit(self.model.turned(vector, turn)) / 2)

    def state(self, point: Floats, turn: float) -> State:
        """Return about the same, and its gradient, from a rough rendering if that will do."""
        (vector,), (measure,) = self.vectors(point[None])
        if np.isinf(measure):
            return State(point, turn, -np.inf, np.zeros(len(point)), np.zeros((0, len(point))))
        model, free = self._rough, self.model.constraints.free
        turned = model.turned(vector, turn)
        residuals, slopes = stacked(model.residuals(turned)), stacked(model.jacobians(turned))
        gradient = -residuals.dot(slopes)
        for k, prior in self._weighted:
            step = _SMALL_STEP * model.constraints.scales[k]
            change = prior.log_measure(vector[k] + step) - prior.log_measure(vector[k] - step)
            gradient[np.count_nonzero(free[:k])] += min(max(change, -1), 1) / (2 * step)
        if self._dependent.any():
            normals, along = model.constraints.fixed_gradients(vector), np.eye(len(vector))
            along[self._dependent] = -np.linalg.pinv(normals[:, self._dependent]) @ normals
            along = along[free][:, self.sampled]
            gradient, slopes = gradient @ along, slopes @ along
        return State(point, turn, measure - residuals.dot(residuals) / 2, gradient, slopes)

    def curvature(self, state: State) -> Floats:
        """Return the normal matrix there, with the bounds' part of it."""
        model = self.model
        sampled = self.sampled[model.constraints.free]
        bounds = normal_matrix(model, np.zeros((0, len(sampled))))[np.ix_(sampled, sampled)]
        return np.asarray(state.slopes.T @ state.slopes + bounds)

    def with_any_order(self, state: State, random: np.random.Generator) -> State:
        """Try the other body in front, and then the same with the lobes' proportions exchanged.

        Near q = 1 the second is almost the same body, but no short path leads to it.
        """
        if not self.model.family.two_lobed or self.model.family.symmetry.half_turn:
            return state
        state, block = (
            self._half_turned(state, state.point, random),
            self.model.layout.slices["shape"],
        )
        vector = self._best.copy()
        vector[self.sampled] = state.point
        vector[block] = self.model.family.swapped(tuple(vector[block].tolist()))
        if (vector != self._best)[~self.sampled].any() or (
            vector[self.sampled] == state.point
        ).all():
            return state
        return self._half_turned(state, vector[self.sampled], random)

    def _half_turned(self, state: State, point: Floats, random: np.random.Generator) -> State:
        """Move to a point in the other order, or stay, by Metropolis's rule."""
        gain = self.log_density(point, 0.5 - state.turn) - self.log_density(state.point, state.turn)
        moves = random.random() < math.exp(min(gain, 0))
        return self.state(point, 0.5 - state.turn) if moves else state

    def approximate(self, vectors: Floats, degree: int) -> None:
        """Fit polynomials at these vectors, for the log posterior of many points at once."""
        self._surrogates = []
        model, points = self.model, vectors[:, self.sampled]

        def values(vector: Floats) -> tuple[Floats, Floats]:
            linear = model.calibration(vector)
            return stacked(model.residuals(vector)), np.append(linear.slope, linear.zero_points)

        for turn in self._turns:
            found = parallel_map(values, (model.turned(x, turn) for x in vectors))
            residuals, linear_terms = map(np.array, zip(*found, strict=True))
            self._surrogates.append(Polynomial(points, residuals, linear_terms, degree))

    def error(self, vectors: Floats) -> float:
        """Return the RMS error in χ² that the polynomials make at these vectors."""
        return float(2 * np.std(self._log_weights(vectors)))

    def resampled(self, vectors: Floats, random: np.random.Generator) -> Floats:
        """Turn draws from the polynomials' posterior into draws from the model's."""
        logs = self._log_weights(vectors)
        totals = np.cumsum(np.exp(logs - logs.max()))
        places = (np.arange(len(vectors)) + random.random()) / len(vectors)
        return np.asarray(vectors[np.searchsorted(totals, places * totals[-1])])

    def draws(self, vectors: Floats, random: np.random.Generator) -> list[Draw]:
        """Return the vectors with their bodies put in order, and their linear terms."""
        orders = np.zeros(len(vectors), dtype=np.intp)
        if len(self._turns) > 1:
            logs = self._log_likelihoods(vectors)
            orders += np.log(random.random(len(vectors))) < logs[1] - np.logaddexp.reduce(logs)
        terms = [surrogate.rest(vectors[:, self.sampled]) for surrogate in self._surrogates]

        def linear(k: int) -> Calibration:
            return Calibration(terms[orders[k]][k, 1:], terms[orders[k]][k, 0], np.empty(0))

        return [
            (self.model.turned(x, self._turns[orders[k]]), linear(k)) for k, x in enumerate(vectors)
        ]

    def _log_weights(self, vectors: Floats) -> Floats:
        """Return the log of the model's likelihood over the polynomials'."""
        rough, exact = (
            np.logaddexp.reduce(self._log_likelihoods(vectors, exact)) for exact in (False, True)
        )
        return np.asarray(exact - rough)

    def _log_likelihoods(self, vectors: Floats, exact: bool = False) -> Floats:
        """Return them as (order of the bodies, vector)."""
        model = self.model
        if not exact:
            misfits = np.array(
                [s.sum_of_squares(vectors[:, self.sampled]) for s in self._surrogates]
            )
        else:
            every = [model.turned(x, turn) for turn in self._turns for x in vectors]
            costly = not model.light.shares_curve
            found = parallel_map(model.misfit, every) if costly else map(model.misfit, every)
            misfits = np.array(list(found))
        return np.asarray(-misfits.reshape(len(self._turns), -1) / 2)
