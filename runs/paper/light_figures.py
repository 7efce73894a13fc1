"""Figures 10 to 13 and 16 to 19: light curves, and 2001 QG298."""

import functools

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

import published
import pyroche
from pyroche import plot

PHASES = np.linspace(0, 1, 401)
STYLES = {"backscatter": "k-", "lambert": "k--"}


@functools.cache
def qg298() -> pyroche.Fit:
    """Return the fit, with the paper's period and errors."""
    return pyroche.fit(pyroche.example_file(), 13.7744, error=0.043, model_error=0.038, albedo=0.1)


def normalised(shape: object, phases: np.ndarray = PHASES, **options: object) -> np.ndarray:
    """Return an edge-on light curve with its maximum at one."""
    flux = pyroche.light_curve(shape, phases, **options)
    return flux / flux.max()


def roche_ratio(law: str) -> np.ndarray:
    """Return the Roche approximation's curve over the true one, for q = 1 and omega2 = 0.316."""
    shapes = pyroche.classical.roche_pair(1, 0.316), pyroche.solve(1, 0.316)
    rough, true = (normalised(shape, PHASES + 0.25, law=law) for shape in shapes)
    return rough / true


def two_laws() -> Figure:
    """Both laws for q = 0.6, edge-on, at our limit, since 0.318 is beyond it."""
    figure, ax = plt.subplots()
    pair = pyroche.roche_limit(0.6)
    for law, style in STYLES.items():
        ax.plot(PHASES, normalised(pair, PHASES + 0.25, law=law), style, label=law)
    ax.set(xlabel="phase from a maximum (turns)", ylabel="relative intensity")
    ax.set_title(rf"$q$ = 0.6, $\omega^2/G\rho$ = {pair.omega2:.4f}")
    ax.legend(frameon=False, loc="lower center")
    return figure


def against_roche() -> Figure:
    """The Roche approximation's error."""
    figure, ax = plt.subplots()
    for law, style in ("lambert", "k-"), ("backscatter", "k--"):
        ax.plot(2 * np.pi * PHASES, roche_ratio(law), style, label=law)
    ax.set(xlabel="phase from a maximum (radians)", ylabel="Roche approximation over true figure")
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    return figure


def best_pair() -> Figure:
    """The pair that fits 2001 QG298 best."""
    figure, ax = plt.subplots(figsize=(7, 2.8))
    plot.shaded(qg298().shape, aspect=qg298().parameters["aspect"].value, phase_angle=25, ax=ax)
    return figure


def best_curve() -> Figure:
    """The data, and that pair's curve."""
    figure, ax = plt.subplots()
    plot.folded(qg298(), ax=ax)
    return figure


def _picture(shape: object) -> Figure:
    figure, ax = plt.subplots(figsize=(7, 2.8))
    plot.shaded(shape, phase_angle=25, tiles=30000, ax=ax)
    return figure


def _over_the_data(shape: object, fractions: dict[str, tuple[float, str]]) -> Figure:
    """Draw curves at the phase of our fit, each moved to the data's mean."""
    figure, ax = plt.subplots()
    fit = qg298()
    phases = (fit.data.time - fit.epoch) * 24 / 13.7744 % 1
    mags = fit.data.mag - fit.parameters["phase_slope"].value * fit.data.alpha
    ax.plot(phases, mags, "o", ms=3)
    for label, (fraction, style) in fractions.items():
        model = -2.5 * np.log10(normalised(shape, lambert_fraction=fraction))
        ax.plot(
            PHASES, model + np.mean(mags - np.interp(phases, PHASES, model)), style, label=label
        )
    ax.set(xlabel="phase (turns)", ylabel="reduced magnitude", xlim=(0, 1))
    ax.invert_yaxis()
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    return figure


FIGURES = {
    10: two_laws,
    11: against_roche,
    12: best_pair,
    13: best_curve,
    16: lambda: _picture(published.takahashi_ip()),
    17: lambda: _over_the_data(
        published.takahashi_ip(), {"70 % Lambert, 30 % backscatter": (0.7, "k-")}
    ),
    18: lambda: _picture(published.lacerda_jewitt()),
    19: lambda: _over_the_data(
        published.lacerda_jewitt(), {"backscatter": (0, "k-"), "Lambert": (1, "k--")}
    ),
}
