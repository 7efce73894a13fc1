"""Figures 1 and 2: the classical satellites of section 3.1."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

import pyroche
from pyroche import classical


def _gravity(b: float, c: float) -> np.ndarray:
    """Return 2πA for each axis of an ellipsoid with a = 1."""
    return 2 * np.pi * np.array(classical.index_symbols((1, b, c)))


def _eccentricities(figure: classical.Ellipsoid) -> np.ndarray:
    return np.sqrt(1 - (np.array(figure.axes[1:]) / figure.axes[0]) ** 2)


def spheroid_potentials() -> Figure:
    """Potentials at the tip and the pole of a satellite spheroid; they cross at an equilibrium."""
    figure, axes = plt.subplots(3, sharex=True, figsize=(5.5, 7))

    def potentials(e: float, omega2: float) -> tuple[float, float]:
        equator, _, pole = _gravity(1, np.sqrt(1 - e**2))
        return (equator - 3 * omega2) / 2, (pole + omega2) * (1 - e**2) / 2

    es = np.linspace(0, 0.9999, 400)
    for ax, omega2 in zip(
        axes, (0.377, classical.satellite_spheroid_limit().omega2, 0.503), strict=True
    ):
        tip, pole = np.transpose([potentials(e, omega2) for e in es])
        ax.plot(es, tip, "k", label="equator, facing the primary")
        ax.plot(es, pole, "k--", label="pole")
        ax.axhspan(-1, 0, color="0.88")
        try:
            for branch in "near", "far":
                e = _eccentricities(classical.satellite_spheroid(omega2, branch))[1]
                ax.plot(e, potentials(e, omega2)[0], "o", c="C3")
        except pyroche.BeyondRocheLimit:
            pass
        ax.set(
            xlim=(0.5, 1),
            ylim=(-0.7, 2.1),
            ylabel=r"$V/G\rho a^2$",
            title=rf"$\omega^2/G\rho$ = {omega2:.4g}",
        )
    axes[0].legend(frameon=False, loc="lower left")
    axes[-1].set_xlabel("eccentricity")
    return figure


def roche_ellipsoids() -> Figure:
    """Roche's ellipsoids of a vanishing satellite, where two conditions on the spin agree."""
    figure, (contours, track, spin) = plt.subplots(1, 3, figsize=(12, 3.8))
    e = np.linspace(0.45, 0.998, 110)
    ratio = np.sqrt(1 - e**2)
    a, b, c = np.transpose([[_gravity(y, z) for y in ratio] for z in ratio], (2, 0, 1))
    conditions = ((a - b * ratio**2) / 3, (a - c * ratio[:, None] ** 2) / (4 - e[:, None] ** 2))
    for omega2, colour in zip(conditions, ("k", "0.6"), strict=True):
        lines = contours.contour(e, e, omega2 / np.pi, [0.03, 0.06, 0.0901, 0.12], colors=colour)
        contours.clabel(lines, fontsize=7)

    limit = classical.roche_ellipsoid_limit()
    spins = limit.omega2 * np.sin(np.linspace(0.08, np.pi / 2, 40)) ** 2
    family = [classical.roche_ellipsoid(w) for w in spins]
    family += [classical.roche_ellipsoid(w, branch="far") for w in spins[::-1]]
    e1, e2 = np.transpose([_eccentricities(member) for member in family])
    track.plot(e1, e2, "k")
    track.plot([0, 1], [0, 1], "k--", lw=0.8)
    spin.plot(e1, [member.omega2 / np.pi for member in family], "k")
    marked = [(classical.roche_ellipsoid(0.06 * np.pi, branch=b), "o") for b in ("near", "far")]
    for member, marker in [*marked, (limit, "^")]:
        for ax in contours, track:
            ax.plot(*_eccentricities(member), marker, c="C3")
            ax.set(xlabel="$e_1$", ylabel="$e_2$")
        spin.plot(_eccentricities(member)[0], member.omega2 / np.pi, marker, c="C3")
    spin.set(xlabel="$e_1$", ylabel=r"$\omega^2/\pi G\rho$")
    return figure


FIGURES = {1: spheroid_potentials, 2: roche_ellipsoids}
