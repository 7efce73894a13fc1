"""Intervals on a size from chords that allow for the side that no chord saw.

A family's own interval holds only if the body is of that family. The free shape was fitted under
several assumptions, and the spread of their diameters about a family's is added to its error.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyroche.fitting.estimates import Estimate
from pyroche.fitting.inference.verdict import LEAD_AN_E_FOLD
from pyroche.fitting.measurements.chords import Chords, chords_of, tiling_at
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.poles import can_settle_pole
from pyroche.fitting.model.sizes import ALBEDO, DIAMETER, MASS, SIZES
from pyroche.fitting.parameters import DENSITY, OMEGA2
from pyroche.fitting.priors import Prior
from pyroche.fitting.search.joint_fit import FreeForm
from pyroche.fitting.search.solutions import Solution

# In ln(diameter), downward and upward. Hollows that neither a limb nor a light curve shows can only
# take from the volume. These are from runs/studies/chord_study.py, on its bodies for calibration.
_UNSEEN = (0.02, 0.005)
# The same with too few views for a pole, which leave the axis along the line of sight uncertain.
_UNSEEN_IN_ONE_SEASON = (0.045, 0.015)
# One random chord of a circle is under 0.54 of its diameter one time in six, and the longer of two
# is under 0.91 as often. A fit takes the least size that holds them, so these errors are upward.
_FEW_CHORDS = {1: -math.log(0.54), 2: -math.log(0.91)}


def with_size_error(
    estimates: dict[str, Estimate], best: Solution, forms: Sequence[FreeForm] = ()
) -> dict[str, Estimate]:
    """Return a model's estimates, with all that rests on the size from chords widened.

    `forms` are the fits of the free shape, if the body may be of that kind.
    """
    model = best.model
    if (chords := chords_of(model.others)) is None:
        return estimates
    ecliptic = model.data.geometry.ecliptic
    below, above = _UNSEEN if ecliptic and can_settle_pole(ecliptic) else _UNSEEN_IN_ONE_SEASON
    above = math.hypot(above, _FEW_CHORDS.get(chords.most_tracks, 0))
    errors = np.hypot([below, above], _spread(estimates[DIAMETER.name].value, forms))
    # A size that is known from elsewhere takes over as far as it is the better known.
    known = _prior_width(model)
    below, above = (
        errors if np.isinf(known) else errors * known / np.hypot(errors, known)
    ).tolist()

    powers = {size.name: 3 if size.unit == MASS.unit else 1 for size in SIZES} | {ALBEDO.name: -2}
    if MASS.name in model.priors:
        powers = {name: power for name, power in powers.items() if power != 3}
        if OMEGA2.name not in estimates:
            powers[DENSITY.name] = -3
    widened = dict(estimates)
    for name, power in powers.items():
        if (own := estimates.get(name)) and own.low < own.high:
            down, up = (below, above) if power > 0 else (above, below)
            low = own.value / math.exp(math.hypot(math.log(own.value / own.low), power * down))
            high = own.value * math.exp(math.hypot(math.log(own.high / own.value), power * up))
            prior = model.priors.get(name, Prior())
            widened[name] = replace(own, low=max(low, prior.low), high=min(high, prior.high))
    if chords.most_tracks in _FEW_CHORDS:
        return _no_smaller_than_chords(widened, best, chords)
    return widened


def _no_smaller_than_chords(
    estimates: dict[str, Estimate], best: Solution, chords: Chords
) -> dict[str, Estimate]:
    """Raise the lengths' lower ends to where the longest chord only just fits in the shape."""
    tiling = tiling_at(best.model.family, best.parts, 0.0)
    reach = float(np.linalg.norm(tiling.vertices - tiling.centroid(), axis=1).max())
    least = chords.noise.timings.extent / reach
    share = min(least / estimates[DIAMETER.name].value, 1) * math.exp(-_UNSEEN_IN_ONE_SEASON[0])
    lengths = {name: own for name, own in estimates.items() if own.unit == DIAMETER.unit}
    return estimates | {n: replace(x, low=max(x.low, share * x.value)) for n, x in lengths.items()}


def _spread(diameter: float, forms: Sequence[FreeForm]) -> list[float]:
    """Return the RMS of the free shapes' ln(diameter) below this one, and above it."""
    if not forms:
        return [0.0, 0.0]
    weights = np.exp([(forms[0].score - form.score) / LEAD_AN_E_FOLD for form in forms])
    sizes = [f.solution.model.quantities(f.solution.vector)[DIAMETER.name] for f in forms]
    offsets = np.log(np.array(sizes) / diameter)
    sides = (np.maximum(side * offsets, 0) for side in (-1, 1))
    return [math.sqrt(np.average(beyond**2, weights=weights)) for beyond in sides]


def _prior_width(model: Model) -> float:
    """Return the error in ln(diameter) that the diameter or the albedo was given with, if any."""
    size = model.system.size
    if size.from_albedo and size.albedo is not None:
        return 0.0
    widths = [math.inf]
    for name, power in (DIAMETER.name, 1), (ALBEDO.name, 2):
        low, high = model.priors.get(name, Prior()).central_span(1)
        if low > 0 and (power == 1 or size.from_albedo):
            widths.append(math.log(high / low) / (2 * power))
    return min(widths)
