"""What the pictures have in common."""

from matplotlib.axes import Axes

DATA, MODEL, GUIDE = "#1f5f99", "#c8442b", "0.55"
BANDS = (DATA, "#2e8b57", "#8a4fa3", "#b8860b", "#17a2b8", "0.35")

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
}


def label(name: str) -> str:
    """Return the axis label of a quantity."""
    return _LABELS.get(name, name.replace("_", " "))


def axes_or_new(ax: Axes | None) -> Axes:
    """Return the given axes, or those of a new figure."""
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1] if ax is None else ax


def brighter_up(ax: Axes) -> None:
    """Turn an axis of magnitudes the astronomer's way."""
    if not ax.yaxis_inverted():
        ax.invert_yaxis()
