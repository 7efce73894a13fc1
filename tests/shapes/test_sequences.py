import itertools
import json

import numpy as np
import pytest

import pyroche
from datafiles import ROOT
from pyroche import diagnostics
from pyroche.base.constants import GRAVITATIONAL_CONSTANT


@pytest.fixture(scope="module")
def members():
    return pyroche.sequence(0.6, far_branch=True, count=12)


def test_a_sequence_rises_to_its_limit_and_falls_to_a_full_lobe(members):
    spins = np.array([member.omega2 for member in members])
    assert [member.branch for member in members] == ["near"] * 12 + ["far"] * 4
    assert spins[0] == 1e-4
    assert (np.diff(spins[:12]) > 0).all()
    assert (np.diff(spins[11:]) < 0).all()
    assert members.limit.omega2 == pytest.approx(0.31512, abs=1e-5)
    assert members.ending == "secondary_lobe_full"
    assert members.limit.lobe_fill[1] < 0.998 < members[-1].lobe_fill[1]


def test_the_far_branch_has_a_second_pair_at_the_same_spin():
    near, far = (pyroche.solve(0.1, 0.2805, branch=branch) for branch in ("near", "far"))
    assert far.branch == "far"
    assert near.stretch < pyroche.roche_limit(0.1).stretch < far.stretch


def test_equal_bodies_end_in_contact():
    last = pyroche.sequence(1, far_branch=True, count=4)[-1]
    assert last.landmark == "contact"
    assert 0 < last.gap < 0.02


def test_a_lobe_can_fill_before_the_spin_has_a_maximum():
    limit = pyroche.roche_limit(0.1, density_ratio=5)
    assert limit.landmark == "primary_lobe_full"
    assert limit.lobe_fill[0] > 0.999
    with pytest.raises(pyroche.BeyondRocheLimit):
        pyroche.solve(0.1, limit.omega2 * 1.001, density_ratio=5)


def test_the_least_angular_momentum_is_a_minimum(members):
    least = members.least_angular_momentum
    for factor in 0.98, 1.02:
        assert pyroche.solve(0.6, least.omega2 * factor).angular_momentum > least.angular_momentum


def test_a_wide_lobe_is_that_of_point_masses():
    # Eggleton (1983) gives a lobe's radius to 1 %: 0.3789 of the separation for equal masses.
    wide = pyroche.solve(1, 0.001)
    assert wide.lobe_fill[0] ** (-1 / 3) / wide.separation == pytest.approx(0.3789, rel=0.01)


@pytest.mark.parametrize(("q", "ratio"), [(1, 1), (0.6, 1), (0.05, 1), (0.5, 0.7), (0.5, 2)])
def test_energy_changes_by_spin_times_the_change_in_angular_momentum(q, ratio):
    limit = pyroche.roche_limit(q, density_ratio=ratio).omega2
    for middle in 0.1 * limit, 0.95 * limit:
        below, above = (
            pyroche.solve(q, middle * f, density_ratio=ratio, tolerance=1e-7)
            for f in (0.999, 1.001)
        )
        slope = (above.energy - below.energy) / (above.angular_momentum - below.angular_momentum)
        assert slope == pytest.approx(np.sqrt(middle / (4 * np.pi)), rel=1e-4)


def test_distant_bodies_have_the_energy_and_momentum_of_spheres():
    wide = pyroche.solve(0.5, 1e-4, density_ratio=2)
    bodies = (wide.primary, wide.secondary)
    own = sum(-0.6 * b.mass**2 / b.mean_radius + 0.2e-4 * b.mass * b.mean_radius**2 for b in bodies)
    orbit = -wide.primary.mass * wide.secondary.mass / (2 * wide.separation)
    volume = sum(body.mass / body.density for body in bodies)
    assert wide.energy == pytest.approx((own + orbit) / (4 * np.pi * volume ** (5 / 3)), rel=1e-6)
    np.testing.assert_allclose(
        diagnostics.approximate_angular_momentum(0.5, 1e-4, density_ratio=2),
        (wide.spin_angular_momentum, wide.orbital_angular_momentum),
        rtol=1e-4,
    )


def test_the_table_has_the_diagnostics_and_physical_units(members):
    table = members.table(density=700, radius=80)
    assert len(table) == len(members)
    assert list(table["landmark"]).count("least_angular_momentum") == 1
    assert table["ellipsoid2_rms"][0] < 1e-5 < 0.01 < table["ellipsoid2_rms"][11]
    omega = 2 * np.pi / table["period_hours"].to("s").value
    mass = (table["primary_mass_kg"] + table["secondary_mass_kg"]).value
    kepler = GRAVITATIONAL_CONSTANT * mass / omega**2 / table["separation_km"].to("m").value ** 3
    np.testing.assert_allclose(kepler, table["kepler_ratio"])


def test_the_papers_ellipsoid_fits_are_reproduced():
    near = pyroche.solve(0.93, 0.3304)
    fits = [diagnostics.best_fit_ellipsoid(body) for body in (near.primary, near.secondary)]
    np.testing.assert_allclose([fit.rms for fit in fits], [0.023, 0.027], atol=0.003)
    axes = np.array([fit.axes for fit in fits]) * 82.6
    np.testing.assert_allclose(axes, [[102, 78, 71], [102, 75, 69]], atol=1.5)


def test_the_grids_error_falls_as_one_over_its_points():
    study = diagnostics.convergence_study(0.6, 0.3, (200, 800))
    assert study["primary_rms"][0] / study["primary_rms"][1] == pytest.approx(4, rel=0.25)


def test_saved_shapes_come_back_exactly(members, tmp_path):
    for shape in members, members[-1], pyroche.solve(0.6, 0.3, method="grid", points=72):
        shape.save(tmp_path / "saved.json")
        assert pyroche.load(tmp_path / "saved.json") == shape


@pytest.mark.parametrize("name", ["equilibrium-1.json", "sequence-1.json"])
def test_files_of_every_released_format_open(name):
    saved = pyroche.load(ROOT / "tests" / "released" / name)
    found = saved if isinstance(saved, pyroche.Equilibrium) else saved[-2]
    fresh = pyroche.solve(found.q, found.omega2, density_ratio=found.density_ratio)
    assert found.secondary.radius([-1, 0, 0]) == pytest.approx(
        fresh.secondary.radius([-1, 0, 0]), abs=1e-4
    )


def test_no_damage_to_a_saved_file_gets_past_a_clear_error(pair, tmp_path):
    pair.save(path := tmp_path / "saved.json")
    text = path.read_text()
    keys = [(key,) for key in json.loads(text) if key not in ("grid_radii", "landmark")]
    keys += [("bodies", 1, key) for key in json.loads(text)["bodies"][1]]
    for (*parents, last), bad in itertools.product(keys, [None, "x", [[]], float("nan")]):
        document = part = json.loads(text)
        for parent in parents:
            part = part[parent]
        part[last] = bad
        path.write_text(json.dumps(document))
        with pytest.raises(pyroche.InputError, match=r"saved\.json"):
            pyroche.load(path)

    path.write_text(text.replace('"format": 1', '"format": 2'))
    with pytest.raises(pyroche.InputError, match="up to format 1"):
        pyroche.load(path)
