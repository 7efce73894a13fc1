"""What the words around a table say of its columns.

Every format gives its words as comments. A journal table's explanations and notes, a column's
description and FITS's keywords become lines such as "Rmag: Reduced magnitude" or "Times are in
TDB", just as a person would write them above a plain table.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pyroche.photometry.columns import names

_MOST_LINES, _LONGEST_LINE = 2000, 1000
_MARKS = re.compile(r"(?i)^[\s#%!/\\*\"]*(?:(?:table)?(?:comments?|caption|notes?)\b[\s.:{=—-]*)?")
_SENTENCE_END = re.compile(r"(?<!\b[Cc]ol)(?<=[\w)])\.\s+(?=[A-Z])|;\s+|,\s+(?=[\w.]+ ?[:=] )")
_VERB = r"(?:is|are|was|were|ha(?:s|ve)|holds?|gives?|contains?|lists?|refers?)\b"
_NUMBERED = re.compile(r"(?i)(?:col(?:umn)?\.? ?\(?(\d+)\)?|\((\d+)\)|(\d+)[.):]?)[\s.:=–-]+(\D.*)")
_BRACKETED = re.compile(r"(?:^|(?<=[:,]) *)([^\s:,]+) \(([^()]+)\)(?= *(?:,|\.?$))")  # in a list
# Sentences that begin so speak of whichever column has such a role.
_SUBJECTS = {
    "time": r"times?|dates?|epochs?|timestamps|m?jds?",
    "brightness": r"mag(?:nitude)?s?|flux(?:es)?|photometry|brightness(?:es)?",
    "error": r"errors|uncertainties",
    "distance": r"distances",
    "angle": r"angles",
}
_UNITS = {
    "time": r"days|hours|minutes|seconds",
    "brightness": r"mmag|[munμµ]?Jy",
    "error": r"mmag|[munμµ]?Jy",
    "distance": r"km|m|au|AU",
    "angle": r"rad(?:ians)?|deg(?:rees)?",
    "exposure": r"ms|s|seconds|min(?:utes)?|hours",
}
_SPELT_OUT = {"kilomet(er|re)s?": "km", "met(er|re)s?": "m", "milli-?mag(nitude)?s?": "mmag"}
_SPELT_OUT |= {f"{prefix}janskys?": f"{p}Jy" for prefix, p in (("micro", "u"), ("milli", "m"))}
_SPELT_OUT |= {"nanojanskys?": "nJy", "janskys?": "Jy"}
_OWNER = r"(?:(?:the|its|target|object|asteroid|body)(?:'s)? )*"
# An explanation gives the first of these roles that it matches.
_ROLES = {
    "error": r"^(?:\S+ ){0,3}(?:uncertaint|errors?\b|standard deviation)",
    "r": rf"^{_OWNER}(?:helio\w* (?:dist|range)|distance (?:from|to) (?:the )?sun|sun\S* dist)",
    "delta": rf"^{_OWNER}(?:(?:geo|topo)centric (?:dist|range)|(?:earth|observer)\S* (?:dist|range)"
    r"|distance (?:from|to) (?:the )?(?:earth|observer))",
    "alpha": rf"^{_OWNER}(?:solar )?phase angle",
    "exposure": r"^(?:exposure|integration)(?: time| length| duration)?(?:$| ?[(\[]| in )",
    "band": rf"^{_OWNER}(?:photometric )?(?:filter|band|passband)(?:$| ?[(\[]| name| used)",
    "other": r"predicted|^(?:\S+ )?(?:ephemeris|expected|limiting|pixel|sky b|air ?mass)"
    r"|^(?:\S+ ){0,3}(?:of (?:the )?)?(?:comparison|check|reference)[- ]star",
    "time": r"^(?:\S+ ){0,4}(?:julian (?:date|day)|[hbm]?jd\b)|^(?:\S+ ){0,2}(?:time|date|epoch)\b",
    "mag": r"^(?:\S+ ){0,4}mag(?:nitude)?s?\b",
    "flux": r"^(?:\S+ ){0,3}(?:flux|counts|intensity)",
}
_DENIAL = re.compile(
    r"\b(not?|none|false|un-?(corrected|reduced)|without|before|prior|must|should|can|may|needs?"
    r"|to (be|get|obtain)|yet)\b|n't"
)
_JULIAN_DATE = r"(2[ ,]?4\d\d[ ,]?\d{3}(?:\.\d+)?)"


class Explanations(NamedTuple):
    """The sentences on each column, those on each of `_SUBJECTS`, and the rest."""

    columns: tuple[str, ...]
    subjects: dict[str, str]
    rest: str


@lru_cache(maxsize=16)
def sort(comments: str, header: tuple[str, ...]) -> Explanations:
    """Sort the sentences of a table's comments by what they speak of."""
    columns: list[list[str]] = [[] for _ in header]
    subjects: dict[str, list[str]] = {subject: [] for subject in _SUBJECTS}
    rest: list[str] = []
    written = [names.parse(name).written for name in header]
    for line in comments.split("\n")[-_MOST_LINES:]:
        line = _MARKS.sub("", line[:_LONGEST_LINE].replace("$", "")).rstrip(' ,;"}')
        named = sum(word in written for word in re.split(r"[\s,;|&]+", line))
        if named > max(1, len(header) / 2) and not re.search(r"[:=]", line):
            continue  # the header itself
        for item in _BRACKETED.finditer(line):
            if item[1] in written:
                columns[written.index(item[1])].append(item[2])
                line = line.replace(item[0], "")
        place = rest  # a sentence with no subject goes on from the one before it
        for sentence in _SENTENCE_END.split(line):
            if (found := _column_of(sentence, written)) is not None:
                place, sentence = columns[found[0]], found[1]
            elif subject := _subject_of(sentence):
                place = subjects[subject]
            place.append(sentence)
    joined = {subject: "; ".join(sentences) for subject, sentences in subjects.items()}
    return Explanations(tuple(map("; ".join, columns)), joined, "; ".join(rest))


