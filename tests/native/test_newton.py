import numpy as np
import pytest

import pyroche
from pyroche.native.figure import Equations, Given

SURFACES = {"harmonic": 0, "grid": 72}


@pytest.fixture(scope="module")
def record():
    return pyroche.solve(0.5, 0.19, density_ratio=0.7, tolerance=1e-4)._record


@pytest.mark.parametrize("given", Given)
@pytest.mark.parametrize("surface", SURFACES)
def test_the_jacobian_matches_finite_differences(record, surface, given):
    equations = Equations(record, given, 0.2, SURFACES[surface])
    unknowns = equations.unknowns()
    unknowns += 1e-3 * np.random.default_rng(0).normal(size=len(unknowns))  # off the solution
    _, jacobian = equations.linearised(unknowns)
    differences = [
        (equations.linearised(unknowns + step)[0] - equations.linearised(unknowns - step)[0]) / 2e-6
        for step in 1e-6 * np.eye(len(unknowns))
    ]
    assert jacobian.shape == (len(unknowns) + 1, len(unknowns))
    np.testing.assert_allclose(jacobian, np.transpose(differences), atol=2e-8 * abs(jacobian).max())


@pytest.mark.parametrize("points", [0, 800])
def test_newton_converges_quadratically(points):
    equations = Equations(pyroche.solve(0.6, 0.27)._record, Given.OMEGA2, 0.30, points)
    unknowns, steps = equations.unknowns(), []
    for _ in range(4):
        change = equations.step(unknowns)
        unknowns += change
        steps.append(abs(change).max())
    assert steps[0] > 0.05
    assert steps[2] < 10 * steps[1] ** 2
    assert steps[3] < 10 * steps[2] ** 2 < 1e-4


@pytest.mark.parametrize("points", [0, 450])  # the second is factorised in blocks
def test_the_step_is_the_least_squares_one(record, points):
    equations = Equations(record, Given.OMEGA2, 0.2, points)
    residual, jacobian = equations.linearised(equations.unknowns())
    expected = np.linalg.lstsq(jacobian, -residual, rcond=None)[0]
    np.testing.assert_allclose(equations.step(equations.unknowns()), expected, atol=1e-11)
