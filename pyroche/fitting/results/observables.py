"""The numbers that observers publish: amplitude, epoch of minimum, mean magnitudes and colours.

They are read from the model's curve, and their errors follow from the fit's covariance.
"""

import itertools
from dataclasses import replace

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.fitting.estimates import Estimate
from pyroche.fitting.inference.linear_terms import zero_point_error
from pyroche.fitting.measurements.moon_photometry import MoonLightCurves
from pyroche.fitting.model.geometry import ObservingGeometry
from pyroche.fitting.model.light import ROUGH
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.parts import Parts
from pyroche.fitting.results.folding import first_points, reference_view
from pyroche.fitting.results.signal import mean_phase_curve
from pyroche.fitting.results.state import FitState
from pyroche.photometry import Photometry

_SAMPLES = 192  # in the turn that gives the amplitude and the minimum
_VIEWS, _SAMPLES_A_VIEW = 12, 25  # that give the mean, where the view changes
_MINIMUM_DEPTH = 0.3  # of the amplitude: the part of a minimum whose middle is its time
_BY_WAVELENGTH = "UuBbgGcVvwrRoiIzZyYJHK"

_MEANINGS = {
    "amplitude": "faintest less brightest, in the turn at the epoch of minimum; or a primary's own",
    "orbital_amplitude": "faintest less brightest through one orbit, from the events and the moon",
    "epoch_of_minimum": "the middle of the deeper minimum, at the body",
    "H": "the absolute magnitude: the mean over a turn, at unit distances and zero phase angle",
    "mean": "the mean magnitude over a turn; H would need distances and a phase curve",
}


def meaning(name: str) -> str:
    """Return what one of the observables is, in a phrase."""
    stem = name if name in _MEANINGS else name.partition("_")[0]
    return _MEANINGS.get(stem, "the colour, with the rotation taken out")


def unit_of(name: str) -> str:
    """Return the unit of one of the observables."""
    return "JD" if name == "epoch_of_minimum" else "mag"


def level_name(band: str, absolute: bool) -> str:
    """Return the name of a band's absolute magnitude, or of its mean."""
    return "_".join(filter(None, ["H" if absolute else "mean", band]))


def observables(state: FitState) -> dict[str, Estimate]:
    """Return the observables of a fit, by name."""
    model, vector = state.model(), state.vector
    reader, parts = _Reader(state, model), model.parts(vector)
    steps = model.steps(vector)

    # The curve and the data are moved to first order, which some families do with no rendering.
    rough = model.with_photometry(resolution=ROUGH)
    mags = [light.magnitudes(parts) for light in (model.light_at(reader.geometry), model.light)]
    slopes = [rough.light_at(reader.geometry).derivatives(parts, steps)]
    calibrated = not state.data.relative.all()  # or else nothing is read from the zero points
    slopes.append(rough.light.derivatives(parts, steps) if calibrated else np.zeros(len(steps)))
    values = reader.read(parts, mags[0], mags[1])
    changes = [
        reader.read(step.parts, mags[0] + step.size * turn, mags[1] + step.size * data) - values
        for step, turn, data in zip(steps, *slopes, strict=True)
    ]
    gradients = np.reshape(changes, (len(steps), -1)) / [[step.size] for step in steps]
    variances = np.sum(gradients * (state.covariance @ gradients), axis=0)
    errors = np.sqrt(np.maximum(variances, 0) + state.inflation * reader.linear_errors() ** 2)
    values[1] += model.data.epoch
    rows = zip(reader.names, values.tolist(), errors.tolist(), strict=True)
    found = {name: Estimate(x, x - error, x + error, unit_of(name)) for name, x, error in rows}
    amplitude = replace(found["amplitude"], low=max(found["amplitude"].low, 0))
    if not isinstance(model.photometry, MoonLightCurves):
        return found | {"amplitude": amplitude}
    own, error = model.photometry.primary_amplitude(model.system, parts)
    primary = Estimate(own, max(own - error, 0), own + error, "mag")
    return found | {"amplitude": primary, "orbital_amplitude": amplitude}


def middle_of_minimum(mags: Floats, level: float) -> float:
    """Return the centroid, in samples, of the part of a stretch that is fainter than `level`."""
    depths = np.maximum(mags - level, 0) + 1e-300
    return float(depths @ np.arange(len(mags)) / depths.sum())


