"""One light curve, under random names and among random decoys, is never misread in silence."""

import re
import warnings
from collections import Counter

import numpy as np
import pytest

from pyroche.errors import InputError, PyrocheWarning
from pyroche.photometry import read_photometry

TIMES = "jd JD MJD mjd_obs tabMJD midMjd time epoch obsTime Julian_Date t when"
# The names of the brightness, each with names of its errors. Some are weak, and some unknown.
BRIGHTNESS = {
    "mag": "err mag_err sigma e_mag dmag magErr",
    "m": "dm err sigma_m",
    "Rmag": "e_Rmag err Rerr",
    "AmagCal": "AmagErr error",
    "psfMag": "psfMagErr unc",
    "V": "e_V err dV",
    "r": "err e_r dr dm",
    "y": "dy err",
    "i": "err",
    "H": "err dm e_H",
    "H_r": "err",
    "reduced_mag": "err",
    "Helligkeit": "Fehler err",
    "value": "sigma value_err",
    "flux": "flux_err err",
    "counts": "counts_err",
    "signal": "noise",
}
REDUCED, FLUXES = ("H", "H_r", "reduced_mag"), ("flux", "counts", "signal")


def decoys(random, days):
    """Groups of columns that are not the light curve, each with the names that it may have."""
    count = len(days)
    noise = random.normal(size=(6, count))
    prediction = np.round(15.7 + 0.01 * days, random.integers(2, 5))
    pixels = random.uniform(0, 4000, (2, count)) if random.random() < 0.5 else 20 + noise[:2]
    return [
        {"r R rh": 2.5 + 0.002 * days, "delta Delta": 1.6 + 0.004 * days},
        {"r": 12.5 + 0.001 * days, "delta": 11.8 + 0.01 * days},
        {"r R": 2.5 + 0.002 * days},
        {"alpha phase": 12.4 + 0.2 * days},
        {"x X": pixels[0], "y Y": pixels[1], "dx": noise[2] / 3, "dy": noise[3] / 3},
        {"y z": pixels[1]},
        {"V Vmag APmag pred_mag ephMag": prediction},
        {"H": np.full(count, 12.3)},
        {"airmass X z": 1.2 + (days % 1 - 0.15) ** 2},
        {"fwhm seeing w": 2.5 + noise[4] / 5},
        {"snr SN k": 25 + 3 * noise[5]},
        {"sky skymag limmag zp magzp": 20.5 + noise[4] / 10},
        {"comp_mag refmag check c": 13.5 + noise[5] / 100},
        {"i n frame": np.arange(count)},
        {"dm": np.abs(0.01 + noise[3] / 1000)},
    ]


def random_table(random):
    """Return the columns, the dates, the magnitudes, and whether those are reduced."""
    days = np.add.outer(np.arange(3), np.arange(14) / 50).ravel() + random.uniform(0, 0.002, 42)
    curve = 0.2 * np.cos(4 * np.pi * days * 24 / 5.3) + random.normal(0, 0.01, 42)
    time, name = random.choice(TIMES.split()), random.choice(list(BRIGHTNESS))
    mag = curve + (13 if name in REDUCED else 16)
    values, errors = mag, random.uniform(0.009, 0.011, 42)
    if name in FLUXES:
        values = 10 ** (0.4 * (25 - mag))
        errors, mag = errors * values / 1.0857, mag - 25
    jd = 2460300.6 + days
    columns = {time: jd - 2400000.5 * ("mjd" in time.lower()), name: values}
    if random.random() < 0.8:
        columns[random.choice(BRIGHTNESS[name].split())] = errors
    for group in decoys(random, days):
        chosen = {random.choice(names.split()): cells for names, cells in group.items()}
        if random.random() < 0.2 and not chosen.keys() & columns.keys():
            columns |= chosen
    order = random.permutation(list(columns)) if random.random() < 0.7 else list(columns)
    return {str(key): columns[key] for key in order}, jd, mag, name


def outcome(path, columns, jd, mag, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PyrocheWarning)
        try:
            data = read_photometry(path)
        except InputError as error:
            return "refused", str(error)
    right = len(data) == 42 and np.allclose([data.time, data.mag], [jd, mag], 0, 1e-5)
    right = right and data.distance_corrected.all() == (name in REDUCED)
    right = right and (data.error is None or np.allclose(data.error, 0.01, atol=0.005))
    return ("right" if right else "warned" if data.warnings else "silent"), " ".join(data.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_a_curve_is_read_rightly_or_warned_of_or_refused(seed, tmp_path):
    random, counts = np.random.default_rng(seed), Counter()
    for _ in range(250):
        columns, *truth = random_table(random)
        mark = random.choice([",", " ", "\t"])
        rows = np.column_stack(list(columns.values()))
        np.savetxt(tmp_path / "a", rows, "%.7f", mark, header=mark.join(columns), comments="")
        verdict, message = outcome(tmp_path / "a", columns, *truth)
        assert verdict != "silent", (list(columns), truth[-1])
        for number in re.findall(r"\b(?:mag|flux)=(\d+)", message):
            offered = rows[:, int(number) - 1]
            steps = np.diff(offered)
            assert steps.min() < 0 < steps.max(), (list(columns), message)
            assert np.ptp(offered) < np.abs(offered).mean(), (list(columns), message)
        counts[verdict] += 1
    assert counts["right"] > 0.75 * counts.total()
