"""Light curves, sequences, periodograms and predictions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes

from pyroche.base import checks
from pyroche.base.memory import memory_for
from pyroche.fitting.results.dates import calendar_date
from pyroche.fitting.results.prediction import Prediction
from pyroche.light import fluxes
from pyroche.light.hapke import Hapke
from pyroche.plot.bodies import Tiles, views_and_easts
from pyroche.plot.frames import Turn, bitmap
from pyroche.plot.style import DATA, GUIDE, MODEL, axes_or_new, brighter_up, label, shortened
from pyroche.shapes import dumbbells
from pyroche.shapes.dumbbell_sequences import DumbbellSequence
from pyroche.shapes.equilibrium import summary
from pyroche.shapes.mesh import Mesh, Shape, mesh_of
from pyroche.shapes.sequences import Sequence

if TYPE_CHECKING:
    from pyroche.fitting.period_search import PeriodSearch

# Each landmark's marker and label.
_MARKS = {
    "least_angular_momentum": ("s", "least $J$"),
    "greatest_angular_momentum": ("s", "greatest $J$"),
    "maximum_spin": ("o", "Roche limit"),
    "minimum_spin": ("o", "slowest spin"),
    "bifurcation": ("D", "Jacobi bifurcation"),
    "primary_lobe_full": ("x", "primary's lobe full"),
    "secondary_lobe_full": ("x", "secondary's lobe full"),
    "contact": ("x", "contact"),
}
_ANIMATION_TILES = 5000
_MOST_MARKED_TIMES, _MOST_MINIMA = 100, 10


def light_curve(
    shape: Shape,
    aspect: float = 90.0,
    law: str | Hapke | None = None,
    *,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the light curve of one turn, with its maximum at one.

    Parameters
    ----------
    shape : Equilibrium, Dumbbell, classical figure or Mesh
    aspect : float or Quantity
        Degrees between the spin axis and the line of sight.
    law : str or Hapke, optional
    ax : matplotlib.axes.Axes, optional
    **options
        Those of `pyroche.light_curve`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = pyroche.plot.light_curve(pyroche.solve(0.6, 0.30), aspect=85)
    """
    phases = np.linspace(0, 1, 401)
    curve = fluxes.light_curve(shape, phases, aspect, law, **options)
    ax = axes_or_new(ax)
    ax.plot(phases, curve / (curve.max() or 1), label="Hapke" if isinstance(law, Hapke) else law)
    ax.set(xlim=(0, 1), xlabel="phase (turns)", ylabel="relative flux")
    return ax


