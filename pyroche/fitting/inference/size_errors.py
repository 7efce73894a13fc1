"""Intervals on a size from chords that allow for the side that no chord saw.

A family's own interval holds only if the body is of that family. The free shape was fitted under
several assumptions, and the spread of their diameters about a family's is added to its error.
"""

import math
from dataclasses import replace

import numpy as np

from pyroche.fitting.estimates import Estimate
from pyroche.fitting.inference.verdict import LEAD_AN_E_FOLD
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.sizes import ALBEDO, DIAMETER, MASS, SIZES
from pyroche.fitting.parameters import DENSITY, OMEGA2
from pyroche.fitting.search.joint_fit import JointFit

# In ln(diameter), downward and upward. Hollows that neither a limb nor a light curve shows can only
# take from the volume. These are from runs/studies/chord_study.py, on its bodies for calibration.
_UNSEEN = (0.02, 0.005)
# One random chord of a circle is under 0.54 of its diameter one time in six, and the longer of two
# is under 0.91 as often. A fit takes the least size that holds them, so these errors are upward.
_FEW_CHORDS = {1: -math.log(0.54), 2: -math.log(0.91)}


def with_size_error(
    estimates: dict[str, Estimate], model: Model, joint: JointFit
) -> dict[str, Estimate]:
    """Return a model's estimates, with all that rests on the size from chords widened."""
    if joint.setup.chords is None or DIAMETER.name in model.priors or model.system.size.from_albedo:
        return estimates
    below, above = _errors(estimates[DIAMETER.name].value, joint)
    most_chords = int(np.bincount(joint.setup.chords.noise.timings.events).max())
    above = math.hypot(above, _FEW_CHORDS.get(most_chords, 0))
    powers = {size.name: 3 if size.unit == MASS.unit else 1 for size in SIZES} | {ALBEDO.name: -2}
    if MASS.name in model.priors:
        powers = {name: power for name, power in powers.items() if power != 3}
        if OMEGA2.name not in estimates:
            powers[DENSITY.name] = -3
    widened = dict(estimates)
    for name, power in powers.items():
        if (own := estimates.get(name)) and own.low < own.high:
            down, up = (below, above) if power > 0 else (above, below)
            low = math.hypot(math.log(own.value / own.low), power * down)
            high = math.hypot(math.log(own.high / own.value), power * up)
            widened[name] = replace(
                own, low=own.value / math.exp(low), high=own.value * math.exp(high)
            )
    return widened


def _errors(diameter: float, joint: JointFit) -> tuple[float, float]:
    """Return the errors in ln(diameter), downward and upward."""
    forms = joint.free_forms
    if not forms:
        return _UNSEEN
    weights = np.exp([(forms[0].score - form.score) / LEAD_AN_E_FOLD for form in forms])
    sizes = [f.solution.model.quantities(f.solution.vector)[DIAMETER.name] for f in forms]
    offsets = np.log(np.array(sizes) / diameter)
    below, above = (
        math.sqrt(unseen**2 + np.average(np.maximum(side * offsets, 0) ** 2, weights=weights))
        for side, unseen in zip((-1, 1), _UNSEEN, strict=True)
    )
    return below, above
