import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import Chebyshev, Polynomial
from scipy.integrate import quad
from scipy.optimize import brentq, fsolve
from scipy.spatial import KDTree

import pyroche
from datafiles import ROOT, reference
from pyroche.native.dumbbells import BIFURCATION_NECK, Surface
from pyroche.shapes.dumbbells import surface_vector, tiled_vector

LENGTHS = ("half_length", "neck_z", "widest_y", "widest_z")


@pytest.fixture(scope="module")
def members():
    return pyroche.dumbbell_sequence()


@pytest.mark.parametrize("row", reference("dumbbells.csv"), ids=lambda row: str(row["neck"]))
def test_reference_figures(row):
    bone = pyroche.dumbbell(neck=row["neck"])
    assert bone.omega2 == pytest.approx(row["omega2"], abs=2e-6)
    assert bone.angular_momentum == pytest.approx(row["angular_momentum"], abs=1e-6)
    for name in LENGTHS:
        assert getattr(bone, name) == pytest.approx(row[name], abs=1e-5)


@pytest.mark.parametrize("neck", [0.02, 0.045, 0.15, 0.55, 0.697, 0.6995])
def test_a_far_tighter_tolerance_changes_little(neck):
    usual, tight = pyroche.dumbbell(neck), pyroche.dumbbell(neck, tolerance=1e-9)
    assert usual.potential_spread < 1e-6
    assert tight.potential_spread <= 1e-9
    assert usual.omega2 == pytest.approx(tight.omega2, abs=1e-7)
    for name in LENGTHS:
        assert getattr(usual, name) == pytest.approx(getattr(tight, name), abs=2e-6)


def test_the_sequence_starts_where_lame_s_functions_put_the_bifurcation(members):
    def stability_coefficient(b_over_a):
        """Poincaré's, for the zonal harmonic of degree 4, whose roots follow from Niven's rule."""
        squares = np.square(pyroche.classical.jacobi(b_over_a).axes)
        roots = fsolve(
            lambda t: (1 / (squares + t[:, None])).sum(axis=1) + 4 / (t - t[::-1]),
            -squares[0] * np.array([0.75, 0.2]),
            xtol=1e-12,
        )

        def integrand(u):
            difference = squares[2] / (squares[2] + u) - np.prod(roots / (roots - u)) ** 2
            return difference / np.sqrt(np.prod(squares + u))

        return quad(integrand, 0, np.inf, epsabs=1e-12)[0]

    jacobi = pyroche.classical.jacobi(brentq(stability_coefficient, 0.28, 0.32))
    first = members.bifurcation
    assert (first.half_length, first.neck, first.neck_z) == pytest.approx(jacobi.axes, abs=1e-10)
    assert first.omega2 == pytest.approx(jacobi.omega2, abs=1e-10)
    assert first.potential_spread < 1e-8

    # The solved figures, which know nothing of those constants, tend to the same ellipsoid.
    near = [pyroche.dumbbell(neck) for neck in np.linspace(0.68, 0.697, 5)]
    for name, limit in ("omega2", jacobi.omega2), ("half_length", jacobi.axes[0]):
        trend = Polynomial.fit([m.neck for m in near], [getattr(m, name) for m in near], 4)
        assert trend(BIFURCATION_NECK) == pytest.approx(limit, abs=2e-6)


def test_the_sequence_closes_on_the_touching_pair():
    pair = pyroche.sequence(q=1, count=4, far_branch=True)[-1]
    assert pair.landmark == "contact"
    thin = [pyroche.dumbbell(neck) for neck in (0.02, 0.025, 0.03)]
    scale = 2 ** (1 / 3)  # a pair's unit of length is the radius of one body
    for name, value, within in [
        ("omega2", pair.omega2, 5e-5),
        ("angular_momentum", pair.angular_momentum, 1e-5),
        ("energy", pair.energy, 3e-6),
        ("separation", pair.separation / scale, 2e-4),
        ("half_length", (pair.separation / 2 + pair.primary.radius([-1, 0, 0])) / scale, 2e-4),
    ]:
        trend = Polynomial.fit([m.neck**2 for m in thin], [getattr(m, name) for m in thin], 2)
        assert trend(0) == pytest.approx(value, abs=within)


