"""Picking one object from a source that may hold several."""

import re
from collections.abc import Mapping, Sequence

from pyroche.errors import InputError
from pyroche.photometry.notes import listed


def pick(known: Mapping[str, Sequence[str]], wanted: str | None, source: str) -> str:
    """Return the name of the object to read, given the other names that each one goes by."""
    if wanted is None:
        matches = list(known)
    elif wanted in known:
        return wanted
    else:
        matches = [name for name in known if _key(wanted) in map(_key, (name, *known[name]))]
    if len(matches) == 1:
        return matches[0]
    if not matches:
        raise InputError(f"{source} has no object {wanted!r}; it holds {listed(known)}")
    raise InputError(
        f"{source} holds {len(matches)} objects ({listed(matches)}); "
        "choose one with --object, or object_name in Python"
    )


def _key(name: str) -> str:
    return re.sub(r"[\s()_]", "", name).casefold()
