"""Sidereal periods from points that lie years apart, where the view changes between them.

Seen from afar, a curve depends mostly on the line midway between the Sun and the observer. Each
trial pole gives that line an aspect and a longitude for every point, and so one periodogram that is
coherent over all the years. Its peaks are then fitted, all at once, with an ellipsoid whose
brightness is its projected area (Connelly & Ostro 1984).
"""

from typing import Any, NamedTuple

import numpy as np

from pyroche.base.arrays import Floats, Integers
from pyroche.fitting.model.geometry import bisectors
from pyroche.fitting.model.observations import Observations
from pyroche.fitting.search.fourier import Frequencies, Waves, highest_peaks, phasors
from pyroche.fitting.settings import sidereal_reach
from pyroche.native.threads import parallel_map
from pyroche.photometry.points import nights
from pyroche.shapes.harmonics import even_directions

_SAMPLES_A_PEAK = 4
# The fewer the points, the more poles and peaks it takes to find the true one, and the less each
# of them costs. These are their numbers times that of the points.
_POLES_TIMES_POINTS, _PEAKS_TIMES_POINTS = 1600, 30_000
_FEWEST_POLES, _FEWEST_PEAKS = 12, 60
_MOST_PRODUCTS = 5e9  # poles times rates times points: about a second
_MOST_POINTS_A_NIGHT = 8  # on average. Beyond that, each season shows the period by itself.
_SURGE_WIDTH = 3.0  # degrees
_LEAST_SURGE_SPAN = 4.0  # degrees of phase angle, below which a slope alone will do
_MAGNITUDES_A_LOG = 1.25 / np.log(10)  # of the area's square
# Bounds on ln(a/b)² and ln(b/c)².
_LEAST_SHAPE, _MOST_SHAPE = np.array([0.01, 0.0]), np.array([3.2, 1.5])
_FIRST_FLATTENING = 0.3


class Spins(NamedTuple):
    """Many trial spins. Rates are in turns a day, and phases in turns at the epoch."""

    chi2: Floats
    poles: Floats  # unit vectors
    rates: Floats
    phases: Floats
    elongations: Floats  # ln(a/b)²

    def select(self, which: Any) -> "Spins":
        """Return some of them."""
        return Spins(*(array[which] for array in self))

    def best(self, most: int) -> "Spins":
        """Return those that fit best, in order."""
        return self.select(np.argsort(self.chi2)[:most])

    @staticmethod
    def joined(sets: list["Spins"]) -> "Spins":
        """Return several sets as one."""
        return Spins(*map(np.concatenate, zip(*sets, strict=True)))


