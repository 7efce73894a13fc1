"""The names of objects: comparing them, and picking one from a source that holds several."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from pyroche.errors import InputError
from pyroche.photometry.notes import listed

_BASE_62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
_NUMBER = re.compile(r"[0-9A-Za-z]\d{4}|~[0-9A-Za-z]{4}")
_PROVISIONAL = re.compile(r"([I-L])(\d\d)([A-Y])([0-9A-Za-z])(\d)([A-Z])")
_SURVEY = re.compile(r"(PL|T[123])S(\d{4})")
_EXTENDED = re.compile(r"_([0-9A-Za-z])([A-Y])([0-9A-Za-z]{4})")
_CODE = re.compile(r"(?=.*\d)[A-Za-z_~][0-9A-Za-z]{4,7}")  # packed, or an observer's own
_ORDER_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_FIRST_EXTENDED_CYCLE = 620
_FIRST_TILDE_NUMBER = 620_000


def key(name: str, cased: bool = False) -> str:
    """Return what is alike in the spellings of one name. In a code such as K24A01b, case counts."""
    name = unicodedata.normalize("NFKC", name).strip().rstrip(".")
    plain = name if name.isdigit() else unpacked(name)
    if plain == name and (cased or _CODE.fullmatch(name)):
        return name
    return re.sub(r"[\s()_]", "", plain).casefold()


def unpacked(packed: str) -> str:
    """Return the number or designation that the MPC's packed form stands for; else the text."""
    if _NUMBER.fullmatch(packed):
        if packed[0] != "~":
            return str(10_000 * _BASE_62.index(packed[0]) + int(packed[1:]))
        return str(_FIRST_TILDE_NUMBER + _from_base_62(packed[1:]))
    if match := _EXTENDED.fullmatch(packed):
        cycles, order = divmod(_from_base_62(match[3]), len(_ORDER_LETTERS))
        letters = match[2] + _ORDER_LETTERS[order]
        return f"{2000 + _from_base_62(match[1])} {letters}{_FIRST_EXTENDED_CYCLE + cycles}"
    if match := _PROVISIONAL.fullmatch(packed):
        century, year, half_month, tens, ones, letter = match.groups()
        cycle = 10 * _BASE_62.index(tens) + int(ones)
        return f"{_BASE_62.index(century)}{year} {half_month}{letter}{cycle or ''}"
    if match := _SURVEY.fullmatch(packed):
        return f"{match[2]} {'-'.join(match[1])}"
    return packed


def _from_base_62(digits: str) -> int:
    return sum(_BASE_62.index(digit) * 62**n for n, digit in enumerate(reversed(digits)))


def could_be_one(first: str, second: str) -> bool:
    """Say whether two names may be of one object, as "433 Eros" and "eros" are."""
    few, many = sorted((set(map(key, name.split())) for name in (first, second)), key=len)
    return key(first) == key(second) or few <= many


def pick(known: Mapping[str, Sequence[str]], wanted: str | None, source: str) -> str:
    """Return the name of the object to read, given the other names that each one goes by."""
    if wanted is None:
        matches = list(known)
    elif wanted in known:
        return wanted
    else:
        matches = []
        for form in (str, key, lambda name: key(name).casefold()):  # from the strictest
            if not matches:
                sought = form(wanted)
                matches = [name for name in known if sought in map(form, (name, *known[name]))]
    if len(matches) == 1:
        return matches[0]
    if not matches:
        raise InputError(f"{source} has no object {wanted!r}; it holds {listed(known)}")
    raise InputError(
        f"{source} holds {len(matches)} objects ({listed(matches)}); "
        "choose one with --object, or object_name in Python"
    )
