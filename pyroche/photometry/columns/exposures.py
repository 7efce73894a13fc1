"""Exposures, and the moment of each that a table's times give."""

import re

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.photometry.columns import names, times, units
from pyroche.photometry.columns.assignment import Roles
from pyroche.photometry.columns.profiles import Profile
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table
from pyroche.photometry.notes import Notes

# The way from each moment to the middle, in exposures.
TO_MIDDLE = {"middle": 0.0, "start": 0.5, "end": -0.5}
_IN_NAME = {"middle": "mid|cent(er|re)|avg", "start": "start|beg|sobs", "end": "(?<!cal)end|stop"}
_IN_COMMENT = re.compile(
    r"(start|beginning|end) of (?:the |each )?(?:exposure|integration|observation\b)"
    r"|(?:exposure|integration|shutter)[- ](start|open|end|clos)"
)
_FITS_KEYWORDS = ("dateobs", "mjdobs")  # which by the FITS standard give the start


def preference(name: str) -> int:
    """Return the order in which to prefer columns of times: the middle, unmarked, start, end."""
    return ["middle", None, "start", "end"].index(_named_moment(name))


def at_middle(
    table: Table, roles: Roles, time: Floats, profile: Profile, options: ReadOptions, notes: Notes
) -> tuple[Floats, Floats]:
    """Return the times of mid-exposure, and the exposures in seconds or NaN."""
    moment, evidence = _moment(table, roles, profile, options)
    exposure = np.full(len(table), options.exposure_seconds or profile.exposure or np.nan)
    if "exposure" in roles:
        given = units.converted(table, roles["exposure"], "s")
        exposure = np.where(given >= 0, given, exposure)
    elif moment == "start" and (end := _ends(table, roles, profile, options)) is not None:
        exposure = np.where(end >= time, np.round((end - time) * 86_400, 3), exposure)
    if moment == "middle":
        return time, exposure
    subject = f"{table.title(roles['time'])} is taken as the {moment} of each exposure"
    unknown = np.isnan(exposure) & ~np.isnan(time)
    if not unknown.all():
        remark = f"{subject}, and moved to the middle; to undo that, use --columns time_at=middle"
        (notes.warn if evidence in ("comment", "keyword") else notes.assume)(remark)
    if unknown.any():
        by_convention = evidence in ("profile", "keyword") and unknown.all()
        (notes.assume if by_convention else notes.warn)(
            f"{subject}, but {unknown.sum()} of {len(table)} times cannot be moved to the middle "
            "for lack of an exposure; give it with --columns exposure=NAME or exposure_seconds=30"
        )
    return time + TO_MIDDLE[moment] * np.nan_to_num(exposure) / 86_400, exposure


def _named_moment(name: str) -> str | None:
    parts = names.parse(name)
    text = parts.stem + parts.unit.lower()
    return next((moment for moment, word in _IN_NAME.items() if re.search(word, text)), None)


def _moment(table: Table, roles: Roles, profile: Profile, options: ReadOptions) -> tuple[str, str]:
    """Return the moment of the exposure that the times give, and what shows it."""
    name = table.header[roles["time"]]
    if options.time_at:
        return options.time_at, "option"
    if moment := _named_moment(table.header[roles.get("clock", roles["time"])]):
        return moment, "name"
    if profile.declares("time", name):
        return profile.time_at or "middle", "profile"
    for text in (table.explanation(roles["time"], "time"), table.explained.rest):
        if re.search(r"\bmid", text.lower()):
            return "middle", "comment"
        if said := _IN_COMMENT.search(text.lower()):
            return "end" if (said[1] or said[2]) in ("end", "clos") else "start", "comment"
    return ("start" if names.parse(name).stem in _FITS_KEYWORDS else "middle"), "keyword"


def _ends(table: Table, roles: Roles, profile: Profile, options: ReadOptions) -> Floats | None:
    """Return the ends of the exposures, if a column is named as that of the starts is."""
    role = "clock" if "clock" in roles else "time"
    stem = re.sub("start|begin|beg", "(end|stop)", names.parse(table.header[roles[role]]).stem)
    for column, name in enumerate(table.header):
        if column != roles[role] and re.fullmatch(stem, names.parse(name).stem):
            unheard = Notes(table.source, quiet=True)  # the starts drew the same remarks
            return times.julian_dates(table, roles | {role: column}, profile, options, unheard)
    return None
