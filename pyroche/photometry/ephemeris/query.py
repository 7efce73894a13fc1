"""Asking JPL Horizons: the only use of the network in pyroche, and only on request."""

import re
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyroche.base import checks
from pyroche.base.extras import require
from pyroche.base.memory import memory_for
from pyroche.errors import InputError, PyrocheError
from pyroche.photometry.ephemeris import horizons
from pyroche.photometry.geometry import Ephemeris, checked_dates

MAX_ROWS = 10_000
_ROWS_A_REQUEST = 50  # the dates travel in the address, which must stay under 2,000 characters
_QUANTITIES = "1,18,19,20,24"  # the place on the sky and about the Sun, r, delta, phase angle
_BAD_REQUEST = 400
_BUSY = (429, 502, 503, 504)  # HTTP statuses of a passing failure
_WAITS = (1, 2, 4, 8)  # seconds before each further try
_LONGEST_WAIT = 30
# A comet's designation, as in 67P/Churyumov-Gerasimenko, 73P-B or C/2020 F3 (NEOWISE).
_COMET = re.compile(r"(\d+[PDI]|[PCDX]/-?\d{1,4} [A-Z]{1,2}\d*)(-[A-Z]{1,2})?(?:/.*| +\(.*)?")


@memory_for("hold the ephemeris")
def query_horizons(
    target: str | int,
    times: ArrayLike,
    *,
    location: str = "500",
    step: float = 1.0,
    id_type: str | None = "smallbody",
    closest_apparition: bool | str | None = None,
) -> Ephemeris:
    """Ask JPL Horizons for the geometry around some dates. This needs the extra "horizons".

    Parameters
    ----------
    target : str or int
        The body's number, name or designation.
    times : array or astropy Time
        Julian dates in UTC that the ephemeris must cover.
    location : str
        The observatory's code. The default is the centre of the Earth.
    step : float or Quantity
        Days between the rows that are fetched, two on either side of each date. A close
        approach, or the parallax of an observatory, needs a shorter step than the default.
    id_type : str or None
        How astroquery is to understand `target`.
    closest_apparition : bool or str, optional
        Horizons has an orbit for each apparition of a comet. True takes the latest, and a text
        such as "<2010" the latest before that year. By default it is True for a comet alone.

    Returns
    -------
    Ephemeris
        Cubic splines through the rows that were fetched.

    Raises
    ------
    InputError
        If Horizons gives no table, as for an unknown or ambiguous name. The message quotes it.
    PyrocheError
        If Horizons cannot be reached, or is still busy at the fifth try.
    """
    step = checks.number("step", step, 1e-3, 30, unit="d")
    before = np.unique(np.floor((checked_dates(times) - 0.5) / step))
    dates = np.unique(before[:, None] + np.arange(-1, 3)) * step + 0.5
    if not 0 < len(dates) <= MAX_ROWS:
        raise InputError(f"these times and step need {len(dates)} rows, not 1 to {MAX_ROWS:,}")
    service = require("astroquery.jplhorizons", "horizons", "asking JPL Horizons").Horizons
    if not isinstance(closest_apparition, str | None):
        closest_apparition = checks.flag("closest_apparition", closest_apparition)
    name, fragment = str(target), False
    if comet := _COMET.fullmatch(name.strip()):
        name, fragment = comet[1] + (comet[2] or ""), bool(comet[2])
        id_type = "designation" if id_type in ("smallbody", None) else id_type
    apparition = bool(comet) if closest_apparition is None else closest_apparition
    lines = []
    for start in range(0, len(dates), _ROWS_A_REQUEST):
        epochs = dates[start : start + _ROWS_A_REQUEST].round(6).tolist()
        query = {"id": name, "location": location, "epochs": epochs, "id_type": id_type}
        try:
            lines += _ask(service, query, _choice(apparition, fragment))
        except InputError as error:
            if apparition or closest_apparition is not None or not _lists_apparitions(str(error)):
                raise
            apparition = True  # a comet that was asked for by its name
            lines += _ask(service, query, _choice(apparition, fragment))
    return horizons.read(lines, f"the reply of Horizons for {target}")


def _choice(apparition: bool | str, fragment: bool) -> dict[str, Any]:
    """Return astroquery's options that choose among a comet's orbits. An asteroid takes none."""
    return {"closest_apparition": apparition, "no_fragments": not fragment} if apparition else {}


def _lists_apparitions(reply: str) -> bool:
    """Say whether a list of matches holds comets alone, whose record numbers begin with 9."""
    records = re.findall(r"(?m)^ *(\d+) ", reply.partition("Matching small-bodies")[2])
    return bool(records) and all(re.fullmatch(r"9\d{7}", record) for record in records)


def _ask(service: Any, query: dict[str, Any], choice: dict[str, Any]) -> list[str]:
    reply, failure = _reply(service, query, choice)
    for wait in _WAITS:
        if failure not in _BUSY:
            break
        asked = str(reply.headers.get("Retry-After", ""))
        time.sleep(min(int(asked), _LONGEST_WAIT) if asked.isdecimal() else wait)
        reply, failure = _reply(service, query, choice)
    lines = horizons.unwrapped(reply.text.splitlines())
    if failure is None and horizons.recognises(lines):
        return lines
    said = f" It said:\n{words}" if (words := horizons.explanation(lines)) else ""
    if failure in _BUSY:
        raise PyrocheError(
            f"JPL Horizons is busy (HTTP {failure}) after {len(_WAITS) + 1} tries; "
            f"try again later.{said}"
        )
    if failure not in (None, _BAD_REQUEST):
        raise PyrocheError(f"JPL Horizons failed with HTTP {failure}.{said}")
    raise InputError(f"JPL Horizons gave no table for {query['id']!r}.{said}")


def _reply(service: Any, query: dict[str, Any], choice: dict[str, Any]) -> tuple[Any, int | None]:
    """Return the reply, and its HTTP status if that is one of failure."""
    reply = None
    try:
        reply = service(**query).ephemerides_async(quantities=_QUANTITIES, cache=False, **choice)
        reply.raise_for_status()
    except OSError as error:  # as every failure of the requests library is
        reply = getattr(error, "response", None) if reply is None else reply
        if reply is None:
            raise PyrocheError(f"JPL Horizons did not answer: {error}") from error
        return reply, reply.status_code
    except ValueError as error:
        raise InputError(f"JPL Horizons cannot be asked this: {error}") from error
    return reply, None