def test_energy_changes_by_omega_times_angular_momentum(members):
    necks = np.sqrt([member.neck for member in members])
    nodes = Chebyshev.basis(20, domain=necks[[-1, 0]]).roots().real
    solved = [pyroche.dumbbell(node**2) for node in nodes]
    energy, momentum = (
        Chebyshev.fit(nodes, [getattr(m, name) for m in solved], 19).deriv()(necks)
        for name in ("energy", "angular_momentum")
    )
    omega = np.sqrt([member.omega2 / (4 * np.pi) for member in members])
    assert np.abs(energy - omega * momentum).max() < 1e-4 * np.abs(energy).max()


def test_a_detached_pair_has_less_energy_at_the_same_angular_momentum(members):
    pairs = [pyroche.solve(1, omega2) for omega2 in np.geomspace(0.15, 0.03, 8)]
    momenta, energies = np.transpose([(pair.angular_momentum, pair.energy) for pair in pairs])
    for bone in (member for member in members if member.neck < 0.6):
        assert momenta[0] < bone.angular_momentum < momenta[-1]
        assert bone.energy > np.interp(bone.angular_momentum, momenta, energies) + 1e-4


def test_the_jacobian_is_that_of_the_residual():
    """It is a quadrature of the exact derivative, so the two meet as the quadrature is refined."""
    record = pyroche.dumbbell(0.2)._record
    surface = record.surface

    def linearised(x):
        moved = Surface(x[-3], surface.crowding, x[:-3].reshape(4, -1))
        return replace(record, surface=moved, potential=x[-2], omega2=x[-1]).linearised()

    def miss(terms, column):
        coefficients = np.pad(surface.coefficients, [(0, 0), (0, terms - 16)])
        x = np.r_[coefficients.ravel(), surface.half_length, 1.5, 0.4]
        step = 1e-6 * np.eye(len(x))[column]
        difference = (linearised(x + step)[0] - linearised(x - step)[0]) / 2e-6
        return np.abs(difference - linearised(x)[1][:, column]).max() / np.abs(difference).max()

    assert max(miss(16, column) for column in range(67)) < 1e-3
    for column in 0, 15:
        assert miss(48, column) < miss(16, column) / 5


def test_landmarks_are_turning_points(members):
    assert len(members) == 24
    assert (members[0], members[-1].neck) == (members.bifurcation, 0.02)
    for member, name, sign in [
        (members.minimum_spin, "omega2", -1),
        (members.greatest_angular_momentum, "angular_momentum", 1),
    ]:
        for step in -2e-4, 2e-4:
            beside = pyroche.dumbbell(member.neck + step)
            assert sign * (getattr(member, name) - getattr(beside, name)) > 0
    assert [m.branch == "thin" for m in members] == [m.neck < 0.08 for m in members]


@pytest.mark.parametrize("omega2", [0.330525, 0.3306, 0.331, 0.45, 0.668, 0.669503])
def test_omega2_gives_the_thicker_figure(omega2):
    bone = pyroche.dumbbell(omega2=omega2)
    assert (bone.omega2, bone.branch) == (omega2, "thick")
    assert bone.neck > 0.08
    assert pyroche.dumbbell(bone.neck).omega2 == pytest.approx(omega2, abs=5e-7)


