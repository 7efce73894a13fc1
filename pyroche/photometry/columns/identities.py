"""Which object each row of a table belongs to."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pyroche.base.arrays import Integers
from pyroche.photometry import objects, points
from pyroche.photometry.columns import cells, names, profiles
from pyroche.photometry.columns.assignment import Assignment
from pyroche.photometry.columns.read_options import ReadOptions
from pyroche.photometry.columns.table import Table

_CASED_NAMES = "trksub|trkid|.*packed.*"  # of columns whose labels may differ in case alone
_PLACEHOLDER = re.compile(r"-9+(\.9*)?")
_WEAK_NAMES = ("name", "objectid")  # which also label single images or alerts


@dataclass(frozen=True)
class Identities:
    """The objects in order of first appearance, each with its other names.

    `owner` is the number of each row's object, or −1 if the row names none.
    """

    aliases: dict[str, list[str]]
    owner: Integers


def object_columns(table: Table, options: ReadOptions, expected: bool = False) -> list[int]:
    """Return the columns that name the objects, the best first.

    A weak name counts only if there is no other, and its values repeat or objects are `expected`.
    """
    found = Assignment(table, options)
    if not found.is_open("object"):
        return [found.roles["object"]] if "object" in found.roles else []
    free, suited = found.free(), found.suited("object")
    weak = [index for index in suited if names.parse(free[index]).stem in _WEAK_NAMES]
    stems = [profile.objects for profile in profiles.by_names(table.header)]
    declared = profiles.find(free, " ".join(["object", *stems]))
    if strong := [index for index in dict.fromkeys(declared + suited) if index not in weak]:
        return strong
    return [i for i in weak[:1] if expected or len(set(found.sample(i))) < len(found.sample(i))]


def identify(table: Table, columns: list[int]) -> Identities:
    """Name each row by the first of these columns that is filled.

    Spellings that differ in case or spaces are one name, unless they are codes. A
    row with only a later column filled,
    such as a provisional designation, joins the object that other rows show it to stand for.
    """
    codes, labels = zip(*(_coded(table, column) for column in columns), strict=True)
    kind = codes[0] if len(codes) == 1 else points.groups(*codes)
    _, first, counts = np.unique(kind, return_index=True, return_counts=True)
    kinds = [[texts[code[row]] for code, texts in zip(codes, labels, strict=True)] for row in first]
    cased = [bool(re.fullmatch(_CASED_NAMES, names.parse(table.header[c]).stem)) for c in columns]
    keyed = [list(map(objects.key, row, cased)) for row in kinds]
    keys = _resolved(keyed)
    spellings: dict[str, Counter[str]] = {key: Counter() for key in keys if key}
    others: dict[str, set[str]] = {key: set() for key in spellings}
    for key, row, own, count in zip(keys, kinds, keyed, counts.tolist(), strict=True):
        for label, label_key in zip(row, own, strict=True):
            if label:
                others[key].add(label)
                spellings[key][label] += count * (label_key == key)
    number = {key: index for index, key in enumerate(spellings)}
    return Identities(
        {spellings[key].most_common(1)[0][0]: sorted(others[key]) for key in spellings},
        np.array([number.get(key, -1) for key in keys], dtype=np.intp)[kind],
    )


def _coded(table: Table, column: int) -> tuple[Integers, list[str]]:
    """Return a number for each cell, in order of first appearance, and the label of each number."""
    words = cells.texts(table.columns[column])
    number = {word: index for index, word in enumerate(dict.fromkeys(words))}
    codes = np.fromiter(map(number.__getitem__, words), np.intp, len(words))
    labels = cells.labels(list(number)).tolist()
    return codes, [
        label if objects.key(label) and not _PLACEHOLDER.fullmatch(label) else ""
        for label in labels
    ]


def _resolved(kinds: list[list[str]]) -> list[str]:
    """Return the key of the object for each distinct row of keys; empty for a blank one."""
    keys = [""] * len(kinds)
    for place in range(len(kinds[0])):
        owners: dict[str, set[str]] = {}
        for key, row in zip(keys, kinds, strict=True):
            if key:
                owners.setdefault(row[place], set()).add(key)
        for index, row in enumerate(kinds):
            if row[place] and not keys[index]:
                known = owners.get(row[place], set())
                keys[index] = next(iter(known)) if len(known) == 1 else row[place]
    return keys