def sequence(
    members: Sequence | DumbbellSequence,
    x: str = "angular_momentum",
    y: str = "omega2",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw one property of a sequence against another.

    The part beyond the turning point of omega2 is dashed. A circle marks that point, a square the
    turning point of the angular momentum, a diamond the bifurcation, and a cross a full lobe or
    contact. Each kind is named once on the axes.

    Parameters
    ----------
    members : Sequence or DumbbellSequence
    x, y : str
        Names of the members' properties.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = pyroche.plot.sequence(pyroche.dumbbell_sequence(count=6), "neck", "omega2")
    """
    if isinstance(members, DumbbellSequence):
        rows, title = [dumbbells.summary(member) for member in members], "dumb-bells"
    else:
        checks.instance("members", members, Sequence)
        rows, title = [summary(member) for member in members], f"$q$ = {members[0].q:g}"
    names = [name for name, value in rows[0].items() if isinstance(value, float)]
    xs, ys = ([row[checks.choice("a property", name, names)] for row in rows] for name in (x, y))
    solid = sum(row["branch"] == rows[0]["branch"] for row in rows)
    ax = axes_or_new(ax)
    (line,) = ax.plot(xs[:solid], ys[:solid], label=title)
    ax.plot(xs[solid - 1 :], ys[solid - 1 :], "--", c=line.get_color())
    marked = [(row["landmark"], x, y) for row, x, y in zip(rows, xs, ys, strict=True)]
    _draw_landmarks(ax, [mark for mark in marked if mark[0]], line.get_color())
    labels = {"separation": "separation (mean radii)"} if "neck" in names else {}
    ax.set(xlabel=labels.get(x, label(x)), ylabel=labels.get(y, label(y)))
    return ax


def _draw_landmarks(ax: Axes, marks: list[tuple[str, float, float]], colour: Any) -> None:
    """Mark landmarks, and name those that no other sequence on the axes has named.

    Some lie very close together, so the names stand at different heights.
    """
    named, middle = {text.get_text() for text in ax.texts}, np.mean(ax.get_ylim())
    for place, (landmark, x, y) in enumerate(sorted(marks, key=lambda mark: -mark[2])):
        marker, name = _MARKS[landmark]
        ax.plot(x, y, marker, c=colour, ms=4)
        if name not in named:
            rise = -8 - 12 * place if y > middle else 8 + 12 * (len(marks) - 1 - place)
            ax.annotate(
                name,
                (x, y),
                (28, rise),
                textcoords="offset points",
                va="center",
                size=8,
                bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
                arrowprops={"arrowstyle": "-", "color": GUIDE, "lw": 0.6, "relpos": (0, 0.5)},
            )


def periodogram(search: "PeriodSearch", *, ax: Axes | None = None) -> Axes:
    """Draw the Lomb-Scargle periodogram, with the period found and its aliases.

    Parameters
    ----------
    search : PeriodSearch
        From `pyroche.find_period`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = axes_or_new(ax)
    ax.semilogx(search.trial_periods, search.power, c=DATA, lw=0.5)
    for alias in search.aliases:
        ax.axvline(alias.period, c=GUIDE, lw=0.6, zorder=0)
    ax.axvline(search.period.value, c=MODEL, lw=1, zorder=0, label=f"{search.period.texts()[0]} h")
    ax.set(xlabel="period of a full turn (h)", ylabel="fall in χ² from a sinusoid", ylim=(0, None))
    ax.legend(frameon=False)
    return ax


def prediction(predicted: Prediction, *, ax: Axes | None = None) -> Axes:
    """Draw the predicted curve with its 68 % band, its minima, and the times that were asked for.

    Over more than twenty turns, or where the geometry between them is not known, only
    those times are drawn.

    Parameters
    ----------
    predicted : Prediction
        From `Fit.predict`.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    checks.instance("predicted", predicted, Prediction)
    ax = axes_or_new(ax)
    start = np.floor(predicted.time.min())
    days, mags = predicted.time - start, predicted.mag
    if curve := predicted._curve:
        ax.fill_between(curve.time - start, curve.low, curve.high, color=MODEL, alpha=0.25, lw=0)
        ax.plot(curve.time - start, curve.mag, c=MODEL)
        if len(days) <= _MOST_MARKED_TIMES:
            ax.plot(days, mags, "o", c=DATA, ms=3)
        for minimum in predicted.minima if len(predicted.minima) <= _MOST_MINIMA else ():
            ax.axvline(minimum.time - start, c=GUIDE, lw=0.6, zorder=0)
            where: dict[str, Any] = {
                "transform": ax.get_xaxis_transform(),
                "ha": "center",
                "size": 8,
            }
            ax.text(minimum.time - start, 1.01, minimum.utc[11:16], **where)
    else:
        ax.vlines(days, predicted.low, predicted.high, color=MODEL, alpha=0.4, lw=0.8)
        ax.plot(days, mags, "o", c=MODEL, ms=2)
    day = calendar_date(start).replace("T", " ")[:16]
    ax.set_xlabel(f"days since JD {start:.0f}" + f" ({day} UTC)" * bool(day))
    band = shortened(predicted.band, 12)
    ax.set_ylabel(f"magnitude in {band}" if band else "magnitude", parse_math=False)
    brighter_up(ax)
    return ax


@memory_for("draw the animation")
def animate(
    shape: Shape,
    aspect: float = 85.0,
    law: str | Hapke | None = None,
    *,
    frames: int = 60,
    **options: Any,
) -> FuncAnimation:
    """Animate one turn of a shape beside its light curve.

    Parameters
    ----------
    shape : Equilibrium, Dumbbell, classical figure or Mesh
    aspect : float or Quantity
        Degrees between the spin axis and the line of sight.
    law : str or Hapke, optional
    frames : int
    **options
        Those of `pyroche.light_curve`.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        Save it with ``.save("turn.gif")``.
    """
    import matplotlib.pyplot as plt

    phases = np.arange(checks.integer("frames", frames, 2, 10_000)) / frames
    figure, (stage, chart) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    curve = np.asarray(light_curve(shape, aspect, law, ax=chart, **options).lines[-1].get_xydata())
    (dot,) = chart.plot([], [], "o", c=MODEL)
    mesh = _about_its_centre(mesh_of(shape, _ANIMATION_TILES))
    reach = 1.03 * np.linalg.norm(mesh.vertices, axis=1).max()
    tiles = Tiles(mesh)
    views = np.stack(views_and_easts(phases, aspect, options.get("phase_angle", 0.0)), axis=1)
    image = stage.imshow(bitmap(*tiles.seen(*views[0]), reach), interpolation="nearest")
    stage.set_axis_off()
    figure.draw_without_rendering()
    figure.set_layout_engine(None)  # or every frame would be laid out again

    def draw(frame: int) -> list[Any]:
        image.set_data(bitmap(*tiles.seen(*views[frame]), reach))
        dot.set_data([phases[frame]], [np.interp(phases[frame], curve[:, 0], curve[:, 1])])
        return [image, dot]

    return Turn(figure, draw, frames)


def _about_its_centre(mesh: Mesh) -> Mesh:
    corners = mesh.vertices[mesh.triangles]
    volumes = np.linalg.det(corners)
    return Mesh(mesh.vertices - volumes @ corners.sum(axis=1) / (4 * volumes.sum()), mesh.triangles)
