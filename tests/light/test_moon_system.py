import pickle

import numpy as np
import pytest

import pyroche
from pyroche import MoonSystem
from pyroche.light.mutual_events import contacts, under_way
from pyroche.light.views import Views, from_spin
from pyroche.shapes.moons import Bodies, Orbit

LAWS = ["lommel-seeliger", "lambert", pyroche.Hapke.published("S")]


def random_system(random):
    return MoonSystem(
        random.uniform(10, 30),
        random.uniform(0.15, 0.9),
        random.uniform(3.6, 6),
        pole=(random.uniform(0, 360), random.uniform(75, 90)),
        epoch=0,
        c_over_a=random.uniform(0.6, 1),
        secondary_b_over_a=random.uniform(0.6, 1),
        secondary_c_over_b=random.uniform(0.7, 1),
        eccentricity=random.choice([0, 0.15]),
        pericentre=random.uniform(0, 360),
    )


@pytest.mark.parametrize("phase_angle", [0, 1, 8, 25, 70])
def test_the_flux_is_that_of_the_general_renderer_in_events_too(phase_angle):
    random = np.random.default_rng(phase_angle)
    angle = np.radians(phase_angle)
    observer, sun = [1, 0, 0.02], [np.cos(angle), np.sin(angle), 0.02 + 0.1 * np.sin(angle)]
    in_events = 0
    for system in random_system(random), random_system(random):
        times = np.linspace(0, system.orbital_period / 24, 200)
        ecliptic = Views(*(np.tile(x / np.linalg.norm(x), (200, 1)) for x in (observer, sun)))
        views = from_spin(ecliptic, *system.pole, system._orbit.turns(times))
        events = under_way(system._bodies, system._orbit.places(times), views).any(axis=0)
        in_events += len(times[events][::8])
        for time in [0.0, *times[events][::8]]:
            mesh = system.mesh_at(time, 5000)
            for law in LAWS:
                expected = pyroche.flux(mesh, observer, sun, law)
                assert system.flux(time, observer, sun, law) == pytest.approx(expected, rel=1e-3)
    assert in_events >= 6


def test_two_spheres_overlap_by_the_area_of_a_lens():
    system = MoonSystem(24, 0.4, 5, pole=(0, 90), epoch=0)
    times = np.linspace(0.02, 0.045, 30)
    d = 5 * np.sin(2 * np.pi * times)
    lens = 0.16 * np.arccos((d**2 - 0.84) / (0.8 * d)) + np.arccos((d**2 + 0.84) / (2 * d))
    lens -= np.sqrt((1.4**2 - d**2) * (d**2 - 0.6**2)) / 2
    for conjunction in 0, 0.5:
        flux = system.flux(conjunction + times, [1, 0, 0], law="lommel-seeliger")
        assert flux == pytest.approx(1.16 * np.pi - lens, rel=3e-4)


def test_the_flux_has_no_steps_in_time_or_in_the_phase_angle():
    system = MoonSystem(24, 0.4, 4, pole=(20, 84), epoch=0, c_over_a=0.8, secondary_b_over_a=0.7)
    times = np.linspace(0, 1, 100_001)
    flux = system.flux(times, [1, 0, 0], [1, 0.15, 0.05])
    assert np.ptp(flux) > 0.3
    assert np.abs(np.diff(flux)).max() < 1.2 * np.abs(np.diff(flux[::100])).max() / 100
    near = system.flux(times[::100], [1, 0, 0], [1, 1e-7, 0])
    assert near == pytest.approx(system.flux(times[::100], [1, 0, 0]), rel=3e-4)


def test_the_density_follows_from_the_attraction_of_the_two_shapes():
    system = MoonSystem(12, 0.01, 3, pole=(0, 90), epoch=0, c_over_a=0.7)
    primary = pyroche.classical.Ellipsoid(system._bodies.axes[0])
    pull = -pyroche.geophysics.gravity(primary.mesh(3000), [[3, 0, 0]])[1][0, 0]
    expected = (2 * np.pi / (12 * 3600)) ** 2 * 3 / (6.6743e-11 * pull)
    assert system.density == pytest.approx(expected, rel=2e-3)
    assert system.density < 0.98 * MoonSystem(12, 0.01, 3, pole=(0, 90), epoch=0).density


