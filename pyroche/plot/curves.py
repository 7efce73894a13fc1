"""Light curves, sequences, periodograms and predictions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes

from pyroche.base import checks
from pyroche.light import fluxes
from pyroche.light.views import along_orbit
from pyroche.plot.bodies import tiles_seen
from pyroche.plot.style import DATA, GUIDE, MODEL, axes_or_new, brighter_up, label
from pyroche.shapes.equilibrium import summary
from pyroche.shapes.mesh import Mesh, Shape, mesh_of
from pyroche.shapes.sequences import Sequence

if TYPE_CHECKING:
    from pyroche.fitting.fitter import PeriodSearch
    from pyroche.fitting.prediction import Prediction

_MARKS = {"least_angular_momentum": "s", "maximum_spin": "o"}


def light_curve(
    shape: Shape,
    aspect: float = 90.0,
    law: str | None = None,
    *,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw one turn, with its maximum at one. The options are those of `pyroche.light_curve`."""
    ax = axes_or_new(ax)
    phases = np.linspace(0, 1, 401)
    curve = fluxes.light_curve(shape, phases, aspect, law, **options)
    ax.plot(phases, curve / (curve.max() or 1), label=law)
    ax.set(xlim=(0, 1), xlabel="phase (turns)", ylabel="relative flux")
    return ax


def sequence(
    members: Sequence, x: str = "angular_momentum", y: str = "omega2", *, ax: Axes | None = None
) -> Axes:
    """Draw one property of a sequence against another.

    The far branch is dashed. A square marks the least angular momentum, a circle the largest
    spin, and a cross a full lobe or contact.
    """
    checks.instance("members", members, Sequence)
    ax = axes_or_new(ax)
    rows = [summary(member) for member in members]
    names = [name for name, value in rows[0].items() if isinstance(value, float)]
    xs, ys = ([row[checks.choice("a property", name, names)] for row in rows] for name in (x, y))
    near = sum(member.branch == "near" for member in members)
    (line,) = ax.plot(xs[:near], ys[:near], label=f"$q$ = {members[0].q:g}")
    ax.plot(xs[near - 1 :], ys[near - 1 :], "--", c=line.get_color())
    for member, *point in zip(members, xs, ys, strict=True):
        if member.landmark:
            ax.plot(*point, _MARKS.get(member.landmark, "x"), c=line.get_color(), ms=4)
    ax.set(xlabel=label(x), ylabel=label(y))
    return ax


def periodogram(search: "PeriodSearch", *, ax: Axes | None = None) -> Axes:
    """Draw the Lomb-Scargle periodogram, with the period found and its aliases."""
    ax = axes_or_new(ax)
    ax.semilogx(search.trial_periods, search.power, c=DATA, lw=0.5)
    for alias in search.aliases:
        ax.axvline(alias.period, c=GUIDE, lw=0.6, zorder=0)
    ax.axvline(search.period.value, c=MODEL, lw=1, zorder=0, label=f"{search.period.texts()[0]} h")
    ax.set(xlabel="period of a full turn (h)", ylabel="fall in χ² from a sinusoid", ylim=(0, None))
    ax.legend(frameon=False)
    return ax


def prediction(predicted: "Prediction", *, ax: Axes | None = None) -> Axes:
    """Draw predicted magnitudes with their 68 % band."""
    ax = axes_or_new(ax)
    start = np.floor(predicted.time.min())
    days = predicted.time - start
    ax.fill_between(days, predicted.low, predicted.high, color=MODEL, alpha=0.25, lw=0)
    ax.plot(days, predicted.mag, c=MODEL)
    ax.set(xlabel=f"JD − {start:.0f}", ylabel="magnitude")
    brighter_up(ax)
    return ax


def animate(
    shape: Shape, aspect: float = 85.0, law: str | None = None, *, frames: int = 60, **options: Any
) -> FuncAnimation:
    """Return an animation of one orbit beside its light curve; save it with `.save("a.gif")`.

    The options are those of `pyroche.light_curve`.
    """
    import matplotlib.pyplot as plt

    phases = np.arange(checks.integer("frames", frames, 2, 10_000)) / frames
    figure, (stage, chart) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    curve = np.asarray(light_curve(shape, aspect, law, ax=chart, **options).lines[-1].get_xydata())
    (dot,) = chart.plot([], [], "o", c=MODEL)
    mesh = _about_its_centre(mesh_of(shape, 2000))
    reach = 1.03 * np.linalg.norm(mesh.vertices, axis=1).max()
    stage.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    stage.set_axis_off()
    views = along_orbit(phases, aspect, options.get("phase_angle", 0.0))
    easts = along_orbit(phases, aspect, 90).suns

    def draw(frame: int) -> list[Any]:
        for old in stage.collections:
            old.remove()
        tiles = tiles_seen(mesh, views.observers[frame], views.suns[frame], easts[frame])
        stage.add_collection(tiles, autolim=False)
        dot.set_data([phases[frame]], [np.interp(phases[frame], curve[:, 0], curve[:, 1])])
        return [tiles, dot]

    return FuncAnimation(figure, draw, frames, interval=4000 / frames)


def _about_its_centre(mesh: Mesh) -> Mesh:
    corners = mesh.vertices[mesh.triangles]
    volumes = np.linalg.det(corners)
    return Mesh(mesh.vertices - volumes @ corners.sum(axis=1) / (4 * volumes.sum()), mesh.triangles)
