"""What had to be assumed about the geometry, the errors and the sizes, in words."""

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.fitting.model.geometry import NEGLIGIBLE_PHASE_ANGLE, view_swing
from pyroche.fitting.model.model import Model
from pyroche.fitting.model.setup import POLE_SWING, Setup
from pyroche.fitting.model.spin import ASPECT
from pyroche.fitting.results.advice import dates_of
from pyroche.fitting.search.quality import Quality
from pyroche.fitting.search.solutions import Solution
from pyroche.photometry.notes import counted

_ONE_SEASON = 60.0  # days


def notes(best: Solution, quality: Quality, setup: Setup) -> list[str]:
    """Return the routine assumptions."""
    data, found = best.model.data, []
    if data.scattered.any() and not setup.settings.scatter:
        found.append(
            f"{data.scattered.sum()} points have no error, so theirs was set to {data.scatter:.3f} "
            "mag from the residuals of the model that fits best, and χ² only compares the models "
            "(--error)"
        )
    if quality.outliers:
        far = largest(best.magnitude_residuals * np.sqrt(data.weights), quality.outliers)
        found.append(
            f"the robust loss discounts {counted(quality.outliers, 'point')} beyond four sigma, "
            f"which χ² leaves out: {dates_of(setup.reduced, far)}"
        )
    swing = view_swing(setup.reduced) or 0
    if setup.choices.pole and swing <= POLE_SWING and not setup.settings.fit_pole:
        found.append(
            f"a pole was fitted, though the view swings by only {swing:.0f}° (--no-fit-pole)"
        )
    alpha, law = data.geometry.alpha, best.model.system.phase_law
    if not setup.choices.pole and setup.reduced.alpha is None:
        found.append("the data have no phase angle: the Sun was taken to be behind the observer")
    elif not setup.choices.pole and alpha.max() > NEGLIGIBLE_PHASE_ANGLE:
        found.append(
            f"the phase angle reaches {alpha.max():.1f}°: Sun and observer were taken to be "
            "equally far from the spin axis, and the aspect is that of the line midway between them"
        )
    if law.whole_curve and setup.settings.phase_law is None:
        found.append(
            f"the phase angles run from {alpha.min():.1f}° to {alpha.max():.1f}°, so the "
            f"{law.name} phase law was fitted (--phase-law)"
        )
    return found


def about_aspect(setup: Setup) -> list[str]:
    """Say where one aspect may not do for all the data."""
    reduced, span = setup.reduced, 2 * setup.data.geometry.half_span
    if setup.choices.pole:
        return []
    if (swing := view_swing(reduced)) is not None:
        asked = setup.settings.fit_pole is False or ASPECT.name in setup.settings.constraints
        if not asked or swing <= POLE_SWING / 4:
            return []
        return [f"the view swings by {swing:.0f}°, but one aspect was fitted, as asked"]
    # A distant body moves too little along its orbit for the aspect to change much.
    degrees = np.inf if reduced.r is None else 360 * span / 365.25 / np.nanmin(reduced.r) ** 1.5
    if span <= _ONE_SEASON or degrees < POLE_SWING / 4:
        return []
    return [
        f"one aspect was taken to hold for all {span:.0f} days of data; with an ephemeris "
        "(--ephemeris) the pole is fitted where the view changes"
    ]


def about_brightness(model: Model, setup: Setup) -> list[str]:
    """Say where the photometry cannot tie a size to an albedo, or does so by a guess."""
    if setup.settings.albedo is not None and setup.brightness is None:
        return [
            "no sizes or masses come from the albedo: that needs calibrated magnitudes, and "
            "distances from the file or an ephemeris (--ephemeris)"
        ]
    if (brightness := model.system.size.brightness) and not brightness.band_known:
        return [
            "sizes and albedos take the magnitudes to be in R, where the Sun is "
            f"{brightness.solar_magnitude} (--solar-magnitude)"
        ]
    return []


def largest(values: Floats, count: int) -> Booleans:
    """Mark so many values, those farthest from zero."""
    return np.asarray(np.argsort(np.argsort(-np.abs(values))) < count)
