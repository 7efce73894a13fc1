"""Kinds of measurement that are defined here alone: widths in images, and a thermal diameter."""

from dataclasses import dataclass

import numpy as np
import pytest

import pyroche
from pyroche.fitting.fitter import fit_and_compare, fit_family
from pyroche.fitting.measurements.base import Measurement
from pyroche.fitting.parameters import Parameter
from pyroche.fitting.settings import Settings
from simulated import EPOCH, observed, within

FIGURE, RADIUS, BLUR, ERROR = pyroche.classical.jacobi(0.55), 60.0, 8.0, 1.0
DAYS = np.linspace(0, 0.18, 12)  # from the middle of the photometry
PHOTOMETRY = pyroche.Photometry(*observed(FIGURE, points=60), 0.01)


def widths(vertices, turns):
    """The extent on the sky, along the equator."""
    across = np.column_stack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)])
    return np.ptp(vertices[:, :2] @ across.T, axis=0)


@dataclass(frozen=True, eq=False)
class Widths(Measurement):
    name = "widths"
    needs_size = True
    parameters = (Parameter("blur", low=0, high=30, scale=1, unit="km", meaning="of the images"),)
    km: np.ndarray

    def residuals(self, trial):
        parts, (blur,) = trial.parts, trial.parts.own[self.name]
        vertices = trial.system.family.shape(parts.shape).mesh(1280).vertices
        model = widths(vertices, parts.phase + DAYS * 24 / parts.period)
        return (self.km - trial.quantities()["primary_radius"] * model - blur) / ERROR


@pytest.fixture(scope="module")
def images():
    middle = (PHOTOMETRY.time.min() + PHOTOMETRY.time.max()) / 2
    true = RADIUS * widths(FIGURE.mesh(5000).vertices, (middle + DAYS - EPOCH - 0.1) * 24 / 9)
    return true + BLUR + np.random.default_rng(1).normal(0, ERROR, len(DAYS))


def jacobi_fit(measurement, **options):
    fix = {"aspect": 82, "lambert_fraction": 0.4}
    settings = Settings(period=9.0, model="jacobi", fix=fix, **options)
    return fit_family(PHOTOMETRY, settings, [measurement])


def test_it_gets_a_fit_intervals_and_a_posterior(images):
    result = jacobi_fit(Widths(images), sample=True)
    assert within(result.parameters["diameter"], 2 * RADIUS, 0.03)
    assert within(result.parameters["blur"], BLUR, 0.5)
    assert not result.poor
    assert result.posterior.converged
    for name in "diameter", "blur", "mass":
        profile, sampled = result.parameters[name], result.posterior.parameters[name]
        assert profile.low < sampled.value < profile.high
        assert sampled.high - sampled.low == pytest.approx(profile.high - profile.low, rel=0.2)


def test_its_noise_scale_acts_on_it_alone(images):
    plain, noisy = (jacobi_fit(Widths(images, inflation=x)).parameters for x in (1, 25))
    ratios = {
        n: (noisy[n].high - noisy[n].low) / (plain[n].high - plain[n].low)
        for n in plain
        if plain[n].high > plain[n].low
    }
    assert ratios["diameter"] > 3
    assert ratios["b_over_a"] == pytest.approx(1, abs=0.1)


class Radiometry(Measurement):
    name = "radiometry"
    needs_size = True

    def residuals(self, trial):
        return np.array([(trial.quantities()["diameter"] - 2 * RADIUS) / ERROR])


def test_every_family_takes_one_and_a_mass_then_measures_the_density():
    mass = 2000 * 4 / 3 * np.pi * (1e3 * RADIUS) ** 3
    settings = Settings(period=9.0, model="ellipsoid", fix={"mass": mass})
    result, conclusions = fit_and_compare(PHOTOMETRY, settings, [Radiometry()])
    assert all("radiometry" in m.best.residuals for m in conclusions.joint.minima.values())
    assert result.measured_density.basis == "mass"
    assert within(result.measured_density, 2000, 1)
