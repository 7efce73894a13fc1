"""What a table says of its own corrections and zero points."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyroche.base import tables
from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.photometry import points
from pyroche.photometry.columns import brightness, cells, magnitudes, names
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import LIGHT_DAYS_PER_AU
from pyroche.photometry.measurements import Statement
from pyroche.photometry.notes import Notes, listed

_LIGHT_TIME_TOPIC = r"light[- ]?(travel|time)"
_DISTANCES_TOPIC = r"reduced mag|unit distance|reduced to|absolute mag"


def light_time(table: Table, roles: Roles) -> Statement:
    """Return what the table says of the correction for light time."""
    if (flags := _flags(table, "light_time_corrected")) is not None:
        return Statement(flags, certain=True)
    column = roles["time"]
    shown = names.is_light_time_corrected(table.header[column]) or _precedes_others(table, roles)
    return _statement(table, column, shown, "light_time", _LIGHT_TIME_TOPIC)


def distances(table: Table, roles: Roles) -> Statement:
    """Return what the table says of the reduction to unit distances."""
    if (flags := _flags(table, "distance_corrected")) is not None:
        return Statement(flags, certain=True)
    column = roles.get("mag", roles.get("flux", 0))
    shown = names.is_reduced(table.header[column])
    return _statement(table, column, shown, "distances", _DISTANCES_TOPIC)


def zero_points(
    table: Table,
    roles: Roles,
    time: Floats,
    mag: Floats,
    profile: Profile,
    options: ReadOptions,
    notes: Notes,
) -> dict[str, Any]:
    """Return the bands and curves, and `relative` if the table or the user settles it."""
    band = _bands(table, roles, profile)
    labels: list[NDArray[Any]] = [table.labels(roles["curve"])] if "curve" in roles else []
    night = points.nights(time)
    if options.by_night:
        labels.append(night)
    elif options.relative is None and not labels and brightness.is_normalised_nightly(mag, night):
        notes.assume("each night was scaled to the same mean, so each has its own zero point")
        labels.append(night)
    if not labels:
        _warn_of_several_stations(table, notes)
    stated = None if options.by_night else _flags(table, "relative")
    relative = stated if options.relative is None else options.relative
    if relative is None and (labels or _is_named_relative(table, roles, profile)):
        relative = True
        if not labels:
            notes.assume(
                "the brightness is taken as relative, with one zero point a band; "
                "for one a night, use --columns curve=nights"
            )
    by_band = [] if profile.verbatim and "curve" in roles else [band]
    fields = {"band": band, "curve": points.groups(*by_band, *labels)}
    return fields if relative is None else fields | {"relative": relative}


def _statement(table: Table, column: int, shown: bool, option: str, topic: str) -> Statement:
    words = option.replace("_", " ")
    if shown:
        return Statement(
            True,
            f"{table.title(column)} is taken as corrected for {words}; "
            f"if it is not, use --columns {option}=raw",
        )
    if _comments_claim(table.comments, topic):
        return Statement(
            warning=f"the comments speak of a correction for {words}; it is taken as "
            f"not yet applied, and if it is, use --columns {option}=applied"
        )
    return Statement()


def _flags(table: Table, name: str) -> Booleans | None:
    """Return the column of this name, if it is there and all True or False."""
    if name not in table.header:
        return None
    words = np.char.lower(np.asarray(table.columns[table.header.index(name)]).astype(str))
    true, false = np.isin(words, ("true", "1", "1.0")), np.isin(words, ("false", "0", "0.0"))
    return true if (true | false).all() else None


def _precedes_others(table: Table, roles: Roles) -> bool:
    """Say whether another column of times is later than the one in use by just the light time."""
    others = [i for i, name in enumerate(table.header) if names.rank(name, "time") is not None]
    for other in others if "delta" in roles else []:
        try:
            lag = table.numbers(other) - table.numbers(roles["time"])
        except InputError:
            continue
        if (np.abs(lag / LIGHT_DAYS_PER_AU - table.numbers(roles["delta"])) < 1e-3).all():
            return True
    return False


def _comments_claim(comments: str, topic: str) -> bool:
    return any(
        re.search(topic, sentence) and not re.search(r"\b(not?|uncorrected|without)\b", sentence)
        for sentence in re.split(r"\.\s|[;\n]", comments.lower())
    )


def _is_named_relative(table: Table, roles: Roles, profile: Profile) -> bool:
    if "flux" in roles:
        return magnitudes.ab_zero_point(table, roles, profile) is None
    return names.is_relative(table.header[roles["mag"]])


def _bands(table: Table, roles: Roles, profile: Profile) -> NDArray[Any]:
    if "band" in roles and profile.verbatim:
        return np.array(
            [tables.unescaped(cell) for cell in cells.texts(table.columns[roles["band"]])]
        )
    if "band" in roles:
        labels = table.labels(roles["band"]).tolist()
        return np.array([profile.band_codes.get(label, label) for label in labels])
    name = table.header[roles.get("mag", roles.get("flux", 0))]
    return np.full(len(table), profile.band or names.band_of(name))


def _warn_of_several_stations(table: Table, notes: Notes) -> None:
    """Warn if magnitudes reported with astrometry come from several observatories."""
    if "stn" not in table.header:
        return
    stations = np.unique(table.labels(table.header.index("stn")))
    if len(stations) > 1:
        notes.warn(
            f"{len(stations)} observatories ({listed(stations)}) are taken to share each band's "
            "zero point; to give each its own, use --columns curve=stn"
        )
