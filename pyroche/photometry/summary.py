"""An account of what was understood, for `pyroche inspect`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from pyroche.base.arrays import Booleans, Floats
from pyroche.photometry import points

if TYPE_CHECKING:
    from pyroche.photometry.data import Photometry


def describe(data: "Photometry") -> dict[str, Any]:
    """Return the account, in values that JSON can hold."""
    bands, counts = np.unique(data.band, return_counts=True)
    columns = {role: name for origin in data.origins for role, name in origin.columns.items()}
    agreed = {
        role: name
        for role, name in columns.items()
        if all(origin.columns.get(role, name) == name for origin in data.origins)
    }
    return {
        "name": data.name,
        "sources": list(data.sources),
        "format": ", ".join(dict.fromkeys(origin.format for origin in data.origins)) or "arrays",
        "columns": agreed,
        "files": [asdict(origin) for origin in data.origins],
        "points": len(data),
        "rows_left_out": sum(origin.rows_left_out for origin in data.origins),
        "bands": dict(zip(bands.tolist(), counts.tolist(), strict=True)),
        "curves": int(data.curve.max()) + 1,
        "relative_curves": len(np.unique(data.curve[data.relative])),
        "nights": int(points.nights(data.time).max()) + 1,
        "first_jd": float(data.time[0]),
        "last_jd": float(data.time[-1]),
        "span_days": float(np.ptp(data.time)),
        "errors": _coverage(data.error),
        "exposures": _coverage(data.exposure),
        "geometry": {
            "r": _coverage(data.r),
            "delta": _coverage(data.delta),
            "alpha": _coverage(data.alpha),
            "vectors": _coverage(data.sun),
        },
        "ranges": {name: _range(getattr(data, name)) for name in ("mag", "r", "delta", "alpha")},
        "light_time_corrected": _share(data.light_time_corrected),
        "distance_corrected": _share(data.distance_corrected),
        "notes": list(data.notes),
    }


def _share(flags: Booleans) -> str:
    return "all" if flags.all() else "some" if flags.any() else "none"


def _coverage(values: Floats | None) -> str:
    return "none" if values is None else _share(~np.isnan(values))


def _range(values: Floats | None) -> list[float] | None:
    return None if values is None else [float(np.nanmin(values)), float(np.nanmax(values))]
