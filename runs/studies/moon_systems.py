"""Campaigns of photometry on real shapes: with a moon, alone, and tumbling.

The light is that of the general renderer under Hapke's law, so it shares neither its shapes nor its
surface with the fit. The shapes are read from the folder PYROCHE_TEST_DATA.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import pyroche
from bodies import DATA, Random
from pyroche import geophysics
from pyroche.base.constants import GRAVITATIONAL_CONSTANT
from pyroche.shapes.mesh import embedded_mesh

PRIMARIES = ("65803_didymos", "101955_bennu", "10_hygiea", "2_pallas")
PRIMARIES += ("65803_didymos", "101955_bennu", "16_psyche", "21_lutetia")
MOONS = ("dimorphos", "hydra", "21_lutetia", "45_eugenia", "87_sylvia")
LONG_BODIES = ("hydra", "45_eugenia", "216_kleopatra", "121_hermione", "7_iris", "arrokoth")
EPOCH = 2461000.5


class Campaign(NamedTuple):
    """The times at the body, the night of each, and the directions to the observer and the Sun."""

    times: np.ndarray
    nights: np.ndarray
    observers: np.ndarray
    suns: np.ndarray


class Case(NamedTuple):
    """Photometry, and the truth by name."""

    data: pyroche.Photometry
    truth: dict[str, float | str]


@functools.cache
def unit_shape(name: str) -> pyroche.Mesh:
    """Return a real shape on its principal axes, with the volume of the unit sphere."""
    mesh = geophysics.principal_axes(pyroche.read_mesh(DATA / "shapes" / f"{name}.obj"))
    return pyroche.Mesh(mesh.vertices * (4 * np.pi / 3 / mesh.volume) ** (1 / 3), mesh.triangles)


def second_moments(mesh: pyroche.Mesh) -> np.ndarray:
    """Return the means of x², y² and z² over the volume."""
    corners = mesh.vertices[mesh.triangles]
    squares = (corners**2).sum(axis=1) + corners.sum(axis=1) ** 2
    return np.asarray(np.linalg.det(corners) @ squares / 120 / mesh.volume)


def campaign(random: Random, apparitions: int) -> Campaign:
    """Return two or three runs of a few nights about each opposition of a circular orbit."""
    radius, tilt = random.uniform(1.3, 2.6), np.radians(random.uniform(0, 12))
    node, start = random.uniform(0, 2 * np.pi, 2)
    rates = 2 * np.pi / 365.25 * np.array([1, radius**-1.5])
    points, times = random.integers(45, 80), []
    for apparition in range(apparitions):
        opposition = round(apparition * 2 * np.pi / (rates[0] - rates[1]))
        first, spacing = opposition + random.integers(-35, 0), random.integers(12, 30)
        for run in range(random.integers(2, 4) if apparitions > 1 else 3):
            for night in np.sort(random.choice(6, random.integers(3, 6), replace=False)):
                hours = np.linspace(-0.5, 0.5, points) * random.uniform(4.5, 8) + random.normal()
                times.append(first + run * spacing + night + hours / 24)
    days, nights = np.concatenate(times), np.repeat(np.arange(len(times)), points)
    earth, body = (start + rate * days for rate in rates)
    earth = np.column_stack([np.cos(earth), np.sin(earth), 0 * days])
    body = radius * np.column_stack([np.cos(body), np.sin(body), 0 * days])
    body = Rotation.from_rotvec(tilt * np.array([np.cos(node), np.sin(node), 0])).apply(body)
    return Campaign(EPOCH + days, nights, earth - body, -body)


def observed(run: Campaign, flux: np.ndarray, noise: float, random: Random) -> pyroche.Photometry:
    """Return relative photometry, in which each night has its own zero point and a slight trend."""
    count = run.nights.max() + 1
    hours = 24 * run.times
    hours -= (np.bincount(run.nights, hours) / np.bincount(run.nights))[run.nights]
    mags = 12 - 2.5 * np.log10(flux) + random.normal(0, 0.05, count)[run.nights]
    mags += random.normal(0, 0.001, count)[run.nights] * hours
    # Extinction that differs from the comparison stars' bends a night's curve.
    mags += random.normal(0, 0.0002, count)[run.nights] * hours**2
    return pyroche.Photometry(
        run.times,
        mags + random.normal(0, noise, len(mags)),
        noise,
        curve=run.nights,
        relative=True,
        sun=run.suns,
        observer=run.observers,
        light_time_corrected=True,
        distance_corrected=True,
    )


def spinning(run: Campaign, pole: tuple[float, float], period: float, rotation: float) -> list:
    """Return the directions to the observer and the Sun in a spinning body's frame."""
    spin = {"pole": pole, "period": period, "epoch": EPOCH, "rotation": rotation}
    return [pyroche.body_frame(toward, run.times, **spin) for toward in (run.observers, run.suns)]


def random_pole(random: Random, least_latitude: float, most_latitude: float = 90) -> tuple:
    """Return an isotropic pole between two latitudes, in either hemisphere."""
    sine = random.uniform(*np.sin(np.radians([least_latitude, most_latitude])))
    return random.uniform(0, 360), random.choice([-1, 1]) * np.degrees(np.arcsin(sine))


def random_law(random: Random) -> pyroche.Hapke:
    """Return the surface of a dark or a stony asteroid."""
    return pyroche.Hapke.published(random.choice(["C", "S"]))


