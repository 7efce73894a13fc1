"""Figures 3 to 9 and 15: the equilibria of sections 3.2 and 4, and the grid's accuracy."""

import functools
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import pyroche
from pyroche import diagnostics, plot

MASS_RATIOS = (0.001, 0.01, *np.linspace(0.1, 1, 10).round(1))
MOMENTUM = r"$J/\sqrt{4\pi G}\,\rho^{3/2}V^{5/3}$"
SPIN = r"$\omega^2/4\pi G\rho$"


@functools.cache
def table(q: float) -> Any:
    """Return the diagnostics along one sequence."""
    return pyroche.sequence(q, count=40).table()


def _each_sequence(ax: Axes, x: Any, y: Any) -> None:
    for q, colour in zip(MASS_RATIOS, plt.cm.viridis(np.linspace(0, 0.92, 12)), strict=True):
        ax.plot(x(table(q)), y(table(q)), c=colour, label=f"{q:g}")


def _legend(figure: Figure, ax: Axes) -> None:
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside right center", title="$q$", frameon=False
    )


def configurations() -> Figure:
    """Four pairs; the close ones are at their limits."""
    figure, axes = plt.subplots(2, 2, figsize=(9, 4.6))
    pairs = [pyroche.solve(1, 0.02), *(pyroche.roche_limit(q) for q in (1, 0.2, 0.01))]
    for ax, letter, pair in zip(axes.flat, "abcd", pairs, strict=True):
        plot.shaded(pair, phase_angle=25, ax=ax)
        ax.set_title(rf"({letter}) $q$ = {pair.q:g}, $\omega^2/G\rho$ = {pair.omega2:.4g}")
    return figure


def against_ellipsoids() -> Figure:
    """A pair with q = 0.3 and its best ellipsoids, at our limit, since 0.29732 is beyond it."""
    figure, ax = plt.subplots(figsize=(8, 3.8))
    plot.sections(pyroche.roche_limit(0.3), "xz", lobes=False, ellipsoids=True, ax=ax)
    return figure


def non_ellipticity() -> Figure:
    """How far each body is from its best ellipsoid, in units of its own mean radius."""
    figure, axes = plt.subplots(2, 2, sharex="col", sharey="row", figsize=(9, 6.5))
    for k, body in enumerate(("primary", "secondary")):
        for ax, kind in zip(axes[:, k], ("rms", "largest"), strict=True):
            _each_sequence(
                ax,
                lambda t, k=k: t["separation"] / t["q"] ** (k / 3),
                lambda t, name=f"ellipsoid{k + 1}_{kind}": t[name],
            )
            ax.set(xscale="log", yscale="log", ylim=(1e-6, 0.5), xlim=(2.3, (12, 100)[k]))
        axes[0, k].set_title(body)
        axes[1, k].set_xlabel(f"separation ({body}'s mean radii)")
        ticks = ([3, 4, 6, 10], [3, 10, 30, 100])[k]
        axes[1, k].set_xticks(ticks, map(str, ticks))
        axes[1, k].xaxis.set_minor_formatter("")
    axes[0, 0].set_ylabel("RMS deviation")
    axes[1, 0].set_ylabel("largest deviation")
    _legend(figure, axes[0, 0])
    return figure


def against_kepler() -> Figure:
    """The departure from Kepler's law."""
    figure, ax = plt.subplots()
    _each_sequence(ax, lambda t: t["omega2"], lambda t: t["kepler_ratio"])
    ax.axhline(1, ls="--", c="0.5")
    ax.set(xlabel=r"$\omega^2/G\rho$", ylabel=r"$GM_{\rm tot}/\omega^2d^3$")
    _legend(figure, ax)
    return figure


def momentum() -> Figure:
    """Spin against angular momentum, for every mass ratio."""
    figure, ax = plt.subplots()
    _each_sequence(ax, lambda t: t["angular_momentum"], lambda t: t["omega2"] / (4 * np.pi))
    ax.set(xlabel=MOMENTUM, ylabel=SPIN, xlim=(0, 0.16))
    _legend(figure, ax)
    return figure


def momentum_of_a_small_satellite() -> Figure:
    """The primary's spin and the satellite's orbit, for q = 0.001."""
    figure, ax = plt.subplots()
    spins = np.geomspace(1e-6, table(0.001)["omega2"][-1], 28)
    spin, orbit = np.transpose([diagnostics.approximate_angular_momentum(0.001, w) for w in spins])
    exact = [pyroche.solve(0.001, w).angular_momentum for w in spins]
    for panel in ax, ax.inset_axes((0.11, 0.46, 0.25, 0.28)):
        panel.plot(spin + orbit, spins / (4 * np.pi), c="0.75", lw=5, label="sum")
        panel.plot(spin, spins / (4 * np.pi), "k", label="primary's spin")
        panel.plot(orbit, spins / (4 * np.pi), "k--", label="satellite's orbit")
        panel.plot(exact, spins / (4 * np.pi), "o", c="C3", ms=3, label="equilibria")
    ax.set(xscale="log", yscale="log", xlabel=MOMENTUM, ylabel=SPIN)
    ax.legend(frameon=False, loc="upper left")
    return figure


def momentum_of_equal_masses() -> Figure:
    """Equal masses, against spheroids of fixed eccentricity in a Kepler orbit."""
    figure, ax = plt.subplots()
    spins = np.linspace(0.005, 0.35, 100)
    for e in 0, 0.6, 0.8, 0.87, 0.92:
        totals = [sum(diagnostics.approximate_angular_momentum(1, w, e)) for w in spins]
        ax.plot(totals, spins / (4 * np.pi), lw=1, label=f"$e$ = {e:g}")
    ax.plot(
        table(1)["angular_momentum"],
        table(1)["omega2"] / (4 * np.pi),
        "ko",
        ms=3,
        label="equilibria",
    )
    ax.set(xlabel=MOMENTUM, ylabel=SPIN, xlim=(0.095, 0.15))
    ax.legend(frameon=False)
    return figure


def accuracy() -> Figure:
    """The grid's error for q = 0.93, just under our limit."""
    figure, ax = plt.subplots()
    study = diagnostics.convergence_study(0.93, 0.329)
    ax.loglog(study["points"], study["primary_rms"], "ko", label="primary")
    ax.loglog(study["points"], study["secondary_rms"], "ko", mfc="none", ms=9, label="secondary")
    ax.set_xticks(study["points"], map(str, study["points"]))
    ax.xaxis.set_minor_formatter("")
    ax.set(
        xlabel="points on a quarter sphere",
        ylabel="RMS error in radius",
        title=r"$q$ = 0.93, $\omega^2/G\rho$ = 0.329",
    )
    ax.legend(frameon=False)
    return figure


FIGURES = {
    3: configurations,
    4: against_ellipsoids,
    5: non_ellipticity,
    6: against_kepler,
    7: momentum,
    8: momentum_of_a_small_satellite,
    9: momentum_of_equal_masses,
    15: accuracy,
}
