"""Campaigns of photometry on exact members of the moon model."""

from dataclasses import replace

import numpy as np

import pyroche

EPOCH = 2461000.5
NIGHTS = (0, 1, 2, 4, 18, 19, 21, 22)
SYSTEM = pyroche.MoonSystem(
    17.3,
    0.32,
    4.1,
    pole=(100, 84),
    epoch=EPOCH,
    mean_longitude=40,
    c_over_a=0.81,
    secondary_b_over_a=0.75,
    secondary_c_over_b=0.8,
    period=2.93,
    harmonics=[(0.004, 0), (0.03, 0.01), (0, 0.012), (0.008, 0)],
)


def geometry(times):
    """Return the directions to the observer and the Sun, about an opposition on the tenth day."""
    days = times - EPOCH - 10
    angles = np.radians([-0.25 * days, 0.25 * days])
    return [
        np.column_stack([np.cos(angle), np.sin(angle), np.full(len(days), height)])
        for angle, height in zip(angles, (0.03, 0.01), strict=True)
    ]


def night_times(nights=NIGHTS, points=60):
    return EPOCH + np.add.outer(nights, np.linspace(0, 0.3, points)).ravel()


def photometry(times, mags, noise=0.008, seed=0, directions=True, **more):
    """Return relative photometry, with a zero point for each night."""
    random, night = np.random.default_rng(seed), np.floor(times - EPOCH + 0.1).astype(int)
    mags = (
        mags + random.normal(0, noise, len(times)) + random.normal(0, 0.1, night.max() + 1)[night]
    )
    observer, sun = geometry(times) if directions else (None, None)
    given = {"curve": night, "relative": True, "observer": observer, "sun": sun} | more
    reduced = {"light_time_corrected": True, "distance_corrected": True}
    return pyroche.Photometry(times, 15 + mags, noise, **given, **reduced)


def observe(nights=NIGHTS, seed=0, directions=True, **changes):
    """Return the photometry of `SYSTEM` with some changes, and that system."""
    system, times = replace(SYSTEM, **changes), night_times(nights)
    flux = system.flux(times, *geometry(times), lambert_fraction=0.2)
    return photometry(times, -2.5 * np.log10(flux), seed=seed, directions=directions), system