def sparse_periods(
    data: Observations, residuals: Floats, shortest: float, longest: float, most: int
) -> list[float] | None:
    """Return the likeliest sidereal periods in hours; None unless the data are few and sparse."""
    rates = 24 / longest, 24 / shortest
    grid = rate_grid(*rates, 2 * data.geometry.half_span)
    poles = max(_POLES_TIMES_POINTS // len(data), _FEWEST_POLES)
    dense = len(data) > _MOST_POINTS_A_NIGHT * (nights(data.geometry.days).max() + 1)
    if dense or poles * grid.size * len(data) > _MOST_PRODUCTS:
        return None
    search, count = (
        SpinSearch(data, residuals),
        max(_PEAKS_TIMES_POINTS // len(data), _FEWEST_PEAKS),
    )
    spins = search.peaks(even_directions(poles), grid, 2 * count // poles).best(count)
    spins = search.refined(spins, 3, rates, turn=True).best(max(count // 4, _FEWEST_PEAKS))
    spins = search.refined(spins, 6, rates, turn=True).best(count)
    chosen: list[float] = []
    for period in (24 / spins.rates).tolist():
        if all(abs(period / other - 1) > sidereal_reach(other) / 2 for other in chosen):
            chosen.append(period)
    return chosen[:most]


def rate_grid(slowest: float, fastest: float, span: float) -> Frequencies:
    """Return turns a day, close enough to miss no peak of data that span so many days."""
    size = 2 + int((fastest - slowest) * 2 * span * _SAMPLES_A_PEAK)
    return Frequencies(slowest, (fastest - slowest) / (size - 1), size)


def pole_frames(poles: Floats) -> Floats:
    """Return the rows x, y and z of DAMIT's frame about each pole, as (pole, 3, 3)."""
    longitudes = np.arctan2(poles[:, 1], poles[:, 0])
    y = np.column_stack([-np.sin(longitudes), np.cos(longitudes), np.zeros(len(poles))])
    return np.stack([np.cross(y, poles), y, poles], axis=1)


class SpinSearch:
    """One object's points, with the zero points and the phase curve projected out."""

    def __init__(self, data: Observations, residuals: Floats) -> None:
        assert data.geometry.ecliptic is not None
        self._days, self._middle = data.geometry.days, bisectors(data.geometry.ecliptic)
        self._reach = data.geometry.half_span
        self._root, self._basis = np.sqrt(data.weights), data.linear_rows()
        if data.slope is None and data.phase_angle_span > _LEAST_SURGE_SPAN:
            surge = self._projected(np.exp(-data.geometry.alpha / _SURGE_WIDTH))
            self._basis = np.vstack([self._basis, surge / (np.linalg.norm(surge) + 1e-300)])
        self._values = self._projected(residuals)

    def peaks(self, poles: Floats, rates: Frequencies, most: int) -> Spins:
        """Return the highest peaks of each pole's periodogram, so many for each."""
        x, y, z = self._views(pole_frames(poles))
        # The mean brightness rises toward the pole, and the range falls.
        means = self._projected(-(z**2))
        shares = np.maximum(means @ self._values, 0) / (np.sum(means**2, axis=1) + 1e-300)
        values = self._values - shares[:, None] * means
        templates = (x - 1j * y) ** 2 * self._root
        norms = np.sum(np.abs(templates) ** 2, axis=1) + 1e-300
        waves = Waves(2 * self._days, rates)

        def of_piece(rows: Integers) -> Spins:
            sums = waves.sums(templates[rows] * values[rows])
            columns = highest_peaks(np.abs(sums), most)
            peaks = np.take_along_axis(sums, columns, axis=1).astype(complex)
            swing = 2 * np.abs(peaks) / norms[rows, None]
            chi2 = np.sum(values[rows] ** 2, axis=1)[:, None] - swing * np.abs(peaks)
            spins = rates.first + rates.step * columns, -np.angle(peaks) / (4 * np.pi)
            rest = (array.ravel() for array in (*spins, 2 * swing / _MAGNITUDES_A_LOG))
            return Spins(chi2.ravel(), np.repeat(poles[rows], peaks.shape[1], axis=0), *rest)

        pieces = np.array_split(np.arange(len(poles)), 1 + len(poles) * rates.size // 300_000)
        return Spins.joined(list(parallel_map(of_piece, pieces)))

    def refined(self, spins: Spins, steps: int, rates: tuple[float, float], turn: bool) -> Spins:
        """Return the best ellipsoid near each spin, by Levenberg-Marquardt.

        The rate stays within `rates`, and the pole stays as it is unless it may `turn`.
        """
        count = len(spins.rates)
        angles = 2 * np.pi * spins.phases
        frames = _rotated(pole_frames(spins.poles), np.outer(angles, [0, 0, 1]))
        shapes = np.column_stack([spins.elongations, np.full(count, _FIRST_FLATTENING)])
        state = [frames, spins.rates.copy(), np.clip(shapes, _LEAST_SHAPE, _MOST_SHAPE)]
        normal, damping = self._normal_equations(*state), np.full(count, 0.01)
        free = np.array([turn, turn, True, True, True, True])
        for _ in range(steps):
            matrix, right = normal[:, :6, :6], normal[:, :6, 6]
            blocked = np.where(right[:, 4:] > 0, state[2] >= _MOST_SHAPE, state[2] <= _LEAST_SHAPE)
            loose = free & ~np.pad(blocked, ((0, 0), (4, 0)))
            extra = damping[:, None] * matrix[:, 2, 2, None] / 10 + 1e-9 + 1e30 * ~loose
            step = np.linalg.solve(matrix + extra[:, None] * np.eye(6), right[..., None])[..., 0]
            trial = [
                _rotated(state[0], step[:, :3]),
                np.clip(state[1] + step[:, 3] / (2 * np.pi * self._reach), *rates),
                np.clip(state[2] + step[:, 4:], _LEAST_SHAPE, _MOST_SHAPE),
            ]
            outcome = self._normal_equations(*trial)
            better = outcome[:, 6, 6] < normal[:, 6, 6]
            for old, new in zip((*state, normal), (*trial, outcome), strict=True):
                old[better] = new[better]
            damping *= np.where(better, 0.3, 10)
        x, poles = state[0][:, 0], state[0][:, 2]
        along = np.einsum("kij,kj->ik", pole_frames(poles), x)
        phases = np.arctan2(along[1], along[0]) / (2 * np.pi)
        return Spins(normal[:, 6, 6], poles, state[1], phases, state[2][:, 0])

    def _views(self, frames: Floats) -> Floats:
        """Return the bisector in each frame, as (axis, frame, point)."""
        return np.asarray(frames.transpose(1, 0, 2) @ self._middle.T)

    def _projected(self, rows: Floats) -> Floats:
        scaled = (rows * self._root).reshape(-1, len(self._root))
        return np.asarray((scaled - scaled @ self._basis.T @ self._basis).reshape(rows.shape))

    def _normal_equations(self, frames: Floats, rates: Floats, shapes: Floats) -> Floats:
        """Return the products of six derivatives and the residuals, as (spin, 7, 7).

        The derivatives are for turns of the frame about its own three axes, for a turn that grows
        with time, and for the two ratios of the shape.
        """
        x, y, z = self._views(frames)
        wave = phasors(np.outer(rates, self._days))
        cos, sin = wave.real, wave.imag
        along, across = cos * x + sin * y, cos * y - sin * x
        middle, short = np.exp(shapes[:, :1]), np.exp(shapes.sum(axis=1))[:, None]
        side, top = middle * across**2, short * z**2
        square = along**2 + side + top
        # Half the square's gradient, in the frame.
        gx, gy = cos * along - sin * middle * across, sin * along + cos * middle * across
        gz, spin = short * z, 2 * (gx * y - gy * x)
        turns = (
            2 * (gy * z - gz * y),
            2 * (gz * x - gx * z),
            spin,
            spin * (self._days / self._reach),
        )
        rows = np.stack([*turns, side + top, top, square * np.log(square)], axis=1)
        rows = self._projected(rows * (-_MAGNITUDES_A_LOG / square)[:, None])
        rows[:, 6] = self._values - rows[:, 6]
        return np.asarray(rows @ rows.transpose(0, 2, 1))


def _rotated(frames: Floats, angles: Floats) -> Floats:
    """Return frames turned about their own axes, by a vector of radians each."""
    sizes = np.linalg.norm(angles, axis=1)[:, None, None] + 1e-300
    cross = np.cross(angles[:, None, :], np.eye(3)) / sizes
    return np.asarray(
        (np.eye(3) + np.sin(sizes) * cross + (1 - np.cos(sizes)) * cross @ cross) @ frames
    )
