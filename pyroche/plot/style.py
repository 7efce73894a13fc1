"""What the pictures have in common."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyroche.base.tables import printable

DATA, MODEL, GUIDE = "#1f5f99", "#c8442b", "0.55"
BANDS = (DATA, "#2e8b57", "#8a4fa3", "#b8860b", "#17a2b8", "0.35")
WIDE, NARROW = 10.0, 4.2  # inches, for a page and for a telephone
TWO_COLUMNS = 7.0  # inches, under which panels stand in one column

_LABELS = {
    "q": "mass ratio $q$",
    "omega2": r"$\omega^2/G\rho$",
    "separation": "separation (primary radii)",
    "kepler_ratio": r"$GM/\omega^2 d^3$",
    "angular_momentum": r"$J/\sqrt{4\pi G}\,\rho^{3/2} V^{5/3}$",
    "density": "density (kg/m³)",
    "aspect": "aspect (deg)",
    "b_over_a": "$b/a$",
    "c_over_a": "$c/a$",
    "lambert_fraction": "Lambert fraction",
    "pole_longitude": "pole longitude (deg)",
    "pole_latitude": "pole latitude (deg)",
    "period": "period (h)",
    "orbital_period": "orbital period (h)",
    "neck": "neck (mean radii)",
}


def label(name: str) -> str:
    """Return the axis label of a quantity."""
    return _LABELS.get(name, name.replace("_", " "))


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """Return the given axes, or those of a new figure."""
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def brighter_up(ax: Axes) -> None:
    """Turn an axis of magnitudes the astronomer's way."""
    if not ax.yaxis_inverted():
        ax.invert_yaxis()


def shortened(text: str, most: int) -> str:
    """Return a name from a user's file on one line, cut to so many characters."""
    text = printable(text).strip()
    return text if len(text) <= most else f"{text[: most - 1]}…"


def add_legend(figure: Figure | Axes, keys: Sequence[tuple[Artist, str]], **options: Any) -> None:
    """Add a legend whose names are mere text, even with a leading underscore or a dollar sign."""
    handles, names = zip(*keys, strict=True)
    options = {"frameon": False, "fontsize": 8, "handletextpad": 0.2, "columnspacing": 1} | options
    legend = figure.legend(handles, ["x"] * len(keys), **options)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def as_png(figure: Figure) -> bytes:
    """Return a figure as a PNG file, and close it."""
    import matplotlib.pyplot as plt

    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=170)
    plt.close(figure)
    return stream.getvalue()