class _Reader:
    """Reads the observables from the model over some turns, and from its fit to the data."""

    def __init__(self, state: FitState, model: Model) -> None:
        self._model, parts = model, model.parts(state.vector)
        self.geometry = _turns(model, parts, reference_view(model, state.vector)[0])
        self._averaged = slice(_SAMPLES if len(self.geometry.days) > _SAMPLES else 0, None)
        self._around = np.empty(0, np.intp)

        first, curves = first_points(state.data), calibrated_curves(state.data)
        reduced = {band: state.data.distance_corrected[first[k]] for band, k in curves.items()}
        known = not model.lacks_phase_curve or state.settings.phase_slope is not None
        self._absolute = np.array([known and flag for flag in reduced.values()], bool)
        self._curves = list(curves.values())
        self._colours = [
            (k, k + 1)
            for k, (one, other) in enumerate(itertools.pairwise(curves))
            if one and other and reduced[one] == reduced[other]
        ]
        bands = list(curves)
        self.names = ["amplitude", "epoch_of_minimum"]
        for band, absolute in zip(bands, self._absolute, strict=True):
            self.names.append(level_name(band, absolute))
        self.names += [f"{bands[j]}-{bands[k]}" for j, k in self._colours]

    def read(self, parts: Parts, mags: Floats, fitted: Floats) -> Floats:
        """Return the values, from the model in `geometry` and at the data's points."""
        turn, geometry = mags[:_SAMPLES], self.geometry
        if not len(self._around):  # the first reading settles which minimum is the deeper
            self._around = turn.argmax() + np.arange(-_SAMPLES // 4, _SAMPLES // 4 + 1)
        level = turn.max() - _MINIMUM_DEPTH * np.ptp(turn)
        sample = self._around[0] + middle_of_minimum(turn.take(self._around, mode="wrap"), level)
        minimum = geometry.days[0] + sample * (geometry.days[1] - geometry.days[0])

        linear = self._model.data.calibrate(fitted)
        absolute = np.mean((mags - mean_phase_curve(self._model, parts, geometry))[self._averaged])
        as_seen = np.mean(mags[self._averaged]) + linear.slope * self._mean_alpha
        zero_points = linear.zero_points[self._curves]
        levels = zero_points + np.where(self._absolute, absolute, as_seen)
        colours = [zero_points[j] - zero_points[k] for j, k in self._colours]
        return np.array([np.ptp(turn), minimum, *levels, *colours])

    def linear_errors(self) -> Floats:
        """Return the errors that the values would have if the model were known exactly."""
        data = self._model.data
        picked = np.equal.outer(self._curves, np.arange(data.curve.max() + 1)).astype(float)
        levels = [
            zero_point_error(data if absolute else replace(data, slope=0.0), row)
            for row, absolute in zip(picked, self._absolute, strict=True)
        ]
        colours = [zero_point_error(data, picked[j] - picked[k]) for j, k in self._colours]
        return np.array([0, 0, *levels, *colours], float)

    @property
    def _mean_alpha(self) -> float:
        return float(np.average(self._model.data.geometry.alpha, weights=self._model.data.weights))


def _turns(model: Model, parts: Parts, reference: int) -> ObservingGeometry:
    """Return instants through a turn at the reference view, and then at views through the data."""
    geometry, days_a_turn = model.data.geometry, parts.period / 24
    whole = round(parts.phase + geometry.days[reference] / days_a_turn)
    points = np.full(_SAMPLES, reference)
    days = (whole - parts.phase - 0.25 + np.arange(_SAMPLES) / _SAMPLES) * days_a_turn
    if geometry.shared_phase_angle is None:
        spread = (np.arange(_VIEWS) + 0.5) * len(geometry.days) / _VIEWS
        others = np.tile(spread.astype(np.intp), _SAMPLES_A_VIEW)
        points = np.concatenate([points, others])
        days = np.concatenate([days, np.arange(len(others)) / len(others) * days_a_turn])
    return replace(geometry.select(points), days=days, exposure=np.zeros(len(days)))


def calibrated_curves(data: Photometry) -> dict[str, int]:
    """Return the fullest calibrated curve of each band, from blue to red where that is known."""
    first, counts = first_points(data), np.bincount(data.curve)
    curves = {
        str(data.band[first[k]]): k
        for k in np.argsort(counts, kind="stable").tolist()
        if not data.relative[first[k]]
    }

    def wavelength(band: str) -> tuple[int, str]:
        letter = band[1].lower() if len(band) == 2 and band[0] == "S" else band.lstrip("_")[:1]
        return (_BY_WAVELENGTH + letter).index(letter), band  # ALCDEF writes Sloan's g as SG

    return {band: curves[band] for band in sorted(curves, key=wavelength)}
