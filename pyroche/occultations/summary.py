"""What is understood of some occultations: as plain values, and as a table that reads back."""

import dataclasses
from typing import Any

import numpy as np

from pyroche.occultations.ellipse import LimbEllipse
from pyroche.occultations.events import Occultation, Occultations


def describe(event: Occultation, ellipse: LimbEllipse | None) -> dict[str, Any]:
    """Return an event and its best ellipse in values that JSON can hold."""
    observed = [
        {
            "site": site,
            "miss": bool(event.miss[row]),
            "length": float(event.lengths[row]),
            "ends": event.ends[row].tolist(),
            "errors": event.errors[row].tolist(),
            "times": event.times[row].tolist(),
        }
        for row, site in enumerate(event.sites)
    ]
    return {
        **{name: getattr(event, name) for name in ("name", "time", "ra", "dec", "delta", "speed")},
        "chords": int((~event.miss).sum()),
        "misses": int(event.miss.sum()),
        "ellipse": None if ellipse is None else dataclasses.asdict(ellipse),
        "observed": observed,
    }


def as_table(occultations: Occultations) -> Any:
    """Return the plain table of chords on the sky, as an astropy table with units."""
    from astropy.table import Table

    rows = [
        (
            *(event.name, site, event.times[row].mean(), event.ra, event.dec, event.delta),
            *np.column_stack([event.ends[row], event.errors[row]]).ravel(),
            "yes" if event.miss[row] else "no",
        )
        for event in occultations
        for row, site in enumerate(event.sites)
    ]
    ends = [f"{name}_{end}" for end in (1, 2) for name in ("east", "north", "error")]
    names = ["event", "site", "jd", "ra", "dec", "delta", *ends, "miss"]
    units = {"ra": "deg", "dec": "deg", "delta": "AU"} | dict.fromkeys(ends, "km")
    return Table(rows=rows, names=names, units=units)