def with_moon(seed: int, events: bool = True) -> Case:
    """Return a primary with a locked moon.

    With `events`, at least three nights hold an event that is over three times the noise.
    Without, the campaign holds none at all.
    """
    random = np.random.default_rng([seed, events])
    names = PRIMARIES[seed % len(PRIMARIES)], MOONS[seed % len(MOONS)]
    primary, moon = map(unit_shape, names)
    ratio, albedo = random.uniform(0.2, 0.5), random.uniform(0.9, 1.1)
    moon = pyroche.Mesh(ratio * moon.vertices, moon.triangles)
    separation, density = random.uniform(3, 7), random.uniform(1200, 3000)
    (x1, y1, z1), (x2, y2, z2) = second_moments(primary), second_moments(moon)
    quadrupoles = 1.5 * ((x1 + y1) / 2 - z1 + 2 * x2 - y2 - z2) / separation**2
    pull = GRAVITATIONAL_CONSTANT * density * 4 * np.pi / 3 * (1 + ratio**3) * (1 + quadrupoles)
    orbital_period = 2 * np.pi * (separation**3 / pull) ** 0.5 / 3600
    period, law = random.uniform(2.2, 4.4), random_law(random)
    apparitions = 1 + seed % 3 if events else 1
    while True:
        run, noise = campaign(random, apparitions), 0.005 * 4 ** random.random()
        pole = random_pole(random, 60 if seed % 4 and events else 0)
        angles = random.uniform(0, 360, 2)
        own, locked = (
            spinning(run, pole, *x) for x in zip((period, orbital_period), angles, strict=True)
        )
        reach = np.linalg.norm(primary.vertices, axis=1).max() + moon.vertices[:, 0].max()
        near = np.min([np.hypot(*toward[:, 1:].T) for toward in locked], axis=0)
        near = np.flatnonzero(near * separation < 1.05 * reach)
        if events != bool(len(near)):
            continue
        first, second = pyroche.flux(primary, *own, law), pyroche.flux(moon, *locked, law)
        lost = np.zeros(len(first))
        for k in near:
            turn = np.arctan2(*locked[0][k, 1::-1]) - np.arctan2(*own[0][k, 1::-1])
            turned = Rotation.from_rotvec([0, 0, turn]).apply(primary.vertices.copy())
            both = embedded_mesh(
                np.vstack([turned, moon.vertices + np.array([separation, 0, 0])]),
                np.vstack([primary.triangles, moon.triangles + len(turned)]),
            )
            lost[k] = first[k] + second[k] - pyroche.flux(both, locked[0][k], locked[1][k], law)
        lost *= np.where((locked[0] + locked[1])[:, 0] < 0, albedo, 1)
        whole = first + albedo * second
        depths = -2.5 * np.log10(1 - lost / whole)
        if not events or len(set(run.nights[depths > 3 * noise])) >= 3:
            break
    truth = {
        "kind": "+".join(names),
        "period": period,
        "orbital_period": orbital_period,
        "size_ratio": ratio,
        "separation": separation,
        "density": density,
        "pole_longitude": pole[0],
        "pole_latitude": pole[1],
        "apparitions": apparitions,
        "depth_over_noise": depths.max() / noise,
    }
    return Case(observed(run, whole - lost, noise, random), truth)


def single(seed: int) -> Case:
    """Return one body, round or long, that spins about its shortest axis."""
    random = np.random.default_rng([seed, 2])
    names = (*PRIMARIES[:4], *PRIMARIES[-2:], *LONG_BODIES)
    name, period = names[seed % len(names)], 2.2 * 7 ** random.random()
    run = campaign(random, 1 + seed % 2)
    views = spinning(run, random_pole(random, 0), period, random.uniform(0, 360))
    flux = pyroche.flux(unit_shape(name), *views, random_law(random))
    data = observed(run, flux, 0.005 * 4 ** random.random(), random)
    return Case(data, {"kind": name, "period": period})


def tumbler(seed: int) -> Case:
    """Return a body that turns about its long axis, while that axis precesses."""
    random = np.random.default_rng([seed, 3])
    names = (*LONG_BODIES, *PRIMARIES[-2:])
    name, period = names[seed % len(names)], 2.5 * 5 ** random.random()
    run, rolling = campaign(random, 1), period * random.uniform(1.3, 7)
    angles = np.zeros((len(run.times), 2))
    angles[:, 0] = np.radians(random.uniform(0, 50))
    angles[:, 1] = 2 * np.pi * (random.random() + 24 * (run.times - EPOCH) / rolling)
    attitude = Rotation.from_euler("YX", angles)
    views = spinning(run, random_pole(random, 0), period, random.uniform(0, 360))
    views = [attitude.apply(toward, inverse=True) for toward in views]
    flux = pyroche.flux(unit_shape(name), *views, random_law(random))
    data = observed(run, flux, 0.005 * 4 ** random.random(), random)
    return Case(data, {"kind": f"tumbling {name}", "period": period, "rolling": rolling})


def without_events(seed: int) -> Case:
    """Return a single body, a tumbler or a moon that is seen from too far off its orbit's plane."""
    makers = single, tumbler, functools.partial(with_moon, events=False)
    return makers[seed % 3](seed // 3)
