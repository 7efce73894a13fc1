"""The posterior density, about one period and one pole."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.inference.intervals import Region
from pyroche.fitting.inference.surrogates import Polynomial
from pyroche.fitting.model.model import stacked
from pyroche.fitting.model.observations import Calibration
from pyroche.fitting.priors import Prior
from pyroche.native.threads import parallel_map

_REACH = {"phase": 0.25, "drift": 0.25, "pole_longitude": 180}  # from the best fit, on each side
_HOPELESS = 200  # Δχ²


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

    def __call__(self, points: Floats) -> Floats:
        """Return the log posterior of each point."""
        logs = np.full(len(points), -np.inf)
        vectors, measures = self.vectors(points)
        if (inside := np.isfinite(measures)).any():
            likelihoods = self._log_likelihoods(vectors[inside])
            logs[inside] = np.logaddexp.reduce(likelihoods) + measures[inside]
        return logs

    def vectors(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the whole vectors, and the log of each one's prior measure."""
        constraints, vectors = self.model.constraints, np.tile(self._best, (len(points), 1))
        vectors[:, self.sampled] = points
        measures = np.where(((self.low <= points) & (points <= self.high)).all(axis=1), 0, -np.inf)
        for k, prior in self._weighted:
            measures += [prior.log_measure(x) for x in vectors[:, k].tolist()]
        for row in np.flatnonzero(np.isfinite(measures) & bool(constraints.derived)):
            if self._dependent.any():
                vectors[row] = constraints.nearest(vectors[row], self._dependent)
                # A fixed value is the limit of a narrow prior, whose width here goes as 1/gradient.
                gradients = constraints.fixed_gradients(vectors[row])[:, self._dependent]
                steepness = np.linalg.norm(gradients, axis=0).prod()
                # With no gradient, the shape has lost the quantity that is fixed.
                measures[row] -= np.log(steepness) if steepness else np.inf
            if not constraints.allows(vectors[row]):
                measures[row] = -np.inf
        return vectors, measures

    def approximate(self, vectors: Floats | None, degree: int = 0) -> None:
        """From now on use polynomials fitted at these vectors; with None, the model itself."""
        self._surrogates = []
        if vectors is None:
            return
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

    def draws(
        self, vectors: Floats, random: np.random.Generator
    ) -> list[tuple[Floats, Calibration | None]]:
        """Return the vectors with their bodies put in order, and their linear terms if known."""
        orders = np.zeros(len(vectors), dtype=np.intp)
        if len(self._turns) > 1:
            logs = self._log_likelihoods(vectors)
            orders += np.log(random.random(len(vectors))) < logs[1] - np.logaddexp.reduce(logs)
        terms = [surrogate.rest(vectors[:, self.sampled]) for surrogate in self._surrogates]

        def linear(k: int) -> Calibration | None:
            return (
                Calibration(terms[orders[k]][k, 1:], terms[orders[k]][k, 0], np.empty(0))
                if terms
                else None
            )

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
        if self._surrogates and not exact:
            misfits = np.array(
                [s.sum_of_squares(vectors[:, self.sampled]) for s in self._surrogates]
            )
        else:
            every = [model.turned(x, turn) for turn in self._turns for x in vectors]
            costly = not model.light.shares_curve
            found = parallel_map(model.misfit, every) if costly else map(model.misfit, every)
            misfits = np.array(list(found))
        return np.asarray(-misfits.reshape(len(self._turns), -1) / 2)
