"""What is public is promised for good: tests/released/public.txt may only gain lines."""

import argparse
import dataclasses
import inspect
import re

import pyroche
import pyroche.sorcha
from datafiles import ROOT
from pyroche.cli.dispatch import build_parser

BUILT_BY_USERS = {
    "Mesh",
    "Photometry",
    "Ellipsoid",
    "EllipsoidPair",
    "BinaryLightCurve",
    "MoonSystem",
}


def argument_lines(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters):
        where = f"#{place} " if p.kind is p.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({where}{p.replace(annotation=p.empty)})"


def lines_of(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from lines_of(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing):
        if thing.__name__ in BUILT_BY_USERS:
            yield from argument_lines(name, thing)
        fields = (
            [field.name for field in dataclasses.fields(thing)]
            if dataclasses.is_dataclass(thing)
            else []
        )
        for member in {*fields, *vars(thing)}:
            if not member.startswith("_"):
                value = vars(thing).get(member)
                yield from lines_of(
                    f"{name}.{member}", value if inspect.isfunction(value) else None
                )
    elif callable(thing):
        yield from argument_lines(name, thing)


def public_lines():
    yield from lines_of("pyroche", pyroche)
    yield from lines_of("pyroche.sorcha", pyroche.sorcha)
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"$ pyroche {name} {flag} {' '.join(action.choices or ())}".strip()


def split_choices(lines):
    """A flag may gain choices, so each of them counts as a line."""
    for line in lines:
        words = line.split()
        yield from (
            [line] if words[0] != "$" else [" ".join([*words[:4], w]) for w in ["", *words[4:]]]
        )


def test_the_public_names_and_flags_are_the_released_ones():
    released = (ROOT / "tests" / "released" / "public.txt").read_text().splitlines()
    now, then = set(split_choices(public_lines())), set(split_choices(released))
    assert now - then == set()
    # An argument may gain a default.
    assert then - now - {re.sub(r"=.*\)$", ")", line) for line in now} == set()


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text()
    modules = (pyroche, pyroche.classical, pyroche.diagnostics, pyroche.geophysics, pyroche.plot)
    assert [name for module in modules for name in module.__all__ if f"`{name}" not in page] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {pyroche.__version__}\n" in (ROOT / "CITATION.cff").read_text()
