"""The values are Chandrasekhar's (1969), recomputed from the index symbols."""

import numpy as np
import pytest

import pyroche
from pyroche import classical


def ratios(figure):
    return figure.axes[1] / figure.axes[0], figure.axes[2] / figure.axes[0], figure.omega2 / np.pi


def test_maclaurins_spheroids():
    limit = classical.maclaurin_limit()
    assert limit.omega2 == pytest.approx(0.449331 * np.pi, abs=2e-6)
    assert np.sqrt(1 - ratios(limit)[1] ** 2) == pytest.approx(0.929956, abs=1e-6)
    e = 0.6
    closed = 2 * np.sqrt(1 - e**2) * (3 - 2 * e**2) * np.arcsin(e) / e**3 - 6 * (1 - e**2) / e**2
    assert classical.maclaurin(e).omega2 == pytest.approx(np.pi * closed, rel=1e-12)
    assert classical.maclaurin(0).axes == (1, 1, 1)


def test_jacobis_ellipsoids():
    np.testing.assert_allclose(ratios(classical.jacobi(1)), (1, 0.58272, 0.37423), atol=5e-6)
    np.testing.assert_allclose(
        ratios(classical.jacobi(0.432)), (0.432, 0.344932, 0.283932), atol=1e-6
    )
    assert np.prod(classical.jacobi(0.6).axes) == pytest.approx(1)


@pytest.mark.parametrize(("law", "expected"), [("backscatter", 0.91), ("lambert", 1.52)])
def test_the_range_of_the_last_stable_jacobi_figure(law, expected):
    end_on, broadside = pyroche.light_curve(classical.jacobi(0.432), [0, 0.25], law=law)
    assert 2.5 * np.log10(broadside / end_on) == pytest.approx(expected, abs=0.005)


def test_the_satellite_spheroid_has_two_branches():
    limit = classical.satellite_spheroid_limit()
    assert limit.omega2 == pytest.approx(0.45150, abs=5e-6)
    near, far = (classical.satellite_spheroid(0.377, branch) for branch in ("near", "far"))
    assert near.axes[2] > limit.axes[2] > far.axes[2]
    with pytest.raises(pyroche.BeyondRocheLimit, match=r"0\.4515"):
        classical.satellite_spheroid(0.503)


def test_the_limits_of_roches_ellipsoids():
    b, c, spin = ratios(classical.roche_ellipsoid_limit())
    np.testing.assert_allclose((b, c), (0.5113, 0.4826), atol=1e-4)
    assert spin == pytest.approx(0.090093, abs=1e-6)
    assert ratios(classical.roche_ellipsoid_limit(1))[2] == pytest.approx(0.141322, abs=1e-6)


@pytest.mark.parametrize("branch", ["near", "far"])
@pytest.mark.parametrize("q", [0, 0.3, 1, 50])
def test_roches_ellipsoids_are_equipotentials(q, branch):
    figure = classical.roche_ellipsoid(0.2, q, branch)
    tide = 0.2 / (1 + q)
    forcing = np.array([0.2 + 2 * tide, 0.2 - tide, -tide])
    levels = (2 * np.pi * np.array(classical.index_symbols(figure.axes)) - forcing) * np.square(
        figure.axes
    )
    assert np.ptp(levels) < 1e-10


def test_the_roche_pair_approaches_the_true_pair_when_wide():
    true = pyroche.solve(0.5, 0.002, density_ratio=0.7)
    rough = classical.roche_pair(0.5, 0.002, density_ratio=0.7)
    assert rough.separation == pytest.approx(true.separation, rel=1e-5)
    for name in "primary", "secondary":
        radii = getattr(true, name).radius(np.eye(3))
        np.testing.assert_allclose(getattr(rough, name).axes, radii, atol=1e-4)


def test_the_roche_pair_ends_where_its_weaker_body_does():
    with pytest.raises(pyroche.BeyondRocheLimit) as caught:
        classical.roche_pair(q=1, omega2=0.45)
    assert caught.value.limit == pytest.approx(0.141322 * np.pi, abs=1e-5)


@pytest.mark.parametrize("axes", [(1, 1), (1, 0, 1), (1, np.nan, 1), "abc"])
def test_bad_axes_are_refused(axes):
    with pytest.raises(pyroche.InputError, match="axes must"):
        classical.Ellipsoid(axes)
