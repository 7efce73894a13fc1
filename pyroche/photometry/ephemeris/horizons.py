"""Tables saved from JPL Horizons, with or without commas: of elements, or for an observer."""

import json
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pyroche.base.arrays import Floats
from pyroche.errors import InputError
from pyroche.photometry.columns import cells, times
from pyroche.photometry.columns.table import Table
from pyroche.photometry.ephemeris import observer_tables
from pyroche.photometry.ephemeris.observer_tables import ObserverColumns
from pyroche.photometry.ephemeris.orbits import Orbit
from pyroche.photometry.geometry import AU_KM, FIRST_JD, LAST_JD, Ephemeris

_START, _END = "$$SOE", "$$EOE"
_FRAME = r"_*\((?:ICRF|J2000|ICRF/J2000\.0)\)_*"
_LEAST_KM = 1e4  # a distance beyond this is in kilometres, not au
_EXPLANATION_LINES = 15  # kept from either end of a long reply


def recognises(lines: Sequence[str]) -> bool:
    """Say whether the lines hold the mark at which Horizons starts a table."""
    return any(line.lstrip().startswith(_START) for line in lines)


def unwrapped(lines: list[str]) -> list[str]:
    """Return the text inside the JSON that the Horizons API sends by default, if this is that."""
    if lines and lines[0].lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):
            reply = json.loads("\n".join(lines))
            texts = (str(reply[key]) for key in ("result", "error", "message") if key in reply)
            return "\n".join(dict.fromkeys(texts)).split("\n")
    return lines


def explanation(lines: Sequence[str]) -> str:
    """Return what Horizons said in place of a table, without markup and rules."""
    bare = (re.sub(r"</?[a-zA-Z!][^>]*>", "", line[:300]).rstrip() for line in lines)
    said = [line for line in bare if line.strip(" *") and not line.startswith("API ")]
    if len(said) > 2 * _EXPLANATION_LINES:
        said[_EXPLANATION_LINES:-_EXPLANATION_LINES] = ["…"]
    return "\n".join(said)