def _column_of(sentence: str, written: Sequence[str]) -> tuple[int, str] | None:
    """Return the column that a sentence begins by naming or numbering, and the rest of it."""
    if numbered := _NUMBERED.fullmatch(sentence):
        column = int(numbered[1] or numbered[2] or numbered[3]) - 1
        if 0 <= column < len(written):
            text = numbered[4]
            named = re.sub(rf"^{re.escape(written[column])}\b[\s:=–,-]*", "", text)
            if numbered[1] or named != text or written[column].isdecimal():
                return column, named or text
    start = r"(?i:(?:the )?(?:column )?)['\"`]?(.{1,60}?)['\"`]?(?: column)?"
    split = re.fullmatch(rf"{start}(?: ?[:=] ?| +[-–—]+ +|\s{{2,}}| {_VERB} )(.+)", sentence)
    if split is None:
        return None
    name = names.parse(split[1])
    for same in (str.__eq__, lambda a, b: len(a) > 1 and a.lower() == b.lower()):
        matches = [column for column, own in enumerate(written) if same(own, name.written)]
        if len(matches) == 1:
            return matches[0], split[2].strip() + (f" [{name.unit}]" if name.unit else "")
    return None


def _subject_of(sentence: str) -> str:
    for subject, words in _SUBJECTS.items():
        qualifier = r"(?:(?:the|all|these|observ\w+|listed|julian|phase|[a-z](?:-band)?) )*"
        if re.match(rf"(?i){qualifier}(?:{words})(?: {_VERB}| in | ?:| \w+ed\b)", sentence):
            return subject
    return "brightness" if re.match(r"(?i)reduced (\S+ )?magnitudes\b", sentence) else ""


@lru_cache(maxsize=4096)
def role(explanation: str) -> str | None:
    """Return the role that an explanation describes, or "other" if it is none of the target's."""
    first = re.split(r";|, ", explanation.lower().lstrip("?*[] "))[0]
    return next((name for name, words in _ROLES.items() if re.search(words, first)), None)


def unit(explanation: str, subject: str) -> str:
    """Return the unit that an explanation gives, if it is one of this kind."""
    for spelt, symbol in _SPELT_OUT.items():
        explanation = re.sub(rf"(?i)\b{spelt}\b", symbol, explanation)
    known = _UNITS[subject]
    forms = rf"\bin (?:units of )?({known})\b|[(\[]({known})[)\]]|(?:^|, )({known})(?:$|;| since)"
    match = re.search(forms, explanation)
    return "".join(match.groups("")) if match else ""


def time_zero(explanation: str, anywhere: bool = True) -> float | None:
    """Return the Julian date that times are said to count from.

    Unless it may stand `anywhere`, it must be written as in "JD - 2450000".
    """
    minus = r" ?(?:[-−–]|minus) ?"
    if match := re.search(rf"(?i)(?:mjd|modified julian da\w+){minus}(\d{{5}}\.?\d*)", explanation):
        return names.MJD_ZERO + float(match[1])
    lead = "" if anywhere else rf"(?i)(?:jd|julian da\w+){minus}"
    if match := re.search(lead + _JULIAN_DATE, explanation):
        return float(re.sub("[ ,]", "", match[1]))
    modified = anywhere and re.search(r"(?i)\bmjd\b|modified julian", explanation)
    return names.MJD_ZERO if modified else None


def claim(explanation: str, topic: str) -> bool | None:
    """Return whether the clauses on a topic affirm it, or None if there are none."""
    clauses = re.split(r";|, (?![1aα0])| but |\((?=not )| and (?=not )", explanation.lower())
    said = [not _DENIAL.search(clause) for clause in clauses if re.search(topic, clause)]
    return all(said) if said else None
