"""Pictures. Each function draws on the matplotlib axes that it is given, or on new ones."""

from pyroche.plot.bodies import sections, shaded
from pyroche.plot.curves import animate, light_curve, periodogram, prediction, sequence
from pyroche.plot.fits import chi2_map, corner, fit_figure, folded, residuals
from pyroche.plot.occultations import chords
from pyroche.plot.outlines import limbs, outline
from pyroche.plot.photometry import data_figure
from pyroche.plot.plans import plan
from pyroche.plot.seasonal import phase_curve, seasons
from pyroche.plot.slopes import slope_map
from pyroche.plot.surveys import survey

__all__ = [
    "animate",
    "chi2_map",
    "chords",
    "corner",
    "data_figure",
    "fit_figure",
    "folded",
    "light_curve",
    "limbs",
    "outline",
    "periodogram",
    "phase_curve",
    "plan",
    "prediction",
    "residuals",
    "seasons",
    "sections",
    "sequence",
    "shaded",
    "slope_map",
    "survey",
]
