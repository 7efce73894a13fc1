"""Hamiltonian Monte Carlo, against densities whose moments are known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

import pyroche
from pyroche.fitting.inference import posterior
from pyroche.fitting.inference.chains import CHAIN_LENGTH, pooled_autocorrelation
from pyroche.fitting.inference.hamiltonian import run_hamiltonian
from pyroche.fitting.inference.target import State
from simulated import fit_alone, observed


class Banana:
    """x is a unit normal above zero, and y is within 0.1 of x²/2. The gradient is inexact."""

    low, high = np.array([0, -np.inf]), np.full(2, np.inf)
    model = SimpleNamespace(light=SimpleNamespace(shares_curve=True))

    def state(self, point, turn):
        x, y = point
        residuals, slopes = np.array([x, 10 * (y - x**2 / 2)]), np.array([[1, 0], [-10 * x, 10]])
        return State(point, turn, -residuals @ residuals / 2, -1.1 * residuals @ slopes, slopes)

    def log_density(self, point, turn):
        return self.state(point, turn).log_density

    def curvature(self, state):
        return state.slopes.T @ state.slopes

    def with_any_order(self, state, random):
        return state


def test_a_curved_density_with_a_bound_is_sampled():
    starts = np.array([[0.1, 0], [0.5, 0.1], [1, 0.5], [1.4, 1]])
    runs = [run_hamiltonian(Banana(), starts, 10**6, np.random.default_rng(k)) for k in range(4)]
    assert all(len(chain) > CHAIN_LENGTH * time for chain, _, time in runs)
    x, y = np.concatenate([chain.reshape(-1, 2) for chain, _, _ in runs]).T
    assert x.min() >= 0
    # Each tolerance is three standard errors of 800 independent draws.
    assert x.mean() == pytest.approx(np.sqrt(2 / np.pi), abs=0.065)
    assert y.mean() == pytest.approx(0.5, abs=0.075)
    assert np.std(y - x**2 / 2) == pytest.approx(0.1, abs=0.0075)


def test_the_autocorrelation_time_is_right_and_shows_chains_that_have_not_mixed():
    chain = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(5000, 4, 1)), axis=0)
    assert pooled_autocorrelation(chain) == pytest.approx(1.8 / 0.2, rel=0.15)
    assert CHAIN_LENGTH * pooled_autocorrelation(chain + np.arange(4)[:, None]) > len(chain)


@pytest.mark.parametrize(
    ("fix", "priors"),
    [({"aspect": 82}, {"c_over_a": "0.45+-0.02"}), ({"c_over_a": 0.45}, {"aspect": "82+-2"})],
    ids=str,
)
def test_the_model_itself_has_the_posterior_of_its_polynomial(monkeypatch, fix, priors):
    data = pyroche.Photometry(*observed(pyroche.classical.jacobi(0.6), points=40), 0.01)
    options = {"model": "ellipsoid", "sample": True, "fix": fix, "priors": priors}
    first = fit_alone(data, 9.0, **options).posterior
    monkeypatch.setattr(posterior, "_on_polynomials", lambda *_: None)
    second = fit_alone(data, 9.0, **options).posterior
    assert second.converged
    assert second.walkers == 4
    for name in "b_over_a", "lambert_fraction":
        one, other = first.samples[name], second.samples[name]
        assert other.mean() == pytest.approx(one.mean(), abs=0.25 * one.std())
        assert other.std() == pytest.approx(one.std(), rel=0.2)
