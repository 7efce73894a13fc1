"""Photometry of a known shape, made through the public functions alone."""

import numpy as np

import pyroche

EPOCH = 2461000.0


def observed(shape, period=9.0, aspect=82.0, *, points=150, error=0.01, days=6.0, seed=0, **light):
    """Return times and magnitudes, with phase zero at EPOCH + 0.1."""
    random = np.random.default_rng(seed)
    times = EPOCH + np.sort(random.uniform(0, days, points))
    light.setdefault("lambert_fraction", 0.4)
    flux = pyroche.light_curve(shape, (times - EPOCH - 0.1) * 24 / period, aspect, **light)
    return times, 20 - 2.5 * np.log10(flux) + random.normal(0, error, points)


def seasons(shape, period, pole, *, nights=10, each=25, error=0.01, seed=0):
    """Return relative curves of an asteroid seen from all round its orbit, over some years."""
    random = np.random.default_rng(seed)
    starts = EPOCH + np.sort(random.uniform(0, 1500, nights))
    times = (starts[:, None] + np.linspace(0, period / 24, each)).ravel()
    longitudes = np.repeat(2 * np.pi * (starts - EPOCH) / 1300, each)
    offsets = np.repeat(np.radians(random.uniform(-18, 18, nights)), each)

    def direction(angles):
        return np.column_stack([np.cos(angles), np.sin(angles), 0.2 * np.sin(longitudes + 1)])

    observer, sun = direction(longitudes), direction(longitudes + offsets)
    spin = {"pole": pole, "period": period, "epoch": EPOCH}
    views = (pyroche.body_frame(vectors, times, **spin) for vectors in (observer, sun))
    flux = pyroche.flux(shape, *views, lambert_fraction=0.2)
    mags = np.repeat(random.normal(size=nights), each) - 2.5 * np.log10(flux)
    return pyroche.Photometry(
        times,
        mags + random.normal(0, error, len(times)),
        error,
        curve=np.repeat(np.arange(nights), each),
        relative=True,
        observer=observer,
        sun=sun,
        light_time_corrected=True,
    )


def within(estimate, truth, sigmas=3.5):
    """Whether the truth is within so many of the interval's own half-widths."""
    reach = (
        (estimate.high - estimate.value)
        if truth > estimate.value
        else (estimate.value - estimate.low)
    )
    return abs(truth - estimate.value) <= sigmas * reach + 1e-9
