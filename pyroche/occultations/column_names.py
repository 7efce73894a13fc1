"""What the usual names of columns stand for, in the two plain tables of occultations."""

import re
from collections.abc import Sequence

from pyroche.photometry.columns import names

_ERROR = r"(?:e|err|error|sig|sigma|unc|uncertainty|acc|accuracy|sd)"
_TIME = r"(?:t|time|utc?|m?jd)?"
_ID = r"(?:name|id|no|number)?"
_FIRST = r"(?:d|dis|disap|disapp|disappearance|ing|ingress|imm|immersion)"
_SECOND = r"(?:r|re|reap|reapp|reappearance|egr|egress|eme|emersion)"


def _of_one_end(end: int, role: str, contact: str) -> dict[str, str]:
    timed = rf"(?:{_TIME}{contact}{_TIME}|(?:t|time){end})"
    return {
        f"east_{end}": rf"(?:east(?:{end}|{contact})|{contact}east|f{end})(?:km)?",
        f"north_{end}": rf"(?:north(?:{end}|{contact})|{contact}north|g{end})(?:km)?",
        role: timed,
        f"error_{end}": rf"(?:{_ERROR}(?:{end}|{timed})|{timed}{_ERROR})(?:s|sec|km)?",
    }


# For each role, the pattern of a name in lower case, without its punctuation or its unit.
_PATTERNS = {
    "event": rf"(?:event|occultation|occ){_ID}",
    "object": rf"(?:object|asteroid|body|target){_ID}",
    "site": rf"(?:site|station|observatory|location){_ID}",
    "observer": rf"(?:observer|chord){_ID}|name",
    "miss": r"(?:is)?(?:miss|missed|negative)",
    "hit": r"(?:is)?(?:hit|positive|detected|detection)",
    "result": r"result|status|outcome",
    "longitude": r"(?:site)?(?:e|east|w|west)?(?:lon|long|longitude|lng)(?:e|east|w|west)?(?:deg)?",
    "latitude": r"(?:site)?(?:n|north)?(?:lat|latitude)(?:n|north)?(?:deg)?",
    "altitude": r"(?:site)?(?:alt|altitude|elev|elevation|height|h)(?:k?m)?",
    **_of_one_end(1, "disappearance", _FIRST),
    **_of_one_end(2, "reappearance", _SECOND),
    "start": rf"{_TIME}(?:start|begin){_TIME}",
    "end": rf"{_TIME}(?:end|stop){_TIME}",
    "error": rf"(?:timing|time)?(?!e$){_ERROR}(?:s|sec|km)?",
    "delta": r"dist|distance",
}
# These have the names that they have in photometry.
_SHARED_ROLES = ("time", "ra", "dec", "delta")
# A table with no column for one of these roles may have one that serves in its place.
SUBSTITUTES = {
    "site": "observer",
    "disappearance": "start",
    "reappearance": "end",
    "error_1": "error",
    "error_2": "error",
}
ENDS = ("east_1", "north_1", "east_2", "north_2")


def role_of(name: str) -> str | None:
    """Return what a column of this name holds in a table of occultations, if anything."""
    stem = names.parse(name).stem
    own = (role for role, pattern in _PATTERNS.items() if re.fullmatch(pattern, stem))
    shared = (role for role in _SHARED_ROLES if names.rank(name, role) is not None)
    return next(own, None) or next(shared, None)


def is_header(header: Sequence[str]) -> bool:
    """Say whether these names are those of timings or of chords, though one may be missing."""
    roles = set(map(role_of, header))
    roles |= {role for role, substitute in SUBSTITUTES.items() if substitute in roles}
    of_timings = roles & {"longitude", "latitude", "disappearance", "reappearance"}
    return max(len(of_timings), len(roles & set(ENDS))) >= 3


def is_westward(name: str) -> bool:
    """Say whether a column of longitudes is named as positive to the west."""
    parts = names.parse(name)
    named = re.fullmatch(r"(site)?w.*|.*(w|west)(deg)?", parts.stem)
    return bool(named or re.search(r"(?i)(?<![a-z])(w|west)\b", parts.unit))