def test_an_eccentric_orbit_sweeps_equal_areas_and_its_pericentre_moves():
    orbit = Orbit(24, 0.1, eccentricity=0.5, pericentre=0.3)
    days = np.linspace(0, 1, 20_001)
    x, y, _ = orbit.places(days).T
    angles = 2 * np.pi * orbit.turns(days) + np.arctan2(y, x)
    swept = ((x**2 + y**2) * np.gradient(angles, days))[1:-1]
    assert swept == pytest.approx(2 * np.pi * 0.75**0.5, rel=1e-5)
    assert days[np.argmin(x**2 + y**2)] == pytest.approx(0.2, abs=1e-4)
    moving = orbit._replace(precession=0.2).places(days)
    assert days[np.argmin(np.sum(moving**2, axis=1))] == pytest.approx(0.25, abs=1e-4)


def test_a_drift_lengthens_the_period_by_so_many_seconds_a_year():
    turns = Orbit(12, 0, period_drift=2).turns(365.25 + np.array([-0.5, 0.5]))
    assert 86400 / np.diff(turns)[0] == pytest.approx(12 * 3600 + 2, abs=1e-3)


def test_the_contacts_of_two_spheres_are_where_their_outlines_touch():
    bodies, orbit = Bodies(0.3, 4), Orbit(24, 0)

    def overlaps(days):
        ecliptic = Views(*(np.tile(x, (len(days), 1)) for x in ([1.0, 0, 0], [0, 1.0, 0])))
        return under_way(bodies, orbit.places(days), from_spin(ecliptic, 0, 90, orbit.turns(days)))

    events = contacts(overlaps, -0.1, 0.9, 24)
    kinds = ["primary occultation", "primary eclipse", "secondary occultation", "secondary eclipse"]
    assert [event.kind for event in events] == kinds
    half = np.arcsin(1.3 / 4) / (2 * np.pi)
    expected = np.add.outer([0, 0.25, 0.5, 0.75], [-half, half])
    assert np.array([event[1:] for event in events]) == pytest.approx(expected, abs=1e-4)


def test_the_primary_adds_its_own_curve_in_flux():
    common = {"pole": (0, 90), "epoch": 0}
    plain = MoonSystem(24, 0.5, 5, **common)
    spinning = MoonSystem(24, 0.5, 5, **common, period=3, harmonics=[(0, 0), (0.1, 0)])
    times = np.linspace(0, 1, 50)
    added = spinning.flux(times, [1, 0, 0]) - plain.flux(times, [1, 0, 0])
    assert added == pytest.approx(0.1 * 2 * np.pi / 3 * np.cos(32 * np.pi * times), abs=1e-4)
    # Its period is sidereal: an observer an eighth of a turn ahead sees the curve so much later.
    ahead = spinning.flux(times + 3 / 24 / 8, [1, 1, 0]) - plain.flux(times + 3 / 24 / 8, [1, 1, 0])
    assert ahead == pytest.approx(added, abs=1e-4)
    assert pickle.loads(pickle.dumps(spinning)) == spinning


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"separation": 1.2}, "touch at 1.3"),
        ({"size_ratio": 1.5}, "size_ratio"),
        ({"eccentricity": 0.9}, "eccentricity"),
        ({"pole": 3}, "a longitude and a latitude"),
        ({"harmonics": [(0.1, 0)]}, "need a period"),
    ],
)
def test_a_system_that_cannot_be_is_refused(change, message):
    given = {"orbital_period": 20, "size_ratio": 0.3, "separation": 4, "pole": (0, 90), "epoch": 0}
    with pytest.raises(pyroche.InputError, match=message):
        MoonSystem(**given | change)
