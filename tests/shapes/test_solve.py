import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyroche
from datafiles import reference
from pyroche import classical
from pyroche.shapes.equilibrium import summary
from solver_scan import faults


@pytest.mark.parametrize(
    "row", reference("equilibria.csv"), ids=lambda r: f"{r['q']}-{r['omega2']}"
)
def test_equilibria_match_the_reference(row):
    found = summary(pyroche.solve(row["q"], row["omega2"], density_ratio=row["density_ratio"]))
    for name, value in row.items():
        is_radius = name.startswith("r") or name == "gap"
        assert found[name] == pytest.approx(value, abs=2e-5 if is_radius else 5e-7), name


@pytest.mark.parametrize("row", reference("roche_limits.csv"), ids=lambda r: str(r["q"]))
def test_limits_match_the_reference(row):
    found = summary(pyroche.roche_limit(row["q"], density_ratio=row["density_ratio"]))
    assert found["landmark"] == "maximum_spin"
    for name, value in row.items():
        assert found[name] == pytest.approx(value, abs=1e-5 if name == "omega2" else 2e-4), name


@pytest.mark.parametrize(
    ("q", "fraction"), [(0.97, 0.9995), (0.45, 0.99), (0.03, 0.999), (0.8, 0.3)]
)
def test_the_default_is_as_accurate_between_the_rows(q, fraction):
    omega2 = fraction * pyroche.roche_limit(q).omega2
    default, tight = (summary(pyroche.solve(q, omega2, tolerance=t)) for t in (None, 1e-8))
    assert tight["potential_spread"] <= 1e-8
    assert default["separation"] == pytest.approx(tight["separation"], abs=5e-6)
    for name in "r1_inner", "r2_inner", "r2_outer", "r2_z":
        assert default[name] == pytest.approx(tight[name], abs=1e-4)


def test_a_tight_tolerance_settles_the_separation_to_1e7():
    tight, tighter = (pyroche.solve(0.6, 0.3, tolerance=t).separation for t in (1e-7, 1e-9))
    assert tight == pytest.approx(tighter, abs=1e-8)
    assert tight == pytest.approx(2.8991223, abs=1e-7)


@pytest.mark.parametrize(("points", "error"), [(200, 5e-4), (1600, 1e-4)])
def test_the_grid_converges_to_the_same_pair(pair, points, error):
    grid = pyroche.solve(0.6, 0.30, method="grid", points=points)
    assert grid.method == "grid"
    assert 1e-6 < abs(grid.separation - 2.8991223) < error
    assert grid.secondary.radius([-1, 0, 0]) == pytest.approx(1.1735773, abs=30 * error)


def test_the_grid_has_a_limit_of_its_own():
    limit = pyroche.roche_limit(0.3, method="grid", points=200)
    assert limit.omega2 == pytest.approx(0.29448, abs=1e-3)


def test_the_accuracy_check_is_true_of_the_whole_surface(pair):
    directions = np.random.default_rng(0).normal(size=(300, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for body in pair.primary, pair.secondary:
        surface = directions * body.radius(directions)[:, None] + [body.centre, 0, 0]
        spread = np.ptp(pair.potential(surface)) / (body.mass / body.mean_radius)
        assert pair.potential_spread / 10 < spread < 1.5 * pair.potential_spread


def test_far_away_the_potential_is_a_point_masss(pair):
    axis = pair.separation * pair.q / (1 + pair.q)
    mass = pair.primary.mass + pair.secondary.mass
    assert pair.potential([axis, 0, 3000]) == pytest.approx(mass / 3000, rel=1e-6)


def test_the_papers_best_model_is_beyond_the_limit():
    with pytest.raises(pyroche.BeyondRocheLimit, match=r"0\.3305\b") as caught:
        pyroche.solve(q=0.93, omega2=0.333)
    assert caught.value.limit == pytest.approx(0.33050, abs=1e-5)


def test_the_primary_becomes_maclaurins_spheroid():
    spheroid = classical.maclaurin(0.4)
    primary = pyroche.solve(1e-6, spheroid.omega2).primary
    np.testing.assert_allclose(primary.radius(np.eye(3)), spheroid.axes, atol=2e-6)


def test_a_small_satellite_of_a_dense_primary_becomes_roches_ellipsoid():
    limit = pyroche.roche_limit(1e-6, density_ratio=0.01)
    assert limit.omega2 / 0.01 / np.pi == pytest.approx(0.090093, abs=1e-5)
    fit = pyroche.diagnostics.best_fit_ellipsoid(limit.secondary)
    np.testing.assert_allclose(np.array(fit.axes) / fit.axes[0], [1, 0.5113, 0.4826], atol=1e-3)


def test_the_two_bodies_can_change_places():
    light, heavy = (pyroche.roche_limit(1, density_ratio=ratio) for ratio in (0.5, 2))
    assert heavy.omega2 == pytest.approx(2 * light.omega2, rel=1e-6)
    assert heavy.primary.tip_gravity == pytest.approx(light.secondary.tip_gravity, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_random_solves_near_the_limit_stay_on_the_near_branch(seed):
    assert faults(seed) == []


@settings(max_examples=40)
@given(st.floats(-3, 0), st.floats(-4, 0.3), st.floats(-1, 1))
def test_any_valid_input_gives_a_checked_equilibrium_or_the_limit(log_q, log_omega2, log_ratio):
    try:
        found = pyroche.solve(10**log_q, 10**log_omega2, density_ratio=3**log_ratio)
    except pyroche.BeyondRocheLimit as error:
        limit = error.limit
    else:
        limit = np.inf
        assert found.potential_spread <= 5e-6
        assert found.gap > 0
        assert 0.8 < found.kepler_ratio < 1 + 1e-6
    assert limit == np.inf or limit < 10**log_omega2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"q": 1.5}, "q must be from 1e-06 to 1, not 1.5"),
        ({"q": np.nan}, "q must be finite"),
        ({"omega2": -1}, "omega2 must be from"),
        ({"density_ratio": 0}, "density_ratio must"),
        ({"method": "spline"}, "method must be one of"),
        ({"points": 200}, "is for method 'grid'"),
        ({"method": "grid", "points": 10**6}, "points must be from 50 to 6400"),
        ({"tolerance": 1e-20}, "tolerance must"),
        ({"branch": "far", "omega2": 0.1}, "at least 0.31"),
    ],
)
def test_bad_input_names_the_value_and_the_rule(arguments, message):
    with pytest.raises(pyroche.InputError, match=message):
        pyroche.solve(**{"q": 0.6, "omega2": 0.3} | arguments)


def test_an_equilibrium_is_frozen_and_pickles(pair):
    copy = pickle.loads(pickle.dumps(pair))
    assert copy == pair
    assert copy.secondary.radius([[-1, 0, 0]]) == pair.secondary.radius([[-1, 0, 0]])
    with pytest.raises(AttributeError):
        pair.q = 1


def test_a_fast_primary_keeps_its_long_axis_toward_the_satellite():
    # Near Jacobi's bifurcation there is another solution, with the primary's bar across the orbit.
    pairs = [pyroche.solve(0.001, w, density_ratio=4.93) for w in (1.12, 1.1335, 1.14, 1.15)]
    assert (np.diff([pair.stretch for pair in pairs]) > 0).all()
    assert all(np.diff(pair.primary.radius(np.eye(3))).max() < 0 for pair in pairs)
