"""What a reader finds in one source, before it becomes a `Photometry`."""

from dataclasses import dataclass
from typing import Any

from pyroche.base.arrays import Booleans, Integers
from pyroche.photometry.notes import Origin


@dataclass(frozen=True)
class Statement:
    """What a source says of one correction, and the remarks due if that is accepted.

    It is `certain` if it comes from the flags that pyroche itself saves.
    """

    applied: Booleans | bool = False
    note: str = ""
    warning: str = ""
    certain: bool = False


@dataclass(frozen=True)
class Measurements:
    """The points of one source, in its own order.

    Attributes
    ----------
    fields
        Arguments of `Photometry`: time, mag, curve and any others but the two flags of
        correction. `relative` is left out where the source does not say.
    light_time, distances
        What the source says of the two corrections.
    sessions
        For each point, a number for its block or session, if the source has those.
    """

    fields: dict[str, Any]
    origin: Origin
    name: str = ""
    light_time: Statement = Statement()
    distances: Statement = Statement()
    sessions: Integers | None = None
