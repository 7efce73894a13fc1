"""What the numbers in a column could be, whatever it is called. They come in order of time."""

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.photometry.columns.brightness import MAG_LIMIT, USUAL_MAGNITUDES

_FEW = 8  # values, under which a light curve need not both rise and fall
# The most that the middle 80 % of a light curve spans, in magnitudes. Magnitudes may include
# years of change in distance; a column that is only guessed to hold fluxes gets less room.
_WIDEST = {"mag": 6.0, "flux": 1.4}
_LARGEST_USUAL_ERROR = 0.5


def magnitudes(values: Floats, role: str) -> Floats:
    """Return a column of "mag" or "flux" in magnitudes, with NaN where it has none."""
    return values if role == "mag" else -2.5 * np.log10(np.where(values > 0, values, np.nan))


def is_in_range(values: Floats, role: str) -> bool:
    """Say whether most values are possible for magnitudes, or for fluxes."""
    values = _known(values)
    possible = np.abs(values) < MAG_LIMIT if role == "mag" else values > 0
    return bool(2 * possible.sum() > len(values))


def is_apparent(values: Floats) -> bool:
    """Say whether values lie where the apparent magnitudes of small bodies do."""
    low, high = USUAL_MAGNITUDES
    return bool(len(_known(values)) and low < np.median(_known(values)) < high)


def is_light_curve(values: Floats, role: str) -> bool:
    """Say whether values rise and fall by as much as a body could, and are no mere count."""
    mag = _known(magnitudes(values, role))
    counts = role == "mag" and len(mag) >= _FEW and not (mag % 1).any()
    if counts or not is_in_range(values, role):
        return False
    low, high = np.percentile(mag, [10, 90])
    return bool(high - low < _WIDEST[role]) and not is_monotonic(mag)


def is_monotonic(values: Floats) -> bool:
    """Say whether enough values only rise or only fall, as a prediction's may."""
    steps = np.diff(_known(values))
    return len(steps) + 1 >= _FEW and not ((steps > 0).any() and (steps < 0).any())


def is_rough(values: Floats) -> bool:
    """Say whether values turn far more often than a distance does."""
    steps = np.diff(_known(values))
    turns = np.count_nonzero(np.diff(np.sign(steps[steps != 0])))
    return bool(turns > max(3, 0.1 * len(steps)))


def guessed_role(values: Floats) -> str | None:
    """Return "mag" or "flux" if a column of no known name could be the light curve."""
    known = _known(values)
    if is_apparent(values) or (len(known) and (known < 0).mean() > 0.1):
        return "mag" if is_light_curve(values, "mag") else None
    return "flux" if not could_be_errors(values) and is_light_curve(values, "flux") else None


def could_be_errors(values: Floats) -> bool:
    """Say whether values are as small and as positive as errors in magnitudes are."""
    values = _known(values)
    return bool(
        len(values) and (values < 0).mean() < 0.1 and np.median(values) < _LARGEST_USUAL_ERROR
    )


def step(mag: Floats) -> float:
    """Return the usual change from one point to the next. That of a prediction is tiny."""
    steps = np.abs(np.diff(_known(mag)))
    return float(np.median(steps)) if len(steps) else 0.0


def _known(values: Floats) -> Floats:
    """Return the values without the missing ones, and without placeholders such as 99.99."""
    known: Floats = values[np.abs(np.abs(values) - 99.5) > 0.5]
    return known