def test_the_thin_branch():
    bone = pyroche.dumbbell(omega2=0.331, branch="thin")
    assert bone.neck < 0.08
    assert pyroche.dumbbell(bone.neck).omega2 == pytest.approx(0.331, abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either neck or omega2"),
        ({"neck": 0.4, "omega2": 0.45}, "either neck or omega2"),
        ({"neck": 0.019}, "from 0.02 to 0.700041"),
        ({"neck": 0.71}, "from 0.02 to 0.700041"),
        ({"neck": np.nan}, "finite"),
        ({"neck": 0.4, "branch": "thin"}, "a neck has only one"),
        ({"omega2": 0.33}, "at least 0.33052"),
        ({"omega2": -1e300}, "at least 0.33052"),
        ({"omega2": 0.67}, "at most 0.66950"),
        ({"omega2": 0.34, "branch": "thin"}, "at most 0.33119"),
        ({"omega2": 0.34, "branch": "far"}, "'thick', 'thin'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(pyroche.InputError, match=message):
        pyroche.dumbbell(**arguments)


@pytest.mark.parametrize("tiles", [20, 100, 700, 5000])
def test_meshes_are_closed_and_mirrored(members, tiles):
    for member in members[0], members[12], members[-1]:
        mesh = member.mesh(tiles)
        assert tiles <= len(mesh.triangles) < 1.3 * tiles + 20
        assert mesh.volume == pytest.approx(4 * np.pi / 3, rel=1e-12)
        assert np.array_equal(mesh.triangles, members[0].mesh(tiles).triangles)
        centres = mesh.vertices[mesh.triangles].mean(axis=1)
        for mirror in 1 - 2 * np.eye(3):
            assert KDTree(centres).query(centres * mirror)[0].max() < 1e-12


def test_the_first_member_shines_as_its_ellipsoid(members):
    first = members.bifurcation
    axes = np.array([first.half_length, first.neck, first.neck_z])
    views = np.random.default_rng(0).normal(size=(20, 3))
    views /= np.linalg.norm(views, axis=1, keepdims=True)
    exact = np.pi * axes.prod() * np.linalg.norm(views / axes, axis=1)
    assert pyroche.flux(first, views, views, law="backscatter") == pytest.approx(exact, rel=4e-4)


def test_surfaces_can_be_interpolated():
    nodes = np.polynomial.chebyshev.chebpts1(16)
    low, high = np.sqrt([0.02, BIFURCATION_NECK])

    def figure(x):
        return pyroche.dumbbell((low + (high - low) * (x + 1) / 2) ** 2)

    table = np.polynomial.chebyshev.chebfit(nodes, [surface_vector(figure(x)) for x in nodes], 15)
    for x in -0.93, 0.1, 0.99:
        mesh = pyroche.Mesh(*tiled_vector(np.polynomial.chebyshev.chebval(x, table), 700))
        assert np.abs(mesh.vertices - figure(x).mesh(700).vertices).max() < 3e-5


def test_saving_and_pickling(members, tmp_path):
    for original in members, members.minimum_spin:
        original.save(tmp_path / "saved.json")
        assert pyroche.load(tmp_path / "saved.json") == original
        assert pickle.loads(pickle.dumps(original)) == original
    again = pyroche.load(tmp_path / "saved.json")
    assert np.array_equal(again.mesh(200).vertices, members.minimum_spin.mesh(200).vertices)


def test_released_files_open():
    bone = pyroche.load(ROOT / "tests" / "released" / "dumbbell-1.json")
    assert bone.widest_y == pytest.approx(0.687641, abs=1e-5)
    saved = pyroche.load(ROOT / "tests" / "released" / "dumbbell-sequence-1.json")
    assert saved.minimum_spin.omega2 == pytest.approx(0.330525, abs=1e-6)


@pytest.mark.parametrize(
    "damage",
    [{"coefficients": [[]]}, {"coefficients": [[0.0] * 16] * 4}, {"omega2": -1}, {"crowding": 1e9}],
)
def test_damaged_files_are_refused(damage, tmp_path):
    document = json.loads((ROOT / "tests" / "released" / "dumbbell-1.json").read_text())
    (tmp_path / "bad.json").write_text(json.dumps(document | damage))
    with pytest.raises(pyroche.InputError, match="damaged"):
        pyroche.load(tmp_path / "bad.json")


def test_the_table_in_physical_units(members):
    table = members.table(radius=60, period=5.385)
    spin = 2 * np.pi / (5.385 * 3600)
    assert np.allclose(table["density_kg_m3"] * table["omega2"] * 6.6743e-11, spin**2, atol=0)
    assert np.allclose(table["neck_km"], 60 * table["neck"])
    assert table["neck_km"].unit == "km"