def read(lines: Sequence[str], source: str) -> Ephemeris:
    """Return the ephemeris in the output of Horizons, or in several of one body joined."""
    marks = [n for n, line in enumerate(lines) if line.lstrip().startswith((_START, _END))]
    if [lines[n].lstrip()[:5] for n in marks] != [_START, _END] * (len(marks) // 2):
        raise InputError(f"{source} is cut short: each {_START} must be followed by {_END}")
    preamble = lines[: marks[0]]
    body = [
        (n + 1, lines[n])
        for start, end in zip(marks[::2], marks[1::2], strict=True)
        for n in range(start + 1, end)
        if lines[n].strip() and not lines[n].lstrip().startswith(">")  # a remark on cut-offs
    ]
    if not body:
        raise InputError(f"{source} has no rows between {_START} and {_END}")
    if len({_setting([line], "Target body name") for line in lines} - {""}) > 1:
        raise InputError(f"{source} holds the tables of several bodies")
    name = _setting(preamble, "Target body name") or source
    table = _table(preamble, body, source)
    if "EC" in table.header:
        return _orbit(table, preamble, name)
    return _tabulated(table, preamble, name)


def _setting(preamble: Sequence[str], key: str) -> str:
    values = (line.partition(":")[2] for line in preamble if line.lstrip().startswith(key))
    return next(values, "").partition("{")[0].strip()


def _table(preamble: Sequence[str], body: list[tuple[int, str]], source: str) -> Table:
    heading = next((line for line in reversed(preamble) if line.strip(" *,\t")), "")
    if "=" in body[0][1]:
        header, body, rows = _keyed(body)
    elif "," in heading:
        header = [name.strip() for name in heading.split(",")]
        rows = [[cell.strip() for cell in line.split(",")] for _, line in body]
    else:
        header = heading.split()
        rows = [_under_names(heading, line) for _, line in body]
    for (number, _), row in zip(body, rows, strict=True):
        if len(row) != len(header):
            raise InputError(f"{source}, line {number}: the row does not match the header")
    lines = np.array([number for number, _ in body])
    return Table(source, "Horizons", tuple(header), tuple(zip(*rows, strict=True)), lines, "line")


def _keyed(
    body: list[tuple[int, str]],
) -> tuple[list[str], list[tuple[int, str]], list[list[str]]]:
    """Return the header, first lines and rows of records such as `EC= 7.8E-02 QR= 2.5E+00`."""
    starts, records = [], []
    for number, line in body:
        if date := re.match(r"\s*([\d.]+) = ", line):
            starts.append((number, line))
            records.append({"JDTDB": date[1]})
        elif records:
            records[-1].update(re.findall(r"\b(\w{1,3}) ?= *(\S+)", line))
    header = list(records[0]) if records else []
    return header, starts, [[record.get(key, "") for key in header] for record in records]


def _under_names(heading: str, line: str) -> list[str]:
    """Return for each name in the heading the words that stand beneath it."""
    words = list(re.finditer(r"\S+", line))
    starts, ends = [word.start() for word in words], [word.end() for word in words]
    spans = (
        slice(bisect_right(ends, name.start()), bisect_left(starts, name.end()))
        for name in re.finditer(r"\S+", heading[:5000])
    )
    return [" ".join(word[0] for word in words[span]) for span in spans]


def _find(table: Table, pattern: str) -> int | None:
    return next((n for n, name in enumerate(table.header) if re.fullmatch(pattern, name)), None)


def _numbers(table: Table, pattern: str) -> Floats | None:
    column = _find(table, pattern)
    if column is None:
        return None
    values = table.numbers(column)
    for row in np.flatnonzero(~(np.abs(values) < 1e13))[:1]:
        raise table.fault(column, row, "is not a usable number")
    return values


def _dates(table: Table) -> Floats:
    dates = _numbers(table, r"JDTDB|Date_+JD(UT|TT)")
    if dates is None:
        column = _find(table, r"Date_+\((UT|TT)\).*|Calendar Date.*")
        if column is None:
            raise InputError(f"{table.source} has no column of dates in UT or TT")
        dates = np.empty(len(table))
        for row, cell in enumerate(table.columns[column]):
            try:
                dates[row] = times.calendar_date(cell.removeprefix("A.D.").strip())
            except ValueError as error:
                raise table.fault(column, row, str(error)) from None
    if not ((dates > FIRST_JD) & (dates < LAST_JD)).all():
        raise InputError(f"{table.source} has dates outside the years 1600 to 2500")
    return dates


def _orbit(table: Table, preamble: Sequence[str], name: str) -> Orbit:
    centre = _setting(preamble, "Center body name")
    frame = _setting(preamble, "Reference frame") + _setting(preamble, "Coordinate syst")
    if not centre.startswith("Sun") or "ecliptic" not in frame.lower() or "1950" in frame:
        raise InputError(
            f"{table.source}: elements must be centred on the Sun and in the ecliptic of J2000, "
            f"but the header gives the centre {centre!r} and the frame {frame!r}"
        )
    elements = []
    for key in ("QR", "EC", "IN", "OM", "W", "MA"):
        if (values := _numbers(table, key)) is None:
            raise InputError(f"{table.source} lacks the element {key}")
        elements.append(values)
    return Orbit(name, _dates(table), _in_au(elements[0]), *elements[1:])


def _in_au(distance: Floats) -> Floats:
    return distance / AU_KM if distance.min() > _LEAST_KM else distance


def _tabulated(table: Table, preamble: Sequence[str], name: str) -> Ephemeris:
    dates = _dates(table)
    r, delta = (
        None if (d := _numbers(table, key)) is None else _in_au(d) for key in ("r", "delta")
    )
    longitude, latitude = _numbers(table, "hEcl-Lon"), _numbers(table, "hEcl-Lat")
    heliocentric = None if longitude is None or latitude is None else (longitude, latitude)
    given = ObserverColumns(r, delta, _numbers(table, "phi|S-T-O"), _sky(table), heliocentric)
    centre = _setting(preamble, "Center body name")
    from_earth = centre.startswith("Earth")
    rows = observer_tables.fullest_geometry(dates, given, from_earth)
    if rows is None or not ((rows.r > 0) & (rows.delta > 0)).all():
        raise InputError(
            f"{table.source} does not give the geometry: ask Horizons for osculating elements, "
            "or for an observer table with quantities 1, 18, 19, 20 and 24"
        )
    site = _setting(preamble, "Center-site name") if from_earth else centre
    site = "" if site in ("GEOCENTRIC", "BODY CENTER") else site
    return observer_tables.tabulated(name, dates, rows, given, site)


def _sky(table: Table) -> tuple[Floats, Floats] | None:
    """Return astrometric right ascensions and declinations in degrees, however written."""
    found = (_find(table, rf"R\.A\.{_FRAME}(DEC)?"), _find(table, f"DEC{_FRAME}"))
    columns = [column for column in found if column is not None]
    if not columns:
        return None
    angles = np.empty((2, len(table)))
    for row in range(len(table)):
        words = " ".join(table.columns[column][row] for column in columns).split()
        try:
            angles[:, row] = _angles(words)
        except ValueError:
            raise table.fault(columns[0], row, "is not a place on the sky") from None
    return angles[0], angles[1]


def _angles(words: list[str]) -> tuple[float, float]:
    values = np.array([cells.number(word) for word in words])
    if len(values) not in (2, 6) or not (np.abs(values) <= 360).all():
        raise ValueError
    if len(values) == 2:
        return values[0], values[1]
    hours, degrees = np.abs(values).reshape(2, 3) @ [1, 1 / 60, 1 / 3600]
    return 15 * hours, np.copysign(degrees, values[3])
