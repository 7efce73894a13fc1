"""What a table says of its own corrections and zero points."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyroche.base import tables
from pyroche.base.arrays import Booleans, Floats
from pyroche.errors import InputError
from pyroche.photometry import points
from pyroche.photometry.bands import standard_band
from pyroche.photometry.columns import brightness, cells, explanations, magnitudes, names
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.geometry import LIGHT_DAYS_PER_AU
from pyroche.photometry.measurements import Statement
from pyroche.photometry.notes import Notes, listed

_LIGHT_TIME = r"(light[- ]?(travel|time)|\bltc\b)"
_APPLIED = r"(corr|remov|subtract|applied)"
# For each correction: the kind of column that it changes, and the words that speak of it.
_TOPICS = {
    "light_time": (
        "time",
        rf"{_LIGHT_TIME}.*{_APPLIED}|{_APPLIED}.*{_LIGHT_TIME}|(asteroid|astero|body)-?centric"
        r"|\bat the (asteroid|body|object|target)\b|\b(left|leaves) the (asteroid|body|object)",
    ),
    "distances": (
        "brightness",
        r"(reduced|absolute) (\S+ ){0,2}mag|\bunit (\S+ ){0,3}distance|\(1, ?1, ?|^ ?reduced$"
        r"|(reduced|corrected|normali[sz]ed|scaled|referred) (to|for) .*distance"
        r"|distance[- ]corrected|(\bat|\bto|=) (a distance of )?(1(\.0*)?|one) ?au\b"
        r"|\b(are|is|been) reduced($| and )",
    ),
}
_RELATIVE = (
    r"\b(differential|instrumental|relative) (\S+ )?mag|arbitrary (zero|offset)"
    r"|are (differential|instrumental|relative)$"
)
_BAND = re.compile(r"([\w']+)(?:[- ](?:band|filter)\b| mag)|\b(?:band|filter) ([\w']+)")


def light_time(table: Table, roles: Roles) -> Statement:
    """Return what the table says of the correction for light time."""
    if (flags := _flags(table, "light_time_corrected")) is not None:
        return Statement(flags, certain=True)
    named = [names.is_light_time_corrected(name) for name in table.header]
    named[roles["time"]] |= _precedes_others(table, roles)
    return _statement(table, roles, named, "light_time")


def distances(table: Table, roles: Roles) -> Statement:
    """Return what the table says of the reduction to unit distances."""
    if (flags := _flags(table, "distance_corrected")) is not None:
        return Statement(flags, certain=True)
    column = roles.get("mag", roles.get("flux", 0))
    if _is_absolute_h(table, column):
        return Statement(
            True,
            warning=f"{table.title(column)} is taken as reduced to unit distances; if it holds "
            "apparent magnitudes in the H band, use --columns distances=raw",
        )
    return _statement(table, roles, list(map(names.is_reduced, table.header)), "distances")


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
    band = _bands(table, roles, profile, options)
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
    if relative is None and (labels or _is_named_relative(table, roles, profile, options)):
        relative = True
        if not labels:
            notes.assume(
                "the brightness is taken as relative, with one zero point a band; "
                "for one a night, use --columns curve=nights"
            )
    by_band = [] if profile.verbatim and "curve" in roles else [band]
    fields = {"band": band, "curve": points.groups(*by_band, *labels)}
    return fields if relative is None else fields | {"relative": relative}


def _statement(table: Table, roles: Roles, named: list[bool], option: str) -> Statement:
    """Go by a column's explanation, then by its name, and then by what the comments say of all."""
    words, (subject, topic) = option.replace("_", " "), _TOPICS[option]
    columns = {"time": roles["time"], "brightness": roles.get("mag", roles.get("flux", 0))}
    column = columns.pop(subject)
    ((other_subject, other),) = columns.items()
    explained = [
        None if index == other else explanations.claim(f"{names.parse(name).unit}; {text}", topic)
        for index, (name, text) in enumerate(
            zip(table.header, table.explained.columns, strict=True)
        )
    ]
    general = explanations.claim(table.explained.subjects[subject], topic)
    remark = (
        f"{table.title(column)} is taken as corrected for {words}; "
        f"if it is not, use --columns {option}=raw"
    )
    if explained[column] is False:
        return Statement()
    if explained[column] or named[column]:
        return Statement(True, remark)
    if any(explained) or any(named):  # the comments may then speak of that other column
        general, rest = None, general
    else:
        rest = explanations.claim(
            f"{table.explained.rest}; {table.explanation(other, other_subject)}", topic
        )
    if general:
        return Statement(True, warning=f"as the comments say, {remark}")
    if rest and general is None:
        return Statement(
            warning=f"the comments speak of a correction for {words}; it is taken as "
            f"not yet applied, and if it is, use --columns {option}=applied"
        )
    return Statement()


def _is_absolute_h(table: Table, column: int) -> bool:
    """Say whether a column H is the absolute magnitude, as nothing shows it to be the band."""
    said = table.explanation(column, "brightness").lower()
    infrared = any(names.band_of(name) in ("J", "K", "Ks") for name in table.header)
    explained = re.search(rf"apparent|band|{_TOPICS['distances'][1]}", said)
    return names.is_bare_h(table.header[column]) and not (infrared or explained)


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


def _is_named_relative(table: Table, roles: Roles, profile: Profile, options: ReadOptions) -> bool:
    if "flux" in roles:
        return magnitudes.ab_zero_point(table, roles, profile, options) is None
    said = explanations.claim(table.explanation(roles["mag"], "brightness"), _RELATIVE)
    return bool(said) or names.is_relative(table.header[roles["mag"]])


def _bands(table: Table, roles: Roles, profile: Profile, options: ReadOptions) -> NDArray[Any]:
    if "band" in roles and profile.verbatim:
        return np.array(list(map(tables.unescaped, cells.texts(table.columns[roles["band"]]))))
    if "band" in roles:
        labels = table.labels(roles["band"]).tolist()
        codes = profile.band_codes if profile.declares("band", table.header[roles["band"]]) else {}
        return np.array([codes.get(label, label) for label in labels])
    column = roles.get("mag", roles.get("flux", 0))
    named = names.band_of(table.header[column])
    if named == "H" and options.distances is not False and distances(table, roles).applied:
        named = ""
    words = ("".join(groups) for groups in _BAND.findall(table.explanation(column, "brightness")))
    return np.full(len(table), profile.band or named or next(filter(standard_band, words), ""))


def _warn_of_several_stations(table: Table, notes: Notes) -> None:
    """Warn if magnitudes reported with astrometry come from several observatories."""
    if "stn" not in table.header:
        return
    stations = np.unique(table.labels(table.header.index("stn")))
    if len(stations) > 1:
        notes.session_column = "stn"
        notes.warn(
            f"{len(stations)} observatories ({listed(stations)}) are taken to share each band's "
            "zero point; to give each its own, use --columns curve=stn"
        )
